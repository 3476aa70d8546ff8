//! One domain's share of a flattened model.

mod optimistic;
mod saving;

use std::collections::VecDeque;
use std::sync::Arc;

use devsgate_engine::{End, Environment, Failure, ModelId, Port, Row, Simulator, Structure, Tag, Time};

use super::transfer::{Seal, Transfers};
use super::{Advance, Emission, Report, RoundError, WINDOW, size};
use crate::{DomainId, Placement};
use optimistic::History;

/// All the leaves of one domain in one simulator, which runs as far as each [`Advance`] allows.
///
/// A round's output function needs every input of the rounds before it, and its transition needs those of the round
/// itself. So a part collects in any round up to and including its horizon, and makes transitions only before it.
/// Only an optimistic one goes further, and may be rolled back.
#[derive(Debug)]
pub struct LogicalProcess {
    structure: Structure,
    simulator: Simulator,
    is_initialized: bool,
    /// In the order of their rounds.
    inputs: VecDeque<Emission>,
    /// The round of the next internal event.
    due: Tag,
    /// Whether that round's outputs are out already.
    collected: bool,
    /// The round of the last transition.
    last: Option<Tag>,
    /// That of the last advance, as its own outputs have lowered it.
    horizon: Tag,
    /// `Some` if it is optimistic.
    history: Option<Box<History>>,
    /// What did not fit in a report. Nothing more is run until it has all gone.
    unreported: Vec<Emission>,
    /// Reported with the last of those.
    error: Option<RoundError>,
    report: Report,
    /// `None` unless its state may be saved and restored.
    transfers: Option<Transfers>,
}

impl LogicalProcess {
    /// Builds the leaves of a domain.
    pub fn build(
        structure: &Structure,
        placement: &Placement,
        domain: DomainId,
        environment: &Environment,
    ) -> Result<Self, Failure> {
        let simulator =
            Simulator::part(structure, |model| model != ModelId::TOP && placement.home(model) == domain, environment)?;
        let report = Report { lookahead: simulator.export_lookahead(), ..Report::default() };
        let (inputs, unreported) = Default::default();
        let (is_initialized, collected, last, error, transfers) = Default::default();
        Ok(Self {
            structure: structure.clone(),
            simulator,
            horizon: Tag::default(),
            history: None,
            is_initialized,
            inputs,
            due: Tag::NEVER,
            collected,
            last,
            unreported,
            error,
            report,
            transfers,
        })
    }

    /// The same, for a run with [`Recovery`](super::Recovery).
    #[doc(hidden)]
    pub fn with_seal(self, seal: Box<dyn Seal>) -> Self {
        Self { transfers: Some(Transfers { seal, outgoing: VecDeque::new(), incoming: Vec::new() }), ..self }
    }

    /// The structure for its time manager. A top model that is a leaf gets all the ports of its class.
    #[doc(hidden)]
    pub fn with_class_ports(&self) -> Result<Structure, Failure> {
        let structure = &self.structure;
        if !structure.top().is_leaf() {
            return Ok(structure.clone());
        }
        let (mut draft, ports) = (structure.to_draft(), self.simulator.ports());
        let named = |names: &[Arc<str>]| names.iter().map(|name| Port::new(&**name)).collect();
        (draft.models[0].inputs, draft.models[0].outputs) = (named(ports.inputs()), named(ports.outputs()));
        draft.check().map_err(Failure::new)
    }

