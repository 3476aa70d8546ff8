//! A client and a servant, joined in memory by the bytes of GIOP.

use std::sync::{Arc, Mutex};

use devsgate_corba::*;
use devsgate_engine::*;
use devsgate_protocol::Hosted;

struct One(Mutex<Servant>);

impl Objects for One {
    fn has(&self, key: &[u8]) -> bool {
        key == b"it"
    }

    fn invoke(&self, _: &[u8], call: Call) -> Result<Answer, Exception> {
        Ok(Answer::Returned(self.0.lock().unwrap().answer(call)?))
    }
}

struct Wire {
    reference: Reference,
    connection: Connection,
    object: One,
    warnings: Arc<Mutex<Vec<String>>>,
}

impl Wire {
    fn to_delay(uri: &str, delay: &str) -> Self {
        let model =
            Draft::from_iter([ModelDraft::atomic("d", "Delay").with_parameter("delay", delay)]).check().unwrap();
        let servant = Servant::new(Hosted::build(&model, &Environment::default()).unwrap()).unwrap();
        let (connection, warnings) = Default::default();
        Self { reference: Reference::parse(uri).unwrap(), connection, object: One(servant.into()), warnings }
    }
}

impl Transport for Wire {
    fn call(&mut self, call: Call) -> Result<Returned, Failure> {
        let reply = self.connection.answer(&self.reference.request(7, &call).unwrap(), &self.object).unwrap();
        match self.reference.read_reply(7, &call, &reply).unwrap() {
            Reply::Returned(returned) => Ok(returned),
            Reply::Raised(exception) => Err(Failure::new(exception)),
            other => panic!("{other:?}"),
        }
    }

    fn is_extended(&self) -> bool {
        true
    }

    fn warn(&mut self, warning: String) {
        self.warnings.lock().unwrap().push(warning);
    }
}

const PLAIN: &str = "corbaloc::localhost:1/it";

fn on(port: &str, value: impl Into<Value>) -> Bag {
    vec![(port.into(), value.into())]
}

#[test]
fn every_value_comes_back_as_it_went_in_every_version_and_code_set() {
    let [_, ior] = Reference::own("localhost", 1, b"it").uris().unwrap();
    let texts = ["", "7", "déjà", "日本語 🙂", " <b/>\r\n"].map(Value::text);
    let element = devsgate_xml::parse("<Job xmlns='urn:a' id='日'> x </Job>").unwrap();
    let others =
        [Value::Number(-0.0), f64::NAN.into(), Value::Undefined, vec![].into(), vec![1.0, 2.5].into(), element.into()];
    let plain: Vec<Value> = texts.into_iter().chain(others).collect();
    let native = plain.iter().map(|value| value.clone().with_native_form("python:日"));
    let values: Vec<Value> = native.chain(plain.clone()).collect();
    for uri in [PLAIN, "corbaloc::1.1@localhost:1/it", "corbaloc:iiop:1.2@[::1]:1/it", &ior] {
        let (mut client, mut outputs) = (Client::new(Wire::to_delay(uri, "0.1"), "d".into(), false), Bag::new());
        client.start(Time::ZERO).unwrap();
        client.transition("0.2".parse().unwrap(), values.iter().map(|it| ("in".into(), it.clone())).collect()).unwrap();
        assert_eq!(client.next_time().to_string(), "0.3");
        client.collect(client.next_time(), &mut outputs).unwrap();
        let whole = |value: &Value| (value.clone(), value.native_form().map(str::to_owned));
        assert!(outputs.iter().map(|(_, it)| whole(it)).eq(values.iter().map(whole)), "{uri}: {outputs:?}");
    }
}

#[test]
fn an_input_that_ties_with_an_event_waits_for_its_output() {
    let mut wire = Wire::to_delay(PLAIN, "0.3");
    assert_eq!(wire.call(Call::TimeAdvance), Ok(Returned::Advance(1e308)));
    assert_eq!(wire.call(Call::External { elapsed: 5.0, inputs: on("in", 1.0) }), Ok(Returned::Advance(0.3)));
    assert_eq!(wire.call(Call::External { elapsed: 0.7 - 0.4, inputs: on("in", 2.0) }), Ok(Returned::Advance(0.0)));
    for value in [1.0, 2.0] {
        assert_eq!(wire.call(Call::Output), Ok(Returned::Outputs(on("out", value))));
        assert_eq!(wire.call(Call::Output), Ok(Returned::Outputs(on("out", value))));
        wire.call(Call::Internal).unwrap();
    }
}

#[test]
fn a_wrong_call_is_refused_and_changes_nothing() {
    let mut wire = Wire::to_delay(PLAIN, "2");
    assert_eq!(wire.call(Call::Internal).unwrap_err().message, "BAD_PARAM: the time is infinite");
    wire.call(Call::External { elapsed: 1.0, inputs: on("in", 1.0) }).unwrap();
    for (elapsed, port, reason) in [
        (3.0, "in", "skips the next event"),
        (-1.0, "in", "negative"),
        (f64::NAN, "in", "not a number"),
        (1.0, "on", "`on`"),
    ] {
        let refusal = wire.call(Call::External { elapsed, inputs: on(port, 1.0) }).unwrap_err().message;
        assert!(refusal.starts_with("BAD_PARAM") && refusal.contains(reason), "{refusal}");
    }
    assert_eq!(wire.call(Call::TimeAdvance), Ok(Returned::Advance(2.0)));
    let unknown = Wire::to_delay("corbaloc::localhost:1/other", "2").call(Call::Initialize);
    assert!(unknown.unwrap_err().message.starts_with("OBJECT_NOT_EXIST"));
}

#[test]
fn a_time_that_a_double_may_have_moved_is_warned_of() {
    for (delay, input, expected) in
        [("31536000", "31536000", 0), ("31536000.5", "1", 1), ("1", "31536000.000000001", 1)]
    {
        let wire = Wire::to_delay(PLAIN, delay);
        let (warnings, mut client) = (wire.warnings.clone(), Client::new(wire, "d".into(), false));
        client.start(Time::ZERO).unwrap();
        client.transition(input.parse().unwrap(), on("in", 1.0)).unwrap();
        assert_eq!(warnings.lock().unwrap().len(), expected, "{delay} {input}");
    }
}
