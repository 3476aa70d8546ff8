//! What the store keeps of a model, and how one is named.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::str::FromStr;

use devsgate_net::Refusal;
use devsgate_xml::excerpt;
use serde::{Deserialize, Serialize};

/// Starts the class of a component that is a stored model.
const CLASS_PREFIX: &str = "store:";
const LONGEST_NAME: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase", deny_unknown_fields)]
pub enum Definition {
    /// A model in any format. A component whose class is `store:NAME` is a slot, which that stored model fills.
    Template { document: String },
    /// A model that has the ports of another, and so may fill that one's slots.
    Specialization { of: Reference, document: String },
    /// A template or specialization, with specializations for some slots and values for some `NAME.PARAMETER`s.
    Instance {
        of: Reference,
        #[serde(default)]
        choices: BTreeMap<String, Reference>,
        #[serde(default)]
        parameters: BTreeMap<String, String>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    Template,
    Specialization,
    Instance,
}

impl Definition {
    /// A specialization of `base`, or with none a template.
    pub fn of_model(document: String, base: Option<Reference>) -> Self {
        match base {
            Some(of) => Self::Specialization { of, document },
            None => Self::Template { document },
        }
    }

    pub(super) fn kind(&self) -> Kind {
        match self {
            Self::Template { .. } => Kind::Template,
            Self::Specialization { .. } => Kind::Specialization,
            Self::Instance { .. } => Kind::Instance,
        }
    }

    pub(super) fn base(&self) -> Option<&Reference> {
        match self {
            Self::Template { .. } => None,
            Self::Specialization { of, .. } | Self::Instance { of, .. } => Some(of),
        }
    }
}

/// All that is known of one version without reading its definition.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Version {
    pub name: String,
    /// From 1.
    pub number: u32,
    pub(super) kind: Kind,
    /// What it specializes, or is an instance of.
    pub(super) of: Option<Reference>,
    /// The stored models in its own slots, or that it chooses.
    pub parts: BTreeSet<String>,
    /// In milliseconds since 1970.
    pub saved: u64,
    pub author: Option<String>,
}

impl Version {
    pub fn reference(&self) -> Reference {
        Reference { name: self.name.clone(), number: Some(self.number) }
    }

    /// Such as `specialization of server@2`.
    pub fn role(&self) -> String {
        let kind = format!("{:?}", self.kind).to_lowercase();
        self.of.as_ref().map_or_else(|| kind.clone(), |base| format!("{kind} of {base}"))
    }

    pub(super) fn base_name(&self) -> Option<&str> {
        self.of.as_ref().map(|base| base.name.as_str())
    }
}

/// `NAME@VERSION`, or `NAME` for the latest.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Reference {
    pub(crate) name: String,
    pub(super) number: Option<u32>,
}

impl Reference {
    /// `None` for a class of the catalogue.
    pub(crate) fn in_class(class: &str) -> Option<Result<Self, Refusal>> {
        class.strip_prefix(CLASS_PREFIX).map(|text| text.parse().map_err(Refusal::invalid))
    }

    pub(crate) fn to_class(&self) -> String {
        format!("{CLASS_PREFIX}{self}")
    }
}

pub(super) fn check_name(name: &str) -> Result<(), String> {
    let is_name = name.starts_with(char::is_alphanumeric)
        && name.chars().all(|letter| letter.is_alphanumeric() || matches!(letter, '_' | '-'))
        && name.chars().count() <= LONGEST_NAME;
    is_name.then_some(()).ok_or_else(|| {
        let rule = format!("a letter or digit, and then letters, digits, `_` and `-`, up to {LONGEST_NAME} in all");
        format!("`{}` cannot be a stored model's name, which is {rule}", excerpt(name))
    })
}

impl FromStr for Reference {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, number) = text.split_once('@').map_or((text, None), |(name, number)| (name, Some(number)));
        check_name(name)?;
        let number = number.map(str::parse).transpose();
        let number = number.map_err(|_| format!("in `{}`, the version is not a whole number", excerpt(text)))?;
        Ok(Self { name: name.to_owned(), number })
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        self.number.iter().try_for_each(|number| write!(f, "@{number}"))
    }
}

impl TryFrom<String> for Reference {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Reference> for String {
    fn from(reference: Reference) -> Self {
        reference.to_string()
    }
}
