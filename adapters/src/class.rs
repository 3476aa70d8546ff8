//! A catalogue entry as a class: it starts programs, and asks them for models.

use std::collections::BTreeMap;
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

/// One program, and the models that it has been asked for.
pub(crate) struct Process {
    pub(crate) connection: Mutex<Connection>,
    models: AtomicU32,
}

/// The processes that a run's models share. A run is known by its stop flag, and its models keep its processes alive.
static SHARED: Mutex<Vec<(StopFlag, Launch, Weak<Process>)>> = Mutex::new(Vec::new());

pub(crate) struct Adapted {
    entry: Entry,
    launch: Launch,
}

impl Adapted {
    pub(crate) fn new(entry: Entry, folder: &Path) -> Self {
        let mut launch = match &entry.program {
            Program::Command(words) => Launch::command(words[0].as_ref(), &words[1..], folder),
            _ => Launch::python(entry.table.interpreter.as_deref(), folder),
        };
        launch.env.extend(entry.table.env.iter().map(|(name, Scalar(value))| (name.clone(), value.clone())));
        launch.python_path.clone_from(&entry.table.python_path);
        Self { entry, launch }
    }

    fn start(&self, stop: &StopFlag) -> Result<Arc<Process>, String> {
        let connection = Mutex::new(Connection::open(&self.launch, self.start_limit(), stop)?);
        Ok(Arc::new(Process { connection, models: AtomicU32::new(0) }))
    }

    fn process(&self, stop: &StopFlag) -> Result<Arc<Process>, String> {
        // Models that met in a program's globals would behave differently together than apart.
        if !self.entry.table.shared {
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
            Program::Command(_) => return json!({}),
        };
        json!({"kind": kind, "target": target, "folders": self.launch.python_folders(), "types": self.entry.table.types})
    }

    fn summary(&self) -> String {
        let origin = match &self.entry.program {
            Program::Python(reference) => format!("Python class {reference}"),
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
        let names = |ports: &[Port]| ports.iter().map(|port| port.name.to_string()).collect::<Vec<_>>();
        let unit = Unit(table.time_unit.map_or(Time::from_secs(1), |Span(unit)| unit));
        let process = self.process(setup.stop_flag())?;
        let id = process.models.fetch_add(1, Ordering::Relaxed);
        let mut handle = Handle::new(process, id, setup, self.build_limit());
        let mut reply = handle.create(
            setup,
            json!({
                "call": "create",
                "name": **node.name(),
                "parameters": parameters,
                "inputs": names(node.inputs()),
                "outputs": names(node.outputs()),
                "horizon": unit.horizon(),
            "until": write_number(unit.to_units(setup.until())),
                "entry": self.target(),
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
            watches_ties,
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
