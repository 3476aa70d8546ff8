//! A catalogue entry as a class: it starts programs, and asks them for models.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;

use devsgate_engine::{Class, Description, Model, ModelResult, Port, Ports, Setup, StopFlag, Time};
use devsgate_xml::excerpt;
use serde_json::{Value as Json, json};

use crate::clock::{Clock, Unit};
use crate::connection::{Connection, Limit, START_LIMIT};
use crate::entry::{Entry, Program, Scalar, Span};
use crate::hosted::{Handle, Hosted};
use crate::launch::Launch;
use crate::messages::{PortInfo, Reply, breach, readable};
use crate::values::{PortType, read_name, write_number};
use crate::warm::Interpreters;

/// One program, and the models that it has been asked for.
pub(crate) struct Process {
    pub(crate) connection: Mutex<Connection>,
    models: AtomicU32,
    /// The Python modules whose models in the run it has been told of.
    modules: Mutex<HashSet<String>>,
    _siblings: Option<Arc<Interpreters>>,
}

/// The processes that a run's models share. A run is known by its stop flag, and its models keep its processes alive.
static SHARED: Mutex<Vec<(StopFlag, Launch, Weak<Process>)>> = Mutex::new(Vec::new());

pub(crate) struct Adapted {
    entry: Entry,
    launch: Launch,
    /// A process that has run a script to learn its model, and waits for the run.
    waiting: Mutex<Option<Arc<Process>>>,
}

impl Adapted {
    pub(crate) fn new(entry: Entry, folder: &Path) -> Self {
        let mut launch = match &entry.program {
            Program::Command(words) => Launch::command(words[0].as_ref(), &words[1..], folder),
            _ => Launch::python(entry.table.interpreter.as_deref(), folder),
        };
        launch.env.extend(entry.table.env.iter().map(|(name, Scalar(value))| (name.clone(), value.clone())));
        launch.python_path.clone_from(&entry.table.python_path);
        if let Program::Script(reference) = &entry.program {
            launch.reserve_for(format!("{reference:?} {:?} {}", entry.table.arguments, entry.table.classic));
        }
        Self { entry, launch, waiting: Mutex::default() }
    }

    /// One of the calls about a script, to the process that will then run it.
    pub(crate) fn ask_waiting_process(&self, request: Json) -> Result<Json, String> {
        let process = self.start(&StopFlag::default())?;
        let answer = self.ask(&process, request, self.start_limit())?;
        *self.waiting.lock().unwrap_or_else(PoisonError::into_inner) = Some(process);
        Ok(answer)
    }

    pub(crate) fn ask_new_process(&self, request: Json, stop: &StopFlag) -> Result<Json, String> {
        self.ask(&*self.start_new(stop)?, request, Limit { time: None, ..START_LIMIT })
    }

    fn ask(&self, process: &Process, mut request: Json, limit: Limit) -> Result<Json, String> {
        request["entry"] = self.target();
        let mut connection = process.connection.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(connection.call("script", &request, limit)?.script)
    }

    fn start(&self, stop: &StopFlag) -> Result<Arc<Process>, String> {
        let waiting = self.waiting.lock().unwrap_or_else(PoisonError::into_inner).take();
        let Some(process) = waiting else { return self.start_new(stop) };
        process.connection.lock().unwrap_or_else(PoisonError::into_inner).stop_with(stop);
        Ok(process)
    }

    fn start_new(&self, stop: &StopFlag) -> Result<Arc<Process>, String> {
        let may_fork = self.launch.is_python && !matches!(self.entry.program, Program::Script(_));
        let siblings = may_fork.then(|| Interpreters::of(stop, &self.launch));
        let parent = siblings.as_ref().and_then(|it| it.next_parent(&self.launch, self.start_limit(), stop));
        let connection = Mutex::new(Connection::open(&self.launch, parent, self.start_limit(), stop)?);
        Ok(Arc::new(Process { connection, models: AtomicU32::new(0), modules: Mutex::default(), _siblings: siblings }))
    }

    fn is_part_of_script(&self, setup: &Setup) -> bool {
        matches!(self.entry.program, Program::Script(_))
            && setup.node().parameters().iter().any(|parameter| ["part", "component"].contains(&&*parameter.name))
    }

    /// The model's seed, small enough for the `int` of any language. The parts of a script have one, since each runs
    /// the whole script.
    fn seed(&self, setup: &Setup) -> Option<u32> {
        let seed = if self.is_part_of_script(setup) { setup.seed_of("") } else { setup.seed() };
        seed.map(|seed| (seed >> 33) as u32)
    }

    /// A parameter named `seed` follows the run's, or replications would all be the same.
    fn followed_seed(&self, parameters: &BTreeMap<&str, &str>, seed: Option<u32>) -> Option<String> {
        let given = parameters.iter().find(|(name, _)| name.eq_ignore_ascii_case("seed"))?.1.parse::<i64>().ok()?;
        let seed = seed.filter(|_| !matches!(self.entry.program, Program::Script(_)))?;
        Some((given ^ i64::from(seed)).to_string())
    }

