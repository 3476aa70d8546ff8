//! `devsgate proxy`

use clap::Args;
use devsgate_engine::Time;
use devsgate_unix::parent_id;

use crate::model::ModelOptions;
use crate::options::{GatewayOptions, PlacementOptions};
use crate::outcome::{Outcome, warn};
use crate::simulation::{Control, Simulation};

/// Present a model, distributed or not, as one atomic model to another simulator
///
/// It speaks the adapter protocol on standard input and output, until its input ends.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Proxy {
    #[command(flatten)]
    model: ModelOptions,
    /// What 1.0 means to the other simulator
    #[arg(long, value_name = "TIME", default_value = "1s", value_parser = devsgate_adapters::parse_time_unit)]
    time_unit: Time,
    #[command(flatten)]
    placement: PlacementOptions,
    #[command(flatten)]
    gateway: GatewayOptions,
}

const EXAMPLES: &str = "\
Examples:
  In xdevs:         devsgate.proxy.Proxy(\"workshop\", \"model.xml\")
  In a catalogue:   command = [\"devsgate\", \"proxy\", \"model.xml\"]";

impl Proxy {
    pub(crate) fn execute(self) -> Outcome {
        let model = self.model.read()?;
        model.file.runnable()?;
        model.file.warnings().iter().for_each(warn);
        let options = self.placement.run_options(Time::INFINITY, &model, &self.gateway)?;
        // The end of the input goes unseen while a model computes, so the other simulator's death is watched for too.
        let stop = options.stop.clone();
        crate::parent::on_death(parent_id(), move || stop.raise())?;
        let Simulation { structure, options, .. } = Simulation::new(&model, options, Control::Outside)?;
        let (gateway, _server) = self.gateway.main_domain(&model)?;
        let (requests, replies) = (std::io::stdin().lock(), std::io::stdout().lock());
        Ok(devsgate_adapters::serve(requests, replies, self.time_unit, |_, parameters| {
            match parameters.keys().next() {
                Some(name) => Err(format!("a whole structure takes no parameters, and `{name}` was given").into()),
                None => Ok(gateway.open(&structure, &options)?),
            }
        })?)
    }
}
