//! Experiments, RISE, DEVS/SOA, ActorDEVS, CORBA and HELICS, through the real binary.

#[path = "../support/by_hand.rs"]
mod by_hand;
#[path = "../support/mod.rs"]
mod support;

mod access;
mod actordevs;
mod common;
#[cfg(feature = "corba")]
mod corba;
mod devssoa;
mod experiments;
mod faults;
mod independent;
mod manager;
mod member;
mod on;
mod optimistic;
mod placement;
mod rules;
mod scripted;
mod storage;
mod uploads;
