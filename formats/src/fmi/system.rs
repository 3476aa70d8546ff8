//! An SSP system structure description: systems, their components, and the connections between them.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use devsgate_xml::{Diagnostic, Element, Place, Source, excerpt};

use super::description::Fmu;
use super::transformation::{Change, Transformation};
use super::units::{Unit, Units};
use super::{Experiment, archive, listed, number, parameters};
use crate::reading::{required_attribute, required_child};

pub(super) struct Description {
    pub(super) top: Part,
    /// Its step, if it has one, is that of every FMU.
    pub(super) experiment: Experiment,
    pub(super) warnings: Vec<Diagnostic>,
}

/// A system or a component.
pub(super) struct Part {
    pub(super) name: String,
    pub(super) place: Place,
    pub(super) connectors: Vec<Connector>,
    pub(super) content: Content,
}

pub(super) enum Content {
    Component { fmu: Rc<Fmu>, starts: BTreeMap<String, String> },
    System { parts: Vec<Part>, connections: Vec<Connection> },
}

#[derive(Clone)]
pub(super) struct Connector {
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) unit: Option<Unit>,
    enumeration: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Input,
    Output,
    Parameter,
}

pub(super) struct Connection {
    pub(super) from: End,
    pub(super) to: End,
    pub(super) transformation: Transformation,
    pub(super) place: Place,
}

#[derive(Clone)]
pub(super) struct End {
    /// Among the system's parts. `None` for the system itself.
    pub(super) part: Option<usize>,
    pub(super) connector: Connector,
}

impl Connector {
    fn new(name: &str, kind: Kind) -> Self {
        Self { name: name.to_owned(), kind, unit: None, enumeration: None }
    }
}

impl Kind {
    /// From a connector's kind, or a variable's causality.
    fn named(name: &str) -> Option<Self> {
        match name {
            "input" => Some(Self::Input),
            "parameter" | "structuralParameter" => Some(Self::Parameter),
            "output" | "calculatedParameter" | "local" | "constant" | "independent" => Some(Self::Output),
            _ => None,
        }
    }
}

impl End {
    pub(super) fn is_source(&self) -> bool {
        (self.connector.kind == Kind::Output) == self.part.is_some()
    }
}

/// A system whose ports are one FMU's inputs, tunable parameters and outputs.
pub(super) fn of_one_fmu(path: &Path) -> Result<Description, Diagnostic> {
    let fmu = Rc::new(Fmu::read(path)?);
    let (mut connectors, mut connections, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    for variable in &fmu.variables {
        let kind = match variable.causality.as_str() {
            "output" => Kind::Output,
            causality if causality == "input" || variable.is_tunable_parameter => Kind::Input,
            _ => continue,
        };
        if variable.is_clocked {
            let message =
                format!("`{}` is left out: clocks and clocked variables are not supported", excerpt(&variable.name));
            warnings.push(Diagnostic::new(message).in_file(&path.display().to_string()));
            continue;
        }
        let connector = Connector::new(&variable.name, kind);
        let [own, inner] = [None, Some(0)].map(|part| End { part, connector: connector.clone() });
        let (from, to) = if kind == Kind::Input { (own, inner) } else { (inner, own) };
        connections.push(Connection { from, to, transformation: Transformation::default(), place: Place::default() });
        connectors.push(connector);
    }
    let experiment = Experiment { step: None, ..fmu.experiment };
    let part = |name: &str, content| Part {
        name: name.to_owned(),
        place: Place::default(),
        connectors: connectors.clone(),
        content,
    };
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let component = part(&name, Content::Component { fmu, starts: BTreeMap::new() });
    Ok(Description { top: part("top", Content::System { parts: vec![component], connections }), experiment, warnings })
}

pub(super) fn read(path: &Path) -> Result<Description, Diagnostic> {
    let source = archive::read(path)?;
    let root = source.parse_xml()?;
    let system = required_child(&source, &root, "System")?;
    let mut reader = Reader {
        source: &source,
        root: &root,
        folder: path.parent().unwrap_or(Path::new("")),
        units: Units::default().with(&source, &root, "Units")?,
        fmus: HashMap::new(),
        warnings: Vec::new(),
    };
    let top = reader.part(system)?;
    let mut experiment = Experiment::read(&source, &root)?;
    let annotated = [&root, system].into_iter().chain(root.find("DefaultExperiment"));
    if let Some((master, attribute)) = annotated.flat_map(|it| it.find_all("Annotations")).find_map(fixed_step_master) {
        experiment.step = number(&source, master, attribute)?;
    }
    Ok(Description { top, experiment, warnings: reader.warnings })
}

/// SSP has no step size. This finds the annotations in which libcosim and OMSimulator give one.
fn fixed_step_master(element: &Element) -> Option<(&Element, &'static str)> {
    let attribute = ["baseStepSize", "stepSize"].into_iter().find(|name| element.attribute(name).is_some());
    match attribute.filter(|_| element.is("FixedStepAlgorithm") || element.is("FixedStepMaster")) {
        Some(attribute) => Some((element, attribute)),
        None => element.children().find_map(fixed_step_master),
    }
}

struct Reader<'a> {
    source: &'a Source,
    root: &'a Element,
    folder: &'a Path,
    units: Units,
    fmus: HashMap<PathBuf, Rc<Fmu>>,
    warnings: Vec<Diagnostic>,
}

