//! The mapping document.

use devsgate_xml::{Diagnostic, Element, Place, Source, excerpt};

use crate::error::{Error, ErrorKind};
use crate::rational::{self, Affine, Rational, integer};
use crate::records::MappingRecord;
use crate::times::Zone;
use crate::units::Unit;
use crate::xsd::content_digest;

#[derive(Clone, Debug)]
pub(crate) struct Mapping {
    pub(crate) source: Source,
    pub(crate) place: Place,
    pub(crate) digest: String,
    pub(crate) from: String,
    pub(crate) to: String,
    pub(super) rules: Vec<Rule>,
}

/// A `Field`, or with no target a `Drop`.
#[derive(Clone, Debug, Default)]
pub(super) struct Rule {
    pub(super) place: Place,
    pub(super) from: Option<String>,
    pub(super) to: Option<String>,
    pub(super) values: Values,
}

/// What a rule says about the value itself.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Values {
    pub(super) constant: Option<String>,
    pub(super) default: Option<String>,
    pub(super) cases: Vec<(String, String)>,
    /// From the `Case` with no `From`.
    pub(super) otherwise: Option<String>,
    pub(super) arithmetic: Option<Affine>,
    pub(super) round: bool,
    pub(super) from_unit: Option<String>,
    pub(super) to_unit: Option<String>,
    pub(super) zone: Option<Zone>,
}

impl Values {
    /// Both units, if both are known.
    pub(super) fn units(&self) -> Option<(&str, &str)> {
        self.from_unit.as_deref().zip(self.to_unit.as_deref())
    }

    pub(super) fn has_unit(&self) -> bool {
        self.from_unit.is_some() || self.to_unit.is_some()
    }

    pub(super) fn has_table(&self) -> bool {
        !self.cases.is_empty() || self.otherwise.is_some()
    }

    /// Whether it says how a value changes.
    pub(super) fn converts(&self) -> bool {
        self.arithmetic.is_some() || self.has_unit() || self.has_table()
    }
}

impl Mapping {
    pub(crate) fn read(source: &Source) -> Result<Self, Diagnostic> {
        Self::new(source, &source.parse_xml()?)
    }

    /// What a registry answered when it was asked for a mapping.
    pub(crate) fn found(answer: Result<MappingRecord, Error>) -> Result<Option<Self>, Error> {
        let record = match answer {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            answer => answer?,
        };
        let mapping = Self::read(&Source::stored(&record.file, &record.text))?;
        if mapping.digest == record.digest { Ok(Some(mapping)) } else { Err(Error::corrupt(&record.digest)) }
    }

    pub(crate) fn new(source: &Source, root: &Element) -> Result<Self, Diagnostic> {
        let tag = Tag::new(source, root, &["From", "To", "Format"], &["Field", "Drop"])?;
        if let Some(format) = tag.word("Format").filter(|&format| format != "1") {
            return Err(tag.error(format!("this devsgate reads mappings of format 1, not `{}`", excerpt(format))));
        }
        Ok(Self {
            source: source.clone(),
            place: source.place(root.offset()),
            digest: content_digest(root),
            from: tag.required("From")?,
            to: tag.required("To")?,
            rules: root.children().map(|child| rule(source, child)).collect::<Result<_, _>>()?,
        })
    }
}

