//! The Simulator service, between SOAP and its state machine.

use devsgate_engine::Time;
use devsgate_protocol::Rejection;
use devsgate_protocol::devssoa::{Call, Moment, Returned, Server};
use devsgate_wsdl::Type::{Double, List, Text};
use devsgate_wsdl::{Envelope, Error, Payload, Service, Signature, Value};

use super::{NAMESPACE, ROWS_PORT};
use crate::to_csv;

pub(super) const SERVICE: Service = Service::new(
    "Simulator",
    NAMESPACE,
    &[
        Signature::new("setModel", &[("XmlModel", Text)], None, "Takes an atomic or coupled model, in DEVSML."),
        Signature::new("initialize", &[("t", Double)], None, "Starts the model at a time, in seconds."),
        Signature::new("getTN", &[], Some(Double), "Gives the time of the next internal event, or INF."),
        Signature::new("lambda", &[("t", Double)], None, "Runs the output function, if t is the next event's time."),
        Signature::new("getOutput", &[("portName", Text)], Some(List(&Text)), "Gives a port's values, each as XML."),
        Signature::new(
            "receive",
            &[("portTo", Text), ("xmlMessage", List(&Text))],
            None,
            "Takes values for the next transition, each as XML.",
        ),
        Signature::new("deltfcn", &[("t", Double)], None, "Runs the transition that is due at t, if any."),
    ],
);

/// `exact` is the call's `t`, from a gateway.
pub(super) fn perform(
    server: &mut Server,
    operation: &str,
    envelope: &Envelope,
    exact: Option<Time>,
) -> Result<Payload, Rejection> {
    let call = read(operation, envelope, exact).map_err(|error| error.to_string())?;
    let respond = |value: Value<'_>| envelope.form().respond(envelope.operation(), value, &[]);
    Ok(match server.answer(call)? {
        Returned::Nothing => respond(Value::Absent),
        Returned::Seconds(seconds) => respond(Value::Double(seconds)),
        Returned::Values(texts) => respond(Value::List(texts.iter().map(|text| Value::Text(text)).collect())),
        Returned::Records(rows) => respond(Value::List(vec![Value::Text(&to_csv(&rows))])),
    })
}

fn read(operation: &str, envelope: &Envelope, exact: Option<Time>) -> Result<Call, Error> {
    let moment = || Ok::<_, Error>(Moment { seconds: envelope.parameters(["t"])?[0].double()?, exact });
    Ok(match operation {
        "initialize" => Call::Initialize(moment()?),
        "getTN" => Call::GetTn,
        "lambda" => Call::Lambda(moment()?),
        "getOutput" => match envelope.parameters(["portName"])?[0].string()? {
            port if port == ROWS_PORT => Call::GetRecords,
            port => Call::GetOutput { port: port.into_owned() },
        },
        "receive" => {
            let [port, messages] = envelope.parameters(["portTo", "xmlMessage"])?;
            // The published model skips a null, too.
            let values = messages.items()?.into_iter().filter(|message| !message.is_nil());
            let values = values.map(|message| Ok(message.string()?.into_owned())).collect::<Result<_, Error>>()?;
            Call::Receive { port: port.string()?.into_owned(), values }
        }
        _ => Call::Deltfcn(moment()?),
    })
}
