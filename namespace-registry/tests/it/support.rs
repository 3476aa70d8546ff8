use std::sync::Arc;

use devsgate_namespace_registry::{Error, Namespace, Options, Plan, Registered, Store, read_value};
use devsgate_xml::Source;

pub(crate) fn schema(namespace: &str, body: &str) -> String {
    let target = if namespace.is_empty() {
        String::new()
    } else {
        format!(r#" targetNamespace="{namespace}" xmlns="{namespace}""#)
    };
    format!(
        r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"{target} elementFormDefault="qualified">{body}</xs:schema>"#
    )
}

/// Declarations from `name:type`, with `?` for optional, `*` for repeated and `@` for an attribute. Markup is kept.
pub(crate) fn fields(short: &[&str]) -> String {
    let (mut elements, mut attributes) = (String::new(), String::new());
    for field in short {
        let Some((name, ty)) = field.trim_end_matches(['?', '*']).split_once(':').filter(|_| !field.starts_with('<'))
        else {
            *(if field.starts_with("<xs:attribute") { &mut attributes } else { &mut elements }) += field;
            continue;
        };
        let ty = if ty.starts_with(char::is_uppercase) { ty.to_owned() } else { format!("xs:{ty}") };
        match (name.strip_prefix('@'), field.chars().last()) {
            (Some(name), Some('?')) => attributes += &format!(r#"<xs:attribute name="{name}" type="{ty}"/>"#),
            (Some(name), _) => attributes += &format!(r#"<xs:attribute name="{name}" type="{ty}" use="required"/>"#),
            (None, Some('?')) => elements += &format!(r#"<xs:element name="{name}" type="{ty}" minOccurs="0"/>"#),
            (None, Some('*')) => {
                elements += &format!(r#"<xs:element name="{name}" type="{ty}" minOccurs="0" maxOccurs="unbounded"/>"#)
            }
            (None, _) => elements += &format!(r#"<xs:element name="{name}" type="{ty}"/>"#),
        }
    }
    format!("<xs:sequence>{elements}</xs:sequence>{attributes}")
}

pub(crate) fn element(name: &str, short: &[&str]) -> String {
    format!(r#"<xs:element name="{name}"><xs:complexType>{}</xs:complexType></xs:element>"#, fields(short))
}

pub(crate) fn complex(name: &str, short: &[&str]) -> String {
    format!(r#"<xs:complexType name="{name}">{}</xs:complexType>"#, fields(short))
}

pub(crate) fn restriction(name: &str, base: &str, facets: &[(&str, &str)]) -> String {
    let facets: String = facets.iter().map(|(facet, value)| format!(r#"<xs:{facet} value="{value}"/>"#)).collect();
    format!(
        r#"<xs:simpleType name="{name}"><xs:restriction base="xs:{base}">{facets}</xs:restriction></xs:simpleType>"#
    )
}

pub(crate) fn enumeration(name: &str, values: &[&str]) -> String {
    restriction(name, "string", &values.iter().map(|&value| ("enumeration", value)).collect::<Vec<_>>())
}

pub(crate) fn empty() -> Namespace {
    Namespace::new(Arc::new(Store::in_memory()))
}

pub(crate) fn register(namespace: &Namespace, files: &[(&str, &str)]) -> Result<Vec<Registered>, Error> {
    register_with(namespace, files, "backward")
}

pub(crate) fn register_with(
    namespace: &Namespace,
    files: &[(&str, &str)],
    mode: &str,
) -> Result<Vec<Registered>, Error> {
    let mut options = Options::default();
    options.compatibility = mode.parse().unwrap();
    let files: Vec<_> = files.iter().map(|&(name, text)| Source::new(name, text)).collect();
    namespace.registry().register(&files, options)
}

pub(crate) fn plan(namespace: &Namespace, from: &str, to: &str) -> Result<Plan, Error> {
    namespace.plan(&namespace.message_type(from, None)?, &namespace.message_type(to, None)?)
}

/// The plan from `A` to `B`, each declared in a schema of its own with no namespace. Rules make a mapping.
pub(crate) fn pair(a: &str, b: &str, rules: &str) -> Result<Plan, Error> {
    let namespace = empty();
    register(&namespace, &[("a.xsd", &schema("", a)), ("b.xsd", &schema("", b))]).unwrap();
    if !rules.is_empty() {
        register(&namespace, &[("map.xml", &format!("<Mapping From='A' To='B'>\n{rules}</Mapping>"))])?;
    }
    plan(&namespace, "A", "B")
}

/// An element of a built-in type, with a unit in its annotation.
pub(crate) fn measured(name: &str, ty: &str, unit: &str) -> String {
    format!("<xs:element name='{name}' type='xs:{ty}'>{}</xs:element>", unit_note(unit))
}

pub(crate) fn unit_note(unit: &str) -> String {
    format!("<xs:annotation><xs:appinfo><unit>{unit}</unit></xs:appinfo></xs:annotation>")
}

pub(crate) fn extension(name: &str, base: &str, short: &[&str]) -> String {
    let body = format!("<xs:extension base='{base}'>{}</xs:extension>", fields(short));
    format!("<xs:complexType name='{name}'><xs:complexContent>{body}</xs:complexContent></xs:complexType>")
}

/// An `A` that declares the prefixes `xsi` and `xs`.
pub(crate) fn a(content: &str) -> String {
    let schema = "http://www.w3.org/2001/XMLSchema";
    format!("<A xmlns:xsi='{schema}-instance' xmlns:xs='{schema}'>{content}</A>")
}

/// One value through a field of one type to a field of another, by a `Field` with these attributes.
pub(crate) fn by_rule(from: &str, to: &str, attributes: &str, text: &str) -> String {
    let (a, b) = (element("A", &[&format!("v:{from}")]), element("B", &[&format!("v:{to}")]));
    match pair(&a, &b, &format!("<Field To='v' {attributes}/>")) {
        Ok(plan) => run(&plan, &format!("<A><v>{text}</v></A>")).replace("<B><v>", "").replace("</v></B>", ""),
        Err(error) => format!("no plan: {error}"),
    }
}

/// The translated value, or the refusal.
pub(crate) fn run(plan: &Plan, value: &str) -> String {
    let value = read_value(&Source::new("value", value)).unwrap();
    plan.translate(&value).map_or_else(|refusal| format!("refused: {refusal}"), |value| value.to_string())
}

pub(crate) fn is_valid(namespace: &Namespace, ty: &str, version: Option<&str>, value: &str) -> bool {
    let value = read_value(&Source::new("value", value)).unwrap();
    namespace.message_type(ty, version).unwrap().validate(&value).is_empty()
}

#[track_caller]
pub(crate) fn assert_says(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in: {text}");
    }
}
