//! Running the real binary. Each test crate includes this file, and uses a part of it.
#![allow(dead_code)]

use std::ffi::OsStr;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

pub(crate) use rustix::process::Signal;
use tempfile::TempDir;

/// Only a guard against a hang: no test is about speed.
pub(crate) const PATIENCE: Duration = Duration::from_secs(60);

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// A file under `../shared/data`.
pub(crate) fn shared(path: &str) -> PathBuf {
    root().join("../shared/data").join(path)
}

/// `devsgate` in the repository's root, with a data folder that is not the user's.
pub(crate) fn devsgate() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_devsgate"));
    command.current_dir(root()).env("DEVSGATE_DATA", Path::new(env!("CARGO_TARGET_TMPDIR")).join("data"));
    command.env_remove("DEVSGATE_LOG").env_remove("RUST_BACKTRACE").stdin(Stdio::null());
    command
}

#[derive(Debug)]
pub(crate) struct Finished {
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Finished {
    pub(crate) fn of(command: &mut Command) -> Self {
        command.output().expect("the program starts").into()
    }

    /// Its standard output, after checking that it succeeded.
    #[track_caller]
    pub(crate) fn ok(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self.stdout
    }

    /// Checks that it failed with status 1, and that its errors have each of these.
    #[track_caller]
    pub(crate) fn fails_with(self, expected: &[&str]) -> Self {
        assert_eq!(self.status, Some(1), "{self:?}");
        expected.iter().for_each(|text| assert!(self.stderr.contains(text), "no `{text}` in: {}", self.stderr));
        self
    }
}

impl From<std::process::Output> for Finished {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

/// Runs `devsgate` with these arguments to its end.
pub(crate) fn run(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Finished {
    Finished::of(devsgate().args(arguments))
}

/// A temporary folder of files.
pub(crate) struct Folder(TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// The path of a file in it, as an argument.
    pub(crate) fn path(&self, name: &str) -> String {
        self.0.path().join(name).display().to_string()
    }

    /// Writes a file, and gives its path.
    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        let path = self.path(name);
        std::fs::create_dir_all(Path::new(&path).parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_default()
    }
}

/// A process that is killed when the test ends.
pub(crate) struct Process(pub(crate) Child);

impl Process {
    pub(crate) fn spawn(command: &mut Command) -> Self {
        Self(command.spawn().expect("the program starts"))
    }

    pub(crate) fn signal(&self, signal: Signal) {
        rustix::process::kill_process(rustix::process::Pid::from_child(&self.0), signal).unwrap();
    }

    pub(crate) fn wait(&mut self) -> ExitStatus {
        wait_for("the process to end", || self.0.try_wait().unwrap())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = (self.0.kill(), self.0.wait());
    }
}

/// `devsgate serve` on a free loopback port.
pub(crate) struct Server {
    pub(crate) process: Process,
    /// With no path.
    pub(crate) url: String,
    /// Has its `log`, and its `data` unless the arguments name another.
    pub(crate) folder: Folder,
}

impl Server {
    pub(crate) fn start(arguments: &[&str]) -> Self {
        Self::of(devsgate().arg("serve").args(arguments))
    }

    /// With this text as its devsgate.toml.
    pub(crate) fn configured(config: &str, arguments: &[&str]) -> Self {
        let folder = Folder::new();
        let mut command = devsgate();
        command.args(["serve", "--config", &folder.write("devsgate.toml", config)]).args(arguments);
        Self::in_folder(&mut command, folder)
    }

    pub(crate) fn of(command: &mut Command) -> Self {
        Self::in_folder(command, Folder::new())
    }

    fn in_folder(command: &mut Command, folder: Folder) -> Self {
        if command.get_args().all(|argument| argument != "--listen") {
            command.args(["--listen", "127.0.0.1:0"]);
        }
        command.env("DEVSGATE_DATA", folder.path("data")).stdout(Stdio::piped());
        let mut process = Process::spawn(command.stderr(std::fs::File::create(folder.path("log")).unwrap()));
        let mut line = String::new();
        BufReader::new(process.0.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        let url =
            line.trim_end().strip_prefix("listening on ").unwrap_or_else(|| panic!("{line}{}", folder.read("log")));
        Self { process, url: url.to_owned(), folder }
    }

    pub(crate) fn ddsp(&self) -> String {
        format!("{}/ddsp", self.url)
    }

    /// `HOST:PORT`
    pub(crate) fn address(&self) -> &str {
        self.url.split("://").nth(1).unwrap()
    }

    pub(crate) fn log(&self) -> String {
        self.folder.read("log")
    }

    /// The sum of the samples of `/metrics` that start with `devsgate_` and then `name`.
    pub(crate) fn metric(&self, name: &str) -> u64 {
        let text = http().get(format!("{}/metrics", self.url)).send().unwrap().text().unwrap();
        let samples: Vec<_> = text.lines().filter(|line| line.starts_with(&format!("devsgate_{name}"))).collect();
        assert!(!samples.is_empty(), "no metric {name} in: {text}");
        samples.iter().map(|line| line.rsplit(' ').next().unwrap().parse::<u64>().unwrap()).sum()
    }
}

pub(crate) fn http_builder() -> reqwest::blocking::ClientBuilder {
    #[allow(deprecated)]
    let provider = rustls::crypto::ring::default_provider();
    _ = provider.install_default();
    reqwest::blocking::Client::builder().no_proxy().tls_certs_only([]).timeout(PATIENCE)
}

pub(crate) fn http() -> reqwest::blocking::Client {
    http_builder().build().unwrap()
}

/// Polls until `check` gives something.
#[track_caller]
pub(crate) fn wait_for<T>(what: &str, mut check: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = check() {
            return found;
        }
        assert!(started.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}
