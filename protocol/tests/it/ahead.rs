//! Parts that run ahead, in memory, with advances and reports lost, repeated and delivered in a random order.

use devsgate_engine::*;
use devsgate_protocol::extension::{Advance, LogicalProcess, Report, TimeManager};
use devsgate_protocol::{MAIN, Placement};
use devsgate_xml::parse;
use fastrand::Rng;

use crate::models::environment;
use crate::network::as_sent;

pub(crate) struct Outcome {
    pub(crate) rows: Vec<Row>,
    pub(crate) failure: Option<Failure>,
    pub(crate) round_trips: usize,
    pub(crate) rollbacks: u64,
    /// How many domains stayed conservative in an optimistic run.
    pub(crate) unsaved: usize,
}

enum InFlight {
    Advance(String),
    Report { advance: String, report: String },
}

/// With `random`, anything may happen next. Without, the main domain goes first, as it does when its models are light.
pub(crate) fn run(structure: &Structure, agenda: &Agenda, random: Option<&mut Rng>) -> Outcome {
    run_in((structure, agenda, &environment()), random, false)
}

pub(crate) fn run_in(
    (structure, agenda, environment): (&Structure, &Agenda, &Environment),
    mut random: Option<&mut Rng>,
    is_optimistic: bool,
) -> Outcome {
    let (sent, placement, mut unsaved) = (as_sent(structure), Placement::new(structure), 0);
    let domains = placement.uris().len();
    let mut parts: Vec<LogicalProcess> =
        (0..domains).map(|domain| LogicalProcess::build(&sent, &placement, domain, environment).unwrap()).collect();
    let manager = TimeManager::new(structure, &placement, agenda, environment).unwrap();
    let mut manager = if is_optimistic { manager.optimistic() } else { manager };
    let mut flights: Vec<Option<InFlight>> = (0..domains).map(|_| None).collect();
    let (mut rows, mut round_trips, mut idle) = (Vec::new(), 0, 0);
    while !manager.is_finished() {
        let first_busy = flights.iter().position(Option::is_some);
        let domain = random.as_mut().map_or(first_busy.unwrap_or(idle % domains), |random| random.usize(0..domains));
        let mut by_chance = || random.as_mut().is_some_and(|random| random.u32(0..6) == 0);
        flights[domain] = match flights[domain].take() {
            None => manager.poll_advance(domain).map(|advance| {
                let mut xml = String::new();
                advance.write(structure, &mut xml);
                assert!(xml.len() < 1 << 20, "an advance of {} bytes", xml.len());
                round_trips += usize::from(domain != MAIN);
                InFlight::Advance(xml)
            }),
            Some(InFlight::Advance(advance)) => {
                let mut report = String::new();
                let read = Advance::read(&parse(&advance).unwrap(), &sent).unwrap();
                parts[domain].advance(read, &mut by_chance).unwrap().write(&sent, &mut report);
                assert!(report.len() < 1 << 20, "a report of {} bytes", report.len());
                rows.extend(parts[domain].drain_records());
                Some(InFlight::Report { advance, report })
            }
            Some(InFlight::Report { advance, .. }) if by_chance() => Some(InFlight::Advance(advance)),
            Some(InFlight::Report { report, .. }) => {
                let report = Report::read(&parse(&report).unwrap(), structure).unwrap();
                unsaved += usize::from(report.unsaved().is_some());
                manager.receive(domain, report).unwrap();
                rows.extend(manager.drain_rows());
                idle = 0;
                continue;
            }
        };
        idle += 1;
        assert!(idle < 1000, "the run is stuck");
    }
    Outcome {
        rows,
        failure: manager.failure().map(|(_, failure)| failure),
        round_trips,
        rollbacks: manager.rollbacks(),
        unsaved,
    }
}

pub(crate) fn traced(outcome: &Outcome) -> Vec<String> {
    outcome.rows.iter().filter(|row| &*row.model == "top").map(|row| format!("{} {}", row.time, row.value)).collect()
}

/// `a` here and `b` there, linked both ways. The trace is `b`'s output, and an outside event starts `a`.
pub(crate) fn ring(a: ModelDraft, b: ModelDraft) -> Structure {
    let top = ModelDraft::coupled("top").with_component("a").with_component("b").with_link(("top", "in"), ("a", "in"));
    let top = top
        .with_link(("a", "out"), ("b", "in"))
        .with_link(("b", "out"), ("a", "in"))
        .with_link(("b", "out"), ("top", "out"));
    Draft::from_iter([top, a, b.with_uri("there")]).check().unwrap()
}

