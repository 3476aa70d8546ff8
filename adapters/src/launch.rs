//! What to start, and what to say when it isn't there.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use devsgate_unix::is_exhaustion;

use crate::embedded::PYTHON_BOOTSTRAP;

/// A program, with all that sets one process of it apart from another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Launch {
    program: PathBuf,
    arguments: Vec<String>,
    pub(crate) folder: PathBuf,
    pub(crate) env: BTreeMap<String, String>,
    /// Searched for Python modules, after the folder.
    pub(crate) python_path: Vec<PathBuf>,
    pub(crate) is_python: bool,
}

impl Launch {
    pub(crate) fn command(program: &Path, arguments: &[String], folder: &Path) -> Self {
        let folder = Path::new(".").join(folder);
        // Not canonical: a virtual environment's interpreter is a link, and works only by that name.
        let folder = std::path::absolute(&folder).unwrap_or(folder);
        let program = if program.components().count() > 1 { folder.join(program) } else { program.to_owned() };
        let (env, python_path) = Default::default();
        Self { program, arguments: arguments.to_vec(), folder, env, python_path, is_python: false }
    }

    pub(crate) fn python(interpreter: Option<&Path>, folder: &Path) -> Self {
        let arguments = ["-c".to_owned(), PYTHON_BOOTSTRAP.to_owned()];
        let mut launch = Self::command(interpreter.unwrap_or("python3".as_ref()), &arguments, folder);
        // Otherwise the order of a set of strings, and so a trace, would differ from process to process.
        launch.env.insert("PYTHONHASHSEED".into(), "0".into());
        launch.is_python = true;
        launch
    }

    /// A script takes over its process, which so can be shared only by the models of that script.
    pub(crate) fn reserve_for(&mut self, script: String) {
        self.arguments.push(script);
    }

    /// The same interpreter, to fork others from.
    pub(crate) fn to_warm(&self) -> Self {
        let mut launch = self.clone();
        launch.arguments.extend(["--fork-for".into(), std::process::id().to_string()]);
        launch
    }

    pub(crate) fn name(&self) -> String {
        self.program.display().to_string()
    }

    pub(crate) fn python_folders(&self) -> Vec<String> {
        let others = self.python_path.iter().map(|path| self.folder.join(path));
        [self.folder.clone()].into_iter().chain(others).map(|path| path.display().to_string()).collect()
    }

    pub(crate) fn to_command(&self) -> Command {
        let mut command = Command::new(&self.program);
        command.args(&self.arguments).envs(&self.env).current_dir(&self.folder);
        command
    }

    pub(crate) fn explain(&self, error: &io::Error) -> String {
        let name = self.name();
        let advice = match error.kind() {
            io::ErrorKind::NotFound if !self.folder.is_dir() => format!("there is no folder {}", self.folder.display()),
            io::ErrorKind::NotFound if self.is_python => {
                "install Python 3.10 or later, or set `interpreter` to where it is".into()
            }
            io::ErrorKind::NotFound if self.program.ends_with("java") => "install Java 17 or later".into(),
            io::ErrorKind::NotFound if self.program.is_absolute() => "build or install it, or mend `command`".into(),
            io::ErrorKind::NotFound if self.folder.join(&self.program).is_file() => format!("write `./{name}`"),
            io::ErrorKind::NotFound if name.contains(' ') => {
                "write each word of `command` as a string of its own".into()
            }
            io::ErrorKind::NotFound => "install it, or put its folder on PATH".into(),
            io::ErrorKind::PermissionDenied => "make it executable".into(),
            _ if is_exhaustion(error) => {
                "each model has a process of its own, so raise the system's limit, or set `shared = true`".into()
            }
            _ => return format!("`{name}` can't be started: {error}"),
        };
        format!("`{name}` can't be started: {error}; {advice}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn running_out_of_files_suggests_sharing() {
        let explanation = Launch::python(None, Path::new(".")).explain(&rustix::io::Errno::MFILE.into());
        assert!(explanation.contains("`shared = true`"), "{explanation}");
    }
}
