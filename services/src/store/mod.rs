//! The model store: templates, their specializations and their instances, each with versions that never change.

mod database;
mod definition;
mod expansion;
mod family;
mod routes;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use devsgate_engine::{Structure, quoted_list};
use devsgate_net::Refusal;
use devsgate_protocol::write_structure;
use devsgate_xml::Source;
use serde::Serialize;

use crate::drafts::{draft_of, read};
use crate::experiments::now;
use database::{Access, Database};
use definition::Kind;
pub use definition::{Definition, Reference, Version};
use expansion::{Expansion, Slot, require_ports};
use family::Family;
pub(crate) use routes::routes;

/// The store in a data folder. Nothing is opened until it is used, and nothing is created until it is changed.
#[derive(Clone, Debug)]
pub struct ModelStore {
    path: PathBuf,
}

/// One version, and how its model is related to the others.
#[derive(Debug, Serialize)]
pub struct Details {
    #[serde(flatten)]
    pub version: Version,
    pub definition: Definition,
    pub versions: Vec<Version>,
    /// The models that contain it, specialize it or are instances of it.
    pub used_by: Vec<String>,
    pub slots: Vec<Slot>,
    /// With every slot filled.
    #[serde(skip)]
    pub structure: Structure,
}

impl ModelStore {
    pub fn in_folder(data: &Path) -> Self {
        Self { path: data.join("models.sqlite") }
    }

    /// The latest version of each model, by name.
    pub fn list(&self) -> Result<Vec<Version>, Refusal> {
        let versions = Database::open(&self.path, Access::Read)?.versions()?;
        Ok(versions.chunk_by(|one, other| one.name == other.name).filter_map(|all| all.last().cloned()).collect())
    }

    pub fn details(&self, reference: &Reference) -> Result<Details, Refusal> {
        let database = Database::open(&self.path, Access::Read)?;
        let family = Family::of(&database)?;
        let (version, mut expansion) = (family.find(reference)?.clone(), Expansion::new(&database, &family));
        Ok(Details {
            structure: expansion.stored(reference, "")?,
            slots: expansion.slots,
            definition: database.definition(&version)?,
            versions: family.versions(&reference.name).to_vec(),
            used_by: family.users(&reference.name),
            version,
        })
    }

    /// The same model, with each stored model that it names in its place.
    pub(crate) fn expand(&self, structure: &Structure) -> Result<Structure, Refusal> {
        let database = Database::open(&self.path, Access::Read)?;
        Expansion::new(&database, &Family::of(&database)?).structure(structure, "")
    }

    /// Adds a version, unless the latest is the same, and says whether it did. With `after`, that must be the number of
    /// the latest, or 0 for a new model, so that nobody's change is overwritten unseen.
    pub fn save(
        &self,
        name: &str,
        definition: Definition,
        author: Option<&str>,
        after: Option<u32>,
    ) -> Result<(Version, bool), Refusal> {
        definition::check_name(name).map_err(Refusal::invalid)?;
        let database = Database::open(&self.path, Access::Write)?;
        let mut family = Family::of(&database)?;
        let latest = family.versions(name).last().cloned();
        let number = latest.as_ref().map_or(0, |latest| latest.number);
        if after.is_some_and(|after| after != number) {
            return Err(Refusal::conflict(format!("`{name}` is at version {number} in the store")));
        }
        let (definition, parts) = pinned(definition, &family)?;
        if let Some(latest) = latest.filter(|latest| database.definition(latest).is_ok_and(|old| old == definition)) {
            return Ok((latest, false));
        }
        let (kind, of, author) = (definition.kind(), definition.base().cloned(), author.map(str::to_owned));
        let version = Version { name: name.to_owned(), number: number + 1, kind, of, parts, saved: now(), author };
        family.add(version.clone())?;
        database.insert(&version, &definition)?;

        let whole = Expansion::new(&database, &family).stored(&version.reference(), "")?;
        if let Definition::Specialization { of, .. } = &definition {
            let base = Expansion::new(&database, &family).stored(of, "")?;
            let refusal = |lack| Refusal::conflict(format!("`{name}` cannot specialize `{of}`: it {lack}"));
            require_ports(base.top(), whole.top()).map_err(refusal)?;
        }
        database.commit().map(|()| (version, true))
    }

    /// Removes every version of a model that no other uses.
    pub fn remove(&self, name: &str) -> Result<(), Refusal> {
        definition::check_name(name).map_err(Refusal::invalid)?;
        let database = Database::open(&self.path, Access::Write)?;
        let family = Family::of(&database)?;
        family.find(&Reference { name: name.to_owned(), number: None })?;
        let users = family.users(name);
        if !users.is_empty() {
            return Err(Refusal::conflict(format!("`{name}` is used by {}", quoted_list(users, 10))));
        }
        database.remove(name)?;
        database.commit()
    }
}

pub(crate) fn names_stored_models(structure: &Structure) -> bool {
    structure.nodes().iter().any(|node| node.class().and_then(Reference::in_class).is_some())
}

/// The definition as it is kept, with a version in each reference, and the names of the models that it contains.
fn pinned(mut definition: Definition, family: &Family) -> Result<(Definition, BTreeSet<String>), Refusal> {
    let mut parts = BTreeSet::new();
    if let Definition::Specialization { of, .. } | Definition::Instance { of, .. } = &mut definition {
        let base = family.find(of)?;
        if base.kind == Kind::Instance {
            return Err(Refusal::conflict(format!("`{of}` is an instance, which has no specializations or instances")));
        }
        *of = base.reference();
    }
    let mut pin = |reference: &Reference| {
        parts.insert(reference.name.clone());
        family.find(reference).map(Version::reference)
    };
    match &mut definition {
        Definition::Template { document } | Definition::Specialization { document, .. } => {
            let mut draft = draft_of(&read(&Source::new("", &*document))?);
            for model in &mut draft.models {
                if let Some(reference) = model.class.as_deref().and_then(Reference::in_class) {
                    model.class = Some(pin(&reference?)?.to_class().into());
                }
            }
            *document = write_structure(&draft.check().map_err(Refusal::invalid)?);
        }
        Definition::Instance { choices, .. } => {
            for choice in choices.values_mut() {
                *choice = pin(choice)?;
            }
        }
    }
    Ok((definition, parts))
}
