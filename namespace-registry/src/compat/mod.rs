//! Whether every value of one version of a schema, the writer, is a value of another, the reader.
//!
//! Finding no break is a proof. What is neither proven nor refuted is a break too, marked as undecided.

mod attributes;
mod automaton;
mod content;
mod elements;
mod identity;
mod json;
mod judge;
mod order;
mod simple;
mod wildcards;

use std::collections::{HashMap, HashSet, VecDeque};

use devsgate_xml::Name;

use self::identity::Identities;
use crate::names::listed;
use crate::records::{Break, TypeKind};
use crate::xsd::{Field, FieldKind, Methods, Model, Type, TypeId, Wildcard};

pub(crate) struct Verdict {
    pub(crate) breaks: Vec<Break>,
    /// The values that the proof leaves out, each kind as a noun phrase. They depend on what types are called.
    pub(crate) exceptions: Vec<String>,
}

/// What stops the new version from reading values of the old.
pub(crate) fn backward(old: &Model, new: &Model) -> Verdict {
    Comparison::run(&Side::new(old, "the old version"), &Side::new(new, "the new version"))
}

/// What stops the old version from reading values of the new.
pub(crate) fn forward(old: &Model, new: &Model) -> Verdict {
    Comparison::run(&Side::new(new, "the new version"), &Side::new(old, "the old version"))
}

/// A search gave up before it had an answer.
struct TooComplex;

struct Side<'a> {
    model: &'a Model,
    name: &'static str,
    open: Type,
    types: HashMap<(&'a str, &'a str), TypeId>,
    /// By whether each is an attribute, and by its name.
    declarations: HashMap<(bool, &'a str, &'a str), &'a Field>,
}

impl<'a> Side<'a> {
    fn new(model: &'a Model, name: &'static str) -> Self {
        let types = model.named.iter().map(|(name, ty)| ((name.namespace(), name.local()), *ty)).collect();
        let key = |it: &'a Field| (it.kind == FieldKind::Attribute, it.name.namespace(), it.name.local());
        let declarations = model.declarations.iter().map(|it| (key(it), it)).collect();
        Self { model, name, open: Type::open(), types, declarations }
    }

    /// A type, with `xs:anyType` spelled out.
    fn ty(&self, id: TypeId) -> &Type {
        Some(&self.model.types[id]).filter(|ty| !ty.is_any).unwrap_or(&self.open)
    }

    fn type_named(&self, name: &Name) -> Option<TypeId> {
        self.types.get(&(name.namespace(), name.local())).copied()
    }

    /// The global declaration that has the kind and the name of a field.
    fn global(&self, like: &Field) -> Option<&'a Field> {
        self.declarations.get(&(like.kind == FieldKind::Attribute, like.name.namespace(), like.name.local())).copied()
    }
}

struct Comparison<'a> {
    writer: &'a Side<'a>,
    reader: &'a Side<'a>,
    seen: HashSet<(TypeId, TypeId)>,
    waiting: VecDeque<(String, TypeId, TypeId)>,
    /// For the types and blocks of two elements, whether the reader refuses a needless `xsi:type`.
    seen_stand_ins: HashMap<[(TypeId, Methods); 2], bool>,
    seen_wildcards: Vec<(FieldKind, &'a Wildcard, &'a Wildcard)>,
    identities: Identities,
    breaks: Vec<Break>,
    /// Where the reader refuses an `xsi:type` that a value can do without.
    retyped: Vec<String>,
}

impl<'a> Comparison<'a> {
    fn run(writer: &'a Side<'a>, reader: &'a Side<'a>) -> Verdict {
        let (seen, waiting, seen_stand_ins, seen_wildcards, identities, breaks, retyped) = Default::default();
        let mut this =
            Self { writer, reader, seen, waiting, seen_stand_ins, seen_wildcards, identities, breaks, retyped };
        let unnamed = this.roots();
        this.identity_constraints();
        let mut reported = HashSet::new();
        this.breaks.retain(|it| reported.insert(it.to_string()));
        this.retyped.dedup();
        let exceptions = [("values with a needless `xsi:type` at", this.retyped), ("ports of the type", unnamed)];
        let exceptions = exceptions.into_iter().filter(|(_, places)| !places.is_empty());
        let exceptions = exceptions.map(|(what, places)| format!("{what} {}", listed(places))).collect();
        Verdict { breaks: this.breaks, exceptions }
    }

    /// Compares all that a port can carry. Returns the named types that are gone, where there are elements to carry.
    fn roots(&mut self) -> Vec<String> {
        let (writer, reader) = (self.writer.model, self.reader.model);
        let has_elements = writer.globals.iter().any(|global| global.kind == TypeKind::Element);
        let mut unnamed = Vec::new();
        // An element hides a type of its name.
        let mut names = HashSet::new();
        for global in writer.globals.iter().filter(|global| names.insert(global.root.name.local())) {
            let (path, is_element) = (global.root.label(), global.kind == TypeKind::Element);
            match reader.global(&global.root.name).filter(|it| !is_element || it.kind == TypeKind::Element) {
                Some(other) => self.elements(&path, &global.root, &other.root),
                None if is_element || !has_elements => self.missing(&path),
                None => unnamed.push(path),
            }
            while let Some((path, written, read)) = self.waiting.pop_front() {
                let (written, read) = (self.writer.ty(written), self.reader.ty(read));
                self.children(&path, written, read);
                self.attributes(&path, written, read);
            }
        }
        unnamed
    }

    fn report(&mut self, path: &str, message: String) {
        self.breaks.push(Break { path: path.to_owned(), message, undecided: false });
    }

    fn undecided(&mut self, path: &str, message: String) {
        self.breaks.push(Break { path: path.to_owned(), message, undecided: true });
    }

    fn missing(&mut self, path: &str) {
        self.report(path, format!("{} has it, and {} does not", self.writer.name, self.reader.name));
    }

    fn excess(&mut self, path: &str, what: &str) {
        self.report(path, format!("{} allows {what}, and {} does not", self.writer.name, self.reader.name));
    }

    fn possible_excess(&mut self, path: &str, what: &str) {
        self.undecided(path, format!("{} may allow {what}, and {} may not", self.writer.name, self.reader.name));
    }
}
