use crate::support::*;

#[test]
fn a_scale_is_exact() {
    assert_eq!(by_rule("double", "long", "Scale='1000'", "1.005"), "1005");
    assert_eq!(by_rule("long", "double", "Scale='0.001'", "9"), "0.009");
    assert_eq!(by_rule("double", "double", "Scale='9/5' Offset='32'", "36.6"), "97.88");
    assert_eq!(by_rule("double", "int", "Scale='5/9' Offset='-160/9'", "212"), "100");
    assert_eq!(by_rule("int", "double", "Scale='1/3'", "1"), "0.3333333333333333");
    assert_eq!(by_rule("double", "double", "Scale='-2'", "INF"), "-INF");
    assert_eq!(by_rule("double", "long", "Scale='1000' Round='true'", "0.0015"), "2");
    assert_eq!(by_rule("double", "float", "Round='true'", "3.141592653589793"), "3.1415927");
    assert_says(by_rule("double", "long", "Scale='1000'", "0.0015"), &["refused: A/v", "becomes 1.5", "Round"]);
    assert_says(by_rule("double", "double", "Scale='1000'", "1e308"), &["refused: A/v", "too large"]);
}

#[test]
fn renames_constants_defaults_tables_and_drops() {
    let a = element("A", &["id:int", "urgent:boolean", "owner:string?", "secret:string"]);
    let b = element("B", &["number:long", "level:Level", "user:string", "@origin:string"])
        + &enumeration("Level", &["LOW", "HIGH"]);
    let rules = "<Field To='number' From='id'/><Field To='@origin' Constant='a &amp; b'/><Field To='user' From='owner' Default='nobody'/>
                 <Field To='level' From='urgent'><Case From='true' To='HIGH'/><Case From='false' To='LOW'/></Field><Drop From='secret'/>";
    let plan = pair(&a, &b, rules).unwrap();
    assert_eq!(plan.warnings(), [""; 0]);
    assert_eq!(
        run(&plan, "<A><id>7</id><urgent>1</urgent><secret>x</secret></A>"),
        r#"<B origin="a &amp; b"><number>7</number><level>HIGH</level><user>nobody</user></B>"#
    );
    let rows: Vec<_> = plan.fields().iter().map(|it| (it.from.as_deref(), it.to.as_deref(), &*it.action)).collect();
    assert_eq!(rows[0], (Some("A/id"), Some("B/number"), "int to long"));
    assert_eq!(
        rows[3..],
        [(None, Some("B/@origin"), "always `a & b`"), (Some("A/secret"), None, "dropped by the mapping")]
    );
}

#[test]
fn a_value_with_no_case_is_refused_unless_a_case_takes_the_rest() {
    let table = |rest: &str| {
        let rule = format!("<Field To='v'>{rest}<Case From='red' To='1'/><Case From='green' To='2'/></Field>");
        pair(&element("A", &["v:string"]), &element("B", &["v:long"]), &rule).unwrap()
    };
    let closed = table("");
    assert_says(&closed.warnings()[0], &["refuses any string that is not a valid long, unless the value has a `Case`"]);
    assert_says(run(&closed, "<A><v>blue</v></A>"), &["`blue`", "has no `Case` (the mapping has `red`, `green`)"]);

    let open = table("<Case To='9'/>");
    assert_eq!(open.warnings(), [""; 0]);
    for (from, to) in [("green", 2), ("blue", 9), ("4", 9)] {
        assert_eq!(run(&open, &format!("<A><v>{from}</v></A>")), format!("<B><v>{to}</v></B>"));
    }
}

#[test]
fn paths_move_in_and_out_of_records() {
    let flat = |name| element(name, &["lat:double?", "y:double?"]);
    let nested = |name| element(name, &["at:P?"]) + &complex("P", &["x:double", "y:double", "z:double?"]);
    let plan = pair(&flat("A"), &nested("B"), "<Field To='at/x' From='lat'/>").unwrap();
    assert_eq!(run(&plan, "<A><lat>1</lat><y>2</y></A>"), "<B><at><x>1</x><y>2</y></at></B>");
    assert_eq!(run(&plan, "<A/>"), "<B/>");
    assert!(!plan.warnings().join("").contains("dropped"));

    let plan = pair(&nested("A"), &flat("B"), "<Field To='lat' From='A/at/x'/><Field To='y' From='at/y'/>").unwrap();
    assert_eq!(run(&plan, "<A><at><x>1</x><y>2</y></at></A>"), "<B><lat>1</lat><y>2</y></B>");
    assert_eq!(plan.warnings(), ["`A/at/z` is dropped: `B` has no field for it"]);
}

