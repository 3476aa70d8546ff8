//! The thread of an experiment in a RISE run, as the time manager or as a member.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::Receiver;
use std::time::Duration;

use devsgate_engine::{Failure, FailureKind, Hooks, Runner, Stepper, Structure, Time, Trace};
use devsgate_net::{Call, Refusal};
use devsgate_protocol::rise::{Address, Client, Cycle, Domain, Federation, Manager, Part, Server};
use devsgate_protocol::{MAIN, Rejection, Replay};
use devsgate_runtime::{Host, Lease, Role, RunError, RunOptions, Session};
use hyper::Method;

use super::member::Member;
use super::optimistic::Optimistic;
use super::participant::{Answer, Command};
use super::{Participant, XML};
use crate::{Link, to_csv};

struct Running<'a> {
    host: &'a Host,
    participant: &'a Participant,
    session: &'a Arc<Session>,
    commands: Receiver<Command>,
    options: RunOptions,
    trace: &'a mut dyn Trace,
}

impl Participant {
    /// Takes part until the run ends. The trace is that of this domain's own model.
    pub fn run(
        &self,
        host: &Host,
        structure: &Structure,
        options: RunOptions,
        trace: &mut dyn Trace,
    ) -> Result<(), RunError> {
        let commands = self.receiver.lock().take().ok_or_else(|| Failure::new("it has been run already"))?;
        // A gateway shows all the time that it is there. Any other main domain may be busy with other members.
        let lease = if self.is_extended { Lease::WATCHED } else { Lease::Idle };
        let (role, lease) = if self.is_main() { (Role::Main, Lease::Held) } else { (Role::Supportive, lease) };
        let (session, progress) = (host.sessions.register(role, options.owner(), lease)?, options.progress.clone());
        _ = (self.session.set(session.clone()), session.model.set(structure.top().name().clone()));
        let outcome = Running { host, participant: self, session: &session, commands, options, trace }.run(structure);
        session.end(outcome.clone().err());
        outcome.map_err(|own| {
            let failure = session.failure().unwrap_or(own);
            let time = failure.time.unwrap_or(progress.time());
            let message = match (&failure.domain, failure.kind) {
                (_, FailureKind::Stopped) => format!("the run was stopped at simulated time {time}"),
                (Some(domain), kind) if kind != FailureKind::Model => {
                    format!("the RISE domain {domain} failed at simulated time {time}: {}", failure.message)
                }
                _ => failure.to_string(),
            };
            RunError::new(failure, &message)
        })
    }
}

