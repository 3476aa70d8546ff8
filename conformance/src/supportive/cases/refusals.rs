//! Wrong calls, which must be refused and must harm nothing else.

use devsgate_wsdl::Value;
use devsgate_wsdl::ddsp::Request;

use super::lifecycle::bare;
use super::{Spec, case, pass_through, relay};
use crate::call::Reply;
use crate::http::Packet;
use crate::log::fresh_number;
use crate::message::{Kind, Message, seconds};
use crate::plan::TOP;
use crate::rules;
use crate::spelling::Spelling;
use crate::supportive::callbacks::Arrival;
use crate::supportive::session::{NEVER, Session};
use crate::supportive::trial::{Step, Trial, ensure, mismatch};

const MALFORMED: &str = r#"<Message ver="1.0"><MessageType>I</Message>"#;

pub(super) fn without_models() -> Vec<Spec> {
    vec![
        case("refusal.unknown-session", rules::UNKNOWN_SESSION, "answers false for an unknown session", |trial| {
            let mut unknown = bare(trial)?;
            let session = fresh_number();
            unknown.number = session;
            trial.expect(&unknown.documents()[0], false)?;
            trial.expect(&Request::StartSimulation { session }, false)?;
            trial.expect(&Request::IsSimRunning { session }, false)
        }),
        case("life.delete", rules::DELETE, "forgets a session that is deleted", |trial| {
            let session = bare(trial)?;
            trial.expect(&Request::DeleteSession { session: session.number }, true)?;
            let reply = trial.call(&session.documents()[0])?;
            ensure(reply.is_refusal(), "false for a document sent to the deleted session", reply)
        })
        .after("refusal.unknown-session"),
        case("refusal.unknown-end", rules::UNKNOWN_END, "won't stop or delete an unknown session", |trial| {
            let session = deleted(trial)?.number;
            trial.expect(&Request::StopSimulation { session }, false)?;
            trial.expect(&Request::DeleteSession { session }, false)
        })
        .after("life.delete"),
        case("refusal.unknown-result", rules::FAULTS, "faults on the result of an unknown session", |trial| {
            is_fault(trial.call(&Request::RetrieveResultFile { session: fresh_number() })?)
        })
        .variation(),
        case("refusal.envelope", rules::FAULTS, "refuses an envelope that is cut off", cut_off_envelope),
        case("refusal.operation", rules::FAULTS, "refuses an unknown operation", unknown_operation),
        case("refusal.soap-fault", rules::BAD_CALL_FAULTS, "refuses a bad call with a SOAP fault", |trial| {
            cut_off_envelope(trial)?;
            unknown_operation(trial)
        })
        .after("refusal.envelope")
        .after("refusal.operation")
        .watched(),
        case("refusal.malformed", rules::REFUSE_SET_UP, "refuses a document that is not XML", |trial| {
            refuses(trial, &[bare(trial)?.carrying("sessions.xml", MALFORMED)])
        }),
        case("refusal.unknown-root", rules::REFUSE_SET_UP, "refuses a document of an unknown kind", |trial| {
            refuses(trial, &[bare(trial)?.carrying("sessions.xml", r#"<Minutes ver="1.0"/>"#)])
        }),
        case("refusal.early-start", rules::REFUSE_SET_UP, "won't start without the documents", |trial| {
            refuses(trial, &[Request::StartSimulation { session: bare(trial)?.number }])
        }),
        case("refusal.unknown-class", rules::REFUSE_SET_UP, "won't start with a class that it lacks", |trial| {
            trial.spelling = Spelling::of_document(|text| text.replace("Class=\"", "Class=\"NoSuch").into_bytes());
            refuses_set_up(trial)
        }),
        case("refusal.early-message", rules::REFUSE_MESSAGE, "refuses a message before the start", |trial| {
            let session = bare(trial)?;
            refuses(trial, &[session.request(&session.question(Kind::Init, "0", "p"))])
        }),
    ]
}

pub(super) fn with_models() -> Vec<Spec> {
    let refusal = |id, title, script| case(id, rules::REFUSE_MESSAGE, title, script).relaying();
    vec![
        case("refusal.scheme", rules::REFUSE_SET_UP, "won't start with another scheme", |trial| {
            trial.spelling = Spelling::of_document(|text| text.replace("HeadProxy", "TimeWarp").into_bytes());
            refuses_set_up(trial)
        })
        .relaying(),
        refusal("refusal.unknown-model", "refuses a message for an unknown model", |trial| {
            let session = relay(trial)?;
            rejects(trial, &session, &[Message::new(Kind::Init, seconds("0"), TOP, "nobody")])
        }),
        refusal("refusal.unknown-port", "refuses a value for an unknown port", |trial| {
            let session = busy(trial)?;
            let input = Message::new(Kind::Input, seconds("6"), "k", "p").carrying("nowhere", "1");
            rejects(trial, &session, &[input, session.question(Kind::Transition, "6", "p")])
        }),
        refusal("refusal.back-in-time", "refuses a message from the past", |trial| {
            let session = busy(trial)?;
            let input = Message::new(Kind::Input, seconds("4"), "k", "p").carrying("in", "1");
            rejects(trial, &session, &[input, session.question(Kind::Transition, "4", "p")])
        }),
        refusal("refusal.not-imminent", "refuses @ before the model's event", |trial| {
            let session = busy(trial)?;
            rejects(trial, &session, &[session.question(Kind::Collect, "6", "p")])
        }),
        refusal("refusal.surplus-done", "refuses a D that it is not owed", |trial| {
            let session = busy(trial)?;
            rejects(trial, &session, &[Message::new(Kind::Done, seconds("5"), "k", TOP)])
        }),
        refusal("refusal.no-time", "refuses a message with no Time", |trial| {
            trial.spelling.fields = |_, fields| fields.retain(|(name, _)| *name != "Time");
            let session = relay(trial)?;
            rejects(trial, &session, &[session.question(Kind::Init, "0", "p")])
        }),
        case("refusal.isolation", rules::ISOLATION, "runs one session while another gets wrong calls", |trial| {
            let (sound, abused) = (relay(trial)?, relay(trial)?);
            trial.call(&abused.carrying("message.xml", MALFORMED))?;
            trial.call(&abused.request(&Message::new(Kind::Init, seconds("0"), TOP, "nobody")))?;
            pass_through(&sound, "7")
        })
        .relaying()
        .after("life.isolation")
        .variation(),
    ]
}

/// The kit ends only a session that was its own, never one whose number it has guessed.
fn deleted<'a>(trial: &'a Trial<'a>) -> Step<Session<'a>> {
    let session = bare(trial)?;
    trial.call(&Request::DeleteSession { session: session.number })?;
    Ok(session)
}

/// A session at time 5, whose next event is at 7.
fn busy<'a>(trial: &'a Trial<'a>) -> Step<Session<'a>> {
    let session = relay(trial)?;
    session.init("p", NEVER)?;
    session.input("5", "k", "p.in", &["7"])?;
    session.transition("5", "p", "2")?;
    Ok(session)
}

fn is_fault(reply: Reply) -> Step {
    ensure(matches!(reply, Reply::Fault(_)), "a SOAP fault", reply)
}

fn cut_off_envelope(trial: &mut Trial<'_>) -> Step {
    let mut payload = trial.binding.write(&Request::IsSimRunning { session: fresh_number() }, &[]);
    payload.body.truncate(payload.body.len() - 30);
    outlives(trial, Packet::request(payload))
}

fn unknown_operation(trial: &mut Trial<'_>) -> Step {
    let payload = trial.binding.form.call("noSuchOperation", &[("session", Value::Int(fresh_number()))], &[]);
    outlives(trial, Packet::request(payload))
}

/// The monitor judges the reply to a call that can't be read. The next call shows that it did no harm.
fn outlives(trial: &Trial<'_>, packet: Packet) -> Step {
    trial.post(packet)?;
    let reply = trial.call(&Request::IsSimRunning { session: fresh_number() })?;
    ensure(!matches!(reply, Reply::Missing(_)), "an answer to the next call", reply)
}

/// Makes calls until one is refused, and says whether one was.
fn any_refused(trial: &Trial<'_>, requests: &[Request]) -> Step<bool> {
    for request in requests {
        let reply = trial.call(request)?;
        if !reply.is(true) {
            return ensure(reply.is_refusal(), "false", reply).map(|()| true);
        }
    }
    Ok(false)
}

fn refuses(trial: &Trial<'_>, requests: &[Request]) -> Step {
    ensure(any_refused(trial, requests)?, "false", "true")
}

fn refuses_set_up(trial: &Trial<'_>) -> Step {
    let session = bare(trial)?;
    let [sessions, structure] = session.documents();
    refuses(trial, &[sessions, structure, Request::StartSimulation { session: session.number }])
}

/// A domain that queues a message before it checks it can only fail the session afterwards.
fn rejects(trial: &Trial<'_>, session: &Session<'_>, messages: &[Message]) -> Step {
    if any_refused(trial, &messages.iter().map(|message| session.request(message)).collect::<Vec<_>>())? {
        return Ok(());
    }
    let expected = format_args!("false for {}, or the session's failure", messages[0]);
    match session.next(trial.grace())? {
        Some(Arrival::Stop) => Ok(()),
        Some(Arrival::Message(message)) => Err(mismatch(expected, message)),
        _ => ensure(
            trial.call(&Request::IsSimRunning { session: session.number })?.is(false),
            expected,
            "true, and it runs on",
        ),
    }
}
