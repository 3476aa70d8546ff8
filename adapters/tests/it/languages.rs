//! Python, Java and C++ give the same values for the same classes.

use std::io::Write;
use std::process::{Command, Stdio};

use devsgate_adapters::{CPP_SOURCE, JAVA_SOURCE, java_schema, program_schema, python_schema};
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
    carries_values(&typed, &in_mode(&command, "anything"));
    keeps_shapes_and_classes(&command);
    rounds_no_integer(&command);
    shows_what_is_inside(&command);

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

const XSI: &str = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";

fn in_mode(command: &Json, mode: &str) -> Json {
    json!({"command": command, "parameters": {"mode": mode}})
}

/// The program rebuilds each value as its own classes, so what comes back whole has lost neither shape nor class.
fn keeps_shapes_and_classes(command: &Json) {
    let urgent = "<name>a</name><inner xsi:nil='true'/><due>2</due>";
    let load = |rest: &str| {
        xml(&format!(
            "<Load {XSI}><colour>GREEN</colour><rows><List><item>1</item><item>2.5</item></List></rows>\
             <rows><List/></rows><corner>3</corner><corner>4</corner><tags>x</tags>{rest}\
             <bins><Map><item><key>7</key><value><List><item>RED</item></List></value></item></Map></bins>\
             <parcel><name>b</name><inner xsi:type='Urgent'>{urgent}</inner></parcel></Load>"
        ))
    };
    let loads = [
        load("<tags>y</tags><stock><Dict><List>9223372036854775807</List></Dict></stock>"),
        load("<stock><Map><item><key>two words</key><value>1</value></item></Map></stock>"),
        load("<stock><Dict/></stock>"),
    ];
    assert_eq!(echoed(&in_mode(command, "loads"), &loads), loads);
    for (rest, parts) in [
        ("<tags>x</tags><stock><Dict/></stock>", ["tags", "twice"]),
        ("<stock><Dict><a>1</a><a>2</a></Dict></stock>", ["stock", "twice"]),
        ("<stock><Dict><a>1.5</a></Dict></stock>", ["stock", "`1.5`"]),
    ] {
        assert_has(&Trial::of(in_mode(command, "loads")).with_input("1", load(rest)).failure(), &parts);
    }

    let typed = xml(&format!("<Urgent {XSI} xsi:type='Urgent'>{urgent}</Urgent>"));
    let parcels = [typed.clone(), xml(&format!("<Urgent {XSI}>{urgent}</Urgent>")), Value::Undefined];
    assert_eq!(echoed(&in_mode(command, "parcels"), &parcels), [typed.clone(), typed, Value::Undefined]);

    let stranger = json!({"element": "Parcel", "attributes": {"{http://www.w3.org/2001/XMLSchema-instance}type": "Odd"},
        "content": [{"element": "name"}, {"element": "inner", "content": [{"element": "name"}, nil("inner")]}]});
    let external = json!({"call": "external", "model": 0, "elapsed": 1, "time": 1, "inputs": [["in", stranger]]});
    assert_has(&warnings(command, "parcels", &external), &["model `it`", "Odd", "Parcel", "subclass"]);
}

fn nil(name: &str) -> Json {
    json!({"element": name, "attributes": {"{http://www.w3.org/2001/XMLSchema-instance}nil": "true"}})
}

