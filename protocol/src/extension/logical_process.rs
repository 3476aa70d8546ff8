//! One domain's share of a flattened model.

use std::collections::VecDeque;

use devsgate_engine::{Environment, Failure, ModelId, Row, Simulator, Structure, Tag, Time};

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
        Ok(Self { simulator, inputs, due: Tag::NEVER, collected: false, last: None, unreported, error: None, report })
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
        if self.unreported.is_empty() {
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

    fn run(&mut self, advance: &Advance, should_pause: &mut dyn FnMut() -> bool) -> Result<(), RoundError> {
        let halt = |tag| move |failure| RoundError { tag, failure: Some(failure) };
        if advance.sequence == 1 {
            self.simulator.initialize().map_err(halt(Tag::default()))?;
            self.due = self.unless_classic(Tag::at(self.simulator.next_time()));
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
                self.simulator.collect(tag.time).map_err(halt(tag))?;
                self.collected = true;
                if self.simulator.exports_reach_a_model() {
                    horizon = horizon.min(tag.after(advance.cycle_lookahead));
                }
                for (source, value) in self.simulator.drain_exports() {
                    weight += self.report.outputs.push_mut(Emission { tag, source, value }).weight();
                }
            }
            if tag == horizon {
                break;
            }
            self.transition(tag).map_err(halt(tag.after(Time::ZERO)))?;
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
        report.looping =
            match self.last.filter(|last| last.round >= max_rounds - max_rounds.div_ceil(10).max(max_rounds.min(64))) {
                Some(last) => self.simulator.looping(last.time).collect(),
                None => Vec::new(),
            };
    }
}
