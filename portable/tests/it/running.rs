//! Transitions, values on ports, limits, and saved states.

use devsgate_engine::{Row, Simulator};
use devsgate_portable::{Definition, Limits};

use crate::{agenda, assert_fails, environment, structure, trace};

#[test]
fn only_the_first_transition_in_the_file_is_taken_and_eventually_keeps_the_timer() {
    let model = structure(
        "external event for a with y <% %>! to start hold in a for time 10! hold in b for time 1! hold in c for time 1!
         when in a and receive x go to b eventually! when in a and receive y go to c! from a go to a!
         output event for b <% output.add(outOut, phase); %>! output event for c <% output.add(outOut, phase); %>!
         after a output out!",
    );
    let traced = |events| trace(model.as_ref().unwrap(), agenda("20", events)).unwrap();
    assert_eq!(traced(&[("3", "y", "1")]), ["4 c"]);
    assert_eq!(traced(&[("3", "y", "1"), ("3", "x", "1")]), ["10 b"]);
    // Confluent: the internal transition restarts the timer first.
    assert_eq!(traced(&[("10", "x", "1")]), ["10 ?", "20 b"]);
}

#[test]
fn whole_functions_run_and_the_timer_keeps_every_nanosecond() {
    let model = structure(
        "accepts input on in! generates output on out! use n with type int! initialize variables <% sigma = 1e9; %>!
         external transition <% Continue(e); n += input.getMessages(inIn).size(); %>!
         internal transition <% n *= 10; sigma = 0.1 + 0.2; %>! output function <% output.add(outOut, n); %>!
         confluent transition <% deltext(0); deltint(); %>! time advance <% return n > 99 ? INFINITY : sigma; %>!",
    );
    let events = [("0.000000001", "in", "1"), ("500000000.000000003", "in", "1"), ("1e9", "in", "1")];
    assert_eq!(trace(&model.unwrap(), agenda("inf", &events)).unwrap(), ["1000000000 2", "1000000000.3 30"]);
}

#[test]
fn a_record_arrives_whole_or_is_refused() {
    let model = structure(
        "a Job has an id, tags and a part! a Part has a weight! the range of Part's weight is double!
         the range of Job's id is int! the range of Job's tags is List<String>! the range of Job's part is Part!
         accepts input on in with type Job! use job with type Job! to start passivate in idle! hold in busy for time 0!
         when in idle and receive in go to busy! external event for idle with in <% job = messageList.get(0).getData(); %>!
         after busy output out! output event for busy <% output.add(outOut, job); %>!",
    );
    let echo = |value| trace(model.as_ref().unwrap(), agenda("1", &[("1", "in", value)])).map(|rows| rows.concat());
    let whole = "<Job><id>1</id><tags> a</tags><tags>2</tags><part><weight>0.5</weight></part></Job>";
    assert_eq!(echo(whole).unwrap(), format!("1 {whole}"));
    assert_eq!(echo("<t:Task xmlns:t='urn:t' id='2'/>").unwrap(), "1 <Job><id>2</id></Job>");
    for (value, expected) in [
        ("<Job/>", "on the port `in`, `<Job>` is not a `Job`: it lacks the field `id`"),
        ("<Job id='1'><due>1</due></Job>", "it has the field `due`"),
        ("<Job id='1'><id>1</id></Job>", "it repeats the field `id`"),
        ("<Job id='1.5'/>", "`1.5` is not of the type `int`"),
        ("<Job id='1'><part weight='5m'/></Job>", "`5m` is not of the type `double`"),
        ("7", "`7` is not of the type `Job`"),
    ] {
        assert_fails(echo(value), expected);
    }
}

