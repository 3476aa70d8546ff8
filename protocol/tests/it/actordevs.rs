//! ActorDEVS theatres in memory. Their values and checks are delivered late, in a random order.

use devsgate_engine::*;
use devsgate_protocol::actordevs::{Call, Check, Checks, Coordinator, Plan, Returned, Theatre, Transport};
use devsgate_protocol::{Hosted, Placement};
use fastrand::Rng;

use crate::models::{Case, by_model, environment};

enum InTransit {
    Values(Bag),
    Check(Check),
}

struct Network {
    theatres: Vec<Theatre>,
    /// Values with the theatre that they are for, and checks with the one that they are from.
    in_transit: Vec<(usize, InTransit)>,
    checks: Checks,
    random: Rng,
}

impl Transport for Network {
    fn call(&mut self, theatre: usize, call: Call) -> Result<Returned, Failure> {
        let (returned, outgoing) = self.theatres[theatre].answer(call).unwrap();
        let messages = outgoing.messages.into_iter().map(|(to, bag)| (to.parse().unwrap(), InTransit::Values(bag)));
        self.in_transit.extend(messages.chain(outgoing.check.map(|check| (theatre, InTransit::Check(check)))));
        Ok(returned)
    }

    fn await_checks(&mut self, are_enough: &dyn Fn(&Checks) -> bool) -> Result<Checks, Failure> {
        while !are_enough(&self.checks) {
            match self.in_transit.swap_remove(self.random.usize(..self.in_transit.len())) {
                (theatre, InTransit::Values(bag)) => drop(self.call(theatre, Call::PutContent(bag))?),
                (theatre, InTransit::Check(check)) => self.checks.note(theatre, check),
            }
        }
        Ok(self.checks.clone())
    }
}

/// Runs a case with a theatre for each of its domains.
pub(crate) fn run(case: &Case, random: &mut Rng) -> Vec<String> {
    let (structure, placement) = (&case.structure, Placement::new(&case.structure));
    let mut homes: Vec<_> =
        structure.ids().filter(|&id| structure[id].is_leaf()).map(|id| placement.home(id)).collect();
    homes.sort_unstable();
    homes.dedup();
    let names = &["0", "1", "2", "3"][..homes.len()];
    let Plan { calls, boundary } =
        Plan::new(structure, names, |leaf| homes.binary_search(&placement.home(leaf)).unwrap()).unwrap();
    let theatres = names.iter().map(|_| Theatre::new(Box::new(|model| Hosted::build(model, &environment())))).collect();
    let mut network =
        Network { theatres, in_transit: Vec::new(), checks: Checks::new(names.len()), random: random.fork() };
    calls.into_iter().for_each(|(theatre, call)| drop(network.call(theatre, call)));
    let mut coordinator =
        Coordinator::new(network, names.iter().map(ToString::to_string).collect(), Some(boundary), true);
    let mut rows = Vec::new();
    Runner::new(structure, case.agenda(), &StopFlag::default()).run(&mut coordinator, &mut rows, &mut ()).unwrap();
    by_model(structure, rows)
}
