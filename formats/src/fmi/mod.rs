//! An FMU, or an SSP system of FMUs, as a structure.

mod archive;
mod description;
mod parameters;
mod structure;
mod system;
mod transformation;
mod units;

use std::path::{Path, PathBuf};
use std::str::FromStr;

use devsgate_engine::Time;
use devsgate_xml::{Diagnostic, Diagnostics, Element, Source, excerpt};

use crate::ModelFile;

/// A model made of FMUs: one `.fmu`, an `.ssp` package, or the `.ssd` file of an unpacked package.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FmuSystem {
    /// The structure, with the stop time of the default experiment.
    pub model: ModelFile,
    /// Each class that the structure names, and its FMU. The path may lead through the package, as if that were a folder.
    pub classes: Vec<(String, PathBuf)>,
}

impl FmuSystem {
    /// Reads the file, or gives `None` if its extension is none of the three.
    pub fn read(path: &Path) -> Option<Result<Self, Diagnostics>> {
        let read: fn(&Path) -> _ = match path.extension()?.to_str()?.to_lowercase().as_str() {
            "fmu" => system::of_one_fmu,
            "ssp" => |package| system::read(&package.join("SystemStructure.ssd")),
            "ssd" => system::read,
            _ => return None,
        };
        let unreadable =
            |error| Diagnostic::new(format!("cannot read the file: {error}")).in_file(&path.display().to_string());
        let description = path.metadata().map_err(unreadable).and_then(|_| read(path));
        Some(description.map_err(Diagnostics::from).and_then(structure::build))
    }
}

/// A `DefaultExperiment`, in seconds.
#[derive(Clone, Copy, Debug, Default)]
struct Experiment {
    start: f64,
    stop: Option<f64>,
    step: Option<f64>,
}

impl Experiment {
    fn read(source: &Source, root: &Element) -> Result<Self, Diagnostic> {
        let Some(element) = root.find("DefaultExperiment") else { return Ok(Self::default()) };
        let number = |name| number(source, element, name);
        let experiment =
            Self { start: number("startTime")?.unwrap_or(0.0), stop: number("stopTime")?, step: number("stepSize")? };
        if experiment.start.is_finite() && experiment.duration() >= 0.0 {
            Ok(experiment)
        } else {
            Err(source.error(element.offset(), "`startTime` must be finite, and not after `stopTime`"))
        }
    }

    /// With no stop time it is a second, as in FMPy.
    fn duration(&self) -> f64 {
        self.stop.map_or(1.0, |stop| stop - self.start)
    }

    /// A run's time counts from the start time. Tools write a huge stop time for "never".
    fn until(&self) -> Time {
        Time::from_secs_f64(self.duration()).unwrap_or(Time::INFINITY)
    }
}

/// An attribute's value, if the element has the attribute.
fn number<T: FromStr>(source: &Source, element: &Element, name: &str) -> Result<Option<T>, Diagnostic> {
    let refusal = |text| source.error(element.offset(), format!("`{name}` is `{}`, not a number", excerpt(text)));
    element.find_attribute(name).map(|text| text.parse().map_err(|_| refusal(text))).transpose()
}

fn is_true(element: &Element, attribute: &str) -> bool {
    matches!(element.find_attribute(attribute), Some("true" | "1"))
}

/// The children of the element's child of this name.
fn listed<'a>(element: &'a Element, list: &'a str) -> impl Iterator<Item = &'a Element> + Clone {
    element.find_all(list).flat_map(Element::children)
}
