//! The `<RISE>` block of a `ConfigFramework`: which domains there are, and how their ports are linked.

use std::sync::Arc;

use devsgate_xml::{Diagnostic, Element, Source, excerpt};

use super::address::Address;
use super::message::{child, required_text};

/// Each takes a thread and two connections in the main domain.
const MAX_DOMAINS: usize = 256;

/// A port of a domain.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct End {
    pub(super) domain: Address,
    pub(super) port: Arc<str>,
}

#[derive(Clone, Debug)]
pub(crate) struct Federation {
    /// The main one, then the others in the order in which the document first names them.
    domains: Vec<Address>,
    pub(super) links: Vec<(End, End)>,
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
