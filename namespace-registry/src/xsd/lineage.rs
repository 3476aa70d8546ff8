//! Which types derive from which, and so may stand in for them.

use std::collections::HashSet;

use super::{ANY_TYPE, Field, Model, Type, TypeId};

/// A set of ways to derive a type.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Methods {
    pub(super) extension: bool,
    pub(super) restriction: bool,
}

/// Where a type comes from. The default is a restriction of `xs:anyType`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lineage {
    pub(super) base: TypeId,
    pub(super) is_extension: bool,
    /// How a type that stands in for this one may not be derived.
    pub(super) blocked: Methods,
    /// The members of a union, which count as derived from it.
    pub(super) members: Vec<TypeId>,
}

impl Methods {
    pub(super) fn or(self, other: Self) -> Self {
        Self { extension: self.extension || other.extension, restriction: self.restriction || other.restriction }
    }
}

/// A type, its base, and so on to `xs:anyType`.
pub(super) fn ancestry(types: &[Type], ty: TypeId) -> impl Iterator<Item = TypeId> {
    std::iter::successors(Some(ty), |&ty| (ty != ANY_TYPE).then(|| types[ty].lineage.base))
}

/// Whether `ty` is `ancestor`, or comes from it by no method that is `blocked` or that the ancestor blocks.
pub(super) fn derives(types: &[Type], ty: TypeId, ancestor: TypeId, blocked: Methods) -> bool {
    let Lineage { blocked: own, members, .. } = &types[ancestor].lineage;
    let blocked = blocked.or(*own);
    let is_allowed =
        |&step: &TypeId| !if types[step].lineage.is_extension { blocked.extension } else { blocked.restriction };
    ancestry(types, ty).find(|step| *step == ancestor || !is_allowed(step)) == Some(ancestor)
        || (!blocked.restriction && members.iter().any(|&member| derives(types, ty, member, blocked)))
}

impl Model {
    /// Whether an element may name this type with `xsi:type`.
    pub(crate) fn may_stand_in(&self, ty: TypeId, element: &Field) -> bool {
        !self.types[ty].is_abstract && derives(&self.types, ty, element.ty, element.blocked)
    }

    /// The types that a union is made of, at any depth. Any other type is its own sole member.
    pub(crate) fn members(&self, ty: TypeId) -> Vec<TypeId> {
        let (mut members, mut seen, mut waiting) = (Vec::new(), HashSet::new(), vec![ty]);
        while let Some(ty) = waiting.pop() {
            match ancestry(&self.types, ty).map(|step| &self.types[step].lineage.members).find(|it| !it.is_empty()) {
                Some(inner) => waiting.extend(inner.iter().filter(|&&member| seen.insert(member))),
                None => members.push(ty),
            }
        }
        members
    }

    pub(crate) fn descends(&self, ty: TypeId, ancestor: TypeId) -> bool {
        ancestry(&self.types, ty).any(|step| step == ancestor)
    }
}
