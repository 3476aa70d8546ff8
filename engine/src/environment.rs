//! What a simulator needs besides a structure.

use std::collections::HashMap;
use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Catalogue, Detail, End, ModelId, Time, Value};

/// Where models come from, and how they are run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Environment {
    /// The classes that the structure may name.
    pub catalogue: Catalogue,
    /// What happens to values on links between typed ports.
    pub translations: Translations,
    /// Raised to abandon the run.
    pub stop: StopFlag,
    /// How many threads the heavy models of one round may use. Light ones always use one.
    pub threads: usize,
    /// Whether to keep every model's output for [`Simulator::drain_records`](crate::Simulator::drain_records).
    pub record: bool,
    /// Whether to keep every model's states too. It implies `record`.
    pub record_states: bool,
    /// Whether records include what models [observe](crate::Model::observe) inside themselves. It is on by default.
    pub observe: bool,
    /// The run's stop time, for models that want to know it. It stops nothing.
    pub until: Time,
    /// A promise that the run goes straight to `until`: no event comes from outside, and it is neither paced nor saved.
    pub runs_through: bool,
}

impl Environment {
    /// These classes, with no translations and no records, on every core.
    pub fn new(catalogue: Catalogue) -> Self {
        let threads = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let (translations, stop) = Default::default();
        Self {
            catalogue,
            translations,
            stop,
            threads,
            record: false,
            record_states: false,
            observe: true,
            until: Time::INFINITY,
            runs_through: false,
        }
    }

    /// How much models are asked to observe.
    pub fn detail(&self) -> Detail {
        match (self.record, self.record_states) {
            _ if !self.observe => Detail::Top,
            (_, true) => Detail::States,
            (true, false) => Detail::All,
            (false, false) => Detail::Top,
        }
    }
}

/// The built-in classes.
impl Default for Environment {
    fn default() -> Self {
        Self::new(Catalogue::built_in())
    }
}

/// Tells a run, and any model in it that is waiting or computing at length, to give up. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct StopFlag(Arc<AtomicBool>);

impl StopFlag {
    /// Raises it, for good.
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether it has been raised.
    #[inline]
    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Flags are equal when they are clones of one flag, and so belong to one run.
impl PartialEq for StopFlag {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl From<Arc<AtomicBool>> for StopFlag {
    fn from(flag: Arc<AtomicBool>) -> Self {
        Self(flag)
    }
}

/// Checks a value, and turns it into what a port expects. It must depend on nothing but the value.
pub trait Translate: Send + Sync {
    /// The value as it should arrive, or why it can't. The run adds the model and the time to the reason.
    fn translate(&self, value: &Value) -> Result<Value, String>;
}

/// A native form is dropped at a step, since the step can neither check nor convert it.
struct OfPlainValue(Arc<dyn Translate>);

impl Translate for OfPlainValue {
    fn translate(&self, value: &Value) -> Result<Value, String> {
        self.0.translate(value.plain())
    }
}

/// The translation steps of one [`Structure`](crate::Structure).
#[derive(Clone, Default)]
pub struct Translations {
    links: HashMap<(ModelId, usize), Arc<dyn Translate>>,
    admissions: HashMap<End, Arc<dyn Translate>>,
}

impl Translations {
    /// Sets the step for a coupled model's link, by its index in [`Node::links`](crate::Node::links). Whoever routes a
    /// value along that link applies it.
    pub fn set_link(&mut self, coupled: ModelId, link: usize, step: Arc<dyn Translate>) {
        self.links.insert((coupled, link), Arc::new(OfPlainValue(step)));
    }

    /// Sets the step for values that another domain's Head sends to an input port, which it may or may not have translated.
    pub fn set_admission(&mut self, input: End, step: Arc<dyn Translate>) {
        self.admissions.insert(input, Arc::new(OfPlainValue(step)));
    }

    /// The step for a link.
    pub fn link(&self, coupled: ModelId, link: usize) -> Option<&Arc<dyn Translate>> {
        self.links.get(&(coupled, link))
    }

    /// The step for values from another domain.
    pub fn admission(&self, input: End) -> Option<&Arc<dyn Translate>> {
        self.admissions.get(&input)
    }
}

impl fmt::Debug for Translations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Translations").field("links", &self.links.keys()).finish_non_exhaustive()
    }
}
