//! Which rules apply to which cell.

use std::collections::HashMap;

use devsgate_xml::{Diagnostic, excerpt};

use super::links::CELL_PORT_FORM;
use super::{Endpoint, Keys, RULES_PREFIX};
use crate::cursor::Cursor;
use crate::region::Region;
use crate::rules::{Features, Names, Scope, Section, parse_section};

#[derive(Debug, Default)]
pub(crate) struct Sections {
    /// Only those that are used.
    pub(crate) all: Vec<Section>,
    /// For cells that are in no zone.
    pub(crate) usual: Option<usize>,
    /// The later prevails.
    pub(crate) zones: Vec<(Region, usize)>,
    /// For input on a cell's port.
    pub(crate) for_input: HashMap<Endpoint, usize>,
    pub(crate) features: Features,
}

/// The sections that have been named so far, each with its first mention.
#[derive(Default)]
struct Wanted<'a> {
    names: Names,
    mentions: Vec<Cursor<'a>>,
}

impl<'a> Wanted<'a> {
    fn read(&mut self, text: &mut Cursor<'a>) -> Result<usize, Diagnostic> {
        let (start, name) = (*text, text.name());
        if name.is_empty() {
            return Err(start.expected("the name of a section of rules"));
        }
        let section = self.names.number(name);
        self.mentions.resize(self.names.len(), start);
        Ok(section)
    }
}

impl Sections {
    pub(super) fn read(keys: &Keys, whole: &Region, mut scope: Scope) -> Result<Self, Diagnostic> {
        let (mut sections, mut wanted) = (Self::default(), Wanted::default());
        sections.usual = keys.get("localTransition").map(|mut text| wanted.read(&mut text)).transpose()?;
        keys.for_each("zone", |text| sections.read_zone(wanted.read(text)?, text, whole, &mut scope))?;
        if wanted.mentions.is_empty() {
            return Err(keys.missing("localTransition").with_help("name the section that has its rules"));
        }
        keys.for_each("portInTransition", |text| {
            let (start, port) = (*text, Endpoint::read(text, whole, &mut Names::default(), scope.cell_ports)?);
            port.cell.ok_or_else(|| start.expected("a cell's port").with_help(CELL_PORT_FORM))?;
            sections.for_input.insert(port, wanted.read(text)?);
            Ok(())
        })?;
        // Reading a section may add the one that its `else` names.
        while let Some(&mention) = wanted.mentions.get(sections.all.len()) {
            let name = { mention }.name();
            let key = format!("{RULES_PREFIX}{name}");
            let (source, text) = keys.parameter(&key).zip(keys.get(&key)).ok_or_else(|| {
                let mut known: Vec<&str> = keys.section_names().collect();
                known.sort_unstable();
                mention.error(format!("there is no section `[{}]` with rules", excerpt(name))).suggesting(name, known)
            })?;
            let (rules, otherwise) = parse_section(text, &mut scope)?;
            let otherwise = otherwise.map(|mut text| wanted.read(&mut text)).transpose()?;
            sections.all.push(Section { name: name.to_owned(), source: source.clone(), rules, otherwise });
        }
        sections.features = scope.features;
        match sections.endless_search() {
            Some(section) => {
                Err(wanted.mentions[section].error("the `else` keys of this section lead round in a circle"))
            }
            None => Ok(sections),
        }
    }

    fn read_zone(
        &mut self,
        section: usize,
        text: &mut Cursor,
        whole: &Region,
        scope: &mut Scope,
    ) -> Result<(), Diagnostic> {
        text.expect("{")?;
        while !text.eat("}") {
            let (start, zone) = (*text, text.region(whole.dimensions())?);
            let inside = zone.intersection(whole);
            if inside != zone {
                scope.warnings.add(|| start.error(format!("{zone} reaches outside the space, {whole}")));
            }
            self.zones.push((inside, section));
            text.eat(",");
        }
        Ok(())
    }

    /// A section, and those that its `else` leads to.
    pub(crate) fn search(&self, first: usize) -> impl Iterator<Item = usize> + use<'_> {
        std::iter::successors(Some(first), |&section| self.all[section].otherwise)
    }

    fn endless_search(&self) -> Option<usize> {
        let mut reached_from = vec![None; self.all.len()];
        (0..self.all.len()).find(|&first| {
            self.search(first).find_map(|section| match reached_from[section] {
                None => reached_from[section].replace(first),
                earlier => earlier,
            }) == Some(first)
        })
    }
}
