//! A conformance kit for DDSP: it tells an implementer which of the protocol's numbered [`RULES`] a domain breaks.
//!
//! - [`test_supportive`] plays the main domain against a supportive one.
//! - [`test_main`] plays the supportive domains of a main one.
//! - [`Tap`] relays and records the traffic of two other implementations, and a [`Recording`] is checked afterwards.
//!
//! Each gives a [`Report`]. What is expected comes from the rules and from values written in the cases, never from
//! devsgate's own simulator or coordinators.
//!
//! ```
//! use devsgate_conformance::{Options, Verdict, test_supportive};
//!
//! // A port that takes connections and never answers.
//! let silent = std::net::TcpListener::bind("127.0.0.1:0")?;
//! let mut options = Options::new(format!("http://{}/ddsp", silent.local_addr()?));
//! options.timeout = std::time::Duration::from_millis(100);
//!
//! let report = test_supportive(&options, |_| {})?;
//! assert_eq!(report.cases[0].findings[0].rule.id, "LIFE-1");
//! assert!(report.cases[1..].iter().all(|case| case.verdict == Verdict::NotRun));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod call;
mod diagram;
mod error;
mod http;
mod log;
mod main_role;
mod message;
mod monitor;
mod options;
mod plan;
mod player;
mod report;
mod rules;
mod spelling;
mod supportive;
mod tap;

pub use diagram::{Arrow, sequence_diagram};
pub use error::Error;
pub use main_role::{Launch, main_cases, test_main};
pub use options::{Credentials, Options};
pub use report::{Case, CaseResult, Finding, Report, Summary, Verdict};
pub use rules::{Level, Origin, RULES, Rule};
pub use supportive::{supportive_cases, test_supportive};
pub use tap::{Recording, Tap};
