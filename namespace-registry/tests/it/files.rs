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

fn code(doctype: &str, pattern: &str) -> String {
    format!(
        "<?xml version='1.0'?>\n{doctype}\n{}",
        schema("urn:a", &restriction("Code", "string", &[("pattern", pattern)]))
    )
}

#[test]
fn a_doctype_is_written_out() {
    let doctype = r#"<!DOCTYPE schema PUBLIC "-//W3C//DTD XMLSCHEMA 200102//EN" "XMLSchema.dtd" [
        <!-- a ] or > means nothing here -->
        <!ENTITY % p ''> <!ENTITY unused SYSTEM "missing.txt">
        <!ENTITY digit "[0-&#57;]"> <!ENTITY quoted '"&digit;+"&lt;'> <!ENTITY digit "ignored">
        <!ATTLIST xs:pattern id ID #IMPLIED xmlns:ds CDATA #FIXED "urn:ds">
        <!ATTLIST xs:schema targetNamespace CDATA "urn:ignored" version CDATA "&digit;">
        <!ENTITY part "<xs:element name='Part' type='Code'/>">
    ]>"#;
    let text = code(doctype, "&quoted;").replace("</xs:schema>", "&part;<!-- &unused; --></xs:schema>");
    let namespace = empty();
    register(&namespace, &[("code.xsd", &text)]).unwrap();
    assert!(is_valid(&namespace, "Part", None, "<Part xmlns='urn:a'>\"19\"&lt;</Part>"));
    assert!(!is_valid(&namespace, "Part", None, "<Part xmlns='urn:a'>19</Part>"));
    let stored = namespace.registry().source("code", None).unwrap();
    assert_says(&stored, &["version=\"[0-9]\"", "xmlns:ds=\"urn:ds\""]);
    assert_eq!((stored.contains("DOCTYPE"), stored.lines().count()), (false, text.lines().count()));
}

#[test]
fn entities_are_bounded_internal_and_for_schemas_alone() {
    let tenfold = |n: u32| format!("<!ENTITY e{} '{}'>", n + 1, format!("&e{n};").repeat(10));
    let laughs = format!("<!ENTITY e0 ''>{}", (0..7).map(tenfold).collect::<String>());
    for (declarations, used, words) in [
        (&*laughs, "&e7;", "limit of 1 MiB"),
        ("<!ENTITY a '&b;'><!ENTITY b '&a;'>", "&a;", "deeper than the limit"),
        ("<!ENTITY a SYSTEM 'a.txt'>", "&a;", "external entity"),
        ("<!ENTITY % a 'b'> %a;", "a", "parameter entity"),
        ("<!ENTITY a b>", "a", "not well-formed"),
        ("<!ENTITY a 'b'>", "&c;", "`c`"),
    ] {
        let error = register(&empty(), &[("code.xsd", &code(&format!("<!DOCTYPE x [{declarations}]>"), used))]);
        assert_says(error.unwrap_err(), &["code.xsd:", words]);
    }
    let mapping = "<!DOCTYPE schema [<!ENTITY a 'A'>]><Mapping From='&a;' To='B'/>";
    assert_says(register(&empty(), &[("map.xml", mapping)]).unwrap_err(), &["DOCTYPE"]);
}

#[test]
fn a_location_hint_never_makes_a_value_invalid() {
    let namespace = empty();
    register(&namespace, &[("job.xsd", &schema("", &element("Job", &["a:int"])))]).unwrap();
    let xsi = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";
    let value =
        format!("<Job {xsi} xsi:noNamespaceSchemaLocation='C:\\my files\\%'><a xsi:schemaLocation='a b c'>1</a></Job>");
    assert!(is_valid(&namespace, "Job", None, &value));
}

#[test]
fn a_module_at_any_depth_may_use_what_the_whole_declares() {
    let include = |file: &str| format!("<xs:include schemaLocation='{file}.xsd'/>");
    let whole = schema("urn:a", &(include("one") + &enumeration("Colour", &["red"])));
    let modules = [include("two"), include("three"), element("Job", &["colour:Colour"])].map(|it| schema("", &it));
    let namespace = empty();
    let files =
        [("one.xsd", &*modules[0]), ("whole.xsd", &whole), ("three.xsd", &modules[2]), ("two.xsd", &modules[1])];
    register(&namespace, &files).unwrap();
    assert!(is_valid(&namespace, "Job", None, "<Job xmlns='urn:a'><colour>red</colour></Job>"));
    assert!(register(&namespace, &files).unwrap().iter().all(|it| !it.is_new));
}

#[test]
fn a_name_means_its_last_redefinition() {
    let redefining = |file: &str, most| {
        let size = restriction("Size", "", &[("maxInclusive", most)]).replace("\"xs:\"", "'Size'");
        schema("urn:a", &format!("<xs:redefine schemaLocation='{file}'>{size}</xs:redefine>"))
    };
    let base = schema("urn:a", &restriction("Size", "int", &[]));
    let namespace = empty();
    let (middle, top) = (redefining("base.xsd", "9"), redefining("middle.xsd", "5"));
    register(&namespace, &[("top.xsd", &top), ("base.xsd", &base), ("middle.xsd", &middle)]).unwrap();
    assert_eq!(namespace.registry().find_type("Size", None).unwrap().schema, "top");
    assert!(!is_valid(&namespace, "Size", None, "<Size xmlns='urn:a'>7</Size>"));
}
