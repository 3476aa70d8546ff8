//! The I/O of a RISE run of `Type="O"`, in which every domain is a gateway.

use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use devsgate_engine::{Agenda, Environment, Failure, Hooks, Trace};
use devsgate_net::Refusal;
use devsgate_protocol::extension::{Advance, Report, TimeManager};
use devsgate_protocol::rise::{Federation, Part, Transport};
use devsgate_protocol::{MAIN, Placement};
use devsgate_runtime::{Progress, Session};
use devsgate_xml::{Element, parse_bytes};

use super::member::Member;
use super::participant::{Answer, Command};
use crate::refusal;

/// A domain reports at least this often, so that traces grow even when models are slow.
const WINDOW_TIME: Duration = Duration::from_millis(250);

/// A domain's share, and what takes its results.
pub(super) struct Optimistic<'a> {
    pub(super) part: Part,
    pub(super) session: &'a Session,
    pub(super) commands: &'a Receiver<Command>,
    pub(super) progress: Progress,
    pub(super) trace: &'a mut dyn Trace,
}

impl Optimistic<'_> {
    /// As the main domain. In each turn, all the domains that have an advance carry it out at once.
    pub(super) fn manage(
        &mut self,
        federation: &Federation,
        members: &mut [Member],
        agenda: &Agenda,
    ) -> Result<(), Failure> {
        let (structure, addresses) = (&self.part.structure().clone(), federation.domains());
        let blame = |domain: usize| move |failure: Failure| failure.in_domain(addresses[domain].as_str());
        for (domain, member) in (1..).zip(&mut *members) {
            if !member.is_extended() {
                return Err(blame(domain)(refusal("Type=\"O\" needs a gateway in every domain, and no --baseline")));
            }
            member.post("an optimistic run", Part::invitation(structure, domain)).map_err(blame(domain))?;
        }
        let mut manager =
            TimeManager::new(structure, &Placement::new(structure), agenda, &Environment::default())?.optimistic();
        while !manager.is_finished() {
            self.commands
                .try_iter()
                .for_each(|command| command.refuse("an optimistic run takes no input while it goes"));
            let mut advances = (0..addresses.len()).map(|domain| manager.poll_advance(domain));
            let reports = std::thread::scope(|scope| {
                let own = advances.next().flatten();
                let calls = (1..).zip(&mut *members).zip(advances).filter_map(|((domain, member), advance)| {
                    let message = Part::message(structure, &advance?);
                    Some((domain, scope.spawn(move || member.post("an advance", message))))
                });
                let calls: Vec<_> = calls.collect();
                let own = own.map(|advance| self.advance(advance)?.map(|report| (MAIN, report)).map_err(Failure::new));
                let answers = calls.into_iter().map(|(domain, call)| {
                    let body = call.join().unwrap_or_else(|_| Err(Failure::stopped())).map_err(blame(domain))?;
                    let report = parse_bytes(&body, None).map_err(|error| error.to_string());
                    let report = report.and_then(|report| Report::read(&report, structure));
                    report.map(|report| (domain, report)).map_err(refusal).map_err(blame(domain))
                });
                own.into_iter().chain(answers).collect::<Result<Vec<_>, Failure>>()
            })?;
            if reports.is_empty() || self.session.stop.is_raised() {
                return Err(if reports.is_empty() { Failure::new("no domain can go on") } else { Failure::stopped() });
            }
            for (domain, report) in reports {
                if report.unsaved().is_some() {
                    self.progress
                        .warn(format!("{} stays conservative, since its model can't be saved", addresses[domain]));
                }
                manager.receive(domain, report).map_err(refusal).map_err(blame(domain))?;
            }
            self.progress.after_round(manager.time_reached(), manager.transitions())?;
        }
        tracing::info!(rollbacks = manager.rollbacks(), "optimistic run ended");
        manager.failure().map_or(Ok(()), |(_, failure)| Err(failure))
    }

    /// As a member, until it is told that the run is over.
    pub(super) fn serve(&mut self) -> Result<(), Failure> {
        let session = self.session;
        while !session.stop.is_raised() {
            match self.commands.recv_timeout(Duration::from_millis(20)) {
                Ok(Command::Finish) => return Ok(()),
                Ok(Command::Optimistic(message, answer)) => _ = answer.send(session.serve(|| self.answer(&message))?),
                Ok(command) => command.refuse("it is in an optimistic run"),
                Err(_) => {}
            }
        }
        Err(Failure::stopped())
    }

    fn answer(&mut self, message: &Element) -> Result<Answer, Failure> {
        let report = match self.part.read(message) {
            Ok(None) => return Ok(Ok(String::new())),
            Ok(Some(advance)) => self.advance(advance)?,
            Err(reason) => Err(reason),
        };
        let mut out = String::new();
        if let Ok(report) = &report {
            report.write(self.part.structure(), &mut out);
            report.failure().inspect(|&failure| _ = self.session.reported_failure.set(failure.clone()));
            self.progress.after_round(report.time_reached(), report.transitions())?;
        }
        Ok(report.map(|_| out).map_err(Refusal::invalid))
    }

    /// The inner error is a refusal, which has no effect.
    fn advance(&mut self, advance: Advance) -> Result<Result<Report, String>, Failure> {
        let (started, stop) = (Instant::now(), &self.session.stop);
        let outcome = self.part.advance(advance, || started.elapsed() > WINDOW_TIME || stop.is_raised());
        let mut rows = outcome.iter().flat_map(|(_, rows)| rows);
        rows.try_for_each(|row| self.trace.row(row)).and_then(|()| self.trace.flush()).map_err(Failure::unwritable)?;
        Ok(outcome.map(|(report, _)| report))
    }
}
