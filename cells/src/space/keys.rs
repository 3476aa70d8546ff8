//! Finding a space's parameters by name.

use std::collections::HashMap;
use std::ops::Range;

use devsgate_engine::Parameter;
use devsgate_xml::{Diagnostic, Place, excerpt};

use crate::cursor::{Cursor, Warnings};
use crate::rules::Names;

/// The parameters of a space, besides its rules.
pub const KEYS: [&str; 28] = [
    "dim",
    "height",
    "width",
    "delay",
    "border",
    "defaultDelayTime",
    "neighbors",
    "neighborPorts",
    "stateVariables",
    "stateValues",
    "initialValue",
    "initialRow",
    "initialRowValue",
    "localTransition",
    "zone",
    "link",
    "portInTransition",
    // What the files hold that a `.ma` file names.
    "cellValues",
    "mapValues",
    "variableValues",
    "colors",
    // Options, which CD++ takes from its command line or lacks.
    "tolerance",
    "quantum",
    "quantumRatio",
    "quantumMode",
    "precision",
    // What splitting adds.
    "zoneOf",
    "zoneCells",
];

/// The parameter that holds a section of rules has this before the section's name.
pub const RULES_PREFIX: &str = "rules.";

pub(super) struct Keys<'a> {
    /// By name in lower case.
    parameters: HashMap<String, &'a Parameter>,
    place: &'a Place,
    rounds_numbers: bool,
}

impl<'a> Keys<'a> {
    pub(super) fn new(given: &'a [Parameter], place: &'a Place) -> Result<Self, Diagnostic> {
        let mut parameters = HashMap::new();
        for parameter in given {
            let name = parameter.name.to_lowercase();
            if !name.starts_with(RULES_PREFIX) && !KEYS.iter().any(|key| key.eq_ignore_ascii_case(&name)) {
                let unknown = parameter.place.error(format!("unknown parameter `{}`", excerpt(&parameter.name)));
                return Err(unknown.suggesting(&name, KEYS));
            }
            if parameters.insert(name, parameter).is_some() {
                return Err(parameter.place.error(format!("`{}` is given twice", excerpt(&parameter.name))));
            }
        }
        let mut keys = Self { parameters, place, rounds_numbers: false };
        if let Some(mut precision) = keys.get("precision") {
            keys.rounds_numbers = precision.eat_word("single");
            if !keys.rounds_numbers && !precision.eat_word("double") {
                return Err(precision.expected("`single` or `double`"));
            }
        }
        Ok(keys)
    }

    pub(super) fn parameter(&self, key: &str) -> Option<&'a Parameter> {
        self.parameters.get(&key.to_lowercase()).copied()
    }

    pub(super) fn text(&self, key: &str) -> Option<&'a str> {
        self.parameter(key).map(|parameter| parameter.value.as_str())
    }

    pub(super) fn get(&self, key: &str) -> Option<Cursor<'a>> {
        self.parameter(key).map(|parameter| Cursor::new(parameter, self.rounds_numbers))
    }

    /// Calls `read` until a key's text is used up.
    pub(super) fn for_each(
        &self,
        key: &str,
        mut read: impl FnMut(&mut Cursor<'a>) -> Result<(), Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let Some(mut text) = self.get(key) else { return Ok(()) };
        while !text.is_at_end() {
            read(&mut text)?;
        }
        Ok(())
    }

    pub(super) fn missing(&self, key: &str) -> Diagnostic {
        self.place.error(format!("the cell space has no `{key}`"))
    }

    /// Whether a key's first word is `word`. As in CD++, any other means the opposite.
    pub(super) fn is(&self, key: &str, word: &str, opposites: &[&str], warnings: &mut Warnings) -> bool {
        let Some(text) = self.get(key) else { return false };
        let given = { text }.name().to_lowercase();
        if given != word && !opposites.contains(&&*given) {
            let taken = text.error(format!("`{}` is taken to mean `{}`", excerpt(&given), opposites[0]));
            warnings.add(|| taken.suggesting(&given, [word, opposites[0]]));
        }
        given == word
    }

    /// A key's first word.
    pub(super) fn number(&self, key: &str, allowed: Range<f64>) -> Result<Option<f64>, Diagnostic> {
        let Some(text) = self.get(key) else { return Ok(None) };
        let word = { text }.take_while(|character| !character.is_whitespace());
        let wanted = if allowed.start == 0.0 { "a number, at least 0" } else { "a number between -1 and 1" };
        word.parse().ok().filter(|number| allowed.contains(number)).map(Some).ok_or_else(|| text.expected(wanted))
    }

    /// The names that a key declares, after those that are always there.
    pub(super) fn names(&self, key: &str, built_in: &[&str]) -> Result<Names, Diagnostic> {
        let mut names = Names::default();
        built_in.iter().for_each(|name| _ = names.number(name));
        self.for_each(key, |text| {
            let (start, name, known) = (*text, text.name(), names.len());
            if name.is_empty() {
                return Err(start.expected("a name"));
            }
            if names.number(name) < known {
                return Err(start.error(format!("`{}` is already among the `{key}`", excerpt(name))));
            }
            text.eat(",");
            Ok(())
        })?;
        Ok(names)
    }

    pub(super) fn section_names(&self) -> impl Iterator<Item = &str> {
        self.parameters.keys().filter_map(|key| key.strip_prefix(RULES_PREFIX))
    }
}
