//! The elements from which a schema document is written.

use devsgate_xml::Element;

use super::XSD;

pub(crate) fn xs(tag: &str) -> Element {
    let mut scope = Element::new("scope");
    scope.declare("xs", XSD);
    Element::new(scope.resolve(&format!("xs:{tag}")).unwrap_or_else(|| tag.into()))
}

/// An empty schema whose elements are all in this namespace, or in none.
pub(crate) fn schema_in(namespace: &str) -> Element {
    let mut schema = xs("schema");
    schema.declare("xs", XSD);
    match namespace {
        "" => schema,
        _ => schema.with_attribute("targetNamespace", namespace).with_attribute("elementFormDefault", "qualified"),
    }
}
