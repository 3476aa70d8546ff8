//! DEVS/SOA's Simulator service, from both sides.
//!
//! A coordinator's [`Client`] turns each step into [`Call`]s, and a [`Server`] carries them out on its model.
//!
//! This module serves devsgate's own crates, and may change in any release.
#![doc(hidden)]

mod client;
mod server;
pub mod value;

use devsgate_engine::{Row, Time};

pub use client::{Client, Transport};
pub use server::Server;

/// A time as a call gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    /// The published form. It loses nanoseconds after 104 days.
    pub seconds: f64,
    /// What gateways add.
    pub exact: Option<Time>,
}

/// The operations that step a model. Each value is an XML document.
#[derive(Clone, Debug, PartialEq)]
pub enum Call {
    Initialize(Moment),
    GetTn,
    Lambda(Moment),
    GetOutput {
        port: String,
    },
    /// Between gateways: what the atomic models have emitted.
    GetRecords,
    Receive {
        port: String,
        values: Vec<String>,
    },
    Deltfcn(Moment),
}

/// What a [`Call`] returns.
#[derive(Clone, Debug, PartialEq)]
pub enum Returned {
    Nothing,
    Seconds(f64),
    Values(Vec<String>),
    Records(Vec<Row>),
}

impl Call {
    /// The operation's name.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Initialize(_) => "initialize",
            Self::GetTn => "getTN",
            Self::Lambda(_) => "lambda",
            Self::GetOutput { .. } | Self::GetRecords => "getOutput",
            Self::Receive { .. } => "receive",
            Self::Deltfcn(_) => "deltfcn",
        }
    }
}
