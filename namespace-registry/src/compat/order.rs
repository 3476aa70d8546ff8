//! Whether one content model accepts every order of elements that another does, by Brzozowski derivatives.

use std::collections::{BTreeSet, HashSet, VecDeque};

use devsgate_xml::Name;

use super::TooComplex;
use crate::xsd::{Field, Model, Particle, Term, Type, UNBOUNDED, Wildcard};

/// A bound on the work for one type, in nodes of the expressions.
const BUDGET: usize = 20_000_000;
/// What keeping a pair of expressions counts for, so that the budget bounds memory too.
const STATE_COST: usize = 200;

/// What takes one element or attribute.
#[derive(Clone, Copy)]
pub(super) enum Leaf<'a> {
    Declared(&'a Field),
    Any(&'a Wildcard),
}

pub(super) enum Inclusion<'a> {
    /// With each pair of leaves that can take the same element, the writer's first.
    Holds(Vec<(Leaf<'a>, Leaf<'a>)>),
    /// With child elements that only the writer accepts.
    Fails(Vec<String>),
}

pub(super) fn compare<'a>(
    written: (&'a Model, &'a Type),
    read: (&'a Model, &'a Type),
) -> Result<Inclusion<'a>, TooComplex> {
    let mut search = Search { leaves: Vec::new(), pairs: Vec::new(), budget: BUDGET };
    let start = (search.pattern(&written.1.content, written), search.pattern(&read.1.content, read));
    let symbols = search.symbols();
    // For each state, the one before it and the symbol between them.
    let mut steps = vec![(0, 0)];
    let mut seen = HashSet::from([start.clone()]);
    let mut waiting = VecDeque::from([(start, 0)]);
    while let Some(((own, other), state)) = waiting.pop_front() {
        if own.may_end() && !other.may_end() {
            let back = std::iter::successors(Some(state), |&state| Some(steps[state].0)).take_while(|&it| it > 0);
            let mut names: Vec<_> = back.map(|state| symbols[steps[state].1].local().to_owned()).collect();
            names.reverse();
            return Ok(Inclusion::Fails(names));
        }
        if search.covers(&own, &other) {
            continue;
        }
        for (number, symbol) in symbols.iter().enumerate() {
            let (mut own_takers, mut other_takers) = (Vec::new(), Vec::new());
            let own = search.after(&own, symbol, &mut own_takers);
            if own == Pattern::FAIL {
                continue;
            }
            let next = (own, search.after(&other, symbol, &mut other_takers));
            search.pairs.extend(own_takers.iter().flat_map(|&own| other_takers.iter().map(move |&it| (own, it))));
            search.spend(STATE_COST + 8 * (next.0.size() + next.1.size()));
            if search.budget == 0 {
                return Err(TooComplex);
            }
            if seen.insert(next.clone()) {
                let entry = (next, steps.len());
                steps.push((state, number));
                // Once the reader has failed, any way to finish will do.
                if entry.0.1 == Pattern::FAIL { waiting.push_front(entry) } else { waiting.push_back(entry) }
            }
        }
    }
    let pairs = BTreeSet::from_iter(search.pairs).into_iter();
    Ok(Inclusion::Holds(pairs.map(|(own, other)| (search.leaves[own], search.leaves[other])).collect()))
}

struct Search<'a> {
    /// Those of both content models.
    leaves: Vec<Leaf<'a>>,
    pairs: Vec<(usize, usize)>,
    budget: usize,
}

impl<'a> Search<'a> {
    fn spend(&mut self, work: usize) {
        self.budget = self.budget.saturating_sub(work);
    }

    fn pattern(&mut self, particle: &'a Particle, (model, ty): (&'a Model, &'a Type)) -> Pattern {
        let parts: Vec<_> = particle.parts().iter().map(|part| self.pattern(part, (model, ty))).collect();
        let mut leaf = |leaf| {
            self.leaves.push(leaf);
            Pattern::Leaf(self.leaves.len() - 1)
        };
        let term = match &particle.term {
            Term::Element(field) => {
                leaf(Leaf::Declared(particle.redeclared.map_or(&ty.fields[*field], |it| &model.redeclared[it])))
            }
            Term::Any(wildcard) => leaf(Leaf::Any(wildcard)),
            Term::Sequence(_) => Pattern::sequence(parts),
            Term::Choice(_) => Pattern::choice(parts),
            Term::All(_) => Pattern::All(parts),
        };
        term.repeated(particle.min, particle.max)
    }

    /// Every declared name, and an undeclared one in each namespace that a wildcard tells apart.
    fn symbols(&self) -> Vec<Name> {
        let names = self.leaves.iter().flat_map(|leaf| match leaf {
            Leaf::Declared(field) => vec![(field.name.namespace(), field.name.local())],
            Leaf::Any(any) => {
                any.namespaces.iter().map(String::as_str).chain(["#other"]).map(|it| (it, "(any)")).collect()
            }
        });
        let mut known = HashSet::new();
        names.filter(|&name| known.insert(name)).map(|(namespace, local)| Name::new(namespace, local)).collect()
    }

    fn takes(&self, leaf: usize, name: &Name) -> bool {
        match self.leaves[leaf] {
            Leaf::Declared(field) => field.name == *name,
            Leaf::Any(wildcard) => wildcard.allows(name.namespace()),
        }
    }

