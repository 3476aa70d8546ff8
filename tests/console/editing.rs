//! The editor's routes, with no browser.

use serde_json::{Value, json};

use crate::models::{efp_trace, example};
use crate::support::{Server, http, run};

#[derive(Clone)]
struct Editing<'a> {
    server: &'a Server,
    answer: Value,
}

impl<'a> Editing<'a> {
    fn open(server: &'a Server, file: &str) -> Self {
        let request =
            http().post(format!("{}/api/editor/open", server.url)).body(std::fs::read(example(file)).unwrap());
        Self { server, answer: request.send().unwrap().json().unwrap() }
    }

    fn attempt(&self, edit: Value) -> Result<Self, String> {
        let request = json!({ "document": self.answer["document"], "edit": edit });
        let answer = http().post(format!("{}/api/editor/edit", self.server.url)).json(&request).send().unwrap();
        if answer.status().is_success() {
            Ok(Self { server: self.server, answer: answer.json().unwrap() })
        } else {
            assert!(answer.status().is_client_error());
            Err(answer.text().unwrap())
        }
    }

    #[track_caller]
    fn edit(&self, edit: Value) -> Self {
        self.attempt(edit).unwrap_or_else(|refusal| panic!("{refusal}"))
    }

    fn trace(&self, arguments: &[&str]) -> String {
        let file = self.server.folder.write("edited.xml", self.answer["document"].as_str().unwrap());
        run([&["run", &file, "--local"], arguments].concat()).ok()
    }
}

#[test]
fn nesting_any_components_keeps_the_trace() {
    let server = Server::start(&[]);
    let efp = Editing::open(&server, "efp/efp.xml");
    let choices: [&[&str]; 6] =
        [&["ef"], &["processor"], &["ef", "processor"], &["generator"], &["transducer"], &["transducer", "generator"]];
    let mut all = efp.clone();
    for models in choices {
        let nested = efp.edit(json!({ "action": "nest", "models": models }));
        assert_eq!((nested.trace(&[]), &nested.answer["added"]), (efp_trace(), &json!("coupled")), "{models:?}");
        all = all.edit(json!({ "action": "nest", "models": [models[0]] }));
    }
    assert_eq!((all.trace(&[]), &all.answer["added"]), (efp_trace(), &json!("coupled_6")));
}

#[test]
fn opening_and_renaming_keep_the_trace_of_another_tools_file() {
    let server = Server::start(&[]);
    let (wash, events) = (Editing::open(&server, "car-wash/car-wash.ma"), example("car-wash/cars.ev"));
    let renamed = wash.edit(json!({ "action": "rename", "model": "finish", "name": "the <end>" }));
    let expected = run(["run", &example("car-wash/car-wash.ma"), "--events", &events]).ok();
    assert!(expected.lines().count() > 2);
    assert_eq!(renamed.trace(&["--events", &events]), expected);
}

#[test]
fn a_model_is_copied_in_beside_one_with_the_same_names() {
    let server = Server::start(&[]);
    let efp = Editing::open(&server, "efp/efp.xml");
    let both = efp.edit(json!({ "action": "add", "parent": "efp", "part": { "document": efp.answer["document"] } }));
    let both = both.edit(
        json!({ "action": "set_parameter", "model": "efp_2_processor", "name": "processing_time", "value": "1" }),
    );
    let both = both.edit(json!({ "action": "link", "parent": "efp", "from": ["efp_2", "out"], "to": ["efp", "copy"] }));
    assert_eq!(both.trace(&["--until", "15"]), "time,model,port,value\n6,efp,copy,1\n11,efp,copy,2\n15,efp,out,1\n");

    let less = both.edit(json!({ "action": "remove_port", "model": "efp_2", "side": "outputs", "name": "out" }));
    assert_eq!((less.trace(&[]), less.answer["level"]["links"].as_array().unwrap().len()), (efp_trace(), 3));
}

#[test]
fn a_portable_models_ports_follow_its_text_but_no_link_is_lost() {
    let server = Server::start(&[]);
    let text = "to start passivate in idle! when in idle and receive job go to idle!";
    let edited = Editing::open(&server, "portable/efp.dnl")
        .edit(json!({ "action": "set_text", "model": "processor", "text": text }));
    let inputs = |editing: &Editing| -> Vec<Value> {
        editing.answer["level"]["models"][2]["inputs"]
            .as_array()
            .unwrap()
            .iter()
            .map(|port| port["name"].clone())
            .collect()
    };
    assert_eq!(inputs(&edited), ["in", "job"]);
    assert!(edited.answer["warnings"].to_string().contains("`processor`"), "{}", edited.answer["warnings"]);
    let renamed =
        edited.edit(json!({ "action": "set_text", "model": "processor", "text": text.replace("job", "task") }));
    assert_eq!(inputs(&renamed), ["in", "task"]);
}

#[test]
fn a_wrong_edit_is_refused_with_its_cause() {
    let server = Server::start(&[]);
    let efp = Editing::open(&server, "efp/efp.xml");
    let link = |from: [&str; 2], to: [&str; 2]| json!({ "action": "link", "parent": "efp", "from": from, "to": to });
    for (edit, cause) in [
        (json!({ "action": "rename", "model": "ef", "name": "generator" }), "a second model is named `generator`"),
        (json!({ "action": "rename", "model": "ef", "name": " " }), "has no name"),
        (json!({ "action": "remove", "models": ["efp"] }), "there is no model"),
        (json!({ "action": "nest", "models": ["processor", "generator"] }), "one coupled model"),
        (json!({ "action": "nest", "models": [] }), "one coupled model"),
        (json!({ "action": "add", "parent": "processor", "part": "coupled" }), "is atomic"),
        (json!({ "action": "add", "parent": "efp", "part": { "class": "Pump" } }), "no class `Pump`"),
        (json!({ "action": "add", "parent": "efp", "part": { "stored": "pump" } }), "not in the store"),
        (json!({ "action": "unlink", "parent": "efp", "index": 3 }), "no link 3"),
        (json!({ "action": "set_domain", "model": "ef", "uri": "http://a:b@127.0.0.1/ddsp" }), "[peers]"),
        (
            json!({ "action": "set_parameter", "model": "processor", "name": "a", "value": "\u{1}" }),
            "control character",
        ),
        (json!({ "action": "paint" }), "unknown variant"),
        (link(["ef", "out"], ["processor", "in"]), "linked already"),
        (link(["processor", "in"], ["ef", "in"]), "the wrong way round"),
        (link(["generator", "out"], ["processor", "in"]), "not a component of `efp`"),
    ] {
        let refusal = efp.attempt(edit.clone()).err().unwrap_or_else(|| panic!("{edit} was made"));
        assert!(refusal.contains(cause), "{edit}: {refusal}");
    }

    // A port's type may be at odds for a while, but is reported.
    let port = |model, side, name, unit| json!({ "action": "set_port", "model": model, "side": side, "name": name, "unit": unit });
    let odd = efp.edit(port("ef", "outputs", "out", "kg")).edit(port("processor", "inputs", "in", "s"));
    assert!(odd.answer["problem"].as_str().unwrap().contains("ef.out -> processor.in"), "{}", odd.answer["problem"]);
    assert_eq!(odd.edit(port("processor", "inputs", "in", "g")).answer["problem"], Value::Null);
}
