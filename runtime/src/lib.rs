//! What every run and every session has in common, whatever its protocol: placement, deployment, the session registry,
//! limits, access, failures and traces.
//!
//! A protocol plugs in as a [`Connector`], which runs one model at a peer, or as the [`Coordinator`] of several domains.
//!
//! This crate serves devsgate's own, and may change in any release. Programs use the `devsgate` crate.
#![expect(missing_docs, reason = "only devsgate's own crates use it")]

mod check;
mod deployment;
mod host;
mod limits;
mod pace;
mod peers;
mod protocols;
mod resources;
mod results;
mod run;
mod seal;
mod session;
mod settings;
mod uri;

pub use deployment::{
    ByModel, Deployment, Progress, Remote, RunError, RunOptions, Store, Submitter, Summary, relocate,
};
pub use host::{Host, PrivateRoutes};
pub use limits::Limits;
pub use pace::{Lateness, LiveInput, Pace};
pub use peers::PeerConfig;
pub use protocols::{Connector, Coordinator, Domains, Protocols};
pub use resources::Resources;
pub use results::{ResultFile, Results};
pub use seal::StateSeal;
pub use session::{Attachment, Direction, Lease, Note, Registration, Role, Session, Sessions, Snapshot, State};
pub use settings::{Reach, ServerSettings, Settings};
pub use uri::hide_passwords;
