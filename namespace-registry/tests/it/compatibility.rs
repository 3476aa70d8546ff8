use devsgate_namespace_registry::{ErrorKind, Namespace};

use crate::support::*;

fn versions(old: &str, new: &str) -> Namespace {
    let namespace = empty();
    register(&namespace, &[("job.xsd", &schema("urn:a", old))]).unwrap();
    register_with(&namespace, &[("job.xsd", &schema("urn:a", new))], "none").unwrap();
    namespace
}

/// The breaks in each direction, one to a line.
fn breaks(old: &str, new: &str) -> (String, String) {
    let changes = versions(old, new).changes("job", None, None).unwrap();
    let lines = |breaks: &[devsgate_namespace_registry::Break]| breaks.iter().map(|it| format!("{it}\n")).collect();
    (lines(&changes.backward), lines(&changes.forward))
}

/// `new` accepts all that `old` does; the other way round breaks, with these words.
#[track_caller]
fn widens(old: &str, new: &str, words: &[&str]) {
    let (backward, forward) = breaks(old, new);
    assert_eq!(backward, "");
    assert_says(forward, words);
}

fn job(short: &[&str]) -> String {
    element("Job", short)
}

#[test]
fn numbers_widen() {
    widens(&job(&["id:int"]), &job(&["id:long"]), &["Job/id", "values above 2147483647"]);
    widens(&job(&["id:unsignedByte"]), &job(&["id:short"]), &["values above 255"]);
    widens(&job(&["id:long"]), &job(&["id:decimal"]), &["any decimal"]);
    widens(&job(&["id:float"]), &job(&["id:double"]), &["any double"]);
    widens(&job(&["id:date"]), &job(&["id:string"]), &["any string"]);
    assert_says(breaks(&job(&["id:int"]), &job(&["id:unsignedLong"])).0, &["values below 0"]);
}

#[test]
fn facets_widen() {
    let with = |base, facets: &[_]| job(&["v:V"]) + &restriction("V", base, facets);
    widens(&with("string", &[("maxLength", "5")]), &with("string", &[("maxLength", "6")]), &["length over 5"]);
    widens(&with("double", &[("minExclusive", "0")]), &with("double", &[("minInclusive", "0")]), &["at or below 0"]);
    widens(&with("string", &[("pattern", "a+")]), &with("string", &[]), &["pattern `a+`"]);
    widens(
        &with("decimal", &[("fractionDigits", "1")]),
        &with("decimal", &[("fractionDigits", "2")]),
        &["decimal places"],
    );
    let colours = |values| job(&["v:V"]) + &enumeration("V", values);
    widens(&colours(&["red"]), &colours(&["blue", "red"]), &["the value `blue`"]);
    assert_eq!(
        breaks(&with("int", &[("maxExclusive", "10")]), &with("int", &[("maxInclusive", "9")])),
        Default::default()
    );
}

#[test]
fn fields_may_be_added_or_made_optional() {
    widens(&job(&["a:int", "c:int"]), &job(&["a:int", "b:int?", "c:int"]), &["Job/b", "the old version does not"]);
    widens(&job(&["@rank:int"]), &job(&["@rank:int?"]), &["Job/@rank", "required in the old version"]);
    widens(&job(&["a:int?"]), &job(&["a:int*"]), &["more than 1"]);
    widens(&job(&[]), &(job(&[]) + &element("Other", &[])), &["Other: the new version has it"]);
    widens(&job(&["a:int"]), &job(&["<xs:element name='a' type='xs:int' nillable='true'/>"]), &["xsi:nil"]);
    widens(
        &job(&["<xs:element name='a' type='xs:int' fixed='1'/>"]),
        &job(&["<xs:element name='a' type='xs:int' default='2'/>"]),
        &["other than `1`"],
    );
    widens(&job(&["a:int"]), &job(&["a:int", "<xs:any namespace='##other' minOccurs='0'/>"]), &["(any)"]);
    assert_says(breaks(&job(&[]), &job(&["a:int"])).0, &["Job/a: the new version requires it"]);
}

