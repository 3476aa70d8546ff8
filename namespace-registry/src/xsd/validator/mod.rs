//! The only module that knows the `xsd-schema` crate.
//!
//! Its compiled form cannot be shared between threads, so each thread compiles a schema once, when it first needs it.

mod instance;

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::{Arc, Weak};

use devsgate_xml::{Diagnostic, Element, Name};
use xsd_schema::types::validators::VALIDATOR_REGISTRY;
use xsd_schema::validation::{SchemaValidator, ValidationFlags};
use xsd_schema::{
    EmbeddedLoader, LocationRequest, SchemaError, SchemaLoader, SchemaResolver, SchemaResult, SchemaSet,
    SchemaSetBuilder,
};

use self::instance::check;
use super::{Document, Linked, Origin};
use crate::error::Refusal;

const LOCATION: &str = "registry://documents/";
/// Validating interns every name that it meets. Past this many bytes of them, the schema is compiled afresh.
const MOST_NAME_BYTES: usize = 16 << 20;

self_cell::self_cell!(
    struct Compiled {
        owner: SchemaSet,
        #[not_covariant]
        dependent: SchemaValidator,
    }
);

thread_local! {
    /// By the address of the documents, which the `Weak` keeps from being reused.
    static COMPILED: RefCell<HashMap<*const Linked, (Weak<Linked>, Compiled)>> = RefCell::default();
}

#[derive(Debug)]
pub(crate) struct Validator(Arc<Linked>);

impl Validator {
    pub(super) fn new(linked: &Linked) -> Result<Self, Diagnostic> {
        let validator = Self(Arc::new(linked.clone()));
        validator.with_compiled(|_| ())?;
        Ok(validator)
    }

    /// What is wrong with `value` as an instance of its global element, or else of the named type.
    pub(crate) fn check(&self, value: &Element, named_type: Option<&Name>) -> Vec<Refusal> {
        let mut refusals = Vec::new();
        match self.with_compiled(|it| refusals = it.with_dependent(|set, it| check(it, set, value, named_type))) {
            Ok(()) => refusals,
            Err(problem) => vec![Refusal::new(value.local_name(), problem.to_string())],
        }
    }

    fn with_compiled(&self, work: impl FnOnce(&Compiled)) -> Result<(), Diagnostic> {
        COMPILED.with_borrow_mut(|cache| {
            let key = Arc::as_ptr(&self.0);
            if !cache.contains_key(&key) {
                cache.retain(|_, (documents, _)| documents.strong_count() > 0);
                cache.insert(key, (Arc::downgrade(&self.0), compile(&self.0)?));
            }
            let compiled = &cache[&key].1;
            work(compiled);
            if compiled.borrow_owner().name_table.heap_bytes() > MOST_NAME_BYTES {
                cache.remove(&key);
            }
            Ok(())
        })
    }
}

/// Whether a text is a value of the built-in type. `None` for a type whose values depend on where they are.
pub(crate) fn is_spelling_of(built_in: &str, text: &str) -> Option<bool> {
    let is_relative = matches!(built_in, "QName" | "NOTATION" | "IDREF" | "ENTITY" | "ENTITIES");
    VALIDATOR_REGISTRY.get_by_name(built_in).filter(|_| !is_relative).map(|it| it.validate(text).is_ok())
}

fn compile(linked: &Linked) -> Result<Compiled, Diagnostic> {
    let texts: Vec<_> = linked.0.iter().map(|(document, _)| library_text(document)).collect();
    let mut includes = HashMap::new();
    for index in 0..texts.len() {
        for (directive, target) in linked.included(index) {
            let written = directive.location.clone().unwrap_or_default();
            includes.insert((format!("{LOCATION}{index}"), written), format!("{LOCATION}{target}"));
        }
    }
    let mut builder = SchemaSetBuilder::with_loader(Box::new(Loader(texts.clone())));
    builder.set_location_rewriter(move |request: &LocationRequest<'_>, _: &SchemaResolver| {
        let is_ours = request.kind.is_none() || request.location == "embedded://xml.xsd";
        let target = includes.get(&(request.base_uri.to_owned(), request.location.to_owned()));
        (!is_ours).then(|| target.cloned().unwrap_or_else(|| format!("{LOCATION}none")))
    });
    let set = (linked.roots().into_iter())
        .try_fold(builder, |builder, root| builder.add_source(&texts[root], &format!("{LOCATION}{root}")))
        .and_then(SchemaSetBuilder::compile)
        .map_err(|error| diagnostic(&error, linked))?
        .into_schema_set();
    if let Some(error) = set.parsing_errors.first() {
        return Err(diagnostic(error, linked));
    }
    let compiled = Compiled::new(set, |set| SchemaValidator::new(set, ValidationFlags::empty()));
    let failure = compiled.with_dependent(|_, it| it.content_model_failures().first().map(|(_, why)| why.to_string()));
    match failure {
        Some(why) => {
            Err(Diagnostic::new(format!("a content model is too complex: {why}")).in_file(linked.0[0].0.source.name()))
        }
        None => Ok(compiled),
    }
}

/// The text with every character in its place, but with nothing before the root element, and with XML Schema 1.1's
/// versioning attributes made foreign. A 1.0 processor ignores them; the library would skip what they mark.
fn library_text(document: &Document) -> String {
    let (prolog, body) = document.source.text().split_at(document.root.offset());
    let blank = prolog.chars().map(|character| if matches!(character, '\r' | '\n') { character } else { ' ' });
    blank.collect::<String>() + &body.replace("/2007/XMLSchema-versioning", "/2007/XMLSchema-VERSIONING")
}

/// Serves the bundle and the schema of the `xml:` attributes. It opens no file and no connection.
#[derive(Debug)]
struct Loader(Vec<String>);

impl SchemaLoader for Loader {
    fn load(&self, location: &str) -> SchemaResult<String> {
        match member(location).and_then(|index| self.0.get(index)) {
            Some(text) => Ok(text.clone()),
            None if location == "embedded://xml.xsd" => EmbeddedLoader::new().load(location),
            None => Err(SchemaError::resolution("the document is not in the registry")),
        }
    }

    fn can_load(&self, _: &str) -> bool {
        true
    }
}

fn member(location: &str) -> Option<usize> {
    location.strip_prefix(LOCATION)?.parse().ok()
}

fn diagnostic(error: &SchemaError, linked: &Linked) -> Diagnostic {
    let mut message = match error {
        SchemaError::StructuralError { constraint, message, .. } => format!("{message} [{constraint}]"),
        SchemaError::XmlError { message, .. }
        | SchemaError::NamespaceError { message, .. }
        | SchemaError::FeatureError { message, .. } => message.clone(),
        other => other.to_string(),
    };
    for (index, (document, _)) in linked.0.iter().enumerate().rev() {
        message = message.replace(&format!("{LOCATION}{index}"), document.source.name());
    }
    let place = error.location().and_then(|place| Some((&linked.0.get(member(&place.base_uri)?)?.0, place)));
    let document = place.map_or(&linked.0[0].0, |(document, _)| document);
    let mut problem = Diagnostic::new(format!("not a valid XML Schema 1.0: {message}")).in_file(document.source.name());
    if let Some((_, place)) = place.filter(|_| document.origin == Origin::AsWritten) {
        (problem.line, problem.column) = (place.line.try_into().ok(), place.column.try_into().ok());
    }
    problem
}
