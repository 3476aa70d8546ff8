//! How two gateways agree on extensions, without a baseline peer seeing anything in any call.
//!
//! The WSDL comes with an HTTP header. A caller that saw it adds a SOAP header block to its calls, and gets one back.

use devsgate_protocol::DomainId;
use devsgate_protocol::extension::NAMESPACE;
use devsgate_wsdl::Envelope;
use devsgate_xml::{Element, Name};

pub(super) const HTTP_HEADER: &str = "devsgate-extensions";
pub(super) const VERSION: &str = "1";
const BLOCK: &str = "Extensions";

/// What an `Extensions` header block says.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Terms {
    /// With `startSimulation`: the domains that are gateways.
    pub(crate) gateways: Vec<DomainId>,
    /// With `startSimulation`: the model is flattened, and run by advances.
    pub(crate) flat: bool,
    /// With `StopSimulation` on the main session: why the caller gave up.
    pub(crate) failure: Option<String>,
    /// In an answer: an earlier copy of the call is still at work, so ask again.
    pub(crate) busy: bool,
}

impl Terms {
    pub(super) fn of(envelope: &Envelope) -> Option<Self> {
        let block = envelope.header(NAMESPACE, BLOCK)?;
        let gateways =
            block.attribute("gateways").unwrap_or_default().split_whitespace().filter_map(|domain| domain.parse().ok());
        let failure = Some(block.text().into_owned()).filter(|reason| !reason.is_empty());
        let is_set = |name| block.attribute(name) == Some("true");
        Some(Self { gateways: gateways.collect(), failure, flat: is_set("flat"), busy: is_set("busy") })
    }

    pub(super) fn to_block(&self) -> Element {
        let mut block =
            Element::new(Name::new(NAMESPACE, BLOCK)).with_text(self.failure.as_deref().unwrap_or_default());
        if !self.gateways.is_empty() {
            block.set_attribute(
                "gateways",
                &self.gateways.iter().map(DomainId::to_string).collect::<Vec<_>>().join(" "),
            );
        }
        for (name, _) in [("flat", self.flat), ("busy", self.busy)].into_iter().filter(|&(_, is_set)| is_set) {
            block.set_attribute(name, "true");
        }
        block
    }
}
