//! Running one function of a model, by walking its tree.

use devsgate_engine::{Inputs, Outputs, StopFlag, Time};

use super::heap::{Heap, Object};
use super::{Fault, Outcome, arithmetic, random};
use crate::program::{Expr, ExprKind, Method, PHASE, Program, Slot, Statement, Type};
use crate::tree::Operator;

/// Of the statements and expressions of all the methods that are running. It fits a thread's smallest stack.
const MAX_DEPTH: usize = 600;

/// All of a model that changes.
#[derive(Debug)]
pub(super) struct State {
    /// [`Program::variables`], and while a function runs, the locals of each method.
    pub(super) slots: Vec<Slot>,
    pub(super) sigma: Time,
    pub(super) heap: Heap,
}

pub(super) struct Machine<'a, 'o> {
    pub(super) program: &'a Program,
    pub(super) state: &'a mut State,
    pub(super) stop: &'a StopFlag,
    pub(super) inputs: Option<&'a Inputs>,
    pub(super) outputs: Option<&'a mut Outputs<'o>>,
    pub(super) elapsed: Time,
    pub(super) max_steps: u64,
    pub(super) steps: u64,
    /// Where the running method's locals start.
    pub(super) frame: usize,
    pub(super) depth: usize,
}

/// How a statement ends.
enum Flow {
    Next,
    Break,
    Continue,
    Return(Slot),
}

impl Machine<'_, '_> {
    /// Whatever can repeat or take long calls this.
    #[inline]
    pub(super) fn spend(&mut self, steps: usize) -> Outcome<()> {
        self.steps += steps as u64;
        if self.steps > self.max_steps || self.stop.is_raised() { Err(self.exhausted()) } else { Ok(()) }
    }

    #[cold]
    fn exhausted(&self) -> Fault {
        if self.stop.is_raised() {
            return Fault::new("the run was stopped");
        }
        Fault::new(format!("one function is over its limit of {} steps, so it may never end", self.max_steps))
    }

    /// Its arguments are the last of the slots.
    pub(super) fn invoke(&mut self, method: &Method) -> Outcome<Slot> {
        let (outer, frame) = (self.frame, self.state.slots.len() - method.arguments);
        self.depth += method.depth + 1;
        if self.depth > MAX_DEPTH {
            return Err(Fault::new("the methods call each other too deeply"));
        }
        self.spend(method.locals.len())?;
        self.state.slots.extend((method.arguments..method.locals.len()).map(|_| Slot::Null));
        self.frame = frame;
        let flow = self.block(&method.body)?;
        self.state.slots.truncate(frame);
        (self.frame, self.depth) = (outer, self.depth - method.depth - 1);
        Ok(if let Flow::Return(result) = flow { result } else { Slot::Null })
    }

    fn block(&mut self, block: &[Statement]) -> Outcome<Flow> {
        for statement in block {
            let flow = match statement {
                Statement::Declare(local, value) => {
                    self.state.slots[self.frame + local] = self.value(value)?;
                    continue;
                }
                Statement::Assign(target, value) => {
                    self.assign(target, value).map_err(|fault| fault.at(target.at))?;
                    continue;
                }
                Statement::Evaluate(call) => {
                    self.value(call)?;
                    continue;
                }
                Statement::If(branches, last) => {
                    let chosen = self.choose(branches)?.unwrap_or(last);
                    if chosen.is_empty() {
                        continue;
                    }
                    self.block(chosen)?
                }
                Statement::While { test, body, update } => self.repeat(test, body, update)?,
                Statement::ForEach { item, list, body } => {
                    self.for_each(*item, list, body).map_err(|it| it.at(list.at))?
                }
                Statement::Break => Flow::Break,
                Statement::Continue => Flow::Continue,
                Statement::Return(None) => Flow::Return(Slot::Null),
                Statement::Return(Some(result)) => Flow::Return(self.value(result)?),
            };
            if !matches!(flow, Flow::Next) {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
    }

    #[inline]
    fn choose<'b>(&mut self, branches: &'b [(Expr, Vec<Statement>)]) -> Outcome<Option<&'b Vec<Statement>>> {
        for (test, block) in branches {
            if self.holds(test)? {
                return Ok(Some(block));
            }
        }
        Ok(None)
    }

