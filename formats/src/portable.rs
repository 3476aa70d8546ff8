//! Portable models in a file of their own, and as the classes of another file's leaves.

use std::collections::HashMap;
use std::sync::Arc;

use devsgate_engine::{Draft, Kind, ModelDraft, Port, Structure, Time};
use devsgate_portable::{Budget, Classes, Definition, Engine, is_coupled_dnl, looks_like_dnl};
use devsgate_xml::{Diagnostic, Element, Place, Source, excerpt};

use crate::cdpp::Include;
use crate::format::{Converted, Losses};
use crate::reading::{Reading, attribute, required_attribute};

/// A structure of one model.
pub(crate) fn alone(source: &Source, definition: &Definition) -> Result<Reading, Diagnostic> {
    let mut model = ModelDraft::atomic(definition.name(), definition.name());
    model.place = source.place(0);
    let mut reading = Reading { draft: Draft::from_iter([model]), ..Reading::default() };
    reading.define(|_| Ok(Some(definition.clone()))).map(|()| reading)
}

/// The portable atomic model that is all of a file, if that is what the file is.
pub(crate) fn definition_in(source: &Source) -> Result<Option<Definition>, Diagnostic> {
    if !source.text().trim_start().starts_with('<') {
        return is_part(source).then(|| Definition::from_dnl(source)).transpose();
    }
    let root = source.parse_xml()?;
    match (root.local_name(), lone_model(&root)) {
        ("atomicType", _) => Definition::from_xfd(source, &root).map(Some),
        ("atomic", _) if Definition::is_in_devsml(&root) => devsml_definition(source, &root).map(Some),
        (_, Some(model)) => Definition::from_dml(source, model).map(Some),
        _ => Ok(None),
    }
}

/// Whether a file is one portable atomic model, whatever its errors.
pub(crate) fn is_part(source: &Source) -> bool {
    if !source.text().trim_start().starts_with('<') {
        return looks_like_dnl(source) && !is_coupled_dnl(source);
    }
    let is_atomic = |root: &Element| root.is("atomicType") || root.is("atomic") && Definition::is_in_devsml(root);
    source.parse_xml().is_ok_and(|root| is_atomic(&root) || lone_model(&root).is_some())
}

/// The `<model>` of a DML document that has nothing else.
pub(crate) fn lone_model(root: &Element) -> Option<&Element> {
    root.find("model").filter(|_| root.is("dml") && root.children().count() == 1)
}

pub(crate) fn devsml_definition(source: &Source, atomic: &Element) -> Result<Definition, Diagnostic> {
    let name =
        attribute(atomic, &["class", "model"]).map_or_else(|| required_attribute(source, atomic, &["name"]), Ok)?;
    Definition::from_devsml(source, atomic, name)
}

/// The model in the file that a class such as `processor.dnl` names.
pub(crate) fn included(class: &str, include: Include) -> Result<Option<Definition>, Diagnostic> {
    if ![".dnl", ".xml"].iter().any(|extension| class.to_lowercase().ends_with(extension)) {
        return Ok(None);
    }
    let about = |cause: &str| Diagnostic::new(format!("the class `{}` names a file, and {cause}", excerpt(class)));
    let source = include(class).map_err(|error| about(&error.message))?;
    definition_in(&source)?.ok_or_else(|| about("that is not one portable atomic model")).map(Some)
}