    /// Whether `other` accepts all that `own` does by their shapes alone, which settles large counts and `all` groups
    /// at once. A valid schema can take each element in only one way, so the pairs of leaves found are the real ones.
    fn covers(&mut self, own: &Pattern, other: &Pattern) -> bool {
        self.spend(1);
        let known = self.pairs.len();
        let is_covered = self.budget > 0
            && match (own, other) {
                _ if *own == Pattern::EMPTY => other.may_end(),
                (Pattern::Choice(parts), _) => parts.iter().all(|part| self.covers(part, other)),
                (&Pattern::Leaf(own), &Pattern::Leaf(other)) => {
                    self.pairs.push((own, other));
                    match (self.leaves[own], self.leaves[other]) {
                        (Leaf::Declared(field), _) => self.takes(other, &field.name),
                        (Leaf::Any(own), Leaf::Any(other)) => other.has_namespaces_of(own),
                        (Leaf::Any(_), Leaf::Declared(_)) => false,
                    }
                }
                (Pattern::Repeat(part, min, max), Pattern::Repeat(other_part, least, most))
                    if (least <= min || other_part.may_end()) && max <= most && self.covers(part, other_part) =>
                {
                    true
                }
                (Pattern::Repeat(part, _, 1), _) if other.may_end() && self.covers(part, other) => true,
                (_, Pattern::Repeat(part, min, _)) => *min <= 1 && self.covers(own, part),
                (_, Pattern::Choice(parts)) => parts.iter().any(|part| self.covers(own, part)),
                (Pattern::Sequence(own), Pattern::Sequence(parts)) => self.covers_in_order(own, parts),
                (_, Pattern::Sequence(parts)) => self.covers_in_order(std::slice::from_ref(own), parts),
                (Pattern::Sequence(own) | Pattern::All(own), Pattern::All(parts)) => {
                    self.covers_in_any_order(own, parts)
                }
                (_, Pattern::All(parts)) => self.covers_in_any_order(std::slice::from_ref(own), parts),
                (_, Pattern::Leaf(_)) => false,
            };
        if !is_covered {
            self.pairs.truncate(known);
        }
        is_covered
    }

    fn covers_in_order(&mut self, own: &[Pattern], others: &[Pattern]) -> bool {
        let mut own = own.iter().peekable();
        others.iter().all(|other| own.next_if(|part| self.covers(part, other)).is_some() || other.may_end())
            && own.next().is_none()
    }

    fn covers_in_any_order(&mut self, own: &[Pattern], others: &[Pattern]) -> bool {
        let mut unused: Vec<_> = others.iter().collect();
        own.iter().all(|part| unused.iter().position(|it| self.covers(part, it)).map(|at| unused.remove(at)).is_some())
            && unused.into_iter().all(Pattern::may_end)
    }

    /// What may follow an element of this name. Adds the leaves that take it.
    fn after(&mut self, pattern: &Pattern, name: &Name, takers: &mut Vec<usize>) -> Pattern {
        self.spend(1);
        if let Pattern::Leaf(leaf) = *pattern {
            let is_taken = self.takes(leaf, name);
            takers.extend(is_taken.then_some(leaf));
            return if is_taken { Pattern::EMPTY } else { Pattern::FAIL };
        }
        // `rest` is built only where the name can come first.
        let mut then = |part: &Pattern, rest: &dyn Fn() -> Pattern| match self.after(part, name, takers) {
            first if first == Pattern::FAIL => first,
            first => Pattern::sequence([first, rest()]),
        };
        match pattern {
            Pattern::Leaf(_) => Pattern::FAIL,
            Pattern::Choice(parts) => Pattern::choice(parts.iter().map(|part| then(part, &|| Pattern::EMPTY))),
            Pattern::Sequence(parts) => {
                let first_required = parts.iter().position(|part| !part.may_end());
                let reachable = 0..first_required.map_or(parts.len(), |index| index + 1);
                Pattern::choice(reachable.map(|at| then(&parts[at], &|| Pattern::Sequence(parts[at + 1..].to_vec()))))
            }
            Pattern::All(parts) => Pattern::choice(
                (0..parts.len())
                    .map(|at| then(&parts[at], &|| Pattern::All([&parts[..at], &parts[at + 1..]].concat()))),
            ),
            Pattern::Repeat(part, min, max) => {
                let max = if *max == UNBOUNDED { UNBOUNDED } else { max - 1 };
                then(part, &|| (**part).clone().repeated(min.saturating_sub(1), max))
            }
        }
    }
}

#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Pattern {
    /// An index into [`Search::leaves`].
    Leaf(usize),
    Sequence(Vec<Pattern>),
    Choice(BTreeSet<Pattern>),
    All(Vec<Pattern>),
    Repeat(Box<Pattern>, u32, u32),
}

impl Pattern {
    const EMPTY: Self = Self::Sequence(Vec::new());
    const FAIL: Self = Self::Choice(BTreeSet::new());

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
    fn may_end(&self) -> bool {
        match self {
            Self::Leaf(_) => false,
            Self::Sequence(parts) | Self::All(parts) => parts.iter().all(Self::may_end),
            Self::Choice(parts) => parts.iter().any(Self::may_end),
            Self::Repeat(part, min, _) => *min == 0 || part.may_end(),
        }
    }

    fn size(&self) -> usize {
        1 + match self {
            Self::Leaf(_) => 0,
            Self::Sequence(parts) | Self::All(parts) => parts.iter().map(Self::size).sum(),
            Self::Choice(parts) => parts.iter().map(Self::size).sum(),
            Self::Repeat(part, ..) => part.size(),
        }
    }
}
