//! What to test, and how to reach it.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use std::time::Duration;

use devsgate_engine::StopFlag;
use devsgate_xml::{did_you_mean, excerpt};

use crate::plan::Class;
use crate::{Case, Error, main_cases, supportive_cases};

/// How to run the kit. Start from [`Options::new`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The DDSP endpoint of the domain under test.
    pub url: String,
    /// Where the kit listens, as `HOST:PORT`. The default is a free loopback port.
    pub listen: String,
    /// The URL by which the peer reaches that port, when a tunnel or proxy is in between.
    pub advertise: Option<String>,
    /// Hosts that a document may send the kit to, besides loopback and the host of `url`.
    pub allowed_hosts: Vec<String>,
    /// Sent to the origin of `url`, and nowhere else.
    pub credentials: Option<Credentials>,
    /// A PEM file of the certificate authorities to trust, in place of the system's.
    pub ca: Option<PathBuf>,
    /// How long to wait for one answer. The bounds on a whole run are multiples of it. The default is 5 s.
    pub timeout: Duration,
    /// The peer's names for the reference models, by ours. A class that is named here must be there.
    pub classes: BTreeMap<String, String>,
    /// The cases to run, each by its id, its group (`proxy`) or its rule (`MSG-4`). Empty means all.
    pub cases: Vec<String>,
    /// Raise it from another thread to end the run early. Sessions are still deleted.
    pub stop: StopFlag,
}

/// What the kit proves itself with.
#[derive(Clone)]
#[non_exhaustive]
pub enum Credentials {
    /// HTTP Basic.
    Basic {
        /// The user's name.
        user: String,
        /// The password.
        password: String,
    },
    /// A bearer token.
    Bearer(String),
}

impl fmt::Debug for Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Credentials(..)")
    }
}

impl Options {
    /// Every case, against the endpoint at `url`.
    pub fn new(url: impl Into<String>) -> Self {
        Self {
            url: url.into(),
            listen: "127.0.0.1:0".into(),
            advertise: None,
            allowed_hosts: Vec::new(),
            credentials: None,
            ca: None,
            timeout: Duration::from_secs(5),
            classes: BTreeMap::new(),
            cases: Vec::new(),
            stop: StopFlag::default(),
        }
    }

    /// Checks that the options make sense for a role whose cases are `known`.
    pub fn check(&self, known: &[Case]) -> Result<(), Error> {
        let unknown = |what: &str, name: &str, help: Option<String>| {
            Err(Error::new(format!(
                "there is no {what} `{}`{}",
                excerpt(name),
                help.map(|help| format!("; {help}")).unwrap_or_default()
            )))
        };
        crate::http::endpoint(&self.url)?;
        let classes = Class::ALL.map(Class::name);
        if let Some(name) = self.classes.keys().find(|name| !classes.contains(&name.as_str())) {
            return unknown("reference model", name, did_you_mean(name, classes));
        }
        if let Some(name) = self.cases.iter().find(|name| !known.iter().any(|case| names(name, case))) {
            for (role, cases) in [("main", main_cases()), ("supportive", supportive_cases())] {
                if let Some(case) = cases.iter().find(|case| names(name, case)) {
                    let what = if case.rule.id.eq_ignore_ascii_case(name) { "is a rule" } else { "names a case" };
                    return Err(Error::new(format!("`{name}` {what} of the other role; test it with --role {role}")));
                }
            }
            return unknown("case or rule", name, did_you_mean(name, known.iter().map(|case| case.id.as_str())));
        }
        if self.timeout.is_zero() || self.timeout > Duration::from_secs(86_400) {
            return Err(Error::new("the timeout must be more than zero, and at most a day"));
        }
        Ok(())
    }

    /// Whether [`cases`](Self::cases) asks for this one.
    pub fn selects(&self, case: &Case) -> bool {
        self.cases.is_empty() || self.cases.iter().any(|name| names(name, case))
    }

    pub(crate) fn class_name(&self, class: Class) -> &str {
        self.classes.get(class.name()).map_or(class.name(), String::as_str)
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.stop.is_raised()
    }
}

fn names(name: &str, case: &Case) -> bool {
    case.id == name || case.id.split('.').next() == Some(name) || case.rule.id.eq_ignore_ascii_case(name)
}
