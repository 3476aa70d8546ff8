//! The Coordinator service: a whole model, with each part where its document says.

use devsgate_engine::{Failure, Row, Runner, Stepper, Structure, Time};
use devsgate_protocol::{Hosted, Rejection};
use devsgate_runtime::{Host, RunOptions};
use devsgate_wsdl::Type::{Int, List, Text};
use devsgate_wsdl::{Envelope, Payload, Service, Signature, Value};

use super::NAMESPACE;
use crate::to_csv;

pub(super) const SERVICE: Service = Service::new(
    "Coordinator",
    NAMESPACE,
    &[
        Signature::new("setModel", &[("XmlModel", Text)], None, "Takes a model in DEVSML, and initializes it."),
        Signature::new(
            "simulate",
            &[("numIterations", Int)],
            Some(List(&Text)),
            "Runs that many more rounds. Gives their trace as lines of CSV, and then a summary that starts with #.",
        ),
    ],
);

/// What the answer's envelope adds to each line.
const LINE_OVERHEAD: usize = 64;

pub(super) struct Coordinator {
    /// Dropped once it is passive or has failed, which frees its parts at other hosts.
    model: Result<Option<Hosted>, Failure>,
    runner: Runner,
    max_bytes: usize,
    iterations: u64,
    time: Time,
}

impl Coordinator {
    pub(super) fn new(host: &Host, structure: &Structure, mut options: RunOptions) -> Result<Self, Failure> {
        let mut model = host.open(structure, &options).map_err(Failure::new)?;
        model.start(Time::ZERO)?;
        let runner = Runner::new(structure, options.take_agenda(&host.settings.limits), &options.stop);
        Ok(Self {
            model: Ok(Some(model)),
            runner,
            max_bytes: host.network.limits.body_bytes(),
            iterations: 0,
            time: Time::ZERO,
        })
    }

    pub(super) fn simulate(&mut self, call: &Envelope) -> Result<Payload, Rejection> {
        let count =
            call.parameters(["numIterations"]).and_then(|[count]| count.int()).map_err(|error| error.to_string())?;
        let count = u32::try_from(count).map_err(|_| "numIterations is negative".to_owned())?;
        let mut lines = self.run(count).inspect_err(|failure| self.model = Err(failure.clone()))?;
        let model = self.model.as_mut().map_err(|failure| failure.clone())?;
        model.take_if(|model| !model.next_time().is_finite());
        let next = model.as_ref().map_or(Time::INFINITY, Hosted::next_time);
        lines.push(format!("# iterations {}; time {}; next {next}", self.iterations, self.time));
        let lines = Value::List(lines.iter().map(|line| Value::Text(line)).collect());
        Ok(call.form().respond(call.operation(), lines, &[]))
    }

    fn run(&mut self, count: u32) -> Result<Vec<String>, Failure> {
        let header = to_csv(&[]);
        let (mut lines, mut bytes, mut rows) = (vec![header.trim_end().to_owned()], 0, Vec::<Row>::new());
        let Some(model) = self.model.as_mut().map_err(|failure| failure.clone())? else { return Ok(lines) };
        for _ in 0..count {
            let Some(time) = self.runner.round(model, &mut rows, &mut ())? else { break };
            (self.time, self.iterations) = (time, self.iterations + 1);
            for csv in rows.drain(..).map(|row| to_csv(&[row])) {
                bytes += lines.push_mut(csv[header.len()..csv.len() - 1].to_owned()).len() + LINE_OVERHEAD;
            }
            if bytes > self.max_bytes {
                let reason = format!("the answer is over the limit of {} MiB (body_mib)", self.max_bytes >> 20);
                return Err(Failure::new(format!("{reason} at time {time}: ask for fewer iterations at a time")));
            }
        }
        Ok(lines)
    }
}
