//! A distributed model as one model, for another simulator to step.

use std::sync::Arc;

use devsgate_engine::{Inputs, Model, ModelResult, Outputs, Port, Ports, Time};
use devsgate_protocol::head_proxy::{Answer, Order, Step};

use super::RunError;
use super::deployment::Deployment;
use crate::session::Station;

/// The caller is the Root: each of its calls is one order to the top model.
pub(super) struct Stepped {
    deployment: Arc<Deployment>,
    station: Arc<Station>,
    last: Time,
    next: Time,
}

impl Stepped {
    pub(super) fn start(deployment: Arc<Deployment>) -> Result<Self, RunError> {
        match deployment.establish(false).and_then(|()| deployment.start_station()) {
            Ok(station) => Ok(Self { deployment, station, last: Time::ZERO, next: Time::INFINITY }),
            Err(fault) => Err(deployment.abandon(fault)),
        }
    }

    fn perform(&mut self, order: Order) -> ModelResult<Answer> {
        self.deployment.progress.set(order.time, self.station.transitions());
        Ok(self.station.perform(order).map_err(|fault| self.deployment.abandon(fault))?)
    }

    fn transition(&mut self, step: Step, time: Time, inputs: Option<&Inputs>) -> ModelResult {
        let mut order = Order::new(step, time);
        order.inputs =
            inputs.into_iter().flat_map(Inputs::iter).map(|(port, value)| (port.into(), value.clone())).collect();
        (self.next, self.last) = (self.perform(order)?.next, time);
        Ok(())
    }
}

impl Model for Stepped {
    fn ports(&self) -> Ports {
        let names = |ports: &[Port]| ports.iter().map(|port| port.name.clone()).collect::<Vec<_>>();
        Ports::new(names(self.deployment.structure.top().inputs()), names(self.deployment.structure.top().outputs()))
    }

    fn initialize(&mut self) -> ModelResult {
        self.transition(Step::Initialize, Time::ZERO, None)
    }

    fn time_advance(&self) -> Time {
        self.next.saturating_sub(self.last)
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        let answer = self.perform(Order::new(Step::Collect, self.next))?;
        answer.outputs.into_iter().try_for_each(|(port, value)| outputs.emit(&port, value))
    }

    fn internal(&mut self) -> ModelResult {
        self.transition(Step::Transition, self.next, None)
    }

    fn external(&mut self, elapsed: Time, inputs: &Inputs) -> ModelResult {
        self.transition(Step::Transition, self.last.saturating_add(elapsed), Some(inputs))
    }

    fn confluent(&mut self, inputs: &Inputs) -> ModelResult {
        self.transition(Step::Transition, self.next, Some(inputs))
    }
}

impl Drop for Stepped {
    fn drop(&mut self) {
        // After a failure it has been closed already.
        if self.deployment.is_open() {
            self.deployment.close(None);
        }
    }
}
