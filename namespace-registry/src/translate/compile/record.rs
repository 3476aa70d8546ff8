//! Matching the fields of two complex types.

use devsgate_xml::Diagnostic;

use super::{Compiler, Scope};
use crate::names::{closest, listed};
use crate::translate::matching::{Path, child, common_length, counterpart, is_same, is_within, path_text};
use crate::translate::program::{Extras, MOST_DEPTH, Record, Step, Variant, blank, slot_of, slots};
use crate::xsd::{Field, FieldKind, Term, Type, TypeId};

const MOST_RECORDS: usize = 20_000;

impl<'a> Compiler<'a> {
    /// One for the declared type of the source, and one for each type that may stand in for it.
    pub(super) fn variants(&mut self, source: &[&'a Field], target: &[&'a Field]) -> Vec<Variant> {
        let from = source.last().copied().unwrap_or(self.from.root()).ty;
        let to = target.last().copied().unwrap_or(self.to.root());
        let label = |&ty: &TypeId| (self.to.model().label(ty), ty);
        let stand_ins: Vec<_> = self.target_type(to.ty).derived.iter().map(label).collect();
        let mut variants = Vec::new();
        for &ty in [from].iter().chain(&self.source_type(from).derived) {
            if self.source_type(ty).is_abstract {
                continue;
            }
            let name = self.from.model().label(ty);
            let needs_stand_in = ty != from || self.target_type(to.ty).is_abstract;
            let stand_in = closest(&name, &stand_ins, |it| &it.0).map(|it| it.1).filter(|_| needs_stand_in);
            if self.target_type(stand_in.unwrap_or(to.ty)).is_abstract {
                self.fail(target, &format!("its type is abstract, and none that derives from it is named `{name}`"));
                continue;
            }
            self.report.is_lossy |= ty != from && stand_in.is_none();
            variants.push(Variant {
                selector: self.source_type(ty).name.clone().filter(|_| ty != from),
                blank: blank(&to.name, stand_in.and_then(|ty| self.target_type(ty).name.as_ref())),
                record: self.record(&Scope { path: source, ty }, target, stand_in.unwrap_or(to.ty), true),
            });
        }
        variants
    }

