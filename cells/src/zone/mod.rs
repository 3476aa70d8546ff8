//! A space, or a box of its cells, as one model.
//!
//! A round of the simulator is a round of the cells:
//!
//! 1. The output function publishes the values that are due, wakes the cells that read them, and emits what links and
//!    other zones need.
//! 2. The transition takes in other zones' values likewise. Then each woken cell evaluates its rules, and each input is
//!    handled. Both only queue results, so the order of cells doesn't matter.

mod apply;
mod border;
mod delays;
mod evaluate;
mod grid;
mod publish;
mod report;
mod routes;
mod state;
mod tallies;
mod waking;

use std::sync::Arc;

use devsgate_engine::{Detail, Inputs, Model, ModelResult, Observations, Outputs, Ports, Setup, StopFlag, Time};

use crate::random::seed_of;
use crate::rules::{Expression, Names, Rule, Target};
use crate::space::{Endpoint, Space, as_milliseconds, milliseconds};
pub(crate) use border::BORDER_PORT;
use border::Border;
use delays::Change;
use evaluate::{Evaluator, Workspace};
use grid::Grid;
use routes::Routes;
use state::State;
use tallies::Tallies;
use waking::Woken;

/// How many cells are evaluated together: enough to share the interpreter's cost, and few enough to stay in the cache.
const BATCH: usize = 256;
/// Transport delays never drop a change, so long ones could fill memory.
const MAX_PENDING: usize = 2 * crate::MAX_CELLS;
const NO_SECTION: u32 = u32::MAX;

pub(crate) struct Zone {
    space: Space,
    ports: Ports,
    grid: Grid,
    routes: Routes,
    /// Each slot's section of rules. Empty if all have the usual one.
    sections: Vec<u32>,
    state: State,
    tallies: Tallies,
    woken: Woken,
    /// This round's inputs, each with its link.
    arrivals: Vec<(u32, f64)>,
    border: Border,
    /// How many of the halo's initial values other zones have yet to send.
    awaited: usize,
    work: Workspace,
    batch: Vec<u32>,
    /// What the trace has yet to be given, if it has cells. Cell ports are numbered after neighbour ports.
    unobserved: Option<Vec<Change>>,
    /// Whether it has yet to be given the initial values, which have just been published.
    is_new_to_trace: bool,
    has_warned: bool,
    stop: StopFlag,
}

impl Zone {
    pub(crate) fn new(setup: &Setup) -> ModelResult<Self> {
        let node = setup.node();
        let mut space = Space::read(node.name(), setup.all_parameters(), node.place())?;
        let grid = Grid::new(&space);
        let state = State::new(&space, &grid, seed_of(setup, &space.name));
        space.initial = Default::default();
        let mut sections = Vec::new();
        if !space.sections.zones.is_empty() || space.sections.usual.is_none() {
            sections.resize(grid.len(), space.sections.usual.map_or(NO_SECTION, |section| section as u32));
        }
        for (zone, section) in space.sections.zones.iter().take_while(|_| !setup.stop_flag().is_raised()) {
            grid.for_each_row(zone, |row| sections[row].fill(*section as u32));
        }
        let work = Workspace { assigned: (setup.detail() == Detail::States).then(Vec::new), ..Workspace::default() };
        Ok(Self {
            ports: ports(&space, &Ports::of(node)),
            routes: Routes::new(&space, &grid),
            tallies: Tallies::new(&space, &grid, &state.published, &state.tuples),
            woken: Woken::new(&grid),
            border: Border::new(space.neighbor_ports.len()),
            unobserved: (setup.detail() != Detail::Top).then(Vec::new),
            stop: setup.stop_flag().clone(),
            arrivals: Vec::new(),
            awaited: 0,
            batch: Vec::new(),
            is_new_to_trace: false,
            has_warned: false,
            space,
            grid,
            sections,
            state,
            work,
        })
    }

