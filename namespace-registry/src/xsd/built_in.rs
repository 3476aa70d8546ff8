//! The simple types that XML Schema defines.

use super::{Bound, Class, Simple, WhiteSpace};

const INTEGERS: [(&str, Option<i128>, Option<i128>); 13] = [
    ("integer", None, None),
    ("long", Some(i64::MIN as i128), Some(i64::MAX as i128)),
    ("int", Some(i32::MIN as i128), Some(i32::MAX as i128)),
    ("short", Some(i16::MIN as i128), Some(i16::MAX as i128)),
    ("byte", Some(i8::MIN as i128), Some(i8::MAX as i128)),
    ("unsignedLong", Some(0), Some(u64::MAX as i128)),
    ("unsignedInt", Some(0), Some(u32::MAX as i128)),
    ("unsignedShort", Some(0), Some(u16::MAX as i128)),
    ("unsignedByte", Some(0), Some(u8::MAX as i128)),
    ("nonNegativeInteger", Some(0), None),
    ("positiveInteger", Some(1), None),
    ("nonPositiveInteger", None, Some(0)),
    ("negativeInteger", None, Some(-1)),
];
/// Each of the first three accepts all that come after it.
const NAMES: [&str; 7] = ["NMTOKEN", "Name", "NCName", "language", "ID", "IDREF", "ENTITY"];
const OTHERS: &str = "string normalizedString token anySimpleType boolean decimal float double duration dateTime time \
    date gYearMonth gYear gMonthDay gDay gMonth hexBinary base64Binary anyURI QName NOTATION NMTOKENS IDREFS ENTITIES";
/// Each restricts the one after it.
const CHAINS: [&str; 9] = [
    "byte short int long integer decimal",
    "unsignedByte unsignedShort unsignedInt unsignedLong nonNegativeInteger integer",
    "positiveInteger nonNegativeInteger",
    "negativeInteger nonPositiveInteger integer",
    "ID NCName Name token normalizedString string",
    "IDREF NCName",
    "ENTITY NCName",
    "language token",
    "NMTOKEN token",
];

impl Class {
    /// The built-in type of a kind of name.
    pub(crate) fn name_kind(&self) -> Option<&'static str> {
        if let Self::Name(index) = self { Some(NAMES[*index]) } else { None }
    }
}

impl Simple {
    /// The built-in type that has this name in any letter case.
    pub(crate) fn built_in_name(name: &str) -> Option<&'static str> {
        Self::built_in_names().find(|known| known.eq_ignore_ascii_case(name))
    }

    pub(super) fn built_in_names() -> impl Iterator<Item = &'static str> {
        OTHERS.split(' ').chain(INTEGERS.iter().map(|integer| integer.0)).chain(NAMES)
    }

    /// The built-in type that this one restricts, unless that is `xs:anyType`.
    pub(super) fn built_in_base(name: &str) -> Option<&'static str> {
        let base = CHAINS.iter().find_map(|chain| chain.split(' ').skip_while(|it| *it != name).nth(1));
        base.or((name != "anySimpleType").then_some("anySimpleType"))
    }

    pub(crate) fn built_in(name: &str) -> Self {
        let name = Self::built_in_name(name).unwrap_or("anySimpleType");
        let plain = |class, white_space| Self { label: name.to_owned(), class, white_space, ..Self::default() };
        if let Some(&(_, min, max)) = INTEGERS.iter().find(|integer| integer.0 == name) {
            let bound = |value: i128| Bound { value: value.to_string(), inclusive: true };
            return Self { min: min.map(bound), max: max.map(bound), ..plain(Class::Integer, WhiteSpace::Collapse) };
        }
        let class = match name {
            "string" | "anySimpleType" => return plain(Class::Text, WhiteSpace::Preserve),
            "normalizedString" => return plain(Class::Text, WhiteSpace::Replace),
            "NMTOKENS" | "IDREFS" => {
                return Self { min_length: 1, ..Self::list(Self::built_in(&name[..name.len() - 1])) };
            }
            "token" => Class::Text,
            "boolean" => Class::Boolean,
            "decimal" => Class::Decimal,
            "float" => Class::Float,
            "double" => Class::Double,
            _ => NAMES.iter().position(|known| *known == name).map_or(Class::Other(name), Class::Name),
        };
        plain(class, WhiteSpace::Collapse)
    }
}