#[test]
fn element_order_and_grouping_are_seen() {
    let (backward, forward) = breaks(&job(&["a:int", "b:int"]), &job(&["b:int", "a:int"]));
    assert_says(backward, &["the element order `a`, `b`"]);
    assert_says(forward, &["the element order `b`, `a`"]);
    let group = |tag: &str, occurs: &str, count: usize| {
        let members: String =
            (0..count).map(|it| format!("<xs:element name='e{it}' type='xs:int' {occurs}/>")).collect();
        format!("<xs:element name='Job'><xs:complexType><xs:{tag}>{members}</xs:{tag}></xs:complexType></xs:element>")
    };
    widens(&group("sequence", "", 2), &group("all", "", 2), &["`e1`, `e0`"]);
    widens(&group("choice", "", 2), &group("sequence", "minOccurs='0'", 2), &["no child elements"]);
    widens(&group("all", "minOccurs='0'", 40), &group("all", "minOccurs='0'", 41), &["Job/e40"]);
    widens(&group("sequence", "minOccurs='0'", 60), &group("sequence", "minOccurs='0'", 61), &["Job/e60"]);
    widens(&group("sequence", "maxOccurs='900'", 2), &group("sequence", "maxOccurs='901'", 2), &["more than 900"]);
    assert_says(breaks(&group("all", "", 30), &group("sequence", "", 30)).0, &["element order"]);
}

#[test]
fn nested_recursive_and_renamed_types_are_followed() {
    let tree = |name: &str, size| job(&[&format!("root:{name}")]) + &complex(name, &[size, &format!("child:{name}*")]);
    widens(&tree("Node", "size:int"), &tree("Branch", "size:long"), &["Job/root/size"]);
}

#[test]
fn a_change_of_form_is_a_break() {
    let unqualified = job(&["<xs:element name='a' type='xs:int' form='unqualified'/>"]);
    assert_eq!(breaks(&job(&["a:int"]), &unqualified).0, "Job/a: it is in another namespace in the new version\n");
}

#[test]
fn each_mode_guards_its_direction() {
    for (mode, wider, narrower) in
        [("backward", true, false), ("forward", false, true), ("full", false, false), ("none", true, true)]
    {
        for (field, expected) in [("id:long", wider), ("id:short", narrower)] {
            let namespace = empty();
            register(&namespace, &[("job.xsd", &schema("urn:a", &job(&["id:int"])))]).unwrap();
            let outcome = register_with(&namespace, &[("next.xsd", &schema("urn:a", &job(&[field])))], mode);
            assert_eq!(
                outcome.map(|_| ()).map_err(|it| it.kind()),
                if expected { Ok(()) } else { Err(ErrorKind::Incompatible) }
            );
            assert_eq!(namespace.registry().details("job").unwrap().entry.version, 1 + u32::from(expected));
        }
    }
}

#[test]
fn changed_fields_are_listed() {
    let namespace = empty();
    register(&namespace, &[("job.xsd", &schema("", &job(&["id:int", "same:int"])))]).unwrap();
    register(&namespace, &[("job.xsd", &schema("", &job(&["id:long", "same:int", "tag:string*"])))]).unwrap();
    let changes = namespace.changes("job", None, None).unwrap().fields;
    let changes: Vec<_> = changes.iter().map(|it| (&*it.path, it.before.as_deref(), it.after.as_deref())).collect();
    assert_eq!(changes, [("Job/id", Some("int"), Some("long")), ("Job/tag", None, Some("string; 0 or more times"))]);
}

/// `witness` is what follows `<Job` in a value that only the old version accepts. The break has these words.
#[track_caller]
fn refuted(old: &str, new: &str, witness: &str, words: &str) {
    let prefixes = "xmlns:xs='http://www.w3.org/2001/XMLSchema' xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";
    let (namespace, value) = (versions(old, new), format!("<Job xmlns='urn:a' {prefixes} {witness}</Job>"));
    assert_eq!(["1", "2"].map(|it| is_valid(&namespace, "Job", Some(it), &value)), [true, false], "{value}");
    assert_says(breaks(old, new).0, &[words]);
}

