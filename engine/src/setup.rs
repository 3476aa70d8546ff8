//! What a class is told about the model that it builds.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::str::FromStr;

use devsgate_xml::{Diagnostic, excerpt, suggest};

use crate::{Catalogue, Class, Detail, ModelResult, Node, Parameter, StopFlag, Structure, Time};

/// One model's entry in the structure, as its [`Class`](crate::Class) sees it.
#[derive(Debug)]
pub struct Setup<'a> {
    node: &'a Node,
    stop: &'a StopFlag,
    detail: Detail,
    is_classic: bool,
    until: Time,
    runs_through: bool,
    run: Option<(&'a Structure, &'a Catalogue)>,
    asked: RefCell<Vec<&'static str>>,
    takes_all: Cell<bool>,
}

impl<'a> Setup<'a> {
    /// The setup for a model of a structure.
    pub fn new(node: &'a Node, stop: &'a StopFlag) -> Self {
        Self {
            node,
            stop,
            detail: Detail::Top,
            is_classic: false,
            until: Time::INFINITY,
            runs_through: false,
            run: None,
            asked: RefCell::default(),
            takes_all: false.into(),
        }
    }

    /// The same, in a run that traces this much.
    pub fn with_detail(self, detail: Detail) -> Self {
        Self { detail, ..self }
    }

    /// The same, in a Classic or a Parallel run.
    pub fn with_classic(self, is_classic: bool) -> Self {
        Self { is_classic, ..self }
    }

    /// The same, in a run that stops at this time.
    pub fn with_until(self, until: Time) -> Self {
        Self { until, ..self }
    }

    pub(crate) fn within(self, structure: &'a Structure, catalogue: &'a Catalogue, runs_through: bool) -> Self {
        Self { run: Some((structure, catalogue)), runs_through, ..self }
    }

    /// The run's leaves, in any domain, whose classes this domain knows.
    pub fn leaves(&self) -> impl Iterator<Item = (&'a Node, &'a dyn Class)> + use<'a> {
        self.run.into_iter().flat_map(|(structure, catalogue)| {
            let leaves = structure.nodes().iter().filter(|node| node.is_leaf());
            leaves.filter_map(|node| Some((node, &**catalogue.get(node.class().unwrap_or(node.name()))?)))
        })
    }

    /// The run's stop time. Infinity if it has none, or if this domain wasn't told.
    pub fn until(&self) -> Time {
        self.until
    }

    /// Whether it is the only model of a run that [goes straight](crate::Environment::runs_through) to its stop time,
    /// and is not linked to itself. It then gets no input, and may work out its events before it is asked for them.
    pub fn runs_alone(&self) -> bool {
        let has_one_leaf = |structure: &Structure| structure.nodes().iter().filter(|it| it.is_leaf()).nth(1).is_none();
        // Between two components, a link can only take that model's output back to it.
        let has_loop = |structure: &Structure| {
            structure.ids().any(|id| structure[id].links().iter().any(|it| it.from.model != id && it.to.model != id))
        };
        self.runs_through && self.run.is_some_and(|(structure, _)| has_one_leaf(structure) && !has_loop(structure))
    }

    /// How much the run traces. See [`Model::observe`](crate::Model::observe).
    pub fn detail(&self) -> Detail {
        self.detail
    }

    /// Whether the run is [Classic DEVS](crate::Structure::is_classic).
    pub fn is_classic(&self) -> bool {
        self.is_classic
    }

    /// The model's own seed, if the run [has one](Structure::seed). It depends on that and the model's name alone, so it
    /// is the same wherever the model runs.
    pub fn seed(&self) -> Option<u64> {
        self.seed_of(self.node.name())
    }

    /// As [`seed`](Self::seed), for a model inside this one, such as a cell. `name` is that of its rows in a trace.
    pub fn seed_of(&self, name: &str) -> Option<u64> {
        Some(crate::seed::of_model(self.run?.0.seed()?, name))
    }

    /// The model's name, and the ports that the structure declares or links.
    pub fn node(&self) -> &'a Node {
        self.node
    }

    /// Raised when the run is abandoned. A model that waits or computes at length should watch it.
    pub fn stop_flag(&self) -> &'a StopFlag {
        self.stop
    }

    /// A parameter that must be given. Names ignore letter case.
    pub fn parameter<T: FromStr<Err: Display>>(&self, name: &'static str) -> ModelResult<T> {
        self.optional(name)?.ok_or_else(|| {
            let given = self.node.parameters();
            let misspelt = suggest(name, given.iter().map(|parameter| parameter.name.as_str()));
            match given.iter().find(|parameter| Some(parameter.name.as_str()) == misspelt) {
                Some(parameter) => unknown(parameter).suggesting(&parameter.name, [name]).into(),
                None => self.node.place().error(format!("the parameter `{name}` is missing")).into(),
            }
        })
    }

    /// A parameter that may be left out.
    pub fn optional<T: FromStr<Err: Display>>(&self, name: &'static str) -> ModelResult<Option<T>> {
        if self.node.parameters().is_empty() {
            return Ok(None);
        }
        self.asked.borrow_mut().push(name);
        let parameter = self.node.parameters().iter().find(|parameter| parameter.name.eq_ignore_ascii_case(name));
        let parsed = parameter.map(|Parameter { value, place, .. }| {
            value
                .parse()
                .map_err(|error| place.error(format!("the parameter `{name}` is `{}`: {error}", excerpt(value))))
        });
        Ok(parsed.transpose()?)
    }

    /// Every parameter, for a class that checks their names itself.
    pub fn all_parameters(&self) -> &'a [Parameter] {
        self.takes_all.set(true);
        self.node.parameters()
    }

    pub(crate) fn refuse_unknown_parameters(&self) -> Result<(), Diagnostic> {
        let asked = self.asked.borrow();
        let is_known = |name: &str| self.takes_all.get() || asked.iter().any(|known| known.eq_ignore_ascii_case(name));
        match self.node.parameters().iter().find(|parameter| !is_known(&parameter.name)) {
            Some(parameter) => Err(unknown(parameter).suggesting(&parameter.name, asked.iter().copied())),
            None => Ok(()),
        }
    }
}

fn unknown(parameter: &Parameter) -> Diagnostic {
    parameter.place.error(format!("unknown parameter `{}`", excerpt(&parameter.name)))
}
