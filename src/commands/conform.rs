//! `devsgate conform`

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueEnum};
use devsgate_conformance::{
    Case, Credentials, Launch, Options, Report, main_cases, supportive_cases, test_main, test_supportive,
};
use devsgate_engine::Time;
use indicatif::ProgressBar;

use crate::options::{DataOption, host_and_port};
use crate::outcome::{Failed, Outcome, print, warn};
use crate::signals;

/// Test another implementation of DDSP against the protocol's rules
///
/// The exit status is 1 if it breaks a MUST, or if the test could not be completed.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Conform {
    /// The DDSP endpoint of the one tested
    #[arg(required_unless_present = "list")]
    url: Option<String>,
    /// The role of the one tested
    #[arg(long, ignore_case = true)]
    role: Role,
    /// List the cases, and run none
    #[arg(long)]
    list: bool,
    /// Run only this case, group of cases or rule; may be repeated
    #[arg(long = "case", value_name = "NAME")]
    cases: Vec<String>,
    /// Its name for Generator, Processor or Delay, which it must then have; may be repeated
    #[arg(long = "class", value_name = "OURS=ITS", value_parser = pair)]
    classes: Vec<(String, String)>,
    /// How long to wait for one answer
    #[arg(long, value_name = "TIME", default_value = "5", value_parser = duration)]
    timeout: Duration,
    /// Write the models in this folder [default: a temporary one]
    #[arg(long, value_name = "DIR", help_heading = MAIN)]
    models: Option<PathBuf>,
    /// With no command, how long to wait for you to start each run [default: 40]
    #[arg(long, value_name = "TIME", value_parser = duration, conflicts_with = "command", help_heading = MAIN)]
    wait: Option<Duration>,
    /// The command that runs the file {model} up to the time {until}
    #[arg(last = true, help_heading = MAIN)]
    command: Vec<String>,
    #[command(flatten)]
    report: ReportOptions,
    #[command(flatten)]
    reach: ReachOptions,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Role {
    /// The kit plays the main domain
    Supportive,
    /// The kit writes models, and plays their supportive domains
    Main,
}

const MAIN: &str = "With --role main";
const EXAMPLES: &str = "\
Examples:
  devsgate conform http://127.0.0.1:8080/ddsp --role supportive --html report.html
  devsgate conform http://127.0.0.1:8080/ddsp --role supportive --class Processor=Server
  devsgate conform http://127.0.0.1:9000/ddsp --role main -- mytool {model} --stop {until}
  devsgate conform --role main --list";

impl Conform {
    pub(crate) fn execute(self) -> Outcome {
        let mut options = self.reach.options(self.url.as_deref().unwrap_or("http://127.0.0.1"))?;
        (options.cases, options.timeout) = (self.cases.clone(), self.timeout);
        options.classes = self.classes.iter().cloned().collect();
        let mut cases = if self.role == Role::Main { main_cases() } else { supportive_cases() };
        options.check(&cases).map_err(Failed::usage)?;
        cases.retain(|case| options.selects(case));
        if self.list {
            return self.print_list(&cases);
        }
        let report = match self.role {
            Role::Main => self.test_main(&options)?,
            Role::Supportive if self.models.is_some() || self.wait.is_some() || !self.command.is_empty() => {
                return Err(Failed::usage("--models, --wait and a command are for --role main"));
            }
            Role::Supportive => {
                let bar = ProgressBar::new(cases.len() as u64);
                let report = test_supportive(&options, |_| bar.inc(1));
                bar.finish_and_clear();
                report?
            }
        };
        self.report.deliver(&report)?;
        if options.stop.is_raised() { Err("interrupted".into()) } else { Ok(()) }
    }

    fn test_main(&self, options: &Options) -> Outcome<Report> {
        let mut launch = Launch::default();
        (launch.models, launch.command) = (self.models.clone(), self.command.clone());
        launch.wait = self.wait.unwrap_or(launch.wait);
        launch.check().map_err(Failed::usage)?;
        Ok(test_main(options, &launch, tell)?)
    }

    fn print_list(&self, cases: &[Case]) -> Outcome {
        if self.report.json {
            return print(serde_json::to_string_pretty(cases)?);
        }
        cases.iter().try_for_each(|Case { id, title, rule, .. }| {
            print(format_args!("{id:28} {:8} {:6} {title}", rule.id, rule.level))
        })
    }
}

