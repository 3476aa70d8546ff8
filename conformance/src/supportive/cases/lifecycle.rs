//! Making, running and deleting sessions.

use devsgate_wsdl::ddsp::{Binding, Operation, Request};
use devsgate_xml::{Element, parse_bytes};

use super::{CREATES, Spec, case, one_value, pass_through, relay};
use crate::call::Reply;
use crate::log::PEER;
use crate::message::Kind;
use crate::plan::{MAIN, Plan};
use crate::rules;
use crate::supportive::callbacks::{Arrival, Manner};
use crate::supportive::session::{NEVER, Session, relay_plan};
use crate::supportive::trial::{CaseError, Step, Trial, ensure, mismatch};

/// A session that is never started, so the peer need have no model.
pub(super) fn bare<'a>(trial: &'a Trial<'a>) -> Step<Session<'a>> {
    trial.create(relay_plan(trial.relay))
}

pub(super) fn without_models() -> Vec<Spec> {
    vec![
        case(CREATES, rules::CREATE, "makes a session with a positive number", |trial| bare(trial).map(drop)),
        case("life.fresh-numbers", rules::CREATE, "gives two sessions different numbers", |trial| {
            bare(trial)?;
            bare(trial).map(drop)
        }),
        case("life.unpredictable", rules::UNPREDICTABLE, "gives numbers that are not a sequence", unpredictable)
            .after("life.fresh-numbers"),
        case("soap.wsdl", rules::WSDL, "describes the seven operations in its WSDL", wsdl),
        case("life.sessions", rules::ACCEPT_SET_UP, "takes a Sessions document", |trial| {
            trial.expect(&bare(trial)?.documents()[0], true)
        }),
        case("soap.own-form", rules::NATIVE_FORM, "answers every operation in SOAP", |trial| {
            let session = bare(trial)?.number;
            let requests = [
                Request::IsSimRunning { session },
                Request::StartSimulation { session },
                Request::StopSimulation { session },
                Request::RetrieveResultFile { session },
            ];
            requests.iter().try_for_each(|request| {
                let reply = trial.call(request)?;
                let is_soap = matches!(reply, Reply::Answer(_) | Reply::Fault(_));
                ensure(is_soap, format_args!("a SOAP response to {}", request.operation()), reply)
            })
        }),
    ]
}

pub(super) fn with_models() -> Vec<Spec> {
    vec![
        case("life.structure-first", rules::ACCEPT_SET_UP, "takes the structure before Sessions", |trial| {
            trial.structure_first = true;
            one_value(trial)
        })
        .relaying()
        .variation(),
        case("life.running", rules::RUNNING, "is running from start to stop", |trial| {
            let session = relay(trial)?.number;
            trial.expect(&Request::IsSimRunning { session }, true)?;
            trial.expect(&Request::StopSimulation { session }, true)?;
            trial.expect(&Request::IsSimRunning { session }, false)
        })
        .with_relay()
        .after("life.start"),
        case("life.result", rules::RESULT, "gives a result file after a run", |trial| {
            let session = relay(trial)?;
            pass_through(&session, "7")?;
            trial.call(&Request::StopSimulation { session: session.number })?;
            session.result().map(drop)
        })
        .relaying(),
        case(
            "life.delete-stopped",
            rules::DELETE,
            "deletes a session that was stopped in the middle of a run",
            |trial| {
                let running = relay(trial)?;
                running.init("p", NEVER)?;
                trial.call(&Request::StopSimulation { session: running.number })?;
                trial.expect(&Request::DeleteSession { session: running.number }, true)?;
                trial.expect(&Request::StartSimulation { session: running.number }, false)
            },
        )
        .relaying()
        .after("life.delete"),
        case("life.isolation", rules::ISOLATION, "runs two sessions with the same names at once", isolation)
            .relaying()
            .after("life.fresh-numbers")
            .variation(),
        case("life.answer-first", rules::ANSWER_FIRST, "answers setDEVSXML while its own call waits", |trial| {
            let session = relay(trial)?;
            trial.set_manner(Manner::Holding);
            let reply = trial.call(&session.request(&session.question(Kind::Init, "0", "p")))?;
            ensure(reply.is(true), "true for I, while the kit holds back its answer to the D", reply)
                .map_err(|halt| halt.under(rules::ANSWER_FIRST))
        })
        .relaying(),
        case("life.answerable", rules::ANSWERABLE, "answers isSimRunning while its own call waits", |trial| {
            let session = relay(trial)?;
            trial.set_manner(Manner::Holding);
            session.init("p", NEVER)?;
            trial.expect(&Request::IsSimRunning { session: session.number }, true)
        })
        .relaying()
        .after("life.answer-first")
        .after("life.running"),
        case("life.failure", rules::REPORT_FAILURE, "tells the main domain when it gives up", failure)
            .relaying()
            .after("life.running")
            .after("life.result"),
    ]
}

