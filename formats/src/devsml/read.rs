//! One reader for both forms, since they differ only in how they spell the same things.

use std::collections::HashMap;
use std::sync::Arc;

use devsgate_engine::{Component, EndDraft, Kind, LinkDraft, ModelDraft, Parameter, Port};
use devsgate_xml::{Diagnostic, Element, Source, excerpt};

use super::{CONNECTION_LISTS, OWN_HOST};
use crate::reading::{Reading, attribute, domain_uri, required_attribute, required_child};

const MODELS: [&str; 4] = ["atomic", "coupled", "atomicRef", "coupledRef"];
const PARTS: [&str; 7] = ["inport", "outport", "inputs", "outputs", "parameter", "components", "connection"];
const BEHAVIOUR: [&str; 9] =
    ["ta", "deltint", "deltext", "deltcon", "lambda", "states", "services", "java-specific", "java-source-program"];
const MODEL_ATTRIBUTES: [&str; 7] = ["name", "class", "model", "host", "platform", "simulator", "lookahead"];
/// Each attribute of a connection, as the two forms spell it.
const ENDS: [[&str; 2]; 4] =
    [["atomicFrom", "component_from"], ["portFrom", "port_from"], ["atomicTo", "component_to"], ["portTo", "port_to"]];

pub(crate) fn read(source: &Source, root: &Element) -> Result<Reading, Diagnostic> {
    let mut reader = Reader { source, reading: Reading::default(), defined: HashMap::new() };
    reader.reading.draft.seed = devsgate_protocol::read_seed(source, root)?;
    let mut top = root;
    if root.is("devs") {
        reader.reading.expect_only(source, root, &["scenario", "models"], &[])?;
        let scenario = required_child(source, root, "scenario")?;
        top = required_child(source, scenario, "coupled")?;
        if let Some(other) = scenario.children().find(|&child| !std::ptr::eq(child, top)) {
            return Err(source.error(other.offset(), "a `<scenario>` holds one `<coupled>` model and nothing else"));
        }
        for model in root.find_all("models").flat_map(Element::children) {
            reader.note_behaviour(model.find_attribute("name").unwrap_or_default(), model.children());
        }
    }
    reader.model(top)?;
    Ok(reader.reading)
}

struct Reader<'a> {
    source: &'a Source,
    reading: Reading,
    /// Each name's model in the draft, and the element that defines it.
    defined: HashMap<&'a str, (usize, &'a Element)>,
}

impl<'a> Reader<'a> {
    /// Reads a model and all that is in it, and gives its entry for its parent.
    fn model(&mut self, element: &'a Element) -> Result<Component, Diagnostic> {
        let children: Vec<&str> = [&MODELS[..], &PARTS, &CONNECTION_LISTS, &BEHAVIOUR].concat();
        let has_seed = self.reading.draft.models.is_empty() && self.reading.draft.seed.is_some();
        let attributes: Vec<&str> = MODEL_ATTRIBUTES.into_iter().chain(has_seed.then_some("seed")).collect();
        self.reading.expect_only(self.source, element, &children, &attributes)?;
        let name = required_attribute(self.source, element, &["name"])?;
        let kind = if element.is("atomic") || element.is("atomicRef") { Kind::Atomic } else { Kind::Coupled };
        let mut component = Component::new(name);
        (component.kind, component.place) = (Some(kind), self.source.place(element.offset()));

        let models = &mut self.reading.draft.models;
        let (index, first) = *self.defined.entry(name).or_insert_with(|| {
            models.push(ModelDraft::new(name, kind));
            (models.len() - 1, element)
        });
        if !std::ptr::eq(first, element) && !is_mention(first) {
            return self.check_repeat(name, first, element).map(|()| component);
        }
        self.defined.insert(name, (index, element));

        let mut model = ModelDraft::new(name, kind);
        model.place = component.place.clone();
        model.class = attribute(element, &["class", "model"]).map(Arc::from);
        model.uri = self.uri(element)?;
        // A component on the main domain's host looks up the top model's URI.
        self.reading.draft.models[index].uri = model.uri.clone();
        if let Some(lookahead) = attribute(element, &["lookahead"]) {
            model.lookahead = lookahead.parse().map_err(|error| model.place.error(format!("the lookahead {error}")))?;
        }
        element.children().try_for_each(|child| self.part(&mut model, child))?;
        self.note_behaviour(name, element.children().filter(|child| BEHAVIOUR.iter().any(|name| child.is(name))));
        if element.is("coupledRef") && !model.components.is_empty() && model.links.is_empty() {
            let warning = model.place.error(format!("`{}` has components, but no connections", excerpt(name)));
            self.reading.warn(warning.with_help("list them inside the `<coupledRef>`, as in a `<coupled>`"));
        }
        self.reading.draft.models[index] = model;
        Ok(component)
    }

