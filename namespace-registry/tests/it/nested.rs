//! A mapping applies wherever its types occur, and is undone on the way back.

use devsgate_namespace_registry::Namespace;

use crate::support::*;

const SCALED: &str = "<Mapping From='P' To='Q'><Field To='mm' From='m' Scale='1000'/></Mapping>";

fn registry(a: &str, b: &str, mappings: &[&str]) -> Namespace {
    let (namespace, a, b) = (empty(), schema("", a), schema("", b));
    let names: Vec<_> = (0..mappings.len()).map(|number| format!("map{number}.xml")).collect();
    let mappings = names.iter().map(String::as_str).zip(mappings.iter().copied());
    register(&namespace, &[("a.xsd", &*a), ("b.xsd", &*b)].into_iter().chain(mappings).collect::<Vec<_>>()).unwrap();
    namespace
}

/// `P` in metres within `A`, and `Q` in millimetres within `B`.
fn points(a: &str, b: &str, mappings: &[&str]) -> Namespace {
    registry(&(complex("P", &["m:double"]) + a), &(complex("Q", &["mm:long"]) + b), mappings)
}

fn there(namespace: &Namespace, value: &str) -> String {
    run(&plan(namespace, "A", "B").unwrap(), value)
}

#[test]
fn a_mapping_applies_at_any_depth_in_both_directions() {
    let tree = |root, node: &str, point: &str| {
        element(root, &[&format!("n:{node}")]) + &complex(node, &[&format!("at:{point}*"), &format!("n:{node}?")])
    };
    let namespace = points(&tree("A", "N", "P"), &tree("B", "M", "Q"), &[SCALED]);
    let source = "<A><n><at><m>1</m></at><n><n><at><m>0.5</m></at><at><m>3</m></at></n></n></n></A>";
    let target = "<B><n><at><mm>1000</mm></at><n><n><at><mm>500</mm></at><at><mm>3000</mm></at></n></n></n></B>";
    assert_eq!(there(&namespace, source), target);
    assert_eq!(run(&plan(&namespace, "B", "A").unwrap(), target), source);
}

#[test]
fn a_mapping_applies_to_an_element_of_its_type_and_to_a_type_of_its_element() {
    let (a, b) = ("<xs:element name='A' type='P'/>", "<xs:element name='B' type='Q'/>");
    assert_eq!(there(&points(a, b, &[SCALED]), "<A><m>2</m></A>"), "<B><mm>2000</mm></B>");

    let a = "<xs:element name='Here' type='P'/>".to_owned() + &element("A", &["at:P"]);
    let b = "<xs:element name='There' type='Q'/>".to_owned() + &element("B", &["at:Q"]);
    let namespace = points(&a, &b, &[&SCALED.replace("'P' To='Q'", "'Here' To='There'")]);
    assert_eq!(there(&namespace, "<A><at><m>2</m></at></A>"), "<B><at><mm>2000</mm></at></B>");
}

#[test]
fn a_recursive_mapping_applies_once_at_each_level() {
    let a = "<xs:element name='A' type='N'/>".to_owned() + &complex("N", &["v:int", "next:N?"]);
    let b = "<xs:element name='B' type='M'/>".to_owned() + &complex("M", &["v:int", "ahead:int?", "more:M?"]);
    let rules = "<Field To='v' Scale='10'/><Field To='more' From='next'/><Field To='ahead' From='next/v'/>";
    let namespace = registry(&a, &b, &[&format!("<Mapping From='N' To='M'>{rules}</Mapping>")]);
    assert_eq!(
        there(&namespace, "<A><v>1</v><next><v>2</v><next><v>3</v></next></next></A>"),
        "<B><v>10</v><ahead>2</ahead><more><v>20</v><ahead>3</ahead><more><v>30</v></more></more></B>"
    );
}

#[test]
fn derived_types_take_their_own_mappings_and_those_of_their_bases() {
    let source = element("A", &["at:P"]) + &extension("Stop", "P", &["s:int"]);
    let target = element("B", &["at:Q"]) + &extension("Halt", "Q", &["ms:int"]);
    let own = "<Mapping From='Stop' To='Halt'><Field To='ms' From='s' Scale='1000'/></Mapping>";
    let namespace = points(&source, &target, &[own, SCALED]);
    let result = there(&namespace, &a("<at xsi:type='Stop'><m>1</m><s>2</s></at>"));
    assert_says(result, &["type=\"Halt\"><mm>1000</mm><ms>2000</ms>"]);
}

#[test]
fn mappings_of_simple_types_apply_to_attributes_lists_and_text() {
    let types = |root, unit: &str| {
        let text = format!("<xs:simpleContent><xs:extension base='{unit}'/></xs:simpleContent>");
        element(root, &[&format!("l:{unit}List"), &format!("t:{unit}Text"), "plain:double", &format!("@a:{unit}")])
            + &restriction(unit, "double", &[])
            + &format!("<xs:simpleType name='{unit}List'><xs:list itemType='{unit}'/></xs:simpleType>")
            + &format!("<xs:complexType name='{unit}Text'>{text}</xs:complexType>")
    };
    let mapping = "<Mapping From='Km' To='M'><Field To='.' Scale='1000'/></Mapping>";
    assert_eq!(
        there(
            &registry(&types("A", "Km"), &types("B", "M"), &[mapping]),
            "<A a='1'><l>2 3</l><t>4</t><plain>5</plain></A>"
        ),
        r#"<B a="1000"><l>2000 3000</l><t>4000</t><plain>5</plain></B>"#
    );
}

