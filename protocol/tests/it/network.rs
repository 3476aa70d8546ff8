//! Heads and Proxies in memory, with every message going through its XML and arriving in a random legal order.

use std::collections::{BTreeMap, VecDeque};

use devsgate_engine::{Row, Structure, Translations};
use devsgate_protocol::extension::{Batch, Channel};
use devsgate_protocol::head_proxy::{Domain, Job, Next, Root, Units};
use devsgate_protocol::{Document, DomainId, MAIN, Message, Placement, write_structure};
use devsgate_xml::Source;
use fastrand::Rng;

use crate::models::{Case, by_model, environment};

/// The structure as another domain reads it.
pub(crate) fn as_sent(structure: &Structure) -> Structure {
    match Document::read(&Source::new("structure.xml", write_structure(structure))).unwrap() {
        Document::Structure(structure) => structure,
        other => panic!("{other:?}"),
    }
}

pub(crate) fn build(structure: &Structure, domain: DomainId) -> (Domain, Units) {
    let placement = Placement::new(structure);
    let units = Units::build(structure, &placement, domain, &environment()).unwrap();
    (Domain::new(structure, &placement, &units, Translations::default()), units)
}

/// A batch in flight. A request that is lost, or whose response is, gets made again.
struct Call {
    from: DomainId,
    to: DomainId,
    is_response: bool,
    xml: String,
}

#[derive(Default)]
struct Network {
    domains: Vec<(Domain, Units)>,
    batching: Vec<bool>,
    jobs: Vec<(DomainId, Job)>,
    plain: BTreeMap<(DomainId, DomainId), VecDeque<String>>,
    channels: BTreeMap<(DomainId, DomainId), Channel>,
    calls: Vec<Call>,
    rows: Vec<Row>,
}

impl Network {
    fn poll(&mut self, from: DomainId) {
        while let Some((to, message)) = self.domains[from].0.poll_message() {
            if self.batching[from] && self.batching[to] {
                self.channels.entry((from, to)).or_default().push(message)
            } else {
                self.plain.entry((from, to)).or_default().push_back(message.to_xml())
            }
        }
        self.jobs.extend(std::iter::from_fn(|| self.domains[from].0.poll_job()).map(|job| (from, job)));
    }

    fn receive(&mut self, domain: DomainId, message: &Message) {
        self.domains[domain].0.receive(message).unwrap();
        self.poll(domain);
    }

    fn call(&mut self, from: DomainId, to: DomainId, is_response: bool) {
        let mut xml = String::new();
        self.channels.entry((from, to)).or_default().batch().write(&mut xml);
        self.calls.push(Call { from, to, is_response, xml });
    }

    fn arrive(&mut self, random: &mut Rng) {
        let call = self.calls.swap_remove(random.usize(0..self.calls.len()));
        let (is_lost, is_late) = (random.u32(0..8) == 0, random.u32(0..8) == 0);
        if is_lost {
            let (caller, callee) = if call.is_response { (call.to, call.from) } else { (call.from, call.to) };
            self.call(caller, callee, false);
            return self.calls.extend(is_late.then_some(call));
        }
        let batch = Batch::read(&devsgate_xml::parse(&call.xml).unwrap()).unwrap();
        for message in self.channels.entry((call.to, call.from)).or_default().accept(batch).unwrap() {
            self.receive(call.to, &message);
        }
        if !call.is_response {
            self.call(call.to, call.from, true);
        }
    }

    /// Does one of the things that could happen next, if the one drawn is possible.
    fn step(&mut self, random: &mut Rng) {
        let unsent: Vec<_> =
            self.channels.iter().filter(|(_, channel)| channel.has_unsent()).map(|(&pair, _)| pair).collect();
        let queued: Vec<_> = self.plain.iter().filter(|(_, queue)| !queue.is_empty()).map(|(&pair, _)| pair).collect();
        assert!(unsent.len() + queued.len() + self.jobs.len() + self.calls.len() > 0, "the run is stuck");
        match (random.u32(0..4), random.choice(queued), random.choice(unsent)) {
            (0, Some((from, to)), _) => {
                let xml = self.plain.get_mut(&(from, to)).unwrap().pop_front().unwrap();
                let Document::Message(message) = Document::read(&Source::new("", xml)).unwrap() else { unreachable!() };
                self.receive(to, &message);
            }
            (1, _, Some((from, to))) => self.call(from, to, false),
            (2, _, _) if !self.calls.is_empty() => self.arrive(random),
            (3, _, _) if !self.jobs.is_empty() => {
                let (domain, job) = self.jobs.swap_remove(random.usize(0..self.jobs.len()));
                let ((coordinators, units), model) = (&mut self.domains[domain], job.model);
                coordinators.complete(model, units.run(job).unwrap()).unwrap();
                self.rows.extend(units.drain_records());
                self.poll(domain);
            }
            _ => {}
        }
    }
}

/// Runs a case. The domains for which `batches` holds use batches between themselves, over a link that loses some.
pub(crate) fn run(case: &Case, random: &mut Rng, mut batches: impl FnMut(&mut Rng) -> bool) -> Vec<String> {
    let sent = as_sent(&case.structure);
    let domains = 0..Placement::new(&sent).uris().len();
    let mut network = Network {
        domains: domains
            .clone()
            .map(|domain| build(if domain == MAIN { &case.structure } else { &sent }, domain))
            .collect(),
        batching: domains.map(|_| batches(random)).collect(),
        ..Network::default()
    };
    let (mut root, first) = Root::start(&case.structure, case.agenda());
    let mut next = Next::Order(first);
    while let Next::Order(order) = next {
        network.domains[MAIN].0.order(order).unwrap();
        network.poll(MAIN);
        next = loop {
            match network.domains[MAIN].0.poll_answer() {
                Some(answer) => break root.next(answer, &mut network.rows),
                None => network.step(random),
            }
        };
    }
    assert!(matches!(next, Next::Finished));
    by_model(&case.structure, network.rows)
}
