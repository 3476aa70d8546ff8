//! RISE members and DEVS/SOA Simulators in memory, as components of a run.

use std::sync::{Arc, Mutex};

use devsgate_engine::*;
use devsgate_protocol::rise::{Address, Cycle, Federation, Posted, Reply};
use devsgate_protocol::{Hosted, Placement, devssoa, rise};

use crate::models::{Case, by_model, environment};

/// Whether the peers are gateways, and which protocol each speaks.
#[derive(Clone, Copy)]
pub(crate) enum Peers {
    Rise,
    DevsSoa,
    PublishedDevsSoa,
}

struct Member {
    server: rise::Server,
    federation: Federation,
    is_extended: bool,
    warnings: Arc<Mutex<Vec<String>>>,
}

impl Member {
    fn client(model: &Structure, is_extended: bool, warnings: Arc<Mutex<Vec<String>>>) -> rise::Client<Self> {
        let [main, own] = ["http://main/", "http://member/"].map(|uri| Address::parse(uri).unwrap());
        let domain = rise::Domain::new(Hosted::build(model, &environment()).unwrap(), Vec::new(), false);
        let server = rise::Server::new(own.clone(), domain, is_extended, Agenda::DEFAULT_MAX_ROUNDS);
        let federation = Federation::around(&main, &own, model.top());
        rise::Client::new(Self { server, federation, is_extended, warnings }, own).for_component(model.top(), true)
    }
}

impl rise::Transport for Member {
    fn cycle(&mut self, cycle: &Cycle) -> Result<Reply, Failure> {
        let Ok(Posted::Cycle(read)) = Posted::read(cycle.to_xml().as_bytes()) else { panic!("{cycle:?}") };
        let mut reply = self.server.answer(read, &self.federation).unwrap();
        // Rows are CSV on the wire, which is another crate's business.
        let rows = reply.rows.take();
        let xml = reply.to_xml(&self.federation.domains()[1], |_| String::new());
        let Ok(Posted::Reply(source, root)) = Posted::read(xml.as_bytes()) else { panic!("{xml}") };
        Ok(Reply { rows, ..Reply::read(&source, &root, cycle.time, |_| Ok(Vec::new())).unwrap() })
    }

    fn is_extended(&self) -> bool {
        self.is_extended
    }

    fn warn(&mut self, warning: String) {
        self.warnings.lock().unwrap().push(warning);
    }
}

struct Service(devssoa::Server, bool);

impl devssoa::Transport for Service {
    fn call(&mut self, call: devssoa::Call) -> Result<(devssoa::Returned, Option<Time>), Failure> {
        Ok((self.0.answer(call).unwrap(), self.0.next_time().filter(|_| self.1)))
    }

    fn is_extended(&self) -> bool {
        self.1
    }
}

struct Remote(Structure, Peers);

impl Class for Remote {
    fn build(&self, setup: &Setup) -> ModelResult<Box<dyn Model>> {
        let mut draft = self.0.subtree_draft(self.0.find(setup.node().name()).unwrap());
        // The published protocol shows only the ports that the structure gives, and these are all the class has.
        draft.models[0].inputs = ["a", "b"].map(Port::new).into();
        draft.models[0].outputs = ["x", "y"].map(Port::new).into();
        setup.all_parameters();
        let model = draft.check()?;
        let (top, ports) = (model.top().clone(), Ports::of(model.top()));
        if let Peers::Rise = self.1 {
            return Ok(Box::new(Stepped::new(Member::client(&model, true, Arc::default()), ports)));
        }
        let server = devssoa::Server::new(Box::new(move || Hosted::build(&model, &environment())), 1 << 20)?;
        let service = Service(server, matches!(self.1, Peers::DevsSoa));
        Ok(Box::new(Stepped::new(devssoa::Client::new(service, &top, true), ports)))
    }
}

/// Runs a case with each atomic model of another domain at a peer of its own.
pub(crate) fn run(case: &Case, peers: Peers) -> Vec<String> {
    let (mut draft, placement, mut environment) =
        (case.structure.to_draft(), Placement::new(&case.structure), environment());
    for model in case.structure.ids().filter(|&model| case.structure[model].is_leaf() && placement.home(model) > 0) {
        draft.models[model.index()].class = Some("Remote".into());
    }
    environment.catalogue.insert("Remote", Arc::new(Remote(case.structure.clone(), peers)));
    let mut rows = Vec::new();
    Simulator::new(&draft.check().unwrap(), &environment).unwrap().run(case.agenda(), &mut rows).unwrap();
    by_model(&case.structure, rows)
}

#[test]
fn a_published_rise_member_that_gets_a_confluent_event_is_named_once() {
    for (input_times, expected) in [([1, 4, 7], 0), ([1, 3, 5], 1)] {
        let mut delay = ModelDraft::atomic("d", "Delay").with_parameter("delay", 2);
        (delay.inputs, delay.outputs) = (vec![Port::new("in")], vec![Port::new("out")]);
        let (model, warnings) = (Draft::from_iter([delay]).check().unwrap(), Arc::default());
        let events = input_times.map(|time| Event::new(Time::from_secs(time), "in", 1.0));
        let mut runner =
            Runner::new(&model, Agenda::until(Time::INFINITY).with_events(events.into()), &StopFlag::default());
        runner.run(&mut Member::client(&model, false, Arc::clone(&warnings)), &mut Vec::new(), &mut ()).unwrap();
        let warnings = warnings.lock().unwrap();
        assert_eq!(warnings.len(), expected);
        assert!(
            warnings
                .iter()
                .all(|warning| warning.starts_with("`d` at the RISE domain http://member/ got input at time 3"))
        );
    }
}
