//! One model, stepped by a simulator elsewhere.

use devsgate_engine::{Bag, Failure, Stepper, Time};
use devsgate_protocol::{Hosted, Rejection};

use crate::{Call, Returned, TA_INFINITY};

#[derive(Debug)]
pub struct Servant {
    model: Hosted,
    /// The time of the caller's last transition, and of its next.
    now: Time,
    next: Time,
    /// What the output function has given for `next`.
    outputs: Bag,
    /// Inputs at `next`, which wait for that event.
    held: Bag,
    failure: Option<Failure>,
}

impl Servant {
    /// Initializes the model.
    pub fn new(mut model: Hosted) -> Result<Self, Failure> {
        model.start(Time::ZERO)?;
        let next = model.next_time();
        Ok(Self { model, now: Time::ZERO, next, outputs: Bag::new(), held: Bag::new(), failure: None })
    }

    pub fn time_advance(&self) -> Time {
        self.next.saturating_sub(self.now)
    }

    /// Carries out the output function or a transition. Any other call gives the time advance.
    pub fn answer(&mut self, call: Call) -> Result<Returned, Rejection> {
        self.failure.clone().map_or(Ok(()), Err)?;
        let is_output = call == Call::Output;
        let outcome = match call {
            Call::Output if self.next.is_finite() => {
                self.model.collect(self.next, &mut self.outputs).map_err(Into::into)
            }
            Call::Internal => self.transition(self.next, Bag::new()),
            Call::Confluent { inputs } => self.transition(self.next, inputs),
            Call::External { elapsed, inputs } => self.external(elapsed, inputs),
            _ => Ok(()),
        };
        if let Err(Rejection::Failed(failure)) = &outcome {
            self.failure = Some(failure.clone());
        }
        outcome?;
        Ok(if is_output {
            Returned::Outputs(self.outputs.clone())
        } else {
            Returned::Advance(self.time_advance().as_secs_f64().min(TA_INFINITY))
        })
    }

    fn external(&mut self, seconds: f64, inputs: Bag) -> Result<(), Rejection> {
        let elapsed = Time::from_secs_f64(seconds).map_err(|error| error.to_string())?;
        let is_tie = seconds == self.time_advance().as_secs_f64();
        let time = if is_tie { self.next } else { self.now.saturating_add(elapsed) };
        if time != self.next {
            return self.transition(time, inputs);
        }
        // The caller's doubles may put an input just before an event that it ties with. The event's output comes first.
        self.check(time, &inputs)?;
        self.held.extend(inputs);
        self.now = time;
        Ok(())
    }

    fn transition(&mut self, time: Time, inputs: Bag) -> Result<(), Rejection> {
        self.check(time, &inputs)?;
        self.outputs.clear();
        self.model.transition(time, self.held.drain(..).chain(inputs).collect())?;
        (self.now, self.next) = (time, self.model.next_time());
        Ok(())
    }

    fn check(&self, time: Time, inputs: &Bag) -> Result<(), String> {
        const MAX_HELD: usize = 4_000_000;
        if self.held.len() + inputs.len() > MAX_HELD {
            return Err(format!("one round has more values than the limit of {MAX_HELD}"));
        }
        self.model.check(time)?;
        inputs.iter().try_for_each(|(port, _)| self.model.input(port).map(drop))
    }
}
