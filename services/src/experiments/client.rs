//! Running a model as an experiment on another gateway.

use std::cell::RefCell;
use std::io::{self, BufReader, Cursor, Read};
use std::time::Duration;

use bytes::Bytes;
use devsgate_bridges::rise::{GENERATED, XML, zip_of};
use devsgate_bridges::{Link, failure_of, refusal};
use devsgate_engine::{Detail, Failure, FailureKind, Hooks, Structure, Time, Trace};
use devsgate_formats::TraceReader;
use devsgate_net::{Call, complaint, parse_url, random_name};
use devsgate_protocol::rise::{XEvent, write_events};
use devsgate_protocol::write_structure;
use devsgate_runtime::{Host, RunError, RunOptions, relocate};
use hyper::header::ACCEPT;
use hyper::{Method, Response};
use serde::Deserialize;

use super::Key;
use super::record::State;

const PIECE_BYTES: u64 = 512 << 10;
const POLLING: Duration = Duration::from_millis(40);
const REPLACED: &str = "someone else has replaced its model or its run";

#[derive(Deserialize)]
struct Status {
    state: State,
    run: u64,
    time: String,
    transitions: u64,
    bytes: u64,
    failure: Option<String>,
    #[serde(default)]
    warnings: Vec<String>,
    #[serde(skip)]
    typed_failure: Option<Failure>,
}

/// Runs a model with the gateway at `url` as the main domain, streams its trace, and gives the experiment's URI.
pub fn run_on(
    host: &Host,
    url: &str,
    structure: Structure,
    options: &RunOptions,
    trace: &mut dyn Trace,
) -> Result<String, RunError> {
    if options.checkpoint.is_some() {
        return Err(
            Failure::new("an experiment keeps its checkpoints at its gateway, with the setting `checkpoint`").into()
        );
    }
    let uri = experiment_uri(url, &structure).map_err(Failure::new)?;
    let outcome = submit(host, &uri, structure, options).and_then(|(link, status)| {
        tracing::info!(experiment = uri, "submitted");
        follow(link, status, options, trace)
    });
    let finished = trace.finish().map_err(Failure::unwritable);
    match outcome.and_then(|status| finished.map(|()| status)) {
        Ok(Status { state: State::Done, .. }) => Ok(uri),
        Ok(Status { state, failure, typed_failure, .. }) => {
            let (reason, kind) = (
                failure.unwrap_or_default(),
                if state == State::Aborted { FailureKind::Stopped } else { FailureKind::Other },
            );
            let failure = typed_failure.unwrap_or_else(|| Failure::new(&reason).with_kind(kind));
            Err(RunError::new(failure, &format!("in the experiment {uri}: {reason}")))
        }
        Err(failure) => {
            let message =
                format!("the experiment {uri}, at simulated time {}: {}", options.progress.time(), failure.message);
            Err(RunError::new(failure, &message))
        }
    }
}

fn experiment_uri(url: &str, structure: &Structure) -> Result<String, String> {
    let base = url.trim_end_matches('/').trim_end_matches("/ddsp");
    if parse_url(url)?.path().contains("/cdpp/sim/") {
        return Ok(base.to_owned());
    }
    let name: String = structure.top().name().chars().filter(char::is_ascii_alphanumeric).take(40).collect();
    Ok(base.to_owned() + &Key::new("runs", "DDSP", &format!("{name}-{}", &random_name()[..12])).path())
}

fn submit(host: &Host, uri: &str, structure: Structure, options: &RunOptions) -> Result<(Link, Status), Failure> {
    let zip =
        zip_of([(GENERATED, write_structure(&relocate(structure, options)?).as_bytes())]).map_err(Failure::new)?;
    // The link outlives the stop flag, to stop the run and to get the rest of its trace.
    let mut link = Link::new(host, uri, options.reach(), None)?;
    link.greet("")?;
    ask(&mut link, Call::new(Method::PUT, "").with_body(XML, configuration(options)))?;
    link.watch(Call::new(Method::GET, ""), link.is_extended())?;
    ask(&mut link, Call::new(Method::POST, "").with_body("application/zip", zip))?;
    let status = status(&mut link, Method::PUT)?;
    Ok((link, status))
}

