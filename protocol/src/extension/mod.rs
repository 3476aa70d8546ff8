//! What gateways add to DDSP between themselves. `docs/extensions.md` specifies it.
//!
//! - When every domain is a gateway, the hierarchy is flattened, and each domain runs one [`LogicalProcess`]. The main
//!   domain sends each one [`Advance`] at a time, and gets a [`Report`] back. Its [`TimeManager`] lets each run as far
//!   ahead as is safe. In Classic DEVS nothing is, so a [`Selector`] takes them through one round at a time.
//!   With [`Recovery`] such a run outlives its processes.
//! - Otherwise Heads and Proxies run as usual, and two gateways carry their messages in [`Batch`]es over a [`Channel`].

mod cancellation;
mod channel;
mod influence;
mod journal;
mod log;
mod logical_process;
mod recovery;
mod routing;
mod selector;
mod size;
mod time_manager;
mod top_outputs;
mod transfer;
mod wire;

use devsgate_engine::{End, Failure, ModelId, Priority, Tag, Time, Value};

use cancellation::Cancellations;
pub use channel::{Batch, Channel};
pub use logical_process::LogicalProcess;
pub use selector::{Processes, Selector};
pub use time_manager::TimeManager;
use transfer::{Piece, Transfer};
pub use wire::NAMESPACE;
#[doc(hidden)]
pub use {LogicalProcess as Part, TimeManager as Conductor};
#[doc(hidden)]
pub use {
    log::{Log, Storage},
    recovery::{Cut, Recovery, Restart},
    transfer::Seal,
};

/// The most rounds, and about the most values, in one [`Advance`]. It bounds memory, and the size of a message.
const WINDOW: usize = 4096;

/// A value from a leaf's output port, or from an input port of the top model, with the round that it belongs to.
///
/// Where the top model is itself a leaf, its output ports are numbered after its input ports.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Emission {
    tag: Tag,
    source: End,
    value: Value,
}

impl Emission {
    /// Its share of a window: one, and one more for each kilobyte.
    fn weight(&self) -> usize {
        1 + size::of(&self.value) / 1024
    }
}

/// Permission for a [`LogicalProcess`] to run up to a horizon, with the inputs that are new since its last.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Advance {
    /// Counts from 1. A repeat gets the same report again.
    sequence: u64,
    /// The part now has every input for the rounds before this one, unless its own output causes more.
    horizon: Tag,
    /// The least time in which its own output can come back to it as input.
    cycle_lookahead: Time,
    /// The first round that the run doesn't include.
    end: Tag,
    max_rounds: u32,
    /// In Classic DEVS: its first model is the one selected for the round of the horizon.
    is_selected: bool,
    /// In the first: it may run past its horizons, if its models can be restored.
    is_optimistic: bool,
    /// These apply before the inputs.
    cancellations: Cancellations,
    inputs: Vec<Emission>,
    transfer: Option<Transfer>,
}

/// What a [`LogicalProcess`] did with an [`Advance`], and what it can promise.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Report {
    sequence: u64,
    /// The first round in which it may emit anything. This is also the least horizon that lets it go on.
    clock: Tag,
    /// The first round in which it may emit to a model in another part.
    earliest_output: Tag,
    /// The least time from an input to such an emission.
    lookahead: Time,
    transitions: u64,
    /// The time of its last transition.
    last: Time,
    /// In Classic DEVS: the event that it would run next.
    priority: Option<Priority>,
    /// `Some` if the part is optimistic.
    speculated: Option<Speculated>,
    /// These apply before the outputs.
    cancellations: Cancellations,
    outputs: Vec<Emission>,
    halt: Option<RoundError>,
    /// Near the limit of rounds, the leaves that keep the instant going.
    looping: Vec<ModelId>,
    /// In answer to [`Transfer::Save`]: a piece of its state.
    state: Option<Piece>,
    /// A model that can't be saved, when the part is asked to save or to be optimistic.
    unsaved: Option<ModelId>,
}

/// What an optimistic part adds to its reports.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Speculated {
    /// The rounds before this one are final, and their rows have been released.
    committed: Tag,
    rollbacks: u64,
}

/// Why a part can't go on.
#[derive(Clone, Debug, PartialEq)]
struct RoundError {
    /// The first round whose outputs are not complete.
    tag: Tag,
    /// `None` for a zero-delay loop, which the time manager describes once it has heard from every part.
    failure: Option<Failure>,
}

impl RoundError {
    fn at(tag: Tag) -> impl FnOnce(Failure) -> Self {
        move |failure| Self { tag, failure: Some(failure) }
    }
}

impl Advance {
    /// How many values it carries.
    pub fn values(&self) -> usize {
        self.inputs.len()
    }
}

impl Report {
    /// How many values it carries.
    pub fn values(&self) -> usize {
        self.outputs.len()
    }

    /// The time that the part has reached. Infinity if it is passive.
    pub fn time(&self) -> Time {
        self.clock.time
    }

    /// The time of its last transition that can't be undone.
    pub fn time_reached(&self) -> Time {
        self.last
    }

    /// How many transitions it has made.
    pub fn transitions(&self) -> u64 {
        self.transitions
    }

    /// The model that keeps the part from saving its state, if it has just been asked to.
    pub fn unsaved(&self) -> Option<ModelId> {
        self.unsaved
    }

    /// Why the part can't go on, if one of its models failed.
    pub fn failure(&self) -> Option<&Failure> {
        self.halt.as_ref()?.failure.as_ref()
    }
}
