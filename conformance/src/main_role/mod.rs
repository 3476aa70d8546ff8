//! The kit as the supportive domains of another tool's runs.

mod launch;
mod mock_domains;
mod scenarios;
mod verdicts;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use hyper::Method;

use crate::http::{Client, Incoming, Listener, Packet};
use crate::log::{self, PEER};
use crate::message::Violation;
use crate::monitor::finding;
use crate::plan::MAIN;
use crate::report::INTERRUPTED;
use crate::{Case, CaseResult, Error, Options, Report, Verdict, rules};
pub use launch::Launch;
use launch::Tool;
use mock_domains::MockDomains;
use scenarios::UNTIL;

const TICK: Duration = Duration::from_millis(5);
/// In timeouts: for a command to make its first call, for one run, and for all the runs that come to no end.
const START_TIMEOUTS: u32 = 3;
const RUN_TIMEOUTS: u32 = 2;
const WASTE_TIMEOUTS: u32 = 3;

/// The cases of [`test_main`], in order.
pub fn main_cases() -> Vec<Case> {
    scenarios::all().into_iter().flat_map(|scenario| scenario.cases).collect()
}

/// Tests a main domain whose endpoint is `options.url`.
///
/// The kit writes a few small models with that URI for their top model, and serves the other domains that they name.
/// `tell` gets lines for the user: what to run, and how far the kit is.
pub fn test_main(options: &Options, launch: &Launch, mut tell: impl FnMut(&str)) -> Result<Report, Error> {
    options.check(&main_cases())?;
    launch.check()?;
    let began = SystemTime::now();
    let temporary = tempfile::tempdir().map_err(|error| Error::file(&std::env::temp_dir(), error))?;
    let folder = launch.models.as_deref().unwrap_or(temporary.path());
    let (client, listener) = (Arc::new(Client::new(options)?), Listener::bind(options)?);

    let wanted = scenarios::all().into_iter().filter(|it| it.cases.iter().any(|case| options.selects(case)));
    let all_mocks: Vec<_> =
        wanted.map(|scenario| Arc::new(MockDomains::new(scenario, client.clone(), options.timeout))).collect();
    let runs = all_mocks
        .iter()
        .map(|mocks| Run::write(mocks, options, &listener.base, folder))
        .collect::<Result<Vec<_>, _>>()?;
    let (base, served) = (listener.base.clone(), all_mocks.clone());
    let _server = listener.serve(move |incoming| route(&served, &base, incoming))?;

    let mut runner = ScenarioRunner { options, wasted: Duration::ZERO, results: HashMap::new(), gave_up: None };
    if launch.command.is_empty() {
        tell(&format!(
            "Run each of these as the main domain, until {UNTIL} s. The kit waits {:?} for each.",
            launch.wait
        ));
        runs.iter().for_each(|run| tell(&run.file.display().to_string()));
        runner.attend(&runs, launch.wait, &mut tell);
    } else {
        runs.iter().try_for_each(|run| runner.command(run, &launch.command, &mut tell))?;
    }
    let cases = runs.iter().flat_map(|run| runner.verdicts(run));
    // A finding is never dropped, even in a case that was not asked for.
    let cases = cases.filter(|result| options.selects(&result.case) || !result.findings.is_empty()).collect();
    let incomplete = if options.is_stopped() { Some(INTERRUPTED) } else { runner.gave_up };
    Ok(Report::new("main", &options.url, began, cases, Vec::new()).cut_short(incomplete.map(Into::into)))
}

/// Paths are `/SCENARIO/DOMAIN`.
fn route(all_mocks: &[Arc<MockDomains>], base: &str, incoming: Incoming) -> Packet {
    let (name, place) = incoming.path.trim_start_matches('/').split_once('/').unwrap_or_default();
    let is_here = |mocks: &&Arc<MockDomains>| {
        mocks.scenario.name == name && mocks.scenario.plan.supportive_places().contains(place)
    };
    let url = format!("{base}{}", incoming.path);
    match all_mocks.iter().find(is_here) {
        Some(mocks) if incoming.method == Method::POST => mocks.handle(place, &url, incoming.packet),
        Some(_) => log::describe(&incoming, &url),
        None => Packet::text(404, "no model of the conformance kit has a domain here"),
    }
}

struct Run<'a> {
    mocks: &'a MockDomains,
    file: PathBuf,
    model: String,
}

impl<'a> Run<'a> {
    fn write(mocks: &'a MockDomains, options: &Options, base: &str, folder: &Path) -> Result<Self, Error> {
        let name = mocks.scenario.name;
        let uri_of = |place: &str| if place == MAIN { options.url.clone() } else { format!("{base}/{name}/{place}") };
        let (file, model) = (folder.join(format!("{name}.xml")), mocks.scenario.plan.document(options, uri_of));
        let written = std::fs::create_dir_all(folder).and_then(|()| std::fs::write(&file, &model));
        written.map_err(|error| Error::file(&file, error))?;
        Ok(Self { mocks, file, model })
    }

    fn not_run(&self, reason: &str) -> Vec<CaseResult> {
        self.mocks.scenario.cases.iter().map(|case| case.clone().not_run(reason)).collect()
    }
}

struct ScenarioRunner<'a> {
    options: &'a Options,
    /// The time spent on runs that came to no end.
    wasted: Duration,
    results: HashMap<&'static str, Vec<CaseResult>>,
    /// Why some runs were not waited for.
    gave_up: Option<&'static str>,
}

