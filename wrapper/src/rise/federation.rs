//! The `<RISE>` block of a `ConfigFramework`: which domains there are, and how their ports are linked.

use std::sync::Arc;

use devsgate_engine::{Node, Port, Time};
use devsgate_xml::{Diagnostic, Element, Source, escape, excerpt};

use super::address::Address;
use super::message::{XEvent, child, required_text};
use crate::bridge::{Bag, Hosted, position};

/// Each takes a thread and two connections in the main domain.
const MAX_DOMAINS: usize = 256;

/// A port of a domain.
#[derive(Clone, Debug, PartialEq, Eq)]
struct End {
    domain: Address,
    port: Arc<str>,
}

#[derive(Clone, Debug)]
pub(crate) struct Federation {
    /// The main one, then the others in the order in which the document first names them.
    domains: Vec<Address>,
    links: Vec<(End, End)>,
}

impl Federation {
    pub(crate) fn read(source: &Source, rise: &Element) -> Result<Self, Diagnostic> {
        let at = |problem: String| source.error(rise.offset(), problem);
        match rise.find_attribute("Type").unwrap_or("C") {
            "C" | "c" => {}
            "O" | "o" => {
                let refusal = at("optimistic synchronization (Type=\"O\") is not supported yet".to_owned());
                return Err(refusal.with_help("use the conservative one, Type=\"C\""));
            }
            other => return Err(at(format!("the Type is `{}`, and must be `C`", excerpt(other)))),
        }
        super::message::check_version(source, rise)?;
        let domains = child(source, rise, "Domains")?;
        let mut federation = Self { domains: Vec::new(), links: Vec::new() };
        federation.enrol(source, child(source, domains, "Main")?)?;
        for element in known_children(source, domains, &["Main", "Domain", "Links"])? {
            if !element.is("Links") {
                federation.enrol(source, element)?;
                continue;
            }
            for link in known_children(source, element, &["Link"])? {
                let mut end = |name| {
                    let end = child(source, link, name)?;
                    let port = required_text(source, end, "Port")?.into();
                    Ok::<_, Diagnostic>(End { domain: federation.enrol(source, end)?, port })
                };
                let link = (end("From")?, end("TO")?);
                federation.links.push(link);
            }
        }
        Ok(federation)
    }

    /// Reads the `<URI>` in an element, and counts it among the domains.
    fn enrol(&mut self, source: &Source, parent: &Element) -> Result<Address, Diagnostic> {
        let at = |problem| source.error(parent.offset(), problem);
        let address = Address::parse(&required_text(source, parent, "URI")?).map_err(at)?;
        if !self.domains.contains(&address) {
            self.domains.push(address.clone());
        }
        match self.domains.len() > MAX_DOMAINS {
            true => Err(at(format!("there are more domains than the limit of {MAX_DOMAINS}"))),
            false => Ok(address),
        }
    }

    pub(crate) fn domains(&self) -> &[Address] {
        &self.domains
    }

    pub(super) fn main(&self) -> &Address {
        &self.domains[0]
    }

    pub(super) fn alone(main: Address) -> Self {
        Self { domains: vec![main], links: Vec::new() }
    }

    /// One member, with each port of its model linked to the main domain's of the same name.
    pub(super) fn around(main: &Address, member: &Address, model: &Node) -> Self {
        let end = |domain: &Address, port: &Port| End { domain: domain.clone(), port: port.name.clone() };
        let inputs = model.inputs().iter().map(|port| (end(main, port), end(member, port)));
        let outputs = model.outputs().iter().map(|port| (end(member, port), end(main, port)));
        Self { domains: vec![main.clone(), member.clone()], links: inputs.chain(outputs).collect() }
    }

    /// As a whole `ConfigFramework`.
    pub(super) fn to_xml(&self) -> String {
        let uri = |domain: &Address| format!("<URI>{}</URI>", escape(domain.as_str()));
        let end = |End { domain, port }: &End| format!("<Port>{}</Port>{}", escape(port), uri(domain));
        let link = |(from, to): &(End, End)| format!("<Link><From>{}</From><TO>{}</TO></Link>", end(from), end(to));
        let is_linked =
            |domain: &Address| self.links.iter().any(|(from, to)| from.domain == *domain || to.domain == *domain);
        let unlinked = self.domains[1..].iter().filter(|&domain| !is_linked(domain));
        format!(
            "<ConfigFramework><RISE Version=\"1.0\" Type=\"C\"><Domains><Main>{}</Main>{}<Links>{}</Links>\
             </Domains></RISE></ConfigFramework>\n",
            uri(self.main()),
            unlinked.map(|domain| format!("<Domain>{}</Domain>", uri(domain))).collect::<String>(),
            self.links.iter().map(link).collect::<String>(),
        )
    }

    /// Follows the links from a domain's outputs: link by link, and on each in the order emitted.
    pub(super) fn route(&self, sender: &Address, time: Time, values: &Bag) -> Vec<XEvent> {
        let links: Vec<_> = self.links.iter().filter(|(from, _)| from.domain == *sender).collect();
        let ports: Vec<_> = links.iter().map(|(from, _)| from.port.clone()).collect();
        let linked: Vec<_> =
            values.iter().filter_map(|(port, it)| Some((&ports[position(&ports, port)?], it))).collect();
        let along = |&(from, to): &&(End, End)| {
            let event = |&(_, value): &(_, &devsgate_engine::Value)| XEvent {
                time,
                port: to.port.clone(),
                value: value.clone(),
                domain: Some(to.domain.clone()),
            };
            linked.iter().filter(|(port, _)| **port == from.port).map(event).collect::<Vec<_>>()
        };
        links.iter().flat_map(along).collect()
    }

    /// Refuses a link to or from a port that a domain's model doesn't have.
    pub(super) fn check_ports(&self, domain: &Address, model: &Hosted) -> Result<(), String> {
        let checked = self.links.iter().try_for_each(|(from, to)| {
            let input = (to.domain == *domain).then(|| model.input(&to.port));
            let output = (from.domain == *domain).then(|| model.output(&from.port));
            input.transpose().and(output.transpose()).map(drop)
        });
        checked.map_err(|problem| format!("a link of the configuration is wrong: {problem}"))
    }
}

/// A misspelt link would silently change the trace.
fn known_children<'a>(
    source: &Source,
    parent: &'a Element,
    known: &[&str],
) -> Result<impl Iterator<Item = &'a Element> + use<'a>, Diagnostic> {
    match parent.children().find(|child| !known.iter().any(|name| child.is(name))) {
        Some(other) => Err(source
            .error(other.offset(), format!("unknown element `<{}>`", excerpt(other.local_name())))
            .suggesting(other.local_name(), known.iter().copied())),
        None => Ok(parent.children()),
    }
}
