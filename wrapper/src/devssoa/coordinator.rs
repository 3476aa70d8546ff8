//! The Coordinator service: a whole model, with each part where its document says.

use devsgate_engine::{Agenda, StopFlag, Structure, Time};
use devsgate_wsdl::Type::{Int, List, Text};
use devsgate_wsdl::{Envelope, Payload, Service, Signature, Value};

use super::NAMESPACE;
use super::endpoint::Trouble;
use crate::bridge::{Bag, Hosted, to_csv};
use crate::{Gateway, RunOptions};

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
    model: Option<Hosted>,
    failure: Option<String>,
    agenda: Agenda,
    stop: StopFlag,
    iterations: u64,
    time: Time,
}

impl Coordinator {
    pub(super) fn new(gateway: &Gateway, structure: &Structure, options: &RunOptions) -> Result<Self, String> {
        let mut model = Hosted::new(gateway, structure, options)?;
        model.initialize(Time::ZERO).map_err(|failure| failure.to_string())?;
        let agenda = Agenda::until(Time::INFINITY).with_max_rounds(gateway.config().limits.max_rounds);
        let stop = options.stop.clone();
        Ok(Self { model: Some(model), failure: None, agenda, stop, iterations: 0, time: Time::ZERO })
    }

    pub(super) fn simulate(&mut self, call: &Envelope, gateway: &Gateway) -> Result<Payload, Trouble> {
        let [count] = call.parameters(["numIterations"])?;
        let count = u32::try_from(count.int()?).map_err(|_| Trouble::Call("numIterations is negative".to_owned()))?;
        if let Some(failure) = &self.failure {
            return Err(Trouble::Model(failure.clone()));
        }
        let lines = self.run(count, gateway.config().limits.body_bytes());
        if let Err(Trouble::Model(failure)) = &lines {
            self.failure = Some(failure.clone());
        }
        self.model.take_if(|model| self.failure.is_some() || !model.next().is_finite());
        let mut lines = lines?;
        let next = self.model.as_ref().map_or(Time::INFINITY, Hosted::next);
        lines.push(format!("# iterations {}; time {}; next {next}", self.iterations, self.time));
        let lines = Value::List(lines.iter().map(|line| Value::Text(line)).collect());
        Ok(call.form().respond(call.operation(), lines, &[]))
    }

    fn run(&mut self, count: u32, max_bytes: usize) -> Result<Vec<String>, Trouble> {
        let header = to_csv(&[]);
        let (mut lines, mut bytes) = (vec![header.trim_end().to_owned()], 0);
        let Some(model) = &mut self.model else { return Ok(lines) };
        for _ in 0..count {
            let Some(round) = self.agenda.next_round(model.next()) else { break };
            model.check_rounds(round.tag, self.agenda.max_rounds())?;
            (self.time, self.iterations) = (round.tag.time, self.iterations + 1);
            for row in model.collect(self.time)?.unwrap_or_default().outputs {
                let csv = to_csv(&[row]);
                bytes += lines.push_mut(csv[header.len()..csv.len() - 1].to_owned()).len() + LINE_OVERHEAD;
            }
            model.transition(self.time, &Bag::new())?;
            if bytes > max_bytes {
                let limit = max_bytes >> 20;
                let reason = format!("the answer is over the limit of {limit} MiB (body_mib) at time {}", self.time);
                return Err(Trouble::Model(reason + ": ask for fewer iterations at a time"));
            }
            if self.stop.is_raised() {
                return Err(Trouble::Model(format!("the run was stopped at simulated time {}", self.time)));
            }
        }
        Ok(lines)
    }
}
