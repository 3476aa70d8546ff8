use std::sync::Arc;

use devsgate_engine::{
    Agenda, Catalogue, Class, Description, Draft, Environment, Model, ModelDraft, ModelResult, Port, Row, Setup,
    Simulator, Structure, Value,
};
use devsgate_namespace_registry::{DomainRole, Links};

use crate::support::*;

fn convert(from: &str, to: &str, text: &str) -> String {
    by_rule("double", "double", &format!("FromUnit='{from}' ToUnit='{to}'"), text)
}

#[test]
fn units_are_known_in_their_usual_spellings() {
    for (from, to, text, expected) in [
        ("km/h", "m/s", "36", "10"),
        ("degC", "K", "21.5", "294.65"),
        ("°F", "Cel", "-40", "-40"),
        ("deg", "rad", "180", "3.141592653589793"),
        ("rpm", "deg/s", "1", "6"),
        ("kW", "MW", "1500", "1.5"),
        ("mW", "MW", "1", "1E-9"),
        ("kg.m2.s-2", "kW*h", "3600000", "1"),
        ("W/(m^2·degC)", "mW/cm**2/K", "10", "1"),
        ("m³/min", "litres/second", "3", "50"),
        ("delta_degF", "K", "9", "5"),
        ("{jobs}/h", "{jobs}/min", "90", "1.5"),
        ("furlong = 201.168 m", "mi", "8", "1"),
        ("km/h = 0.2777777777777778 m1.s-1 + 0", "m/s", "36", "10"),
        ("C = 1.0 K1 + 273.15", "degF", "100", "212"),
        ("%", "1", "12", "0.12"),
    ] {
        assert_eq!(convert(from, to, text), expected, "{from} to {to}");
    }
}

#[test]
fn a_wrong_unit_is_refused_before_any_value() {
    for (from, to, words) in [
        ("km/h", "kg", "`km/h` cannot become `kg`: their dimensions differ (m.s-1, and kg)"),
        ("rad/s", "Hz", "dimensions differ"),
        ("delta_degC", "degF", "a difference of temperatures"),
        ("{USD}", "{EUR}", "dimensions differ"),
        ("metr", "m", "did you mean `met"),
        ("dB", "B", "`dB` is not known"),
        ("W/m.K", "W", "needs brackets"),
        ("m^0.5", "m", "whole number"),
        ("((km24)24)24", "m", "too large"),
        ("(m", "m", "not closed"),
        ("m/0", "m", "zero"),
        ("", "m", "a name is missing"),
    ] {
        assert_says(convert(from, to, "1"), &["no plan: map.xml:2:", words]);
    }
    assert_says(by_rule("double", "double", "FromUnit='m'", "1"), &["give `ToUnit` as well"]);
    assert_says(by_rule("double", "double", "FromUnit='m' ToUnit='km' Scale='2'", "1"), &["has no `Scale`"]);
}

#[test]
fn annotations_convert_in_both_directions() {
    let types = |root, name: &str, [speed, near, far, heat]: [&str; 4]| {
        let text =
            |field, unit| format!("<xs:element name='{field}' type='{name}Text'>{}</xs:element>", unit_note(unit));
        let content = "<xs:simpleContent><xs:extension base='xs:double'/></xs:simpleContent>";
        element(root, &[&measured("v", "double", speed), &text("near", near), &text("far", far), &format!("@t:{name}")])
            + &format!(
                "<xs:simpleType name='{name}'>{}<xs:restriction base='xs:decimal'/></xs:simpleType>",
                unit_note(heat)
            )
            + &format!("<xs:complexType name='{name}Text'>{content}</xs:complexType>")
    };
    let namespace = empty();
    let (a, b) = (types("A", "T", ["km/h", "mm", "km", "degC"]), types("B", "U", ["m/s", "m", "m", "K"]));
    register(&namespace, &[("a.xsd", &schema("", &a)), ("b.xsd", &schema("", &b))]).unwrap();
    let source = r#"<A t="20"><v>72</v><near>5</near><far>5</far></A>"#;
    let target = r#"<B t="293.15"><v>20</v><near>0.005</near><far>5000</far></B>"#;
    assert_eq!(run(&plan(&namespace, "A", "B").unwrap(), source), target);
    assert_eq!(run(&plan(&namespace, "B", "A").unwrap(), target), source);
}

#[test]
fn a_mapping_adds_to_annotations_and_never_doubles_them() {
    let (km, m) = (element("A", &[&measured("v", "double", "km")]), element("B", &[&measured("v", "double", "m")]));
    let plain = element("B", &["v:double"]);
    let outcome = |b: &str, rule| pair(&km, b, rule).map(|it| run(&it, "<A><v>2</v></A>") + &it.warnings().join(""));
    assert_eq!(outcome(&m, "<Field To='v' Scale='1000'/>").unwrap(), "<B><v>2000</v></B>");
    assert_eq!(outcome(&plain, "<Field To='v' ToUnit='m'/>").unwrap(), "<B><v>2000</v></B>");
    assert_says(outcome(&m, "<Field To='v' Scale='10'/>").unwrap(), &["<v>20</v>", "not how `km` becomes `m`"]);
    assert_says(outcome(&plain, "").unwrap(), &["<v>2</v>", "only one of them has a unit, `km`"]);
    assert_says(outcome(&m, "<Field To='v' FromUnit='mi'/>").unwrap_err(), &["the schema says `km`"]);
}

fn port(name: &str, unit: &str) -> Port {
    let mut port = Port::new(name);
    port.unit = (!unit.is_empty()).then(|| unit.into());
    port
}

