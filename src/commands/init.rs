//! `devsgate init`

use std::path::PathBuf;

use clap::Args;

use crate::outcome::{Outcome, print};

const FILES: [(&str, &str); 3] = [
    ("model.xml", include_str!("starter/model.xml")),
    ("devsgate.toml", include_str!("starter/devsgate.toml")),
    ("my_models.py", include_str!("starter/my_models.py")),
];

/// Write a starter project: a model in two domains, a catalogue, and a Python model to try next
#[derive(Args)]
#[command(after_help = "Examples:\n  devsgate init demo\n  devsgate run demo/model.xml --until 100")]
pub(crate) struct Init {
    /// The folder, which is made if need be. No file is ever overwritten
    #[arg(default_value = ".")]
    folder: PathBuf,
}

impl Init {
    pub(crate) fn execute(self) -> Outcome {
        let paths = FILES.map(|(name, _)| self.folder.join(name));
        if let Some(taken) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
            return Err(format!("{} exists already: choose another folder", taken.display()).into());
        }
        std::fs::create_dir_all(&self.folder)
            .map_err(|error| format!("cannot create {}: {error}", self.folder.display()))?;
        for (path, (_, text)) in paths.iter().zip(FILES) {
            std::fs::write(path, text).map_err(|error| format!("cannot write {}: {error}", path.display()))?;
            print(format_args!("wrote {}", path.display()))?;
        }
        print(format_args!(
            "\nRun it in two processes:\n  devsgate run {} --until 100",
            shell_word(&paths[0].display().to_string())
        ))
    }
}

fn shell_word(text: &str) -> String {
    if text.chars().all(|letter| letter.is_alphanumeric() || "/._-".contains(letter)) {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
