//! Why a body could not be read.

use devsgate_xml::Diagnostic;

use crate::Fault;

/// Why a SOAP message or a WSDL document could not be read. A server answers with [`Fault::from`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The peer answered with a fault.
    #[error("{0}")]
    Fault(Fault),
    /// The body is a web page, as servlet containers and proxies send when something fails. This holds its title.
    #[error("got an HTML page instead of SOAP: {0}")]
    HtmlPage(String),
    /// A multipart body ends before its last boundary.
    #[error(
        "the attachment is cut off before its last MIME boundary. Axis 1.4 with a recent JavaMail does this: it \
         writes a `Date:` line that its Content-Length does not count. Add \"Date\" to MimeUtils.filter, or send \
         DIME or chunked"
    )]
    CutOff,
    /// The message is over a limit.
    #[error("the message is over the limit of {limit} {what}")]
    Limit {
        /// What was counted.
        what: &'static str,
        /// The most that is allowed.
        limit: usize,
    },
    /// The body is not well-formed XML.
    #[error("the envelope is unreadable: {0}")]
    Xml(Box<Diagnostic>),
    /// The envelope's namespace is that of neither SOAP 1.1 nor 1.2.
    #[error("the envelope's namespace `{0}` is that of neither SOAP 1.1 nor SOAP 1.2")]
    Version(String),
    /// A header block with this name must be understood, and isn't.
    #[error("the header block `{0}` has mustUnderstand, and is not understood")]
    MustUnderstand(String),
    /// The service has no such operation.
    #[error("unknown operation `{name}`{}", .help.as_ref().map(|help| format!(" ({help})")).unwrap_or_default())]
    UnknownOperation {
        /// The name that was called.
        name: String,
        /// What may have been meant.
        help: Option<String>,
    },
    /// A parameter is missing or has the wrong type.
    #[error("the parameter `{name}` {problem}")]
    Parameter {
        /// The parameter.
        name: String,
        /// What is wrong with it.
        problem: String,
    },
    /// The compressed data, the packaging, the envelope's layout or a binding's names are wrong.
    #[error("{0}")]
    Malformed(String),
    /// A WSDL document doesn't say how to call the DEVS-Wrapper.
    #[error("the WSDL is unusable: {0}")]
    Wsdl(String),
    /// The body's media type or compression is not one that SOAP travels in.
    #[error("{0}")]
    Unsupported(String),
    /// A SOAP 1.2 body is in this encoding, which is not known.
    #[error("the encodingStyle `{0}` is not SOAP's own")]
    EncodingStyle(String),
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Xml(Box::new(diagnostic))
    }
}
