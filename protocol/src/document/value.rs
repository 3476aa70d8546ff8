//! A value as the content of an element.

use std::fmt::Write;

use devsgate_engine::Value;
use devsgate_xml::{Element, escape_attribute, escape_text, trim};

/// Reads the value that an element holds: one child element, or text as [`Value::parse`] reads it. Under
/// `xml:space="preserve"`, text is exact and always text. The attribute `native` is the value's native form.
pub fn read_value(element: &Element) -> Result<Value, String> {
    let mut children = element.children();
    let value = match (children.next(), children.next()) {
        (None, _) if element.preserves_space() => Value::text(element.text()),
        (None, _) => Value::parse(&element.trimmed_text()),
        (Some(child), None) if element.trimmed_text().is_empty() => child.clone().into(),
        _ => return Err(format!("`<{}>` must hold text or one element, and holds more", element.local_name())),
    };
    Ok(match element.attribute("native") {
        Some(form) => value.with_native_form(form),
        None => value,
    })
}

/// Appends `<tag>value</tag>`, so that [`read_value`] gives the same value.
pub fn write_value(tag: &str, value: &Value, out: &mut String) {
    out.push('<');
    out.push_str(tag);
    finish_value(tag, value, out);
}

/// Ends a start tag whose name and attributes are written, and adds the value and the end tag.
pub(crate) fn finish_value(tag: &str, value: &Value, out: &mut String) {
    if let Some(form) = value.native_form() {
        out.push_str(" native=\"");
        escape_attribute(form, out);
        out.push('"');
    }
    match value.plain() {
        Value::Text(text) => {
            let is_plain = trim(text) == text.as_str() && matches!(Value::parse(text), Value::Text(_));
            out.push_str(if is_plain { ">" } else { " xml:space=\"preserve\">" });
            escape_text(text, out);
        }
        Value::Xml(element) => {
            out.push('>');
            element.write(out);
        }
        _ => _ = write!(out, ">{value}"),
    }
    out.extend(["</", tag, ">"]);
}
