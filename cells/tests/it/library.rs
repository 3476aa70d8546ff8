//! CD++'s `Generator` and `Queue`.

use crate::*;

fn emitted(class: &str, parameters: &[(&str, &str)], agenda: Agenda) -> Result<Vec<String>, String> {
    let model =
        parameters.iter().fold(ModelDraft::atomic("m", class), |it, (key, value)| it.with_parameter(key, value));
    Ok(trace(&alone(model), agenda)?.iter().map(|row| row.replace(" m out", "")).collect())
}

#[test]
fn a_distribution_chooses_cdpp_s_generator() {
    let constant = [("distribution", "constant"), ("value", "0.2"), ("initial", "5"), ("increment", "-2")];
    assert_eq!(emitted("Generator", &constant, agenda(900, &[(500, "stop", 0.0)])).unwrap(), ["0 5", "200 3", "400 1"]);
    assert_eq!(emitted("Generator", &[("period", "0.2")], agenda(400, &[])).unwrap(), ["200 1", "400 2"]);

    let count =
        emitted("generator", &[("distribution", "Exponential"), ("mean", "2")], agenda(2_000_000, &[])).unwrap().len();
    assert!((880..1120).contains(&count), "{count}");
    let impossible = emitted("Generator", &[("distribution", "poisson"), ("mean", "-1")], agenda(1, &[]));
    assert!(impossible.unwrap_err().contains("no poisson distribution has these parameters"));
}

#[test]
fn a_preparation_chooses_cdpp_s_queue() {
    let events =
        [(0, "in", 1.0), (4, "in", 2.0), (30, "done", 0.0), (50, "done", 0.0), (55, "done", 0.0), (60, "in", 3.0)];
    assert_eq!(
        emitted("Queue", &[("preparation", "0:0:0:10")], agenda(99, &events)).unwrap(),
        ["10 1", "40 2", "70 3"]
    );
}
