//! Working out, from two types and their mappings, how each target field is made.

mod losses;
mod mappings;
mod record;
mod value;

use std::collections::{HashMap, HashSet};

use devsgate_xml::Diagnostic;

pub(crate) use self::mappings::FindMapping;
use self::mappings::{InForce, Mappings};
use self::record::{Compiled, RecordKey};
use super::mapping::Values;
use super::matching::{Path, path_text};
use super::program::{Action, Program, Record, Route, Step};
use super::rules::Root;
use super::scalar::literal;
use super::{FieldPlan, Report};
use crate::error::{Error, ErrorKind, Result};
use crate::message_type::MessageType;
use crate::xsd::{Field, FieldKind, Simple, Type, TypeId};

pub(super) fn compile(from: &MessageType, to: &MessageType, find: FindMapping<'_>) -> Result<(Program, Report)> {
    let mut mappings = Mappings::new(find);
    match Compiler::new(from, to, &mut mappings).program() {
        // Names may do what a mapping that was written for the other direction can't.
        Err(error) if error.kind() == ErrorKind::Invalid && mappings.stop_reversing() => {
            Compiler::new(from, to, &mut mappings).program()
        }
        outcome => outcome,
    }
}

struct Compiler<'a, 'f> {
    from: &'a MessageType,
    to: &'a MessageType,
    mappings: &'a mut Mappings<'f>,
    /// The rules of the mappings for the types at hand and those round them, outermost first.
    rules: Vec<InForce<'a>>,
    records: Vec<Record>,
    compiled: HashMap<RecordKey, Compiled>,
    /// The source fields that the steps so far have taken whole.
    read: Vec<Path<'a>>,
    report: Report,
    problems: Vec<Diagnostic>,
}

/// The source element at hand.
struct Scope<'a, 'b> {
    path: &'b [&'a Field],
    ty: TypeId,
}

impl<'a, 'f> Compiler<'a, 'f> {
    fn new(from: &'a MessageType, to: &'a MessageType, mappings: &'a mut Mappings<'f>) -> Self {
        let (rules, records, compiled, read, report, problems) = Default::default();
        Self { from, to, mappings, rules, records, compiled, read, report, problems }
    }

    fn program(mut self) -> Result<(Program, Report)> {
        let root = self.step(&Scope { path: &[], ty: self.from.root().ty }, &[], Some(Vec::new()));
        self.mappings.failure.take().map_or(Ok(()), Err)?;
        // Each type that may stand in for another has the same faults.
        let (mut warned, mut failed) = (HashSet::new(), HashSet::new());
        self.report.warnings.retain(|warning| warned.insert(warning.clone()));
        self.problems.retain(|problem| failed.insert((problem.line, problem.message.clone())));
        Error::check(ErrorKind::Invalid, self.problems)?;
        let root = root.ok_or_else(|| Error::invalid("the target has no source"))?;
        let target_types = self.to.model().named.iter().map(|(name, _)| name.clone()).collect();
        Ok((Program { root, records: self.records, target_types }, self.report))
    }

