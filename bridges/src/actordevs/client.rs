//! Calls to a Simulator or a Coordinator.

use std::sync::Arc;

use devsgate_engine::Failure;
use devsgate_formats::ModelFormat;
use devsgate_net::Call as HttpCall;
use devsgate_protocol::actordevs::{Call, Coupling, Returned};
use devsgate_runtime::{Reach, Resources, Session};
use devsgate_wsdl::{Envelope, Error, Form, Style, Value};

use super::wire::{self, CONTENT, NAMESPACE, ROWS_PORT};
use crate::link::unreadable;
use crate::{Link, failure_of, from_csv};

pub(super) struct Peer {
    pub(super) link: Link,
}

impl Peer {
    /// Waits for it to listen. Failures call it `name`.
    pub(super) fn greet(
        host: &Arc<Resources>,
        (name, url): (&str, &str),
        reach: Reach,
        session: &Arc<Session>,
    ) -> Result<Self, Failure> {
        let greeted = Link::new(host, url, reach, Some(session)).and_then(|link| {
            let mut link = link.known_as(name);
            link.greet("?wsdl").map(|_| Self { link })
        });
        greeted.map_err(|failure| failure.in_domain(name))
    }

    pub(super) fn invoke(
        &mut self,
        operation: &str,
        parameters: &[(&str, Value)],
    ) -> Result<Option<Envelope>, Failure> {
        let response =
            self.link.call(HttpCall::soap(Form::new(NAMESPACE, Style::Literal).call(operation, parameters, &[]))?)?;
        // A simulator that can't reach another says which.
        match failure_of(response.headers()).filter(|failure| failure.domain.is_some()) {
            Some(failure) => Err(failure),
            None => self.link.read_soap(operation, &response),
        }
    }

    /// Calls a Simulator, as the simulator `sender` or else as its coordinator.
    pub(super) fn call(&mut self, call: Call, sender: Option<&str>) -> Result<Returned, Failure> {
        let (operation, text) = (call.name(), Value::Text);
        let answer = match &call {
            Call::AddModel(model) => {
                let document = ModelFormat::Devsml.write(model);
                if let Some(loss) = document.warnings.first() {
                    return Err(Failure::new(format!("the model can't be written as DEVSML: {loss}")));
                }
                self.invoke(operation, &[("XmlModel", Value::Text(&document.text))])
            }
            Call::AddCoupling(Coupling { source, destination, simulator }) => {
                let simulator = if simulator.is_empty() { Value::Absent } else { text(simulator) };
                self.invoke(
                    operation,
                    &[("source", text(source)), ("destination", text(destination)), ("simulator", simulator)],
                )
            }
            Call::NextTn | Call::SendMessages => self.invoke(operation, &[]),
            Call::ComputeInputOutput { time, is_traced } => {
                self.invoke(operation, &[("t", Value::Text(&time.to_string())), ("traced", Value::Boolean(*is_traced))])
            }
            Call::PutContent(bag) => {
                let contents = wire::to_contents(bag);
                let sender = sender.map_or(Value::Absent, Value::Text);
                self.invoke(operation, &[("content", wire::write_pairs(CONTENT, &contents)), ("simulator", sender)])
            }
            Call::ApplyDeltFunc(time) => self.invoke(operation, &[("t", Value::Text(&time.to_string()))]),
        }?;
        read(&call, answer.as_ref()).map_err(|error| unreadable(operation, error))
    }
}

fn read(call: &Call, answer: Option<&Envelope>) -> Result<Returned, Error> {
    let returned = || answer.ok_or_else(|| Error::Malformed("the body is empty".to_owned()))?.returned();
    Ok(match call {
        Call::NextTn => Returned::Time(wire::read_time(&returned()?)?),
        Call::ComputeInputOutput { .. } => {
            let mut contents = wire::read_pairs(CONTENT, &returned()?)?;
            let rows = contents.pop_if(|(port, _)| port == ROWS_PORT).map(|(_, csv)| from_csv(&csv)).transpose()?;
            Returned::Outputs(wire::to_bag(contents)?, rows.unwrap_or_default())
        }
        _ => Returned::Nothing,
    })
}
