//! The extensions' one operation, `exchange`: it carries an advance, a batch, or a request for part of a result file.

use std::io::{Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine as _};
use devsgate_engine::Structure;
use devsgate_net::Error;
use devsgate_protocol::MAIN;
use devsgate_protocol::extension::{Advance, Batch, LogicalProcess, NAMESPACE};
use devsgate_runtime::{Direction, Note, Session};
use devsgate_wsdl::{Envelope, Payload};
use devsgate_xml::Element;

use super::call::{BUSY_WAIT, Call, Refusal};
use super::state::Engine;

/// A domain reports at least this often, so that the trace is streamed even when models are slow.
const WINDOW_TIME: Duration = Duration::from_millis(250);
/// A result file goes in pieces, so that memory doesn't grow with the length of a run.
const PIECE_BYTES: u64 = 512 << 10;

/// Says, between two rounds, whether a domain should report now. `sooner` replaces the usual time between reports.
pub(super) fn pause_check(session: &Session, sooner: Option<Duration>) -> impl FnMut() -> bool {
    let (mut started, mut rounds) = (None, 0u32);
    let mut stride = 1;
    move || {
        // Reading the clock costs as much as a light round, so it is read ever more rarely while rounds are quick.
        rounds += 1;
        if rounds % stride != 0 {
            return false;
        }
        let elapsed = started.get_or_insert_with(Instant::now).elapsed();
        stride = if elapsed < Duration::from_micros(10) * rounds { (stride * 2).min(16) } else { 1 };
        elapsed > sooner.unwrap_or(WINDOW_TIME) || session.stop.is_raised()
    }
}

/// The error is the reason for a fault.
pub(super) fn answer(call: &Call<'_>, envelope: &Envelope) -> Result<Payload, String> {
    let mut outcome = Ok(());
    let payload = Payload::envelope(envelope.version(), &[], |out| {
        out.extend(["<x:exchangeResponse xmlns:x=\"", NAMESPACE, "\">"]);
        outcome = perform(call, envelope.body(), out);
        if matches!(outcome, Err(Refusal::Busy)) {
            out.push_str("<busy/>");
        }
        out.push_str("</x:exchangeResponse>");
    });
    if let Err(Refusal::Because(reason) | Refusal::Plain(reason)) = outcome { Err(reason) } else { Ok(payload) }
}

fn perform(call: &Call<'_>, exchange: &Element, out: &mut String) -> Result<(), Refusal> {
    let content = exchange.children().next().ok_or_else(|| "the exchange is empty".to_owned())?;
    if content.is("results") {
        return write_piece(call.result_file(number(exchange, "session")?)?, number(content, "offset")?, out);
    }
    let session = call.session(number(exchange, "session")?)?;
    match Engine::of(&session)? {
        Engine::Flat(flat) if content.is("advance") => {
            advance(&session, &flat.0, &mut *flat.1.try_lock_for(BUSY_WAIT).ok_or(Refusal::Busy)?, content, out)
        }
        Engine::HeadProxy(runtime) if content.is("batch") => {
            runtime.answer_batch(number(exchange, "from")?, Batch::read(content)?)?.write(out);
            Ok(())
        }
        _ => Err("out of phase: the session was not started for this kind of exchange".to_owned().into()),
    }
}

fn advance(
    session: &Session,
    structure: &Structure,
    process: &mut LogicalProcess,
    content: &Element,
    out: &mut String,
) -> Result<(), Refusal> {
    let advance = Advance::read(content, structure)?;
    session.traffic.note(Direction::Received, MAIN, Note::Advance { values: advance.values() });
    let report = process.advance(advance, pause_check(session, None))?;
    report.write(structure, out);
    session.traffic.note(Direction::Sent, MAIN, Note::Report { values: report.values(), time: report.time() });
    if let Some(failure) = report.failure() {
        _ = session.reported_failure.set(failure.clone());
    }
    Ok(session.record(process.drain_records()).inspect_err(|error| session.fail(error.clone()))?)
}

fn write_piece(path: Option<PathBuf>, offset: u64, out: &mut String) -> Result<(), Refusal> {
    let mut piece = Vec::new();
    if let Some(path) = path {
        let read = std::fs::File::open(&path).and_then(|mut file| {
            file.seek(SeekFrom::Start(offset))?;
            file.take(PIECE_BYTES).read_to_end(&mut piece)
        });
        read.map_err(|error| Error::file("read the result file", &path, error))?;
    }
    out.push_str(if (piece.len() as u64) < PIECE_BYTES { "<piece last=\"true\">" } else { "<piece>" });
    BASE64_STANDARD.encode_string(piece, out);
    out.push_str("</piece>");
    Ok(())
}

fn number<T: std::str::FromStr>(element: &Element, name: &str) -> Result<T, String> {
    element
        .attribute(name)
        .and_then(|text| text.parse().ok())
        .ok_or_else(|| format!("the exchange has no valid `{name}`"))
}
