//! Classic DEVS, and what is recorded.

use devsgate_engine::{Agenda, Draft, Environment, ModelDraft, Row, Simulator};

/// The processor finishes each job just as the next arrives.
fn line(select: &[&str]) -> Draft {
    let top = ModelDraft::coupled("top").with_component("source").with_component("server");
    Draft::from_iter([
        top.with_select(select.iter().copied())
            .with_link(("source", "out"), ("server", "in"))
            .with_link(("server", "out"), ("top", "out")),
        ModelDraft::atomic("source", "Generator").with_parameter("period", 1),
        ModelDraft::atomic("server", "Processor").with_parameter("processing_time", 1),
    ])
}

fn served(draft: Draft) -> Vec<String> {
    let mut rows: Vec<Row> = Vec::new();
    let mut simulator = Simulator::new(&draft.check().unwrap(), &Environment::default()).unwrap();
    simulator.run(Agenda::until("5".parse().unwrap()), &mut rows).unwrap();
    rows.iter().map(|row| format!("{}:{}", row.time, row.value)).collect()
}

#[test]
fn select_decides_whether_a_job_meets_a_busy_processor() {
    assert_eq!(served(line(&[]).classic()), ["2:1", "4:3"]);
    assert_eq!(served(line(&["server"]).classic()), ["2:1", "3:2", "4:3", "5:4"]);
    let again = line(&["server"]).classic().check().unwrap().to_draft();
    assert_eq!(served(again), ["2:1", "3:2", "4:3", "5:4"]);
}

#[test]
fn a_wrong_or_idle_select_is_named() {
    let refusal = line(&["sever"]).classic().check().unwrap_err().to_string();
    assert!(refusal.contains("`sever` is not a component of `top`") && refusal.contains("`server`"), "{refusal}");
    let refusal = line(&["server", "server"]).classic().check().unwrap_err().to_string();
    assert!(refusal.contains("twice"), "{refusal}");
    assert!(line(&["server"]).check().unwrap().warnings()[0].to_string().contains("no effect in Parallel DEVS"));
}
