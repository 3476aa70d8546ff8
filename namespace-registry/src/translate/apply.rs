//! Running a compiled translation on a value.

use devsgate_xml::{Element, excerpt};

use super::MOST_WARNINGS;
use super::cursor::Cursor;
use super::markup::{
    copy, into_nil, is_nil, keep_prefixes, nil, own_attributes, requalify, without_default_namespace, xsi_type,
};
use super::output::{Output, clash};
use super::program::{Action, MOST_DEPTH, Program, Record, Route, Step, TextOnly, Variant};
use super::scalar::Conversion;
use crate::error::Refusal;
use crate::xsd::{Field, FieldKind};

/// The translated value. What is lost of this value, and was not foreseen by the plan, goes to `warnings`.
pub(super) fn run(
    program: &Program,
    (value, field): (&Element, &Field),
    warnings: &mut Vec<String>,
) -> Result<Element, Refusal> {
    let (root, mut holder) = (Cursor::root(value, field), Output::new(Element::new("holder"), false));
    Run { program, warnings }.step(&program.root, &root, &mut holder)?;
    holder.finish()?.into_children().next().ok_or_else(|| root.refuse("it has no value"))
}

struct Run<'a> {
    program: &'a Program,
    warnings: &'a mut Vec<String>,
}

impl Run<'_> {
    fn warn(&mut self, warning: String) {
        if self.warnings.len() < MOST_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    fn record(&mut self, record: &Record, blank: Element, source: &Cursor<'_>) -> Result<Output, Refusal> {
        let mut output = Output::new(blank, record.interleaves);
        record.steps.iter().try_for_each(|step| self.step(step, source, &mut output))?;
        record.extras.iter().try_for_each(|extras| output.add_extras(extras, source))?;
        output.sort();
        Ok(output)
    }

    fn step(&mut self, step: &Step, scope: &Cursor<'_>, output: &mut Output) -> Result<(), Refusal> {
        let (program, target) = (self.program, &step.target);
        let route = match &step.action {
            Action::Convert(route, _) | Action::Copy(route) | Action::Build(route, _) => route,
            Action::Nothing => {
                step.fallback.iter().for_each(|fallback| output.write(step, None, fallback));
                return Ok(());
            }
            Action::Gather(record) => {
                let gathered = self.record(&program.records[*record], Element::new(target.name.clone()), scope)?;
                if gathered.has_source || target.min > 0 || !reads_source(program, *record) {
                    output.has_source |= gathered.has_source;
                    output.missing = output.missing.take().or(gathered.missing);
                    output.add(step, None, gathered.element);
                }
                return Ok(());
            }
        };
        let count = self.each_value(step, route, scope, output)?;
        // A table with no rows has no cell for a default to fill.
        let is_empty_column = target.min == 0 && target.max > 1 && !route.within_row().is_empty();
        if let Some(fallback) = step.fallback.as_ref().filter(|_| count == 0 && !is_empty_column) {
            output.write(step, None, fallback);
        } else if count < target.min && output.missing.is_none() {
            output.missing = Some(too_few(target, count, scope, route));
        }
        step.borrowed.iter().try_for_each(|borrowed| {
            scope.follow(&borrowed.ancestor, &mut |ancestor| {
                if !ancestor.is_gap && ancestor.has(&borrowed.value) && !ancestor.has(&borrowed.source) {
                    self.warn(borrowed.warning.clone());
                }
                Ok(())
            })
        })
    }

    /// Makes the target once for each value of its source, and counts them.
    fn each_value(
        &mut self,
        step: &Step,
        route: &Route,
        scope: &Cursor<'_>,
        output: &mut Output,
    ) -> Result<u32, Refusal> {
        let (target, mut count) = (&step.target, 0);
        let is_list = target.max > 1 && route.repeats();
        scope.follow(route, &mut |source| {
            let is_missing = source.is_gap || (source.is_nil() && (step.has_default || !target.nillable));
            let default = step.fallback.as_ref().filter(|_| is_missing && is_list && step.has_default);
            if is_missing && default.is_none() {
                if is_list && source.is_nil() {
                    let list = target.label();
                    return Err(
                        source.refuse(format!("it is nil, and leaving it out would shift the items of `{list}`"))
                    );
                }
                return Ok(());
            }
            count += 1;
            if count > target.max {
                return Err(source.refuse(format!("`{}` has room for only {}", target.label(), target.max)));
            }
            output.has_source = true;
            let row = source.row(scope.depth - route.up);
            match default {
                Some(default) => output.write(step, Some(row), default),
                None => self.translate(step, source, row, output)?,
            }
            Ok(())
        })?;
        Ok(count)
    }

    fn translate(
        &mut self,
        step: &Step,
        source: &Cursor<'_>,
        row: &Cursor<'_>,
        output: &mut Output,
    ) -> Result<(), Refusal> {
        let target = &step.target;
        let keeps_type = step.text_only.as_ref().is_some_and(|types| self.check_markup(types, target, source));
        let element = match &step.action {
            _ if keeps_type => self.copy(target, source),
            Action::Build(_, variants) => self.build(variants, source)?,
            Action::Convert(..) if source.is_nil() => nil(&target.name),
            Action::Convert(_, conversion) => {
                let converted = convert(step, conversion, source, output)?;
                if conversion.rounds_own_digits(&source.value()) {
                    let (path, label) = (source.path(false), target.label());
                    self.warn(format!("`{path}` has more digits than `{label}` holds, and is rounded"));
                }
                let Some(element) = converted else { return Ok(()) };
                element
            }
            _ => self.copy(target, source),
        };
        if let Some(default) = target.default.as_ref().filter(|default| !default.is_empty())
            && element.nodes().next().is_none()
            && !is_nil(&element)
        {
            let (label, default) = (target.label(), excerpt(default));
            return Err(source.refuse(format!("it is empty, and an empty `{label}` means its default, `{default}`")));
        }
        output.add(step, Some(row), element);
        Ok(())
    }

    /// Warns of the attributes and the `xsi:type` of an element that is read as text. True if the target keeps the type.
    fn check_markup(&mut self, types: &TextOnly, target: &Field, source: &Cursor<'_>) -> bool {
        let ty = xsi_type(source.element).filter(|ty| !types.needless.contains(ty));
        if ty.as_ref().is_some_and(|ty| types.kept.contains(ty)) {
            return true;
        }
        if let Some(ty) = ty {
            let (path, label) = (source.path(false), target.label());
            self.warn(format!("`{path}` loses its `xsi:type`, `{}`: `{label}` gets only its text", ty.local()));
        }
        for (name, _) in own_attributes(source.element) {
            let (path, label) = (source.path(false), target.label());
            self.warn(format!("`{path}/@{}` is dropped: `{label}` has no field for it", name.local()));
        }
        false
    }

    fn copy(&mut self, target: &Field, source: &Cursor<'_>) -> Element {
        let mut ty = xsi_type(source.element);
        if let Some(lost) = ty.take_if(|ty| !self.program.target_types.contains(ty)) {
            let path = source.path(false);
            self.warn(format!("`{path}` loses its `xsi:type`: the target's schema has no type `{lost}`"));
        }
        let element = copy(source.element, &target.name, ty.as_ref());
        let takes_default = element.nodes().next().is_none() && !source.is_nil();
        if takes_default { element.with_text(&source.value()) } else { element }
    }

    fn build(&mut self, variants: &[Variant], source: &Cursor<'_>) -> Result<Element, Refusal> {
        if source.depth > MOST_DEPTH {
            return Err(source.refuse(format!("it is nested deeper than the limit of {MOST_DEPTH} for a translation")));
        }
        let selector = xsi_type(source.element).filter(|_| source.text.is_none());
        let variant =
            variants.iter().find(|it| it.selector == selector).or(variants.iter().find(|it| it.selector.is_none()));
        let variant = variant.ok_or_else(|| source.refuse("its type has no counterpart"))?;
        let record = &self.program.records[variant.record];
        if !source.is_nil() {
            return self.record(record, variant.blank.clone(), source)?.finish();
        }
        // A nil element has attributes, and nothing else.
        let mut output = Output::new(into_nil(variant.blank.clone()), false);
        for step in &record.steps {
            if step.target.kind == FieldKind::Attribute {
                self.step(step, source, &mut output)?;
            } else {
                self.warn_of_unwritten(step, source)?;
            }
        }
        record.extras.iter().try_for_each(|extras| output.add_extras(extras, source))?;
        output.finish()
    }

    /// Names the attributes of a nil element that would have gone to the target's content.
    fn warn_of_unwritten(&mut self, step: &Step, nil: &Cursor<'_>) -> Result<(), Refusal> {
        if let Action::Gather(record) = step.action {
            return self.program.records[record].steps.iter().try_for_each(|step| self.warn_of_unwritten(step, nil));
        }
        let Some(route) = step.action.route().filter(|route| route.up == 0) else { return Ok(()) };
        nil.follow(route, &mut |value| {
            if value.text.is_some() && !value.is_gap {
                let (value, nil) = (value.path(false), nil.path(false));
                self.warn(format!("`{value}` is dropped where `{nil}` is nil, since its target is then empty"));
            }
            Ok(())
        })
    }
}

