//! Matching the fields of two complex types.

use devsgate_xml::Diagnostic;

use super::losses::has_loose_text;
use super::mappings::is_below;
use super::{Compiler, Scope};
use crate::names::{alike, closest, listed, only};
use crate::translate::mapping::Mapping;
use crate::translate::markup::blank;
use crate::translate::matching::{Path, child, common_length, counterpart, is_within};
use crate::translate::program::{Extras, MOST_DEPTH, Record, Step, Variant, slot_of, slots};
use crate::translate::rules::Root;
use crate::xsd::{Field, FieldKind, Term, Type, TypeId};

const MOST_RECORDS: usize = 20_000;

/// All that a record depends on. Wherever it is the same, one record serves, so a type may contain itself.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct RecordKey {
    types: (TypeId, TypeId),
    /// Those of the two elements, which their text has.
    units: [Option<String>; 2],
    /// Each mapping with a rule that reaches into the record, and the way here from that mapping's own types.
    mappings: Vec<((*const Mapping, bool), Vec<*const Field>, usize)>,
}

pub(super) struct Compiled {
    record: usize,
    /// The source path under which its warnings were given, if it has any.
    warned_at: Option<String>,
}

impl<'a> Compiler<'a, '_> {
    /// One for the declared type of the source, and one for each type that may stand in for it.
    /// The rules from `own_rules` on are those for the two declared types.
    pub(super) fn variants(&mut self, source: &[&'a Field], target: &[&'a Field], own_rules: usize) -> Vec<Variant> {
        let (from, to) = self.roots(source, target);
        let mut variants = Vec::new();
        for &ty in [from.ty].iter().chain(&self.source_type(from.ty).derived) {
            if self.source_type(ty).is_abstract {
                continue;
            }
            let (name, stand_in) = (self.from.model().label(ty), self.stand_in(from, ty, to));
            let target_type = stand_in.unwrap_or(to.ty);
            if self.target_type(target_type).is_abstract {
                self.fail(target, &format!("its type is abstract, and none that derives from it is named `{name}`"));
                continue;
            }
            let declared = self.to.model().label(to.ty);
            if ty != from.ty && stand_in.is_none() && !alike(&name, &declared) && !self.are_mapped(ty, to.ty) {
                let target = self.target_text(target);
                self.warn(source, &format!("loses its type where that is `{name}`: `{target}` has no such type"));
            }
            let declared_rules = ((ty, target_type) != (from.ty, to.ty)).then(|| self.rules.split_off(own_rules));
            if declared_rules.is_some() {
                self.apply_mappings(source, target, (Root { ty, ..from }, Root { ty: target_type, ..to }));
            }
            variants.push(Variant {
                selector: self.source_type(ty).name.clone().filter(|_| ty != from.ty),
                blank: blank(&to.field.name, stand_in.and_then(|ty| self.target_type(ty).name.as_ref())),
                record: self.record(&Scope { path: source, ty }, target, target_type, true),
            });
            if let Some(declared_rules) = declared_rules {
                self.rules.splice(own_rules.., declared_rules);
            }
        }
        variants
    }

    /// The type that takes the place of the target's declared one when the source has the type `ty`: the one of its
    /// name, or else the one that it has a mapping with.
    fn stand_in(&mut self, from: Root<'a>, ty: TypeId, to: Root<'a>) -> Option<TypeId> {
        let (declared, name) = (self.target_type(to.ty), self.from.model().label(ty));
        let labelled: Vec<_> = declared.derived.iter().map(|&ty| (self.to.model().label(ty), ty)).collect();
        let has_twin =
            self.source_type(from.ty).derived.iter().any(|&it| it != ty && alike(&from.model.label(it), &name));
        let namesake = closest(&name, &labelled, |it| &it.0).filter(|it| it.0 == name || !has_twin);
        if let Some(&(_, namesake)) = namesake.filter(|_| ty != from.ty || declared.is_abstract) {
            return Some(namesake);
        }
        if labelled.is_empty() || (!declared.is_abstract && self.are_mapped(ty, to.ty)) {
            return None;
        }
        only(declared.derived.iter().copied().filter(|&derived| self.are_mapped(ty, derived)))
    }

    pub(super) fn are_mapped(&mut self, from: TypeId, to: TypeId) -> bool {
        let names = self.source_type(from).name.as_ref().zip(self.target_type(to).name.as_ref());
        names.is_some_and(|(from, to)| self.mappings.joins(from, to))
    }

    fn key(&self, scope: &Scope<'a, '_>, target: &[&'a Field], ty: TypeId) -> RecordKey {
        let reaching = self
            .rules
            .iter()
            .filter(|it| is_below(it.rule.from.as_deref(), scope.path) || is_below(it.rule.to.as_deref(), target));
        let ways = reaching.map(|it| {
            let below = scope.path.get(it.depths.0..).unwrap_or(scope.path).iter().chain(&target[it.depths.1..]);
            (it.origin, below.map(|&field| std::ptr::from_ref(field)).collect(), target.len() - it.depths.1)
        });
        let mut mappings: Vec<_> = ways.collect();
        mappings.dedup();
        let units = [self.source_field(scope.path), self.target_field(target)].map(|field| field.unit.clone());
        RecordKey { types: (scope.ty, ty), units, mappings }
    }

    /// The record that fills a target element. Unless `is_counterpart`, the scope is that of the element's parent.
    pub(super) fn record(
        &mut self,
        scope: &Scope<'a, '_>,
        target: &[&'a Field],
        ty: TypeId,
        is_counterpart: bool,
    ) -> usize {
        let (record, key) = (self.records.len(), is_counterpart.then(|| self.key(scope, target, ty)));
        if let Some(known) = key.as_ref().and_then(|key| self.compiled.get(key)) {
            let (record, warned_at) = (known.record, known.warned_at.clone());
            self.row(Some(scope.path), Some(target), "as above");
            warned_at.iter().for_each(|path| self.warn(scope.path, &format!("has the same warnings as `{path}`")));
            return record;
        }
        self.compiled.extend(key.clone().map(|key| (key, Compiled { record, warned_at: None })));
        self.records.push(Record::default());
        if target.len() > MOST_DEPTH || record > MOST_RECORDS {
            self.fail(target, &format!("a plan may nest {MOST_DEPTH} types deep, and pair {MOST_RECORDS} of them"));
            return record;
        }
        let warnings = self.report.warnings.len();
        self.records[record] = self.match_fields(scope, target, ty, is_counterpart);
        let warned_at = (self.report.warnings.len() > warnings).then(|| self.source_text(scope.path));
        self.compiled.extend(key.map(|key| (key, Compiled { record, warned_at })));
        record
    }

    fn match_fields(
        &mut self,
        scope: &Scope<'a, '_>,
        target: &[&'a Field],
        ty: TypeId,
        is_counterpart: bool,
    ) -> Record {
        let (from, to, mark) = (self.source_type(scope.ty), self.target_type(ty), self.read.len());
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
        self.require(scope, mark, target, to, &unmade);
        let mut extras = None;
        if is_counterpart {
            extras = self.extras(scope.path, mark, from, to);
            self.drop_undeclared(scope.path, from, extras.as_ref());
            self.drop_unread(scope.path, scope.ty, mark);
            // What was read of this element is settled, and another type of it starts afresh.
            let outside: Vec<_> = self.read.drain(mark..).filter(|path| !is_within(path, scope.path)).collect();
            self.read.extend(outside);
        }
        let interleaves = extras.is_some() || slots.windows(2).any(|pair| pair[0].1 == pair[1].1);
        Record { steps, interleaves, extras }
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
        let below = self.rules_below(target).filter_map(|rule| Some((rule.from.as_ref()?, rule.to.as_ref()?)));
        let lists = below.filter_map(|(from, to)| {
            // Lists pair off from the innermost.
            let inner = to[target.len()..].iter().filter(|it| it.max > 1).count();
            let at = (common_length(scope.path, from)..from.len()).rev().filter(|&at| from[at].max > 1).nth(inner)?;
            Some(from[..=at].to_vec())
        });
        lists.max_by_key(Vec::len).filter(|_| field.max > 1)
    }

    /// Reports the target fields that nothing makes.
    fn require(&mut self, scope: &Scope<'a, '_>, mark: usize, target: &[&'a Field], to: &Type, unmade: &[&'a Field]) {
        let from = self.source_type(scope.ty);
        let spare =
            from.fields.iter().filter(|field| !unmade.is_empty() && !self.is_read(&child(scope.path, field), mark));
        let spare: Vec<_> = spare.map(Field::label).collect();
        for field in unmade {
            let path = child(target, field);
            if field.min == 0 {
                self.row(None, Some(&path), "left out");
                continue;
            }
            let message = format!("`{}` is required, and has no source", self.target_text(&path));
            let help = if !spare.is_empty() {
                format!("give it a `Field` in a mapping; not yet read: {}", listed(&spare))
            } else {
                "give it a `Field` in a mapping".to_owned()
            };
            self.problems.push(Diagnostic::new(message).with_help(help));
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

    fn extras(&mut self, source: &[&'a Field], mark: usize, from: &'a Type, to: &Type) -> Option<Extras> {
        let room = slots(to)
            .into_iter()
            .filter_map(|(term, slot)| if let Term::Any(it) = term { Some((it.clone(), slot)) } else { None });
        // Simple content that no field takes can be the text of a mixed element.
        let spare_text = from.text().map(|text| child(source, text));
        let spare_text = spare_text.filter(|text| has_loose_text(to) && !self.is_read(text, mark));
        let spare_text = spare_text.filter(|_| source.last().is_none_or(|field| field.kind == FieldKind::Element));
        let extras = Extras {
            declared: from.fields.clone(),
            elements: room.filter(|_| from.content.wildcards().next().is_some()).collect(),
            attributes: to.any_attribute.clone().filter(|_| from.any_attribute.is_some()),
            text: (has_loose_text(from) && has_loose_text(to)) || spare_text.is_some(),
        };
        self.read.extend(spare_text);
        (!extras.elements.is_empty() || extras.attributes.is_some() || extras.text).then_some(extras)
    }
}
