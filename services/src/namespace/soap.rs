//! The SOAP NamespaceService.

use axum::Extension;
use axum::body::Bytes;
use axum::extract::State;
use devsgate_namespace_registry::{Break, Entry, Error, ErrorKind, Namespace, Options, Paging, Query, TypeRecord};
use devsgate_net::{BaseUrl, Caller, Response, Right};
use devsgate_runtime::Host;
use devsgate_wsdl::Type::{Binary, Boolean, Int, List, Optional, Record, Text};
use devsgate_wsdl::{Envelope, Fault, Field, Parameter, Payload, Service, Signature, Value};
use devsgate_xml::{Diagnostic, Element, Source, excerpt, printable};
use hyper::{HeaderMap, StatusCode};

use super::text::{Format, Translation, ValueText};

const ENTRY: &[Field] = &[("name", Text), ("namespace", Optional(&Text)), ("version", Int), ("types", List(&Text))];
const TYPE: &[Field] = &[("name", Text), ("schema", Text), ("version", Int), ("documentation", Text)];
const BREAK: &[Field] = &[("path", Text), ("message", Text), ("undecided", Boolean)];
const VERDICT: &[Field] = &[("compatible", Boolean), ("breaks", List(&Record(BREAK))), ("exceptions", List(&Text))];
const COMPATIBILITY: Field = ("compatibility", Optional(&Text));
const VERSION: Field = ("version", Optional(&Int));

const SERVICE: Service = Service::new(
    "Namespace",
    "urn:devsgate:namespace",
    &[
        Signature::new(
            "registerSchema",
            &[("name", Text), ("schema", Text), COMPATIBILITY],
            Some(Record(ENTRY)),
            "Registers one schema or mapping, given with its file's name. Compatibility is backward, forward, full or none.",
        ),
        Signature::new(
            "registerFiles",
            &[("files", List(&Record(&[("name", Text), ("content", Binary)]))), COMPATIBILITY],
            Some(List(&Record(ENTRY))),
            "Registers schemas and mappings that may need each other, all of them or none.",
        ),
        Signature::new(
            "removeSchema",
            &[("name", Text), VERSION],
            Some(Boolean),
            "Removes a schema or mapping, or one version.",
        ),
        Signature::new("listSchemas", &[], Some(List(&Record(ENTRY))), "Lists the schemas and mappings."),
        Signature::new(
            "getSchema",
            &[("name", Text), VERSION],
            Some(Text),
            "Gives a document, by its name or that of a type in it.",
        ),
        Signature::new(
            "searchTypes",
            &[("words", Text)],
            Some(List(&Record(TYPE))),
            "Finds up to 100 types, best first.",
        ),
        Signature::new(
            "validate",
            &[("value", Text), ("type", Optional(&Text))],
            Some(Record(&[("valid", Boolean), ("problems", List(&Text))])),
            "Checks an XML or JSON value against a type, or the one that it names.",
        ),
        Signature::new(
            "translate",
            &[("value", Text), ("to", Text), ("type", Optional(&Text))],
            Some(Text),
            "Translates an XML or JSON value to a type.",
        ),
        Signature::new(
            "translateWithWarnings",
            &[("value", Text), ("to", Text), ("type", Optional(&Text)), ("format", Optional(&Text))],
            Some(Record(&[("value", Text), ("warnings", List(&Text))])),
            "Translates a value, and says what is lost. The result's format is xml or json.",
        ),
        Signature::new(
            "compareVersions",
            &[("name", Text), ("older", Optional(&Int)), ("newer", Optional(&Int))],
            Some(Record(&[("backward", Record(VERDICT)), ("forward", Record(VERDICT))])),
            "Says whether two versions of a schema are compatible, by default the last two.",
        ),
    ],
);

/// The operations that change the registry.
const WRITING: [&str; 3] = ["registerSchema", "registerFiles", "removeSchema"];

pub(super) async fn describe(Extension(base): Extension<BaseUrl>) -> Response {
    devsgate_net::respond(
        StatusCode::OK,
        "text/xml; charset=utf-8",
        SERVICE.wsdl(&format!("{}/namespace", base.public())),
    )
}

