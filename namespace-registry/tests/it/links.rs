use devsgate_engine::{Agenda, Draft, End, Environment, ModelDraft, Port, Row, Simulator, Structure, Value};
use devsgate_namespace_registry::{Links, Namespace};

use crate::support::*;

const JOB_TO_TASK: &str = "<Mapping From='Job' To='Task'><Field To='millis' From='seconds' Scale='1000'/></Mapping>";

fn registry(mapping: Option<&str>) -> Namespace {
    let namespace = empty();
    let (job, task) =
        (schema("urn:a", &element("Job", &["seconds:double"])), schema("urn:b", &element("Task", &["millis:long"])));
    register(&namespace, &[("job.xsd", &job), ("task.xsd", &task)]).unwrap();
    mapping.iter().for_each(|mapping| drop(register(&namespace, &[("map.xml", mapping)]).unwrap()));
    namespace
}

fn port(name: &str, schema: &str) -> Port {
    let mut port = Port::new(name);
    port.schema = (!schema.is_empty()).then(|| schema.into());
    port
}

/// A generator within a coupled model, linked to a delay. The types are those of the ports along the way.
fn structure([clock_out, inner_out, delay_in]: [&str; 3]) -> Structure {
    let mut clock = ModelDraft::atomic("clock", "Generator").with_parameter("period", 1);
    clock.outputs = vec![port("out", clock_out)];
    let mut inner = ModelDraft::coupled("inner").with_component("clock").with_link(("clock", "out"), ("inner", "out"));
    inner.outputs = vec![port("out", inner_out)];
    let mut delay = ModelDraft::atomic("delay", "Delay").with_parameter("delay", 0);
    (delay.inputs, delay.outputs) = (vec![port("in", delay_in)], vec![port("out", "")]);
    let top = ModelDraft::coupled("top").with_component("inner").with_component("delay");
    let top = top.with_link(("inner", "out"), ("delay", "in")).with_link(("delay", "out"), ("top", "out"));
    Draft::from_iter([top, inner, clock, delay]).check().unwrap()
}

fn simulate(links: &Links) -> String {
    let (mut environment, mut trace) = (Environment::default(), Vec::<Row>::new());
    environment.translations = links.translations.clone();
    let outcome =
        Simulator::new(&links.structure, &environment).unwrap().run(Agenda::until("1".parse().unwrap()), &mut trace);
    outcome.map_or_else(|failure| failure.to_string(), |_| trace[0].value.to_string())
}

const TASK: &str = r#"<Task xmlns="urn:b"><millis>1000</millis></Task>"#;

#[test]
fn a_type_carries_through_untyped_ports() {
    for types in [["Job", "", "Task"], ["", "Job", "Task"], ["Job", "Task", ""], ["xs:double", "Job", "Task"]] {
        assert_eq!(simulate(&registry(Some(JOB_TO_TASK)).plan_links(&structure(types)).unwrap()), TASK, "{types:?}");
        assert_says(
            registry(None).plan_links(&structure(types)).unwrap_err(),
            &["the link ", " -> ", "`Task/millis` is required"],
        );
    }
}

#[test]
fn a_refused_value_names_its_link() {
    let links = registry(None).plan_links(&structure(["xs:negativeInteger", "", ""])).unwrap();
    assert_says(simulate(&links), &["the link clock.out -> inner.out refuses a value"]);
}

#[test]
fn an_unregistered_name_is_a_label_until_it_needs_translating() {
    let links = registry(None).plan_links(&structure(["Parcel", "", "Parcel"])).unwrap();
    assert_says(&links.warnings[0], &["`Parcel` is not registered, so its values are not checked"]);
    let elsewhere = empty();
    register(&elsewhere, &[("parcel.xsd", &schema("", &element("Parcel", &[])))]).unwrap();
    assert_eq!(simulate(&elsewhere.plan_links(&links.structure).unwrap()), "1");

    for types in [["Jbo", "", "Task"], ["Job", "Jbo", ""], ["Parcel", "", "Jbo"], ["{urn:a}Jbo", "", ""]] {
        let error = registry(None).plan_links(&structure(types)).unwrap_err();
        assert_says(error, &["the port ", "Jbo` is not registered", "did you mean `Job`"]);
    }
}

