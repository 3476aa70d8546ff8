//! XFD-DEVS's `<atomicType>`: a state machine whose messages have only names.

use devsgate_xml::{Element, Source, excerpt};

use super::Reader;
use crate::phases::{StateMachine, forever};
use crate::tree::{Atomic, Expr, ExprKind, Name, TypeName, Variable};
use crate::{Definition, Result};

/// Each section, and the name of its entries.
const SECTIONS: [(&str, &str); 7] = [
    ("states", "state"),
    ("inports", "inport"),
    ("outports", "outport"),
    ("TimeAdvance", "ta"),
    ("LamdaSet", "lamda"),
    ("deltint", "InternalTransition"),
    ("deltext", "ExternalTransition"),
];

impl Definition {
    /// Reads an `<atomicType>`.
    pub fn from_xfd(source: &Source, root: &Element) -> Result<Self> {
        let (reader, mut machine) = (Reader::new(source), StateMachine::default());
        reader.expect_only(root, &SECTIONS.map(|(section, _)| section))?;
        let mut model = Atomic { name: reader.attribute(root, "modelName")?.text, ..Atomic::default() };
        let [states, inputs, outputs, times, emissions, internal, external] = SECTIONS.map(|(section, entry)| {
            reader.optional(root, section)?.map_or(Ok(Vec::new()), |section| Ok(reader.all(section, entry)?.collect()))
        });
        let states: Result<Vec<&Element>> = states;
        for state in states? {
            let name = reader.text(state)?;
            machine.start.get_or_insert(name.clone());
            machine.phase(&name);
        }
        for (ports, entries) in [(&mut model.inputs, inputs?), (&mut model.outputs, outputs?)] {
            entries.into_iter().try_for_each(|entry| reader.text(entry).map(|name| add_port(ports, &name)))?;
        }
        for entry in times? {
            machine.set_time(source, &reader.child_text(entry, "state")?, reader.timeout(entry)?)?;
        }
        for entry in emissions? {
            let port = reader.child_text(entry, "outport")?;
            let message = Name::new(port.text.strip_prefix("out").unwrap_or(&port.text), port.at);
            add_port(&mut model.outputs, &port);
            machine.phase(&reader.child_text(entry, "state")?).outputs.push((port, Expr::text(&message)));
        }
        reader.internal_transitions(&internal?, &mut machine)?;
        external?.into_iter().try_for_each(|entry| reader.external_transition(entry, &mut machine, &mut model))?;
        let warnings = machine.into_functions(source, &mut model)?;
        Self::from_tree(source, &model, warnings)
    }
}

fn add_port(ports: &mut Vec<Variable>, name: &Name) {
    if ports.iter().all(|port| port.name.text != name.text) {
        ports.push(Variable::new(name.clone(), TypeName::untyped(name.at)));
    }
}

impl Reader<'_> {
    fn timeout(&self, entry: &Element) -> Result<Expr> {
        let Name { text, at } = self.child_text(entry, "Timeout")?;
        match text.parse::<f64>() {
            Ok(f64::INFINITY) => Ok(forever(at)),
            Ok(seconds @ 0.0..) => Ok(ExprKind::Number(format!("{:?}", seconds.abs())).at(at)),
            _ => Err(self.source.error(at, format!("`{}` is neither seconds nor `INF`", excerpt(&text)))),
        }
    }

    fn ends(&self, entry: &Element) -> Result<(Name, Name)> {
        let transition = self.child(entry, "transition")?;
        Ok((self.child_text(transition, "StartState")?, self.child_text(transition, "NextState")?))
    }

    /// The format names no initial state. The tool's own Java starts in that of the internal transition numbered 1.
    fn internal_transitions(&self, entries: &[&Element], machine: &mut StateMachine) -> Result<()> {
        for entry in entries {
            let (from, to) = self.ends(entry)?;
            machine.set_internal(self.source, &from, to)?;
            if entry.find_attribute("intTransitionID") == Some("1") {
                machine.start = Some(from);
            }
        }
        if let Some(start) = &machine.start
            && entries.iter().all(|entry| entry.find_attribute("intTransitionID") != Some("1"))
        {
            let message =
                format!("no internal transition has the number 1, so the model starts in `{}`", excerpt(&start.text));
            machine.warnings.push(self.source.error(start.at, message));
        }
        Ok(())
    }

    fn external_transition(&self, entry: &Element, machine: &mut StateMachine, model: &mut Atomic) -> Result<()> {
        self.expect_only(entry, &["IncomingMessage", "transition", "scheduleIndicator"])?;
        let (message, (from, to)) = (self.child_text(entry, "IncomingMessage")?, self.ends(entry)?);
        let mut port = Name::new(format!("in{}", message.text), message.at);
        let is_declared = |name: &Name| model.inputs.iter().any(|input| input.name.text == name.text);
        if !is_declared(&port) && is_declared(&message) {
            let (given, absent) = (excerpt(&message.text), excerpt(&port.text));
            let slip =
                format!("the message `{given}` means the port `{absent}`, which is not declared, so `{given}` is used");
            machine.warnings.push(self.source.error(message.at, slip));
            port = message;
        }
        let indicator = self.child_text(entry, "scheduleIndicator")?;
        let restarts = match indicator.text.as_str() {
            "true" | "1" => true,
            "false" | "0" => false,
            other => {
                return Err(self
                    .source
                    .error(indicator.at, format!("`{}` is neither `true` nor `false`", excerpt(other))));
            }
        };
        add_port(&mut model.inputs, &port);
        machine.set_external(self.source, &from, &port, to, restarts);
        Ok(())
    }
}
