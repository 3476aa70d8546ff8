//! What gateways add to DDSP between themselves. `docs/extensions.md` specifies it.
//!
//! - When every domain is a gateway, the hierarchy is flattened: each domain runs one [`Part`], and the main domain's
//!   [`Conductor`] lets each run as far ahead as is safe, with one [`Advance`] and one [`Report`] at a time.
//! - Otherwise Heads and Proxies run as usual, and two gateways carry their messages in [`Batch`]es over a [`Channel`].

mod channel;
mod conductor;
mod influence;
mod outlet;
mod part;
mod wire;

use devsgate_engine::{End, Failure, ModelId, Tag, Time, Value};

pub use channel::{Batch, Channel};
pub use conductor::Conductor;
pub use part::Part;
pub use wire::NAMESPACE;

/// The most rounds, and about the most values, in one [`Advance`]. It bounds memory, and the size of a message.
const WINDOW: usize = 4096;

/// A value from a leaf's output port, or from an input port of the top model, with the round that it belongs to.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Emission {
    tag: Tag,
    source: End,
    value: Value,
}

impl Emission {
    /// Its share of a window: one, and one more for each kilobyte.
    fn weight(&self) -> usize {
        fn bytes(element: &devsgate_xml::Element) -> usize {
            let attributes: usize = element.attributes().iter().map(|attribute| 16 + attribute.value().len()).sum();
            32 + attributes + element.text().len() + element.children().map(bytes).sum::<usize>()
        }
        let native = self.value.native_form().map_or(0, |form| form.len() / 512);
        1 + native
            + match self.value.plain() {
                Value::Text(text) => text.len() / 1024,
                Value::List(numbers) => numbers.len() / 48,
                Value::Xml(element) => bytes(element) / 1024,
                _ => 0,
            }
    }
}

/// Leave for a [`Part`] to run up to a horizon, with the inputs that are new since its last.
#[derive(Clone, Debug, PartialEq)]
pub struct Advance {
    /// Counts from 1. A repeat gets the same report again.
    sequence: u64,
    /// The part now has every input for the rounds before this one, unless its own output causes more.
    horizon: Tag,
    /// The least time in which its own output can come back to it as input.
    echo: Time,
    /// The first round that the run doesn't include.
    end: Tag,
    max_rounds: u32,
    inputs: Vec<Emission>,
}

/// What a [`Part`] did with an [`Advance`], and what it can promise.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Report {
    sequence: u64,
    /// The first round in which it may emit anything. This is also the least horizon that lets it go on.
    clock: Tag,
    /// The first round in which it may emit to a model in another part.
    promise: Tag,
    /// The least time from an input to such an emission.
    lookahead: Time,
    transitions: u64,
    outputs: Vec<Emission>,
    halt: Option<Halt>,
    /// Near the limit of rounds, the leaves that keep the instant going.
    looping: Vec<ModelId>,
}

/// Why a part can't go on.
#[derive(Clone, Debug, PartialEq)]
struct Halt {
    /// The first round whose outputs are not complete.
    tag: Tag,
    /// `None` for a zero-delay loop, which the conductor describes once it has heard from every part.
    failure: Option<Failure>,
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

    /// Why the part can't go on, if one of its models failed.
    pub fn failure(&self) -> Option<&Failure> {
        self.halt.as_ref()?.failure.as_ref()
    }
}
