//! Checking a message from another domain against a coordinator's state. A refusal changes nothing.

use std::sync::Arc;

use devsgate_engine::{End, ModelId, Node, Port, Ports, Time, Value};
use devsgate_xml::{did_you_mean, excerpt};

use super::coordinator::{Context, Coordinator, Delivery, Reach};
use super::{Order, Rejection, Step};

/// What a Proxy, or a component that is addressed directly, is sent.
impl Coordinator {
    pub(super) fn receive_as_proxy(&mut self, step: Step, time: Time, context: &mut Context) -> Result<(), Rejection> {
        if self.bypassed {
            return Err("out of phase: `I` came to the components directly, so the rest must too".to_owned().into());
        }
        self.clock.check_step(step, time)?;
        Ok(self.begin(Order::new(step, time), context)?)
    }

    pub(super) fn receive_directly(
        &mut self,
        model: ModelId,
        step: Step,
        time: Time,
        context: &mut Context,
    ) -> Result<(), Rejection> {
        if self.clock.is_initialized() {
            return Err("out of phase: `I` came to the Proxy, so the rest must too".to_owned().into());
        }
        let member = self.member_of[&model];
        self.members[member].clock.check_step(step, time)?;
        self.bypassed = true;
        self.instruct(member, step, time, context);
        Ok(())
    }

    /// `class` has the ports of the model as it was built, which may be more than links name.
    pub(super) fn receive_input(
        &mut self,
        mut input: Delivery,
        time: Time,
        class: Option<&Ports>,
        context: &Context,
    ) -> Result<(), Rejection> {
        let (node, member) = (&context.structure[input.model], self.member_of[&input.model]);
        let port = node.input(&input.port);
        match class.filter(|_| !node.declares_ports()) {
            _ if port.is_some() => {}
            Some(class) => {
                _ = class.input(&input.port).map_err(|problem| format!("`{}` has {problem}", node.name()))?
            }
            None => return Err(unknown_port(node, "input", &input.port, node.inputs()).into()),
        }
        if !self.bypassed {
            self.clock.check_input(time)?;
        }
        self.members[member].clock.check_input(time)?;
        if let Some(step) = port.and_then(|port| context.translations.admission(End { model: input.model, port })) {
            input.value = step.translate(&input.value)?;
        }
        if !self.bypassed {
            self.clock.take_input(time);
        }
        self.deliver(member, input, time);
        Ok(())
    }
}

/// What a Head is sent.
impl Coordinator {
    pub(super) fn receive_output(
        &mut self,
        source: ModelId,
        port: Arc<str>,
        value: Value,
        time: Time,
        context: &mut Context,
    ) -> Result<(), Rejection> {
        let node = &context.structure[source];
        let clock = &self.members[self.remote_member(source, context)?].clock;
        if node.declares_ports() && node.output(&port).is_none() {
            return Err(unknown_port(node, "output", &port, node.outputs()).into());
        }
        if clock.owes != Some(Step::Collect) {
            return Err("out of phase: a `Y` must come after `@` and before its `D`".to_owned().into());
        }
        check_answer_time(time, clock.now)?;
        Ok(self.route(Some(source), port, value, context)?)
    }

    pub(super) fn receive_done(
        &mut self,
        source: ModelId,
        next_change: Time,
        time: Time,
        context: &mut Context,
    ) -> Result<(), Rejection> {
        let member = if Some(source) == self.owner {
            self.only_proxy_that_owes()?
        } else {
            self.remote_member(source, context)?
        };
        let clock = &self.members[member].clock;
        let step = clock.owes.ok_or_else(surplus)?;
        check_answer_time(time, clock.now)?;
        let next = if step == Step::Collect { Some(time) } else { time.checked_add(next_change) };
        let next = next.ok_or_else(|| format!("the NextChange of {next_change} overflows the largest time"))?;
        self.done(member, next, context);
        Ok(())
    }

    fn remote_member(&self, source: ModelId, context: &Context) -> Result<usize, String> {
        let name = context.structure[source].name();
        match self.member_of.get(&source) {
            Some(&member) if self.members[member].reach != Reach::Local => Ok(member),
            Some(_) => Err(format!("`{name}` runs in this domain, so no other can answer for it")),
            None => Err(format!("`{name}` is not a component of `{}`", self.name)),
        }
    }

    fn only_proxy_that_owes(&self) -> Result<usize, String> {
        let proxies = self.members.iter().enumerate().filter(|(_, member)| matches!(member.reach, Reach::Proxy(_)));
        let mut owing = proxies.filter(|(_, member)| member.clock.owes.is_some());
        match (owing.next(), owing.next()) {
            (Some((member, _)), None) => Ok(member),
            (None, _) => Err(surplus()),
            _ => Err("several Proxies owe a `D`, so its SrcModel must be the Proxy's first component".to_owned()),
        }
    }
}

fn surplus() -> String {
    "a surplus `D`: none is owed".to_owned()
}

fn check_answer_time(time: Time, asked: Time) -> Result<(), String> {
    match time.cmp(&asked) {
        std::cmp::Ordering::Equal => Ok(()),
        std::cmp::Ordering::Less => Err(format!("back in time: it answers a message at {asked}")),
        std::cmp::Ordering::Greater => {
            Err(format!("out of phase: it answers a message at {asked}, and must have that Time"))
        }
    }
}

fn unknown_port(node: &Node, direction: &str, port: &str, known: &[Port]) -> String {
    let advice = did_you_mean(port, known.iter().map(|port| &*port.name)).map(|advice| format!(" ({advice})"));
    format!("`{}` has no {direction} port `{}`{}", node.name(), excerpt(port), advice.unwrap_or_default())
}
