//! A modeller's own Python script as a model: its hierarchy, its parts in a run, and its run in its own engine.

mod loading;

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::sync::Arc;

use devsgate_engine::{Class, Component, Draft, Kind, ModelDraft, Port, Row, StopFlag, Structure, Time};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

use crate::class::Adapted;
use crate::clock::Unit;
use crate::messages::{breach, readable};
use crate::values;
use loading::Variant;

const SECONDS: Unit = Unit(Time::from_secs(1));

/// A script that has been run up to where it starts its engine. The process waits, and a run's main domain uses it.
pub struct Script {
    adapted: Arc<Adapted>,
    reference: Reference,
    variant: Variant,
    outline: Outline,
}

/// `FILE.py`, `FILE.py:NAME`, `module:NAME`, or an xdevs `FILE.json`.
#[derive(Clone, Debug)]
pub(crate) struct Reference {
    pub(crate) source: String,
    pub(crate) name: Option<String>,
}

impl Reference {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        if text.ends_with(".py") || text.ends_with(".json") {
            return Some(Self { source: text.to_owned(), name: None });
        }
        let is_word = |word: &str| !word.is_empty() && word.chars().all(|it| it == '_' || it.is_alphanumeric());
        let is_dotted = |path: &str| path.split('.').all(is_word);
        let (source, name) = text.rsplit_once(':')?;
        ((source.ends_with(".py") || is_dotted(source)) && is_dotted(name))
            .then(|| Self { source: source.to_owned(), name: Some(name.to_owned()) })
    }

    fn is_file(&self) -> bool {
        self.source.ends_with(".py") || self.name.is_none()
    }
}

#[derive(Deserialize)]
struct Outline {
    /// Parents come before their components.
    models: Vec<OutlinedModel>,
    #[serde(default)]
    has_engine: bool,
    #[serde(default)]
    took_arguments: bool,
    #[serde(default)]
    is_classic: bool,
    until: Option<f64>,
    #[serde(default)]
    notes: Vec<String>,
}

#[derive(Deserialize)]
struct OutlinedModel {
    name: String,
    class: String,
    /// How many models of its class were constructed before it. Only a run with overrides counts them.
    number: Option<usize>,
    inputs: Vec<String>,
    outputs: Vec<String>,
    /// `None` for an atomic model.
    components: Option<Vec<usize>>,
    #[serde(default)]
    links: Vec<(usize, String, usize, String)>,
    #[serde(default)]
    select: Vec<usize>,
}

#[derive(Deserialize)]
struct Split {
    parts: Vec<Part>,
    /// Each end is a part's number, or `None` for the top model, and a port.
    links: Vec<(Option<usize>, String, Option<usize>, String)>,
    parameters: BTreeMap<String, String>,
    warnings: Vec<String>,
    hints: Vec<String>,
    notes: Vec<String>,
}

#[derive(Deserialize)]
struct Part {
    first: String,
    domain: usize,
    inputs: Vec<String>,
    outputs: Vec<String>,
}

/// What the gateway runs for a script: the top model's ports, and a leaf for each domain's part.
#[derive(Debug)]
#[non_exhaustive]
pub struct ScriptPlan {
    /// Its leaves report the rows of the script's own models. Their own rows are only the traffic between parts.
    pub structure: Structure,
    /// The ways in which this placement may change the results.
    pub warnings: Vec<String>,
    /// Ways that matter only when two runs are compared, such as drawing from a generator that has no seed.
    pub hints: Vec<String>,
    /// What else the user should know of this placement.
    pub notes: Vec<String>,
}

/// What a script's model did in its own engine.
#[derive(Debug)]
#[non_exhaustive]
pub struct EngineRun {
    /// Each atomic model's outputs, and its states if asked for, as they happened.
    pub rows: Vec<Row>,
    /// Known faults of the engine that this model could meet, and the gateway doesn't copy.
    pub faults: Vec<String>,
}

impl Script {
    /// The top model's port on which a [plan](Self::plan)'s parts send the warnings that arise during a run.
    pub const WARNINGS: &str = "(warnings)";

