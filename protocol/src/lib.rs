//! Every protocol with no I/O: documents, and state machines that take messages and give messages.
//!
//! [`head_proxy`] is DDSP as every peer speaks it, and [`extension`] is what two gateways add to it. [`rise`],
//! [`devssoa`] and [`actordevs`] are its siblings. None has a socket, a clock or a thread, so any model,
//! placement and order of delivery can be tried in memory.
//!
//! ```
//! use devsgate_protocol::{Body, Document, Message};
//! use devsgate_xml::Source;
//!
//! let xml = Message::new("1.005".parse()?, "top", "processor", Body::Collect).to_xml();
//! assert!(xml.contains("<MessageType>@</MessageType><Time>00:00:01:005</Time>"));
//! assert!(matches!(Document::read(&Source::new("message.xml", xml))?, Document::Message(_)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod actordevs;
pub mod devssoa;
mod document;
pub mod extension;
pub mod head_proxy;
mod hosted;
mod placement;
pub mod rise;

pub use document::{
    Body, Document, Message, Session, Sessions, read_failure, read_seed, read_structure, read_value, to_document,
    write_failure, write_structure, write_value,
};
pub use hosted::{Hosted, Rejection, Replay};
pub use placement::{DomainId, MAIN, Placement};
