//! RISE: a framework elsewhere as a component, and an experiment here as a domain of a federation.

mod mailbox;
mod member;
mod optimistic;
mod participant;
mod running;

use std::io::{Cursor, Write};

use hyper::header::HeaderName;

pub use mailbox::{deliver, private_routes};
pub use member::Rise;
pub use participant::Participant;

/// On a gateway's calls to a member: the URI of the main domain, which tells its run from any other.
const MAIN: HeaderName = HeaderName::from_static("devsgate-main");
/// On a gateway's DELETE: `done`, if the run has reached its end.
const OUTCOME: HeaderName = HeaderName::from_static("devsgate-outcome");
pub const XML: &str = "application/xml; charset=utf-8";
/// The name of a document that a gateway has written, whose lines would mean nothing to the user.
pub const GENERATED: &str = "submitted.xml";

/// A model as a framework takes it.
pub fn zip_of<'a>(files: impl IntoIterator<Item = (&'a str, &'a [u8])>) -> Result<Vec<u8>, String> {
    let write = || {
        let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (name, bytes) in files {
            zip.start_file(name, zip::write::SimpleFileOptions::default())?;
            zip.write_all(bytes)?;
        }
        zip::result::ZipResult::Ok(zip.finish()?.into_inner())
    };
    write().map_err(|error| format!("cannot make a zip of the model: {error}"))
}