#[test]
fn a_generic_port_gets_its_own_name() {
    let links = registry(None).plan_links(&structure(["Job", "", "devs:Message"])).unwrap();
    let entity = r#"<entity><class>Job</class><seconds type="double">1</seconds></entity>"#;
    assert_eq!(simulate(&links), format!("<Message><content><port>in</port>{entity}</content></Message>"));
}

#[test]
fn an_admission_translates_only_what_the_head_has_not() {
    let links = registry(Some(JOB_TO_TASK)).plan_links(&structure(["Job", "", "Task"])).unwrap();
    let admission =
        links.translations.admission(End { model: links.structure.find("delay").unwrap(), port: 0 }).unwrap();
    let admit =
        |text: &str| admission.translate(&Value::from(devsgate_xml::parse(text).unwrap())).map(|it| it.to_string());
    let generic =
        "<Message><content><port>in</port><entity><class>Job</class><seconds>1</seconds></entity></content></Message>";
    for text in [TASK, "<Job xmlns='urn:a'><seconds>1</seconds></Job>", "<Job><seconds>1</seconds></Job>", generic] {
        assert_eq!(admit(text).as_deref(), Ok(TASK));
    }
    assert_says(admit(&TASK.replace("1000", "soon")).unwrap_err(), &["the port delay.in", "Task/millis"]);
    assert_says(admit(&TASK.replace("urn:b", "urn:c")).unwrap_err(), &["not `{urn:b}Task`"]);
}

#[test]
fn pins_fix_the_content_whatever_another_registry_numbers_it() {
    let pinned = registry(Some(JOB_TO_TASK)).plan_links(&structure(["Job", "", "Task"])).unwrap();
    let uses: Vec<_> = pinned.uses.iter().map(|it| (&*it.type_name, &*it.model, &*it.port)).collect();
    assert_eq!(uses, [("{urn:a}Job", "clock", "out"), ("{urn:b}Task", "delay", "in")]);

    let other = registry(Some(&JOB_TO_TASK.replace("1000", "10")));
    assert_says(other.plan_links(&pinned.structure).unwrap_err(), &["the pinned mapping", "is not registered"]);
    register(&other, &[("map.xml", JOB_TO_TASK)]).unwrap();
    register(&other, &[("map.xml", &JOB_TO_TASK.replace("1000", "60"))]).unwrap();
    register_with(&other, &[("task.xsd", &schema("urn:b", &element("Task", &["millis:date"])))], "none").unwrap();
    assert_eq!(simulate(&other.plan_links(&pinned.structure).unwrap()), TASK);
}

#[test]
fn a_nested_mapping_is_pinned_like_any_other() {
    let types = |root, ty: &str| element(root, &[&format!("v:{ty}")]) + &restriction(ty, "double", &[]);
    let with_scale = |scale: u32| {
        let (namespace, a, b) = (empty(), schema("", &types("A", "Km")), schema("", &types("B", "M")));
        let mapping = format!("<Mapping From='Km' To='M'><Field To='.' Scale='{scale}'/></Mapping>");
        register(&namespace, &[("a.xsd", &a), ("b.xsd", &b), ("map.xml", &mapping)]).unwrap();
        namespace
    };
    let pinned = with_scale(1000).plan_links(&structure(["A", "", "B"])).unwrap();
    assert_eq!(simulate(&with_scale(1000).plan_links(&pinned.structure).unwrap()), "<B><v>1000</v></B>");
    assert_says(with_scale(10).plan_links(&pinned.structure).unwrap_err(), &["the pinned mapping"]);
}

#[test]
fn a_generic_message_is_translated_by_its_class_s_mapping() {
    let links = registry(Some(JOB_TO_TASK)).plan_links(&structure(["Job", "devs:Message", "Task"])).unwrap();
    assert_eq!(simulate(&links), TASK);
}

#[test]
fn a_version_in_another_unit_is_converted_through_untyped_ports() {
    let namespace = empty();
    for unit in ["km", "m"] {
        let text = schema("", &element("A", &[&measured("v", "double", unit)]));
        register_with(&namespace, &[("a.xsd", &text)], "none").unwrap();
    }
    let mut draft = structure(["A", "", "A"]).to_draft();
    draft.models.iter_mut().find(|model| &*model.name == "clock").unwrap().outputs[0].schema_version = Some("1".into());
    assert_eq!(simulate(&namespace.plan_links(&draft.check().unwrap()).unwrap()), "<A><v>1000</v></A>");
}
