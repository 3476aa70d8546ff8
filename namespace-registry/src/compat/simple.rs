//! Whether one simple type accepts every text that another does, however the value is spelled.

use std::cmp::Ordering;

use devsgate_xml::excerpt;

use super::automaton::{Automaton, counterexample, one_of};
use super::judge::{Judge, digits, meets_facets};
use crate::names::listed;
use crate::xsd::{Bound, Class, Simple, WhiteSpace};

/// A range of integers up to this long is compared one by one.
const MOST_COUNTED: i128 = 1000;
const ANY_CHARACTER: &str = r"[\s\S]";
const DECIMAL: &str = r"[+\-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)";

/// What a writer allows and a reader refuses, as a noun phrase.
pub(super) struct Excess {
    pub(super) what: String,
    pub(super) is_certain: bool,
}

impl Excess {
    fn new(what: impl Into<String>, is_certain: bool) -> Option<Self> {
        Some(Self { what: what.into(), is_certain })
    }
}

pub(super) fn any() -> Simple {
    Simple::built_in("string")
}

/// `None` only if `other` surely accepts every text of `own`.
pub(super) fn excess(own: &Simple, other: &Simple) -> Option<Excess> {
    if own == other || (other.class == Class::Text && !is_restricted(other)) {
        return None;
    }
    if !other.qnames.is_empty() && (own.qnames.is_empty() || own.qnames.iter().any(|it| !other.qnames.contains(it))) {
        return Excess::new(format!("names other than {}", listed(other.qnames.iter().map(ToString::to_string))), true);
    }
    match (&own.class, &other.class) {
        (Class::Union(_), Class::Union(_)) if own.class == other.class => {
            let is_kept = other.patterns.iter().all(|it| own.patterns.contains(it))
                && (other.enumeration.is_empty()
                    || (!own.enumeration.is_empty()
                        && own.enumeration.iter().all(|it| other.enumeration.contains(it))));
            Excess::new(format!("a value that is not {}", other.facets().join(", ")), false).filter(|_| !is_kept)
        }
        (Class::Union(members), _) => {
            let excess = members.iter().find_map(|member| excess(member, other))?;
            Excess::new(excess.what, excess.is_certain && !is_restricted(own))
        }
        (_, Class::Union(members)) => over_union(own, other, members),
        _ => {
            if is_bound(&other.class) && own.class != other.class {
                return Excess::new(not_valid(own, other), true);
            }
            if own.is_text() && !own.enumeration.is_empty() && own.white_space <= other.white_space {
                let (mut own_judge, mut judge) = (Judge::new(own), Judge::new(other));
                let is_same_kind = own.class == other.class && own.white_space == other.white_space;
                return lost(&own.enumeration, |text| match own_judge.accepts(text) {
                    Some(false) => Some(true),
                    _ if is_same_kind && own.patterns == other.patterns => meets_facets(other, text),
                    _ => judge.accepts(text),
                });
            }
            of_form(own, other).or_else(|| of_spellings(own, other)).or_else(|| of_values(own, other))
        }
    }
}

/// Whether its values must agree with others in the document.
fn is_bound(class: &Class) -> bool {
    matches!(class.name_kind(), Some("ID" | "IDREF" | "ENTITY"))
}

fn is_restricted(simple: &Simple) -> bool {
    let has_length = simple.min_length > 0 || simple.max_length.is_some();
    has_length || !simple.enumeration.is_empty() || !simple.patterns.is_empty()
}

fn not_valid(own: &Simple, other: &Simple) -> String {
    format!("any {} that is not a valid {}", own.label, other.label)
}

/// The values that are surely refused, or else those that may be.
fn lost(values: &[String], mut is_kept: impl FnMut(&str) -> Option<bool>) -> Option<Excess> {
    let answers: Vec<_> = values.iter().map(|value| (value, is_kept(value))).collect();
    [Some(false), None].into_iter().find_map(|answer| {
        let lost: Vec<_> = answers.iter().filter(|it| it.1 == answer).map(|it| it.0).collect();
        let what = format!("the value{} {}", if lost.len() > 1 { "s" } else { "" }, listed(&lost));
        Excess::new(what, answer.is_some()).filter(|_| !lost.is_empty())
    })
}

/// All the values of a type, if they are few.
fn values(simple: &Simple) -> Option<Vec<String>> {
    let mut values = simple.enumeration.clone();
    if values.is_empty() {
        let end = |bound: &Option<Bound>| bound.as_ref()?.value.parse::<i128>().ok();
        let (min, max) = end(&simple.min).zip(end(&simple.max)).filter(|_| simple.class == Class::Integer)?;
        max.checked_sub(min).filter(|&span| span < MOST_COUNTED)?;
        values = (min..=max).map(|value| value.to_string()).collect();
    }
    let unlisted = Simple { enumeration: Vec::new(), ..simple.clone() };
    values.retain(|value| meets_facets(&unlisted, value) != Some(false));
    Some(values)
}

