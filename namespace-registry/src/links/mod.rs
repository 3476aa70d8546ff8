//! Planning the links of a structure before it runs.

mod class_units;
mod pin;
mod planner;
mod ports;
mod steps;

use std::sync::Arc;

use devsgate_engine::{Catalogue, End, Structure, Translations};
use devsgate_xml::Diagnostic;

use self::class_units::ClassUnits;
use self::planner::Planner;
use self::ports::PortTypes;
use crate::error::Result;
use crate::namespace::Namespace;
use crate::records::Use;

const MOST_PROBLEMS: usize = 50;

/// A structure that is ready to run with its types.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Links {
    /// The same structure, with each type written in full and pinned to the content that was planned with.
    pub structure: Structure,
    /// A step for each link that has a typed end, and an admission for each typed input port.
    pub translations: Translations,
    /// Dropped fields and checked values, each with the first link that it applies to.
    pub warnings: Vec<Diagnostic>,
    /// The ports that have registered types, for [`Registry::record_uses`](crate::Registry::record_uses).
    pub uses: Vec<Use>,
}

/// Which domain of a run plans its links.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DomainRole {
    /// It settles the types and units, for all domains.
    Main,
    /// It follows the structure that it was sent.
    Supportive,
}

impl Namespace {
    /// Compiles a plan for every link between different types or units. With no typed port, the registry is not touched.
    ///
    /// A type carries on through the untyped ports of coupled models. Each error names its link and field.
    pub fn plan_links(&self, structure: &Structure) -> Result<Links> {
        self.plan_run(structure, &Catalogue::default(), DomainRole::Main)
    }

    /// As [`plan_links`](Self::plan_links), with the units that classes declare, which may take starting their programs.
    ///
    /// The main domain writes those units into the structure. A supportive domain can't tell the others, so it refuses
    /// the run if it knows of a unit that would change a value, and the main domain did not.
    pub fn plan_run(&self, structure: &Structure, catalogue: &Catalogue, role: DomainRole) -> Result<Links> {
        let units = ClassUnits::read(self, structure, catalogue)?;
        let mut links = match role {
            DomainRole::Main => self.plan_structure(&units.structure, role)?,
            DomainRole::Supportive => {
                units.refuse_untold(self, structure)?;
                // The main domain has given the warnings about the links.
                Links { warnings: Vec::new(), ..self.plan_structure(structure, role)? }
            }
        };
        links.warnings.extend(units.warnings(catalogue, role));
        Ok(links)
    }

    fn plan_structure(&self, structure: &Structure, role: DomainRole) -> Result<Links> {
        let (ports, mut translations) = (PortTypes::resolve(self, structure)?, Translations::default());
        if ports.is_empty() {
            return Ok(Links { structure: structure.clone(), translations, warnings: Vec::new(), uses: Vec::new() });
        }
        let mut planner = Planner::new(self, structure, &ports, role)?;
        for model in structure.ids() {
            for (index, link) in structure[model].links().iter().enumerate() {
                if let Some(step) = planner.link(model, link)? {
                    translations.set_link(model, index, Arc::new(step));
                }
            }
            for end in (0..structure[model].inputs().len()).map(|port| End { model, port }) {
                if let Some(step) = planner.admission(end)? {
                    translations.set_admission(end, Arc::new(step));
                }
            }
        }
        let (mappings, warnings) = planner.finish()?;
        let (structure, uses) = ports.pin(structure, &mappings)?;
        Ok(Links { structure, translations, warnings, uses })
    }
}