/// A simple type from `base facet=value …`.
fn simple(short: &str) -> String {
    let mut words = short.split(' ');
    let base = words.next().unwrap();
    job(&["@v:V"]) + &restriction("V", base, &words.map(|it| it.split_once('=').unwrap()).collect::<Vec<_>>())
}

fn typed(body: &str) -> String {
    format!("<xs:element name='Job'><xs:complexType>{body}</xs:complexType></xs:element>")
}

fn extension(name: &str, base: &str, short: &[&str]) -> String {
    let body = format!("<xs:extension base='{base}'>{}</xs:extension>", fields(short));
    format!("<xs:complexType name='{name}'><xs:complexContent>{body}</xs:complexContent></xs:complexType>")
}

#[test]
fn every_facet_that_refuses_an_old_spelling_is_a_break() {
    for (old, new, text, words) in [
        ("decimal enumeration=123.5", "decimal totalDigits=3", "123.5", "the value `123.5`"),
        ("decimal enumeration=2", "integer", "2.0", "not a valid integer"),
        ("int enumeration=1", "token enumeration=1", "01", "values other than `1`"),
        ("int enumeration=7", "token maxLength=2", "007", "a length over 2"),
        ("string minLength=1", "token minLength=1", " ", "a length under 1, such as ` `"),
        ("string pattern=.{2}", "token pattern=.{2}", "a ", "does not match"),
        ("token maxLength=3", "string maxLength=3", " abc ", "white space"),
        ("string enumeration=2024-02-30", "date", "2024-02-30", "the value `2024-02-30`"),
        ("string pattern=[a-c]+", "string pattern=[a-c-[b]]+", "b", "such as `b`"),
        ("string pattern=[0-9]{1,4}", "byte", "999", "values above 127"),
        ("decimal maxExclusive=1", "double maxExclusive=1", "0.99999999999999999999", "at or above 1"),
        ("float maxInclusive=10", "double maxInclusive=10", "10.0000001", "above 10"),
        ("hexBinary length=2", "token maxLength=2", "0A0B", "a length over 2"),
        ("date minInclusive=2020-01-01", "date minInclusive=2021-01-01", "2020-06-01", "below 2021-01-01"),
        ("duration maxInclusive=PT10S", "duration maxInclusive=PT9S", "PT10S", "above PT9S"),
        ("duration maxInclusive=PT25H", "duration maxInclusive=P1D", "PT25H", "above P1D"),
    ] {
        refuted(&simple(old), &simple(new), &format!("v='{text}'>"), words);
    }
}

#[test]
fn safe_changes_of_a_simple_type_are_proven() {
    for (old, new) in [
        ("short", "decimal totalDigits=5 fractionDigits=0"),
        ("decimal totalDigits=4", "decimal minInclusive=-9999 maxInclusive=9999"),
        ("integer totalDigits=9", "int"),
        ("int minInclusive=1 maxInclusive=2", "int enumeration=1 enumeration=2 enumeration=5"),
        ("string pattern=[A-Z]{2}", r"string pattern=\p{Lu}{2,3}"),
        ("string pattern=a+", "string pattern=a+ pattern=b+"),
        ("string pattern=[a-z]{3}", "token maxLength=3 minLength=1"),
        ("string pattern=[0-9]+", "integer"),
        ("string enumeration=on enumeration=off", "NCName pattern=o.*"),
        ("string enumeration=true enumeration=false", "boolean"),
        ("string enumeration=2024-02-29", "date"),
        ("boolean", "token enumeration=true enumeration=false enumeration=0 enumeration=1 enumeration=auto"),
        ("language", "NCName"),
        ("NMTOKEN", "NMTOKENS"),
        ("date", "string minLength=1"),
        ("date minInclusive=2021-01-01", "date minInclusive=2020-01-01"),
        ("duration maxInclusive=PT9S", "duration maxInclusive=PT10S"),
        ("duration maxInclusive=PT23H", "duration maxInclusive=P1D"),
    ] {
        assert_eq!(breaks(&simple(old), &simple(new)).0, "", "{old} to {new}");
    }
    let fixed = |ty, value| job(&[&format!("<xs:attribute name='v' type='xs:{ty}' fixed='{value}' use='required'/>")]);
    assert_eq!(breaks(&fixed("long", "7"), &simple("byte")).0, "");
    assert_eq!(breaks(&simple("string enumeration=x"), &(fixed("string", "x") + &enumeration("V", &["x"]))).0, "");
}

