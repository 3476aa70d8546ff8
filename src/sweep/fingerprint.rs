//! A digest of what a sweep's traces depend on, so that runs from before and after an edit are never mixed.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

#[derive(Default)]
pub(crate) struct Fingerprint {
    texts: Vec<String>,
    files: BTreeSet<PathBuf>,
}

impl Fingerprint {
    pub(crate) fn add_text(&mut self, text: String) {
        self.texts.push(text);
    }

    pub(crate) fn add_file(&mut self, file: impl Into<PathBuf>) {
        self.files.insert(file.into());
    }

    /// The Python files in a folder, and in the packages there.
    pub(crate) fn add_modules(&mut self, folder: &Path) {
        for entry in Path::new(".").join(folder).read_dir().into_iter().flatten().flatten() {
            let path = entry.path();
            if path.extension().is_some_and(|extension| extension == "py") {
                self.add_file(path);
            } else if entry.file_type().is_ok_and(|kind| kind.is_dir()) && path.join("__init__.py").exists() {
                self.add_modules(&path);
            }
        }
    }

    /// A configuration, the Python beside it, and whatever any text in it names: a file, or a folder of Python.
    pub(crate) fn add_config(&mut self, file: &Path) {
        let folder = file.parent().unwrap_or(Path::new(""));
        let table = std::fs::read_to_string(file).ok().and_then(|text| text.parse::<toml::Table>().ok());
        let mut values = Vec::from_iter(table.map(toml::Value::Table));
        while let Some(value) = values.pop() {
            match value {
                toml::Value::String(text) => self.add_reference(folder, &text),
                toml::Value::Array(items) => values.extend(items),
                toml::Value::Table(table) => values.extend(table.into_iter().map(|(_, value)| value)),
                _ => {}
            }
        }
        self.add_modules(folder);
        self.add_file(file);
    }

    /// A path, `FILE.py:NAME` or `package.module:NAME`.
    pub(crate) fn add_reference(&mut self, folder: &Path, text: &str) {
        let source = text.rsplit_once(':').map_or(text, |(source, _)| source);
        let module = source.replace('.', "/") + ".py";
        for path in [text, source, &module].map(|name| folder.join(name)) {
            if path.is_dir() {
                self.add_modules(&path);
            } else if path.is_file() {
                if path.extension().is_some_and(|extension| extension == "py") {
                    self.add_modules(path.parent().unwrap_or(folder));
                }
                self.add_file(path);
            }
        }
    }

    pub(crate) fn finish(self) -> String {
        let mut digest = Sha256::new_with_prefix(env!("CARGO_PKG_VERSION"));
        let files = self.files.iter().map(|file| std::fs::read(file).unwrap_or_default());
        self.texts
            .into_iter()
            .map(String::into_bytes)
            .chain(files)
            .for_each(|part| digest.update(Sha256::digest(part)));
        digest.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
    }
}
