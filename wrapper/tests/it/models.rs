//! Models that are slow or that panic, and many runs at once, with and without extensions.

use std::time::Duration;

use devsgate_engine::*;
use devsgate_wrapper::Config;

use crate::{Domain, until};

/// Echoes each input a second later. The input 3 makes it do what its `quirk` says.
struct Quirky {
    quirk: String,
    held: Option<Value>,
}

impl Model for Quirky {
    fn ports(&self) -> Ports {
        Ports::new(["in"], ["out"])
    }

    fn time_advance(&self) -> Time {
        if self.held.is_some() { Time::from_secs(1) } else { Time::INFINITY }
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        outputs.emit("out", self.held.clone().unwrap())
    }

    fn internal(&mut self) -> ModelResult {
        self.held = None;
        Ok(())
    }

    fn external(&mut self, _: Time, inputs: &Inputs) -> ModelResult {
        self.held = inputs.on("in").next().cloned();
        match self.quirk.as_str() {
            _ if self.held != Some(Value::Number(3.0)) => {}
            "panics" => panic!("three is too many"),
            "computes" => std::thread::sleep(SILENCE * 2),
            _ => {}
        }
        Ok(())
    }
}

const SILENCE: Duration = Duration::from_secs(2);

fn domain(baseline: bool) -> Domain {
    let mut config = Config::default();
    let build = |setup: &Setup| Ok(Quirky { quirk: setup.parameter("quirk")?, held: None });
    config.catalogue.register("Quirky", Description::default(), build);
    (config.baseline, config.limits.silence) = (baseline, SILENCE);
    Domain::start(config)
}

fn model(quirk: &str, generator_uri: &str, quirky_uri: &str) -> Structure {
    let top = ModelDraft::coupled("top").with_component("source").with_component("quirky");
    Draft::from_iter([
        top.with_link(("source", "out"), ("quirky", "in")).with_link(("quirky", "out"), ("top", "out")),
        ModelDraft::atomic("source", "Generator").with_parameter("period", 10).with_uri(generator_uri),
        ModelDraft::atomic("quirky", "Quirky").with_parameter("quirk", quirk).with_uri(quirky_uri),
    ])
    .check()
    .unwrap()
}

fn echoes(count: u32) -> Vec<Row> {
    (1..=count).map(|job| Row::new(Time::from_secs(10 * job + 1), "top", "out", f64::from(job))).collect()
}

#[test]
fn a_model_that_computes_past_the_silence_limit_is_not_taken_for_dead() {
    std::thread::scope(|scope| {
        for (baseline, computes_in_main) in [(false, false), (false, true), (true, false), (true, true)] {
            scope.spawn(move || {
                let (main, other) = (domain(baseline), domain(baseline));
                let (there, here) = (other.server.url(), "");
                let model =
                    if computes_in_main { model("computes", there, here) } else { model("computes", here, there) };
                let (rows, outcome) = main.run(&model, until(55));
                assert_eq!((rows, outcome.map_err(|error| error.message)), (echoes(5), Ok(())));
            });
        }
    });
}

#[test]
fn a_panic_ends_only_its_own_session() {
    for baseline in [false, true] {
        let (main, other) = (domain(baseline), domain(baseline));
        let (rows, outcome) = main.run(&model("panics", "", other.server.url()), until(55));
        let error = outcome.unwrap_err().message;
        assert!(error.contains(other.server.url()), "{error}");
        assert!(error.contains("model `quirky` failed at time 30: it panicked: three is too many"), "{error}");
        assert_eq!(rows, echoes(2));
        assert_eq!(main.run(&model("none", "", other.server.url()), until(55)).0, echoes(5));
    }
}

#[test]
fn many_sessions_share_one_port() {
    let mut config = domain(false).gateway.config().clone();
    config.limits.silence = Duration::from_secs(60);
    let other = Domain::start(config.clone());
    let mains = [false, true].map(|baseline| {
        config.baseline = baseline;
        Domain::start(config.clone())
    });
    std::thread::scope(|scope| {
        for run in 0..40 {
            let (main, url) = (&mains[run as usize % 2], other.server.url());
            scope.spawn(move || assert_eq!(main.run(&model("none", "", url), until(10 * run + 5)).0, echoes(run)));
        }
    });
}

#[test]
fn a_distributed_model_can_be_stepped_as_one_model() {
    let main = domain(false);
    let mut model = main.gateway.open(&model("none", "local:a", "local:b"), &until(0)).unwrap();
    let (ports, mut emitted, mut advances) = (model.ports(), Vec::new(), Vec::new());
    model.initialize().unwrap();
    for _ in 0..4 {
        advances.push(model.time_advance().to_string());
        model.output(&mut Outputs::new(&ports, &mut emitted)).unwrap();
        model.internal().unwrap();
    }
    assert_eq!(advances, ["10", "1", "9", "1"]);
    assert_eq!(emitted, [(0, Value::Number(1.0)), (0, Value::Number(2.0))]);
}
