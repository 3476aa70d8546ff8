//! The first messages, one step at a time.

use std::time::Duration;

use super::{RELAYS, Spec, case, one_value, relay};
use crate::rules;
use crate::supportive::callbacks::Manner;
use crate::supportive::session::{ANY, NEVER};

pub(super) fn cases() -> Vec<Spec> {
    let watched = |id, rule, title| case(id, rule, title, one_value).relaying().watched();
    vec![
        case("life.start", rules::ACCEPT_SET_UP, "takes Sessions, then the structure, and starts", |trial| {
            relay(trial).map(drop)
        })
        .with_relay()
        .after("life.sessions"),
        case("message.init", rules::ONE_DONE, "answers I with one D", |trial| {
            let session = relay(trial)?;
            session.init("p", ANY)?;
            session.quiet()
        })
        .with_relay()
        .after("life.start"),
        case("message.done", rules::ONE_DONE, "answers X with nothing, and * with one D", |trial| {
            let session = relay(trial)?;
            session.init("p", ANY)?;
            session.input("1", "k", "p.in", &["7"])?;
            session.quiet()?;
            session.transition("1", "p", ANY)?;
            session.quiet()
        })
        .with_relay()
        .after("message.init"),
        case("message.next-change", rules::RELATIVE, "counts NextChange from the message's time", |trial| {
            let session = relay(trial)?;
            session.init("p", NEVER)?;
            session.input("5", "k", "p.in", &["7"])?;
            session.transition("5", "p", "2")
        })
        .with_relay()
        .after("message.done"),
        case(RELAYS, rules::OUTPUT_FIRST, "answers @ with its Y, and then one D", |trial| {
            let session = relay(trial)?;
            session.init("p", ANY)?;
            session.input("1", "k", "p.in", &["7"])?;
            session.transition("1", "p", ANY)?;
            session.collect("3", "p", &[("p", "7")])?;
            session.quiet()?;
            session.transition("3", "p", NEVER)?;
            session.quiet()
        })
        .with_relay()
        .after("message.next-change"),
        watched("message.time", rules::ANSWER_TIME, "answers with the time of the question"),
        watched("message.names", rules::ADDRESSING, "names itself, its parent and its port"),
        watched("message.not-proxy", rules::FROM_PROXY, "has IsFromProxy false when addressed directly"),
        watched("message.collect-zero", rules::COLLECT_ZERO, "has a NextChange of zero in the answer to @"),
        watched("document.well-formed", rules::WELL_FORMED, "writes well-formed Message documents"),
        watched("document.fields", rules::FIELDS, "writes every field that a message needs"),
        watched("time.form", rules::TIME_FORM, "writes times with four fields"),
        watched("time.no-fifth-field", rules::FIFTH_FIELD, "leaves out a fifth field of zero"),
        watched("time.infinity", rules::WRITE_INFINITY, "writes infinity as CD++ does"),
        watched("life.receiver", rules::RECEIVER_NUMBER, "calls back with the main domain's session number"),
        watched("soap.call", rules::READABLE_CALL, "calls back in readable SOAP"),
        watched("soap.plain-http", rules::PLAIN_HTTP, "calls back in HTTP that Axis can read"),
        watched("soap.no-extension", rules::NO_EXTENSION, "uses no extension with a peer that announced none"),
        case("life.one-call", rules::ONE_CALL, "waits for a slow answer to Y before it sends D", |trial| {
            trial.set_manner(Manner::Slow(Duration::from_millis(60)));
            one_value(trial)
        })
        .relaying()
        .watched(),
    ]
}
