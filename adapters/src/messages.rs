//! The frames of the adapter protocol.

use std::collections::BTreeMap;

use devsgate_xml::printable;
use serde::Deserialize;
use serde_json::Value as Json;

/// The version of the adapter protocol.
pub const PROTOCOL_VERSION: u32 = 1;
/// How many bytes a frame may have, and how many a program may print on standard output before a reply.
pub const MAX_FRAME: usize = 64 << 20;

/// Starts each reply, as in RFC 7464. Whatever else is on a program's standard output is just printing.
pub(crate) const MARK: u8 = 0x1E;

/// Any reply. Unknown members are ignored, so that the protocol can grow.
#[derive(Debug, Default, Deserialize)]
#[serde(default, expecting = "an object")]
pub(crate) struct Reply {
    pub(crate) protocol: Option<u32>,
    pub(crate) error: Option<String>,
    pub(crate) traceback: Option<String>,
    pub(crate) advance: Option<Json>,
    pub(crate) next: Option<Json>,
    pub(crate) inputs: Option<Vec<PortInfo>>,
    /// Ports, or pairs of port and value, according to the call.
    pub(crate) outputs: Option<Json>,
    /// The native form of each value in `outputs`.
    pub(crate) native: Vec<Option<String>>,
    /// Whether the model wants the native forms of its inputs.
    pub(crate) takes_native: bool,
    /// Whether the model answers `save` and `restore`.
    pub(crate) saves: bool,
    pub(crate) state: Option<String>,
    /// Whether the model answers `run`.
    pub(crate) runs: bool,
    /// Whether another reply to the same `run` follows.
    pub(crate) more: bool,
    pub(crate) parameters: Option<Vec<ParameterInfo>>,
    pub(crate) note: Option<String>,
    #[serde(rename = "type")]
    pub(crate) type_name: Option<String>,
    pub(crate) types: BTreeMap<String, TypeInfo>,
    /// Model, port and value, for each output of an atomic model inside.
    pub(crate) records: Vec<(String, String, Json)>,
    /// Model and state.
    pub(crate) states: Vec<(String, Json)>,
    pub(crate) warnings: Vec<String>,
    /// A warm interpreter's answer: the number of a new fork, or the status of one that has ended.
    pub(crate) fork: Json,
    /// The answer to one of the Python adapter's own calls about a script.
    pub(crate) script: Json,
}

impl Reply {
    /// The reply, unless it tells of an error. Warnings go with the error, since they may explain it.
    pub(crate) fn checked(self) -> Result<Self, String> {
        let Some(error) = &self.error else { return Ok(self) };
        let warnings: String = self.warnings.iter().map(|warning| format!("warning: {warning}\n")).collect();
        Err(readable(format!("{error}\n{warnings}{}", self.traceback.unwrap_or_default()).trim_end()))
    }

    pub(crate) fn take_outputs<T: for<'de> Deserialize<'de>>(&mut self) -> Result<Option<Vec<T>>, String> {
        self.outputs
            .take()
            .map(serde_json::from_value)
            .transpose()
            .map_err(|error| breach(format!("`outputs`: {error}")))
    }
}

#[derive(Debug, Deserialize)]
pub(crate) struct PortInfo {
    pub(crate) name: String,
    #[serde(rename = "type")]
    pub(crate) type_name: Option<String>,
    pub(crate) unit: Option<String>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct ParameterInfo {
    pub(crate) name: String,
    #[serde(default)]
    pub(crate) required: bool,
    pub(crate) default: Option<String>,
}

/// A record, or an enumeration if it has `values`.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct TypeInfo {
    /// The record that it extends. `fields` then has only its own.
    pub(crate) base: Option<String>,
    pub(crate) fields: Vec<FieldInfo>,
    pub(crate) values: Option<Vec<String>>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct FieldInfo {
    pub(crate) name: String,
    #[serde(rename = "type")]
    pub(crate) type_name: String,
    #[serde(default)]
    pub(crate) optional: bool,
    #[serde(default)]
    pub(crate) repeated: bool,
    #[serde(default)]
    pub(crate) nillable: bool,
}

pub(crate) fn breach(detail: impl AsRef<str>) -> String {
    format!("its program broke the adapter protocol: {}", readable(detail.as_ref()))
}

/// A program's text, made safe for a terminal and for XML. A long one loses its middle.
pub(crate) fn readable(text: &str) -> String {
    const HALF: usize = 8192;
    let shortened = if text.len() > 2 * HALF {
        let (head, tail) = (text.floor_char_boundary(HALF), text.floor_char_boundary(text.len() - HALF));
        format!("{}\n…\n{}", &text[..head], &text[tail..])
    } else {
        text.to_owned()
    };
    shortened.lines().map(|line| printable(&line.replace('\t', "    ")).into_owned()).collect::<Vec<_>>().join("\n")
}
