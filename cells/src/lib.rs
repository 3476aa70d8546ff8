//! Cell-DEVS spaces in CD++'s rule language, whole or split into zones.
//!
//! A space is a leaf of the class [`CLASS`], whose parameters hold all its rules and values. [`register`] adds that
//! class to a catalogue, and [`split`] turns a space into zones that can run in different domains.
//!
//! ```
//! use devsgate_engine::{Agenda, Draft, Environment, ModelDraft, Row, Simulator};
//!
//! let wave = ModelDraft::atomic("wave", devsgate_cells::CLASS)
//!     .with_parameter("dim", "(1,3)")
//!     .with_parameter("neighbors", "(0,-1) (0,0)")
//!     .with_parameter("initialRowValue", "0 100")
//!     .with_parameter("link", "out@wave(0,2) shore")
//!     .with_parameter("localTransition", "roll")
//!     .with_parameter("rules.roll", "rule : 1 500 { (0,-1) = 1 }  rule : 0 500 { t }");
//!
//! let mut environment = Environment::default();
//! devsgate_cells::register(&mut environment.catalogue);
//! let mut trace: Vec<Row> = Vec::new();
//! Simulator::new(&Draft::from_iter([wave]).check()?, &environment)?.run(Agenda::until("9".parse()?), &mut trace)?;
//! let rows: Vec<String> = trace.iter().map(|row| format!("{} {}", row.time, row.value)).collect();
//! assert_eq!(rows, ["0 0", "1 1", "1.5 0"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cursor;
mod library;
mod random;
mod region;
mod rules;
mod space;
mod split;
mod values;
mod zone;

use devsgate_engine::{Catalogue, Description, Ports};

pub use region::cell_of_row;
#[doc(hidden)]
pub use space::{KEYS, RULES_PREFIX, read_palette};
pub use space::{MAX_CELLS, Shade, Space};
pub use split::{PlacedZone, split};

/// The class of a cell space, and of each zone of one.
pub const CLASS: &str = "CellSpace";

/// Adds the class [`CLASS`], and lets the catalogue's `Generator` and `Queue` take the parameters of CD++'s own.
pub fn register(catalogue: &mut Catalogue) {
    let description =
        Description::new("A Cell-DEVS space, as the section of a .ma file describes one", Ports::default());
    let description = description.with_parameter("dim", None).with_parameter("neighbors", None);
    catalogue.register(CLASS, description, zone::Zone::new);
    library::register(catalogue);
}