/// The warnings in the reply to a model's first request after `initialize`.
fn warnings(command: &Json, mode: &str, request: &Json) -> String {
    let words: Vec<String> = serde_json::from_value(command.clone()).unwrap();
    let mut program =
        Command::new(&words[0]).args(&words[1..]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let create = json!({"call": "create", "model": 0, "name": "it", "parameters": {"mode": mode}, "unknown": true});
    writeln!(program.stdin.take().unwrap(), "{create}\n{}\n{request}", json!({"call": "initialize", "model": 0}))
        .unwrap();
    let replies = program.wait_with_output().unwrap().stdout;
    serde_json::from_slice::<Json>(replies.rsplit(|&byte| byte == 0x1E).next().unwrap()).unwrap()["warnings"]
        .to_string()
}

fn rounds_no_integer(command: &Json) {
    let wide = Value::text("9007199254740993");
    let given = [wide.clone(), Value::Number(1e16), Value::Number(-0.0), Value::text("2.50e1")];
    let expected = [wide.clone(), Value::text("10000000000000000"), Value::Number(0.0), Value::Number(25.0)];
    assert_eq!(echoed(&in_mode(command, "long"), &given), expected);
    for (mode, value) in [("long", Value::Number(1e19)), ("long", Value::Number(0.5)), ("double", wide)] {
        assert_has(&Trial::of(in_mode(command, mode)).with_input("1", value).failure(), &["port `in`"]);
    }
    let large = [Value::Number(2f64.powi(60)), Value::text("1152921504606847000")];
    assert_eq!(echoed(&in_mode(command, "double"), &large), [large[0].clone(), large[0].clone()]);
}

fn with_states(mut trial: Trial, until: &str) -> Vec<String> {
    trial.environment.record_states = true;
    let rows = trial.run(until).unwrap_or_else(|failure| panic!("{failure}"));
    rows.iter().map(|row| format!("{} {} {} {}", row.time, row.model, row.port, row.value)).collect()
}

fn shows_what_is_inside(command: &Json) {
    let engine = Trial { models: vec![ModelDraft::atomic("engine", "It")], ..Trial::of(json!({"command": command})) };
    let rows = with_states(engine, "0.1");
    let inside: Vec<_> = rows.iter().filter(|row| row.contains("engine.inner.clock")).collect();
    let state = "0.1 engine.inner.clock (state) <Part><code>at</code><mass>0.1</mass></Part>";
    assert_eq!(inside, ["0.1 engine.inner.clock tick RED", state]);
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
    let class_path = classes.path().to_str().unwrap();
    let sources = [classes.path().join("Devsgate.java"), models().join("Orders.java")];
    std::fs::write(&sources[0], JAVA_SOURCE).unwrap();
    stdout_of(Command::new("javac").arg("-d").arg(classes.path()).args(sources));
    let java = |words: &[&str]| json!([&["java", "-XX:TieredStopAtLevel=1", "-cp", class_path], words].concat());
    let failure = runs_as_a_command(java(&["Orders"]));
    assert_has(&failure, &["ArithmeticException: long overflow", "at Orders.next(Orders.java:"]);

    assert_eq!(xml(&java_schema("Orders$Order", class_path, "urn:shop").unwrap()), xml(ORDER_SCHEMA));
    assert_has(&java_schema("Orders$Load", class_path, "").unwrap(), &["<xs:extension base=\"Parcel\">"]);

    carries_times_and_objects(&in_mode(&java(&["Orders"]), "diaries"));
    refuses_a_cycle_but_traces_round_it(&json!({"command": java(&["devsgate.Devsgate", "Orders$Knot"])}));
}

fn carries_times_and_objects(entry: &Json) {
    let diary = |at: &str, span: &str| {
        xml(&format!(
            "<Diary {XSI} xmlns:xs='http://www.w3.org/2001/XMLSchema'><at>{at}</at><local>2024-02-29T12:00:00</local>\
             <spans>-PT1M30.5S</spans><spans>{span}</spans><box><content><code>c</code><mass>1</mass></content></box>\
             <notes>word</notes><notes xsi:type='xs:string'>12</notes><notes xsi:type='xs:int'>12</notes>\
             <notes xsi:type='Colour'>RED</notes><notes xsi:type='Part'><code>c</code><mass>1</mass></notes></Diary>"
        ))
    };
    let found = echoed(entry, &[diary("2024-01-01T01:00:00.000000001+02:00", "P0Y0M1D")]);
    assert_eq!(found, [diary("2023-12-31T23:00:00.000000001Z", "PT24H")]);
    for (value, parts) in [
        (diary("2024-01-01T01:00:00", "PT1S"), ["`at`", "expected Instant"]),
        (diary("2024-01-01T01:00:00Z", "P1M"), ["`spans`", "`P1M`"]),
    ] {
        assert_has(&Trial::of(entry.clone()).with_input("1", value).failure(), &parts);
    }
}

fn refuses_a_cycle_but_traces_round_it(entry: &Json) {
    let knot = || Trial::of(entry.clone()).with_parameter("wait", "2.5");
    assert_has(&knot().failure(), &["at time 2.5", "the Parcel holds itself"]);
    let rows = with_states(knot(), "1");
    assert_eq!(rows, ["0 it (state) <Knot><colour>GREEN</colour><wait>2.5</wait></Knot>"]);
}

#[test]
#[ignore = "needs a C++ compiler"]
fn cpp() {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("orders");
    std::fs::write(folder.path().join("devsgate.hpp"), CPP_SOURCE).unwrap();
    let mut compiler = Command::new("c++");
    compiler.args(["-std=c++17", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-I"]).arg(folder.path());
    stdout_of(compiler.arg(models().join("orders.cpp")).arg("-o").arg(&program));
    assert_has(&runs_as_a_command(json!([program])), &["long overflow"]);
    assert_eq!(xml(&program_schema(&program, "Order", "urn:shop").unwrap()), xml(ORDER_SCHEMA));
    assert_has(&program_schema(&program, "Ordre", "").unwrap_err().to_string(), &["did you mean `Order`?"]);

    let told = warnings(&json!([program]), "careless", &json!({"call": "output", "model": 0}));
    assert_has(&told, &["Fragile is sent as its base class", "devsgate::subclass<Parcel, Fragile>()"]);
    let careless = || Trial::of(in_mode(&json!([program]), "careless"));
    assert_has(&careless().failure(), &["at time 0.2", "it threw a value of the type int"]);
    let file = folder.path().join("results");
    careless().with_parameter("file", file.to_str().unwrap()).trace("0.1");
    assert_eq!(std::fs::read_to_string(file).unwrap(), "saved");
}
