//! Reading the `MODEL_STRUCTURE` document.

use std::sync::Arc;

use devsgate_engine::{Component, Draft, EndDraft, Kind, LinkDraft, ModelDraft, Parameter, Port};
use devsgate_xml::{Diagnostic, Element, Place, Source, excerpt, suggest};

use super::{fields, is_native};

const WARNINGS_KEPT: usize = 50;

/// Reads a `MODEL_STRUCTURE` element, or a bare `Models` element, that was parsed from `source`.
///
/// Tags and keywords may be in any letter case and namespace. Unknown elements are ignored, as the protocol asks, with a
/// warning.
pub fn read_structure(source: &Source, root: &Element) -> Result<Draft, Diagnostic> {
    let mut reader = Reader { source, draft: Draft::default() };
    reader.draft.seed = read_seed(source, root)?;
    if root.is("Models") {
        reader.models(root)?;
    } else {
        for (tag, child) in reader.children(root, &["COUPLED_SYNC", "Models"]) {
            if tag == "Models" { reader.models(child)? } else { reader.scheme(child)? }
        }
    }
    if reader.draft.models.is_empty() {
        Err(source.error(root.offset(), "there is no `<Model>` in `<Models>`"))
    } else {
        Ok(reader.draft)
    }
}

/// The run's seed, which is an attribute of a document's root.
#[doc(hidden)]
pub fn read_seed(source: &Source, root: &Element) -> Result<Option<u64>, Diagnostic> {
    let refusal = |text| format!("the seed `{}` is not a whole number from 0 to 2^64 - 1", excerpt(text));
    let read = |text| str::parse(text).map_err(|_| source.error(root.offset(), refusal(text)));
    root.find_attribute("Seed").map(read).transpose()
}

struct Reader<'a> {
    source: &'a Source,
    draft: Draft,
}