impl ScenarioRunner<'_> {
    /// Has the command run one model.
    fn command(&mut self, run: &Run<'_>, command: &[String], tell: &mut dyn FnMut(&str)) -> Result<(), Error> {
        let (scenario, timeout) = (&run.mocks.scenario, self.options.timeout);
        if self.obstacle(run).is_some() || self.options.is_stopped() {
            return Ok(());
        }
        if self.wasted >= timeout * WASTE_TIMEOUTS {
            let reason = self.gave_up.insert("too many runs came to no end; give a longer --timeout, or one --case");
            self.results.insert(scenario.name, run.not_run(reason));
            return Ok(());
        }
        tell(&format!("running {}", scenario.name));
        let (began, mut tool) = (Instant::now(), Tool::start(command, &run.file)?);
        // A command that succeeds at once may have handed the model to a server.
        self.wait(timeout * START_TIMEOUTS, || {
            run.mocks.contact().is_some() || tool.status().is_some_and(|it| !it.success())
        });
        let results = match run.mocks.contact() {
            Some(_) => self.follow(run, &mut || tool.status().is_some()),
            None => self.never_called(run, &tool.account()),
        };
        if !run.mocks.is_cleared() {
            self.wasted += began.elapsed();
        } else {
            self.wait(timeout / 5, || tool.status().is_some());
        }
        self.results.insert(scenario.name, results);
        Ok(())
    }

    /// Judges the runs that the user starts.
    fn attend(&mut self, runs: &[Run<'_>], timeout: Duration, tell: &mut dyn FnMut(&str)) {
        let mut left: Vec<_> = runs.iter().collect();
        let begun = |left: &[&Run<'_>]| left.iter().position(|run| run.mocks.contact().is_some());
        while !left.is_empty() {
            self.wait(timeout, || begun(&left).is_some());
            let Some(index) = begun(&left) else {
                self.gave_up = Some("some models were not run in time; give a longer --wait, or choose with --case");
                break;
            };
            let run = left.remove(index);
            self.results.insert(run.mocks.scenario.name, self.follow(run, &mut || false));
            tell(&format!("judged {}; {} to go", run.mocks.scenario.name, left.len()));
        }
    }

    /// Waits for a run that has begun to end, or to stall, and judges it.
    fn follow(&self, run: &Run<'_>, has_exited: &mut dyn FnMut() -> bool) -> Vec<CaseResult> {
        let (mocks, timeout) = (run.mocks, self.options.timeout);
        self.wait(timeout * RUN_TIMEOUTS, || {
            let silence = mocks.contact().map_or(Duration::ZERO, |(_, latest)| latest.elapsed());
            mocks.is_cleared() || mocks.log.is_full() || silence > if has_exited() { timeout / 5 } else { timeout }
        });
        mocks.close();
        mocks.log.settle(timeout);
        match mocks.barred() {
            _ if self.options.is_stopped() => run.not_run(INTERRUPTED),
            Some(reason) => run.not_run(&reason),
            None => verdicts::judge(mocks, &run.model),
        }
    }

    fn never_called(&self, run: &Run<'_>, account: &str) -> Vec<CaseResult> {
        let scenario = &run.mocks.scenario;
        if self.options.is_stopped() {
            return run.not_run(INTERRUPTED);
        }
        if let Some(class) = scenario.plan.classes().find(|class| !self.options.classes.contains_key(class.name())) {
            return run
                .not_run(&format!("the tool did not begin this model, so it may have no {}: {account}", class.name()));
        }
        let mut results = run.not_run("the run never began");
        let violation = Violation::new(rules::SET_UP, "createSupportiveSession", format!("no call; {account}"));
        results[0] = scenario.cases[0].clone().judged(vec![finding(&[], None, PEER, violation)]);
        results
    }

    /// Why a run would tell nothing, if the one that it builds on went wrong.
    fn obstacle(&self, run: &Run<'_>) -> Option<String> {
        let scenario = &run.mocks.scenario;
        let mut earlier = ["root"].into_iter().chain(scenario.varies).filter(|&name| name != scenario.name);
        earlier.find_map(|name| {
            let results = self.results.get(name)?;
            let has_failed = results.iter().any(|result| result.verdict == Verdict::Fail);
            let reason = results[0].reason.clone();
            has_failed.then(|| format!("it builds on the run {name}, which did not pass")).or(reason)
        })
    }

    fn verdicts(&self, run: &Run<'_>) -> Vec<CaseResult> {
        let is_variation = run.mocks.scenario.varies.is_some();
        match (self.results.get(run.mocks.scenario.name), self.obstacle(run)) {
            (Some(results), obstacle) if obstacle.is_none() || !is_variation => results.clone(),
            (_, Some(reason)) => run.not_run(&reason),
            _ if self.options.is_stopped() => run.not_run(INTERRUPTED),
            _ => run.not_run(&format!("nobody ran {} in time; see --wait", run.file.display())),
        }
    }

    fn wait(&self, limit: Duration, mut is_over: impl FnMut() -> bool) {
        let began = Instant::now();
        while !is_over() && began.elapsed() < limit && !self.options.is_stopped() {
            std::thread::sleep(TICK);
        }
    }
}
