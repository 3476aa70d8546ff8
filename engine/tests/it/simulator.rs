//! What the simulator visits, on which threads, and what it does about a model that misbehaves.

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use devsgate_engine::*;

use crate::run;

/// Ticks once a `period`, and tells `watch` of every call.
struct Watched<F> {
    period: Time,
    watch: Arc<F>,
}

impl<F: Fn(&str) -> ModelResult + Send + Sync> Model for Watched<F> {
    fn ports(&self) -> Ports {
        Ports::new(["in"], ["out"])
    }

    fn time_advance(&self) -> Time {
        _ = (self.watch)("time advance");
        self.period
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        (self.watch)("output")?;
        outputs.emit("out", 1.0)
    }

    fn internal(&mut self) -> ModelResult {
        (self.watch)("internal")
    }

    fn external(&mut self, _: Time, _: &Inputs) -> ModelResult {
        (self.watch)("external")
    }
}

fn run_watched(
    periods: &[&str],
    until: &str,
    watch: impl Fn(&str) -> ModelResult + Send + Sync + 'static,
) -> Result<Vec<String>, String> {
    let (mut environment, watch) = (Environment::default(), Arc::new(watch));
    environment.threads = 2;
    let build = move |setup: &Setup| Ok(Watched { period: setup.parameter("period")?, watch: watch.clone() });
    environment.catalogue.register("Watched", Description::default(), build);
    let names: Vec<String> = (0..periods.len()).map(|index| format!("m{index}")).collect();
    let top = names
        .iter()
        .fold(ModelDraft::coupled("top"), |top, name| top.with_component(name).with_link((name, "out"), ("top", name)));
    let leaves = names
        .iter()
        .zip(periods)
        .map(|(name, period)| ModelDraft::atomic(name, "Watched").with_parameter("period", period));
    run(leaves.chain([top]).collect(), &environment, Agenda::until(until.parse().unwrap()))
}

#[test]
fn idle_models_are_never_visited() {
    let calls = Arc::new(AtomicUsize::new(0));
    let counted = calls.clone();
    let periods: Vec<&str> = ["1"].into_iter().chain(["inf", "1000"].repeat(2500)).collect();
    let rows = run_watched(&periods, "100", move |_| {
        counted.fetch_add(1, Ordering::Relaxed);
        Ok(())
    });
    assert_eq!(rows.unwrap().len(), 100);
    // One time advance each at the start; then an output, a transition and a time advance for each event.
    assert_eq!(calls.load(Ordering::Relaxed), 5001 + 3 * 100);
}

#[test]
fn heavy_models_share_the_cores_and_keep_their_order() {
    let threads = Arc::new(Mutex::new(HashSet::new()));
    let seen = threads.clone();
    let rows = run_watched(&["1"; 6], "2", move |call| {
        if call != "time advance" {
            std::thread::sleep(Duration::from_millis(10));
            seen.lock().unwrap().insert(std::thread::current().id());
        }
        Ok(())
    });
    let expected: Vec<_> = (1..=2).flat_map(|time| (0..6).map(move |model| format!("{time} m{model} 1"))).collect();
    assert_eq!(rows.unwrap(), expected);
    assert!(threads.lock().unwrap().len() > 1);
}

#[test]
fn an_error_a_panic_and_an_overflow_name_the_model_and_the_time() {
    let failed =
        run_watched(&["inf", "2"], "9", |call| if call == "output" { Err("out of paper".into()) } else { Ok(()) });
    assert_eq!(failed.unwrap_err(), "model `m1` failed at time 2: out of paper");
    let panicked = run_watched(&["3"], "9", |call| if call == "internal" { panic!("{call} broke") } else { Ok(()) });
    assert_eq!(panicked.unwrap_err(), "model `m0` failed at time 3: it panicked: internal broke");
    assert!(run_watched(&["500y"], "inf", |_| Ok(())).unwrap_err().ends_with("overflows the largest time"));
}

#[test]
fn a_zero_delay_loop_names_only_the_models_in_it() {
    let error = run_watched(&["0", "5", "0"], "9", |_| Ok(())).unwrap_err();
    assert!(
        error.starts_with("at time 0: a zero-delay loop among `m0`, `m2`: time has not advanced in 10000 rounds"),
        "{error}"
    );
}

/// Each level passes its only component's output on, `copies` times.
fn nested(depth: usize, copies: usize) -> Draft {
    let level = |level: usize| {
        let (name, inner) = (format!("m{level}"), format!("m{}", level + 1));
        (0..copies).fold(ModelDraft::coupled(&name).with_component(&inner), |model, _| {
            model.with_link((&inner, "out"), (&name, "out"))
        })
    };
    (0..depth)
        .map(level)
        .chain([ModelDraft::atomic(&format!("m{depth}"), "Generator").with_parameter("period", 1)])
        .collect()
}

#[test]
fn nesting_and_multiplying_links_are_limited_but_not_by_the_stack() {
    let run = |draft| run(draft, &Environment::default(), Agenda::until(Time::from_secs(1)));
    assert_eq!(run(nested(MAX_NESTING, 1)).unwrap(), ["1 out 1"]);
    assert!(run(nested(MAX_NESTING + 1, 1)).unwrap_err().contains("deeper than the limit of 10000"));
    assert!(run(nested(40, 2)).unwrap_err().contains("more direct connections than the limit"));
}

#[test]
fn a_zero_delay_loop_that_multiplies_its_values_is_stopped() {
    let top = ModelDraft::coupled("top").with_component("echo").with_link(("top", "in"), ("echo", "in"));
    let top = (0..200).fold(top, |top, _| top.with_link(("echo", "out"), ("echo", "in")));
    let draft = Draft::from_iter([top, ModelDraft::atomic("echo", "Delay").with_parameter("delay", 0)]);
    let agenda = Agenda::until(Time::INFINITY).with_events(vec![Event::new(Time::from_secs(2), "in", 1.0)]);
    assert_eq!(
        run(draft, &Environment::default(), agenda).unwrap_err(),
        "at time 2: a zero-delay loop among `echo`: one round has more values than the limit of 4000000"
    );
}
