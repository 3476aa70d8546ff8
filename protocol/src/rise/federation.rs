//! The `<RISE>` block of a `ConfigFramework`: which domains there are, and how their ports are linked.

use std::sync::Arc;

use devsgate_engine::{Bag, Draft, Failure, ModelDraft, Node, Port, Ports, Structure, Time};
use devsgate_xml::{Diagnostic, Element, Source, excerpt};
use yaserde_derive::YaSerialize;

use super::address::Address;
use super::domain::Domain;
use super::message::{XEvent, child, required_text};

/// Each takes two connections in the main domain.
const MAX_DOMAINS: usize = 256;

/// The class of a domain in [`Federation::to_structure`].
pub(super) const CLASS: &str = "Domain";

/// A port of a domain.
#[derive(Clone, Debug, PartialEq, Eq)]
struct End {
    domain: Address,
    port: Arc<str>,
}

#[derive(Clone, Debug)]
pub struct Federation {
    /// The main one, then the others in the order in which the document first names them.
    domains: Vec<Address>,
    links: Vec<(End, End)>,
    is_optimistic: bool,
}

impl Federation {
    pub fn read(source: &Source, rise: &Element) -> Result<Self, Diagnostic> {
        let at = |problem: String| source.error(rise.offset(), problem);
        let is_optimistic = match rise.find_attribute("Type").unwrap_or("C") {
            "C" | "c" => false,
            "O" | "o" => true,
            other => return Err(at(format!("the Type is `{}`, and must be `C` or `O`", excerpt(other)))),
        };
        super::message::check_version(source, rise)?;
        let domains = child(source, rise, "Domains")?;
        let mut federation = Self { domains: Vec::new(), links: Vec::new(), is_optimistic };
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
        if self.domains.len() > MAX_DOMAINS {
            return Err(at(format!("there are more domains than the limit of {MAX_DOMAINS}")));
        }
        Ok(address)
    }

    pub fn domains(&self) -> &[Address] {
        &self.domains
    }

    pub fn main(&self) -> &Address {
        &self.domains[0]
    }

    pub fn alone(main: Address) -> Self {
        Self { domains: vec![main], links: Vec::new(), is_optimistic: false }
    }

    /// One member, with each port of its model linked to the main domain's of the same name.
    pub fn around(main: &Address, member: &Address, model: &Node) -> Self {
        let end = |domain: &Address, port: &Port| End { domain: domain.clone(), port: port.name.clone() };
        let inputs = model.inputs().iter().map(|port| (end(main, port), end(member, port)));
        let outputs = model.outputs().iter().map(|port| (end(member, port), end(main, port)));
        Self {
            domains: vec![main.clone(), member.clone()],
            links: inputs.chain(outputs).collect(),
            is_optimistic: false,
        }
    }

    /// As a whole `ConfigFramework`.
    pub fn to_xml(&self) -> String {
        let place = |domain: &Address| PlaceXml { port: None, uri: domain.to_string() };
        let end = |End { domain, port }: &End| PlaceXml { port: Some(port.to_string()), ..place(domain) };
        let is_linked =
            |domain: &Address| self.links.iter().any(|(from, to)| from.domain == *domain || to.domain == *domain);
        let domains = DomainsXml {
            main: place(self.main()),
            unlinked: self.domains[1..].iter().filter(|&domain| !is_linked(domain)).map(place).collect(),
            links: LinksXml {
                links: self.links.iter().map(|(from, to)| LinkXml { from: end(from), to: end(to) }).collect(),
            },
        };
        crate::to_document(&ConfigXml { rise: RiseXml { version: "1.0".to_owned(), kind: "C".to_owned(), domains } })
    }

    /// Follows the links from a domain's outputs: link by link, and on each in the order emitted.
    pub fn route(&self, sender: &Address, time: Time, values: &Bag) -> Vec<XEvent> {
        let links: Vec<_> = self.links.iter().filter(|(from, _)| from.domain == *sender).collect();
        let ports: Vec<_> = links.iter().map(|(from, _)| from.port.clone()).collect();
        let linked: Vec<_> =
            values.iter().filter_map(|(port, it)| Some((&ports[Ports::position(&ports, port)?], it))).collect();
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
    pub fn check_ports(&self, address: &Address, domain: &Domain) -> Result<(), String> {
        let inputs = self.links.iter().filter(|(_, to)| to.domain == *address).map(|(_, to)| &to.port);
        domain.check_ports(
            inputs,
            self.links.iter().filter(|(from, _)| from.domain == *address).map(|(from, _)| &from.port),
        )
    }

    /// Whether its `Type` is `O`.
    pub fn is_optimistic(&self) -> bool {
        self.is_optimistic
    }

    /// A coupled model with a leaf for each domain, which its address names and places.
    pub fn to_structure(&self) -> Result<Structure, Failure> {
        let names = || self.domains.iter().map(Address::as_str);
        let top =
            names().fold(ModelDraft::coupled("federation").with_uri(self.main().as_str()), ModelDraft::with_component);
        let top = self.links.iter().fold(top, |top, (from, to)| {
            top.with_link((from.domain.as_str(), &from.port), (to.domain.as_str(), &to.port))
        });
        let leaves = names().map(|name| ModelDraft::atomic(name, CLASS).with_uri(name));
        std::iter::once(top).chain(leaves).collect::<Draft>().check().map_err(Failure::new)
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

#[derive(YaSerialize)]
#[yaserde(rename = "ConfigFramework")]
struct ConfigXml {
    #[yaserde(rename = "RISE")]
    rise: RiseXml,
}

#[derive(YaSerialize)]
struct RiseXml {
    #[yaserde(attribute = true, rename = "Version")]
    version: String,
    #[yaserde(attribute = true, rename = "Type")]
    kind: String,
    #[yaserde(rename = "Domains")]
    domains: DomainsXml,
}

#[derive(YaSerialize)]
struct DomainsXml {
    #[yaserde(rename = "Main")]
    main: PlaceXml,
    #[yaserde(rename = "Domain")]
    unlinked: Vec<PlaceXml>,
    #[yaserde(rename = "Links")]
    links: LinksXml,
}

#[derive(YaSerialize)]
struct LinksXml {
    #[yaserde(rename = "Link")]
    links: Vec<LinkXml>,
}

#[derive(YaSerialize)]
struct LinkXml {
    #[yaserde(rename = "From")]
    from: PlaceXml,
    #[yaserde(rename = "TO")]
    to: PlaceXml,
}

#[derive(YaSerialize)]
struct PlaceXml {
    #[yaserde(rename = "Port")]
    port: Option<String>,
    #[yaserde(rename = "URI")]
    uri: String,
}