    fn process(&self, setup: &Setup) -> Result<Arc<Process>, String> {
        let stop = setup.stop_flag();
        // Models that met in a program's globals would behave differently together than apart.
        if !self.entry.table.shared && !self.is_part_of_script(setup) {
            return self.start(stop);
        }
        let shared = || SHARED.lock().unwrap_or_else(PoisonError::into_inner);
        let running = shared().iter().filter(|it| it.0 == *stop && it.1 == self.launch).find_map(|it| it.2.upgrade());
        if let Some(process) = running {
            return Ok(process);
        }
        let process = self.start(stop)?;
        let mut shared = shared();
        shared.retain(|(_, _, process)| process.strong_count() > 0);
        shared.push((stop.clone(), self.launch.clone(), Arc::downgrade(&process)));
        Ok(process)
    }

    fn start_limit(&self) -> Limit {
        Limit { time: self.entry.table.start_timeout.map_or(START_LIMIT.time, duration), ..START_LIMIT }
    }

    fn limit(&self) -> Limit {
        Limit { time: self.entry.table.timeout.and_then(duration), key: "timeout" }
    }

    /// Building a model loads its code, which a limit that suits an event may not allow for.
    fn build_limit(&self) -> Limit {
        std::cmp::max_by_key(self.limit(), self.start_limit(), |limit| limit.time.unwrap_or(Duration::MAX))
    }

    fn defaults(&self) -> BTreeMap<&str, &str> {
        self.entry.table.parameters.iter().map(|(name, Scalar(value))| (name.as_str(), value.as_str())).collect()
    }

    /// What the Python adapter is to load.
    fn target(&self) -> Json {
        let (kind, target) = match &self.entry.program {
            Program::Python(reference) => ("python", reference.clone()),
            Program::Function(reference) => ("function", reference.clone()),
            Program::Fmu(path) => ("fmu", self.launch.folder.join(path).display().to_string()),
            Program::Script(reference) => ("script", reference.source.clone()),
            Program::Command(_) => return json!({}),
        };
        let (table, folders) = (&self.entry.table, self.launch.python_folders());
        let mut entry = json!({"kind": kind, "target": target, "folders": folders, "types": table.types});
        if let Program::Script(reference) = &self.entry.program {
            entry["arguments"] = table.arguments.iter().map(|Scalar(argument)| argument.as_str()).collect();
            (entry["name"], entry["classic"]) = (reference.name.clone().into(), table.classic.into());
        }
        entry
    }

    /// The same, for a model of a run. A process hears once of the run's first few models that are from each module,
    /// wherever they run, since each has its own copy of what the module seeds.
    fn target_in(&self, setup: &Setup, process: &Process) -> Json {
        const TOLD: usize = 16;
        let module_of = |source: &str| source.split(':').next().map(str::to_owned);
        let mut target = self.target();
        if let Some(module) = self.source().and_then(module_of)
            && process.modules.lock().unwrap_or_else(PoisonError::into_inner).insert(module.clone())
        {
            let sources = setup.leaves().filter_map(|(node, class)| Some((&**node.name(), class.source()?)));
            let same_module = sources.filter(|(_, source)| module_of(source).as_ref() == Some(&module));
            target["same_module"] = same_module.take(TOLD).map(|pair| json!(pair)).collect();
        }
        target
    }

    fn summary(&self) -> String {
        let origin = match &self.entry.program {
            Program::Python(reference) => format!("Python class {reference}"),
            Program::Script(reference) => format!("Python script {}", reference.source),
            Program::Function(reference) => format!("Python function {reference}"),
            Program::Fmu(path) => format!("FMU {}", path.display()),
            Program::Command(words) => format!("Command `{}`", words.join(" ")),
        };
        let unit = self.entry.table.time_unit.map(|Span(unit)| format!(" (its time unit is {unit} s)"));
        self.entry.table.description.clone().unwrap_or(origin) + &unit.unwrap_or_default()
    }

    fn port_types(&self, ports: &Ports, declared: &[Port]) -> Result<Vec<Option<PortType>>, String> {
        let qualified = self.entry.table.qualified.unwrap_or(true);
        let type_of = |name: &Arc<str>| declared.iter().find(|port| port.name == *name)?.schema.as_deref();
        let typed = |schema| read_name(schema).map(|name| PortType { name, qualified });
        ports.outputs().iter().map(|name| type_of(name).map(typed).transpose()).collect()
    }
}

