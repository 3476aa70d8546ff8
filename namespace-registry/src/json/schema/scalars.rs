//! The simple type for a boolean, a number or a string.

use std::cmp::Ordering;

use devsgate_xml::json::{Json, Kind};
use devsgate_xml::{Element, first_illegal_char};

use super::Result;
use super::keywords::{Keywords, Resolver, has_type};
use crate::decimal::compare;
use crate::json::pattern;
use crate::json::read::canonical;
use crate::xsd::xs;

const FORMATS: [(&str, &str); 4] =
    [("date-time", "dateTime"), ("date", "date"), ("time", "time"), ("duration", "duration")];

/// A built-in type and its facets, by their names.
pub(super) struct Scalar {
    base: &'static str,
    facets: Vec<(&'static str, String)>,
}

impl Scalar {
    /// Its name, if it has no facets.
    pub(super) fn built_in(&self) -> Option<String> {
        self.facets.is_empty().then(|| format!("xs:{}", self.base))
    }

    pub(super) fn definition(&self) -> Element {
        let mut restriction = xs("restriction").with_attribute("base", &format!("xs:{}", self.base));
        let mut has_pattern = false;
        for (name, value) in &self.facets {
            // Of two patterns in one restriction either will do, and here each must hold.
            if *name == "pattern" && std::mem::replace(&mut has_pattern, true) {
                restriction = xs("restriction").with_child(xs("simpleType").with_child(restriction));
            }
            restriction.push(xs(name).with_attribute("value", value));
        }
        xs("simpleType").with_child(restriction)
    }
}

impl Resolver<'_> {
    pub(super) fn scalar(&self, ty: &'static str, known: &Keywords<'_>) -> Result<Scalar> {
        let values: Vec<_> = known.values().into_iter().flatten().filter(|value| has_type(value, ty)).collect();
        if let Some(value) = values.iter().find(|it| it.as_str().and_then(first_illegal_char).is_some()) {
            return Err(self.unsupported(value, "a control character"));
        }
        let texts: Vec<_> = values.iter().map(|it| it.as_str().map_or_else(|| canonical(it), str::to_owned)).collect();
        let mut scalar = match ty {
            "boolean" => {
                let pattern = (!texts.is_empty()).then(|| ("pattern", texts.join("|")));
                return Ok(Scalar { base: ty, facets: Vec::from_iter(pattern) });
            }
            "string" => self.string(known)?,
            _ => self.numeric(ty, known)?,
        };
        scalar.facets.extend(texts.into_iter().map(|text| ("enumeration", text)));
        Ok(scalar)
    }

    fn string(&self, known: &Keywords<'_>) -> Result<Scalar> {
        let lengths = [("minLength", Ordering::Greater), ("maxLength", Ordering::Less)];
        let mut facets = Vec::new();
        for (keyword, tighter) in lengths {
            facets.extend(self.count(known, keyword, tighter)?.map(|count| (keyword, count.to_string())));
        }
        for written in known.all("pattern") {
            let text = written.as_str().filter(|it| first_illegal_char(it).is_none());
            let pattern = pattern::convert(text.ok_or_else(|| self.error(written, "expected a pattern"))?);
            facets.push((
                "pattern",
                pattern.map_err(|what| self.unsupported(written, &format!("a pattern with {what}")))?,
            ));
        }
        let format = known.all("format").find_map(|name| FORMATS.into_iter().find(|it| name.as_str() == Some(it.0)));
        Ok(Scalar { base: format.filter(|_| facets.is_empty()).map_or("string", |format| format.1), facets })
    }

    fn numeric(&self, ty: &'static str, known: &Keywords<'_>) -> Result<Scalar> {
        let mut places = None;
        for step in known.all("multipleOf") {
            let text = self.number(step)?;
            let own = text.strip_prefix("0.").filter(|it| it.trim_start_matches('0') == "1").map(str::len);
            let own = own.or((text == "1").then_some(0));
            let own = own.ok_or_else(|| self.unsupported(step, "a `multipleOf` other than 1, 0.1, 0.01 and so on"))?;
            places = Some(places.unwrap_or(own).min(own));
        }
        let ends = [
            (["minimum", "exclusiveMinimum"], ["minInclusive", "minExclusive"], Ordering::Greater),
            (["maximum", "exclusiveMaximum"], ["maxInclusive", "maxExclusive"], Ordering::Less),
        ];
        let mut facets = Vec::new();
        for ([inclusive, exclusive], names, tighter) in ends {
            let mut bounds = Vec::new();
            for part in &known.parts {
                // Draft 4 has a flag where later drafts have a number.
                let flag = part
                    .get(exclusive)
                    .and_then(|it| if let Kind::Boolean(flag) = it.kind { Some(flag) } else { None });
                bounds.extend(part.get(inclusive).map(|bound| (bound, flag == Some(true))));
                bounds.extend(part.get(exclusive).filter(|_| flag.is_none()).map(|bound| (bound, true)));
            }
            let bounds = bounds.into_iter().map(|(bound, is_exclusive)| Ok((self.number(bound)?, is_exclusive)));
            let tightest = bounds.collect::<Result<Vec<_>>>()?.into_iter().reduce(|best, next| {
                let order = compare(&next.0, &best.0);
                if order == Some(tighter) || (order == Some(Ordering::Equal) && next.1) { next } else { best }
            });
            facets.extend(tightest.map(|(value, is_exclusive)| (names[usize::from(is_exclusive)], value)));
        }
        let (base, places) = match ty {
            "integer" if facets.iter().all(|facet| !facet.1.contains('.')) => ("integer", None),
            "integer" => ("decimal", Some(0)),
            _ => (if places.is_some() { "decimal" } else { "double" }, places),
        };
        facets.extend(places.map(|places| ("fractionDigits", places.to_string())));
        Ok(Scalar { base, facets })
    }

    fn number(&self, json: &Json) -> Result<String> {
        match json.kind {
            Kind::Number(_) => Ok(canonical(json)),
            _ => Err(self.error(json, format!("expected a number, and got {}", json.kind.label()))),
        }
    }

    /// The tightest of the counts that a keyword gives.
    pub(super) fn count(&self, known: &Keywords<'_>, keyword: &'static str, tighter: Ordering) -> Result<Option<u32>> {
        let mut tightest = None::<u32>;
        for json in known.all(keyword) {
            let count = self.number(json)?.parse().map_err(|_| self.error(json, "expected a count"))?;
            tightest = tightest.filter(|known| known.cmp(&count) == tighter).or(Some(count));
        }
        Ok(tightest)
    }
}
