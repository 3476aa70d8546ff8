use crate::support::*;

fn by_name(a: &[&str], b: &[&str]) -> devsgate_namespace_registry::Plan {
    pair(&element("A", a), &element("B", b), "").unwrap()
}

/// One value through a field of one type to a field of another.
fn convert(from: &str, to: &str, text: &str) -> String {
    let plan = by_name(&[&format!("v:{from}")], &[&format!("v:{to}")]);
    run(&plan, &format!("<A><v>{text}</v></A>")).replace("<B><v>", "").replace("</v></B>", "")
}

#[test]
fn fields_match_whatever_their_case_order_and_kind() {
    let a = element("A", &["job_id:int", "stop:Point*", "note:string?", "@Rank:byte"])
        + &complex("Point", &["X:float", "@y:int"]);
    let b = element("B", &["rank:long", "Note:string?", "Stop:Place*", "extra:int?", "@jobId:long"])
        + &complex("Place", &["y:double", "x:double"]);
    let plan = pair(&a, &b, "").unwrap();
    assert!(plan.is_lossless(), "{:?}", plan.warnings());
    assert_eq!(
        run(&plan, "<A Rank='2'><job_id> 7 </job_id><stop y='1'><X>0.5</X></stop><stop y='3'><X>2</X></stop></A>"),
        r#"<B jobId="7"><rank>2</rank><Stop><y>1</y><x>0.5</x></Stop><Stop><y>3</y><x>2</x></Stop></B>"#
    );
}

#[test]
fn a_dropped_field_warns_and_a_missing_one_fails() {
    let plan = by_name(&["id:int", "note:string"], &["id:int"]);
    assert_eq!(plan.warnings(), ["`A/note` is dropped: `B` has no field for it"]);
    let fail = |a: &[&str], b: &[&str]| pair(&element("A", a), &element("B", b), "").unwrap_err();
    assert_says(fail(&["time:double"], &["due:long"]), &["`B/due` is required, and has no source", "`time`"]);
    assert_says(fail(&["v:date"], &["v:int"]), &["`B/v`", "date cannot become int"]);
    assert_says(fail(&["a_b:int", "AB:int"], &["ab:int?"]), &["could come from `a_b`, `AB`"]);
    let choice = "<xs:choice><xs:element name='x' type='xs:int'/><xs:element name='y' type='xs:int'/></xs:choice>";
    assert_says(fail(&[], &[choice]), &["needs one of `x`, `y`"]);
}

#[test]
fn narrowing_is_checked_on_each_value() {
    for (from, to, text, expected) in [
        ("long", "int", "2147483647", "2147483647"),
        ("double", "int", "3e2", "300"),
        ("double", "long", "4611686018427387904", "4611686018427387904"),
        ("double", "decimal", "1e-9", "0.000000001"),
        ("double", "float", "0.1", "0.1"),
        ("float", "double", "0.1", "0.10000000149011612"),
        ("long", "double", "9007199254740992", "9007199254740992"),
        ("decimal", "double", "19.990", "19.99"),
        ("string", "int", " 42 ", "42"),
        ("boolean", "int", "true", "1"),
        ("double", "boolean", "0.0", "0"),
        ("token", "string", " a   b ", "a b"),
        ("double", "float", "-INF", "-INF"),
    ] {
        assert_eq!(convert(from, to, text), expected, "{from} to {to}");
    }
    for (from, to, text) in [
        ("long", "int", "2147483648"),
        ("int", "unsignedInt", "-1"),
        ("double", "int", "1.5"),
        ("double", "long", "NaN"),
        ("double", "float", "3.141592653589793"),
        ("double", "float", "1e300"),
        ("long", "double", "9007199254740993"),
        ("string", "double", "1,5"),
        ("string", "date", "tomorrow"),
        ("int", "boolean", "2"),
    ] {
        assert_says(convert(from, to, text), &["refused: ", "/v: "]);
        assert_says(
            by_name(&[&format!("v:{from}")], &[&format!("v:{to}")]).warnings().join(""),
            &["checked on each value"],
        );
    }
}

