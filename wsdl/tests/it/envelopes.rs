use std::io::Write;

use devsgate_wsdl::ddsp::{Answer, Operation, Request, Response};
use devsgate_wsdl::{Envelope, Error, Fault, FaultCode, HEADER_NAMESPACE, Payload, Style, Version};
use devsgate_xml::{Element, Name};
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::{LIMIT, assert_refused, decode, envelope_text, plain, received};

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn the_charset_comes_from_a_mark_or_the_header() {
    let text = envelope_text("", "<m:op><a>é</a></m:op>");
    let latin1: Vec<u8> = text.chars().map(|character| character as u8).collect();
    let utf16: Vec<u8> = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (content_type, body) in [
        ("text/xml; charset=utf-8", format!("\u{FEFF}{text}").into_bytes()),
        ("text/xml; charset=\"ISO-8859-1\"; action=x", latin1),
        ("text/xml;charset=utf-16", utf16),
        ("", text.clone().into_bytes()),
    ] {
        let envelope = decode(content_type, body).unwrap();
        assert_eq!(envelope.parameters(["a"]).unwrap()[0].string().unwrap(), "é", "{content_type}");
    }
}

#[test]
fn gzip_is_read_up_to_the_limit() {
    let text = envelope_text("", "<m:op/>");
    let packed = gzip(text.as_bytes());
    let read = |encoding, body: &[u8], limit| Envelope::decode("text/xml", encoding, body, limit);
    assert_eq!(read("GZIP", &packed, text.len()).unwrap().operation(), "op");
    assert_refused(read("gzip", &packed, text.len() - 1), &format!("limit of {} bytes", text.len() - 1));
    assert_refused(read("gzip", &packed[..packed.len() - 9], LIMIT), "not valid gzip");
    assert_refused(read("br", &packed, LIMIT), "Content-Encoding `br`");
}

#[test]
fn what_is_not_an_envelope_is_named() {
    for (body, cause) in [
        ("", "the body is empty"),
        ("Bad Gateway", "not XML"),
        ("<Message/>", "the root is `Message`"),
        ("<Envelope xmlns='urn:old'/>", "`urn:old` is that of neither"),
        ("<Envelope xmlns='http://schemas.xmlsoap.org/soap/envelope/'/>", "no `Body`"),
        (&envelope_text("", ""), "names no operation"),
        (&envelope_text("<e:Body/>", "<m:op/>"), "more than one `Body`"),
        ("<!DOCTYPE html><html><meta charset=utf-8><TITLE> Error 500 </TITLE>", "HTML page instead of SOAP: Error 500"),
        ("<html><body><h1>Not Found</h1></body></html>", "HTML page instead of SOAP: Not Found"),
    ] {
        assert_refused(decode("text/xml", body), cause);
    }
}

#[test]
fn only_a_mandatory_header_for_this_node_is_refused() {
    let with = |block: &str| decode("text/xml", envelope_text(&format!("<e:Header>{block}</e:Header>"), "<m:op/>"));
    let error = with("<m:Ticket e:mustUnderstand='1'/>").unwrap_err();
    assert_eq!(error, Error::MustUnderstand("{urn:peer}Ticket".to_owned()));
    assert_eq!(Fault::from(error).code, FaultCode::MustUnderstand);
    for block in [
        "<m:Ticket/>",
        "<m:Ticket e:mustUnderstand='0'/>",
        "<m:Ticket e:mustUnderstand='1' e:actor='urn:firewall'/>",
        &format!("<Reason xmlns='{HEADER_NAMESPACE}' e:mustUnderstand='1'/>"),
    ] {
        assert_eq!(with(block).unwrap().headers().count(), 1, "{block}");
    }
}

#[test]
fn the_style_is_told_from_the_request() {
    for (body, style) in [
        ("<m:op e:encodingStyle='http://schemas.xmlsoap.org/soap/encoding/'><a/></m:op>", Style::Encoded),
        ("<m:op><m:a/></m:op>", Style::Literal),
        ("<m:op><a/></m:op>", Style::LiteralUnqualified),
    ] {
        let form = plain(body).form();
        assert_eq!((form.style, form.namespace.as_str()), (style, "urn:peer"));
    }
}

#[test]
fn a_fault_has_the_code_and_status_of_its_version() {
    for (fault, version, status, code) in [
        (Fault::client("a < b"), Version::Soap11, 500, "<faultcode>soap:Client</faultcode>"),
        (Fault::client("a < b"), Version::Soap12, 400, "<soap:Value>soap:Sender</soap:Value>"),
        (Fault::server("]]>"), Version::Soap12, 500, "<soap:Value>soap:Receiver</soap:Value>"),
    ] {
        let payload = fault.write(version);
        assert_eq!((payload.status, Version::of_content_type(&payload.content_type)), (status, version));
        assert!(String::from_utf8_lossy(&payload.body).contains(code));
        assert_eq!(received(&payload).returned().unwrap_err(), Error::Fault(fault));
    }
}

#[test]
fn a_reason_travels_beside_other_header_blocks() {
    let form = plain("<m:op/>").form();
    let offer = Element::new(Name::new(HEADER_NAMESPACE, "Offer")).with_text("batches");
    let operation = Operation::CreateSupportiveSession;
    let envelope = received(&Response::refusal(operation, "full & busy").write(operation, &form, &[offer]));
    let response = Response::read(operation, &envelope).unwrap();
    assert_eq!((response.answer, response.reason.as_deref()), (Answer::Session(-1), Some("full & busy")));
    assert_eq!(envelope.header(HEADER_NAMESPACE, "Offer").unwrap().text(), "batches");

    let operation = Operation::RetrieveResultFile;
    let envelope = received(&Response::refusal(operation, "no session").write(operation, &form, &[]));
    assert_eq!(envelope.fault(), Some(Fault::client("no session")));
}

#[test]
fn the_wrong_operation_is_not_taken_for_the_right_one() {
    assert_refused(Request::read(&plain("<m:setDEVXML/>")), "did you mean `setDEVSXML`?");
    for body in ["<m:deleteSession><a>1</a></m:deleteSession>", "<isSimRunningResponse><a>1</a></isSimRunningResponse>"]
    {
        assert_refused(Response::read(Operation::DeleteSession, &plain(body)), "the response to `deleteSession`");
    }
}

#[test]
fn an_action_cannot_break_out_of_its_header() {
    let payload = Payload::envelope(Version::Soap12, &[], |out| out.push_str("<op/>")).with_action("a\"\r\nB: é");
    assert_eq!(payload.action, "\"a%22%0D%0AB: %C3%A9\"");
    assert_eq!(payload.content_type, format!("application/soap+xml; charset=utf-8; action={}", payload.action));
}