fn rule(source: &Source, element: &Element) -> Result<Rule, Diagnostic> {
    let place = source.place(element.offset());
    if element.is("Drop") {
        let from = Tag::new(source, element, &["From"], &[])?.required("From")?;
        return Ok(Rule { place, from: Some(from), ..Rule::default() });
    }
    let known = ["To", "From", "Constant", "Default", "Scale", "Offset", "Round", "FromUnit", "ToUnit", "Zone"];
    let tag = Tag::new(source, element, &known, &["Case"])?;
    let (mut cases, mut otherwise) = (Vec::<(String, String)>::new(), None);
    for child in element.children() {
        let case = Tag::new(source, child, &["From", "To"], &[])?;
        let to = case.text("To").ok_or_else(|| case.error("a `Case` needs `To`".into()))?;
        let Some(from) = case.text("From") else {
            if otherwise.replace(to).is_some() {
                return Err(case.error("there is already a `Case` with no `From`".into()));
            }
            continue;
        };
        if cases.iter().any(|(known, _)| *known == from) {
            return Err(case.error(format!("there is already a `Case` from `{}`", excerpt(&from))));
        }
        cases.push((from, to));
    }
    let round = match tag.word("Round").map(str::to_ascii_lowercase).as_deref() {
        None | Some("false" | "0") => false,
        Some("true" | "1") => true,
        Some(other) => return Err(tag.error(format!("`Round` is `true` or `false`, not `{}`", excerpt(other)))),
    };
    let (scale, offset) = (tag.fraction("Scale")?, tag.fraction("Offset")?);
    let arithmetic = (scale.is_some() || offset.is_some())
        .then(|| Affine { scale: scale.unwrap_or_else(|| integer(1)), offset: offset.unwrap_or_default() });
    if otherwise.is_some() && (arithmetic.is_some() || round) {
        return Err(tag.error("a `Case` with no `From` leaves no value for `Scale`, `Offset` or `Round`".into()));
    }
    let (constant, default) = (tag.text("Constant"), tag.text("Default"));
    let (from_unit, to_unit, zone) = (tag.unit("FromUnit")?, tag.unit("ToUnit")?, tag.zone()?);
    let values = Values { constant, default, cases, otherwise, arithmetic, round, from_unit, to_unit, zone };
    if values.has_unit() && (values.arithmetic.is_some() || values.otherwise.is_some()) {
        return Err(tag.error("a `Field` with a unit has no `Scale`, no `Offset`, and no `Case` without `From`".into()));
    }
    let from = tag.word("From").map(str::to_owned);
    if values.constant.is_some() && (from.is_some() || Values { constant: None, ..values.clone() } != Values::default())
    {
        return Err(tag.error("a `Field` with a `Constant` has nothing else but `To`".into()));
    }
    Ok(Rule { place, from, to: Some(tag.required("To")?), values })
}

/// An element whose attributes and children are all known.
struct Tag<'a> {
    source: &'a Source,
    element: &'a Element,
}

impl<'a> Tag<'a> {
    fn new(
        source: &'a Source,
        element: &'a Element,
        attributes: &[&str],
        children: &[&str],
    ) -> Result<Self, Diagnostic> {
        let tag = Self { source, element };
        let check = |what: &str, name: &str, known: &[&str], offset| {
            if known.iter().any(|it| it.eq_ignore_ascii_case(name)) {
                Ok(())
            } else {
                let message = format!("`{}` has no {what} `{}`", element.local_name(), excerpt(name));
                Err(source.error(offset, message).suggesting(name, known.iter().copied()))
            }
        };
        for name in element.attributes().iter().map(|it| it.name()).filter(|name| name.namespace().is_empty()) {
            check("attribute", name.local(), attributes, element.offset())?;
        }
        element.children().try_for_each(|child| check("child", child.local_name(), children, child.offset()))?;
        if element.trimmed_text().is_empty() {
            Ok(tag)
        } else {
            Err(tag.error(format!("`{}` holds no text: use its attributes", element.local_name())))
        }
    }

    fn error(&self, message: String) -> Diagnostic {
        self.source.error(self.element.offset(), message)
    }

    fn word(&self, name: &str) -> Option<&'a str> {
        self.element.find_attribute(name)
    }

    /// A value, which keeps its spaces.
    fn text(&self, name: &str) -> Option<String> {
        let mut attributes = self.element.attributes().iter();
        attributes.find(|it| it.name().local().eq_ignore_ascii_case(name)).map(|it| it.value().to_owned())
    }

    fn required(&self, name: &str) -> Result<String, Diagnostic> {
        let word = self.word(name).filter(|word| !word.is_empty());
        word.map(str::to_owned).ok_or_else(|| self.error(format!("`{}` needs `{name}`", self.element.local_name())))
    }

    fn unit(&self, name: &str) -> Result<Option<String>, Diagnostic> {
        let Some(text) = self.word(name) else { return Ok(None) };
        Unit::parse(text).map(|_| Some(text.to_owned())).map_err(|why| self.error(why))
    }

    fn zone(&self) -> Result<Option<Zone>, Diagnostic> {
        let Some(text) = self.word("Zone") else { return Ok(None) };
        let wrong = || self.error(format!("`Zone` is `Z` or an offset such as `+01:00`, not `{}`", excerpt(text)));
        Zone::parse(text).map(Some).ok_or_else(wrong)
    }

    fn fraction(&self, name: &str) -> Result<Option<Rational>, Diagnostic> {
        let Some(text) = self.word(name) else { return Ok(None) };
        rational::parse_fraction(text).map(Some).ok_or_else(|| {
            let problem = self.error(format!("`{name}` is not a number: `{}`", excerpt(text)));
            problem.with_help("write it as 1000, 0.001, 1e-3 or 5/9, with a decimal point and no comma")
        })
    }
}