    fn evaluator(&mut self, this_port: Option<usize>) -> Evaluator<'_> {
        let Self { space, grid, routes, tallies, state, work, .. } = self;
        Evaluator { space, grid, routes, tallies, state, work, section: 0, this_port }
    }

    /// Step 2.
    fn transition(&mut self) -> ModelResult {
        if self.awaited > 0 {
            return Err("the zones round it did not all send their cells' values in the first round".into());
        }
        let mut batch = std::mem::take(&mut self.batch);
        self.woken.sort();
        while self.woken.take(BATCH, &mut batch) {
            self.evaluate(&mut batch)?;
            self.check()?;
        }
        self.batch = batch;
        self.arrivals.sort_by_key(|&(link, _)| link);
        for (link, value) in std::mem::take(&mut self.arrivals) {
            self.take_input(self.space.links.all[link as usize].to, value);
            self.check()?;
        }
        self.state.drop_unused_tuples();
        Ok(())
    }

    fn evaluate(&mut self, batch: &mut [u32]) -> ModelResult {
        let Self { space, grid, routes, tallies, state, work, sections, .. } = self;
        let mut evaluator = Evaluator { space, grid, routes, tallies, state, work, section: 0, this_port: None };
        if let Some(usual) = space.sections.usual.filter(|_| sections.is_empty()) {
            evaluator.apply(usual, batch);
            return Ok(());
        }
        batch.sort_by_key(|&slot| sections[slot as usize]);
        for slots in batch.chunk_by(|&a, &b| sections[a as usize] == sections[b as usize]) {
            let section = sections[slots[0] as usize];
            if section == NO_SECTION {
                let cell = grid.name(&space.name, slots[0]);
                return Err(format!("`{cell}` is in no zone, and the space has no `localTransition`").into());
            }
            evaluator.apply(section as usize, slots);
        }
        Ok(())
    }

    fn take_input(&mut self, port: Endpoint, value: f64) {
        let Some(slot) = port.cell.and_then(|cell| self.grid.slot_of(cell)) else { return };
        self.state.port_values.insert((slot, port.port), value);
        let delay = as_milliseconds(self.space.default_delay);
        match self.space.sections.for_input.get(&port) {
            Some(&section) => self.evaluator(Some(port.port)).apply(section, &[slot]),
            None => self.evaluator(None).schedule(0, &[slot], &mut [value], &[delay]),
        }
    }

    fn check(&mut self) -> ModelResult {
        if let Some(fault) = self.work.fault.take() {
            return Err(self.explain(&fault).into());
        }
        if let Some(doubt) = self.work.doubt.as_ref().filter(|_| !self.has_warned) {
            let (time, warning) = (self.state.now, self.explain(doubt));
            tracing::warn!("at time {time}: {warning}. It stays unchanged, as will others without a further warning");
            self.has_warned = true;
        }
        if self.state.delays.len() > MAX_PENDING {
            return Err(format!("more changes are waiting than the limit of {MAX_PENDING}").into());
        }
        if self.stop.is_raised() { Err("the run was stopped".into()) } else { Ok(()) }
    }

    /// Whether a rule can't schedule anything: a transport delay drops a result that is the cell's own value.
    fn changes_nothing(&self, rule: &Rule) -> bool {
        let keeps_own_value = !self.space.is_inertial && self.space.quantum.is_none();
        rule.actions.iter().all(|action| match *action {
            (Target::Port(target), Expression::Own { port }) => keeps_own_value && port == target,
            (target, _) => !matches!(target, Target::Port(_)),
        })
    }
}

impl Model for Zone {
    fn ports(&self) -> Ports {
        self.ports.clone()
    }

    fn time_advance(&self) -> Time {
        let State { has_started, sent, delays, now, .. } = &self.state;
        if *has_started && sent.is_empty() { delays.next_time().saturating_sub(*now) } else { Time::ZERO }
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        self.state.now = self.state.now.saturating_add(self.time_advance());
        self.publish(outputs)
    }

    fn internal(&mut self) -> ModelResult {
        self.transition()
    }

    fn external(&mut self, elapsed: Time, inputs: &Inputs) -> ModelResult {
        self.state.now = self.state.now.saturating_add(elapsed);
        self.receive(inputs)?;
        self.transition()
    }

    fn confluent(&mut self, inputs: &Inputs) -> ModelResult {
        self.external(Time::ZERO, inputs)
    }

    /// The least delay of any rule or input. A `send` has none.
    fn lookahead(&self) -> Time {
        let Space { sections, links, default_delay, .. } = &self.space;
        let rules = sections.all.iter().flat_map(|section| &section.rules).filter(|rule| !self.changes_nothing(rule));
        let has_plain_input =
            links.all.iter().any(|it| it.to.cell.is_some() && !sections.for_input.contains_key(&it.to));
        let others = [has_plain_input.then_some(*default_delay), sections.features.sends.then_some(Time::ZERO)];
        let delays = rules.map(|rule| milliseconds(rule.delay.least())).chain(others.into_iter().flatten());
        delays.min().unwrap_or(Time::INFINITY)
    }

    fn observe(&mut self, observations: &mut Observations) {
        self.report(observations);
    }

    fn observes_outputs(&self) -> bool {
        true
    }

    fn save(&mut self, state: &mut Vec<u8>) -> ModelResult<bool> {
        self.state.save(state);
        Ok(true)
    }

    fn restore(&mut self, state: &[u8]) -> ModelResult {
        self.woken.clear();
        self.arrivals.clear();
        self.border = Border::new(self.space.neighbor_ports.len());
        self.unobserved.iter_mut().for_each(Vec::clear);
        self.work.assigned.iter_mut().for_each(Vec::clear);
        (self.is_new_to_trace, self.awaited, self.work.fault) = (false, 0, None);
        self.state.restore(state)?;
        self.tallies = Tallies::new(&self.space, &self.grid, &self.state.published, &self.state.tuples);
        Ok(())
    }
}

/// Those of the space's links, and then any others that the structure gives it.
fn ports(space: &Space, given: &Ports) -> Ports {
    let border = (space.own != space.whole).then_some(BORDER_PORT);
    let join = |linked: &Names, given: &[Arc<str>]| -> Vec<String> {
        let others =
            given.iter().map(|port| &**port).filter(|&port| linked.find(port).is_none() && Some(port) != border);
        linked.iter().chain(border).chain(others).map(str::to_owned).collect()
    };
    Ports::new(join(&space.links.inputs, given.inputs()), join(&space.links.outputs, given.outputs()))
}
