//! From valid schema documents to a [`Model`].

mod constraints;
mod content;
mod index;
mod size;

use std::collections::HashMap;

use devsgate_xml::{Element, Name, Node};

use self::index::{Index, Site, blocked_methods};
pub(super) use self::size::check_size;
use super::lineage::{ancestry, derives};
use super::simple::qnames;
use super::{ANY_TYPE, Field, FieldKind, Global, Lineage, Linked, Methods, Model, Simple, Space, Type, TypeId, XSD};
use crate::json::JsonMember;
use crate::records::TypeKind;

pub(super) fn read(linked: &Linked) -> Model {
    let index = Index::new(linked);
    let mut reader = Reader::new(&index);
    reader.add(Type { name: Some(Name::new(XSD, "anyType")), is_any: true, ..Type::default() }, None);
    let mut globals = Vec::new();
    for space in [Space::Element, Space::Type] {
        let sites = index.own.iter().filter(|it| it.space == space).filter_map(|component| index.get(component));
        globals.extend(sites.map(|site| reader.global(site)));
    }
    // Any named type may turn up through `xsi:type`.
    let mut named = vec![(Name::new(XSD, "anyType"), ANY_TYPE)];
    named.extend(index.all(Space::Type).map(|site| (name_of(site), reader.type_at(site))));
    named.extend(Simple::built_in_names().map(|name| (Name::new(XSD, name), reader.built_in_type(name))));
    let mut declarations = Vec::new();
    for (space, kind) in [(Space::Element, FieldKind::Element), (Space::Attribute, FieldKind::Attribute)] {
        declarations.extend(index.all(space).map(|site| reader.field(site, kind)));
    }
    let mut next = 0;
    while next < reader.types.len() {
        reader.finish(next);
        next += 1;
    }
    Model { types: reader.types, globals, declarations, named, redeclared: reader.redeclared }
}

struct Reader<'a> {
    index: &'a Index<'a>,
    types: Vec<Type>,
    /// Complex types are numbered when first named and read later, since they may contain themselves.
    unread: Vec<Option<Site<'a>>>,
    numbered: HashMap<(*const Element, &'a str), TypeId>,
    built_in: HashMap<String, TypeId>,
    redeclared: Vec<Field>,
}

impl<'a> Reader<'a> {
    fn new(index: &'a Index<'a>) -> Self {
        let (types, unread, numbered, built_in, redeclared) = Default::default();
        Self { index, types, unread, numbered, built_in, redeclared }
    }

    fn global(&mut self, site: Site<'a>) -> Global {
        if site.tag() == "element" {
            return Global { kind: TypeKind::Element, root: self.field(site, FieldKind::Element) };
        }
        let root = Field::new(name_of(site), FieldKind::Element, self.type_at(site));
        let kind = if site.tag() == "simpleType" { TypeKind::SimpleType } else { TypeKind::ComplexType };
        Global { kind, root: Field { documentation: documentation(site), ..root } }
    }

    /// The field that an `element` or `attribute` declares.
    fn field(&mut self, site: Site<'a>, kind: FieldKind) -> Field {
        let default = site.attribute("default").or(site.attribute("fixed"));
        Field {
            nillable: site.flag("nillable"),
            default: default.map(str::to_owned),
            is_fixed: site.attribute("fixed").is_some(),
            default_qnames: qnames(site.element, default.unwrap_or_default()),
            is_abstract: site.flag("abstract"),
            json: JsonMember::of(site.element),
            blocked: blocked_methods(site),
            constraints: constraints::of(site, self.index),
            documentation: documentation(site),
            unit: unit(site),
            is_global: site.is_global(),
            ..Field::new(name_of(site), kind, self.declared_type(site))
        }
    }

    fn declared_type(&mut self, site: Site<'a>) -> TypeId {
        let head =
            site.attribute("substitutionGroup").and_then(|head| self.index.get(&site.refer(Space::Element, head)?));
        match (site.attribute("type"), site.child(&["simpleType", "complexType"]), head) {
            (Some(name), ..) => self.type_named(site, name),
            (None, Some(inline), _) => self.type_at(inline),
            (None, None, Some(head)) => self.declared_type(head),
            (None, None, None) if site.tag() == "attribute" => self.built_in_type("anySimpleType"),
            (None, None, None) => ANY_TYPE,
        }
    }

    fn type_named(&mut self, site: Site<'a>, written: &str) -> TypeId {
        let Some(name) = site.refer(Space::Type, written) else { return ANY_TYPE };
        let is_base = matches!(site.tag(), "extension" | "restriction");
        match if is_base { self.index.get_from(site, &name) } else { self.index.get(&name) } {
            Some(definition) => self.type_at(definition),
            None if name.local == "anyType" => ANY_TYPE,
            None => self.built_in_type(&name.local),
        }
    }

    fn built_in_type(&mut self, name: &str) -> TypeId {
        if let Some(&known) = self.built_in.get(name) {
            return known;
        }
        let base = Simple::built_in_base(name).map_or(ANY_TYPE, |base| self.built_in_type(base));
        let id = self.add_simple(Simple::built_in(name));
        self.types[id].lineage.base = base;
        self.built_in.insert(name.to_owned(), id);
        id
    }

