//! The phases and transitions that can be seen in a model's code, for drawing it.

use std::sync::Arc;

use devsgate_engine::Ports;

use crate::Definition;
use crate::tree::{Block, Expr, ExprKind, Function, Operator, StatementKind};

/// The phases that a model's DEVS functions name, and the changes between them. A phase that is computed, or that a
/// method enters, is not in it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StateDiagram {
    /// The first phase.
    pub start: String,
    /// In the order in which they are named.
    pub phases: Vec<Phase>,
    /// Each once.
    pub transitions: Vec<Transition>,
}

/// A phase of a [`StateDiagram`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Phase {
    /// Its name.
    pub name: String,
    /// The first time that it is held for, in Java. `None` if it is passive.
    pub time: Option<String>,
    /// The ports that it may emit on.
    pub outputs: Vec<String>,
}

/// A change of phase.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transition {
    /// `None` for any phase.
    pub from: Option<String>,
    /// The next phase.
    pub to: String,
    /// The port whose input causes it, which is empty for any port. `None` if it is internal.
    pub input: Option<String>,
}

impl Definition {
    /// Its phases and transitions.
    pub fn state_diagram(&self) -> StateDiagram {
        let mut diagram = StateDiagram { start: "passive".to_owned(), ..StateDiagram::default() };
        for (&function, block) in self.tree().functions.iter().filter(|(function, _)| **function != Function::Confluent)
        {
            let when =
                Transition { input: (function == Function::External).then(String::new), ..Transition::default() };
            diagram.visit(self, function, block, &when);
        }
        diagram.phase(&diagram.start.clone());
        diagram
    }
}

impl StateDiagram {
    fn phase(&mut self, name: &str) -> &mut Phase {
        let index = self.phases.iter().position(|phase| phase.name == name).unwrap_or(self.phases.len());
        if index == self.phases.len() {
            self.phases.push(Phase { name: name.to_owned(), ..Phase::default() });
        }
        &mut self.phases[index]
    }

    /// `when` is what the tests round the block have said.
    fn visit(&mut self, model: &Definition, function: Function, block: &Block, when: &Transition) {
        for statement in block {
            match &statement.kind {
                StatementKind::If(test, then, otherwise) => {
                    self.visit(model, function, then, &narrowed(model, when.clone(), test));
                    self.visit(model, function, otherwise, when);
                }
                StatementKind::Switch(subject, cases) => {
                    for case in cases {
                        let named = case.labels[0].as_ref().filter(|_| subject.as_name() == Some("phase"));
                        let from = named.and_then(|label| label.as_name().or(constant(label))).map(str::to_owned);
                        self.visit(
                            model,
                            function,
                            &case.body,
                            &Transition { from: from.or(when.from.clone()), ..when.clone() },
                        );
                    }
                }
                StatementKind::Block(body) | StatementKind::Loop { body, .. } | StatementKind::ForEach(.., body) => {
                    self.visit(model, function, body, when);
                }
                StatementKind::Assign(target, None, value) if target.as_name() == Some("phase") => {
                    self.enter(function, constant(value), None, when);
                }
                StatementKind::Call(Expr { kind: ExprKind::Call(target, name, arguments), .. }) => {
                    match (target.as_deref().and_then(Expr::as_name), name.as_str(), &arguments[..]) {
                        (_, "holdIn", [phase, time]) => self.enter(function, constant(phase), Some(time), when),
                        (_, "passivateIn", [phase]) => self.enter(function, constant(phase), None, when),
                        // Outside a phase's branch, this is only what happens where no transition is given.
                        (_, "passivate", []) if when.from.is_some() => {
                            self.enter(function, Some("passive"), None, when)
                        }
                        (Some("output"), "add", [port, _]) => self.emit(port_name(port, model.ports().outputs()), when),
                        _ => {}
                    }
                }
                _ => {}
            }
        }
    }

    fn enter(&mut self, function: Function, phase: Option<&str>, time: Option<&Expr>, when: &Transition) {
        let Some(to) = phase else { return };
        when.from.iter().for_each(|from| _ = self.phase(from));
        let known = &mut self.phase(to).time;
        *known = known.take().or(time.map(ToString::to_string));
        let transition = Transition { to: to.to_owned(), ..when.clone() };
        if function == Function::Initialize {
            self.start = transition.to;
        } else if !self.transitions.contains(&transition) {
            self.transitions.push(transition);
        }
    }

    fn emit(&mut self, port: String, when: &Transition) {
        when.from.iter().for_each(|from| _ = self.phase(from));
        let emits = |phase: &Phase| when.from.as_ref().map_or(phase.time.is_some(), |from| *from == phase.name);
        for phase in self.phases.iter_mut().filter(|phase| emits(phase) && !phase.outputs.contains(&port)) {
            phase.outputs.push(port.clone());
        }
    }
}

fn narrowed(model: &Definition, when: Transition, test: &Expr) -> Transition {
    let in_phase = |phase: &Expr| Transition { from: constant(phase).map(str::to_owned), ..when.clone() };
    match &test.kind {
        ExprKind::Binary(Operator::And, sides) => sides.iter().fold(when, |when, side| narrowed(model, when, side)),
        ExprKind::Binary(Operator::Equal, sides) if sides[0].as_name() == Some("phase") => in_phase(&sides[1]),
        ExprKind::Call(target, name, arguments) => {
            match (target.as_deref().and_then(Expr::as_name), &**name, &arguments[..]) {
                (_, "phaseIs", [phase]) | (Some("phase"), "equals", [phase]) => in_phase(phase),
                (Some("input"), "hasMessages", [port]) => {
                    Transition { input: Some(port_name(port, model.ports().inputs())), ..when }
                }
                _ => when,
            }
        }
        _ => when,
    }
}

/// A string, or a constant of an enumeration.
fn constant(expr: &Expr) -> Option<&str> {
    if let ExprKind::Text(name) | ExprKind::Field(_, name) = &expr.kind { Some(name) } else { None }
}

fn port_name(port: &Expr, ports: &[Arc<str>]) -> String {
    let bare = port.as_name().and_then(|name| name.strip_prefix("in").or(name.strip_prefix("out")));
    let name = bare.or(constant(port)).unwrap_or_default();
    Ports::position(ports, name).map_or(name, |index| &ports[index]).to_owned()
}
