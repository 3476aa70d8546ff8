//! ActorDEVS's `Configuration`: one coupled model whose components are placed in theatres.

use std::collections::BTreeMap;
use std::sync::Arc;

use devsgate_engine::{Component, EndDraft, LinkDraft, ModelDraft, Parameter};
use devsgate_xml::{Diagnostic, Element, Source, excerpt};

use crate::reading::{Reading, attribute, domain_uri, required_attribute, required_child};

/// The published example spells it the second way.
const MODEL_TAGS: [&str; 2] = ["coupledmodel", "coupleddmodel"];

pub(crate) fn read(source: &Source, root: &Element) -> Result<Reading, Diagnostic> {
    let mut reader = Reader { source, reading: Reading::default(), theatres: BTreeMap::new() };
    let parts = ["theatrelist", "codeserver", "coordinator", MODEL_TAGS[0], MODEL_TAGS[1], "simulationsettings"];
    reader.reading.expect_only(source, root, &parts, &["name"])?;
    for theatre in root.find_all("theatrelist").flat_map(|list| list.find_all("theatre")) {
        let id = required_attribute(source, theatre, &["id"])?;
        if reader.theatres.insert(id, reader.address(theatre)?).is_some() {
            return Err(source.error(theatre.offset(), format!("a second theatre has the id `{}`", excerpt(id))));
        }
    }
    if let Some(server) = root.find("codeserver") {
        reader.reading.warn(
            source.error(server.offset(), "the code server is not used: each domain takes classes from its catalogue"),
        );
    }
    if let Some(time) = root.find("simulationsettings").and_then(|settings| settings.find("simulationtime")) {
        reader.reading.until =
            Some(time.text().parse().map_err(|error| source.error(time.offset(), format!("{error}")))?);
    }

    let mut top = ModelDraft::coupled(attribute(root, &["name"]).unwrap_or("top"));
    top.place = source.place(root.offset());
    top.uri = root.find("coordinator").map(|coordinator| reader.address(coordinator)).transpose()?;
    let model = root.find(MODEL_TAGS[1]).map_or_else(|| required_child(source, root, MODEL_TAGS[0]), Ok)?;
    reader.reading.expect_only(source, model, &["component", "coupling"], &["name"])?;
    for element in model.find_all("component") {
        let component = reader.component(element)?;
        let mut entry = Component::new(component.name.clone());
        entry.place = component.place.clone();
        top.components.push(entry);
        reader.reading.draft.models.push(component);
    }
    for coupling in model.find_all("coupling") {
        reader.reading.expect_only(source, coupling, &["source", "dest"], &[])?;
        let end = |tag| match coupling.find_all(tag).nth(1) {
            Some(second) => Err(source.error(second.offset(), format!("a `<coupling>` has one `<{tag}>`"))),
            None => reader.end(&top.name, required_child(source, coupling, tag)?),
        };
        let link = LinkDraft::new(end("source")?, end("dest")?);
        top.links.push(link);
    }
    reader.reading.draft.models.insert(0, top);
    Ok(reader.reading)
}

struct Reader<'a> {
    source: &'a Source,
    reading: Reading,
    /// The URI of each theatre, by its id.
    theatres: BTreeMap<&'a str, Arc<str>>,
}

impl Reader<'_> {
    fn address(&self, element: &Element) -> Result<Arc<str>, Diagnostic> {
        let host = required_attribute(self.source, element, &["host"])?;
        domain_uri(self.source, element, host, attribute(element, &["port"])).map(Arc::from)
    }

    fn theatre_of(&self, element: &Element) -> Result<Option<Arc<str>>, Diagnostic> {
        let uri = |id| {
            self.theatres.get(id).cloned().ok_or_else(|| {
                let unknown = self.source.error(element.offset(), format!("no theatre has the id `{}`", excerpt(id)));
                unknown.suggesting(id, self.theatres.keys().copied())
            })
        };
        attribute(element, &["theatre"]).map(uri).transpose()
    }

    fn component(&mut self, element: &Element) -> Result<ModelDraft, Diagnostic> {
        let source = self.source;
        self.reading.expect_only(source, element, &["componentClass", "constructorparam"], &["name", "theatre"])?;
        let class = required_attribute(source, required_child(source, element, "componentClass")?, &["name"])?;
        let mut model = ModelDraft::atomic(required_attribute(source, element, &["name"])?, class);
        (model.uri, model.place) = (self.theatre_of(element)?, source.place(element.offset()));
        for (argument, position) in element.find_all("constructorparam").zip(1..) {
            self.reading.expect_only(source, argument, &[], &["type", "value", "name"])?;
            let name = attribute(argument, &["name"]).map_or_else(|| format!("arg{position}"), str::to_owned);
            let value = argument
                .find_attribute("value")
                .map_or_else(|| required_attribute(source, argument, &["value"]), Ok)?;
            let mut parameter = Parameter::new(name, value);
            parameter.place = source.place(argument.offset());
            model.parameters.push(parameter);
        }
        Ok(model)
    }

    /// `component.port`, or a port of the whole model.
    fn end(&self, top: &str, element: &Element) -> Result<EndDraft, Diagnostic> {
        self.theatre_of(element)?;
        let full_name = required_attribute(self.source, element, &["port"])?;
        let (model, port) = full_name.rsplit_once('.').unwrap_or((top, full_name));
        Ok(EndDraft::new(model, port).at(self.source.place(element.offset())))
    }
}