pub(super) async fn call(
    Extension(caller): Extension<Caller>,
    State(host): State<Host>,
    headers: HeaderMap,
    body: Bytes,
) -> Response {
    let envelope = match host.network.read_request(&headers, &body) {
        Ok(envelope) => envelope,
        Err(rejection) => return devsgate_net::soap(rejection.respond()),
    };
    let right = if WRITING.contains(&envelope.operation()) { Right::WriteSchemas } else { Right::ReadSchemas };
    match caller.require(right) {
        Ok(()) => devsgate_net::soap(
            answer(&host.namespace, &envelope).unwrap_or_else(|Refused(it)| it.write(envelope.version())),
        ),
        Err(reason) => devsgate_net::plain(StatusCode::FORBIDDEN, reason),
    }
}

struct Refused(Fault);

impl From<devsgate_wsdl::Error> for Refused {
    fn from(error: devsgate_wsdl::Error) -> Self {
        Self(error.into())
    }
}

impl From<Error> for Refused {
    fn from(error: Error) -> Self {
        Self(if error.kind() == ErrorKind::Unavailable { Fault::server } else { Fault::client }(error.to_string()))
    }
}

impl From<Diagnostic> for Refused {
    fn from(problem: Diagnostic) -> Self {
        Error::from(problem).into()
    }
}

fn answer(namespace: &Namespace, envelope: &Envelope) -> Result<Payload, Refused> {
    let registry = namespace.registry();
    let respond = |value: Value<'_>| Ok(envelope.form().respond(envelope.operation(), value, &[]));
    match envelope.operation() {
        "registerSchema" => {
            let [name, schema, compatibility] = parameters(envelope, ["name", "schema", "compatibility"])?;
            let registered =
                registry.register(&[Source::new(name.string()?, schema.string()?)], options(&compatibility)?)?;
            respond(registered.first().map_or(Value::Nil, |it| entry(&it.entry)))
        }
        "registerFiles" => {
            let [files, compatibility] = parameters(envelope, ["files", "compatibility"])?;
            let files = files.items()?.into_iter().map(|file| {
                let [name, content] = file.fields(["name", "content"])?;
                Ok(Source::decode(name.string()?, &content.document()?)?)
            });
            let registered =
                registry.register(&files.collect::<Result<Vec<_>, Refused>>()?, options(&compatibility)?)?;
            respond(Value::List(registered.iter().map(|it| entry(&it.entry)).collect()))
        }
        "removeSchema" => {
            let [name, version] = parameters(envelope, ["name", "version"])?;
            registry.remove(&[namespace.entry(&name.string()?)?.entry.name], number(&version)?)?;
            respond(Value::Boolean(true))
        }
        "listSchemas" => respond(Value::List(Paging::all(|paging| registry.list(paging))?.iter().map(entry).collect())),
        "getSchema" => {
            let [name, version] = parameters(envelope, ["name", "version"])?;
            respond(Value::Text(&registry.source(&namespace.entry(&name.string()?)?.entry.name, number(&version)?)?))
        }
        "searchTypes" => {
            let ([words], mut query) = (parameters(envelope, ["words"])?, Query::default());
            query.text = text(&words)?;
            respond(Value::List(registry.search(&query, &Paging::default())?.items.iter().map(type_record).collect()))
        }
        "validate" => {
            let [value, name] = parameters(envelope, ["value", "type"])?;
            let (_, problems) = value_text(&value, text(&name)?.as_deref())?.validate(namespace)?;
            let problems: Vec<_> = problems.iter().map(Diagnostic::to_string).collect();
            respond(Value::Record(vec![("valid", Value::Boolean(problems.is_empty())), ("problems", texts(&problems))]))
        }
        "translate" => {
            let translation = translate(namespace, parameters(envelope, ["value", "to", "type"])?, None)?;
            // Its answer has no place for them.
            translation.all_warnings().iter().for_each(|warning| tracing::warn!("{}", printable(warning)));
            respond(Value::Text(&translation.text()))
        }
        "translateWithWarnings" => {
            let [value, to, from, wanted] = parameters(envelope, ["value", "to", "type", "format"])?;
            let translation = translate(namespace, [value, to, from], format(&wanted)?)?;
            let (text, warnings) = (translation.text(), translation.all_warnings());
            respond(Value::Record(vec![("value", Value::Text(&text)), ("warnings", texts(&warnings))]))
        }
        "compareVersions" => {
            let [name, older, newer] = parameters(envelope, ["name", "older", "newer"])?;
            let changes = namespace.changes(&name.string()?, number(&older)?, number(&newer)?)?;
            respond(Value::Record(vec![
                ("backward", verdict(&changes.backward, &changes.backward_exceptions)),
                ("forward", verdict(&changes.forward, &changes.forward_exceptions)),
            ]))
        }
        _ => Err(envelope.unknown_operation(SERVICE.names()).into()),
    }
}

