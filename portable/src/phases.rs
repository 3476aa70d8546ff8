//! A state machine, as DNL and XFD-DEVS give one, and the DEVS functions that it stands for.

use devsgate_xml::{Diagnostic, Source, excerpt};

use crate::Result;
use crate::tree::{
    Atomic, Block, ELAPSED, Expr, ExprKind, Function, Name, Operator, Statement, StatementKind, TypeName, Variable,
};

#[derive(Default)]
pub(crate) struct StateMachine {
    pub(crate) start: Option<Name>,
    phases: Vec<Phase>,
    /// Only the first that matches a bag is taken.
    reactions: Vec<Reaction>,
    /// Code for a port's input in any phase.
    pub(crate) listeners: Vec<(Name, Block)>,
    pub(crate) warnings: Vec<Diagnostic>,
}

pub(crate) struct Phase {
    name: Name,
    /// `INFINITY` if it is passive, and `None` if that was never said.
    time: Option<Expr>,
    pub(crate) next: Option<Name>,
    pub(crate) internal_code: Option<Block>,
    /// Each port, and its value.
    pub(crate) outputs: Vec<(Name, Expr)>,
    /// It takes the place of `outputs`.
    pub(crate) output_code: Option<Block>,
}

/// What input on one port does in one phase.
pub(crate) struct Reaction {
    phase: Name,
    port: Name,
    /// The next phase, and whether its timer starts.
    next: Option<(Name, bool)>,
    pub(crate) code: Option<Block>,
}

/// Fills what may be given only once.
pub(crate) fn set_once<T>(slot: &mut Option<T>, value: T, source: &Source, about: &Name, what: &str) -> Result<()> {
    let repeated = || source.error(about.at, format!("`{}` has {what} already", excerpt(&about.text)));
    slot.replace(value).map_or(Ok(()), |_| Err(repeated()))
}

pub(crate) fn forever(at: usize) -> Expr {
    Expr::name("INFINITY", at)
}

impl StateMachine {
    pub(crate) fn phase(&mut self, name: &Name) -> &mut Phase {
        let index = self.phases.iter().position(|phase| phase.name.text == name.text).unwrap_or(self.phases.len());
        if index == self.phases.len() {
            let (name, outputs) = (name.clone(), Vec::new());
            self.phases.push(Phase { name, time: None, next: None, internal_code: None, outputs, output_code: None });
        }
        &mut self.phases[index]
    }

    pub(crate) fn reaction(&mut self, phase: &Name, port: &Name) -> &mut Reaction {
        let is_same = |known: &Reaction| known.phase.text == phase.text && known.port.text == port.text;
        let index = self.reactions.iter().position(is_same).unwrap_or(self.reactions.len());
        if index == self.reactions.len() {
            self.phase(phase);
            self.reactions.push(Reaction { phase: phase.clone(), port: port.clone(), next: None, code: None });
        }
        &mut self.reactions[index]
    }

    pub(crate) fn set_time(&mut self, source: &Source, phase: &Name, time: Expr) -> Result<()> {
        let known = &mut self.phase(phase).time;
        known.take_if(|known| known.to_string() == time.to_string());
        set_once(known, time, source, phase, "another time")
    }

    pub(crate) fn set_internal(&mut self, source: &Source, phase: &Name, next: Name) -> Result<()> {
        self.phase(&next);
        set_once(&mut self.phase(phase).next, next, source, phase, "an internal transition")
    }

    pub(crate) fn set_external(&mut self, source: &Source, phase: &Name, port: &Name, next: Name, restarts: bool) {
        self.phase(&next);
        let reaction = self.reaction(phase, port);
        if reaction.next.is_none() {
            // Its place in the order is that of the transition, and not of its code.
            (reaction.next, reaction.phase.at) = (Some((next, restarts)), phase.at);
            return;
        }
        let (name, port) = (excerpt(&phase.text), excerpt(&port.text));
        let message = format!("`{name}` has a transition for `{port}` already, so this one is never taken");
        self.warnings.push(source.error(phase.at, message));
    }

    /// Adds the model's functions, and gives warnings.
    pub(crate) fn into_functions(mut self, source: &Source, model: &mut Atomic) -> Result<Vec<Diagnostic>> {
        if let Some(start) = &self.start {
            model.functions.entry(Function::Initialize).or_default().insert(0, self.enter(start));
        } else if let Some(Phase { name, .. }) = self.phases.first() {
            let error = source.error(name.at, "the model has phases, but none to start in");
            return Err(error.with_help(format!("add `to start passivate in {}!`", excerpt(&name.text))));
        }
        self.warn_of_gaps(source, model);
        self.reactions.sort_by_key(|reaction| reaction.phase.at);
        let has_own_internal = model.functions.contains_key(&Function::Internal);
        let mut internal = self.internal();
        internal.extend(self.start.iter().filter(|_| !has_own_internal).map(|start| passivate(start.at)));
        let external = self.external(model);
        for (function, block) in
            [(Function::Internal, internal), (Function::External, external), (Function::Output, self.output())]
        {
            if let Some(at) = block.first().map(|first| first.at)
                && model.functions.insert(function, block).is_some()
            {
                return Err(source.error(at, "a block gives the whole of this function, so no sentence can add to it"));
            }
        }
        Ok(self.warnings)
    }

