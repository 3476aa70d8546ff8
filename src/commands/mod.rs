//! One module for each command.

mod check;
mod completions;
mod conform;
mod convert;
mod credential;
mod init;
mod models;
mod proxy;
mod run;
mod schema;
mod serve;
mod store;
mod sweep;
mod tap;
mod verify;

use clap::Subcommand;
use tracing::level_filters::LevelFilter;

use crate::outcome::Outcome;

#[derive(Subcommand)]
pub(crate) enum Command {
    Init(init::Init),
    Run(run::Run),
    Verify(verify::Verify),
    Sweep(sweep::Sweep),
    Serve(serve::Serve),
    Check(check::Check),
    Convert(convert::Convert),
    Schema(schema::Schema),
    Store(store::Store),
    Models(models::Models),
    Adapter(models::Adapter),
    Proxy(proxy::Proxy),
    Conform(conform::Conform),
    Tap(tap::Tap),
    Credential(credential::Credential),
    Completions(completions::Completions),
}

impl Command {
    pub(crate) fn execute(self) -> Outcome {
        match self {
            Self::Init(command) => command.execute(),
            Self::Run(command) => command.execute(),
            Self::Verify(command) => command.execute(),
            Self::Sweep(command) => command.execute(),
            Self::Serve(command) => command.execute(),
            Self::Check(command) => command.execute(),
            Self::Convert(command) => command.execute(),
            Self::Schema(command) => command.execute(),
            Self::Store(command) => command.execute(),
            Self::Models(command) => command.execute(),
            Self::Adapter(command) => command.execute(),
            Self::Proxy(command) => command.execute(),
            Self::Conform(command) => command.execute(),
            Self::Tap(command) => command.execute(),
            Self::Credential(command) => command.execute(),
            Self::Completions(command) => command.execute(),
        }
    }

    pub(crate) fn log_level(&self) -> LevelFilter {
        if matches!(self, Self::Serve(_)) { LevelFilter::INFO } else { LevelFilter::WARN }
    }

    pub(crate) fn is_child(&self) -> bool {
        matches!(self, Self::Serve(serve) if serve.child)
    }
}
