//! ActorDEVS: the Simulator and Coordinator services, and theatres as a component.

mod client;
mod coordinator;
mod endpoint;
mod federation;
mod simulator;
mod wire;

pub use endpoint::{private_routes, routes};
pub use federation::ActorDevs;

const SIMULATOR_PATH: &str = "/actordevs/Simulator";
const COORDINATOR_PATH: &str = "/actordevs/Coordinator";
