//! Using a mapping on the way back.

use super::mapping::Values;
use super::matching::{Path, counterpart, holder, is_same};
use super::rules::{Bound, Root, rule_for};
use crate::names::listed;
use crate::xsd::{Field, FieldKind};

/// What the user must know of a source field.
pub(super) type Warning<'a> = (Path<'a>, String);

/// The rules that undo `forward`, whose paths lead from `to` to `from`.
pub(super) fn reverse<'a>(
    from: Root<'a>,
    to: Root<'a>,
    forward: &[Bound<'a>],
    warnings: &mut Vec<Warning<'a>>,
) -> Vec<Bound<'a>> {
    let mut rules = Vec::<Bound<'a>>::new();
    for rule in forward.iter().filter(|rule| rule.values.constant.is_none()) {
        let Some(source) = &rule.to else { continue };
        let values = inverse(&rule.values).unwrap_or_else(|(values, why)| {
            warnings.push((source.clone(), format!("is changed by the opposite mapping, and {why}")));
            *values
        });
        let origin = source_of(to, from, forward, source);
        let target = if values == Values::default() { origin } else { origin.and_then(|path| to.value_at(&path)) };
        let Some(target) = target else {
            let why = "is changed by the opposite mapping, which is not undone: its `Field` needs a `From`";
            warnings.extend(values.converts().then(|| (source.clone(), why.to_owned())));
            continue;
        };
        // Where a field went to its namesake as well, it comes back from there.
        let namesake = source_of(from, to, &[], &target).filter(|path| !is_same(holder(path), holder(source)));
        let is_copied = namesake.is_some_and(|path| forward.iter().all(|rule| !rule.is_for(&path)));
        if !is_copied && rules.iter().all(|known| !known.is_for(&target)) {
            rules.push(Bound { place: rule.place.clone(), from: Some(source.clone()), to: Some(target), values });
        }
    }
    rules
}

/// Holds a direction's `own` rules against the `reversed` ones of the other. It takes over their units, and warns of
/// any other change that it leaves in place.
pub(super) fn reconcile<'a>(
    from: Root<'a>,
    to: Root<'a>,
    own: &mut Vec<Bound<'a>>,
    reversed: Vec<Bound<'a>>,
    warnings: &mut Vec<Warning<'a>>,
) {
    for rule in reversed {
        let (Some(source), Some(target)) = (rule.from, rule.to) else { continue };
        let is_decided =
            own.iter().any(|it| it.is_for(&target) && (it.values.converts() || it.values.constant.is_some()));
        let is_dropped =
            own.iter().any(|it| it.to.is_none() && it.from.as_ref().is_some_and(|it| is_same(it, &source)));
        let is_read = source_of(from, to, own, &target).is_some_and(|path| is_same(holder(&path), holder(&source)));
        if is_decided || is_dropped || !is_read {
            continue;
        }
        if rule.values.has_unit() {
            let values = &mut rule_for(own, target).values;
            (values.from_unit, values.to_unit) = (rule.values.from_unit, rule.values.to_unit);
            values.zone = values.zone.or(rule.values.zone);
        } else if rule.values.converts() {
            let what = rule.values.arithmetic.map_or("its table".to_owned(), |undoing| undoing.to_string());
            warnings.push((
                source,
                format!("is changed by the opposite mapping, and this one does not undo that ({what})"),
            ));
        }
    }
}

/// The source that rules or names give to the field at `target`.
fn source_of<'a>(from: Root<'a>, to: Root<'a>, rules: &[Bound<'a>], target: &[&'a Field]) -> Option<Path<'a>> {
    let ruled = |length: usize| rules.iter().find(|rule| rule.is_for(&target[..length]))?.from.clone();
    let mut source = ruled(0).unwrap_or_default();
    for (index, field) in target.iter().enumerate() {
        let scope = from.type_at(&source);
        match (ruled(index + 1), counterpart(field, scope, to.type_at(&target[..index]))) {
            (Some(path), _) => source = path,
            (None, Ok(Some(text))) if text.kind == FieldKind::Text && scope.simple.is_some() => {}
            (None, Ok(Some(namesake))) => source.push(namesake),
            (None, _) if index + 1 == target.len() => return None,
            (None, _) => {}
        }
    }
    Some(source)
}

/// What undoes a change of value. Where nothing does, the error has the part that can be undone, and the reason.
fn inverse(forward: &Values) -> Result<Values, (Box<Values>, String)> {
    let results = || forward.cases.iter().map(|(_, to)| to).chain(&forward.otherwise);
    let is_shared = |result: &String| results().filter(|other| *other == result).count() > 1;
    let cases = forward.cases.iter().filter(|(_, to)| !is_shared(to)).map(|(from, to)| (to.clone(), from.clone()));
    let values = Values {
        cases: cases.collect(),
        arithmetic: forward.arithmetic.as_ref().and_then(|arithmetic| arithmetic.inverse()),
        from_unit: forward.to_unit.clone(),
        to_unit: forward.from_unit.clone(),
        zone: forward.zone,
        ..Values::default()
    };
    let shared = results().filter(|result| is_shared(result)).chain(&forward.otherwise);
    let shared: std::collections::BTreeSet<_> = shared.collect();
    if !shared.is_empty() {
        Err((Box::new(values), format!("{} cannot be turned back: several values become that", listed(shared))))
    } else if values.arithmetic.is_none() && forward.arithmetic.is_some() {
        Err((Box::new(values), "a scale of 0 cannot be undone".to_owned()))
    } else {
        Ok(values)
    }
}
