//! One domain's share of a flattened model.

use std::collections::VecDeque;
use std::sync::Arc;

use devsgate_engine::{End, Environment, Failure, ModelId, Persist, Port, Row, Simulator, Structure, Tag, Time};

use super::transfer::{Seal, Transfer, Transfers, pieces};
use super::{Advance, Emission, Report, RoundError, WINDOW, size};
use crate::{DomainId, Placement};

/// All the leaves of one domain in one simulator, which runs as far as each [`Advance`] allows.
///
/// A round's output function needs every input of the rounds before it, and its transition needs those of the round
/// itself. So a part collects in any round up to and including its horizon, and makes transitions only before it.
/// Nothing is speculative, and nothing is rolled back.
#[derive(Debug)]
pub struct LogicalProcess {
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
            simulator,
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
    pub fn with_class_ports(&self, structure: &Structure) -> Result<Structure, Failure> {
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
        if let Some(late) = advance.inputs.iter().find(|input| self.has_passed(input.tag)) {
            return Err(format!("back in time: an input for time {}, round {}", late.tag.time, late.tag.round));
        }
        self.report.sequence = advance.sequence;
        self.report.outputs.clear();
        self.accept(std::mem::take(&mut advance.inputs));
        (self.report.state, self.report.unsaved) = (None, None);
        if let Some(transfer) = advance.transfer.take() {
            self.error = self.transfer(transfer).err().map(RoundError::at(self.report.clock));
        } else if self.unreported.is_empty() {
            self.error = self.run(&advance, &mut should_pause).err();
        } else {
            self.report.outputs.append(&mut self.unreported);
        }
        let fitting = size::fitting(self.report.outputs.iter().map(|output| size::of(&output.value)));
        self.unreported.extend(self.report.outputs.drain(fitting..));
        self.report.halt = self.error.take_if(|_| self.unreported.is_empty());
        self.describe(advance.max_rounds);
        Ok(&self.report)
    }