#[test]
fn counts_are_checked_on_each_value() {
    let plan = by_name(&["v:int*"], &["@v:int"]);
    assert_eq!(plan.warnings().len(), 2);
    assert_eq!(run(&plan, "<A><v>1</v></A>"), r#"<B v="1"/>"#);
    assert_says(run(&plan, "<A><v>1</v><v>2</v></A>"), &["refused: A/v[2]", "room for only 1"]);
    assert_says(run(&plan, "<A/>"), &["refused: A/v: it has no value, and `@v` needs one"]);
}

#[test]
fn an_invalid_source_is_refused_with_its_path() {
    let plan = pair(&(element("A", &["p:P*"]) + &complex("P", &["@n:int"])), &element("B", &[]), "").unwrap();
    assert_says(run(&plan, "<A><p n='1'/><p n='x'/></A>"), &["refused: A/p[2]/@n: "]);
    assert_says(run(&plan, "<A><q/></A>"), &["refused: A", "'q'", "expected `p`"]);
    assert_says(run(&plan, "<C/>"), &["refused: C: the element is `C`, not `A`"]);
}

#[test]
fn enumerations_match_by_name() {
    let a = element("A", &["state:E"]) + &enumeration("E", &["in_progress", "done", "lost"]);
    let b = |values| element("B", &["state:F"]) + &enumeration("F", values);
    let plan = pair(&a, &b(&["DONE", "InProgress"]), "").unwrap();
    assert_says(&plan.warnings()[0], &["refuses `lost`"]);
    assert_eq!(run(&plan, "<A><state>in_progress</state></A>"), "<B><state>InProgress</state></B>");
    assert_says(run(&plan, "<A><state>lost</state></A>"), &["refused: A/state: `lost`"]);
    assert_says(pair(&a, &b(&["red"]), "").unwrap_err(), &["none of the values"]);
}

#[test]
fn nil_and_defaults_carry_over() {
    let nillable = |name: &str| format!("<xs:element name='{name}' type='xs:int' nillable='true'/>");
    let a = [
        &*nillable("n"),
        &nillable("m"),
        "<xs:element name='d' type='xs:int' default='4'/>",
        "<xs:attribute name='u' default='kg'/>",
    ];
    let plan =
        by_name(&a, &[&nillable("n"), "m:int?", "d:int", "u:string", "<xs:element name='f' type='xs:int' fixed='9'/>"]);
    let xsi = r#"xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance""#;
    assert_eq!(
        run(&plan, &format!("<A {xsi}><n xsi:nil='true'/><m xsi:nil='1'/><d/></A>")),
        format!(r#"<B><n {xsi} xsi:nil="true"/><d>4</d><u>kg</u><f>9</f></B>"#)
    );
}

#[test]
fn repeating_groups_keep_their_order_and_types_may_recur() {
    let group = |x: &str| {
        format!(
            "<xs:choice maxOccurs='unbounded'><xs:element name='{x}' type='xs:int'/><xs:element name='y' type='xs:int'/></xs:choice>"
        )
    };
    let plan = by_name(&[&group("x"), "last:int"], &["last:int", &group("X")]);
    assert_eq!(
        run(&plan, "<A><y>1</y><x>2</x><y>3</y><last>4</last></A>"),
        "<B><last>4</last><y>1</y><X>2</X><y>3</y></B>"
    );

    let a = element("A", &["node:N"]) + &complex("N", &["@v:int", "node:N*"]);
    let b = element("B", &["Node:M"]) + &complex("M", &["Node:M*", "v:long"]);
    assert_eq!(
        run(&pair(&a, &b, "").unwrap(), "<A><node v='1'><node v='2'/></node></A>"),
        "<B><Node><Node><v>2</v></Node><v>1</v></Node></B>"
    );
}

#[test]
fn derived_types_and_substitutes_keep_their_fields() {
    let shapes = |root, radius| {
        let circle = format!(
            "<xs:complexContent><xs:extension base='Shape'>{}</xs:extension></xs:complexContent>",
            fields(&[radius])
        );
        let notes = "<xs:element name='note' type='xs:string' abstract='true'/><xs:element name='memo' substitutionGroup='note'/>";
        let root = element(root, &["shape:Shape", "<xs:element ref='note'/>"]);
        format!("{root}{notes}{}<xs:complexType name='Circle'>{circle}</xs:complexType>", complex("Shape", &["id:int"]))
    };
    let namespace = empty();
    register(
        &namespace,
        &[("a.xsd", &schema("", &shapes("A", "r:int"))), ("b.xsd", &schema("urn:b", &shapes("B", "R:long")))],
    )
    .unwrap();
    let value = "<A xmlns:i='http://www.w3.org/2001/XMLSchema-instance'><shape i:type='Circle'><id>1</id><r>5</r></shape><memo>hi</memo></A>";
    let there = run(&plan(&namespace, "A", "B").unwrap(), value);
    assert_says(&there, &["Circle", "<R>5</R>", "<memo>hi</memo>"]);
    assert!(is_valid(&namespace, "B", None, &there));
    assert!(is_valid(&namespace, "A", None, &run(&plan(&namespace, "B", "A").unwrap(), &there)));
}

#[test]
fn text_with_attributes_wildcards_and_mixed_content_carry_over() {
    let weight = "<xs:complexType name='W'><xs:simpleContent><xs:extension base='xs:int'><xs:attribute name='unit'/></xs:extension></xs:simpleContent></xs:complexType>";
    let a = element("A", &["w:W", "v:W"]) + weight;
    let plan =
        pair(&a, &(element("B", &["w:R", "v:long"]) + &complex("R", &["value:long", "unit:string?"])), "").unwrap();
    assert_eq!(
        run(&plan, "<A><w unit='kg'>5</w><v unit='g'>6</v></A>"),
        "<B><w><value>5</value><unit>kg</unit></w><v>6</v></B>"
    );
    assert_says(plan.warnings().join(""), &["`A/v/@unit` is dropped"]);

    let open = |name| {
        element(name, &["b:int", "<xs:any namespace='urn:x' processContents='skip'/>"])
            .replace("<xs:complexType>", "<xs:complexType mixed='true'>")
    };
    let plan = pair(&open("A"), &open("B"), "").unwrap();
    assert_eq!(
        run(&plan, "<A>one <b>2</b> three <x xmlns='urn:x'>4</x></A>"),
        r#"<B>one <b>2</b> three <x xmlns="urn:x">4</x></B>"#
    );
}

#[test]
fn a_record_goes_to_and_from_a_bare_double() {
    let namespace = empty();
    let types = element("Heat", &["unit:string?", "degrees:double"]) + &element("Job", &["id:int", "time:double"]);
    register(&namespace, &[("types.xsd", &schema("", &types))]).unwrap();
    assert_eq!(run(&plan(&namespace, "Heat", "xs:double").unwrap(), "<Heat><degrees>21.5</degrees></Heat>"), "21.5");
    assert_eq!(run(&plan(&namespace, "double", "Heat").unwrap(), "-0.25"), "<Heat><degrees>-0.25</degrees></Heat>");
    assert_says(run(&plan(&namespace, "double", "Heat").unwrap(), "?"), &["it has no value, and `Heat` needs one"]);
    assert_says(plan(&namespace, "Job", "double").unwrap_err(), &["could be `Job/id`, `Job/time`", "mapping"]);

    let out = "<Mapping From='Job' To='xs:double'><Field To='.' From='time' Scale='60'/></Mapping>";
    let back = "<Mapping From='xs:double' To='Job'><Field To='id' From='.'/><Field To='time' Constant='0'/></Mapping>";
    register(&namespace, &[("out.xml", out), ("back.xml", back)]).unwrap();
    assert_eq!(run(&plan(&namespace, "Job", "double").unwrap(), "<Job><id>1</id><time>1.1</time></Job>"), "66");
    assert_eq!(run(&plan(&namespace, "double", "Job").unwrap(), "7"), "<Job><id>7</id><time>0</time></Job>");
}

#[test]
fn the_generic_form_is_read_and_written() {
    let namespace = empty();
    let job = element("Job", &["id:int", "at:Point*", "@rank:int"]) + &complex("Point", &["x:double"]);
    register(&namespace, &[("job.xsd", &schema("urn:a", &job))]).unwrap();
    let typed = r#"<Job xmlns="urn:a" rank="2"><id>7</id><at><x>1.5</x></at></Job>"#;
    let message = |entity: &str| format!("<Message><content><port/><entity>{entity}</entity></content></Message>");
    let variables = r#"<rank type="int">2</rank><id type="int">7</id><at type="Point"><x type="double">1.5</x></at>"#;
    assert_eq!(
        run(&plan(&namespace, "Job", "devs:Message").unwrap(), typed),
        message(&format!("<class>Job</class>{variables}"))
    );

    let read = plan(&namespace, "devs:Message", "Job").unwrap();
    for entity in [format!("<class>org.sim.Job</class>{variables}"), format!("<class name='Job'>{variables}</class>")] {
        assert_eq!(run(&read, &message(&entity)), typed);
    }
    assert_says(run(&read, &message("<class>Job</class><idd>7</idd>")), &["refused: Job/idd", "did you mean `id`"]);
}
