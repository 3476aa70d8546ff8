//! The benchmark's contestants that are written in Rust. `bench/run` starts them.
//!
//! Each does one piece of work, checks its result, and prints its figures as one JSON object.

mod cells;
mod closing;
mod devstone;
mod efp;
mod models;
mod network;
mod pairs;
mod phold;
mod portable;
mod registry;
mod tcp;

use std::fmt::Debug;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::{Parser, ValueEnum};
use devsgate_wrapper::RunOptions;

type Outcome<T = serde_json::Value> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

#[derive(Parser)]
enum Command {
    /// Serve a domain that also has the benchmark's models
    Serve,
    /// Answer one connection's numbers, each with the next
    TcpServe,
    /// Bounce a number off `tcp-serve`
    Tcp { address: String, exchanges: u64 },
    /// Bounce a token off another gateway
    Token {
        url: String,
        exchanges: u32,
        #[arg(default_value = "plain")]
        mode: Mode,
    },
    /// Run PHOLD here and in a domain of `serve`
    Phold { url: String, until: u32, mode: Mode },
    /// Relay connections to a gateway, with a delay each way
    Delay { url: String, microseconds: u64 },
    /// Run a generator and a processor here, and another such pair in another gateway
    Unlinked { url: String, jobs: u32 },
    /// Make baseline setDEVSXML calls, one after another
    Calls {
        url: String,
        calls: u32,
        /// Send each message as a MIME attachment
        #[arg(long)]
        mime: bool,
    },
    /// Relay calls to a gateway, each on a new connection
    Close { url: String },
    /// Run many sessions at once
    Sessions { url: String, sessions: usize, exchanges: u32 },
    /// Run ef-p models
    Efp(efp::Efp),
    /// Run one ef-p of portable models
    Portable(portable::Portable),
    /// Build and run a DEVStone model
    Devstone { engine: Engine, shape: devstone::Shape, width: u64, depth: u64 },
    /// Run independent generator-processor pairs
    Pairs { pairs: u64, events: u64 },
    /// Run a random Life
    Life(cells::Life),
    /// Burn so many cells to each side of the middle of a square
    Fire { side: u64, reach: u64 },
    /// Validate and translate the value of a folder of types
    Translate { folder: PathBuf, times: u32 },
    /// Register schemas in a data folder
    Register { data: PathBuf, schemas: u32 },
    /// Look up the schemas that `register` made
    LookUp { data: PathBuf, schemas: u32, times: u32 },
}

#[derive(Clone, Copy, ValueEnum)]
enum Engine {
    Devsgate,
    Xdevs,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Mode {
    Plain,
    Recover,
    Optimistic,
}

impl Mode {
    fn applied_to(self, mut options: RunOptions) -> RunOptions {
        (options.recover, options.optimistic) = (self == Self::Recover, self == Self::Optimistic);
        options
    }
}

fn main() -> Outcome<()> {
    let figures = match Command::parse() {
        Command::Serve => network::serve(),
        Command::TcpServe => tcp::serve(),
        Command::Tcp { address, exchanges } => tcp::bounce(&address, exchanges),
        Command::Token { url, exchanges, mode } => network::token(&url, exchanges, mode),
        Command::Phold { url, until, mode } => phold::run(&url, until, mode),
        Command::Delay { url, microseconds } => tcp::delay(&url, Duration::from_micros(microseconds)),
        Command::Unlinked { url, jobs } => network::unlinked(&url, jobs),
        Command::Calls { url, calls, mime } => network::calls(&url, calls, mime),
        Command::Close { url } => closing::relay(&url),
        Command::Sessions { url, sessions, exchanges } => network::sessions(&url, sessions, exchanges),
        Command::Efp(efp) => efp.run(),
        Command::Portable(portable) => portable.run(),
        Command::Devstone { engine, shape, width, depth } => {
            devstone::run(engine, devstone::DevStone { shape, width, depth })
        }
        Command::Pairs { pairs, events } => pairs::run(pairs, events),
        Command::Life(life) => life.run(),
        Command::Fire { side, reach } => cells::fire(side, reach),
        Command::Translate { folder, times } => registry::translate(&folder, times),
        Command::Register { data, schemas } => registry::register(&data, schemas),
        Command::LookUp { data, schemas, times } => registry::look_up(&data, schemas, times),
    }?;
    println!("{figures}");
    Ok(())
}

/// What `work` gives, and the seconds that it took.
fn timed<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<(T, f64)> {
    let started = Instant::now();
    Ok((work()?, started.elapsed().as_secs_f64()))
}

fn check<T: PartialEq + Debug>(what: &str, actual: T, expected: T) -> Outcome<()> {
    if actual == expected { Ok(()) } else { Err(format!("wrong {what}: {actual:?}, not {expected:?}").into()) }
}
