//! Cell-DEVS in the plainest way: every cell in a map, every round a visit to each, and no code of the crate's.

use std::collections::BTreeMap;

pub(crate) type Cell = Vec<i64>;
/// `None` is `?`.
pub(crate) type Number = Option<f64>;

pub(crate) enum Term {
    Constant(Number),
    Neighbor(Cell, usize),
    Variable,
    Time,
    Coordinate(usize),
    Count(Box<Term>, usize),
    Arithmetic(Box<Term>, &'static str, Box<Term>),
    Remainder(Box<Term>, f64),
    If(Box<Condition>, Box<Term>, Box<Term>),
}

pub(crate) enum Condition {
    Always,
    Compare(Term, &'static str, Term),
    Not(Box<Condition>),
    Logic(Box<Condition>, &'static str, Box<Condition>),
}

pub(crate) struct Rule {
    pub(crate) condition: Condition,
    pub(crate) delay: u64,
    pub(crate) assignment: Option<Term>,
    pub(crate) results: Vec<(usize, Term)>,
}

pub(crate) const PORTS: [&str; 2] = ["out", "p"];

pub(crate) struct Model {
    pub(crate) sizes: Vec<i64>,
    pub(crate) wraps: bool,
    pub(crate) is_inertial: bool,
    pub(crate) neighbors: Vec<Cell>,
    pub(crate) initial: BTreeMap<Cell, Number>,
    /// The second is for the cells of `zone`.
    pub(crate) sections: [Vec<Rule>; 2],
    pub(crate) zone: [Cell; 2],
    pub(crate) default_delay: u64,
    /// The cells that the space's input leads to, and those whose `out` leads to its output.
    pub(crate) receivers: Vec<Cell>,
    pub(crate) senders: Vec<Cell>,
    /// From one cell's `out` to another's input.
    pub(crate) wire: [Cell; 2],
    pub(crate) events: Vec<(u64, f64)>,
}

#[derive(Clone)]
struct State {
    published: [Number; 2],
    variable: Number,
    /// Times, ports and values.
    waiting: Vec<(u64, usize, Number)>,
}

struct Run<'a> {
    model: &'a Model,
    cells: BTreeMap<Cell, State>,
    now: u64,
}

pub(crate) fn show(number: Number) -> String {
    number.map_or("?".to_owned(), |number| devsgate_engine::Value::from(number + 0.0).to_string())
}

pub(crate) fn name(cell: &Cell) -> String {
    format!("{cell:?}").replace('[', "(").replace(']', ")").replace(' ', "")
}

fn equal(a: Number, b: Number) -> bool {
    a.zip(b).map_or(a.is_none() && b.is_none(), |(a, b)| (a - b).abs() <= 1e-8)
}

impl Model {
    /// The rows, or `None` if an instant seems to have no end.
    pub(crate) fn trace(&self, until: u64) -> Option<Vec<String>> {
        let state =
            |value| State { published: [value; 2], variable: Some(0.0), waiting: vec![(0, 0, value), (0, 1, value)] };
        let cells = self.initial.iter().map(|(cell, &value)| (cell.clone(), state(value))).collect();
        let (mut run, mut rows) = (Run { model: self, cells, now: 0 }, Vec::new());
        for (cell, &value) in &self.initial {
            rows.extend(PORTS.map(|port| (0, format!("s{}", name(cell)), port, value)));
        }
        for now in 0..=until {
            run.now = now;
            run.round(true, &mut rows);
            for round in 0.. {
                if run.cells.values().all(|state| state.waiting.iter().all(|&(due, ..)| due > now)) {
                    break;
                }
                if round == 8 {
                    return None;
                }
                run.round(false, &mut rows);
            }
        }
        rows.sort_by_key(|row| (row.0, row.1.clone()));
        Some(
            rows.into_iter()
                .map(|(time, model, port, value)| format!("{time} {model} {port} {}", show(value)))
                .collect(),
        )
    }

