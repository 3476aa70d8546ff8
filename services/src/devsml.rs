//! DEVSML's services: convert, validate, integrate and simulate. Each takes a model's files, and keeps nothing.

use std::collections::HashMap;
use std::io::{self, Write};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use axum::Router;
use axum::extract::{Path, Query, State};
use axum::routing::post;
use bytes::Bytes;
use devsgate_engine::Time;
use devsgate_formats::{EventFile, Files, ModelFile, ModelFormat, TraceWriter};
use devsgate_net::{Caller, Refusal, Response, header, respond};
use devsgate_runtime::{Host, RunOptions, Submitter};
use devsgate_xml::{Diagnostic, Diagnostics, excerpt};
use hyper::StatusCode;
use hyper::header::CONTENT_TYPE;
use hyper::http::request::Parts;
use serde_json::json;

use crate::experiments::Upload;

/// Nothing else would end a run whose caller has gone.
const LONGEST_RUN: Duration = Duration::from_secs(60);
const FOR_MORE: &str = "submit a longer run as an experiment";

pub(crate) fn routes() -> Router<Host> {
    let handle =
        async |State(host): State<Host>, Path(service): Path<String>, Query(query), head: Parts, body: Bytes| {
            answer(&host, &service, query, &head, body).unwrap_or_else(Refusal::into_response)
        };
    Router::new().route("/devsml/{service}", post(handle))
}

struct Call<'a> {
    host: &'a Host,
    head: &'a Parts,
    query: HashMap<String, String>,
    files: Files,
    /// About the files that were left out.
    warnings: Vec<String>,
}

type Service = fn(&Call) -> Result<Response, Refusal>;

fn answer(
    host: &Host,
    service: &str,
    query: HashMap<String, String>,
    head: &Parts,
    body: Bytes,
) -> Result<Response, Refusal> {
    let (serve, options): (Service, &[&str]) = match service {
        "convert" => (|call| call.convert(ModelFile::from_files), &["name", "to"]),
        "integrate" => (|call| call.convert(ModelFile::integrated), &["name", "to"]),
        "validate" => (|call| Ok(call.validate()), &["name"]),
        "simulate" => (|call| call.simulate(), &["name", "until"]),
        _ => return Err(Refusal::missing("the services are convert, validate, integrate and simulate")),
    };
    if let Some(unknown) = query.keys().find(|name| !options.contains(&name.as_str())) {
        let error = Diagnostic::new(format!("unknown option `{}`", excerpt(unknown)));
        return Err(Refusal::invalid(error.suggesting(unknown, options.iter().copied())));
    }
    let name = query.get("name").map_or("model", String::as_str);
    let upload = Upload::read(header(&head.headers, CONTENT_TYPE), name, body, &host.settings.limits)?;
    serve(&Call { host, head, files: upload.to_files(), warnings: upload.warnings, query })
}

impl Call<'_> {
    fn with_warnings(&self, more: &[Diagnostic]) -> Vec<String> {
        self.warnings.iter().cloned().chain(more.iter().map(ToString::to_string)).collect()
    }

    fn convert(&self, read: fn(&Files) -> Result<ModelFile, Diagnostics>) -> Result<Response, Refusal> {
        let format =
            self.query.get("to").map_or(Ok(ModelFormat::Devsml), |name| name.parse()).map_err(Refusal::invalid)?;
        let converted = read(&self.files).map_err(Refusal::invalid)?.convert(format);
        Ok(as_json(&json!({"text": converted.text, "warnings": self.with_warnings(&converted.warnings)})))
    }

    fn validate(&self) -> Response {
        let checked =
            ModelFile::from_files(&self.files).and_then(|file| file.runnable().cloned()).and_then(|structure| {
                let more = self.host.check(&structure).map_err(|error| Diagnostic::new(error.message))?;
                Ok([self.with_warnings(structure.warnings()), more].concat())
            });
        let errors: Vec<String> =
            checked.as_ref().err().iter().flat_map(|errors| &errors.0).map(ToString::to_string).collect();
        as_json(&json!({"valid": checked.is_ok(), "errors": errors, "warnings": checked.unwrap_or_default()}))
    }

    /// In this gateway alone, wherever the model places its parts.
    fn simulate(&self) -> Result<Response, Refusal> {
        let (file, limits) =
            (ModelFile::from_files(&self.files).map_err(Refusal::invalid)?, &self.host.settings.limits);
        let structure = file.runnable().map_err(Refusal::invalid)?;
        if structure.nodes().len() > limits.models {
            return Err(Refusal::invalid(format!("there are more models than the limit of {}", limits.models)));
        }
        let until = self.query.get("until").map(|text| text.parse::<Time>()).transpose().map_err(Refusal::invalid)?;
        let mut options =
            RunOptions::until(until.or(file.until()).ok_or_else(|| Refusal::invalid("give a stop time, as `until`"))?);
        if let Some(events) = self.files.events().map_err(Refusal::invalid)? {
            options.events = EventFile::parse(&events, Some(structure.top())).map_err(Refusal::invalid)?.events;
        }
        let caller = self.head.extensions.get::<Caller>().cloned().unwrap_or_default();
        (options.local, options.submitter) = (true, Some(Submitter { name: caller.name().map(str::to_owned) }));

        let (stop, (running, ended)) = (options.stop.clone(), channel::<()>());
        let watch = move || (ended.recv_timeout(LONGEST_RUN) == Err(RecvTimeoutError::Timeout)).then(|| stop.raise());
        std::thread::Builder::new().name("deadline".to_owned()).spawn(watch).map_err(devsgate_net::Error::exhausted)?;
        let mut trace = TraceWriter::csv(Bounded { bytes: Vec::new(), limit_mib: limits.body_mib });
        let outcome = self.host.run(structure, options, &mut trace);
        drop(running);
        let failed = |reason| Refusal(StatusCode::UNPROCESSABLE_ENTITY, reason);
        outcome.map_err(|error| {
            failed(if error.interrupted {
                format!("the run was stopped after {LONGEST_RUN:?}: {FOR_MORE}")
            } else {
                error.message
            })
        })?;
        let trace = trace.into_inner().map_err(|error| failed(error.to_string()))?;
        Ok(respond(StatusCode::OK, "text/csv; charset=utf-8", trace.bytes))
    }
}

fn as_json(value: &serde_json::Value) -> Response {
    respond(StatusCode::OK, "application/json", value.to_string())
}

/// A trace that is held in memory.
struct Bounded {
    bytes: Vec<u8>,
    limit_mib: usize,
}

impl Write for Bounded {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        if (self.bytes.len() + more.len()) >> 20 >= self.limit_mib {
            return Err(io::Error::other(format!("it is over the limit of {} MiB: {FOR_MORE}", self.limit_mib)));
        }
        self.bytes.write(more)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
