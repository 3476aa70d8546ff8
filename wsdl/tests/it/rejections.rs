//! The faults that SOAP 1.1, SOAP 1.2 and HTTP prescribe for a request that can't be read.

use devsgate_wsdl::FaultCode::{Client, DataEncodingUnknown, MustUnderstand, VersionMismatch};
use devsgate_wsdl::Version::{Soap11, Soap12};
use devsgate_wsdl::{Envelope, Fault, HEADER_NAMESPACE, Payload, Rejection, Version};
use devsgate_xml::Element;

use crate::{LIMIT, received};

const SOAP_11: &str = "http://schemas.xmlsoap.org/soap/envelope/";
const SOAP_12: &str = "http://www.w3.org/2003/05/soap-envelope";
const CALL: &str = "<e:Body><m:op/></e:Body>";

fn envelope(version: Version, content: &str) -> String {
    let namespace = if version == Soap11 { SOAP_11 } else { SOAP_12 };
    format!("<e:Envelope xmlns:e='{namespace}' xmlns:m='urn:peer'>{content}</e:Envelope>")
}

fn with_header(version: Version, blocks: &str) -> String {
    envelope(version, &format!("<e:Header>{blocks}</e:Header>{CALL}"))
}

fn read(text: &str) -> Result<Envelope, Rejection> {
    Envelope::read_request("text/xml", "", text.as_bytes(), LIMIT)
}

#[track_caller]
fn answer(text: &str) -> Payload {
    read(text).expect_err(text).respond()
}

#[test]
fn each_fault_has_its_code_in_the_envelopes_version() {
    for version in [Soap11, Soap12] {
        let own = format!("<Offer xmlns='{HEADER_NAMESPACE}' e:mustUnderstand='1'/>");
        for (text, code, cause) in [
            (with_header(version, "<m:Ticket e:mustUnderstand='1'/>"), MustUnderstand, "Ticket"),
            (with_header(version, &own), MustUnderstand, "Offer"),
            (with_header(version, "<m:Ticket e:mustUnderstand='yes'/>"), Client, "`yes`"),
            (format!("<!-- c --><!DOCTYPE e:Envelope>{}", envelope(version, CALL)), Client, "DOCTYPE"),
            (envelope(version, "<Body><m:op/></Body>"), Client, "not in the envelope's namespace"),
            (envelope(version, &format!("{CALL}<e:Header/>")), Client, "after its `Body`"),
            (envelope(version, &format!("{CALL}<more/>")), Client, "`more`"),
            (envelope(version, &format!("<m:more/>{CALL}")), Client, "`more`"),
            (envelope(version, "<e:Body><m:op/><m:next/></e:Body>"), Client, "a second call, `next`"),
        ] {
            let answer = received(&answer(&text));
            let fault = answer.fault().unwrap();
            assert_eq!((answer.version(), fault.code), (version, code), "{text}");
            assert!(fault.reason.contains(cause), "{text}: {fault}");
        }
    }
}

#[test]
fn soap_1_2_refuses_more_than_soap_1_1() {
    let styled = |style: &str| format!("<e:Body><m:op><a e:encodingStyle='{style}'/></m:op></e:Body>");
    for (content, code) in [(format!("{CALL}<m:more/>"), Client), (styled("urn:other"), DataEncodingUnknown)] {
        assert!(read(&envelope(Soap11, &content)).is_ok(), "{content}");
        assert_eq!(received(&answer(&envelope(Soap12, &content))).fault().unwrap().code, code);
    }
    assert!(read(&envelope(Soap12, &styled(&format!("{SOAP_12}/encoding/none")))).is_ok());
    assert!(read(&envelope(Soap11, "<e:Body><m:op><a href='#a'/></m:op><m:Item id='a'/></e:Body>")).is_ok());
}

#[test]
fn soap_1_2_names_the_blocks_and_versions_in_headers() {
    let named = |element: &Element| element.resolve(element.attribute("qname").unwrap()).unwrap().to_string();
    let blocks = "<m:A e:mustUnderstand='true'/><m:B/><C e:mustUnderstand='1'/>";
    let fault = received(&answer(&with_header(Soap12, blocks)));
    assert!(fault.header(SOAP_12, "NotUnderstood").is_some());
    assert_eq!(fault.headers().map(named).collect::<Vec<_>>(), ["{urn:peer}A", "C"]);

    for text in [format!("<Body xmlns='{SOAP_12}'/>"), "<Envelope xmlns='urn:old'/>".to_owned()] {
        let fault = received(&answer(&text));
        assert_eq!(fault.fault().unwrap().code, VersionMismatch);
        let supported: Vec<_> = fault.header(SOAP_12, "Upgrade").unwrap().children().map(named).collect();
        assert_eq!(supported, [SOAP_12, SOAP_11].map(|namespace| format!("{{{namespace}}}Envelope")));
    }
}

#[test]
fn a_soap_1_1_fault_has_a_detail_only_if_it_is_about_the_body() {
    for (payload, has_detail) in [
        (Fault::client("no such session").write(Soap11), true),
        (answer(&envelope(Soap11, "<e:Body/>")), true),
        (answer(&with_header(Soap11, "<m:A e:mustUnderstand='1'/>")), false),
        (answer(&with_header(Soap11, "<m:A e:mustUnderstand='2'/>")), false),
    ] {
        assert_eq!(received(&payload).body().find("detail").is_some(), has_detail);
    }
}

#[test]
fn the_status_tells_what_http_can_tell() {
    let call = envelope(Soap11, CALL);
    for (content_type, encoding, body, status) in [
        ("text/xml", "", &call[..20], Some(400)),
        ("text/xml", "", "", Some(400)),
        ("text/xml", "", "<html><br>", Some(400)),
        ("image/png", "", &call, Some(415)),
        ("text/xml", "br", &call, Some(415)),
        ("text/xml", "", "<other/>", Some(500)),
        ("application/x-www-form-urlencoded", "", &call, None),
    ] {
        let answer =
            Envelope::read_request(content_type, encoding, body.as_bytes(), LIMIT).err().map(|it| it.respond());
        assert_eq!(answer.as_ref().map(|it| it.status), status, "{content_type} {encoding} {body}");
        assert!(answer.is_none_or(|it| received(&it).fault().is_some()));
    }
}
