//! CORBA's system exceptions. The published interface declares no others.

use std::fmt;

use devsgate_protocol::Rejection;
use devsgate_xml::excerpt;
use rustorb_cdr::{CdrDecode, Decoder, Encoder, Encoding};
use rustorb_giop::service_id::EXCEPTION_DETAIL_MESSAGE;
use rustorb_giop::{CompletionStatus, ServiceContext, SystemExceptionBody};

use crate::Result;
use crate::message::ORDER;

const PREFIX: &str = "IDL:omg.org/CORBA/";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exception {
    /// Such as `BAD_PARAM`.
    name: String,
    minor: u32,
    /// The cause in words. It travels in a service context, which not every ORB shows or sends.
    detail: String,
}

impl Exception {
    pub fn new(name: &str, detail: impl ToString) -> Self {
        Self { name: name.to_owned(), minor: 0, detail: detail.to_string() }
    }

    pub(crate) fn read(decoder: &mut Decoder, contexts: &[ServiceContext]) -> Result<Self> {
        let SystemExceptionBody { exception_id, minor_code_value, .. } = SystemExceptionBody::decode(decoder)?;
        let name = exception_id.trim_start_matches(PREFIX).trim_end_matches(":1.0");
        let context = contexts.iter().find(|context| context.context_id == EXCEPTION_DETAIL_MESSAGE);
        let detail = context.and_then(|it| Decoder::encapsulation(&it.context_data, Encoding::Giop1_2).ok());
        let detail = detail.and_then(|mut decoder| decoder.read_wstring().ok()).unwrap_or_default();
        Ok(Self { name: excerpt(name), minor: minor_code_value, detail })
    }

    pub(crate) fn body(&self) -> SystemExceptionBody {
        let completion_status = if self.name == "INTERNAL" { CompletionStatus::Maybe } else { CompletionStatus::No };
        let exception_id = format!("{PREFIX}{}:1.0", self.name);
        SystemExceptionBody { exception_id, minor_code_value: self.minor, completion_status }
    }

    pub(crate) fn context(&self) -> Result<ServiceContext> {
        let mut encoder = Encoder::encapsulation(ORDER, Encoding::Giop1_2);
        encoder.write_wstring(&self.detail)?;
        Ok(ServiceContext { context_id: EXCEPTION_DETAIL_MESSAGE, context_data: encoder.into_bytes() })
    }
}

impl From<Rejection> for Exception {
    fn from(rejection: Rejection) -> Self {
        Self::new(if matches!(rejection, Rejection::Failed(_)) { "INTERNAL" } else { "BAD_PARAM" }, rejection)
    }
}

impl fmt::Display for Exception {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&*self.name, &*self.detail) {
            ("DATA_CONVERSION", "") => {
                f.write_str("DATA_CONVERSION: only an IOR of GIOP 1.1 or later lets a string go beyond Latin-1")
            }
            (name, "") => write!(f, "{name}, with minor code {:#x}", self.minor),
            (name, detail) => write!(f, "{name}: {detail}"),
        }
    }
}
