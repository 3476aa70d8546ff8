//! Mending a schema that was typed with padded names or in another letter case.

use devsgate_xml::{Element, Name, Node, trim};

use super::{Simple, XSD};

const TAGS: &str = "schema include import redefine annotation documentation appinfo element attribute complexType \
    simpleType group attributeGroup sequence choice all any anyAttribute simpleContent complexContent extension \
    restriction list union enumeration pattern length minLength maxLength minInclusive maxInclusive minExclusive \
    maxExclusive totalDigits fractionDigits whiteSpace unique key keyref selector field notation";
const ATTRIBUTES: &str = "name type ref base value default fixed minOccurs maxOccurs use form nillable abstract mixed \
    block final namespace schemaLocation targetNamespace elementFormDefault attributeFormDefault blockDefault \
    finalDefault processContents substitutionGroup itemType memberTypes refer xpath id version source";
const KEYWORDS: &str = "unbounded true false qualified unqualified required optional prohibited lax skip strict \
    extension restriction substitution #all";

/// The schema as XML Schema spells it, or `None` if it is spelled so already.
pub(super) fn tidy(schema: &Element) -> Option<Element> {
    let tidied = tidy_element(schema, 0);
    (tidied != *schema).then_some(tidied)
}

fn tidy_element(element: &Element, inherited: usize) -> Element {
    if element.namespace() != XSD {
        return element.clone();
    }
    let tag = spelled(TAGS, element.local_name());
    let mut tidied = Element::new(with_prefix(element, tag));
    let bindings: Vec<_> = element.namespaces().collect();
    for (prefix, namespace) in bindings[..bindings.len().saturating_sub(inherited)].iter().rev() {
        tidied.declare(prefix, namespace);
    }
    for attribute in element.attributes() {
        if attribute.name().namespace().is_empty() {
            let name = spelled(ATTRIBUTES, attribute.name().local());
            tidied.set_attribute(name, &tidy_value(element, name, attribute.value()));
        } else {
            tidied.set_attribute(attribute.name().clone(), attribute.value());
        }
    }
    let is_prose = matches!(tag, "documentation" | "appinfo");
    for node in element.nodes() {
        match node {
            Node::Element(child) if is_prose => tidied.push(child.clone()),
            Node::Element(child) => tidied.push(tidy_element(child, bindings.len())),
            Node::Text(text) => tidied.push_text(text),
        }
    }
    tidied
}

fn tidy_value(element: &Element, attribute: &str, value: &str) -> String {
    let word = trim(value);
    match attribute {
        "value" | "default" | "fixed" => value.to_owned(),
        "maxOccurs"
        | "use"
        | "form"
        | "nillable"
        | "abstract"
        | "mixed"
        | "block"
        | "final"
        | "processContents"
        | "elementFormDefault"
        | "attributeFormDefault" => spelled(KEYWORDS, word).to_owned(),
        "type" | "base" | "itemType" => {
            let name = element.resolve(word).filter(|name| name.namespace() == XSD);
            match name.and_then(|name| Simple::built_in_name(name.local())) {
                Some(local) => format!("{}{local}", &word[..word.len() - local.len()]),
                None => word.to_owned(),
            }
        }
        _ => word.to_owned(),
    }
}

fn spelled<'a>(known: &'static str, word: &'a str) -> &'a str {
    known.split(' ').find(|known| known.eq_ignore_ascii_case(word)).unwrap_or(word)
}

/// Keeps a prefix that is bound to XML Schema, since a new default namespace would change what references mean.
fn with_prefix(element: &Element, tag: &str) -> Name {
    let prefixes = element.namespaces().map(|(prefix, _)| prefix);
    let mut names = prefixes.filter_map(|prefix| element.resolve(&format!("{prefix}:{tag}")));
    names.find(|name| name.namespace() == XSD).unwrap_or_else(|| element.name().clone())
}
