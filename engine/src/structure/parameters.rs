//! Overriding parameters by name.

use std::sync::Arc;

use devsgate_xml::{Diagnostic, excerpt};

use super::{ModelId, Parameter, Structure};

impl Structure {
    /// The same models, with a value for each `NAME.PARAMETER`. `NAME` is as for [`placed`](Self::placed). A parameter
    /// that its class doesn't know fails the run, as one in a file does.
    pub fn with_parameters(mut self, values: &[(String, String)]) -> Result<Self, Diagnostic> {
        for (key, value) in values {
            let (mut models, parameter) = self.parameter_owners(key)?;
            let first = self[models[0]].name().clone();
            models.retain(|&model| self[model].is_leaf());
            if models.is_empty() {
                let coupled = Diagnostic::new(format!("`{first}` is a coupled model, and has no parameters"));
                return Err(coupled.with_help("name one of its components"));
            }
            for model in models {
                let parameters = &mut Arc::make_mut(&mut self.0).nodes[model.index()].parameters;
                let is_exact = parameters.iter().any(|given| given.name == parameter);
                parameters.retain(|given| {
                    if is_exact { given.name != parameter } else { !given.name.eq_ignore_ascii_case(parameter) }
                });
                // In front, where it also overrides an argument that is given by position.
                parameters.insert(0, Parameter::new(parameter, value));
            }
        }
        Ok(self)
    }

    /// Splits `NAME.PARAMETER` into the models that it names, at least one, and the parameter. Both parts may have dots.
    #[doc(hidden)]
    pub fn parameter_owners<'a>(&self, key: &'a str) -> Result<(Vec<ModelId>, &'a str), Diagnostic> {
        let paths = self.paths();
        let mut splits =
            key.rmatch_indices('.').map(|(dot, _)| Ok((self.named(&key[..dot], &paths)?, &key[dot + 1..])));
        let longest =
            splits.next().ok_or_else(|| Diagnostic::new(format!("`{}` is not NAME.PARAMETER", excerpt(key))))?;
        let is_leaf = |(models, _): &(Vec<ModelId>, _)| self[models[0]].is_leaf();
        longest.or_else(|error| splits.flatten().find(is_leaf).ok_or(error))
    }
}
