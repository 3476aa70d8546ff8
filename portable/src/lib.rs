//! Portable models: a small, typed, sandboxed language for atomic DEVS models.
//!
//! A portable model is a leaf of a structure whose class is [`CLASS`], and whose parameter `source` holds its text in
//! DNL. So it travels wherever its structure does.
//!
//! ```
//! use devsgate_engine::{Agenda, Catalogue, Environment, Row, Simulator};
//! use devsgate_xml::Source;
//!
//! let text = r#"
//!     use count with type int!
//!     to start hold in counting for time 2!
//!     from counting go to counting!
//!     after counting output tick!
//!     output event for counting <% count++; output.add(outTick, count * count); %>!"#;
//! let structure = devsgate_portable::read_dnl(&Source::new("squares.dnl", text))?.check()?;
//!
//! let mut catalogue = Catalogue::default();
//! devsgate_portable::register(&mut catalogue, Default::default());
//! let mut trace: Vec<Row> = Vec::new();
//! Simulator::new(&structure, &Environment::new(catalogue))?.run(Agenda::until("6".parse()?), &mut trace)?;
//! assert_eq!(trace.iter().map(|row| row.value.to_string()).collect::<Vec<_>>(), ["1", "4", "9"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Each spelling (`dnl`, `xml`) is read into one `tree`, and written from it. `check` turns the tree into a `program`,
//! which `run` interprets and `export` writes in other languages. Only [`register`], [`Limits`] and [`CLASS`] are
//! promised: the rest serves the product's other crates, and may change in any release.

mod check;
mod definition;
mod diagram;
mod dnl;
mod export;
mod java;
mod phases;
mod program;
mod run;
mod tree;
mod xml;

#[doc(hidden)]
pub use definition::{Budget, Classes, Definition};
use devsgate_xml::{Diagnostic, Source};
#[doc(hidden)]
pub use diagram::{Phase, StateDiagram, Transition};
#[doc(hidden)]
pub use dnl::{is_coupled_dnl, looks_like_dnl, read_dnl, write_dnl};
#[doc(hidden)]
pub use export::{Engine, export};
pub use run::{Limits, register};
#[doc(hidden)]
pub use xml::write_schema;

/// The class of every portable model.
pub const CLASS: &str = "Portable";
/// The parameter that holds a model's text.
const SOURCE_PARAMETER: &str = "source";
/// The parameter that names its file in messages.
const FILE_PARAMETER: &str = "source_name";

/// It keeps checking quick, though names are looked up one by one.
const MAX_TEXT_BYTES: usize = 512 << 10;
const TOO_DEEP: &str = "the code nests too deeply";

type Result<T, E = Diagnostic> = std::result::Result<T, E>;

fn too_long(source: &Source) -> Diagnostic {
    Diagnostic::new(format!("the model is over the size limit of {} KiB of DNL", MAX_TEXT_BYTES >> 10))
        .in_file(source.name())
}

fn file_stem(source: &Source) -> &str {
    let file = source.name().rsplit(['/', '\\']).next().unwrap_or_default();
    let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
    if stem.is_empty() { "model" } else { stem }
}
