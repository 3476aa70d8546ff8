//! Running a model as an experiment on another gateway.

use std::cell::RefCell;
use std::io::{self, BufReader, Cursor, Read};
use std::time::Duration;

use bytes::Bytes;
use devsgate_engine::{StopFlag, Structure, Time, Trace};
use devsgate_formats::TraceReader;
use devsgate_protocol::write_structure;
use hyper::Method;
use hyper::header::ACCEPT;
use serde::Deserialize;

use super::record::State;
use super::status::XML;
use super::{Key, random_name, zip_of};
use crate::bridge::{Ask, Line};
use crate::config::parse_url;
use crate::http::{Target, complaint};
use crate::rise::{XEvent, write_events};
use crate::{Gateway, RunError, RunOptions};

const PIECE_BYTES: u64 = 512 << 10;
const POLLING: Duration = Duration::from_millis(40);
/// The name of the document that is written for the other gateway.
const DOCUMENT: &str = "submitted.xml";

#[derive(Deserialize)]
struct Status {
    state: State,
    run: u64,
    time: String,
    transitions: u64,
    bytes: u64,
    failure: Option<String>,
}

impl Gateway {
    /// Runs a model with the gateway at `url` as the main domain, and streams its trace as [`run`](Self::run) does.
    ///
    /// `url` is that gateway's, or an experiment's. The experiment stays there, and its URI is returned.
    pub fn run_on(
        &self,
        url: &str,
        structure: &Structure,
        options: RunOptions,
        trace: &mut dyn Trace,
    ) -> Result<String, RunError> {
        let uri = experiment_uri(url, structure).map_err(RunError::new)?;
        let outcome = submit(self, &uri, structure, &options).and_then(|(line, status)| {
            tracing::info!(experiment = uri, "submitted");
            follow(line, status, &options, trace)
        });
        let finished = trace.finish().map_err(unwritable);
        match outcome.and_then(|status| finished.map(|()| status)) {
            Ok(Status { state: State::Done, .. }) => Ok(uri),
            Ok(Status { state, failure, .. }) => Err(RunError {
                interrupted: state == State::Aborted,
                ..RunError::new(format!("in the experiment {uri}: {}", without_places(&failure.unwrap_or_default())))
            }),
            Err(reason) => {
                let time = options.progress.time();
                Err(RunError::new(format!("the experiment {uri}, at simulated time {time}: {reason}")))
            }
        }
    }
}

/// The user has never seen the submitted document, so its lines and columns would only mislead.
fn without_places(failure: &str) -> String {
    let mut parts = failure.split(DOCUMENT);
    let first = parts.next();
    let is_of_place = |letter: char| letter == ':' || letter.is_ascii_digit();
    first.into_iter().chain(parts.map(|part| part.trim_start_matches(is_of_place).trim_start())).collect()
}

fn experiment_uri(url: &str, structure: &Structure) -> Result<String, String> {
    let base = url.trim_end_matches('/').trim_end_matches("/ddsp");
    if parse_url(url)?.path().contains("/cdpp/sim/") {
        return Ok(base.to_owned());
    }
    let name: String = structure.top().name().chars().filter(char::is_ascii_alphanumeric).take(40).collect();
    Ok(base.to_owned() + &Key::new("runs", "DDSP", &format!("{name}-{}", &random_name()[..12])).path())
}

fn submit(gateway: &Gateway, uri: &str, structure: &Structure, options: &RunOptions) -> Result<(Line, Status), String> {
    let document = write_structure(&crate::run::relocate(gateway.pin_project_types(structure), options)?);
    let target = Target::new(gateway.config(), uri, options.reach)?;
    // The line outlives the stop flag, to stop the run and to get the rest of its trace.
    let mut line = Line::open(gateway, target, &StopFlag::default(), Box::new(|_| {}))?;
    line.greet("")?;
    ask(&mut line, Ask::new(Method::PUT, "").with_body(XML, configuration(options)))?;
    line.watch(Ask::new(Method::GET, ""));
    let zip = zip_of([(DOCUMENT, document.as_bytes())])?;
    ask(&mut line, Ask::new(Method::POST, "").with_body("application/zip", zip))?;
    let status = status(&mut line, Method::PUT)?;
    Ok((line, status))
}

