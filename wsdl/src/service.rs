//! WSDL 1.1 from a table of operations.

use devsgate_xml::{escape, parse};

use crate::names::{APACHE, ENCODING_11, WSDL, WSDL_SOAP_11, XSD};

/// The type of a parameter or result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Type {
    /// `xsd:string`.
    Text,
    /// `xsd:int`.
    Int,
    /// `xsd:long`.
    Long,
    /// `xsd:double`.
    Double,
    /// `xsd:boolean`.
    Boolean,
    /// A file: `xsd:base64Binary`.
    Binary,
    /// A value that may be left out or nil.
    Optional(&'static Type),
    /// Any number of values, as a repeated element.
    List(&'static Type),
    /// Named fields, in order.
    Record(&'static [Field]),
}

/// A parameter, or a field of a record: its name and type.
pub type Field = (&'static str, Type);

/// One operation of a [`Service`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Signature {
    /// Its name.
    pub name: &'static str,
    /// Its parameters, in order.
    pub parameters: &'static [Field],
    /// The type of its result, if it has one.
    pub returns: Option<Type>,
    /// What it does.
    pub documentation: &'static str,
}

impl Signature {
    /// An operation. Its name and those of its parameters must be XML names.
    pub const fn new(
        name: &'static str,
        parameters: &'static [Field],
        returns: Option<Type>,
        documentation: &'static str,
    ) -> Self {
        Self { name, parameters, returns, documentation }
    }

    /// The name and fields of its request, and of its response.
    fn messages(&self) -> [(String, Vec<(String, Type)>); 2] {
        let name = self.name;
        [
            (name.to_owned(), self.parameters.iter().map(|&(name, kind)| (name.to_owned(), kind)).collect()),
            (format!("{name}Response"), self.returns.map(|kind| (format!("{name}Return"), kind)).into_iter().collect()),
        ]
    }
}

/// A SOAP service whose responses are written by [`Form::respond`](crate::Form::respond).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Service {
    /// The name of its port. Its port type is `{name}Type`, and the service is `{name}Service`.
    pub name: &'static str,
    /// Its namespace.
    pub namespace: &'static str,
    /// Its operations.
    pub operations: &'static [Signature],
}

impl Service {
    /// A service. Its name must be an XML name.
    pub const fn new(name: &'static str, namespace: &'static str, operations: &'static [Signature]) -> Self {
        Self { name, namespace, operations }
    }

    /// The names of its operations.
    pub fn names(&self) -> impl Iterator<Item = &'static str> + Clone + use<> {
        self.operations.iter().map(|operation| operation.name)
    }

    /// Its wrapped document/literal WSDL, for an endpoint at `address`.
    pub fn wsdl(&self, address: &str) -> String {
        let (mut elements, mut messages) = (String::new(), String::new());
        for (name, fields) in self.operations.iter().flat_map(Signature::messages) {
            let content = sequence(fields.iter().map(|(name, kind)| (name.as_str(), *kind)));
            elements += &format!(r#"<xsd:element name="{name}">{content}</xsd:element>"#);
            messages += &message(&name, &format!(r#"<wsdl:part name="parameters" element="tns:{name}"/>"#));
        }
        let namespace = escape(self.namespace);
        let schema = format!(r#"<xsd:schema targetNamespace="{namespace}" elementFormDefault="qualified">"#);
        let messages = format!("<wsdl:types>{schema}{elements}</xsd:schema></wsdl:types>{messages}");
        self.definitions(&messages, "document", r#"use="literal""#, address)
    }

    /// Its rpc/encoded WSDL, in which a file is Axis's `DataHandler`. Only for a service of simple types.
    pub(crate) fn rpc_wsdl(&self, address: &str) -> String {
        // Axis knows the type, and other stacks must be told that it holds bytes.
        let mut messages = format!(
            "<wsdl:types><xsd:schema targetNamespace='{APACHE}'><xsd:simpleType name='DataHandler'>\
             <xsd:restriction base='xsd:base64Binary'/></xsd:simpleType></xsd:schema></wsdl:types>"
        );
        for (name, fields) in self.operations.iter().flat_map(Signature::messages) {
            let parts = fields.iter().map(|(name, kind)| match kind {
                Type::Binary => {
                    format!(r#"<wsdl:part name="{name}" type="apache:DataHandler" xmlns:apache="{APACHE}"/>"#)
                }
                simple => format!(r#"<wsdl:part name="{name}" type="xsd:{}"/>"#, schema_type(*simple)),
            });
            messages += &message(&name, &parts.collect::<String>());
        }
        let body = format!(r#"use="encoded" encodingStyle="{ENCODING_11}" namespace="{}""#, escape(self.namespace));
        self.definitions(&messages, "rpc", &body, address)
    }

    fn definitions(&self, messages: &str, style: &str, body: &str, address: &str) -> String {
        let (mut declared, mut bound) = (String::new(), String::new());
        for Signature { name, documentation, .. } in self.operations {
            declared += &format!(
                r#"<wsdl:operation name="{name}"><wsdl:documentation>{}</wsdl:documentation>
                <wsdl:input message="tns:{name}"/><wsdl:output message="tns:{name}Response"/></wsdl:operation>"#,
                escape(documentation)
            );
            bound += &format!(
                r#"<wsdl:operation name="{name}"><soap:operation soapAction=""/>
                <wsdl:input><soap:body {body}/></wsdl:input><wsdl:output><soap:body {body}/></wsdl:output>
                </wsdl:operation>"#
            );
        }
        let (name, namespace, address) = (self.name, escape(self.namespace), escape(address));
        let text = format!(
            r#"<wsdl:definitions name="{name}" targetNamespace="{namespace}" xmlns:tns="{namespace}"
            xmlns:wsdl="{WSDL}" xmlns:soap="{WSDL_SOAP_11}" xmlns:xsd="{XSD}">{messages}
            <wsdl:portType name="{name}Type">{declared}</wsdl:portType>
            <wsdl:binding name="{name}SoapBinding" type="tns:{name}Type">
            <soap:binding style="{style}" transport="http://schemas.xmlsoap.org/soap/http"/>{bound}</wsdl:binding>
            <wsdl:service name="{name}Service"><wsdl:port name="{name}" binding="tns:{name}SoapBinding">
            <soap:address location="{address}"/></wsdl:port></wsdl:service></wsdl:definitions>"#
        );
        // Reading it back only indents it, once the templates' own line breaks are gone.
        let text = text.lines().map(str::trim_start).collect::<Vec<_>>().join(" ").replace("> <", "><");
        parse(&text).map_or(text, |definitions| definitions.to_document())
    }
}

fn message(name: &str, parts: &str) -> String {
    format!(r#"<wsdl:message name="{name}">{parts}</wsdl:message>"#)
}

fn sequence<'a>(fields: impl Iterator<Item = (&'a str, Type)>) -> String {
    let elements: String = fields.map(|(name, kind)| element(name, kind, "")).collect();
    format!("<xsd:complexType><xsd:sequence>{elements}</xsd:sequence></xsd:complexType>")
}

fn element(name: &str, kind: Type, occurs: &str) -> String {
    match kind {
        Type::Optional(inner) => element(name, *inner, r#"minOccurs="0" nillable="true""#),
        Type::List(inner) => element(name, *inner, r#"minOccurs="0" maxOccurs="unbounded""#),
        Type::Record(fields) => {
            format!(r#"<xsd:element name="{name}" {occurs}>{}</xsd:element>"#, sequence(fields.iter().copied()))
        }
        simple => format!(r#"<xsd:element name="{name}" type="xsd:{}" {occurs}/>"#, schema_type(simple)),
    }
}

fn schema_type(kind: Type) -> &'static str {
    match kind {
        Type::Text => "string",
        Type::Int => "int",
        Type::Long => "long",
        Type::Double => "double",
        Type::Boolean => "boolean",
        Type::Binary => "base64Binary",
        Type::Optional(_) | Type::List(_) | Type::Record(_) => "anyType",
    }
}
