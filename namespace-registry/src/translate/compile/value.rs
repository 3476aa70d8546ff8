//! Planning the conversion of one value, with the units that its two fields have.

use devsgate_xml::excerpt;

use super::Compiler;
use crate::message_type::MessageType;
use crate::translate::mapping::Values;
use crate::translate::matching::holder;
use crate::translate::scalar::Conversion;
use crate::units::{self, Unit};
use crate::xsd::{Class, Field, FieldKind, Simple};

impl<'a> Compiler<'a, '_> {
    /// `None` once the reason has been reported.
    pub(super) fn conversion(
        &mut self,
        source: &[&'a Field],
        target: &[&'a Field],
        given: Values,
    ) -> Option<Box<Conversion>> {
        let (from, to) = (self.source_field(source), self.target_field(target));
        let (source_type, any_text) = (self.source_type(from.ty), Simple::default());
        let simple = self.target_type(to.ty).simple.as_ref().unwrap_or(&any_text);
        let Some(text) = self.from.model().text_of(from.ty).or(source_type.is_any.then_some(&any_text)) else {
            self.fail(target, &format!("its type is {}, but `{}` has fields", simple.label, self.source_text(source)));
            return None;
        };
        if source_type.is_any {
            self.warn_of_refusal(source, target, "child elements");
        }
        self.warn_of_union_members(source, target);
        let planned = self.with_units(source, target, &given).and_then(|values| {
            let (conversion, effect) = Conversion::new(text, simple, &values)?;
            if !effect.converts_units {
                self.check_lone_unit(source, target, &given, &values)?;
            }
            Ok((conversion, effect))
        });
        let (conversion, effect) =
            planned.map_err(|why| self.fail(target, &format!("from `{}`: {why}", self.source_text(source)))).ok()?;
        self.report.is_lossy |= effect.alters;
        self.report.converts_units |= effect.converts_units;
        self.report.changes_values |= effect.converts_units || given.arithmetic.is_some() || given.has_table();
        if effect.cuts_digits {
            self.warn(source, "is rounded to 18 digits or more, where the digits of its result never end");
        }
        let fixed = to.default.as_ref().filter(|_| to.is_fixed && !(from.is_fixed && from.default == to.default));
        let may_be_empty = matches!(text.class, Class::Text | Class::List(_)) && text.may_accept("");
        let has_default = |field: &Field| field.kind == FieldKind::Element && field.default.is_some();
        let empty = may_be_empty && has_default(to) && !has_default(from);
        let refuses = fixed.map(|fixed| format!("all but `{fixed}`")).or(effect.refuses);
        let refuses = refuses.or_else(|| empty.then(|| "an empty value, which would mean its default".to_owned()));
        // Whoever writes a rule for the value has thought about its range.
        if let Some(refuses) = refuses.as_ref().filter(|_| given.arithmetic.is_none() && !given.round) {
            self.warn_of_refusal(source, target, refuses);
        }
        let default = given.default.as_ref().map(|default| format!(", `{default}` if absent")).unwrap_or_default();
        let checked = if refuses.is_some() { ", checked" } else { "" };
        self.row(Some(source), Some(target), format!("{}{default}{checked}", effect.description));
        Some(Box::new(conversion))
    }

    /// A rule's values, with the units that the schemas and ports declare. A `Scale` or `Offset` replaces them.
    fn with_units(&mut self, source: &[&'a Field], target: &[&'a Field], given: &Values) -> Result<Values, String> {
        let from_unit = unit(self.from, source, given.from_unit.as_deref())?;
        let to_unit = unit(self.to, target, given.to_unit.as_deref())?;
        let Some(arithmetic) = &given.arithmetic else { return Ok(Values { from_unit, to_unit, ..given.clone() }) };
        if let Some((from, to)) = from_unit.zip(to_unit)
            && let Ok(expected) = units::conversion(&from, &to)
            && expected.map_or(!arithmetic.is_identity(), |expected| expected != *arithmetic)
        {
            let (from, to) = (units::name(&from), units::name(&to));
            self.warn(source, &format!("is {arithmetic} by its mapping, which is not how `{from}` becomes `{to}`"));
        }
        Ok(given.clone())
    }

    /// With a unit at one end alone, nothing can be converted.
    fn check_lone_unit(
        &mut self,
        source: &[&'a Field],
        target: &[&'a Field],
        given: &Values,
        values: &Values,
    ) -> Result<(), String> {
        let (unit, bare_end, missing) = match (&values.from_unit, &values.to_unit) {
            (Some(unit), None) => (unit, self.to, "ToUnit"),
            (None, Some(unit)) => (unit, self.from, "FromUnit"),
            _ => return Ok(()),
        };
        if given.has_unit() {
            return Err(format!("only one end has a unit: give `{missing}` as well"));
        }
        if !bare_end.is_built_in() {
            let (target, unit) = (self.target_text(target), excerpt(units::name(unit)));
            self.warn(source, &format!("goes to `{target}` as it is: only one of them has a unit, `{unit}`"));
        }
        Ok(())
    }

    /// A unit is that of an element's own text, and says nothing of the fields within it.
    pub(super) fn refuse_units_of_records(&mut self, source: &[&'a Field], target: &[&'a Field]) {
        let (from, to) = (self.source_field(source), self.target_field(target));
        let have_text = self.source_type(from.ty).text().is_some() && self.target_type(to.ty).text().is_some();
        if let Some((one, other)) = self.from.model().unit_of(from).zip(self.to.model().unit_of(to))
            && !have_text
            && units::conversion(one, other) != Ok(None)
        {
            let (one, other) = (excerpt(one), excerpt(other));
            self.fail(target, &format!("a record cannot go from `{one}` to `{other}`: put the units on its fields"));
        }
    }
}

/// The unit of the value at `path`. A port's own unit wins over a mapping's, which is written for every bare port.
fn unit(ty: &MessageType, path: &[&Field], given: Option<&str>) -> Result<Option<String>, String> {
    let declared = ty.model().unit_of(holder(path).last().copied().unwrap_or(ty.root()));
    let unit = match (given, declared) {
        (Some(given), Some(declared)) if !ty.is_built_in() => {
            if Unit::parse(declared).is_ok() && units::conversion(given, declared) != Ok(None) {
                let (given, declared) = (excerpt(given), excerpt(declared));
                return Err(format!("the mapping says `{given}`, where the schema says `{declared}`"));
            }
            Some(given)
        }
        _ => declared.or(given),
    };
    Ok(unit.map(str::to_owned))
}
