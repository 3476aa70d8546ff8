//! A link, between the full names of two ports.

use percent_encoding::percent_decode_str;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Coupling {
    pub source: String,
    pub destination: String,
    /// The theatre at the other end. Empty if that is this one, or the coordinator.
    pub simulator: String,
}

/// `model.port`, or just `port` for one of the coordinator's. A model's name may have dots, so a port's are escaped.
pub(super) fn full_name(model: Option<&str>, port: &str) -> String {
    model.map(|model| format!("{model}.")).unwrap_or_default() + &port.replace('%', "%25").replace('.', "%2E")
}

/// The model and port of a full name. `None` for one of the coordinator's ports.
pub(super) fn split(full_name: &str) -> Option<(&str, String)> {
    full_name.rsplit_once('.').map(|(model, port)| (model, percent_decode_str(port).decode_utf8_lossy().into_owned()))
}
