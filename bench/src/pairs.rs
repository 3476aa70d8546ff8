//! Generator-processor pairs with no link between them, whose events seldom coincide.
//!
//! An event is one output, of a generator or a processor. `peers/nexosim` does the same work.

use devsgate_engine::{Agenda, Draft, Environment, ModelDraft, Simulator, Time};
use serde_json::json;

use crate::{Outcome, check, timed};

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
pub(crate) fn run(pairs: u64, wanted: u64) -> Outcome {
    let pairs: Vec<Pair> = (0..pairs).map(Pair::new).collect();
    let time = |micros: u64| Time::from_nanos(micros * 1000);
    let (mut top, mut models) = (ModelDraft::coupled("top"), Vec::new());
    for Pair { generator, processor, period, processing } in &pairs {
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
    Ok(json!({"seconds": seconds, "events": generated + processed}))
}
