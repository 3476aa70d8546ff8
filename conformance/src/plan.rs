//! The models of the kit's cases, and their `MODEL_STRUCTURE` documents.

use std::collections::BTreeSet;

use devsgate_xml::Element;

use crate::Options;
use crate::message::ROOT;

pub(crate) const TOP: &str = "top";
pub(crate) const MAIN: &str = "main";

/// A reference model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Class {
    Generator,
    Processor,
    Delay,
}

impl Class {
    pub(crate) const ALL: [Self; 3] = [Self::Generator, Self::Processor, Self::Delay];

    pub(crate) fn name(self) -> &'static str {
        ["Generator", "Processor", "Delay"][self as usize]
    }

    fn parameter(self) -> &'static str {
        ["period", "processing_time", "delay"][self as usize]
    }

    fn input(self) -> &'static str {
        if self == Self::Generator { "stop" } else { "in" }
    }
}

/// One output event of a model that the kit plays: its time, and its ports and values as emitted.
pub(crate) type Cue = (&'static str, Vec<(&'static str, &'static str)>);

#[derive(Clone, Default)]
pub(crate) struct Part {
    pub(crate) name: String,
    pub(crate) parent: String,
    /// The domain, by the kit's name for it. `None` for the parent's.
    place: Option<&'static str>,
    /// Its class and its one parameter.
    reference: Option<(Class, &'static str)>,
    pub(crate) cues: Vec<Cue>,
}

/// A model and a port.
pub(crate) type End = (String, String);

/// A top model named `top`, in the main domain, and what is inside it.
#[derive(Clone)]
pub(crate) struct Plan {
    pub(crate) parts: Vec<Part>,
    /// The coupled model, and the two ends.
    pub(crate) links: Vec<(String, End, End)>,
    /// The coupled model that parts and links are being added to.
    current: String,
}

impl Plan {
    pub(crate) fn new() -> Self {
        let top = Part { name: TOP.into(), parent: ROOT.into(), place: Some(MAIN), ..Part::default() };
        Self { parts: vec![top], links: Vec::new(), current: TOP.into() }
    }

    /// Adds a reference model, which the peer runs.
    pub(crate) fn model(self, name: &str, place: &'static str, class: Class, parameter: &'static str) -> Self {
        self.add(Part { name: name.into(), place: Some(place), reference: Some((class, parameter)), ..Part::default() })
    }

    /// Adds a reference model with no URI of its own.
    pub(crate) fn inheriting(self, name: &str, class: Class, parameter: &'static str) -> Self {
        self.add(Part { name: name.into(), reference: Some((class, parameter)), ..Part::default() })
    }

    /// Adds a model that the kit plays.
    pub(crate) fn played(self, name: &str, place: &'static str) -> Self {
        self.add(Part { name: name.into(), place: Some(place), ..Part::default() })
    }

    /// Adds a coupled model, with what `fill` adds inside it.
    pub(crate) fn coupled(self, name: &str, place: &'static str, fill: impl FnOnce(Self) -> Self) -> Self {
        let outer = self.current.clone();
        Self { current: outer, ..fill(Self { current: name.into(), ..self.played(name, place) }) }
    }

    /// Gives a played model its next output event. A time that repeats is a time advance of zero.
    pub(crate) fn cue(mut self, name: &str, time: &'static str, outputs: &[(&'static str, &'static str)]) -> Self {
        for part in self.parts.iter_mut().filter(|part| part.name == name) {
            part.cues.push((time, outputs.to_vec()));
        }
        self
    }

    /// Adds links, each written `model.port>model.port`, with spaces between them.
    pub(crate) fn links(mut self, links: &str) -> Self {
        for link in links.split_whitespace() {
            let (from, to) = link.split_once('>').expect("the kit's own links have two ends");
            self.links.push((self.current.clone(), end(from), end(to)));
        }
        self
    }

    fn add(mut self, part: Part) -> Self {
        self.parts.push(Part { parent: self.current.clone(), ..part });
        self
    }

    fn part(&self, name: &str) -> Option<&Part> {
        self.parts.iter().find(|part| part.name == name)
    }

    fn components<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Part> {
        self.parts.iter().filter(move |part| part.parent == name)
    }

    pub(crate) fn parent(&self, name: &str) -> &str {
        self.part(name).map_or(TOP, |part| &part.parent)
    }

    fn place(&self, name: &str) -> &'static str {
        self.part(name).map_or(MAIN, |part| part.place.unwrap_or_else(|| self.place(&part.parent)))
    }

    pub(crate) fn home(&self, name: &str) -> &'static str {
        self.components(name).next().map_or_else(|| self.place(name), |first| self.home(&first.name))
    }

    /// The domains other than the main one.
    pub(crate) fn supportive_places(&self) -> BTreeSet<&'static str> {
        self.parts.iter().filter_map(|part| part.place).filter(|&place| place != MAIN).collect()
    }

    pub(crate) fn classes(&self) -> impl Iterator<Item = Class> {
        self.parts.iter().filter_map(|part| Some(part.reference?.0))
    }

    /// The `MODEL_STRUCTURE` document, with no XML declaration, so that it can be put in any encoding.
    pub(crate) fn document(&self, options: &Options, uri_of: impl Fn(&str) -> String) -> String {
        let mut models = Element::new("Models");
        for part in &self.parts {
            models.push(self.model_element(part, options, &uri_of));
        }
        let scheme = leaf("scheme", "HeadProxy").with_attribute("ver", "1.0");
        let root = Element::new("MODEL_STRUCTURE").with_attribute("ver", "1.0");
        let document =
            root.with_child(Element::new("COUPLED_SYNC").with_child(scheme)).with_child(models).to_document();
        document.split_once('\n').map_or("", |(_, rest)| rest).into()
    }

    fn kind(&self, part: &Part) -> &'static str {
        if self.components(&part.name).next().is_some() { "Coupled" } else { "Atomic" }
    }

    fn model_element(&self, part: &Part, options: &Options, uri_of: &dyn Fn(&str) -> String) -> Element {
        let entries = self.components(&part.name).map(|component| {
            let entry = leaf("Name", &component.name).with_attribute("Type", self.kind(component));
            match component.reference {
                Some((class, _)) => entry.with_attribute("Class", options.class_name(class)),
                None if self.kind(component) == "Atomic" => entry.with_attribute("Class", "Scripted"),
                None => entry,
            }
        });
        let ports = self.ports(part).into_iter().map(|(kind, name)| leaf("Port", name).with_attribute("Type", kind));
        let links = self.links.iter().filter(|(owner, ..)| *owner == part.name).map(|(_, from, to)| {
            let side = |tag, (model, port): &End| {
                let component = (*model != part.name).then(|| leaf("Component", model));
                component.into_iter().fold(Element::new(tag), Element::with_child).with_child(leaf("Port", port))
            };
            Element::new("LINK").with_child(side("FROM", from)).with_child(side("TO", to))
        });
        let parameter = part.reference.map(|(class, value)| {
            Element::new("Parameter").with_child(leaf("Name", class.parameter())).with_child(leaf("Value", value))
        });
        let uri = part.place.map(|place| leaf("URI", &uri_of(place)));
        let content = [group("Components", entries), group("Ports", ports), uri, group("LINKS", links), parameter];
        let model = Element::new("Model").with_attribute("Type", self.kind(part)).with_child(leaf("Name", &part.name));
        content.into_iter().flatten().fold(model, Element::with_child)
    }

    /// The directions and names of a model's ports: those of its class, and those that links name.
    fn ports<'a>(&'a self, part: &'a Part) -> BTreeSet<(&'static str, &'a str)> {
        let mut ports = BTreeSet::new();
        if let Some((class, _)) = part.reference {
            ports.extend([("in", class.input()), ("out", "out")]);
        }
        for (owner, from, to) in &self.links {
            for ((model, port), is_source) in [(from, true), (to, false)] {
                if *model == part.name {
                    ports.insert((if is_source == (model == owner) { "in" } else { "out" }, port.as_str()));
                }
            }
        }
        ports
    }
}

/// Reads `model.port`.
pub(crate) fn end(text: &str) -> End {
    let (model, port) = text.rsplit_once('.').expect("the kit's own link ends name a port");
    (model.into(), port.into())
}

fn leaf(name: &str, text: &str) -> Element {
    Element::new(name).with_text(text)
}

fn group(name: &str, children: impl Iterator<Item = Element>) -> Option<Element> {
    Some(children.fold(Element::new(name), Element::with_child)).filter(|group| group.children().next().is_some())
}