#[test]
fn lists_pair_item_by_item_and_may_read_their_parents() {
    let a = element("A", &["order:O*"])
        + &complex("O", &["@id:int", "line:L*"])
        + &complex("L", &["count:int", "sku:string"]);
    let b = element("B", &["rows:Rows"])
        + &complex("Rows", &["row:R*"])
        + &complex("R", &["order:int", "qty:int", "sku:string"]);
    let plan =
        pair(&a, &b, "<Field To='rows/row/qty' From='order/line/count'/><Field To='rows/row/order' From='order/@id'/>")
            .unwrap();
    assert_eq!(plan.warnings(), [""; 0]);
    let line = |count, sku| format!("<line><count>{count}</count><sku>{sku}</sku></line>");
    let row = |order, qty, sku| format!("<row><order>{order}</order><qty>{qty}</qty><sku>{sku}</sku></row>");
    assert_eq!(
        run(
            &plan,
            &format!(
                "<A><order id='1'>{}{}</order><order id='2'>{}</order></A>",
                line(5, "a"),
                line(6, "b"),
                line(7, "c")
            )
        ),
        format!("<B><rows>{}{}{}</rows></B>", row(1, 5, "a"), row(1, 6, "b"), row(2, 7, "c"))
    );
}

#[test]
fn a_wrong_mapping_is_refused_at_its_line() {
    for (rule, words) in [
        ("<Field To='duration' From='tmie'/>", "`A` has no field `tmie` (did you mean `time`?)"),
        ("<Field To='duration' Form='time'/>", "no attribute `Form` (did you mean `From`?)"),
        ("<Feild To='duration'/>", "did you mean `Field`?"),
        ("<Field From='time'/>", "needs `To`"),
        ("<Field To='duration' From='time' Scale='0,001'/>", "`Scale` is not a number: `0,001`"),
        ("<Field To='duration' From='time' Scale='1/0'/>", "`Scale` is not a number"),
        ("<Field To='duration' Constant='soon'/>", "`soon` is not a value of the target (long)"),
        ("<Field To='duration' From='time' Constant='1'/>", "nothing else but `To`"),
        ("<Field To='duration' From='day' Scale='2'/>", "need numbers"),
        ("<Field To='duration' From='time'><Case From='x' To='1'/></Field>", "not a value of the source"),
        ("<Field To='duration' From='time'><Case To='x'/></Field>", "not a value of the target"),
        ("<Field To='duration' From='time'><Case To='1'/><Case To='2'/></Field>", "already a `Case` with no `From`"),
        ("<Field To='duration' From='time' Scale='2'><Case To='1'/></Field>", "leaves no value for `Scale`"),
        ("<Field To='duration'>time</Field>", "holds no text"),
        ("<Field To=“duration”/>", "curly quotes"),
    ] {
        let error =
            pair(&element("A", &["time:double", "day:date"]), &element("B", &["duration:long"]), rule).unwrap_err();
        assert_says(error, &["map.xml:2:", words]);
    }
}

#[test]
fn a_quotient_is_never_rounded_in_silence() {
    let scale = |to, more: &str, text| by_rule("long", to, &format!("Scale='1/7' {more}"), text);
    assert_says(scale("long", "", "9223372036854775806"), &["refused: A/v", "becomes 1317624576693539400.857"]);
    assert_eq!(scale("long", "Round='true'", "9223372036854775806"), "1317624576693539401");
    assert_eq!(scale("long", "", "9223372036854775807"), "1317624576693539401");
    let huge = "1".repeat(45);
    assert_eq!(by_rule("integer", "integer", "Scale='3' Offset='1'", &huge), "3".repeat(44) + "4");

    let plan = pair(&element("A", &["v:int"]), &element("B", &["v:decimal"]), "<Field To='v' Scale='1/3'/>").unwrap();
    assert_says(plan.warnings().join(""), &["`A/v` is rounded"]);
    assert_eq!(run(&plan, "<A><v>2</v></A>"), "<B><v>0.666666666666666667</v></B>");
}

#[test]
fn a_case_applies_to_each_item_of_a_list_type() {
    let list = |root, name| {
        let ty = format!("<xs:simpleType name='{name}'><xs:list itemType='xs:token'/></xs:simpleType>");
        element(root, &[&format!("v:{name}")]) + &ty
    };
    let plan = pair(&list("A", "L"), &list("B", "M"), "<Field To='v'><Case From='n' To='north'/></Field>").unwrap();
    assert_eq!(run(&plan, "<A><v>n e n</v></A>"), "<B><v>north e north</v></B>");
}
