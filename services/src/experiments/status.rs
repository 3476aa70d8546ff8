//! An experiment's status, as XML and as JSON.

use std::collections::BTreeMap;

use devsgate_bridges::rise::XML;
use devsgate_engine::Time;
use hyper::StatusCode;
use serde::Serialize;
use yaserde_derive::YaSerialize;

use super::record::Record;
use devsgate_net::{Response, respond};

/// Times are decimal seconds as text, which loses no nanosecond.
#[derive(Serialize)]
pub(super) struct Status {
    uri: String,
    user: String,
    service: String,
    framework: String,
    model: Option<String>,
    until: Option<String>,
    trace: &'static str,
    parameters: BTreeMap<String, String>,
    domains: Vec<String>,
    state: &'static str,
    run: u64,
    time: String,
    transitions: u64,
    rows: u64,
    bytes: u64,
    failure: Option<String>,
    failed_model: Option<String>,
    warnings: Vec<String>,
    created: u64,
    started: Option<u64>,
    ended: Option<u64>,
}

impl Status {
    pub(super) fn new(record: Record, base: &str) -> Self {
        let Record { key, settings, last, .. } = record;
        Self {
            uri: format!("{base}{}", key.path()),
            user: key.user,
            service: key.service,
            framework: key.framework,
            model: record.model,
            until: settings.until().map(|until| until.to_string()),
            trace: match (settings.trace_all, settings.trace_states) {
                (_, true) => "states",
                (true, false) => "all",
                (false, false) => "top",
            },
            parameters: settings.parameters.into_iter().collect(),
            domains: record.domains,
            state: last.state.name(),
            run: record.runs,
            time: Time::from_nanos(last.nanoseconds).to_string(),
            transitions: last.transitions,
            rows: last.rows,
            bytes: last.bytes,
            failure: last.failure,
            failed_model: last.failed_model,
            warnings: [record.configuration_warnings, record.model_warnings, last.warnings].concat(),
            created: record.created,
            started: last.started,
            ended: last.ended,
        }
    }

    fn into_xml(self) -> FrameworkXml {
        let Self { uri, user, service, framework, model, until, trace, domains, warnings, .. } = self;
        let Self { state, run, time, transitions, rows, failure, .. } = self;
        let simulation = SimulationXml { state: state.to_uppercase(), run, time, transitions, rows, failure };
        FrameworkXml {
            uri,
            user,
            service,
            framework,
            model,
            until,
            trace: trace.to_owned(),
            domains,
            simulation,
            warnings,
        }
    }

    pub(super) fn respond(self, code: StatusCode, as_json: bool) -> Response {
        if as_json { json(code, &self) } else { respond(code, XML, to_document(&self.into_xml())) }
    }
}

/// `key` is the list's name in JSON.
pub(super) fn respond_with_list(key: &str, list: Vec<Status>, as_json: bool) -> Response {
    if as_json {
        return json(StatusCode::OK, &serde_json::json!({ key: list }));
    }
    respond(StatusCode::OK, XML, to_document(&ListXml { list: list.into_iter().map(Status::into_xml).collect() }))
}

/// One field to a line, since scripts pick fields out with `grep`.
fn to_document(root: &impl yaserde::YaSerialize) -> String {
    let compact = devsgate_protocol::to_document(root);
    devsgate_xml::parse(&compact).map_or_else(|_| compact.clone(), |root| root.to_document())
}

fn json(code: StatusCode, value: &impl Serialize) -> Response {
    respond(code, "application/json", serde_json::to_vec(value).unwrap_or_default())
}

#[derive(YaSerialize)]
#[yaserde(rename = "Frameworks")]
struct ListXml {
    #[yaserde(rename = "Framework")]
    list: Vec<FrameworkXml>,
}

#[derive(YaSerialize)]
#[yaserde(rename = "Framework")]
struct FrameworkXml {
    #[yaserde(rename = "URI")]
    uri: String,
    #[yaserde(rename = "User")]
    user: String,
    #[yaserde(rename = "Service")]
    service: String,
    #[yaserde(rename = "Name")]
    framework: String,
    #[yaserde(rename = "Model")]
    model: Option<String>,
    #[yaserde(rename = "Until")]
    until: Option<String>,
    #[yaserde(rename = "Trace")]
    trace: String,
    #[yaserde(rename = "Domain")]
    domains: Vec<String>,
    #[yaserde(rename = "Simulation")]
    simulation: SimulationXml,
    #[yaserde(rename = "Warning")]
    warnings: Vec<String>,
}

#[derive(YaSerialize)]
struct SimulationXml {
    #[yaserde(rename = "Status")]
    state: String,
    #[yaserde(rename = "Run")]
    run: u64,
    #[yaserde(rename = "Time")]
    time: String,
    #[yaserde(rename = "Transitions")]
    transitions: u64,
    #[yaserde(rename = "Rows")]
    rows: u64,
    #[yaserde(rename = "Failure")]
    failure: Option<String>,
}
