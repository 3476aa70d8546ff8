//! Values as JSON, and types from JSON Schemas.

use devsgate_namespace_registry::{Namespace, infer_schema, read_value};
use devsgate_xml::Source;

use crate::support::*;

fn with(file: &str, text: &str) -> Namespace {
    let namespace = empty();
    register(&namespace, &[(file, text)]).unwrap();
    namespace
}

/// The JSON value of `Job` as XML, or what is wrong with it.
fn read(namespace: &Namespace, json: &str) -> Result<String, String> {
    let source = Source::new("job.json", json);
    let value = namespace.read_json(&source, Some("Job"), None).map_err(|it| it.to_string())?.unwrap();
    let refusals = namespace.message_type("Job", None).unwrap().validate(&value);
    refusals.first().map_or(Ok(value.to_string()), |refusal| Err(refusal.placed_in(&source).to_string()))
}

fn written(namespace: &Namespace, xml: &str) -> String {
    namespace.message_type("Job", None).unwrap().to_json(&read_value(&Source::new("", xml)).unwrap()).unwrap()
}

#[track_caller]
fn comes_back(namespace: &Namespace, json: &str) {
    assert_eq!(written(namespace, &read(namespace, json).unwrap()), json);
}

fn order() -> Namespace {
    let note = "<xs:element name='note' type='xs:string' nillable='true' minOccurs='0'/>";
    let price = "<xs:complexType name='Price'><xs:simpleContent><xs:extension base='xs:decimal'>\
        <xs:attribute name='currency' type='xs:token'/></xs:extension></xs:simpleContent></xs:complexType>";
    let job = element("Job", &["id:integer", "tag:string*", "price:Price?", "load:double?", note, "@urgent:boolean?"]);
    with("job.xsd", &schema("", &(job + price)))
}

#[test]
fn members_are_read_in_any_order_and_numbers_keep_their_digits() {
    let json = r#"{"price": {"value": 1e-2, "currency": "EUR"}, "load": null, "urgent": true, "tag": ["7"],
                   "id": 12345678901234567890123.0}"#;
    assert_eq!(
        read(&order(), json).unwrap(),
        r#"<Job urgent="true"><id>12345678901234567890123</id><tag>7</tag><price currency="EUR">0.01</price></Job>"#
    );
}

