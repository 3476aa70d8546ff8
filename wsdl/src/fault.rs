//! SOAP faults.

use std::fmt;

use devsgate_xml::{Element, escape_text, printable};

use crate::{Error, Payload, Version, rejection};

/// Whose fault it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FaultCode {
    /// The request is wrong: `Client` in SOAP 1.1, `Sender` in 1.2.
    Client,
    /// The request could not be served: `Server` in SOAP 1.1, `Receiver` in 1.2. Any unknown code reads as this.
    Server,
    /// The envelope is of an unknown version.
    VersionMismatch,
    /// A mandatory header block was not understood.
    MustUnderstand,
    /// The body is in an unknown encoding. SOAP 1.1 has no such code, and writes `Client`.
    DataEncodingUnknown,
}

/// A SOAP fault.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// Whose fault it is.
    pub code: FaultCode,
    /// What went wrong, for people.
    pub reason: String,
}

impl Fault {
    /// A fault of the request.
    pub fn client(reason: impl Into<String>) -> Self {
        Self { code: FaultCode::Client, reason: reason.into() }
    }

    /// A fault of the service.
    pub fn server(reason: impl Into<String>) -> Self {
        Self { code: FaultCode::Server, reason: reason.into() }
    }

    /// The fault as a response, with the HTTP status that `version` prescribes.
    pub fn write(&self, version: Version) -> Payload {
        self.write_with(version, Vec::new(), matches!(self.code, FaultCode::Client | FaultCode::Server))
    }

    /// In SOAP 1.1, a fault has a `detail` if, and only if, it is about the `Body`.
    pub(crate) fn write_with(&self, version: Version, mut headers: Vec<Element>, is_about_body: bool) -> Payload {
        headers.extend((self.code == FaultCode::VersionMismatch).then(rejection::upgrade));
        let detail = if is_about_body { version.pick("<detail/>", "") } else { "" };
        let code = match self.code {
            FaultCode::Client => version.pick("Client", "Sender"),
            FaultCode::Server => version.pick("Server", "Receiver"),
            FaultCode::VersionMismatch => "VersionMismatch",
            FaultCode::MustUnderstand => "MustUnderstand",
            FaultCode::DataEncodingUnknown => version.pick("Client", "DataEncodingUnknown"),
        };
        let [before, between, after] = version.pick(
            ["<faultcode>", "</faultcode><faultstring>", "</faultstring>"],
            [
                "<soap:Code><soap:Value>",
                "</soap:Value></soap:Code><soap:Reason><soap:Text xml:lang=\"en\">",
                "</soap:Text></soap:Reason>",
            ],
        );
        let payload = Payload::envelope(version, &headers, |out| {
            out.extend(["<soap:Fault>", before, "soap:", code, between]);
            escape_text(&self.reason, out);
            out.extend([after, detail, "</soap:Fault>"]);
        });
        Payload { status: if code == "Sender" { 400 } else { 500 }, ..payload }
    }

    pub(crate) fn read(fault: &Element) -> Self {
        let text = |soap_11, [outer, inner]: [&str; 2]| {
            let element = fault.find(soap_11).or_else(|| fault.find(outer)?.find(inner));
            element.map(Element::trimmed_text).unwrap_or_default()
        };
        let code = text("faultcode", ["Code", "Value"]);
        let code = match code.rsplit(':').next().and_then(|local| local.split('.').next()) {
            Some("Client" | "Sender") => FaultCode::Client,
            Some("VersionMismatch") => FaultCode::VersionMismatch,
            Some("MustUnderstand") => FaultCode::MustUnderstand,
            Some("DataEncodingUnknown") => FaultCode::DataEncodingUnknown,
            _ => FaultCode::Server,
        };
        Self { code, reason: text("faultstring", ["Reason", "Text"]).into_owned() }
    }
}

/// The fault that answers a request which could not be read.
impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        let code = match error {
            Error::Fault(fault) => return fault,
            Error::Version(_) => FaultCode::VersionMismatch,
            Error::MustUnderstand(_) => FaultCode::MustUnderstand,
            Error::EncodingStyle(_) => FaultCode::DataEncodingUnknown,
            _ => FaultCode::Client,
        };
        Self { code, reason: error.to_string() }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SOAP fault: {}", printable(&self.reason))
    }
}

impl std::error::Error for Fault {}
