//! The built-in models.

use devsgate_engine::*;

use crate::{run, run_alone};

fn model(class: &str, parameters: &[(&str, &str)]) -> ModelDraft {
    parameters.iter().fold(ModelDraft::atomic("m", class), |model, (name, value)| model.with_parameter(name, value))
}

#[test]
fn a_generator_emits_as_it_is_stopped_and_never_again() {
    let rows = run_alone(model("Generator", &[("period", "2")]), "100", &[("4", "stop", 0.0)]);
    assert_eq!(rows.unwrap(), ["2 out 1", "4 out 2"]);
}

#[test]
fn a_processor_takes_the_first_value_when_idle() {
    let events = [("0", "in", 1.0), ("0", "in", 2.0), ("1", "in", 3.0), ("2", "in", 4.0)];
    assert_eq!(
        run_alone(model("Processor", &[("processing_time", "2")]), "4", &events).unwrap(),
        ["2 out 1", "4 out 4"]
    );
}

#[test]
fn a_delay_keeps_every_value_in_order() {
    let events = [("0", "in", 2.0), ("0", "in", 1.0), ("1", "in", 3.0)];
    assert_eq!(
        run_alone(model("Delay", &[("delay", "1")]), "inf", &events).unwrap(),
        ["1 out 2", "1 out 1", "2 out 3"]
    );
    assert_eq!(run_alone(model("Delay", &[("delay", "0")]), "0", &events).unwrap(), ["0 out 2", "0 out 1"]);
}

#[test]
fn a_queue_serves_one_at_a_time_and_drops_past_its_capacity() {
    let events = [
        ("0", "in", 1.0),
        ("1", "in", 2.0),
        ("2", "in", 3.0),
        ("5", "done", 0.0),
        ("6", "done", 0.0),
        ("7", "in", 4.0),
    ];
    let rows = run_alone(model("Queue", &[("capacity", "1")]), "inf", &events);
    assert_eq!(rows.unwrap(), ["0 out 1", "2 dropped 3", "5 out 2", "7 out 4"]);
}

#[test]
fn a_transducer_reports_at_its_observation_time() {
    let events = [("1", "arrived", 1.0), ("2", "arrived", 2.0), ("3", "solved", 1.0), ("8", "solved", 2.0)];
    let rows = run_alone(model("Transducer", &[("observation_time", "10")]), "inf", &events);
    assert_eq!(rows.unwrap(), ["10 out 2", "10 throughput 0.2", "10 turnaround 4"]);
}

#[test]
fn a_random_source_follows_its_seed_and_its_mean() {
    let run = |seed, distribution| {
        run_alone(model("Random", &[("mean", "1"), ("seed", seed), ("distribution", distribution)]), "10000", &[])
            .unwrap()
    };
    // SplitMix64's first output from 0 is 0xE220A8397B1DCDAF, which is 0.8833108082 of the range.
    assert_eq!(run("0", "uniform")[0], "1.766621616 out 1");
    assert_eq!(run("0", "exponential")[0], "2.148241359 out 1");
    assert!((9700..10_300).contains(&run("7", "exponential").len()));
}

#[test]
fn an_integrator_emits_each_quantum() {
    let rows = run_alone(model("Integrator", &[("quantum", "1"), ("derivative", "2")]), "4", &[("1.25", "in", -1.0)]);
    assert_eq!(rows.unwrap(), ["0 out 0", "0.5 out 1", "1 out 2", "2.75 out 1", "3.75 out 0"]);
}

#[test]
fn a_transform_maps_or_else_scales() {
    let transform = model("Transform", &[("factor", "2"), ("offset", "1"), ("map", "0=off")]);
    assert_eq!(run_alone(transform, "9", &[("1", "in", 3.0), ("1", "in", 0.0)]).unwrap(), ["1 out 7", "1 out off"]);
}

#[test]
fn a_slip_in_a_class_or_parameter_gets_a_suggestion() {
    for (class, parameters, error) in [
        ("Generatr", &[("period", "1")][..], "did you mean `Generator`?"),
        ("Generator", &[("perod", "1")], "unknown parameter `perod` (did you mean `period`?)"),
        ("Generator", &[], "the parameter `period` is missing"),
        ("Generator", &[("period", "0,1")], "the parameter `period` is `0,1`"),
        ("Random", &[("mean", "1"), ("sead", "1")], "unknown parameter `sead` (did you mean `seed`?)"),
    ] {
        let found = run_alone(model(class, parameters), "1", &[]).unwrap_err();
        assert!(found.contains(error), "{found}");
    }
}

#[test]
fn a_period_is_rounded_once_to_whole_nanoseconds() {
    let rows = run_alone(model("Generator", &[("period", "0.016666666666666666")]), "10.1", &[]).unwrap();
    assert_eq!(rows[599], "10.0000002 out 600");
}

#[test]
fn a_state_is_traced_at_the_start_and_after_each_transition() {
    let mut environment = Environment::default();
    environment.record_states = true;
    let agenda = Agenda::until(Time::INFINITY).with_events(vec![Event::new(Time::from_secs(1), "in", 7.0)]);
    let rows = run(Draft::from_iter([model("Delay", &[("delay", "2")])]), &environment, agenda).unwrap();
    let states: Vec<_> = rows.iter().filter(|row| row.contains(Row::STATE)).collect();
    assert_eq!(
        states,
        ["0 (state) <Delay/>", r#"1 (state) <Delay><pending due="3">7</pending></Delay>"#, "3 (state) <Delay/>"]
    );
}

#[test]
fn a_native_form_is_passed_on_and_shown_only_to_those_who_ask() {
    let structure = Draft::from_iter([model("Delay", &[("delay", "0")])]).check().unwrap();
    let mut delay = Simulator::new(&structure, &Environment::default()).unwrap();
    let ports = delay.ports().clone();
    let inputs = Inputs::new(&ports, [("in", Value::Number(3.0).with_native_form("form"))]).unwrap();
    assert!(matches!(inputs.on("in").next(), Some(Value::Number(3.0))));
    assert!(matches!(inputs.iter().next(), Some(("in", Value::Number(3.0)))));

    let mut emitted = Vec::new();
    Model::initialize(&mut delay).unwrap();
    delay.external(Time::ZERO, &inputs).unwrap();
    delay.output(&mut Outputs::new(&ports, &mut emitted)).unwrap();
    let (_, value) = emitted.pop().unwrap();
    assert_eq!(value.native_form(), Some("form"));
    assert!(matches!(Row::new(Time::ZERO, "m", "out", value).value, Value::Number(3.0)));
}
