//! The DEVS-Wrapper: DDSP's seven operations, and its contracts.
//!
//! ```
//! use devsgate_wsdl::Envelope;
//! use devsgate_wsdl::ddsp::{self, Answer, Binding, Request, Response};
//!
//! // The client adapts to the peer's WSDL.
//! let binding = Binding::from_wsdl(ddsp::rpc_wsdl("http://127.0.0.1:8080/ddsp").as_bytes())?;
//! let request = Request::StartSimulation { session: 7 };
//! let call = binding.write(&request, &[]);
//!
//! // The server refuses, with a reason.
//! let envelope = Envelope::decode(&call.content_type, "", &call.body, 1 << 20)?;
//! let (received, _) = Request::read(&envelope)?;
//! let refusal = Response::refusal(received.operation(), "there is no session 7");
//! let reply = refusal.write(received.operation(), &envelope.form(), &[]);
//!
//! let envelope = Envelope::decode(&reply.content_type, "", &reply.body, 1 << 20)?;
//! let response = Response::read(request.operation(), &envelope)?;
//! assert_eq!(response.answer, Answer::Boolean(false));
//! assert_eq!(response.reason.as_deref(), Some("there is no session 7"));
//! # Ok::<(), devsgate_wsdl::Error>(())
//! ```

mod binding;
mod contract;
pub(crate) mod description;
mod request;
mod response;

pub use binding::Binding;
pub use contract::{MESSAGE_XSD, NAMESPACE, Operation, SESSIONS_XSD, STRUCTURE_XSD, literal_wsdl, rpc_wsdl};
pub use request::Request;
pub use response::{Answer, Response};