fn over_union(own: &Simple, other: &Simple, members: &[Simple]) -> Option<Excess> {
    // The first member that accepts a text takes it, and an ID may then be refused as a repeat.
    let is_plain = !is_restricted(other) && members.iter().all(|it| !it.has_class(&is_bound) || it == own);
    let is_covered = |own: &Simple| is_plain && members.iter().any(|it| excess(own, it).is_none());
    if is_covered(own) {
        return None;
    }
    let mut samples = vec![String::new(), "x".into(), "0".into(), "0.5".into(), "INF".into(), "true".into()];
    samples.extend([&own.min, &own.max].into_iter().flatten().map(|bound| bound.value.clone()));
    if let Some(values) = values(own) {
        let unlisted = Simple { enumeration: Vec::new(), ..own.clone() };
        samples = values;
        samples.retain(|value| !is_covered(&Simple { enumeration: vec![value.clone()], ..unlisted.clone() }));
        samples.first()?;
    }
    let (mut own_judge, mut judge) = (Judge::new(own), Judge::new(other));
    samples.retain(|text| own_judge.accepts(text) == Some(true) && judge.accepts(text) == Some(false));
    lost(&samples, |_| Some(false)).or_else(|| Excess::new(not_valid(own, other), false))
}

/// The pattern of a class's spellings, where one says it all.
fn form(class: &Class) -> Option<String> {
    let pattern = match (class, class.name_kind()) {
        (Class::Boolean, _) => "true|false|1|0",
        (Class::Integer, _) => r"[+\-]?[0-9]+",
        (Class::Decimal, _) => DECIMAL,
        (Class::Float | Class::Double, _) => return Some(format!(r"{DECIMAL}([eE][+\-]?[0-9]+)?|-?INF|NaN")),
        (Class::Other("hexBinary"), _) => "([0-9a-fA-F]{2})*",
        (_, Some("NMTOKEN")) => r"\c+",
        (_, Some("Name")) => r"\i\c*",
        (_, Some("language")) => "[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*",
        (_, Some(_)) => r"[\i-[:]][\c-[:]]*",
        _ => return None,
    };
    Some(pattern.to_owned())
}

/// Looks for a text of `own` that lacks a pattern, once white space is treated as `other` does.
fn without_pattern(own: &Simple, other: &Simple, pattern: &str, what: String) -> Option<Excess> {
    // Each of these holds of every text of `own`. Leaving one out can only make the proof fail.
    let mut known = own.patterns.clone();
    known.extend(form(&own.class));
    known.extend((own.is_text() && !own.enumeration.is_empty()).then(|| one_of(&own.enumeration)));
    known.extend((own.min_length > 0 && !own.has_qnames()).then(|| format!("{ANY_CHARACTER}{{{},}}", own.min_length)));
    known
        .extend(own.max_length.filter(|&it| own.is_text() && it <= 256).map(|it| format!("{ANY_CHARACTER}{{0,{it}}}")));
    if matches!(own.class, Class::Other(name) if !matches!(name, "anyURI" | "hexBinary" | "base64Binary")) {
        known.push(format!("{ANY_CHARACTER}+"));
    }
    let known = known.iter().filter_map(|pattern| Automaton::new(pattern, own.white_space).ok()).collect();
    match Automaton::new(pattern, other.white_space).and_then(|pattern| counterexample(known, pattern)) {
        Ok(None) => None,
        Ok(Some(text)) if Judge::new(own).accepts(&text) == Some(true) => {
            Excess::new(format!("{what}, such as `{}`", excerpt(&text)), true)
        }
        _ => Excess::new(what, false),
    }
}

fn of_form(own: &Simple, other: &Simple) -> Option<Excess> {
    match (&own.class, &other.class) {
        (Class::List(own), Class::List(other)) => {
            excess(own, other).map(|it| Excess { what: format!("as an item {}", it.what), ..it })
        }
        (own, other) if own == other => None,
        (_, Class::Text) | (Class::Integer, Class::Decimal) | (Class::Float, Class::Double) => None,
        (Class::Integer | Class::Decimal, Class::Float | Class::Double) => None,
        // Validators differ on a number that is too large for a float.
        (Class::Double, Class::Float) => Excess::new(not_valid(own, other), false),
        (Class::Text | Class::Other("anyURI" | "base64Binary"), Class::List(item)) => {
            Excess::new(not_valid(own, other), own.patterns.is_empty()).filter(|_| excess(&any(), item).is_some())
        }
        (_, Class::List(item)) => excess(own, item),
        (_, class) => match form(class) {
            Some(pattern) if own.is_text() || form(&own.class).is_some() => {
                without_pattern(own, other, &pattern, not_valid(own, other))
            }
            _ => Excess::new(not_valid(own, other), own.patterns.is_empty() && !other.is_text()),
        },
    }
}

