//! Keeping each message below the least limit that a gateway can have, however many values one round has.

use devsgate_engine::Value;
use devsgate_xml::Element;

/// The least `body_mib` is 1, and an estimate may be a little short.
const MESSAGE_BYTES: usize = 768 << 10;
/// The element round a value, with its time, model and port.
pub(super) const OVERHEAD: usize = 160;

/// About how many bytes a value takes in a message.
pub(super) fn of(value: &Value) -> usize {
    OVERHEAD
        + value.native_form().map_or(0, escaped)
        + match value.plain() {
            Value::Text(text) => escaped(text),
            Value::List(numbers) => numbers.len() * 26,
            Value::Xml(element) => of_element(element, ""),
            _ => 0,
        }
}

/// How many of these values, from the first, go in one message. The first always does.
pub(super) fn fitting(sizes: impl IntoIterator<Item = usize>) -> usize {
    let mut total = 0;
    let fits = |&size: &usize| {
        total += size;
        total == size || total <= MESSAGE_BYTES
    };
    sizes.into_iter().take_while(fits).count()
}

fn of_element(element: &Element, outer_namespace: &str) -> usize {
    let namespace = element.namespace();
    let attributes = element.attributes().iter().map(|it| 8 + it.name().local().len() + escaped(it.value()));
    let children = element.children().map(|child| of_element(child, namespace));
    let declaration = if namespace == outer_namespace { 0 } else { 16 + namespace.len() };
    8 + 2 * element.local_name().len()
        + declaration
        + escaped(&element.text())
        + attributes.chain(children).sum::<usize>()
}

fn escaped(text: &str) -> usize {
    text.len() + 5 * text.bytes().filter(|byte| matches!(byte, b'<' | b'>' | b'&' | b'"' | ..b' ')).count()
}