    fn neighbor(&self, cell: &Cell, offset: &Cell) -> Cell {
        let step = |axis: usize| cell[axis] + offset[axis];
        (0..cell.len())
            .map(|axis| if self.wraps { step(axis).rem_euclid(self.sizes[axis]) } else { step(axis) })
            .collect()
    }
}

impl Run<'_> {
    fn round(&mut self, is_first: bool, rows: &mut Vec<(u64, String, &str, Number)>) {
        let (model, now, mut publishers, mut wired) = (self.model, self.now, Vec::new(), Vec::new());
        for (cell, state) in &mut self.cells {
            for (_, port, value) in state.waiting.extract_if(.., |change| change.0 == now) {
                if std::mem::replace(&mut state.published[port], value) != value {
                    rows.push((now, format!("s{}", name(cell)), PORTS[port], value));
                }
                rows.extend((port == 0 && model.senders.contains(cell)).then(|| (now, "s".to_owned(), "y", value)));
                wired.extend((port == 0 && *cell == model.wire[0]).then_some(value));
                publishers.push(cell.clone());
            }
        }
        for cell in model.initial.keys() {
            let is_woken = model.neighbors.iter().any(|it| publishers.binary_search(&model.neighbor(cell, it)).is_ok());
            if is_woken || is_first && now == 0 {
                self.evaluate(cell);
            }
        }
        for cell in &model.receivers {
            for &(_, value) in model.events.iter().filter(|event| is_first && event.0 == now) {
                self.result(cell, 0, Some(value), model.default_delay);
            }
        }
        wired.into_iter().for_each(|value| self.result(&model.wire[1], 0, value, model.default_delay));
    }

    fn evaluate(&mut self, cell: &Cell) {
        let [first, last] = &self.model.zone;
        let is_in_zone = (0..cell.len()).all(|axis| (first[axis]..=last[axis]).contains(&cell[axis]));
        let rules = &self.model.sections[usize::from(is_in_zone)];
        let rule = rules.iter().find(|rule| self.truth(&rule.condition, cell) == Some(true)).unwrap();
        if let Some(term) = &rule.assignment {
            self.cells.get_mut(cell).unwrap().variable = self.number(term, cell);
        }
        for (port, term) in &rule.results {
            self.result(cell, *port, self.number(term, cell), rule.delay);
        }
    }

    fn result(&mut self, cell: &Cell, port: usize, value: Number, delay: u64) {
        let (due, state) = (self.now + delay, self.cells.get_mut(cell).unwrap());
        if !self.model.is_inertial {
            return state.waiting.extend((!equal(state.published[port], value)).then_some((due, port, value)));
        }
        let mut next = [0, 1].map(|port| state.waiting.get(port).map_or(state.published[port], |change| change.2));
        if !equal(std::mem::replace(&mut next[port], value), value) {
            state.waiting = vec![(due, 0, next[0]), (due, 1, next[1])];
        }
    }

    fn read(&self, cell: &Cell, offset: &Cell, port: usize) -> Number {
        self.cells.get(&self.model.neighbor(cell, offset))?.published[port]
    }

    fn number(&self, term: &Term, cell: &Cell) -> Number {
        match term {
            Term::Constant(number) => *number,
            Term::Neighbor(offset, port) => self.read(cell, offset, *port),
            Term::Variable => self.cells[cell].variable,
            Term::Time => Some(self.now as f64),
            Term::Coordinate(axis) => Some(cell[*axis] as f64),
            Term::Count(term, port) => {
                let wanted = self.number(term, cell);
                Some(self.model.neighbors.iter().filter(|it| equal(self.read(cell, it, *port), wanted)).count() as f64)
            }
            Term::Arithmetic(a, operator, b) => match (self.number(a, cell)?, *operator, self.number(b, cell)?) {
                (a, "+", b) => Some(a + b),
                (a, "-", b) => Some(a - b),
                (a, "*", b) => Some(a * b),
                (a, _, b) => (b.abs() > 1e-8).then(|| a / b),
            },
            Term::Remainder(term, divisor) => Some(self.number(term, cell)? % divisor),
            Term::If(condition, a, b) => {
                self.number(if self.truth(condition, cell) == Some(true) { a } else { b }, cell)
            }
        }
    }

    fn truth(&self, condition: &Condition, cell: &Cell) -> Option<bool> {
        match condition {
            Condition::Always => Some(true),
            Condition::Compare(a, operator, b) => match (self.number(a, cell), *operator, self.number(b, cell)) {
                (a, "=", b) => Some(equal(a, b)),
                (a, "!=", b) => Some(!equal(a, b)),
                (None, operator, None) => Some(operator.contains('=')),
                (a, operator, b) => {
                    let is_beyond = if operator.contains('<') { a? < b? } else { a? > b? };
                    Some(is_beyond || operator.contains('=') && equal(a, b))
                }
            },
            Condition::Not(condition) => self.truth(condition, cell).map(|truth| !truth),
            Condition::Logic(a, operator, b) => match (self.truth(a, cell), *operator, self.truth(b, cell)) {
                (a, "eqv", b) => Some(a == b),
                (Some(false), "and", _) | (_, "and", Some(false)) => Some(false),
                (Some(true), "or", _) | (Some(false), "imp", _) | (_, "or" | "imp", Some(true)) => Some(true),
                (a, "xor", b) => Some(a? != b?),
                (a, operator, b) => a.and(b).map(|_| operator == "and"),
            },
        }
    }
}
