//! A model, distributed or not, for someone else to step.

use devsgate_engine::{Failure, Structure, Translations};
use devsgate_protocol::{Hosted, Placement};

use super::Run;
use super::map_failure::MapFailure;
use crate::{Host, RunError, RunOptions, relocate};

impl Host {
    /// Builds a model, with its parts where the options put them. Dropping it cleans up. Its records are kept if it is
    /// all in this process.
    pub fn open(&self, structure: &Structure, options: &RunOptions) -> Result<Hosted, RunError> {
        if let Some(mode) = options.mode() {
            return Err(Failure::new(format!("{mode} can't be used, since another simulator steps the model")).into());
        }
        let structure = relocate(structure.clone(), options)?;
        if Placement::new(&structure).uris().len() == 1 {
            // With no link there is nothing to translate, so a lone model's types need not be known here.
            let (structure, translations) = if structure.top().is_leaf() {
                (structure, Translations::default())
            } else {
                let links = self.plan_types(&structure, None)?;
                links.warnings.iter().for_each(|warning| options.progress.warn(warning));
                (links.structure, links.translations)
            };
            let mut environment = self.environment(translations, &options.stop);
            (environment.record, environment.record_states) = (options.trace_all, options.trace_states);
            return Ok(Hosted::build(&structure, &environment)?);
        }
        let options = RunOptions { trace_all: false, trace_states: false, domains: Vec::new(), ..options.clone() };
        let run = Opened(Run::new(self, &structure, options)?);
        let started = run.0.deployment.session.follow(&run.0.deployment.options.stop).map_err(Failure::from);
        let model = started.and_then(|()| run.0.open()).map_err(|failure| run.0.abandon(failure))?;
        let explained = move |failure| {
            let error = run.abandon(failure);
            Failure::new(&error).with_kind(error.failure.kind)
        };
        Ok(Hosted::opaque(Box::new(MapFailure(model, explained)), structure.top()))
    }
}

/// A run that ends by being dropped.
struct Opened(Run);

impl Opened {
    fn abandon(&self, failure: Failure) -> RunError {
        self.0.abandon(failure)
    }
}

impl Drop for Opened {
    fn drop(&mut self) {
        self.0.close(None);
    }
}