#[test]
fn parameters_are_checked_by_name_and_type() {
    let with = |given: &str| {
        let text = format!(
            "the model top! contains m of class M {given}! m's out goes to out! the model M! after s output out!
             use parameter pace with type double! to start hold in s for time \"pace\"!"
        );
        trace(&structure(&text)?, agenda("inf", &[]))
    };
    assert_eq!(with("with Pace = 2min").unwrap(), ["120 ?"]);
    assert_fails(with(""), "the parameter `pace` is missing");
    assert_fails(with("with pace = fast"), "m.dnl:1:43: the parameter `pace` is `fast`");
    assert_fails(with("with pase = 1"), "did you mean `pace`?");
}

/// It keeps a list of so many records, and makes much garbage.
fn hoarders(count: usize, kept: usize) -> String {
    let parts: String =
        (0..count).map(|index| format!("contains m{index} of class M! m{index}'s out goes to out!")).collect();
    format!(
        "the model top! {parts} the model M! a Job has a name! the range of Job's name is String!
         use jobs with type List<Job>! use last with type Job! to start hold in s for time 1! from s go to s!
         internal event for s <% for (int i = 0; i < 100; i++) {{
             last = new Job(\"n\" + new Random().nextInt(99)); jobs.add(last); if (jobs.size() > {kept}) jobs.remove(0);
         }} %>!
         after s output out! output event for s <%
             if (last != null) {{ last.name += \"!\"; output.add(outOut, jobs.get(jobs.size() - 1).name + jobs.get(0).name); }}
         %>!"
    )
}

#[test]
fn the_memory_limit_is_for_what_a_whole_run_keeps() {
    let mut limits = Limits::default();
    limits.memory_mib = 1;
    let environment = environment(limits);
    let run = |text: String| {
        let simulator = Simulator::new(&structure(&text)?, &environment);
        simulator.and_then(|mut it| it.run(agenda("300", &[]), &mut Vec::new())).map(drop).map_err(|it| it.to_string())
    };
    assert_fails(run(hoarders(3, 5000)), "over their limit of 1 MiB");
    assert_eq!(run(hoarders(1, 5000)), Ok(()));
}

#[test]
fn a_saved_state_keeps_its_shared_objects_and_its_random_numbers() {
    let model = structure(&hoarders(2, 5)).unwrap();
    let started = || {
        let mut environment = environment(Limits::default());
        environment.record_states = true;
        let mut simulator = Simulator::new(&model, &environment).unwrap();
        simulator.initialize().unwrap();
        simulator
    };
    let rounds = |simulator: &mut Simulator| {
        let (mut agenda, mut rows) = (agenda("inf", &[]), Vec::<Row>::new());
        (0..3).for_each(|_| _ = simulator.run_round(&mut agenda, &mut rows).unwrap());
        rows
    };
    let (mut first, mut second, mut state) = (started(), started(), Vec::new());
    rounds(&mut first);
    assert_eq!(first.save_state(&mut state), Ok(None));
    second.restore_state(&state).unwrap();
    let later = rounds(&mut first);
    assert!(later.iter().any(|row| row.value.to_string().contains("!n")), "{later:?}");
    assert_eq!(rounds(&mut second), later);
    assert!((0..state.len()).all(|length| second.restore_state(&state[..length]).is_err()));
}

#[test]
fn a_state_diagram_has_the_phases_and_transitions() {
    let model = structure(include_str!("../../../examples/portable/efp.dnl")).unwrap();
    let diagram = Definition::of(&model[model.find("processor").unwrap()]).unwrap().state_diagram();
    let phases: Vec<_> = diagram.phases.iter().map(|it| (&*it.name, it.time.as_deref(), it.outputs.concat())).collect();
    assert_eq!(phases, [("idle", None, String::new()), ("busy", Some("processing_time"), "out".to_owned())]);
    let steps: Vec<_> =
        diagram.transitions.iter().map(|it| (it.from.as_deref(), &*it.to, it.input.as_deref())).collect();
    assert_eq!(
        (&*diagram.start, &steps[..]),
        ("idle", &[(Some("busy"), "idle", None), (Some("idle"), "busy", Some("in"))][..])
    );
}
