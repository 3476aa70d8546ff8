//! The two services' operations, and their parameters in SOAP.

use devsgate_engine::{Bag, Time};
use devsgate_protocol::actordevs::Check;
use devsgate_protocol::devssoa::value;
use devsgate_wsdl::Type::{Boolean, List, Long, Optional, Record, Text};
use devsgate_wsdl::{Envelope, Error, Parameter, Service, Signature, Type, Value};

pub(super) const NAMESPACE: &str = "urn:devsgate:actordevs";
/// The port of the one content that has what the atomic models have emitted, as CSV.
pub(super) const ROWS_PORT: &str = "devsgate:rows";

const CONTENTS: Type = List(&Record(&[("port", Text), ("value", Text)]));
const SET_SIMULATORS: Signature = Signature::new(
    "setSimulators",
    &[("si", List(&Record(&[("name", Text), ("endpoint", Text)])))],
    None,
    "Takes the name and the URL of each simulator.",
);

pub(super) const SIMULATOR: Service = Service::new(
    "Simulator",
    NAMESPACE,
    &[
        Signature::new(
            "setCoordinator",
            &[("endpoint", Text), ("simulator", Text)],
            None,
            "Takes the coordinator's URL, and this simulator's own name.",
        ),
        SET_SIMULATORS,
        Signature::new("addModel", &[("XmlModel", Text)], None, "Takes an atomic or coupled model, in DEVSML."),
        Signature::new(
            "addCoupling",
            &[("source", Text), ("destination", Text), ("simulator", Optional(&Text))],
            None,
            "Joins two ports, each named model.port. If one is at another simulator, that is named.",
        ),
        Signature::new("nextTN", &[], Some(Text), "Gives the time of the next event in decimal seconds, or inf."),
        Signature::new(
            "computeInputOutput",
            &[("t", Text), ("traced", Optional(&Boolean))],
            Some(CONTENTS),
            "Runs the output functions that are due at t. Gives the values for the coordinator.",
        ),
        Signature::new("sendMessages", &[], None, "Sends their values to the other simulators, and then a Check."),
        Signature::new(
            "putContentOnSimulator",
            &[("content", CONTENTS), ("simulator", Optional(&Text))],
            None,
            "Takes values from the named simulator or else the coordinator, each with its source. Sends a Check.",
        ),
        Signature::new("applyDeltFunc", &[("t", Text)], None, "Runs the transitions at t."),
    ],
);

pub(super) const COORDINATOR: Service = Service::new(
    "Coordinator",
    NAMESPACE,
    &[
        SET_SIMULATORS,
        Signature::new(
            "simulate",
            &[("simulationTime", Long)],
            Some(Text),
            "Runs up to and including that many seconds. Gives the values for the coordinator, as CSV.",
        ),
        Signature::new(
            "sendMessagesEnd",
            &[("check", Record(&[("simulator", Text), ("rounds", Long), ("sent", Long), ("received", Long)]))],
            None,
            "Takes a simulator's totals of finished sendMessages, and of values sent and received.",
        ),
    ],
);

/// Two texts: a port and a value, or a simulator's name and URL.
pub(super) type Pair = (String, String);

pub(super) const CONTENT: [&str; 2] = ["port", "value"];
pub(super) const SIMULATOR_INFO: [&str; 2] = ["name", "endpoint"];

pub(super) fn write_pairs<'a>([first, second]: [&'a str; 2], pairs: &'a [Pair]) -> Value<'a> {
    let record = |(one, other): &'a Pair| Value::Record(vec![(first, Value::Text(one)), (second, Value::Text(other))]);
    Value::List(pairs.iter().map(record).collect())
}

pub(super) fn read_pairs<'a>(names: [&'a str; 2], list: &Parameter<'a>) -> Result<Vec<Pair>, Error> {
    let pair = |[one, other]: [Parameter; 2]| Ok((one.string()?.into_owned(), other.string()?.into_owned()));
    list.items()?.iter().map(|item| pair(item.fields(names)?)).collect()
}

pub(super) fn to_contents(bag: &Bag) -> Vec<Pair> {
    bag.iter().map(|(port, value)| (port.to_string(), value::write(value))).collect()
}

pub(super) fn to_bag(contents: Vec<Pair>) -> Result<Bag, Error> {
    contents.into_iter().map(|(port, text)| Ok((port.into(), value::read(&text).map_err(Error::Malformed)?))).collect()
}

pub(super) fn read_time(time: &Parameter) -> Result<Time, Error> {
    time.string()?.trim().parse().map_err(|error| Error::Malformed(format!("{error}")))
}

/// Empty if it is left out.
pub(super) fn read_optional(text: &Parameter) -> Result<String, Error> {
    text.optional().map_or(Ok(String::new()), |text| Ok(text.string()?.into_owned()))
}

pub(super) fn write_check(simulator: &str, Check { rounds, sent, received }: Check) -> Value<'_> {
    let counts = [("rounds", rounds), ("sent", sent), ("received", received)];
    let counts = counts.map(|(name, count)| (name, Value::Long(count.cast_signed())));
    Value::Record([("simulator", Value::Text(simulator))].into_iter().chain(counts).collect())
}

pub(super) fn read_check(call: &Envelope) -> Result<(String, Check), Error> {
    let [simulator, rounds, sent, received] =
        call.parameters(["check"])?[0].fields(["simulator", "rounds", "sent", "received"])?;
    let count = |it: Parameter| it.long()?.try_into().map_err(|_| Error::Malformed("a count is negative".to_owned()));
    Ok((
        simulator.string()?.into_owned(),
        Check { rounds: count(rounds)?, sent: count(sent)?, received: count(received)? },
    ))
}
