//! A schema document together with all that it needs.

use std::collections::BTreeSet;
use std::sync::Arc;

use devsgate_xml::{Diagnostic, Source};
use serde::{Deserialize, Serialize};

use super::document::digest;
use super::validator::Validator;
use super::{Directive, Document, Model, reader};
use crate::error::{Error, Result};

/// One version of a schema, self-contained: its document first, then those that it includes or imports.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bundle {
    pub(crate) documents: Vec<Member>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Member {
    file: String,
    text: String,
    links: Vec<Link>,
}

/// What one of a document's directives resolved to. With no directive, it leads from a part to the whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Link<Target = usize> {
    pub(crate) directive: Option<usize>,
    pub(crate) target: Target,
}

impl Bundle {
    pub(crate) fn new(members: impl IntoIterator<Item = (String, String, Vec<Link>)>) -> Self {
        Self { documents: members.into_iter().map(|(file, text, links)| Member { file, text, links }).collect() }
    }

    pub(crate) fn read(&self) -> Result<Linked> {
        let mut members = Vec::new();
        for member in &self.documents {
            let document = Document::read(&Source::new(&member.file, &member.text))?;
            let is_sound = |link: &Link| {
                link.target < self.documents.len() && link.directive.is_none_or(|it| it < document.directives.len())
            };
            if !member.links.iter().all(is_sound) {
                return Err(Diagnostic::new("a link of the bundle leads nowhere").in_file(&member.file).into());
            }
            members.push((Arc::new(document), member.links.clone()));
        }
        if members.is_empty() { Err(Error::invalid("the bundle has no document")) } else { Ok(Linked(members)) }
    }
}

/// A bundle whose documents have been read.
#[derive(Clone, Debug)]
pub(crate) struct Linked(pub(crate) Vec<(Arc<Document>, Vec<Link>)>);

impl Linked {
    /// The same in every registry that holds the same content.
    pub(crate) fn digest(&self) -> String {
        let members = self.0.iter().map(|(document, links)| {
            let links = links.iter().map(|link| format!(" {}>{}", link.directive.map_or(0, |it| it + 1), link.target));
            format!("{}{}\n", document.digest, links.collect::<String>())
        });
        digest(&members.collect::<String>())
    }

    /// The documents whose content becomes part of this one's.
    pub(super) fn included(&self, index: usize) -> impl Iterator<Item = (&Directive, usize)> {
        let (document, links) = &self.0[index];
        document.directives.iter().enumerate().filter(|(_, it)| !it.is_import).filter_map(|(number, directive)| {
            links.iter().find(|link| link.directive == Some(number)).map(|link| (directive, link.target))
        })
    }

    /// The documents that are loaded in their own right.
    pub(super) fn roots(&self) -> BTreeSet<usize> {
        let mut roots = BTreeSet::from([0]);
        for (index, (_, links)) in self.0.iter().enumerate() {
            let included: Vec<_> = self.included(index).map(|(_, target)| target).collect();
            roots.extend(links.iter().map(|link| link.target).filter(|target| !included.contains(target)));
        }
        // A part with no namespace of its own means something only within the whole.
        let is_adopted_by =
            |whole: usize| self.0[whole].0.namespace != self.0[0].0.namespace && self.contains(whole, 0);
        let mut links = self.0.iter().flat_map(|(_, links)| links);
        if links.any(|link| link.directive.is_none() && is_adopted_by(link.target)) {
            roots.remove(&0);
        }
        roots
    }

    /// Whether one document includes another, at any depth.
    fn contains(&self, whole: usize, part: usize) -> bool {
        let (mut reached, mut waiting) = (BTreeSet::new(), vec![whole]);
        while let Some(next) = waiting.pop() {
            waiting.extend(self.included(next).map(|(_, target)| target).filter(|&target| reached.insert(target)));
        }
        reached.contains(&part)
    }
}

/// A compiled bundle.
#[derive(Debug)]
pub(crate) struct Schema {
    pub(crate) model: Model,
    pub(crate) validator: Validator,
    pub(crate) document: Arc<Document>,
}

impl Schema {
    pub(crate) fn compile(linked: &Linked) -> Result<Self> {
        reader::check_size(linked)?;
        // The validator goes before the reader, which relies on the documents being a valid schema.
        let validator = Validator::new(linked)?;
        Ok(Self { model: reader::read(linked), validator, document: linked.0[0].0.clone() })
    }
}
