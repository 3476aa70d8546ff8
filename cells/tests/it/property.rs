//! Random spaces and rules give the naive simulator's trace, whole and in random zones.

use fastrand::Rng;

use crate::naive::{Cell, Condition, Model, Number, Rule, Term, name, show};
use crate::*;

const UNTIL: u64 = 12;

struct Maker {
    rng: Rng,
    sizes: Vec<i64>,
    neighbors: Vec<Cell>,
}

impl Maker {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        // Now and then, more cells than one batch holds.
        let sizes: Vec<i64> =
            if seed.is_multiple_of(40) { vec![5, 70] } else { (0..rng.usize(2..=3)).map(|_| rng.i64(1..=4)).collect() };
        let mut neighbors: Vec<Cell> =
            (0..rng.usize(1..=5)).map(|_| sizes.iter().map(|_| rng.i64(-3..=3) / rng.i64(1..=3)).collect()).collect();
        neighbors.sort();
        neighbors.dedup();
        Self { rng, sizes, neighbors }
    }

    fn cell(&mut self) -> Cell {
        self.sizes.iter().map(|&size| self.rng.i64(0..size)).collect()
    }

    fn corners(&mut self) -> [Cell; 2] {
        let (a, b) = (self.cell(), self.cell());
        [i64::min, i64::max].map(|pick| a.iter().zip(&b).map(|(&a, &b)| pick(a, b)).collect())
    }

    /// Boxes that don't overlap.
    fn zones(&mut self) -> Vec<String> {
        let mut boxes: Vec<[Cell; 2]> = Vec::new();
        for _ in 0..4 {
            let [first, last] = self.corners();
            if boxes.iter().all(|[a, b]| (0..a.len()).any(|axis| last[axis] < a[axis] || b[axis] < first[axis])) {
                boxes.push([first, last]);
            }
        }
        boxes.iter().map(|[first, last]| format!("{}..{}", name(first), name(last))).collect()
    }

    fn number(&mut self) -> Number {
        (self.rng.u8(..12) > 0).then(|| self.rng.u8(..4).into())
    }

    fn term(&mut self, depth: u32) -> Term {
        let port = self.rng.usize(..2);
        match self.rng.u8(..if depth == 0 { 7 } else { 12 }) {
            0 => Term::Constant(self.number()),
            1 => Term::Variable,
            2 => Term::Time,
            3 => Term::Coordinate(self.rng.usize(..self.sizes.len())),
            4..7 => Term::Neighbor(self.rng.choice(&self.neighbors).unwrap().clone(), port),
            7 if self.rng.bool() => Term::Count(Term::Constant(self.number()).into(), port),
            7 => Term::Count(self.term(0).into(), port),
            8 => Term::If(self.condition(depth - 1).into(), self.term(depth - 1).into(), self.term(depth - 1).into()),
            _ => Term::Arithmetic(
                self.term(depth - 1).into(),
                self.rng.choice(["+", "-", "*", "/"]).unwrap(),
                self.term(depth - 1).into(),
            ),
        }
    }

    fn condition(&mut self, depth: u32) -> Condition {
        match self.rng.u8(..if depth == 0 { 1 } else { 5 }) {
            0 | 1 => Condition::Compare(
                self.term(depth),
                self.rng.choice(["=", "!=", "<", ">", "<=", ">="]).unwrap(),
                self.term(0),
            ),
            2 => Condition::Not(self.condition(depth - 1).into()),
            _ => {
                let operator = self.rng.choice(["and", "or", "xor", "imp", "eqv"]).unwrap();
                Condition::Logic(self.condition(depth - 1).into(), operator, self.condition(depth - 1).into())
            }
        }
    }

    fn rules(&mut self) -> Vec<Rule> {
        let count = self.rng.usize(1..=4);
        let rule = |index| Rule {
            condition: if index == count { Condition::Always } else { self.condition(2) },
            delay: self.rng.u64(..12).div_ceil(4),
            assignment: self.rng.bool().then(|| Term::Remainder(self.term(1).into(), 7.0)),
            results: (self.rng.usize(..4) / 3..self.rng.usize(1..=2))
                .map(|port| (port, Term::Remainder(self.term(2).into(), 5.0)))
                .collect(),
        };
        (1..=count).map(rule).collect()
    }

    fn model(&mut self) -> Model {
        let extended = |cells: Vec<Cell>, &size: &i64| {
            cells.iter().flat_map(|it| (0..size).map(move |at| [it, &[at][..]].concat())).collect()
        };
        let cells: Vec<Cell> = self.sizes.iter().fold(vec![Vec::new()], extended);
        Model {
            sizes: self.sizes.clone(),
            wraps: self.rng.bool(),
            is_inertial: self.rng.bool(),
            neighbors: self.neighbors.clone(),
            sections: [self.rules(), self.rules()],
            zone: self.corners(),
            default_delay: self.rng.u64(..3),
            receivers: self.rng.choose_multiple(cells.iter().cloned(), 2),
            senders: self.rng.choose_multiple(cells.iter().cloned(), 3),
            wire: [self.cell(), self.cell()],
            events: (0..4).map(|_| (self.rng.u64(..UNTIL), self.rng.u8(..5).into())).collect(),
            initial: cells.into_iter().map(|cell| (cell, self.number())).collect(),
        }
    }
}

