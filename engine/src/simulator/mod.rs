//! The simulator: flat routes, and a heap of the models that have something to do.

mod classic;
mod flatten;
mod leaf;
mod prefetch;
mod run;
mod saving;
mod schedule;
mod spread;
mod wiring;

use std::sync::Arc;

use crate::model::{BagEntry, push_in_place, sort_bag};
use crate::runner::Rounds;
use crate::{
    Detail, End, Environment, Failure, ModelError, ModelId, Observations, Ports, Row, StopFlag, Structure, Time,
    Translations, Value,
};
pub use classic::Priority;
use classic::Selection;
use leaf::Leaf;
use schedule::Schedule;
use spread::Parallelism;
use wiring::{BOUNDARY, Outlet, Wiring};

/// A loop that multiplies its values would fill memory long before it met the limit of rounds.
const MAX_VALUES_A_ROUND: usize = 4_000_000;

/// Runs a model, or a part of one, in this process. It is also a [`Model`](crate::Model) itself.
///
/// [`run`](Self::run) does everything. To step it instead, [`initialize`](Self::initialize) it, and then for each
/// round, at a time no later than [`next_time`](Self::next_time):
///
/// 1. [`collect`](Self::collect) runs the output function of each imminent model, and puts a copy of each value
///    straight into the bag of every model that it reaches, at whatever depth.
/// 2. [`inject`](Self::inject) and [`import`](Self::import) add values from outside.
/// 3. [`transition`](Self::transition) sorts each bag, runs the transition of each model that was imminent or got
///    input, and reschedules it. No other model is visited.
///
/// In a [Classic](Structure::is_classic) run, `collect` takes only the imminent model of the highest priority.
///
/// After a failure it must not be stepped again, unless it is [restored](Self::restore_state).
pub struct Simulator {
    structure: Structure,
    scope: ModelId,
    leaves: Vec<Leaf>,
    wiring: Wiring,
    schedule: Schedule,
    /// In a Classic run, this takes the place of `schedule`.
    selection: Option<Box<Selection>>,
    stop: StopFlag,
    /// The time of the last transition.
    now: Time,
    /// The leaves that take part in this round.
    active: Vec<u32>,
    emitted: Vec<(usize, Value)>,
    outputs: Vec<BagEntry>,
    exports: Vec<(End, Value)>,
    exports_reach_a_model: bool,
    /// Whether the leaves' outputs are recorded, and how much else.
    is_recorded: bool,
    /// A lone top model's own outputs are the trace already, unless it is a component of a model elsewhere.
    is_component: bool,
    detail: Detail,
    records: Vec<Row>,
    /// Kept between calls of [`run_round`](Self::run_round).
    rounds: Option<Box<Rounds>>,
    transitions: u64,
    /// How many values this round has delivered.
    delivered: usize,
    output_threads: Parallelism,
    transition_threads: Parallelism,
}

/// Building.
impl Simulator {
    /// Builds every model of a structure.
    pub fn new(structure: &Structure, environment: &Environment) -> Result<Self, Failure> {
        Self::of(structure, ModelId::TOP, environment)
    }

    /// Builds one model of a structure, with all that is inside it.
    pub fn of(structure: &Structure, model: ModelId, environment: &Environment) -> Result<Self, Failure> {
        Self::build(structure, model, &|_| true, environment)
    }

    /// Builds only the leaves that `holds` accepts. The parts of a structure exchange values by
    /// [`drain_exports`](Self::drain_exports) and [`import`](Self::import), and the one that holds [`ModelId::TOP`] gets
    /// the top model's outputs.
    pub fn part(
        structure: &Structure,
        holds: impl Fn(ModelId) -> bool,
        environment: &Environment,
    ) -> Result<Self, Failure> {
        Self::build(structure, ModelId::TOP, &holds, environment)
    }

    /// The same, as a component of a model elsewhere: its records have its own outputs if it is atomic.
    pub fn into_component(self) -> Self {
        Self { is_component: true, ..self }
    }

    /// Calls `connect(source, target)` for each chain of links from a leaf's output port or an input port of the top
    /// model, to a leaf or to the top model.
    pub fn connections(structure: &Structure, mut connect: impl FnMut(End, ModelId)) -> Result<(), Failure> {
        Self::couplings(structure, |source, target| connect(source, target.model))
    }

    /// The same, with the target's port. The chains into one port come in the order of its bag.
    #[doc(hidden)]
    pub fn couplings(structure: &Structure, mut connect: impl FnMut(End, End)) -> Result<(), Failure> {
        flatten::flatten(structure, ModelId::TOP, &Translations::default(), |to, feed| connect(feed.source, to))
    }

