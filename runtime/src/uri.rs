//! The URIs of domains.

use devsgate_engine::Structure;
use devsgate_net::parse_url;

/// Whether a URI of any protocol has a user or a password before its host. It need not be a valid one.
pub(crate) fn has_credentials(uri: &str) -> bool {
    if let Some(corbaloc) = unprefixed(uri, "corbaloc:") {
        // There an `@` follows a version of GIOP.
        let follows_version = |before: &str| matches!(before.as_bytes(), [.., b':', b'1', b'.', b'0'..=b'9']);
        return corbaloc.match_indices('@').any(|(index, _)| !follows_version(&corbaloc[..index]));
    }
    let (Some((before, _)), false) = (uri.split_once('@'), is_local(uri)) else { return false };
    // A password may itself have a slash, so only an `@` after a valid host and port is harmless.
    let url = before.rsplit_once('+').map_or(before, |(prefix, url)| if prefix.contains(':') { before } else { url });
    parse_url(url).is_err() || !url.split_once("://").is_some_and(|(_, rest)| rest.contains(['/', '?']))
}

/// The same models, fit to be shown.
pub fn hide_passwords(structure: Structure) -> Structure {
    if !structure.nodes().iter().any(|node| has_credentials(node.uri())) {
        return structure;
    }
    structure.relocated(|node| if has_credentials(node.uri()) { "(a URI with a password)" } else { node.uri() }.into())
}

pub(crate) fn is_local(uri: &str) -> bool {
    unprefixed(uri, "local:").is_some()
}

/// The rest of a URI that starts with this, in any letter case.
pub(crate) fn unprefixed<'a>(uri: &'a str, prefix: &str) -> Option<&'a str> {
    uri.split_at_checked(prefix.len()).filter(|(start, _)| start.eq_ignore_ascii_case(prefix)).map(|(_, rest)| rest)
}
