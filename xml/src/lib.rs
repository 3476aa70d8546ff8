//! The one place where devsgate reads input: text in any encoding, and XML with limits and positions.
//!
//! Nothing is ever fetched and no entity is expanded. Errors are [`Diagnostic`]s, which name the file, line and column.
//!
//! ```
//! use devsgate_xml::Source;
//!
//! let source = Source::decode("job.xml", b"\xEF\xBB\xBF<Job><id> 7 </id></Job>")?;
//! let job = source.parse_xml()?;
//! assert_eq!(job.find("ID").map(|id| id.trimmed_text()).as_deref(), Some("7"));
//!
//! let error = Source::new("job.xml", "<Job>\n<id></Job>").parse_xml().unwrap_err();
//! assert!(error.to_string().starts_with("job.xml:2:5:"));
//! # Ok::<(), devsgate_xml::Diagnostic>(())
//! ```

mod code_page;
mod decode;
mod diagnostic;
mod element;
#[doc(hidden)]
pub mod json;
mod markup;
mod parse;
mod plain;
mod prefixes;
mod source;
mod text;
mod write;

pub use decode::decode;
pub use diagnostic::{Diagnostic, Diagnostics, did_you_mean, suggest};
pub use element::{Attribute, Element, Name, Node};
pub use parse::{MAX_ATTRIBUTES, MAX_DEPTH, MAX_ELEMENTS, has_doctype, parse, parse_bytes};
pub use source::{Place, Source};
pub use text::{escape, escape_attribute, escape_text, excerpt, first_illegal_char, is_name, printable, trim};

/// The namespace of `xsi:type` and `xsi:nil`.
pub const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";
/// The namespace of `xml:space` and `xml:lang`.
pub const XML: &str = "http://www.w3.org/XML/1998/namespace";
