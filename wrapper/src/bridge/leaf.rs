//! A peer as a leaf of the main domain.

use std::collections::HashSet;
use std::sync::Arc;

use devsgate_engine::{
    Catalogue, Class, Inputs, Model, ModelResult, Outputs, Port, Ports, Row, Setup, StopFlag, Time, Value,
};
use parking_lot::Mutex;

use super::plan::{CLASS, Protocol, Unit};
use super::{Alarm, Line, Plan, ROWS_PORT, Stepper, position, to_csv};
use crate::devssoa::RemoteSimulator;
use crate::http::{Exposure, Server, Target};
use crate::rise::{Address, Member};
use crate::session::{Fault, Session};
use crate::{Gateway, RunOptions};

/// The RISE and DEVS/SOA peers of one run. It is the class of their leaves, and calls each as its leaf is built.
pub(crate) struct Bridges {
    gateway: Gateway,
    plan: Plan,
    options: RunOptions,
    session: Arc<Session>,
    peers: Mutex<Vec<Arc<Peer>>>,
    /// The Simulators' sessions, as URL and cookie.
    taken: Mutex<HashSet<(String, String)>>,
    /// Where RISE members can POST their replies, if the gateway doesn't listen.
    server: Mutex<Option<Arc<Server>>>,
}

struct Peer {
    stepper: Mutex<Box<dyn Stepper>>,
    stop: StopFlag,
    _server: Option<Arc<Server>>,
}

/// For a model that another simulator steps, and that ends by being dropped.
impl Drop for Peer {
    fn drop(&mut self) {
        self.stepper.get_mut().close(!self.stop.is_raised());
    }
}

impl Bridges {
    /// Adds the class to a run's catalogue. No peer is called yet.
    pub(crate) fn install(
        gateway: &Gateway,
        plan: &Plan,
        options: &RunOptions,
        session: &Arc<Session>,
        catalogue: &mut Catalogue,
    ) -> Arc<Self> {
        let bridges = Arc::new(Self {
            gateway: gateway.clone(),
            plan: plan.clone(),
            options: RunOptions { events: Vec::new(), ..options.clone() },
            session: session.clone(),
            peers: Mutex::default(),
            taken: Mutex::default(),
            server: Mutex::default(),
        });
        if !plan.units.is_empty() {
            catalogue.insert(CLASS, bridges.clone());
        }
        bridges
    }

    pub(crate) fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Tells each peer that the run is over. The run's stop flag must have been raised, so that no call is waited for.
    pub(crate) fn close(&self, succeeded: bool) {
        let peers = std::mem::take(&mut *self.peers.lock());
        peers.iter().for_each(|peer| peer.stepper.lock().close(succeeded));
    }

    fn connect(&self, unit: &Unit, stop: &StopFlag) -> Result<Box<dyn Stepper>, String> {
        let wants_rows = self.options.trace_all;
        if unit.protocol == Protocol::DevsSoa {
            let simulator = RemoteSimulator::connect(self.line(unit, &unit.uri, stop)?, &unit.structure, wants_rows)?;
            return match self.taken.lock().insert((unit.uri.clone(), simulator.cookie())) {
                true => Ok(Box::new(simulator)),
                false => Err("it keeps no session for each model, so it can run only one: \
                              give it one coupled model, or each model a Simulator of its own"
                    .to_owned()),
            };
        }
        // A framework holds one model, so any further one gets a framework beside it.
        let uri = if unit.rank == 0 { unit.uri.clone() } else { format!("{}_{}", unit.uri, unit.rank + 1) };
        let line = self.line(unit, &uri, stop)?;
        let mut member = Member::new(&self.gateway, line, Address::parse(&uri)?, self.main_address()?);
        (member.wants_rows, member.is_temporary) = (wants_rows, unit.rank > 0);
        member.start(Some(&unit.structure))?;
        Ok(Box::new(member))
    }

    fn line(&self, unit: &Unit, uri: &str, stop: &StopFlag) -> Result<Line, String> {
        let (session, progress, peer) = (self.session.clone(), self.options.progress.clone(), unit.describe());
        let alarm: Alarm = Box::new(move |reason| {
            session.fail(Fault::Other(format!("{peer}, failed at simulated time {}: {reason}", progress.time())));
        });
        Line::open(&self.gateway, Target::new(self.gateway.config(), uri, self.options.reach)?, stop, alarm)
    }

