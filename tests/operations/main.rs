//! A gateway that is left running: faults, access and limits, with real processes.

#[path = "../support/by_hand.rs"]
mod by_hand;
#[path = "../support/mod.rs"]
mod support;

mod access;
mod faults;
mod http;
mod limits;
mod recovery;
mod wsdl;