impl Reading {
    /// Makes each leaf portable for whose class `find` has a model.
    pub(crate) fn define(
        &mut self,
        mut find: impl FnMut(&str) -> Result<Option<Definition>, Diagnostic>,
    ) -> Result<(), Diagnostic> {
        // A leaf's class may stand in its own entry or in its parent's, and it need not have the first.
        let models = &self.draft.models;
        let own =
            models.iter().map(|it| (&it.name, it.class.as_ref().unwrap_or(&it.name), it.class.is_some(), &it.place));
        let listed = models.iter().flat_map(|model| &model.components);
        let listed = listed.filter_map(|it| Some((&it.name, it.class.as_ref()?, true, &it.place)));
        let (mut by_class, mut found, mut order) = (HashMap::new(), HashMap::new(), Vec::new());
        let mentions: Vec<_> = own.clone().filter(|it| !it.2).chain(own.filter(|it| it.2)).chain(listed).collect();
        for (name, class, _, place) in mentions {
            if !by_class.contains_key(class) {
                let placed = |error: Diagnostic| if error.file.is_some() { error } else { place.error(error.message) };
                let definition = find(class).map_err(placed)?;
                order.extend(definition.clone());
                by_class.insert(class, definition);
            }
            match &by_class[class] {
                Some(definition) => _ = found.insert(name.clone(), (definition.clone(), place.clone())),
                None => _ = found.remove(name),
            }
        }
        order.iter().flat_map(Definition::warnings).for_each(|warning| self.warn(warning.clone()));
        give(&mut self.draft, found, &mut self.budget)
    }
}

fn give(
    draft: &mut Draft,
    mut found: HashMap<Arc<str>, (Definition, Place)>,
    budget: &mut Budget,
) -> Result<(), Diagnostic> {
    let mut unlisted = Vec::new();
    for component in draft.models.iter_mut().flat_map(|model| &mut model.components) {
        if found.contains_key(&component.name) {
            (component.class, component.kind) = (None, None);
            unlisted.push(component.name.clone());
        }
    }
    for model in &mut draft.models {
        if let Some((definition, _)) = found.remove(&model.name).filter(|_| model.components.is_empty()) {
            definition.give_to(model, budget)?;
        }
    }
    for (name, (definition, place)) in unlisted.iter().filter_map(|name| found.remove_entry(name)) {
        let mut model = ModelDraft::new(name, Kind::Atomic);
        model.place = place;
        definition.give_to(&mut model, budget)?;
        draft.models.push(model);
    }
    Ok(())
}

/// Writes a structure with its portable models. One whose text has an error is written as a leaf like any other.
pub(crate) fn with_classes(structure: &Structure, write: impl FnOnce(&Classes) -> Converted) -> Converted {
    let (classes, error) =
        Classes::new(structure).map_or_else(|error| (Classes::default(), Some(error)), |it| (it, None));
    let mut converted = write(&classes);
    converted.warnings.extend(error.map(|error| error.with_help("so no portable model is converted")));
    converted
}

pub(crate) fn write_dnl(structure: &Structure, classes: &Classes) -> Converted {
    let mut losses = Losses::default();
    for node in structure.nodes() {
        let is_lone_class = node.parent().is_none() && node.is_leaf() && classes.of(node).is_none();
        for (applies, loss) in [
            (node.uri() != structure.top().uri(), "DNL has no placement, so use `--place` for"),
            (
                node.inputs().iter().chain(node.outputs()).any(Port::is_typed),
                "DNL has no schemas or units, so they are dropped from",
            ),
            (node.lookahead() > Time::ZERO, "DNL has no lookahead, so it is dropped from"),
            (
                !node.is_leaf() && !node.parameters().is_empty(),
                "a coupled DNL model has no parameters, so they are dropped from",
            ),
            (is_lone_class, "a DNL file can only contain a class that is not portable, so nothing is written of"),
        ] {
            if applies {
                losses.note_model(loss, node);
            }
        }
    }
    losses.into_converted(devsgate_portable::write_dnl(structure, classes))
}

pub(crate) fn export(structure: &Structure, engine: Engine) -> Converted {
    with_classes(structure, |classes| {
        let (mut losses, (text, warnings)) = (Losses::default(), devsgate_portable::export(structure, classes, engine));
        for node in
            structure.nodes().iter().filter(|node| node.inputs().iter().chain(node.outputs()).any(Port::is_typed))
        {
            losses.note_model("an export neither checks nor converts values by the schemas and units of", node);
        }
        let mut converted = losses.into_converted(text);
        converted.warnings.extend(warnings);
        converted
    })
}

pub(crate) fn write_schema(classes: &Classes) -> Converted {
    let (text, warnings) = devsgate_portable::write_schema(classes);
    Converted { text, warnings }
}