impl Reader<'_> {
    fn part(&mut self, element: &Element) -> Result<Part, Diagnostic> {
        let name = required_attribute(self.source, element, &["name"])?.to_owned();
        let fmu = if element.is("System") { None } else { Some(self.fmu(element)?) };
        let connectors = listed(element, "Connectors").filter_map(|it| self.connector(it, fmu.as_deref()).transpose());
        let connectors = connectors.collect::<Result<Vec<_>, _>>()?;
        let content = match fmu {
            Some(fmu) => Content::Component { fmu, starts: BTreeMap::new() },
            None => {
                let parts = listed(element, "Elements").map(|it| self.part(it)).collect::<Result<Vec<_>, _>>()?;
                let connections = listed(element, "Connections").map(|it| self.connection(it, &connectors, &parts));
                let connections = connections.collect::<Result<Vec<_>, _>>()?;
                let mut fed = HashSet::new();
                if let Some(second) = connections.iter().find(|it| !fed.insert((it.to.part, &it.to.connector.name))) {
                    let message = format!(
                        "`{}` gets its values from another connection already",
                        excerpt(&second.to.connector.name)
                    );
                    return Err(second.place.error(message));
                }
                Content::System { parts, connections }
            }
        };
        let mut part = Part { name, place: self.source.place(element.offset()), connectors, content };
        // After those of the parts within, which these override.
        for binding in listed(element, "ParameterBindings") {
            self.warnings.extend(parameters::bind(self.source, binding, self.folder, &self.units, &mut part)?);
        }
        Ok(part)
    }

    fn fmu(&mut self, element: &Element) -> Result<Rc<Fmu>, Diagnostic> {
        let refusal = |message: String| self.source.error(element.offset(), message);
        if !element.is("Component") {
            return Err(refusal(format!("`<{}>` is not supported", excerpt(element.local_name()))));
        }
        if let Some(other) = element.find_attribute("type").filter(|name| *name != "application/x-fmu-sharedlibrary") {
            return Err(refusal(format!("a component of the type `{}` is not supported, only FMUs", excerpt(other))));
        }
        let path = archive::referred_to(self.source, element, self.folder)?;
        let path = path.ok_or_else(|| refusal("the component has no `source`, so there is nothing to run".into()))?;
        if !self.fmus.contains_key(&path) {
            self.fmus.insert(path.clone(), Rc::new(Fmu::read(&path)?));
        }
        Ok(self.fmus[&path].clone())
    }

    /// `None` for one that has no direction, which no connection can then use.
    fn connector(&self, element: &Element, fmu: Option<&Fmu>) -> Result<Option<Connector>, Diagnostic> {
        let name = required_attribute(self.source, element, &["name"])?;
        let of_variable = || Kind::named(&fmu?.variable(name)?.causality);
        let kind = element.find_attribute("kind").and_then(Kind::named).or_else(of_variable);
        Ok(kind.map(|kind| Connector {
            unit: element.children().find_map(|it| self.units.of(it)),
            enumeration: element.find("Enumeration").and_then(|it| it.attribute("name")).map(str::to_owned),
            ..Connector::new(name, kind)
        }))
    }

    fn connection(&self, element: &Element, own: &[Connector], parts: &[Part]) -> Result<Connection, Diagnostic> {
        let place = self.source.place(element.offset());
        if ["startIndices", "endIndices"].iter().any(|name| element.attribute(name).is_some()) {
            return Err(place.error("a connection to a part of an array is not supported"));
        }
        let (start, end) = (self.end(element, "start", own, parts)?, self.end(element, "end", own, parts)?);
        // Which end is the start says nothing of the direction.
        let (from, to) = match (start.is_source(), end.is_source()) {
            (true, false) => (start, end),
            (false, true) => (end, start),
            (true, true) => return Err(place.error("both ends of the connection give values")),
            (false, false) => return Err(place.error("neither end of the connection gives values")),
        };
        let mut transformation = Transformation::read(self.source, element)?;
        if let Some(Change::Items(pairs)) = &mut transformation.change
            && from.connector.kind != Kind::Parameter
        {
            // An FMU emits an item's number.
            for (item, _) in pairs {
                let unknown = || place.error(format!("the source's enumeration has no item `{}`", excerpt(item)));
                *item = self.item_number(&from.connector, item).ok_or_else(unknown)?.to_owned();
            }
        }
        Ok(Connection { from, to, transformation, place })
    }

    fn item_number(&self, connector: &Connector, item: &str) -> Option<&str> {
        let name = connector.enumeration.as_deref()?;
        let enumeration = listed(self.root, "Enumerations").find(|it| it.attribute("name") == Some(name))?;
        enumeration.children().find(|it| it.attribute("name") == Some(item))?.attribute("value")
    }

    fn end(&self, element: &Element, side: &str, own: &[Connector], parts: &[Part]) -> Result<End, Diagnostic> {
        let unknown = |what, name| self.source.error(element.offset(), format!("unknown {what} `{}`", excerpt(name)));
        let part = element.find_attribute(&format!("{side}Element")).filter(|name| !name.is_empty()).map(|name| {
            let names = parts.iter().map(|part| part.name.as_str());
            names.clone().position(|it| it == name).ok_or_else(|| unknown("element", name).suggesting(name, names))
        });
        let (part, name) =
            (part.transpose()?, required_attribute(self.source, element, &[&format!("{side}Connector")])?);
        let connectors = part.map_or(own, |part| &parts[part].connectors);
        let connector = connectors.iter().find(|it| it.name == name).cloned().or_else(|| match &parts[part?].content {
            // Some tools leave out a component's connectors.
            Content::Component { fmu, .. } => Some(Connector::new(name, Kind::named(&fmu.variable(name)?.causality)?)),
            Content::System { .. } => None,
        });
        let names = connectors.iter().map(|it| it.name.as_str());
        Ok(End { part, connector: connector.ok_or_else(|| unknown("connector", name).suggesting(name, names))? })
    }
}
