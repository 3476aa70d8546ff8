//! Comparing what takes an element or attribute in each version, where either may be a wildcard.

use devsgate_xml::XML;

use super::order::Leaf;
use super::{Comparison, Side};
use crate::xsd::{ANY_TYPE, Field, FieldKind, Strictness, Wildcard};

impl Side<'_> {
    /// The declaration by which a wildcard that doesn't skip validates a name: the global one, or else a made-up one
    /// for anything.
    fn declaration(&self, like: &Field) -> Field {
        let anything = || Field { nillable: true, ..Field::new(like.name.clone(), like.kind, ANY_TYPE) };
        self.global(like).cloned().unwrap_or_else(anything)
    }
}

impl<'a> Comparison<'a> {
    pub(super) fn leaves(&mut self, parent: &str, pair: (Leaf<'a>, Leaf<'a>)) {
        let path = |field: &Field| format!("{parent}/{}", field.label());
        match pair {
            (Leaf::Declared(own), Leaf::Declared(other)) => self.declared(&path(own), own, other),
            (Leaf::Declared(own), Leaf::Any(other)) => self.taken_by_wildcard(&path(own), own, other),
            (Leaf::Any(own), Leaf::Declared(other)) => self.once_taken_by_wildcard(&path(other), own, other),
            (Leaf::Any(own), Leaf::Any(other)) => self.wildcards(parent, FieldKind::Element, own, other),
        }
    }

    fn declared(&mut self, path: &str, written: &Field, read: &Field) {
        match written.kind {
            FieldKind::Element => self.elements(path, written, read),
            _ => self.attribute_values(path, written, read),
        }
    }

    fn taken_by_wildcard(&mut self, path: &str, written: &Field, read: &Wildcard) {
        let is_known = self.reader.global(written).is_some();
        if read.skips() || !is_known {
            self.identities.note_unvalidated(path);
        }
        match read.strictness {
            Strictness::Skip => {}
            _ if written.name.namespace() == XML && written.kind == FieldKind::Attribute => {}
            Strictness::Strict if !is_known && !written.is_abstract => {
                self.report(
                    path,
                    format!("a strict wildcard takes it in {}, which does not declare it", self.reader.name),
                );
            }
            _ => {
                let mut read = self.reader.declaration(written);
                // With no declaration, `xsi:nil` doesn't excuse the content that an `xsi:type` asks for.
                if written.nillable && !is_known {
                    let writer = self.writer.model;
                    for &(_, ty) in writer.named.iter().filter(|(_, ty)| writer.may_stand_in(*ty, written)) {
                        read.nillable &= ty == written.ty || writer.types[ty].simple.is_some();
                        self.retyped.push(path.to_owned());
                    }
                }
                self.declared(path, written, &read);
            }
        }
    }

    fn once_taken_by_wildcard(&mut self, path: &str, written: &Wildcard, read: &Field) {
        let is_known = self.writer.global(read).is_some();
        match (written.strictness, read.kind) {
            (Strictness::Skip, FieldKind::Element) => self.excess(path, "any content here, by a wildcard"),
            (Strictness::Skip, _) => self.declared(path, &Field::new(read.name.clone(), read.kind, ANY_TYPE), read),
            (Strictness::Strict, FieldKind::Element) if !is_known => {
                self.excess(path, "any `xsi:type` here, by a wildcard")
            }
            (Strictness::Strict, _) if !is_known && read.name.namespace() != XML => {}
            _ => self.declared(path, &self.writer.declaration(read), read),
        }
    }

    /// Compares two wildcards on the names that both allow.
    pub(super) fn wildcards(&mut self, parent: &str, kind: FieldKind, written: &'a Wildcard, read: &'a Wildcard) {
        let path = &format!("{parent}/{}(any)", if kind == FieldKind::Attribute { "@" } else { "" });
        if read.skips() {
            return if !written.skips() {
                self.identities.note_unvalidated(path)
            };
        }
        match (written.strictness, kind) {
            (Strictness::Skip | Strictness::Lax, _) if read.strictness == Strictness::Strict => {
                return self.excess(path, "a name that is not declared");
            }
            (Strictness::Skip, FieldKind::Element) => return self.excess(path, "content that is not validated"),
            (Strictness::Skip, _) if written.allows(XML) => self.possible_excess(path, "any text as `xml:lang`"),
            _ => {}
        }
        if self.seen_wildcards.contains(&(kind, written, read)) {
            return;
        }
        self.seen_wildcards.push((kind, written, read));
        let (writer, reader) = (self.writer, self.reader);
        let is_taken =
            |it: &&Field| it.kind == kind && written.allows(it.name.namespace()) && read.allows(it.name.namespace());
        for own in writer.model.declarations.iter().filter(is_taken).filter(|_| !written.skips()) {
            self.taken_by_wildcard(&format!("{parent}/{}", own.label()), own, read);
        }
        for other in reader.model.declarations.iter().filter(is_taken) {
            if written.skips() || writer.global(other).is_none() {
                self.once_taken_by_wildcard(&format!("{parent}/{}", other.label()), written, other);
            }
        }
        // An element with no declaration. A strict wildcard takes it only with an `xsi:type`.
        let anything = Field::new("any".into(), kind, ANY_TYPE);
        match (kind, written.strictness) {
            (FieldKind::Element, Strictness::Lax) => self.elements(path, &anything, &anything),
            (FieldKind::Element, _) => _ = self.stand_ins(path, &anything, &anything),
            _ => {}
        }
    }
}
