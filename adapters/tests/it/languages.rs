//! Python, Java and C++ give the same values for the same classes.

use std::path::Path;
use std::process::Command;

use devsgate_adapters::{java_schema, python_schema};
use devsgate_engine::{ModelDraft, Value};
use serde_json::{Value as Json, json};

use crate::support::{Trial, assert_has, models, stdout_of, xml};

fn order(id: i64, rest: &str) -> Value {
    xml(&format!("<Order><id>{id}</id><urgent>true</urgent>{rest}</Order>"))
}

fn echoed(entry: &Json, values: &[Value]) -> Vec<Value> {
    let mut trial = Trial::of(entry.clone());
    for (time, value) in values.iter().enumerate() {
        trial = trial.with_input(&time.to_string(), value.clone());
    }
    trial.run("100").unwrap_or_else(|failure| panic!("{failure}")).into_iter().map(|row| row.value).collect()
}

/// `typed` adds one to an order's id, and `untyped` passes on anything.
fn carries_values(typed: &Json, untyped: &Json) {
    let full = "<note> \"é😀\"\t\\ &lt;&amp;&#13;\n</note><sizes>0.1</sizes><sizes>-INF</sizes><sizes>5e-324</sizes>\
        <parts><code>007</code><mass>1e300</mass></parts><parts><code/><mass>NaN</mass></parts>";
    let found = echoed(typed, &[order(9007199254740993, full), order(-1, "")]);
    assert_eq!(found, [order(9007199254740994, full), order(0, "")]);

    let element = xml("<a xmlns='urn:a' k='01'><b xmlns=''>1.50</b>text<b><c/></b></a>");
    let numbers = [0.1, -0.0, 3.0, 1e300, f64::INFINITY, f64::NAN];
    let mut anything = vec![element, Value::text(" 1 "), Value::Undefined, numbers.to_vec().into()];
    anything.extend(numbers.map(Value::Number));
    assert_eq!(echoed(untyped, &anything), anything);

    for (value, parts) in [
        (xml("<Order><id>1</id></Order>"), &["urgent"][..]),
        (order(1, "<colour>red</colour>"), &["has no field", "colour"]),
        (order(1, "<parts><code/><mass>heavy</mass></parts>"), &["parts", "mass", "`heavy`"]),
        (order(1, "<id>2</id>"), &["id", "one value, and got 2"]),
        (Value::Number(1.0), &["expected"]),
    ] {
        let failure = Trial::of(typed.clone()).with_input("5", value).failure();
        assert_has(&failure, &["model `it` failed at time 5", "port `in`"]);
        assert_has(&failure, parts);
    }
}

/// The checks that need a program which reads its own parameters. Gives the error for an order with no next id.
fn runs_as_a_command(command: Json) -> String {
    let typed = json!({"command": command});
    carries_values(&typed, &json!({"command": command, "parameters": {"mode": "anything"}}));

    let trial = || Trial::of(typed.clone()).with_input("1", order(1, ""));
    assert_eq!(trial().with_parameter("delay", "2.5").trace("9"), [format!("3.5 {}", order(2, ""))]);
    assert_has(&trial().with_parameter("dealy", "1").failure(), &["unknown parameter `dealy`", "`delay`"]);
    assert_has(&trial().with_parameter("delay", "1d").failure(), &["the parameter `delay`", "`1d`"]);

    // An engine is handed its own double for an internal event, and the gateway's time for an external one.
    let engine = Trial { models: vec![ModelDraft::atomic("engine", "It")], ..Trial::of(typed.clone()) };
    let trace = engine.with_input("0.15", order(1, "")).with_input("0.3", order(1, "")).trace("0.4");
    assert_eq!(trace, ["0.1 0", "0.2 0.15", "0.3 0.2", "0.4 0.30000000000000004"]);

    let description = trial().environment.catalogue.get("It").unwrap().describe().unwrap();
    assert_eq!(description.port_types["out"], "Order");
    assert_eq!(description.parameters.iter().map(|it| it.name.as_str()).collect::<Vec<_>>(), ["mode", "delay"]);
    Trial::of(typed).with_input("1", order(i64::MAX, "")).failure()
}

const ORDER_SCHEMA: &str = r#"
    <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:shop" elementFormDefault="qualified">
      <xs:element name="Order" type="Order"/>
      <xs:complexType name="Order"><xs:sequence>
        <xs:element name="id" type="xs:long"/>
        <xs:element name="urgent" type="xs:boolean"/>
        <xs:element name="note" type="xs:string" minOccurs="0"/>
        <xs:element name="sizes" type="xs:double" minOccurs="0" maxOccurs="unbounded"/>
        <xs:element name="parts" type="Part" minOccurs="0" maxOccurs="unbounded"/>
      </xs:sequence></xs:complexType>
      <xs:complexType name="Part"><xs:sequence>
        <xs:element name="code" type="xs:string"/>
        <xs:element name="mass" type="xs:double"/>
      </xs:sequence></xs:complexType>
    </xs:schema>"#;

fn adapter(path: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

#[test]
#[ignore = "needs Python"]
fn python() {
    carries_values(&json!({"python": "plain:NextOrder"}), &json!({"python": "plain:Echo"}));
    let schema = python_schema("plain:Order", None, &models(), "urn:shop").unwrap();
    assert_eq!(xml(&schema), xml(ORDER_SCHEMA));
    assert_has(&schema, &["xmlns=\"urn:shop\""]);
    assert_has(&python_schema("plain:Colour", None, &models(), "").unwrap(), &["<xs:enumeration value=\"GREEN\"/>"]);
}

#[test]
#[ignore = "needs Java"]
fn java() {
    let classes = tempfile::tempdir().unwrap();
    let sources = [adapter("java/devsgate/Devsgate.java"), models().join("Orders.java")];
    stdout_of(Command::new("javac").arg("-d").arg(classes.path()).args(sources));
    let failure = runs_as_a_command(json!(["java", "-XX:TieredStopAtLevel=1", "-cp", classes.path(), "Orders"]));
    assert_has(&failure, &["ArithmeticException: long overflow", "at Orders.next(Orders.java:"]);

    let class_path = classes.path().to_str().unwrap();
    assert_eq!(xml(&java_schema("Orders$Order", class_path, "urn:shop").unwrap()), xml(ORDER_SCHEMA));
}

#[test]
#[ignore = "needs a C++ compiler"]
fn cpp() {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("orders");
    let mut compiler = Command::new("c++");
    compiler.args(["-std=c++17", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-I"]).arg(adapter("cpp"));
    stdout_of(compiler.arg(models().join("orders.cpp")).arg("-o").arg(&program));
    assert_has(&runs_as_a_command(json!([program])), &["long overflow"]);
}