#[test]
fn an_empty_element_must_stay_valid() {
    let with = |rest: &str| job(&[&format!("<xs:element name='a' {rest}</xs:element>")]);
    for (old, new) in [
        ("type='xs:date' default='2024-01-01'>", "type='xs:date'>"),
        ("type='xs:NCName' fixed='x'>", "type='xs:NCName'>"),
        ("><xs:complexType/>", "type='xs:QName'>"),
        ("><xs:complexType mixed='true'/>", "type='xs:time'>"),
    ] {
        refuted(&with(old), &with(new), "><a/>", "Job/a");
    }
    assert_eq!(breaks(&with("><xs:complexType/>"), &with("type='xs:int' default='1'>")).0, "");
}

#[test]
fn what_a_wildcard_validates_is_compared() {
    let any = |how: &str| job(&[&format!("<xs:any processContents='{how}' minOccurs='0'/>")]);
    let note = |ty: &str| format!("<xs:element name='note' type='xs:{ty}'/>");
    refuted(&any("skip"), &any("strict"), "><x/>", "not declared");
    refuted(&(any("skip") + &note("int")), &(any("lax") + &note("int")), "><note>x</note>", "not validated");
    refuted(&any("lax"), &(any("lax") + &note("int")), "><note>x</note>", "Job/note");
    refuted(&job(&["note:string"]), &(any("lax") + &note("int")), "><note>x</note>", "Job/note");
    refuted(&job(&["note:string"]), &any("strict"), "><note>x</note>", "strict wildcard");
    refuted(&any("strict"), &(any("strict") + &note("int")), "><note xsi:type='xs:token'>x</note>", "Job/note");
    refuted(&(any("strict") + &complex("T", &[])), &any("strict"), "><x xsi:type='T'/>", "(any)(T)");
    widens(&any("strict"), &any("lax"), &["not declared"]);
    widens(&(job(&["note:int"]) + &note("long")), &(any("strict") + &note("long")), &["Job"]);

    let open = "<xs:anyAttribute processContents='skip'/>";
    refuted(&typed(open), &typed(&format!("<xs:attribute name='n' type='xs:int'/>{open}")), "n='x'>", "Job/@n");
    let group =
        "<xs:attributeGroup name='g'><xs:anyAttribute namespace='##other' processContents='skip'/></xs:attributeGroup>";
    refuted(&typed(open), &(typed(&format!("<xs:attributeGroup ref='g'/>{open}")) + group), "n='x'>", "undeclared");
}

#[test]
fn abstract_and_blocked_declarations_are_breaks() {
    let types = complex("Base", &[]) + &extension("Sub", "Base", &["x:int"]);
    let with = |rest: &str| job(&[&format!("<xs:element name='a' {rest}/>")]) + &types;
    let sub = "><a xsi:type='Sub'><x>1</x></a>";
    refuted(&with("type='Base'"), &with("type='Base' block='extension'"), sub, "Job/a(Sub)");
    refuted(&with("type='xs:long'"), &with("type='xs:long' block='#all'"), "><a xsi:type='xs:int'>1</a>", "xsi:type");
    refuted(&with(""), &with("").replace("'Sub'", "'Other'"), sub, "Job/a(Sub)");
    refuted(&job(&[]), &job(&[]).replacen(' ', " abstract='true' ", 1), ">", "abstract");

    let members = |rest: &str| {
        let group =
            format!("<xs:element name='h' type='Base' {rest}/><xs:element name='m' type='Sub' substitutionGroup='h'/>");
        job(&["<xs:element ref='h'/>"]) + &group + &types
    };
    refuted(&members(""), &members("block='extension'"), "><m><x>1</x></m>", "Job/m");
}

