//! The parts of an element that are no field of it: `xsi:nil`, `xsi:type`, and the prefixes that its values use.

use devsgate_xml::{Element, Name, Node, XSI, trim};

pub(crate) fn is_nil(element: &Element) -> bool {
    matches!(element.attribute_in(XSI, "nil").map(trim), Some("true" | "1"))
}

pub(crate) fn nil(name: &Name) -> Element {
    into_nil(Element::new(name.clone()))
}

pub(super) fn into_nil(element: Element) -> Element {
    element.with_attribute(Name::new(XSI, "nil"), "true")
}

pub(super) fn xsi_type(element: &Element) -> Option<Name> {
    element.resolve(element.attribute_in(XSI, "type")?)
}

/// Its attributes that hold data.
pub(super) fn own_attributes(element: &Element) -> impl Iterator<Item = (&Name, &str)> {
    element.attributes().iter().map(|it| (it.name(), it.value())).filter(|(name, _)| name.namespace() != XSI)
}

/// The name with a prefix of its own, if it has a namespace.
fn prefixed(name: &Name) -> Name {
    let mut scope = Element::new("scope");
    scope.declare("e", name.namespace());
    let prefixed = scope.resolve(&format!("e:{}", name.local())).filter(|_| !name.namespace().is_empty());
    prefixed.unwrap_or_else(|| name.clone())
}

/// An empty element with no default namespace, which would capture the names in its values that have no prefix.
pub(super) fn without_default_namespace(name: &Name) -> Element {
    let mut element = Element::new(prefixed(name));
    if !name.namespace().is_empty() {
        element.declare("", "");
    }
    element
}

/// An empty element, with an `xsi:type` if one is given.
pub(crate) fn blank(name: &Name, xsi_type: Option<&Name>) -> Element {
    let Some(ty) = xsi_type else { return Element::new(name.clone()) };
    if ty.namespace().is_empty() {
        return without_default_namespace(name).with_attribute(Name::new(XSI, "type"), ty.local());
    }
    let mut element = Element::new(prefixed(name));
    element.declare("t", ty.namespace());
    element.with_attribute(Name::new(XSI, "type"), &format!("t:{}", ty.local()))
}

fn binding<'a>(element: &'a Element, prefix: &str) -> Option<&'a str> {
    element.namespaces().find(|(own, _)| *own == prefix).map(|(_, namespace)| namespace)
}

/// Declares on `target` the prefixes that `text`, from `source`, uses. Fails with one that `target` binds otherwise.
pub(super) fn keep_prefixes<'a>(source: &'a Element, text: &str, target: &mut Element) -> Result<(), &'a str> {
    if !text.contains(':') {
        return Ok(());
    }
    let is_used = |prefix: &str| !prefix.is_empty() && text.contains(&format!("{prefix}:"));
    for (prefix, namespace) in source.namespaces_in_text().into_iter().filter(|(prefix, _)| is_used(prefix)) {
        match binding(target, prefix) {
            None => target.declare(prefix, namespace),
            Some(other) if other != namespace => return Err(prefix),
            Some(_) => {}
        }
    }
    Ok(())
}

/// Qualified names, spelled so that they mean in `target` what they do in `source`.
pub(super) fn requalify(source: &Element, names: &str, target: &mut Element) -> String {
    let mut spell = |word: &str| {
        let name = source.resolve(word).filter(|name| !name.namespace().is_empty())?;
        let own = word.split_once(':').map(|(prefix, _)| prefix.to_owned());
        let mut prefixes = own.into_iter().chain((0..).map(|number| format!("q{number}")));
        let prefix = prefixes.find(|prefix| binding(target, prefix).is_none_or(|bound| bound == name.namespace()))?;
        if binding(target, &prefix).is_none() {
            target.declare(&prefix, name.namespace());
        }
        Some(format!("{prefix}:{}", name.local()))
    };
    names.split_ascii_whitespace().map(|word| spell(word).unwrap_or_else(|| word.into())).collect::<Vec<_>>().join(" ")
}

/// All that `source` holds, under another name, and with this `xsi:type` in place of its own.
pub(super) fn copy(source: &Element, name: &Name, xsi_type: Option<&Name>) -> Element {
    let is_name = xsi_type.is_some_and(|ty| ty.local() == "QName");
    let mut element = if is_name || xsi_type.is_some_and(|ty| ty.namespace().is_empty()) {
        without_default_namespace(name)
    } else {
        Element::new(name.clone())
    };
    // The element is new, and has no binding but the source's, so none of them can clash.
    for (name, value) in own_attributes(source) {
        _ = keep_prefixes(source, value, &mut element);
        element.set_attribute(name.clone(), value);
    }
    _ = keep_prefixes(source, &source.text(), &mut element);
    for node in source.nodes() {
        match node {
            Node::Element(child) => element.push(child.clone()),
            Node::Text(text) if is_name => {
                let text = requalify(source, text, &mut element);
                element.push_text(&text);
            }
            Node::Text(text) => element.push_text(text),
        }
    }
    if let Some(ty) = xsi_type {
        let written = source.attribute_in(XSI, "type").unwrap_or(ty.local());
        let mut scope = Element::new("scope");
        scope.declare(trim(written).split_once(':').map_or("", |(prefix, _)| prefix), ty.namespace());
        let written = requalify(&scope, written, &mut element);
        element.set_attribute(Name::new(XSI, "type"), &written);
    }
    if is_nil(source) { into_nil(element) } else { element }
}
