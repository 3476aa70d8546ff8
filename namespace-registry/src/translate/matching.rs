//! Paths of fields, and finding a field's counterpart by its name.

use crate::names::{alike, listed, only};
use crate::units::are_different_units;
use crate::xsd::{Field, FieldKind, Type};

/// The fields from below a type's root to one within it.
pub(super) type Path<'a> = Vec<&'a Field>;

pub(super) fn child<'a>(path: &[&'a Field], field: &'a Field) -> Path<'a> {
    [path, &[field]].concat()
}

pub(super) fn common_length(left: &[&Field], right: &[&Field]) -> usize {
    left.iter().zip(right).take_while(|(left, right)| left.is(right)).count()
}

/// Whether `path` is `ancestor`, or leads through it.
pub(super) fn is_within(path: &[&Field], ancestor: &[&Field]) -> bool {
    common_length(path, ancestor) == ancestor.len()
}

pub(super) fn is_same(left: &[&Field], right: &[&Field]) -> bool {
    left.len() == right.len() && is_within(left, right)
}

/// The path to the element or attribute that holds a value, where `path` may end in that element's text.
pub(super) fn holder<'a, 'b>(path: &'b [&'a Field]) -> &'b [&'a Field] {
    match path {
        [holder @ .., last] if last.kind == FieldKind::Text => holder,
        _ => path,
    }
}

pub(super) fn path_text(root: &Field, path: &[&Field]) -> String {
    let steps = path.iter().filter(|field| field.kind != FieldKind::Text).map(|field| field.label());
    [root.label()].into_iter().chain(steps).collect::<Vec<_>>().join("/")
}

/// The source field with the name of `field`, one of `target`'s. An exact name wins over one that is only alike.
pub(super) fn counterpart<'a>(field: &Field, source: &'a Type, target: &Type) -> Result<Option<&'a Field>, String> {
    let is_exact = |left: &Field, right: &Field| left.kind == right.kind && left.name.local() == right.name.local();
    let mut candidates: Vec<_> = source.fields.iter().filter(|it| alike(it.name.local(), field.name.local())).collect();
    candidates.retain(|it| !are_different_units(it.name.local(), field.name.local()));
    candidates.retain(|it| is_exact(it, field) || !target.fields.iter().any(|other| is_exact(it, other)));
    let preferences: [&dyn Fn(&Field) -> bool; 4] =
        [&|it| it.is(field), &|it| is_exact(it, field), &|it| it.name.local() == field.name.local(), &|it| {
            it.kind == field.kind
        }];
    let best = preferences.iter().find_map(|prefers| only(candidates.iter().copied().filter(|it| prefers(it))));
    match best.or(only(candidates.iter().copied())) {
        None if !candidates.is_empty() => Err(format!(
            "it could come from {}; choose one in a mapping",
            listed(candidates.iter().map(|it| it.label()))
        )),
        found => Ok(found),
    }
}
