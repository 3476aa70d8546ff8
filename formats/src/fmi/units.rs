//! Units, which FMI and SSP define in the same way.

use std::collections::HashMap;
use std::fmt;

use devsgate_xml::{Diagnostic, Element, Source, excerpt};

use super::{listed, number};

/// The last has no dimension.
const BASE_UNITS: [&str; 8] = ["kg", "m", "s", "A", "K", "mol", "cd", "rad"];

#[derive(Clone, Debug)]
pub(super) struct Unit {
    name: String,
    definition: Option<Definition>,
}

/// A value in base units is `factor` times the value, plus `offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Definition {
    exponents: [i32; 8],
    factor: f64,
    offset: f64,
}

/// The units that one file defines.
#[derive(Clone, Default)]
pub(super) struct Units(HashMap<String, Definition>);

impl Units {
    /// Adds those under the root's child of this name.
    pub(super) fn with(mut self, source: &Source, root: &Element, list: &str) -> Result<Self, Diagnostic> {
        for unit in listed(root, list) {
            let (Some(name), Some(base)) = (unit.attribute("name"), unit.find("BaseUnit")) else { continue };
            let mut exponents = [0; 8];
            for (exponent, name) in exponents.iter_mut().zip(BASE_UNITS) {
                *exponent = number(source, base, name)?.unwrap_or(0);
            }
            let (factor, offset) = (number(source, base, "factor")?, number(source, base, "offset")?);
            let definition = Definition { exponents, factor: factor.unwrap_or(1.0), offset: offset.unwrap_or(0.0) };
            self.0.insert(name.to_owned(), definition);
        }
        Ok(self)
    }

    /// The unit that an element's `unit` attribute names.
    pub(super) fn of(&self, element: &Element) -> Option<Unit> {
        let name = element.find_attribute("unit").filter(|name| !name.is_empty())?;
        Some(Unit { name: name.to_owned(), definition: self.0.get(name).copied() })
    }
}

impl Unit {
    /// The unit of a difference of such values.
    pub(super) fn relative(self) -> Self {
        Self { definition: self.definition.map(|definition| Definition { offset: 0.0, ..definition }), ..self }
    }

    /// A value of this unit, in the other. A difference takes no offset.
    pub(super) fn convert(&self, value: f64, to: &Self, is_difference: bool) -> Result<f64, String> {
        let refusal = |why| format!("`{}` can't be converted to `{}`: {why}", excerpt(&self.name), excerpt(&to.name));
        match (self.definition, to.definition) {
            _ if self.name == to.name => Ok(value),
            (Some(from), Some(to)) if from.exponents[..7] == to.exponents[..7] => {
                Ok((from.factor * value + if is_difference { 0.0 } else { from.offset - to.offset }) / to.factor)
            }
            (Some(_), Some(_)) => Err(refusal("their dimensions differ")),
            _ => Err(refusal("one of them has no `BaseUnit`")),
        }
    }
}

/// As a port's unit is written: `km/h = 0.2777777777777778 m1.s-1 + 0`.
impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(Definition { exponents, factor, offset }) = self.definition else { return f.write_str(&self.name) };
        let powers = BASE_UNITS.iter().zip(exponents).filter(|(_, exponent)| *exponent != 0);
        let powers: Vec<_> = powers.map(|(unit, exponent)| format!("{unit}{exponent}")).collect();
        write!(f, "{} = {factor} {} + {offset}", self.name, powers.join("."))
    }
}