#[test]
fn a_mapping_of_a_simple_type_spares_attributes_and_is_named_where_a_union_hides_it() {
    let types = |root, unit: &str, field| {
        let text = format!("<xs:extension base='{unit}'><xs:attribute name='k'/></xs:extension>");
        element(root, &[field])
            + &restriction(unit, "double", &[])
            + &format!("<xs:simpleType name='{root}Either'><xs:union memberTypes='{unit} xs:date'/></xs:simpleType>")
            + &format!("<xs:complexType name='{root}Text'><xs:simpleContent>{text}</xs:simpleContent></xs:complexType>")
    };
    let mapping = "<Mapping From='Km' To='M'><Field To='.' From='.' Scale='1000'/></Mapping>";
    let between = |from, to| plan(&registry(&types("A", "Km", from), &types("B", "M", to), &[mapping]), "A", "B");
    let texts = between("v:AText", "v:BText").unwrap();
    assert_eq!(run(&texts, "<A><v k='1'>2</v></A>"), r#"<B><v k="1">2000</v></B>"#);
    assert_eq!(texts.warnings(), [""; 0]);
    for target in ["v:BEither", "v:M"] {
        assert_says(between("v:AEither", target).unwrap().warnings().join(""), &["`A/v`", "a union's members"]);
    }
}

#[test]
fn a_nested_record_becomes_a_bare_value_and_comes_back() {
    let mapping = "<Mapping From='P' To='xs:long'><Field To='.' From='m' Scale='100'/></Mapping>";
    let namespace = points(&element("A", &["at:P*"]), &element("B", &["at:long*"]), &[mapping]);
    assert_eq!(there(&namespace, "<A><at><m>1.5</m></at></A>"), "<B><at>150</at></B>");
    assert_eq!(run(&plan(&namespace, "B", "A").unwrap(), "<B><at>150</at></B>"), "<A><at><m>1.5</m></at></A>");
}

#[test]
fn an_outer_mapping_builds_on_an_inner_one_and_may_overrule_it() {
    let outer = "<Mapping From='A' To='B'><Field To='one' From='a'/><Field To='two' From='b'/>
                 <Field To='two/mm' From='b/m' Scale='7'/><Field To='one/mm' From='a/m' Round='true'/></Mapping>";
    let namespace = points(&element("A", &["a:P", "b:P"]), &element("B", &["one:Q", "two:Q"]), &[outer, SCALED]);
    assert_eq!(
        there(&namespace, "<A><a><m>1.0001</m></a><b><m>1</m></b></A>"),
        "<B><one><mm>1000</mm></one><two><mm>7</mm></two></B>"
    );
}

#[test]
fn the_way_back_undoes_what_it_can_and_names_the_rest() {
    let short = ["x:int", "y:int", "t:double", "state:string"];
    let (a, b) = (element("A", &short), element("B", &short));
    let forward = "<Mapping From='A' To='B'><Field To='x' From='y'/><Field To='y' From='x'/><Field To='t' Offset='273'/>
        <Field To='state'><Case From='on' To='1'/><Case From='off' To='0'/><Case From='dead' To='0'/></Field></Mapping>";
    let back = plan(&registry(&a, &b, &[forward]), "B", "A").unwrap();
    assert_eq!(
        run(&back, "<B><x>1</x><y>2</y><t>300</t><state>1</state></B>"),
        "<A><x>2</x><y>1</y><t>27</t><state>on</state></A>"
    );
    assert_says(back.warnings().join(""), &["`B/state`", "`0` cannot be turned back"]);

    let warnings = |rule: &str| {
        let own = format!("<Mapping From='B' To='A'><Field To='state' Constant=''/>{rule}</Mapping>");
        let warnings = plan(&registry(&a, &b, &[forward, &own]), "B", "A").unwrap().warnings().join("");
        warnings.contains("`B/t` is changed by the opposite mapping, and this one does not undo that")
    };
    assert_eq!([warnings(""), warnings("<Field To='t' Scale='1'/>")], [true, false]);
}

#[test]
fn a_mapping_that_is_bypassed_or_has_no_direction_is_pointed_out() {
    let outer = "<Mapping From='A' To='B'><Field To='there/mm' From='here/m'/></Mapping>";
    let namespace = points(&element("A", &["here:P"]), &element("B", &["there:Q"]), &[SCALED, outer]);
    assert_says(plan(&namespace, "A", "B").unwrap().warnings().join(""), &["the mapping of `P` does not apply"]);

    let namespace = empty();
    for ty in ["v:int", "v:long"] {
        register(&namespace, &[("a.xsd", &schema("", &element("A", &[ty])))]).unwrap();
    }
    register(&namespace, &[("map.xml", "<Mapping From='A' To='A'><Field To='v' Scale='60'/></Mapping>")]).unwrap();
    let [first, second] = ["1", "2"].map(|version| namespace.message_type("A", Some(version)).unwrap());
    assert_eq!(namespace.plan(&first, &second).unwrap().warnings(), [""; 0]);
    assert_says(namespace.plan(&second, &first).unwrap().warnings().join(""), &["the same in both directions"]);
}
