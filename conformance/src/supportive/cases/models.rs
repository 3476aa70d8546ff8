//! The reference models, and the order of their input.

use super::{Spec, case};
use crate::log::PEER;
use crate::plan::Class::{self, Delay, Generator, Processor};
use crate::plan::{MAIN, Plan};
use crate::rules;
use crate::supportive::session::{NEVER, Session, relay_plan};
use crate::supportive::trial::{Step, Trial};

pub(super) fn cases() -> Vec<Spec> {
    vec![
        case("model.generator", rules::GENERATOR, "Generator counts, and stops for good", |trial| {
            let session = trial.create(relay_plan(Generator))?.start()?;
            session.init("p", "2")?;
            for (time, count) in [("2", "1"), ("4", "2")] {
                session.collect(time, "p", &[("p", count)])?;
                session.transition(time, "p", "2")?;
            }
            for time in ["5", "9"] {
                session.input(time, "k", "p.stop", &["0"])?;
                session.transition(time, "p", NEVER)?;
            }
            Ok(())
        })
        .needing(Generator)
        .after("life.sessions"),
        case("model.processor", rules::PROCESSOR, "Processor keeps the first value, and discards the rest", |trial| {
            let session = working(trial, Processor, &["7", "8"])?;
            session.input("1.5", "k", "p.in", &["9"])?;
            session.transition("1.5", "p", "1.5")?;
            session.collect("3", "p", &[("p", "7")])?;
            session.transition("3", "p", NEVER)
        })
        .needing(Processor),
        case("model.delay", rules::DELAY, "Delay passes on every value, in order", |trial| {
            let session = working(trial, Delay, &["8", "7", "7"])?;
            session.input("1.5", "k", "p.in", &["9"])?;
            session.transition("1.5", "p", "1.5")?;
            session.collect("3", "p", &[("p", "8"), ("p", "7"), ("p", "7")])?;
            session.transition("3", "p", "0.5")?;
            session.collect("3.5", "p", &[("p", "9")])?;
            session.transition("3.5", "p", NEVER)
        })
        .needing(Delay),
        case("model.confluent", rules::CONFLUENCE, "takes a job as it finishes one", |trial| {
            confluent(trial, trial.relay)
        })
        .relaying(),
        case("model.confluent-delay", rules::CONFLUENCE, "Delay takes a value as it emits one", |trial| {
            confluent(trial, Delay)
        })
        .needing(Delay),
        case("model.confluent-generator", rules::CONFLUENCE, "Generator is stopped as it emits", |trial| {
            let session = trial.create(relay_plan(Generator))?.start()?;
            session.init("p", "2")?;
            session.collect("2", "p", &[("p", "1")])?;
            session.input("2", "k", "p.stop", &["0"])?;
            session.transition("2", "p", NEVER)
        })
        .needing(Generator)
        .after("model.generator"),
        case("model.durations", rules::DURATIONS, "reads a parameter with a unit, or as a DDSP time", |trial| {
            for (parameter, seconds) in [("0.5", "0.5"), ("2h", "7200"), ("00:01:40:000", "100")] {
                let session = trial.create(timed(trial.relay, parameter))?.start()?;
                session.init("p", NEVER)?;
                session.input("0", "k", "p.in", &["7"])?;
                session.transition("0", "p", seconds)?;
            }
            Ok(())
        })
        .relaying()
        .after("life.fresh-numbers"),
        case("message.zero-time", rules::ZERO_TIME, "has three rounds at one time", |trial| {
            let session = trial.create(timed(Delay, "0"))?.start()?;
            session.init("p", NEVER)?;
            for (value, time) in [("7", "0"), ("8", "1"), ("9", "1")] {
                session.input(time, "k", "p.in", &[value])?;
                session.transition(time, "p", "0")?;
                session.collect(time, "p", &[("p", value)])?;
                session.transition(time, "p", NEVER)?;
            }
            Ok(())
        })
        .needing(Delay),
        case("message.bag-order", rules::BAG_ORDER, "orders a bag by source, however it arrives", bag_order)
            .needing(Delay)
            .after("model.delay"),
    ]
}

/// The relay plan, with another time.
pub(super) fn timed(class: Class, parameter: &'static str) -> Plan {
    Plan::new().played("k", MAIN).model("p", PEER, class, parameter).links("k.out>p.in p.out>k.in")
}

/// A model that was given `values` at time 1, and will emit at 3.
pub(super) fn working<'a>(trial: &'a Trial<'a>, class: Class, values: &[&str]) -> Step<Session<'a>> {
    let session = trial.create(relay_plan(class))?.start()?;
    session.init("p", NEVER)?;
    session.input("1", "k", "p.in", values)?;
    session.transition("1", "p", "2")?;
    Ok(session)
}

fn confluent(trial: &Trial<'_>, class: Class) -> Step {
    let session = working(trial, class, &["7"])?;
    session.collect("3", "p", &[("p", "7")])?;
    session.input("3", "k", "p.in", &["8"])?;
    session.transition("3", "p", "2")?;
    session.collect("5", "p", &[("p", "8")])
}

/// The names, the links and the values are each in another order than the components.
fn bag_order(trial: &mut Trial<'_>) -> Step {
    let plan = Plan::new().played("k", MAIN).played("b", MAIN).model("p", PEER, Delay, "2");
    let session = trial.create(plan.links("b.out>p.in k.out>p.in top.in>p.in p.out>k.in"))?.start()?;
    session.init("p", NEVER)?;
    session.input("1", "b", "p.in", &["2"])?;
    session.input("1", "k", "p.in", &["4", "3"])?;
    session.input("1", "top", "p.in", &["5"])?;
    session.input("1", "b", "p.in", &["1"])?;
    session.transition("1", "p", "2")?;
    session.collect("3", "p", &["5", "4", "3", "2", "1"].map(|value| ("p", value)))
}
