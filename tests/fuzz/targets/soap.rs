//! SOAP envelopes with their attachments and references, and WSDLs.

use std::io::Write;

use devsgate_wsdl::ddsp::{self, Answer, Binding, Operation, Request, Response};
use devsgate_wsdl::{
    AttachmentForm, Envelope, Fault, Form, Parameter, Payload, Service, Signature, Stub, Style, Type, Value, Version,
};

use super::{Target, accepted, seeds, split_line};

const MAX_BYTES: usize = 1 << 20;
const RECEIVE: Signature = Signature::new("receive", &[("port", Type::Text), ("t", Type::Double)], None, "Takes.");

const MULTI_REF: &str = r##"text/xml; charset=utf-8
<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/" xmlns:i="http://www.w3.org/2001/XMLSchema-instance">
<e:Header><h:Note xmlns:h="urn:h" e:mustUnderstand="0">hello</h:Note></e:Header><e:Body>
<d:setDEVSXML xmlns:d="http://ddsp"><in0 href="#id0"/><in1 href="#id1"/><in2 href="#id2"/></d:setDEVSXML>
<multiRef id="id0">7</multiRef><multiRef id="id1" href="#id3"/><multiRef id="id2">PGEvPg==</multiRef>
<multiRef id="id3">a.xml</multiRef><multiRef id="id4"><item href="#id0"/><item i:nil="true"/></multiRef>
</e:Body></e:Envelope>"##;

fn upload() -> Request {
    Request::SetDevsXml { session: 7, filename: "a.xml".into(), file: "<a>one</a>".into() }
}

fn decode(payload: &Payload) -> Envelope {
    let decoded = Envelope::decode(&payload.content_type, "", &payload.body, 8 * MAX_BYTES);
    decoded.unwrap_or_else(|error| panic!("{error}\n{}", String::from_utf8_lossy(&payload.body)))
}

/// Reads a parameter as every type.
fn probe(parameter: &Parameter, depth: u8) {
    _ = (parameter.string(), parameter.int(), parameter.long(), parameter.double(), parameter.boolean());
    _ = (parameter.binary(), parameter.attachment_form(), parameter.fields(["name", "content"]).is_ok());
    for item in parameter.items().unwrap_or_default().iter().take(if depth < 3 { 4 } else { 0 }) {
        probe(item, depth + 1);
    }
}

/// The first line is the `Content-Type`. A body that starts as gzip does is sent as gzip.
pub(super) const ENVELOPE: Target = Target {
    seeds: || {
        use AttachmentForm::{Dime, Inline, Mime, Mtom, SwaRef, Text};
        let mut payloads = vec![Fault::client("no").write(Version::Soap11), Fault::server("no").write(Version::Soap12)];
        for (style, version) in [(Style::Encoded, Version::Soap11), (Style::Literal, Version::Soap12)] {
            for attachments in [Inline, Text, Mime, SwaRef, Mtom, Dime] {
                let form = Form::new(ddsp::NAMESPACE, style).with_version(version).with_attachments(attachments);
                let file = Response::from(Answer::File(Some("1,a,b,2".into())));
                payloads.push(file.write(Operation::RetrieveResultFile, &form, &[]));
                payloads.push(Response::refusal(Operation::SetDevsXml, "no").write(Operation::SetDevsXml, &form, &[]));
                payloads.push(Binding::new(form).write(&upload(), &[]));
            }
        }
        let mut gzip = flate2::write::GzEncoder::new(b"text/xml\n".to_vec(), flate2::Compression::fast());
        gzip.write_all(&payloads[0].body).unwrap();
        let framed = payloads.iter().map(|it| [it.content_type.as_bytes(), b"\n", &it.body].concat());
        framed.chain([gzip.finish().unwrap()]).chain(seeds([MULTI_REF; 6])).collect()
    },
    run: |bytes| {
        let (content_type, body) = split_line(bytes);
        let encoding = if body.starts_with(b"\x1F\x8B") { "gzip" } else { "" };
        let envelope = match Envelope::decode(&content_type, encoding, body, MAX_BYTES) {
            Ok(envelope) => envelope,
            Err(error) => {
                accepted::<()>(Err(&error));
                let answer = Fault::from(error).write(Version::of_content_type(&content_type));
                assert!(decode(&answer).fault().is_some());
                return false;
            }
        };
        let (form, parameters) = (envelope.form(), envelope.parameters(["a", "b", "c"]));
        parameters.iter().flatten().chain(&envelope.returned()).for_each(|parameter| probe(parameter, 0));
        // An answer takes its namespace from the call.
        let answer = form.respond(envelope.operation(), Value::Int(1), &[]);
        assert_eq!(decode(&answer).returned().and_then(|it| it.int()), Ok(1));
        if let Some((request, _)) = accepted(Request::read(&envelope)) {
            let again = Request::read(&decode(&Binding::new(form.clone()).write(&request, &[])));
            assert_eq!(again.map(|(request, _)| request), Ok(request));
        }
        for operation in Operation::ALL {
            if let Some(mut response) = accepted(Response::read(operation, &envelope)) {
                // With a reason, the lack of a file is written as a fault.
                response.reason.take_if(|_| response.answer == Answer::File(None));
                let again = Response::read(operation, &decode(&response.write(operation, &form, &[])));
                assert_eq!(again.map(|again| again.answer), Ok(response.answer));
            }
        }
        true
    },
};

/// Whatever names a WSDL gives, the calls that follow it are SOAP.
pub(super) const WSDL: Target = Target {
    seeds: || {
        let address = "http://peer.invalid/ddsp";
        let service = Service::new("Simulator", "urn:simulator", &[RECEIVE]);
        seeds([ddsp::literal_wsdl(address), ddsp::rpc_wsdl(address), service.wsdl(address)])
    },
    run: |bytes| {
        let (binding, stub) = (accepted(Binding::from_wsdl(bytes)), accepted(Stub::from_wsdl(bytes, &RECEIVE)));
        if let Some(binding) = &binding {
            for request in [upload(), Request::StartSimulation { session: 7 }] {
                decode(&binding.write(&request, &[]));
            }
        }
        if let Some(stub) = &stub {
            decode(&stub.call(vec![Value::Text("in"), Value::Double(1.5)]));
        }
        binding.is_some() || stub.is_some()
    },
};
