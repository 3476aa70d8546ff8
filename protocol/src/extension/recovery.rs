//! Outliving a dead model process, a dead supportive domain, or a dead main one.
//!
//! 1. The main domain logs each domain's inputs and outputs, its own included.
//! 2. Now and then it [pauses](TimeManager::pause_at) every domain before one time, the **cut**. No value is on its way
//!    there, since a value arrives in the round that emits it. Each domain that can saves its state, which replaces its log.
//! 3. A domain that is lost, or one of whose models has crashed, is started anew. It gets its last state, if it has one,
//!    and then its logged inputs. The other domains wait.
//! 4. What it emits again is compared with the log, and dropped. A difference ends the run.
//! 5. A checkpoint is a cut, with the states and the lengths of the logs. To resume, every domain goes through steps 3
//!    and 4, and a new time manager starts at the cut.

use devsgate_engine::{Agenda, Failure, FailureKind, ModelId, ModelResult, Persist, Structure, Tag, Time};

use super::journal::Journal;
use super::log::{Log, Storage};
use super::transfer::{Transfer, pieces};
use super::{Advance, Processes, Report, TimeManager, size};
use crate::DomainId;

/// How often a domain is restarted while it gets nowhere. A model that always crashes at one point must end the run.
const TRIES: u32 = 5;

/// Domains that can be started anew.
pub trait Restart: Processes {
    /// Puts a new [`LogicalProcess`](super::LogicalProcess) in the place of a domain's, which `cause` has ended.
    fn restart(&mut self, domain: DomainId, cause: &Failure) -> Result<(), Failure>;

    /// A domain has saved its state. After a restart it won't record the rows that came before that again.
    fn keep_records(&mut self, domain: DomainId) -> Result<(), Failure>;
}

/// Stands between a [`TimeManager`] and its domains, and hides their restarts from it.
///
/// Pass each advance through [`send`](Self::send), and what comes of it through [`receive`](Self::receive). Once a domain
/// [is lost](Self::has_lost), let the other advances come back, and [`recover`](Self::recover).
#[derive(Debug)]
pub struct Recovery<S> {
    domains: Vec<Domain<S>>,
    /// If not, it only serves for checkpoints.
    may_restart: bool,
}

#[derive(Debug)]
struct Domain<S> {
    process: Process,
    journal: Journal<S>,
    /// The time manager's advance that has no report yet.
    unanswered: Option<Advance>,
    lost: Option<Failure>,
}

/// A domain's present process.
#[derive(Debug)]
struct Process {
    id: DomainId,
    /// That of its last advance.
    sequence: u64,
    max_rounds: u32,
}

/// A cut from which a run can go on, given the logs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cut {
    /// Every round before this time is done, and no other.
    pub time: Time,
    /// For each domain, its last state and the length of its log.
    domains: Vec<(Option<Vec<u8>>, u64)>,
}

impl Cut {
    /// The start of a run.
    pub fn start(domains: usize) -> Self {
        Self { time: Time::ZERO, domains: vec![(None, 0); domains] }
    }
}

impl Persist for Cut {
    fn save(&self, state: &mut Vec<u8>) {
        self.time.save(state);
        self.domains.save(state);
    }

    fn load(state: &mut &[u8]) -> ModelResult<Self> {
        Persist::load(state).map(|(time, domains)| Self { time, domains })
    }
}

impl<S: Storage> Recovery<S> {
    /// Takes new processes to a cut (step 5). `logs` has the storage of each domain's.
    pub fn new(
        structure: &Structure,
        agenda: &Agenda,
        (cut, logs): (Cut, Vec<S>),
        may_restart: bool,
        processes: &mut impl Restart,
    ) -> Result<Self, Failure> {
        let domains = cut.domains.into_iter().zip(logs).enumerate().map(|(id, ((state, length), storage))| {
            let journal = Journal::new(structure, state, Log::new(storage, length), Tag::at(cut.time));
            let process = Process { id, sequence: 0, max_rounds: agenda.max_rounds() };
            Domain { process, journal, unanswered: None, lost: None }
        });
        let mut recovery = Self { domains: domains.collect(), may_restart };
        for domain in recovery.domains.iter_mut().filter(|_| cut.time > Time::ZERO) {
            domain.lost = domain.replay(processes).err();
            domain.retrying(processes, may_restart, |_, _| Ok(()))?;
        }
        Ok(recovery)
    }

    /// An advance, as the domain is to get it.
    pub fn send(&mut self, domain: DomainId, advance: Advance) -> Advance {
        let domain = &mut self.domains[domain];
        domain.process.number(domain.unanswered.insert(advance).clone())
    }

    /// The report for the time manager (step 1), or `None` if the domain is lost.
    pub fn receive(
        &mut self,
        domain: DomainId,
        outcome: Result<Report, Failure>,
        blame: impl Fn(Failure) -> Failure,
    ) -> Result<Option<Report>, Failure> {
        let domain = &mut self.domains[domain];
        match outcome.and_then(|report| domain.record(report, self.may_restart).map_err(blame)) {
            Err(failure) if self.may_restart && is_loss(&failure) => domain.lost = Some(failure),
            outcome => return outcome.map(Some),
        }
        Ok(None)
    }

    /// Whether a domain waits for [`recover`](Self::recover).
    pub fn has_lost(&self) -> bool {
        self.domains.iter().any(|domain| domain.lost.is_some())
    }

