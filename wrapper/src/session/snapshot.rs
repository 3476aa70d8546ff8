//! A session as an onlooker sees it, which outlives the session.

use std::time::SystemTime;

use super::traffic::Tally;
use super::{Role, Session, State, admits};
use crate::Config;
use crate::access::Caller;

#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    pub(crate) serial: u64,
    pub(crate) role: Role,
    pub(crate) owner: Option<String>,
    pub(crate) created: SystemTime,
    pub(crate) state: State,
    pub(crate) model: Option<String>,
    /// Empty until the session has started.
    pub(crate) domains: Vec<String>,
    pub(crate) tally: Tally,
}

impl Snapshot {
    pub(super) fn of(session: &Session) -> Self {
        Self {
            serial: session.serial,
            role: session.role,
            owner: session.owner.clone(),
            created: session.created,
            state: session.state(),
            model: session.model.get().map(ToString::to_string),
            domains: session.domains.get().cloned().unwrap_or_default(),
            tally: session.traffic.tally(),
        }
    }

    pub(crate) fn admits(&self, caller: &Caller, config: &Config) -> bool {
        admits(self.owner.as_deref(), &self.domains, caller, config)
    }
}
