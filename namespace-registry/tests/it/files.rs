//! Schemas and mappings as people really save them.

use devsgate_namespace_registry::Options;
use devsgate_xml::Source;

use crate::support::*;

const JOB: &str = r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:a">
  <xs:element name="Job">
    <xs:annotation><xs:documentation>Größe</xs:documentation></xs:annotation>
    <xs:complexType>
      <xs:sequence><xs:element name="size" type="xs:int" maxOccurs="unbounded"/></xs:sequence>
    </xs:complexType>
  </xs:element>
</xs:schema>
"#;

#[test]
fn every_way_of_saving_a_schema_is_the_same_content() {
    let latin_1 = |text: &str| text.chars().map(|it| it as u8).collect::<Vec<_>>();
    let variants = [
        format!("\u{FEFF}{JOB}").into_bytes(),
        format!("\u{FEFF}{JOB}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        latin_1(&format!("<?xml version='1.0' encoding='ISO-8859-1'?>{JOB}")),
        JOB.replace('\n', "\r\n").into_bytes(),
        format!("\n<?xml version='1.0'?>\n<!-- ours -->{JOB}").into_bytes(),
        JOB.replace("\"Job\"", "\" Job \"").replace("\"xs:int\"", "' xs:int '").into_bytes(),
        JOB.replace("complexType", "ComplexType")
            .replace("maxOccurs=\"unbounded", "MaxOccurs=\"Unbounded")
            .replace(":int", ":Int")
            .into_bytes(),
    ];
    let clean = register(&empty(), &[("job.xsd", JOB)]).unwrap().remove(0).content.digest;
    for bytes in variants {
        let namespace = empty();
        let registered =
            namespace.registry().register(&[Source::decode("my job.xsd", &bytes).unwrap()], Options::default());
        assert_eq!(registered.unwrap()[0].content.digest, clean);
        assert!(is_valid(&namespace, "Job", None, "<a:Job xmlns:a='urn:a'><size>1</size><size>2</size></a:Job>"));
        let stored = namespace.registry().source("my-job", None).unwrap();
        assert!(
            Source::decode("stored", stored.as_bytes()).unwrap().text().contains("Größe") && stored.starts_with('<')
        );
    }
}

#[test]
fn a_mapping_may_have_a_namespace_padding_and_any_case() {
    let namespace = empty();
    let mapping = "\n<mapping xmlns='urn:mine' FROM=' a ' to='B'><FIELD to=' Millis ' from='TIME' scale=' 1000 ' round='TRUE'/></mapping>";
    let types = schema("", &(element("A", &["time:double"]) + &element("B", &["millis:long"])));
    register(&namespace, &[("map.xml", mapping), ("types.xsd", &types)]).unwrap();
    assert_eq!(run(&plan(&namespace, "A", "B").unwrap(), "<A><time>2</time></A>"), "<B><millis>2000</millis></B>");
}

#[test]
fn versioning_attributes_and_xml_attributes_are_accepted() {
    let namespace = empty();
    let import = r#"<xs:import namespace="http://www.w3.org/XML/1998/namespace" schemaLocation="xml.xsd"/>"#;
    let text = schema("", &format!("{import}{}", element("Job", &["<xs:attribute ref='xml:lang'/>"])));
    let text = text.replacen(' ', r#" xmlns:vc="http://www.w3.org/2007/XMLSchema-versioning" vc:minVersion="1.1" "#, 1);
    register(&namespace, &[("job.xsd", &text)]).unwrap();
    assert!(is_valid(&namespace, "Job", None, "<Job xml:lang='en'/>"));
    assert!(!is_valid(&namespace, "Job", None, "<Job xml:lang='not one'/>"));
}

#[test]
fn what_is_not_a_schema_is_refused_with_its_cause() {
    let doubling = (0..40).map(|n| {
        format!(
            "<xs:group name='g{n}'><xs:sequence><xs:group ref='g{0}'/><xs:group ref='g{0}'/></xs:sequence></xs:group>",
            n + 1
        )
    });
    let doubling = doubling.collect::<String>()
        + "<xs:group name='g40'><xs:sequence><xs:element name='x'/></xs:sequence></xs:group>";
    for (text, words) in [
        ("<Job/>".to_owned(), "neither an XML Schema nor a mapping"),
        ("<!DOCTYPE x [<!ENTITY a 'b'>]><x/>".to_owned(), "DOCTYPE"),
        (schema("", &element("Job", &["id:itn"])), "itn"),
        (schema("", &(element("Job", &["at:Pointt"]) + &complex("Point", &[]))), "did you mean `Point`"),
        (schema("", &element("Job", &["a:int?", "a:int"])), "cos-nonambig"),
        (schema("", &element("Job", &["<xs:assert test='1'/>"])), "not a valid XML Schema 1.0"),
        (
            schema("", "<xs:group name='g'><xs:sequence><xs:group ref='g'/></xs:sequence></xs:group>"),
            "not a valid XML Schema",
        ),
        (schema("", "<xs:simpleType name='s'><xs:restriction base='s'/></xs:simpleType>"), "not a valid XML Schema"),
        (
            schema("", "<xs:element name='a' substitutionGroup='b'/><xs:element name='b' substitutionGroup='a'/>"),
            "not a valid XML Schema",
        ),
        (schema("", &(doubling + &element("Job", &["<xs:group ref='g0'/>"]))), "limit"),
    ] {
        assert_says(register(&empty(), &[("bad.xsd", &text)]).unwrap_err(), &["bad.xsd", words]);
    }
}
