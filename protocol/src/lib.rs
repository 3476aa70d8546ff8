//! DDSP with no I/O: its documents, and state machines that take messages and give messages.
//!
//! [`head_proxy`] is the protocol as every peer speaks it. [`extension`] is what two gateways add to it. Neither has a
//! socket, a clock or a thread, so any model, placement and order of delivery can be tried in memory.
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

mod document;
pub mod extension;
pub mod head_proxy;
mod placement;

pub use document::{
    Body, Document, Message, Session, Sessions, read_structure, read_value, write_structure, write_value,
};
pub use placement::{DomainId, MAIN, Placement};