impl Class for Adapted {
    fn build(&self, setup: &Setup) -> ModelResult<Box<dyn Model>> {
        let (node, table) = (setup.node(), &self.entry.table);
        let mut parameters = self.defaults();
        parameters.retain(|name, _| !node.parameters().iter().any(|given| given.name.eq_ignore_ascii_case(name)));
        parameters.extend(setup.all_parameters().iter().map(|it| (it.name.as_str(), it.value.as_str())));
        let seed = self.seed(setup);
        let followed = self.followed_seed(&parameters, seed);
        for (_, value) in parameters.iter_mut().filter(|(name, _)| name.eq_ignore_ascii_case("seed")) {
            *value = followed.as_deref().unwrap_or(value);
        }
        let names = |ports: &[Port]| ports.iter().map(|port| port.name.to_string()).collect::<Vec<_>>();
        let unit = Unit(table.time_unit.map_or(Time::from_secs(1), |Span(unit)| unit));
        let process = self.process(setup)?;
        let id = process.models.fetch_add(1, Ordering::Relaxed);
        let entry = self.target_in(setup, &process);
        let mut handle = Handle::new(process, id, setup, self.build_limit());
        let mut reply = handle.create(
            setup,
            seed,
            json!({
                "call": "create",
                "name": **node.name(),
                "parameters": parameters,
                "inputs": names(node.inputs()),
                "outputs": names(node.outputs()),
                "horizon": unit.horizon(),
                "until": write_number(unit.to_units(setup.until())),
                "entry": entry,
            }),
        )?;
        handle.limit = self.limit();

        if let Some(known) = &reply.parameters {
            let known = known.iter().map(|parameter| parameter.name.as_str());
            if let Some(unknown) = parameters.keys().find(|name| !known.clone().any(|it| it == **name)) {
                let place =
                    node.parameters().iter().find(|it| it.name == *unknown).map_or(node.place(), |it| &it.place);
                return Err(place
                    .error(format!("unknown parameter `{}`", excerpt(unknown)))
                    .suggesting(unknown, known)
                    .into());
            }
        }
        let (inputs, outputs) = port_lists(&mut reply)?;
        let own = |ports: Option<Vec<PortInfo>>, otherwise| match ports {
            Some(ports) => ports.into_iter().map(|port| port.name).collect(),
            None => names(otherwise),
        };
        let ports = Ports::new(own(inputs, node.inputs()), own(outputs, node.outputs()));
        let types = self.port_types(&ports, node.outputs())?;
        let lookahead = table.lookahead.map_or(Time::ZERO, |Span(time)| time);
        let watches_ties = matches!(self.entry.program, Program::Command(_));
        Ok(Box::new(Hosted {
            handle,
            ports,
            types,
            clock: Clock::new(unit),
            lookahead,
            takes_native: reply.takes_native,
            saves: reply.saves,
            watches_ties,
            runs_before: (reply.runs && setup.runs_alone()).then(|| unit.safely_before(setup.until())),
            early_transition: None,
        }))
    }

    fn describe(&self) -> ModelResult<Description> {
        let defaults = self.defaults();
        let request = json!({"call": "describe", "name": "model", "parameters": defaults, "entry": self.target()});
        let process = self.start(&StopFlag::default())?;
        let mut connection = process.connection.lock().unwrap_or_else(PoisonError::into_inner);
        let mut reply = connection.call("model", &request, self.start_limit())?;

        let (inputs, outputs) = port_lists(&mut reply)?;
        let (inputs, outputs) = (inputs.unwrap_or_default(), outputs.unwrap_or_default());
        let names = |ports: &[PortInfo]| ports.iter().map(|port| port.name.clone()).collect::<Vec<_>>();
        let note = reply.note.map(|note| format!("; {}", readable(&note))).unwrap_or_default();
        let mut description = Description::new(self.summary() + &note, Ports::new(names(&inputs), names(&outputs)));
        for port in inputs.iter().chain(&outputs) {
            if let Some(name) = port.type_name.as_deref().filter(|name| *name != "xs:anyType") {
                description = description.with_port_type(&port.name, name.trim_start_matches("xs:"));
            }
            if let Some(unit) = &port.unit {
                description = description.with_port_unit(&port.name, unit);
            }
        }
        for parameter in reply.parameters.unwrap_or_default() {
            let own = (!parameter.required).then(|| parameter.default.as_deref().unwrap_or_default());
            let default = defaults.get(parameter.name.as_str()).copied().or(own);
            description = description.with_parameter(&parameter.name, default);
        }
        Ok(description)
    }

    fn source(&self) -> Option<&str> {
        match &self.entry.program {
            Program::Python(reference) | Program::Function(reference) => Some(reference),
            _ => None,
        }
    }

    fn trusts_saved_states(&self) -> bool {
        true
    }

    fn may_have_units(&self) -> bool {
        matches!(self.entry.program, Program::Fmu(_))
    }
}

type PortList = Option<Vec<PortInfo>>;

fn port_lists(reply: &mut Reply) -> Result<(PortList, PortList), String> {
    let lists = (reply.inputs.take(), reply.take_outputs::<PortInfo>()?);
    for ports in lists.0.iter().chain(&lists.1) {
        let mut names: Vec<&str> = ports.iter().map(|port| port.name.as_str()).collect();
        names.sort_unstable();
        if let Some(pair) = names.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(breach(format!("it has two ports named `{}`", excerpt(pair[0]))));
        }
    }
    Ok(lists)
}

fn duration(Span(time): Span) -> Option<Duration> {
    time.is_finite().then(|| Duration::from_nanos(time.as_nanos()))
}
