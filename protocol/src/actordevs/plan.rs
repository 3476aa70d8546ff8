//! From a structure to the calls that set its theatres up.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use devsgate_engine::{End, Failure, ModelId, Simulator, Structure};

use super::coupling::full_name;
use super::{Call, Coupling};

#[derive(Debug)]
pub struct Plan {
    /// Each with the theatre that it is for, in order.
    pub calls: Vec<(usize, Call)>,
    pub boundary: Boundary,
}

/// The couplings of the whole model's own ports, which are the coordinator's.
#[derive(Debug, Default)]
pub struct Boundary {
    /// The theatres that each input port leads to.
    pub(super) inputs: HashMap<Arc<str>, BTreeSet<usize>>,
    /// For each source, the output ports that it leads to. Each has its place in the bag: by port, then by coupling.
    pub(super) outputs: HashMap<String, Vec<(Place, Arc<str>)>>,
}

type Place = (usize, usize);

impl Plan {
    /// `theatres` has their names, and `home` gives each leaf's index there.
    pub fn new(model: &Structure, theatres: &[&str], home: impl Fn(ModelId) -> usize) -> Result<Self, Failure> {
        let mut plan = Self { calls: Vec::new(), boundary: Boundary::default() };
        for leaf in model.ids().filter(|&id| model[id].is_leaf()) {
            let mut draft = model.subtree_draft(leaf);
            let own = &mut draft.models[0];
            (own.inputs, own.outputs, own.uri) = (model[leaf].inputs().to_vec(), model[leaf].outputs().to_vec(), None);
            plan.calls.push((home(leaf), Call::AddModel(draft.check().map_err(Failure::new)?)));
        }
        let (top, inner) = (model.top(), |id: ModelId| Some((&**model[id].name(), home(id))));
        if top.is_leaf() {
            for port in top.inputs() {
                plan.couple((None, &port.name), (inner(ModelId::TOP), &port.name), 0, theatres);
            }
            for (index, port) in top.outputs().iter().enumerate() {
                plan.couple((inner(ModelId::TOP), &port.name), (None, &port.name), index, theatres);
            }
            return Ok(plan);
        }
        Simulator::couplings(model, |from: End, to: End| {
            let source = match from.model {
                ModelId::TOP => (None, &top.inputs()[from.port].name),
                leaf => (inner(leaf), &model[leaf].outputs()[from.port].name),
            };
            let destination = match to.model {
                ModelId::TOP => (None, &top.outputs()[to.port].name),
                leaf => (inner(leaf), &model[leaf].inputs()[to.port].name),
            };
            plan.couple(source, destination, to.port, theatres);
        })?;
        Ok(plan)
    }

    /// `port_index` is the destination's among its model's.
    fn couple(&mut self, from: Placed, to: Placed, port_index: usize, theatres: &[&str]) {
        let [source, destination] = [from, to].map(|(model, port)| full_name(model.map(|(name, _)| name), port));
        let homes = [from, to].map(|(model, _)| model.map(|(_, home)| home));
        let mut add = |here: usize, there: Option<usize>| {
            let simulator = there.map_or("", |there| theatres[there]).to_owned();
            self.calls.push((
                here,
                Call::AddCoupling(Coupling { source: source.clone(), destination: destination.clone(), simulator }),
            ));
        };
        match homes {
            [Some(one), Some(other)] if one != other => {
                add(one, Some(other));
                add(other, Some(one));
            }
            [Some(home), _] | [_, Some(home)] => add(home, None),
            [None, None] => {}
        }
        match homes {
            [None, Some(home)] => _ = self.boundary.inputs.entry(from.1.clone()).or_default().insert(home),
            [_, None] => {
                self.boundary.outputs.entry(source).or_default().push(((port_index, self.calls.len()), to.1.clone()))
            }
            _ => {}
        }
    }
}

/// A leaf with its theatre, or else the coordinator, and a port.
type Placed<'a> = (Option<(&'a str, usize)>, &'a Arc<str>);
