//! A JSON value as an element of a type. This checks what only JSON can get wrong; the validator checks the rest.

use std::collections::HashSet;

use devsgate_xml::json::{CONTENT, Json, Kind, NIL, TEXT, TYPE};
use devsgate_xml::{Element, Name, XSI, did_you_mean, excerpt, first_illegal_char, is_name};

use super::member::{ITEM, JsonMember, NAMESPACE, name_of};
use super::write::key;
use crate::decimal::Decimal;
use crate::error::Refusal;
use crate::names::TypeName;
use crate::translate::blank;
use crate::xsd::{ANY_TYPE, Class, Field, FieldKind, Model, Particle, Simple, Term, Type, TypeId, UNBOUNDED};

type Result<T> = std::result::Result<T, Refusal>;

pub(super) fn element(json: &Json, model: &Model, root: &Field) -> Result<Element> {
    Reader { model }.element(json, root, &root.label())
}

fn refusal(json: &Json, path: &str, message: impl Into<String>) -> Refusal {
    Refusal { offset: Some(json.offset), ..Refusal::new(path, message) }
}

fn expected(json: &Json, path: &str, what: &str) -> Refusal {
    refusal(json, path, format!("expected {what}, and got {}", json.kind.label()))
}

struct Reader<'a> {
    model: &'a Model,
}

