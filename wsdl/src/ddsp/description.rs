//! Reading a peer's WSDL 1.1 document.

use devsgate_xml::{Element, Name, excerpt};

use super::binding::checked_name;
use super::{Binding, Operation};
use crate::envelope::read_document;
use crate::names::{WSDL, WSDL_SOAP_11, WSDL_SOAP_12};
use crate::{AttachmentForm, Error, Form, Signature, Style, Version};

/// What a WSDL document says of one operation's request.
struct Input<'a> {
    element: Name,
    style: Style,
    /// The parts or elements that declare its parameters. `None` if they are in an import.
    parameters: Option<Vec<&'a Element>>,
}

pub(super) fn read(wsdl: &[u8]) -> Result<Binding, Error> {
    read_document(wsdl, None).and_then(|root| binding(&root)).map_err(|error| match error {
        Error::Xml(diagnostic) => Error::Wsdl(diagnostic.to_string()),
        Error::Malformed(problem) => Error::Wsdl(problem),
        other => other,
    })
}

/// The SOAP binding that has an operation, with its version and the operation's entry in it.
fn port_with<'a>(root: &'a Element, operation: &str) -> Result<(Version, &'a Element, &'a Element), Error> {
    if root.local_name() != "definitions" || root.namespace() != WSDL {
        return Err(Error::Wsdl(format!("its root is `{}`, not WSDL 1.1's `definitions`", excerpt(root.local_name()))));
    }
    let candidates =
        [(Version::Soap11, WSDL_SOAP_11), (Version::Soap12, WSDL_SOAP_12)].into_iter().flat_map(|(version, soap)| {
            let speaks = move |binding: &&Element| binding.find("binding").is_some_and(|it| it.namespace() == soap);
            root.find_all("binding").filter(speaks).map(move |binding| (version, binding))
        });
    candidates
        .into_iter()
        .find_map(|(version, port)| Some((version, port, named(port, "operation", operation)?)))
        .ok_or_else(|| Error::Wsdl(format!("it has no SOAP binding with the operation `{operation}`")))
}

/// How to call one operation of any service.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Described {
    pub(crate) form: Form,
    pub(crate) element: String,
    /// Each one's name, and that of its items if it is a list with an element round it, as .NET declares them.
    pub(crate) parameters: Vec<(String, Option<String>)>,
    pub(crate) action: String,
}

pub(crate) fn describe(wsdl: &[u8], signature: &Signature) -> Result<Described, Error> {
    let root = read_document(wsdl, None)?;
    let (version, port, bound) = port_with(&root, signature.name)?;
    let Input { element, style, parameters } = input(&root, port, bound);
    let item = |declaration: &Element| {
        let schemas = || root.find_all("types").flat_map(|types| types.find_all("schema"));
        let list =
            reference(declaration, "type").and_then(|it| schemas().find_map(|s| named(s, "complexType", it.local())));
        let item = list.or(declaration.find("complexType"))?.find("sequence")?.find("element")?;
        (style != Style::Encoded).then(|| checked_name(parameter_name(item)))
    };
    let parameter = |index: usize| match parameters.as_ref().and_then(|declared| declared.get(index)) {
        Some(declared) => Ok((checked_name(parameter_name(declared))?, item(declared).transpose()?)),
        None => Ok((format!("arg{index}"), None)),
    };
    Ok(Described {
        form: Form::new(element.namespace(), style).with_version(version),
        element: checked_name(element.local())?,
        parameters: (0..signature.parameters.len()).map(parameter).collect::<Result<_, Error>>()?,
        action: bound.find("operation").and_then(|it| it.attribute("soapAction")).unwrap_or_default().to_owned(),
    })
}

fn binding(root: &Element) -> Result<Binding, Error> {
    let (version, port, document) = port_with(root, Operation::SetDevsXml.name())?;
    let Input { element, style, parameters } = input(root, port, document);
    let attachments = attachment_form(document, parameters.and_then(|declared| declared.get(2).copied()));
    let mut binding = Binding::new(Form { version, namespace: element.namespace().to_owned(), style, attachments });
    for operation in Operation::ALL {
        // A main domain's wrapper may offer only some operations.
        let Some(bound) = named(port, "operation", operation.name()) else { continue };
        let Input { element, parameters, .. } = input(root, port, bound);
        binding.guessed |= parameters.is_none();
        let names: Vec<&str> = match parameters {
            Some(declared) => declared.into_iter().map(parameter_name).collect(),
            None => ["arg0", "arg1", "arg2"][..operation.signature().parameters.len()].to_vec(),
        };
        binding.set_parameters(operation, &names)?;
        binding.set_action(operation, bound.find("operation").and_then(|it| it.attribute("soapAction")).unwrap_or(""));
        binding.calls[operation as usize].element = checked_name(element.local())?;
    }
    Ok(binding)
}

