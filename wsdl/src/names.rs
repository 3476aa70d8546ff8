//! The namespaces of SOAP and its neighbours.

/// The namespace of devsgate's own header blocks. They are optional.
pub const HEADER_NAMESPACE: &str = "urn:devsgate:headers";
/// The block that gives the reason for a refusal.
pub(crate) const REASON: &str = "Reason";
/// The blocks that may have `mustUnderstand`.
pub(crate) const UNDERSTOOD_HEADERS: [(&str, &str); 1] = [(HEADER_NAMESPACE, REASON)];

pub(crate) const ENVELOPE_11: &str = "http://schemas.xmlsoap.org/soap/envelope/";
pub(crate) const ENVELOPE_12: &str = "http://www.w3.org/2003/05/soap-envelope";
pub(crate) const ENCODING_11: &str = "http://schemas.xmlsoap.org/soap/encoding/";
pub(crate) const ENCODING_12: &str = "http://www.w3.org/2003/05/soap-encoding";
pub(crate) const RPC_12: &str = "http://www.w3.org/2003/05/soap-rpc";
pub(crate) const XOP: &str = "http://www.w3.org/2004/08/xop/include";
pub(crate) const XSD: &str = "http://www.w3.org/2001/XMLSchema";
pub(crate) const APACHE: &str = "http://xml.apache.org/xml-soap";
pub(crate) const WSDL: &str = "http://schemas.xmlsoap.org/wsdl/";
pub(crate) const WSDL_SOAP_11: &str = "http://schemas.xmlsoap.org/wsdl/soap/";
pub(crate) const WSDL_SOAP_12: &str = "http://schemas.xmlsoap.org/wsdl/soap12/";