impl Reader<'_> {
    fn place(&self, element: &Element) -> Place {
        self.source.place(element.offset())
    }

    /// The children that have one of the `known` tags, each with that tag.
    fn children<'e>(&mut self, parent: &'e Element, known: &[&'static str]) -> Vec<(&'static str, &'e Element)> {
        let mut found = Vec::new();
        for child in parent.children().filter(|child| is_native(child, parent)) {
            if let Some(tag) = known.iter().find(|tag| child.is(tag)) {
                found.push((*tag, child));
            } else if self.draft.warnings.len() < WARNINGS_KEPT {
                let (name, within) = (excerpt(child.local_name()), parent.local_name());
                let ignored =
                    self.place(child).error(format!("`<{name}>` means nothing in `<{within}>`, and is ignored"));
                self.draft.warnings.push(ignored.suggesting(child.local_name(), known.iter().copied()));
            }
        }
        found
    }

    /// Classic DEVS is a scheme, and not an element of its own, so that a reader that lacks it refuses the document.
    fn scheme(&mut self, sync: &Element) -> Result<(), Diagnostic> {
        let Some(scheme) = sync.find("scheme") else { return Ok(()) };
        let name = scheme.trimmed_text();
        self.draft.is_classic = name.eq_ignore_ascii_case("Classic");
        if self.draft.is_classic || name.eq_ignore_ascii_case("HeadProxy") {
            return Ok(());
        }
        let unknown = self.place(scheme).error(format!("the scheme `{}` is not supported", excerpt(&name)));
        Err(unknown.with_help("use `HeadProxy`, or `Classic` for Classic DEVS"))
    }

    fn models(&mut self, models: &Element) -> Result<(), Diagnostic> {
        for (_, element) in self.children(models, &["Model"]) {
            let model = self.model(element)?;
            self.draft.models.push(model);
        }
        Ok(())
    }

    fn model(&mut self, element: &Element) -> Result<ModelDraft, Diagnostic> {
        const TAGS: &[&str] =
            &["Name", "Components", "Select", "Ports", "URI", "LINKS", "Parameter", "Parameters", "Lookahead"];
        let name = self.only(element, "Name")?;
        let by_content = if element.find("Components").is_some() { Kind::Coupled } else { Kind::Atomic };
        let mut model = ModelDraft::new(name.trimmed_text(), self.kind(element)?.unwrap_or(by_content));
        model.place = self.place(name);
        model.class = class(element).or_else(|| class(name));
        self.warn_of_attributes(element, &["Type", "Class"]);
        for (tag, child) in self.children(element, TAGS) {
            match tag {
                "Components" => {
                    for (_, component) in self.children(child, &["Name"]) {
                        model.components.push(self.component(component)?);
                    }
                }
                "Select" => {
                    for (_, component) in self.children(child, &["Name"]) {
                        model.select.push(self.component(component)?);
                    }
                }
                "Ports" => {
                    self.children(child, &["Port"]).into_iter().try_for_each(|(_, port)| self.port(port, &mut model))?
                }
                "LINKS" => {
                    for (_, link) in self.children(child, &["LINK"]) {
                        model.links.push(LinkDraft::new(
                            self.end(link, "FROM", &model.name)?,
                            self.end(link, "TO", &model.name)?,
                        ));
                    }
                }
                "Parameter" => model.parameters.push(self.parameter(child)?),
                "Parameters" => {
                    for (_, parameter) in self.children(child, &["Parameter"]) {
                        model.parameters.push(self.parameter(parameter)?);
                    }
                }
                "URI" => model.uri = Some(self.only(element, "URI")?.trimmed_text().into()),
                "Lookahead" => {
                    model.lookahead =
                        child.text().parse().map_err(|error| self.place(child).error(format!("{error}")))?
                }
                _ => {}
            }
        }
        Ok(model)
    }

    fn component(&mut self, element: &Element) -> Result<Component, Diagnostic> {
        self.warn_of_attributes(element, &["Type", "Class"]);
        let mut component = Component::new(element.trimmed_text());
        (component.kind, component.class, component.place) = (self.kind(element)?, class(element), self.place(element));
        Ok(component)
    }

    fn kind(&self, element: &Element) -> Result<Option<Kind>, Diagnostic> {
        match element.find_attribute("Type") {
            None => Ok(None),
            Some(kind) if kind.eq_ignore_ascii_case("Atomic") => Ok(Some(Kind::Atomic)),
            Some(kind) if kind.eq_ignore_ascii_case("Coupled") => Ok(Some(Kind::Coupled)),
            Some(kind) => Err(self
                .place(element)
                .error(format!("unknown model Type `{}`", excerpt(kind)))
                .suggesting(kind, ["Atomic", "Coupled"])),
        }
    }

    fn port(&mut self, element: &Element, model: &mut ModelDraft) -> Result<(), Diagnostic> {
        self.warn_of_attributes(element, &["Type", "Schema", "SchemaVersion", "Unit"]);
        let mut port = Port::new(element.trimmed_text());
        port.place = self.place(element);
        port.schema = element.find_attribute("Schema").filter(|schema| !schema.is_empty()).map(Arc::from);
        port.schema_version = element.find_attribute("SchemaVersion").filter(|it| !it.is_empty()).map(Arc::from);
        port.unit = element.find_attribute("Unit").filter(|unit| !unit.is_empty()).map(Arc::from);
        match element.find_attribute("Type").unwrap_or_default().to_ascii_lowercase().as_str() {
            "in" | "input" => model.inputs.push(port),
            "out" | "output" => model.outputs.push(port),
            other => {
                return Err(port
                    .place
                    .error(format!("unknown port Type `{}`", excerpt(other)))
                    .suggesting(other, ["in", "out"]));
            }
        }
        Ok(())
    }

    fn parameter(&self, element: &Element) -> Result<Parameter, Diagnostic> {
        let (name, value) = (self.only(element, "Name")?, self.only(element, "Value")?);
        let text = match value.children().next() {
            Some(_) => super::read_value(value).map_err(|problem| self.place(value).error(problem))?.to_string().into(),
            None if value.preserves_space() => value.text(),
            None => value.trimmed_text(),
        };
        let mut parameter = Parameter::new(name.trimmed_text(), text);
        parameter.place = self.place(name);
        Ok(parameter)
    }

    fn end(&self, link: &Element, side: &str, owner: &Arc<str>) -> Result<EndDraft, Diagnostic> {
        let element = self.only(link, side)?;
        let port = self.only(element, "Port")?;
        let mut end = EndDraft::new(owner.clone(), port.trimmed_text()).at(self.place(port));
        // An end with no component is the model's own port, so a misspelt tag would silently change the link.
        if fields(element, "Component").next().or_else(|| misspelt(element, "Component")).is_some() {
            let component = self.only(element, "Component")?;
            end.model_place = self.place(component);
            if !component.trimmed_text().is_empty() {
                end.model = component.trimmed_text().into();
            }
        }
        Ok(end)
    }

    /// The one child with this tag.
    fn only<'e>(&self, parent: &'e Element, tag: &'e str) -> Result<&'e Element, Diagnostic> {
        let mut found = fields(parent, tag);
        match (found.next(), found.next(), parent.local_name()) {
            (Some(child), None, _) => Ok(child),
            (_, Some(second), within) => Err(self.place(second).error(format!("`<{within}>` has a second `<{tag}>`"))),
            (None, _, within) => Err(match misspelt(parent, tag) {
                Some(child) => {
                    let unknown = self.place(child).error(format!("unknown element `<{}>`", child.local_name()));
                    unknown.suggesting(child.local_name(), [tag])
                }
                None => self.place(parent).error(format!("`<{within}>` has no `<{tag}>`")),
            }),
        }
    }

    fn warn_of_attributes(&mut self, element: &Element, known: &[&str]) {
        for name in element.attributes().iter().map(|attribute| attribute.name().local()) {
            let is_known = known.iter().any(|known| known.eq_ignore_ascii_case(name));
            if !is_known && self.draft.warnings.len() < WARNINGS_KEPT {
                let ignored =
                    self.place(element).error(format!("the attribute `{}` is unknown, and is ignored", excerpt(name)));
                self.draft.warnings.push(ignored.suggesting(name, known.iter().copied()));
            }
        }
    }
}

fn class(element: &Element) -> Option<Arc<str>> {
    element.find_attribute("Class").filter(|class| !class.is_empty()).map(Arc::from)
}

fn misspelt<'e>(parent: &'e Element, tag: &str) -> Option<&'e Element> {
    let is_close = |name: &str| name.len().abs_diff(tag.len()) <= 1 && suggest(name, [tag]).is_some();
    parent.children().find(|child| is_native(child, parent) && is_close(child.local_name()))
}
