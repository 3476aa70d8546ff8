//! Working out, from two types and a mapping, how each target field is made.

mod record;

use std::collections::HashMap;

use devsgate_xml::Diagnostic;

use super::mapping::{Mapping, Values};
use super::matching::{Path, common_length, is_same, is_within, path_text};
use super::program::{Action, Program, Record, Route, Step};
use super::rules::{Bound, bind};
use super::scalar::{Conversion, literal};
use super::{FieldPlan, Report};
use crate::error::{Error, ErrorKind, Result};
use crate::message_type::MessageType;
use crate::xsd::{Field, FieldKind, Simple, Type, TypeId};

pub(super) fn compile(from: &MessageType, to: &MessageType, mapping: Option<&Mapping>) -> Result<(Program, Report)> {
    let rules = bind(from, to, mapping)?;
    let (records, compiled, entered, report, problems) = Default::default();
    let mut compiler = Compiler { from, to, rules: &rules, records, compiled, entered, report, problems };
    let rule = compiler.rule(&[]);
    let source = rule.and_then(|rule| rule.from.clone()).unwrap_or_default();
    let is_inner = !source.is_empty();
    let is_constant = rule.is_some_and(|rule| rule.values.constant.is_some());
    let root = compiler.step(&Scope { path: &[], ty: from.root().ty }, &[], (!is_constant).then_some(source));
    if is_inner {
        compiler.drop_unread(&[], from.root().ty, &[]);
    }
    Error::check(ErrorKind::Invalid, compiler.problems)?;
    let root = root.ok_or_else(|| Error::invalid("the target has no source"))?;
    Ok((Program { root, records: compiler.records }, compiler.report))
}

struct Compiler<'a> {
    from: &'a MessageType,
    to: &'a MessageType,
    rules: &'a [Bound<'a>],
    records: Vec<Record>,
    /// The records that no rule touches, which are the same wherever their two types meet.
    compiled: HashMap<(TypeId, TypeId), usize>,
    /// The source elements that have a record, which reports what is dropped of them.
    entered: Vec<Path<'a>>,
    report: Report,
    problems: Vec<Diagnostic>,
}

/// The source element at hand.
struct Scope<'a, 'b> {
    path: &'b [&'a Field],
    ty: TypeId,
}