    /// Other DEVSML tools keep a name local to its parent, so sharing by a full second definition may not be meant.
    fn check_repeat(&mut self, name: &str, first: &Element, again: &Element) -> Result<(), Diagnostic> {
        let finding = |what: &str| {
            let line = self.source.error(first.offset(), "").line.unwrap_or_default();
            self.source.error(again.offset(), format!("`{}` is also on line {line}, {what}", excerpt(name)))
        };
        let help = "rename one if they are two models; to share one, give only its name the second time";
        if is_mention(again) {
            return Ok(());
        }
        if first != again {
            return Err(finding("where it is defined differently").with_help(help));
        }
        self.reading.warn(finding("so both are one shared instance").with_help(help));
        Ok(())
    }

    fn uri(&self, element: &Element) -> Result<Option<Arc<str>>, Diagnostic> {
        match attribute(element, &["host"]) {
            Some(OWN_HOST | "localhost") => Ok(self.reading.draft.models[0].uri.clone()),
            Some(host) => Ok(Some(domain_uri(self.source, element, host, None)?.into())),
            None => Ok(None),
        }
    }

    fn part(&mut self, model: &mut ModelDraft, element: &'a Element) -> Result<(), Diagnostic> {
        let is_any = |names: &[&str]| names.iter().any(|name| element.is(name));
        let listed = |reader: &mut Self, names: &'static [&'static str]| {
            reader.reading.expect_only(reader.source, element, names, &[])?;
            Ok::<_, Diagnostic>(element.children().filter(move |child| names.iter().any(|name| child.is(name))))
        };
        if is_any(&MODELS) {
            model.components.push(self.model(element)?);
        } else if element.is("components") {
            listed(self, &MODELS)?.try_for_each(|child| self.part(model, child))?;
        } else if is_any(&CONNECTION_LISTS) {
            listed(self, &["connection"])?.try_for_each(|child| self.part(model, child))?;
        } else if element.is("connection") {
            model.links.push(self.link(&model.name, element)?);
        } else if is_any(&["inport", "outport", "inputs", "outputs"]) {
            let ports = if is_any(&["inport", "inputs"]) { &mut model.inputs } else { &mut model.outputs };
            let elements =
                if is_any(&["inport", "outport"]) { vec![element] } else { listed(self, &["port"])?.collect() };
            for port in elements {
                ports.push(self.port(port)?);
            }
        } else if element.is("parameter") {
            self.reading.expect_only(self.source, element, &[], &["name", "value", "type", "class"])?;
            let value = element
                .attribute("value")
                .or(element.find_attribute("value"))
                .map_or(element.trimmed_text(), Into::into);
            let mut parameter = Parameter::new(required_attribute(self.source, element, &["name"])?, value);
            parameter.place = self.source.place(element.offset());
            model.parameters.push(parameter);
        }
        Ok(())
    }

    fn port(&mut self, element: &Element) -> Result<Port, Diagnostic> {
        self.reading.expect_only(self.source, element, &[], &["name", "class", "type", "version", "unit"])?;
        let mut port = Port::new(required_attribute(self.source, element, &["name"])?);
        port.place = self.source.place(element.offset());
        port.schema = attribute(element, &["class", "type"]).map(Arc::from);
        port.schema_version = attribute(element, &["version"]).map(Arc::from);
        port.unit = attribute(element, &["unit"]).map(Arc::from);
        Ok(port)
    }

    fn link(&mut self, owner: &str, element: &Element) -> Result<LinkDraft, Diagnostic> {
        self.reading.expect_only(self.source, element, &[], ENDS.as_flattened())?;
        let end = |model: &[&str], port: &[&str]| {
            let port = required_attribute(self.source, element, port)?;
            Ok::<_, Diagnostic>(
                EndDraft::new(attribute(element, model).unwrap_or(owner), port).at(self.source.place(element.offset())),
            )
        };
        Ok(LinkDraft::new(end(&ENDS[0], &ENDS[1])?, end(&ENDS[2], &ENDS[3])?))
    }

    /// The DTD asks for these elements even where there is no code, so empty ones don't count.
    fn note_behaviour<'e>(&mut self, name: &str, mut elements: impl Iterator<Item = &'e Element>) {
        if let Some(code) = elements.find(|element| !element.is("states") && has_content(element)) {
            let message = format!("`{}` has embedded JavaML behaviour, and JavaML is not run", excerpt(name));
            let help = "to run the catalogue's class in its place, remove the JavaML";
            self.reading.not_run.push(self.source.error(code.offset(), message).with_help(help));
        }
    }
}

fn has_content(element: &Element) -> bool {
    element.children().next().is_some() || !element.trimmed_text().is_empty()
}

/// Whether it only names a model, which may be defined elsewhere.
fn is_mention(element: &Element) -> bool {
    element.attributes().len() == 1 && !has_content(element)
}
