//! Finding the mappings for two types, wherever they meet, and putting their rules in force.

use std::collections::HashMap;
use std::rc::Rc;

use devsgate_xml::Name;

use super::Compiler;
use crate::error::{Error, Result};
use crate::names::{alike, only, qualified};
use crate::records::TypeKind;
use crate::translate::mapping::{Mapping, Values};
use crate::translate::matching::{Path, holder, is_same, is_within};
use crate::translate::program::MOST_DEPTH;
use crate::translate::reverse::{reconcile, reverse};
use crate::translate::rules::{Bound, Root, bind, place_bare_value};
use crate::xsd::{Field, XSD};

/// Gives the mapping from one type to another, each `{namespace}Name`, if there is one.
pub(crate) type FindMapping<'f> = &'f mut dyn FnMut(&str, &str) -> Result<Option<Mapping>>;

pub(super) struct Mappings<'f> {
    find: FindMapping<'f>,
    known: HashMap<(String, String), Option<Rc<Mapping>>>,
    /// Why the registry could not be asked, or a mapping does not fit its types.
    pub(super) failure: Option<Error>,
    may_reverse: bool,
    has_reversed: bool,
}

impl<'f> Mappings<'f> {
    pub(super) fn new(find: FindMapping<'f>) -> Self {
        Self { find, known: HashMap::new(), failure: None, may_reverse: true, has_reversed: false }
    }

    /// From now on, a mapping is used only in its own direction. False if that changes nothing.
    pub(super) fn stop_reversing(&mut self) -> bool {
        self.may_reverse = false;
        self.has_reversed
    }

    fn get(&mut self, from: &str, to: &str) -> Option<Rc<Mapping>> {
        let is_built_in = |name: &str| name.strip_prefix('{').is_some_and(|name| name.starts_with(XSD));
        if self.failure.is_some() || (is_built_in(from) && is_built_in(to)) {
            return None;
        }
        let found = self
            .known
            .entry((from.to_owned(), to.to_owned()))
            .or_insert_with(|| (self.find)(from, to).map_err(|error| self.failure = Some(error)).ok()?.map(Rc::new));
        found.clone()
    }

    /// Whether two named types have a mapping, in either direction.
    pub(super) fn joins(&mut self, from: &Name, to: &Name) -> bool {
        let (from, to) = (qualified(from), qualified(to));
        self.get(&from, &to).is_some() || (self.may_reverse && self.get(&to, &from).is_some())
    }
}

/// A rule with its paths from the roots of the whole plan.
pub(super) struct InForce<'a> {
    pub(super) rule: Bound<'a>,
    /// Tells its mapping, and the direction of that, from all others.
    pub(super) origin: (*const Mapping, bool),
    /// How many steps of the source and target paths lead to the mapping's own types.
    pub(super) depths: (usize, usize),
}

