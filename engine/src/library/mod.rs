//! The built-in models.

mod integrator;
mod queue;
mod random;
mod reference;
mod transducer;

use crate::{Catalogue, ModelResult, Setup, Time};

pub(crate) fn register(catalogue: &mut Catalogue) {
    use reference::{Delay, Generator, Processor};
    catalogue.register("Generator", Generator::describe(), Generator::new);
    catalogue.register("Processor", Processor::describe(), Processor::new);
    catalogue.register("Delay", Delay::describe(), Delay::new);
    catalogue.register("Transducer", transducer::Transducer::describe(), transducer::Transducer::new);
    catalogue.register("Queue", queue::Queue::describe(), queue::Queue::new);
    catalogue.register("Random", random::Random::describe(), random::Random::new);
    catalogue.register("Integrator", integrator::Integrator::describe(), integrator::Integrator::new);
}

/// A time between events. Zero would never let time advance.
fn interval(setup: &Setup, name: &'static str) -> ModelResult<Time> {
    match setup.parameter(name)? {
        Time::ZERO => Err(setup.node().place().error(format!("the parameter `{name}` must be above zero")).into()),
        interval => Ok(interval),
    }
}
