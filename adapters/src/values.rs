//! Values to and from JSON. XML travels as a tree, so that no adapter needs an XML parser.

use devsgate_engine::Value;
use devsgate_xml::{Element, Name, Node, excerpt, first_illegal_char, is_name};
use serde_json::{Map, Value as Json, json};

/// The element that the structure says a port carries.
#[derive(Clone, Debug)]
pub(crate) struct PortType {
    pub(crate) name: Name,
    /// Whether its descendants are in its namespace too.
    pub(crate) qualified: bool,
}

/// Reads `{namespace}local` or `local`.
pub(crate) fn read_name(text: &str) -> Result<Name, String> {
    let (namespace, local) = text.strip_prefix('{').and_then(|rest| rest.rsplit_once('}')).unwrap_or(("", text));
    Ok(Name::new(legal(namespace)?, name(local)?))
}

pub(crate) fn write_number(number: f64) -> Json {
    // Whole numbers go without a point, so that an untyped Python port can count and index with them.
    match number as i64 {
        whole if whole.unsigned_abs() <= 1 << 53 && (whole as f64).to_bits() == number.to_bits() => whole.into(),
        _ if number.is_finite() => number.into(),
        _ => json!({ "number": Value::Number(number).to_string() }),
    }
}

pub(crate) fn read_number(json: &Json) -> Result<f64, String> {
    let number = json.as_f64().or_else(|| Value::parse(json.get("number")?.as_str()?).as_number());
    number.ok_or_else(|| unexpected("a number", json))
}

pub(crate) fn write(value: &Value) -> Json {
    match value {
        Value::Number(number) => write_number(*number),
        Value::Undefined => Json::Null,
        Value::List(numbers) => numbers.iter().copied().map(write_number).collect(),
        Value::Xml(element) => write_element(element, ""),
        _ => value.to_string().into(),
    }
}

/// Sets a frame's `member` to pairs of port and value, and `native` to their native forms if any has one.
pub(crate) fn write_bag<'a>(frame: &mut Json, member: &str, bag: impl Iterator<Item = (&'a str, &'a Value)>) {
    let (pairs, forms): (Vec<_>, Vec<_>) =
        bag.map(|(port, value)| (Json::Array(vec![port.into(), write(value.plain())]), value.native_form())).unzip();
    frame[member] = pairs.into();
    if forms.iter().any(Option::is_some) {
        frame["native"] = forms.into();
    }
}

/// Gives the value at this index of a frame's bag its native form, if the frame has one for it.
pub(crate) fn with_native_form(value: Value, forms: &[Option<String>], index: usize) -> Result<Value, String> {
    match forms.get(index) {
        Some(Some(form)) => Ok(value.with_native_form(legal(form)?)),
        _ => Ok(value),
    }
}

fn write_element(element: &Element, outer: &str) -> Json {
    let mut object = Map::new();
    object.insert("element".into(), element.local_name().into());
    if element.namespace() != outer {
        object.insert("namespace".into(), element.namespace().into());
    }
    let attributes = element.attributes().iter().map(|it| (it.name().to_string(), it.value().into()));
    let used = element.namespaces_in_text().into_iter().filter(|(prefix, _)| !prefix.is_empty());
    let declarations = used.map(|(prefix, namespace)| (format!("xmlns:{prefix}"), namespace.into()));
    let attributes: Map<_, _> = attributes.chain(declarations).collect();
    if !attributes.is_empty() {
        object.insert("attributes".into(), attributes.into());
    }
    let content = element.nodes().map(|node| match node {
        Node::Element(child) => write_element(child, element.namespace()),
        Node::Text(text) => text.into(),
    });
    object.insert("content".into(), content.collect());
    object.into()
}

/// An element in no namespace takes the name and the namespace of the port's type.
pub(crate) fn read(json: &Json, port_type: Option<&PortType>) -> Result<Value, String> {
    match json {
        Json::Null => Ok(Value::Undefined),
        Json::Bool(truth) => Ok(f64::from(u8::from(*truth)).into()),
        Json::String(text) => Ok(Value::text(legal(text)?)),
        Json::Array(items) => Ok(items.iter().map(read_number).collect::<Result<Vec<_>, _>>()?.into()),
        Json::Object(object) if object.contains_key("element") => {
            let element = match port_type.filter(|_| !object.contains_key("namespace")) {
                Some(PortType { name, qualified }) => {
                    read_content(json, name.clone(), if *qualified { name.namespace() } else { "" })?
                }
                None => read_element(json, "")?,
            };
            // A model beside this one must get just what a model in another domain would.
            Ok(devsgate_xml::parse(&element.to_string()).map_err(|error| error.to_string())?.into())
        }
        _ => read_number(json).map(Value::Number),
    }
}

