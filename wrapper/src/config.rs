//! `devsgate.toml`.

use std::collections::BTreeMap;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use devsgate_adapters::Entry;
use devsgate_engine::Catalogue;
use devsgate_namespace_registry::Registry;
use devsgate_net::User;
use devsgate_runtime::{Limits, PeerConfig, ServerSettings, Settings};
use devsgate_services::RegistryConfig;
use devsgate_wsdl::ddsp::Binding;
use devsgate_xml::{Diagnostic, Source, excerpt};
use serde::Deserialize;

use crate::ddsp::override_binding;

/// A gateway's configuration: what `devsgate.toml` says, and what the command line adds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// The classes that it can run: the built-in ones, and the file's `[models]`.
    pub catalogue: Catalogue,
    /// The file's `[limits]`.
    pub limits: Limits,
    /// How many threads the heavy models of one session may use.
    pub threads: usize,
    /// Announces and uses no protocol extension.
    pub baseline: bool,
    /// Allows listening beyond loopback without both credentials and TLS.
    pub insecure: bool,
    /// The URL at which others reach it, where that is not the address that it listens on.
    pub advertise: Option<String>,
    /// A file to log every HTTP request and response to.
    pub wire_log: Option<PathBuf>,
    /// Paths in the file are relative to this.
    folder: PathBuf,
    /// The names under `[models]`, whose classes start programs.
    programs: Vec<String>,
    pub(crate) registry: RegistryConfig,
    server: ServerSettings,
    users: BTreeMap<String, User>,
    peers: BTreeMap<String, PeerConfig>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct File {
    threads: Option<NonZeroUsize>,
    models: BTreeMap<String, Entry>,
    limits: Limits,
    portable: Portable,
    registry: RegistryConfig,
    server: ServerSettings,
    users: BTreeMap<String, User>,
    peers: BTreeMap<String, PeerConfig>,
}

/// The `[portable]` table.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Portable {
    enabled: Option<bool>,
    steps: Option<NonZeroU64>,
    memory_mib: Option<NonZeroUsize>,
}

impl Portable {
    fn limits(&self) -> devsgate_portable::Limits {
        let mut limits = devsgate_portable::Limits::default();
        limits.enabled = self.enabled.unwrap_or(limits.enabled);
        limits.steps = self.steps.map_or(limits.steps, NonZeroU64::get);
        limits.memory_mib = self.memory_mib.map_or(limits.memory_mib, NonZeroUsize::get);
        limits
    }
}

/// The built-in classes and the default limits, open to this machine alone.
impl Default for Config {
    fn default() -> Self {
        Self::from_file(File::default(), Path::new("."))
    }
}

impl Config {
    /// The name of the file that is looked for by default.
    pub const FILE_NAME: &str = "devsgate.toml";

    /// Reads a configuration file.
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        let folder = std::path::absolute(path).ok().and_then(|path| Some(path.parent()?.to_owned()));
        Self::parse(&Source::read(path)?, &folder.unwrap_or_default())
    }

    /// Reads a configuration whose paths are relative to `folder`.
    pub fn parse(source: &Source, folder: &Path) -> Result<Self, Diagnostic> {
        // A lone CR ends a line in old Mac files. Swapping it keeps every offset.
        let text =
            if source.text().contains('\n') { source.text().to_owned() } else { source.text().replace('\r', "\n") };
        let file: File = toml::from_str(&text).map_err(|error| explain(&error, source))?;
        for (name, peer) in &file.peers {
            let checked = peer.check_credentials().and_then(|()| override_binding(peer, &mut Binding::default()));
            checked
                .map_err(|problem| Diagnostic::new(format!("in [peers.{name}]: {problem}")).in_file(source.name()))?;
        }
        Ok(Self::from_file(file, folder))
    }

    /// Drops the users and the certificate, for a gateway that only serves the process that started it.
    pub fn without_access_control(self) -> Self {
        Self { users: BTreeMap::new(), server: ServerSettings::default(), advertise: None, ..self }
    }

    fn from_file(file: File, folder: &Path) -> Self {
        let mut catalogue = Catalogue::built_in();
        devsgate_cells::register(&mut catalogue);
        devsgate_portable::register(&mut catalogue, file.portable.limits());
        let programs = file.models.keys().cloned().collect();
        for (name, entry) in file.models {
            catalogue.insert(name, entry.class(folder));
        }
        Self {
            catalogue,
            limits: file.limits,
            threads: file.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get),
            baseline: false,
            insecure: false,
            advertise: file.server.advertise.clone(),
            wire_log: None,
            folder: folder.to_owned(),
            programs,
            registry: file.registry,
            server: file.server,
            users: file.users,
            peers: file.peers,
        }
    }

    pub(crate) fn settings(&self) -> Settings {
        let Self { catalogue, limits, threads, baseline, insecure, wire_log, folder, programs, users, peers, .. } =
            self.clone();
        let (mut server, shares_registry) = (self.server.clone(), self.registry.is_shared());
        server.advertise.clone_from(&self.advertise);
        Settings {
            catalogue,
            programs,
            limits,
            threads,
            baseline,
            insecure,
            wire_log,
            folder,
            shares_registry,
            server,
            users,
            peers,
        }
    }
}

/// The registry of the gateway at `url`, called with the credentials that `config` has for it.
pub fn remote_registry(config: &Config, url: &str) -> Arc<dyn Registry> {
    devsgate_services::named_registry(&config.settings(), url)
}

/// The place and cause, without the line itself, which may hold a secret.
fn explain(error: &toml::de::Error, source: &Source) -> Diagnostic {
    let offset = error.span().map_or(0, |span| span.start);
    let message = error.message().trim_end();
    let mut quoted = message.split('`').skip(1).step_by(2);
    let line_start = source.text()[..source.text().floor_char_boundary(offset)].rfind('\n').map_or(0, |end| end + 1);
    let line = source.text()[line_start..].lines().next().unwrap_or_default();
    match quoted.next() {
        Some(key) if message.starts_with("unknown field") => {
            source.error(offset, format!("unknown key `{key}`")).suggesting(key, quoted)
        }
        Some(word) if message.starts_with("unknown variant") => {
            source.error(offset, format!("unknown value `{word}`")).suggesting(word, quoted)
        }
        _ if line.contains(['“', '”', '‘', '’']) => {
            source.error(offset, message).with_help("the line has curly quotes: type straight ones")
        }
        _ if line.contains('\\') && message.contains("escape") => {
            source.error(offset, message).with_help("put a Windows path in single quotes")
        }
        _ if line.contains('\u{A0}') => {
            source.error(offset, message).with_help("the line has a no-break space: type a plain one")
        }
        _ if line.starts_with("```") => source.error(offset, "this is a Markdown fence, not TOML: delete the line"),
        _ if message.starts_with("duplicate key") => {
            let key = error.span().and_then(|span| source.text().get(span)).unwrap_or_default();
            source.error(offset, format!("`{}` is given twice", excerpt(key))).with_help("delete one of the two")
        }
        // The message would quote the value, which may be a secret in the wrong place.
        _ if message.starts_with("invalid type") => source.error(
            offset,
            format!("the wrong kind of value: expected {}", message.rsplit(", expected ").next().unwrap_or_default()),
        ),
        _ => source.error(offset, message),
    }
}
