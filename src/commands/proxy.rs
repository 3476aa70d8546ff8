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
/// It speaks the adapter protocol on standard input and output, until its input ends. With --corba it serves a
/// CORBA object instead, until it is interrupted.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Proxy {
    #[command(flatten)]
    model: ModelOptions,
    /// What 1.0 means to the other simulator
    #[arg(long, value_name = "TIME", default_value = "1s", value_parser = devsgate_adapters::parse_time_unit)]
    time_unit: Time,
    /// Serve the model as a CORBA object at this address, and print its corbaloc and its IOR
    #[cfg(feature = "corba")]
    #[arg(long, value_name = "HOST:PORT", value_parser = crate::options::host_and_port, conflicts_with = "time_unit")]
    corba: Option<String>,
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
        let Simulation { structure, options, .. } = Simulation::new(&model, options, Control::Outside)?;
        let (gateway, _server) = self.gateway.main_domain(&model)?;
        #[cfg(feature = "corba")]
        if let Some(address) = &self.corba {
            let stop = crate::signals::stop_flag()?;
            let server = gateway.serve_corba(address, &structure, &options)?;
            crate::outcome::print(format_args!("listening on {}\n{}", server.corbaloc(), server.ior()))?;
            while !stop.is_raised() {
                std::thread::sleep(std::time::Duration::from_millis(50));
            }
            return Ok(());
        }
        // The end of the input goes unseen while a model computes, so the other simulator's death is watched for too.
        let stop = options.stop.clone();
        crate::parent::on_death(parent_id(), move || stop.raise())?;
        let (requests, replies) = (std::io::stdin().lock(), std::io::stdout().lock());
        Ok(devsgate_adapters::serve(requests, replies, self.time_unit, |_, parameters| {
            match parameters.keys().next() {
                Some(name) => Err(format!("a whole structure takes no parameters, and `{name}` was given").into()),
                None => Ok(gateway.open(&structure, &options)?),
            }
        })?)
    }
}
