//! The rules of values: each `Y` of a round must come out again as the `X`s that the links call for.

use std::collections::HashMap;
use std::fmt::Display;

use devsgate_engine::{ModelId, Value};
use devsgate_xml::excerpt;

use super::layout::{Head, Layout};
use super::rounds::{Member, Turn};
use super::rule_results::{OutOfStep, RuleResults};
use crate::rules;

/// A value on its way along one link.
struct Delivery {
    source: ModelId,
    destination: ModelId,
    port: String,
    value: Value,
}

/// The values of one Head's round.
#[derive(Default)]
pub(super) struct Routing {
    outputs: HashMap<(ModelId, String), Vec<Value>>,
    /// In the order of the links.
    owed: Vec<Delivery>,
    /// The source of the latest `X` to each port.
    latest: HashMap<(ModelId, String), ModelId>,
}

impl Delivery {
    fn describe(&self, layout: &Layout) -> String {
        let (source, destination) = (layout.name(self.source), layout.name(self.destination));
        format!("X from {source} to {destination}, {} = {}", self.port, excerpt(&self.value.to_string()))
    }
}

impl Routing {
    pub(super) fn output(&mut self, rule_results: &mut RuleResults<'_>, turn: &Turn<'_>) {
        let Turn { layout, head, member, message } = *turn;
        let Some(source) = layout.structure.find(&message.source) else { return };
        if matches!(member, Member::Proxy(_)) {
            let mut links = layout.links(head).filter(|[from, _]| *from == (source, &message.port));
            let leaves = links.any(|[_, (to, _)]| Some(to) == head || !member.holds(layout, to));
            rule_results.check(
                rules::PROXY_OUTPUT,
                leaves,
                "no Y for a value that stays in the Proxy's domain",
                message,
            );
        }
        self.outputs.entry((source, message.port.clone())).or_default().push(message.value.clone());
    }

    /// Works out the `X`s that the round's outputs call for.
    pub(super) fn plan(&mut self, layout: &Layout, head: Head, members: &[Member]) {
        let outputs = std::mem::take(&mut self.outputs);
        for [(source, from), (destination, port)] in layout.links(head) {
            let stays = layout.home(source) == layout.home(destination)
                && members.contains(&Member::Proxy(layout.home(source)));
            if Some(destination) != head && layout.is_visible(destination) && !stays {
                let values = outputs.get(&(source, from.into())).into_iter().flatten().cloned();
                self.owed.extend(values.map(|value| Delivery { source, destination, port: port.into(), value }));
            }
        }
    }

    pub(super) fn input(&mut self, rule_results: &mut RuleResults<'_>, turn: &Turn<'_>) -> Result<(), OutOfStep> {
        let Turn { layout, head, member, message } = *turn;
        let (Some(coupled), Some(destination)) = (head, layout.structure.find(&message.destination)) else {
            return Ok(());
        };
        let source = layout.structure.find(&message.source).unwrap_or(coupled);
        if matches!(member, Member::Proxy(_)) {
            let is_echo = source != coupled && member.holds(layout, source);
            rule_results.require(
                rules::NO_ECHO,
                !is_echo,
                "no X, since the Proxy has routed that value itself",
                message,
            )?;
        }
        let is_linked = layout.links(head).any(|[(from, _), to]| from == source && to == (destination, &message.port));
        rule_results.require(rules::ROUTING, is_linked, "no X where there is no link", message)?;

        if source != coupled && layout.is_visible(source) {
            let is_next = |it: &Delivery| (it.source, it.destination, &it.port) == (source, destination, &message.port);
            let Some(index) = self.owed.iter().position(is_next) else {
                let expected = format_args!("no X, since {} emitted nothing more for that port", message.source);
                return Err(rule_results.broken(rules::ROUTING, expected, message));
            };
            let owed = self.owed.remove(index);
            // A translation changes a value on purpose.
            let node = &layout.structure[destination];
            let is_typed = node.input(&message.port).is_some_and(|port| node.inputs()[port].schema.is_some())
                || layout.structure[source].outputs().iter().any(|port| port.schema.is_some());
            rule_results.require(
                rules::ROUTING,
                is_typed || owed.value == message.value,
                owed.describe(layout),
                message,
            )?;
        }
        // Ids put a coupled model before its components, and those in their order.
        if let Some(before) = self.latest.insert((destination, message.port.clone()), source).filter(|&it| it != source)
        {
            let expected = format_args!("the values of {} before those of {}", message.source, layout.name(before));
            rule_results.check(rules::SEND_IN_ORDER, before < source, expected, message);
        }
        Ok(())
    }

    /// Checks that one member, or everyone, has had all its input.
    pub(super) fn nothing_owed(
        &mut self,
        rule_results: &mut RuleResults<'_>,
        layout: &Layout,
        member: Option<Member>,
        actual: &dyn Display,
    ) -> Result<(), OutOfStep> {
        let concerns = |model| member.is_none_or(|member| member.holds(layout, model));
        self.latest.retain(|(model, _), _| !concerns(*model));
        match self.owed.iter().find(|delivery| concerns(delivery.destination)) {
            Some(owed) => Err(rule_results.broken(rules::ROUTING, owed.describe(layout), actual)),
            None => Ok(()),
        }
    }
}
