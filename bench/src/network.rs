//! Runs with this process as the main domain. A run's time includes setting its sessions up and deleting them.

use std::path::Path;
use std::sync::{Arc, Barrier};

use devsgate_engine::{Class, Draft, Event, Model, ModelDraft, ModelResult, Row, Setup, Structure, Time};
use devsgate_wrapper::{Config, Gateway, RunOptions};
use devsgate_xml::Source;
use serde_json::json;

use crate::{Mode, Outcome, check, timed};

/// A gateway with the benchmark's classes.
pub(crate) struct Domain {
    gateway: Gateway,
    _data: tempfile::TempDir,
}

impl Domain {
    pub(crate) fn new(configure: impl FnOnce(&mut Config)) -> Outcome<Self> {
        let (mut config, data) = (Config::default(), tempfile::tempdir()?);
        config.catalogue = crate::models::catalogue();
        configure(&mut config);
        Ok(Self { gateway: Gateway::new(config, data.path())?, _data: data })
    }

    /// The seconds that a run takes. Its trace must be the `expected` times and numbers.
    pub(crate) fn time(
        &self,
        structure: &Structure,
        options: RunOptions,
        expected: impl Iterator<Item = (Time, u32)>,
    ) -> Outcome<f64> {
        let expected: Vec<_> = expected.map(|(time, value)| (time, Some(f64::from(value)))).collect();
        let mut trace = Vec::<Row>::with_capacity(expected.len());
        let (_, seconds) = timed(|| Ok(self.gateway.run(structure, options, &mut trace)?))?;
        check("number of rows", trace.len(), expected.len())?;
        trace.iter().zip(expected).try_for_each(|(row, due)| check("row", (row.time, row.value.as_number()), due))?;
        Ok(seconds)
    }

    /// Sends a token from a model of the class `near` to a `Delay` at `url` and back, again and again.
    fn bounce(&self, near: &str, url: &str, exchanges: u32, mode: Mode) -> Outcome<f64> {
        let structure = Draft::from_iter([
            ModelDraft::coupled("top")
                .with_component("near")
                .with_component("far")
                .with_link(("top", "in"), ("near", "in"))
                .with_link(("near", "out"), ("far", "in"))
                .with_link(("far", "out"), ("near", "in"))
                .with_link(("far", "out"), ("top", "out")),
            ModelDraft::atomic("near", near).with_parameter("delay", 1),
            ModelDraft::atomic("far", "Delay").with_parameter("delay", 1).with_uri(url),
        ])
        .check()?;
        let mut options = mode.applied_to(RunOptions::until(Time::from_secs(2 * exchanges)));
        options.events.push(Event::new(Time::ZERO, "in", 7.0));
        self.time(&structure, options, (1..=exchanges).map(|exchange| (Time::from_secs(2 * exchange), 7)))
    }
}

/// Serves until it is killed.
pub(crate) fn serve() -> Outcome {
    let domain = Domain::new(|_| ())?;
    let server = domain.gateway.listen("127.0.0.1:0")?;
    println!("listening on {}", server.url());
    loop {
        std::thread::park();
    }
}

pub(crate) fn token(url: &str, exchanges: u32, mode: Mode) -> Outcome {
    Ok(json!({"seconds": Domain::new(|_| ())?.bounce("Delay", url, exchanges, mode)?}))
}

pub(crate) fn unlinked(url: &str, jobs: u32) -> Outcome {
    let (mut top, mut models) = (ModelDraft::coupled("top"), Vec::new());
    for (generator, processor, uri) in [("g1", "p1", ""), ("g2", "p2", url)] {
        top = top.with_component(generator).with_component(processor);
        top = top.with_link((generator, "out"), (processor, "in")).with_link((processor, "out"), ("top", "out"));
        models.push(ModelDraft::atomic(generator, "Generator").with_parameter("period", 2).with_uri(uri));
        models.push(ModelDraft::atomic(processor, "Processor").with_parameter("processing_time", 1).with_uri(uri));
    }
    let structure = models.into_iter().chain([top]).collect::<Draft>().check()?;
    let expected = (1..=jobs).flat_map(|job| [(Time::from_secs(2 * job + 1), job); 2]);
    let seconds = Domain::new(|_| ())?.time(&structure, RunOptions::until(Time::from_secs(2 * jobs + 1)), expected)?;
    Ok(json!({"seconds": seconds}))
}

/// In baseline DDSP each value is one `X` message, and each message one call.
pub(crate) fn calls(url: &str, calls: u32, as_mime: bool) -> Outcome {
    let structure = Draft::from_iter([
        ModelDraft::coupled("top")
            .with_component("source")
            .with_component("sink")
            .with_link(("source", "out"), ("sink", "in"))
            .with_link(("sink", "out"), ("top", "out")),
        ModelDraft::atomic("source", "Burst").with_parameter("values", calls),
        ModelDraft::atomic("sink", "Processor").with_parameter("processing_time", 1).with_uri(url),
    ])
    .check()?;
    let peers = if as_mime { format!("peers.far = {{ url = '{url}', attachments = 'mime' }}") } else { String::new() };
    let mut own = Config::parse(&Source::new("peers", peers), Path::new("."))?;
    (own.catalogue, own.baseline) = (crate::models::catalogue(), true);
    let (domain, end) = (Domain::new(|config| *config = own)?, Time::from_secs(1));
    Ok(json!({"seconds": domain.time(&structure, RunOptions::until(end), [(end, 1)].into_iter())?}))
}

/// Bounces a token in each session. None starts before all are set up.
pub(crate) fn sessions(url: &str, sessions: usize, exchanges: u32) -> Outcome {
    let domain = Domain::new(|config| {
        let class = config.catalogue.get("Delay").expect("it is built in").clone();
        config.catalogue.insert("GatedDelay", Arc::new(Gated { class, gate: Barrier::new(sessions) }));
    })?;
    let _server = domain.gateway.listen("127.0.0.1:0")?;
    let run = || {
        // The others would wait for this one for ever.
        if let Err(error) = domain.bounce("GatedDelay", url, exchanges, Mode::Plain) {
            eprintln!("error: {error}");
            std::process::exit(1);
        }
    };
    let ((), seconds) = timed(|| {
        std::thread::scope(|scope| (0..sessions).for_each(|_| drop(scope.spawn(run))));
        Ok(())
    })?;
    Ok(json!({"seconds": seconds}))
}

/// The main domain builds its models once the other has started its session.
struct Gated {
    class: Arc<dyn Class>,
    gate: Barrier,
}

impl Class for Gated {
    fn build(&self, setup: &Setup) -> ModelResult<Box<dyn Model>> {
        self.gate.wait();
        self.class.build(setup)
    }
}
