//! The `SchemaVersion` of a port.
//!
//! People write a number or a digest. The main domain writes `DIGEST;mappings=DIGEST,…`, which also fixes the
//! mappings into that type, so that every domain compiles the same plans whatever else its registry holds.

/// The type is only a label, even where one of its name is registered. As a `Unit`, it sets a class's own aside.
pub(super) const UNCHECKED: &str = "none";
/// Listed with the mappings into a type where units are converted, so that a gateway that knows no units refuses.
pub(super) const UNITS: &str = "units-by-name";
const MAPPINGS: &str = ";mappings=";

pub(super) struct Pin<'a> {
    pub(super) version: Option<&'a str>,
    /// `None` leaves the latest mappings to be used.
    pub(super) mappings: Option<Vec<&'a str>>,
}

impl<'a> Pin<'a> {
    pub(super) fn read(text: Option<&'a str>) -> Self {
        match text.and_then(|text| text.split_once(MAPPINGS)) {
            Some((version, mappings)) => Self {
                version: Some(version),
                mappings: Some(mappings.split(',').filter(|it| !it.is_empty()).collect()),
            },
            None => Self { version: text, mappings: None },
        }
    }

    pub(super) fn write<'b>(digest: &str, mappings: impl IntoIterator<Item = &'b String>) -> String {
        format!("{digest}{MAPPINGS}{}", mappings.into_iter().map(String::as_str).collect::<Vec<_>>().join(","))
    }
}