    fn build(
        structure: &Structure,
        scope: ModelId,
        holds: &dyn Fn(ModelId) -> bool,
        environment: &Environment,
    ) -> Result<Self, Failure> {
        let (leaves, wiring) = wiring::wire(structure, scope, holds, environment)?;
        Ok(Self {
            structure: structure.clone(),
            scope,
            schedule: Schedule::new(leaves.len()),
            selection: structure.is_classic().then(|| Box::new(Selection::new(structure, &leaves))),
            leaves,
            wiring,
            stop: environment.stop.clone(),
            now: Time::ZERO,
            active: Vec::new(),
            emitted: Vec::new(),
            outputs: Vec::new(),
            exports: Vec::new(),
            exports_reach_a_model: false,
            is_recorded: environment.record || environment.record_states,
            is_component: !structure.top().is_leaf(),
            detail: environment.detail(),
            records: Vec::new(),
            rounds: None,
            transitions: 0,
            delivered: 0,
            output_threads: Parallelism::new(environment.threads),
            transition_threads: Parallelism::new(environment.threads),
        })
    }
}

/// Stepping.
impl Simulator {
    /// Initializes every model, at time zero.
    pub fn initialize(&mut self) -> Result<(), Failure> {
        self.initialize_at(Time::ZERO)
    }

    /// Initializes every model, for a run that another tool starts at a later time.
    pub fn initialize_at(&mut self, time: Time) -> Result<(), Failure> {
        self.now = time;
        for slot in 0..self.leaves.len() as u32 {
            self.leaves[slot as usize].initialize(time).map_err(|error| self.failure(slot, time, error))?;
            self.schedule_first(slot);
            self.observe(slot, time)?;
        }
        Ok(())
    }

    /// The time of the next internal event.
    #[inline]
    pub fn next_time(&self) -> Time {
        self.selection.as_ref().map_or_else(|| self.schedule.next_time(), |selection| selection.first().time)
    }

    /// Step 1. Does nothing if no model is imminent at `time`.
    pub fn collect(&mut self, time: Time) -> Result<(), Failure> {
        if self.next_time() != time {
            return Ok(());
        }
        if self.selection.is_some() {
            return self.collect_selected(time);
        }
        let first = self.active.len();
        self.schedule.earliest(&mut self.active);
        let imminent = first..self.active.len();
        if self.output_threads.wants(imminent.len()) {
            let results = self.output_threads.run(&mut self.leaves, &mut self.active[imminent.clone()], |leaf| {
                let mut values = Vec::new();
                leaf.output(&mut values).map(|()| values)
            });
            for (position, result) in imminent.zip(results) {
                let slot = self.active[position];
                let mut values = result.map_err(|error| self.failure(slot, time, error))?;
                self.send(slot, &mut values, time)?;
            }
            return Ok(());
        }
        let mut values = std::mem::take(&mut self.emitted);
        for position in imminent {
            let slot = self.active[position];
            self.leaves[slot as usize].output(&mut values).map_err(|error| self.failure(slot, time, error))?;
            self.send(slot, &mut values, time)?;
        }
        self.emitted = values;
        Ok(())
    }

    /// Step 2: a value for one of the simulated model's [`ports`](Self::ports), by index.
    pub fn inject(&mut self, port: usize, value: &Value, time: Time) -> Result<(), Failure> {
        if port < self.wiring.ports.inputs().len() {
            self.deliver(port as u32, value, time)
        } else {
            Err(Failure::of(self.structure[self.scope].name(), time, format!("it has no input port number {port}")))
        }
    }

    /// Step 2: a value from a leaf in another part, or from an input port of the top model. One that reaches nothing
    /// in this part is ignored.
    pub fn import(&mut self, source: End, value: &Value, time: Time) -> Result<(), Failure> {
        match self.wiring.imports.get(&source) {
            Some(&outlet) => self.deliver(outlet, value, time),
            None if source.model == self.scope => self.inject(source.port, value, time),
            None => Ok(()),
        }
    }

    /// Step 3.
    pub fn transition(&mut self, time: Time) -> Result<(), Failure> {
        (self.now, self.delivered) = (time, 0);
        if self.selection.is_some() {
            return self.transition_selected(time);
        }
        self.transitions += self.active.len() as u64;
        let mut done = if self.transition_threads.wants(self.active.len()) {
            self.transition_threads.run(&mut self.leaves, &mut self.active, |leaf| leaf.transition(time))
        } else {
            Vec::new()
        };
        // From the back, since taking the last entry out of the heap moves no other.
        while let Some(slot) = self.active.pop() {
            let leaf = &mut self.leaves[slot as usize];
            match done.pop().unwrap_or_else(|| leaf.transition(time)) {
                Ok(()) => self.schedule.reschedule(slot, time, leaf.next),
                Err(error) => return Err(self.failure(slot, time, error)),
            }
            self.observe(slot, time)?;
        }
        self.prefetch();
        Ok(())
    }

    #[inline]
    fn send(&mut self, slot: u32, values: &mut Vec<(usize, Value)>, time: Time) -> Result<(), Failure> {
        let Leaf { id, first_outlet, .. } = self.leaves[slot as usize];
        for &(port, ref value) in values.iter() {
            let outlet = first_outlet + port as u32;
            self.deliver(outlet, value, time)?;
            if let Outlet { exported: Some(port), sent, .. } = self.wiring.outlets[outlet as usize] {
                self.exports.push((End { model: id, port: port as usize }, value.clone()));
                self.exports_reach_a_model |= sent;
            }
            if self.is_recorded && self.is_component && !self.is_observed(slot) {
                let port = self.leaves[slot as usize].ports().outputs()[port].clone();
                self.records.push(Row::new(time, self.structure[id].name().clone(), port, value.clone()));
            }
        }
        values.clear();
        self.observe(slot, time)
    }

