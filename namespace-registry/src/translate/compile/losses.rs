//! Naming whatever the source may hold that the target will not get.

use super::{Compiler, Scope};
use crate::names::listed;
use crate::translate::matching::{child, common_length, is_same, is_within};
use crate::translate::program::{Borrowed, Extras, Route, Step, TextOnly};
use crate::xsd::{Field, FieldKind, Model, Type, TypeId, XSD};

impl<'a> Compiler<'a, '_> {
    /// Warns of the values that are too few, too many or nil for a step's target.
    pub(super) fn check_counts(&mut self, source: &[&'a Field], route: &Route, target: &[&'a Field], step: &Step) {
        let field = &step.target;
        let counts = route.down.iter().map(|it| (it.min, it.max));
        let (min, max) =
            counts.fold((1_u32, 1_u32), |all, one| (all.0.saturating_mul(one.0), all.1.saturating_mul(one.1)));
        let redeclared = &self.from.model().redeclared;
        let is_nillable = |own: &&Field| own.nillable || redeclared.iter().any(|twin| twin.nillable && twin.is(own));
        let may_be_nil = source.last().is_some_and(is_nillable) && !field.nillable;
        let (is_list, name) = (field.max > 1 && route.repeats(), self.target_text(target));
        self.report.is_lossy |= may_be_nil;
        if step.fallback.is_none() && field.min > 0 && (min == 0 || (may_be_nil && !is_list)) {
            self.warn_of_refusal(source, target, "its absence");
        } else if step.fallback.is_none() && min < field.min {
            self.warn_of_refusal(source, target, &format!("fewer than {}", field.min));
        }
        if max > field.max {
            self.warn_of_refusal(source, target, &format!("more than {}", field.max));
        }
        if step.has_default {
            return;
        }
        match &step.fallback {
            _ if !may_be_nil => {}
            _ if is_list => self.warn_of_refusal(source, target, "nil, unless a mapping gives a `Default`"),
            Some(default) => self.warn(source, &format!("may be nil, and `{name}` then has its default, `{default}`")),
            None if field.min == 0 => self.warn(source, &format!("may be nil, and `{name}` is then left out")),
            None => {}
        }
        if is_list && route.within_row().iter().any(|cell| cell.min == 0) {
            let what = format!("may be absent from an item, and the later items of `{name}` then shift");
            self.warn(source, &format!("{what}, unless a mapping gives a `Default`"));
        }
    }

    /// The values that rules take into `target` from outside its source.
    pub(super) fn borrowed(&self, scope: &Scope<'a, '_>, source: &[&'a Field], target: &[&'a Field]) -> Vec<Borrowed> {
        let borrowed = self.rules_below(target).filter_map(|rule| {
            let value = rule.from.as_ref()?;
            let (ancestor, own) = source.split_at(common_length(source, value));
            own.iter().any(|field| field.min == 0 || field.nillable).then(|| Borrowed {
                ancestor: Route::between(scope.path, ancestor),
                source: Route::between(ancestor, source),
                value: Route::between(ancestor, value),
                warning: format!(
                    "`{}` does not reach `{}` where `{}` is absent",
                    self.source_text(value),
                    self.target_text(target),
                    self.source_text(source)
                ),
            })
        });
        borrowed.collect()
    }

    /// `None` unless the source is an element with no declared fields. With `is_plain`, no rule changes its value.
    pub(super) fn text_only(&self, source: &[&'a Field], target: &[&'a Field], is_plain: bool) -> Option<TextOnly> {
        let (from, to) = (self.source_field(source), self.target_field(target));
        let declared = self.source_type(from.ty);
        if from.kind != FieldKind::Element || (!declared.is_any && declared.simple.is_none()) {
            return None;
        }
        let model = self.to.model();
        let built_in = model.named.iter().filter(|(name, _)| name.namespace() == XSD);
        let mut types = TextOnly { kept: Vec::new(), needless: Vec::from_iter(declared.name.clone()) };
        if !(has_several_kinds(self.from.model(), from) && has_several_kinds(model, to)) {
            types.needless.extend(built_in.map(|(name, _)| name.clone()));
        } else if is_plain && to.kind == FieldKind::Element && self.from.model().unit_of(from) == model.unit_of(to) {
            types.kept.extend(built_in.filter(|(_, ty)| model.may_stand_in(*ty, to)).map(|(name, _)| name.clone()));
        }
        Some(types)
    }

    /// A union is converted as text, whichever of its members a value has.
    pub(super) fn warn_of_union_members(&mut self, source: &[&'a Field], target: &[&'a Field]) {
        let (from, to) = (self.source_field(source), self.target_field(target));
        let (sources, targets) = (self.from.model().members(from.ty), self.to.model().members(to.ty));
        for (one, other) in sources.iter().flat_map(|&one| targets.iter().map(move |&other| (one, other))) {
            let units = self.source_type(one).unit.as_ref().zip(self.target_type(other).unit.as_ref());
            let differ = units.is_some_and(|(one, other)| one != other);
            if (one, other) != (from.ty, to.ty) && (differ || self.are_mapped(one, other)) {
                let target = self.target_text(target);
                let why = "the mappings and units of a union's members do not apply";
                self.warn(source, &format!("goes to `{target}` as it is: {why}"));
            }
        }
    }

    /// Warns of all but the text of an element.
    pub(super) fn take_only_text(&mut self, source: &[&'a Field]) {
        let (ty, mark) = (self.source_type(self.source_field(source).ty), self.read.len());
        self.read.extend(ty.text().map(|text| child(source, text)));
        self.pass_through(source);
        self.read.truncate(mark);
    }

    /// Warns of what is lost of an element that has no counterpart, though some of its fields have.
    pub(super) fn pass_through(&mut self, source: &[&'a Field]) {
        let declared = self.source_field(source).ty;
        let ty = self.source_type(declared);
        if !ty.derived.is_empty() {
            let names = listed(ty.derived.iter().map(|&derived| self.from.model().label(derived)));
            self.warn(source, &format!("may be of the type {names}, which the target cannot say"));
        }
        for &ty in [declared].iter().chain(&ty.derived) {
            self.drop_undeclared(source, self.source_type(ty), None);
            self.drop_unread(source, ty, 0);
        }
    }

    /// Warns of the wildcards and mixed text of a type, unless `extras` has room for them.
    pub(super) fn drop_undeclared(&mut self, source: &[&Field], ty: &Type, extras: Option<&Extras>) {
        let elements = || extras.iter().flat_map(|it| &it.elements).map(|(wildcard, _)| wildcard);
        let attributes = || extras.iter().flat_map(|it| &it.attributes);
        let losses = [
            ("undeclared elements", ty.content.wildcards().any(|own| !elements().any(|it| it.covers(own)))),
            ("undeclared attributes", ty.any_attribute.iter().any(|own| !attributes().any(|it| it.covers(own)))),
            ("text between its elements", has_loose_text(ty) && !extras.is_some_and(|it| it.text)),
        ];
        for (what, _) in losses.iter().filter(|(_, is_lost)| *is_lost) {
            self.warn(source, &format!("may have {what}, for which the target has no place"));
        }
    }

    /// Whether a rule takes this field whole, or one of the steps since the `mark` of `read`.
    pub(super) fn is_read(&self, source: &[&Field], mark: usize) -> bool {
        let is_text = source.last().is_some_and(|field| field.kind == FieldKind::Text);
        let is_whole_value = is_text && self.rule_sources().any(|from| is_same(from, &source[..source.len() - 1]));
        is_whole_value || self.read[mark..].iter().chain(self.rule_sources()).any(|path| is_same(path, source))
    }

    /// Warns of each field within the source element that [is not read](Self::is_read).
    pub(super) fn drop_unread(&mut self, source: &[&'a Field], ty: TypeId, mark: usize) {
        for field in &self.source_type(ty).fields {
            let path = child(source, field);
            if self.is_dropped(&path) {
                self.report.is_lossy = true;
                self.row(Some(&path), None, "dropped by the mapping");
            } else if self.is_read(&path, mark) {
                continue;
            } else if self.rule_sources().any(|from| is_within(from, &path)) {
                self.pass_through(&path);
            } else {
                self.row(Some(&path), None, "dropped");
                self.warn(&path, &format!("is dropped: `{}` has no field for it", self.to.root().label()));
            }
        }
    }
}

/// Whether a field's type leaves open what kind of value a text is.
fn has_several_kinds(model: &Model, field: &Field) -> bool {
    let ty = &model.types[field.ty];
    ty.is_any || model.members(field.ty).len() > 1 || ty.simple.as_ref().is_some_and(|it| it.label == "anySimpleType")
}

/// Whether a type has text that is no field of it. With simple content, `mixed` means nothing.
pub(super) fn has_loose_text(ty: &Type) -> bool {
    ty.is_mixed && ty.text().is_none()
}
