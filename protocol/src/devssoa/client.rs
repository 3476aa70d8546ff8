//! A Simulator elsewhere, as a coordinator steps it.

use std::sync::Arc;

use devsgate_engine::{Bag, Failure, FailureKind, Node, Ports, Row, Stepper, Time};

use super::{Call, Moment, Returned, value};

/// `Double.MAX_VALUE` is one tool's way to say never.
const NEVER: f64 = 1e18;

/// The way to one Simulator's session.
pub trait Transport: Send {
    /// Makes a call. A gateway adds the exact time of its next event to every answer.
    fn call(&mut self, call: Call) -> Result<(Returned, Option<Time>), Failure>;

    /// Whether the peer is a gateway, and both use the extensions.
    fn is_extended(&self) -> bool;
}

/// A time, and the double by which the peer knows it. That goes back as it came, since the peer compares doubles.
type KnownTime = (Time, f64);

#[derive(Debug)]
pub struct Client<T> {
    transport: T,
    name: Arc<str>,
    ports: Ports,
    /// `None` unless they are wanted.
    records: Option<Vec<Row>>,
    last: KnownTime,
    next: KnownTime,
}

impl<T: Transport> Client<T> {
    /// The peer has been given `model` already.
    pub fn new(transport: T, model: &Node, wants_records: bool) -> Self {
        let (name, ports, records) = (model.name().clone(), Ports::of(model), wants_records.then(Vec::new));
        Self { transport, name, ports, records, last: (Time::ZERO, 0.0), next: (Time::INFINITY, f64::INFINITY) }
    }

    fn moment(&self, time: Time) -> Moment {
        let known = [self.next, self.last].into_iter().find(|known| known.0 == time);
        let exact = self.transport.is_extended().then_some(time);
        Moment { seconds: known.map_or_else(|| time.as_secs_f64(), |known| known.1), exact }
    }

    /// Calls an operation that changes the time of the next event.
    fn advance(&mut self, call: fn(Moment) -> Call, time: Time) -> Result<(), Failure> {
        let moment = self.moment(time);
        let (_, next) = self.transport.call(call(moment))?;
        self.last = (time, moment.seconds);
        self.next = next.map_or_else(|| self.get_tn(), |next| Ok((next, next.as_secs_f64())))?;
        if self.next.0 < time {
            return Err(refusal(format!("its next event, at {}, is before its last, at {time}", self.next.0)));
        }
        Ok(())
    }

    fn get_tn(&mut self) -> Result<KnownTime, Failure> {
        let Returned::Seconds(seconds) = self.transport.call(Call::GetTn)?.0 else {
            return Err(unreadable("getTN", "it is not a number"));
        };
        let next = match seconds {
            _ if seconds == self.last.1 => self.last.0,
            _ if seconds >= NEVER || seconds == -1.0 => Time::INFINITY,
            _ => Time::from_secs_f64(seconds).map_err(|error| unreadable("getTN", error))?,
        };
        Ok((next, seconds))
    }
}

fn refusal(reason: String) -> Failure {
    Failure::new(reason).with_kind(FailureKind::Refused)
}

fn unreadable(operation: &str, error: impl std::fmt::Display) -> Failure {
    refusal(format!("its answer to {operation} is unreadable: {error}"))
}

impl<T: Transport> Stepper for Client<T> {
    fn start(&mut self, time: Time) -> Result<(), Failure> {
        self.advance(Call::Initialize, time)
    }

    fn next_time(&self) -> Time {
        self.next.0
    }

    fn collect(&mut self, time: Time, outputs: &mut Bag) -> Result<(), Failure> {
        self.transport.call(Call::Lambda(self.moment(time)))?;
        let first = outputs.len();
        for port in self.ports.outputs() {
            if let (Returned::Values(texts), _) = self.transport.call(Call::GetOutput { port: port.to_string() })? {
                for text in texts {
                    outputs.push((port.clone(), value::read(&text).map_err(|error| unreadable("getOutput", error))?));
                }
            }
        }
        let Some(records) = &mut self.records else { return Ok(()) };
        if !self.transport.is_extended() {
            let row =
                |(port, value): &(Arc<str>, _)| Row::new(time, self.name.clone(), port.clone(), Clone::clone(value));
            records.extend(outputs[first..].iter().map(row));
        } else if let (Returned::Records(rows), _) = self.transport.call(Call::GetRecords)? {
            records.extend(rows);
        }
        Ok(())
    }

    fn transition(&mut self, time: Time, inputs: Bag) -> Result<(), Failure> {
        for on_port in inputs.chunk_by(|(one, _), (other, _)| one == other) {
            let values = on_port.iter().map(|(_, value)| value::write(value)).collect();
            self.transport.call(Call::Receive { port: on_port[0].0.to_string(), values })?;
        }
        self.advance(Call::Deltfcn, time)
    }

    fn take_records(&mut self, rows: &mut Vec<Row>) {
        self.records.iter_mut().for_each(|records| rows.append(records));
    }
}