    /// Whether a leaf reports its outputs itself.
    fn is_observed(&self, slot: u32) -> bool {
        self.detail != Detail::Top && self.leaves[slot as usize].model().observes_outputs()
    }

    #[inline]
    fn observe(&mut self, slot: u32, time: Time) -> Result<(), Failure> {
        if self.detail == Detail::Top {
            return Ok(());
        }
        let leaf = &mut self.leaves[slot as usize];
        let mut observations = Observations::new(self.structure[leaf.id].name(), time, self.detail, &mut self.records);
        leaf.observe(&mut observations).map_err(|error| self.failure(slot, time, error))
    }

    #[inline]
    fn deliver(&mut self, outlet: u32, value: &Value, time: Time) -> Result<(), Failure> {
        let span = &self.wiring.outlets[outlet as usize].routes;
        self.delivered += span.len().max(1);
        if self.delivered > MAX_VALUES_A_ROUND {
            return Err(self.flood(time));
        }
        for route in &self.wiring.routes[span.start as usize..span.end as usize] {
            let bag = if route.target == BOUNDARY {
                &mut self.outputs
            } else {
                let leaf = &mut self.leaves[route.target as usize];
                // In a Parallel run, an imminent leaf is made active by `collect`.
                if leaf.inbox.bag.is_empty() && (leaf.next != time || self.selection.is_some()) {
                    self.active.push(route.target);
                }
                &mut leaf.inbox.bag
            };
            let entry = |value| BagEntry { port: route.port, rank: route.rank, value };
            match *value {
                Value::Number(number) if route.steps.is_empty() => push_in_place(bag, || entry(number.into())),
                _ => bag.push(entry(route.steps.apply(value, time)?)),
            }
        }
        Ok(())
    }

    #[cold]
    fn flood(&self, time: Time) -> Failure {
        Failure::flood(time, MAX_VALUES_A_ROUND, &crate::Stepper::culprits(self, time))
    }

    #[cold]
    fn failure(&self, slot: u32, time: Time, error: ModelError) -> Failure {
        Failure::from_model(self.structure[self.leaves[slot as usize].id].name(), Some(time), error)
    }
}

/// Results.
impl Simulator {
    /// The ports of the simulated model.
    pub fn ports(&self) -> &Arc<Ports> {
        &self.wiring.ports
    }

    /// Takes this round's values on the simulated model's output ports: port by port, each in the order of a bag.
    #[inline]
    pub fn drain_outputs(&mut self) -> impl Iterator<Item = (usize, Value)> + use<'_> {
        sort_bag(&mut self.outputs);
        self.outputs.drain(..).map(|entry| (entry.port as usize, entry.value))
    }

    /// Takes the values that other parts need, each with its source.
    pub fn drain_exports(&mut self) -> impl Iterator<Item = (End, Value)> + use<'_> {
        self.exports_reach_a_model = false;
        self.exports.drain(..)
    }

    /// Whether any of those values goes to a model, which may answer it, rather than only to the top model's outputs.
    pub fn exports_reach_a_model(&self) -> bool {
        self.exports_reach_a_model
    }

    /// Takes what the leaves have emitted and observed, if [`Environment::record`] is set. Each leaf's rows are in order.
    pub fn drain_records(&mut self) -> impl Iterator<Item = Row> + use<'_> {
        self.records.drain(..)
    }

    /// How many transitions there have been.
    pub fn transitions(&self) -> u64 {
        self.transitions
    }

    /// The least lookahead among the leaves that have a link to a model in another part.
    pub fn export_lookahead(&self) -> Time {
        self.senders().map(|leaf| leaf.lookahead).min().unwrap_or(Time::INFINITY)
    }

    /// The next internal event among the leaves that have a link to a model in another part.
    pub fn next_export_time(&self) -> Time {
        self.senders().map(|leaf| leaf.next).min().unwrap_or(Time::INFINITY)
    }

    fn senders(&self) -> impl Iterator<Item = &Leaf> {
        self.wiring.senders.iter().map(|&slot| &self.leaves[slot as usize])
    }

    /// The leaves that have had transitions again and again at `time`, and so keep a zero-delay loop going.
    pub fn looping(&self, time: Time) -> impl Iterator<Item = ModelId> + use<'_> {
        let at_time = move || self.leaves.iter().filter(move |leaf| leaf.last == time);
        let most = at_time().map(|leaf| leaf.repeats).max().unwrap_or(0);
        at_time().filter(move |leaf| leaf.repeats > (most / 16).max(1)).map(|leaf| leaf.id)
    }
}

impl std::fmt::Debug for Simulator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Simulator").field("model", self.structure[self.scope].name()).finish_non_exhaustive()
    }
}