    /// Takes what the leaves have emitted, if the environment keeps records.
    pub fn drain_records(&mut self) -> impl Iterator<Item = Row> + use<'_> {
        self.simulator.drain_records()
    }

    fn has_passed(&self, tag: Tag) -> bool {
        Some(tag) <= self.last || (self.collected && tag < self.due)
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

    fn run(&mut self, advance: &Advance, should_pause: &mut dyn FnMut() -> bool) -> Result<(), RoundError> {
        if !self.is_initialized {
            self.initialize().map_err(RoundError::at(Tag::default()))?;
        }
        if advance.is_selected {
            self.due = advance.horizon;
        }
        let (mut horizon, mut weight) = (advance.horizon, 0);
        for round in 0..WINDOW {
            let tag = self.next_round();
            if tag >= advance.end || tag > horizon || weight >= WINDOW || (round > 1 && should_pause()) {
                break;
            }
            if tag.round >= advance.max_rounds {
                return Err(RoundError { tag, failure: None });
            }
            if tag == self.due && !self.collected {
                self.simulator.collect(tag.time).map_err(RoundError::at(tag))?;
                self.collected = true;
                if self.simulator.exports_reach_a_model() {
                    horizon = horizon.min(tag.after(advance.cycle_lookahead));
                }
                let inputs = self.simulator.ports().inputs().len();
                let own = self
                    .simulator
                    .drain_outputs()
                    .map(|(port, value)| (End { model: ModelId::TOP, port: inputs + port }, value));
                weight += own
                    .map(|(source, value)| self.report.outputs.push_mut(Emission { tag, source, value }).weight())
                    .sum::<usize>();
                for (source, value) in self.simulator.drain_exports() {
                    weight += self.report.outputs.push_mut(Emission { tag, source, value }).weight();
                }
            }
            if tag == horizon {
                break;
            }
            self.transition(tag).map_err(RoundError::at(tag.after(Time::ZERO)))?;
        }
        Ok(())
    }

    fn accept(&mut self, inputs: Vec<Emission>) {
        // A stable sort, since one source's values in one round must stay as emitted.
        let tags = self.inputs.back().into_iter().chain(&inputs).map(|input| input.tag);
        let in_order = tags.is_sorted();
        self.inputs.extend(inputs);
        if !in_order {
            self.inputs.make_contiguous().sort_by_key(|input| input.tag);
        }
    }

    fn transition(&mut self, tag: Tag) -> Result<(), Failure> {
        while let Some(input) = self.inputs.pop_front_if(|input| input.tag == tag) {
            self.simulator.import(input.source, &input.value, tag.time)?;
        }
        self.simulator.transition(tag.time)?;
        self.due = self.unless_classic(tag.scheduling(self.simulator.next_time()));
        (self.last, self.collected) = (Some(tag), false);
        Ok(())
    }

    /// In Classic DEVS no event is due until it is selected.
    fn unless_classic(&self, due: Tag) -> Tag {
        if self.simulator.priority().is_some() { Tag::NEVER } else { due }
    }

    fn describe(&mut self, max_rounds: u32) {
        let next = self.next_round();
        let report = &mut self.report;
        report.clock = if next == self.due && !self.collected { next } else { next.after(Time::ZERO) };
        report.earliest_output = match report.lookahead {
            Time::ZERO => report.clock,
            // A sender emits at the event that it has scheduled, or a lookahead after something reaches it.
            lookahead => Tag::at(self.simulator.next_export_time()).min(next.after(lookahead)).max(report.clock),
        };
        if let Some(held) = self.unreported.first() {
            (report.clock, report.earliest_output) = (held.tag, held.tag);
        }
        (report.transitions, report.priority) = (self.simulator.transitions(), self.simulator.priority());
        report.last = self.last.map_or(Time::ZERO, |last| last.time);
        if self.collected && !self.unreported.is_empty() {
            // Its clock doesn't show that it has begun this round.
            report.last = self.due.time;
        }
        report.looping =
            match self.last.filter(|last| last.round >= max_rounds - max_rounds.div_ceil(10).max(max_rounds.min(64))) {
                Some(last) => self.simulator.looping(last.time).collect(),
                None => Vec::new(),
            };
    }
}

/// Saving and restoring.
impl LogicalProcess {
    /// Between two rounds: its state, or the model that has none to give. Inputs that wait are not part of it.
    fn save(&mut self) -> Result<Result<Vec<u8>, ModelId>, Failure> {
        let mut state = Vec::new();
        (self.due, self.last).save(&mut state);
        Ok(self.simulator.save_state(&mut state)?.map_or(Ok(state), Err))
    }

    fn restore(&mut self, mut state: &[u8]) -> Result<(), Failure> {
        (self.due, self.last) = Persist::load(&mut state).map_err(Failure::new)?;
        self.collected = false;
        self.simulator.restore_state(state)
    }

    fn transfer(&mut self, transfer: Transfer) -> Result<(), Failure> {
        let out_of_phase = || Failure::new("out of phase: its state can't be saved or restored now");
        let mut transfers = self.transfers.take().ok_or_else(out_of_phase)?;
        match transfer {
            Transfer::Save if self.is_initialized && !self.collected && self.inputs.is_empty() => {
                if transfers.outgoing.is_empty() {
                    match self.save()? {
                        Ok(mut state) => {
                            transfers.seal.seal(&mut state).map_err(Failure::new)?;
                            transfers.outgoing.extend(pieces(&state));
                        }
                        Err(model) => self.report.unsaved = Some(model),
                    }
                }
                self.report.state = transfers.outgoing.pop_front();
            }
            Transfer::Restore(mut piece) if !self.is_initialized => {
                transfers.incoming.append(&mut piece.bytes);
                if piece.is_last {
                    let sealed = std::mem::take(&mut transfers.incoming);
                    let state = transfers.seal.open(&sealed).map_err(Failure::new)?;
                    self.initialize().and_then(|()| self.restore(state))?;
                }
            }
            _ => return Err(out_of_phase()),
        }
        self.transfers = Some(transfers);
        Ok(())
    }
}