impl Reader<'_> {
    fn element(&self, json: &Json, field: &Field, path: &str) -> Result<Element> {
        let named = json.get(TYPE).filter(|_| field.json.is_none());
        let named = named.map(|named| self.named_type(named, field, path)).transpose()?;
        let mut element = json.placed(blank(&field.name, named.map(|named| &named.0)));
        let id = named.map_or(field.ty, |named| named.1);
        let (ty, simple) = (&self.model.types[id], self.model.text_of(id));
        match (&json.kind, ty.items()) {
            _ if field.holds_json() => element.push_text(&legal(json, path, json.to_string())?),
            (Kind::Null, _) => element.set_attribute(Name::new(XSI, "nil"), "true"),
            (Kind::Array(_), Some(items)) => {
                self.occurrences(json, items, path)?.into_iter().for_each(|it| element.push(it))
            }
            (Kind::Array(items), None) if ty.is_any => {
                let field = Field::new(Name::new(field.name.namespace(), ITEM), FieldKind::Element, ANY_TYPE);
                for item in items {
                    element.push(self.element(item, &field, path)?);
                }
            }
            (_, Some(items)) if items.json.is_some() => return Err(expected(json, path, "an array")),
            (Kind::Object(_), _) if ty.simple.is_none() || id != field.ty => {
                self.members(json, ty, &mut element, path)?
            }
            _ if simple.is_some() || ty.is_any => element.push_text(&text(json, simple, field, path)?),
            _ => return Err(expected(json, path, "an object")),
        }
        Ok(element)
    }

    fn named_type(&self, json: &Json, field: &Field, path: &str) -> Result<&(Name, TypeId)> {
        let written = json.as_str().ok_or_else(|| expected(json, path, "the name of a type"))?;
        let is_named = |name: &Name| {
            TypeName::parse(written)
                .is_ok_and(|it| it.local == name.local() && it.namespace.is_none_or(|it| it == name.namespace()))
        };
        let named = self.model.named.iter().find(|(name, ty)| is_named(name) && self.model.may_stand_in(*ty, field));
        named.ok_or_else(|| refusal(json, path, format!("`{}` is not a type that may stand here", excerpt(written))))
    }

    fn members(&self, json: &Json, ty: &Type, element: &mut Element, path: &str) -> Result<()> {
        let has_keywords = !ty.takes_other_members() && ty.fields.iter().all(|field| field.json.is_none());
        let (mut children, mut given) = (Vec::new(), Vec::<Field>::new());
        for (key, value) in json.members() {
            match key.as_str() {
                TYPE if has_keywords => continue,
                NIL if has_keywords => element.set_attribute(Name::new(XSI, "nil"), &value.to_string()),
                CONTENT if has_keywords => self.content(value, ty, element, path)?,
                _ => {
                    let field = self.field(key, value, ty, element.namespace(), path)?;
                    let path = &format!("{path}/{}", excerpt(&field.label()));
                    if ty.namesake(&field).is_some() {
                        if given.iter().any(|known| known.is(&field)) {
                            return Err(refusal(value, path, "it is given twice"));
                        }
                        given.push(field.clone());
                    }
                    let simple = self.model.text_of(field.ty);
                    match (field.kind, &value.kind) {
                        (FieldKind::Attribute, Kind::Null) => {}
                        (FieldKind::Attribute, _) => {
                            element.set_attribute(field.name.clone(), &text(value, simple, &field, path)?)
                        }
                        (FieldKind::Text, Kind::Null) => element.set_attribute(Name::new(XSI, "nil"), "true"),
                        (FieldKind::Text, _) => element.push_text(&text(value, simple, &field, path)?),
                        (FieldKind::Element, _) => children.extend(self.occurrences(value, &field, path)?),
                    }
                }
            }
        }
        let mut required = ty.fields.iter().filter(|field| field.json.is_some_and(|member| member.is_required));
        if let Some(field) = required.find(|field| !given.iter().any(|it| it.is(field))) {
            return Err(refusal(json, path, format!("the member `{}` is missing", key(ty, field))));
        }
        children.sort_by_cached_key(|child| position(&ty.content, ty, child.name()));
        children.into_iter().for_each(|child| element.push(child));
        Ok(())
    }

    /// Text and children in the order given.
    fn content(&self, json: &Json, ty: &Type, element: &mut Element, path: &str) -> Result<()> {
        let Kind::Array(nodes) = &json.kind else { return Err(expected(json, path, "an array")) };
        for node in nodes {
            match (&node.kind, node.members()) {
                (Kind::String(text), _) => element.push_text(&legal(node, path, text.clone())?),
                (_, [(key, value)]) => {
                    let field = self.field(key, value, ty, element.namespace(), path)?;
                    element.push(self.element(value, &field, &format!("{path}/{}", excerpt(key)))?);
                }
                _ => return Err(expected(node, path, "a string, or an object with one member")),
            }
        }
        Ok(())
    }

    /// The field that a key names, or a made-up one for what a wildcard takes.
    fn field(&self, written: &str, value: &Json, ty: &Type, namespace: &str, path: &str) -> Result<Field> {
        let (is_marked, bare) = written.strip_prefix('@').map_or((false, written), |rest| (true, rest));
        let is_named = |field: &&Field| match field.kind {
            FieldKind::Element => key(ty, field) == written,
            FieldKind::Attribute => key(ty, field) == bare,
            FieldKind::Text => written == TEXT || written == field.name.local(),
        };
        // A bare key is an element's before it is an attribute's.
        if let Some(field) = ty.fields.iter().find(is_named) {
            return Ok(field.clone());
        }
        if ty.takes_other_members() {
            let field = Field::new(Name::new(NAMESPACE, &name_of(written)), FieldKind::Element, ANY_TYPE);
            return Ok(Field { json: Some(JsonMember { is_any: true, ..JsonMember::default() }), ..field });
        }
        if ty.is_any && written == TEXT {
            return Ok(Field::text(ANY_TYPE));
        }
        let kind = if is_marked { FieldKind::Attribute } else { FieldKind::Element };
        let is_taken = |namespace: &&str| match kind {
            _ if ty.is_any => true,
            FieldKind::Attribute => ty.any_attribute.iter().any(|it| it.allows(namespace)),
            _ => ty.content.wildcards().any(|it| it.allows(namespace)),
        };
        let (namespaces, local) = match bare.strip_prefix('{').and_then(|rest| rest.rsplit_once('}')) {
            Some((own, local)) => (vec![own], local),
            None => (if is_marked { vec![""] } else { vec![namespace, ""] }, bare),
        };
        let is_sound = is_name(local) && local != "xmlns" && first_illegal_char(bare).is_none();
        let Some(namespace) = namespaces.into_iter().find(is_taken).filter(|_| is_sound) else {
            let keys: Vec<_> = ty.fields.iter().map(|field| key(ty, field)).collect();
            let help = did_you_mean(bare, keys.iter().map(String::as_str)).map(|it| format!(" ({it})"));
            let path = format!("{path}/{}", excerpt(written));
            return Err(refusal(value, &path, format!("there is no such field{}", help.unwrap_or_default())));
        };
        let max = if matches!(value.kind, Kind::Array(_)) { UNBOUNDED } else { 1 };
        Ok(Field { max, nillable: true, ..Field::new(Name::new(namespace, local), kind, ANY_TYPE) })
    }

    /// The elements for one member of an object.
    fn occurrences(&self, json: &Json, field: &Field, path: &str) -> Result<Vec<Element>> {
        let member = field.json.unwrap_or_default();
        match &json.kind {
            // An XML Schema has no way to say that null stands for absent, and JSON's writers take that for granted.
            Kind::Null if field.json.is_none() && (field.is_array() || (field.min == 0 && !field.nillable)) => {
                Ok(Vec::new())
            }
            Kind::Null if member.is_nullable => Ok(Vec::new()),
            Kind::Array(items) if field.is_array() => {
                let mut known = HashSet::new();
                if let Some(item) = items.iter().filter(|_| member.is_unique).find(|it| !known.insert(canonical(it))) {
                    return Err(refusal(item, path, "the items must be unique, and this one is repeated"));
                }
                if member.is_nonempty && items.is_empty() {
                    return Err(refusal(json, path, "the array may not be empty"));
                }
                let path = |index: usize| if index == 0 { path.to_owned() } else { format!("{path}[{}]", index + 1) };
                items.iter().enumerate().map(|(index, item)| self.element(item, field, &path(index))).collect()
            }
            _ if field.is_array() => Err(expected(json, path, "an array")),
            _ => Ok(vec![self.element(json, field, path)?]),
        }
    }
}

