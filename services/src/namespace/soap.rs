//! The SOAP NamespaceService.

use axum::Extension;
use axum::body::Bytes;
use axum::extract::State;
use devsgate_namespace_registry::{Entry, Error, ErrorKind, Namespace, Options, Paging, Query, TypeRecord, read_value};
use devsgate_wsdl::Type::{Binary, Boolean, Int, List, Optional, Record, Text};
use devsgate_wsdl::{Envelope, Fault, Field, Parameter, Payload, Service, Signature, Value};
use devsgate_xml::{Diagnostic, Element, Source, excerpt};
use hyper::{HeaderMap, StatusCode};

use devsgate_net::{BaseUrl, Response};
use devsgate_net::{Caller, Right};
use devsgate_runtime::Host;

const ENTRY: &[Field] = &[("name", Text), ("namespace", Optional(&Text)), ("version", Int), ("types", List(&Text))];
const TYPE: &[Field] = &[("name", Text), ("schema", Text), ("version", Int), ("documentation", Text)];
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
            "Checks a value against a type, or the one that it names.",
        ),
        Signature::new(
            "translate",
            &[("value", Text), ("to", Text), ("type", Optional(&Text))],
            Some(Text),
            "Translates a value to a type.",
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
            let source = Source::new("", value.string()?);
            let value = read_value(&source)?;
            let refusals = namespace.type_of(&value, text(&name)?.as_deref(), None)?.validate(&value);
            let problems: Vec<_> = refusals.iter().map(|refusal| refusal.placed_in(&source).to_string()).collect();
            respond(Value::Record(vec![("valid", Value::Boolean(problems.is_empty())), ("problems", texts(&problems))]))
        }
        "translate" => {
            let [value, to, from] = parameters(envelope, ["value", "to", "type"])?;
            let value = read_value(&Source::new("", value.string()?))?;
            let from = namespace.type_of(&value, text(&from)?.as_deref(), None)?;
            let plan = namespace.plan(&from, &namespace.message_type(&to.string()?, None)?)?;
            respond(Value::Text(&plan.translate(&value).map_err(Error::from)?.to_string()))
        }
        _ => Err(envelope.unknown_operation(SERVICE.names()).into()),
    }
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
    let parse = |text: String| text.parse().map_err(|_| Diagnostic::new("`version` must be a whole number from 1"));
    Ok(text(version)?.map(parse).transpose()?)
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

fn type_record(record: &TypeRecord) -> Value<'_> {
    Value::Record(vec![
        ("name", Value::Text(&record.name)),
        ("schema", Value::Text(&record.schema)),
        ("version", Value::Int(record.version.cast_signed())),
        ("documentation", Value::Text(&record.documentation)),
    ])
}
