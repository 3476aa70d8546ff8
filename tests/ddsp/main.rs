//! The main job, with the real binary: one simulation across domains.

#[path = "../support/by_hand.rs"]
mod by_hand;
#[path = "../support/mod.rs"]
mod support;

mod classic;
mod command_line;
mod efp;
mod extensions;
mod out;
mod refusals;
