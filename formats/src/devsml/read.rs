//! One reader for both forms, since they differ only in how they spell the same things.

use std::collections::HashMap;
use std::sync::Arc;

use devsgate_engine::{Component, EndDraft, Kind, LinkDraft, ModelDraft, Parameter, Port};
use devsgate_portable::Definition;
use devsgate_xml::{Diagnostic, Element, Source, excerpt};

use super::{CONNECTION_LISTS, DML_VERSION, OWN_HOST};
use crate::portable::devsml_definition;
use crate::reading::{Reading, attribute, domain_uri, required_attribute, required_child};

const MODELS: [&str; 4] = ["atomic", "coupled", "atomicRef", "coupledRef"];
const PARTS: [&str; 7] = ["inport", "outport", "inputs", "outputs", "parameter", "components", "connection"];
const JAVA_CLASS: &str = "java-source-program";
const MODEL_ATTRIBUTES: [&str; 7] = ["name", "class", "model", "host", "platform", "simulator", "lookahead"];
/// Each attribute of a connection, as the two forms spell it.
const ENDS: [[&str; 2]; 4] =
    [["atomicFrom", "component_from"], ["portFrom", "port_from"], ["atomicTo", "component_to"], ["portTo", "port_to"]];

pub(crate) fn read(source: &Source, root: &Element) -> Result<Reading, Diagnostic> {
    let mut reader = Reader { source, reading: Reading::default(), defined: HashMap::new(), has_behaviour: false };
    reader.reading.draft.seed = devsgate_protocol::read_seed(source, root)?;
    let mut top = root;
    if root.is("devs") {
        reader.reading.expect_only(source, root, &["scenario", "models"], &[])?;
        let scenario = required_child(source, root, "scenario")?;
        top = required_child(source, scenario, "coupled")?;
        if let Some(other) = scenario.children().find(|&child| !std::ptr::eq(child, top)) {
            return Err(source.error(other.offset(), "a `<scenario>` holds one `<coupled>` model and nothing else"));
        }
    } else if root.is("dml") {
        top = dml_top(source, root, &mut reader.reading)?;
    }
    reader.model(top)?;
    let mut classes = HashMap::new();
    for model in root.find_all("models").filter(|_| !std::ptr::eq(top, root)).flat_map(Element::children) {
        let definition = if root.is("dml") { Some(Definition::from_dml(source, model)?) } else { reader.class(model) };
        if let Some(repeated) = definition.and_then(|it| classes.insert(it.name().to_owned(), it)) {
            return Err(source.error(model.offset(), format!("`{}` is defined twice", excerpt(repeated.name()))));
        }
    }
    reader.reading.define(|class| Ok(classes.get(class).cloned()))?;
    Ok(reader.reading)
}

fn dml_top<'a>(source: &Source, root: &'a Element, reading: &mut Reading) -> Result<&'a Element, Diagnostic> {
    if let Some(version) = attribute(root, &["version"]).filter(|&version| version != DML_VERSION) {
        return Err(
            source.error(root.offset(), format!("this is DML {}, and only {DML_VERSION} is known", excerpt(version)))
        );
    }
    reading.expect_only(source, root, &["coupled", "atomic", "models"], &["version", "seed"])?;
    match root.children().filter(|child| !child.is("models")).collect::<Vec<_>>()[..] {
        [top] if top.is("coupled") || top.is("atomic") => Ok(top),
        _ => Err(source.error(root.offset(), "`<dml>` holds one `<model>`, or a `<coupled>` and then `<models>`")),
    }
}

struct Reader<'a> {
    source: &'a Source,
    reading: Reading,
    /// Each name's model in the draft, and the element that defines it.
    defined: HashMap<&'a str, (usize, &'a Element)>,
    /// Whether the model whose ports are being read has code, to which a port's `type` then belongs.
    has_behaviour: bool,
}

impl<'a> Reader<'a> {
    /// Reads a model and all that is in it, and gives its entry for its parent.
    fn model(&mut self, element: &'a Element) -> Result<Component, Diagnostic> {
        let children: Vec<&str> =
            [&MODELS[..], &PARTS, &CONNECTION_LISTS, &Definition::DEVSML_ELEMENTS, &[JAVA_CLASS]].concat();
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
        self.has_behaviour = Definition::is_in_devsml(element);
        element.children().try_for_each(|child| self.part(&mut model, child))?;
        if let Some(definition) = self.behaviour(name, element, devsml_definition) {
            definition.warnings().iter().for_each(|warning| self.reading.warn(warning.clone()));
            definition.give_to(&mut model, &mut self.reading.budget)?;
        }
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
        port.schema =
            attribute(element, if self.has_behaviour { &["class"] } else { &["class", "type"] }).map(Arc::from);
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

    /// A `<model>` of a scenario.
    fn class(&mut self, model: &Element) -> Option<Definition> {
        let name = model.find_attribute("name").unwrap_or_default();
        self.behaviour(name, model.find("atomic").unwrap_or(model), |source, it| {
            Definition::from_devsml(source, it, name)
        })
    }

    /// Code that can't be run leaves the structure readable.
    fn behaviour(
        &mut self,
        name: &str,
        element: &Element,
        read: impl FnOnce(&Source, &Element) -> Result<Definition, Diagnostic>,
    ) -> Option<Definition> {
        let refusal = |at: &Element, what: &str| {
            let error = self.source.error(at.offset(), format!("`{}` has {what}, which is not run", excerpt(name)));
            Err(error
                .with_help("only the DEVS functions of an `<atomic>` are; to run the catalogue's class, remove it"))
        };
        let definition = match element.find(JAVA_CLASS).filter(|class| has_content(class)) {
            Some(class) => refusal(class, "a whole Java class in JavaML"),
            None if !Definition::is_in_devsml(element) => return None,
            None if !element.is("atomic") || element.children().any(|child| MODELS.iter().any(|it| child.is(it))) => {
                refusal(element, "JavaML outside an atomic model")
            }
            None => read(self.source, element),
        };
        definition.map_err(|error| self.reading.not_run.push(error)).ok()
    }
}

fn has_content(element: &Element) -> bool {
    element.children().next().is_some() || !element.trimmed_text().is_empty()
}

/// Whether it only names a model, which may be defined elsewhere.
fn is_mention(element: &Element) -> bool {
    element.attributes().len() == 1 && !has_content(element)
}
