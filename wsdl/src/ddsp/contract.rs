//! The operations, their WSDL documents, and the schemas of the files that they carry.

use std::fmt;

use crate::Type::{Binary, Boolean, Int, Text};
use crate::{Service, Signature};

/// The namespace of our WSDL documents. A server takes calls in any namespace.
pub const NAMESPACE: &str = "http://ddsp";

/// The schema of a `Sessions` document.
pub const SESSIONS_XSD: &str = include_str!("../../contracts/sessions.xsd");
/// The schema of a `MODEL_STRUCTURE` document.
pub const STRUCTURE_XSD: &str = include_str!("../../contracts/model-structure.xsd");
/// The schema of a `Message` document.
pub const MESSAGE_XSD: &str = include_str!("../../contracts/message.xsd");

/// In the order of [`Operation::ALL`].
const SERVICE: Service = Service::new(
    "DEVSWrapper",
    NAMESPACE,
    &[
        Signature::new(
            "createSupportiveSession",
            &[("MainSession", Int)],
            Some(Int),
            "Opens a session for the main domain's session. Returns its number, or -1.",
        ),
        Signature::new(
            "setDEVSXML",
            &[("session", Int), ("filename", Text), ("file", Binary)],
            Some(Boolean),
            "Hands the receiver's session a Sessions, MODEL_STRUCTURE or Message document. The filename is a label.",
        ),
        Signature::new(
            "startSimulation",
            &[("SupportiveSession", Int)],
            Some(Boolean),
            "Builds the domain's models. Returns true once the session can take the I message.",
        ),
        Signature::new(
            "isSimRunning",
            &[("session", Int)],
            Some(Boolean),
            "Tells whether the session has started, and has neither stopped nor failed.",
        ),
        Signature::new("StopSimulation", &[("session", Int)], Some(Boolean), "Ends the session's run."),
        Signature::new(
            "retrieveResultFile",
            &[("SupportiveSession", Int)],
            Some(Binary),
            "Returns the domain's results. An unknown session gets a fault.",
        ),
        Signature::new(
            "deleteSession",
            &[("SupportiveSession", Int)],
            Some(Boolean),
            "Releases everything that the session holds.",
        ),
    ],
);

/// The wrapped document/literal WSDL, with `base64Binary` files, for an endpoint at `address`.
pub fn literal_wsdl(address: &str) -> String {
    SERVICE.wsdl(address)
}

/// The rpc/encoded WSDL, with Axis's `DataHandler` files, for an endpoint at `address`.
pub fn rpc_wsdl(address: &str) -> String {
    SERVICE.rpc_wsdl(address)
}

/// An operation of the DEVS-Wrapper. It displays as its name on the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operation {
    /// `createSupportiveSession`
    CreateSupportiveSession,
    /// `setDEVSXML`
    SetDevsXml,
    /// `startSimulation`
    StartSimulation,
    /// `isSimRunning`
    IsSimRunning,
    /// `StopSimulation`
    StopSimulation,
    /// `retrieveResultFile`
    RetrieveResultFile,
    /// `deleteSession`
    DeleteSession,
}

impl Operation {
    /// All seven, in the order of a session's life.
    pub const ALL: [Self; 7] = [
        Self::CreateSupportiveSession,
        Self::SetDevsXml,
        Self::StartSimulation,
        Self::IsSimRunning,
        Self::StopSimulation,
        Self::RetrieveResultFile,
        Self::DeleteSession,
    ];

    /// The operation of this name, in any letter case: Java tools turn `StopSimulation` into `stopSimulation`.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|operation| operation.name().eq_ignore_ascii_case(name))
    }

    /// Its name on the wire.
    pub fn name(self) -> &'static str {
        self.signature().name
    }

    pub(crate) fn signature(self) -> &'static Signature {
        &SERVICE.operations[self as usize]
    }
}

impl fmt::Display for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
