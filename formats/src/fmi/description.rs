//! What a structure needs of an FMU's model description. The adapter that runs the FMU reads the rest.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use devsgate_xml::{Diagnostic, Element, excerpt};

use super::units::{Unit, Units};
use super::{Experiment, archive, is_true, listed, number};
use crate::reading::required_attribute;

pub(super) struct Fmu {
    pub(super) path: PathBuf,
    pub(super) experiment: Experiment,
    pub(super) variables: Vec<Variable>,
    /// Into `variables`, by name or alias.
    index: HashMap<String, usize>,
}

pub(super) struct Variable {
    pub(super) name: String,
    pub(super) causality: String,
    pub(super) is_tunable_parameter: bool,
    pub(super) has_settable_start: bool,
    pub(super) is_array: bool,
    pub(super) is_clocked: bool,
    pub(super) is_relative: bool,
    pub(super) unit: Option<Unit>,
}

impl Fmu {
    pub(super) fn read(path: &Path) -> Result<Self, Diagnostic> {
        let source = archive::read(&path.join("modelDescription.xml"))?;
        let root = source.parse_xml()?;
        let version = required_attribute(&source, &root, &["fmiVersion"])?;
        let Some(co_simulation) = root.find("CoSimulation").filter(|_| version.starts_with(['2', '3'])) else {
            let message = format!("this FMU, of FMI {}, is not a co-simulation FMU of FMI 2 or 3", excerpt(version));
            return Err(source.error(root.offset(), message).with_help("export it as one"));
        };
        let mut experiment = Experiment::read(&source, &root)?;
        experiment.step = experiment.step.or(number(&source, co_simulation, "fixedInternalStepSize")?);

        let units = Units::default().with(&source, &root, "UnitDefinitions")?;
        let types: HashMap<_, _> =
            listed(&root, "TypeDefinitions").filter_map(|it| Some((it.attribute("name")?, typed_part(it)))).collect();
        let mut fmu = Self { path: path.to_owned(), experiment, variables: Vec::new(), index: HashMap::new() };
        for element in listed(&root, "ModelVariables") {
            let name = required_attribute(&source, element, &["name"])?;
            let aliases = element.find_all("Alias").filter_map(|alias| alias.attribute("name"));
            fmu.index.extend(aliases.chain([name]).map(|name| (name.to_owned(), fmu.variables.len())));
            let declared = typed_part(element).attribute("declaredType").and_then(|name| types.get(name).copied());
            fmu.variables.push(Variable::new(name, element, declared, &units));
        }
        Ok(fmu)
    }

    pub(super) fn variable(&self, name: &str) -> Option<&Variable> {
        self.index.get(name).map(|&index| &self.variables[index])
    }
}

impl Variable {
    fn new(name: &str, element: &Element, declared_type: Option<&Element>, units: &Units) -> Self {
        let typed = typed_part(element);
        let (causality, variability) = (element.attribute("causality"), element.attribute("variability"));
        let has_start = typed.attribute("start").is_some() || element.find("Start").is_some();
        let is_relative = [typed].into_iter().chain(declared_type).any(|it| is_true(it, "relativeQuantity"));
        let unit = units.of(typed).or_else(|| units.of(declared_type?));
        Self {
            name: name.to_owned(),
            causality: causality.unwrap_or("local").to_owned(),
            is_tunable_parameter: (causality, variability) == (Some("parameter"), Some("tunable")),
            has_settable_start: has_start && variability != Some("constant"),
            is_array: element.find("Dimension").is_some(),
            is_clocked: element.is("Clock") || element.attribute("clocks").is_some(),
            is_relative,
            unit: if is_relative { unit.map(Unit::relative) } else { unit },
        }
    }
}

/// FMI 2 has a variable's or a type's unit and start value in a child, and FMI 3 in the element itself.
fn typed_part(element: &Element) -> &Element {
    let is_fmi2 = element.is("ScalarVariable") || element.is("SimpleType");
    element.children().find(|child| is_fmi2 && !child.is("Annotations")).unwrap_or(element)
}
