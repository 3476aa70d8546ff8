//! One ef-p, with the portable models of the example or with the built-in classes of the same names.

use clap::Args;
use devsgate_engine::{Draft, Time};
use devsgate_portable::{Classes, read_dnl};
use devsgate_wrapper::RunOptions;
use devsgate_xml::Source;
use serde_json::json;

use crate::Outcome;
use crate::network::Domain;

#[derive(Args)]
pub(crate) struct Portable {
    jobs: u32,
    /// Use the built-in classes
    #[arg(long)]
    built_in: bool,
}

impl Portable {
    pub(crate) fn run(&self) -> Outcome {
        let example = Source::new("efp.dnl", include_str!("../../examples/portable/efp.dnl"));
        let settings = [("generator.period", 2), ("processor.processing_time", 1)];
        let settings = settings.into_iter().chain([("transducer.observation_time", 2 * self.jobs + 1)]);
        let settings: Vec<_> = settings.map(|(name, value)| (name.to_owned(), value.to_string())).collect();
        let mut structure = read_dnl(&example)?.check()?.with_parameters(&settings)?;
        if self.built_in {
            let (classes, models) = (Classes::new(&structure)?, structure.to_draft().models.into_iter());
            let models = models.zip(structure.nodes()).map(|(mut model, node)| {
                model.class = node.is_leaf().then(|| classes.name_of(node).into());
                model.parameters = classes.parameters_of(node).cloned().collect();
                model
            });
            structure = models.collect::<Draft>().check()?;
        }
        let expected = (1..=self.jobs).map(|job| (Time::from_secs(2 * job + 1), job));
        let seconds = Domain::new(|_| ())?.time(&structure, RunOptions::until(Time::INFINITY), expected)?;
        Ok(json!({"seconds": seconds}))
    }
}
