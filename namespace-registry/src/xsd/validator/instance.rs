//! Taking the validator through one value.

use std::cell::RefCell;
use std::collections::BTreeSet;

use devsgate_xml::{Element, Name, Node, XSI, trim};
use xsd_schema::namespace::NamespaceContextSnapshot;
use xsd_schema::schema::model::DerivationSet;
use xsd_schema::validation::{
    PathStep, SchemaValidator, ValidationError, ValidationRoot, ValidationRuntime, ValidationSink, ValidationWarning,
};
use xsd_schema::{SchemaSet, TypeKey, XmlTypeCode};

use crate::error::Refusal;
use crate::names::listed;

/// The rule of the specification that an element out of place breaks.
const CONTENT_MODEL: &str = "cvc-complex-type.2.4";
const MOST_REFUSALS: usize = 100;

pub(super) fn check(
    validator: &SchemaValidator<'_>,
    set: &SchemaSet,
    value: &Element,
    named_type: Option<&Name>,
) -> Vec<Refusal> {
    let intern = |text: &str| (!text.is_empty()).then(|| set.name_table.add(text));
    let root = named_type.and_then(|name| set.lookup_type(intern(name.namespace()), intern(name.local())?));
    let pass = |is_careful: bool| {
        let errors = Errors::default();
        let mut run = validator.start_run(Sink(&errors));
        run.set_validation_root(root.map_or(ValidationRoot::Declaration, ValidationRoot::Type));
        drive(value, &mut run, set, is_careful.then_some(&errors));
        let unfinished = run.end_validation().err();
        errors.take().into_iter().chain(unfinished).collect::<Vec<_>>()
    };
    // The careful pass costs time at every element, so only a value that the quick one refuses pays for it.
    if pass(false).is_empty() { Vec::new() } else { without_echoes(&pass(true), value) }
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

/// With `careful`, the run's errors, it says what was expected, and lets base64 have the spaces that it may have.
fn drive(element: &Element, run: &mut Run<'_, '_>, set: &SchemaSet, careful: Option<&Errors>) {
    let (local, namespace, scope) = (element.local_name(), element.namespace(), scope(element, set));
    let (xsi_type, xsi_nil) = (element.attribute_in(XSI, "type"), element.attribute_in(XSI, "nil"));
    let mut ty = None;
    explained(run, set, careful, |run| match careful {
        Some(_) => ty = run.validate_element(local, namespace, xsi_type, xsi_nil, &scope).schema_type,
        None => run.validate_element_novalue(local, namespace, xsi_type, xsi_nil, &scope),
    });
    for attribute in element.attributes().iter().filter(|it| !is_location_hint(it.name())) {
        run.validate_attribute(attribute.name().local(), attribute.name().namespace(), attribute.value());
    }
    run.validate_end_of_attributes_novalue();
    for node in element.nodes() {
        match node {
            Node::Element(child) => drive(child, run, set, careful),
            Node::Text(text) if trim(text).is_empty() => run.validate_whitespace(text),
            Node::Text(text) if ty.is_some_and(|ty| is_base64(ty, set)) => {
                run.validate_text(&text.split_ascii_whitespace().collect::<String>());
            }
            Node::Text(text) => run.validate_text(text),
        }
    }
    explained(run, set, careful, |run| _ = run.validate_end_element_novalue());
}

/// Such a hint is never followed, so how it is written doesn't matter.
fn is_location_hint(name: &Name) -> bool {
    name.namespace() == XSI && matches!(name.local(), "schemaLocation" | "noNamespaceSchemaLocation")
}

fn is_base64(ty: TypeKey, set: &SchemaSet) -> bool {
    let base64 = set.get_built_in_simple_type_by_code(XmlTypeCode::Base64Binary);
    base64.is_some_and(|base64| set.is_type_derived_from(ty, TypeKey::Simple(base64), DerivationSet::empty()))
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
