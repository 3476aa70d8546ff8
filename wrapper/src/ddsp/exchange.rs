//! The extensions' one operation, `exchange`: it carries an advance, a batch, or a request for part of a result file.

use std::io::{Read, Seek, SeekFrom};
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine as _};
use devsgate_engine::Structure;
use devsgate_protocol::extension::{Advance, Batch, NAMESPACE, Part};
use devsgate_protocol::{DomainId, MAIN};
use devsgate_wsdl::{Envelope, Fault, Payload, Version};
use devsgate_xml::Element;

use super::operations::{Call, Refusal};
use super::start::PATIENCE;
use crate::Error;
use crate::session::{Direction, Engine, Note, Session};

/// A part reports at least this often, so that the trace is streamed even when models are slow.
const WINDOW_TIME: Duration = Duration::from_millis(250);
/// A result file goes in pieces, so that memory doesn't grow with the length of a run.
const PIECE_BYTES: u64 = 512 << 10;

/// Says, between two rounds, whether a part should report now. `sooner` replaces the usual time between reports.
pub(crate) fn pause_check(session: &Session, sooner: Option<Duration>) -> impl FnMut() -> bool {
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

pub(super) fn request(session: i32, from: DomainId, write: impl FnOnce(&mut String)) -> Payload {
    Payload::envelope(Version::Soap11, &[], |out| {
        use std::fmt::Write;
        _ = write!(out, r#"<x:exchange xmlns:x="{NAMESPACE}" session="{session}" from="{from}">"#);
        write(out);
        out.push_str("</x:exchange>");
    })
}

pub(super) fn answer(call: &Call<'_>, envelope: &Envelope) -> Payload {
    let mut outcome = Ok(());
    let payload = Payload::envelope(envelope.version(), &[], |out| {
        out.extend(["<x:exchangeResponse xmlns:x=\"", NAMESPACE, "\">"]);
        outcome = perform(call, envelope.body(), out);
        if matches!(outcome, Err(Refusal::Busy)) {
            out.push_str("<busy/>");
        }
        out.push_str("</x:exchangeResponse>");
    });
    let Err(Refusal::Because(reason) | Refusal::Plain(reason)) = outcome else { return payload };
    call.gateway.metrics().refusals.count();
    tracing::warn!(operation = "exchange", reason, "refused a call");
    Fault::client(reason).write(envelope.version())
}

fn perform(call: &Call<'_>, exchange: &Element, out: &mut String) -> Result<(), Refusal> {
    let content = exchange.children().next().ok_or_else(|| "the exchange is empty".to_owned())?;
    if content.is("results") {
        return write_piece(&call.result_file(number(exchange, "session")?)?, number(content, "offset")?, out);
    }
    let session = call.session(number(exchange, "session")?)?;
    match session.engine()? {
        Engine::Flat(flat) if content.is("advance") => {
            advance(&session, &flat.0, &mut *flat.1.try_lock_for(PATIENCE).ok_or(Refusal::Busy)?, content, out)
        }
        Engine::HeadProxy(station) if content.is("batch") => {
            station.answer_batch(number(exchange, "from")?, Batch::read(content)?)?.write(out);
            Ok(())
        }
        _ => Err("out of phase: the session was not started for this kind of exchange".to_owned().into()),
    }
}

fn advance(
    session: &Session,
    structure: &Structure,
    part: &mut Part,
    content: &Element,
    out: &mut String,
) -> Result<(), Refusal> {
    let advance = Advance::read(content, structure)?;
    session.traffic.note(Direction::Received, MAIN, Note::Advance { values: advance.values() });
    let report = part.advance(advance, pause_check(session, None))?;
    report.write(structure, out);
    session.traffic.note(Direction::Sent, MAIN, Note::Report { values: report.values(), time: report.time() });
    if let Some(failure) = report.failure() {
        _ = session.reported_failure.set(failure.clone());
    }
    Ok(session.record(part.drain_records()).inspect_err(|error| session.fail(error.clone()))?)
}

fn write_piece(path: &std::path::Path, offset: u64, out: &mut String) -> Result<(), Refusal> {
    let mut piece = Vec::new();
    let read = std::fs::File::open(path).and_then(|mut file| {
        file.seek(SeekFrom::Start(offset))?;
        file.take(PIECE_BYTES).read_to_end(&mut piece)
    });
    read.map_err(|error| Error::file("read the result file", path, error))?;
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
