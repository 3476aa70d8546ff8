//! The Apache Axis 1.4 domain of `tests/soap/axis/`: built once, and started on loopback.

#![allow(dead_code, reason = "each test binary uses a part of this")]

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;

static LAUNCHER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(concat!("axis-", env!("CARGO_CRATE_NAME")));
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/soap/axis/build.sh");
    let built = Command::new("sh").arg(script).arg(&folder).output().expect("sh runs");
    assert!(built.status.success(), "the Axis domain doesn't build: {}", String::from_utf8_lossy(&built.stderr));
    folder.join("axis-domain")
});

/// The domain's command, which takes `serve`, `run MODEL UNTIL [FROM=TO]...` or `calls URL COUNT`.
pub(crate) fn command() -> Command {
    let mut command = Command::new("sh");
    command.arg(&*LAUNCHER);
    // A test is over before the optimising compiler would pay for itself.
    command.env("JDK_JAVA_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC");
    command
}

/// A supportive domain, which ends when it is dropped.
pub(crate) struct AxisDomain {
    /// Its DEVS-Wrapper endpoint.
    pub(crate) url: String,
    process: Child,
}

impl AxisDomain {
    /// Starts a domain that sends MIME attachments.
    pub(crate) fn start() -> Self {
        Self::sending("mime")
    }

    /// Starts a domain whose calls carry `mime`, `dime`, `mtom` or cut-off `stock` attachments.
    pub(crate) fn sending(attachments: &str) -> Self {
        let process = command().arg("serve").env("AXIS_ATTACHMENTS", attachments).stdout(Stdio::piped()).spawn();
        let mut domain = Self { url: String::new(), process: process.expect("java starts") };
        let mut line = String::new();
        BufReader::new(domain.process.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        domain.url = line.trim().strip_prefix("listening on ").expect("the Axis domain starts").to_owned();
        domain
    }
}

impl Drop for AxisDomain {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