/// Converts one value. It gives the target element, or writes an attribute or text straight to `output`.
fn convert(
    step: &Step,
    conversion: &Conversion,
    source: &Cursor<'_>,
    output: &mut Output,
) -> Result<Option<Element>, Refusal> {
    let target = &step.target;
    if source.text.is_none() && source.element.children().next().is_some() {
        return Err(source.refuse(format!("it has child elements, and `{}` holds one value", target.label())));
    }
    let original = source.value();
    let refuse =
        |why: &str| source.refuse(format!("`{}` cannot go to `{}`: it {why}", excerpt(&original), target.label()));
    let mut text = conversion.convert(&original).map_err(|why| refuse(&why))?;
    let mut own = (target.kind == FieldKind::Element).then(|| Element::new(target.name.clone()));
    if conversion.uses_prefixes && conversion.copies_names_in(&original) {
        let is_unqualified = |word| source.element.resolve(word).is_some_and(|name| name.namespace().is_empty());
        if text.split_ascii_whitespace().any(is_unqualified) {
            own = own.map(|_| without_default_namespace(&target.name));
            if own.is_none() && !output.element.namespace().is_empty() {
                return Err(refuse("is a name in no namespace, which the target's would capture"));
            }
        }
        text = requalify(source.element, &text, own.as_mut().unwrap_or(&mut output.element)).into();
    } else if conversion.uses_prefixes {
        let holder = own.as_mut().unwrap_or(&mut output.element);
        keep_prefixes(source.element, &text, holder).map_err(|prefix| clash(source, prefix))?;
    }
    if own.is_none() {
        output.write(step, None, &text);
    }
    Ok(own.map(|element| element.with_text(&text)))
}

fn too_few(target: &Field, count: u32, scope: &Cursor<'_>, route: &Route) -> Refusal {
    let message = match count {
        0 => format!("it has no value, and `{}` needs one", target.label()),
        _ => format!("it has {count} values, and `{}` needs {}", target.label(), target.min),
    };
    let below = route.down.iter().filter(|it| it.kind != FieldKind::Text).map(|it| format!("/{}", it.label()));
    let mut refusal = scope.ancestor(route.up).refuse(message);
    refusal.path.extend(below);
    refusal
}

fn reads_source(program: &Program, record: usize) -> bool {
    program.records[record].steps.iter().any(|step| match step.action {
        Action::Nothing => false,
        Action::Gather(inner) => reads_source(program, inner),
        _ => true,
    })
}
