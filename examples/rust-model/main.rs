//! A model written in Rust, served as a DDSP domain by a program of its own.
//!
//! `cargo run --example rust-model` listens on 127.0.0.1:8090, or on the address after `--listen`.

use devsgate::{
    Config, Description, Gateway, Inputs, Model, ModelResult, Outputs, Ports, Setup, Time, default_data_folder,
};

/// Collects numbers for a window of time, then emits their mean.
struct Average {
    window: Time,
    remaining: Time,
    numbers: Vec<f64>,
}

impl Average {
    fn new(setup: &Setup) -> ModelResult<Self> {
        Ok(Self { window: setup.parameter("window")?, remaining: Time::INFINITY, numbers: Vec::new() })
    }
}

impl Model for Average {
    fn ports(&self) -> Ports {
        Ports::new(["in"], ["mean"])
    }

    fn time_advance(&self) -> Time {
        self.remaining
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        outputs.emit("mean", self.numbers.iter().sum::<f64>() / self.numbers.len() as f64)
    }

    fn internal(&mut self) -> ModelResult {
        self.numbers.clear();
        self.remaining = Time::INFINITY;
        Ok(())
    }

    fn external(&mut self, elapsed: Time, inputs: &Inputs) -> ModelResult {
        // The first number opens a window.
        self.remaining = if self.numbers.is_empty() { self.window } else { self.remaining.saturating_sub(elapsed) };
        for value in inputs.on("in") {
            self.numbers.push(value.as_number().ok_or_else(|| format!("`{value}` is not a number"))?);
        }
        Ok(())
    }

    fn lookahead(&self) -> Time {
        self.window
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut config = Config::default();
    config.catalogue.register("Average", Description::default(), Average::new);

    let address =
        std::env::args().skip_while(|word| word != "--listen").nth(1).unwrap_or_else(|| "127.0.0.1:8090".to_owned());
    let data = std::env::var_os("DEVSGATE_DATA").map_or_else(default_data_folder, Into::into);
    let server = Gateway::new(config, data)?.listen(&address)?;
    println!("listening on {}", server.url());
    loop {
        std::thread::park();
    }
}
