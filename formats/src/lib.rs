//! Model, event and trace files of DEVS tools, and diagrams.
//!
//! | To | Use |
//! |---|---|
//! | Read a model: DDSP, DEVSML, DML, DNL, XFD-DEVS, CD++ or ActorDEVS | [`ModelFile`], and [`Files`] for an upload |
//! | Read an FMU or an SSP system | [`FmuSystem`] |
//! | Write one | [`ModelFormat`] |
//! | Draw one | [`Diagram`] |
//! | Read and write events | [`EventFile`] |
//! | Write and read a trace | [`TraceWriter`], [`TraceReader`] |
//!
//! ```
//! use devsgate_engine::{Agenda, Environment, Simulator};
//! use devsgate_formats::{ModelFile, TraceWriter};
//! use devsgate_xml::Source;
//!
//! let text = "[top]  components : clock@Generator  out : tick  Link : out@clock tick  [clock]  period : 0:0:1:500";
//! let model = ModelFile::parse(&Source::new("clock.ma", text))?;
//!
//! let mut trace = TraceWriter::csv(Vec::new());
//! Simulator::new(model.runnable()?, &Environment::default())?.run(Agenda::until("3".parse()?), &mut trace)?;
//! assert_eq!(trace.into_inner()?, b"time,model,port,value\n1.5,top,tick,1\n3,top,tick,2\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod actordevs;
mod cdpp;
mod cell;
#[doc(hidden)]
pub mod columns;
mod devsml;
mod diagram;
mod events;
mod files;
mod fmi;
mod format;
mod lines;
mod model_file;
mod numbers;
mod partition;
mod portable;
mod reading;
mod table;
mod trace;
mod zones;

pub use diagram::Diagram;
pub use events::EventFile;
pub use files::Files;
pub use fmi::FmuSystem;
pub use format::{Converted, ModelFormat};
pub use model_file::ModelFile;
pub use trace::{TraceFormat, TraceReader, TraceWriter};
