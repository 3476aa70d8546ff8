use devsgate_engine::Value;
use devsgate_xml::{Element, parse};
use fastrand::Rng;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::support::*;

const TYPES: [(&str, &[&str]); 9] = [
    ("byte", &["0", "1", "-128", "127"]),
    ("int", &["0", "300", "-2147483648", "16777217"]),
    ("long", &["1", "-5", "9007199254740993", "9223372036854775807"]),
    ("decimal", &["0.1", "12", "-0.000000000000000000001", "1234567890.123456789"]),
    ("float", &["0.5", "NaN", "16777216", "-2.25"]),
    ("double", &["0.1", "-0", "1E300", "INF", "3", "5E-324"]),
    ("boolean", &["true", "false"]),
    ("string", &["", " a  b ", "<&>\"'", "12", "\r\n\t", "2001-02-03"]),
    ("date", &["2001-02-03", "1999-12-31"]),
];

#[derive(Clone, Debug)]
struct Field {
    name: String,
    /// An index into `TYPES`, unless it has fields.
    ty: usize,
    fields: Vec<Field>,
    is_attribute: bool,
    count: (usize, usize),
}

fn random_fields(rng: &mut Rng, depth: usize) -> Vec<Field> {
    let field = |number| {
        let fields = if depth > 0 && rng.usize(..4) == 0 { random_fields(rng, depth - 1) } else { Vec::new() };
        let is_attribute = fields.is_empty() && rng.usize(..4) == 0;
        let count = (rng.usize(..2), if is_attribute || rng.bool() { 1 } else { 3 });
        Field { name: format!("field_{number}"), ty: rng.usize(..TYPES.len()), fields, is_attribute, count }
    };
    (0..4).map(field).collect()
}

/// The fields with some types and counts changed, and if `respell` with other spellings and in another order.
fn mutated(fields: &[Field], rng: &mut Rng, respell: bool) -> Vec<Field> {
    let mut changed = Vec::new();
    for field in fields {
        let mut field = Field { fields: mutated(&field.fields, rng, respell), ..field.clone() };
        match rng.usize(..20) {
            0 | 1 => field.ty = (field.ty + 1) % TYPES.len(),
            2 => field.ty = rng.usize(..TYPES.len()),
            3 => field.count.0 = 1 - field.count.0,
            4 if !field.is_attribute => field.count.1 = 4 - field.count.1,
            5 if respell && field.fields.is_empty() && field.count.1 == 1 => field.is_attribute ^= true,
            6 if changed.len() == 3 => continue,
            _ => {}
        }
        if respell {
            field.name = field.name.replace("field_", "Field");
        }
        changed.push(field);
    }
    if respell || rng.usize(..8) == 0 {
        rng.shuffle(&mut changed);
    }
    changed
}

fn declaration(name: &str, occurs: &str, fields: &[Field]) -> String {
    let (mut elements, mut attributes) = (String::new(), String::new());
    for Field { name, ty, fields, is_attribute, count: (min, max) } in fields {
        let (ty, occurs) = (TYPES[*ty].0, format!("minOccurs='{min}' maxOccurs='{max}'"));
        match (is_attribute, fields.is_empty()) {
            (true, _) => {
                attributes +=
                    &format!("<xs:attribute name='{name}' type='xs:{ty}' use='{}'/>", ["optional", "required"][*min])
            }
            (false, true) => elements += &format!("<xs:element name='{name}' type='xs:{ty}' {occurs}/>"),
            (false, false) => elements += &declaration(name, &occurs, fields),
        }
    }
    format!(
        "<xs:element name='{name}' {occurs}><xs:complexType><xs:sequence>{elements}</xs:sequence>{attributes}</xs:complexType></xs:element>"
    )
}

fn instance(name: &str, fields: &[Field], rng: &mut Rng) -> Element {
    let mut element = Element::new(name);
    for field in fields {
        for _ in 0..rng.usize(field.count.0..=field.count.1) {
            let text = rng.choice(TYPES[field.ty].1).unwrap();
            match (field.is_attribute, field.fields.is_empty()) {
                (true, _) => element.set_attribute(&*field.name, text),
                (false, true) => element.push(Element::new(&*field.name).with_text(text)),
                (false, false) => element.push(instance(&field.name, &field.fields, rng)),
            }
        }
    }
    element
}

