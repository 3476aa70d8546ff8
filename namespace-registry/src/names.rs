//! Names of types and fields, as people write them.

use devsgate_xml::{Name, excerpt, is_name, trim};

use crate::error::{Error, Result};
use crate::xsd::XSD;

pub(crate) const GENERIC_NAMESPACE: &str = "urn:devsgate:generic";

/// `{namespace}Name`, `{}Name` for no namespace, `xs:double` or `devs:Message`, or a bare `Name` in any namespace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TypeName<'a> {
    pub(crate) namespace: Option<&'a str>,
    pub(crate) local: &'a str,
}

impl<'a> TypeName<'a> {
    pub(crate) fn parse(text: &'a str) -> Result<Self> {
        let text = trim(text);
        let braced = text.strip_prefix('{').and_then(|rest| rest.rsplit_once('}'));
        let name = match (braced, text.split_once(':')) {
            (Some((namespace, local)), _) => Self { namespace: Some(trim(namespace)), local: trim(local) },
            (None, Some(("xs" | "xsd", local))) => Self { namespace: Some(XSD), local },
            (None, Some(("devs", local))) => Self { namespace: Some(GENERIC_NAMESPACE), local },
            (None, _) => Self { namespace: None, local: text },
        };
        if is_name(name.local) {
            Ok(name)
        } else {
            Err(Error::invalid(format!("`{}` is not a type: write `{{namespace}}Name` or `Name`", excerpt(text))))
        }
    }

    pub(crate) fn to_name(self) -> Name {
        Name::new(self.namespace.unwrap_or_default(), self.local)
    }
}

/// The last part of a path or URL.
pub(crate) fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// A file's name up to its first dot.
pub(crate) fn file_stem(path: &str) -> &str {
    file_name(path).split('.').next().unwrap_or_default()
}

/// The spelling that is never ambiguous.
pub(crate) fn qualified(name: &Name) -> String {
    format!("{{{}}}{}", name.namespace(), name.local())
}

/// Whether two names are the same but for letter case and `_`.
pub(crate) fn alike(left: &str, right: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        name.chars().filter(|&character| character != '_').flat_map(char::to_lowercase)
    }
    letters(left).eq(letters(right))
}

/// The one item with exactly this name, else the one that is [`alike`].
pub(crate) fn closest<'a, T>(name: &str, items: &'a [T], name_of: impl Fn(&T) -> &str) -> Option<&'a T> {
    items.iter().find(|item| name_of(item) == name).or_else(|| only(items.iter().filter(|it| alike(name_of(it), name))))
}

/// The item, if there is exactly one.
pub(crate) fn only<T>(items: impl IntoIterator<Item = T>) -> Option<T> {
    let mut items = items.into_iter();
    items.next().filter(|_| items.next().is_none())
}

/// A list of names for a message, cut short if it is long.
pub(crate) fn listed<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 8;
    let mut names = names.into_iter();
    let shown: Vec<_> = names.by_ref().take(SHOWN).map(|name| format!("`{}`", excerpt(name.as_ref()))).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
