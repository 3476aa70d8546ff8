//! `Content-Type` values.
//!
//! The `mime` crate refuses what real stacks send: a tab before a parameter, and an unquoted `type=text/xml`.

use std::borrow::Cow;

#[derive(Clone, Copy)]
pub(crate) struct MediaType<'a> {
    essence: &'a str,
    parameters: &'a str,
}

impl<'a> MediaType<'a> {
    pub(crate) fn parse(text: &'a str) -> Self {
        let (essence, parameters) = text.split_once(';').unwrap_or((text, ""));
        Self { essence: essence.trim_ascii(), parameters }
    }

    pub(crate) fn is(self, essence: &str) -> bool {
        self.essence.eq_ignore_ascii_case(essence)
    }

    /// Whether a SOAP request may have it. That includes none, and what HTTP clients send when they aren't told a type.
    pub(crate) fn may_be_soap(self) -> bool {
        const VAGUE: [&str; 4] = ["", "text/plain", "application/octet-stream", "application/x-www-form-urlencoded"];
        const EXACT: [&str; 6] = [
            "text/xml",
            "application/xml",
            "application/soap+xml",
            "application/xop+xml",
            "multipart/related",
            crate::dime::MEDIA_TYPE,
        ];
        EXACT.into_iter().chain(VAGUE).any(|essence| self.is(essence))
    }

    /// The value of a parameter, unless it is missing or empty.
    pub(crate) fn parameter(self, wanted: &str) -> Option<Cow<'a, str>> {
        let mut rest = self.parameters;
        loop {
            let (name, after) = rest.split_once('=')?;
            let name = name.rsplit(';').next().unwrap_or(name).trim_ascii();
            let (value, after) = split_value(after.trim_ascii_start());
            if name.eq_ignore_ascii_case(wanted) {
                return Some(value).filter(|value| !value.is_empty());
            }
            rest = after;
        }
    }
}

/// A token or quoted string, and the text after it.
fn split_value(text: &str) -> (Cow<'_, str>, &str) {
    let Some(quoted) = text.strip_prefix('"') else {
        let (value, rest) = text.split_once(';').unwrap_or((text, ""));
        return (value.trim_ascii().into(), rest);
    };
    let mut value = String::new();
    let mut characters = quoted.chars();
    while let Some(character) = characters.next() {
        match character {
            '"' => break,
            '\\' => value.extend(characters.next()),
            _ => value.push(character),
        }
    }
    (value.into(), characters.as_str())
}

#[cfg(test)]
mod tests {
    use super::MediaType;

    #[test]
    fn parameters_are_found_however_they_are_spaced_and_quoted() {
        let media = MediaType::parse(
            "Multipart/Related;type=text/xml; flag; start-info=\"text/xml; charset=x; a=\\\"b\\\"\"; \tBOUNDARY=\"--=_1\";\
             action=\"\"; charset = utf-8 ;",
        );
        assert!(media.is("multipart/related"));
        assert_eq!(media.parameter("type").unwrap(), "text/xml");
        assert_eq!(media.parameter("start-info").unwrap(), "text/xml; charset=x; a=\"b\"");
        assert_eq!(media.parameter("boundary").unwrap(), "--=_1");
        assert_eq!(media.parameter("charset").unwrap(), "utf-8");
        assert_eq!(media.parameter("action"), None);
        assert_eq!(media.parameter("start"), None);
    }
}
