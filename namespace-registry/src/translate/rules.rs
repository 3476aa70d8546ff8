//! A mapping's rules, with their paths found in the two types.

use devsgate_xml::{Diagnostic, Place, excerpt};

use super::mapping::{Mapping, Rule, Values};
use super::matching::{Path, child, is_same, path_text};
use crate::error::{Error, ErrorKind, Result};
use crate::message_type::MessageType;
use crate::names::{alike, closest, listed, only};
use crate::xsd::{FieldKind, Simple};

/// How deep the one field that stands for a whole value is looked for.
const SOLE_FIELD_DEPTH: usize = 4;

#[derive(Default)]
pub(super) struct Bound<'a> {
    pub(super) place: Place,
    pub(super) from: Option<Path<'a>>,
    /// `None` for a `Drop`.
    pub(super) to: Option<Path<'a>>,
    pub(super) values: Values,
}

pub(super) fn bind<'a>(
    from: &'a MessageType,
    to: &'a MessageType,
    mapping: Option<&Mapping>,
) -> Result<Vec<Bound<'a>>> {
    let (mut rules, mut problems) = (Vec::<Bound<'a>>::new(), Vec::new());
    for rule in mapping.iter().flat_map(|mapping| &mapping.rules) {
        let is_taken = |path: &Path<'_>| rules.iter().filter_map(|it| it.to.as_ref()).any(|known| is_same(known, path));
        match bind_rule(rule, from, to) {
            Ok(Bound { to: Some(path), .. }) if is_taken(&path) => {
                problems.push(
                    rule.place.error(format!("there is already a `Field` for `{}`", path_text(to.root(), &path))),
                );
            }
            Ok(bound) => rules.push(bound),
            Err(problem) => problems.push(problem),
        }
    }
    Error::check(ErrorKind::Invalid, problems)?;
    // Between a record and a bare value, one field stands for the record.
    let is_placed = rules.iter().any(|rule| rule.from.is_some() && rule.to.is_some());
    match (from.simple(), to.simple()) {
        (Some(bare), None) if !is_placed => {
            let is_free = |path: &Path<'_>| {
                !rules
                    .iter()
                    .any(|it| it.values.constant.is_some() && it.to.as_ref().is_some_and(|to| is_same(to, path)))
            };
            let path = sole_field(to, bare, "<Field To=\"…\" From=\".\"/>", &is_free)?;
            rule_for(&mut rules, path).from = Some(Vec::new());
        }
        (None, Some(bare)) if !is_placed && rules.iter().all(|rule| rule.values.constant.is_none()) => {
            let is_free =
                |path: &Path<'_>| !rules.iter().any(|it| it.from.as_ref().is_some_and(|from| is_same(from, path)));
            let path = sole_field(from, bare, "<Field To=\".\" From=\"…\"/>", &is_free)?;
            rule_for(&mut rules, Vec::new()).from = Some(path);
        }
        _ => {}
    }
    Ok(rules)
}

fn rule_for<'a, 'b>(rules: &'b mut Vec<Bound<'a>>, to: Path<'a>) -> &'b mut Bound<'a> {
    let index =
        rules.iter().position(|rule| rule.to.as_ref().is_some_and(|known| is_same(known, &to))).unwrap_or(rules.len());
    if index == rules.len() {
        rules.push(Bound { to: Some(to), ..Bound::default() });
    }
    &mut rules[index]
}

fn bind_rule<'a>(rule: &Rule, from: &'a MessageType, to: &'a MessageType) -> Result<Bound<'a>, Diagnostic> {
    let find = |ty, path: &Option<String>| path.as_ref().map(|path| find(ty, path, &rule.place)).transpose();
    let mut bound = Bound {
        place: rule.place.clone(),
        from: find(from, &rule.from)?,
        to: find(to, &rule.to)?,
        values: rule.values.clone(),
    };
    if let Some(path) = &mut bound.to {
        let target = &to.model().types[path.last().copied().unwrap_or(to.root()).ty];
        if target.simple.is_none() && !target.is_any && rule.values != Values::default() {
            // For an element with text and attributes, the rule is about its text.
            let message = || format!("`{}` has fields of its own, so it takes only `From`", path_text(to.root(), path));
            let text = target.text().ok_or_else(|| rule.place.error(message()))?;
            path.push(text);
        }
    }
    Ok(bound)
}

/// Follows `a/b/@c`, or `.` for the value itself. It may start with the type's own name, as paths in messages do.
fn find<'a>(ty: &'a MessageType, written: &str, place: &Place) -> Result<Path<'a>, Diagnostic> {
    let mut path = Path::new();
    let steps = written.split('/').map(str::trim).filter(|step| !matches!(*step, "" | "."));
    for (index, step) in steps.enumerate() {
        let record = &ty.model().types[path.last().copied().unwrap_or(ty.root()).ty];
        let fields: Vec<_> =
            record.fields.iter().filter(|_| record.simple.is_none()).map(|it| (it.label(), it)).collect();
        let by_label = closest(step, &fields, |(label, _)| label);
        match by_label.or_else(|| closest(step, &fields, |(_, field)| field.name.local())) {
            Some((_, field)) => path.push(field),
            None if index == 0 && alike(step, ty.root().name.local()) => {}
            None => {
                let message = format!("`{}` has no field `{}`", path_text(ty.root(), &path), excerpt(step));
                return Err(place.error(message).suggesting(step, fields.iter().map(|(label, _)| label.as_str())));
            }
        }
    }
    Ok(path)
}

/// The only field that can hold a bare value, or the one called `value`, or the only one that is required.
fn sole_field<'a>(
    ty: &'a MessageType,
    bare: &Simple,
    rule: &str,
    is_free: &dyn Fn(&Path<'a>) -> bool,
) -> Result<Path<'a>> {
    let (mut leaves, mut level) = (Vec::new(), vec![Path::new()]);
    for _ in 0..SOLE_FIELD_DEPTH {
        let types = &ty.model().types;
        let below = level.iter().flat_map(|path| {
            let fields = types[path.last().copied().unwrap_or(ty.root()).ty].fields.iter();
            fields.filter(|field| field.max == 1).map(|field| child(path, field))
        });
        let (simple, records): (Vec<_>, _) =
            below.take(1000).partition(|path| path.last().is_some_and(|it| types[it.ty].simple.is_some()));
        let fits = |path: &Path<'a>| {
            let simple = path.last().and_then(|field| types[field.ty].simple.as_ref());
            is_free(path) && (!bare.is_numeric() || simple.is_some_and(Simple::is_numeric))
        };
        leaves.extend(simple.into_iter().filter(fits));
        level = records;
    }
    let is_value =
        |path: &&Path<'a>| matches!(path[..], [it] if it.kind == FieldKind::Text || alike(it.name.local(), "value"));
    let is_required = |path: &&Path<'a>| path.iter().all(|field| field.min > 0);
    let sole = only(&leaves).or(only(leaves.iter().filter(is_value))).or(only(leaves.iter().filter(is_required)));
    sole.cloned().ok_or_else(|| {
        let message = match leaves.len() {
            0 => format!("`{}` has no field for a bare {}", ty.root().label(), bare.label),
            _ => format!(
                "a bare {} could be {}",
                bare.label,
                listed(leaves.iter().map(|path| path_text(ty.root(), path)))
            ),
        };
        Diagnostic::new(message).with_help(format!("register a mapping with {rule}")).into()
    })
}
