//! A member, as the time manager steps it.
//!
//! A member that is not a gateway has made its internal transition by the time it replies. It hears nothing more in that
//! round unless it has input, and what that makes it send waits for the next round.

use std::sync::Arc;

use devsgate_engine::{Bag, Failure, FailureKind, Node, Ports, Row, Stepper, Time};

use super::{Address, Cycle, Phase, Reply, XEvent};

/// The way to one member's simulation.
pub trait Transport: Send {
    /// Sends a cycle, and waits for the reply.
    fn cycle(&mut self, cycle: &Cycle) -> Result<Reply, Failure>;

    /// Whether the member is a gateway, and both use the extensions.
    fn is_extended(&self) -> bool;

    /// Tells the user.
    fn warn(&mut self, warning: String);
}

/// As a [`Stepper`], it is a component whose output ports are linked to the main domain's of the same names.
#[derive(Debug)]
pub struct Client<T> {
    transport: T,
    address: Address,
    /// The model that it stands for in a structure.
    component: Option<(Arc<str>, Ports)>,
    /// `None` unless they are wanted.
    records: Option<Vec<Row>>,
    /// As it last said.
    next: Time,
    /// Events that it has sent, and that wait for the next round at their time. In order of time.
    held: Vec<XEvent>,
    /// The time of the last cycle in which it had an internal event.
    imminent_at: Option<Time>,
    has_warned: bool,
}

impl<T: Transport> Client<T> {
    /// A member whose simulation has been started.
    pub fn new(transport: T, address: Address) -> Self {
        let (component, records, held, imminent_at) = Default::default();
        Self { transport, address, component, records, next: Time::INFINITY, held, imminent_at, has_warned: false }
    }

    /// The same, standing for a model of a structure.
    pub fn for_component(self, model: &Node, wants_records: bool) -> Self {
        Self {
            component: Some((model.name().clone(), Ports::of(model))),
            records: wants_records.then(Vec::new),
            ..self
        }
    }

    pub fn transport(&mut self) -> &mut T {
        &mut self.transport
    }

    fn cycle(&mut self, time: Time, phase: Phase, inputs: Bag) -> Result<(), Failure> {
        let event = |(port, value)| XEvent { time, port, value, domain: Some(self.address.clone()) };
        let (events, phase) = (inputs.into_iter().map(event).collect(), self.transport.is_extended().then_some(phase));
        if self.next == time {
            self.imminent_at = Some(time);
        }
        let reply = self.transport.cycle(&Cycle { time, events, phase })?;
        self.next = reply.next;
        self.records.iter_mut().zip(reply.rows).for_each(|(records, rows)| records.extend(rows));
        self.held.extend(reply.events);
        self.held.sort_by_key(|event| event.time);
        super::check_queue(self.held.len()).map_err(refusal)
    }

    /// What it sends in the round at `time`: values on its own ports, and those that it has addressed itself.
    pub(super) fn events(&mut self, time: Time) -> Result<Vec<XEvent>, Failure> {
        if self.next == time {
            self.cycle(time, Phase::Output { rows: self.records.is_some() }, Bag::new())?;
        }
        Ok(self.held.drain(..self.held.partition_point(|event| event.time <= time)).collect())
    }
}

fn refusal(reason: String) -> Failure {
    Failure::new(reason).with_kind(FailureKind::Refused)
}

impl<T: Transport> Stepper for Client<T> {
    fn start(&mut self, time: Time) -> Result<(), Failure> {
        self.cycle(time, Phase::Initialize, Bag::new())?;
        // A published cycle at the start also runs the events at that time.
        self.imminent_at = self.held.first().map(|event| event.time).filter(|&first| first == time);
        Ok(())
    }

    fn next_time(&self) -> Time {
        self.held.first().map_or(self.next, |event| event.time.min(self.next))
    }

    fn collect(&mut self, time: Time, outputs: &mut Bag) -> Result<(), Failure> {
        for XEvent { port, value, domain, .. } in self.events(time)? {
            if let Some((name, ports)) = &self.component {
                domain
                    .map(|_| ports.output(&port))
                    .transpose()
                    .map_err(|problem| refusal(format!("it has {problem}")))?;
                let records = self.records.as_mut().filter(|_| !self.transport.is_extended());
                records
                    .into_iter()
                    .for_each(|rows| rows.push(Row::new(time, name.clone(), port.clone(), value.clone())));
            }
            outputs.push((port, value));
        }
        Ok(())
    }

    fn transition(&mut self, time: Time, inputs: Bag) -> Result<(), Failure> {
        if self.transport.is_extended() {
            return self.cycle(time, Phase::Transition, inputs);
        }
        if inputs.is_empty() {
            return Ok(());
        }
        if self.imminent_at == Some(time) && !std::mem::replace(&mut self.has_warned, true) {
            let model = self.component.as_ref().map(|(name, _)| format!("`{name}` at ")).unwrap_or_default();
            self.transport.warn(format!(
                "{model}the RISE domain {} got input at time {time}, when it had an event of its own. RISE has no \
                 confluent transition, so it made the internal one first, and the trace may differ from that of one process",
                self.address
            ));
        }
        self.cycle(time, Phase::Transition, inputs)
    }

    fn take_records(&mut self, rows: &mut Vec<Row>) {
        self.records.iter_mut().for_each(|records| rows.append(records));
    }
}
