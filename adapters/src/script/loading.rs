//! Running a script up to its engine, with the seed and the parameter values of a run.

use std::path::Path;
use std::sync::Arc;

use devsgate_engine::{Draft, ModelDraft};
use serde_json::{Value as Json, json};

use super::{Outline, Reference, Script, ask};
use crate::class::Adapted;
use crate::entry::{Entry, Program};
use crate::messages::breach;

impl Script {
    /// Runs the `script` of an entry whose paths start from `folder`, with the run's seed and a value for each
    /// `NAME.PARAMETER`.
    ///
    /// With values it is run more than once: names are known only afterwards, and a value may change which there are.
    pub fn load(entry: &Entry, folder: &Path, seed: Option<u64>, values: &[(String, String)]) -> Result<Self, String> {
        const MOST_RUNS: usize = 8;
        let Program::Script(reference) = &entry.program else { return Err("the entry has no `script`".into()) };
        let (mut variant, name) = (Variant::new(seed), reference.name.as_deref());
        if values.is_empty() {
            return Self::run_to_start(entry, folder, reference, variant, false);
        }
        let arguments: Vec<_> = values.iter().filter_map(|pair| as_argument(name, pair)).collect();
        let mut is_trial = arguments.len() < values.len();
        variant.overrides = Some(arguments);
        for _ in 0..MOST_RUNS {
            let script = Self::run_to_start(entry, folder, reference, variant, is_trial)?;
            let (found, problem) = resolve(values, name, &script.outline, script.draft())?;
            if script.variant.overrides.as_ref() == Some(&found) {
                return problem.map_or(Ok(script), |problem| Err(format!("--set: {problem}")));
            }
            (variant, is_trial) = (script.variant, false);
            variant.overrides = Some(found);
        }
        Err("--set: the script constructs its models in another order each time".into())
    }

    /// What the script prints in a trial is not shown.
    fn run_to_start(
        entry: &Entry,
        folder: &Path,
        reference: &Reference,
        variant: Variant,
        is_trial: bool,
    ) -> Result<Self, String> {
        let (adapted, mut request) = (Arc::new(Adapted::new(entry.clone(), folder)), json!({"call": "outline"}));
        if is_trial {
            request["parameters"]["trial"] = 1.into();
        }
        let outline: Outline = ask(&adapted, &variant, request)?;
        let known = 0..outline.models.len();
        let ends = outline.models.iter().flat_map(|model| &model.links).flat_map(|link| [&link.0, &link.2]);
        let listed = outline.models.iter().flat_map(|model| model.components.iter().flatten().chain(&model.select));
        if known.is_empty() || !ends.chain(listed).all(|index| known.contains(index)) {
            return Err(breach("its outline names a model that it doesn't have"));
        }
        Ok(Self { adapted, reference: reference.clone(), variant, outline })
    }
}

/// A class, how many of its models the script constructs before this one, a parameter and its value. With no class, it is
/// an argument of the class or the function that is named as the model.
type Override = (String, usize, String, String);

/// What every process that runs the script must be told, so that all build the same model.
pub(super) struct Variant {
    /// Without a seed for the run it is random, and only for the generators that the script leaves unseeded.
    seed: u32,
    is_seeded: bool,
    overrides: Option<Vec<Override>>,
}

impl Variant {
    fn new(seed: Option<u64>) -> Self {
        let bits = seed.unwrap_or_else(|| std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), ()));
        Self { seed: (bits ^ (bits >> 32)) as u32, is_seeded: seed.is_some(), overrides: None }
    }

    pub(super) fn add_to_request(&self, mut request: Json) -> Json {
        request["parameters"]["seed"] = self.seed.into();
        if let Some(overrides) = &self.overrides {
            request["parameters"]["set"] = json!(overrides).to_string().into();
        }
        if self.is_seeded {
            request["seed"] = self.seed.into();
        }
        request
    }

    /// A `part` needs the seed even if the user gave none.
    pub(super) fn add_to_leaf(&self, leaf: ModelDraft, is_part: bool) -> ModelDraft {
        let leaf = if is_part || self.is_seeded { leaf.with_parameter("seed", self.seed) } else { leaf };
        self.overrides.iter().fold(leaf, |leaf, overrides| leaf.with_parameter("set", json!(overrides)))
    }
}

/// A value as an argument, if its key starts with the name that the model was given by.
fn as_argument(name: Option<&str>, (key, value): &(String, String)) -> Option<Override> {
    let parameter = key.strip_prefix(name?)?.strip_prefix('.').filter(|parameter| !parameter.contains('.'))?;
    Some((String::new(), 0, parameter.to_owned(), value.clone()))
}

/// The overrides for the values whose models are in this outline, and why the first of the others has none.
fn resolve(
    values: &[(String, String)],
    name: Option<&str>,
    outline: &Outline,
    draft: Draft,
) -> Result<(Vec<Override>, Option<String>), String> {
    let structure = draft.check().map_err(|errors| errors.to_string())?;
    let resolve = |pair: &(String, String)| -> Result<Vec<Override>, String> {
        if let Some(argument) = as_argument(name.filter(|_| outline.took_arguments), pair) {
            return Ok(vec![argument]);
        }
        let (mut models, parameter) = structure.parameter_owners(&pair.0).map_err(|error| error.to_string())?;
        if models.len() > 1 {
            models.retain(|&model| structure[model].is_leaf());
        }
        let of_model = |model| {
            let path = &**structure[model].name();
            let found = outline.models.iter().find(|it| it.name == path).and_then(|it| Some((&it.class, it.number?)));
            let (class, number) = found.ok_or_else(|| format!("the script calls no constructor for `{path}`"))?;
            Ok((class.clone(), number, parameter.to_owned(), pair.1.clone()))
        };
        models.into_iter().map(of_model).collect()
    };
    let outcomes: Vec<_> = values.iter().map(resolve).collect();
    Ok((outcomes.iter().flatten().flatten().cloned().collect(), outcomes.into_iter().find_map(Result::err)))
}