    #[inline(never)]
    fn repeat(&mut self, test: &Expr, body: &[Statement], update: &[Statement]) -> Outcome<Flow> {
        while self.holds(test)? {
            self.spend(1).map_err(|fault| fault.at(test.at))?;
            match self.block(body)? {
                Flow::Break => break,
                Flow::Next | Flow::Continue => _ = self.block(update)?,
                leaving => return Ok(leaving),
            }
        }
        Ok(Flow::Next)
    }

    #[inline(never)]
    fn for_each(&mut self, item: usize, list: &Expr, body: &[Statement]) -> Outcome<Flow> {
        let list = self.value(list)?;
        let length = self.state.heap.items(list)?.len();
        for index in 0..length {
            self.spend(1)?;
            self.state.slots[self.frame + item] = self.state.heap.items(list)?[index];
            match self.block(body)? {
                Flow::Break => break,
                Flow::Next | Flow::Continue if self.state.heap.items(list)?.len() == length => {}
                Flow::Next | Flow::Continue => {
                    return Err(Fault::new("the list changed its size during the loop over it"));
                }
                leaving => return Ok(leaving),
            }
        }
        Ok(Flow::Next)
    }

    #[inline]
    fn assign(&mut self, target: &Expr, value: &Expr) -> Outcome<()> {
        match target.kind {
            ExprKind::Local(local) => self.state.slots[self.frame + local] = self.value(value)?,
            ExprKind::State(index) => self.state.slots[index] = self.value(value)?,
            ExprKind::Field(field) => {
                let (record, value) = (self.value(&target.operands[0])?, self.value(value)?);
                *self.state.heap.items(record)?.get_mut(field).ok_or_else(Fault::damaged)? = value;
            }
            _ => self.state.sigma = self.time(value)?,
        }
        Ok(())
    }

    /// Tests of the phase and of the ports are most of what a state machine does, so they come first.
    #[inline(always)]
    fn holds(&mut self, test: &Expr) -> Outcome<bool> {
        use ExprKind::{Binary, Constant, HasMessages, State};
        self.steps += 1;
        match (test.kind, &test.operands[..]) {
            (Binary(Operator::Equal), [Expr { kind: State(index), .. }, Expr { kind: Constant(constant), .. }]) => {
                self.are_equal(self.state.slots[*index], *constant)
            }
            (Binary(Operator::And), [left, right]) => self.both_hold(left, right),
            (HasMessages(port), _) => Ok(self.has_messages(port)),
            _ => self.value(test).map(|value| matches!(value, Slot::Boolean(true))),
        }
    }

    fn both_hold(&mut self, left: &Expr, right: &Expr) -> Outcome<bool> {
        Ok(self.holds(left)? && self.holds(right)?)
    }

    /// `sigma` and the elapsed time keep every nanosecond, which a double can't beyond a hundred days.
    #[inline(never)]
    pub(super) fn time(&mut self, expr: &Expr) -> Outcome<Time> {
        match self.value(expr)? {
            _ if matches!(expr.kind, ExprKind::Sigma) => Ok(self.state.sigma),
            Slot::Double(seconds) if seconds == self.elapsed.as_secs_f64() => Ok(self.elapsed),
            Slot::Double(seconds) => arithmetic::time(seconds),
            _ => Err(Fault::damaged()),
        }
    }

    /// Most operands are variables or constants, and are read with no call.
    #[inline(always)]
    pub(super) fn value(&mut self, expr: &Expr) -> Outcome<Slot> {
        self.steps += 1;
        match expr.kind {
            ExprKind::Constant(slot) => Ok(slot),
            ExprKind::Local(local) => Ok(self.state.slots[self.frame + local]),
            ExprKind::State(index) => Ok(self.state.slots[index]),
            _ => self.operation(expr),
        }
    }

    /// The rarer operations are not inlined, which would make every call here save more registers.
    fn operation(&mut self, expr: &Expr) -> Outcome<Slot> {
        match expr.kind {
            ExprKind::Binary(operator) => self.binary(operator, expr),
            ExprKind::Call(method) => self.call(method, &expr.operands),
            ExprKind::List(operation) => self.list_operation(operation, &expr.operands),
            ExprKind::Sigma => Ok(Slot::Double(self.state.sigma.as_secs_f64())),
            ExprKind::HasMessages(port) => Ok(Slot::Boolean(self.has_messages(port))),
            ExprKind::Messages(port) => self.messages(port),
            ExprKind::Conditional => self.conditional(&expr.operands),
            ExprKind::HoldIn => self.hold_in(&expr.operands),
            ExprKind::Continue => self.time(&expr.operands[0]).map(|elapsed| {
                self.state.sigma = self.state.sigma.saturating_sub(elapsed);
                Slot::Null
            }),
            ExprKind::New => self.construct(expr),
            _ => self.strict(expr),
        }
        .map_err(|fault| fault.at(expr.at))
    }

