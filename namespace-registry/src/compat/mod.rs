//! Whether every value of one version of a schema is a value of another.
//!
//! The check is conservative: what it cannot show to be safe, such as a changed pattern, is a break.

mod order;

use std::collections::{HashSet, VecDeque};

use crate::names::listed;
use crate::records::{Break, TypeKind};
use crate::xsd::{Field, FieldKind, Model, Type, TypeId, UNBOUNDED};

/// What stops the new version from reading values of the old.
pub(crate) fn backward(old: &Model, new: &Model) -> Vec<Break> {
    Comparison::run(Side { model: old, name: "the old version" }, Side { model: new, name: "the new version" })
}

/// What stops the old version from reading values of the new.
pub(crate) fn forward(old: &Model, new: &Model) -> Vec<Break> {
    Comparison::run(Side { model: new, name: "the new version" }, Side { model: old, name: "the old version" })
}

#[derive(Clone, Copy)]
struct Side<'a> {
    model: &'a Model,
    name: &'static str,
}

struct Comparison<'a> {
    writer: Side<'a>,
    reader: Side<'a>,
    seen: HashSet<(TypeId, TypeId)>,
    waiting: VecDeque<(String, TypeId, TypeId)>,
    breaks: Vec<Break>,
}

impl<'a> Comparison<'a> {
    fn run(writer: Side<'a>, reader: Side<'a>) -> Vec<Break> {
        let mut this = Self { writer, reader, seen: HashSet::new(), waiting: VecDeque::new(), breaks: Vec::new() };
        // Where there are elements, the names of types are the author's own business.
        let has_elements = writer.model.globals.iter().any(|global| global.kind == TypeKind::Element);
        for global in &writer.model.globals {
            let is_element = global.kind == TypeKind::Element;
            let path = global.root.label();
            let mut others = reader.model.globals.iter().filter(|it| (it.kind == TypeKind::Element) == is_element);
            match others.find(|other| other.root.name == global.root.name) {
                Some(other) => this.declarations(&path, &global.root, &other.root),
                None if is_element || !has_elements => this.missing(&path),
                None => {}
            }
            while let Some((path, written, read)) = this.waiting.pop_front() {
                this.types(&path, written, read);
            }
        }
        this.breaks
    }

    fn report(&mut self, path: &str, message: String) {
        self.breaks.push(Break { path: path.to_owned(), message });
    }

    fn missing(&mut self, path: &str) {
        self.report(path, format!("{} has it, and {} does not", self.writer.name, self.reader.name));
    }

    fn excess(&mut self, path: &str, what: &str) {
        self.report(path, format!("{} allows {what}, and {} does not", self.writer.name, self.reader.name));
    }

    fn declarations(&mut self, path: &str, written: &Field, read: &Field) {
        let text = self.reader.model.text_of(read.ty);
        if written.nillable && !read.nillable {
            self.excess(path, "`xsi:nil`");
        }
        if let Some(fixed) = read.default.as_ref().filter(|_| read.is_fixed) {
            let is_same = |own: &String| text.map_or(own == fixed, |text| text.same(own, fixed));
            if !(written.is_fixed && written.default.as_ref().is_some_and(is_same)) {
                self.excess(path, &format!("values other than `{fixed}`"));
            }
        }
        let lost_default = written.kind == FieldKind::Element && written.default.is_some() && read.default.is_none();
        if lost_default && text.is_some_and(|text| !text.may_accept("")) {
            self.excess(path, "an empty element, by its default");
        }
        for constraint in read.constraints.iter().filter(|constraint| !written.constraints.contains(constraint)) {
            self.report(path, format!("only {} has the constraint `{constraint}`", self.reader.name));
        }
        self.compare_later(path, written.ty, read.ty);
    }

    fn compare_later(&mut self, path: &str, written: TypeId, read: TypeId) {
        let ty = &self.writer.model.types[written];
        // Built-in types are shared by unrelated fields, and each of them is worth a report.
        if self.seen.insert((written, read)) || (ty.name.is_none() && ty.simple.is_some()) {
            self.waiting.push_back((path.to_owned(), written, read));
        }
    }

