//! Copies of the ef-p model: an experimental frame that sends jobs to a processor, and gets them back.

use clap::Args;
use devsgate_engine::{Draft, ModelDraft, Time};
use devsgate_wrapper::RunOptions;
use serde_json::json;

use crate::Outcome;
use crate::network::Domain;

/// In seconds.
const PERIOD: u32 = 2;
const PROCESSING: u32 = 1;

#[derive(Args)]
pub(crate) struct Efp {
    copies: u32,
    /// For each copy
    jobs: u32,
    /// In each transition of a processor
    #[arg(long)]
    flops: u32,
    /// How many threads this process may use for models [default: one for each core]
    #[arg(long)]
    threads: Option<usize>,
    /// Put every processor in this domain
    #[arg(long)]
    processors_at: Option<String>,
    /// Put every second copy in this domain
    #[arg(long)]
    half_at: Option<String>,
    /// Give each copy a slightly longer period than the last, so that no two share a round
    #[arg(long)]
    staggered: bool,
    /// Use the built-in generator and transducer, which declare a lookahead
    #[arg(long)]
    lookahead: bool,
}

impl Efp {
    pub(crate) fn run(&self) -> Outcome {
        let mut top = ModelDraft::coupled("top");
        for copy in 0..self.copies {
            let efp = &format!("efp{copy}");
            top = top.with_component(efp).with_link((efp, "out"), ("top", "out"));
        }
        let structure = (0..self.copies).flat_map(|copy| self.models(copy)).chain([top]).collect::<Draft>().check()?;
        let solved = |copy, job| Time::from_nanos(self.period(copy).as_nanos() * u64::from(job));
        let solved = |copy, job| solved(copy, job).saturating_add(Time::from_secs(PROCESSING));
        let expected = (1..=self.jobs).flat_map(|job| (0..self.copies).map(move |copy| (solved(copy, job), job)));
        let domain = Domain::new(|config| config.threads = self.threads.unwrap_or(config.threads))?;
        Ok(json!({"seconds": domain.time(&structure, RunOptions::until(Time::INFINITY), expected)?}))
    }

    fn period(&self, copy: u32) -> Time {
        Time::from_secs(PERIOD).saturating_add(Time::from_nanos(if self.staggered { copy.into() } else { 0 }))
    }

    fn models(&self, copy: u32) -> [ModelDraft; 5] {
        let [efp, ef, generator, transducer, processor] =
            &["efp", "ef", "generator", "transducer", "processor"].map(|name| format!("{name}{copy}"));
        let class = |name: &str| if self.lookahead { name.to_owned() } else { format!("Plain{name}") };
        [
            ModelDraft::coupled(efp)
                .with_uri(self.half_at.as_deref().filter(|_| copy % 2 == 1).unwrap_or_default())
                .with_component(ef)
                .with_component(processor)
                .with_link((ef, "out"), (processor, "in"))
                .with_link((processor, "out"), (ef, "in"))
                .with_link((processor, "out"), (efp, "out")),
            ModelDraft::coupled(ef)
                .with_component(generator)
                .with_component(transducer)
                .with_link((ef, "in"), (transducer, "solved"))
                .with_link((generator, "out"), (ef, "out"))
                .with_link((generator, "out"), (transducer, "arrived"))
                .with_link((transducer, "out"), (generator, "stop")),
            ModelDraft::atomic(generator, &class("Generator")).with_parameter("period", self.period(copy)),
            ModelDraft::atomic(transducer, &class("Transducer"))
                .with_parameter("observation_time", PERIOD * self.jobs + PROCESSING),
            ModelDraft::atomic(processor, "PlainProcessor")
                .with_uri(self.processors_at.as_deref().unwrap_or_default())
                .with_parameter("processing_time", PROCESSING)
                .with_parameter("flops", self.flops),
        ]
    }
}
