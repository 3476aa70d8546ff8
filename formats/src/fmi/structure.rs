//! From a system of FMUs to a structure: a system is a coupled model, a component an atomic one, a connection a link.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use devsgate_engine::{Draft, EndDraft, LinkDraft, ModelDraft, Port};
use devsgate_xml::{Diagnostic, Diagnostics, excerpt};

use super::description::Fmu;
use super::system::{Connection, Connector, Content, Description, End, Kind, Part};
use super::transformation::{Change, Transformation};
use super::units::Unit;
use super::{Experiment, FmuSystem};
use crate::ModelFile;

/// The built-in class that carries out a connection's transformation.
const TRANSFORM: &str = "Transform";
/// Into how many steps the experiment is divided if nothing gives a step size.
const STEPS: f64 = 500.0;

pub(super) fn build(Description { mut top, experiment, warnings }: Description) -> Result<FmuSystem, Diagnostics> {
    expose_outputs(&mut top);
    let divided = Some(experiment.duration() / STEPS).filter(|step| step.is_normal()).unwrap_or(1.0);
    let spare_step = least_step(&top).unwrap_or(divided);
    let mut builder =
        Builder { experiment, spare_step, models: Vec::new(), names: HashSet::new(), classes: Vec::new() };
    // A component keeps its name, so the top model gives way.
    let name = unique(&top.name, |name| parts_of(&top).iter().any(|part| part.name == name));
    builder.names.insert(name.clone());
    builder.add(&top, &name, "")?;
    let mut draft = Draft::from_iter(builder.models);
    draft.warnings = warnings;
    Ok(FmuSystem { model: ModelFile::from_draft(draft, Some(experiment.until()))?, classes: builder.classes })
}

fn parts_of(part: &Part) -> &[Part] {
    if let Content::System { parts, .. } = &part.content { parts } else { &[] }
}

/// A system with no outputs would have an empty trace, so it gets those of its parts, as `part.connector`.
fn expose_outputs(system: &mut Part) {
    let Content::System { parts, connections } = &mut system.content else { return };
    if system.connectors.iter().any(|connector| connector.kind == Kind::Output) {
        return;
    }
    for (index, part) in parts.iter_mut().enumerate() {
        expose_outputs(part);
        for inner in part.connectors.iter().filter(|connector| connector.kind == Kind::Output) {
            let mut own = inner.clone();
            own.name = format!("{}.{}", part.name, inner.name);
            system.connectors.push(own.clone());
            let (from, to) = (End { part: Some(index), connector: inner.clone() }, End { part: None, connector: own });
            let (transformation, place) = (Transformation::default(), part.place.clone());
            connections.push(Connection { from, to, transformation, place });
        }
    }
}

fn least_step(part: &Part) -> Option<f64> {
    match &part.content {
        Content::Component { fmu, .. } => fmu.experiment.step,
        Content::System { parts, .. } => parts.iter().filter_map(least_step).min_by(f64::total_cmp),
    }
}

/// The name, or else the name with the first number that is free.
fn unique(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let numbered = (2..).map(|number| format!("{name}-{number}"));
    [name.to_owned()].into_iter().chain(numbered).find(|name| !is_taken(name)).unwrap_or_default()
}

struct Builder {
    experiment: Experiment,
    /// For an FMU that has no step size.
    spare_step: f64,
    models: Vec<ModelDraft>,
    names: HashSet<String>,
    classes: Vec<(String, PathBuf)>,
}

impl Builder {
    /// The parts within it are named `prefix` and their own name.
    fn add(&mut self, part: &Part, name: &str, prefix: &str) -> Result<(), Diagnostic> {
        let mut model = match &part.content {
            Content::Component { fmu, starts } => self.component(name, fmu, starts),
            Content::System { parts, connections } => {
                let mut model = ModelDraft::coupled(name);
                let names: Vec<_> = parts.iter().map(|part| self.claim(&format!("{prefix}{}", part.name))).collect();
                for (part, name) in parts.iter().zip(&names) {
                    self.add(part, name, &format!("{name}."))?;
                    model = model.with_component(name);
                }
                // Those from a parameter of the system have given their start values already.
                for connection in connections.iter().filter(|it| it.from.connector.kind != Kind::Parameter) {
                    model = self.connect(model, connection, parts, &names)?;
                }
                model
            }
        };
        let ports = |kind| part.connectors.iter().filter(move |it| it.kind == kind).map(port_of);
        (model.inputs, model.outputs) = (ports(Kind::Input).collect(), ports(Kind::Output).collect());
        model.place = part.place.clone();
        self.models.push(model);
        Ok(())
    }

