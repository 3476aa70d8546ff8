//! The model's side of the protocol, for a model in this process.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, BufRead, Read, Write};
use std::sync::Arc;

use devsgate_engine::{Detail, Inputs, Model, ModelResult, Observations, Outputs, Ports, Row, Time, Value};
use devsgate_xml::excerpt;
use serde::Deserialize;
use serde_json::{Value as Json, json};

use crate::clock::Unit;
use crate::entry::check_time_unit;
use crate::messages::{MARK, MAX_FRAME, PROTOCOL_VERSION};
use crate::values;

/// Presents models over the adapter protocol until `requests` ends. On the wire, 1.0 is `time_unit`.
///
/// `build` is called for each model that the other side asks for, with its name and parameters. A model's error is
/// told to the other side; only a failure of the streams ends the serving.
///
/// ```
/// use devsgate_engine::{Draft, Environment, ModelDraft, Simulator, Time};
///
/// let clock = Draft::from_iter([ModelDraft::atomic("clock", "Generator").with_parameter("period", "90s")]).check()?;
/// let requests = "{\"call\":\"create\",\"model\":0}\n{\"call\":\"initialize\",\"model\":0}\n";
/// let mut replies = Vec::new();
/// devsgate_adapters::serve(requests.as_bytes(), &mut replies, Time::from_secs(60), |_name, _parameters| {
///     Ok(Box::new(Simulator::new(&clock, &Environment::default())?))
/// })?;
/// assert!(replies.ends_with(b"\x1e{\"next\":1.5}\n"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn serve(
    mut requests: impl BufRead,
    mut replies: impl Write,
    time_unit: Time,
    build: impl FnMut(&str, &BTreeMap<String, String>) -> ModelResult<Box<dyn Model>>,
) -> io::Result<()> {
    let unit = Unit(check_time_unit(time_unit).map_err(io::Error::other)?);
    let mut server = Server { build, unit, models: HashMap::new() };
    let (mut reply, mut line) = (json!({ "protocol": PROTOCOL_VERSION }), Vec::new());
    loop {
        replies.write_all(format!("{}{reply}\n", char::from(MARK)).as_bytes())?;
        replies.flush()?;
        line.clear();
        match requests.by_ref().take(MAX_FRAME as u64 + 1).read_until(b'\n', &mut line)? {
            0 => return Ok(()),
            1..=MAX_FRAME => reply = server.answer(&line).unwrap_or_else(|error| json!({ "error": error.to_string() })),
            _ => {
                return Err(io::Error::other(format!("a request is larger than the limit of {} MiB", MAX_FRAME >> 20)));
            }
        }
    }
}

#[derive(Deserialize)]
struct Request {
    call: String,
    #[serde(default)]
    model: u64,
    #[serde(default)]
    name: String,
    #[serde(default)]
    parameters: BTreeMap<String, String>,
    /// Names in `create`, and pairs of port and value in a transition.
    #[serde(default)]
    inputs: Vec<Json>,
    time: Option<f64>,
    trace: Option<String>,
    #[serde(default)]
    classic: u8,
    #[serde(default)]
    takes_native: bool,
    #[serde(default)]
    native: Vec<Option<String>>,
}

struct Server<F> {
    build: F,
    unit: Unit,
    models: HashMap<u64, Served>,
}

impl<F: FnMut(&str, &BTreeMap<String, String>) -> ModelResult<Box<dyn Model>>> Server<F> {
    fn answer(&mut self, line: &[u8]) -> ModelResult<Json> {
        let request: Request =
            serde_json::from_slice(line).map_err(|error| format!("a request can't be read: {error}"))?;
        if let "create" | "describe" = request.call.as_str() {
            let served = Served::new((self.build)(&request.name, &request.parameters)?, &request);
            let list = |names: &[Arc<str>]| names.iter().map(|name| json!({ "name": **name })).collect::<Json>();
            let reply = json!({"inputs": list(served.ports.inputs()), "outputs": list(served.ports.outputs()), "takes_native": true});
            if request.call == "create" {
                self.models.insert(request.model, served);
            }
            return Ok(reply);
        }
        // A model that fails is not put back: its state can't be trusted.
        let mut served = self.models.remove(&request.model).ok_or(format!("there is no model {}", request.model))?;
        if request.call == "finish" {
            return Ok(json!({}));
        }
        let mut reply = served.answer(&request, self.unit)?;
        served.add_observations(&mut reply);
        self.models.insert(request.model, served);
        Ok(reply)
    }
}

