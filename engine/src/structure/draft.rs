//! A structure as it was written, before it is checked.

use std::sync::Arc;

use devsgate_xml::{Diagnostic, Diagnostics, Place};

use crate::{Structure, Time};

/// Models that refer to each other by name, in any order. Every file format is read into one.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Draft {
    /// The models. A component that has no entry here is an atomic model or a black box with nothing more to say.
    pub models: Vec<ModelDraft>,
    /// What the reader noticed. The structure keeps these.
    pub warnings: Vec<Diagnostic>,
    /// See [`Structure::is_classic`].
    pub is_classic: bool,
    /// See [`Structure::seed`].
    pub seed: Option<u64>,
}

impl Draft {
    /// The same models, as Classic DEVS.
    pub fn classic(self) -> Self {
        Self { is_classic: true, ..self }
    }

    /// Resolves every name, or gives the errors found.
    pub fn check(self) -> Result<Structure, Diagnostics> {
        super::check::check(self)
    }
}

impl FromIterator<ModelDraft> for Draft {
    fn from_iter<I: IntoIterator<Item = ModelDraft>>(models: I) -> Self {
        Self { models: models.into_iter().collect(), ..Self::default() }
    }
}

/// Whether a model is atomic or coupled. A coupled model with no components is a black box, built like an atomic one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// It has behaviour of its own.
    Atomic,
    /// It is made of other models.
    Coupled,
}

/// One model of a [`Draft`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModelDraft {
    /// Unique in the draft.
    pub name: Arc<str>,
    /// Atomic or coupled.
    pub kind: Kind,
    /// What to look for in the catalogue, in place of the name.
    pub class: Option<Arc<str>>,
    /// Its domain, in place of its parent's.
    pub uri: Option<Arc<str>>,
    /// Its input ports. A model that declares no port at all has the ones that links name.
    pub inputs: Vec<Port>,
    /// Its output ports.
    pub outputs: Vec<Port>,
    /// For its class.
    pub parameters: Vec<Parameter>,
    /// See [`Model::lookahead`](crate::Model::lookahead).
    pub lookahead: Time,
    /// Their order is the order of sources in a bag.
    pub components: Vec<Component>,
    /// In Classic DEVS, the components that go first when several are imminent. The rest follow as they are listed.
    pub select: Vec<Component>,
    /// Their order is the order of one source's values in a bag.
    pub links: Vec<LinkDraft>,
    /// Where it was written.
    pub place: Place,
}

impl ModelDraft {
    /// A model with only a name and a kind.
    pub fn new(name: impl Into<Arc<str>>, kind: Kind) -> Self {
        Self {
            name: name.into(),
            kind,
            class: None,
            uri: None,
            inputs: Vec::new(),
            outputs: Vec::new(),
            parameters: Vec::new(),
            lookahead: Time::ZERO,
            components: Vec::new(),
            select: Vec::new(),
            links: Vec::new(),
            place: Place::default(),
        }
    }

    /// An atomic model of a class.
    pub fn atomic(name: &str, class: &str) -> Self {
        Self { class: Some(class.into()), ..Self::new(name, Kind::Atomic) }
    }

    /// A coupled model.
    pub fn coupled(name: &str) -> Self {
        Self::new(name, Kind::Coupled)
    }

    /// Places it in a domain.
    pub fn with_uri(self, uri: &str) -> Self {
        Self { uri: Some(uri.into()), ..self }
    }

    /// Adds a parameter.
    pub fn with_parameter(mut self, name: &str, value: impl ToString) -> Self {
        self.parameters.push(Parameter::new(name, value.to_string()));
        self
    }

    /// Adds a component.
    pub fn with_component(mut self, name: &str) -> Self {
        self.components.push(Component::new(name));
        self
    }

    /// Gives its components' priority in Classic DEVS, the highest first.
    pub fn with_select(self, names: impl IntoIterator<Item = impl Into<Arc<str>>>) -> Self {
        Self { select: names.into_iter().map(Component::new).collect(), ..self }
    }

    /// Adds a link from one `(model, port)` to another. The model's own name stands for its own ports.
    pub fn with_link(mut self, from: (&str, &str), to: (&str, &str)) -> Self {
        self.links.push(LinkDraft::new(EndDraft::new(from.0, from.1), EndDraft::new(to.0, to.1)));
        self
    }
}

/// A model's entry in its parent.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Component {
    /// The model's name.
    pub name: Arc<str>,
    /// Its kind, if the entry gives it.
    pub kind: Option<Kind>,
    /// Its class, if the entry gives it.
    pub class: Option<Arc<str>>,
    /// Where it was written.
    pub place: Place,
}

impl Component {
    /// An entry with only a name.
    pub fn new(name: impl Into<Arc<str>>) -> Self {
        Self { name: name.into(), kind: None, class: None, place: Place::default() }
    }
}

/// A port, and the type of its values.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Port {
    /// Unique among the model's ports of one direction.
    pub name: Arc<str>,
    /// A type in the DEVS namespace: `{namespace}Name`, or `Name`.
    pub schema: Option<Arc<str>>,
    /// The version of that type's schema, where it is pinned: a number, or a digest of its content.
    pub schema_version: Option<Arc<str>>,
    /// The unit of its numbers, such as `km/h`. `none` sets aside the one that its class declares.
    pub unit: Option<Arc<str>>,
    /// Where it was declared, or else first linked.
    pub place: Place,
}

impl Port {
    /// A port with no type.
    pub fn new(name: impl Into<Arc<str>>) -> Self {
        Self { name: name.into(), schema: None, schema_version: None, unit: None, place: Place::default() }
    }

    /// Whether it has a type or a unit, so that a link may change its values.
    pub fn is_typed(&self) -> bool {
        self.schema.is_some() || self.unit.is_some()
    }
}

/// A named value for a model's class.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name.
    pub name: String,
    /// Its value, which the class interprets.
    pub value: String,
    /// Where it was written.
    pub place: Place,
}

impl Parameter {
    /// A parameter.
    pub fn new(name: impl Into<String>, value: impl Into<String>) -> Self {
        Self { name: name.into(), value: value.into(), place: Place::default() }
    }
}

/// A link of a coupled model, by name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LinkDraft {
    /// A component's output port, or the coupled model's own input port.
    pub from: EndDraft,
    /// A component's input port, or the coupled model's own output port.
    pub to: EndDraft,
}

impl LinkDraft {
    /// A link.
    pub fn new(from: EndDraft, to: EndDraft) -> Self {
        Self { from, to }
    }
}

/// One end of a [`LinkDraft`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EndDraft {
    /// A component, or the coupled model itself.
    pub model: Arc<str>,
    /// Its port.
    pub port: Arc<str>,
    /// Where the model was named.
    pub model_place: Place,
    /// Where the port was named.
    pub port_place: Place,
}

impl EndDraft {
    /// An end.
    pub fn new(model: impl Into<Arc<str>>, port: impl Into<Arc<str>>) -> Self {
        Self { model: model.into(), port: port.into(), model_place: Place::default(), port_place: Place::default() }
    }

    /// Sets both places.
    pub fn at(self, place: Place) -> Self {
        Self { model_place: place.clone(), port_place: place, ..self }
    }
}
