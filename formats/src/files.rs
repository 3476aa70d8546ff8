//! Files that are held in memory, such as an upload.

use std::collections::BTreeMap;

use devsgate_xml::{Diagnostic, Source, excerpt};

use crate::{cdpp, events, partition, portable};

/// Named files in memory, among which a model, its events and its partition are found by their content.
///
/// Build it from pairs of name and bytes. A name is a label with `/` between folders, and is never opened.
#[derive(Clone, Debug, Default)]
pub struct Files(BTreeMap<String, Vec<u8>>);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Model,
    /// A portable atomic model, which is the model only where there is no other.
    Part,
    Events,
    Partition,
}

impl Files {
    /// Adds a file, or replaces the one of that name.
    pub fn insert(&mut self, name: &str, bytes: impl Into<Vec<u8>>) {
        self.0.insert(normalised(name), bytes.into());
    }

    /// The event file, if there is one. Several are an error.
    pub fn events(&self) -> Result<Option<Source>, Diagnostic> {
        self.only(Role::Events, "event file")
    }

    /// The DCD++ partition file, if there is one. Several are an error.
    pub fn partition(&self) -> Result<Option<Source>, Diagnostic> {
        self.only(Role::Partition, "partition file")
    }

    pub(crate) fn model(&self) -> Result<Source, Diagnostic> {
        if let Some(model) = self.only(Role::Model, "model")? {
            return Ok(model);
        }
        if let Some(model) = self.only(Role::Part, "model")? {
            return Ok(model);
        }
        // A damaged model has no role, and reading it names the damage.
        let is_named_as_model =
            |name: &str| [".xml", ".ma", ".devsml"].iter().any(|end| name.to_lowercase().ends_with(end));
        match self.visible().find(|(name, _)| self.0.len() == 1 || is_named_as_model(name)) {
            Some((name, bytes)) => Source::decode(name, bytes),
            None => Err(Diagnostic::new("none of the files is a model")),
        }
    }

    pub(crate) fn parts(&self) -> impl Iterator<Item = Source> {
        self.visible().filter_map(|(name, bytes)| Source::decode(name, bytes).ok()).filter(portable::is_part)
    }

    /// The file that `name` stands for in the file `from`.
    pub(crate) fn beside(&self, from: &str, name: &str) -> Result<Source, Diagnostic> {
        let wanted = normalised(&format!("{from}/../{name}"));
        let found = self
            .0
            .get_key_value(&wanted)
            .or_else(|| self.0.iter().find(|(name, _)| name.eq_ignore_ascii_case(&wanted)));
        let (name, bytes) = found.ok_or_else(|| Diagnostic::new("it was not sent with the model"))?;
        Source::decode(name, bytes)
    }

    /// All but the hidden files that macOS and editors add to an archive.
    fn visible(&self) -> impl Iterator<Item = (&String, &Vec<u8>)> {
        self.0.iter().filter(|(name, _)| !name.split('/').any(|part| part.starts_with('.') || part == "__MACOSX"))
    }

    fn only(&self, role: Role, what: &str) -> Result<Option<Source>, Diagnostic> {
        let sources = self.visible().filter_map(|(name, bytes)| Source::decode(name, bytes).ok());
        let mut found = sources.filter(|source| role_of(source) == Some(role));
        match (found.next(), found.next()) {
            (Some(one), Some(other)) => {
                let message =
                    format!("there is more than one {what}: `{}` and `{}`", excerpt(one.name()), excerpt(other.name()));
                Err(Diagnostic::new(message).with_help("send only one"))
            }
            (one, _) => Ok(one),
        }
    }
}

impl<N: AsRef<str>, B: Into<Vec<u8>>> FromIterator<(N, B)> for Files {
    fn from_iter<I: IntoIterator<Item = (N, B)>>(files: I) -> Self {
        Self(files.into_iter().map(|(name, bytes)| (normalised(name.as_ref()), bytes.into())).collect())
    }
}

fn role_of(source: &Source) -> Option<Role> {
    let name = source.name().to_lowercase();
    if portable::is_part(source) {
        return Some(Role::Part);
    }
    if source.text().trim_start().starts_with('<') {
        let root = source.parse_xml().ok()?;
        let is_model = ["MODEL_STRUCTURE", "Models", "devs", "coupled", "atomic", "dml", "Configuration"]
            .iter()
            .any(|name| root.is(name));
        return if is_model { Some(Role::Model) } else { partition::find(&root).map(|_| Role::Partition) };
    }
    if devsgate_portable::looks_like_dnl(source) {
        return Some(Role::Model);
    }
    if cdpp::has_top_section(source.text()) {
        // A macro can hold `[top]` too.
        return (!name.ends_with(".inc")).then_some(Role::Model);
    }
    // CD++'s output has the form of its input.
    let is_output = name.ends_with(".out") || name.ends_with(".log");
    (name.ends_with(".ev") || !is_output && events::looks_like_events(source.text())).then_some(Role::Events)
}

fn normalised(name: &str) -> String {
    let mut parts = Vec::new();
    for part in name.split(['/', '\\']) {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}
