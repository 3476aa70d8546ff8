//! PHOLD: each model passes every event that it gets to a random one, a random time later. It has no lookahead.

use devsgate_engine::{
    Agenda, Draft, Environment, Inputs, Model, ModelDraft, ModelResult, Outputs, Persist, Ports, Row, Setup, Simulator,
    Structure, Time,
};
use devsgate_wrapper::RunOptions;
use serde_json::json;

use crate::network::Domain;
use crate::{Mode, Outcome};

/// Half of them are in each domain.
const MODELS: u64 = 64;
const EVENTS_EACH: u32 = 4;
/// One event in this many goes to the other domain.
const REMOTE: u64 = 10;
/// A model puts one in this many of its events in the trace.
const TRACED: u32 = 50;

pub(crate) struct Phold {
    index: u64,
    ports: Ports,
    random: u64,
    now: Time,
    /// The latest first.
    pending: Vec<Time>,
    sent: u32,
}

impl Phold {
    pub(crate) fn new(setup: &Setup) -> ModelResult<Self> {
        let (index, ports) = (setup.parameter("index")?, Ports::of(setup.node()));
        let mut model = Self { index, ports, random: index << 32, now: Time::ZERO, pending: Vec::new(), sent: 0 };
        (0..EVENTS_EACH).for_each(|_| model.schedule());
        Ok(model)
    }

    /// SplitMix64.
    fn draw(&mut self) -> u64 {
        self.random = self.random.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.random ^ (self.random >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ (mixed >> 31)
    }

    /// An event after an exponential time, with a mean of a second.
    fn schedule(&mut self) {
        let unit = (self.draw() >> 11) as f64 / (1u64 << 53) as f64;
        let time = self.now.saturating_add(Time::from_nanos((-(1.0 - unit).ln() * 1e9) as u64));
        self.pending.insert(self.pending.partition_point(|&later| later > time), time);
    }
}

impl Model for Phold {
    fn ports(&self) -> Ports {
        self.ports.clone()
    }

    fn time_advance(&self) -> Time {
        self.pending.last().map_or(Time::INFINITY, |next| next.saturating_sub(self.now))
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        let half = (self.index / (MODELS / 2)) ^ u64::from(self.draw().is_multiple_of(REMOTE));
        let receiver = half * (MODELS / 2) + self.draw() % (MODELS / 2);
        self.sent += 1;
        if self.sent.is_multiple_of(TRACED) {
            outputs.emit("count", f64::from(self.sent))?;
        }
        outputs.emit(&format!("to{receiver}"), 1.0)
    }

    fn internal(&mut self) -> ModelResult {
        self.now = self.pending.pop().ok_or("it has no event")?;
        Ok(())
    }

    fn external(&mut self, elapsed: Time, inputs: &Inputs) -> ModelResult {
        self.now = self.now.saturating_add(elapsed);
        inputs.iter().for_each(|_| self.schedule());
        Ok(())
    }

    fn save(&mut self, state: &mut Vec<u8>) -> ModelResult<bool> {
        (self.random, (self.now, self.sent)).save(state);
        self.pending.save(state);
        Ok(true)
    }

    fn restore(&mut self, mut state: &[u8]) -> ModelResult {
        ((self.random, (self.now, self.sent)), self.pending) = Persist::load(&mut state)?;
        Ok(())
    }
}

fn structure(url: &str) -> Outcome<Structure> {
    let (mut top, mut models) = (ModelDraft::coupled("top"), Vec::new());
    for index in 0..MODELS {
        let name = format!("m{index}");
        top = top.with_component(&name).with_link((&name, "count"), ("top", "out"));
        for other in 0..MODELS {
            top = top.with_link((&name, &format!("to{other}")), (&format!("m{other}"), "in"));
        }
        let uri = if index < MODELS / 2 { "" } else { url };
        models.push(ModelDraft::atomic(&name, "Phold").with_parameter("index", index).with_uri(uri));
    }
    Ok(models.into_iter().chain([top]).collect::<Draft>().check()?)
}

/// The trace must be that of one process.
pub(crate) fn run(url: &str, until: u32, mode: Mode) -> Outcome {
    let (structure, until, mut expected) = (structure(url)?, Time::from_secs(until), Vec::<Row>::new());
    let mut alone = Simulator::new(&structure, &Environment::new(crate::models::catalogue()))?;
    alone.run(Agenda::until(until), &mut expected)?;
    let expected = expected.iter().map(|row| (row.time, row.value.as_number().unwrap_or_default() as u32));
    let seconds = Domain::new(|_| ())?.time(&structure, mode.applied_to(RunOptions::until(until)), expected)?;
    Ok(json!({"seconds": seconds, "transitions": alone.transitions()}))
}
