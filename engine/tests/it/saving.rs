//! Saving and restoring.

use devsgate_engine::*;

/// Every built-in model, with values of every kind on their way through.
fn line(is_classic: bool) -> (Structure, Agenda) {
    let classes: [(&str, &[(&str, &str)]); 8] = [
        ("Generator", &[("period", "3")]),
        ("Random", &[("mean", "1")]),
        ("Queue", &[("capacity", "2")]),
        ("Processor", &[("processing_time", "1.5")]),
        ("Delay", &[("delay", "4")]),
        ("Transform", &[]),
        ("Integrator", &[("quantum", "20")]),
        ("Transducer", &[("observation_time", "25")]),
    ];
    let links = [
        ("top", "in", "Queue", "in"),
        ("Random", "out", "Queue", "in"),
        ("Random", "out", "Transducer", "arrived"),
        ("Queue", "out", "Processor", "in"),
        ("Processor", "out", "Queue", "done"),
        ("Processor", "out", "Delay", "in"),
        ("Delay", "out", "Transform", "in"),
        ("Transform", "out", "Transducer", "solved"),
        ("Generator", "out", "Integrator", "in"),
        ("Transducer", "out", "Generator", "stop"),
    ];
    let top = classes.iter().fold(ModelDraft::coupled("top"), |top, (class, _)| top.with_component(class));
    let top = links.iter().fold(top, |top, &(from, out, to, input)| top.with_link((from, out), (to, input)));
    let models = classes.iter().map(|&(class, parameters)| {
        parameters
            .iter()
            .fold(ModelDraft::atomic(class, class), |model, (name, value)| model.with_parameter(name, value))
    });
    let mut draft = Draft::from_iter(models.chain([top]));
    draft.is_classic = is_classic;
    let events = (0..).zip(values()).map(|(index, value)| Event::new(Time::from_secs(4 * index), "in", value));
    (draft.check().unwrap(), Agenda::until(Time::from_secs(30)).with_events(events.collect()))
}

fn values() -> Vec<Value> {
    vec![
        devsgate_xml::parse("<j:Job xmlns:j='urn:j' id='1'> <n>&#13;</n></j:Job>").unwrap().into(),
        Value::text("1"),
        Value::from(vec![-0.0, f64::NAN]).with_native_form("python:tuple"),
        Value::Undefined,
    ]
}

fn started(structure: &Structure) -> Simulator {
    let mut environment = Environment::default();
    environment.record_states = true;
    let mut simulator = Simulator::new(structure, &environment).unwrap();
    simulator.initialize().unwrap();
    simulator
}

fn rest(simulator: &mut Simulator, mut agenda: Agenda) -> (Vec<Row>, u64) {
    let mut rows = Vec::new();
    while simulator.run_round(&mut agenda, &mut rows).unwrap().is_some() {}
    rows.sort_by_key(|row| row.model.clone());
    (rows, simulator.transitions())
}

#[test]
fn a_run_goes_on_alike_from_the_state_after_any_round() {
    for (structure, mut agenda) in [line(false), line(true)] {
        let (whole, _) = rest(&mut started(&structure), agenda.clone());
        let (mut simulator, mut so_far, mut rounds) = (started(&structure), Vec::new(), 0);
        while simulator.run_round(&mut agenda, &mut so_far).unwrap().is_some() {
            let mut state = Vec::new();
            assert_eq!(simulator.save_state(&mut state), Ok(None));
            let mut other = started(&structure);
            other.restore_state(&state).unwrap();
            let (later, transitions) = rest(&mut other, agenda.clone());
            let mut joined = [so_far.clone(), later.clone()].concat();
            joined.sort_by_key(|row| row.model.clone());
            assert_eq!(joined, whole, "after round {rounds}");
            assert_eq!(rest(&mut simulator, agenda.clone()), (later, transitions));
            simulator.restore_state(&state).unwrap();
            rounds += 1;
        }
        assert!(rounds > 60, "{rounds} rounds");
    }
}

#[test]
fn a_state_that_is_cut_short_is_refused() {
    let (mut simulator, mut state) = (started(&line(false).0), Vec::new());
    simulator.save_state(&mut state).unwrap();
    assert!((0..state.len()).all(|length| simulator.restore_state(&state[..length]).is_err()));
}

#[test]
fn values_come_back_with_their_native_forms() {
    let mut state = Vec::new();
    values().save(&mut state);
    let loaded = Vec::<Value>::load(&mut &state[..]).unwrap();
    assert_eq!((loaded[2].native_form(), &loaded), (Some("python:tuple"), &values()));
}
