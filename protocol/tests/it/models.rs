//! Seeded random nested models, with ties, fan-in, zero delays and self-links.

use std::cell::Cell;
use std::hash::{DefaultHasher, Hash, Hasher};

use devsgate_engine::*;
use fastrand::Rng;

pub(crate) struct Case {
    pub(crate) structure: Structure,
    pub(crate) events: Vec<Event>,
    pub(crate) until: Time,
}

impl Case {
    pub(crate) fn agenda(&self) -> Agenda {
        Agenda::until(self.until).with_events(self.events.clone())
    }
}

thread_local! {
    /// How many more calls of a `Mixer` succeed before one finds its process dead.
    pub(crate) static CALLS_UNTIL_CRASH: Cell<Option<u32>> = const { Cell::new(None) };
    /// If above zero, a `Mixer` fails in about one call of this many, as its state decides.
    pub(crate) static FAILS_ONE_CALL_IN: Cell<u64> = const { Cell::new(0) };
    pub(crate) static FAILURES: Cell<u32> = const { Cell::new(0) };
}

/// Its state is a hash of every call that it has had, so that any change in order or timing shows in its output.
struct Mixer {
    state: u64,
    advance: Time,
    lookahead: Time,
    zero_delays_left: u32,
    can_save: bool,
}

impl Mixer {
    fn mix(&mut self, call: impl Hash) -> ModelResult {
        let mut hasher = DefaultHasher::new();
        (self.state, call).hash(&mut hasher);
        self.state = hasher.finish();
        if (self.state >> 8).checked_rem(FAILS_ONE_CALL_IN.get()) == Some(0) {
            FAILURES.set(FAILURES.get() + 1);
            return Err("it is unlucky".into());
        }
        let calls = CALLS_UNTIL_CRASH.replace(CALLS_UNTIL_CRASH.get().and_then(|calls| calls.checked_sub(1)));
        if calls == Some(0) { Err(Failure::crash("killed").into()) } else { Ok(()) }
    }

    fn choose_advance(&mut self) -> Time {
        match self.state % 6 {
            0 => Time::INFINITY,
            1 | 2 if self.zero_delays_left > 0 => {
                self.zero_delays_left -= 1;
                Time::ZERO
            }
            choice => Time::from_secs(1 + choice as u32 / 2),
        }
    }
}

fn spelt(inputs: &Inputs) -> Vec<String> {
    inputs.iter().map(|(port, value)| format!("{port}={value:?}")).collect()
}

impl Model for Mixer {
    fn ports(&self) -> Ports {
        // The structures say `b` and `y`: letter case may differ, as it does in CD++.
        Ports::new(["a", "B"], ["x", "Y"])
    }

    fn initialize(&mut self) -> ModelResult {
        self.mix("initialize")?;
        self.advance = self.choose_advance();
        Ok(())
    }

    fn time_advance(&self) -> Time {
        self.advance
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        self.mix("output")?;
        let mut random = Rng::with_seed(self.state);
        (0..random.u32(0..4)).try_for_each(|_| {
            let number = random.u16(..);
            let value = match random.u32(0..8) {
                0 => Value::text(number.to_string()),
                1 => Value::text(format!(" <{number}>\r\n&")),
                2 => Value::from(vec![random.f64(), -0.0]),
                3 => devsgate_xml::parse(&format!("<j:Job xmlns:j='urn:j' id='{number}'><n> {number}</n></j:Job>"))?
                    .into(),
                4 => Value::Number(f64::from_bits(random.u64(..))),
                _ => Value::Number(number.into()),
            };
            outputs.emit(if random.bool() { "x" } else { "Y" }, value)
        })
    }

    fn internal(&mut self) -> ModelResult {
        self.mix("internal")?;
        self.advance = self.choose_advance();
        Ok(())
    }

    fn external(&mut self, elapsed: Time, inputs: &Inputs) -> ModelResult {
        self.mix(("external", elapsed, spelt(inputs)))?;
        self.advance = self.choose_advance().max(self.lookahead.min(self.advance.saturating_sub(elapsed)));
        Ok(())
    }

    fn confluent(&mut self, inputs: &Inputs) -> ModelResult {
        self.mix(("confluent", spelt(inputs)))?;
        self.advance = self.choose_advance();
        Ok(())
    }

    fn lookahead(&self) -> Time {
        self.lookahead
    }

