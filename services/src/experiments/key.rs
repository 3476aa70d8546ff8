//! The three names of an experiment.

use devsgate_xml::excerpt;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde::{Deserialize, Serialize};

const MAX_NAME_BYTES: usize = 200;
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

/// `{user}/{service}/{framework}`, decoded.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Key {
    pub(crate) user: String,
    pub(crate) service: String,
    pub(crate) framework: String,
}

impl Key {
    pub(crate) fn new(user: &str, service: &str, framework: &str) -> Self {
        Self { user: user.to_owned(), service: service.to_owned(), framework: framework.to_owned() }
    }

    /// The path of its resource.
    pub(crate) fn path(&self) -> String {
        let [user, service, framework] =
            [&self.user, &self.service, &self.framework].map(|name| utf8_percent_encode(name, ESCAPED));
        format!("/cdpp/sim/workspaces/{user}/{service}/{framework}")
    }
}

/// The names in a path after `/cdpp/sim/workspaces`.
pub(crate) fn names_in(path: &str) -> Result<Vec<String>, String> {
    let decode = |segment| {
        let name = percent_decode_str(segment).decode_utf8().ok().filter(|name| {
            let is_odd = |letter: char| letter.is_control() || matches!(letter, '/' | '\\' | '\u{FFFE}' | '\u{FFFF}');
            (1..=MAX_NAME_BYTES).contains(&name.len()) && !matches!(&**name, "." | "..") && !name.contains(is_odd)
        });
        name.map(String::from).ok_or_else(|| {
            let rule = format!("1 to {MAX_NAME_BYTES} bytes of UTF-8, with no slash or control character");
            format!("`{}` is not a name, which is {rule}", excerpt(segment))
        })
    };
    path.trim_end_matches('/').split('/').skip(4).map(decode).collect()
}
