//! The one run loop.

use std::sync::Arc;

use crate::{Agenda, Bag, Failure, Round, Row, Stepper, StopFlag, Structure, Time, Trace};

/// What a run lets its caller do between rounds. `()` does nothing.
pub trait Hooks {
    /// Called before each round, with the time that it is due, which is infinity if nothing is. This is the place to
    /// wait for a clock, and to [add](Agenda::add) outside events.
    fn before_round(&mut self, _due: Time, _agenda: &mut Agenda) -> Result<(), Failure> {
        Ok(())
    }

    /// Called when every model has made its transitions up to `time`, and all their rows are in the trace. This is the
    /// place to report progress, and to take a checkpoint.
    fn after_round(&mut self, _time: Time, _transitions: u64) -> Result<(), Failure> {
        Ok(())
    }
}

impl Hooks for () {}

/// Takes a [`Stepper`] through the rounds of an [`Agenda`], and writes its trace.
#[derive(Debug)]
pub struct Runner {
    agenda: Agenda,
    rounds: Rounds,
}

impl Runner {
    /// A run of this structure, which ends early if `stop` is raised.
    pub fn new(structure: &Structure, agenda: Agenda, stop: &StopFlag) -> Self {
        Self { agenda, rounds: Rounds::new(structure.clone(), structure.top().name().clone(), stop.clone()) }
    }

    /// Starts the model at time zero, and runs it to the end.
    pub fn run<S: Stepper + ?Sized>(
        &mut self,
        model: &mut S,
        trace: &mut dyn Trace,
        hooks: &mut (impl Hooks + ?Sized),
    ) -> Result<(), Failure> {
        self.rounds.run(model, &mut self.agenda, trace, hooks)
    }

    /// Runs the next round of a model that has been started, and gives its time. `None` if the run is over.
    pub fn round<S: Stepper + ?Sized>(
        &mut self,
        model: &mut S,
        trace: &mut dyn Trace,
        hooks: &mut (impl Hooks + ?Sized),
    ) -> Result<Option<Time>, Failure> {
        self.rounds.next(model, &mut self.agenda, trace, hooks)
    }
}

/// A runner without its agenda, which [`Simulator::run_round`](crate::Simulator::run_round) only borrows.
#[derive(Debug)]
pub(crate) struct Rounds {
    structure: Structure,
    /// Whose rows the model's own outputs are.
    name: Arc<str>,
    stop: StopFlag,
    outputs: Bag,
    rows: Vec<Row>,
}

impl Rounds {
    pub(crate) fn new(structure: Structure, name: Arc<str>, stop: StopFlag) -> Self {
        Self { structure, name, stop, outputs: Bag::new(), rows: Vec::new() }
    }

    pub(crate) fn run<S: Stepper + ?Sized>(
        &mut self,
        model: &mut S,
        agenda: &mut Agenda,
        trace: &mut dyn Trace,
        hooks: &mut (impl Hooks + ?Sized),
    ) -> Result<(), Failure> {
        model.start(Time::ZERO)?;
        self.write(model, Time::ZERO, trace)?;
        while self.next(model, agenda, trace, hooks)?.is_some() {}
        Ok(())
    }

    #[inline]
    pub(crate) fn next<S: Stepper + ?Sized>(
        &mut self,
        model: &mut S,
        agenda: &mut Agenda,
        trace: &mut dyn Trace,
        hooks: &mut (impl Hooks + ?Sized),
    ) -> Result<Option<Time>, Failure> {
        let internal = model.next_time();
        hooks.before_round(agenda.due(internal), agenda)?;
        let Some(Round { tag, events }) = agenda.next_round(internal) else { return Ok(None) };
        let time = tag.time;
        if self.stop.is_raised() {
            return Err(Failure::stopped().at(time));
        }
        if tag.round >= agenda.max_rounds() && tag.round >= agenda.round_limit(&self.structure) {
            return Err(Failure::zero_delay_loop(time, tag.round, &model.culprits(time)));
        }
        if time == internal {
            model.collect(time, &mut self.outputs).map_err(|failure| failure.at(time))?;
            self.write(model, time, trace)?;
        }
        let mut inputs = Bag::new();
        if !events.is_empty() {
            inputs.extend(events.into_iter().map(|event| (event.port, event.value)));
        }
        model.transition(time, inputs).map_err(|failure| failure.at(time))?;
        self.write(model, time, trace)?;
        hooks.after_round(time, model.transitions()).map(|()| Some(time))
    }

    #[inline]
    fn write<S: Stepper + ?Sized>(&mut self, model: &mut S, time: Time, trace: &mut dyn Trace) -> Result<(), Failure> {
        model.take_records(&mut self.rows);
        if self.outputs.is_empty() && self.rows.is_empty() {
            return Ok(());
        }
        let own = self.outputs.drain(..).map(|(port, value)| Row::new(time, self.name.clone(), port, value));
        own.chain(self.rows.drain(..)).try_for_each(|row| trace.row(&row)).map_err(Failure::unwritable)
    }
}