#[test]
fn the_type_says_how_a_value_is_written() {
    let xml = "<Job urgent='1'><id> +007 </id><tag>7</tag><price currency='EUR'>.50</price><load>-INF</load></Job>";
    let json = r##"{"@urgent":true,"id":7,"tag":["7"],"price":{"@currency":"EUR","#text":0.50},"load":"-INF"}"##;
    assert_eq!(written(&order(), xml), json);
    comes_back(&order(), json);
    comes_back(&order(), r#"{"id":0,"note":null,"tag":[]}"#);
}

#[test]
fn a_wrong_value_is_refused_at_its_place() {
    for (json, words) in [
        ("{\n\"id\": \"7\"}", "job.json:2:7: Job/id: a string is not a value of integer"),
        ("{\n\"id\": 7.5}", "job.json:2:7: Job/id: "),
        (r#"{"id": 1, "tag": "a"}"#, "Job/tag: expected an array, and got a string"),
        (r#"{"id": 1, "tag": ["a", 2]}"#, "Job/tag[2]: a number is not"),
        (r#"{"id": 1, "tags": []}"#, "there is no such field (did you mean `tag`?)"),
        (r#"{"id": 1, "id": 2}"#, "`id` is given twice"),
        (r#"{"id": 1, "urgent": true, "@urgent": false}"#, "given twice"),
        (r#"{"id": 1, "note": "\u0000"}"#, "U+0000"),
        (r#"{"id": null}"#, "Job/id"),
        ("{}", "expected `id`"),
        ("7", "expected an object"),
        ("{\n\"id\": 1,}", "job.json:2:9: not well-formed JSON"),
        (&format!("{}{}", "[".repeat(200), "]".repeat(200)), "limit of 128"),
    ] {
        assert_says(read(&order(), json).unwrap_err(), &[words]);
    }
    assert_says(order().read_json(&Source::new("", "{}"), None, None).unwrap_err(), &["what type it has"]);
}

#[test]
fn order_text_subtypes_and_wildcards_are_kept() {
    let text = r#"<xs:element name="Job"><xs:complexType mixed="true"><xs:choice minOccurs="0" maxOccurs="unbounded">
          <xs:element name="a" type="xs:int"/><xs:element name="b" type="Base"/>
          <xs:any namespace="urn:x" processContents="skip"/>
        </xs:choice></xs:complexType></xs:element>
        <xs:complexType name="Base"/>
        <xs:complexType name="Sub"><xs:complexContent><xs:extension base="Base">
          <xs:attribute name="sizes"><xs:simpleType><xs:list itemType="xs:int"/></xs:simpleType></xs:attribute>
        </xs:extension></xs:complexContent></xs:complexType>"#;
    let namespace = with("job.xsd", &schema("urn:a", text));
    comes_back(&namespace, r##"{"#content":["one ",{"a":1},{"b":{}},{"a":2}]}"##);
    comes_back(&namespace, r#"{"b":[{"@sizes":[1,2],"@xsi:type":"{urn:a}Sub"}],"a":[1]}"#);
    comes_back(&namespace, r#"{"{urn:x}other":{"@n":1,"deep":["x","y"]}}"#);
}

#[test]
fn a_sample_is_a_value_of_its_own_schema() {
    let sample = r#"{"serial":123456789012345678901234567890123456789012,"grid":[[1,2],[3]],"at":{"x":0.5}}"#;
    let schema = infer_schema(&Source::new("Job.json", sample), None, None).unwrap();
    assert_says(&schema, &[r#"name="serial" type="xs:integer""#]);
    comes_back(&with("job.xsd", &schema), sample);
}

const TREE: &str = r##"{
  "$schema": "https://json-schema.org/draft/2020-12/schema", "$id": "urn:example:jobs", "title": "Job",
  "type": "object", "required": ["id", "tags"],
  "properties": {
    "id": {"type": "integer", "minimum": 1, "description": "Counted from one."},
    "tags": {"type": "array", "items": {"type": "string", "pattern": "^\\w+$"}, "uniqueItems": true},
    "due time": {"type": ["string", "null"], "format": "date-time"},
    "anything": {},
    "parts": {"type": "array", "items": {"$ref": "#"}, "minItems": 1}
  }
}"##;

#[test]
fn a_json_schema_registers_a_type() {
    let namespace = with("jobs.schema.json", TREE);
    let tree = namespace.message_type("{urn:example:jobs}Job", None).unwrap().tree();
    assert_eq!((&*tree.fields[0].summary(), &*tree.fields[0].documentation), ("integer; >= 1", "Counted from one."));
    comes_back(&namespace, r#"{"id":1,"tags":["a"],"due time":null,"parts":[{"id":2,"tags":[]}]}"#);
    comes_back(&namespace, r#"{"id":1,"tags":["a"],"anything":{"a":["7",{}]},"@not listed":[1],"_x0020_":"1","":0}"#);
    for (json, words) in [
        (r#"{"id": 1}"#, "`tags` is missing"),
        (r#"{"id": 0, "tags": []}"#, "Job/id"),
        (r#"{"id": 1, "tags": ["a", "a"]}"#, "unique"),
        (r#"{"id": 1, "tags": ["é"]}"#, "Job/tags"),
        (r#"{"id": 1, "tags": [], "parts": []}"#, "may not be empty"),
        (r#"{"id": 1, "tags": null}"#, "expected an array"),
    ] {
        assert_says(read(&namespace, json).unwrap_err(), &[words]);
    }
}

#[test]
fn what_could_not_be_enforced_is_refused_at_its_place() {
    for (text, words) in [
        ("{\"type\": \"object\",\n\"not\": {}}", "job.json:2:8: `not` has no form"),
        (r#"{"type": "string", "pattern": "(?=a)"}"#, "a pattern with a `(?` group"),
        (r#"{"type": "object", "additionalProperties": {"type": "number"}}"#, "`additionalProperties`"),
        (r#"{"oneOf": [{"type": "integer"}, {"type": "number"}]}"#, "`oneOf`"),
        (r#"{"$ref": "other.json"}"#, "nothing is fetched"),
        (r#"{"type": "strnig"}"#, "did you mean `string`"),
        (r#"{"id": 7}"#, "schema generate"),
    ] {
        assert_says(register(&empty(), &[("job.json", text)]).unwrap_err(), &[words]);
    }
}

#[test]
fn versions_of_a_json_schema_are_compared_by_their_json_values() {
    let next = |old: &str, new: &str| {
        let outcome = register(&with("job.json", TREE), &[("job.json", &TREE.replacen(old, new, 1))]);
        outcome.map_or_else(|error| error.to_string(), |_| String::new())
    };
    assert_eq!(next(r#""minimum": 1"#, r#""minimum": 0"#), "");
    assert_eq!(next(r#", "uniqueItems": true"#, ""), "");
    assert_says(next(r#""integer", "minimum": 1"#, r#""string""#), &["Job/id", "a number"]);
    assert_says(next(r#""minItems": 1"#, r#""uniqueItems": true"#), &["Job/parts", "repeated items"]);
    assert_says(next(r#""anything""#, r#""rank": {"type": "integer"}, "anything""#), &["Job/rank", "any value"]);
}

#[test]
fn a_unit_in_a_json_schema_is_converted() {
    let speed = |unit| {
        format!(r#"{{"properties": {{"v": {{"type": "array", "unit": "{unit}", "items": {{"type": "number"}}}}}}}}"#)
    };
    let namespace = empty();
    register(&namespace, &[("Job.json", &speed("km/h")), ("Task.json", &speed("m/s"))]).unwrap();
    let value =
        namespace.read_json(&Source::new("", r#"{"v": [36], "more": "7"}"#), Some("Job"), None).unwrap().unwrap();
    let plan = plan(&namespace, "Job", "Task").unwrap();
    assert_eq!(plan.target().to_json(&plan.translate(&value).unwrap()).unwrap(), r#"{"v":[10],"more":"7"}"#);
}
