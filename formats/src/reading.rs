//! What the readers of model files share.

use devsgate_engine::{Draft, Time};
use devsgate_portable::Budget;
use devsgate_xml::{Diagnostic, Element, Source, excerpt, suggest};

/// One slip in a generated file can repeat a million times.
const MAX_WARNINGS: usize = 50;
/// Where `devsgate serve` listens unless it is told otherwise.
const DEFAULT_PORT: &str = "8080";

/// A model file as its reader found it, before it is checked.
#[derive(Default)]
pub(crate) struct Reading {
    pub(crate) draft: Draft,
    /// Behaviour in the file that no run can carry out.
    pub(crate) not_run: Vec<Diagnostic>,
    pub(crate) until: Option<Time>,
    pub(crate) budget: Budget,
}

impl Reading {
    pub(crate) fn has_room_for_warnings(&self) -> bool {
        self.draft.warnings.len() <= MAX_WARNINGS
    }

    pub(crate) fn warn(&mut self, warning: Diagnostic) {
        match self.draft.warnings.len() {
            ..MAX_WARNINGS => self.draft.warnings.push(warning),
            MAX_WARNINGS => self.draft.warnings.push(Diagnostic::new("there are more warnings like these")),
            _ => {}
        }
    }

    /// Warns of the children and attributes that a format doesn't have. A near miss of a child that it does have is an
    /// error, since a link or a model would be lost.
    pub(crate) fn expect_only(
        &mut self,
        source: &Source,
        element: &Element,
        children: &[&str],
        attributes: &[&str],
    ) -> Result<(), Diagnostic> {
        let is_among = |name: &str, known: &[&str]| known.iter().any(|known| known.eq_ignore_ascii_case(name));
        for child in element.children().filter(|child| !is_among(child.local_name(), children)) {
            let name = child.local_name();
            let finding = || {
                let message = format!("`<{}>` means nothing in `<{}>`", excerpt(name), element.local_name());
                source.error(child.offset(), message).suggesting(name, children.iter().copied())
            };
            match suggest(name, children.iter().copied()) {
                Some(_) => return Err(finding()),
                None if self.has_room_for_warnings() => self.warn(finding()),
                None => {}
            }
        }
        let unqualified =
            element.attributes().iter().map(|attribute| attribute.name()).filter(|name| name.namespace().is_empty());
        for name in unqualified.map(|name| name.local()).filter(|name| !is_among(name, attributes)) {
            if !self.has_room_for_warnings() {
                break;
            }
            let message = format!("the attribute `{}` means nothing in `<{}>`", excerpt(name), element.local_name());
            self.warn(source.error(element.offset(), message).suggesting(name, attributes.iter().copied()));
        }
        Ok(())
    }
}

/// The first of these attributes that is there and not empty.
pub(crate) fn attribute<'a>(element: &'a Element, names: &[&str]) -> Option<&'a str> {
    names.iter().find_map(|name| element.find_attribute(name).filter(|value| !value.is_empty()))
}

pub(crate) fn required_attribute<'a>(
    source: &Source,
    element: &'a Element,
    names: &[&str],
) -> Result<&'a str, Diagnostic> {
    let missing =
        || source.error(element.offset(), format!("`<{}>` needs the attribute `{}`", element.local_name(), names[0]));
    attribute(element, names).ok_or_else(missing)
}

pub(crate) fn required_child<'a>(source: &Source, element: &'a Element, name: &str) -> Result<&'a Element, Diagnostic> {
    element
        .find(name)
        .ok_or_else(|| source.error(element.offset(), format!("`<{}>` needs a `<{name}>`", element.local_name())))
}

/// Whether a file's host is taken as it is written, and not as a host name.
pub(crate) fn is_uri(host: &str) -> bool {
    host.contains("://") || ["local:", "corbaloc:", "corbaname:", "IOR:"].iter().any(|scheme| host.starts_with(scheme))
}

/// The URI of the domain that a file gives as a host and perhaps a port. A host that is a URI already stays as it is.
pub(crate) fn domain_uri(
    source: &Source,
    element: &Element,
    host: &str,
    port: Option<&str>,
) -> Result<String, Diagnostic> {
    if is_uri(host) {
        return Ok(host.to_owned());
    }
    let (name, own_port) = match host.rsplit_once(':') {
        Some((name, _)) if name.contains(':') && !name.starts_with('[') => (format!("[{host}]"), None),
        Some((name, port)) if !port.ends_with(']') => (name.to_owned(), Some(port)),
        _ => (host.to_owned(), None),
    };
    let port = port.or(own_port).unwrap_or(DEFAULT_PORT);
    if port.parse::<u16>().is_err() {
        return Err(source.error(element.offset(), format!("`{}` is not a port number", excerpt(port))));
    }
    if name.is_empty() || name.contains(|character: char| !character.is_alphanumeric() && !"-._:[]".contains(character))
    {
        return Err(source.error(element.offset(), format!("`{}` is neither a host name nor a URI", excerpt(host))));
    }
    Ok(format!("http://{name}:{port}/ddsp"))
}
