//! Every parser as a function of bytes. The seeded run and the `fuzz/` package both use these.

mod adapters;
mod cells;
mod conformance;
mod corba;
mod files;
mod gateway;
mod machines;
mod namespace;
mod portable;
mod soap;
mod text;
mod types;

use std::fmt::Display;

use devsgate_xml::Source;

pub(crate) struct Target {
    /// Panics if an invariant is broken. Tells whether the input got past the parser, rather than being refused.
    pub(crate) run: fn(&[u8]) -> bool,
    /// Inputs that do get past it.
    pub(crate) seeds: fn() -> Vec<Vec<u8>>,
}

pub(crate) const ALL: &[(&str, Target)] = &[
    ("xml", text::XML),
    ("time", text::TIME),
    ("value", text::VALUE),
    ("document", machines::DOCUMENT),
    ("head_proxy", machines::HEAD_PROXY),
    ("run_ahead", machines::RUN_AHEAD),
    ("batch", machines::BATCH),
    ("envelope", soap::ENVELOPE),
    ("wsdl", soap::WSDL),
    ("model", files::MODEL),
    ("model_folder", files::MODEL_FOLDER),
    ("cell_rules", cells::RULES),
    ("dnl", portable::DNL),
    ("javaml", portable::JAVAML),
    ("dml", portable::DML),
    ("xfd", portable::XFD),
    ("system", files::SYSTEM),
    ("events", files::EVENTS),
    ("trace", files::TRACE),
    ("config", files::CONFIG),
    ("schema", namespace::SCHEMA),
    ("mapping", namespace::MAPPING),
    ("sample", namespace::SAMPLE),
    ("json_value", types::JSON_VALUE),
    ("json_schema", types::JSON_SCHEMA),
    ("unit", types::UNIT),
    ("doctype", types::DOCTYPE),
    ("adapter_requests", adapters::REQUESTS),
    ("adapter_replies", adapters::REPLIES),
    ("recording", conformance::RECORDING),
    ("monitor", conformance::MONITOR),
    ("report", conformance::REPORT),
    ("http_head", gateway::HEAD),
    ("http_query", gateway::QUERY),
    ("rise", gateway::RISE),
    ("upload", gateway::UPLOAD),
    ("devssoa", gateway::DEVSSOA),
    ("giop", corba::GIOP),
    ("services", gateway::SERVICES),
];

pub(crate) fn named(name: &str) -> &'static Target {
    &ALL.iter().find(|(known, _)| *known == name).expect("a target of this name").1
}

macro_rules! example {
    ($path:literal) => {
        include_str!(concat!("../../../examples/", $path))
    };
}
use example;

fn seeds(texts: impl IntoIterator<Item = impl Into<Vec<u8>>>) -> Vec<Vec<u8>> {
    texts.into_iter().map(Into::into).collect()
}

/// What was read, if anything. A refusal must say something, and nothing that a terminal would obey.
#[track_caller]
fn accepted<T>(outcome: Result<T, impl Display>) -> Option<T> {
    if let Err(refusal) = &outcome {
        let text = refusal.to_string();
        assert!(!text.is_empty() && !text.contains(|it: char| it.is_control() && it != '\n'), "{text:?}");
    }
    outcome.ok()
}

fn source(bytes: &[u8]) -> Option<Source> {
    accepted(Source::decode("input", bytes))
}

/// What one of our readers makes of what one of our writers wrote.
#[track_caller]
fn reread<T, E: Display>(written: &str, read: impl FnOnce(&Source) -> Result<T, E>) -> T {
    match read(&Source::new("written", written)) {
        Ok(read) => read,
        Err(error) => panic!("what was written can't be read: {error}\n{written}"),
    }
}

#[track_caller]
fn assert_xml(written: &str) {
    reread(written, Source::parse_xml);
}

fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split(|&byte| byte == b'\n').filter(|line| !line.is_empty())
}

/// The first line, and the rest.
fn split_line(bytes: &[u8]) -> (String, &[u8]) {
    let mut parts = bytes.splitn(2, |&byte| byte == b'\n');
    (String::from_utf8_lossy(parts.next().unwrap_or_default()).into_owned(), parts.next().unwrap_or_default())
}
