//! A session as an onlooker sees it, which outlives the session.

use std::time::SystemTime;

use devsgate_net::Caller;

use super::traffic::Tally;
use super::{Role, Session, State};
use crate::Settings;

#[derive(Clone, Debug)]
pub struct Snapshot {
    pub(super) number: i32,
    pub serial: u64,
    pub role: Role,
    pub owner: Option<String>,
    pub created: SystemTime,
    pub state: State,
    pub model: Option<String>,
    /// Empty until the session has started.
    pub domains: Vec<String>,
    pub tally: Tally,
}

impl Snapshot {
    pub(super) fn of(session: &Session) -> Self {
        Self {
            number: session.number,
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

    pub fn admits(&self, caller: &Caller, settings: &Settings) -> bool {
        caller.owns(self.owner.as_deref()) || settings.is_among(caller, &self.domains)
    }
}
