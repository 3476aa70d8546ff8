//! One model, stepped by a coordinator elsewhere.

use devsgate_engine::{Bag, Failure, Row, Stepper, Time};

use super::{Call, Moment, Returned, value};
use crate::{Hosted, Rejection};

/// Builds the model anew, for a second `initialize`.
type Build = Box<dyn FnMut() -> Result<Hosted, Failure> + Send>;

pub struct Server {
    build: Build,
    model: Hosted,
    max_bytes: usize,
    is_initialized: bool,
    failure: Option<Failure>,
    round: Round,
}

/// What has been emitted and received since the last transition.
#[derive(Default)]
struct Round {
    outputs: Bag,
    records: Vec<Row>,
    inputs: Bag,
    input_bytes: usize,
}

impl Server {
    /// `max_bytes` bounds one round's input.
    pub fn new(mut build: Build, max_bytes: usize) -> Result<Self, Failure> {
        Ok(Self { model: build()?, build, max_bytes, is_initialized: false, failure: None, round: Round::default() })
    }

    /// The time of its next event, once it has been initialized.
    pub fn next_time(&self) -> Option<Time> {
        self.is_initialized.then(|| self.model.next_time())
    }

    /// Carries out a call. After a failure, only `initialize` does anything.
    pub fn answer(&mut self, call: Call) -> Result<Returned, Rejection> {
        let outcome = match (call, &self.failure) {
            (Call::Initialize(moment), _) => self.initialize(moment),
            (_, Some(failure)) => return Err(failure.clone().into()),
            (call, _) if !self.is_initialized => Err(format!("initialize must come before {}", call.name()).into()),
            (Call::GetTn, _) => return Ok(Returned::Seconds(self.model.next_time().as_secs_f64())),
            (Call::GetRecords, _) => return Ok(Returned::Records(self.round.records.clone())),
            (Call::GetOutput { port }, _) => {
                let port = self.model.output(port.trim())?;
                let values = self.round.outputs.iter().filter(|(name, _)| *name == port);
                return Ok(Returned::Values(values.map(|(_, value)| value::write(value)).collect()));
            }
            (Call::Receive { port, values }, _) => self.receive(&port, &values),
            (Call::Lambda(moment), _) => self.step(moment, Self::lambda),
            (Call::Deltfcn(moment), _) => self.step(moment, Self::deltfcn),
        };
        if let Err(Rejection::Failed(failure)) = &outcome {
            self.failure = Some(failure.clone());
        }
        outcome.map(|()| Returned::Nothing)
    }

    /// A time that this model has given, or reached, is known by its double.
    fn time(&self, Moment { seconds, exact }: Moment) -> Result<Time, String> {
        let known = [self.model.next_time(), self.model.now()].into_iter().find(|time| time.as_secs_f64() == seconds);
        exact.or(known).map_or_else(|| Time::from_secs_f64(seconds), Ok).map_err(|error| error.to_string())
    }

    fn initialize(&mut self, moment: Moment) -> Result<(), Rejection> {
        let time = Some(self.time(moment)?).filter(|time| time.is_finite());
        let time = time.ok_or_else(|| "the time is infinite".to_owned())?;
        if std::mem::replace(&mut self.is_initialized, true) {
            (self.model, self.failure, self.round) = ((self.build)()?, None, Round::default());
        }
        Ok(self.model.start(time)?)
    }

    fn step(&mut self, moment: Moment, step: fn(&mut Self, Time) -> Result<(), Failure>) -> Result<(), Rejection> {
        let time = self.time(moment)?;
        // A coordinator may call every simulator in every round, until it sees that all are passive.
        if !time.is_finite() && !self.model.next_time().is_finite() && self.round.inputs.is_empty() {
            return Ok(());
        }
        self.model.check(time)?;
        Ok(step(self, time)?)
    }

    fn lambda(&mut self, time: Time) -> Result<(), Failure> {
        let (mut outputs, mut records) = (Bag::new(), Vec::new());
        self.model.collect(time, &mut outputs)?;
        self.model.take_records(&mut records);
        self.round.records.extend(self.model.rows_as_component(time, &outputs, records));
        self.round.outputs.append(&mut outputs);
        Ok(())
    }

    fn deltfcn(&mut self, time: Time) -> Result<(), Failure> {
        self.model.transition(time, std::mem::take(&mut self.round).inputs)?;
        // Those of an output function that nobody asked for.
        self.model.take_records(&mut Vec::new());
        Ok(())
    }

    fn receive(&mut self, port: &str, texts: &[String]) -> Result<(), Rejection> {
        let port = self.model.input(port.trim())?;
        let values =
            texts.iter().map(|text| Ok((port.clone(), value::read(text)?))).collect::<Result<Bag, String>>()?;
        let bytes = self.round.input_bytes + size_of_val(&values[..]) + texts.iter().map(String::len).sum::<usize>();
        if bytes > self.max_bytes {
            return Err(
                format!("one round's input is over the limit of {} MiB (body_mib)", self.max_bytes >> 20).into()
            );
        }
        self.round.input_bytes = bytes;
        self.round.inputs.extend(values);
        Ok(())
    }
}

impl std::fmt::Debug for Server {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Server").field("model", &self.model).finish_non_exhaustive()
    }
}