#[derive(Clone, Copy)]
enum Phase {
    Created,
    Waiting,
    Emitted,
}

struct Served {
    model: Box<dyn Model>,
    name: Arc<str>,
    detail: Detail,
    is_classic: bool,
    takes_native: bool,
    ports: Arc<Ports>,
    phase: Phase,
    last: Time,
    next: Time,
    /// Inputs that wait for the next transition.
    held: Vec<(String, Value)>,
    /// What the model has reported since the last reply.
    observed: Vec<Row>,
}

impl Served {
    fn new(model: Box<dyn Model>, create: &Request) -> Self {
        Self {
            ports: Arc::new(model.ports()),
            model,
            name: create.name.as_str().into(),
            detail: match create.trace.as_deref() {
                Some("states") => Detail::States,
                Some("all") => Detail::All,
                _ => Detail::Top,
            },
            is_classic: create.classic != 0,
            takes_native: create.takes_native,
            phase: Phase::Created,
            last: Time::ZERO,
            next: Time::INFINITY,
            held: Vec::new(),
            observed: Vec::new(),
        }
    }

    fn answer(&mut self, request: &Request, unit: Unit) -> ModelResult<Json> {
        for (index, pair) in request.inputs.iter().enumerate() {
            let port = pair[0].as_str().ok_or("each input must be a pair of port and value")?;
            let value = values::with_native_form(values::read(&pair[1], None)?, &request.native, index)?;
            self.held.push((port.to_owned(), value));
        }
        match (request.call.as_str(), self.phase) {
            ("initialize", Phase::Created) => {
                self.model.initialize()?;
                self.schedule(Time::ZERO)?;
            }
            ("output", Phase::Waiting) if self.next.is_finite() => return self.output(),
            ("internal" | "confluent", Phase::Emitted) => {
                if self.held.is_empty() {
                    self.model.internal()?
                } else {
                    self.take_inputs().and_then(|inputs| self.model.confluent(&inputs))?
                }
                self.schedule(self.next)?;
            }
            ("external", Phase::Waiting) => {
                let time = unit.to_time(request.time.ok_or("`external` needs `time`")?);
                let time = time.ok_or("the time is past the largest, about 584 years")?.max(self.last);
                // The other side's floats may put an input just before an event that it ties with. It waits for it.
                // Classic DEVS has no confluent transition: there the input comes first.
                if (time < self.next || self.is_classic) && !self.held.is_empty() {
                    let time = time.min(self.next);
                    let inputs = self.take_inputs()?;
                    self.model.external(time.saturating_sub(self.last), &inputs)?;
                    self.schedule(time)?;
                }
            }
            (call, _) => return Err(format!("the call `{}` is unknown, or out of order", excerpt(call)).into()),
        }
        Ok(json!({ "next": values::write_number(unit.to_units(self.next)) }))
    }

    fn output(&mut self) -> ModelResult<Json> {
        let mut emitted = Vec::new();
        self.model.output(&mut Outputs::new(&self.ports, &mut emitted))?;
        self.phase = Phase::Emitted;
        self.observe(self.next);
        let bag = emitted.iter().map(|(port, value)| {
            (&*self.ports.outputs()[*port], if self.takes_native { value } else { value.plain() })
        });
        let mut reply = json!({});
        values::write_bag(&mut reply, "outputs", bag);
        Ok(reply)
    }

    fn take_inputs(&mut self) -> ModelResult<Inputs> {
        let held = std::mem::take(&mut self.held);
        Inputs::new(&self.ports, held.iter().map(|(port, value)| (port.as_str(), value.clone())))
    }

    fn schedule(&mut self, now: Time) -> ModelResult {
        self.next = now.checked_add(self.model.time_advance()).ok_or("the next event is past the largest time")?;
        (self.last, self.phase) = (now, Phase::Waiting);
        self.observe(now);
        Ok(())
    }

    fn observe(&mut self, now: Time) {
        if self.detail > Detail::Top {
            self.model.observe(&mut Observations::new(&self.name, now, self.detail, &mut self.observed));
        }
    }

    fn add_observations(&mut self, reply: &mut Json) {
        for Row { model, port, value, .. } in self.observed.drain(..) {
            let (member, row) = match &*port {
                Row::STATE => ("states", json!([*model, values::write(&value)])),
                _ => ("records", json!([*model, *port, values::write(&value)])),
            };
            match &mut reply[member] {
                Json::Array(rows) => rows.push(row),
                absent => *absent = json!([row]),
            }
        }
    }
}