    /// The record that fills a target element. Unless `is_counterpart`, the scope is that of the element's parent.
    pub(super) fn record(
        &mut self,
        scope: &Scope<'a, '_>,
        target: &[&'a Field],
        ty: TypeId,
        is_counterpart: bool,
    ) -> usize {
        let index = self.records.len();
        let reads_within = self
            .rules
            .iter()
            .filter_map(|it| it.from.as_ref())
            .any(|it| it.len() > scope.path.len() && is_within(it, scope.path));
        if is_counterpart && !reads_within && self.rules_below(target).is_empty() {
            let known = *self.compiled.entry((scope.ty, ty)).or_insert(index);
            if known != index {
                self.row(Some(scope.path), Some(target), "as above");
                return known;
            }
        }
        self.records.push(Record::default());
        self.entered.extend(reads_within.then(|| scope.path.to_vec()));
        if target.len() > MOST_DEPTH || index > MOST_RECORDS {
            self.fail(target, &format!("a plan may nest {MOST_DEPTH} types deep, and pair {MOST_RECORDS} of them"));
            return index;
        }
        let (from, to) = (self.source_type(scope.ty), self.target_type(ty));
        let slots = slots(to);
        let (mut steps, mut unmade) = (Vec::new(), Vec::new());
        for (position, field) in to.fields.iter().enumerate() {
            let path = child(target, field);
            let source = self.source_of(scope, &path, to);
            match self.step(scope, &path, source) {
                Some(step) => steps.push(Step { slot: slot_of(&slots, position), ..step }),
                None => unmade.push(field),
            }
        }
        let read = self.read_by_name(from, target, to);
        self.require(from, &read, target, to, &unmade);
        let extras = is_counterpart.then(|| self.extras(scope.path, from, to)).flatten();
        if is_counterpart {
            self.drop_unread(scope.path, scope.ty, &read);
        }
        let interleaves = extras.is_some() || slots.windows(2).any(|pair| pair[0].1 == pair[1].1);
        self.records[index] = Record { steps, interleaves, extras };
        index
    }

    /// By a rule, else by name, else for a list by the list that the rules for its fields read.
    fn source_of(&mut self, scope: &Scope<'a, '_>, target: &[&'a Field], parent: &Type) -> Option<Path<'a>> {
        let field = target.last()?;
        if let Some(rule) = self.rule(target).filter(|rule| rule.from.is_some() || rule.values.constant.is_some()) {
            return rule.from.clone();
        }
        match counterpart(field, self.source_type(scope.ty), parent) {
            Ok(Some(namesake)) if !self.is_dropped(&child(scope.path, namesake)) => {
                return Some(child(scope.path, namesake));
            }
            Ok(_) => {}
            Err(why) => self.fail(target, &why),
        }
        let below =
            self.rules_below(target).into_iter().filter_map(|rule| Some((rule.from.as_ref()?, rule.to.as_ref()?)));
        let lists = below.filter_map(|(from, to)| {
            // Lists pair off from the innermost.
            let inner = to[target.len()..].iter().filter(|it| it.max > 1).count();
            let at = (common_length(scope.path, from)..from.len()).rev().filter(|&at| from[at].max > 1).nth(inner)?;
            Some(from[..=at].to_vec())
        });
        lists.max_by_key(Vec::len).filter(|_| field.max > 1)
    }

    fn is_dropped(&self, source: &[&Field]) -> bool {
        self.rules.iter().any(|rule| rule.to.is_none() && rule.from.as_ref().is_some_and(|from| is_same(from, source)))
    }

    /// The fields of `from` that go by name into the target element, or into elements that gather for it.
    fn read_by_name(&self, from: &'a Type, target: &[&'a Field], to: &'a Type) -> Vec<&'a Field> {
        let mut read = Vec::new();
        for field in &to.fields {
            let path = child(target, field);
            if self.rule(&path).is_some_and(|rule| rule.from.is_some() || rule.values.constant.is_some()) {
                continue;
            }
            match counterpart(field, from, to) {
                Ok(Some(namesake)) => read.push(namesake),
                _ if self.rules_below(&path).is_empty() => {}
                _ => read.extend(self.read_by_name(from, &path, self.target_type(field.ty))),
            }
        }
        read
    }

    /// Reports the target fields that nothing makes.
    fn require(&mut self, from: &Type, read: &[&Field], target: &[&'a Field], to: &Type, unmade: &[&'a Field]) {
        let is_ruled = |field: &Field| {
            self.rules.iter().filter_map(|it| it.from.as_ref()?.last()).any(|it| std::ptr::eq(*it, field))
        };
        let spare = from.fields.iter().filter(|field| !read.iter().any(|it| it.is(field)) && !is_ruled(field));
        let spare: Vec<_> = spare.map(Field::label).collect();
        for field in unmade {
            let path = child(target, field);
            if field.min == 0 {
                self.row(None, Some(&path), "left out");
                continue;
            }
            let message = format!("`{}` is required, and has no source", path_text(self.to.root(), &path));
            let help = match spare.is_empty() {
                false => format!("give it a `Field` in a mapping; not yet read: {}", listed(&spare)),
                true => "give it a `Field` in a mapping".to_owned(),
            };
            // Each type that may stand in for the source lacks it too.
            if self.problems.iter().all(|known| known.message != message) {
                self.problems.push(Diagnostic::new(message).with_help(help));
            }
        }
        let is_made = |term: &Term| match term {
            Term::Element(index) => !unmade.iter().any(|field| field.is(&to.fields[*index]) && field.min == 0),
            _ => from.content.wildcards().next().is_some(),
        };
        if !to.content.can_be_made(&is_made) {
            let choices = unmade.iter().filter(|field| field.kind == FieldKind::Element).map(|field| field.label());
            let wildcards = to.content.wildcards().map(|_| "any element".to_owned());
            self.fail(target, &format!("it needs one of {}, and none has a source", listed(choices.chain(wildcards))));
        }
    }

    fn extras(&mut self, source: &[&Field], from: &Type, to: &Type) -> Option<Extras> {
        let room = slots(to)
            .into_iter()
            .filter_map(|(term, slot)| if let Term::Any(it) = term { Some((it.clone(), slot)) } else { None });
        let extras = Extras {
            declared: from.fields.clone(),
            elements: room.filter(|_| from.content.wildcards().next().is_some()).collect(),
            attributes: to.any_attribute.clone().filter(|_| from.any_attribute.is_some()),
            text: from.is_mixed && to.is_mixed,
        };
        let losses = [
            (
                "undeclared elements",
                from.content.wildcards().any(|own| !extras.elements.iter().any(|(it, _)| it.covers(own))),
            ),
            (
                "undeclared attributes",
                from.any_attribute.iter().any(|own| !extras.attributes.iter().any(|it| it.covers(own))),
            ),
            ("text between its elements", from.is_mixed && !to.is_mixed),
        ];
        for (what, _) in losses.iter().filter(|(_, is_lost)| *is_lost) {
            self.warn(source, &format!("may have {what}, for which the target has no place"));
        }
        (!extras.elements.is_empty() || extras.attributes.is_some() || extras.text).then_some(extras)
    }

    /// Warns of each field within the source element that neither a name nor a rule reads.
    pub(super) fn drop_unread(&mut self, source: &[&'a Field], ty: TypeId, read: &[&Field]) {
        let rules = self.rules;
        for field in &self.source_type(ty).fields {
            let path = child(source, field);
            let sources = || rules.iter().filter_map(|rule| rule.from.as_ref());
            let is_whole_value = field.kind == FieldKind::Text && sources().any(|from| is_same(from, source));
            let is_read =
                is_whole_value || read.iter().any(|it| it.is(field)) || sources().any(|it| is_same(it, &path));
            if self.is_dropped(&path) {
                self.report.is_lossy = true;
                self.row(Some(&path), None, "dropped by the mapping");
            } else if is_read || self.entered.iter().any(|entered| is_same(entered, &path)) {
                continue;
            } else if sources().any(|from| is_within(from, &path)) {
                self.drop_unread(&path, field.ty, &[]);
            } else {
                self.row(Some(&path), None, "dropped");
                self.warn(&path, &format!("is dropped: `{}` has no field for it", self.to.root().label()));
            }
        }
    }
}
