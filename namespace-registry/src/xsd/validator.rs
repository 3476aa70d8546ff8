//! The only module that knows the `xsd-schema` crate.
//!
//! Its compiled form cannot be shared between threads, so each thread compiles a schema once, when it first needs it.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Weak};

use devsgate_xml::{Diagnostic, Element, Name, Node, XSI, trim};
use xsd_schema::namespace::NamespaceContextSnapshot;
use xsd_schema::validation::{
    PathStep, SchemaValidator, ValidationError, ValidationFlags, ValidationRoot, ValidationRuntime, ValidationSink,
    ValidationWarning,
};
use xsd_schema::{
    EmbeddedLoader, LocationRequest, SchemaError, SchemaLoader, SchemaResolver, SchemaResult, SchemaSet,
    SchemaSetBuilder,
};

use super::{Document, Linked};
use crate::error::Refusal;
use crate::names::listed;

const LOCATION: &str = "registry://documents/";
/// Validating interns every name that it meets. Past this many bytes of them, the schema is compiled afresh.
const MOST_NAME_BYTES: usize = 16 << 20;
/// The rule of the specification that an element out of place breaks.
const CONTENT_MODEL: &str = "cvc-complex-type.2.4";
const MOST_REFUSALS: usize = 100;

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
        // Knowing what was expected costs time at every element, so only a value that is refused pays for it.
        let refusals = self.run(value, named_type, false);
        if refusals.is_empty() { refusals } else { self.run(value, named_type, true) }
    }

    fn run(&self, value: &Element, named_type: Option<&Name>, explains: bool) -> Vec<Refusal> {
        let errors = RefCell::new(Vec::new());
        let outcome = self.with_compiled(|compiled| {
            compiled.with_dependent(|set, validator| {
                let mut run = validator.start_run(Sink(&errors));
                let intern = |text: &str| (!text.is_empty()).then(|| set.name_table.add(text));
                if let Some(key) =
                    named_type.and_then(|name| set.lookup_type(intern(name.namespace()), intern(name.local())?))
                {
                    run.set_validation_root(ValidationRoot::Type(key));
                }
                drive(value, &mut run, set, explains.then_some(&errors));
                let unfinished = run.end_validation().err();
                errors.borrow_mut().extend(unfinished);
            });
        });
        match outcome {
            Ok(()) => without_echoes(&errors.into_inner(), value),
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
    if let Some((_, place)) = place.filter(|_| !document.tidied) {
        (problem.line, problem.column) = (place.line.try_into().ok(), place.column.try_into().ok());
    }
    problem
}

type Errors = RefCell<Vec<ValidationError>>;

struct Sink<'a>(&'a Errors);

impl ValidationSink for Sink<'_> {
    fn on_error(&mut self, error: ValidationError) {
        let mut errors = self.0.borrow_mut();
        if errors.len() < MOST_REFUSALS {
            errors.push(error);
        }
    }

    fn on_warning(&mut self, _: ValidationWarning) {}
}

type Run<'a, 'b> = ValidationRuntime<'a, Sink<'b>>;

fn drive(element: &Element, run: &mut Run<'_, '_>, set: &SchemaSet, to_explain: Option<&Errors>) {
    let (xsi_type, xsi_nil) = (element.attribute_in(XSI, "type"), element.attribute_in(XSI, "nil"));
    explained(run, set, to_explain, |run| {
        run.validate_element_novalue(
            element.local_name(),
            element.namespace(),
            xsi_type,
            xsi_nil,
            &scope(element, set),
        );
    });
    for attribute in element.attributes() {
        run.validate_attribute(attribute.name().local(), attribute.name().namespace(), attribute.value());
    }
    run.validate_end_of_attributes_novalue();
    for node in element.nodes() {
        match node {
            Node::Element(child) => drive(child, run, set, to_explain),
            Node::Text(text) if trim(text).is_empty() => run.validate_whitespace(text),
            Node::Text(text) => run.validate_text(text),
        }
    }
    explained(run, set, to_explain, |run| _ = run.validate_end_element_novalue());
}

/// Takes a step, and adds the elements that were expected to an error about the content model.
fn explained(run: &mut Run<'_, '_>, set: &SchemaSet, errors: Option<&Errors>, step: impl FnOnce(&mut Run<'_, '_>)) {
    let Some(errors) = errors else { return step(run) };
    let (expected, known) = (run.get_expected_elements(), errors.borrow().len());
    step(run);
    for error in errors.borrow_mut()[known..].iter_mut().filter(|it| it.constraint.starts_with(CONTENT_MODEL)) {
        let text = |id| set.name_table.resolve_ref(id);
        let names = expected.iter().map(|it| Name::new(it.namespace.map_or("", text), text(it.local_name)).to_string());
        let names: BTreeSet<_> = names.collect();
        error.message += &if names.is_empty() { String::new() } else { format!("; expected {}", listed(names)) };
    }
}

fn scope(element: &Element, set: &SchemaSet) -> NamespaceContextSnapshot {
    let mut scope = NamespaceContextSnapshot::default();
    let mut has_default = false;
    for (prefix, namespace) in element.namespaces() {
        if !prefix.is_empty() {
            let prefix = set.name_table.add(prefix);
            if scope.bindings.iter().all(|&(inner, _)| inner != prefix) {
                scope.bindings.push((prefix, set.name_table.add(namespace)));
            }
        } else if !std::mem::replace(&mut has_default, true) && !namespace.is_empty() {
            scope.default_ns = Some(set.name_table.add(namespace));
        }
    }
    scope
}

/// Once an element is out of place, the library also calls it undeclared, and its parent incomplete.
fn without_echoes(errors: &[ValidationError], value: &Element) -> Vec<Refusal> {
    let (mut refusals, mut disordered) = (Vec::new(), BTreeSet::new());
    for error in errors {
        let refusal = refusal(error, value);
        let is_echo = match error.constraint {
            "cvc-elt.1" => refusal.path.rsplit_once('/').is_some_and(|(parent, _)| disordered.contains(parent)),
            rule => rule.starts_with(CONTENT_MODEL) && !disordered.insert(refusal.path.clone()),
        };
        refusals.extend((!is_echo).then_some(refusal));
    }
    refusals
}

fn refusal(error: &ValidationError, value: &Element) -> Refusal {
    let (mut path, mut at) = (value.local_name().to_owned(), value);
    for step in error.instance_path().into_iter().flat_map(|path| path.steps().skip(1)) {
        let (namespace, local) = (step.name().namespace_uri(), step.name().local_name());
        let PathStep::Element { position, .. } = step else {
            path += &format!("/@{local}");
            continue;
        };
        path += &if *position > 1 { format!("/{local}[{position}]") } else { format!("/{local}") };
        let mut namesakes = at.children().filter(|child| child.local_name() == local && child.namespace() == namespace);
        at = namesakes.nth(position.saturating_sub(1)).unwrap_or(at);
    }
    // The library quotes the whole value, which may be huge.
    let message = match error.message.char_indices().nth(400) {
        Some((end, _)) => format!("{}…", &error.message[..end]),
        None => error.message.clone(),
    };
    Refusal { path, message, offset: Some(at.offset()) }
}
