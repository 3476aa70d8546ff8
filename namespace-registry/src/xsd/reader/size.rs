//! Refusing a schema that would expand without bound, before anything expands it.

use std::collections::HashMap;

use devsgate_xml::{Diagnostic, Element};

use super::index::{Index, Site};
use crate::xsd::{Linked, Space};

/// Forty groups that each use the next one twice have a trillion parts.
const MOST_PARTS: usize = 1_000_000;
const MOST_DEPTH: usize = 512;

pub(crate) fn check_size(linked: &Linked) -> Result<(), Diagnostic> {
    let index = Index::new(linked);
    let mut sizes = Sizes { index: &index, known: HashMap::new() };
    let mut globals = index.components.iter().filter_map(|component| index.get(component));
    match globals.try_fold(0, |total, site| Some(total + sizes.of(site, 0)?).filter(|&total| total <= MOST_PARTS)) {
        Some(_) => Ok(()),
        None => {
            let message = format!("the schema expands past the limit of {MOST_PARTS} parts, or {MOST_DEPTH} levels");
            Err(Diagnostic::new(message).in_file(linked.0[0].0.source.name()))
        }
    }
}

struct Sizes<'a> {
    index: &'a Index<'a>,
    known: HashMap<(*const Element, &'a str), usize>,
}

impl<'a> Sizes<'a> {
    /// How many parts a site has once its groups and bases are written out. `None` is past a limit.
    fn of(&mut self, site: Site<'a>, depth: usize) -> Option<usize> {
        if let Some(&known) = self.known.get(&site.key()) {
            return Some(known);
        }
        // A circle counts for nothing here: the validator refuses it, with a better message.
        self.known.insert(site.key(), 0);
        let (space, attribute) = match site.tag() {
            "annotation" => return Some(0),
            "group" => (Space::Group, "ref"),
            "attributeGroup" => (Space::AttributeGroup, "ref"),
            "union" => (Space::Type, "memberTypes"),
            "list" => (Space::Type, "itemType"),
            _ => (Space::Type, "base"),
        };
        let index = self.index;
        let names = site.attribute(attribute).unwrap_or_default().split_ascii_whitespace();
        let referred = names.filter_map(|name| index.get_from(site, &site.refer(space, name)?));
        let mut size = 1;
        for part in site.children().chain(referred) {
            size += self.of(part, Some(depth + 1).filter(|&depth| depth <= MOST_DEPTH)?)?;
            if size > MOST_PARTS {
                return None;
            }
        }
        self.known.insert(site.key(), size);
        Some(size)
    }
}
