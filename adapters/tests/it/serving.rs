//! The model's side of the protocol.

use devsgate_engine::{Draft, Environment, ModelDraft, Simulator, Time};
use serde_json::{Value as Json, json};

/// The replies of a `Delay` of 0.3 s, from the first after `initialize`.
fn replies(requests: &[Json]) -> Vec<Json> {
    replies_in(false, requests)
}

fn replies_in(classic: bool, requests: &[Json]) -> Vec<Json> {
    let opening = [json!({"call": "create", "classic": u8::from(classic)}), json!({"call": "initialize"})];
    let text: String = opening.iter().chain(requests).map(|request| format!("{request}\n")).collect();
    let delay = Draft::from_iter([ModelDraft::atomic("delay", "Delay").with_parameter("delay", "0.3")]);
    let delay = if classic { delay.classic() } else { delay }.check().unwrap();
    let mut bytes = Vec::new();
    devsgate_adapters::serve(text.as_bytes(), &mut bytes, Time::from_secs(1), |_, _| {
        Ok(Box::new(Simulator::new(&delay, &Environment::default())?))
    })
    .unwrap();
    bytes.split(|&byte| byte == 0x1E).skip(4).map(|frame| serde_json::from_slice(frame).unwrap()).collect()
}

#[test]
fn an_input_that_floats_put_just_before_an_event_ties_with_it() {
    let requests = [
        json!({"call": "external", "time": 0.0, "inputs": [["in", 1]]}),
        json!({"call": "external", "time": 0.29999999999999993, "inputs": [["in", 2]]}),
        json!({"call": "output"}),
        json!({"call": "internal"}),
        json!({"call": "output"}),
    ];
    let expected =
        json!([{"next": 0.3}, {"next": 0.3}, {"outputs": [["out", 1]]}, {"next": 0.6}, {"outputs": [["out", 2]]}]);
    assert_eq!(Json::from(replies(&requests)), expected);
}

#[test]
fn a_wrong_request_gets_an_error() {
    for (request, message) in [
        (json!({"call": "internal"}), "out of order"),
        (json!({"call": "output"}), "out of order"),
        (json!({"call": "output", "model": 9}), "no model 9"),
        (json!({"call": "external", "time": 1, "inputs": [["nowhere", 1]]}), "no input port `nowhere`"),
        (json!({"call": "external", "time": 1e300, "inputs": [["in", 1]]}), "past the largest"),
        (json!(7), "can't be read"),
    ] {
        crate::support::assert_has(replies(&[request])[0]["error"].as_str().unwrap(), &[message]);
    }
}

#[test]
fn in_classic_devs_an_input_that_ties_comes_before_the_event() {
    let requests = [
        json!({"call": "external", "time": 0.0, "inputs": [["in", 1]]}),
        json!({"call": "external", "time": 0.3, "inputs": [["in", 2]]}),
        json!({"call": "output"}),
        json!({"call": "internal"}),
    ];
    let expected = json!([{"next": 0.3}, {"next": 0.3}, {"outputs": [["out", 1]]}, {"next": 0.6}]);
    assert_eq!(Json::from(replies_in(true, &requests)), expected);
}