#[test]
fn each_declaration_of_a_repeated_name_counts() {
    let twice = |rest: &str| job(&["a:int", "b:int", &format!("<xs:element name='a' type='xs:int' {rest}/>")]);
    refuted(&twice("nillable='true'"), &twice(""), "><a>1</a><b>1</b><a xsi:nil='true'/>", "xsi:nil");
}

#[test]
fn large_counts_are_exact() {
    let runs = |most: u32| {
        let a = format!("<xs:element name='a' type='xs:int' maxOccurs='{most}'/>");
        typed(&format!("<xs:sequence maxOccurs='unbounded'>{a}<xs:element name='b' type='xs:int'/></xs:sequence>"))
    };
    refuted(&runs(100), &runs(99), &format!(">{}<b>1</b>", "<a>1</a>".repeat(100)), "element order");
    assert_eq!(breaks(&runs(9_000), &runs(10_000)).0, "");
}

#[test]
fn keys_and_references_are_not_taken_for_granted() {
    let unique = |ty: &str| {
        let key = "<xs:unique name='u' xmlns:t='urn:a'><xs:selector xpath='t:a'/><xs:field xpath='.'/></xs:unique>";
        job(&[&format!("a:{ty}*")]).replace("</xs:complexType>", &format!("</xs:complexType>{key}"))
    };
    refuted(&unique("long"), &unique("double"), "><a>9007199254740993</a><a>9007199254740992</a>", "undecided");
    assert_eq!(breaks(&unique("int"), &unique("long").replace("t:a'", "p:a'").replace(":t=", ":p=")).0, "");
    let ids =
        |ty: &str| typed(&format!("<xs:attribute name='id' type='xs:{ty}'/><xs:attribute name='to' type='xs:IDREF'/>"));
    refuted(&ids("ID"), &ids("NCName"), "id='x' to='x'>", "Job/@id: undecided");
}

#[test]
fn what_cannot_be_decided_is_refused_as_undecided_with_its_place() {
    let namespace = empty();
    let version = |short| register(&namespace, &[("job.xsd", &schema("urn:a", &simple(short)))]);
    version("duration maxInclusive=P1M").unwrap();
    let error = version("duration maxInclusive=P30D").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Incompatible);
    assert_says(error, &["not proven backward compatible", "Job/@v: undecided: ", "P30D"]);
}

#[test]
fn values_that_name_their_type_needlessly_are_a_stated_exception() {
    let namespace = empty();
    let version = |field| register(&namespace, &[("job.xsd", &schema("urn:a", &job(&[field])))]).unwrap().remove(0);
    version("id:short");
    assert_eq!(version("id:int").warnings, [""; 0]);
    assert_eq!(
        version("id:double").warnings,
        ["backward compatible, except for values with a needless `xsi:type` at `Job/id`"]
    );
}

#[test]
fn another_unit_is_a_break() {
    let speed = |unit: &str| {
        let annotation = format!("<xs:annotation><xs:appinfo><unit>{unit}</unit></xs:appinfo></xs:annotation>");
        job(&[&format!("<xs:element name='v' type='xs:double'>{annotation}</xs:element>")])
    };
    assert_says(breaks(&speed("km/h"), &speed("m/s")).0, &["Job/v: its unit is `km/h` in the old version"]);
    assert_eq!(breaks(&speed("N"), &speed("kg.m/s2")).0, "");
    assert_eq!(breaks(&job(&["v:double"]), &speed("m/s")).0, "");
}
