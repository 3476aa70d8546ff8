use devsgate_namespace_registry::{FieldTree, infer_schema};
use devsgate_xml::Source;

use crate::support::*;

fn outline(tree: &FieldTree) -> String {
    let fields: Vec<_> = tree.fields.iter().map(outline).collect();
    if fields.is_empty() {
        format!("{}: {}", tree.name, tree.summary())
    } else {
        format!("{}({})", tree.name, fields.join(", "))
    }
}

fn infer(file: &str, sample: &str) -> String {
    let namespace = empty();
    register(&namespace, &[("job.xsd", &infer_schema(&Source::new(file, sample), None, None).unwrap())]).unwrap();
    assert!(!sample.starts_with('<') || is_valid(&namespace, "Job", None, sample));
    outline(&namespace.message_type("Job", None).unwrap().tree())
}

#[test]
fn an_xml_sample_is_valid_by_its_schema() {
    let sample = "<Job xmlns='urn:a' ok='true'><id>7</id><zip>01234</zip><at><x>1</x><z/></at><at><x>2.5</x><y unit='m'>1</y><z/></at></Job>";
    assert_eq!(
        infer("sample.xml", sample),
        "Job(id: long, zip: string, at(x: double, y(value: long; the text, @unit: string), z: string), @ok: boolean)"
    );
    for sample in [
        "<Job><a/><b/><a/></Job>",
        "<Job xml:lang='en'>one <b>2</b></Job>",
        "<a:Job xmlns:a='urn:a'><b>1</b></a:Job>",
        "<Job><p><a/><b/></p><p><b/><a/></p></Job>",
    ] {
        infer("sample.xml", sample);
    }
}

#[test]
fn a_json_sample_keeps_its_own_types() {
    let sample =
        r#"{"id": 7, "time": 2.0, "code": "7", "note": null, "tags": ["a"], "at": [{"x": 1}, {"x": 0.5, "y": true}]}"#;
    assert_eq!(
        infer("folder/Job.json", sample),
        "Job(id: long, time: double, code: string, note: string; optional, tags: string; 0 or more times, at(x: double, y: boolean; optional))"
    );
    assert_says(
        infer_schema(&Source::new("Job.json", r#"{"a b": 1}"#), None, None).unwrap_err(),
        &["Job.json", "`a b`"],
    );
}