    /// Brings back each lost domain (steps 3 and 4), and gives the time manager the report that it waits for.
    pub fn recover(&mut self, processes: &mut impl Restart, manager: &mut TimeManager) -> Result<(), Failure> {
        for domain in self.domains.iter_mut().filter(|domain| domain.lost.is_some()) {
            let id = domain.process.id;
            let report = domain.retrying(processes, true, |domain, processes| {
                let advance = domain.unanswered.clone().ok_or_else(Failure::stopped)?;
                let report = processes.advance(id, domain.process.number(advance))?;
                domain.record(report, true).map_err(|failure| processes.blame(id, failure))
            })?;
            let refused = |reason| processes.blame(id, Failure::new(reason).with_kind(FailureKind::Refused));
            manager.receive(id, report).map_err(refused)?;
        }
        Ok(())
    }

    /// Step 2, once the time manager has paused at `time`. It also gives the first model of each domain that can't be
    /// saved. Until the next advance, the logs still serve the last cut too.
    pub fn save(&mut self, processes: &mut impl Restart, time: Time) -> Result<(Cut, Vec<ModelId>), Failure> {
        let (mut cut, mut unsaved) = (Cut { time, domains: Vec::new() }, Vec::new());
        for domain in &mut self.domains {
            domain.journal.reach(Tag::at(time));
            unsaved.extend(domain.retrying(processes, self.may_restart, Domain::save)?);
            cut.domains.push((domain.journal.state.clone(), domain.journal.store()?));
        }
        Ok((cut, unsaved))
    }

    /// Once a run has reached its end with no failure: brings back the domains that died while they had nothing to do,
    /// so that their records can be fetched.
    pub fn finish(&mut self, processes: &mut impl Restart, agenda: &Agenda) -> Result<(), Failure> {
        self.domains.iter_mut().try_for_each(|domain| {
            domain.journal.reach(Tag::at(agenda.stop_time().saturating_add(Time::from_nanos(1))));
            let ask = |domain: &mut Domain<S>, processes: &mut _| domain.process.call(processes, Advance::default());
            domain.retrying(processes, self.may_restart, ask).map(drop)
        })
    }
}

fn is_loss(failure: &Failure) -> bool {
    failure.is_crash || failure.kind == FailureKind::Unreachable
}

impl<S: Storage> Domain<S> {
    fn record(&mut self, mut report: Report, may_restart: bool) -> Result<Report, Failure> {
        if let Some(crash) = report.failure().filter(|failure| may_restart && failure.is_crash) {
            return Err(crash.clone());
        }
        let advance = self.unanswered.take().filter(|_| report.sequence == self.process.sequence);
        let refusal = || Failure::new("out of phase: its report answers no advance").with_kind(FailureKind::Refused);
        let advance = advance.ok_or_else(refusal)?;
        self.journal.record(&advance, &mut report)?;
        Ok(Report { sequence: advance.sequence, ..report })
    }

    /// Does something with the domain, which is brought back first if it is lost, and again whenever that loses it.
    fn retrying<P: Restart, T>(
        &mut self,
        processes: &mut P,
        may_restart: bool,
        mut work: impl FnMut(&mut Self, &mut P) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let mut outcome = self.lost.take().map_or_else(|| work(self, processes), Err);
        for _ in 0..TRIES {
            let Some(cause) = outcome.as_ref().err().filter(|failure| may_restart && is_loss(failure)) else { break };
            outcome = match processes.restart(self.process.id, cause) {
                Err(failure) if !failure.is_crash => return Err(failure),
                restarted => restarted.and_then(|()| self.replay(processes)).and_then(|()| work(self, processes)),
            };
        }
        outcome
    }

    /// Takes a new process as far as the journal goes.
    fn replay(&mut self, processes: &mut impl Restart) -> Result<(), Failure> {
        let process = &mut self.process;
        process.sequence = 0;
        for piece in self.journal.state.iter().flat_map(|state| pieces(state)) {
            process.call(processes, Advance { transfer: Some(Transfer::Restore(piece)), ..Advance::default() })?;
        }
        self.journal.replay(|journal, mut inputs, reached| {
            while !inputs.is_empty() {
                let rest = inputs.split_off(size::fitting(inputs.iter().map(|input| size::of(&input.value))));
                process
                    .call(processes, Advance { inputs: std::mem::replace(&mut inputs, rest), ..Advance::default() })?;
            }
            let run = Advance { horizon: reached, end: reached, cycle_lookahead: Time::INFINITY, ..Advance::default() };
            loop {
                let mut report = process.call(processes, run.clone())?;
                let checked = journal.remove_repeats(&mut report, Tag::NEVER);
                checked.map_err(|failure| processes.blame(process.id, failure))?;
                if report.clock >= reached {
                    return Ok(());
                }
            }
        })
    }

    fn save(&mut self, processes: &mut impl Restart) -> Result<Option<ModelId>, Failure> {
        let mut state = Vec::new();
        loop {
            let report =
                self.process.call(processes, Advance { transfer: Some(Transfer::Save), ..Advance::default() })?;
            let Some(mut piece) = report.state else { return Ok(report.unsaved) };
            state.append(&mut piece.bytes);
            if piece.is_last {
                processes.keep_records(self.process.id)?;
                self.journal.start_from(state);
                return Ok(None);
            }
        }
    }
}

impl Process {
    fn number(&mut self, advance: Advance) -> Advance {
        self.sequence += 1;
        Advance { sequence: self.sequence, max_rounds: self.max_rounds, ..advance }
    }

    /// An advance that is not the time manager's, and so must not end in a halt.
    fn call(&mut self, processes: &mut impl Restart, advance: Advance) -> Result<Report, Failure> {
        let mut report = processes.advance(self.id, self.number(advance))?;
        let Some(halt) = report.halt.take() else { return Ok(report) };
        let looping = || Failure::zero_delay_loop(halt.tag.time, self.max_rounds, &[""; 0]);
        Err(processes.blame(self.id, halt.failure.unwrap_or_else(looping)))
    }
}
