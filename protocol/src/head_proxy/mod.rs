//! The Root, Head and Proxy algorithm, as every DDSP peer speaks it.
//!
//! One [`Domain`] holds a domain's coordinators, and its [`Units`] hold the models. They are apart so that a message
//! can be checked and answered while a model computes. After each call that gives a `Domain` something
//! ([`receive`](Domain::receive), [`complete`](Domain::complete), [`order`](Domain::order)):
//!
//! 1. send what [`poll_message`](Domain::poll_message) gives, in order for each receiver;
//! 2. give each [`poll_job`](Domain::poll_job) to [`Units::run`], and its answer to `complete`;
//! 3. in the main domain, give [`poll_answer`](Domain::poll_answer) to the Root, and its next order to `order`.
//!
//! The Root is the engine's [`Runner`](devsgate_engine::Runner) on a [`TopModel`], for a caller that can wait for each
//! answer, or else a [`Root`].

mod clock;
mod coordinator;
mod domain;
mod inbound;
mod root;
mod units;

use std::sync::Arc;

use devsgate_engine::{ModelId, Time, Value};

pub use crate::Rejection;
pub use domain::Domain;
pub use root::{Next, Root, Top, TopModel};
pub use units::Units;

/// The name of the Root in messages.
const ROOT: &str = "Root";

/// The three things that a coordinator asks of a component.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// `I`
    Initialize,
    /// `@`
    Collect,
    /// `*`, after any `X`
    Transition,
}

/// What a component is asked to do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Order {
    /// What.
    pub step: Step,
    /// When.
    pub time: Time,
    /// For a transition, the ports and values of the bag, in order.
    pub inputs: Vec<(Arc<str>, Value)>,
}

impl Order {
    /// An order with no inputs.
    pub fn new(step: Step, time: Time) -> Self {
        Self { step, time, inputs: Vec::new() }
    }
}

/// A component's answer to an [`Order`]: its `Y`s and its `D`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// For a collection, the ports and values, in order.
    pub outputs: Vec<(Arc<str>, Value)>,
    /// The absolute time of its next internal event.
    pub next: Time,
}

/// An order for a model that is wholly in this domain.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Job {
    /// The model.
    pub model: ModelId,
    /// The order.
    pub order: Order,
}
