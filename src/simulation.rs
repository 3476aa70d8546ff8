//! A model that is ready to run, with this process as its main domain.

use devsgate_engine::{Structure, Trace};
use devsgate_runtime::{ByModel, relocate};
use devsgate_wrapper::{Gateway, RunError, RunOptions, Summary};

use crate::model::Model;
use crate::outcome::{Outcome, warn};
use crate::script_trace::ScriptTrace;

pub(crate) struct Simulation<'a> {
    model: &'a Model,
    /// What the gateway runs. For a script it has a leaf for each domain's part.
    pub(crate) structure: Structure,
    pub(crate) options: RunOptions,
    /// How its placement may change its results, as far as that has been printed.
    pub(crate) warnings: Vec<String>,
    /// Further ways, which matter only when it is compared with another run.
    pub(crate) hints: Vec<String>,
}

/// Who ends a script's run, and who reads its trace.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Control {
    /// It ends where the script says.
    Script,
    /// It ends at the options' stop time.
    StopTime,
    /// Another simulator steps it, and sees only the top model's own ports.
    Outside,
}

impl<'a> Simulation<'a> {
    pub(crate) fn new(model: &'a Model, mut options: RunOptions, control: Control) -> Outcome<Self> {
        let structure = model.file.runnable()?.clone();
        let Some(script) = model.engine_script() else {
            return Ok(Self { model, structure, options, warnings: Vec::new(), hints: Vec::new() });
        };
        // The parts follow from where the models run in the end.
        let placed = relocate(structure, &options).map_err(|failure| failure.to_string())?;
        options.domains.clear();
        let plan = script.plan(&placed, control == Control::Script, control != Control::Outside);
        let plan = plan.map_err(|error| format!("{}: {error}", model.path.display()))?;
        plan.warnings.iter().chain(&plan.notes).for_each(warn);
        Ok(Self { model, structure: plan.structure, options, warnings: plan.warnings, hints: plan.hints })
    }

    /// Runs it here, or else as an experiment of the gateway at `on`, which gives no summary.
    pub(crate) fn run(
        &mut self,
        gateway: &Gateway,
        on: Option<&str>,
        trace: &mut dyn Trace,
    ) -> Result<Option<Summary>, RunError> {
        let run = |options, trace: &mut dyn Trace| match on {
            Some(url) => gateway.run_on(url, &self.structure, options, trace).map(|_| None),
            None => gateway.run(&self.structure, options, trace).map(Some),
        };
        let (hierarchy, mut options) = (self.model.file.structure(), self.options.clone());
        if self.model.engine_script().is_none() {
            return run(options, trace);
        }
        if hierarchy.is_classic() {
            // The limit counts for each model, and the gateway sees only the parts.
            let each = options.max_rounds.unwrap_or(gateway.config().limits.max_rounds);
            let models = hierarchy.nodes().len().div_ceil(self.structure.nodes().len());
            options.max_rounds = Some(each.saturating_mul(models as u32));
        }
        let mut by_model = None;
        let trace: &mut dyn Trace =
            if options.trace_all { by_model.insert(ByModel::new(hierarchy, trace)) } else { trace };
        run(options, &mut ScriptTrace { parts: &self.structure, warnings: &mut self.warnings, trace })
    }
}