    /// A framework's URI for the time manager that this run is to one member. Knowing it is the right to reply.
    fn main_address(&self) -> Result<Address, String> {
        let mut server = self.server.lock();
        let base = match (self.gateway.url(), &*server) {
            (Some(url), _) => url,
            (None, Some(server)) => server.url().to_owned(),
            (None, None) => {
                let started = Server::start(&self.gateway, "127.0.0.1:0", Exposure::Private);
                server.insert(Arc::new(started.map_err(|error| error.to_string())?)).url().to_owned()
            }
        };
        Address::parse(&format!("{base}/cdpp/sim/workspaces/devsgate/main/{}", crate::experiments::random_name()))
    }
}

impl Class for Bridges {
    fn build(&self, setup: &Setup) -> ModelResult<Box<dyn Model>> {
        let (node, stop) = (setup.node(), setup.stop_flag());
        let unit = self.plan.units.get(node.name()).ok_or_else(|| format!("the class `{CLASS}` is reserved"))?;
        let stepper = self.connect(unit, stop).map_err(|reason| format!("{}: {reason}", unit.describe()))?;
        let peer = Peer { stepper: Mutex::new(stepper), stop: stop.clone(), _server: self.server.lock().clone() };
        let peer = self.peers.lock().push_mut(Arc::new(peer)).clone();

        let names = |ports: &[Port]| ports.iter().map(|port| port.name.clone()).collect::<Vec<_>>();
        let (mut outputs, has_rows) = (names(node.outputs()), self.options.trace_all);
        outputs.extend(has_rows.then(|| ROWS_PORT.into()));
        let (name, ports) = (node.name().clone(), Ports::new(names(node.inputs()), outputs));
        let (last, next) = (Time::ZERO, Time::INFINITY);
        Ok(Box::new(Leaf { peer, label: unit.describe(), name, ports, has_rows, last, next }))
    }
}

struct Leaf {
    peer: Arc<Peer>,
    label: String,
    name: Arc<str>,
    ports: Ports,
    has_rows: bool,
    last: Time,
    next: Time,
}

impl Leaf {
    fn step(&mut self, time: Time, call: impl FnOnce(&mut dyn Stepper) -> Result<(), String>) -> ModelResult {
        let mut stepper = self.peer.stepper.lock();
        call(&mut **stepper).map_err(|reason| format!("{}: {reason}", self.label))?;
        (self.last, self.next) = (time, stepper.next());
        Ok(())
    }

    fn react(&mut self, time: Time, inputs: &Inputs) -> ModelResult {
        let inputs = inputs.iter_as_sent().map(|(port, value)| (port.into(), value.clone())).collect();
        self.step(time, |stepper| stepper.transition(time, inputs))
    }
}

impl Model for Leaf {
    fn ports(&self) -> Ports {
        self.ports.clone()
    }

    fn initialize(&mut self) -> ModelResult {
        self.step(Time::ZERO, |stepper| stepper.initialize(Time::ZERO))
    }

    fn time_advance(&self) -> Time {
        self.next.saturating_sub(self.last)
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        let emitted = self.peer.stepper.lock().output(self.next);
        let mut emitted = emitted.map_err(|reason| format!("{}: {reason}", self.label))?;
        // The main domain's ports have the names of the member's.
        for event in emitted.addressed {
            self.ports.output(&event.port).map_err(|problem| format!("{}: it has {problem}", self.label))?;
            emitted.values.push((event.port, event.value));
        }
        if self.has_rows {
            let row = |(port, value): &(Arc<str>, Value)| Row::new(self.next, &*self.name, &**port, value.clone());
            let own = || to_csv(&emitted.values.iter().map(row).collect::<Vec<_>>());
            outputs.emit(ROWS_PORT, Value::text(emitted.rows.unwrap_or_else(own)))?;
        }
        // A class may have ports that the structure doesn't use.
        let used = |(port, value): (Arc<str>, Value)| Some((position(self.ports.outputs(), &port)?, value));
        let mut values = emitted.values.into_iter().filter_map(used);
        values.try_for_each(|(port, value)| outputs.emit(&self.ports.outputs()[port], value))
    }

    fn internal(&mut self) -> ModelResult {
        let time = self.next;
        self.step(time, |stepper| stepper.transition(time, Vec::new()))
    }

    fn external(&mut self, elapsed: Time, inputs: &Inputs) -> ModelResult {
        self.react(self.last.saturating_add(elapsed), inputs)
    }

    fn confluent(&mut self, inputs: &Inputs) -> ModelResult {
        self.react(self.next, inputs)
    }
}
