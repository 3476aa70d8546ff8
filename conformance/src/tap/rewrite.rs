//! The little that the tap changes. Every other call passes byte for byte.

use devsgate_wsdl::ddsp::{Binding, Request};
use devsgate_xml::{Element, Node, escape, parse_bytes};
use parking_lot::Mutex;

use super::{OWN_PATH, SUPPORTIVE};
use crate::call::Document;
use crate::http::{Client, Packet, normal};
use crate::message::Kind;

/// More domains than any run has; it bounds what documents can make the tap hold.
const MAX_ROUTES: usize = 10_000;

pub(super) struct Routes {
    base: String,
    target: String,
    known: Mutex<Known>,
}

#[derive(Default)]
struct Known {
    /// The name and URI of each domain that is reached at `/peer/INDEX`.
    peers: Vec<(String, String)>,
    /// The latest structure, which tells who sent a message.
    structure: Option<devsgate_engine::Structure>,
}

impl Routes {
    pub(super) fn new(base: &str, target: &str) -> Self {
        Self { base: base.into(), target: target.into(), known: Mutex::default() }
    }

    pub(super) fn own_url(&self) -> String {
        format!("{}{OWN_PATH}", self.base)
    }

    /// The name and URI of the domain behind a path.
    pub(super) fn destination(&self, path: &str) -> Option<(String, String)> {
        if path == OWN_PATH {
            return Some((SUPPORTIVE.into(), self.target.clone()));
        }
        self.known.lock().peers.get(path.strip_prefix("/peer/")?.parse::<usize>().ok()?).cloned()
    }

    /// Who made a call to the supportive domain. HTTP doesn't say, but a message's names do.
    pub(super) fn caller(&self, request: &Packet) -> String {
        let sender = || {
            let (Request::SetDevsXml { file, .. }, _) = Request::read(&request.envelope().ok()?).ok()? else {
                return None;
            };
            let Document::Message(message) = Document::read(&file).ok()? else { return None };
            let structure = self.known.lock().structure.clone()?;
            let mut model = match message.kind {
                Kind::Input => structure[structure.find(&message.destination)?].parent()?,
                _ => structure.find(&message.source)?,
            };
            while let Some(&first) = structure[model].components().first() {
                model = first;
            }
            let uri = structure[model].uri();
            (uri != structure.top().uri() && !self.is_own(uri, request)).then(|| normal(uri))
        };
        sender().unwrap_or_else(|| "main".into())
    }

    /// Whether a URI means the tap, under its own name or the one that the caller knows it by.
    fn is_own(&self, uri: &str, request: &Packet) -> bool {
        let called = format!("http://{}{OWN_PATH}", request.header("host").unwrap_or_default());
        [self.own_url(), called].iter().any(|own| normal(own) == normal(uri))
    }

    /// The URI that the supportive domain is given for one that the main domain wrote.
    fn detour(&self, uri: &str, is_main: bool, request: &Packet, client: &Client) -> Result<String, String> {
        if self.is_own(uri, request) {
            return Ok(self.target.clone());
        }
        client.permit(uri)?;
        let (uri, peers) = (normal(uri), &mut self.known.lock().peers);
        let index = peers.iter().position(|(_, known)| *known == uri).unwrap_or(peers.len());
        if index == MAX_ROUTES {
            return Err(format!("more than {MAX_ROUTES} domains"));
        }
        if index == peers.len() {
            peers.push((uri.clone(), uri));
        }
        if is_main {
            peers[index].0 = "main".into();
        }
        Ok(format!("{}/peer/{index}", self.base))
    }

    /// A call to the supportive domain as it is passed on. One that the tap can't read passes as it is.
    pub(super) fn request(&self, packet: &Packet, client: &Client) -> Result<Packet, String> {
        let Ok(envelope) = packet.envelope() else { return Ok(packet.clone()) };
        let Ok((mut request, attachments)) = Request::read(&envelope) else { return Ok(packet.clone()) };
        let Request::SetDevsXml { file, .. } = &mut request else { return Ok(packet.clone()) };
        let Some(root) = parse_bytes(file, None).ok().filter(|it| it.is("Sessions") || it.is("MODEL_STRUCTURE")) else {
            return Ok(packet.clone());
        };
        if let Ok(Document::Structure(structure)) = Document::read(file) {
            self.known.lock().structure = Some(structure);
        }
        *file =
            reroute(&root, false, &mut |uri, is_main| self.detour(uri, is_main, packet, client))?.to_document().into();

        let form = envelope.form();
        let mut binding = Binding::new(form.clone().with_attachments(attachments.unwrap_or(form.attachments)));
        let mut names: Vec<_> = envelope.body().children().map(Element::local_name).collect();
        // Parameters that go by name may have come in any order.
        names.sort_by_key(|name| ["filename", "in1", "arg1", "file", "in2", "arg2"].iter().position(|it| it == name));
        // With too few or too many, our own names are as good as any.
        let _ = binding.set_parameters(request.operation(), &names);
        binding.set_action(request.operation(), packet.header("soapaction").unwrap_or_default().trim_matches('"'));
        let payload = binding.write(&request, &envelope.headers().cloned().collect::<Vec<_>>());
        let mut passed = Packet { body: payload.body, ..packet.clone() };
        passed.remove_headers(&["content-type", "content-encoding"]);
        passed.headers.push(("content-type".into(), payload.content_type.into()));
        Ok(passed)
    }

    /// Puts the tap's address in place of a domain's in its WSDL.
    pub(super) fn readdress(&self, wsdl: &mut Packet, path: &str) {
        let (Ok(text), Ok(root)) = (std::str::from_utf8(&wsdl.body), parse_bytes(&wsdl.body, None)) else { return };
        let ports = root.find_all("service").flat_map(Element::children);
        let mut text = text.to_owned();
        let own = escape(&format!("{}{path}", self.base));
        for address in ports.filter_map(|port| port.find("address")?.attribute("location")).map(escape) {
            for quote in ['"', '\''] {
                text = text
                    .replace(&format!("location={quote}{address}{quote}"), &format!("location={quote}{own}{quote}"));
            }
        }
        wsdl.body = text.into();
    }
}

/// A copy of a document with each domain's `URI` changed.
fn reroute(
    element: &Element,
    is_main: bool,
    detour: &mut dyn FnMut(&str, bool) -> Result<String, String>,
) -> Result<Element, String> {
    let mut copy = Element::new(element.name().clone());
    element.attributes().iter().for_each(|attribute| copy.set_attribute(attribute.name().clone(), attribute.value()));
    if element.is("URI") && !element.trimmed_text().is_empty() {
        return Ok(copy.with_text(&detour(&element.trimmed_text(), is_main)?));
    }
    for node in element.nodes() {
        match node {
            Node::Text(text) => copy.push_text(text),
            Node::Element(child) if ["Session", "Models", "Model", "URI"].iter().any(|name| child.is(name)) => {
                copy.push(reroute(child, element.find_attribute("Type") == Some("Main"), detour)?);
            }
            Node::Element(child) => copy.push(child.clone()),
        }
    }
    Ok(copy)
}
