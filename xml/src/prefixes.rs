//! The prefixes that text and attribute values use, as a QName or an XPath does.

use crate::text::continues_name;
use crate::{Element, Node, XSI, is_name, trim};

impl Element {
    /// The declarations in scope that its own text and attribute values may rely on, as prefix and namespace. Whatever
    /// copies that text to another element must [`declare`](Self::declare) them there.
    ///
    /// Only a schema could say which text is a QName, so any `prefix:name` counts. A bare name counts as a use of the
    /// default namespace, unless the element's own name is in that.
    pub fn namespaces_in_text(&self) -> Vec<(&str, &str)> {
        let mut used = Vec::new();
        if self.scope.is_none() {
            return used;
        }
        let attributes = self.attributes.iter().map(|it| (it.value(), it.name.namespace() == XSI));
        let texts =
            self.nodes().filter_map(|node| if let Node::Text(text) = node { Some((text, false)) } else { None });
        for (text, is_xsi) in attributes.chain(texts) {
            let default = (!self.name.prefix.is_empty() && is_name(trim(text))).then_some("");
            for prefix in prefixes(text).chain(default) {
                let binding = self.namespaces().find(|(declared, _)| *declared == prefix);
                used.extend(binding.filter(|it| !used.contains(it) && (is_xsi || !is_transport(it.1))));
            }
        }
        used
    }
}

fn prefixes(text: &str) -> impl Iterator<Item = &str> {
    text.match_indices(':').filter_map(|(colon, _)| {
        let (before, after) = (&text[..colon], &text[colon + 1..]);
        // A minus sign before a name is XPath's.
        let prefix = before[before.trim_end_matches(continues_name).len()..].trim_start_matches('-');
        (is_name(prefix) && after.starts_with(|first| first == '*' || continues_name(first))).then_some(prefix)
    })
}

/// Text such as `soap:dish` must not gain a declaration from the envelope that carried it to another domain.
fn is_transport(namespace: &str) -> bool {
    ["http://schemas.xmlsoap.org/soap/envelope/", "http://www.w3.org/2003/05/soap-envelope", "urn:devsgate:"]
        .iter()
        .any(|start| namespace.starts_with(start))
}
