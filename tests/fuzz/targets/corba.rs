//! GIOP in both directions, and object references.

use std::cell::RefCell;

use devsgate_corba::{Answer, Call, Connection, Exception, Objects, Reference, Reply, Returned};
use devsgate_engine::{Bag, Value};

use super::Target;

/// Emits the inputs of its last transition.
#[derive(Default)]
struct Echo(RefCell<Bag>);

impl Objects for Echo {
    fn has(&self, _: &[u8]) -> bool {
        true
    }

    fn invoke(&self, _: &[u8], call: Call) -> Result<Answer, Exception> {
        match call {
            Call::Initialize => return Ok(Answer::Forward(reference())),
            Call::Output => return Ok(Answer::Returned(Returned::Outputs(self.0.take()))),
            Call::External { inputs, .. } | Call::Confluent { inputs } => self.0.replace(inputs),
            _ => return Err(Exception::new("BAD_PARAM", "it is passive")),
        };
        Ok(Answer::Returned(Returned::Advance(0.0)))
    }
}

fn reference() -> Reference {
    Reference::own("localhost", 1, b"DEVS")
}

fn seeds() -> Vec<Vec<u8>> {
    let xml = Value::from(devsgate_xml::parse("<Job id='1'/>").unwrap());
    let values = [1.5.into(), Value::text("é"), Value::text("日"), Value::Undefined, vec![1.0].into(), xml.clone()];
    let inputs: Bag = values.into_iter().chain([xml.with_native_form("a:b")]).map(|it| ("in".into(), it)).collect();
    let calls = [Call::External { elapsed: 1.0, inputs }, Call::Output, Call::Initialize, Call::Internal];
    let uris =
        ["corbaloc::localhost/DEVS".into(), "corbaloc::1.1@[::1]:1/%00".into(), reference().uris().unwrap()[1].clone()];
    let (mut seeds, echo) = (Vec::new(), Echo::default());
    for uri in uris {
        let reference = Reference::parse(&uri).unwrap();
        for request in calls.iter().map(|call| reference.request(1, call).unwrap()) {
            seeds.push(Connection::default().answer(&request, &echo).unwrap());
            seeds.push(request);
        }
        seeds.extend([reference.locate_request().unwrap(), uri.into()]);
    }
    seeds.push(in_two_fragments(&reference().request(1, &calls[0]).unwrap()));
    seeds
}

/// For a little-endian message of GIOP 1.2.
fn in_two_fragments(message: &[u8]) -> Vec<u8> {
    let (first, rest) = message[12..].split_at(116);
    let header =
        |flags: u8, kind: u8, length: usize| [&message[..6], &[flags, kind], &(length as u32).to_le_bytes()].concat();
    [&header(3, message[7], first.len()), first, &header(1, 7, rest.len() + 4), &first[..4], rest].concat()
}

/// Whatever values a request brings can be sent on, and arrive the same.
pub(super) const GIOP: Target = Target {
    seeds,
    run: |bytes| {
        // The header's length is mended, or few mutants would get past it.
        let mut mended = bytes.to_vec();
        if let (Some(length), Some(0 | 1)) = (bytes.len().checked_sub(12), bytes.get(6)) {
            mended[8..12].copy_from_slice(&if bytes[6] == 1 {
                (length as u32).to_le_bytes()
            } else {
                (length as u32).to_be_bytes()
            });
        }
        let (echo, reference) = (Echo::default(), reference());
        let is_request = Connection::default().answer(&mended, &echo).is_ok();
        let received = echo.0.borrow().clone();
        let reply = Connection::default().answer(&reference.request(1, &Call::Output).unwrap(), &echo).unwrap();
        assert_eq!(
            reference.read_reply(1, &Call::Output, &reply).unwrap(),
            Reply::Returned(Returned::Outputs(received))
        );

        let plain = Reference::parse("corbaloc::localhost/DEVS").unwrap();
        let is_reply =
            [Call::Output, Call::Internal].iter().filter(|call| plain.read_reply(1, call, &mended).is_ok()).count() > 0;
        super::accepted(Reference::parse(&String::from_utf8_lossy(bytes))).is_some() || is_request || is_reply
    },
};