    #[inline]
    fn binary(&mut self, operator: Operator, expr: &Expr) -> Outcome<Slot> {
        let [left, right] = &expr.operands[..] else { return Err(Fault::damaged()) };
        let left = self.value(left)?;
        if matches!((operator, left), (Operator::And, Slot::Boolean(false)) | (Operator::Or, Slot::Boolean(true))) {
            return Ok(left);
        }
        let right = self.value(right)?;
        match operator {
            Operator::And | Operator::Or => Ok(right),
            Operator::Equal => self.are_equal(left, right).map(Slot::Boolean),
            Operator::NotEqual => self.are_equal(left, right).map(|are_equal| Slot::Boolean(!are_equal)),
            _ => arithmetic::binary(operator, left, right, &expr.ty),
        }
    }

    #[inline(never)]
    fn call(&mut self, method: usize, arguments: &[Expr]) -> Outcome<Slot> {
        for argument in arguments {
            let value = self.value(argument)?;
            self.state.slots.push(value);
        }
        self.invoke(&self.program.methods[method])
    }

    #[inline(never)]
    fn conditional(&mut self, operands: &[Expr]) -> Outcome<Slot> {
        let chosen = if self.holds(&operands[0])? { 1 } else { 2 };
        self.value(&operands[chosen])
    }

    #[inline(never)]
    fn hold_in(&mut self, operands: &[Expr]) -> Outcome<Slot> {
        (self.state.slots[PHASE], self.state.sigma) = (self.value(&operands[0])?, self.time(&operands[1])?);
        Ok(Slot::Null)
    }

    #[inline(never)]
    fn construct(&mut self, expr: &Expr) -> Outcome<Slot> {
        let items: Vec<Slot> = expr.operands.iter().map(|operand| self.value(operand)).collect::<Outcome<_>>()?;
        self.state.heap.add(match (&expr.ty, &items[..]) {
            (Type::Random, &[Slot::Integer(seed)]) => Object::Generator(random::seeded(seed as u64)),
            _ => Object::Items(items.into()),
        })
    }

    /// An operation that needs the values of its one or two operands.
    #[inline(never)]
    fn strict(&mut self, expr: &Expr) -> Outcome<Slot> {
        let first = self.value(&expr.operands[0])?;
        let second = expr.operands.get(1).map_or(Ok(Slot::Null), |operand| self.value(operand))?;
        self.apply(expr, first, second)
    }

    fn apply(&mut self, expr: &Expr, first: Slot, second: Slot) -> Outcome<Slot> {
        match expr.kind {
            ExprKind::Field(field) => self.state.heap.items(first)?.get(field).copied().ok_or_else(Fault::damaged),
            ExprKind::Not => Ok(Slot::Boolean(first == Slot::Boolean(false))),
            ExprKind::IsNull => Ok(Slot::Boolean(first == Slot::Null)),
            ExprKind::Negate => arithmetic::negated(first, &expr.ty),
            ExprKind::Math(function) => arithmetic::math(function, first, second, &expr.ty),
            ExprKind::Convert => self.convert(first, &expr.operands[0].ty, &expr.ty),
            ExprKind::Concatenate => self.concatenate(first, second),
            ExprKind::Emit(port) => self.emit(port, first, &expr.operands[0].ty).map(|()| Slot::Null),
            kind => match (kind, self.state.heap.get_mut(first), second) {
                (ExprKind::NextDouble, Some(Object::Generator(state)), _) => {
                    Ok(Slot::Double(random::next_double(state)))
                }
                (ExprKind::NextBoolean, Some(Object::Generator(state)), _) => {
                    Ok(Slot::Boolean(random::next_bits(state, 1) == 1))
                }
                (_, Some(Object::Generator(state)), Slot::Integer(bound @ 1..)) => {
                    Ok(Slot::Integer(random::next_int(state, bound)))
                }
                _ => Err(Fault::new("the bound of `nextInt` must be above zero")),
            },
        }
    }
}
