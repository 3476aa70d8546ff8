//! The `ConfigFramework` document, and the settings that it and a query can give.

use devsgate_engine::{Event, Time};
use devsgate_xml::{Diagnostic, Element, Source, excerpt, first_illegal_char};
use serde::{Deserialize, Serialize};

use super::WARNINGS_KEPT;
use devsgate_protocol::rise::{Federation, read_events};

/// Each setting, as a query parameter and as an element.
const SETTINGS: [(&str, &str); 9] = [
    ("until", "Until"),
    ("trace", "Trace"),
    ("local", "Local"),
    ("max_rounds", "MaxRounds"),
    ("reply", "Reply"),
    ("recover", "Recover"),
    ("checkpoint", "Checkpoint"),
    ("set", "Set"),
    ("sync", "Sync"),
];

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Settings {
    /// In nanoseconds.
    until: Option<u64>,
    pub(crate) trace_all: bool,
    #[serde(default)]
    pub(crate) trace_states: bool,
    pub(crate) local: bool,
    pub(crate) max_rounds: Option<u32>,
    /// As a RISE member, it answers a cycle by a POST of its own, and not in the response.
    pub(crate) replies_by_post: bool,
    #[serde(default)]
    pub(crate) recover: bool,
    #[serde(default)]
    pub(crate) checkpoint: bool,
    /// Values that override the model's, each for a `NAME.PARAMETER`, in the order given.
    #[serde(default)]
    pub(crate) parameters: Vec<(String, String)>,
    #[serde(default)]
    pub(crate) optimistic: bool,
}

impl Settings {
    pub(crate) fn until(&self) -> Option<Time> {
        self.until.map(Time::from_nanos)
    }

    /// Sets those that a query gives.
    pub(super) fn amend(&mut self, query: &[(String, String)]) -> Result<(), String> {
        query.iter().try_for_each(|(name, value)| self.set(name, value.trim()))
    }

    fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        let wrong = |expected: &str| format!("`{name}` is `{}`, and must be {expected}", excerpt(value));
        let choice = |no: &str, yes: &str| {
            let is_yes = value.eq_ignore_ascii_case(yes);
            (is_yes || value.eq_ignore_ascii_case(no)).then_some(is_yes).ok_or_else(|| wrong(&format!("{no} or {yes}")))
        };
        match name {
            "until" if value.is_empty() => self.until = None,
            "until" => self.until = Some(value.parse::<Time>().map_err(|error| format!("until: {error}"))?.as_nanos()),
            "trace" if value.eq_ignore_ascii_case("states") => (self.trace_all, self.trace_states) = (true, true),
            "trace" => {
                self.trace_all = choice("top", "all").map_err(|_| wrong("top, all or states"))?;
                self.trace_states = false;
            }
            "local" => self.local = choice("false", "true")?,
            "recover" => self.recover = choice("false", "true")?,
            "checkpoint" => self.checkpoint = choice("false", "true")?,
            "sync" => self.optimistic = choice("conservative", "optimistic")?,
            "reply" => self.replies_by_post = choice("response", "post")?,
            "set" if value.is_empty() => self.parameters.clear(),
            "set" => {
                let pair =
                    value.split_once('=').filter(|(key, _)| key.contains('.') && first_illegal_char(value).is_none());
                let (key, value) = pair.ok_or_else(|| wrong("NAME.PARAMETER=VALUE"))?;
                self.parameters.retain(|(known, _)| known != key.trim());
                self.parameters.push((key.trim().to_owned(), value.trim().to_owned()));
            }
            "max_rounds" => {
                let rounds = value.parse().ok().filter(|&rounds| rounds > 0);
                self.max_rounds = Some(rounds.ok_or_else(|| wrong("a positive whole number"))?);
            }
            _ => return Err(unknown_parameter(name, SETTINGS.map(|(name, _)| name))),
        }
        Ok(())
    }
}

pub(super) fn unknown_parameter<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    Diagnostic::new(format!("unknown parameter `{}`", excerpt(name))).suggesting(name, known).to_string()
}

/// What a `ConfigFramework` says. An unknown element may be another tool's, so it is only a warning.
#[derive(Default)]
pub(super) struct Configuration {
    pub(super) settings: Settings,
    pub(super) federation: Option<Federation>,
    /// Outside input to the top model.
    pub(super) events: Vec<Event>,
    /// The document, if it has a DCD++ partition.
    pub(super) partition: Option<Source>,
    pub(super) warnings: Vec<String>,
}

impl Configuration {
    pub(super) fn read(bytes: &[u8]) -> Result<Self, Diagnostic> {
        const BLOCKS: [&str; 4] = ["RISE", "XEvents", "DCDpp", "Grid"];
        let source = &Source::decode("ConfigFramework", bytes)?;
        let root = source.parse_xml()?;
        let blocks: Vec<&Element> = if root.is("ConfigFramework") {
            root.children().collect()
        } else if BLOCKS.iter().any(|name| root.is(name)) {
            vec![&root]
        } else {
            let wrong = format!("PUT takes a `<ConfigFramework>`, not a `<{}>`", excerpt(root.local_name()));
            return Err(source.error(root.offset(), wrong).with_help("a model is sent with POST"));
        };
        let mut configuration = Self::default();
        for block in blocks {
            let at = |problem: String| source.error(block.offset(), problem);
            let known = BLOCKS.into_iter().chain(SETTINGS.map(|(_, element)| element));
            if let Some((name, _)) = SETTINGS.iter().find(|(_, element)| block.is(element)) {
                configuration.settings.set(name, &block.trimmed_text()).map_err(at)?;
            } else if block.is("RISE") {
                if configuration.federation.replace(Federation::read(source, block)?).is_some() {
                    return Err(at("there is a second `<RISE>`".to_owned()));
                }
            } else if block.is("XEvents") {
                let events = read_events(source, block, None)?.into_iter();
                configuration.events.extend(events.map(|event| Event::new(event.time, event.port, event.value)));
            } else if block.is("DCDpp") || block.is("Grid") {
                configuration.partition = Some(source.clone());
            } else if configuration.warnings.len() < WARNINGS_KEPT {
                let unknown = at(format!("`<{}>` is ignored", excerpt(block.local_name())));
                configuration.warnings.push(unknown.suggesting(block.local_name(), known).to_string());
            }
        }
        Ok(configuration)
    }
}