    /// Runs up to the horizon, to the end of a window, or until `should_pause` says so between two rounds.
    ///
    /// A repeat of the last advance only gives its report again. Any other sequence number but the next is refused.
    pub fn advance(&mut self, mut advance: Advance, mut should_pause: impl FnMut() -> bool) -> Result<&Report, String> {
        match advance.sequence.checked_sub(self.report.sequence) {
            Some(0) if advance.sequence > 0 => return Ok(&self.report),
            Some(1) if self.report.halt.is_none() => {}
            Some(1) => return Err("out of phase: the simulation has failed".to_owned()),
            _ => {
                return Err(format!(
                    "out of phase: advance {} follows advance {}",
                    advance.sequence, self.report.sequence
                ));
            }
        }
        let changed = advance.inputs.iter().map(|input| input.tag).chain(advance.cancellations.earliest()).min();
        let is_too_late =
            |tag: &Tag| self.history.as_ref().map_or(self.has_passed(*tag), |history| *tag < history.told.committed);
        if let Some(late) = changed.filter(is_too_late) {
            return Err(format!("back in time: an input for time {}, round {}", late.time, late.round));
        }
        self.report.sequence = advance.sequence;
        self.report.outputs.clear();
        (self.report.state, self.report.unsaved, self.report.cancellations) = Default::default();
        if let Err(failure) = self.carry_out(&mut advance, changed.unwrap_or(Tag::NEVER), &mut should_pause) {
            self.error = Some(self.fatal(failure));
        }
        let fitting = size::fitting(self.report.outputs.iter().map(|output| size::of(&output.value)));
        self.unreported.extend(self.report.outputs.drain(fitting..));
        let is_final = self.unreported.is_empty() && self.error.as_ref().is_some_and(|error| self.is_final(error));
        self.report.halt = self.error.take_if(|_| is_final);
        self.describe(advance.max_rounds);
        Ok(&self.report)
    }

