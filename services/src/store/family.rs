//! How the stored models contain and specialize each other, and the rule that keeps the two apart.
//!
//! The rule: no model contains, at any depth and whichever specializations are chosen, itself, a model that it
//! specializes, or one that specializes it. It holds over all versions, since any of them may be chosen.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use devsgate_net::Refusal;
use devsgate_xml::Diagnostic;

use super::database::Database;
use super::definition::Kind;
use super::{Reference, Version};

/// The versions of each model, oldest first.
pub(super) struct Family(BTreeMap<String, Vec<Version>>);

/// For each model, the models that it leads to, and the verb that says how.
type Relations<'a> = BTreeMap<&'a str, BTreeSet<(&'static str, &'a str)>>;

const CONTAINS: &str = "contains";
const MAY_BE: &str = "may be replaced by";

impl Family {
    pub(super) fn of(database: &Database) -> Result<Self, Refusal> {
        let mut models = BTreeMap::<_, Vec<_>>::new();
        for version in database.versions()? {
            models.entry(version.name.clone()).or_default().push(version);
        }
        Ok(Self(models))
    }

    pub(super) fn versions(&self, name: &str) -> &[Version] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    pub(super) fn find(&self, reference: &Reference) -> Result<&Version, Refusal> {
        let (name, versions) = (&reference.name, self.versions(&reference.name));
        let found = versions.iter().rfind(|version| reference.number.is_none_or(|number| number == version.number));
        found.ok_or_else(|| {
            let unknown = Diagnostic::new(format!("`{reference}` is not in the store"));
            Refusal::missing(match versions.last() {
                Some(latest) => unknown.with_help(format!("the latest version is {}", latest.number)),
                None => unknown.suggesting(name, self.0.keys().map(String::as_str)),
            })
        })
    }

    /// The models of which some version names this one.
    pub(super) fn users(&self, name: &str) -> Vec<String> {
        let uses = |version: &Version| version.parts.contains(name) || version.base_name() == Some(name);
        self.0.iter().filter(|(_, versions)| versions.iter().any(uses)).map(|(user, _)| user.clone()).collect()
    }

    /// Whether one specializes the other, directly or through others.
    pub(super) fn specializes(&self, name: &str, base: &str) -> bool {
        std::iter::successors(self.base(name), |&name| self.base(name)).any(|name| name == base)
    }

    pub(super) fn specializations(&self, base: &str) -> Vec<String> {
        self.0.keys().filter(|name| self.specializes(name, base)).cloned().collect()
    }

    fn base(&self, name: &str) -> Option<&str> {
        self.versions(name).first().filter(|version| version.kind == Kind::Specialization)?.base_name()
    }

    /// Refuses a version that breaks the rule, or that changes what its model is. A base is thus always older than
    /// its specializations, which never form a circle.
    pub(super) fn add(&mut self, version: Version) -> Result<(), Refusal> {
        let versions = self.0.entry(version.name.clone()).or_default();
        if let Some(old) =
            versions.last().filter(|old| (old.kind, old.base_name()) != (version.kind, version.base_name()))
        {
            let (name, old, new) = (&old.name, old.role(), version.role());
            return Err(Refusal::conflict(format!("`{name}` is stored as {old}, not {new}: choose another name")));
        }
        versions.push(version);
        let relations = self.relations();
        self.0.keys().find_map(|name| self.conflict(name, &relations)).map_or(Ok(()), |how| Err(Refusal::conflict(how)))
    }

    fn relations(&self) -> Relations<'_> {
        let mut relations = Relations::new();
        for version in self.0.values().flatten() {
            let own = relations.entry(&version.name).or_default();
            own.extend(version.parts.iter().map(|part| (CONTAINS, part.as_str())));
            match (version.kind, version.base_name()) {
                (Kind::Instance, Some(base)) => _ = own.insert(("is an instance of", base)),
                (_, Some(base)) => _ = relations.entry(base).or_default().insert((MAY_BE, &version.name)),
                (_, None) => {}
            }
        }
        relations
    }

    /// The shortest chain by which a model breaks the rule, in words.
    fn conflict(&self, name: &str, relations: &Relations<'_>) -> Option<String> {
        let next = |name: &str| relations.get(name).into_iter().flatten().copied();
        let within = next(name).filter(|(verb, _)| *verb != MAY_BE);
        let mut pending: VecDeque<_> = within.map(|(verb, part)| (part, format!("`{name}` {verb} `{part}`"))).collect();
        let mut seen = BTreeSet::new();
        while let Some((part, chain)) = pending.pop_front() {
            if part == name {
                return Some(format!("a model cannot contain itself: {chain}"));
            } else if self.specializes(name, part) {
                return Some(format!("a model cannot contain one that it specializes: {chain}"));
            } else if self.specializes(part, name) {
                return Some(format!("a model cannot contain one of its specializations: {chain}"));
            } else if seen.insert(part) {
                pending.extend(next(part).map(|(verb, inner)| (inner, format!("{chain}, which {verb} `{inner}`"))));
            }
        }
        None
    }
}
