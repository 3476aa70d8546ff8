//! An experiment's status, as XML and as JSON.

use devsgate_engine::Time;
use devsgate_xml::Element;
use hyper::StatusCode;
use serde::Serialize;

use super::record::Record;
use crate::http::{Response, respond};

pub(super) const XML: &str = "application/xml; charset=utf-8";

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
    domains: Vec<String>,
    state: &'static str,
    run: u64,
    time: String,
    transitions: u64,
    rows: u64,
    bytes: u64,
    failure: Option<String>,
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
            trace: if settings.trace_all { "all" } else { "top" },
            domains: record.domains,
            state: last.state.name(),
            run: record.runs,
            time: Time::from_nanos(last.nanoseconds).to_string(),
            transitions: last.transitions,
            rows: last.rows,
            bytes: last.bytes,
            failure: last.failure,
            warnings: [record.configuration_warnings, record.model_warnings, last.warnings].concat(),
            created: record.created,
            started: last.started,
            ended: last.ended,
        }
    }

    fn to_xml(&self) -> Element {
        let mut framework = Element::new("Framework");
        add(&mut framework, "URI", [&self.uri]);
        add(&mut framework, "User", [&self.user]);
        add(&mut framework, "Service", [&self.service]);
        add(&mut framework, "Name", [&self.framework]);
        add(&mut framework, "Model", &self.model);
        add(&mut framework, "Until", &self.until);
        add(&mut framework, "Trace", [self.trace]);
        add(&mut framework, "Domain", &self.domains);
        let mut simulation = Element::new("Simulation");
        add(&mut simulation, "Status", [self.state.to_uppercase()]);
        add(&mut simulation, "Run", [self.run]);
        add(&mut simulation, "Time", [&self.time]);
        add(&mut simulation, "Transitions", [self.transitions]);
        add(&mut simulation, "Rows", [self.rows]);
        add(&mut simulation, "Failure", &self.failure);
        framework.push(simulation);
        add(&mut framework, "Warning", &self.warnings);
        framework
    }

    pub(super) fn respond(&self, code: StatusCode, as_json: bool) -> Response {
        if as_json { json(code, self) } else { respond(code, XML, self.to_xml().to_document()) }
    }
}

pub(super) fn respond_with_list(list: &[Status], as_json: bool) -> Response {
    if as_json {
        return json(StatusCode::OK, &serde_json::json!({ "experiments": list }));
    }
    let document = list.iter().map(Status::to_xml).fold(Element::new("Frameworks"), Element::with_child);
    respond(StatusCode::OK, XML, document.to_document())
}

fn json(code: StatusCode, value: &impl Serialize) -> Response {
    respond(code, "application/json", serde_json::to_vec(value).unwrap_or_default())
}

fn add(parent: &mut Element, name: &str, texts: impl IntoIterator<Item = impl ToString>) {
    texts.into_iter().for_each(|text| parent.push(Element::new(name).with_text(&text.to_string())));
}