/// As the wire would give it back.
fn reread(value: &Value) -> Value {
    parse(&value.to_string()).unwrap().into()
}

#[test]
fn a_translation_is_valid_or_names_its_field_and_a_lossless_one_comes_back() {
    let (mut translated, mut refused, mut returned) = (0, 0, 0);
    for seed in 0..150 {
        let (rng, namespace) = (&mut Rng::with_seed(seed), empty());
        let a = random_fields(rng, 1);
        let types = declaration("A", "", &a) + &declaration("B", "", &mutated(&a, rng, true));
        register(&namespace, &[("types.xsd", &schema("", &types))]).unwrap();
        let Ok(there) = plan(&namespace, "A", "B") else { continue };
        for _ in 0..8 {
            let value = Value::from(instance("A", &a, rng));
            match there.translate(&value) {
                Ok(result) => {
                    translated += 1;
                    assert_eq!(there.target().validate(&reread(&result)), [], "seed {seed}");
                    if there.is_lossless() {
                        returned += 1;
                        let back = plan(&namespace, "B", "A").unwrap().translate(&reread(&result));
                        assert_eq!(back.map(|it| spelled(&it)), Ok(spelled(&value)), "seed {seed}");
                    }
                }
                Err(refusal) => {
                    refused += 1;
                    assert!(!there.warnings().is_empty(), "seed {seed}: refused with no warning: {refusal}");
                    assert!(refusal.path.to_lowercase().contains("field"), "seed {seed}: {refusal}");
                }
            }
        }
    }
    assert!(translated > 400 && refused > 100 && returned > 100, "{translated} {refused} {returned}");
}

/// A boolean that has been a number comes back as `1` or `0`, which are the same values.
fn spelled(value: &Value) -> String {
    value.to_string().replace("true", "1").replace("false", "0")
}

#[test]
fn a_version_called_compatible_accepts_every_old_value() {
    let (mut compatible, mut shown_to_break) = (0, 0);
    for seed in 0..150 {
        let (rng, namespace) = (&mut Rng::with_seed(seed), empty());
        let old = random_fields(rng, 1);
        register(&namespace, &[("a.xsd", &schema("", &declaration("A", "", &old)))]).unwrap();
        let new = schema("", &declaration("A", "", &mutated(&old, rng, false)));
        let is_compatible = register(&namespace, &[("a.xsd", &new)]).is_ok();
        register_with(&namespace, &[("a.xsd", &new)], "none").unwrap();
        let ty = namespace.message_type("A", None).unwrap();
        let accepts_all = (0..20).all(|_| ty.validate(&instance("A", &old, rng).into()).is_empty());
        assert!(accepts_all || !is_compatible, "seed {seed}");
        compatible += usize::from(is_compatible);
        shown_to_break += usize::from(!accepts_all);
    }
    assert!(compatible > 30 && shown_to_break > 30, "{compatible} {shown_to_break}");
}

fn runner() -> TestRunner {
    TestRunner::new(Config { cases: 500, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Config::default() })
}