impl<'a> Compiler<'a> {
    fn source_type(&self, id: TypeId) -> &'a Type {
        &self.from.model().types[id]
    }

    fn target_type(&self, id: TypeId) -> &'a Type {
        &self.to.model().types[id]
    }

    fn rule(&self, target: &[&Field]) -> Option<&'a Bound<'a>> {
        self.rules.iter().find(|rule| rule.to.as_ref().is_some_and(|to| is_same(to, target)))
    }

    fn rules_below(&self, target: &[&'a Field]) -> Vec<&'a Bound<'a>> {
        let is_below = |to: &Path<'_>| to.len() > target.len() && is_within(to, target);
        self.rules.iter().filter(|rule| rule.to.as_ref().is_some_and(is_below)).collect()
    }

    fn fail(&mut self, target: &[&Field], why: &str) {
        let message = format!("`{}`: {why}", path_text(self.to.root(), target));
        self.problems.push(self.rule(target).map(|rule| rule.place.clone()).unwrap_or_default().error(message));
    }

    fn row(&mut self, source: Option<&[&Field]>, target: Option<&[&Field]>, action: impl Into<String>) {
        let from = source.map(|path| path_text(self.from.root(), path));
        self.report.fields.push(FieldPlan {
            from,
            to: target.map(|path| path_text(self.to.root(), path)),
            action: action.into(),
        });
    }

    fn warn(&mut self, source: &[&Field], what: &str) {
        self.report.warnings.push(format!("`{}` {what}", path_text(self.from.root(), source)));
    }

    fn warn_of_refusal(&mut self, source: &[&Field], target: &[&Field], of: &str) {
        self.warn(source, &format!("is checked on each value: `{}` refuses {of}", path_text(self.to.root(), target)));
    }

    /// The step that makes the field at `target` from the one at `source`. `None` if nothing makes it.
    fn step(&mut self, scope: &Scope<'a, '_>, target: &[&'a Field], source: Option<Path<'a>>) -> Option<Step> {
        let field = target.last().copied().unwrap_or(self.to.root());
        let values = self.rule(target).map(|rule| rule.values.clone()).unwrap_or_default();
        let simple = self.to.model().text_of(field.ty);
        let given = values.constant.as_ref().or(values.default.as_ref());
        let given = given.map(|text| literal(text, simple.unwrap_or(&Simple::default()))).transpose();
        let given = given.unwrap_or_else(|why| {
            self.fail(target, &why);
            Some(String::new())
        });
        self.report.is_lossy |= given.is_some();
        let fallback = given.or_else(|| field.default.clone().filter(|_| field.min > 0));
        let action = match source {
            Some(source) => {
                let up = scope.path.len() - common_length(scope.path, &source);
                let down = &source[scope.path.len() - up..];
                self.check_counts(&source, down, target, fallback.is_some());
                let route = Route { up, down: down.iter().copied().cloned().collect() };
                self.action(route, &source, target, &values)
            }
            None if !self.rules_below(target).is_empty() => Action::Gather(self.record(scope, target, field.ty, false)),
            None => {
                self.row(None, Some(target), format!("always `{}`", fallback.as_ref()?));
                Action::Nothing
            }
        };
        Some(Step { target: field.clone(), slot: 0, action, fallback })
    }

    fn check_counts(&mut self, source: &[&'a Field], down: &[&Field], target: &[&'a Field], has_fallback: bool) {
        let field = target.last().copied().unwrap_or(self.to.root());
        let (min, max) =
            down.iter().fold((1_u32, 1_u32), |(min, max), it| (min.saturating_mul(it.min), max.saturating_mul(it.max)));
        let may_be_nil = source.last().is_some_and(|it| it.nillable) && !field.nillable;
        self.report.is_lossy |= may_be_nil;
        if (min == 0 || may_be_nil) && field.min > 0 && !has_fallback {
            self.warn_of_refusal(source, target, "its absence");
        } else if min < field.min && !has_fallback {
            self.warn_of_refusal(source, target, &format!("fewer than {}", field.min));
        }
        if max > field.max {
            self.warn_of_refusal(source, target, &format!("more than {}", field.max));
        }
    }

    fn action(&mut self, route: Route, source: &[&'a Field], target: &[&'a Field], values: &Values) -> Action {
        let from = source.last().copied().unwrap_or(self.from.root());
        let to = target.last().copied().unwrap_or(self.to.root());
        let (source_type, target_type) = (self.source_type(from.ty), self.target_type(to.ty));
        let any_text = Simple::default();
        if target_type.is_any && from.kind == FieldKind::Element && *values == Values::default() {
            self.row(Some(source), Some(target), "copied");
            return Action::Copy(route);
        }
        let Some(simple) = target_type.simple.as_ref().or(target_type.is_any.then_some(&any_text)) else {
            if source_type.is_any {
                self.fail(target, "its source has no declared fields");
                return Action::Nothing;
            }
            return Action::Build(route, self.variants(source, target));
        };
        let Some(text) = self.from.model().text_of(from.ty).or(source_type.is_any.then_some(&any_text)) else {
            self.fail(
                target,
                &format!("its type is {}, but `{}` has fields", simple.label, path_text(self.from.root(), source)),
            );
            return Action::Nothing;
        };
        if source_type.is_any {
            self.warn_of_refusal(source, target, "child elements");
        } else if let Some(text) = source_type.text() {
            self.drop_unread(source, from.ty, &[text]);
        }
        match Conversion::new(text, simple, values) {
            Ok((conversion, effect)) => {
                self.report.is_lossy |= effect.alters;
                let fixed =
                    to.default.as_ref().filter(|_| to.is_fixed && !(from.is_fixed && from.default == to.default));
                let refuses = fixed.map(|fixed| format!("all but `{fixed}`")).or(effect.refuses);
                // Whoever writes a rule for the value has thought about its range.
                if let Some(refuses) = refuses.as_ref().filter(|_| values.arithmetic.is_none() && !values.round) {
                    self.warn_of_refusal(source, target, refuses);
                }
                let default =
                    values.default.as_ref().map(|default| format!(", `{default}` if absent")).unwrap_or_default();
                let checked = if refuses.is_some() { ", checked" } else { "" };
                self.row(Some(source), Some(target), format!("{}{default}{checked}", effect.description));
                Action::Convert(route, Box::new(conversion))
            }
            Err(why) => {
                self.fail(target, &format!("from `{}`: {why}", path_text(self.from.root(), source)));
                Action::Nothing
            }
        }
    }
}