fn read_element(json: &Json, outer: &str) -> Result<Element, String> {
    let local = json["element"].as_str().ok_or_else(|| unexpected("an element", json))?;
    let namespace = match &json["namespace"] {
        Json::Null => outer,
        other => legal(other.as_str().ok_or_else(|| unexpected("a namespace", other))?)?,
    };
    read_content(json, Name::new(namespace, name(local)?), namespace)
}

fn read_content(json: &Json, element_name: Name, inner: &str) -> Result<Element, String> {
    let mut element = Element::new(element_name);
    match &json["attributes"] {
        Json::Null => {}
        Json::Object(attributes) if attributes.len() <= devsgate_xml::MAX_ATTRIBUTES => {
            for (key, value) in attributes {
                match key.strip_prefix("xmlns:") {
                    Some(prefix) => element.declare(name(prefix)?, &read_text(value)?),
                    None => element.set_attribute(read_name(key)?, &read_text(value)?),
                }
            }
        }
        other => return Err(unexpected("an object of at most 256 attributes", other)),
    }
    let content = match &json["content"] {
        Json::Null => &[][..],
        other => other.as_array().ok_or_else(|| unexpected("an array of content", other))?,
    };
    for node in content {
        match node.get("element") {
            Some(_) => element.push(read_element(node, inner)?),
            None => element.push_text(&read_text(node)?),
        }
    }
    Ok(element)
}

/// Numbers are spelled here, so that every language gives the same trace.
fn read_text(json: &Json) -> Result<String, String> {
    match json {
        Json::String(text) => legal(text).map(str::to_owned),
        Json::Bool(truth) => Ok(truth.to_string()),
        Json::Number(number) if !number.is_f64() => Ok(number.to_string()),
        _ => Ok(Value::Number(read_number(json)?).to_string()),
    }
}

pub(crate) fn name(text: &str) -> Result<&str, String> {
    if is_name(text) && text != "xmlns" { Ok(text) } else { Err(format!("`{}` is not an XML name", excerpt(text))) }
}

pub(crate) fn legal(text: &str) -> Result<&str, String> {
    match first_illegal_char(text) {
        Some((_, character)) => Err(format!("its text has U+{:04X}, which XML cannot hold", u32::from(character))),
        None => Ok(text),
    }
}

fn unexpected(wanted: &str, found: &Json) -> String {
    format!("expected {wanted}, and got `{}`", excerpt(&found.to_string()))
}

#[cfg(test)]
mod tests {
    use devsgate_xml::XSI;

    use super::*;

    fn xml(text: &str) -> Value {
        devsgate_xml::parse(text).unwrap().into()
    }

    #[test]
    fn every_kind_of_value_comes_back_as_it_went() {
        let numbers = [0.0, -0.0, 7.0, 0.1, 1e300, 9007199254740994.0, f64::NAN, f64::NEG_INFINITY, f64::MIN_POSITIVE];
        let element = xml(&format!(
            r#"<a xmlns="urn:a" xmlns:i="{XSI}" xmlns:t="urn:t" k="v"><b xmlns="" i:type="t:B"> x &lt; </b><c>1<d/>2</c></a>"#
        ));
        let others = [Value::Undefined, Value::text(" 1 \n"), numbers.to_vec().into(), element];
        for value in numbers.map(Value::Number).into_iter().chain(others) {
            let json = serde_json::from_str(&write(&value).to_string()).unwrap();
            assert_eq!(read(&json, None).unwrap(), value);
        }
    }

    #[test]
    fn a_prefix_that_text_uses_stays_declared() {
        let json = write(&xml(r#"<a xmlns:p="urn:p"><kind>p:lathe</kind></a>"#));
        assert_eq!(json["content"][0]["attributes"], json!({"xmlns:p": "urn:p"}));
    }

    #[test]
    fn a_typed_port_gives_its_name_and_namespace() {
        let job = json!({"element": "Job", "content": [{"element": "time", "content": [5.0]}]});
        let typed = |qualified| read(&job, Some(&PortType { name: read_name("{urn:a}Task").unwrap(), qualified }));
        assert_eq!(typed(true).unwrap(), xml(r#"<Task xmlns="urn:a"><time>5</time></Task>"#));
        assert_eq!(typed(false).unwrap(), xml(r#"<a:Task xmlns:a="urn:a"><time>5</time></a:Task>"#));
    }

    #[test]
    fn markup_in_a_name_is_refused() {
        for bad in [json!({"element": "a/><b"}), json!({"element": "a", "attributes": {"b=\"\" c": "1"}})] {
            assert!(read(&bad, None).unwrap_err().contains("not an XML name"));
        }
    }
}
