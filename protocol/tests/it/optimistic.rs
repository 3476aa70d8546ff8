//! What optimistic domains must do besides giving the right trace.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use devsgate_engine::*;
use fastrand::Rng;

use crate::ahead::{delay, ring, run_in, traced, with_token};
use crate::models::{FAILS_ONE_CALL_IN, FAILURES, environment, random_case};

#[test]
fn only_a_committed_failure_ends_a_run() {
    let (mut failed, mut undone) = (0, 0);
    FAILS_ONE_CALL_IN.set(150);
    for seed in 5000..5400 {
        let (case, mut expected) = (random_case(seed), Vec::new());
        let failure = Simulator::new(&case.structure, &environment()).unwrap().run(case.agenda(), &mut expected).err();
        FAILURES.set(0);
        let outcome = run_in((&case.structure, &case.agenda(), &environment()), Some(&mut Rng::with_seed(seed)), true);
        let of_top = |rows: Vec<Row>| rows.into_iter().filter(|row| &*row.model == "m").collect::<Vec<_>>();
        assert_eq!(outcome.failure.map(|it| it.time), failure.as_ref().map(|it| it.time), "seed {seed}");
        assert_eq!(of_top(outcome.rows), of_top(expected), "seed {seed}");
        failed += u32::from(failure.is_some());
        undone += u32::from(failure.is_none() && FAILURES.get() > 0);
    }
    assert!(failed > 50 && undone > 10, "{failed} runs failed, and {undone} only on a wrong guess");
}

#[test]
fn a_token_costs_no_more_round_trips_and_a_loop_is_named_alike() {
    let outcome = run_in((&ring(delay("a", "1"), delay("b", "1")), &with_token(2000), &environment()), None, true);
    assert_eq!((traced(&outcome).len(), outcome.rollbacks), (1000, 0));
    assert!(outcome.round_trips <= 1003, "{} round trips", outcome.round_trips);

    let (structure, agenda) = (ring(delay("a", "0"), delay("b", "0")), with_token(10).with_max_rounds(200));
    let expected = Simulator::new(&structure, &environment()).unwrap().run(agenda.clone(), &mut Vec::new()).err();
    assert_eq!(run_in((&structure, &agenda, &environment()), Some(&mut Rng::with_seed(1)), true).failure, expected);
}

/// `there` emits into the trace, and gets a value back 3 seconds later.
fn answered_late(there: ModelDraft) -> Structure {
    let top = ModelDraft::coupled("top").with_component("here").with_component("there");
    let top = top.with_link(("here", "out"), ("there", "stop")).with_link(("there", "out"), ("top", "out"));
    let here = ModelDraft::atomic("here", "Processor").with_parameter("processing_time", 3);
    Draft::from_iter([top.with_link(("there", "out"), ("here", "in")), here, there.with_uri("there")]).check().unwrap()
}

#[test]
fn values_that_are_larger_than_a_message_are_rolled_back() {
    let texts: Vec<String> = (0..6).map(|index| format!("{index}{}", "x".repeat(300_000))).collect();
    let structure = ring(delay("a", "1"), ModelDraft::atomic("b", "Processor").with_parameter("processing_time", 3));
    let events = (0..).zip(&texts).map(|(index, text)| Event::new(Time::from_secs(index / 3), "in", Value::text(text)));
    let (agenda, mut expected) = (Agenda::until(Time::from_secs(9)).with_events(events.collect()), Vec::new());
    Simulator::new(&structure, &Environment::default()).unwrap().run(agenda.clone(), &mut expected).unwrap();
    let mut rollbacks = 0;
    for seed in 0..6 {
        let outcome = run_in((&structure, &agenda, &Environment::default()), Some(&mut Rng::with_seed(seed)), true);
        assert!(outcome.rows == expected, "seed {seed}");
        rollbacks += outcome.rollbacks;
    }
    assert!(rollbacks > 0);
}

/// Emits a count that is not part of what it saves.
struct Forgetful(&'static AtomicU32);

impl Model for Forgetful {
    fn ports(&self) -> Ports {
        Ports::new(["stop"], ["out"])
    }

    fn time_advance(&self) -> Time {
        Time::from_secs(1)
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        outputs.emit("out", f64::from(self.0.fetch_add(1, Relaxed)))
    }

    fn internal(&mut self) -> ModelResult {
        Ok(())
    }

    fn external(&mut self, _: Time, _: &Inputs) -> ModelResult {
        Ok(())
    }

    fn save(&mut self, _: &mut Vec<u8>) -> ModelResult<bool> {
        Ok(true)
    }

    fn restore(&mut self, _: &[u8]) -> ModelResult {
        Ok(())
    }
}

#[test]
fn a_model_that_saves_too_little_is_named() {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    let mut environment = environment();
    environment.catalogue.register("Forgetful", Description::default(), |_| Ok(Forgetful(&COUNT)));
    let (structure, agenda) =
        (answered_late(ModelDraft::atomic("there", "Forgetful")), Agenda::until(Time::from_secs(900)));
    let failure = run_in((&structure, &agenda, &environment), Some(&mut Rng::with_seed(1)), true).failure.unwrap();
    assert!(failure.model.as_deref() == Some("there") && failure.message.contains("after a rollback"), "{failure}");
}
