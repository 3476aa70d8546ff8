use std::sync::Arc;

use devsgate_namespace_registry::{ErrorKind, Layers, Namespace, Options, Paging, Query, Registry, Store};
use devsgate_xml::Source;

use crate::support::*;

fn job(short: &[&str]) -> String {
    schema("urn:a", &element("Job", short))
}

fn names(registry: &dyn Registry, limit: u32) -> Vec<String> {
    let (mut names, mut paging) = (Vec::new(), Paging::default());
    paging.limit = Some(limit);
    loop {
        let page = registry.list(&paging).unwrap();
        assert!(page.items.len() <= limit as usize);
        names.extend(page.items.into_iter().map(|entry| entry.name));
        paging.cursor = page.next;
        if paging.cursor.is_none() {
            return names;
        }
    }
}

#[test]
fn versions_are_numbered_and_immutable() {
    let namespace = empty();
    let (one, two) = (job(&["id:int"]), job(&["id:long"]));
    let outcome = |file, text| {
        let it = register(&namespace, &[(file, text)]).unwrap().remove(0);
        (it.entry.name, it.content.number, it.entry.version, it.is_new)
    };
    assert_eq!(outcome("job.xsd", &one), ("job".into(), 1, 1, true));
    assert_eq!(outcome("copy.xsd", &one), ("job".into(), 1, 1, false));
    assert_eq!(outcome("job-v2.xsd", &two), ("job".into(), 2, 2, true));
    assert_eq!(outcome("job.xsd", &one), ("job".into(), 1, 2, false));

    let large = "<Job xmlns='urn:a'><id>5000000000</id></Job>";
    assert!(is_valid(&namespace, "Job", None, large));
    assert!(!is_valid(&namespace, "Job", Some("1"), large));
    assert_eq!(namespace.registry().source("job", Some(1)).unwrap(), one);
}

#[test]
fn removing_the_latest_version_restores_the_one_before_and_retires_its_number() {
    let namespace = empty();
    register(&namespace, &[("job.xsd", &job(&["id:int"]))]).unwrap();
    register(&namespace, &[("job.xsd", &job(&["id:int", "note:string?"]))]).unwrap();
    namespace.registry().remove(&["job".into()], Some(2)).unwrap();
    assert_eq!(namespace.message_type("Job", None).unwrap().record().version, 1);
    assert_eq!(search(&namespace, |query| query.field = Some("id".into())), ["{urn:a}Job"]);
    assert!(search(&namespace, |query| query.field = Some("note".into())).is_empty());
    assert_eq!(register(&namespace, &[("job.xsd", &job(&["id:long"]))]).unwrap()[0].entry.version, 3);
}

#[test]
fn files_of_one_name_or_one_namespace_stay_separate_schemas() {
    let namespace = empty();
    let with_point = |name, x| schema("", &(element(name, &["at:Point"]) + &complex("Point", &[x])));
    register(&namespace, &[("a/schema.xsd", &with_point("Car", "x:int"))]).unwrap();
    register(&namespace, &[("b/ship.xsd", &with_point("Ship", "x:date"))]).unwrap();
    register(&namespace, &[("c/schema.xsd", &schema("", &element("Job", &[]))), ("types.xsd", &job(&[]))]).unwrap();
    assert_eq!(names(&**namespace.registry(), 1).len(), 4);
    assert!(is_valid(&namespace, "Car", None, "<Car><at><x>1</x></at></Car>"));
    assert!(!is_valid(&namespace, "Ship", None, "<Ship><at><x>1</x></at></Ship>"));
    assert_says(namespace.message_type("Job", None).unwrap_err(), &["ambiguous", "{}Job", "{urn:a}Job"]);
    assert_eq!(namespace.message_type("{}Job", None).unwrap().name(), "{}Job");
    assert_says(namespace.message_type("Shipp", None).unwrap_err(), &["not registered", "did you mean `Ship`"]);
    assert_says(namespace.message_type("{urn:b}Car", None).unwrap_err(), &["there is `{}Car at version 1`"]);
}