    fn types(&mut self, path: &str, written_id: TypeId, read_id: TypeId) {
        let (writer, reader) = (self.writer.model, self.reader.model);
        let (written, read) = (&writer.types[written_id], &reader.types[read_id]);
        if read.is_any {
            return;
        }
        match (writer.text_of(written_id), reader.text_of(read_id)) {
            _ if written.is_any => return self.excess(path, "any content"),
            (Some(own), Some(other)) => own.excess_over(other).iter().for_each(|what| self.excess(path, what)),
            (Some(_), None) if !read.is_mixed => return self.excess(path, "text"),
            (None, Some(other)) if written.is_mixed && !other.facets().is_empty() => self.excess(path, "any text"),
            (None, Some(other)) if !other.may_accept("") => return self.excess(path, "content that is not a value"),
            (None, None) if written.is_mixed && !read.is_mixed => self.excess(path, "text between elements"),
            _ => {}
        }
        if read.is_abstract && !written.is_abstract {
            self.excess(path, "a value with no `xsi:type`");
        }
        if let Some(own) = &written.any_attribute
            && !read.any_attribute.as_ref().is_some_and(|other| other.covers(own))
        {
            self.excess(path, "undeclared attributes");
        }
        if self.fields(path, written, read) {
            self.order(path, written, read);
        }
        for &derived in &written.derived {
            let name = &writer.types[derived].name;
            let path = format!("{path}({})", writer.label(derived));
            match read.derived.iter().find(|&&other| reader.types[other].name == *name) {
                Some(&other) => self.compare_later(&path, derived, other),
                None if writer.types[derived].is_abstract => {}
                None => self.missing(&path),
            }
        }
    }

    /// Returns whether each element may occur as often as before.
    fn fields(&mut self, path: &str, written: &Type, read: &Type) -> bool {
        let (writer, reader) = (self.writer.name, self.reader.name);
        let mut counts_fit = true;
        let named = |field: &&Field| field.kind != FieldKind::Text;
        let added = read.fields.iter().filter(|field| written.namesake(field).is_none());
        for field in written.fields.iter().chain(added).filter(named) {
            let path = format!("{path}/{}", field.label());
            let (own, other) = (written.namesake(field), read.namesake(field));
            let reported = self.breaks.len();
            match (own, other) {
                (Some(own), Some(other)) => self.counts(&path, own, other),
                (Some(_), None) if has_wildcard_for(read, field, 1) => {}
                (Some(_), None) => match read.fields.iter().find(|it| it.label() == field.label()) {
                    Some(_) => self.report(&path, format!("it is in another namespace in {reader}")),
                    None => self.missing(&path),
                },
                _ if written.fields.iter().any(|it| it.label() == field.label() && read.namesake(it).is_none()) => {}
                _ if field.min > 0 => {
                    self.report(&path, format!("{reader} requires it, and {writer} does not have it"))
                }
                _ if has_wildcard_for(written, field, 2) => self.excess(&path, "any content here, by a wildcard"),
                _ => {}
            }
            counts_fit &= field.kind == FieldKind::Attribute || self.breaks.len() == reported;
            if let Some((own, other)) = own.zip(other) {
                self.declarations(&path, own, other);
            }
        }
        counts_fit
    }

    fn counts(&mut self, path: &str, own: &Field, other: &Field) {
        if own.min == 0 && other.min > 0 {
            self.report(path, format!("it is optional in {}, and required in {}", self.writer.name, self.reader.name));
        } else if own.min < other.min {
            self.excess(path, &format!("fewer than {} of it", other.min));
        }
        if own.max > other.max && other.max != UNBOUNDED {
            self.excess(path, &format!("more than {} of it", other.max));
        }
    }

    fn order(&mut self, path: &str, written: &Type, read: &Type) {
        match order::counterexample(written, read) {
            Ok(None) => {}
            Ok(Some(names)) if names.is_empty() => self.excess(path, "no child elements at all"),
            Ok(Some(names)) => self.excess(path, &format!("the element order {}", listed(names))),
            Err(order::TooComplex) => self.report(path, "the content changed, and is too complex to compare".into()),
        }
    }
}

/// Whether a wildcard of the type, no stricter than this, matches the field.
fn has_wildcard_for(ty: &Type, field: &Field, strictness: u8) -> bool {
    let wildcards: Vec<_> = match field.kind {
        FieldKind::Attribute => ty.any_attribute.iter().collect(),
        _ => ty.content.wildcards().collect(),
    };
    wildcards.iter().any(|wildcard| wildcard.allows(field.name.namespace()) && wildcard.strictness <= strictness)
}
