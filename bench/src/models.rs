//! The benchmark's own classes.

use std::hint::black_box;
use std::sync::Arc;

use devsgate_engine::{Catalogue, Class, Description, Inputs, Model, ModelResult, Outputs, Ports, Setup, Time};

/// The built-in classes, `Burst`, `Phold`, and `PlainGenerator`, `PlainProcessor` and `PlainTransducer`.
pub(crate) fn catalogue() -> Catalogue {
    let mut catalogue = Catalogue::built_in();
    devsgate_cells::register(&mut catalogue);
    for name in ["Generator", "Processor", "Transducer"] {
        let class = catalogue.get(name).expect("it is built in").clone();
        catalogue.insert(format!("Plain{name}"), Arc::new(PlainClass(class)));
    }
    devsgate_portable::register(&mut catalogue, Default::default());
    catalogue.register("Burst", Description::default(), |setup| Ok(Burst { values: setup.parameter("values")? }));
    catalogue.register("Phold", Description::default(), crate::phold::Phold::new);
    catalogue
}

struct PlainClass(Arc<dyn Class>);

impl Class for PlainClass {
    fn build(&self, setup: &Setup) -> ModelResult<Box<dyn Model>> {
        Ok(Box::new(Plain { model: self.0.build(setup)?, flops: setup.optional("flops")?.unwrap_or(0) }))
    }
}

/// A built-in model that declares no lookahead, as most users' models don't, and computes in each transition.
struct Plain {
    model: Box<dyn Model>,
    flops: u32,
}

impl Plain {
    fn compute(&self) {
        black_box((0..self.flops / 2).fold(black_box(1.0_f64), |x, _| x * 0.999 + 0.5));
    }
}

impl Model for Plain {
    fn ports(&self) -> Ports {
        self.model.ports()
    }

    fn time_advance(&self) -> Time {
        self.model.time_advance()
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        self.model.output(outputs)
    }

    fn internal(&mut self) -> ModelResult {
        self.compute();
        self.model.internal()
    }

    fn external(&mut self, elapsed: Time, inputs: &Inputs) -> ModelResult {
        self.compute();
        self.model.external(elapsed, inputs)
    }
}

/// Emits 1, 2, 3… all at time zero.
struct Burst {
    values: u32,
}

impl Model for Burst {
    fn ports(&self) -> Ports {
        Ports::new([""; 0], ["out"])
    }

    fn time_advance(&self) -> Time {
        if self.values > 0 { Time::ZERO } else { Time::INFINITY }
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        (1..=self.values).try_for_each(|value| outputs.emit("out", f64::from(value)))
    }

    fn internal(&mut self) -> ModelResult {
        self.values = 0;
        Ok(())
    }

    fn external(&mut self, _: Time, _: &Inputs) -> ModelResult {
        Ok(())
    }
}
