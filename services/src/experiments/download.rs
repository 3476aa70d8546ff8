//! An experiment's trace, model and configuration, as answers.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use axum::body::Body;
use devsgate_engine::{Structure, Trace};
use devsgate_formats::{ModelFormat, TraceFormat, TraceReader, TraceWriter};
use devsgate_xml::excerpt;
use hyper::StatusCode;
use hyper::header::{CONTENT_LENGTH, CONTENT_SECURITY_POLICY, HeaderValue};

use super::Experiment;
use super::configuration::unknown_parameter;
use super::experiment::{CONFIGURATION_FILE, MODEL_FILE};
use super::record::{Record, State};
use devsgate_net::{Error, Refusal, Response, respond};
use devsgate_runtime::{Host, hide_passwords};

const PIECE_BYTES: u64 = 64 << 10;

/// The trace of a run that reached its end.
pub(super) fn results(
    experiment: &Experiment,
    run: Option<u64>,
    query: &[(String, String)],
) -> Result<Response, Refusal> {
    let record = experiment.record_of(run)?;
    match (record.last.state, &record.last.failure) {
        (State::Done, _) => send_trace(experiment, &record, query),
        (_, Some(reason)) => Err(Refusal::missing(format!("there are no results, only …/trace so far: {reason}"))),
        (state, None) => Err(Refusal::missing(format!("there are no results yet: it is {}", state.name()))),
    }
}

/// The trace so far, of any run.
pub(super) fn trace(
    experiment: &Experiment,
    run: Option<u64>,
    query: &[(String, String)],
) -> Result<Response, Refusal> {
    send_trace(experiment, &experiment.record_of(run)?, query)
}

fn send_trace(experiment: &Experiment, record: &Record, query: &[(String, String)]) -> Result<Response, Refusal> {
    let (mut format, mut from, mut limit) = (TraceFormat::Csv, 0, u64::MAX);
    for (name, value) in query {
        let bytes = || value.parse().map_err(|_| format!("`{name}` is `{}`, not a number of bytes", excerpt(value)));
        match name.as_str() {
            "format" => format = value.parse().map_err(Refusal::invalid)?,
            "from" => from = bytes().map_err(Refusal::invalid)?,
            "limit" => limit = bytes().map_err(Refusal::invalid)?,
            _ => return Err(Refusal::invalid(unknown_parameter(name, ["format", "from", "limit"]))),
        }
    }
    let path = experiment.trace_file(record).ok_or_else(|| Refusal::missing("it has not been run"))?;
    let open = || {
        let (mut file, mut length, mut ending) = (File::open(&path)?, record.last.bytes, missing_ending(record)?);
        if format != TraceFormat::Csv {
            file =
                converted(file.take(length).chain(&ending[..]), format, record.model.as_deref().unwrap_or_default())?;
            (length, ending) = (file.stream_position()?, Vec::new());
        }
        let start = file.seek(SeekFrom::Start(from.min(length)))?;
        let ending = ending.split_off(ending.len().min((from - start).try_into().unwrap_or(usize::MAX)));
        let left = length - start + ending.len() as u64;
        io::Result::Ok(file.take(length - start).chain(io::Cursor::new(ending)).take(limit.min(left)))
    };
    let mut part = open().map_err(|error| Error::file("read", &path, error))?;
    let length = part.limit();
    let pieces = std::iter::from_fn(move || {
        let mut piece = Vec::new();
        let read = part.by_ref().take(PIECE_BYTES).read_to_end(&mut piece);
        read.map(|count| (count > 0).then_some(piece)).transpose()
    });
    let body = Body::from_stream(futures_util::stream::iter(pieces));
    let mut response = respond(StatusCode::OK, format.media_type(), body);
    response.headers_mut().insert(CONTENT_LENGTH, length.into());
    Ok(inert(response))
}

/// The `# failed` line of a run that could not write its own, after the header if even that is missing.
fn missing_ending(record: &Record) -> io::Result<Vec<u8>> {
    let Some(reason) = record.last.failure.as_ref().filter(|_| record.last.is_unmarked) else { return Ok(Vec::new()) };
    let mut writer = TraceWriter::csv(Vec::new());
    writer.fail(reason)?;
    let mut text = writer.into_inner()?;
    let header = text.iter().position(|&byte| byte == b'\n').filter(|_| record.last.bytes > 0);
    Ok(text.split_off(header.map_or(0, |end| end + 1)))
}

fn converted(csv: impl Read, format: TraceFormat, top: &str) -> io::Result<File> {
    let mut reader = TraceReader::new("trace", BufReader::new(csv));
    let mut writer = TraceWriter::new(format, top, tempfile::tempfile()?);
    reader.by_ref().try_for_each(|row| writer.row(&row.map_err(io::Error::other)?))?;
    reader.failure().map_or(Ok(()), |reason| writer.fail(reason))?;
    writer.into_inner()
}

/// The files that were submitted, or with `format` or `run` the model in one file.
pub(super) fn model(
    host: &Host,
    experiment: &Experiment,
    run: Option<u64>,
    query: &[(String, String)],
) -> Result<Response, Refusal> {
    let zip = experiment.stored(MODEL_FILE)?.ok_or_else(|| Refusal::missing("it has no model yet"))?;
    if let Some((name, _)) = query.iter().find(|(name, _)| name != "format") {
        return Err(Refusal::invalid(unknown_parameter(name, ["format"])));
    }
    let format = query.last().map(|(_, format)| format.as_str()).or(run.map(|_| "ddsp"));
    let Some(format) = format else { return Ok(respond(StatusCode::OK, "application/zip", zip)) };
    model_file(&hide_passwords(experiment.structure_of(host, run)?), format)
}

/// A model in the format of this name.
pub(crate) fn model_file(structure: &Structure, format: &str) -> Result<Response, Refusal> {
    let format: ModelFormat = format.parse().map_err(Refusal::invalid)?;
    let media_type = if format == ModelFormat::Svg { "image/svg+xml" } else { "text/plain; charset=utf-8" };
    Ok(inert(respond(StatusCode::OK, media_type, format.write(structure).text)))
}

pub(super) fn configuration(experiment: &Experiment) -> Result<Response, Refusal> {
    let document = experiment.stored(CONFIGURATION_FILE)?.ok_or_else(|| Refusal::missing("it has no configuration"))?;
    Ok(inert(respond(StatusCode::OK, "application/xml", document)))
}

/// A caller's XML may hold XHTML, whose scripts a browser would run as this site's.
fn inert(mut response: Response) -> Response {
    let policy = HeaderValue::from_static("sandbox; default-src 'none'; style-src 'unsafe-inline'");
    response.headers_mut().insert(CONTENT_SECURITY_POLICY, policy);
    response
}
