//! The Simulator service: one model, stepped by a coordinator elsewhere.

use devsgate_engine::{Structure, Time};
use devsgate_wsdl::Type::{Double, List, Text};
use devsgate_wsdl::{Envelope, Payload, Service, Signature, Value};

use super::endpoint::Trouble;
use super::{NAMESPACE, value};
use crate::bridge::{Bag, Collected, Hosted, ROWS_PORT, to_csv};
use crate::{Gateway, RunOptions};

pub(super) const SERVICE: Service = Service::new(
    "Simulator",
    NAMESPACE,
    &[
        Signature::new("setModel", &[("XmlModel", Text)], None, "Takes an atomic or coupled model, in DEVSML."),
        Signature::new("initialize", &[("t", Double)], None, "Starts the model at a time, in seconds."),
        Signature::new("getTN", &[], Some(Double), "Gives the time of the next internal event, or INF."),
        Signature::new("lambda", &[("t", Double)], None, "Runs the output function, if t is the next event's time."),
        Signature::new("getOutput", &[("portName", Text)], Some(List(&Text)), "Gives a port's values, each as XML."),
        Signature::new(
            "receive",
            &[("portTo", Text), ("xmlMessage", List(&Text))],
            None,
            "Takes values for the next transition, each as XML.",
        ),
        Signature::new("deltfcn", &[("t", Double)], None, "Runs the transition that is due at t, if any."),
    ],
);

pub(super) struct Simulator {
    gateway: Gateway,
    structure: Structure,
    options: RunOptions,
    model: Hosted,
    is_initialized: bool,
    failure: Option<String>,
    /// This round's outputs, until its transition.
    collected: Collected,
    received: Bag,
    received_bytes: usize,
}

impl Simulator {
    /// The whole model runs here, since the hosts in its document are the coordinator's business.
    pub(super) fn new(gateway: &Gateway, structure: Structure, mut options: RunOptions) -> Result<Self, String> {
        options.local = true;
        Ok(Self {
            model: Hosted::new(gateway, &structure, &options)?,
            gateway: gateway.clone(),
            structure,
            options,
            is_initialized: false,
            failure: None,
            collected: Collected::default(),
            received: Bag::new(),
            received_bytes: 0,
        })
    }

    /// The time of its next event, once it has been initialized.
    pub(super) fn next(&self) -> Option<Time> {
        self.is_initialized.then(|| self.model.next())
    }

    /// `exact` is the call's `t`, from a gateway.
    pub(super) fn perform(
        &mut self,
        operation: &str,
        call: &Envelope,
        exact: Option<Time>,
    ) -> Result<Payload, Trouble> {
        if let Some(failure) = self.failure.as_ref().filter(|_| operation != "initialize") {
            return Err(Trouble::Model(failure.clone()));
        }
        let respond = |value| Ok(call.form().respond(call.operation(), value, &[]));
        let done = match operation {
            "initialize" => self.initialize(exact.map_or_else(|| self.time(call), Ok)?),
            _ if !self.is_initialized => Err(Trouble::Call(format!("initialize must come before {operation}"))),
            "getTN" => return respond(Value::Double(self.model.next().as_secs_f64())),
            "getOutput" => {
                let values = self.output(call)?;
                let values = Value::List(values.iter().map(|text| Value::Text(text)).collect());
                return Ok(call.form().respond(call.operation(), values, &[]));
            }
            "receive" => self.receive(call),
            _ => self.step(operation == "deltfcn", exact.map_or_else(|| self.time(call), Ok)?),
        };
        if let Err(Trouble::Model(failure)) = &done {
            self.failure = Some(failure.clone());
        }
        done.and_then(|()| respond(Value::Absent))
    }

    /// A time that this model has given, or reached, is known by its double.
    fn time(&self, call: &Envelope) -> Result<Time, Trouble> {
        let [seconds] = call.parameters(["t"])?;
        let seconds = seconds.double()?;
        let known = [self.model.next(), self.model.now()].into_iter().find(|time| time.as_secs_f64() == seconds);
        known.map_or_else(|| Time::from_secs_f64(seconds), Ok).map_err(|error| Trouble::Call(error.to_string()))
    }

    /// A second call starts afresh.
    fn initialize(&mut self, time: Time) -> Result<(), Trouble> {
        if !time.is_finite() {
            return Err(Trouble::Call("the time is infinite".to_owned()));
        }
        if self.is_initialized {
            *self = Self::new(&self.gateway, self.structure.clone(), self.options.clone()).map_err(Trouble::Model)?;
        }
        self.is_initialized = true;
        Ok(self.model.initialize(time)?)
    }

    fn step(&mut self, is_transition: bool, time: Time) -> Result<(), Trouble> {
        // A coordinator may call every simulator in every round, until it sees that all are passive.
        if !time.is_finite() && !self.model.next().is_finite() && self.received.is_empty() {
            return Ok(());
        }
        self.model.check(time).map_err(Trouble::Call)?;
        if is_transition {
            (self.collected, self.received_bytes) = Default::default();
            self.model.transition(time, &std::mem::take(&mut self.received))?;
        } else if let Some(collected) = self.model.collect(time)? {
            self.collected = collected;
        }
        Ok(())
    }

    fn output(&self, call: &Envelope) -> Result<Vec<String>, Trouble> {
        let ([port], ports) = (call.parameters(["portName"])?, self.model.ports());
        let port = port.string()?;
        if port == ROWS_PORT {
            return Ok(vec![to_csv(&self.collected.records)]);
        }
        let port = &ports.outputs()[self.model.output(port.trim()).map_err(Trouble::Call)?];
        Ok(self
            .collected
            .values
            .iter()
            .filter(|(name, _)| name == port)
            .map(|(_, value)| value::write(value))
            .collect())
    }

    fn receive(&mut self, call: &Envelope) -> Result<(), Trouble> {
        let [port, messages] = call.parameters(["portTo", "xmlMessage"])?;
        let port = self.model.input(port.string()?.trim()).map_err(Trouble::Call)?;
        let (port, limits) = (&self.model.ports().inputs()[port], &self.gateway.config().limits);
        let (mut values, mut bytes) = (Bag::new(), self.received_bytes);
        // The published model skips a null, too.
        for message in messages.items()?.iter().filter(|message| !message.is_nil()) {
            let text = message.string()?;
            bytes += text.len() + size_of::<(std::sync::Arc<str>, devsgate_engine::Value)>();
            values.push((port.clone(), value::read(&text).map_err(Trouble::Call)?));
        }
        if bytes > limits.body_bytes() {
            let limit = limits.body_mib;
            return Err(Trouble::Call(format!("one round's input is over the limit of {limit} MiB (body_mib)")));
        }
        self.received_bytes = bytes;
        self.received.append(&mut values);
        Ok(())
    }
}