/// How the kit and a peer reach each other.
#[derive(Args)]
#[command(next_help_heading = "Network")]
pub(super) struct ReachOptions {
    /// The address to listen on
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:0", value_parser = host_and_port)]
    listen: String,
    /// The URL that the peer is told to call back, when a tunnel or proxy leads to --listen [default: the address
    /// listened on]
    #[arg(long, value_name = "URL")]
    advertise: Option<String>,
    /// A host that documents may name, besides loopback and the one tested; may be repeated
    #[arg(long = "allow", value_name = "HOST")]
    allowed_hosts: Vec<String>,
    /// Credentials for HTTP Basic
    #[arg(long, value_name = "NAME:PASSWORD", env = "DEVSGATE_USER", hide_env_values = true)]
    user: Option<String>,
    /// A bearer token
    #[arg(long, env = "DEVSGATE_TOKEN", hide_env_values = true, conflicts_with = "user")]
    token: Option<String>,
    /// The certificates to trust, in place of the system's
    #[arg(long, value_name = "FILE")]
    ca: Option<PathBuf>,
}

impl ReachOptions {
    pub(super) fn options(&self, url: &str) -> Outcome<Options> {
        let mut options = Options::new(url);
        (options.listen, options.advertise) = (self.listen.clone(), self.advertise.clone());
        (options.allowed_hosts, options.ca) = (self.allowed_hosts.clone(), self.ca.clone());
        options.credentials = match self.user.as_deref().map(|user| user.split_once(':')) {
            Some(Some((user, password))) => Some(Credentials::Basic { user: user.into(), password: password.into() }),
            Some(None) => return Err(Failed::usage("--user takes NAME:PASSWORD")),
            None => self.token.clone().map(Credentials::Bearer),
        };
        options.check(&[]).map_err(Failed::usage)?;
        options.stop = signals::stop_flag()?;
        Ok(options)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Report")]
pub(super) struct ReportOptions {
    /// Count a broken SHOULD as a failure too
    #[arg(long)]
    strict: bool,
    /// Print JSON in place of text
    #[arg(long)]
    pub(super) json: bool,
    /// Also write JUnit XML
    #[arg(long, value_name = "FILE")]
    pub(super) junit: Option<PathBuf>,
    /// Also write one HTML page, with a diagram of each finding
    #[arg(long, value_name = "FILE")]
    pub(super) html: Option<PathBuf>,
    #[command(flatten)]
    pub(super) data: DataOption,
}

impl ReportOptions {
    /// Writes the report in every form asked for, and fails if it does.
    pub(super) fn deliver(&self, report: &Report) -> Outcome {
        if let Err(error) = report.save(&self.data.folder()) {
            warn(format_args!("the report was not saved: {error}"));
        }
        let text = if self.json { report.to_json() } else { coloured(report.to_string()) };
        // One that fails must not cost the others.
        let outcomes = [
            self.junit.as_ref().map_or(Ok(()), |path| write(path, &report.to_junit(self.strict))),
            self.html.as_ref().map_or(Ok(()), |path| write(path, &report.to_html())),
            print(text.trim_end()),
        ];
        outcomes.into_iter().collect::<Outcome>()?;
        match &report.incomplete {
            _ if report.succeeded(self.strict) => Ok(()),
            Some(reason) if report.summary.not_run == report.cases.len() => {
                Err(format!("nothing was tested: {reason}").into())
            }
            Some(reason) => Err(format!("the test is incomplete: {reason}").into()),
            None if report.summary.not_run == report.cases.len() => Err("nothing was tested".into()),
            None => Err(Failed::silently()),
        }
    }
}

/// Only a verdict starts a line with these words, since a peer's text is always indented.
fn coloured(text: String) -> String {
    if !std::io::stdout().is_terminal() || std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty()) {
        return text;
    }
    let colours = [("pass", "32"), ("FAIL", "1;31"), ("warning", "33"), ("not run", "2")];
    colours
        .iter()
        .fold(text, |text, (word, code)| text.replace(&format!("\n{word} "), &format!("\n\x1B[{code}m{word}\x1B[0m ")))
}

pub(super) fn write(path: &Path, text: &str) -> Outcome {
    std::fs::write(path, text).map_err(|error| format!("cannot write {}: {error}", path.display()).into())
}

/// A line of progress, on standard error.
pub(super) fn tell(line: &str) {
    _ = std::io::Write::write_all(&mut std::io::stderr(), format!("{line}\n").as_bytes());
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let pair = text.split_once('=').map(|(ours, its)| (ours.trim().to_owned(), its.trim().to_owned()));
    pair.filter(|(_, its)| !its.is_empty()).ok_or("write OURS=ITS, such as Processor=Server")
}

fn duration(text: &str) -> Result<Duration, devsgate_engine::TimeError> {
    text.parse::<Time>().map(|time| Duration::from_nanos(time.as_nanos()))
}
