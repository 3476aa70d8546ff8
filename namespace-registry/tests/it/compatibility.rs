use devsgate_namespace_registry::ErrorKind;

use crate::support::*;

/// The breaks in each direction, one to a line.
fn breaks(old: &str, new: &str) -> (String, String) {
    let namespace = empty();
    register(&namespace, &[("job.xsd", &schema("urn:a", old))]).unwrap();
    register_with(&namespace, &[("job.xsd", &schema("urn:a", new))], "none").unwrap();
    let changes = namespace.changes("job", None, None).unwrap();
    let lines = |breaks: &[devsgate_namespace_registry::Break]| {
        breaks.iter().map(|it| format!("{}: {}\n", it.path, it.message)).collect()
    };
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
