//! Gateways in one process, over real loopback sockets.

mod chaos;
mod models;
mod relay;

use devsgate_engine::*;
use devsgate_wrapper::{Config, Gateway, RunError, RunOptions, Server};
use tempfile::TempDir;

struct Domain {
    gateway: Gateway,
    server: Server,
    _data: TempDir,
}

impl Domain {
    fn start(config: Config) -> Self {
        let data = TempDir::new().unwrap();
        let gateway = Gateway::new(config, data.path()).unwrap();
        Self { server: gateway.listen("127.0.0.1:0").unwrap(), gateway, _data: data }
    }

    fn run(&self, structure: &Structure, options: RunOptions) -> (Vec<Row>, Result<(), RunError>) {
        let mut rows = Vec::new();
        let outcome = self.gateway.run(structure, options, &mut rows);
        (rows, outcome.map(drop))
    }
}

fn until(seconds: u32) -> RunOptions {
    RunOptions::until(Time::from_secs(seconds))
}
