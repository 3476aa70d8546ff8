//! The elements, text and attributes of a complex type.

use devsgate_xml::{Name, XML};

use super::index::Site;
use super::{Reader, documentation, unit};
use crate::xsd::lineage::{ancestry, derives};
use crate::xsd::simple::qnames;
use crate::xsd::{Field, FieldKind, Particle, Space, Strictness, Term, Type, TypeId, UNBOUNDED, Wildcard};

impl<'a> Reader<'a> {
    /// `body` is the type's `extension` or `restriction`, or else the `complexType` itself.
    pub(super) fn content(&mut self, body: Site<'a>, base: TypeId) -> Type {
        let base = if self.types[base].is_any { Type::open() } else { self.types[base].clone() };
        let inherited = |kind| base.fields.iter().filter(move |field| field.kind == kind).cloned();
        let mut ty = Type::default();
        if body.tag() == "extension" {
            ty.fields = inherited(FieldKind::Element).collect();
            (ty.content, ty.is_mixed) = (base.content.clone(), base.is_mixed);
        }
        if let Some(own) = body.children().find_map(|child| self.particle(child, &mut ty.fields)) {
            let is_first = ty.content == Particle::default();
            ty.content = if is_first { own } else { Particle::once(Term::Sequence(vec![ty.content, own])) };
        }
        for (index, field) in ty.fields.iter_mut().enumerate() {
            (field.min, field.max) = ty.content.occurrences(index);
        }
        let inline = body.child(&["simpleType"]).map(|inline| self.type_at(inline));
        if let Some(text) = inline.or(base.text().map(|text| text.ty)) {
            let simple = self.types[text].simple.clone().unwrap_or_default().restricted(body.element);
            ty.fields.push(Field::text(self.add_simple(simple)));
        }
        ty.fields.extend(inherited(FieldKind::Attribute));
        let own = self.attributes(body, &mut ty.fields, body.tag() == "restriction");
        ty.any_attribute = match (own, base.any_attribute.filter(|_| body.tag() == "extension")) {
            (Some(own), Some(inherited)) => Some(own.combined(&inherited, |own, inherited| own || inherited)),
            (own, inherited) => own.or(inherited),
        };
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
            "element" => return Some(Particle { min, max, ..self.element(site, fields) }),
            "group" => self.referred(site)?.children().find_map(|child| self.particle(child, fields))?.term,
            _ => return None,
        };
        Some(Particle { min, max, ..Particle::once(term) })
    }

    /// The head of a substitution group becomes a choice of its members.
    fn element(&mut self, site: Site<'a>, fields: &mut Vec<Field>) -> Particle {
        let declarations = self.referred(site).map_or_else(|| vec![site], |head| self.index.with_substitutes(head));
        let mut group: Vec<_> = declarations.into_iter().map(|it| self.field(it, FieldKind::Element)).collect();
        let (head, blocked) = (group[0].ty, group[0].blocked);
        group.retain(|member| {
            // Here, unlike for `xsi:type`, the types in between may block too.
            let bases = ancestry(&self.types, member.ty).take_while(|&ty| ty != head).skip(1);
            let blocked = bases.fold(blocked, |all, base| all.or(self.types[base].lineage.blocked));
            !member.is_abstract && derives(&self.types, member.ty, head, blocked)
        });
        let mut choices = Vec::new();
        for mut field in group {
            field.unit = unit(site).or(field.unit);
            let index = fields.iter().position(|known| known.is(&field)).unwrap_or(fields.len());
            let mut particle = Particle::once(Term::Element(index));
            if index == fields.len() {
                fields.push(field);
            } else if !fields[index].agrees_with(&field) {
                particle.redeclared = Some(self.redeclared.len());
                self.redeclared.push(field);
            }
            choices.push(particle);
        }
        if choices.len() == 1 { choices.remove(0) } else { Particle::once(Term::Choice(choices)) }
    }

    /// Adds the attributes of a type or a group. Its wildcard allows only what each of those within it does.
    fn attributes(&mut self, owner: Site<'a>, fields: &mut Vec<Field>, may_prohibit: bool) -> Option<Wildcard> {
        let mut wildcards = Vec::from_iter(owner.child(&["anyAttribute"]).map(wildcard));
        for site in owner.children() {
            match (site.tag(), site.attribute("use") == Some("prohibited")) {
                ("attribute", is_prohibited) if may_prohibit || !is_prohibited => {
                    let field = self.attribute(site);
                    fields.retain(|known| !known.is(&field));
                    fields.extend(Some(field).filter(|_| !is_prohibited));
                }
                ("attributeGroup", _) => match self.referred(site) {
                    Some(group) => wildcards.extend(self.attributes(group, fields, false)),
                    // Only `xml:specialAttrs` is built in.
                    None => fields.extend(["base", "lang", "space", "id"].map(|name| {
                        let ty = self.built_in_type("anySimpleType");
                        Field { min: 0, ..Field::new(Name::new(XML, name), FieldKind::Attribute, ty) }
                    })),
                },
                _ => {}
            }
        }
        wildcards.into_iter().reduce(|all, one| all.combined(&one, |all, one| all && one))
    }

    fn attribute(&mut self, site: Site<'a>) -> Field {
        let declaration = self.referred(site).unwrap_or(site);
        let mut field = self.field(declaration, FieldKind::Attribute);
        // Also names `xml:lang` and its like, which no document of the bundle declares.
        if let Some(name) = site.attribute("ref").and_then(|name| site.refer(Space::Attribute, name)) {
            field.name = Name::new(&name.namespace, &name.local);
            if let Some(default) = site.attribute("default").or(site.attribute("fixed")) {
                (field.default, field.default_qnames) = (Some(default.to_owned()), qnames(site.element, default));
            }
            field.unit = unit(site).or(field.unit);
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
        Some("skip") => Strictness::Skip,
        Some("lax") => Strictness::Lax,
        _ => Strictness::Strict,
    };
    Wildcard { excluding, namespaces: namespaces.collect(), strictness }
}
