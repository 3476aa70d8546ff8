//! `Type="O"` between gateways: the federation is a coupled model with a leaf for each domain, and runs as any
//! [optimistic](crate::extension::TimeManager::optimistic) one does.

use std::sync::Mutex;

use devsgate_engine::{Catalogue, Description, Environment, Failure, Ports, Row, Setup, Stepped, StopFlag, Structure};
use devsgate_xml::{Element, Source, escape};

use super::Domain;
use super::federation::CLASS;
use crate::extension::{Advance, LogicalProcess, Report};
use crate::{Document, DomainId, Placement, write_structure};

/// One domain's share.
#[derive(Debug)]
pub struct Part {
    structure: Structure,
    process: LogicalProcess,
}

impl Part {
    /// `structure` is [the federation's](super::Federation::to_structure).
    pub fn new(structure: Structure, id: DomainId, domain: Domain, stop: &StopFlag) -> Result<Self, Failure> {
        let placement = Placement::new(&structure);
        let own = placement.leaves(&structure, id).next().ok_or_else(|| Failure::new("it is not in the federation"))?;
        let ports = Ports::of(&structure[own]);
        domain.check_ports(ports.inputs(), ports.outputs()).map_err(Failure::new)?;
        let (mut catalogue, domain) = (Catalogue::default(), Mutex::new(Some(domain)));
        catalogue.register(CLASS, Description::default(), move |_: &Setup| {
            let domain = domain.lock().ok().and_then(|mut domain| domain.take()).ok_or("a domain has one model")?;
            Ok(Stepped::new(domain, ports.clone()))
        });
        let mut environment = Environment::new(catalogue);
        (environment.record, environment.stop) = (true, stop.clone());
        let process = LogicalProcess::build(&structure, &placement, id, &environment)?;
        Ok(Self { structure, process })
    }

    /// The first message to a member.
    pub fn invitation(structure: &Structure, id: DomainId) -> String {
        format!(
            "<RISE Version=\"1.0\" Domain=\"{id}\"><Structure>{}</Structure></RISE>",
            escape(&write_structure(structure))
        )
    }

    /// A member's share, from that message.
    pub fn invited(message: &Element, domain: Domain, stop: &StopFlag) -> Result<Self, Failure> {
        let id = message.attribute("Domain").and_then(|id| id.parse().ok());
        let text = message.find("Structure").map(|structure| structure.text().to_string()).unwrap_or_default();
        match (id, Document::read(&Source::new("federation", text))) {
            (Some(id), Ok(Document::Structure(structure))) => Self::new(structure, id, domain, stop),
            _ => Err(Failure::new("the first message of an optimistic run must have a `Domain` and a `<Structure>`")),
        }
    }

    /// An advance as a message to a member.
    pub fn message(structure: &Structure, advance: &Advance) -> String {
        let mut out = String::from("<RISE Version=\"1.0\">");
        advance.write(structure, &mut out);
        out + "</RISE>"
    }

    /// The advance in such a message. `None` for an invitation.
    pub fn read(&self, message: &Element) -> Result<Option<Advance>, String> {
        message.find("advance").map(|advance| Advance::read(advance, &self.structure)).transpose()
    }

    /// Carries out an advance. It also gives the rows of the domain's trace that are now committed.
    pub fn advance(
        &mut self,
        advance: Advance,
        should_pause: impl FnMut() -> bool,
    ) -> Result<(Report, Vec<Row>), String> {
        let report = self.process.advance(advance, should_pause)?.clone();
        Ok((report, self.process.drain_records().collect()))
    }

    pub fn structure(&self) -> &Structure {
        &self.structure
    }
}
