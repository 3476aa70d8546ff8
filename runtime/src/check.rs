//! What can be known of a run without starting any program.

use devsgate_engine::{Failure, Simulator, StopFlag, Structure, Translations};
use devsgate_namespace_registry::Links;
use devsgate_protocol::{MAIN, Placement};
use devsgate_xml::suggest;

use crate::uri::is_local;
use crate::{Host, RunError};

const WARNINGS_KEPT: usize = 50;

impl Host {
    /// Checks a model against this gateway's schemas and built-in classes, and gives warnings. A class need not be in
    /// the catalogue, since the model may be meant for another gateway.
    pub fn check(&self, structure: &Structure) -> Result<Vec<String>, RunError> {
        let Links { structure, warnings, .. } =
            self.namespace_for(structure).plan_links(structure).map_err(Failure::new)?;
        let (placement, settings) = (Placement::new(&structure), &self.settings);
        let environment = self.environment(Translations::default(), &StopFlag::default());
        let here = (0..placement.uris().len()).filter(|&domain| domain == MAIN || is_local(&placement.uris()[domain]));
        let is_built_in = |class: &str| settings.catalogue.get(class).is_some() && !settings.starts_program(class);
        let leaves: Vec<_> = here.flat_map(|domain| placement.leaves(&structure, domain)).collect();
        // Another gateway may have an unknown class, but one that is so close to a known class is more likely a slip.
        let misspelt = leaves.iter().map(|&leaf| &structure[leaf]).filter_map(|node| {
            let class = node.class().filter(|class| settings.catalogue.get(class).is_none())?;
            let closest = suggest(
                class,
                settings.catalogue.iter().map(|(name, _)| name).filter(|name| name.len().abs_diff(class.len()) <= 1),
            )?;
            let unknown = node.place().error(format!("the class `{class}` is not in the catalogue"));
            Some(unknown.suggesting(class, [closest]).to_string())
        });
        let built_in = leaves
            .iter()
            .copied()
            .filter(|&leaf| is_built_in(structure[leaf].class().unwrap_or(structure[leaf].name())));
        let failures = built_in.filter_map(|leaf| Simulator::of(&structure, leaf, &environment).err());
        let failures = failures.take(WARNINGS_KEPT).map(|failure| failure.to_string());
        Ok(warnings.iter().map(ToString::to_string).chain(misspelt.take(WARNINGS_KEPT)).chain(failures).collect())
    }
}
