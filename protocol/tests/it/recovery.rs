//! Runs in memory whose model processes, supportive domains and main domain die at random points.

use std::cell::Cell;
use std::io::Cursor;

use devsgate_engine::*;
use devsgate_protocol::extension::*;
use devsgate_protocol::{DomainId, MAIN, Placement};
use devsgate_xml::parse;
use fastrand::Rng;

use crate::models::{CALLS_UNTIL_CRASH, environment};

/// What happened in some runs.
#[derive(Debug, Default)]
pub(crate) struct Counts {
    pub(crate) lost: u32,
    pub(crate) crashed: u32,
    pub(crate) resumed: u32,
    pub(crate) saved: u32,
    pub(crate) unsaved: u32,
}

/// The domains, as long as one main domain lives.
struct World<'a> {
    structure: &'a Structure,
    environment: &'a Environment,
    random: &'a mut Rng,
    counts: &'a mut Counts,
    /// `None` once it has died.
    parts: Vec<Option<LogicalProcess>>,
    /// By domain: its records as of its last saving, and those of its present process since.
    records: Vec<(Vec<Row>, Vec<Row>)>,
    deaths_left: u32,
}

impl World<'_> {
    fn build(&self, domain: DomainId) -> Option<LogicalProcess> {
        let process = LogicalProcess::build(self.structure, &Placement::new(self.structure), domain, self.environment);
        Some(process.unwrap().with_seal(Box::new(())))
    }

    fn strikes(&mut self) -> bool {
        let strikes = self.deaths_left > 0 && self.random.u32(0..30) == 0;
        self.deaths_left -= u32::from(strikes);
        strikes
    }
}

impl Processes for World<'_> {
    fn advance(&mut self, domain: DomainId, advance: Advance) -> Result<Report, Failure> {
        let victim = self.random.usize(0..self.parts.len());
        if victim != MAIN && self.strikes() {
            self.parts[victim] = None;
        }
        CALLS_UNTIL_CRASH.set(self.strikes().then(|| self.random.u32(0..4)));
        let gone = || Failure::new("gone").with_kind(FailureKind::Unreachable);
        let (part, mut xml) = (self.parts[domain].as_mut().ok_or_else(gone)?, String::new());
        advance.write(self.structure, &mut xml);
        assert!(xml.len() < 1 << 20, "an advance of {} bytes", xml.len());
        let advance = Advance::read(&parse(&std::mem::take(&mut xml)).unwrap(), self.structure).unwrap();
        part.advance(advance, || self.random.u32(0..6) == 0).unwrap().write(self.structure, &mut xml);
        assert!(xml.len() < 1 << 20, "a report of {} bytes", xml.len());
        CALLS_UNTIL_CRASH.set(None);
        self.records[domain].1.extend(part.drain_records());
        if domain != MAIN && self.strikes() {
            self.parts[domain] = None;
            return Err(gone());
        }
        Ok(Report::read(&parse(&xml).unwrap(), self.structure).unwrap())
    }

    fn blame(&self, _: DomainId, failure: Failure) -> Failure {
        failure
    }
}

impl Restart for World<'_> {
    fn restart(&mut self, domain: DomainId, cause: &Failure) -> Result<(), Failure> {
        *if cause.is_crash { &mut self.counts.crashed } else { &mut self.counts.lost } += 1;
        self.parts[domain] = self.build(domain);
        self.records[domain].1.clear();
        Ok(())
    }

    fn keep_records(&mut self, domain: DomainId) -> Result<(), Failure> {
        let (kept, new) = &mut self.records[domain];
        kept.append(new);
        self.counts.saved += 1;
        Ok(())
    }
}

/// All that outlives the main domain, but for the logs.
#[derive(Clone)]
struct Checkpoint {
    cut: Vec<u8>,
    trace: Vec<Row>,
    records: Vec<Vec<Row>>,
}

