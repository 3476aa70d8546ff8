//! How two gateways agree on extensions, without a baseline peer seeing anything in any call.
//!
//! The WSDL comes with an HTTP header. A caller that saw it adds a SOAP header block to its calls, and gets one back.

use devsgate_engine::{Detail, Failure, FailureKind, Time};
use devsgate_protocol::extension::NAMESPACE;
use devsgate_protocol::{DomainId, read_failure, write_failure};
use devsgate_wsdl::Envelope;
use devsgate_xml::{Element, Name};

pub(super) const HTTP_HEADER: &str = "devsgate-extensions";
pub(super) const VERSION: &str = "1";
/// The level of this gateway. Each has all that those below it have; 1 brought Classic DEVS and traces of states,
/// and 2 saved states and optimistic runs.
pub(super) const LEVEL: u32 = 2;
const BLOCK: &str = "Extensions";
const DETAILS: [(Detail, &str); 3] = [(Detail::Top, "top"), (Detail::All, "all"), (Detail::States, "states")];

/// What an `Extensions` header block says.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Extensions {
    /// With `startSimulation`: the domains that are gateways.
    pub(super) gateways: Vec<DomainId>,
    /// With `startSimulation`: the model is flattened, and run by advances.
    pub(super) flat: bool,
    /// With `startSimulation`: how much the main domain traces.
    pub(super) trace: Option<Detail>,
    /// With `startSimulation`: the last time that the run includes.
    pub(super) until: Option<Time>,
    /// With `StopSimulation` on the main session, and in a refusal: why the sender has failed.
    pub(super) failure: Option<Failure>,
    /// In an answer: an earlier copy of the call is still at work, so ask again.
    pub(super) busy: bool,
    /// In an answer: the sender's [`LEVEL`].
    pub(super) level: u32,
}

impl Extensions {
    pub(super) fn of(envelope: &Envelope) -> Option<Self> {
        let block = envelope.header(NAMESPACE, BLOCK)?;
        let attribute = |name| block.attribute(name).unwrap_or_default();
        let as_text = || Some(block.text()).filter(|reason| !reason.is_empty());
        let failure = block.find("failure").map(read_failure);
        Some(Self {
            gateways: attribute("gateways").split_whitespace().filter_map(|domain| domain.parse().ok()).collect(),
            flat: attribute("flat") == "true",
            trace: DETAILS.iter().find(|(_, name)| *name == attribute("trace")).map(|&(detail, _)| detail),
            until: attribute("until").parse().ok(),
            failure: failure.or_else(|| Some(Failure::new(as_text()?).with_kind(FailureKind::Abandoned))),
            busy: attribute("busy") == "true",
            level: attribute("level").parse().unwrap_or(0),
        })
    }

    pub(super) fn to_block(&self) -> Element {
        let mut block = Element::new(Name::new(NAMESPACE, BLOCK));
        if let Some(failure) = &self.failure {
            // A gateway of level 0 reads only the text.
            let as_text = write_failure(&Failure::new(failure));
            block = block.with_text(&as_text.text()).with_child(write_failure(failure));
        }
        let gateways: Vec<_> = self.gateways.iter().map(DomainId::to_string).collect();
        let attributes = [
            ("gateways", (!gateways.is_empty()).then(|| gateways.join(" "))),
            ("flat", self.flat.then(|| "true".to_owned())),
            ("trace", DETAILS.iter().find(|(detail, _)| Some(*detail) == self.trace).map(|&(_, name)| name.to_owned())),
            ("until", self.until.filter(|until| until.is_finite()).map(|until| until.to_string())),
            ("busy", self.busy.then(|| "true".to_owned())),
            ("level", (self.level > 0).then(|| self.level.to_string())),
        ];
        for (name, value) in attributes {
            value.inspect(|value| block.set_attribute(name, value));
        }
        block
    }
}