const PORT_NAMES: [&str; 2] = ["~neighborChange", "~p"];

fn term(of: &Term) -> String {
    match of {
        Term::Constant(number) => show(*number),
        Term::Neighbor(offset, port) => name(offset) + PORT_NAMES[*port],
        Term::Variable => "$v".to_owned(),
        Term::Time => "time".to_owned(),
        Term::Coordinate(axis) => format!("cellPos({axis})"),
        Term::Count(value, port) => format!("stateCount({}, {})", term(value), PORT_NAMES[*port]),
        Term::Arithmetic(a, operator, b) => format!("({}{operator}{})", term(a), term(b)),
        Term::Remainder(a, divisor) => format!("remainder({}, {divisor})", term(a)),
        Term::If(test, a, b) => format!("if({}, {}, {})", condition(test), term(a), term(b)),
    }
}

fn condition(of: &Condition) -> String {
    match of {
        Condition::Always => "t".to_owned(),
        Condition::Compare(a, operator, b) => format!("{} {operator} {}", term(a), term(b)),
        Condition::Not(inner) => format!("not ({})", condition(inner)),
        Condition::Logic(a, operator, b) => format!("{} {operator} ({})", condition(a), condition(b)),
    }
}

fn rule(of: &Rule) -> String {
    let results: String =
        of.results.iter().map(|(port, it)| format!("{} := {}; ", PORT_NAMES[*port], term(it))).collect();
    let assignment = of.assignment.as_ref().map(|it| format!("{{ $v := {}; }}", term(it))).unwrap_or_default();
    format!("rule : {{ {results}}} {assignment} {} {{ {} }}\n", of.delay, condition(&of.condition))
}

fn draft(model: &Model) -> ModelDraft {
    let inputs = model.receivers.iter().map(|cell| format!("x in@s{} ", name(cell)));
    let outputs = model.senders.iter().map(|cell| format!("out@s{} y ", name(cell)));
    let wire = format!("out@s{} in@s{}", name(&model.wire[0]), name(&model.wire[1]));
    ModelDraft::atomic("s", CLASS)
        .with_parameter("dim", name(&model.sizes))
        .with_parameter("border", if model.wraps { "wrapped" } else { "nowrapped" })
        .with_parameter("delay", if model.is_inertial { "inertial" } else { "transport" })
        .with_parameter("defaultDelayTime", model.default_delay)
        .with_parameter("neighbors", model.neighbors.iter().map(name).collect::<String>())
        .with_parameter("mapValues", model.initial.values().map(|&value| show(value) + "\n").collect::<String>())
        .with_parameter("neighborPorts", "p")
        .with_parameter("stateVariables", "v")
        .with_parameter("stateValues", 0)
        .with_parameter("link", inputs.chain(outputs).chain([wire]).collect::<String>())
        .with_parameter("localTransition", "a")
        .with_parameter("zone", format!("b {{ {}..{} }}", name(&model.zone[0]), name(&model.zone[1])))
        .with_parameter("rules.a", model.sections[0].iter().map(rule).collect::<String>())
        .with_parameter("rules.b", model.sections[1].iter().map(rule).collect::<String>())
}

#[test]
fn a_random_space_gives_the_naive_trace_in_any_zones() {
    let mut lively = 0;
    for seed in 0..400 {
        let mut maker = Maker::new(seed);
        let model = maker.model();
        let Some(expected) = model.trace(UNTIL) else { continue };
        let events: Vec<_> = model.events.iter().map(|&(time, value)| (time, "x", value)).collect();
        let (whole, zones) = (alone(draft(&model)), maker.zones());
        assert_eq!(trace(&whole, agenda(UNTIL, &events)).unwrap(), expected, "seed {seed}");
        assert_eq!(
            trace(&in_zones(&whole, &zones), agenda(UNTIL, &events)).unwrap(),
            expected,
            "seed {seed}, {zones:?}"
        );
        lively += usize::from(expected.len() > 4 * model.initial.len() + 20);
    }
    assert!(lively > 150, "only {lively} spaces did much");
}

#[test]
fn draws_tuples_and_sends_are_the_same_in_any_zones_and_differ_by_seed() {
    for seed in 1..30 {
        let mut maker = Maker::new(seed);
        let (neighbors, far) = (maker.neighbors.iter().map(name).collect::<String>(), name(&maker.neighbors[0]));
        let keys = format!(
            "dim = {}\nneighbors = {neighbors}\nborder = wrapped\ninitialValue = [1,2]\nlink = o@s{1} in@s{2} o@s{1} y
            zone = z {{ {1} }}\nrules.z = rule : {{ send(o, [normal(0,1), time]) + random }} 1 {{ t }}\ndefaultDelayTime = 1
            rules.r = rule : {{ [random, {far}!0] }} {{ 1 + randInt(2) }} {{ random < 0.9 }}",
            name(&maker.sizes),
            name(&maker.cell()),
            name(&maker.cell()),
        );
        let whole = alone(space(&keys)).with_seed(Some(seed));
        let expected = trace(&whole, agenda(UNTIL, &[])).unwrap();
        assert_eq!(trace(&in_zones(&whole, &maker.zones()), agenda(UNTIL, &[])).unwrap(), expected, "seed {seed}");
        assert_ne!(trace(&whole.with_seed(Some(0)), agenda(UNTIL, &[])).unwrap(), expected, "seed {seed}");
    }
}
