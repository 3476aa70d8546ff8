//! DEVSML and DML, as their publications show them.

use devsgate_portable::Definition;
use devsgate_xml::Source;

use crate::{agenda, alone, assert_fails, trace};

fn read(text: &str) -> Result<Definition, String> {
    let source = Source::new("m.xml", text);
    let root = source.parse_xml().unwrap();
    let read = if root.is("model") {
        Definition::from_dml(&source, &root)
    } else {
        Definition::from_devsml(&source, &root, "M")
    };
    read.map_err(|error| error.to_string())
}

const DEVSML: &str = r#"<atomic name="m" simulator="devsjava" host="localhost">
<inputs><port name="in"/></inputs><outputs><port name="out"/></outputs>
<states><state name="phase" type="String"/><state name="sigma" type="double"/><state name="count" type="int"/></states>
<ta/><deltint><block><send message="passivate"><arguments/></send></block></deltint>
<delttext><block><platform-specific>
  <state-assignment op=""><lvalue><var-ref name="phase"/></lvalue><literal-string value="wait\t"/></state-assignment>
  <state-assignment op=""><lvalue><var-ref name="sigma"/></lvalue><literal-number kind="float" value="2.5"/></state-assignment>
  </platform-specific>
  <assignment-expr op="+"><lvalue><var-set name="count"/></lvalue>
    <send message="size"><target><port-read name="in"/></target><arguments/></send></assignment-expr>
</block></delttext><deltcon/>
<lambda><block><send message="add"><target><var-ref name="output"/></target><arguments><literal-string>out</literal-string>
  <binary-expr op="+"><var-ref name="phase"/><paren><var-ref name="count"/></paren></binary-expr></arguments></send></block></lambda>
</atomic>"#;

#[test]
fn devsml_has_javaml_and_its_own_additions() {
    let events = [("1", "in", "a"), ("1", "in", "b"), ("9", "in", "c")];
    assert_eq!(trace(&alone(&read(DEVSML).unwrap()), agenda("inf", &events)).unwrap(), ["3.5 wait\t2", "11.5 wait\t3"]);
    for (from, to, expected) in [
        ("<deltcon/>", "<deltcon><block><throw/></block></deltcon>", "m.xml:11:36: `<throw>`, here, is outside"),
        ("<deltcon/>", "<deltcon>deltint();</deltcon>", "holds JavaML, and no text"),
        ("<var-set name=\"count\"/>", "<var-set name=\"cuont\"/>", "m.xml:9:35: no variable is named `cuont`"),
        ("<ta/>", "<java-specific><import module=\"my.Job\"/></java-specific>", "`my.Job` is imported"),
    ] {
        assert_fails(read(&DEVSML.replace(from, to)), expected);
    }
}

const DML: &str = r#"<model name="Line" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
<inputs><port><name>in</name><type>string</type></port></inputs><outputs><port><name>out</name></port></outputs>
<parameters><variable><name>pace</name><type>float</type><default>2</default></variable></parameters>
<state>
  <variable><name>phase</name><type kind="custom">Stage</type><value>Stage.free</value></variable>
  <variable><name>waiting</name><type kind="languageDependent">Fifo</type></variable>
  <variable><name>sigma</name><type>double</type></variable>
  <type id="Stage" xsi:type="enum"><value>working</value><value>free</value></type>
  <type id="Fifo" xsi:type="languageDependent"><implementation lang="c++">std::queue&lt;std::string></implementation>
    <implementation lang="java">java.util.LinkedList&lt;String></implementation></type>
</state>
<external><snippet><implementation lang="java">
  for (Message&lt;String> m : input.getMessages("in")) waiting.add(m.getData());
  if (phase == Stage.free) holdIn(Stage.working, pace); else Continue(e);</implementation></snippet></external>
<internal><snippet><implementation lang="java">
  waiting.remove(); if (waiting.isEmpty()) passivateIn("free"); else sigma = pace;</implementation></snippet></internal>
<output><snippet><implementation lang="java">output.add("out", waiting.getFirst());</implementation></snippet></output>
</model>"#;

#[test]
fn dml_has_types_parameters_an_initial_state_and_snippets() {
    let definition = read(DML).unwrap();
    assert!(definition.warnings()[0].to_string().contains("only the implementation in Java is used"));
    let events = [("1", "in", "a"), ("2", "in", "b"), ("9", "in", "c")];
    assert_eq!(trace(&alone(&definition), agenda("inf", &events)).unwrap(), ["3 a", "5 b", "11 c"]);
    assert_fails(
        read(&DML.replace("\"java\">output", "\"c++\">output")),
        "m.xml:17:9: this needs one `<implementation",
    );
    assert_fails(read(&DML.replace("internal>", "internl>")), "did you mean `internal`?");
}

#[test]
fn deep_javaml_is_refused() {
    for (open, close) in
        [("<block><break/>", "</block>"), ("<loop>", "</loop>"), ("<unary-expr op='-'>", "</unary-expr>")]
    {
        let code = format!("{}<this/>{}", open.repeat(240), close.repeat(240));
        let code = if open.contains("unary") { format!("<return>{code}</return>") } else { code };
        assert_fails(read(&format!("<atomic><deltint>{code}</deltint></atomic>")), "nests too deeply");
    }
}
