//! References inside an envelope: SOAP 1.1's `href="#id"` and SOAP 1.2's `ref`.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use devsgate_xml::{Element, excerpt, trim};

use crate::names::ENCODING_12;
use crate::{Envelope, Error};

/// How many references may be followed in reading one message's parameters.
pub const MAX_REFERENCES: usize = 100_000;
/// How many references may lead from one to the next. It ends a loop.
const MAX_CHAIN: usize = 16;

/// The elements that have an id, and how much has been read through references to them. Most messages have none.
#[derive(Clone, Debug)]
pub(crate) struct References<'a>(Option<Arc<Targets<'a>>>);

#[derive(Debug)]
struct Targets<'a> {
    /// `None` for an id that several elements have.
    by_id: HashMap<&'a str, Option<&'a Element>>,
    followed: AtomicUsize,
    bytes: AtomicUsize,
    max_bytes: usize,
}

impl<'a> References<'a> {
    pub(crate) fn index(envelope: &'a Envelope) -> Result<Self, Error> {
        let mut by_id = HashMap::new();
        for element in std::iter::once(envelope.body()).chain(&envelope.layout.others).chain(envelope.headers()) {
            collect(element, &mut by_id)?;
        }
        let max_bytes = envelope.max_bytes;
        let any = !by_id.is_empty();
        Ok(Self(any.then(|| Arc::new(Targets { by_id, followed: 0.into(), bytes: 0.into(), max_bytes }))))
    }

    /// The element that `element` stands for: itself, unless it is a reference.
    pub(crate) fn resolve(&self, mut element: &'a Element) -> Result<&'a Element, Error> {
        for _ in 0..=MAX_CHAIN {
            let Some(id) = referred_id(element) else { return Ok(element) };
            let refusal = |found| Error::Malformed(format!("the reference `#{}` names {found}", excerpt(id)));
            let targets = self.0.as_deref().ok_or_else(|| refusal("no element"))?;
            element = targets
                .by_id
                .get(id)
                .ok_or_else(|| refusal("no element"))?
                .ok_or_else(|| refusal("several elements"))?;
            targets.charge(element)?;
        }
        Err(Error::Limit { what: "references in a chain", limit: MAX_CHAIN })
    }
}

impl Targets<'_> {
    /// Keeps a small message from standing for a huge one.
    fn charge(&self, target: &Element) -> Result<(), Error> {
        if self.followed.fetch_add(1, Ordering::Relaxed) >= MAX_REFERENCES {
            return Err(TOO_MANY);
        }
        let size = size(target);
        if self.bytes.fetch_add(size, Ordering::Relaxed) + size > self.max_bytes {
            Err(Error::Limit { what: "bytes read through references", limit: self.max_bytes })
        } else {
            Ok(())
        }
    }
}

const TOO_MANY: Error = Error::Limit { what: "references", limit: MAX_REFERENCES };

/// The fewest bytes that the element can be written in.
fn size(element: &Element) -> usize {
    "<a/>".len() + element.text().len() + element.children().map(size).sum::<usize>()
}

fn collect<'a>(element: &'a Element, by_id: &mut HashMap<&'a str, Option<&'a Element>>) -> Result<(), Error> {
    if let Some(id) = element.attribute("id").or_else(|| element.attribute_in(ENCODING_12, "id")) {
        by_id.entry(trim(id)).and_modify(|known| *known = None).or_insert(Some(element));
        if by_id.len() > MAX_REFERENCES {
            return Err(TOO_MANY);
        }
    }
    element.children().try_for_each(|child| collect(child, by_id))
}

fn referred_id(element: &Element) -> Option<&str> {
    // Axis writes SOAP 1.2's `ref` in no namespace, and with a `#`.
    let local = ["href", "ref"].into_iter().find_map(|name| trim(element.attribute(name)?).strip_prefix('#'));
    local.or_else(|| element.attribute_in(ENCODING_12, "ref").map(|id| trim(id).trim_start_matches('#')))
}
