//! The DDSP contracts, and SOAP envelopes, attachments and faults with no I/O.
//!
//! The top level is SOAP for any service: [`Envelope`] reads an HTTP body, [`Form`] writes one, and [`Service`]
//! describes a service in WSDL. [`ddsp`] has the DEVS-Wrapper's seven operations on top of that.
//!
//! ```
//! use devsgate_wsdl::{Envelope, Form, Style, Value};
//!
//! // The client.
//! let form = Form::new("urn:example", Style::Encoded);
//! let call = form.call("measure", &[("file", Value::Binary(b"hello"))], &[]);
//!
//! // The server, which answers in the caller's form.
//! let request = Envelope::read_request(&call.content_type, "", &call.body, 1 << 20).expect("it is a call");
//! let [file] = request.parameters(["file"])?;
//! let length = file.binary()?.len() as i64;
//! let answer = request.form().respond(request.operation(), Value::Long(length), &[]);
//!
//! let response = Envelope::decode(&answer.content_type, "", &answer.body, 1 << 20)?;
//! assert_eq!(response.returned()?.long()?, 5);
//! # Ok::<(), devsgate_wsdl::Error>(())
//! ```

mod attachment;
pub mod ddsp;
mod dime;
mod envelope;
mod error;
mod fault;
mod form;
mod layout;
mod media_type;
mod multipart;
mod names;
mod parameter;
mod payload;
mod quoted_printable;
mod reference;
mod rejection;
mod service;
mod stub;
mod value;

pub use bytes::Bytes;

pub use attachment::MAX_PARTS;
pub use envelope::{Envelope, decompress};
pub use error::Error;
pub use fault::{Fault, FaultCode};
pub use form::{AttachmentForm, Form, Style, Version};
pub use names::HEADER_NAMESPACE;
pub use parameter::Parameter;
pub use payload::Payload;
pub use reference::MAX_REFERENCES;
pub use rejection::Rejection;
pub use service::{Field, Service, Signature, Type};
pub use stub::Stub;
pub use value::Value;
