//! What a registry is asked, and what it answers. Their JSON is the REST interface's.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// What a new version of a schema must be able to do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Compatibility {
    /// Accept every value of the version before it.
    #[default]
    Backward,
    /// Allow only values that the version before it accepts.
    Forward,
    /// Both.
    Full,
    /// Nothing.
    None,
}

impl fmt::Display for Compatibility {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl std::str::FromStr for Compatibility {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut modes = [Self::Backward, Self::Forward, Self::Full, Self::None].into_iter();
        modes.find(|mode| mode.to_string().eq_ignore_ascii_case(text.trim())).ok_or_else(|| {
            format!("`{}` is not a compatibility: use backward, forward, full or none", devsgate_xml::excerpt(text))
        })
    }
}

/// How to register files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Options {
    /// The check on each new version of a schema.
    pub compatibility: Compatibility,
    /// Whether to check everything and store nothing.
    pub dry_run: bool,
}

/// What an [`Entry`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum EntryKind {
    /// An XML Schema document.
    Schema,
    /// A mapping from one type to another.
    Mapping,
}

/// A registered schema or mapping, at its latest version.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Entry {
    /// Its name in the registry, made from the name of its first file.
    pub name: String,
    /// What it holds.
    pub kind: EntryKind,
    /// A schema's target namespace.
    pub namespace: Option<String>,
    /// The type that a mapping reads.
    pub from: Option<String>,
    /// The type that a mapping writes.
    pub to: Option<String>,
    /// The number of its latest version.
    pub version: u32,
    /// The types that its latest version declares, elements first.
    pub types: Vec<String>,
}

impl Entry {
    /// Whether an entry can have this name: letters, digits, `_` and `-`, but not a word that is a REST route.
    pub fn may_be_named(name: &str) -> bool {
        const ROUTES: &str = "types type resolve bundles mapping uses plan validate translate infer";
        !name.is_empty()
            && name.chars().all(|character| character.is_alphanumeric() || matches!(character, '_' | '-'))
            && !ROUTES.split(' ').any(|route| route.eq_ignore_ascii_case(name))
    }
}

/// One immutable version of an [`Entry`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Version {
    /// From 1. A number is never used twice for one entry.
    pub number: u32,
    /// `sha256:…`, of its content and of all that it includes or imports. It is the same in every registry.
    pub digest: String,
    /// The name of the file that it came from.
    pub file: String,
    /// When it was registered, as RFC 3339 in UTC.
    pub registered: String,
}

/// All about an [`Entry`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Details {
    /// The entry.
    #[serde(flatten)]
    pub entry: Entry,
    /// Its versions, oldest first.
    pub versions: Vec<Version>,
    /// The schemas that its latest version needs.
    pub needs: Vec<String>,
    /// The entries of which some version needs it.
    pub needed_by: Vec<String>,
}

/// What became of one file. A schema that gets a new version because one that it needs did has one too.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Registered {
    /// The entry as it is now.
    #[serde(flatten)]
    pub entry: Entry,
    /// The version that has this content. If it isn't new, it may not be the latest.
    pub content: Version,
    /// Whether the version was added by this call.
    pub is_new: bool,
    /// What is accepted but may not be meant.
    pub warnings: Vec<String>,
}

/// How a type is declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TypeKind {
    /// A global element.
    Element,
    /// A named complex type. Its values are elements of the same name.
    ComplexType,
    /// A named or built-in simple type.
    SimpleType,
}

/// Where a type is registered.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TypeRecord {
    /// `{namespace}Name`.
    pub name: String,
    /// How it is declared.
    pub kind: TypeKind,
    /// The name of its schema.
    pub schema: String,
    /// The number of the schema's version.
    pub version: u32,
    /// The digest of that version.
    pub digest: String,
    /// Its documentation, on one line.
    pub documentation: String,
}

/// One version of a mapping.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MappingRecord {
    /// Its name in the registry.
    pub name: String,
    /// The digest of the version.
    pub digest: String,
    /// The name of the file that it came from.
    pub file: String,
    /// The document.
    pub text: String,
}

/// A port that was declared with a type.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Use {
    /// The type, as `{namespace}Name`.
    #[serde(rename = "type")]
    pub type_name: String,
    /// The top model of the structure.
    pub structure: String,
    /// The model that has the port.
    pub model: String,
    /// The port.
    pub port: String,
    /// `in` or `out`.
    pub direction: String,
}

/// Which page of a list to get.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Paging {
    /// The [`Page::next`] of the page before.
    pub cursor: Option<String>,
    /// The most items, from 1 to 1000. The default is 100.
    pub limit: Option<u32>,
}

impl Paging {
    /// The items of every page of a list.
    pub fn all<T>(get: impl Fn(&Self) -> Result<Page<T>>) -> Result<Vec<T>> {
        let (mut items, mut paging) = (Vec::new(), Self { cursor: None, limit: Some(1000) });
        loop {
            let page = get(&paging)?;
            items.extend(page.items);
            if page.next.is_none() || page.next == paging.cursor {
                return Ok(items);
            }
            paging.cursor = page.next;
        }
    }

    pub(crate) fn size(&self) -> Result<u32> {
        match self.limit.unwrap_or(100) {
            size @ 1..=1000 => Ok(size),
            size => Err(Error::invalid(format!("the limit of a page is from 1 to 1000, not {size}"))),
        }
    }

    pub(crate) fn bad_cursor() -> Error {
        Error::invalid("the cursor is not the `next` of a page of this list")
    }
}

/// Part of a list.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Page<T> {
    /// The items.
    pub items: Vec<T>,
    /// The cursor of the next page, if there is one.
    pub next: Option<String>,
}

/// What to look for among the latest types. Each word must begin a word of the part that is searched.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Query {
    /// Words in any part.
    #[serde(rename = "q")]
    pub text: Option<String>,
    /// Words in the type's name.
    pub name: Option<String>,
    /// Words in the names of its fields.
    pub field: Option<String>,
    /// Words in its namespace.
    pub namespace: Option<String>,
    /// Words in its documentation, or that of its fields.
    pub documentation: Option<String>,
}

/// A way in which a value of one version is not, or may not be, a value of another. It displays as `path: message`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Break {
    /// The element or attribute, such as `Job/@priority`.
    pub path: String,
    /// What differs.
    pub message: String,
    /// Whether the check could neither prove the difference safe nor show it to be a break.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub undecided: bool,
}

impl fmt::Display for Break {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}{}", self.path, if self.undecided { "undecided: " } else { "" }, self.message)
    }
}