    fn source_type(&self, id: TypeId) -> &'a Type {
        &self.from.model().types[id]
    }

    fn target_type(&self, id: TypeId) -> &'a Type {
        &self.to.model().types[id]
    }

    fn source_field(&self, path: &[&'a Field]) -> &'a Field {
        path.last().copied().unwrap_or(self.from.root())
    }

    fn target_field(&self, path: &[&'a Field]) -> &'a Field {
        path.last().copied().unwrap_or(self.to.root())
    }

    /// The fields at two paths, with their declared types.
    fn roots(&self, source: &[&'a Field], target: &[&'a Field]) -> (Root<'a>, Root<'a>) {
        let root = |ty: &'a MessageType, field: &'a Field| Root { model: ty.model(), field, ty: field.ty };
        (root(self.from, self.source_field(source)), root(self.to, self.target_field(target)))
    }

    fn source_text(&self, path: &[&Field]) -> String {
        path_text(self.from.root(), path)
    }

    fn target_text(&self, path: &[&Field]) -> String {
        path_text(self.to.root(), path)
    }

    fn fail(&mut self, target: &[&Field], why: &str) {
        let message = format!("`{}`: {why}", self.target_text(target));
        self.problems.push(self.rule(target).map(|rule| rule.place.clone()).unwrap_or_default().error(message));
    }

    fn row(&mut self, source: Option<&[&Field]>, target: Option<&[&Field]>, action: impl Into<String>) {
        let (from, to) = (source.map(|path| self.source_text(path)), target.map(|path| self.target_text(path)));
        self.report.fields.push(FieldPlan { from, to, action: action.into() });
    }

    fn warn(&mut self, source: &[&Field], what: &str) {
        self.report.warnings.push(format!("`{}` {what}", self.source_text(source)));
    }

    fn warn_of_refusal(&mut self, source: &[&Field], target: &[&Field], of: &str) {
        self.warn(source, &format!("is checked on each value: `{}` refuses {of}", self.target_text(target)));
    }

    /// The step that makes the field at `target` from the one at `source`. `None` if nothing makes it.
    fn step(&mut self, scope: &Scope<'a, '_>, target: &[&'a Field], source: Option<Path<'a>>) -> Option<Step> {
        let outer = self.rules.len();
        let inner = source.clone().and_then(|source| self.enter_mappings(source, target));
        let is_whole =
            inner.as_ref().zip(source.as_ref()).is_some_and(|((inner, _), source)| inner.len() == source.len());
        let step = self.ruled_step(scope, target, inner);
        if let Some(source) = source {
            if !is_whole {
                self.pass_through(&source);
            }
            self.read.push(source);
        }
        self.rules.truncate(outer);
        step
    }

    /// As [`step`](Self::step), once the rules are in force. The source comes with the index of the first of its own.
    fn ruled_step(
        &mut self,
        scope: &Scope<'a, '_>,
        target: &[&'a Field],
        source: Option<(Path<'a>, usize)>,
    ) -> Option<Step> {
        let field = self.target_field(target);
        let values = self.rule(target).map(|rule| rule.values.clone()).unwrap_or_default();
        let simple = self.to.model().text_of(field.ty);
        let given = values.constant.as_ref().or(values.default.as_ref());
        let given = given.map(|text| literal(text, simple.unwrap_or(&Simple::default()))).transpose();
        let given = given.unwrap_or_else(|why| {
            self.fail(target, &why);
            Some(String::new())
        });
        self.report.is_lossy |= given.is_some();
        let mut step = Step {
            target: field.clone(),
            slot: 0,
            action: Action::Nothing,
            has_default: given.is_some(),
            fallback: given.or_else(|| field.default.clone().filter(|_| field.min > 0)),
            text_only: None,
            borrowed: Vec::new(),
        };
        match source {
            Some((source, own_rules)) => {
                let route = Route::between(scope.path, &source);
                self.check_counts(&source, &route, target, &step);
                step.borrowed = self.borrowed(scope, &source, target);
                let is_plain = values == Values::default();
                step.action = self.action(route, &source, target, values, own_rules);
                if !matches!(step.action, Action::Copy(_)) {
                    step.text_only = self.text_only(&source, target, is_plain);
                }
            }
            None if self.rules_below(target).next().is_some() => {
                self.warn_of_bypassed_mappings(target);
                step.action = Action::Gather(self.record(scope, target, field.ty, false));
            }
            None => self.row(None, Some(target), format!("always `{}`", step.fallback.as_ref()?)),
        }
        Some(step)
    }

    fn action(
        &mut self,
        route: Route,
        source: &[&'a Field],
        target: &[&'a Field],
        values: Values,
        own_rules: usize,
    ) -> Action {
        let (from, to) = (self.source_field(source), self.target_field(target));
        let (source_type, target_type) = (self.source_type(from.ty), self.target_type(to.ty));
        let is_plain = values == Values::default() && self.to.model().unit_of(to).is_none();
        if target_type.is_any && from.kind == FieldKind::Element && is_plain {
            self.row(Some(source), Some(target), "copied");
            return Action::Copy(route);
        }
        if target_type.simple.is_some() || target_type.is_any {
            // The record that is being made accounts for the other fields of its own element.
            let is_own_text = !target.is_empty() && route.up == 0 && route.down.is_empty();
            if !is_own_text && !source_type.is_any && source_type.simple.is_none() {
                self.take_only_text(source);
            }
            return self.conversion(source, target, values).map_or(Action::Nothing, |it| Action::Convert(route, it));
        }
        if source_type.is_any {
            self.fail(target, "its source has no declared fields");
            return Action::Nothing;
        }
        self.refuse_units_of_records(source, target);
        Action::Build(route, self.variants(source, target, own_rules))
    }
}
