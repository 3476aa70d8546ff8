//! The DEVS-Wrapper: the service at `/ddsp`, and the client of another domain's.
//!
//! | Role | Modules |
//! |---|---|
//! | Answering calls | `endpoint`, then `operations`, `start` and `exchange` |
//! | Calling | `peer`, on `contract` and `soap_client` |
//! | The main domain | `domains`, then `flattened`, `recovering` or `head_proxy` |

mod call;
mod contract;
mod domains;
mod endpoint;
mod exchange;
mod extensions;
mod flattened;
mod head_proxy;
mod metrics;
mod operations;
mod peer;
mod recovering;
mod sender;
mod soap_client;
mod start;
mod state;

pub(crate) use contract::override_binding;
pub(crate) use domains::Ddsp;
pub(crate) use endpoint::{Endpoint, asks_for_wsdl};
pub(crate) use metrics::Metrics;
