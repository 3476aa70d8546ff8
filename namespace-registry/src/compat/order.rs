//! Whether one content model accepts every order of elements that another does, by Brzozowski derivatives.

use std::collections::{BTreeSet, HashSet, VecDeque};

use devsgate_xml::Name;

use crate::xsd::{FieldKind, Particle, Term, Type, UNBOUNDED};

/// A bound on the work for one type, in nodes of the expressions.
const BUDGET: usize = 5_000_000;
/// Higher counts stand for "any number" here. The exact counts of each field are compared separately.
const MOST_COUNTED: u32 = 64;

pub(super) struct TooComplex;

/// A shortest list of child elements that `written` accepts and `read` refuses.
pub(super) fn counterexample(written: &Type, read: &Type) -> Result<Option<Vec<String>>, TooComplex> {
    let symbols = symbols(written, read);
    let start = (Pattern::of(&written.content, written, &symbols), Pattern::of(&read.content, read, &symbols));
    // Order is free in `all`, so the counts say everything, and the search would try every subset.
    let is_free = matches!(read.content.term, Term::All(_)) && read.content.min == 1;
    if is_free && written.content.wildcards().next().is_none() {
        return Ok(None);
    }
    let mut budget = BUDGET;
    let mut seen = HashSet::from([start.clone()]);
    let mut waiting = VecDeque::from([(start, Vec::<usize>::new())]);
    while let Some(((own, other), word)) = waiting.pop_front() {
        if own.accepts_nothing_more() && !other.accepts_nothing_more() {
            return Ok(Some(word.iter().map(|&symbol| symbols[symbol].local().to_owned()).collect()));
        }
        if own == other {
            continue;
        }
        for symbol in 0..symbols.len() {
            let own = own.after(symbol, &mut budget);
            if own == Pattern::FAIL {
                continue;
            }
            let next = (own, other.after(symbol, &mut budget));
            if seen.insert(next.clone()) {
                let entry = (next, [&word[..], &[symbol]].concat());
                // Once the reader has failed, any way to finish will do.
                if entry.0.1 == Pattern::FAIL { waiting.push_front(entry) } else { waiting.push_back(entry) }
            }
        }
        if budget == 0 {
            return Err(TooComplex);
        }
    }
    Ok(None)
}

/// Every declared name, and an undeclared one in each namespace that a wildcard tells apart.
fn symbols(written: &Type, read: &Type) -> Vec<Name> {
    let added = read.fields.iter().filter(|field| written.namesake(field).is_none());
    let elements = written.fields.iter().chain(added).filter(|field| field.kind == FieldKind::Element);
    let wildcards = written.content.wildcards().chain(read.content.wildcards());
    let namespaces = wildcards.flat_map(|wildcard| wildcard.namespaces.iter().map(String::as_str).chain(["#other"]));
    let undeclared = namespaces.collect::<BTreeSet<_>>().into_iter().map(|namespace| Name::new(namespace, "(any)"));
    elements.map(|field| field.name.clone()).chain(undeclared).collect()
}

#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Pattern {
    Symbol(usize),
    Sequence(Vec<Pattern>),
    Choice(BTreeSet<Pattern>),
    All(Vec<Pattern>),
    Repeat(Box<Pattern>, u32, u32),
}

impl Pattern {
    const EMPTY: Self = Self::Sequence(Vec::new());
    const FAIL: Self = Self::Choice(BTreeSet::new());

    fn of(particle: &Particle, ty: &Type, symbols: &[Name]) -> Self {
        let parts = particle.parts().iter().map(|part| Self::of(part, ty, symbols));
        let matching = |test: &dyn Fn(&Name) -> bool| {
            Self::choice((0..symbols.len()).filter(|&symbol| test(&symbols[symbol])).map(Self::Symbol))
        };
        let term = match &particle.term {
            Term::Element(field) => matching(&|name| *name == ty.fields[*field].name),
            Term::Any(wildcard) => matching(&|name| wildcard.allows(name.namespace())),
            Term::Sequence(_) => Self::sequence(parts),
            Term::Choice(_) => Self::choice(parts),
            Term::All(_) => Self::All(parts.collect()),
        };
        let max = if particle.max > MOST_COUNTED { UNBOUNDED } else { particle.max };
        term.repeated(particle.min, max)
    }

    fn sequence(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Self::Sequence(inner) => flat.extend(inner),
                _ if part == Self::FAIL => return Self::FAIL,
                _ => flat.push(part),
            }
        }
        if flat.len() == 1 { flat.remove(0) } else { Self::Sequence(flat) }
    }

    fn choice(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = BTreeSet::new();
        for part in parts {
            match part {
                Self::Choice(inner) => flat.extend(inner),
                _ => flat.extend([part]),
            }
        }
        if flat.len() == 1 { flat.pop_first().unwrap_or(Self::FAIL) } else { Self::Choice(flat) }
    }

    fn repeated(self, min: u32, max: u32) -> Self {
        match (min, max) {
            (_, 0) => Self::EMPTY,
            (1, 1) => self,
            _ => Self::Repeat(Box::new(self), min, max),
        }
    }

    /// Whether the content may end here.
    fn accepts_nothing_more(&self) -> bool {
        match self {
            Self::Symbol(_) => false,
            Self::Sequence(parts) | Self::All(parts) => parts.iter().all(Self::accepts_nothing_more),
            Self::Choice(parts) => parts.iter().any(Self::accepts_nothing_more),
            Self::Repeat(part, min, _) => *min == 0 || part.accepts_nothing_more(),
        }
    }

    /// What may follow `symbol`.
    fn after(&self, symbol: usize, budget: &mut usize) -> Self {
        *budget = budget.saturating_sub(1);
        // `rest` is built only where the symbol can come first.
        let mut then = |part: &Self, rest: &dyn Fn() -> Self| match part.after(symbol, budget) {
            first if first == Self::FAIL => first,
            first => Self::sequence([first, rest()]),
        };
        match self {
            Self::Symbol(own) if *own == symbol => Self::EMPTY,
            Self::Symbol(_) => Self::FAIL,
            Self::Choice(parts) => Self::choice(parts.iter().map(|part| then(part, &|| Self::EMPTY))),
            Self::Sequence(parts) => {
                let first_required = parts.iter().position(|part| !part.accepts_nothing_more());
                let reachable = 0..first_required.map_or(parts.len(), |index| index + 1);
                Self::choice(reachable.map(|at| then(&parts[at], &|| Self::Sequence(parts[at + 1..].to_vec()))))
            }
            Self::All(parts) => Self::choice(
                (0..parts.len()).map(|at| then(&parts[at], &|| Self::All([&parts[..at], &parts[at + 1..]].concat()))),
            ),
            Self::Repeat(part, min, max) => {
                let max = if *max == UNBOUNDED { UNBOUNDED } else { max - 1 };
                then(part, &|| (**part).clone().repeated(min.saturating_sub(1), max))
            }
        }
    }
}