pub(crate) fn delay(name: &str, seconds: &str) -> ModelDraft {
    ModelDraft::atomic(name, "Delay").with_parameter("delay", seconds)
}

pub(crate) fn with_token(until: u32) -> Agenda {
    Agenda::until(Time::from_secs(until)).with_events(vec![Event::new(Time::ZERO, "in", 7.0)])
}

#[test]
fn a_bouncing_token_costs_one_round_trip_an_exchange() {
    for (here, there, until) in [("1", "1", 2000), ("0", "1", 1000), ("1", "0", 1000)] {
        let outcome = run(&ring(delay("a", here), delay("b", there)), &with_token(until), None);
        assert_eq!(traced(&outcome).len(), 1000);
        assert!((1000..=1003).contains(&outcome.round_trips), "{} round trips", outcome.round_trips);
    }
}

#[test]
fn domains_with_no_link_between_them_run_ahead() {
    let generator = |name| ModelDraft::atomic(name, "Generator").with_parameter("period", 1);
    let top = ModelDraft::coupled("top").with_component("a").with_component("b");
    let top = top.with_link(("a", "out"), ("top", "out")).with_link(("b", "out"), ("top", "out"));
    let structure = Draft::from_iter([top, generator("a"), generator("b").with_uri("there")]).check().unwrap();
    let outcome = run(&structure, &Agenda::until(Time::from_secs(20_000)), None);
    assert_eq!(traced(&outcome), (1..=20_000).flat_map(|tick| vec![format!("{tick} {tick}"); 2]).collect::<Vec<_>>());
    assert!(outcome.round_trips < 20, "{} round trips", outcome.round_trips);
}

#[test]
fn a_lookahead_lets_linked_domains_run_a_window_at_a_time() {
    let events = (0..100).map(|second| Event::new(Time::from_secs(second), "in", 1.0)).collect();
    let agenda = Agenda::until(Time::from_secs(1999)).with_events(events);
    let outcome = run(&ring(delay("a", "100"), delay("b", "100")), &agenda, None);
    assert_eq!(traced(&outcome).len(), 900);
    assert!(outcome.round_trips <= 25, "{} round trips", outcome.round_trips);
}

#[test]
fn a_violated_lookahead_is_an_error() {
    let mut hasty = delay("b", "1");
    hasty.lookahead = Time::from_secs(5);
    let failure = run(&ring(delay("a", "1"), hasty), &with_token(10), None).failure.unwrap();
    assert!(failure.to_string().starts_with("model `b` failed at time 1: it violated its lookahead of 5"), "{failure}");
}

#[test]
fn a_zero_delay_loop_stops_as_it_does_in_one_process() {
    let (structure, agenda) = (ring(delay("a", "0"), delay("b", "0")), with_token(10).with_max_rounds(200));
    let mut rows = Vec::new();
    let expected =
        Simulator::new(&structure, &Environment::default()).unwrap().run(agenda.clone(), &mut rows).unwrap_err();
    assert!(expected.to_string().contains("a zero-delay loop among `a`, `b`"), "{expected}");
    let outcome = run(&structure, &agenda, Some(&mut Rng::with_seed(1)));
    assert_eq!((traced(&outcome).len(), outcome.failure), (rows.len(), Some(expected)));
}

#[test]
fn more_outside_events_than_a_window_all_arrive_in_order() {
    let events = (0..20_000).map(|index| Event::new(Time::from_secs(index / 5000), "in", f64::from(index))).collect();
    let agenda = Agenda::until(Time::from_secs(13)).with_events(events);
    let outcome = run(&ring(delay("a", "5"), delay("b", "5")), &agenda, Some(&mut Rng::with_seed(1)));
    assert_eq!(traced(&outcome), (0..20_000).map(|index| format!("{} {index}", 10 + index / 5000)).collect::<Vec<_>>());
}

#[test]
fn a_round_that_is_larger_than_a_message_crosses_both_ways_in_order() {
    let texts: Vec<String> = (0..30).map(|index| format!("{index}{}", "<".repeat(20_000))).collect();
    let events = texts.iter().map(|text| Event::new(Time::ZERO, "in", Value::text(text))).collect();
    let agenda = Agenda::until(Time::from_secs(4)).with_events(events);
    let expected: Vec<_> =
        [2, 4].iter().flat_map(|time| texts.iter().map(move |text| format!("{time} {text}"))).collect();
    for seed in 0..3 {
        let outcome = run(&ring(delay("a", "1"), delay("b", "1")), &agenda, Some(&mut Rng::with_seed(seed)));
        assert!(traced(&outcome) == expected, "seed {seed}");
    }
}
