//! Reports kept under the data folder, as `conformance/STARTED-PROCESS.json`.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use devsgate_xml::Source;

use super::{FORMAT, Report};
use crate::Error;

const FOLDER: &str = "conformance";

impl Report {
    /// Saves the report under a data folder, and gives its file.
    pub fn save(&self, data: &Path) -> Result<PathBuf, Error> {
        let folder = data.join(FOLDER);
        let path = folder.join(format!("{:013}-{}.json", self.started, std::process::id()));
        // A gateway may be listing the folder, and must not see half a file.
        let partial = path.with_extension("partial");
        fs::create_dir_all(&folder)
            .and_then(|()| fs::write(&partial, self.to_json()))
            .and_then(|()| fs::rename(&partial, &path))
            .map_err(|error| Error::file(&path, error))?;
        Ok(path)
    }

    /// The names of the reports under a data folder, newest first.
    pub fn saved(data: &Path) -> Result<Vec<String>, Error> {
        let folder = data.join(FOLDER);
        let entries = match fs::read_dir(&folder) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries.map_err(|error| Error::file(&folder, error))?,
        };
        let files = entries.flatten().filter_map(|entry| entry.file_name().into_string().ok());
        let mut names: Vec<_> = files.filter_map(|file| file.strip_suffix(".json").map(String::from)).collect();
        names.retain(|name| is_name(name));
        names.sort_by(|a, b| b.cmp(a));
        Ok(names)
    }

    /// Reads one of the reports that [`saved`](Self::saved) names. Any other name is an error, never a path.
    pub fn load(data: &Path, name: &str) -> Result<Self, Error> {
        if !is_name(name) {
            return Err(Error::new(format!("`{name}` is not the name of a report")));
        }
        let path = data.join(FOLDER).join(format!("{name}.json"));
        let json: serde_json::Value =
            serde_json::from_str(Source::read(&path)?.text()).map_err(|error| Error::file(&path, error))?;
        if json["format"] != FORMAT {
            return Err(Error::file(&path, format!("this version reads reports of format {FORMAT} only")));
        }
        serde_json::from_value(json).map_err(|error| Error::file(&path, error))
    }
}

fn is_name(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-')
}
