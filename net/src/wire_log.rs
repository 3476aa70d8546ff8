//! A log of every request and response.

use std::fmt::{Display, Write as _};
use std::fs::File;
use std::io::Write as _;
use std::path::Path;
use std::time::Instant;

use devsgate_xml::printable;
use hyper::HeaderMap;
use hyper::header::{AUTHORIZATION, COOKIE, PROXY_AUTHORIZATION, SET_COOKIE};
use parking_lot::Mutex;

use crate::Error;

#[derive(Debug)]
pub struct WireLog {
    /// `None` after a write has failed.
    file: Mutex<Option<File>>,
    started: Instant,
}

impl WireLog {
    pub fn create(path: &Path) -> Result<Self, Error> {
        let file = File::create(path).map_err(|error| Error::file("create the wire log", path, error))?;
        Ok(Self { file: Mutex::new(Some(file)), started: Instant::now() })
    }

    /// A binary message, in hexadecimal.
    pub(crate) fn record_bytes(&self, title: impl Display, message: &[u8]) {
        let line = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>() + "\n";
        self.record(title, &HeaderMap::new(), message.chunks(32).map(line).collect::<String>().as_bytes());
    }

    /// Bodies are indented, so that a peer's text can't pass for an entry.
    pub(crate) fn record(&self, title: impl Display, headers: &HeaderMap, body: &[u8]) {
        let mut entry = format!("=== {:.6} {}\n", self.started.elapsed().as_secs_f64(), printable(&title.to_string()));
        for (name, value) in headers {
            let is_secret = [AUTHORIZATION, PROXY_AUTHORIZATION, COOKIE, SET_COOKIE].contains(name);
            let value = if is_secret { "(hidden)".into() } else { String::from_utf8_lossy(value.as_bytes()) };
            _ = writeln!(entry, "{name}: {}", printable(&value));
        }
        entry.push('\n');
        String::from_utf8_lossy(body).lines().for_each(|line| _ = writeln!(entry, "  {}", printable(line)));
        let mut file = self.file.lock();
        if let Some(Err(error)) = file.as_mut().map(|file| file.write_all(entry.as_bytes())) {
            tracing::warn!("the wire log ends here, since it cannot be written: {error}");
            *file = None;
        }
    }
}
