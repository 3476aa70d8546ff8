//! A Head in the supportive domain. A peer that has none gets one warning, and no more of these cases.

use super::{Spec, case};
use crate::log::PEER;
use crate::message::{Kind, ROOT, literal};
use crate::plan::{MAIN, Plan, TOP};
use crate::rules;
use crate::spelling::Spelling;
use crate::supportive::session::{NEVER, OTHER, Session};
use crate::supportive::trial::{Step, Trial, ensure};

const HOSTS: &str = "head.hosts";
const ROUTES: &str = "head.routing";

pub(super) fn cases() -> Vec<Spec> {
    vec![
        case(HOSTS, rules::HOST_HEAD, "runs the top model's Head, under the kit's Root", |trial| {
            trial.create(under_peer(trial, MAIN))?.start()?.init(TOP, "1")
        })
        .relaying(),
        case(ROUTES, rules::ROUTING, "routes values as a Head", |trial| routed(trial, MAIN)).relaying().after(HOSTS),
        case("head.third-domain", rules::RECEIVER_NUMBER, "calls another supportive domain", |trial| {
            routed(trial, OTHER)
        })
        .relaying()
        .after(ROUTES),
        case("head.infinity", rules::READ_INFINITY, "reads other spellings of infinity as a Head", |trial| {
            trial.spelling = Spelling::INFINITIES;
            routed(trial, MAIN)
        })
        .relaying()
        .after(ROUTES)
        .variation(),
        case("head.nested", rules::HOME, "runs a coupled component whose model inherits its URI", |trial| {
            let inside = |plan: Plan| plan.inheriting("p", trial.relay, "2").links("box.in>p.in p.out>box.out");
            let plan = Plan::new().played("k", MAIN).coupled("box", PEER, inside).links("k.out>box.in box.out>k.in");
            let session = trial.create(plan)?.start()?;
            session.init("box", NEVER)?;
            session.input("1", "k", "box.in", &["7"])?;
            session.transition("1", "box", "2")?;
            session.collect("3", "box", &[("box", "7")])?;
            session.transition("3", "box", NEVER)
        })
        .relaying()
        .after(HOSTS),
    ]
}

/// The peer's `p` comes first, so the Head is the peer's. The kit's `k` emits 7 at time 1.
fn under_peer(trial: &Trial<'_>, place: &'static str) -> Plan {
    let plan = Plan::new().model("p", PEER, trial.relay, "2").played("k", place).cue("k", "1", &[("out", "7")]);
    plan.links("k.out>p.in p.out>k.in p.out>top.out top.in>k.in")
}

fn routed(trial: &Trial<'_>, place: &'static str) -> Step {
    let session = trial.create(under_peer(trial, place))?.start()?;
    session.init(TOP, "1")?;
    session.collect("1", TOP, &[])?;
    session.transition("1", TOP, "2")?;
    session.collect("3", TOP, &[(TOP, "7")])?;
    session.transition("3", TOP, NEVER)?;
    heard(&session, "3", "7")?;
    for time in ["4", "5", "7"] {
        session.input(time, ROOT, "top.in", &[time])?;
        session.transition(time, TOP, NEVER)?;
        heard(&session, time, time)?;
    }
    Ok(())
}

/// Checks what the kit's model was sent in a round.
fn heard(session: &Session<'_>, time: &str, value: &str) -> Step {
    let inputs = std::mem::take(&mut session.player.borrow_mut().inputs);
    let actual = inputs.iter().map(ToString::to_string).collect::<Vec<_>>().join("; ");
    let expected = format_args!("one {} of {value} for k at {time}", Kind::Input);
    ensure(
        matches!(&inputs[..], [input] if input.value == literal(value)),
        expected,
        if actual.is_empty() { "none" } else { &actual },
    )
}
