//! Options that several commands share.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use devsgate_adapters::Entry;
use devsgate_engine::Time;
use devsgate_wrapper::{Config, Error, Gateway, RunOptions, Server, default_data_folder};
use devsgate_xml::Diagnostic;

use crate::model::{ImpliedEntry, Model};
use crate::outcome::{Failed, Outcome};

#[derive(Args)]
pub(crate) struct DataOption {
    /// Where schemas, models and results are kept [default: the platform's data folder]
    #[arg(long, value_name = "DIR", env = "DEVSGATE_DATA")]
    data: Option<PathBuf>,
}

impl DataOption {
    pub(crate) fn folder(&self) -> PathBuf {
        self.data.clone().unwrap_or_else(default_data_folder)
    }
}

#[derive(Args)]
pub(crate) struct ConfigOption {
    /// The catalogue and settings [default: devsgate.toml beside the model if there is one, else in the current folder]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl ConfigOption {
    /// The file that was given, or else the default one if it exists.
    pub(crate) fn path(&self, model: Option<&Path>) -> Option<PathBuf> {
        let beside = model.map_or_else(|| Config::FILE_NAME.into(), |model| model.with_file_name(Config::FILE_NAME));
        self.config.clone().or(beside.exists().then_some(beside))
    }

    pub(crate) fn read(&self, model: Option<&Path>) -> Result<Config, Diagnostic> {
        self.path(model).map_or_else(|| Ok(Config::default()), |path| Config::read(&path))
    }
}

/// How this process takes part as a domain.
#[derive(Args)]
pub(crate) struct GatewayOptions {
    /// The address to listen on; port 0 picks a free one [default: 127.0.0.1:8080 for serve, else a free loopback port]
    #[arg(long, value_name = "HOST:PORT", value_parser = host_and_port)]
    pub(crate) listen: Option<String>,
    /// The URL at which other domains reach this one, if not the address that it listens on
    #[arg(long, value_name = "URL")]
    advertise: Option<String>,
    /// Allow an address other than loopback without both users and a certificate
    #[arg(long)]
    insecure: bool,
    /// Announce and use no protocol extension
    #[arg(long)]
    baseline: bool,
    /// Log every request and response to a file, without credentials
    #[arg(long, value_name = "FILE")]
    pub(crate) wire_log: Option<PathBuf>,
    /// A catalogue entry that the model implies, as the main domain passes it to a child gateway.
    #[arg(long = "entry", hide = true, value_name = "CLASS=JSON", value_parser = class_and_table)]
    entries: Vec<ImpliedEntry>,
    #[command(flatten)]
    pub(crate) config: ConfigOption,
    #[command(flatten)]
    pub(crate) data: DataOption,
}

impl GatewayOptions {
    /// The configuration file, with these options and the model's own entries over it.
    pub(crate) fn config(&self, model: Option<&Model>) -> Outcome<Config> {
        let mut config = self.config.read(model.map(|model| &*model.path))?;
        for ImpliedEntry { class, table } in model.map_or(&self.entries, |model| &model.entries) {
            config.catalogue.insert(class, serde_json::from_value::<Entry>(table.clone())?.class(".".as_ref()));
        }
        if let Some(script) = model.and_then(|model| model.script.as_ref()) {
            // This class has the process that has already run the script.
            config.catalogue.insert(script.class_name(), script.class());
        }
        (config.baseline, config.insecure, config.wire_log) = (self.baseline, self.insecure, self.wire_log.clone());
        config.advertise = self.advertise.clone().or(config.advertise);
        Ok(config)
    }

    /// The main domain of a run. It listens now if an address was given, and else on loopback once it needs to.
    pub(crate) fn main_domain(&self, model: &Model) -> Outcome<(Gateway, Option<Server>)> {
        self.main_domain_with(model, Gateway::listen)
    }

    /// The same, where `listen` is how it listens.
    pub(crate) fn main_domain_with(
        &self,
        model: &Model,
        listen: impl FnOnce(&Gateway, &str) -> Result<Server, Error>,
    ) -> Outcome<(Gateway, Option<Server>)> {
        let gateway = Gateway::new(self.config(Some(model))?, self.data.folder())?;
        let server = self.listen.as_ref().map(|address| listen(&gateway, address)).transpose()?;
        match &server {
            Some(server) if server.address().ip().is_unspecified() && gateway.config().advertise.is_none() => {
                Err(Failed::usage(format!(
                    "other domains can't call back at {}: give their way to it with --advertise URL",
                    server.address()
                )))
            }
            None if self.advertise.is_some() => {
                Err(Failed::usage("--advertise needs --listen, with the port that the URL leads to"))
            }
            _ => Ok((gateway, server)),
        }
    }

