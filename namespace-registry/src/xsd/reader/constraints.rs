//! Identity constraints, spelled so that equal texts mean the same in any schema.

use super::index::{Index, Site};

/// The `key`, `unique` and `keyref` constraints of an element.
pub(super) fn of(element: Site<'_>, index: &Index<'_>) -> Vec<String> {
    let constraints = element.children().filter(|child| matches!(child.tag(), "key" | "unique" | "keyref"));
    let spelled = constraints.map(|constraint| {
        let key = constraint.attribute("refer").and_then(|name| index.key(constraint, name));
        let target = key.map(|key| format!(" to {}", paths(key))).unwrap_or_default();
        format!("{} {}{target}", constraint.tag(), paths(constraint))
    });
    spelled.collect()
}

/// The selector and the fields, with each prefix replaced by its namespace.
fn paths(constraint: Site<'_>) -> String {
    const SEPARATORS: [char; 3] = ['/', '|', '@'];
    let path = |part: Site<'_>| {
        let xpath: String = part.attribute("xpath")?.split_ascii_whitespace().collect();
        let xpath = xpath.replace("child::", "").replace("attribute::", "@");
        let steps = xpath.split_inclusive(SEPARATORS).map(|step| {
            let Some((prefix, rest)) = step.split_once(':') else { return step.to_owned() };
            let namespace = part.element.namespaces().find(|binding| binding.0 == prefix);
            format!("{{{}}}{rest}", namespace.map_or(prefix, |binding| binding.1))
        });
        Some(steps.collect::<String>())
    };
    constraint.children().filter_map(path).collect::<Vec<_>>().join(" ")
}