    /// Whether the text has the form of an entry's `script`.
    pub fn is_reference(text: &str) -> bool {
        Reference::parse(text).is_some()
    }

    /// The name that a catalogue must know it by: that of the named model, or else of the file.
    pub fn class_name(&self) -> String {
        let stem = || Path::new(&self.reference.source).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        self.reference.name.clone().unwrap_or_else(stem)
    }

    /// The file that it is, unless it is a module.
    pub fn file(&self) -> Option<&Path> {
        self.reference.is_file().then(|| Path::new(&self.reference.source))
    }

    /// The class for this domain's catalogue.
    pub fn class(&self) -> Arc<dyn Class> {
        self.adapted.clone()
    }

    /// Whether it is a model of xdevs, PythonPDEVS or pyjevsim. Any other is one atomic model, and needs no plan.
    pub fn has_engine(&self) -> bool {
        self.outline.has_engine
    }

    /// The last time that the script simulates, if it says.
    pub fn until(&self) -> Option<Time> {
        self.outline.until.and_then(|seconds| SECONDS.to_time(seconds))
    }

    /// What the script would do that a run doesn't.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        self.outline.notes.iter().map(|note| readable(note))
    }

    /// The whole hierarchy, with each model named by its path. Each leaf is a `component` of this script's class.
    pub fn draft(&self) -> Draft {
        let class = self.class_name();
        self.outlined(|model, leaf| {
            let mut leaf = if self.has_engine() { leaf.with_parameter("component", &model.name) } else { leaf };
            leaf.class = Some(class.as_str().into());
            self.variant.add_to_leaf(leaf, false)
        })
    }

    /// As [`draft`](Self::draft), but to look at: each leaf has the name of its Python class.
    pub fn draft_for_display(&self) -> Draft {
        self.outlined(|model, mut leaf| {
            leaf.class = Some(model.class.as_str().into());
            leaf
        })
    }

    fn outlined(&self, finish_leaf: impl Fn(&OutlinedModel, ModelDraft) -> ModelDraft) -> Draft {
        let models = &self.outline.models;
        let name = |index: &usize| models[*index].name.as_str();
        let draft_of = |model: &OutlinedModel| {
            let kind = if model.components.is_some() { Kind::Coupled } else { Kind::Atomic };
            let mut draft = with_ports(&model.name, kind, &model.inputs, &model.outputs);
            draft.components = model.components.iter().flatten().map(|it| Component::new(name(it))).collect();
            for (source, output, target, input) in &model.links {
                draft = draft.with_link((name(source), output), (name(target), input));
            }
            if draft.components.is_empty() {
                finish_leaf(model, draft)
            } else {
                draft.with_select(model.select.iter().map(name))
            }
        };
        self.with_scheme(models.iter().map(draft_of).collect())
    }

    fn with_scheme(&self, draft: Draft) -> Draft {
        if self.outline.is_classic { draft.classic() } else { draft }
    }

    /// Divides the model as `placed` says, which is its [`draft`](Self::draft) with URIs.
    ///
    /// With `follows_script` the models stop where the script would. With `collects_warnings` the top model has the
    /// port [`WARNINGS`](Self::WARNINGS); otherwise each domain prints its own.
    pub fn plan(
        &self,
        placed: &Structure,
        follows_script: bool,
        collects_warnings: bool,
    ) -> Result<ScriptPlan, String> {
        let mut uris = vec![placed.top().uri()];
        let atomics = placed.nodes().iter().filter(|node| node.kind() == Kind::Atomic);
        let domain_of = |uri| {
            uris.iter().position(|known| *known == uri).unwrap_or_else(|| {
                uris.push(uri);
                uris.len() - 1
            })
        };
        let domains: Vec<usize> = atomics.map(|node| node.uri()).map(domain_of).collect();
        let request = json!({"call": "split", "domains": domains, "follows_script": follows_script});
        let mut split: Split = ask(&self.adapted, &self.variant, request)?;

        let (outlined, class) = (&self.outline.models[0], self.class_name());
        let names: Vec<String> = split.parts.iter().map(|part| format!("{class}[{}]", part.first)).collect();
        let mut top = with_ports(&outlined.name, Kind::Coupled, &outlined.inputs, &outlined.outputs);
        top.components = names.iter().map(|name| Component::new(name.as_str())).collect();
        let mut leaves = Vec::new();
        for (number, (part, name)) in split.parts.iter_mut().zip(&names).enumerate() {
            part.outputs.retain(|port| collects_warnings || port != Self::WARNINGS);
            if part.outputs.iter().any(|port| port == Self::WARNINGS) {
                split.links.push((Some(number), Self::WARNINGS.into(), None, Self::WARNINGS.into()));
            }
            let mut leaf = with_ports(name, Kind::Coupled, &part.inputs, &part.outputs);
            (leaf.class, leaf.uri) = (Some(class.as_str().into()), uris.get(part.domain).map(|&uri| uri.into()));
            leaf = self.variant.add_to_leaf(leaf.with_parameter("part", number), true);
            leaves.push(split.parameters.iter().fold(leaf, |leaf, (name, value)| leaf.with_parameter(name, value)));
        }
        top.outputs.extend((collects_warnings && leaves.len() > 1).then(|| Port::new(Self::WARNINGS)));
        let name = |part: &Option<usize>| part.and_then(|part| names.get(part)).unwrap_or(&outlined.name).as_str();
        for (source, output, target, input) in &split.links {
            top = top.with_link((name(source), output), (name(target), input));
        }
        let mut draft = self.with_scheme(std::iter::once(top.with_uri(uris[0])).chain(leaves).collect());
        draft.seed = placed.seed();
        let [warnings, hints, notes] =
            [split.warnings, split.hints, split.notes].map(|texts| texts.iter().map(|text| readable(text)).collect());
        Ok(ScriptPlan { structure: draft.check().map_err(|error| error.to_string())?, warnings, hints, notes })
    }

    /// Runs the model in its engine's own loop, in a new process: up to `until`, or else as far as the script says.
    pub fn run_in_engine(&self, until: Option<Time>, with_states: bool, stop: &StopFlag) -> Result<EngineRun, String> {
        let file =
            tempfile::NamedTempFile::new().map_err(|error| format!("cannot create a temporary file: {error}"))?;
        let request = json!({
            "call": "reference_run",
            "file": file.path().to_string_lossy(),
            "follows_script": until.is_none(),
            "until": until.filter(|until| until.is_finite()).map(|until| SECONDS.to_units(until)),
            "with_states": with_states,
        });
        let faults: Vec<String> = read(self.adapted.ask_new_process(self.variant.add_to_request(request), stop)?)?;
        let row = |line: std::io::Result<String>| {
            let (time, model, port, value): (f64, String, Option<String>, Json) =
                serde_json::from_str(&line.map_err(|error| error.to_string())?).map_err(|error| error.to_string())?;
            let time = SECONDS.to_time(time).ok_or("an event is past the largest time, about 584 years")?;
            Ok(Row::new(time, model, port.as_deref().unwrap_or(Row::STATE), values::read(&value, None)?))
        };
        let mut rows = BufReader::new(file.as_file()).lines().map(row).collect::<Result<Vec<_>, String>>()?;
        rows.retain(|row| until.is_none_or(|until| row.time <= until));
        Ok(EngineRun { rows, faults: faults.iter().map(|fault| readable(fault)).collect() })
    }
}

fn ask<T: DeserializeOwned>(adapted: &Adapted, variant: &Variant, request: Json) -> Result<T, String> {
    read(adapted.ask_waiting_process(variant.add_to_request(request))?)
}

fn read<T: DeserializeOwned>(answer: Json) -> Result<T, String> {
    serde_json::from_value(answer).map_err(|error| breach(format!("`script`: {error}")))
}

fn with_ports(name: &str, kind: Kind, inputs: &[String], outputs: &[String]) -> ModelDraft {
    let ports = |names: &[String]| names.iter().map(|name| Port::new(name.as_str())).collect();
    let mut draft = ModelDraft::new(name, kind);
    (draft.inputs, draft.outputs) = (ports(inputs), ports(outputs));
    draft
}