fn order() -> String {
    let import = r#"<xs:import namespace="urn:geo" schemaLocation="http://127.0.0.1:9/geo?xsd=2"/>"#;
    schema("urn:order", &format!(r#"{import}<xs:element name="Order" xmlns:g="urn:geo" type="g:Point"/>"#))
}

fn geo(x: &str) -> String {
    schema("urn:geo", &complex("Point", &[x]))
}

#[test]
fn imports_resolve_by_namespace_in_any_order_and_give_one_digest() {
    let (order, geo) = (order(), geo("x:int"));
    let (together, apart) = (empty(), empty());
    register(&together, &[("order.xsd", &order), ("geo.xsd", &geo)]).unwrap();
    assert_says(
        register(&apart, &[("order.xsd", &order)]).unwrap_err(),
        &["order.xsd:1:", "`{urn:geo}Point`", "nothing is fetched"],
    );
    register(&apart, &[("points.xsd", &geo)]).unwrap();
    register(&apart, &[("o.xsd", &order)]).unwrap();
    let digest = |it: &Namespace| it.message_type("Order", None).unwrap().record().digest.clone();
    assert_eq!(digest(&together), digest(&apart));
    assert!(!register(&together, &[("order.xsd", &order)]).unwrap()[0].is_new);
}

#[test]
fn an_include_is_never_read_from_disk() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("part.xsd");
    std::fs::write(&path, schema("urn:a", &complex("Part", &[]))).unwrap();
    let text = schema(
        "urn:a",
        &format!(r#"<xs:include schemaLocation="{}"/>{}"#, path.display(), element("Job", &["p:Part"])),
    );
    assert_says(register(&empty(), &[("job.xsd", &text)]).unwrap_err(), &["`{urn:a}Part` is not declared"]);
}

#[test]
fn a_dependent_follows_a_new_version_and_keeps_its_old_one() {
    let namespace = empty();
    register(&namespace, &[("order.xsd", &order()), ("geo.xsd", &geo("x:int"))]).unwrap();
    let registered = register(&namespace, &[("geo.xsd", &geo("x:double"))]).unwrap();
    assert_eq!(
        registered.iter().map(|it| (&*it.entry.name, it.entry.version)).collect::<Vec<_>>(),
        [("geo", 2), ("order", 2)]
    );
    let value = "<Order xmlns='urn:order'><x xmlns='urn:geo'>0.5</x></Order>";
    assert!(is_valid(&namespace, "Order", None, value));
    assert!(!is_valid(&namespace, "Order", Some("1"), value));
}

#[test]
fn what_another_entry_needs_cannot_be_removed() {
    let namespace = empty();
    let mapping = "<Mapping From='Order' To='xs:double'/>";
    register(&namespace, &[("order.xsd", &order()), ("geo.xsd", &geo("x:int")), ("bare.xml", mapping)]).unwrap();
    let remove = |names: &[&str], version| {
        namespace.registry().remove(&names.iter().map(|&it| it.into()).collect::<Vec<_>>(), version)
    };
    assert_eq!(remove(&["geo"], None).unwrap_err().kind(), ErrorKind::InUse);
    assert_says(remove(&["geo"], Some(1)).unwrap_err(), &["`geo` is needed by `order`"]);
    assert_says(remove(&["geo", "order"], None).unwrap_err(), &["`order` is needed by `bare`"]);
    assert_eq!(namespace.registry().details("geo").unwrap().needed_by, ["order"]);
    remove(&["geo", "order", "bare"], None).unwrap();
    assert!(names(&**namespace.registry(), 10).is_empty());
    assert!(search(&namespace, |query| query.text = Some("Order".into())).is_empty());
}

#[test]
fn parts_chameleons_and_redefinitions_are_understood() {
    let namespace = empty();
    let includes = r#"<xs:include schemaLocation="parts/line.xsd"/><xs:include schemaLocation="common.xsd"/>"#;
    let whole =
        schema("urn:a", &format!("{includes}{}{}", element("Bill", &["line:Line"]), enumeration("Unit", &["kg"])));
    let part = schema("urn:a", &complex("Line", &["unit:Unit", "code:Code"]));
    let common = schema("", &(complex("Code", &["n:Small"]) + &restriction("Small", "int", &[("maxInclusive", "9")])));
    register(&namespace, &[("parts/line.xsd", &part), ("bill.xsd", &whole), ("common.xsd", &common)]).unwrap();
    let bill = |n| format!("<Bill xmlns='urn:a'><line><unit>kg</unit><code><n>{n}</n></code></line></Bill>");
    assert!(is_valid(&namespace, "Bill", None, &bill(9)) && !is_valid(&namespace, "Bill", None, &bill(10)));
    assert_eq!(
        namespace.message_type("Bill", None).unwrap().tree().fields[0].fields[1].fields[0].summary(),
        "int; <= 9"
    );

    let more = format!(
        r#"<xs:complexContent><xs:extension base="Point">{}</xs:extension></xs:complexContent>"#,
        fields(&["y:int"])
    );
    let redefine = format!(
        r#"<xs:redefine schemaLocation="geo.xsd"><xs:complexType name="Point">{more}</xs:complexType></xs:redefine>"#
    );
    let spot = schema("urn:geo", &format!(r#"{redefine}<xs:element name="Spot" type="Point"/>"#));
    register(&namespace, &[("spot.xsd", &spot), ("geo.xsd", &geo("x:int"))]).unwrap();
    assert!(is_valid(&namespace, "Spot", None, "<Spot xmlns='urn:geo'><x>1</x><y>2</y></Spot>"));
    assert_eq!(namespace.message_type("Spot", None).unwrap().tree().fields.len(), 2);
}

#[test]
fn a_failed_or_dry_registration_stores_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::in_folder(folder.path().join("data"));
    let mut dry = Options::default();
    dry.dry_run = true;
    assert!(store.register(&[Source::new("job.xsd", job(&[]))], dry).unwrap()[0].is_new);
    assert!(names(&store, 10).is_empty());
    assert!(!folder.path().join("data").exists());

    let bad = Source::new("bad.xsd", schema("urn:b", "\n<xs:element name='B' type='xs:int' default='x'/>"));
    let error = store.register(&[Source::new("job.xsd", job(&[])), bad], Options::default()).unwrap_err();
    assert_says(error, &["bad.xsd:2:1: not a valid XML Schema"]);
    let twins = [Source::new("one.xsd", job(&["id:int"])), Source::new("two.xsd", job(&["id:long"]))];
    assert_says(store.register(&twins, Options::default()).unwrap_err(), &["also declared by"]);
    assert!(names(&store, 10).is_empty());
}

#[test]
fn a_damaged_store_is_named() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("registry.sqlite"), "not a database, but long enough to be read as one").unwrap();
    let error = Store::in_folder(folder.path()).list(&Paging::default()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unavailable);
    assert_says(error, &["registry.sqlite", "not a database"]);
}

#[test]
fn separate_connections_register_at_once() {
    let folder = tempfile::tempdir().unwrap();
    std::thread::scope(|scope| {
        for thread in 0..4 {
            let namespace = Namespace::new(Arc::new(Store::in_folder(folder.path())));
            scope.spawn(move || {
                for number in 0..5 {
                    let own = schema(&format!("urn:{thread}:{number}"), &element("Job", &[]));
                    register(&namespace, &[("own.xsd", &own), ("job.xsd", &job(&[]))]).unwrap();
                }
            });
        }
    });
    assert_eq!(names(&Store::in_folder(folder.path()), 7).len(), 21);
}

fn search(namespace: &Namespace, fill: impl FnOnce(&mut Query)) -> Vec<String> {
    let mut query = Query::default();
    fill(&mut query);
    namespace.registry().search(&query, &Paging::default()).unwrap().items.into_iter().map(|it| it.name).collect()
}

#[test]
fn search_finds_names_fields_namespaces_and_documentation() {
    let namespace = empty();
    let prose = "<xs:annotation><xs:documentation>A shipment of <b>frozen</b> fish.</xs:documentation></xs:annotation>";
    let cargo = schema(
        "http://port.example/cargo",
        &format!(r#"<xs:element name="CargoJob" type="xs:int">{prose}</xs:element>"#),
    );
    register(&namespace, &[("cargo.xsd", &cargo), ("job.xsd", &job(&["dueTime:double", "@job_id:int"]))]).unwrap();
    let (cargo, job) = ("{http://port.example/cargo}CargoJob", "{urn:a}Job");
    assert_eq!(search(&namespace, |query| query.text = Some("job".into())), [job, cargo]);
    assert_eq!(search(&namespace, |query| query.name = Some("carg".into())), [cargo]);
    assert_eq!(search(&namespace, |query| query.namespace = Some("port.example".into())), [cargo]);
    assert_eq!(search(&namespace, |query| query.documentation = Some("Frozen fish".into())), [cargo]);
    for words in ["time", "dueTime", "job_id", "jobId", "id"] {
        assert_eq!(search(&namespace, |query| query.field = Some(words.into())), [job], "{words}");
    }
    assert_eq!(search(&namespace, |query| query.text = Some(job.into())), [job]);
    for syntax in ["\"", "job OR fish", "name:job", "*", "') --", "NEAR(", "\0x"] {
        assert!(search(&namespace, |query| query.text = Some(syntax.into())).is_empty(), "{syntax}");
    }
}

#[test]
fn layers_page_through_both_and_prefer_the_front() {
    let (front, back) = (empty(), empty());
    register(&front, &[("job.xsd", &job(&["id:date"])), ("geo.xsd", &geo("x:int"))]).unwrap();
    register(&back, &[("old.xsd", &job(&["id:int"])), ("other.xsd", &schema("urn:c", ""))]).unwrap();
    let layers = Layers::new(front.registry().clone(), back.registry().clone());
    for limit in 1..=5 {
        assert_eq!(names(&layers, limit), ["geo", "job", "old", "other"]);
    }
    assert_eq!(layers.find_type("Job", None).unwrap().schema, "job");
    let hidden = back.registry().find_type("Job", None).unwrap().digest;
    assert_eq!(layers.find_type("Job", Some(&hidden)).unwrap().schema, "old");
}
