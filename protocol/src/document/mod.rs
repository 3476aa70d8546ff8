//! The three documents of DDSP.

mod failure;
mod message;
mod sessions;
mod structure_reader;
mod structure_writer;
mod value;

use devsgate_engine::Structure;
use devsgate_xml::{Diagnostics, Element, Source, excerpt};

pub use failure::{read_failure, write_failure};
pub use message::{Body, Message};
pub use sessions::{Session, Sessions};
pub use structure_reader::{read_seed, read_structure};
pub use structure_writer::write_structure;
pub(crate) use value::finish_value;
pub use value::{read_value, write_value};

/// What `setDEVSXML` carries. Its kind is its root element.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Document {
    /// Who takes part.
    Sessions(Sessions),
    /// What is simulated, and where.
    Structure(Structure),
    /// One step of the simulation.
    Message(Message),
}

impl Document {
    /// Reads and checks a document of any kind.
    pub fn read(source: &Source) -> Result<Self, Diagnostics> {
        const ROOTS: [&str; 3] = ["Message", "Sessions", "MODEL_STRUCTURE"];
        let root = source.parse_xml()?;
        if root.is("Message") {
            Ok(Self::Message(Message::from_element(&root).map_err(|(offset, problem)| source.error(offset, problem))?))
        } else if root.is("Sessions") {
            Ok(Self::Sessions(Sessions::read(source, &root)?))
        } else if root.is("MODEL_STRUCTURE") || root.is("Models") {
            Ok(Self::Structure(read_structure(source, &root)?.check()?))
        } else {
            let unknown =
                source.error(root.offset(), format!("`<{}>` is not a DDSP document", excerpt(root.local_name())));
            Err(unknown.suggesting(root.local_name(), ROOTS).into())
        }
    }
}

/// A document that yaserde writes.
#[doc(hidden)]
pub fn to_document(root: &impl yaserde::YaSerialize) -> String {
    // The serializer leaves a carriage return bare, and a reader would take that for a line feed.
    yaserde::ser::to_string(root).expect("fixed names are written to memory").replace('\r', "&#13;")
}

/// Whether a child may be one of DDSP's. One in a namespace of its own is an extension, whatever its name.
fn is_native(child: &Element, parent: &Element) -> bool {
    child.namespace().is_empty() || child.namespace() == parent.namespace()
}

/// The children that are DDSP's and have this tag.
fn fields<'a>(parent: &'a Element, tag: &'a str) -> impl Iterator<Item = &'a Element> {
    parent.find_all(tag).filter(|child| is_native(child, parent))
}