    /// This program, serving a `local:NAME` domain with the same configuration.
    fn child_command(&self, model: &Model) -> Outcome<Vec<OsString>> {
        let program = std::env::current_exe()
            .map_err(|error| format!("cannot find this program, to start child gateways: {error}"))?;
        let mut command = vec![program.into()];
        command.extend(["serve", "--child", "--listen=127.0.0.1:0", "--log=error", "--data"].map(OsString::from));
        command.push(self.data.folder().into());
        // With no file, an empty one keeps the child from reading whatever is in the current folder.
        command.extend([
            "--config".into(),
            self.config.path(Some(&model.path)).unwrap_or_else(|| "/dev/null".into()).into(),
        ]);
        command.extend(self.baseline.then(|| "--baseline".into()));
        command.extend(model.entries.iter().map(|entry| format!("--entry={}={}", entry.class, entry.table).into()));
        Ok(command)
    }
}

/// Where models run.
#[derive(Args)]
pub(crate) struct PlacementOptions {
    /// Put the models of one URI at another; may be repeated
    #[arg(long = "domain", value_name = "FROM=TO", value_parser = from_and_to)]
    domains: Vec<(String, String)>,
    /// Ignore all URIs, and run in one process
    #[arg(long)]
    local: bool,
}

impl PlacementOptions {
    /// The options as another run of this program takes them.
    pub(crate) fn to_arguments(&self) -> impl Iterator<Item = OsString> {
        let domains = self.domains.iter().map(|(from, to)| option("domain", format!("{from}={to}")));
        domains.chain(self.local.then(|| "--local".into()))
    }

    pub(crate) fn run_options(&self, until: Time, model: &Model, gateway: &GatewayOptions) -> Outcome<RunOptions> {
        let mut options = RunOptions::until(until);
        (options.local, options.domains) = (self.local, self.domains.clone());
        options.check_domains(model.file.structure()).map_err(|error| Failed::usage(format!("--domain: {error}")))?;
        options.child_command = gateway.child_command(model)?;
        Ok(options)
    }
}

/// `--NAME=VALUE`
pub(crate) fn option(name: &str, value: impl AsRef<OsStr>) -> OsString {
    let mut word = OsString::from(format!("--{name}="));
    word.push(value);
    word
}

/// The file of `--out`, or else standard output.
pub(crate) fn create_output(path: Option<&Path>) -> Outcome<Box<dyn Write + Send>> {
    match path {
        Some(path) => {
            Ok(Box::new(File::create(path).map_err(|error| format!("cannot create {}: {error}", path.display()))?))
        }
        None => Ok(Box::new(std::io::stdout())),
    }
}

pub(crate) fn refuse_overwriting(inputs: &[Option<&PathBuf>], outputs: &[Option<&PathBuf>]) -> Outcome {
    let inputs: Vec<PathBuf> = inputs.iter().flatten().filter_map(|path| path.canonicalize().ok()).collect();
    let is_input = |output: &Path| output.canonicalize().is_ok_and(|path| path.is_file() && inputs.contains(&path));
    match outputs.iter().flatten().find(|output| is_input(output)) {
        Some(output) => {
            Err(Failed::usage(format!("{} is an input of this command, and would be overwritten", output.display())))
        }
        None => Ok(()),
    }
}

pub(crate) fn host_and_port(text: &str) -> Result<String, &'static str> {
    let is_valid = text
        .rsplit_once(':')
        .is_some_and(|(host, port)| !host.is_empty() && !host.contains('/') && port.parse::<u16>().is_ok());
    if is_valid { Ok(text.to_owned()) } else { Err("write HOST:PORT, such as 127.0.0.1:8080") }
}

fn class_and_table(text: &str) -> Result<ImpliedEntry, serde_json::Error> {
    let (class, table) = text.find("={").map_or((text, ""), |end| (&text[..end], &text[end + 1..]));
    Ok(ImpliedEntry { class: class.to_owned(), table: serde_json::from_str(table)? })
}

pub(crate) fn from_and_to(text: &str) -> Result<(String, String), &'static str> {
    // Either URI may have `=` in its query, so the split is at the one that a scheme follows.
    let starts_uri =
        |rest: &str| ["http://", "https://", "local:"].iter().any(|scheme| rest.trim_start().starts_with(scheme));
    let split = text
        .match_indices('=')
        .map(|(index, _)| index)
        .find(|&index| starts_uri(&text[index + 1..]))
        .or(text.find('='));
    let pair = split.map(|index| (text[..index].trim().to_owned(), text[index + 1..].trim().to_owned()));
    pair.filter(|(from, to)| !from.is_empty() && !to.is_empty())
        .ok_or("write FROM=TO, such as local:processor=http://127.0.0.1:8080/ddsp")
}