impl<'a> Compiler<'a, '_> {
    pub(super) fn rule(&self, target: &[&Field]) -> Option<&Bound<'a>> {
        self.rules.iter().map(|it| &it.rule).rfind(|rule| rule.is_for(target))
    }

    pub(super) fn rules_below(&self, target: &[&Field]) -> impl Iterator<Item = &Bound<'a>> {
        self.rules.iter().map(|it| &it.rule).filter(move |rule| is_below(rule.to.as_deref(), target))
    }

    pub(super) fn rule_sources(&self) -> impl Iterator<Item = &Path<'a>> {
        self.rules.iter().filter_map(|it| it.rule.from.as_ref())
    }

    pub(super) fn is_dropped(&self, source: &[&Field]) -> bool {
        let mut drops = self.rules.iter().filter(|it| it.rule.to.is_none());
        drops.any(|it| it.rule.from.as_ref().is_some_and(|from| is_same(from, source)))
    }

    /// Puts in force the mappings for the fields at two paths. One of them may name a field within the source to stand
    /// for it, or a constant. This gives the source that is left, and the index of the first rule for its own type.
    pub(super) fn enter_mappings(&mut self, mut source: Path<'a>, target: &[&'a Field]) -> Option<(Path<'a>, usize)> {
        loop {
            let own_rules = self.rules.len();
            self.apply_mappings(&source, target, self.roots(&source, target));
            let Some(rule) = self.rule(target) else { return Some((source, own_rules)) };
            match &rule.from {
                _ if rule.values.constant.is_some() => return None,
                Some(inner) if is_below(Some(inner), &source) && inner.len() <= MOST_DEPTH => source = inner.clone(),
                _ => return Some((source, own_rules)),
            }
        }
    }

    /// Puts in force the mappings between two types and their bases, nearest first.
    pub(super) fn apply_mappings(&mut self, source: &[&'a Field], target: &[&'a Field], roots: (Root<'a>, Root<'a>)) {
        let is_top = source.is_empty() && target.is_empty();
        let (sources, targets) = (names(roots.0, source.is_empty()), names(roots.1, target.is_empty()));
        let mut is_mapped = false;
        for (rank, (from, from_document)) in sources.iter().enumerate() {
            for (other_rank, (to, to_document)) in targets.iter().enumerate() {
                // A mapping from a type to itself is between its versions.
                let is_top_pair = is_top && rank + other_rank == 0;
                let (from, to) = if is_top_pair { (self.from.name(), self.to.name()) } else { (&**from, &**to) };
                if is_top_pair || from != to || from_document != to_document {
                    is_mapped |= self.apply_pair(source, target, roots, (from, to));
                }
            }
            if targets.contains(&sources[rank]) {
                break;
            }
        }
        if is_top && !is_mapped {
            let mut rules = Vec::new();
            let placed = place_bare_value(roots.0, roots.1, &mut rules).map(|()| rules);
            self.enforce(source, target, placed, (std::ptr::null(), false));
        }
    }

    /// Rules may fill an element field by field from one that they never pair it with, so that no mapping applies.
    pub(super) fn warn_of_bypassed_mappings(&mut self, target: &[&'a Field]) {
        let plain = self.rules_below(target).filter(|rule| !rule.values.converts());
        let children = plain.filter(|rule| rule.to.as_ref().is_some_and(|to| holder(to).len() == target.len() + 1));
        let parents = children.filter_map(|rule| Some(holder(rule.from.as_ref()?).split_last()?.1.to_vec()));
        for parent in parents.filter(|parent| !parent.is_empty()).collect::<Vec<_>>() {
            let (from, to) = (self.source_field(&parent).ty, self.target_field(target).ty);
            if self.are_mapped(from, to) {
                let (ty, target) = (self.from.model().label(from), self.target_text(target));
                self.warn(
                    &parent,
                    &format!("goes to `{target}` field by field, so the mapping of `{ty}` does not apply"),
                );
            }
        }
    }

    /// Whether two types have a mapping, or one for the other direction that serves.
    fn apply_pair(
        &mut self,
        source: &[&'a Field],
        target: &[&'a Field],
        (from, to): (Root<'a>, Root<'a>),
        names: (&str, &str),
    ) -> bool {
        let own = self.mappings.get(names.0, names.1);
        let opposite = self.mappings.get(names.1, names.0).filter(|_| names.0 != names.1);
        let mut warnings = Vec::new();
        let forward = opposite.as_ref().and_then(|opposite| bind(to, from, opposite).ok());
        let reversed = forward.map(|forward| reverse(from, to, &forward, &mut warnings));
        let (rules, origin) = match (&own, &opposite, reversed) {
            (Some(own), _, reversed) => {
                warnings.clear();
                let mut rules = bind(from, to, own);
                let is_downgrade = names.0 == names.1 && self.from.record().version > self.to.record().version;
                if is_downgrade && rules.iter().flatten().any(|rule| rule.values.converts()) {
                    let what =
                        "goes to an earlier version, and a mapping between versions is the same in both directions";
                    warnings.push((Vec::new(), what.to_owned()));
                }
                if let (Ok(rules), Some(reversed)) = (&mut rules, reversed) {
                    reconcile(from, to, rules, reversed, &mut warnings);
                }
                (rules, (Rc::as_ptr(own), false))
            }
            (None, Some(opposite), Some(mut rules)) if self.mappings.may_reverse => {
                self.mappings.has_reversed = true;
                (place_bare_value(from, to, &mut rules).map(|()| rules), (Rc::as_ptr(opposite), true))
            }
            (None, Some(opposite), _) => {
                let file = opposite.source.name();
                self.warn(source, &format!("is translated by names alone: the mapping `{file}` cannot be reversed"));
                return false;
            }
            (None, None, _) => return false,
        };
        warnings.into_iter().for_each(|(path, what)| self.warn(&[source, &path].concat(), &what));
        self.enforce(source, target, rules, origin);
        true
    }

    fn enforce(
        &mut self,
        source: &[&'a Field],
        target: &[&'a Field],
        rules: Result<Vec<Bound<'a>>>,
        origin: (*const Mapping, bool),
    ) {
        let rules = match rules {
            Ok(rules) => rules,
            // What follows from a rule that is missing would only hide the cause.
            Err(error) => {
                self.mappings.failure.get_or_insert(error);
                return;
            }
        };
        for mut rule in rules {
            rule.from = rule.from.map(|path| [source, &path].concat());
            rule.to = rule.to.map(|path| [target, &path].concat());
            if let Some(outer) = rule.to.as_ref().and_then(|to| self.rule(to)) {
                let is_for_whole = rule.is_for(target);
                rule = completed(outer, rule, source, is_for_whole);
            }
            self.rules.push(InForce { rule, origin, depths: (source.len(), target.len()) });
        }
    }
}

pub(super) fn is_below(path: Option<&[&Field]>, ancestor: &[&Field]) -> bool {
    path.is_some_and(|path| path.len() > ancestor.len() && is_within(path, ancestor))
}

/// An outer mapping's rule, with what it leaves unsaid taken from an inner one's for the same target.
fn completed<'a>(outer: &Bound<'a>, inner: Bound<'a>, source: &[&'a Field], is_for_whole: bool) -> Bound<'a> {
    let name = |path: &[&'a Field]| holder(path).last().map(|field| field.name.local());
    let reads_the_same = match (&outer.from, &inner.from) {
        (None, _) => true,
        (Some(outer), _) if is_for_whole => is_same(outer, source),
        (Some(outer), Some(inner)) => is_same(holder(outer), holder(inner)),
        (Some(outer), None) => {
            let namesake = inner.to.as_deref().and_then(name).zip(name(outer));
            is_within(outer, source) && (outer.len() == source.len() || namesake.is_some_and(|it| alike(it.0, it.1)))
        }
    };
    if !reads_the_same || outer.values.constant.is_some() || (inner.values.constant.is_some() && !is_for_whole) {
        return outer.clone();
    }
    let values = Values {
        default: outer.values.default.clone().or(inner.values.default.clone()),
        round: outer.values.round || inner.values.round,
        ..if outer.values.converts() { outer.values.clone() } else { inner.values }
    };
    Bound { from: inner.from.or(outer.from.clone()), values, ..outer.clone() }
}

/// The names that a mapping may know a field's type by, nearest first, each with the document that defines it.
fn names<'a>(root: Root<'a>, is_top: bool) -> Vec<(String, &'a str)> {
    let own = root.type_at(&[]);
    let lineage = || root.model.origins(root.ty);
    let mut elements = root.model.globals.iter().filter(|it| it.kind == TypeKind::Element && it.root.ty == root.ty);
    // The one global element of a complex type stands for it.
    let element = if is_top || root.field.is_global {
        Some(&root.field.name)
    } else {
        only(&mut elements).filter(|_| own.simple.is_none() && !own.is_any).map(|global| &global.root.name)
    };
    let mut names: Vec<_> = element.map(|name| (qualified(name), own.document.as_str())).into_iter().collect();
    let named = lineage().filter_map(|ty| Some((qualified(ty.name.as_ref()?), &*ty.document)));
    names.extend(named);
    // A type with a name of its own means more than the built-in type that it restricts.
    if let Some(simple) = own.simple.as_ref().filter(|_| !is_top && lineage().all(|ty| ty.name.is_none())) {
        names.push((format!("{{{XSD}}}{}", simple.label), ""));
    }
    names.dedup_by(|one, other| one.0 == other.0);
    names
}
