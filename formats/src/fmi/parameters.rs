//! SSP's parameter bindings, which give the start values of FMUs.

use std::path::Path;

use devsgate_xml::{Diagnostic, Element, Source, excerpt};

use super::description::Variable;
use super::system::{Content, Part};
use super::transformation::{Transformation, real};
use super::units::{Unit, Units};
use super::{archive, listed};
use crate::reading::required_attribute;

/// A parameter's value on its way to a variable.
#[derive(Clone)]
struct Setting {
    /// Several for an array.
    items: Vec<String>,
    unit: Option<Unit>,
    /// Those of the mapping and of the connections that it has come by.
    transformations: Vec<Transformation>,
}

/// Applies a `ParameterBinding` of a part. Gives a warning if some of its parameters have no variable.
pub(super) fn bind(
    ssd: &Source,
    binding: &Element,
    folder: &Path,
    units: &Units,
    part: &mut Part,
) -> Result<Option<Diagnostic>, Diagnostic> {
    let inline = listed(binding, "ParameterValues").next();
    let (source, set) = document(ssd, binding, inline, folder, part, "ParameterSet")?;
    let units = units.clone().with(&source, &set, "Units")?;
    let mapping = binding.find("ParameterMapping");
    let mapping = mapping.map(|it| document(ssd, it, it.children().next(), folder, part, "ParameterMapping"));
    let entries = mapping.transpose()?.map(|(source, mapping)| mapping_entries(&source, &mapping)).transpose()?;

    let mut unused = Vec::new();
    for parameter in listed(&set, "Parameters") {
        let prefix = binding.attribute("prefix").unwrap_or_default();
        let name = format!("{prefix}{}", required_attribute(&source, parameter, &["name"])?);
        let setting = Setting::read(&source, parameter, &units)?;
        let targets = match &entries {
            Some(entries) => {
                let mapped = entries.iter().filter(|entry| entry.source == name);
                mapped.map(|entry| (entry.target.as_str(), setting.through(&entry.transformation))).collect()
            }
            None => vec![(name.as_str(), setting)],
        };
        for (target, setting) in targets {
            let refusal = |problem| source.error(parameter.offset(), format!("`{}`: {problem}", excerpt(target)));
            if !apply(part, target, &setting).map_err(refusal)? {
                unused.push(format!("`{}`", excerpt(target)));
            }
        }
    }
    Ok((!unused.is_empty()).then(|| {
        let more = if unused.len() > 5 { format!(" and {} more", unused.len() - 5) } else { String::new() };
        let (part, names) = (excerpt(&part.name), unused[..unused.len().min(5)].join(", "));
        ssd.error(binding.offset(), format!("`{part}` has no variable to set for {names}{more}"))
    }))
}

/// The root of what an element refers to, or else of what it holds.
fn document(
    ssd: &Source,
    element: &Element,
    inline: Option<&Element>,
    folder: &Path,
    part: &Part,
    expected: &str,
) -> Result<(Source, Element), Diagnostic> {
    let base = match (&part.content, element.find_attribute("sourceBase")) {
        (Content::Component { fmu, .. }, Some("component")) => &fmu.path,
        _ => folder,
    };
    let found = match archive::referred_to(ssd, element, base)? {
        Some(path) => Some(archive::read(&path).and_then(|source| Ok((source.clone(), source.parse_xml()?)))?),
        None => inline.map(|root| (ssd.clone(), root.clone())),
    };
    let refusal = || ssd.error(element.offset(), format!("this neither holds nor refers to a `<{expected}>`"));
    found.filter(|(_, root)| root.is(expected)).ok_or_else(refusal)
}

struct MappingEntry {
    source: String,
    target: String,
    transformation: Transformation,
}

fn mapping_entries(source: &Source, mapping: &Element) -> Result<Vec<MappingEntry>, Diagnostic> {
    let entries = mapping.find_all("MappingEntry").map(|entry| {
        Ok(MappingEntry {
            source: required_attribute(source, entry, &["source"])?.to_owned(),
            target: required_attribute(source, entry, &["target"])?.to_owned(),
            transformation: Transformation::read(source, entry)?,
        })
    });
    entries.collect()
}

/// Sets each variable that has this hierarchical name, or is connected to a system's connector that has. Tells whether
/// there was one.
fn apply(part: &mut Part, name: &str, setting: &Setting) -> Result<bool, String> {
    match &mut part.content {
        Content::Component { fmu, starts } => {
            let Some(variable) = fmu.variable(name).filter(|it| it.has_settable_start) else { return Ok(false) };
            starts.insert(variable.name.clone(), setting.text_for(variable)?);
            Ok(true)
        }
        Content::System { parts, connections } => {
            let mut is_used = false;
            for part in parts.iter_mut() {
                if let Some(rest) = name.strip_prefix(&part.name).and_then(|rest| rest.strip_prefix('.')) {
                    is_used |= apply(part, rest, setting)?;
                }
            }
            for connection in connections.iter().filter(|it| it.from.part.is_none() && it.from.connector.name == name) {
                let Some(target) = connection.to.part else { continue };
                let mut onward = setting.through(&connection.transformation);
                onward.unit = onward.unit.or_else(|| connection.from.connector.unit.clone());
                is_used |= apply(&mut parts[target], &connection.to.connector.name, &onward)?;
            }
            Ok(is_used)
        }
    }
}

impl Setting {
    fn read(source: &Source, parameter: &Element, units: &Units) -> Result<Self, Diagnostic> {
        let has_value = |child: &&Element| child.attribute("value").is_some() || child.find("Value").is_some();
        let typed = parameter.children().find(has_value);
        let typed = typed.ok_or_else(|| source.error(parameter.offset(), "the parameter has no value"))?;
        let values = [typed].into_iter().chain(typed.find_all("Value")).filter_map(|it| it.attribute("value"));
        let items = if typed.is("String") || typed.is("Enumeration") || typed.is("Binary") {
            values.map(str::to_owned).collect()
        } else {
            values.flat_map(str::split_whitespace).map(str::to_owned).collect()
        };
        Ok(Self { items, unit: units.of(typed), transformations: Vec::new() })
    }

    fn through(&self, transformation: &Transformation) -> Self {
        let mut setting = self.clone();
        setting.transformations.push(transformation.clone());
        setting
    }

    /// The value as the FMU's class takes it.
    fn text_for(&self, variable: &Variable) -> Result<String, String> {
        let converts = !self.transformations.iter().any(|it| it.ignores_units);
        let units = self.unit.as_ref().zip(variable.unit.as_ref()).filter(|_| converts);
        let items = self.items.iter().map(|item| {
            let converted = match units {
                Some((from, to)) => from.convert(real(item)?, to, variable.is_relative)?.to_string(),
                None => item.clone(),
            };
            let mut changes = self.transformations.iter().filter_map(|it| it.change.as_ref());
            changes.try_fold(converted, |item, change| change.apply(&item))
        });
        match items.collect::<Result<Vec<_>, String>>()? {
            items if variable.is_array => Ok(serde_json::Value::from(items).to_string()),
            mut items if items.len() == 1 => Ok(items.remove(0)),
            items => Err(format!("it has {} values, and its variable is not an array", items.len())),
        }
    }
}
