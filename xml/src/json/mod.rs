//! JSON that keeps every digit of its numbers and the place of each value, and XML elements written as JSON.

mod elements;

use std::collections::HashSet;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

pub use self::elements::{CONTENT, Member, NIL, Shape, TEXT, TYPE, Untyped, of_element};
use crate::{Diagnostic, Element, Source, excerpt};

const MAX_DEPTH: usize = 128;

/// A value and where it starts.
#[derive(Clone, Debug)]
pub struct Json {
    /// A byte offset in the text that it was read from.
    pub offset: usize,
    pub kind: Kind,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Null,
    Boolean(bool),
    /// As it is written.
    Number(String),
    String(String),
    Array(Vec<Json>),
    Object(Vec<(String, Json)>),
}

impl From<Kind> for Json {
    fn from(kind: Kind) -> Self {
        Self { offset: 0, kind }
    }
}

impl Json {
    /// Reads a whole text. An object may not have a key twice.
    pub fn parse(source: &Source) -> Result<Self, Diagnostic> {
        Self::of_raw(piece(source.text(), source)?, source, 0)
    }

    fn of_raw(raw: &RawValue, source: &Source, depth: usize) -> Result<Self, Diagnostic> {
        let (text, offset) = (raw.get(), offset_in(source, raw.get()));
        let inner = |raw| Self::of_raw(raw, source, depth + 1);
        let kind = match text.as_bytes()[0] {
            b'[' | b'{' if depth == MAX_DEPTH => {
                return Err(source.error(offset, format!("the JSON nests deeper than the limit of {MAX_DEPTH}")));
            }
            b'[' => Kind::Array(piece::<Vec<_>>(text, source)?.into_iter().map(inner).collect::<Result<_, _>>()?),
            b'{' => {
                let Members(members) = piece(text, source)?;
                let mut keys = HashSet::new();
                if let Some((key, raw)) = members.iter().find(|(key, _)| !keys.insert(key)) {
                    let message = format!("the key `{}` is given twice", excerpt(key));
                    return Err(source.error(offset_in(source, raw.get()), message));
                }
                let members = members.into_iter().map(|(key, raw)| Ok((key, inner(raw)?)));
                Kind::Object(members.collect::<Result<_, Diagnostic>>()?)
            }
            b'"' => Kind::String(piece(text, source)?),
            b'n' => Kind::Null,
            first @ (b't' | b'f') => Kind::Boolean(first == b't'),
            _ => Kind::Number(text.to_owned()),
        };
        Ok(Self { offset, kind })
    }

    /// The members of an object. Anything else has none.
    pub fn members(&self) -> &[(String, Self)] {
        if let Kind::Object(members) = &self.kind { members } else { &[] }
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        self.members().iter().find(|member| member.0 == key).map(|member| &member.1)
    }

    pub fn as_str(&self) -> Option<&str> {
        if let Kind::String(text) = &self.kind { Some(text) } else { None }
    }

    /// Gives an element this value's place, so that what is wrong with it can be shown there.
    pub fn placed(&self, mut element: Element) -> Element {
        element.offset = u32::try_from(self.offset).unwrap_or(u32::MAX);
        element
    }
}

impl Kind {
    /// The number, if JSON spells one so.
    pub fn number(text: &str) -> Option<Self> {
        let is_bare = text.starts_with(|it: char| it == '-' || it.is_ascii_digit());
        let raw = is_bare.then(|| serde_json::from_str::<&RawValue>(text).ok())??;
        (raw.get() == text).then(|| Self::Number(text.to_owned()))
    }

    /// What it is, with its article.
    pub fn label(&self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Boolean(_) => "a boolean",
            Self::Number(_) => "a number",
            Self::String(_) => "a string",
            Self::Array(_) => "an array",
            Self::Object(_) => "an object",
        }
    }
}

/// On one line.
impl fmt::Display for Json {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let comma = |index| if index > 0 { "," } else { "" };
        match &self.kind {
            Kind::Null => f.write_str("null"),
            Kind::Boolean(value) => value.fmt(f),
            Kind::Number(number) => f.write_str(number),
            Kind::String(text) => serde_json::Value::from(text.as_str()).fmt(f),
            Kind::Array(items) => {
                f.write_str("[")?;
                items.iter().enumerate().try_for_each(|(index, item)| write!(f, "{}{item}", comma(index)))?;
                f.write_str("]")
            }
            Kind::Object(members) => {
                f.write_str("{")?;
                for (index, (key, value)) in members.iter().enumerate() {
                    write!(f, "{}{}:{value}", comma(index), serde_json::Value::from(key.as_str()))?;
                }
                f.write_str("}")
            }
        }
    }
}

fn offset_in(source: &Source, part: &str) -> usize {
    part.as_ptr().addr() - source.text().as_ptr().addr()
}

/// Reads one level of a part of the source.
fn piece<'a, T: Deserialize<'a>>(text: &'a str, source: &Source) -> Result<T, Diagnostic> {
    serde_json::from_str(text).map_err(|error| {
        let line_start: usize = text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let reason = error.to_string();
        let reason = reason.rsplit_once(" at line ").map_or(&*reason, |(reason, _)| reason);
        let offset = offset_in(source, text) + line_start + error.column().saturating_sub(1);
        source.error(offset, format!("not well-formed JSON: {reason}"))
    })
}

/// In order, and with any key that repeats.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