fn input<'a>(root: &'a Element, port: &'a Element, bound: &'a Element) -> Input<'a> {
    let name = bound.attribute("name").unwrap_or_default();
    let port_type = reference(port, "type");
    let declared = port_type.as_ref().and_then(|it| named(named(root, "portType", it.local())?, "operation", name));
    let message = declared.and_then(|it| named(root, "message", reference(it.find("input")?, "message")?.local()));
    let body = bound.find("input").and_then(|input| descendant(input, "body"));
    let style = [bound.find("operation"), port.find("binding")].into_iter().find_map(|it| it?.attribute("style"));
    let default_namespace = port_type.as_ref().map_or("", Name::namespace);

    if style == Some("rpc") {
        let encoded = body.and_then(|body| body.attribute("use")) == Some("encoded");
        return Input {
            element: Name::new(body.and_then(|body| body.attribute("namespace")).unwrap_or(default_namespace), name),
            style: if encoded { Style::Encoded } else { Style::LiteralUnqualified },
            parameters: message.map(|message| message.find_all("part").collect()),
        };
    }
    let element = message.and_then(|message| message.find_all("part").find_map(|part| reference(part, "element")));
    let element = element.unwrap_or_else(|| Name::new(default_namespace, name));
    let Some((schema, parameters)) = wrapper_content(root, &element) else {
        return Input { element, style: Style::LiteralUnqualified, parameters: None };
    };
    let form =
        parameters.first().and_then(|first| first.attribute("form").or(first.attribute("ref").map(|_| "qualified")));
    let qualified = form.or(schema.attribute("elementFormDefault")) == Some("qualified");
    let style = if qualified { Style::Literal } else { Style::LiteralUnqualified };
    Input { element, style, parameters: Some(parameters) }
}

/// The elements inside a wrapper element, and the schema that declares them.
fn wrapper_content<'a>(root: &'a Element, wrapper: &Name) -> Option<(&'a Element, Vec<&'a Element>)> {
    let global = |kind: &'a str, name: &Name| {
        let schemas = root.find_all("types").flat_map(|types| types.find_all("schema"));
        let mut schemas = schemas.filter(|it| it.attribute("targetNamespace").unwrap_or_default() == name.namespace());
        schemas.find_map(|schema| Some((schema, named(schema, kind, name.local())?)))
    };
    let (schema, element) = global("element", wrapper)?;
    let (schema, complex) = match element.find("complexType") {
        Some(anonymous) => (schema, anonymous),
        None => global("complexType", &reference(element, "type")?)?,
    };
    let group = complex.find("sequence").or_else(|| complex.find("all"))?;
    Some((schema, group.find_all("element").collect()))
}

fn attachment_form(bound: &Element, file: Option<&Element>) -> AttachmentForm {
    let inside = |local| bound.find("input").and_then(|input| input.find(local)).is_some();
    let Some(file) = file else { return AttachmentForm::Inline };
    match reference(file, "type").as_ref().map(Name::local) {
        Some("DataHandler") => AttachmentForm::Mime,
        _ if inside("multipartRelated") && descendant(bound, "content").is_some() => AttachmentForm::Mime,
        Some("swaRef") => AttachmentForm::SwaRef,
        Some("string") => AttachmentForm::Text,
        // An MTOM service takes inline base64 too.
        Some("base64Binary" | "base64") | None => AttachmentForm::Inline,
        Some(_) => AttachmentForm::Mime,
    }
}

fn parameter_name(declaration: &Element) -> &str {
    declaration.attribute("name").or_else(|| declaration.attribute("ref")?.rsplit(':').next()).unwrap_or_default()
}

/// The child of this kind whose `name` attribute is `name`, in any letter case.
fn named<'a>(parent: &'a Element, kind: &'a str, name: &str) -> Option<&'a Element> {
    let with =
        |matches: &dyn Fn(&str) -> bool| parent.find_all(kind).find(|it| it.attribute("name").is_some_and(matches));
    with(&|found| found == name).or_else(|| with(&|found| found.eq_ignore_ascii_case(name)))
}

fn reference(element: &Element, attribute: &str) -> Option<Name> {
    element.resolve(element.attribute(attribute)?)
}

fn descendant<'a>(element: &'a Element, local: &str) -> Option<&'a Element> {
    element.find(local).or_else(|| element.children().find_map(|child| descendant(child, local)))
}
