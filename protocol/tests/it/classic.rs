//! Classic DEVS over several domains, with every advance and report going through its XML.

use std::sync::Mutex;

use devsgate_engine::*;
use devsgate_protocol::extension::{Advance, LogicalProcess, Processes, Report, Selector};
use devsgate_protocol::{DomainId, Placement};
use devsgate_xml::parse;
use fastrand::Rng;

use crate::models::{Case, by_model, environment};
use crate::network::as_sent;

/// The same models as Classic DEVS, with a random order of priority in each coupled one.
pub(crate) fn of(case: Case, random: &mut Rng) -> Case {
    let mut draft = case.structure.to_draft().classic();
    for model in &mut draft.models {
        model.select = model.components.clone();
        random.shuffle(&mut model.select);
    }
    Case { structure: draft.check().unwrap(), ..case }
}

struct Domains<'a> {
    structure: Structure,
    processes: Vec<LogicalProcess>,
    rows: &'a Mutex<Vec<Row>>,
}

impl Processes for Domains<'_> {
    fn advance(&mut self, domain: DomainId, advance: Advance) -> Result<Report, Failure> {
        let (mut request, mut response) = (String::new(), String::new());
        advance.write(&self.structure, &mut request);
        let advance = Advance::read(&parse(&request).unwrap(), &self.structure).unwrap();
        self.processes[domain].advance(advance, || true).unwrap().write(&self.structure, &mut response);
        self.rows.lock().unwrap().extend(self.processes[domain].drain_records());
        Ok(Report::read(&parse(&response).unwrap(), &self.structure).unwrap())
    }

    fn blame(&self, _: DomainId, failure: Failure) -> Failure {
        failure
    }
}

pub(crate) fn run(case: &Case) -> Vec<String> {
    let (sent, placement, environment) = (as_sent(&case.structure), Placement::new(&case.structure), environment());
    let build = |domain| LogicalProcess::build(&sent, &placement, domain, &environment).unwrap();
    let (records, mut rows) = (Mutex::default(), Vec::new());
    let domains = Domains {
        processes: (0..placement.uris().len()).map(build).collect(),
        structure: sent.clone(),
        rows: &records,
    };
    let mut selector = Selector::new(domains, &case.structure, &placement, &case.agenda(), &environment).unwrap();
    Runner::new(&case.structure, case.agenda(), &environment.stop).run(&mut selector, &mut rows, &mut ()).unwrap();
    rows.append(&mut records.lock().unwrap());
    by_model(&case.structure, rows)
}
