//! From valid schema documents to a [`Model`].

mod content;
mod index;
mod size;

use std::collections::HashMap;

use devsgate_xml::{Element, Name, Node};

use self::index::{Index, Site, blocks};
pub(super) use self::size::check_size;
use super::{Field, FieldKind, Global, Linked, Model, Simple, Space, Type, TypeId, XSD};
use crate::records::TypeKind;

const ANY_TYPE: TypeId = 0;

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
    for site in index.components.iter().filter(|it| it.space == Space::Type).filter_map(|it| index.get(it)) {
        reader.type_at(site);
    }
    let mut next = 0;
    while next < reader.types.len() {
        reader.finish(next);
        next += 1;
    }
    Model { types: reader.types, globals }
}

struct Reader<'a> {
    index: &'a Index<'a>,
    types: Vec<Type>,
    /// Complex types are numbered when first named and read later, since they may contain themselves.
    unread: Vec<Option<Site<'a>>>,
    numbered: HashMap<(*const Element, &'a str), TypeId>,
    built_in: HashMap<String, TypeId>,
    /// The base of each derived type, unless that blocks the derivation.
    bases: HashMap<TypeId, TypeId>,
}

impl<'a> Reader<'a> {
    fn new(index: &'a Index<'a>) -> Self {
        let (types, unread, numbered, built_in, bases) = Default::default();
        Self { index, types, unread, numbered, built_in, bases }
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
        let constraints = site.children().filter(|child| matches!(child.tag(), "key" | "unique" | "keyref"));
        let constraints = constraints.map(|constraint| {
            let paths: Vec<_> = constraint.children().filter_map(|part| part.attribute("xpath")).collect();
            format!("{} {}", constraint.tag(), paths.join(" "))
        });
        Field {
            nillable: site.flag("nillable"),
            default: site.attribute("default").or(site.attribute("fixed")).map(str::to_owned),
            is_fixed: site.attribute("fixed").is_some(),
            constraints: constraints.collect(),
            documentation: documentation(site),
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
        let id = self.add_simple(Simple::built_in(name));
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
        let id = if site.tag() == "simpleType" {
            let simple = self.simple(site);
            self.add_simple(simple)
        } else {
            self.add(Type { is_abstract: site.flag("abstract"), ..Type::default() }, Some(site))
        };
        self.types[id].name = site.is_global().then(|| name_of(site));
        self.types[id].documentation = documentation(site);
        self.numbered.insert(site.key(), id);
        id
    }

    fn simple(&mut self, definition: Site<'a>) -> Simple {
        let Some(site) = definition.child(&["restriction", "list", "union"]) else { return Simple::default() };
        let named = ["base", "itemType", "memberTypes"].into_iter().filter_map(|name| site.attribute(name));
        let mut ids: Vec<_> =
            named.flat_map(str::split_ascii_whitespace).map(|name| self.type_named(site, name)).collect();
        ids.extend(site.children().filter(|child| child.tag() == "simpleType").map(|inline| self.type_at(inline)));
        let mut operands = ids.into_iter().map(|id| self.types[id].simple.clone().unwrap_or_default());
        match site.tag() {
            "union" => Simple::union(operands.collect()),
            "list" => Simple::list(operands.next().unwrap_or_default()),
            _ => operands.next().unwrap_or_default().restricted(site.element),
        }
    }

    /// Reads a complex type, after its base.
    fn finish(&mut self, id: TypeId) {
        let Some(site) = self.unread[id].take() else { return };
        let wrapper = site.child(&["simpleContent", "complexContent"]);
        let derivation = wrapper.and_then(|wrapper| wrapper.child(&["extension", "restriction"]));
        let base = derivation.and_then(|it| Some(self.type_named(it, it.attribute("base")?))).unwrap_or(ANY_TYPE);
        self.finish(base);
        let mut ty = self.content(derivation.unwrap_or(site), base);
        ty.is_mixed |= site.flag("mixed") || wrapper.is_some_and(|wrapper| wrapper.flag("mixed"));
        let Type { name, documentation, is_abstract, .. } = std::mem::take(&mut self.types[id]);
        self.types[id] = Type { name, documentation, is_abstract, ..ty };

        let is_open = |it: Site<'a>| {
            let base = it.attribute("base").and_then(|base| self.index.get_from(it, &it.refer(Space::Type, base)?));
            base.is_some_and(|base| !blocks(base, it.tag()))
        };
        if site.is_global() && derivation.is_some_and(is_open) && self.types[base].simple.is_none() {
            self.bases.insert(id, base);
            for &ancestor in std::iter::successors(Some(&base), |ty| self.bases.get(ty)) {
                self.types[ancestor].derived.push(id);
            }
        }
    }
}

fn name_of(site: Site<'_>) -> Name {
    let form = site.attribute("form").or(site.document.root.attribute(&format!("{}FormDefault", site.tag())));
    let namespace = if site.is_global() || form == Some("qualified") { site.namespace } else { "" };
    Name::new(namespace, site.attribute("name").unwrap_or_default())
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
