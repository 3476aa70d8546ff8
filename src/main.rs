//! The `devsgate` command line.

mod commands;
mod live;
mod logging;
mod model;
mod options;
mod outcome;
mod parent;
mod progress;
mod report;
mod script_trace;
mod signals;
mod simulation;
mod sweep;
mod trace_file;

use std::process::ExitCode;

use clap::Parser;

/// Lets different DEVS simulation tools run one simulation together.
#[derive(Parser)]
#[command(name = "devsgate", version, max_term_width = 100, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    #[command(flatten)]
    logging: logging::Logging,
    /// Send errors and progress to the process of this id, as JSON, and end when it does.
    #[arg(long, hide = true, value_name = "PID")]
    parent: Option<u32>,
}

const EXAMPLES: &str = "\
Examples:
  devsgate init demo                          Write a starter project
  devsgate run demo/model.xml --until 100     Run it in two processes, and print the trace
  devsgate run experiment.py --trace all      Run a script of xdevs, PythonPDEVS or pyjevsim
  devsgate serve                              Serve a domain and the console on 127.0.0.1:8080

Exit status: 0 for success, 1 for a failed run, check or test, 2 for wrong usage.";

fn main() -> ExitCode {
    let Cli { command, logging, parent } = Cli::parse();
    logging.start(command.log_level(), command.is_child());
    let served = parent.map_or(Ok(()), parent::serve);
    outcome::exit_code(served.map_err(Into::into).and_then(|()| command.execute()))
}
