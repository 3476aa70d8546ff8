//! The DEVS simulation protocol of ActorDEVS, from both sides.
//!
//! Each [`Theatre`] simulates some models, and knows their couplings. A [`Coordinator`] takes them through each round:
//!
//! 1. `nextTN` gives each theatre's next time. The earliest is the round's.
//! 2. `computeInputOutput` runs the output functions of the theatres that are due.
//! 3. `sendMessages` has those call `putContentOnSimulator` on the theatres that their values are for.
//! 4. Each theatre that has sent or received reports a [`Check`]. The coordinator waits until nothing is in transit.
//! 5. `applyDeltFunc` runs the transitions of the theatres that are due or have input.
//!
//! This module serves devsgate's own crates, and may change in any release.
#![doc(hidden)]

mod checks;
mod coordinator;
mod coupling;
mod plan;
mod theatre;

use devsgate_engine::{Bag, Row, Structure, Time};

pub use checks::{Check, Checks};
pub use coordinator::{Coordinator, Transport};
pub use coupling::Coupling;
pub use plan::{Boundary, Plan};
pub use theatre::Theatre;

/// The operations that set a theatre up and step it. A value travels with the full name of the port that emitted it.
#[derive(Clone, Debug)]
pub enum Call {
    AddModel(Structure),
    AddCoupling(Coupling),
    NextTn,
    ComputeInputOutput { time: Time, is_traced: bool },
    SendMessages,
    PutContent(Bag),
    ApplyDeltFunc(Time),
}

/// What a [`Call`] returns.
#[derive(Clone, Debug, PartialEq)]
pub enum Returned {
    Nothing,
    Time(Time),
    /// The values for the coordinator, and what the atomic models have emitted if that is traced.
    Outputs(Bag, Vec<Row>),
}

/// What a theatre must send before it answers a [`Call`]: values to the theatres of these names, and then a check.
#[derive(Debug, Default)]
pub struct Outgoing {
    pub messages: Vec<(String, Bag)>,
    pub check: Option<Check>,
}

impl Call {
    /// The operation's name.
    pub fn name(&self) -> &'static str {
        match self {
            Self::AddModel(_) => "addModel",
            Self::AddCoupling(_) => "addCoupling",
            Self::NextTn => "nextTN",
            Self::ComputeInputOutput { .. } => "computeInputOutput",
            Self::SendMessages => "sendMessages",
            Self::PutContent(_) => "putContentOnSimulator",
            Self::ApplyDeltFunc(_) => "applyDeltFunc",
        }
    }
}