pub(crate) fn run(
    (structure, agenda, environment): (&Structure, &Agenda, &Environment),
    random: &mut Rng,
    counts: &mut Counts,
) -> Result<Vec<Row>, Failure> {
    let domains = Placement::new(structure).uris().len();
    let mut checkpoint = Checkpoint { cut: Vec::new(), trace: Vec::new(), records: vec![Vec::new(); domains] };
    Cut::start(domains).save(&mut checkpoint.cut);
    let (mut logs, mut lives) = (vec![Cursor::new(Vec::new()); domains], 3);
    loop {
        let records = checkpoint.records.iter().map(|kept| (kept.clone(), Vec::new())).collect();
        let mut world = World { structure, environment, random, counts, parts: Vec::new(), records, deaths_left: 5 };
        world.parts = (0..domains).map(|domain| world.build(domain)).collect();
        lives -= 1;
        if let Some(rows) = live(&mut world, agenda, &mut checkpoint, &mut logs, lives > 0)? {
            return Ok(rows);
        }
    }
}

/// `None` if the main domain dies.
fn live(
    world: &mut World,
    agenda: &Agenda,
    checkpoint: &mut Checkpoint,
    logs: &mut [Cursor<Vec<u8>>],
    may_die: bool,
) -> Result<Option<Vec<Row>>, Failure> {
    let (structure, cut, mut rows) =
        (world.structure, Cut::load(&mut &checkpoint.cut[..]).unwrap(), checkpoint.trace.clone());
    let (mut saved_at, mut sent) = (cut.time, Vec::new());
    world.counts.resumed += u32::from(cut.time > Time::ZERO);
    let mut manager = TimeManager::paused(structure, &Placement::new(structure), agenda, world.environment, cut.time)?;
    let mut recovery = Recovery::new(structure, agenda, (cut, logs.iter_mut().collect()), true, world)?;
    while !manager.is_finished() {
        let domain = world.random.usize(0..world.parts.len());
        match world.random.u32(0..200) {
            0..3 if may_die => return Ok(None),
            3..7 if sent.is_empty() && !recovery.has_lost() => manager.pause_soon(),
            _ if sent.is_empty() && recovery.has_lost() => recovery.recover(world, &mut manager)?,
            ..100 if !sent.is_empty() => {
                let (domain, advance) = sent.swap_remove(world.random.usize(0..sent.len()));
                let report = recovery.receive(domain, world.advance(domain, advance), |failure| failure)?;
                report.into_iter().for_each(|report| manager.receive(domain, report).unwrap());
            }
            _ if recovery.has_lost() => {}
            _ => sent.extend(manager.poll_advance(domain).map(|advance| (domain, recovery.send(domain, advance)))),
        }
        rows.extend(manager.drain_rows());
        let Some((time, next)) = manager.paused_at().filter(|_| !manager.is_finished()) else { continue };
        if time > saved_at && world.random.bool() {
            let (cut, unsaved) = recovery.save(world, time)?;
            world.counts.unsaved += unsaved.len() as u32;
            let records = world.records.iter().map(|(kept, _)| kept.clone()).collect();
            (saved_at, *checkpoint) = (time, Checkpoint { cut: Vec::new(), trace: rows.clone(), records });
            cut.save(&mut checkpoint.cut);
        }
        manager.pause_at(next.saturating_add(Time::from_nanos(world.random.u64(1..5_000_000_000))));
    }
    manager.failure().map_or(Ok(()), |(_, failure)| Err(failure))?;
    recovery.finish(world, agenda)?;
    Ok(Some(rows.into_iter().chain(world.records.drain(..).flat_map(|(kept, new)| [kept, new].concat())).collect()))
}

/// `a` here and `b` there, linked both ways, with the outputs of `b` as the trace.
fn ring(b: ModelDraft) -> Structure {
    crate::ahead::ring(ModelDraft::atomic("a", "Delay").with_parameter("delay", 1), b)
}

