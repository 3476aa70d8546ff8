//! Class names, and what builds them.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use devsgate_xml::excerpt;

use crate::failure::guarded;
use crate::{Environment, Failure, Model, ModelResult, Node, Parameter, Ports, Setup, Structure};

/// Builds the models of one class.
pub trait Class: Send + Sync {
    /// Builds one model. A parameter that this never asks `setup` for is reported as unknown.
    fn build(&self, setup: &Setup) -> ModelResult<Box<dyn Model>>;

    /// What a listing of the catalogue shows. It may be slow: a run calls it only to name `arg1`, `arg2`…
    fn describe(&self) -> ModelResult<Description> {
        Ok(Description::default())
    }

    /// Whether its [description](Self::describe) may have units, and so is worth asking for before links are checked.
    fn may_have_units(&self) -> bool {
        false
    }

    /// Whether to [restore](Model::restore) one of its models may be to run what the state says, as an unpickler does. A
    /// gateway then gives it only states that it saved itself.
    fn trusts_saved_states(&self) -> bool {
        false
    }

    /// Where its code is, such as `module:Name`, if classes from the same place may have state in common.
    fn source(&self) -> Option<&str> {
        None
    }
}

/// What a class is for, and how to use it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Description {
    /// One sentence.
    pub summary: String,
    /// Its ports.
    pub ports: Ports,
    /// What the model calls the type of a port's values, by port name, where it says.
    pub port_types: BTreeMap<String, String>,
    /// The unit of a port's numbers, by port name, where it says.
    pub port_units: BTreeMap<String, String>,
    /// Its parameters.
    pub parameters: Vec<ParameterInfo>,
}

/// One parameter of a class.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ParameterInfo {
    /// Its name.
    pub name: String,
    /// Its value when not given. `None` if it must be given.
    pub default: Option<String>,
}

impl Description {
    /// A class with no parameters.
    pub fn new(summary: impl Into<String>, ports: Ports) -> Self {
        Self { summary: summary.into(), ports, ..Self::default() }
    }

    /// Names the type of a port's values.
    pub fn with_port_type(mut self, port: impl Into<String>, name: impl Into<String>) -> Self {
        self.port_types.insert(port.into(), name.into());
        self
    }

    /// Names the unit of a port's numbers.
    pub fn with_port_unit(mut self, port: impl Into<String>, unit: impl Into<String>) -> Self {
        self.port_units.insert(port.into(), unit.into());
        self
    }

    /// Adds a parameter, with its default unless it must be given.
    pub fn with_parameter(mut self, name: impl Into<String>, default: Option<&str>) -> Self {
        self.parameters.push(ParameterInfo { name: name.into(), default: default.map(str::to_owned) });
        self
    }
}

/// The classes that a domain can run. A document only ever names a class, never code. The default is empty.
#[derive(Clone, Default)]
pub struct Catalogue {
    classes: BTreeMap<String, Arc<dyn Class>>,
}

impl Catalogue {
    /// The reference models `Generator`, `Processor` and `Delay`, and `Transducer`, `Queue`, `Random`, `Integrator`
    /// and `Transform`.
    pub fn built_in() -> Self {
        let mut catalogue = Self::default();
        crate::library::register(&mut catalogue);
        catalogue
    }

    /// Adds a class, or replaces the one of that name.
    pub fn insert(&mut self, name: impl Into<String>, class: Arc<dyn Class>) {
        self.classes.insert(name.into(), class);
    }

    /// Adds a class whose models a function builds.
    pub fn register<M: Model + 'static>(
        &mut self,
        name: impl Into<String>,
        description: Description,
        build: impl Fn(&Setup) -> ModelResult<M> + Send + Sync + 'static,
    ) {
        self.insert(name, Arc::new(Function { description, build }));
    }

    /// The class of this name, or else the only one that differs from it in letter case, since CD++ ignores case.
    pub fn get(&self, name: &str) -> Option<&Arc<dyn Class>> {
        self.classes.get(name).or_else(|| {
            let mut alike = self.classes.iter().filter(|(known, _)| known.eq_ignore_ascii_case(name));
            alike.next().filter(|_| alike.next().is_none()).map(|(_, class)| class)
        })
    }

    /// Every class, by name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Arc<dyn Class>)> {
        self.classes.iter().map(|(name, class)| (name.as_str(), class))
    }

    /// Builds an atomic model or a black box, found by its class or else by its name.
    pub(crate) fn build(&self, node: &Node, whole: &Structure, run: &Environment) -> Result<Box<dyn Model>, Failure> {
        let name = node.class().unwrap_or(node.name());
        let failure = |error| Failure::from_model(node.name(), None, error);
        let class = self.get(name).ok_or_else(|| {
            let unknown =
                node.place().error(format!("the class `{}` is not in this domain's catalogue", excerpt(name)));
            let unknown = unknown.with_help("add it to devsgate.toml");
            match devsgate_xml::suggest(name, self.classes.keys().map(String::as_str)) {
                Some(closest) => failure(unknown.with_help(format!("did you mean `{closest}`?")).into()),
                None => failure(unknown.into()),
            }
        })?;
        let named = guarded(|| with_named_arguments(node, &**class)).map_err(failure)?;
        let setup = Setup::new(named.as_ref().unwrap_or(node), &run.stop)
            .with_detail(run.detail())
            .with_classic(whole.is_classic())
            .within(whole, self, run.runs_through)
            .with_until(run.until);
        let model = guarded(|| class.build(&setup)).map_err(failure)?;
        setup.refuse_unknown_parameters().map_err(|error| failure(error.into()))?;
        Ok(model)
    }
}

/// The parameters `arg1`, `arg2`… stand for a class's first, second… ones, as an ActorDEVS file gives them by position.
/// A parameter that is given by name in front of them overrides.
fn with_named_arguments(node: &Node, class: &dyn Class) -> ModelResult<Option<Node>> {
    if !node.parameters().iter().any(|parameter| parameter.name == "arg1") {
        return Ok(None);
    }
    let known = class.describe()?.parameters;
    let mut parameters = node.parameters().to_vec();
    let is_by_name = |given: &Parameter| known.iter().any(|known| known.name == given.name);
    let overrides: Vec<_> = node.parameters().iter().take_while(|given| is_by_name(given)).collect();
    let mut overridden = Vec::new();
    for parameter in parameters.iter_mut().filter(|given| !is_by_name(given)) {
        let position =
            parameter.name.strip_prefix("arg").and_then(|number| number.parse::<usize>().ok()?.checked_sub(1));
        let Some(ParameterInfo { name, .. }) = position.and_then(|position| known.get(position)) else { continue };
        if overrides.iter().any(|given| given.name == *name) {
            overridden.push(parameter.name.clone());
            continue;
        }
        if node.parameters().iter().any(|given| given.name.eq_ignore_ascii_case(name)) {
            return Err(parameter
                .place
                .error(format!("the parameter `{name}` is given both by name and by position"))
                .into());
        }
        parameter.name.clone_from(name);
    }
    parameters.retain(|parameter| !overridden.contains(&parameter.name));
    Ok(Some(node.with_parameters(parameters)))
}

impl fmt::Debug for Catalogue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.classes.keys()).finish()
    }
}

struct Function<F> {
    description: Description,
    build: F,
}

impl<M: Model + 'static, F: Fn(&Setup) -> ModelResult<M> + Send + Sync> Class for Function<F> {
    fn build(&self, setup: &Setup) -> ModelResult<Box<dyn Model>> {
        Ok(Box::new((self.build)(setup)?))
    }

    fn describe(&self) -> ModelResult<Description> {
        Ok(self.description.clone())
    }
}
