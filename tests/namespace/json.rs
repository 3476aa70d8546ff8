//! JSON in commands and in traces.

use crate::support::{Folder, Server, run};
use crate::*;

const JOB_JSON: &str = r#"{"job_id": 1, "duration": 1.005, "urgency": "rush", "note": "axle"}"#;
const TASK_JSON: &str = r#"{"number":1,"millis":1005,"priority":"HIGH","note":"axle"}"#;

#[test]
fn json_values_are_validated_and_translated() {
    let folder = Folder::new();
    let (registry, job) = (Registry::in_folder(&folder), folder.write("job.json", JOB_JSON));
    registry.run(&["register", JOB, TASK, JOB_TO_TASK]).ok();
    assert_says(registry.run(&["validate", "--type", "Job", &job]).ok(), &["valid {urn:example:office}Job"]);
    registry.run(&["validate", "--type", "Task", &job]).fails_with(&["job.json:1:12: Task/job_id: there is no such"]);
    registry.run(&["translate", "--to", "Task", &job]).fails_with(&["`--from`"]);
    let translate =
        |more: &[&str]| registry.run(&[&["translate", "--from", "Job", "--to", "Task"], more].concat()).ok();
    assert_eq!(translate(&[&job]).trim_end(), TASK_JSON);
    assert_eq!(translate(&[&job, "--format", "xml"]).trim_end(), TRANSLATED);
    assert_eq!(translate(&[VALUE, "--format", "json"]).trim_end(), TASK_JSON);
    assert!(translate(&[&job, "--json"]).starts_with(&format!(r#"{{"value":{TASK_JSON},"plan":{{"#)));
}

#[test]
fn json_that_may_be_in_another_code_page_gets_a_warning() {
    let folder = Folder::new();
    let registry = Registry::in_folder(&folder);
    registry.run(&["register", &folder.write("Word.json", r#"{"type": "string"}"#)]).ok();
    let cyrillic = folder.write("word.json", b"\"\xEF\xF0\xE8\xE2\xE5\xF2\"");
    let translated = registry.run(&["translate", "--from", "Word", "--to", "Word", &cyrillic]);
    assert_says(translated.stderr, &["warning: ", "word.json", "UTF-8"]);
}

#[test]
fn a_json_schema_is_registered_with_another_gateway() {
    let (folder, server) = (Folder::new(), Server::start(&[]));
    let registry = Registry::at(&server.url);
    registry.run(&["register", &folder.write("Size.schema.json", r#"{"type": "integer", "maximum": 9}"#)]).ok();
    registry.run(&["validate", "--type", "Size", &folder.write("9.json", "9")]).ok();
    registry.run(&["validate", "--type", "Size", &folder.write("10.json", "10")]).fails_with(&["10.json:1:1: Size: "]);
}

#[test]
fn a_trace_has_json_objects_on_request() {
    let folder = Folder::new();
    let model = r#"<coupled name="top"><atomic name="d" class="Delay"><parameter name="delay" value="1"/></atomic>
        <connection component_from="top" port_from="in" component_to="d" port_to="in"/>
        <connection component_from="d" port_from="out" component_to="top" port_to="out"/></coupled>"#;
    let events = "time,port,value\n0,in,<Box><code>7</code><size>2</size></Box>\n1,in,3\n";
    let (model, events, data) = (folder.write("m.xml", model), folder.write("in.csv", events), folder.path("data"));
    let trace = |format| run(["run", &model, "--events", &events, "--data", &data, "--format", format]).ok();
    let rows = |value: &str| {
        let row = |time, value| format!("{{\"time\":{time},\"model\":\"top\",\"port\":\"out\",\"value\":{value}}}\n");
        row(1, value) + &row(2, "3")
    };
    assert_eq!(trace("jsonl-objects"), rows(r#"{"code":7,"size":2},"type":"Box""#));

    let schema = r#"{"properties": {"code": {"type": "string"}, "size": {"items": {"type": "integer"}}}}"#;
    Registry::in_folder(&folder).run(&["register", &folder.write("Box.json", schema)]).ok();
    assert_eq!(trace("jsonl-objects"), rows(r#"{"code":"7","size":[2]},"type":"Box""#));
    assert_eq!(trace("jsonl"), rows(r#""<Box><code>7</code><size>2</size></Box>","kind":"xml""#));
}
