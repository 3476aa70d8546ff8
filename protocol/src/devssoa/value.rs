//! A value as the XML document that DEVS/SOA passes in a string.

use base64::prelude::{BASE64_STANDARD, Engine};
use devsgate_engine::Value;
use devsgate_xml::{Element, Source, first_illegal_char, trim};

use crate::{read_value, write_value};

const WRAPPER: &str = "value";
/// The roots that JAXB and .NET give a bare number.
const NUMBERS: [&str; 7] = ["double", "float", "decimal", "int", "integer", "long", "short"];
/// A native form follows the root in this processing instruction, in Base64, so that other stacks pass over it.
const NATIVE: (&str, &str) = ("<?devsgate-native ", "?>");

/// An element is itself. Anything else, and an element that would be taken for a bare value, is in a `<value>`.
pub fn write(value: &Value) -> String {
    let mut out = String::new();
    match value.plain() {
        Value::Xml(element) if !is_wrapper(element) && bare(element).is_none() => element.write(&mut out),
        plain => write_value(WRAPPER, plain, &mut out),
    }
    if let Some(form) = value.native_form() {
        out.extend([NATIVE.0, &BASE64_STANDARD.encode(form), NATIVE.1]);
    }
    out
}

pub fn read(text: &str) -> Result<Value, String> {
    if !trim(text).starts_with('<') {
        return Ok(Value::parse(trim(text)));
    }
    let root = Source::new("a value", text).parse_xml().map_err(|error| error.to_string())?;
    let value = if is_wrapper(&root) { read_value(&root).ok() } else { bare(&root) }.unwrap_or_else(|| root.into());
    Ok(match native_form(text) {
        Some(form) => value.with_native_form(&form),
        None => value,
    })
}

fn native_form(text: &str) -> Option<String> {
    let (_, encoded) = text.strip_suffix(NATIVE.1)?.rsplit_once(NATIVE.0)?;
    String::from_utf8(BASE64_STANDARD.decode(encoded).ok()?).ok().filter(|form| first_illegal_char(form).is_none())
}

fn is_wrapper(element: &Element) -> bool {
    is_plain(element) && element.local_name() == WRAPPER
}

/// In no namespace, and with no attribute of its own.
fn is_plain(element: &Element) -> bool {
    element.namespace().is_empty() && element.attributes().iter().all(|it| !it.name().namespace().is_empty())
}

fn bare(element: &Element) -> Option<Value> {
    match element.local_name() {
        _ if !is_plain(element) || element.children().next().is_some() => None,
        "string" => Some(Value::text(element.text())),
        name if NUMBERS.contains(&name) => element.trimmed_text().parse().ok().map(Value::Number),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn xml(text: &str) -> Value {
        devsgate_xml::parse(text).unwrap().into()
    }

    #[test]
    fn every_value_comes_back_as_it_went() {
        let texts = ["", "7", " a\r\n", "<b/>", "?"].map(Value::text);
        let elements = ["<Job><id>1</id></Job>", "<value>1</value>", "<double>2</double>", "<string/>"].map(xml);
        let others = [Value::Number(-0.0), Value::Number(f64::NAN), Value::Undefined, vec![1.0, 2.5].into()];
        for value in texts.into_iter().chain(elements).chain(others) {
            assert_eq!(read(&write(&value)).as_ref(), Ok(&value));
            let native = read(&write(&value.clone().with_native_form("?>"))).unwrap();
            assert_eq!((native.plain(), native.native_form()), (&value, Some("?>")));
        }
    }

    #[test]
    fn bare_values_of_other_stacks_are_read() {
        let jaxb = "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n<double>2.5</double>\n";
        assert_eq!(read(jaxb), Ok(Value::Number(2.5)));
        assert_eq!(read("<?xml version=\"1.0\" encoding=\"utf-16\"?><int>3</int>"), Ok(Value::Number(3.0)));
        assert_eq!(read("<string>4</string>"), Ok(Value::text("4")));
        assert_eq!(read(" 5 "), Ok(Value::Number(5.0)));
        assert!(read("<Job>").is_err());
    }
}
