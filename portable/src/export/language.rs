//! What a target language must say of itself.

use crate::program::{ExprKind, Type};

/// Each string is a template, with holes such as `{name}`. Operands are `{0}`, `{1}`…, or together `{all}`.
pub(super) struct Language {
    /// The names that nothing may have, and those that only a record's field may.
    pub(super) keywords: &'static str,
    pub(super) reserved: &'static str,
    /// In the order of [`Function::ALL`](crate::tree::Function::ALL).
    pub(super) functions: [&'static str; 6],
    /// Void, boolean, int, long, double, String, Object and Random: alone, and as the items of a list.
    pub(super) types: [[&'static str; 8]; 2],
    pub(super) record_type: &'static str,
    pub(super) list_type: &'static str,

    /// False, true, null, infinity and NaN.
    pub(super) constants: [&'static str; 5],
    pub(super) long: &'static str,
    pub(super) text: &'static str,
    /// From the kind, and the types of the first operand and the result. `None` if it is as in Java.
    pub(super) operation: fn(ExprKind, &Type, &Type) -> Option<&'static str>,
    /// Whether operands are evaluated from left to right.
    pub(super) has_operand_order: bool,

    /// What ends a simple statement, opens a block and closes one, and what an empty block holds.
    pub(super) punctuation: [&'static str; 4],
    /// `if`, `else if`, `else`, `while` and the loop over a list.
    pub(super) control: [&'static str; 5],
    pub(super) local: &'static str,
    pub(super) method: &'static str,
    pub(super) unwritten: &'static str,

    /// A field's declaration, a parameter's, one with a default, what comes before a class's, and a value for one.
    pub(super) field: &'static str,
    pub(super) parameter: &'static str,
    pub(super) parameter_with_default: &'static str,
    pub(super) before_parameters: &'static str,
    pub(super) argument: &'static str,

    pub(super) record: &'static str,
    pub(super) atomic: &'static str,
    pub(super) coupled: &'static str,
    pub(super) construction: &'static str,
    pub(super) footer: &'static str,
    pub(super) between_classes: &'static str,
}

/// What is put in the holes is not looked at again, so a model's own text stays text.
pub(super) fn fill(template: &str, mut hole: impl FnMut(&str, usize) -> Option<String>) -> String {
    let (mut filled, mut rest) = (String::new(), template);
    while let Some((before, after)) = rest.split_once('{') {
        let at = template.len() - after.len() - 1;
        let found = after.split_once('}').and_then(|(key, after)| Some((hole(key, at)?, after)));
        let (text, after) = found.unwrap_or(("{".to_owned(), after));
        filled.extend([before, &text]);
        rest = after;
    }
    filled + rest
}

pub(super) fn with(template: &str, values: &[(&str, &str)]) -> String {
    fill(template, |key, _| values.iter().find(|(known, _)| *known == key).map(|(_, value)| (*value).to_owned()))
}
