//! The elements, text and attributes of a complex type.

use devsgate_xml::Name;

use super::index::Site;
use super::{Reader, documentation};
use crate::xsd::{Field, FieldKind, Particle, Space, Term, Type, TypeId, UNBOUNDED, Wildcard};

impl<'a> Reader<'a> {
    /// `body` is the type's `extension` or `restriction`, or else the `complexType` itself.
    pub(super) fn content(&mut self, body: Site<'a>, base: TypeId) -> Type {
        let base = self.types[base].clone();
        let inherited = |kind| base.fields.iter().filter(move |field| field.kind == kind).cloned();
        let mut ty = Type::default();
        if body.tag() == "extension" {
            ty.fields = inherited(FieldKind::Element).collect();
            (ty.content, ty.is_mixed, ty.any_attribute) =
                (base.content.clone(), base.is_mixed, base.any_attribute.clone());
        }
        if let Some(own) = body.children().find_map(|child| self.particle(child, &mut ty.fields)) {
            let is_first = ty.content == Particle::default();
            ty.content = if is_first { own } else { Particle::once(Term::Sequence(vec![ty.content, own])) };
        }
        for (index, field) in ty.fields.iter_mut().enumerate() {
            (field.min, field.max) = ty.content.occurrences(index);
        }
        if let Some(text) = base.text() {
            let text = body.child(&["simpleType"]).map_or(text.ty, |inline| self.type_at(inline));
            let simple = self.types[text].simple.clone().unwrap_or_default().restricted(body.element);
            ty.fields.push(Field::text(self.add_simple(simple)));
        }
        ty.fields.extend(inherited(FieldKind::Attribute));
        self.attributes(body, &mut ty);
        ty
    }

    fn particle(&mut self, site: Site<'a>, fields: &mut Vec<Field>) -> Option<Particle> {
        let count = |name| site.attribute(name).map_or(1, |count| count.parse().unwrap_or(UNBOUNDED));
        let (min, max) = (count("minOccurs"), count("maxOccurs"));
        if max == 0 {
            return None;
        }
        let mut parts = || site.children().filter_map(|child| self.particle(child, fields)).collect();
        let term = match site.tag() {
            "sequence" => Term::Sequence(parts()),
            "choice" => Term::Choice(parts()),
            "all" => Term::All(parts()),
            "any" => Term::Any(wildcard(site)),
            "element" => self.element(site, fields),
            "group" => self.referred(site)?.children().find_map(|child| self.particle(child, fields))?.term,
            _ => return None,
        };
        Some(Particle { term, min, max })
    }

    /// The head of a substitution group becomes a choice of its members.
    fn element(&mut self, site: Site<'a>, fields: &mut Vec<Field>) -> Term {
        let declarations = self.referred(site).map_or_else(|| vec![site], |head| self.index.with_substitutes(head));
        let mut choices = Vec::new();
        for declaration in declarations.into_iter().filter(|declaration| !declaration.flag("abstract")) {
            let field = self.field(declaration, FieldKind::Element);
            let index = fields.iter().position(|known| known.is(&field)).unwrap_or(fields.len());
            if index == fields.len() {
                fields.push(field);
            }
            choices.push(Particle::once(Term::Element(index)));
        }
        if choices.len() == 1 { choices.remove(0).term } else { Term::Choice(choices) }
    }

    fn attributes(&mut self, owner: Site<'a>, ty: &mut Type) {
        for site in owner.children() {
            match site.tag() {
                "attribute" => {
                    let field = self.attribute(site);
                    ty.fields.retain(|known| !known.is(&field));
                    ty.fields.extend(Some(field).filter(|_| site.attribute("use") != Some("prohibited")));
                }
                "attributeGroup" => {
                    if let Some(group) = self.referred(site) {
                        self.attributes(group, ty);
                    }
                }
                "anyAttribute" => ty.any_attribute = Some(wildcard(site)),
                _ => {}
            }
        }
    }

    fn attribute(&mut self, site: Site<'a>) -> Field {
        let declaration = self.referred(site).unwrap_or(site);
        let mut field = self.field(declaration, FieldKind::Attribute);
        // Also names `xml:lang` and its like, which no document of the bundle declares.
        if let Some(name) = site.attribute("ref").and_then(|name| site.refer(Space::Attribute, name)) {
            field.name = Name::new(&name.namespace, &name.local);
            field.default = site.attribute("default").or(site.attribute("fixed")).map(str::to_owned).or(field.default);
            field.is_fixed |= site.attribute("fixed").is_some();
            field.documentation =
                Some(documentation(site)).filter(|own| !own.is_empty()).unwrap_or(field.documentation);
        }
        Field { min: u32::from(site.attribute("use") == Some("required")), ..field }
    }

    /// What the `ref` of a site names.
    fn referred(&self, site: Site<'a>) -> Option<Site<'a>> {
        self.index.get_from(site, &site.refer(Space::of(site.tag())?, site.attribute("ref")?)?)
    }
}

fn wildcard(site: Site<'_>) -> Wildcard {
    let (excluding, words) = match site.attribute("namespace").unwrap_or("##any") {
        "##any" => (true, ""),
        "##other" => (true, "##targetNamespace ##local"),
        words => (false, words),
    };
    let namespaces = words.split_ascii_whitespace().map(|word| match word {
        "##targetNamespace" => site.namespace.to_owned(),
        "##local" => String::new(),
        namespace => namespace.to_owned(),
    });
    let strictness = match site.attribute("processContents") {
        Some("skip") => 0,
        Some("lax") => 1,
        _ => 2,
    };
    Wildcard { excluding, namespaces: namespaces.collect(), strictness }
}
