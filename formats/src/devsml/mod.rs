//! DEVSML, in both its forms: the `<devs><scenario>` of its DTD, and the nested `<coupled>` that DEVS/SOA uses.
//! A DML document has the nested form too, and then its portable models.

mod read;
mod write;

pub(crate) use read::read;
pub(crate) use write::{write_dml, write_nested, write_scenario};

/// The host of a model that runs in the main domain.
const OWN_HOST: &str = "127.0.0.1";
/// Of the elements that this product has added to what is published of DML.
const DML_VERSION: &str = "1";
/// The lists of a scenario's connections: between components, from its inputs, and to its outputs.
const CONNECTION_LISTS: [&str; 3] =
    ["internal_connections", "external_input_connections", "external_output_connections"];