    fn save(&mut self, state: &mut Vec<u8>) -> ModelResult<bool> {
        (self.state, (self.advance, self.zero_delays_left)).save(state);
        // Like a Python model, it may be unable to for a while.
        Ok(self.can_save && !self.state.is_multiple_of(31))
    }

    fn restore(&mut self, mut state: &[u8]) -> ModelResult {
        assert!(self.can_save);
        (self.state, (self.advance, self.zero_delays_left)) = Persist::load(&mut state)?;
        Ok(())
    }
}

pub(crate) fn environment() -> Environment {
    let mut catalogue = Catalogue::built_in();
    catalogue.register("Mixer", Description::default(), |setup| {
        let (state, lookahead) = (setup.parameter("seed")?, setup.parameter("lookahead")?);
        Ok(Mixer { state, lookahead, advance: Time::INFINITY, zero_delays_left: 6, can_save: state % 13 > 0 })
    });
    let mut environment = Environment::new(catalogue);
    (environment.record, environment.threads) = (true, 1);
    environment
}

struct Builder {
    random: Rng,
    domains: u32,
    lookahead: u32,
    models: Vec<ModelDraft>,
}

impl Builder {
    fn model(&mut self, name: &str, depth: u32) {
        let mut model = if depth == 0 || (depth < 3 && self.random.u32(0..3) == 0) {
            self.coupled(name, depth)
        } else {
            ModelDraft::atomic(name, "Mixer")
                .with_parameter("seed", self.random.u64(..))
                .with_parameter("lookahead", self.random.u32(self.lookahead / 2..=self.lookahead))
        };
        if depth == 0 || self.random.bool() {
            model.inputs = vec![Port::new("b"), Port::new("a")];
            model.outputs = vec![Port::new("y"), Port::new("x")];
        }
        if depth == 0 || self.random.u32(0..4) > 0 {
            model = model.with_uri(&format!("domain{}", if depth == 0 { 0 } else { self.random.u32(0..self.domains) }));
        }
        self.models.insert(self.random.usize(0..=self.models.len()), model);
    }

    fn coupled(&mut self, name: &str, depth: u32) -> ModelDraft {
        let components: Vec<String> = (0..self.random.u32(1..=5)).map(|index| format!("{name}.{index}")).collect();
        let mut model = ModelDraft::coupled(name);
        for component in &components {
            self.model(component, depth + 1);
            model = model.with_component(component);
        }
        for _ in 0..self.random.usize(1..=3 * components.len() + 1) {
            let random = &mut self.random;
            let (input, output) = (random.choice(["a", "b"]).unwrap(), random.choice(["x", "y"]).unwrap());
            let (from, to) = (random.choice(&components).unwrap(), random.choice(&components).unwrap());
            model = match random.u32(0..4) {
                0 => model.with_link((name, random.choice(["a", "b"]).unwrap()), (to, input)),
                1 => model.with_link((from, output), (name, random.choice(["x", "y"]).unwrap())),
                _ => model.with_link((from, output), (to, input)),
            };
        }
        model
    }
}

pub(crate) fn random_case(seed: u64) -> Case {
    let mut random = Rng::with_seed(seed);
    let (domains, lookahead) = (random.u32(1..=4), random.u32(0..=4));
    let mut builder = Builder { random, domains, lookahead, models: Vec::new() };
    builder.model("m", 0);
    let Builder { mut random, models, .. } = builder;
    let event = |index: u32| {
        Event::new(Time::from_secs(random.u32(0..14)), random.choice(["a", "b"]).unwrap(), f64::from(index))
    };
    Case {
        structure: Draft::from_iter(models).check().unwrap(),
        events: (0..6).map(event).collect(),
        until: Time::from_secs(12),
    }
}

/// The top model's rows as they came, then each leaf's, as text.
pub(crate) fn by_model(structure: &Structure, mut rows: Vec<Row>) -> Vec<String> {
    rows.sort_by_key(|row| structure.find(&row.model));
    rows.iter().map(|row| format!("{} {} {} {:?}", row.time, row.model, row.port.to_lowercase(), row.value)).collect()
}

pub(crate) fn one_process(case: &Case) -> Vec<String> {
    let mut rows = Vec::new();
    Simulator::new(&case.structure, &environment()).unwrap().run(case.agenda(), &mut rows).unwrap();
    by_model(&case.structure, rows)
}