fn value_text<'a>(value: &Parameter<'_>, type_name: Option<&'a str>) -> Result<ValueText<'a>, Refused> {
    Ok(ValueText { source: Source::new("", value.string()?), type_name, version: None })
}

fn translate(
    namespace: &Namespace,
    [value, to, from]: [Parameter<'_>; 3],
    format: Option<Format>,
) -> Result<Translation, Refused> {
    let to = namespace.message_type(&to.string()?, None)?;
    Ok(value_text(&value, text(&from)?.as_deref())?.translate(namespace, &to, format)?)
}

/// A parameter that is not known may be a misspelt optional one, and ignoring it would change what the call does.
fn parameters<'a, const N: usize>(envelope: &'a Envelope, names: [&'a str; N]) -> Result<[Parameter<'a>; N], Refused> {
    let found = envelope.parameters(names)?;
    let is_used = |child: &&Element| found.iter().any(|parameter| parameter.is_written_as(child));
    match envelope.body().children().find(|child| !is_used(child)) {
        Some(unknown) => {
            let name = unknown.local_name();
            Err(Diagnostic::new(format!("unknown parameter `{}`", excerpt(name))).suggesting(name, names).into())
        }
        None => Ok(found),
    }
}

/// Some stacks send an empty element for a parameter that is left out.
fn text(parameter: &Parameter<'_>) -> Result<Option<String>, Refused> {
    let text = parameter.optional().map(Parameter::string).transpose()?;
    Ok(text.map(|text| text.trim().to_owned()).filter(|text| !text.is_empty()))
}

fn number(version: &Parameter<'_>) -> Result<Option<u32>, Refused> {
    let parse = |text: String| text.parse().map_err(|_| Diagnostic::new("a version must be a whole number from 1"));
    Ok(text(version)?.map(parse).transpose()?)
}

fn format(format: &Parameter<'_>) -> Result<Option<Format>, Refused> {
    match text(format)?.as_deref() {
        None => Ok(None),
        Some("xml") => Ok(Some(Format::Xml)),
        Some("json") => Ok(Some(Format::Json)),
        Some(_) => Err(Diagnostic::new("`format` must be `xml` or `json`").into()),
    }
}

fn options(compatibility: &Parameter<'_>) -> Result<Options, Refused> {
    let mut options = Options::default();
    options.compatibility =
        text(compatibility)?.map_or(Ok(options.compatibility), |it| it.parse()).map_err(Diagnostic::new)?;
    Ok(options)
}

fn texts(texts: &[String]) -> Value<'_> {
    Value::List(texts.iter().map(|text| Value::Text(text)).collect())
}

fn entry(entry: &Entry) -> Value<'_> {
    Value::Record(vec![
        ("name", Value::Text(&entry.name)),
        ("namespace", entry.namespace.as_deref().map_or(Value::Absent, Value::Text)),
        ("version", Value::Int(entry.version.cast_signed())),
        ("types", texts(&entry.types)),
    ])
}

fn verdict<'a>(breaks: &'a [Break], exceptions: &'a [String]) -> Value<'a> {
    let record = |it: &'a Break| {
        let (path, message) = (Value::Text(&it.path), Value::Text(&it.message));
        Value::Record(vec![("path", path), ("message", message), ("undecided", Value::Boolean(it.undecided))])
    };
    Value::Record(vec![
        ("compatible", Value::Boolean(breaks.is_empty())),
        ("breaks", Value::List(breaks.iter().map(record).collect())),
        ("exceptions", texts(exceptions)),
    ])
}

fn type_record(record: &TypeRecord) -> Value<'_> {
    Value::Record(vec![
        ("name", Value::Text(&record.name)),
        ("schema", Value::Text(&record.schema)),
        ("version", Value::Int(record.version.cast_signed())),
        ("documentation", Value::Text(&record.documentation)),
    ])
}
