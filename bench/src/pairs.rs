//! Generator-processor pairs with no link between them, whose events seldom coincide.
//!
//! An event is one output, of a generator or a processor. Times are whole microseconds, which floats hold exactly.

use std::collections::HashSet;

use devsgate_engine::{Agenda, Draft, Environment, ModelDraft, Simulator, Time};
use serde_json::json;
use xdevs::gpt::{Generator, Processor};
use xdevs::modeling::Coupled;
use xdevs::simulation::Simulator as _;

use crate::{Engine, Outcome, check, timed};

struct Pair {
    generator: String,
    processor: String,
    period: u64,
    processing: u64,
}

impl Pair {
    fn new(number: u64) -> Self {
        let period = 1_000_000 + number * 618_033 % 1_000_000;
        Self { generator: format!("g{number}"), processor: format!("p{number}"), period, processing: period / 3 }
    }
}

/// Runs until there have been about so many events.
pub(crate) fn run(engine: Engine, pairs: u64, events: u64) -> Outcome {
    let pairs: Vec<Pair> = (0..pairs).map(Pair::new).collect();
    let (events, seconds) = match engine {
        Engine::Devsgate => on_devsgate(&pairs, events),
        Engine::Xdevs => on_xdevs(&pairs, events),
    }?;
    Ok(json!({"seconds": seconds, "events": events}))
}

fn on_devsgate(pairs: &[Pair], wanted: u64) -> Outcome<(u64, f64)> {
    let time = |micros: u64| Time::from_nanos(micros * 1000);
    let (mut top, mut models) = (ModelDraft::coupled("top"), Vec::new());
    for Pair { generator, processor, period, processing } in pairs {
        top = top.with_component(generator).with_component(processor).with_link((generator, "out"), (processor, "in"));
        models.push(ModelDraft::atomic(generator, "Generator").with_parameter("period", time(*period)));
        models.push(ModelDraft::atomic(processor, "Processor").with_parameter("processing_time", time(*processing)));
    }
    let structure = models.into_iter().chain([top]).collect::<Draft>().check()?;
    let mut simulator = Simulator::new(&structure, &Environment::default())?;

    let until = 2_000_000 + wanted * 750_000 / pairs.len() as u64;
    let ((), seconds) = timed(|| Ok(simulator.run(Agenda::until(time(until)), &mut Vec::new())?))?;
    let generated: u64 = pairs.iter().map(|pair| until / pair.period).sum();
    let processed: u64 = pairs.iter().map(|pair| (until - pair.processing) / pair.period).sum();
    check("number of transitions", simulator.transitions(), 2 * generated + processed)?;
    Ok((generated + processed, seconds))
}

fn on_xdevs(pairs: &[Pair], wanted: u64) -> Outcome<(u64, f64)> {
    let mut top = Coupled::new("top");
    for Pair { generator, processor, period, processing } in pairs {
        top.add_component(Box::new(Generator::new(generator, *period as f64)));
        top.add_component(Box::new(Processor::new(processor, *processing as f64)));
        top.add_ic(generator, "output_req", processor, "input_req");
    }
    // Its generators all start at time zero. That round is left out.
    top.start(0.0);
    top.collection(0.0);
    let mut time = top.transition(0.0);
    let (last, seconds) = timed(|| {
        let mut last = time;
        for _ in 0..wanted {
            top.collection(time);
            (last, time) = (time, top.transition(time));
        }
        Ok(last as u64)
    })?;
    let series = |first: u64, period: u64| (first..=last).step_by(period as usize);
    let times =
        pairs.iter().flat_map(|pair| series(pair.period, pair.period).chain(series(pair.processing, pair.period)));
    check("number of rounds", wanted, times.clone().collect::<HashSet<_>>().len() as u64)?;
    Ok((times.count() as u64, seconds))
}