/// Passes on one token. It can't save, so each new instance replays all that the last one did.
struct UnsavedDelay {
    delay: Time,
    is_busy: bool,
}

impl Model for UnsavedDelay {
    fn ports(&self) -> Ports {
        Ports::new(["in"], ["out"])
    }

    fn time_advance(&self) -> Time {
        if self.is_busy { self.delay } else { Time::INFINITY }
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        outputs.emit("out", 7.0)
    }

    fn internal(&mut self) -> ModelResult {
        self.is_busy = false;
        Ok(())
    }

    fn external(&mut self, _: Time, _: &Inputs) -> ModelResult {
        self.is_busy = true;
        Ok(())
    }
}

#[test]
fn a_model_that_does_not_repeat_itself_is_named() {
    thread_local!(static BUILT: Cell<u32> = const { Cell::new(0) });
    let mut environment = environment();
    // Each instance takes longer than the last.
    environment.catalogue.register("Fickle", Description::default(), |_| {
        Ok(UnsavedDelay { delay: Time::from_secs(1 + BUILT.replace(BUILT.get() + 1)), is_busy: false })
    });
    let agenda = Agenda::until(Time::from_secs(2000)).with_events(vec![Event::new(Time::ZERO, "in", 7.0)]);
    let run = |seed| {
        BUILT.set(0);
        run(
            (&ring(ModelDraft::atomic("b", "Fickle")), &agenda, &environment),
            &mut Rng::with_seed(seed),
            &mut Counts::default(),
        )
    };
    let mut named = 0;
    for seed in 0..30 {
        match run(seed) {
            // No instance took over from another, so all periods are the same.
            Ok(rows) => {
                let times: Vec<_> =
                    rows.iter().filter(|row| &*row.model == "top").map(|row| row.time.as_nanos()).collect();
                let periods: Vec<_> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
                assert!(periods.len() > 100 && periods.iter().all(|&it| it == periods[0]), "seed {seed}: {periods:?}");
            }
            Err(failure) => {
                let said = failure.to_string();
                assert!(said.starts_with("model `b` failed") && said.contains("it does not repeat itself"), "{said}");
                named += 1;
            }
        }
    }
    assert!(named >= 10, "{named}");
}

#[test]
fn states_and_rounds_that_are_larger_than_a_message_are_recovered() {
    let texts: Vec<String> = (0..8).map(|index| format!("{index}{}", "x".repeat(200_000))).collect();
    let events = texts.iter().map(|text| Event::new(Time::ZERO, "in", Value::text(text))).collect();
    let (agenda, mut counts) = (Agenda::until(Time::from_secs(8)).with_events(events), Counts::default());
    let structure = ring(ModelDraft::atomic("b", "Delay").with_parameter("delay", 1));
    for seed in 0..6 {
        let rows = run((&structure, &agenda, &Environment::default()), &mut Rng::with_seed(seed), &mut counts).unwrap();
        assert!(rows.iter().map(|row| row.value.to_string()).eq(texts.iter().cycle().take(32).cloned()), "seed {seed}");
    }
    assert!(counts.saved > 0 && counts.lost > 0, "{counts:?}");
}

#[test]
fn a_damaged_log_is_noticed() {
    let mut bytes = Cursor::new(Vec::new());
    let mut log = Log::new(&mut bytes, 0);
    log.block.extend(b"some inputs");
    let length = log.store().unwrap();
    let read = |bytes: &[u8]| Log::new(Cursor::new(bytes.to_vec()), length).read(&mut 0).ok().flatten();
    assert_eq!(read(bytes.get_ref()).unwrap(), b"some inputs");
    for index in 0..length as usize {
        let mut damaged = bytes.get_ref().clone();
        damaged[index] ^= 1;
        assert_eq!((read(&damaged), read(&bytes.get_ref()[..index])), (None, None), "byte {index}");
    }
}
