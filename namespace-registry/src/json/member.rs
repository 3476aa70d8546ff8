//! What a JSON Schema says of a member and XML Schema cannot, and the XML names of keys.

use std::fmt::Write;

use devsgate_xml::{Element, Name, is_name};

use crate::xsd::{Field, FieldKind, Type};

/// Of the attribute `member` in a schema, and of the elements for the members that an object's schema doesn't list.
pub(super) const NAMESPACE: &str = "urn:devsgate:json";
/// The element for each item of an array that is not itself a member of an object.
pub(super) const ITEM: &str = "item";
/// No character has this number.
const EMPTY_KEY: &str = "_xD800_";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Form {
    /// One element, of a type that says the rest.
    #[default]
    Value,
    /// An array, with an element for each item.
    Array,
    /// The same, for an array that is all of its parent.
    Items,
}

/// The marks of an element that was made from a JSON Schema.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct JsonMember {
    pub(crate) form: Form,
    /// Whether an element holds any JSON, as text.
    pub(crate) is_any: bool,
    /// This and the rest are said of an array, where XML has only its items.
    pub(crate) is_required: bool,
    pub(crate) is_nullable: bool,
    pub(crate) is_nonempty: bool,
    pub(crate) is_unique: bool,
}

impl JsonMember {
    pub(crate) fn of(declaration: &Element) -> Option<Self> {
        let words = declaration.attribute_in(NAMESPACE, "member")?;
        let has = |word| words.split_ascii_whitespace().any(|it| it == word);
        let forms = [("array", Form::Array), ("items", Form::Items)];
        Some(Self {
            form: forms.into_iter().find(|form| has(form.0)).map_or(Form::Value, |form| form.1),
            is_any: has("any"),
            is_required: has("required"),
            is_nullable: has("nullable"),
            is_nonempty: has("nonempty"),
            is_unique: has("unique"),
        })
    }

    pub(super) fn mark(self, declaration: &mut Element) {
        let words = [
            ("value", self.form == Form::Value),
            ("array", self.form == Form::Array),
            ("items", self.form == Form::Items),
            ("any", self.is_any),
            ("required", self.is_required),
            ("nullable", self.is_nullable),
            ("nonempty", self.is_nonempty),
            ("unique", self.is_unique),
        ];
        let words: Vec<_> = words.into_iter().filter(|word| word.1).map(|word| word.0).collect();
        declaration.set_attribute(Name::new(NAMESPACE, "member"), &words.join(" "));
    }
}

impl Field {
    pub(super) fn is_array(&self) -> bool {
        self.json.map_or(self.max > 1, |member| member.form != Form::Value)
    }

    pub(super) fn holds_json(&self) -> bool {
        self.json.is_some_and(|member| member.is_any)
    }
}

impl Type {
    /// Its field, if it has nothing but repeated `item`s.
    pub(super) fn items(&self) -> Option<&Field> {
        let [field] = &self.fields[..] else { return None };
        let is_plain = field.kind == FieldKind::Element && field.max > 1 && field.name.local() == ITEM;
        field.json.map_or(is_plain, |member| member.form == Form::Items).then_some(field)
    }

    /// Whether it was made from the schema of an object that may have other members.
    pub(crate) fn takes_other_members(&self) -> bool {
        self.content.wildcards().any(|wildcard| !wildcard.excluding && wildcard.allows(NAMESPACE))
    }
}

/// A character that a name cannot have becomes `_x0020_`, as in SQL/XML.
pub(super) fn name_of(key: &str) -> String {
    let mut name = String::new();
    for (at, character) in key.char_indices() {
        let is_allowed = is_name(&format!("{}{character}", if at == 0 { "" } else { "a" }));
        if is_allowed && !starts_with_escape(&key[at..]) {
            name.push(character)
        } else {
            write!(name, "_x{:04X}_", u32::from(character)).unwrap_or_default()
        }
    }
    if name.is_empty() { EMPTY_KEY.to_owned() } else { name }
}

/// Only so much is escaped as must be: `pos_x` is its own name.
fn starts_with_escape(text: &str) -> bool {
    text.strip_prefix("_x")
        .and_then(|rest| rest.get(..4))
        .is_some_and(|code| code.bytes().all(|it| it.is_ascii_hexdigit()))
}

pub(super) fn key_of(name: &str) -> String {
    let escape = |text: &str| {
        let code = text.get(2..).filter(|_| starts_with_escape(text))?.split_once('_')?.0;
        Some((char::from_u32(u32::from_str_radix(code, 16).ok()?)?, code.len() + 3))
    };
    let (mut key, mut rest) = (String::new(), if name == EMPTY_KEY { "" } else { name });
    while let Some((character, length)) = escape(rest).or_else(|| rest.chars().next().map(|it| (it, it.len_utf8()))) {
        key.push(character);
        rest = &rest[length..];
    }
    key
}
