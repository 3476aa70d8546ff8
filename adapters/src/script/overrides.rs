//! The seed and the parameter values of a script's run.

use devsgate_engine::{Draft, ModelDraft};
use serde_json::{Value as Json, json};

use super::Outline;

/// A class, how many of its models the script constructs before this one, a parameter and its value. With no class, it is
/// an argument of the class or the function that is named as the model.
pub(super) type Override = (String, usize, String, String);

/// What every process that runs the script must be told, so that all build the same model.
pub(super) struct Variant {
    /// Without a seed for the run it is random, and only for the generators that the script leaves unseeded.
    seed: u32,
    is_seeded: bool,
    pub(super) overrides: Option<Vec<Override>>,
}

impl Variant {
    pub(super) fn new(seed: Option<u64>) -> Self {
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
pub(super) fn as_argument(name: Option<&str>, (key, value): &(String, String)) -> Option<Override> {
    let parameter = key.strip_prefix(name?)?.strip_prefix('.').filter(|parameter| !parameter.contains('.'))?;
    Some((String::new(), 0, parameter.to_owned(), value.clone()))
}

/// The overrides for the values whose models are in this outline, and why the first of the others has none.
pub(super) fn resolve(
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