/// The reader's patterns, and for text its other facets too.
fn of_spellings(own: &Simple, other: &Simple) -> Option<Excess> {
    let is_kept = |pattern: &&String| own.white_space == other.white_space && own.patterns.contains(pattern);
    let unmatched = other.patterns.iter().filter(|it| !is_kept(it)).find_map(|pattern| {
        without_pattern(own, other, pattern, format!("text that does not match the pattern `{}`", excerpt(pattern)))
    });
    if unmatched.is_some() || !other.is_text() {
        return unmatched;
    }
    let is_padded = own.white_space == WhiteSpace::Collapse && other.white_space != WhiteSpace::Collapse;
    if is_padded && (other.max_length.is_some() || !other.enumeration.is_empty()) {
        return Excess::new("white space round the value", true);
    }
    let is_plain = own.is_text() && own.patterns.is_empty() && own.enumeration.is_empty();
    let is_trimmed = own.white_space != WhiteSpace::Collapse && other.white_space == WhiteSpace::Collapse;
    let unlisted = || {
        let what = format!("values other than {}", listed(other.enumeration.first().map(|_| &other.enumeration)?));
        without_pattern(own, other, &one_of(&other.enumeration), what)
    };
    let too_short = || {
        let (least, what) = (other.min_length, format!("a length under {}", other.min_length));
        match least == 0 || (own.min_length >= least && !is_trimmed && !own.has_qnames()) {
            true => None,
            false if is_plain && least > 1 => Excess::new(what, true),
            false => without_pattern(own, other, &format!("{ANY_CHARACTER}{{{least},}}"), what),
        }
    };
    let too_long = || {
        let most = other.max_length.filter(|&most| !own.is_text() || own.max_length.is_none_or(|own| own > most))?;
        let what = format!("a length over {most}");
        if is_plain {
            Excess::new(what, true)
        } else {
            without_pattern(own, other, &format!("{ANY_CHARACTER}{{0,{most}}}"), what)
        }
    };
    unlisted().or_else(too_short).or_else(too_long)
}

/// The facets of a reader that is not text.
fn of_values(own: &Simple, other: &Simple) -> Option<Excess> {
    if other.is_text() || (!other.qnames.is_empty() && own.class == other.class) {
        return None;
    }
    let is_binary = |it: &Simple| matches!(it.class, Class::Float | Class::Double);
    let has_same_values = match (&own.class, &other.class) {
        (Class::List(own), Class::List(item)) => own.class == item.class || other.enumeration.is_empty(),
        (Class::Integer | Class::Decimal, _) => other.is_numeric(),
        (own, other) => own == other,
    };
    if has_same_values && let Some(values) = values(own) {
        let excess = lost(&values, |value| meets_facets(other, value))?;
        if !own.enumeration.is_empty() || !other.enumeration.is_empty() {
            return Excess::new(excess.what, excess.is_certain && own.patterns.is_empty());
        }
    }
    let mut known = if has_same_values { with_implied_facets(own) } else { Simple::default() };
    if is_binary(other) && own.class != other.class {
        // Rounding may take a value to its bound.
        [&mut known.min, &mut known.max].into_iter().flatten().for_each(|bound| bound.inclusive = true);
    }
    if own.class == Class::Float && other.class == Class::Double {
        // A text a little past a bound is rounded to it as a float, but not as a double.
        let widened = |bound: &Option<Bound>, next: fn(f32) -> f32| {
            let (value, inclusive) = bound.as_ref().and_then(|it| Some((it.value.parse().ok()?, it.inclusive)))?;
            Some(Bound { value: f64::from(if inclusive { next(value) } else { value }).to_string(), inclusive: false })
        };
        (known.min, known.max) = (widened(&own.min, f32::next_down), widened(&own.max, f32::next_up));
    }
    if matches!(other.class, Class::List(_)) && form(&own.class).is_some() && !matches!(own.class, Class::Other(_)) {
        (known.min_length, known.max_length) = (1, Some(1));
    }
    let is_comparable = |own: &Option<Bound>, bound: &Option<Bound>| {
        own.as_ref().zip(bound.as_ref()).is_none_or(|(own, bound)| other.order(&own.value, &bound.value).is_some())
    };
    let is_certain = has_same_values && own.patterns.is_empty();
    Excess::new(
        known.excess_of_facets(other)?,
        is_certain && is_comparable(&own.min, &other.min) && is_comparable(&own.max, &other.max),
    )
}

/// A number's digits bound it, and its bounds limit its digits.
fn with_implied_facets(simple: &Simple) -> Simple {
    let mut known = simple.clone();
    if let Some(total) = simple.total_digits.filter(|&total| total < 1000) {
        known.fraction_digits = Some(simple.fraction_digits.unwrap_or(total).min(total));
        for (bound, sign, inward) in [(&mut known.min, "-", Ordering::Greater), (&mut known.max, "", Ordering::Less)] {
            let implied = Some(Bound { value: format!("{sign}{}", "9".repeat(total as usize)), inclusive: true });
            if !simple.within(bound, &implied, inward) {
                *bound = implied;
            }
        }
    }
    let whole = |bound: &Option<Bound>| Some(digits(&bound.as_ref()?.value)?.0);
    let places = if simple.class == Class::Integer { Some(0) } else { known.fraction_digits };
    if let (Some(min), Some(max), Some(places)) = (whole(&known.min), whole(&known.max), places) {
        let implied = min.max(max).saturating_add(places);
        known.total_digits = Some(simple.total_digits.unwrap_or(implied).min(implied));
    }
    known
}