#[test]
fn doubles_keep_their_bits() {
    let namespace = empty();
    register(&namespace, &[("types.xsd", &schema("", &(element("A", &["v:double"]) + &element("B", &["@V:double"]))))])
        .unwrap();
    let plans = [("double", "A"), ("A", "B"), ("B", "devs:Message"), ("devs:Message", "A")]
        .map(|(from, to)| plan(&namespace, from, to).unwrap());
    let last = plan(&namespace, "A", "double").unwrap();
    let outcome = runner().run(&proptest::num::f64::ANY, |number| {
        let value = plans.iter().fold(Value::Number(number), |value, plan| reread(&plan.translate(&value).unwrap()));
        let back = last.translate(&value).unwrap().as_number().unwrap();
        prop_assert!(back.to_bits() == number.to_bits() || (back.is_nan() && number.is_nan()));
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn text_keeps_its_spaces_and_markup() {
    let namespace = empty();
    register(&namespace, &[("types.xsd", &schema("", &(element("A", &["v:string"]) + &element("B", &["@V:string"]))))])
        .unwrap();
    let plans = [("A", "B"), ("B", "devs:Message"), ("devs:Message", "A")]
        .map(|(from, to)| plan(&namespace, from, to).unwrap());
    let outcome = runner().run(&"([ \t\r\n<>&\"'a1\u{85}\u{A0}é😀]|\\]\\]>|&amp;|<!--){0,8}", |text| {
        let value = Value::from(Element::new("A").with_child(Element::new("v").with_text(&text)));
        let back = plans.iter().fold(value.clone(), |value, plan| reread(&plan.translate(&value).unwrap()));
        prop_assert_eq!(back, value);
        Ok(())
    });
    outcome.unwrap();
}

const RICH: &str = r#"<xs:element name="A" type="T"/> <xs:element name="B" type="D"/>
<xs:element name="h" type="S"/> <xs:element name="m" substitutionGroup="h" default="1"/>
<xs:simpleType name="S"><xs:restriction base="xs:int"><xs:maxExclusive value="9"/></xs:restriction></xs:simpleType>
<xs:simpleType name="L"><xs:list itemType="U"/></xs:simpleType>
<xs:simpleType name="U"><xs:union memberTypes="S xs:date"/></xs:simpleType>
<xs:group name="G"><xs:choice><xs:element ref="h"/><xs:element name="t" type="T"/></xs:choice></xs:group>
<xs:attributeGroup name="H"><xs:attribute name="n" type="L"/></xs:attributeGroup>
<xs:complexType name="T"><xs:group ref="G" minOccurs="0" maxOccurs="9"/><xs:attributeGroup ref="H"/></xs:complexType>
<xs:complexType name="D"><xs:complexContent><xs:extension base="T"/></xs:complexContent></xs:complexType>"#;

#[test]
fn a_damaged_schema_is_refused_or_works() {
    let (text, mut accepted) = (schema("", RICH), 0);
    let parts: Vec<_> = text.split('"').collect();
    for seed in 0..200 {
        let (rng, namespace, mut damaged) = (&mut Rng::with_seed(seed), empty(), parts.clone());
        let [to, from] = [(); 2].map(|()| rng.usize(2..parts.len() / 2) * 2 + 1);
        damaged[to] = parts[from];
        register(&namespace, &[("rich.xsd", &text)]).unwrap();
        match register_with(&namespace, &[("rich.xsd", &damaged.join("\""))], "none") {
            Err(error) => assert_says(error, &["rich.xsd"]),
            Ok(registered) => {
                accepted += 1;
                namespace.changes(&registered[0].entry.name, None, None).unwrap();
                let translated = plan(&namespace, "A", "B").map(|it| run(&it, "<A n='1 2'><m/><t><h>3</h></t></A>"));
                if let Some(value) = translated.ok().filter(|it| !it.starts_with("refused")) {
                    assert!(is_valid(&namespace, "B", None, &value), "seed {seed}");
                }
            }
        }
    }
    assert!((20..180).contains(&accepted), "{accepted}");
}

#[test]
fn deep_values_and_types_meet_a_limit_and_not_the_end_of_the_stack() {
    let namespace = empty();
    register(&namespace, &[("rich.xsd", &schema("", RICH))]).unwrap();
    let nested = |depth| "<t>".repeat(depth) + "<h>1</h>" + &"</t>".repeat(depth);
    let translate = |from, to, value: &str| run(&plan(&namespace, from, to).unwrap(), value);
    assert_eq!(translate("A", "B", &format!("<A>{}</A>", nested(64))), format!("<B>{}</B>", nested(64)));
    let deepest = format!("<A>{}</A>", nested(devsgate_xml::MAX_DEPTH - 4));
    assert_says(translate("A", "B", &deepest), &["the limit of 64"]);
    assert_eq!(translate("devs:Message", "A", &translate("A", "devs:Message", &deepest)), deepest);

    let chain = |root| {
        let types = (0..300).map(|level| complex(&format!("T{level}"), &[&format!("next:T{}?", (level + 1) % 300)]));
        element(root, &["next:T0"]) + &types.collect::<String>()
    };
    assert_says(pair(&chain("A"), &chain("B"), "").unwrap_err(), &["64 types deep"]);
}
