//! Everything in the source is delivered, or is named in a warning or an error.

use devsgate_namespace_registry::{Plan, read_value};
use devsgate_xml::{Source, XSI, parse};

use crate::support::*;

const NILLABLE_LIST: &str = "<xs:element name='v' type='xs:int' nillable='true' maxOccurs='9'/>";

fn by_name(a: &[&str], b: &[&str]) -> Plan {
    pair(&element("A", a), &element("B", b), "").unwrap()
}

/// The plan's warnings, and those about this value.
fn told(plan: &Plan, value: &str) -> String {
    let (_, own) = plan.translate_with_warnings(&read_value(&Source::new("value", value)).unwrap()).unwrap();
    [plan.warnings(), &own].concat().join("\n")
}

#[test]
fn a_field_of_any_type_keeps_its_type_or_names_it() {
    let plan = pair(&(element("A", &["v:anyType"]) + &complex("P", &[])), &element("B", &["v:anyType"]), "").unwrap();
    for (ty, text) in [("boolean", "1"), ("QName", "xs:int")] {
        let result = parse(&run(&plan, &a(&format!("<v xsi:type='xs:{ty}'>{text}</v>")))).unwrap();
        let v = result.find("v").unwrap();
        let name = v.resolve(v.attribute_in(XSI, "type").unwrap()).unwrap();
        assert_eq!((name.to_string(), &*v.text()), (format!("{{http://www.w3.org/2001/XMLSchema}}{ty}"), text));
    }
    assert_eq!(told(&plan, &a("<v>1</v>")), "");
    assert_says(told(&plan, &a("<v xsi:type='P'/>")), &["`A/v` loses its `xsi:type`", "`P`"]);
    assert_says(told(&by_name(&["v:anyType"], &["v:int"]), "<A><v unit='kg'>1</v></A>"), &["`A/v/@unit` is dropped"]);
}

#[test]
fn a_simple_value_keeps_the_type_that_tells_its_kind_or_names_it() {
    let types = "<xs:simpleType name='U'><xs:union memberTypes='xs:int xs:string'/></xs:simpleType>".to_owned()
        + &restriction("Feet", "double", &[]);
    let between = |from: &str, to: &str| {
        let side = |root, ty| element(root, &[&format!("v:{ty}")]) + &types;
        pair(&side("A", from), &side("B", to), "").unwrap()
    };
    let typed = |ty: &str| a(&format!("<v xsi:type='{ty}'>12</v>"));
    for (from, to) in [("anySimpleType", "anySimpleType"), ("U", "U"), ("anyType", "U")] {
        assert_says(run(&between(from, to), &typed("xs:string")), &[":string\">12</v>"]);
    }
    assert_says(told(&between("anySimpleType", "U"), &typed("xs:double")), &["loses its `xsi:type`, `double`"]);
    assert_says(told(&between("double", "double"), &typed("Feet")), &["`A/v` loses its `xsi:type`, `Feet`"]);
    assert_eq!(told(&between("Feet", "double"), &typed("Feet")), "");
    assert_eq!(told(&between("decimal", "decimal"), &typed("xs:int")), "");
}

#[test]
fn a_scaled_number_with_more_digits_than_the_target_holds_is_named() {
    let (source, target) = (element("A", &["v:long"]), element("B", &["v:double"]));
    let warnings = |rule: &str, number: &str| {
        told(&pair(&source, &target, &format!("<Field To='v' {rule}/>")).unwrap(), &format!("<A><v>{number}</v></A>"))
    };
    assert_says(warnings("Scale='1/1000'", "1700000000123456789"), &["`A/v` has more digits than `v` holds"]);
    assert_eq!(warnings("Scale='1/1000' Round='true'", "1700000000123456789"), "");
    assert_eq!(warnings("Scale='1/1000'", "1700000000123457000"), "");
    assert_eq!(warnings("Scale='1/3'", "1700000000123"), "");
}