/// A generator for each source unit, within a coupled model whose port has none, linked to a `Meter`.
fn structure(sources: &[&str], meter_in: &str, top_out: &str) -> Structure {
    let (mut inner, mut models) = (ModelDraft::coupled("inner"), Vec::new());
    for (name, unit) in ["a", "b"].into_iter().zip(sources) {
        let clock = models.push_mut(ModelDraft::atomic(name, "Generator").with_parameter("period", 1));
        clock.outputs = vec![port("out", unit)];
        inner = inner.with_component(name).with_link((name, "out"), ("inner", "out"));
    }
    let mut meter = ModelDraft::atomic("meter", "Meter").with_parameter("delay", 0);
    if !meter_in.is_empty() {
        (meter.inputs, meter.outputs) = (vec![port("in", meter_in)], vec![port("out", "")]);
    }
    let mut top = ModelDraft::coupled("top").with_component("inner").with_component("meter");
    top = top.with_link(("inner", "out"), ("meter", "in")).with_link(("meter", "out"), ("top", "out"));
    top.outputs = vec![port("out", top_out)];
    [top, inner, meter].into_iter().chain(models).collect::<Draft>().check().unwrap()
}

/// A `Delay` whose class may declare that its input is in this unit.
struct Meter(Option<&'static str>);

impl Class for Meter {
    fn build(&self, setup: &Setup) -> ModelResult<Box<dyn Model>> {
        Catalogue::built_in().get("Delay").unwrap().build(setup)
    }

    fn describe(&self) -> ModelResult<Description> {
        Ok(Description::default().with_port_unit("in", self.0.unwrap()))
    }

    fn may_have_units(&self) -> bool {
        self.0.is_some()
    }
}

fn catalogue(unit: Option<&'static str>) -> Catalogue {
    let mut catalogue = Catalogue::built_in();
    catalogue.insert("Meter", Arc::new(Meter(unit)));
    catalogue
}

fn first_value(links: &Links) -> String {
    let (mut environment, mut trace) = (Environment::new(catalogue(None)), Vec::<Row>::new());
    environment.translations = links.translations.clone();
    Simulator::new(&links.structure, &environment)
        .unwrap()
        .run(Agenda::until("1".parse().unwrap()), &mut trace)
        .unwrap();
    trace[0].value.to_string()
}

#[test]
fn a_port_s_unit_carries_through_ports_that_have_none() {
    let links = empty().plan_links(&structure(&["km"], "m", "")).unwrap();
    assert_eq!((first_value(&links), links.warnings.len()), ("1000".to_owned(), 0));
    assert_eq!(first_value(&empty().plan_links(&links.structure).unwrap()), "1000");
    assert_eq!(first_value(&empty().plan_links(&structure(&[""], "m", "")).unwrap()), "1");

    let step = links.translations.link(devsgate_engine::ModelId::TOP, 0).unwrap();
    assert_eq!(step.translate(&vec![1.0, 0.5].into()), Ok(vec![1000.0, 500.0].into()));
    assert_eq!(step.translate(&Value::Undefined), Ok(Value::Undefined));
}

#[test]
fn units_that_cannot_meet_refuse_the_run() {
    let refusal = |sources, unit| empty().plan_links(&structure(sources, unit, "")).unwrap_err();
    assert_says(refusal(&["km"], "s"), &["the link inner.out -> meter.in, from `km` to `s`", "dimensions differ"]);
    for sources in [&["km", "mi"], &["km", "m"], &["km", ""]] {
        assert_says(
            refusal(sources, "m"),
            &["among others that look the same", "give the port where they meet a `Unit`"],
        );
    }
}

#[test]
fn a_unit_that_ends_at_a_model_with_none_is_pointed_out() {
    let links = empty().plan_links(&structure(&["km"], "", "m")).unwrap();
    assert_says(&links.warnings[0], &["takes its numbers to be in `m`, though `meter` is sent `km`", "meter.out"]);
}

#[test]
fn a_class_s_units_count_and_reach_every_domain() {
    let plan = |structure: &Structure, unit, role| empty().plan_run(structure, &catalogue(unit), role);
    let written = structure(&["km"], "", "");
    let sent = plan(&written, Some("m"), DomainRole::Main).unwrap();
    assert_eq!(first_value(&sent), "1000");
    for unit in [None, Some("m")] {
        assert_eq!(first_value(&plan(&sent.structure, unit, DomainRole::Supportive).unwrap()), "1000");
    }

    let unaware = plan(&written, None, DomainRole::Main).unwrap().structure;
    let refusal = plan(&unaware, Some("m"), DomainRole::Supportive).unwrap_err();
    assert_says(
        refusal,
        &["the link inner.out -> meter.in needs units that the main domain doesn't know: `meter.in: m`"],
    );
    assert_eq!(first_value(&plan(&unaware, Some("km"), DomainRole::Supportive).unwrap()), "1");

    let stated = |unit| plan(&structure(&["km"], unit, ""), Some("m"), DomainRole::Main);
    assert_says(stated("ft").unwrap_err(), &["meter.in is in `ft`, but its class says `m`"]);
    assert_eq!(first_value(&stated("none").unwrap()), "1");
}

#[test]
fn a_domain_that_would_not_convert_is_not_trusted_in_silence() {
    let written = structure(&["km"], "m", "");
    let under_foreign_main = empty().plan_run(&written, &Catalogue::default(), DomainRole::Supportive);
    assert_says(under_foreign_main.unwrap_err(), &["the main domain, which routes it, won't"]);
    let remote = written.relocated(|node| if &**node.name() == "top" { "" } else { "http://127.0.0.1:1/ddsp" }.into());
    assert_says(&empty().plan_links(&remote).unwrap().warnings[0], &["only a devsgate gateway converts its values"]);
}