    fn claim(&mut self, name: &str) -> String {
        let name = unique(name, |name| self.names.contains(name));
        self.names.insert(name.clone());
        name
    }

    fn component(&mut self, name: &str, fmu: &Fmu, starts: &BTreeMap<String, String>) -> ModelDraft {
        let mut model = ModelDraft::atomic(name, &self.class_of(fmu));
        if let Some(step) = self.experiment.step.or(fmu.experiment.step.is_none().then_some(self.spare_step)) {
            model = model.with_parameter("step_size", step);
        }
        if fmu.experiment.start != self.experiment.start && fmu.variable("start_time").is_none() {
            model = model.with_parameter("start_time", self.experiment.start);
        }
        starts.iter().fold(model, |model, (name, value)| model.with_parameter(name, value))
    }

    /// It is named after the FMU's file.
    fn class_of(&mut self, fmu: &Fmu) -> String {
        if let Some((class, _)) = self.classes.iter().find(|(_, path)| *path == fmu.path) {
            return class.clone();
        }
        let is_taken = |name: &str| name == TRANSFORM || self.classes.iter().any(|(class, _)| class == name);
        let class = unique(&fmu.path.file_stem().unwrap_or_default().to_string_lossy(), is_taken);
        self.classes.push((class.clone(), fmu.path.clone()));
        class
    }

    fn connect(
        &mut self,
        mut system: ModelDraft,
        Connection { from, to, transformation, place }: &Connection,
        parts: &[Part],
        names: &[String],
    ) -> Result<ModelDraft, Diagnostic> {
        let [source, target] = [from, to].map(|end| {
            let model = end.part.map_or(&*system.name, |part| &names[part]);
            if let Some(leaf) = self.models.iter_mut().rfind(|it| *it.name == *model) {
                declare(if end.is_source() { &mut leaf.outputs } else { &mut leaf.inputs }, &end.connector);
            }
            EndDraft::new(model, &*end.connector.name).at(place.clone())
        });
        if !transformation.ignores_units && transformation.change.is_none() {
            system.links.push(LinkDraft::new(source, target));
            return Ok(system);
        }
        let name = self.claim(&format!("{}.{}.transform", target.model, target.port));
        let mut transform = transform(&name, transformation.change.as_ref()).map_err(|problem| place.error(problem))?;
        // The link into it converts to the target's unit, and the link out of it converts nothing.
        let unit = unit_at(to, parts).filter(|_| !transformation.ignores_units);
        (transform.inputs, transform.outputs) = (vec![port("in", unit)], vec![port("out", None)]);
        self.models.push(transform);
        system.links.push(LinkDraft::new(source, EndDraft::new(&*name, "in")));
        system.links.push(LinkDraft::new(EndDraft::new(&*name, "out"), target));
        Ok(system.with_component(&name))
    }
}

fn transform(name: &str, change: Option<&Change>) -> Result<ModelDraft, String> {
    let model = ModelDraft::atomic(name, TRANSFORM);
    match change {
        None => Ok(model),
        Some(Change::Linear { factor, offset }) => {
            Ok(model.with_parameter("factor", factor).with_parameter("offset", offset))
        }
        Some(Change::Numbers(pairs) | Change::Items(pairs)) => {
            if let Some((_, item)) = pairs.iter().find(|(_, item)| item.contains(',')) {
                return Err(format!("a connection can't map to `{}`, since it has a comma", excerpt(item)));
            }
            let pairs: Vec<_> = pairs.iter().map(|(from, to)| format!("{from}={to}")).collect();
            Ok(model.with_parameter("map", pairs.join(", ")))
        }
    }
}

/// The connector's unit, or else that of its variable.
fn unit_at<'a>(end: &'a End, parts: &'a [Part]) -> Option<&'a Unit> {
    end.connector.unit.as_ref().or_else(|| match &parts[end.part?].content {
        Content::Component { fmu, .. } => fmu.variable(&end.connector.name)?.unit.as_ref(),
        Content::System { .. } => None,
    })
}

/// Adds a port that is connected, though its part doesn't list it as an input or an output.
fn declare(ports: &mut Vec<Port>, connector: &Connector) {
    if !ports.iter().any(|port| *port.name == connector.name) {
        ports.push(port_of(connector));
    }
}

fn port_of(connector: &Connector) -> Port {
    port(&connector.name, connector.unit.as_ref())
}

fn port(name: &str, unit: Option<&Unit>) -> Port {
    let mut port = Port::new(name);
    port.unit = unit.map(|unit| unit.to_string().into());
    port
}
