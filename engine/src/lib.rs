//! Parallel and Classic DEVS in one process, with exact integer time.
//!
//! A [`Structure`] says which models there are and how they are linked, a [`Catalogue`] builds each [`Model`] from its
//! class name, and a [`Simulator`] runs them.
//!
//! ```
//! use devsgate_engine::{Agenda, Draft, Environment, ModelDraft, Row, Simulator};
//!
//! let structure = Draft::from_iter([
//!     ModelDraft::coupled("top").with_component("clock").with_link(("clock", "out"), ("top", "ticks")),
//!     ModelDraft::atomic("clock", "Generator").with_parameter("period", "0.1"),
//! ])
//! .check()?;
//!
//! let mut trace: Vec<Row> = Vec::new();
//! Simulator::new(&structure, &Environment::default())?.run(Agenda::until("0.3".parse()?), &mut trace)?;
//! let rows: Vec<String> = trace.iter().map(|row| format!("{} {}", row.time, row.value)).collect();
//! assert_eq!(rows, ["0.1 1", "0.2 2", "0.3 3"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod agenda;
mod catalogue;
mod environment;
mod failure;
mod library;
mod model;
mod persist;
mod runner;
mod seed;
mod setup;
mod simulator;
mod stepper;
mod structure;
mod time;
mod trace;
mod value;

pub use agenda::{Agenda, Event, Round, Tag};
pub use catalogue::{Catalogue, Class, Description, ParameterInfo};
pub use environment::{Environment, StopFlag, Translate, Translations};
pub use failure::{Failure, FailureKind, Location, quoted_list};
pub use model::{Inputs, Model, ModelError, ModelResult, Outputs, Ports};
pub use persist::Persist;
pub use runner::{Hooks, Runner};
#[doc(hidden)]
pub use seed::of_model as model_seed;
pub use setup::Setup;
pub use simulator::{Priority, Simulator};
pub use stepper::{Bag, Stepped, Stepper};
pub use structure::{
    Component, Draft, End, EndDraft, Kind, Link, LinkDraft, MAX_MODELS, MAX_NESTING, ModelDraft, ModelId, Node,
    Parameter, Port, Structure,
};
pub use time::{Time, TimeError};
pub use trace::{Detail, Observations, Row, Trace};
pub use value::{NativeValue, Value};
