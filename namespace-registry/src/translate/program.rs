//! A compiled translation.

use devsgate_xml::{Element, Name};

use super::matching::common_length;
use super::scalar::Conversion;
use crate::xsd::{Field, Particle, Term, Type, Wildcard};

/// How deep records may nest, in a plan and in a value. Each level takes stack.
pub(super) const MOST_DEPTH: usize = 64;

#[derive(Debug)]
pub(super) struct Program {
    pub(super) root: Step,
    /// Steps refer to these by index, since types may contain themselves.
    pub(super) records: Vec<Record>,
    /// The types that an `xsi:type` may name in the target.
    pub(super) target_types: Vec<Name>,
}

/// How the content of one target element is made.
#[derive(Debug, Default)]
pub(super) struct Record {
    pub(super) steps: Vec<Step>,
    /// Whether some steps share a slot.
    pub(super) interleaves: bool,
    pub(super) extras: Option<Extras>,
}

/// What the source type doesn't declare, and the target has room for.
#[derive(Debug)]
pub(super) struct Extras {
    pub(super) declared: Vec<Field>,
    /// With their slots.
    pub(super) elements: Vec<(Wildcard, usize)>,
    pub(super) attributes: Option<Wildcard>,
    pub(super) text: bool,
}

/// How one target field is made.
#[derive(Debug)]
pub(super) struct Step {
    pub(super) target: Field,
    /// Elements are written in the order of their slots, and within a slot in the order of the source.
    pub(super) slot: usize,
    pub(super) action: Action,
    /// The value when the source has none.
    pub(super) fallback: Option<String>,
    /// Whether the fallback is a mapping's, which also stands in for nil and for each missing item of a list.
    pub(super) has_default: bool,
    /// Set where the source is read as plain text, though `xsi:type` or `anyType` may give it a type and attributes.
    pub(super) text_only: Option<TextOnly>,
    pub(super) borrowed: Vec<Borrowed>,
}

/// What becomes of an `xsi:type` on an element that is read as plain text. One that is in neither list gets a warning.
#[derive(Debug)]
pub(super) struct TextOnly {
    /// The types that the target has too, and needs in order to tell the text `12` from the number.
    pub(super) kept: Vec<Name>,
    /// Those that say nothing more than the declared types do.
    pub(super) needless: Vec<Name>,
}

/// A value from outside a step's source that goes into its target, and so is lost when that source is absent.
#[derive(Debug)]
pub(super) struct Borrowed {
    /// To the nearest element that holds both.
    pub(super) ancestor: Route,
    /// From there to the step's source.
    pub(super) source: Route,
    /// From there to the value.
    pub(super) value: Route,
    pub(super) warning: String,
}

#[derive(Debug)]
pub(super) enum Action {
    /// Only the fallback.
    Nothing,
    Convert(Route, Box<Conversion>),
    /// An element that the target takes with any content.
    Copy(Route),
    Build(Route, Vec<Variant>),
    /// An element that has no counterpart, and gathers fields from where the source is.
    Gather(usize),
}

impl Action {
    pub(super) fn route(&self) -> Option<&Route> {
        match self {
            Self::Convert(route, _) | Self::Copy(route) | Self::Build(route, _) => Some(route),
            Self::Nothing | Self::Gather(_) => None,
        }
    }
}

/// The way from the source element at hand to a field: up so many parents, then down.
#[derive(Debug)]
pub(super) struct Route {
    pub(super) up: usize,
    pub(super) down: Vec<Field>,
}

impl Route {
    pub(super) fn between(start: &[&Field], end: &[&Field]) -> Self {
        let common = common_length(start, end);
        Self { up: start.len() - common, down: end[common..].iter().copied().cloned().collect() }
    }

    /// Whether it may lead to several values.
    pub(super) fn repeats(&self) -> bool {
        self.down.iter().any(|field| field.max > 1)
    }

    /// The fields below the last that repeats: the way from each row of a list to one of its cells.
    pub(super) fn within_row(&self) -> &[Field] {
        self.down.iter().rposition(|field| field.max > 1).map_or(&[], |row| &self.down[row + 1..])
    }
}

#[derive(Debug)]
pub(super) struct Variant {
    /// The `xsi:type` that selects it. With none, it is for the declared type.
    pub(super) selector: Option<Name>,
    /// The empty target element.
    pub(super) blank: Element,
    pub(super) record: usize,
}

/// Each element and wildcard of a type with its slot. Those of a repeating group share one, as do those between two
/// places of one element, and all of mixed content.
pub(super) fn slots(ty: &Type) -> Vec<(&Term, usize)> {
    fn visit<'a>(particle: &'a Particle, slots: &mut Vec<(&'a Term, usize)>) {
        if particle.max > 1 || particle.parts().is_empty() {
            let slot = slots.len();
            slots.extend(particle.leaves().into_iter().map(|leaf| (leaf, slot)));
        } else {
            particle.parts().iter().for_each(|part| visit(part, slots));
        }
    }
    let mut slots = Vec::new();
    visit(&ty.content, &mut slots);
    for last in 0..slots.len() {
        let first = if ty.is_mixed { 0 } else { slots.iter().position(|it| it.0 == slots[last].0).unwrap_or(last) };
        let (shared, own) = (slots[first].1, slots[last].1);
        slots[first..].iter_mut().filter(|it| it.1 <= own).for_each(|it| it.1 = shared);
    }
    slots
}

/// The slot of the field at `index`.
pub(super) fn slot_of(slots: &[(&Term, usize)], index: usize) -> usize {
    slots.iter().find(|(term, _)| **term == Term::Element(index)).map_or(0, |&(_, slot)| slot)
}
