//! The built-in models.

mod integrator;
mod observed;
mod queue;
mod random;
mod reference;
mod transducer;
mod transform;

use self::observed::Observed;
use crate::{Catalogue, ModelResult, Setup, Time};

pub(crate) fn register(catalogue: &mut Catalogue) {
    use reference::{Delay, Generator, Processor};
    catalogue.register("Generator", Generator::describe(), observed(Generator::new));
    catalogue.register("Processor", Processor::describe(), observed(Processor::new));
    catalogue.register("Delay", Delay::describe(), observed(Delay::new));
    catalogue.register("Transducer", transducer::Transducer::describe(), observed(transducer::Transducer::new));
    catalogue.register("Queue", queue::Queue::describe(), observed(queue::Queue::new));
    catalogue.register("Random", random::Random::describe(), observed(random::Random::new));
    catalogue.register("Integrator", integrator::Integrator::describe(), observed(integrator::Integrator::new));
    catalogue.register("Transform", transform::Transform::describe(), observed(transform::Transform::new));
}

fn observed<M>(build: fn(&Setup) -> ModelResult<M>) -> impl Fn(&Setup) -> ModelResult<Observed<M>> {
    move |setup| build(setup).map(Observed::new)
}

/// A time between events. Zero would never let time advance.
fn interval(setup: &Setup, name: &'static str) -> ModelResult<Time> {
    match setup.parameter(name)? {
        Time::ZERO => Err(setup.node().place().error(format!("the parameter `{name}` must be above zero")).into()),
        interval => Ok(interval),
    }
}