#[test]
fn a_value_with_no_namespace_keeps_its_attributes_subtypes_and_order() {
    let namespace = empty();
    let note = complex("Note", &["b:int"]).replace("name=\"Note\"", "name='Note' mixed='true'");
    let root = element("A", &["id:int?", "shape:Shape?", "note:Note?", "@type:string?", "@id:int?"]);
    let types = root + &note + &complex("Shape", &[]) + &extension("Dot", "Shape", &[]);
    register(&namespace, &[("a.xsd", &schema("urn:a", &types))]).unwrap();
    let adopted = |value: &str| run(&plan(&namespace, "A", "A").unwrap(), value);
    assert_eq!(adopted("<A type='Dot' id='1'><id>2</id></A>"), r#"<A xmlns="urn:a" type="Dot" id="1"><id>2</id></A>"#);
    assert_says(adopted(&a("<shape xsi:type='Dot'/>")), &["type=\"t:Dot\""]);
    assert_says(adopted("<A><note>one <b>2</b> three</note></A>"), &["<note>one <b>2</b> three</note>"]);
    assert_says(adopted("<A><shape type='round'/></A>"), &["refused: A/shape", "`round`"]);
}

#[test]
fn the_generic_form_keeps_subtypes_and_built_in_types() {
    let namespace = empty();
    let types = "<xs:element name='A' type='Shape'/>".to_owned()
        + &complex("Shape", &["v:anyType"])
        + &extension("Dot", "Shape", &["r:int"]);
    register(&namespace, &[("a.xsd", &schema("", &types))]).unwrap();
    let value = a("<v xsi:type='xs:string'>12</v><r>1</r>").replacen("<A", "<A xsi:type='Dot'", 1);
    let message = run(&plan(&namespace, "A", "devs:Message").unwrap(), &value);
    let back = run(&plan(&namespace, "devs:Message", "A").unwrap(), &message);
    assert_says(&back, &["xsi:type=\"Dot\"", ":string\">12</v><r>1</r>"]);
}

#[test]
fn a_default_keeps_columns_in_step_and_its_lack_is_told() {
    let cell = "<xs:element name='y' type='xs:int' minOccurs='0' nillable='true'/>";
    let rows = element("A", &["p:P*"]) + &complex("P", &[cell, "@z:int?"]);
    let columns = element("B", &["y:int*", "z:int*"]);
    let value = a("<p z='1'/><p><y>2</y></p><p z='3'><y xsi:nil='true'/></p>");
    let plan = pair(&rows, &columns, "<Field To='y' From='p/y' Default='0'/><Field To='z' From='p/@z' Default='9'/>");
    let plan = plan.unwrap();
    assert_eq!(run(&plan, &value), "<B><y>0</y><y>2</y><y>0</y><z>1</z><z>9</z><z>3</z></B>");
    assert_eq!((run(&plan, "<A/>"), plan.warnings().len()), ("<B/>".to_owned(), 0));

    let plan = pair(&rows, &columns, "<Field To='y' From='p/y'/><Field To='z' From='p/@z'/>").unwrap();
    assert_says(plan.warnings().join(""), &["`A/p/@z` may be absent from an item", "`B/y` refuses nil"]);
    assert_says(run(&plan, &value), &["refused: A/p[3]/y", "shift"]);
}

#[test]
fn cells_keep_the_order_of_their_rows() {
    let rows = element("A", &["p:P*"]) + &complex("P", &["x:int?", "y:int"]);
    let group =
        "<xs:choice maxOccurs='9'><xs:element name='x' type='xs:int'/><xs:element name='y' type='xs:int'/></xs:choice>";
    let plan = pair(&rows, &element("B", &[group]), "<Field To='x' From='p/x'/><Field To='y' From='p/y'/>").unwrap();
    assert_eq!(run(&plan, "<A><p><x>1</x><y>2</y></p><p><y>3</y></p></A>"), "<B><x>1</x><y>2</y><y>3</y></B>");
}

#[test]
fn nil_never_shifts_a_list_or_turns_into_a_value_unannounced() {
    let value = a("<v>1</v><v xsi:nil='true'/><v>3</v>");
    assert_says(run(&by_name(&[NILLABLE_LIST], &["v:int*"]), &value), &["refused: A/v[2]", "nil"]);
    let plan = pair(&element("A", &[NILLABLE_LIST]), &element("B", &["v:int*"]), "<Field To='v' Default='-1'/>");
    assert_eq!(run(&plan.unwrap(), &value), "<B><v>1</v><v>-1</v><v>3</v></B>");

    let source = ["<xs:element name='v' type='xs:string' nillable='true'/>"];
    let target = |more| format!("<xs:element name='v' type='xs:string' default='x' {more}/>");
    assert_says(run(&by_name(&source, &[&target("nillable='true'")]), &a("<v xsi:nil='1'/>")), &["nil=\"true\""]);
    assert_says(by_name(&source, &[&target("")]).warnings().join(""), &["may be nil", "its default, `x`"]);
    assert_says(by_name(&source, &["v:string?"]).warnings().join(""), &["may be nil", "left out"]);
    assert_says(run(&by_name(&source, &[&target("")]), "<A><v/></A>"), &["refused: A/v", "means its default, `x`"]);
}

#[test]
fn the_attributes_of_a_nil_element_arrive_or_are_named() {
    let field = |ty| format!("<xs:element name='v' type='{ty}' nillable='true'/>");
    let source = element("A", &[&field("P")]) + &complex("P", &["@why:string", "@who:string"]);
    let target = element("B", &[&field("Q")]) + &complex("Q", &["who:string", "@why:string"]);
    let (plan, value) = (pair(&source, &target, "").unwrap(), a("<v xsi:nil='true' why='lost' who='me'/>"));
    assert_says(run(&plan, &value), &["why=\"lost\""]);
    assert_says(told(&plan, &value), &["`A/v/@who` is dropped where `A/v` is nil"]);
}

#[test]
fn letter_case_that_has_a_meaning_is_kept() {
    let choice = |own: &[&str], other: &[&str], text: &str| {
        let source =
            if own.is_empty() { element("A", &["v:string"]) } else { element("A", &["v:E"]) + &enumeration("E", own) };
        run(
            &pair(&source, &(element("B", &["v:F"]) + &enumeration("F", other)), "").unwrap(),
            &format!("<A><v>{text}</v></A>"),
        )
    };
    assert_says(choice(&["b", "B", "c"], &["B", "C"], "b"), &["refused: A/v"]);
    assert_eq!(choice(&["b", "B", "c"], &["B", "C"], "c"), "<B><v>C</v></B>");
    assert_says(choice(&["mV", "V"], &["MV", "V"], "mV"), &["refused: A/v"]);
    for (unit, other) in [("mm", "Mm"), ("mS", "ms"), ("Mb", "MB")] {
        assert_says(choice(&[], &[other], unit), &["refused: A/v"]);
    }
    assert_eq!(choice(&["N", "S"], &["n", "s"], "S"), "<B><v>s</v></B>");
    assert_says(by_name(&["mW:int"], &["MW:int?"]).warnings().join(""), &["`A/mW` is dropped"]);
}

#[test]
fn simple_content_is_written_once() {
    let text = |name, mixed| {
        let content = "<xs:simpleContent><xs:extension base='xs:string'/></xs:simpleContent>";
        format!("<xs:complexType name='{name}' mixed='{mixed}'>{content}</xs:complexType>")
    };
    let mixed = |short: &[&str]| complex("Q", short).replace("name=\"Q\"", "name='Q' mixed='true'");
    for (target, expected) in
        [(text("Q", true), "ab"), (mixed(&[]), "ab"), (mixed(&["value:string"]), "<value>ab</value>")]
    {
        let plan = pair(&(element("A", &["v:P"]) + &text("P", true)), &(element("B", &["v:Q"]) + &target), "").unwrap();
        assert_eq!((run(&plan, "<A><v>ab</v></A>"), plan.warnings().len()), (format!("<B><v>{expected}</v></B>"), 0));
    }
}

#[test]
fn a_subtype_with_no_counterpart_is_named_even_where_a_path_only_passes_it() {
    let source = element("A", &["c:C"]) + &complex("C", &["id:int"]) + &extension("Turn", "C", &["angle:int"]);
    let plan = pair(&source, &(element("B", &["c:D"]) + &complex("D", &["id:int"])), "").unwrap();
    assert_says(plan.warnings().join(""), &["`A/c` loses its type where that is `Turn`", "`A/c/angle` is dropped"]);
    let plan = pair(&source, &element("B", &["id:int"]), "<Field To='id' From='c/id'/>").unwrap();
    assert_says(plan.warnings().join(""), &["`A/c` may be of the type `Turn`", "`A/c/angle` is dropped"]);
}

#[test]
fn a_value_is_named_when_the_element_that_would_carry_it_is_absent() {
    let source = element("A", &["sku:string", "line:L*"]) + &complex("L", &["sku:string", "n:int"]);
    let target = element("B", &["row:R*"]) + &complex("R", &["sku:string", "qty:int", "order:string?"]);
    let plan = pair(&source, &target, "<Field To='row/qty' From='line/n'/>").unwrap();
    assert_eq!(plan.warnings(), ["`A/sku` is dropped: `B` has no field for it"]);
    let plan = pair(&source, &target, "<Field To='row/qty' From='line/n'/><Field To='row/order' From='sku'/>").unwrap();
    assert_eq!(told(&plan, "<A><sku>a</sku><line><sku>b</sku><n>1</n></line></A>"), "");
    assert_eq!(told(&plan, "<A><sku>a</sku></A>"), "`A/sku` does not reach `B/row` where `A/line` is absent");
}

#[test]
fn qualified_names_keep_their_meaning() {
    let namespace = empty();
    let (source, target) = (element("A", &["v:QName*", "w:QName"]), element("B", &["v:QName*", "@w:QName"]));
    let [source, target] = [source, target].map(|declaration| declaration.replace("QName", "xs:QName"));
    register(&namespace, &[("a.xsd", &schema("", &source)), ("b.xsd", &schema("urn:b", &target))]).unwrap();
    let plan = plan(&namespace, "A", "B").unwrap();
    let result = parse(&run(&plan, "<A xmlns:p='urn:p'><v>p:x</v><v>y</v><w>p:z</w></A>")).unwrap();
    let names: Vec<_> = result.children().map(|v| v.resolve(&v.text()).unwrap().to_string()).collect();
    assert_eq!(names, ["{urn:p}x", "y"]);
    assert_eq!(result.resolve(result.attribute("w").unwrap()).unwrap().to_string(), "{urn:p}z");
}

#[test]
fn a_bare_decimal_keeps_its_digits_or_is_refused() {
    let namespace = empty();
    register(&namespace, &[("a.xsd", &schema("", &element("A", &["v:decimal"])))]).unwrap();
    let plan = plan(&namespace, "A", "xs:decimal").unwrap();
    assert_eq!(run(&plan, "<A><v>0.10</v></A>"), "0.1");
    assert_says(run(&plan, "<A><v>1234567890.123456789</v></A>"), &["more digits than a bare number holds"]);
}
