//! Who is where in one run, and so between whom a message passes.

use devsgate_engine::{ModelId, Structure};
use devsgate_xml::excerpt;

use super::rule_results::{OutOfStep, RuleResults};
use crate::call::Entry;
use crate::http::normal;
use crate::message::{Kind, Message, ROOT};
use crate::rules;

/// An index into the entries of `Sessions`.
pub(super) type Domain = usize;
/// The Head of a coupled model, or the Root.
pub(super) type Head = Option<ModelId>;

pub(super) struct Layout {
    pub(super) structure: Structure,
    entries: Vec<Entry>,
    main: Domain,
    homes: Vec<Domain>,
    /// The domains whose every call, in and out, is in the traffic.
    watched: Vec<Domain>,
}

/// The two ends of a message.
pub(super) struct Route {
    pub(super) head: Head,
    /// The component that it is to or from. `None` where it names only the coupled model.
    pub(super) component: Option<ModelId>,
}

impl Layout {
    /// The error is a URI that no session has.
    pub(super) fn new(structure: Structure, entries: Vec<Entry>, watched: Vec<Domain>) -> Result<Self, String> {
        let main = entries.iter().position(|entry| entry.is_main).unwrap_or_default();
        let mut homes = vec![main; structure.nodes().len()];
        for id in structure.ids().rev() {
            let node = &structure[id];
            homes[id.index()] = match node.components().first() {
                Some(first) => homes[first.index()],
                None if node.uri() == structure.top().uri() => main,
                None => {
                    let uri = normal(node.uri());
                    entries.iter().position(|entry| entry.uri == uri).ok_or(uri)?
                }
            };
        }
        Ok(Self { structure, entries, main, homes, watched })
    }

    pub(super) fn home(&self, model: ModelId) -> Domain {
        self.homes[model.index()]
    }

    pub(super) fn head_home(&self, head: Head) -> Domain {
        head.map_or(self.main, |model| self.home(model))
    }

    pub(super) fn name(&self, model: ModelId) -> &str {
        self.structure[model].name()
    }

    pub(super) fn head_name(&self, head: Head) -> &str {
        head.map_or(ROOT, |model| self.name(model))
    }

    pub(super) fn components(&self, head: Head) -> &[ModelId] {
        head.map_or(&[ModelId::TOP], |model| self.structure[model].components())
    }

    /// Whether what passes between a component and its Head is in the traffic.
    pub(super) fn is_visible(&self, component: ModelId) -> bool {
        let ends = [self.home(component), self.head_home(self.structure[component].parent())];
        ends[0] != ends[1] && ends.iter().any(|domain| self.watched.contains(domain))
    }

    /// Checks the names in a message that was sent to `receiver`.
    pub(super) fn route(
        &self,
        rule_results: &mut RuleResults<'_>,
        message: &Message,
        receiver: Domain,
    ) -> Result<Route, OutOfStep> {
        let (source, destination) = (&message.source, &message.destination);
        let named = if message.kind.is_answer() { source } else { destination };
        let Some(model) = self.structure.find(named) else {
            return Err(rule_results.broken(
                rules::ADDRESSING,
                "the name of a model",
                format_args!("`{}`", excerpt(named)),
            ));
        };
        let is_about_proxy = source == destination && !message.kind.has_value() && !self.structure[model].is_leaf();
        let route = if is_about_proxy {
            Route { head: Some(model), component: None }
        } else {
            let route = Route { head: self.structure[model].parent(), component: Some(model) };
            self.check_names(rule_results, message, route.head, model)?;
            route
        };

        let head_home = self.head_home(route.head);
        let is_in_place = match route.component {
            _ if message.kind.is_answer() => receiver == head_home,
            Some(component) => receiver != head_home && receiver == self.home(component),
            None => receiver != head_home && self.components(route.head).iter().any(|&it| self.home(it) == receiver),
        };
        let (head, uri) = (self.head_name(route.head), &self.entries[head_home].uri);
        let expected = format_args!("a message between the coordinator of {head}, at {uri}, and a component's home");
        rule_results.require(
            rules::HOME,
            is_in_place,
            expected,
            format_args!("{message}, sent to {}", self.entries[receiver].uri),
        )?;
        Ok(route)
    }

    fn check_names(
        &self,
        rule_results: &mut RuleResults<'_>,
        message: &Message,
        head: Head,
        model: ModelId,
    ) -> Result<(), OutOfStep> {
        let (node, parent) = (&self.structure[model], self.head_name(head));
        let (field, other) =
            if message.kind.is_answer() { ("DestModel", &message.destination) } else { ("SrcModel", &message.source) };
        let is_sibling =
            || self.structure.find(other).is_some_and(|it| head.is_some() && self.structure[it].parent() == head);
        let is_input = message.kind == Kind::Input;
        let is_right = other == parent || (is_input && (other == ROOT || is_sibling()));
        let expected = format_args!("{parent}{} as {field}", if is_input { " or one of its components" } else { "" });
        rule_results.require(rules::ADDRESSING, is_right, expected, message)?;

        if message.kind.has_value() && node.declares_ports() {
            let (side, port) =
                if is_input { ("input", node.input(&message.port)) } else { ("output", node.output(&message.port)) };
            rule_results.require(
                rules::ADDRESSING,
                port.is_some(),
                format_args!("an {side} port of {}", node.name()),
                message,
            )?;
        }
        Ok(())
    }

    /// The links inside `head`, in order, each as a model and port at either end.
    pub(super) fn links(&self, head: Head) -> impl Iterator<Item = [(ModelId, &str); 2]> {
        head.into_iter().flat_map(move |coupled| {
            self.structure[coupled].links().iter().map(move |link| {
                let (from, to) = self.structure.link_ports(coupled, link);
                [(link.from.model, &*from.name), (link.to.model, &*to.name)]
            })
        })
    }
}
