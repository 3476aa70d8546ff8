//! All that a program needs to write DEVS models, run them beside other tools' models, and serve them.
//!
//! | To | Use |
//! |---|---|
//! | Write a model | [`Model`], registered in [`Config::catalogue`] |
//! | Say which models there are, and how they are linked | [`ModelFile`] or [`Draft`], which give a [`Structure`] |
//! | Run it, as the main domain | [`Gateway::run`], with [`RunOptions`] and a [`Trace`] |
//! | Serve models to another main domain | [`Gateway::listen`] |
//! | Step a whole structure from another simulator | [`Gateway::open`] |
//!
//! ```
//! use devsgate::{Config, Draft, Gateway, ModelDraft, Row, RunOptions};
//!
//! let structure = Draft::from_iter([
//!     ModelDraft::coupled("top").with_component("clock").with_link(("clock", "out"), ("top", "ticks")),
//!     ModelDraft::atomic("clock", "Generator").with_parameter("period", 2).with_uri("local:b"),
//! ])
//! .check()?;
//!
//! let (data, mut trace) = (tempfile::tempdir()?, Vec::<Row>::new());
//! Gateway::new(Config::default(), data.path())?.run(&structure, RunOptions::until("6".parse()?), &mut trace)?;
//! assert_eq!(trace.iter().map(|row| row.time.to_string()).collect::<Vec<_>>(), ["2", "4", "6"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[doc(inline)]
pub use devsgate_engine::{
    Catalogue, Class, Description, Draft, Event, Failure, FailureKind, Inputs, Location, Model, ModelDraft, ModelError,
    ModelResult, Observations, Outputs, Ports, Row, Setup, StopFlag, Structure, Time, Trace, Value,
};
#[doc(inline)]
pub use devsgate_formats::{ModelFile, TraceReader, TraceWriter};
#[doc(inline)]
pub use devsgate_wrapper::{
    Config, Error, Gateway, Lateness, Limits, LiveInput, Pace, Progress, RunError, RunOptions, Server, Summary,
    default_data_folder,
};
#[doc(inline)]
pub use devsgate_xml::{Diagnostic, Diagnostics, Element};