fn unpredictable(trial: &mut Trial<'_>) -> Step {
    let numbers = (0..4).map(|_| Ok(i64::from(bare(trial)?.number))).collect::<Step<Vec<_>>>()?;
    let steps: Vec<_> = numbers.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let is_sequence = steps.iter().all(|step| step.abs() < 1000) || steps.iter().all(|&step| step == steps[0]);
    ensure(!is_sequence, "numbers with no pattern", format_args!("{numbers:?}"))
}

fn wsdl(trial: &mut Trial<'_>) -> Step {
    let wsdl =
        trial.kit.wsdl.as_ref().ok_or_else(|| CaseError::NotRun("the peer serves no WSDL, which is allowed".into()))?;
    let root = parse_bytes(wsdl, None).map_err(|error| mismatch("well-formed XML", error))?;
    if root.find("binding").is_none() && root.find("import").is_some() {
        return Err(CaseError::NotRun("the WSDL's binding is in an import, which the kit doesn't fetch".into()));
    }
    Binding::from_wsdl(wsdl).map_err(|error| mismatch("a WSDL that says how to call the domain", error))?;
    let operations = root.find_all("binding").flat_map(Element::children);
    let named: Vec<_> = operations.filter_map(|operation| Operation::from_name(operation.attribute("name")?)).collect();
    Operation::ALL
        .into_iter()
        .try_for_each(|it| ensure(named.contains(&it), format_args!("the operation {it}"), "a WSDL without it"))
}

fn isolation(trial: &mut Trial<'_>) -> Step {
    let slower = Plan::new().played("k", MAIN).model("p", PEER, trial.relay, "5").links("k.out>p.in p.out>k.in");
    let (first, second) = (relay(trial)?, trial.create(slower)?.start()?);
    first.init("p", NEVER)?;
    first.input("10", "k", "p.in", &["1"])?;
    second.init("p", NEVER)?;
    second.input("1", "k", "p.in", &["2"])?;
    first.transition("10", "p", "2")?;
    second.transition("1", "p", "5")?;
    first.collect("12", "p", &[("p", "1")])?;
    trial.call(&Request::StopSimulation { session: first.number })?;
    trial.call(&Request::DeleteSession { session: first.number })?;
    second.collect("6", "p", &[("p", "2")])?;
    second.transition("6", "p", NEVER)
}

/// No reference model can fail, so the kit refuses a `D`, after which the run can't go on.
fn failure(trial: &mut Trial<'_>) -> Step {
    let session = relay(trial)?;
    trial.set_manner(Manner::Refusing);
    trial.call(&session.request(&session.question(Kind::Init, "0", "p")))?;
    session.next(trial.timeout)?;
    let stops_within = |limit| Ok(matches!(session.next(limit)?, Some(Arrival::Stop)));
    let is_running = || Ok(trial.call(&Request::IsSimRunning { session: session.number })?.is(true));
    if !stops_within(trial.grace())? {
        if is_running()? {
            return Err(CaseError::NotRun(
                "the peer doesn't give up when its message is refused, so it can't be made to fail".into(),
            ));
        }
        ensure(stops_within(trial.timeout)?, "StopSimulation on the main session", "no such call")?;
    }
    if is_running()? {
        // It may mark itself as failed only when its call has been answered.
        session.next(trial.grace())?;
        ensure(!is_running()?, "false from isSimRunning after the failure", "true")?;
    }
    trial.call(&Request::StopSimulation { session: session.number })?;
    ensure(!session.result()?.trim_ascii().is_empty(), "the reason in the result file", "an empty file")
}