impl Running<'_> {
    fn run(mut self, structure: &Structure) -> Result<(), Failure> {
        self.session.follow(&self.options.stop)?;
        let traces_all = std::mem::replace(&mut self.options.trace_all, true);
        self.options.stop = self.session.stop.clone();
        let model = self
            .session
            .serve(|| self.host.open(structure, &self.options))
            .map_err(|error| if error.failure.domain.is_some() { Failure::new(error) } else { *error.failure })?;
        let domain = Domain::new(model, std::mem::take(&mut self.options.events), traces_all);
        self.session.begin()?;
        if !self.participant.is_main() {
            return self.serve(domain);
        }
        let federation = self.participant.federation.lock().clone();
        if federation.is_optimistic() {
            return self.manage_optimistic(&federation, domain);
        }
        let mut manager = Manager::new(self.participant.main.clone(), domain);
        let outcome = self.manage(&mut manager, structure);
        end(manager.into_members(), outcome.is_ok());
        outcome
    }

    fn start_member(&self, address: &Address) -> Result<Member, Failure> {
        let mut member = Member::new(self.host, self.session, &self.options, address, &self.participant.main)?;
        member.start(None, false).map(|()| member)
    }

    fn optimistic(&mut self, part: Part) -> Optimistic<'_> {
        let (session, progress) = (self.session, self.options.progress.clone());
        Optimistic { part, session, commands: &self.commands, progress, trace: self.trace }
    }

    fn manage_optimistic(&mut self, federation: &Federation, domain: Domain) -> Result<(), Failure> {
        let part = Part::new(federation.to_structure()?, MAIN, domain, &self.session.stop)?;
        let start =
            |address: &Address| self.start_member(address).map_err(|failure| failure.in_domain(address.as_str()));
        let mut members = federation.domains()[1..].iter().map(start).collect::<Result<Vec<_>, _>>()?;
        let agenda = self.options.take_agenda(&self.host.settings.limits);
        let outcome = self.optimistic(part).manage(federation, &mut members, &agenda);
        members.into_iter().filter_map(|member| member.ending).for_each(|ending| ending.send(outcome.is_ok()));
        outcome
    }

    fn manage(&mut self, manager: &mut Manager<Member>, structure: &Structure) -> Result<(), Failure> {
        let mut runner =
            Runner::new(structure, self.options.take_agenda(&self.host.settings.limits), &self.session.stop);
        let mut progress = self.options.progress.clone();
        manager.start(Time::ZERO)?;
        loop {
            let wanted = self.participant.federation.lock().clone();
            let left = manager.reconfigure(&wanted, |address| self.start_member(address));
            end(left?, true);
            for command in self.commands.try_iter() {
                if let Command::Events(events, answer) = command {
                    _ = answer.send(manager.inject(events).map(|()| String::new()).map_err(Refusal::invalid));
                }
            }
            let round = runner.round(manager, self.trace, &mut progress)?;
            for address in manager.take_absent() {
                progress.warn(format!("events for {address} were dropped, since it was not in the run"));
            }
            self.trace.flush().map_err(Failure::unwritable)?;
            if round.is_none() {
                return Ok(());
            }
        }
    }

    /// Answers cycles until it is told that the run is over.
    fn serve(&mut self, domain: Domain) -> Result<(), Failure> {
        let (Participant { own, main, is_extended, replies_by_post, .. }, session) = (self.participant, self.session);
        let link = || Link::new(self.host, main.as_str().trim_end_matches('/'), self.options.reach(), Some(session));
        let mut to_main = replies_by_post.then(link).transpose()?;
        let max_rounds = self.options.max_rounds.unwrap_or(self.host.settings.limits.max_rounds);
        let (mut server, mut replay) = (Server::new(own.clone(), domain, *is_extended, max_rounds), Replay::default());
        while !session.stop.is_raised() {
            match self.commands.recv_timeout(Duration::from_millis(20)) {
                Ok(Command::Finish) => return Ok(()),
                Ok(Command::Cycle(Cycle { time: Time::INFINITY, .. }, _, answer)) => {
                    _ = answer.send(Ok(String::new()));
                    return Ok(());
                }
                Ok(Command::Cycle(cycle, sequence, answer)) => {
                    let outcome = replay.once(sequence, || session.serve(|| self.answer(&mut server, cycle)));
                    match (
                        outcome.unwrap_or_else(|| Ok(Err(Refusal::conflict("this cycle is out of date"))))?,
                        &mut to_main,
                    ) {
                        (Ok(reply), Some(link)) => {
                            _ = answer.send(Ok(String::new()));
                            let posted =
                                link.require("a reply", Call::new(Method::POST, "/simulation").with_body(XML, reply));
                            posted.map_err(|failure| failure.in_domain(main.as_str()))?;
                        }
                        (reply, _) => _ = answer.send(reply),
                    }
                }
                Ok(Command::Optimistic(invitation, answer)) if server.now().is_none() => {
                    self.participant.has_had_a_cycle.store(true, Relaxed);
                    let part = Part::invited(&invitation, server.into_domain(), &session.stop)?;
                    _ = answer.send(Ok(String::new()));
                    return self.optimistic(part).serve();
                }
                Ok(command) => command.refuse("it is in a conservative run"),
                Err(_) => {}
            }
        }
        // The published time manager ends a run without a word.
        let has_expired = session.failure().is_some_and(|failure| failure.kind == FailureKind::Unreachable);
        if has_expired && self.participant.is_passive.load(Relaxed) { Ok(()) } else { Err(Failure::stopped()) }
    }

    /// A refused cycle has no effect. A failure ends the run.
    fn answer(&mut self, server: &mut Server, cycle: Cycle) -> Result<Answer, Failure> {
        let (participant, time, mut rows) = (self.participant, cycle.time, Vec::new());
        let federation = participant.federation.lock().clone();
        let outcome = server.answer(cycle, &federation);
        participant.has_had_a_cycle.store(server.now().is_some(), Relaxed);
        server.domain().take_records(&mut rows);
        rows.iter()
            .try_for_each(|row| self.trace.row(row))
            .and_then(|()| self.trace.flush())
            .map_err(Failure::unwritable)?;
        let reply = match outcome {
            Err(Rejection::Failed(failure)) => return Err(failure),
            Err(refusal) => return Ok(Err(Refusal::invalid(refusal))),
            Ok(reply) => reply,
        };
        participant.is_passive.store(!participant.is_extended && !reply.next.is_finite(), Relaxed);
        self.options.progress.after_round(time, server.domain().transitions())?;
        Ok(Ok(reply.to_xml(&participant.own, to_csv)))
    }
}

fn end(members: Vec<Client<Member>>, succeeded: bool) {
    members.into_iter().filter_map(|mut member| member.transport().ending.take()).for_each(|it| it.send(succeeded));
}