    /// Takes what the leaves have emitted, if the environment keeps records.
    pub fn drain_records(&mut self) -> impl Iterator<Item = Row> + use<'_> {
        let committed = self.history.iter_mut().flat_map(|history| history.released.drain(..));
        committed.chain(self.simulator.drain_records())
    }

    fn carry_out(
        &mut self,
        advance: &mut Advance,
        changed: Tag,
        should_pause: &mut dyn FnMut() -> bool,
    ) -> Result<(), Failure> {
        self.roll_back(changed, advance.end)?;
        self.accept(advance);
        if let Some(transfer) = advance.transfer.take() {
            return self.transfer(transfer);
        }
        if !self.unreported.is_empty() {
            self.report.outputs.append(&mut self.unreported);
            return Ok(());
        }
        if !self.is_initialized {
            self.initialize()?;
            advance.is_optimistic.then(|| self.become_optimistic()).transpose()?;
        }
        if advance.is_selected {
            self.due = advance.horizon;
        }
        self.horizon = self.first_horizon(advance);
        self.run(advance, should_pause)?;
        self.settle(advance.end)
    }

    fn has_passed(&self, tag: Tag) -> bool {
        let has_failed_later = self.error.as_ref().is_some_and(|error| tag < error.tag);
        Some(tag) <= self.last || (self.collected && tag < self.due) || (has_failed_later && self.history.is_some())
    }

    /// The first round in which it may emit, with the inputs that it has.
    fn clock(&self) -> Tag {
        let next = self.next_round();
        if next == self.due && !self.collected { next } else { next.after(Time::ZERO) }
    }

    fn next_round(&self) -> Tag {
        self.inputs.front().map_or(self.due, |input| input.tag.min(self.due))
    }

    fn initialize(&mut self) -> Result<(), Failure> {
        self.is_initialized = true;
        self.simulator.initialize()?;
        self.due = self.unless_classic(Tag::at(self.simulator.next_time()));
        Ok(())
    }

    /// A failure of a round is left in `error`.
    fn run(&mut self, advance: &Advance, should_pause: &mut dyn FnMut() -> bool) -> Result<(), Failure> {
        let mut weight = 0;
        for round in 0..WINDOW {
            let tag = self.next_round();
            if tag >= advance.end || weight >= WINDOW || self.error.is_some() || (round > 1 && should_pause()) {
                break;
            }
            let is_whole = tag < self.horizon || self.may_speculate()?;
            if tag > self.horizon && !is_whole {
                break;
            }
            let first_output = self.report.outputs.len();
            let collected = self.collect(tag, advance);
            self.error = collected.and_then(|()| if is_whole { self.transition(tag) } else { Ok(()) }).err();
            weight += self.report.outputs[first_output..].iter().map(Emission::weight).sum::<usize>();
            if let Some(history) = &mut self.history {
                history.note_round(tag, self.simulator.drain_records());
            }
            if !is_whole {
                break;
            }
        }
        Ok(())
    }

    fn collect(&mut self, tag: Tag, advance: &Advance) -> Result<(), RoundError> {
        if tag.round >= advance.max_rounds {
            return Err(RoundError { tag, failure: None });
        }
        if tag != self.due || self.collected {
            return Ok(());
        }
        self.simulator.collect(tag.time).map_err(RoundError::at(tag))?;
        self.collected = true;
        let is_new = || self.history.as_ref().is_none_or(|history| tag >= history.promised);
        if self.simulator.exports_reach_a_model() && is_new() {
            self.horizon = self.horizon.min(tag.after(advance.cycle_lookahead));
        }
        let outputs = &mut self.report.outputs;
        outputs.extend(self.simulator.drain_exports().map(|(source, value)| Emission { tag, source, value }));
        let inputs = self.simulator.ports().inputs().len();
        for (port, value) in self.simulator.drain_outputs() {
            outputs.push(Emission { tag, source: End { model: ModelId::TOP, port: inputs + port }, value });
        }
        Ok(())
    }

    fn accept(&mut self, Advance { inputs, cancellations, .. }: &mut Advance) {
        if !cancellations.is_empty() {
            self.inputs.retain(|input| cancellations.spares(input.source, input.tag));
        }
        // A stable sort, since one source's values in one round must stay as emitted.
        let tags = self.inputs.back().into_iter().chain(&*inputs).map(|input| input.tag);
        let in_order = tags.is_sorted();
        self.inputs.extend(inputs.drain(..));
        if !in_order {
            self.inputs.make_contiguous().sort_by_key(|input| input.tag);
        }
    }

    fn transition(&mut self, tag: Tag) -> Result<(), RoundError> {
        let failed = || RoundError::at(tag.after(Time::ZERO));
        while let Some(input) = self.inputs.pop_front_if(|input| input.tag == tag) {
            let imported = self.simulator.import(input.source, &input.value, tag.time);
            if let Some(history) = self.history.as_mut().filter(|history| history.is_kept()) {
                history.taken.push_back(input);
            }
            imported.map_err(failed())?;
        }
        self.simulator.transition(tag.time).map_err(failed())?;
        self.due = self.unless_classic(tag.scheduling(self.simulator.next_time()));
        (self.last, self.collected) = (Some(tag), false);
        Ok(())
    }

    /// In Classic DEVS no event is due until it is selected.
    fn unless_classic(&self, due: Tag) -> Tag {
        if self.simulator.priority().is_some() { Tag::NEVER } else { due }
    }

    fn describe(&mut self, max_rounds: u32) {
        let (next, clock) = (self.next_round(), self.history.as_ref().map_or(self.clock(), |history| history.promised));
        let report = &mut self.report;
        report.clock = clock;
        report.earliest_output = match report.lookahead {
            Time::ZERO => report.clock,
            // A sender emits at the event that it has scheduled, or a lookahead after something reaches it.
            lookahead => Tag::at(self.simulator.next_export_time()).min(next.after(lookahead)).max(report.clock),
        };
        if let Some(held) = self.unreported.first() {
            (report.clock, report.earliest_output) = (held.tag.min(clock), held.tag.min(clock));
        }
        (report.transitions, report.priority) = (self.simulator.transitions(), self.simulator.priority());
        report.last = self.last.map_or(Time::ZERO, |last| last.time);
        if self.collected && !self.unreported.is_empty() {
            // Its clock doesn't show that it has begun this round.
            report.last = self.due.time;
        }
        if let Some(history) = &self.history {
            (report.last, report.speculated) = (history.last, Some(history.told));
        }
        report.looping =
            match self.last.filter(|last| last.round >= max_rounds - max_rounds.div_ceil(10).max(max_rounds.min(64))) {
                Some(last) => self.simulator.looping(last.time).collect(),
                None => Vec::new(),
            };
    }
}
