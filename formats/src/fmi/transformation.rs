//! What SSP does to a value on a connection, or in a parameter mapping.

use devsgate_xml::{Diagnostic, Element, Source, excerpt};

use super::{is_true, number};
use crate::reading::required_attribute;

#[derive(Clone, Debug, Default)]
pub(super) struct Transformation {
    /// Otherwise units are converted first.
    pub(super) ignores_units: bool,
    pub(super) change: Option<Change>,
}

#[derive(Clone, Debug)]
pub(super) enum Change {
    Linear {
        factor: f64,
        offset: f64,
    },
    /// Booleans, as 0 and 1, or integers. A value with no pair stays as it is.
    Numbers(Vec<(String, String)>),
    /// The names of an enumeration's items.
    Items(Vec<(String, String)>),
}

impl Transformation {
    /// That of a `Connection` or a `MappingEntry`.
    pub(super) fn read(source: &Source, owner: &Element) -> Result<Self, Diagnostic> {
        let element = owner.children().find(|child| child.local_name().ends_with("Transformation"));
        let change = element.map(|element| Change::read(source, element)).transpose()?;
        Ok(Self { ignores_units: is_true(owner, "suppressUnitConversion"), change })
    }
}

impl Change {
    fn read(source: &Source, element: &Element) -> Result<Self, Diagnostic> {
        let pairs = |spell: fn(&str) -> &str| {
            let side = |entry, name| Ok::<_, Diagnostic>(spell(required_attribute(source, entry, &[name])?).to_owned());
            let entries = element.find_all("MapEntry");
            entries.map(|entry| Ok((side(entry, "source")?, side(entry, "target")?))).collect::<Result<_, Diagnostic>>()
        };
        match element.local_name() {
            "LinearTransformation" => Ok(Self::Linear {
                factor: number(source, element, "factor")?.unwrap_or(1.0),
                offset: number(source, element, "offset")?.unwrap_or(0.0),
            }),
            "BooleanMappingTransformation" | "IntegerMappingTransformation" => pairs(as_number).map(Self::Numbers),
            "EnumerationMappingTransformation" => pairs(|name| name).map(Self::Items),
            other => Err(source.error(element.offset(), format!("unknown transformation `<{}>`", excerpt(other)))),
        }
    }

    /// Changes a parameter's value.
    pub(super) fn apply(&self, value: &str) -> Result<String, String> {
        let mapped = |pairs: &[(String, String)], key| pairs.iter().find(|it| it.0 == key).map(|it| it.1.clone());
        Ok(match self {
            Self::Linear { factor, offset } => (factor * real(value)? + offset).to_string(),
            Self::Numbers(pairs) => mapped(pairs, as_number(value)).unwrap_or_else(|| value.to_owned()),
            Self::Items(pairs) => mapped(pairs, value).unwrap_or_else(|| value.to_owned()),
        })
    }
}

fn as_number(text: &str) -> &str {
    match text {
        "true" => "1",
        "false" => "0",
        _ => text,
    }
}

pub(super) fn real(text: &str) -> Result<f64, String> {
    text.parse().map_err(|_| format!("`{}` is not a number", excerpt(text)))
}