    fn add_simple(&mut self, simple: Simple) -> TypeId {
        let fields = vec![Field::text(self.types.len())];
        self.add(Type { simple: Some(simple), fields, ..Type::default() }, None)
    }

    fn add(&mut self, ty: Type, unread: Option<Site<'a>>) -> TypeId {
        self.types.push(ty);
        self.unread.push(unread);
        self.types.len() - 1
    }

    /// The type that a `simpleType` or `complexType` defines.
    fn type_at(&mut self, site: Site<'a>) -> TypeId {
        if let Some(&known) = self.numbered.get(&site.key()) {
            return known;
        }
        let id = match site.tag() {
            "simpleType" => self.simple_type(site),
            _ => self.add(Type { is_abstract: site.flag("abstract"), ..Type::default() }, Some(site)),
        };
        self.types[id].name = site.is_global().then(|| name_of(site));
        self.types[id].documentation = documentation(site);
        self.types[id].document.clone_from(&site.document.digest);
        self.numbered.insert(site.key(), id);
        if site.tag() == "complexType" {
            let derivation = derivation(site);
            let base = derivation.and_then(|it| Some(self.type_named(it, it.attribute("base")?))).unwrap_or(ANY_TYPE);
            let is_extension = derivation.is_some_and(|it| it.tag() == "extension");
            self.types[id].lineage =
                Lineage { base, is_extension, blocked: blocked_methods(site), members: Vec::new() };
        }
        id
    }

    fn simple_type(&mut self, definition: Site<'a>) -> TypeId {
        let site = definition.child(&["restriction", "list", "union"]).unwrap_or(definition);
        let named = ["base", "itemType", "memberTypes"].into_iter().filter_map(|name| site.attribute(name));
        let mut ids: Vec<_> =
            named.flat_map(str::split_ascii_whitespace).map(|name| self.type_named(site, name)).collect();
        ids.extend(site.children().filter(|child| child.tag() == "simpleType").map(|inline| self.type_at(inline)));
        let any = self.built_in_type("anySimpleType");
        let first = ids.first().copied().unwrap_or(any);
        let simple = |&id: &TypeId| self.types[id].simple.clone().unwrap_or_default();
        let (simple, base, members) = match site.tag() {
            "union" => (Simple::union(ids.iter().map(simple).collect()), any, ids),
            "list" => (Simple::list(simple(&first)), any, Vec::new()),
            _ => (simple(&first).restricted(site.element), first, self.types[first].lineage.members.clone()),
        };
        let id = self.add_simple(simple);
        self.types[id].lineage = Lineage { base, members, ..Lineage::default() };
        self.types[id].item = (site.tag() == "list").then_some(first);
        self.types[id].unit = unit(definition).or_else(|| self.types[self.types[id].item.unwrap_or(base)].unit.clone());
        id
    }

    /// Reads a complex type, after its base.
    fn finish(&mut self, id: TypeId) {
        let Some(site) = self.unread[id].take() else { return };
        let base = self.types[id].lineage.base;
        self.finish(base);
        let mut ty = self.content(derivation(site).unwrap_or(site), base);
        let marked = site.child(&["complexContent"]).filter(|it| it.attribute("mixed").is_some());
        ty.is_mixed |= marked.unwrap_or(site).flag("mixed");
        ty.unit = unit(site).or_else(|| self.types[base].unit.clone());
        let Type { name, documentation, is_abstract, lineage, document, .. } = std::mem::take(&mut self.types[id]);
        self.types[id] = Type { name, documentation, is_abstract, lineage, document, ..ty };

        if self.index.is_named(site) {
            for ancestor in ancestry(&self.types, base).collect::<Vec<_>>() {
                let is_complex = ancestor != ANY_TYPE && self.types[ancestor].simple.is_none();
                if is_complex && derives(&self.types, id, ancestor, Methods::default()) {
                    self.types[ancestor].derived.push(id);
                }
            }
        }
    }
}

/// The `extension` or `restriction` of a complex type.
fn derivation(site: Site<'_>) -> Option<Site<'_>> {
    site.child(&["simpleContent", "complexContent"])?.child(&["extension", "restriction"])
}

fn name_of(site: Site<'_>) -> Name {
    let form = site.attribute("form").or(site.document.root.attribute(&format!("{}FormDefault", site.tag())));
    let namespace = if site.is_global() || form == Some("qualified") { site.namespace } else { "" };
    Name::new(namespace, site.attribute("name").unwrap_or_default())
}

/// What `<annotation><appinfo><unit>km/h</unit></appinfo></annotation>` says. `unit` may be in any namespace.
fn unit(site: Site<'_>) -> Option<String> {
    let mut notes = site.element.find_all("annotation").flat_map(|annotation| annotation.find_all("appinfo"));
    Some(notes.find_map(|note| note.find("unit"))?.trimmed_text().into_owned()).filter(|unit| !unit.is_empty())
}

fn documentation(site: Site<'_>) -> String {
    fn gather<'a>(element: &'a Element, words: &mut Vec<&'a str>) {
        for node in element.nodes() {
            match node {
                Node::Element(child) => gather(child, words),
                Node::Text(text) => words.extend(text.split_ascii_whitespace()),
            }
        }
    }
    let mut words = Vec::new();
    for prose in site.element.find_all("annotation").flat_map(|annotation| annotation.find_all("documentation")) {
        gather(prose, &mut words);
    }
    words.join(" ")
}
