//! The kit as the main domain. Cases run one after another, so that a fault shows in the case that is about it.

mod callbacks;
mod cases;
mod session;
mod trial;
mod verdict;

use std::cell::Cell;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use devsgate_wsdl::ddsp::Binding;

use crate::http::{Client, Listener};
use crate::log::{binding_for, fetch_wsdl};

use crate::plan::Class;
use crate::report::INTERRUPTED;
use crate::{Case, CaseResult, Error, Level, Options, Report, rules};
use callbacks::Callbacks;
use cases::Spec;
use trial::{CaseError, Trial};

/// The time for all cases, and for deleting sessions after that, in timeouts.
const CASE_TIMEOUTS: u32 = 6;
const CLEAN_UP_TIMEOUTS: u32 = 2;
/// How much waiting in vain is added to that. A first implementation causes much of it, and needs every case.
const EXTRA_TIMEOUTS: u32 = 24;

/// What the cases of one run share.
struct Kit<'a> {
    options: &'a Options,
    client: Client,
    callbacks: Arc<Callbacks>,
    wsdl: Option<Vec<u8>>,
    binding: Binding,
    began: Instant,
    /// The time that has gone on waiting for what never came.
    lost: Cell<Duration>,
}

/// What the cases so far have shown.
#[derive(Default)]
struct Progress {
    /// Why each reference model can't be used, for those that can't.
    missing: BTreeMap<Class, Option<String>>,
    /// The cases that didn't get to their end, and what to say of those that build on them.
    blocked: HashMap<&'static str, String>,
    reported: HashSet<String>,
    notes: Vec<String>,
}

/// The cases of [`test_supportive`], in order.
pub fn supportive_cases() -> Vec<Case> {
    cases::all().iter().map(Spec::case).collect()
}

/// Tests the supportive domain at `options.url`, and tells `on_result` of each verdict as it comes.
///
/// It blocks for at most about eight timeouts, and up to 24 more for waits that end in silence. It deletes every session
/// that it made. If time runs out, or the peer can't be reached or doesn't let the kit in, the report is
/// [incomplete](Report::incomplete).
pub fn test_supportive(options: &Options, mut on_result: impl FnMut(&CaseResult)) -> Result<Report, Error> {
    options.check(&supportive_cases())?;
    let (started, began) = (SystemTime::now(), Instant::now());
    let (client, listener) = (Client::new(options)?, Listener::bind(options)?);
    let callbacks = Arc::new(Callbacks::new(&listener.base));
    let _server = listener.serve({
        let callbacks = callbacks.clone();
        move |incoming| callbacks.handle(incoming)
    })?;
    let wsdl = fetch_wsdl(&client, &options.url, options.timeout);
    let kit =
        Kit { options, client, callbacks, binding: binding_for(wsdl.as_deref()), wsdl, began, lost: Cell::default() };

    let (mut progress, mut results, mut incomplete) = (Progress::default(), Vec::new(), None);
    for spec in cases::all().iter().filter(|spec| options.selects(&spec.case())) {
        let result = kit.run(spec, &mut progress);
        incomplete = incomplete.or_else(|| kit.cut_short().filter(|reason| result.reason.as_ref() == Some(reason)));
        on_result(&result);
        results.push(result);
    }
    let missing = progress.missing.iter().filter(|(_, reason)| reason.is_some());
    let missing: Vec<_> = missing.map(|(class, _)| class.name()).collect();
    if !missing.is_empty() {
        let names = missing.join(", ");
        progress
            .notes
            .push(format!("the peer refused {names}; if it has them under other names, give --class OURS=ITS"));
    }
    Ok(Report::new("supportive", &options.url, started, results, progress.notes).cut_short(incomplete))
}

impl Kit<'_> {
    fn run(&self, spec: &Spec, progress: &mut Progress) -> CaseResult {
        let skip = |progress: &mut Progress, reason: String| {
            progress.blocked.insert(spec.id, reason.clone());
            spec.case().not_run(reason)
        };
        if let Some(reason) =
            spec.after.iter().find_map(|id| progress.blocked.get(id)).cloned().or_else(|| self.cut_short())
        {
            return skip(progress, reason);
        }
        let relay = match self.find_classes(spec, progress) {
            Ok(relay) => relay,
            Err(reason) => return skip(progress, reason),
        };

        let is_must = spec.rule.level == Level::Must;
        let mut trial = Trial::new(self, relay);
        if !is_must {
            // A right peer may well not answer here, and must still be through soon.
            trial.timeout = trial.timeout * 3 / 10;
        }
        let outcome = (spec.script)(&mut trial);
        let (calls, halted_at) =
            trial.end(is_must && matches!(outcome, Err(CaseError::Mismatch(_))), &mut progress.notes);
        let mismatch = match outcome {
            Ok(()) => None,
            Err(CaseError::NotRun(reason)) => return skip(progress, reason),
            Err(CaseError::Mismatch(mismatch)) => {
                progress.blocked.insert(spec.id, format!("it builds on {}, which did not pass", spec.id));
                if mismatch.rule == Some(rules::CREATE) && verdict::is_mute(&calls) {
                    progress.blocked.insert(cases::CREATES, format!("the peer gave no answer in {}", spec.id));
                }
                Some((mismatch, halted_at))
            }
        };
        let result = verdict::judge(spec, &calls, mismatch, &progress.reported);
        progress.reported.extend(result.findings.iter().map(|finding| finding.rule.id.to_string()));
        result
    }

    /// Checks that the peer has the classes that a case needs, and gives one that passes a value on.
    fn find_classes(&self, spec: &Spec, progress: &mut Progress) -> Result<Class, String> {
        let mut find = |class: Class| {
            let notes = &mut progress.notes;
            let reason = progress.missing.entry(class).or_insert_with(|| Trial::probe(self, class, notes));
            reason.clone().map_or(Ok(class), Err)
        };
        spec.needs.iter().try_for_each(|&class| find(class).map(drop))?;
        if spec.needs_relay { find(Class::Processor).or_else(|_| find(Class::Delay)) } else { Ok(Class::Processor) }
    }

    /// Why no more can be tested, if that is so.
    fn cut_short(&self) -> Option<String> {
        if self.options.is_stopped() {
            return Some(INTERRUPTED.into());
        }
        if let Some(obstacle) = self.client.obstacle() {
            return Some(obstacle);
        }
        let seconds = self.budget().as_millis() as f64 / 1000.0;
        (Instant::now() >= self.deadline())
            .then(|| format!("the run's {seconds} s were used up; a longer --timeout gives it more"))
    }

    fn budget(&self) -> Duration {
        self.options.timeout * CASE_TIMEOUTS + self.lost.get().min(self.options.timeout * EXTRA_TIMEOUTS)
    }

    fn deadline(&self) -> Instant {
        self.began + self.budget()
    }

    /// Keeps a wait for something that never came from using up the time of the other cases.
    fn lose(&self, wait: Duration) {
        self.lost.set(self.lost.get() + wait);
    }

    /// How long the next wait may be.
    fn wait_limit(&self) -> Duration {
        self.options.timeout.min(self.deadline().saturating_duration_since(Instant::now()))
    }

    /// How long a call that deletes a session may take. Even when time is up, it is tried.
    fn clean_up_timeout(&self) -> Duration {
        let end = self.deadline() + self.options.timeout * CLEAN_UP_TIMEOUTS;
        end.saturating_duration_since(Instant::now()).clamp(self.options.timeout / 20, self.options.timeout)
    }
}
