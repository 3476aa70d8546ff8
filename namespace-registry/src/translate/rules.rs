//! A mapping's rules, with their paths found in the two types.

use devsgate_xml::{Diagnostic, Place, excerpt};

use super::mapping::{Mapping, Rule, Values};
use super::matching::{Path, child, is_same, path_text};
use crate::error::{Error, ErrorKind, Result};
use crate::names::{alike, closest, listed, only};
use crate::xsd::{Field, FieldKind, Model, Simple, Type, TypeId};

/// How deep the one field that stands for a whole value is looked for.
const SOLE_FIELD_DEPTH: usize = 4;

#[derive(Clone, Default)]
pub(super) struct Bound<'a> {
    pub(super) place: Place,
    pub(super) from: Option<Path<'a>>,
    /// `None` for a `Drop`.
    pub(super) to: Option<Path<'a>>,
    pub(super) values: Values,
}

impl Bound<'_> {
    pub(super) fn is_for(&self, target: &[&Field]) -> bool {
        self.to.as_ref().is_some_and(|to| is_same(to, target))
    }
}

/// A field with one of the types that it may have. A mapping's paths start here.
#[derive(Clone, Copy)]
pub(super) struct Root<'a> {
    pub(super) model: &'a Model,
    pub(super) field: &'a Field,
    pub(super) ty: TypeId,
}

impl<'a> Root<'a> {
    pub(super) fn type_at(self, path: &[&Field]) -> &'a Type {
        &self.model.types[path.last().map_or(self.ty, |field| field.ty)]
    }

    /// Where a rule about the value at `path` writes: for an element with text and attributes, its text.
    pub(super) fn value_at(self, path: &[&'a Field]) -> Option<Path<'a>> {
        let ty = self.type_at(path);
        if ty.simple.is_some() || ty.is_any { Some(path.to_vec()) } else { Some(child(path, ty.text()?)) }
    }
}

pub(super) fn bind<'a>(from: Root<'a>, to: Root<'a>, mapping: &Mapping) -> Result<Vec<Bound<'a>>> {
    let (mut rules, mut problems) = (Vec::<Bound<'a>>::new(), Vec::new());
    for rule in &mapping.rules {
        match bind_rule(rule, mapping, from, to) {
            Ok(Bound { to: Some(path), .. }) if rules.iter().any(|known| known.is_for(&path)) => {
                let message = format!("there is already a `Field` for `{}`", path_text(to.field, &path));
                problems.push(rule.place.error(message));
            }
            Ok(bound) => rules.push(bound),
            Err(problem) => problems.push(problem),
        }
    }
    Error::check(ErrorKind::Invalid, problems)?;
    place_bare_value(from, to, &mut rules)?;
    Ok(rules)
}

/// Between a record and a bare value, one field stands for the record. This adds its rule, unless there is one.
pub(super) fn place_bare_value<'a>(from: Root<'a>, to: Root<'a>, rules: &mut Vec<Bound<'a>>) -> Result<()> {
    if rules.iter().any(|rule| rule.from.is_some() && rule.to.is_some()) {
        return Ok(());
    }
    match (&from.type_at(&[]).simple, &to.type_at(&[]).simple) {
        (Some(bare), None) => {
            let is_free = |path: &Path<'_>| !rules.iter().any(|it| it.values.constant.is_some() && it.is_for(path));
            let path = sole_field(to, bare, "<Field To=\"…\" From=\".\"/>", &is_free)?;
            rule_for(rules, path).from = Some(Vec::new());
        }
        (None, Some(bare)) if rules.iter().all(|rule| rule.values.constant.is_none()) => {
            let is_free =
                |path: &Path<'_>| !rules.iter().any(|it| it.from.as_ref().is_some_and(|from| is_same(from, path)));
            let path = sole_field(from, bare, "<Field To=\".\" From=\"…\"/>", &is_free)?;
            rule_for(rules, Vec::new()).from = Some(path);
        }
        _ => {}
    }
    Ok(())
}

pub(super) fn rule_for<'a, 'b>(rules: &'b mut Vec<Bound<'a>>, to: Path<'a>) -> &'b mut Bound<'a> {
    let index = rules.iter().position(|rule| rule.is_for(&to)).unwrap_or(rules.len());
    if index == rules.len() {
        rules.push(Bound { to: Some(to), ..Bound::default() });
    }
    &mut rules[index]
}

fn bind_rule<'a>(rule: &Rule, mapping: &Mapping, from: Root<'a>, to: Root<'a>) -> Result<Bound<'a>, Diagnostic> {
    let find =
        |root, name, path: &Option<String>| path.as_ref().map(|it| find(root, name, it, &rule.place)).transpose();
    let mut bound = Bound {
        place: rule.place.clone(),
        from: find(from, &mapping.from, &rule.from)?,
        to: find(to, &mapping.to, &rule.to)?,
        values: rule.values.clone(),
    };
    if let Some(path) = bound.to.as_mut().filter(|_| rule.values != Values::default()) {
        let message = || format!("`{}` has fields of its own, so it takes only `From`", path_text(to.field, path));
        *path = to.value_at(path).ok_or_else(|| rule.place.error(message()))?;
    }
    Ok(bound)
}

/// Follows `a/b/@c`, or `.` for the value itself. It may start with the type's own name, as paths in messages do.
fn find<'a>(root: Root<'a>, type_name: &str, written: &str, place: &Place) -> Result<Path<'a>, Diagnostic> {
    let (mut path, own_name) = (Path::new(), type_name.rsplit(['}', ':']).next().unwrap_or_default().trim());
    let steps = written.split('/').map(str::trim).filter(|step| !matches!(*step, "" | "."));
    for (index, step) in steps.enumerate() {
        let record = root.type_at(&path);
        let fields: Vec<_> =
            record.fields.iter().filter(|_| record.simple.is_none()).map(|it| (it.label(), it)).collect();
        let by_label = closest(step, &fields, |(label, _)| label);
        match by_label.or_else(|| closest(step, &fields, |(_, field)| field.name.local())) {
            Some((_, field)) => path.push(field),
            None if index == 0 && alike(step, own_name) => {}
            None => {
                let message = format!("`{}` has no field `{}`", path_text(root.field, &path), excerpt(step));
                return Err(place.error(message).suggesting(step, fields.iter().map(|(label, _)| label.as_str())));
            }
        }
    }
    Ok(path)
}

/// The only field that can hold a bare value, or the one called `value`, or the only one that is required.
fn sole_field<'a>(root: Root<'a>, bare: &Simple, rule: &str, is_free: &dyn Fn(&Path<'a>) -> bool) -> Result<Path<'a>> {
    let (mut leaves, mut level) = (Vec::new(), vec![Path::new()]);
    for _ in 0..SOLE_FIELD_DEPTH {
        let types = &root.model.types;
        let below = level.iter().flat_map(|path| {
            let fields = root.type_at(path).fields.iter();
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
            0 => format!("`{}` has no field for a bare {}", root.field.label(), bare.label),
            _ => format!(
                "a bare {} could be {}",
                bare.label,
                listed(leaves.iter().map(|path| path_text(root.field, path)))
            ),
        };
        Diagnostic::new(message).with_help(format!("register a mapping with {rule}")).into()
    })
}
