//! The two ways to address a domain.

use super::{Spec, case, relay};
use crate::log::PEER;
use crate::plan::{Class, MAIN, Plan};
use crate::rules;
use crate::supportive::session::{NEVER, PROXY, Session};
use crate::supportive::trial::{Step, Trial};

const ROUTES: &str = "proxy.routing";

pub(super) fn cases() -> Vec<Spec> {
    vec![
        case("direct.several", rules::DIRECT, "routes nothing between components addressed directly", |trial| {
            let session = pair(trial, "k.out>p.in p.out>q.in q.out>k.in")?;
            session.init("p", NEVER)?;
            session.init("q", NEVER)?;
            session.input("1", "k", "p.in", &["7"])?;
            session.transition("1", "p", "2")?;
            session.collect("3", "p", &[("p", "7")])?;
            session.input("3", "p", "q.in", &["7"])?;
            session.transition("3", "p", NEVER)?;
            session.transition("3", "q", "5")?;
            session.collect("8", "q", &[("q", "7")])?;
            session.transition("8", "q", NEVER)?;
            session.quiet()
        })
        .relaying(),
        case("proxy.single", rules::PROXY, "is a Proxy for one component", single).relaying(),
        case("proxy.flag", rules::FROM_PROXY, "has IsFromProxy true as a Proxy", single)
            .relaying()
            .watched()
            .after("proxy.single"),
        case("proxy.done", rules::PROXY, "gives one D, with the earliest next change", |trial| {
            let session = pair(trial, "k.out>p.in k.other>q.in p.out>k.in q.out>k.in")?;
            session.init(PROXY, NEVER)?;
            session.input("1", "k", "q.in", &["8"])?;
            session.transition("1", PROXY, "5")?;
            session.input("2.5", "k", "p.in", &["7"])?;
            session.transition("2.5", PROXY, "2")?;
            session.collect("4.5", PROXY, &[("p", "7")])?;
            session.transition("4.5", PROXY, "1.5")?;
            session.collect("6", PROXY, &[("q", "8")])?;
            session.transition("6", PROXY, NEVER)?;
            session.quiet()
        })
        .relaying()
        .after("proxy.single"),
        case("proxy.name", rules::PROXY_NAME, "names its first component in its D", |trial| {
            pair(trial, "k.out>p.in")?.init(PROXY, NEVER)
        })
        .relaying()
        .watched()
        .after("proxy.done"),
        case(ROUTES, rules::PROXY, "routes a link between its own components", |trial| {
            let session = handed_on(trial, "k.out>p.in p.out>q.in p.out>k.in q.out>k.in", &[("p", "7")])?;
            session.collect("8", PROXY, &[("q", "7")])?;
            session.transition("8", PROXY, NEVER)
        })
        .relaying()
        .after("proxy.done"),
        case("proxy.inside", rules::PROXY_OUTPUT, "sends no Y for a value that stays inside", |trial| {
            handed_on(trial, "k.out>p.in p.out>q.in q.out>k.in", &[]).map(drop)
        })
        .relaying()
        .after(ROUTES),
        case("proxy.fan-out", rules::PROXY_OUTPUT, "sends one Y for a value with two destinations outside", |trial| {
            handed_on(trial, "k.out>p.in p.out>k.in p.out>q.in p.out>k.other", &[("p", "7")]).map(drop)
        })
        .relaying()
        .after(ROUTES),
        case("proxy.own-output", rules::PROXY_OUTPUT, "sends a Y for the coupled model's output port", |trial| {
            handed_on(trial, "k.out>p.in p.out>q.in p.out>top.out", &[("p", "7")]).map(drop)
        })
        .relaying()
        .after(ROUTES),
        case("proxy.zero-time", rules::ZERO_TIME, "takes a round for each zero delay inside", |trial| {
            let plan =
                Plan::new().played("k", MAIN).model("p", PEER, Class::Delay, "0").model("q", PEER, Class::Delay, "0");
            let session = trial.create(plan.links("k.out>p.in p.out>q.in p.out>k.in q.out>k.in"))?.start()?;
            session.init(PROXY, NEVER)?;
            session.input("1", "k", "p.in", &["7"])?;
            for source in ["p", "q"] {
                session.transition("1", PROXY, "0")?;
                session.collect("1", PROXY, &[(source, "7")])?;
            }
            session.transition("1", PROXY, NEVER)
        })
        .needing(Class::Delay)
        .after(ROUTES),
        case("proxy.bag-order", rules::BAG_ORDER, "puts its own values in their place in a bag", bag_order)
            .needing(Class::Delay)
            .after("model.delay")
            .after(ROUTES),
    ]
}

/// The peer's `p` takes two seconds, and its `q` five.
fn pair<'a>(trial: &'a Trial<'a>, links: &str) -> Step<Session<'a>> {
    let plan = Plan::new().played("k", MAIN).model("p", PEER, trial.relay, "2").model("q", PEER, trial.relay, "5");
    trial.create(plan.links(links))?.start()
}

fn single(trial: &mut Trial<'_>) -> Step {
    let session = relay(trial)?;
    session.init(PROXY, NEVER)?;
    session.input("1", "k", "p.in", &["7"])?;
    session.transition("1", PROXY, "2")?;
    session.collect("3", PROXY, &[("p", "7")])?;
    session.transition("3", PROXY, NEVER)
}

/// Takes a value into `p`, which hands it on to `q` at time 3, with these `Y`s.
fn handed_on<'a>(trial: &'a Trial<'a>, links: &str, outputs: &[(&str, &str)]) -> Step<Session<'a>> {
    let session = pair(trial, links)?;
    session.init(PROXY, NEVER)?;
    session.input("1", "k", "p.in", &["7"])?;
    session.transition("1", PROXY, "2")?;
    session.collect("3", PROXY, outputs)?;
    session.transition("3", PROXY, "5")?;
    Ok(session)
}

/// The peer's `p` stands between two of the kit's models, so its value goes neither first nor last.
fn bag_order(trial: &mut Trial<'_>) -> Step {
    let plan = Plan::new().played("k", MAIN).model("p", PEER, Class::Delay, "2").played("b", MAIN).model(
        "q",
        PEER,
        Class::Delay,
        "5",
    );
    let session =
        trial.create(plan.links("k.other>p.in b.out>q.in p.out>q.in k.out>q.in p.out>k.in q.out>k.in"))?.start()?;
    session.init(PROXY, NEVER)?;
    session.input("1", "k", "p.in", &["1"])?;
    session.transition("1", PROXY, "2")?;
    session.collect("3", PROXY, &[("p", "1")])?;
    session.input("3", "k", "q.in", &["3"])?;
    session.input("3", "b", "q.in", &["2"])?;
    session.transition("3", PROXY, "5")?;
    session.collect("8", PROXY, &[("q", "3"), ("q", "1"), ("q", "2")])
}