/// Where in a content model an element goes. Those of a choice share a place, and so keep the order of their keys.
fn position(particle: &Particle, ty: &Type, name: &Name) -> Option<Vec<usize>> {
    let mut parts = particle.parts().iter().enumerate();
    match &particle.term {
        Term::Element(field) => (ty.fields[*field].name == *name).then(Vec::new),
        Term::Any(any) => (any.allows(name.namespace()) && ty.fields.iter().all(|it| it.name != *name)).then(Vec::new),
        Term::Choice(_) if particle.max > 1 => parts.find_map(|(_, part)| position(part, ty, name)).map(|_| Vec::new()),
        _ => parts.find_map(|(index, part)| Some([vec![index], position(part, ty, name)?].concat())),
    }
}

fn legal(json: &Json, path: &str, text: String) -> Result<String> {
    match first_illegal_char(&text) {
        Some((_, it)) => Err(refusal(json, path, format!("a value cannot have the character U+{:04X}", u32::from(it)))),
        None => Ok(text),
    }
}

/// The text for a scalar of a simple type, or of any.
fn text(json: &Json, simple: Option<&Simple>, field: &Field, path: &str) -> Result<String> {
    let any = Simple::built_in("anySimpleType");
    let simple = simple.unwrap_or(&any);
    let text = spelling(json, simple, field.json.is_some()).ok_or_else(|| {
        refusal(
            json,
            path,
            format!("{} is not a value of {}: `{}`", json.kind.label(), simple.label, excerpt(&json.to_string())),
        )
    })?;
    legal(json, path, text)
}

/// `None` if the value is of another kind. In a type made from a JSON Schema, `"INF"` is no number.
fn spelling(json: &Json, simple: &Simple, is_strict: bool) -> Option<String> {
    let is_any = simple.label == "anySimpleType";
    match (&json.kind, &simple.class) {
        (_, Class::Union(members)) => {
            members.iter().find_map(|member| spelling(json, member, is_strict).filter(|text| member.may_accept(text)))
        }
        (Kind::Array(items), Class::List(item)) => {
            let word = |it| spelling(it, item, is_strict).filter(|word| word.split_ascii_whitespace().eq([&**word]));
            Some(items.iter().map(word).collect::<Option<Vec<_>>>()?.join(" "))
        }
        (Kind::Number(number), Class::Integer | Class::Decimal) => {
            let is_plain = !number.contains(['e', 'E']) && (simple.class == Class::Decimal || !number.contains('.'));
            Some(Decimal::parse(number).filter(|_| !is_plain).map_or_else(|| number.clone(), |it| it.to_string()))
        }
        (Kind::Number(number), _) => (simple.is_numeric() || is_any).then(|| number.clone()),
        (Kind::Boolean(value), class) => (*class == Class::Boolean || is_any).then(|| value.to_string()),
        (Kind::String(text), Class::Float | Class::Double) => {
            (!is_strict && matches!(&**text, "INF" | "-INF" | "NaN")).then(|| text.clone())
        }
        (Kind::String(text), Class::Text | Class::Name(_) | Class::Other(_)) => Some(text.clone()),
        _ => None,
    }
}

/// A text that is the same for equal values.
pub(super) fn canonical(json: &Json) -> String {
    match &json.kind {
        Kind::Number(number) => Decimal::parse(number).map_or_else(|| number.clone(), |it| it.to_string()),
        Kind::Array(items) => format!("[{}]", items.iter().map(canonical).collect::<Vec<_>>().join(",")),
        Kind::Object(members) => {
            let mut members: Vec<_> = members.iter().map(|(key, it)| format!("{key:?}:{}", canonical(it))).collect();
            members.sort_unstable();
            format!("{{{}}}", members.join(","))
        }
        _ => json.to_string(),
    }
}
