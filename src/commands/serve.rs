//! `devsgate serve`

use std::time::Duration;

use clap::Args;
use devsgate_wrapper::Gateway;

use crate::options::GatewayOptions;
use crate::outcome::{Outcome, print};
use crate::signals;

/// Serve a domain, the schema registry, experiments and the console
///
/// SIGTERM lets running sessions finish first; Ctrl-C does not.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Serve {
    #[command(flatten)]
    gateway: GatewayOptions,
    /// Serve a `local:` domain of the process that started this one, until standard input ends.
    #[arg(long, hide = true)]
    pub(super) child: bool,
}

const EXAMPLES: &str = "\
Examples:
  devsgate serve
  devsgate serve --listen 127.0.0.1:0 --config lab/devsgate.toml
  devsgate serve --listen 0.0.0.0:8443 --log-format json     (needs users and a certificate)";

impl Serve {
    pub(crate) fn execute(self) -> Outcome {
        let (stop, hurry) = (signals::stop_flag()?, signals::interrupt_flag()?);
        let gateway = Gateway::new(self.gateway.config(None)?, self.gateway.data.folder())?;
        let address = self.gateway.listen.as_deref().unwrap_or("127.0.0.1:8080");
        let server = if self.child { gateway.listen_for_parent() } else { gateway.listen(address) }?;
        print(format_args!("listening on {}", server.url()))?;
        if self.child {
            let (stop, hurry, main_thread) = (stop.clone(), hurry.clone(), std::thread::current());
            std::thread::Builder::new().spawn(move || {
                _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
                hurry.raise();
                stop.raise();
                main_thread.unpark();
            })?;
        }
        while !stop.is_raised() {
            std::thread::park_timeout(Duration::from_millis(50));
        }
        tracing::info!("shutting down");
        server.shut_down(&hurry);
        Ok(())
    }
}
