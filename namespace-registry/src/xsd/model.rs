//! A schema seen as records with fields: what translation, comparison and browsing work on.

use devsgate_xml::Name;

use super::{Lineage, Methods, Simple};
use crate::json::JsonMember;
use crate::records::TypeKind;

/// An index into [`Model::types`].
pub(crate) type TypeId = usize;

pub(crate) const ANY_TYPE: TypeId = 0;
pub(crate) const UNBOUNDED: u32 = u32::MAX;

#[derive(Debug, Default)]
pub(crate) struct Model {
    pub(crate) types: Vec<Type>,
    /// What the bundle's first document declares, elements first.
    pub(crate) globals: Vec<Global>,
    /// The global elements and attributes of all the documents: what a wildcard validates by.
    pub(crate) declarations: Vec<Field>,
    /// Every type that `xsi:type` can name, the built-in ones too.
    pub(crate) named: Vec<(Name, TypeId)>,
    /// Elements that a content model declares again, with another default or the like.
    pub(crate) redeclared: Vec<Field>,
}

/// A global element or a named type: what a port can be declared to carry.
#[derive(Clone, Debug)]
pub(crate) struct Global {
    pub(crate) kind: TypeKind,
    pub(crate) root: Field,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Type {
    pub(crate) name: Option<Name>,
    pub(crate) documentation: String,
    /// Set for a simple type, whose only field is its text.
    pub(crate) simple: Option<Simple>,
    /// Child elements in order, then text, then attributes.
    pub(crate) fields: Vec<Field>,
    pub(crate) content: Particle,
    pub(crate) any_attribute: Option<Wildcard>,
    /// The named complex types that `xsi:type` may put in place of this complex one.
    pub(crate) derived: Vec<TypeId>,
    pub(crate) lineage: Lineage,
    pub(crate) is_any: bool,
    pub(crate) is_abstract: bool,
    pub(crate) is_mixed: bool,
    /// The type of its items, if it is defined as a list.
    pub(crate) item: Option<TypeId>,
    /// The unit that its annotation gives, or else that of its base or its items.
    pub(crate) unit: Option<String>,
    /// The digest of the document that defines it.
    pub(crate) document: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FieldKind {
    Element,
    Attribute,
    Text,
}

#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub(crate) name: Name,
    pub(crate) kind: FieldKind,
    pub(crate) ty: TypeId,
    /// How often it occurs in all, wherever the content model allows it.
    pub(crate) min: u32,
    pub(crate) max: u32,
    pub(crate) nillable: bool,
    /// Its default or fixed value.
    pub(crate) default: Option<String>,
    pub(crate) is_fixed: bool,
    /// What that value means if it is a QName.
    pub(crate) default_qnames: Vec<Name>,
    pub(crate) is_abstract: bool,
    /// Set if it was made from a JSON Schema.
    pub(crate) json: Option<JsonMember>,
    /// How a type that `xsi:type` names may not be derived from its own.
    pub(crate) blocked: Methods,
    /// Its identity constraints, spelled out.
    pub(crate) constraints: Vec<String>,
    pub(crate) documentation: String,
    /// The unit that its own annotation gives.
    pub(crate) unit: Option<String>,
    /// Whether it is declared at the top of a schema, and so has a name that a mapping can use.
    pub(crate) is_global: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Particle {
    pub(crate) term: Term,
    pub(crate) min: u32,
    pub(crate) max: u32,
    /// An index into [`Model::redeclared`], for an element that differs here from its field.
    pub(crate) redeclared: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Term {
    /// An index into [`Type::fields`].
    Element(usize),
    Any(Wildcard),
    Sequence(Vec<Particle>),
    Choice(Vec<Particle>),
    All(Vec<Particle>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Wildcard {
    /// Whether `namespaces` are those that it refuses, and not those that it allows.
    pub(crate) excluding: bool,
    pub(crate) namespaces: Vec<String>,
    pub(crate) strictness: Strictness,
}

/// A wildcard's `processContents`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Strictness {
    Skip,
    Lax,
    Strict,
}

impl Model {
    pub(crate) fn global(&self, name: &Name) -> Option<&Global> {
        self.globals.iter().find(|global| global.root.name == *name)
    }

    /// The simple type of a type's text.
    pub(crate) fn text_of(&self, ty: TypeId) -> Option<&Simple> {
        self.types[self.types[ty].text()?.ty].simple.as_ref()
    }

    /// A field's own documentation, or else that of its type.
    pub(crate) fn documentation<'a>(&'a self, field: &'a Field) -> &'a str {
        if field.documentation.is_empty() { &self.types[field.ty].documentation } else { &field.documentation }
    }

    /// A field's own unit, or else that of its type.
    pub(crate) fn unit_of<'a>(&'a self, field: &'a Field) -> Option<&'a str> {
        field.unit.as_deref().or(self.types[field.ty].unit.as_deref())
    }

    /// A type, and those that it takes its meaning from: its bases, or for a list its items' type and the bases of that.
    pub(crate) fn origins(&self, ty: TypeId) -> impl Iterator<Item = &Type> {
        let origins =
            std::iter::successors(Some(&self.types[ty]), |ty| Some(&self.types[ty.item.unwrap_or(ty.lineage.base)]));
        origins.take_while(|ty| !ty.is_any)
    }

    /// A type in a few words.
    pub(crate) fn label(&self, ty: TypeId) -> String {
        match &self.types[ty] {
            Type { simple: Some(simple), .. } => simple.label.clone(),
            Type { name: Some(name), .. } => name.local().to_owned(),
            _ => "record".to_owned(),
        }
    }
}

impl Type {
    /// What `xs:anyType` allows, spelled out.
    pub(crate) fn open() -> Self {
        let any = Wildcard { excluding: true, namespaces: Vec::new(), strictness: Strictness::Lax };
        let content = Particle { min: 0, max: UNBOUNDED, ..Particle::once(Term::Any(any.clone())) };
        Self { content, any_attribute: Some(any), is_mixed: true, ..Self::default() }
    }

    pub(crate) fn text(&self) -> Option<&Field> {
        self.fields.iter().find(|field| field.kind == FieldKind::Text)
    }

    pub(crate) fn namesake(&self, field: &Field) -> Option<&Field> {
        self.fields.iter().find(|own| own.is(field))
    }
}

impl Field {
    /// One that occurs exactly once.
    pub(crate) fn new(name: Name, kind: FieldKind, ty: TypeId) -> Self {
        Self {
            name,
            kind,
            ty,
            min: 1,
            max: 1,
            nillable: false,
            default: None,
            is_fixed: false,
            default_qnames: Vec::new(),
            is_abstract: false,
            json: None,
            blocked: Methods::default(),
            constraints: Vec::new(),
            documentation: String::new(),
            unit: None,
            is_global: false,
        }
    }

    /// The text of an element. It goes by the name that XML binding tools give it.
    pub(crate) fn text(ty: TypeId) -> Self {
        Self::new("value".into(), FieldKind::Text, ty)
    }

    pub(crate) fn is(&self, other: &Self) -> bool {
        self.kind == other.kind && self.name == other.name
    }

    /// Whether two declarations of one name, and so of one type, accept the same.
    pub(super) fn agrees_with(&self, other: &Self) -> bool {
        (self.nillable, &self.default, self.is_fixed, self.blocked, &self.constraints)
            == (other.nillable, &other.default, other.is_fixed, other.blocked, &other.constraints)
    }

    /// Its step in a path.
    pub(crate) fn label(&self) -> String {
        format!("{}{}", if self.kind == FieldKind::Attribute { "@" } else { "" }, self.name.local())
    }
}

impl Default for Particle {
    fn default() -> Self {
        Self::once(Term::Sequence(Vec::new()))
    }
}

impl Particle {
    pub(crate) fn once(term: Term) -> Self {
        Self { term, min: 1, max: 1, redeclared: None }
    }

    pub(crate) fn parts(&self) -> &[Particle] {
        match &self.term {
            Term::Sequence(parts) | Term::Choice(parts) | Term::All(parts) => parts,
            Term::Element(_) | Term::Any(_) => &[],
        }
    }

    /// Its elements and wildcards, in order.
    pub(crate) fn leaves(&self) -> Vec<&Term> {
        match &self.term {
            Term::Element(_) | Term::Any(_) => vec![&self.term],
            _ => self.parts().iter().flat_map(Self::leaves).collect(),
        }
    }

    pub(crate) fn wildcards(&self) -> impl Iterator<Item = &Wildcard> {
        self.leaves().into_iter().filter_map(|leaf| if let Term::Any(wildcard) = leaf { Some(wildcard) } else { None })
    }

    /// The fewest and the most times that a field can occur.
    pub(super) fn occurrences(&self, field: usize) -> (u32, u32) {
        let parts = self.parts().iter().map(|part| part.occurrences(field));
        let (min, max) = match &self.term {
            Term::Element(own) if *own == field => (1, 1),
            Term::Choice(_) => parts.reduce(|all, one| (all.0.min(one.0), all.1.max(one.1))).unwrap_or_default(),
            _ => parts.fold((0_u32, 0_u32), |all, one| (all.0.saturating_add(one.0), all.1.saturating_add(one.1))),
        };
        (min.saturating_mul(self.min), max.saturating_mul(self.max))
    }

    /// Whether content can be made from only the elements and wildcards that are `available`.
    pub(crate) fn can_be_made(&self, available: &dyn Fn(&Term) -> bool) -> bool {
        self.min == 0
            || match &self.term {
                Term::Element(_) | Term::Any(_) => available(&self.term),
                Term::Choice(parts) => parts.iter().any(|part| part.can_be_made(available)),
                Term::Sequence(parts) | Term::All(parts) => parts.iter().all(|part| part.can_be_made(available)),
            }
    }
}

impl Wildcard {
    pub(crate) fn allows(&self, namespace: &str) -> bool {
        self.namespaces.iter().any(|listed| listed == namespace) != self.excluding
    }

    pub(crate) fn skips(&self) -> bool {
        self.strictness == Strictness::Skip
    }

    /// Whether it accepts all that `other` does.
    pub(crate) fn covers(&self, other: &Self) -> bool {
        self.strictness <= other.strictness && self.has_namespaces_of(other)
    }

    pub(crate) fn has_namespaces_of(&self, other: &Self) -> bool {
        if other.excluding {
            self.excluding && self.namespaces.iter().all(|refused| !other.allows(refused))
        } else {
            other.namespaces.iter().all(|allowed| self.allows(allowed))
        }
    }

    /// One as strict as this, which allows a namespace if `rule` says so, given whether each of the two does.
    pub(crate) fn combined(&self, other: &Self, rule: fn(bool, bool) -> bool) -> Self {
        let excluding = rule(self.excluding, other.excluding);
        let listed = self.namespaces.iter().chain(&other.namespaces);
        let namespaces = listed.filter(|it| rule(self.allows(it), other.allows(it)) != excluding).cloned().collect();
        Self { excluding, namespaces, strictness: self.strictness }
    }
}
