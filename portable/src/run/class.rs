//! The one class that builds every portable model.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use devsgate_engine::{
    Catalogue, Class, Description, Model, ModelResult, Node, Ports, Setup, StopFlag, Time, model_seed,
};
use devsgate_xml::excerpt;

use super::heap::{Heap, Object, Pool};
use super::machine::State;
use super::model::Instance;
use super::{Outcome, random};
use crate::program::{PASSIVE, Program, Scalar, Slot};
use crate::{CLASS, Definition, FILE_PARAMETER, Result, SOURCE_PARAMETER};

/// A checked model takes about so many times the memory of its text.
const PROGRAM_EXPANSION: usize = 40;

/// What portable models may do in a gateway.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Whether they run at all.
    pub enabled: bool,
    /// Of one DEVS function, with all that it calls. A step is about one variable, constant or operator.
    pub steps: u64,
    /// For all the portable models of one run.
    pub memory_mib: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { enabled: true, steps: 20_000_000, memory_mib: 256 }
    }
}

/// Adds the class [`CLASS`].
pub fn register(catalogue: &mut Catalogue, limits: Limits) {
    catalogue.insert(CLASS, Arc::new(Interpreter { limits, runs: Mutex::default() }));
}

struct Interpreter {
    limits: Limits,
    /// The models of one run have one stop flag.
    runs: Mutex<Vec<(StopFlag, Weak<Run>)>>,
}

/// What the models of one run share.
pub(super) struct Run {
    pool: Arc<Pool>,
    /// By file name and text, with the memory that they take.
    definitions: Mutex<(HashMap<[String; 2], Definition>, Heap)>,
}

impl Run {
    fn definition(&self, node: &Node) -> ModelResult<Definition> {
        let source = Definition::source_of(node)?;
        let key = [source.name(), source.text()].map(str::to_owned);
        let (known, memory) = &mut *self.definitions.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(definition) = known.get(&key) {
            return Ok(definition.clone());
        }
        memory.charge(source.text().len() * PROGRAM_EXPANSION).map_err(|fault| fault.0.0)?;
        Ok(known.entry(key).insert_entry(Definition::from_dnl(&source)?).get().clone())
    }
}

impl Interpreter {
    fn run_of(&self, stop: &StopFlag) -> Arc<Run> {
        let mut runs = self.runs.lock().unwrap_or_else(PoisonError::into_inner);
        runs.retain(|(_, run)| run.strong_count() > 0);
        runs.iter().find(|(flag, _)| flag == stop).and_then(|(_, run)| run.upgrade()).unwrap_or_else(|| {
            let pool = Arc::new(Pool { limit_mib: self.limits.memory_mib.min(usize::MAX >> 21), reserved: 0.into() });
            let run = Arc::new(Run { definitions: Mutex::new((HashMap::new(), Heap::new(pool.clone()))), pool });
            runs.push((stop.clone(), Arc::downgrade(&run)));
            run
        })
    }
}

impl Class for Interpreter {
    fn build(&self, setup: &Setup) -> ModelResult<Box<dyn Model>> {
        let node = setup.node();
        if !self.limits.enabled {
            let refusal = node.place().error("this gateway runs no portable models");
            return Err(refusal.with_help("its devsgate.toml has `enabled = false` under `[portable]`").into());
        }
        // Their names are the model's own, and are checked below.
        setup.all_parameters();
        let run = self.run_of(setup.stop_flag());
        let definition = run.definition(node)?;
        let seed = setup.seed().unwrap_or_else(|| model_seed(0, node.name()));
        let (program, heap) = (definition.program(), Heap::new(run.pool.clone()));
        let state = initial_state(program, arguments(program, node)?, seed, heap).map_err(|fault| fault.0.0)?;
        let (stop, max_steps) = (setup.stop_flag().clone(), self.limits.steps);
        Ok(Box::new(Instance {
            definition,
            state,
            stop,
            max_steps,
            advance: Time::INFINITY,
            is_observed: false,
            _run: run,
        }))
    }

    fn describe(&self) -> ModelResult<Description> {
        let summary = "Runs the DNL text in `source`, which declares its ports and its other parameters";
        Ok(Description::new(summary, Ports::default()).with_parameter(SOURCE_PARAMETER, None))
    }
}

/// The value of each parameter, with its text.
pub(crate) fn arguments<'a>(program: &'a Program, node: &'a Node) -> Result<Vec<(Scalar, &'a str)>> {
    let names = || program.parameters().iter().map(|parameter| &*parameter.name);
    let is_known =
        |name: &str| names().chain([SOURCE_PARAMETER, FILE_PARAMETER]).any(|it| it.eq_ignore_ascii_case(name));
    if let Some(given) = node.parameters().iter().find(|given| !is_known(&given.name)) {
        let unknown = given.place.error(format!("unknown parameter `{}`", excerpt(&given.name)));
        return Err(unknown.suggesting(&given.name, names()));
    }
    let parameters = program.parameters().iter().zip(&program.defaults);
    parameters
        .map(|(parameter, default)| {
            let name = &parameter.name;
            let given = node.parameters().iter().find(|given| given.name.eq_ignore_ascii_case(name));
            let place = given.map_or(node.place(), |given| &given.place);
            let text = given.map(|given| &given.value).or(default.as_ref());
            let text = text.ok_or_else(|| place.error(format!("the parameter `{name}` is missing")))?;
            let value = program.read_scalar(text, &parameter.ty).ok_or_else(|| {
                let ty = program.type_name(&parameter.ty);
                place.error(format!("the parameter `{name}` is `{}`, which is not of the type `{ty}`", excerpt(text)))
            })?;
            Ok((value, &**text))
        })
        .collect()
}

fn initial_state(program: &Program, arguments: Vec<(Scalar, &str)>, seed: u64, mut heap: Heap) -> Outcome<State> {
    heap.charge(program.variables.len() * size_of::<Slot>())?;
    let mut slots = vec![Slot::Literal(PASSIVE), heap.add(Object::Generator(random::seeded(seed)))?];
    for (value, text) in arguments {
        slots.push(if let Scalar::Fixed(slot) = value { slot } else { heap.add(Object::Text(text.to_owned()))? });
    }
    slots.resize(program.variables.len(), Slot::Null);
    Ok(State { slots, sigma: Time::INFINITY, heap })
}
