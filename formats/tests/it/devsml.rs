use devsgate_formats::ModelFormat;

use crate::{assert_has, links, places, read, refusal, trace, warnings};

pub(crate) const NESTED: &str = r#"<coupled name="shop" host="http://a/Coordinator">
  <coupled name="door" platform="devsjava" class="Door" host="http://b/Simulator">
    <atomic name="arrivals" platform="xdevs" class="Generator">
      <parameter name="period" value="2"/>
      <outport name="out" class="Customer"/>
    </atomic>
    <outport name="entered" class="Customer"/>
    <connection atomicFrom="arrivals" portFrom="out" atomicTo="door" portTo="entered"/>
  </coupled>
  <atomic name="till" class="Processor" host="c:3158"><parameter name="processing_time">1</parameter></atomic>
  <connection atomicFrom="door" portFrom="entered" atomicTo="till" portTo="in"/>
  <connection atomicFrom="till" portFrom="out" atomicTo="shop" portTo="left"/>
</coupled>"#;

pub(crate) const SCENARIO: &str = r#"<!DOCTYPE devs SYSTEM "coupled.dtd"><devs><scenario>
<coupled name="shop" model="Shop" simulator="xdevs" host="127.0.0.1">
  <inputs><port name="enter"/></inputs><outputs><port name="left"/></outputs>
  <components>
    <atomicRef name="queue" model="Queue" simulator="xdevs" host="127.0.0.1"/>
    <coupledRef name="tills" model="Tills" host="10.0.0.2"/>
  </components>
  <internal_connections><connection component_from="queue" port_from="out" component_to="tills" port_to="in"/></internal_connections>
  <external_input_connections><connection component_from="shop" port_from="enter" component_to="queue" port_to="in"/></external_input_connections>
  <external_output_connections><connection component_from="tills" port_from="out" component_to="shop" port_to="left"/></external_output_connections>
  <java-source-program/>
</coupled></scenario><models/></devs>"#;

#[test]
fn the_nested_form_is_read() {
    let file = read(NESTED);
    let structure = file.runnable().unwrap();
    assert_eq!(trace(structure, "5"), ["3 left 1", "5 left 2"]);
    assert_eq!(
        places(structure),
        [
            "shop@http://a/Coordinator",
            "door@http://b/Simulator",
            "arrivals@http://b/Simulator",
            "till@http://c:3158/ddsp"
        ]
    );
    assert_eq!(structure.nodes()[2].outputs()[0].schema.as_deref(), Some("Customer"));
    assert_eq!(warnings(&file), [""; 0]);
}

#[test]
fn the_scenario_form_is_read() {
    let file = read(SCENARIO);
    let structure = file.runnable().unwrap();
    assert_eq!(links(structure), ["queue.out>tills.in", "shop.enter>queue.in", "tills.out>shop.left"]);
    assert_eq!(places(structure), ["shop@", "queue@", "tills@http://10.0.0.2:8080/ddsp"]);
    assert_eq!((structure.nodes()[2].is_leaf(), structure.nodes()[2].class()), (true, Some("Tills")));
    assert_eq!(warnings(&file), [""; 0]);
}

#[test]
fn case_padding_and_a_default_namespace_change_nothing() {
    let typed =
        (NESTED.replace("coupled", "Coupled").replace("atomicFrom", "ATOMICFROM").replace("\"till\"", "\" till \""))
            .replacen("name=", "xmlns=\"urn:x\" name=", 1);
    assert_eq!(trace(read(&format!("\r\n<?xml version=\"1.0\"?>{typed}")).structure(), "5"), ["3 left 1", "5 left 2"]);
}

#[test]
fn a_lone_atomic_model_is_read_and_written() {
    let lone = read(r#"<atomic name="g" class="Generator"><parameter name="period" value="1"/></atomic>"#);
    let written = ModelFormat::Devsml.write(lone.structure());
    assert_has(&written.text, &["\n<atomic name=\"g\" class=\"Generator\">"]);
    assert_eq!(trace(read(&written.text).structure(), "2"), ["1 out 1", "2 out 2"]);
}

#[test]
fn javaml_is_never_dropped_silently() {
    let in_models = SCENARIO.replace(
        "<models/>",
        "<models><model name=\"Queue\"><java-source-program><class/></java-source-program></model></models>",
    );
    let in_atomic =
        r#"<atomic name="Queue" simulator="xdevs" host="localhost"><states/><ta/><deltint><try/></deltint></atomic>"#;
    for (file, reason) in [
        (read(&in_models), "`Queue` has a whole Java class in JavaML, which is not run"),
        (read(in_atomic), "model:1:80: `<try>`, here, is outside the portable subset of Java"),
    ] {
        assert_has(&file.runnable().unwrap_err().to_string(), &[reason]);
        assert_has(&warnings(&file)[0], &[reason]);
        assert_has(&file.convert(ModelFormat::Devsml).warnings[0].to_string(), &[reason, "left out"]);
    }
}

#[test]
fn mistakes_are_named_with_their_place() {
    for (from, to, expected) in [
        (
            "<connection atomicFrom=\"door\"",
            "<conection atomicFrom=\"door\"",
            "model:11:3: `<conection>` means nothing in `<coupled>` (did you mean `connection`?)",
        ),
        (" portTo=\"in\"", "", "model:11:3: `<connection>` needs the attribute `portTo`"),
        ("c:3158", "c:port", "model:10:3: `port` is not a port number"),
        (
            "<atomic name=\"till\"",
            "<atomic name=\"arrivals\"",
            "model:10:3: `arrivals` is also on line 3, where it is defined differently",
        ),
        ("\"shop\" host", "“shop” host", "curly quotes"),
    ] {
        assert_has(&refusal(&NESTED.replace(from, to)), &[expected]);
    }
    assert_has(
        &warnings(&read(&NESTED.replace("class=\"Door\"", "clas=\"Door\"")))[0],
        &["model:2:3", "did you mean `class`?"],
    );
}

#[test]
fn a_second_mention_shares_a_model() {
    let link = r#"<connection atomicFrom="arrivals" portFrom="out" atomicTo="shop" portTo="came"/>"#;
    for anchor in ["<coupled name=\"door\"", "<atomic name=\"till\""] {
        let file = read(&NESTED.replace(anchor, &format!("<atomic name=\"arrivals\"/>{link}{anchor}")));
        assert_eq!(trace(file.structure(), "3"), ["2 came 1", "3 left 1"]);
    }
}

#[test]
fn a_placement_that_would_not_read_back_is_left_out_with_a_warning() {
    for uri in ["urn:lab", "lab", "lab 2"] {
        let file = read(&format!(
            r#"<Models><Model Type="Coupled"><Name>top</Name><Components><Name>a</Name></Components></Model>
            <Model Type="Atomic"><Name>a</Name><URI>{uri}</URI></Model></Models>"#
        ));
        for format in [ModelFormat::Devsml, ModelFormat::DevsmlScenario] {
            let written = format.write(file.structure());
            assert_eq!(places(read(&written.text).structure()), ["top@", "a@"]);
            assert_has(&format!("{:?}", written.warnings), &["is left out: `a`"]);
        }
    }
}
