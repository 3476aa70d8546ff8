//! A DDSP implementation that can be given one fault. It is as bare as the profile allows: HTTP/1.0, one request at a
//! time, and no WSDL.

pub(crate) mod main;
mod models;
pub(crate) mod supportive;
pub(crate) mod wire;
