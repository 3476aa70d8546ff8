//! The Root: it advances time, and brings in outside events.

use std::sync::Arc;

use devsgate_engine::{Agenda, Bag, Failure, Round, Row, Stepper, Structure, Time};

use super::{Answer, Order, Step};

/// The main domain's way to the top model.
pub trait Top: Send {
    /// Gives the top model an order, and waits for its answer.
    fn perform(&mut self, order: Order) -> Result<Answer, Failure>;

    /// See [`Stepper::transitions`].
    fn transitions(&self) -> u64;

    /// See [`Stepper::culprits`].
    fn culprits(&self, time: Time) -> Vec<Arc<str>>;
}

/// A model under Heads and Proxies as a [`Stepper`]: each call is one order to the top model.
#[derive(Debug)]
pub struct TopModel<T> {
    top: T,
    next: Time,
}

impl<T: Top> TopModel<T> {
    /// A model that has not been initialized.
    pub fn new(top: T) -> Self {
        Self { top, next: Time::INFINITY }
    }
}

impl<T: Top> Stepper for TopModel<T> {
    fn start(&mut self, time: Time) -> Result<(), Failure> {
        self.top.perform(Order::new(Step::Initialize, time)).map(|answer| self.next = answer.next)
    }

    fn next_time(&self) -> Time {
        self.next
    }

    fn collect(&mut self, time: Time, outputs: &mut Bag) -> Result<(), Failure> {
        self.top.perform(Order::new(Step::Collect, time)).map(|answer| outputs.extend(answer.outputs))
    }

    fn transition(&mut self, time: Time, inputs: Bag) -> Result<(), Failure> {
        self.top.perform(Order { step: Step::Transition, time, inputs }).map(|answer| self.next = answer.next)
    }

    fn transitions(&self) -> u64 {
        self.top.transitions()
    }

    fn culprits(&self, time: Time) -> Vec<Arc<str>> {
        self.top.culprits(time)
    }
}

/// Decides each order for the top model from its answer to the last.
#[derive(Debug)]
pub struct Root {
    top: Arc<str>,
    agenda: Agenda,
    /// The round whose `@` is out.
    collecting: Option<Round>,
}

/// What the [`Root`] does next.
#[derive(Debug)]
#[non_exhaustive]
pub enum Next {
    /// Gives this order.
    Order(Order),
    /// Nothing: the run is over.
    Finished,
    /// Gives up, since this instant has had as many rounds as the agenda allows.
    ZeroDelayLoop(Time),
}

impl Root {
    /// The Root of a run, and its first order.
    pub fn start(structure: &Structure, agenda: Agenda) -> (Self, Order) {
        (
            Self { top: structure.top().name().clone(), agenda, collecting: None },
            Order::new(Step::Initialize, Time::ZERO),
        )
    }

    /// Takes the top model's answer, and adds its outputs to `rows`.
    pub fn next(&mut self, answer: Answer, rows: &mut Vec<Row>) -> Next {
        if let Some(round) = self.collecting.take() {
            rows.extend(
                answer.outputs.into_iter().map(|(port, value)| Row::new(round.tag.time, self.top.clone(), port, value)),
            );
            return transition(round);
        }
        match self.agenda.next_round(answer.next) {
            None => Next::Finished,
            Some(round) if round.tag.round >= self.agenda.max_rounds() => Next::ZeroDelayLoop(round.tag.time),
            Some(round) if round.tag.time < answer.next => transition(round),
            Some(round) => Next::Order(Order::new(Step::Collect, self.collecting.insert(round).tag.time)),
        }
    }
}

fn transition(round: Round) -> Next {
    let inputs = round.events.into_iter().map(|event| (event.port, event.value)).collect();
    Next::Order(Order { step: Step::Transition, time: round.tag.time, inputs })
}
