use devsgate_wsdl::ddsp::{self, Binding, Operation, Request};
use devsgate_wsdl::{AttachmentForm, Form, Service, Signature, Style, Type, Version};
use devsgate_xml::{Name, parse};

use crate::assert_refused;

const DEFAULT_ADDRESS: &str = "http://127.0.0.1:8080/ddsp";

/// A document/literal WSDL in the manner of JAX-WS, with one operation.
fn peer_wsdl(schema: &str) -> String {
    format!(
        r#"<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:s="http://schemas.xmlsoap.org/wsdl/soap12/"
            xmlns:x="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:peer" targetNamespace="urn:peer">
        <types>{schema}</types>
        <message name="in"><part name="parameters" element="t:setDEVSXML"/></message>
        <portType name="P"><operation name="setDEVSXML"><input message="t:in"/></operation></portType>
        <binding name="B" type="t:P"><s:binding style="document"/><operation name="setDEVSXML">
          <s:operation soapAction="urn:set"/><input><s:body use="literal"/></input></operation></binding></definitions>"#
    )
}

fn peer_with_file(declaration: &str) -> Result<Binding, devsgate_wsdl::Error> {
    let schema = format!(
        r#"<x:schema targetNamespace="urn:peer"><x:element name="setDEVSXML" type="t:set"/><x:complexType name="set">
        <x:sequence><x:element name="id" type="x:int"/><x:element name="label"/>{declaration}</x:sequence>
        </x:complexType></x:schema>"#
    );
    Binding::from_wsdl(peer_wsdl(&schema).as_bytes())
}

#[test]
fn the_published_files_are_what_the_endpoint_serves() {
    assert_eq!(ddsp::literal_wsdl(DEFAULT_ADDRESS), include_str!("../../contracts/ddsp-literal.wsdl"));
    assert_eq!(ddsp::rpc_wsdl(DEFAULT_ADDRESS), include_str!("../../contracts/ddsp-rpc.wsdl"));
}

#[test]
fn our_own_documents_give_our_own_bindings() {
    let read = |wsdl: String| Binding::from_wsdl(wsdl.as_bytes()).unwrap();
    assert_eq!(read(ddsp::rpc_wsdl(DEFAULT_ADDRESS)), Binding::default());
    assert_eq!(read(ddsp::literal_wsdl(DEFAULT_ADDRESS)), Binding::new(Form::new(ddsp::NAMESPACE, Style::Literal)));
}

#[test]
fn the_rpc_document_declares_each_type_of_its_own_that_a_part_has() {
    let wsdl = parse(&ddsp::rpc_wsdl(DEFAULT_ADDRESS)).unwrap();
    let schemas = wsdl.find("types").unwrap().children();
    let declared = schemas.flat_map(|schema| {
        let namespace = schema.attribute("targetNamespace").unwrap();
        schema.children().filter_map(move |ty| Some(Name::new(namespace, ty.attribute("name")?)))
    });
    let declared: Vec<_> = declared.collect();
    let parts = wsdl.find_all("message").flat_map(|message| message.find_all("part"));
    let mut used: Vec<_> = parts.map(|part| part.resolve(part.attribute("type").unwrap()).unwrap()).collect();
    used.retain(|name| name.namespace() != "http://www.w3.org/2001/XMLSchema");
    assert!(!used.is_empty() && used.iter().all(|name| declared.contains(name)), "{used:?}");
}

#[test]
fn the_address_stays_text() {
    let address = "http://host/\"><x a='&";
    for wsdl in [ddsp::literal_wsdl(address), ddsp::rpc_wsdl(address)] {
        let root = parse(&wsdl).unwrap();
        let element = ["service", "port", "address"].iter().fold(&root, |parent, name| parent.find(name).unwrap());
        assert_eq!(element.attribute("location"), Some(address));
    }
}

#[test]
fn a_peer_is_called_as_its_wsdl_says() {
    let binding = peer_with_file(r#"<x:element name="data" type="x:base64Binary"/>"#).unwrap();
    assert_eq!(binding.form, Form::new("urn:peer", Style::LiteralUnqualified).with_version(Version::Soap12));
    assert!(!binding.is_guessed());
    let payload = binding.write(&Request::SetDevsXml { session: 1, filename: "f".to_owned(), file: "x".into() }, &[]);
    assert_eq!(payload.content_type, "application/soap+xml; charset=utf-8; action=\"urn:set\"");
    let body = String::from_utf8(payload.body).unwrap();
    assert!(body.contains(r#"<m:setDEVSXML xmlns:m="urn:peer"><id>1</id><label>f</label><data>eA==</data>"#), "{body}");
}

#[test]
fn the_type_of_the_file_decides_how_it_travels() {
    for (name, form) in
        [("DataHandler", AttachmentForm::Mime), ("swaRef", AttachmentForm::SwaRef), ("string", AttachmentForm::Text)]
    {
        assert_eq!(
            peer_with_file(&format!(r#"<x:element name="f" type="t:{name}"/>"#)).unwrap().form.attachments,
            form
        );
    }
}

#[test]
fn an_imported_schema_is_not_fetched_and_the_guess_is_reported() {
    let wsdl = peer_wsdl(r#"<x:schema><x:import namespace="urn:peer" schemaLocation="service?xsd=1"/></x:schema>"#);
    let binding = Binding::from_wsdl(wsdl.as_bytes()).unwrap();
    assert!(binding.is_guessed());
    assert_eq!(binding.parameters(Operation::SetDevsXml), ["arg0", "arg1", "arg2"]);
}

#[test]
fn an_unusable_wsdl_is_refused_with_the_cause() {
    assert_refused(peer_with_file(""), "`setDEVSXML` has 2 parameters, and must have 3");
    assert_refused(peer_with_file(r#"<x:element name="a/&gt;"/>"#), "`a/>` is not an XML name");
    assert_refused(Binding::from_wsdl(b"<definitions xmlns='http://schemas.xmlsoap.org/wsdl/'/>"), "no SOAP binding");
    assert_refused(Binding::from_wsdl(b"<description/>"), "its root is `description`");
    assert_refused(Binding::from_wsdl(b"<html><title>404</title><br>"), "HTML page");
}

#[test]
fn a_table_describes_lists_records_and_optional_values() {
    const FOUND: Type = Type::List(&Type::Record(&[("score", Type::Double)]));
    const SEARCH: Signature = Signature::new("search", &[("limit", Type::Optional(&Type::Int))], Some(FOUND), "a < b");
    let wsdl = Service::new("Index", "urn:index", &[SEARCH]).wsdl(DEFAULT_ADDRESS);
    for expected in [
        r#"<xsd:element name="limit" type="xsd:int" minOccurs="0" nillable="true"/>"#,
        r#"<xsd:element name="searchReturn" minOccurs="0" maxOccurs="unbounded">"#,
        r#"<xsd:element name="score" type="xsd:double"/>"#,
        "<wsdl:documentation>a &lt; b</wsdl:documentation>",
    ] {
        assert!(wsdl.contains(expected), "{expected} is not in {wsdl}");
    }
}