fn configuration(options: &RunOptions) -> String {
    let until = Some(options.until).filter(|until| until.is_finite());
    let mut out = String::from("<ConfigFramework>");
    out.extend(until.map(|until| format!("<Until>{until}</Until>")));
    out.extend((options.detail() == Detail::All).then_some("<Trace>all</Trace>"));
    out.extend(options.trace_states.then_some("<Trace>states</Trace>"));
    out.extend(options.max_rounds.map(|rounds| format!("<MaxRounds>{rounds}</MaxRounds>")));
    out.extend(options.recover.then_some("<Recover>true</Recover>"));
    out.extend(options.optimistic.then_some("<Sync>optimistic</Sync>"));
    write_events(&options.events.iter().map(XEvent::from).collect::<Vec<_>>(), false, &mut out);
    out + "</ConfigFramework>"
}

fn ask(link: &mut Link, call: Call) -> Result<Response<Bytes>, Failure> {
    let response = link.call(call.with_header(ACCEPT, "application/json"))?;
    if response.status().is_success() { Ok(response) } else { Err(refusal(complaint(&response))) }
}

/// GET, PUT and DELETE on the simulation all give the status.
fn status(link: &mut Link, method: Method) -> Result<Status, Failure> {
    let resource = if method == Method::GET { "" } else { "/simulation" };
    let response = ask(link, Call::new(method, resource))?;
    let status = serde_json::from_slice(response.body())
        .map_err(|error| refusal(format!("its status is not a gateway's: {error}")))?;
    Ok(Status { typed_failure: failure_of(response.headers()), ..status })
}

/// Copies the trace as it grows, and gives the last status.
fn follow(link: Link, status: Status, options: &RunOptions, trace: &mut dyn Trace) -> Result<Status, Failure> {
    let trace = RefCell::new(trace);
    let mut growing = Growing { link, status, options, trace: &trace, offset: 0, piece: Cursor::default() };
    let copied = TraceReader::new("its trace", BufReader::new(&mut growing)).try_for_each(|row| {
        trace.borrow_mut().row(&row.map_err(|error| Failure::new(error.message))?).map_err(Failure::unwritable)
    });
    if copied.is_err() {
        _ = growing.link.clean_up(Call::new(Method::DELETE, "/simulation"), true);
    }
    growing.status.warnings.iter().for_each(|warning| options.progress.warn(warning));
    copied.map(|()| growing.status)
}

/// A run's trace file, which ends when the run does.
struct Growing<'a, 'b> {
    link: Link,
    status: Status,
    options: &'a RunOptions,
    trace: &'a RefCell<&'b mut dyn Trace>,
    offset: u64,
    piece: Cursor<Bytes>,
}

impl Growing<'_, '_> {
    /// Empty at the end.
    fn next_piece(&mut self) -> Result<Bytes, Failure> {
        loop {
            self.trace.borrow_mut().flush().map_err(Failure::unwritable)?;
            let is_running = self.status.state == State::Running;
            let is_to_stop = is_running && self.options.stop.is_raised();
            let wanted = self.status.bytes.saturating_sub(self.offset).min(PIECE_BYTES);
            if wanted > 0 && !is_to_stop {
                let resource = format!("/trace?from={}&limit={wanted}", self.offset);
                let piece = ask(&mut self.link, Call::new(Method::GET, &resource))?.into_body();
                self.offset += piece.len() as u64;
                return if piece.len() as u64 == wanted { Ok(piece) } else { Err(refusal(REPLACED)) };
            }
            if !is_running {
                return Ok(Bytes::new());
            }
            std::thread::sleep(POLLING);
            let status = status(&mut self.link, if is_to_stop { Method::DELETE } else { Method::GET })?;
            if status.run != self.status.run || status.state == State::Idle {
                return Err(refusal(REPLACED));
            }
            self.options.progress.clone().after_round(status.time.parse().unwrap_or(Time::ZERO), status.transitions)?;
            self.status = status;
        }
    }
}

impl Read for Growing<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.piece.position() == self.piece.get_ref().len() as u64 {
            self.piece = Cursor::new(self.next_piece().map_err(|failure| io::Error::other(failure.message))?);
        }
        self.piece.read(buffer)
    }
}
