//! What a type says about how its values are written as JSON.

use devsgate_xml::json::{Json, Kind, Member, Shape, Untyped};
use devsgate_xml::{Name, Source};

use super::member::{NAMESPACE, key_of};
use crate::xsd::{ANY_TYPE, Class, Field, FieldKind, Model, Particle, Simple, Term, Type, TypeId};

#[derive(Clone, Copy)]
pub(super) struct Typed<'a> {
    model: &'a Model,
    ty: TypeId,
    /// What an empty element stands for.
    default: Option<&'a str>,
    is_item: bool,
    holds_json: bool,
}

impl<'a> Typed<'a> {
    pub(super) fn root(model: &'a Model, field: &'a Field) -> Self {
        let default = field.default.as_deref().filter(|_| field.kind == FieldKind::Element);
        Self { model, ty: field.ty, default, is_item: field.is_array(), holds_json: field.holds_json() }
    }

    fn ty(&self) -> &'a Type {
        &self.model.types[self.ty]
    }
}

impl Shape for Typed<'_> {
    fn member(&self, name: &Name, is_attribute: bool) -> Option<Member<Self>> {
        let kind = if is_attribute { FieldKind::Attribute } else { FieldKind::Element };
        let Some(field) = self.ty().fields.iter().find(|it| it.kind == kind && it.name == *name) else {
            let shape = Self { ty: ANY_TYPE, default: None, is_item: false, holds_json: true, ..*self };
            return (name.namespace() == NAMESPACE).then(|| Member {
                key: key_of(name.local()),
                repeats: false,
                shape,
            });
        };
        Some(Member { key: key(self.ty(), field), repeats: field.is_array(), shape: Self::root(self.model, field) })
    }

    fn retyped(self, name: &Name) -> Self {
        let named = self.model.named.iter().find(|named| named.0 == *name);
        Self { ty: named.map_or(self.ty, |named| named.1), ..self }
    }

    fn scalar(&self, text: &str) -> Option<Kind> {
        if self.holds_json {
            return Some(Json::parse(&Source::new("", text)).map_or_else(|_| Kind::String(text.into()), |it| it.kind));
        }
        match self.model.text_of(self.ty) {
            Some(simple) => Some(scalar(simple, self.default.filter(|_| text.is_empty()).unwrap_or(text))),
            None => Untyped.scalar(text).filter(|_| self.ty().is_any),
        }
    }

    fn is_object(&self) -> bool {
        self.ty().fields.iter().any(|field| field.kind != FieldKind::Text)
    }

    fn is_array(&self) -> bool {
        self.ty().items().is_some_and(|items| items.json.is_some() || self.is_item)
    }

    fn arrays(&self) -> Vec<String> {
        fn has_choice(particle: &Particle) -> bool {
            matches!(particle.term, Term::Choice(_)) || particle.parts().iter().any(has_choice)
        }
        let is_fixed = !has_choice(&self.ty().content);
        let is_written = |field: &&Field| field.is_array() && field.json.map_or(is_fixed, |member| member.is_required);
        self.ty().fields.iter().filter(is_written).map(|field| key(self.ty(), field)).collect()
    }
}

/// A field has its namespace only if another of its kind has the same local name.
pub(super) fn key(ty: &Type, field: &Field) -> String {
    match ty.fields.iter().filter(|it| it.kind == field.kind && it.name.local() == field.name.local()).count() {
        _ if field.json.is_some() => key_of(field.name.local()),
        1 => field.name.local().to_owned(),
        _ => field.name.to_string(),
    }
}

fn scalar(simple: &Simple, text: &str) -> Kind {
    let text = &*simple.normalize(text);
    let typed = match &simple.class {
        Class::Boolean if simple.may_accept(text) => Some(Kind::Boolean(matches!(text, "true" | "1"))),
        Class::List(item) => {
            Some(Kind::Array(text.split_ascii_whitespace().map(|it| scalar(item, it).into()).collect()))
        }
        Class::Union(members) => {
            let is_sure = |member: &&Simple| !matches!(member.class, Class::Name(_) | Class::Other(_));
            members.iter().filter(is_sure).find(|member| member.may_accept(text)).map(|member| scalar(member, text))
        }
        _ if simple.is_numeric() => number(text),
        _ => None,
    };
    typed.unwrap_or_else(|| Kind::String(text.to_owned()))
}

/// JSON has no `+1`, `01`, `.5` or `5.`, and no `INF`.
fn number(text: &str) -> Option<Kind> {
    let (digits, exponent) = text.split_at(text.find(['e', 'E']).unwrap_or(text.len()));
    let (sign, digits) = digits.strip_prefix('-').map_or(("", digits.trim_start_matches('+')), |rest| ("-", rest));
    let digits = Some(digits).filter(|it| it.contains(|it: char| it.is_ascii_digit()))?.trim_start_matches('0');
    let zero = if digits.starts_with(|it: char| it.is_ascii_digit()) { "" } else { "0" };
    Kind::number(&format!("{sign}{zero}{}{exponent}", digits.trim_end_matches('.')))
}