fn configuration(options: &RunOptions) -> String {
    let until = Some(options.until).filter(|until| until.is_finite());
    let mut out = String::from("<ConfigFramework>");
    out.extend(until.map(|until| format!("<Until>{until}</Until>")));
    out.extend(options.trace_all.then_some("<Trace>all</Trace>"));
    out.extend(options.max_rounds.map(|rounds| format!("<MaxRounds>{rounds}</MaxRounds>")));
    write_events(&options.events.iter().map(XEvent::from).collect::<Vec<_>>(), false, &mut out);
    out + "</ConfigFramework>"
}

fn ask(line: &mut Line, ask: Ask) -> Result<Bytes, String> {
    let response = line.call(ask.with_header(ACCEPT, "application/json"))?;
    if response.status().is_success() { Ok(response.into_body()) } else { Err(complaint(&response)) }
}

/// GET, PUT and DELETE on the simulation all give the status.
fn status(line: &mut Line, method: Method) -> Result<Status, String> {
    let resource = if method == Method::GET { "" } else { "/simulation" };
    let body = ask(line, Ask::new(method, resource))?;
    serde_json::from_slice(&body).map_err(|error| format!("its status is not a gateway's: {error}"))
}

/// Copies the trace as it grows, and gives the last status.
fn follow(line: Line, status: Status, options: &RunOptions, trace: &mut dyn Trace) -> Result<Status, String> {
    let trace = RefCell::new(trace);
    let mut growing = Growing { line, status, options, trace: &trace, offset: 0, piece: Cursor::default() };
    let copied = TraceReader::new("its trace", BufReader::new(&mut growing))
        .try_for_each(|row| trace.borrow_mut().row(&row.map_err(|error| error.message)?).map_err(unwritable));
    if copied.is_err() {
        _ = growing.line.take_leave(Ask::new(Method::DELETE, "/simulation"), true);
    }
    copied.map(|()| growing.status)
}

fn unwritable(error: io::Error) -> String {
    format!("cannot write the trace: {error}")
}

/// A run's trace file, which ends when the run does.
struct Growing<'a, 'b> {
    line: Line,
    status: Status,
    options: &'a RunOptions,
    trace: &'a RefCell<&'b mut dyn Trace>,
    offset: u64,
    piece: Cursor<Bytes>,
}

impl Growing<'_, '_> {
    /// Empty at the end.
    fn next_piece(&mut self) -> Result<Bytes, String> {
        loop {
            self.trace.borrow_mut().flush().map_err(unwritable)?;
            let is_running = self.status.state == State::Running;
            let is_to_stop = is_running && self.options.stop.is_raised();
            let wanted = self.status.bytes.saturating_sub(self.offset).min(PIECE_BYTES);
            if wanted > 0 && !is_to_stop {
                let resource = format!("/trace?from={}&limit={wanted}", self.offset);
                let piece = ask(&mut self.line, Ask::new(Method::GET, &resource))?;
                self.offset += piece.len() as u64;
                return if piece.len() as u64 == wanted { Ok(piece) } else { Err(REPLACED.to_owned()) };
            }
            if !is_running {
                return Ok(Bytes::new());
            }
            std::thread::sleep(POLLING);
            let status = status(&mut self.line, if is_to_stop { Method::DELETE } else { Method::GET })?;
            if status.run != self.status.run || status.state == State::Idle {
                return Err(REPLACED.to_owned());
            }
            self.options.progress.set(status.time.parse().unwrap_or(Time::ZERO), status.transitions);
            self.status = status;
        }
    }
}

const REPLACED: &str = "someone else has replaced its model or its run";

impl Read for Growing<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.piece.position() == self.piece.get_ref().len() as u64 {
            self.piece = Cursor::new(self.next_piece().map_err(io::Error::other)?);
        }
        self.piece.read(buffer)
    }
}