    fn warn_of_gaps(&mut self, source: &Source, model: &Atomic) {
        for Phase { name, time, next, internal_code, .. } in &self.phases {
            let has_sequel =
                next.is_some() || internal_code.is_some() || model.functions.contains_key(&Function::Internal);
            let gap = match time {
                None => "has no time, so it is passive unless Java holds it",
                Some(time) if !is_forever(time) && !has_sequel => {
                    "has no internal transition, so the model passivates when its time is up"
                }
                Some(_) => continue,
            };
            self.warnings.push(source.error(name.at, format!("the phase `{}` {gap}", excerpt(&name.text))));
        }
    }

    fn enter(&self, name: &Name) -> Statement {
        let time = self.phases.iter().find(|phase| phase.name.text == name.text).and_then(|phase| phase.time.clone());
        match time.filter(|time| !is_forever(time)) {
            Some(time) => Expr::call("", "holdIn", [Expr::text(name), time], name.at),
            None => Expr::call("", "passivateIn", [Expr::text(name)], name.at),
        }
        .into_statement()
    }

    fn internal(&self) -> Block {
        let phases = self.phases.iter().filter(|phase| phase.next.is_some() || phase.internal_code.is_some());
        let branch = |Phase { name, next, internal_code, .. }: &Phase| {
            let change = next.as_ref().map_or_else(|| passivate(name.at), |next| self.enter(next));
            exclusive(is_in(name), [change].into_iter().chain(internal_code.iter().flatten().cloned()).collect())
        };
        phases.map(branch).collect()
    }

    fn external(&self, model: &Atomic) -> Block {
        let with_messages = |port: &Name, code: &Block| [message_list(model, port)].into_iter().chain(code.clone());
        let mut block: Block = Vec::new();
        for (port, code) in &self.listeners {
            block.push(only_if(has_input(port), with_messages(port, code).collect()));
        }
        for Reaction { phase, port, next, code } in &self.reactions {
            let change = next.iter().map(|(next, restarts)| {
                let only_phase = StatementKind::Assign(Expr::name("phase", next.at), None, Expr::text(next));
                if *restarts { self.enter(next) } else { only_phase.at(next.at) }
            });
            let body = change.chain(code.iter().flat_map(|code| with_messages(port, code))).collect();
            let test = ExprKind::Binary(Operator::And, Box::new([is_in(phase), has_input(port)]));
            block.push(exclusive(test.at(phase.at), body));
        }
        if let Some(at) = block.first().map(|first| first.at) {
            block.insert(0, keep_timer(at));
        }
        block
    }

    fn output(&self) -> Block {
        let phases = self.phases.iter().filter(|phase| !phase.outputs.is_empty() || phase.output_code.is_some());
        let emit = |(port, value): &(Name, Expr)| {
            Expr::call("output", "add", [Expr::text(port), value.clone()], port.at).into_statement()
        };
        let code =
            |phase: &Phase| phase.output_code.clone().unwrap_or_else(|| phase.outputs.iter().map(emit).collect());
        phases.map(|phase| exclusive(is_in(&phase.name), code(phase))).collect()
    }
}

/// What a model with no external transition does: its next event stays where it was.
pub(crate) fn keep_timer(at: usize) -> Statement {
    Expr::call("", "Continue", [Expr::name(ELAPSED, at)], at).into_statement()
}

fn passivate(at: usize) -> Statement {
    Expr::call("", "passivate", [], at).into_statement()
}

fn is_forever(time: &Expr) -> bool {
    time.as_name() == Some("INFINITY")
}

fn is_in(phase: &Name) -> Expr {
    Expr::call("", "phaseIs", [Expr::text(phase)], phase.at)
}

fn has_input(port: &Name) -> Expr {
    Expr::call("input", "hasMessages", [Expr::text(port)], port.at)
}

fn message_list(model: &Atomic, port: &Name) -> Statement {
    let at = port.at;
    let declared = model.inputs.iter().find(|input| input.name.text == port.text);
    let message = TypeName::new("Message", at).of(declared.map_or(TypeName::untyped(at), |input| input.ty.clone()));
    let value = Some(Expr::call("input", "getMessages", [Expr::text(port)], at));
    let (name, ty) = (Name::new("messageList", at), TypeName::new("List", at).of(message));
    StatementKind::Local(Variable { name, ty, value }).at(at)
}

fn only_if(test: Expr, body: Block) -> Statement {
    let at = test.at;
    StatementKind::If(test, body, Vec::new()).at(at)
}

/// A branch that ends the function. A chain of `else if` would nest as deeply as there are phases.
fn exclusive(test: Expr, mut body: Block) -> Statement {
    body.push(StatementKind::Return(None).at(test.at));
    only_if(test, body)
}
