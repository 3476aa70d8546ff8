//! Several registries seen as one.

use std::sync::Arc;

use devsgate_xml::{Source, excerpt};

use crate::error::{Error, ErrorKind, Result};
use crate::records::{Details, Entry, MappingRecord, Options, Page, Paging, Query, Registered, TypeRecord, Use};
use crate::registry::Registry;
use crate::translate::Mapping;
use crate::xsd::Bundle;

/// One registry in front of another. A look-up asks the front first; changes go to the back.
pub struct Layers {
    front: Arc<dyn Registry>,
    back: Arc<dyn Registry>,
}

impl Layers {
    /// `front` hides what `back` has under the same name.
    pub fn new(front: Arc<dyn Registry>, back: Arc<dyn Registry>) -> Self {
        Self { front, back }
    }

    /// Asks the back if the front lacks it, or if the front is out of reach and a digest makes either answer the same.
    fn first<T>(&self, digest: Option<&str>, ask: impl Fn(&dyn Registry) -> Result<T>) -> Result<T> {
        let is_pinned = digest.is_some_and(|digest| digest.starts_with("sha256:"));
        let front = match ask(&*self.front) {
            Err(front) if front.kind() == ErrorKind::NotFound => front,
            Err(front) if front.kind() == ErrorKind::Unavailable && is_pinned => front,
            outcome => return outcome,
        };
        let has_advice = |error: &Error| error.problems().iter().any(|problem| problem.help.is_some());
        ask(&*self.back).map_err(|back| match back.kind() {
            ErrorKind::NotFound if has_advice(&front) && !has_advice(&back) => front,
            _ => back,
        })
    }

    /// A mapping goes to the back, where the front's types are unknown, though a listing shows them.
    fn explain(&self, files: &[Source], error: Error) -> Error {
        let mut types = files.iter().filter_map(|file| Mapping::read(file).ok()).flat_map(|it| [it.from, it.to]);
        let is_missed = |name: &str| error.to_string().contains(&format!("`{}` is not registered", excerpt(name)));
        if !types.any(|name| is_missed(&name) && self.front.find_type(&name, None).is_ok()) {
            return error;
        }
        error.with_help(
            "it comes from `[registry] files`, which are never stored: list the mapping there too, or register its \
             schemas with it",
        )
    }

    /// The front's pages, then the back's. A cursor starts with the letter of its layer.
    fn pages<T>(&self, paging: &Paging, ask: impl Fn(&dyn Registry, &Paging) -> Result<Page<T>>) -> Result<Page<T>> {
        let page = |registry: &dyn Registry, letter: char, cursor: &str, limit| {
            let page = ask(registry, &Paging { cursor: Some(cursor.to_owned()).filter(|it| !it.is_empty()), limit })?;
            Ok::<_, Error>(Page { next: page.next.map(|next| format!("{letter}{next}")), ..page })
        };
        let mut front = match paging.cursor.as_deref().unwrap_or("f").split_at_checked(1) {
            Some(("f", cursor)) => page(&*self.front, 'f', cursor, paging.limit)?,
            Some(("b", cursor)) => return page(&*self.back, 'b', cursor, paging.limit),
            _ => return Err(Paging::bad_cursor()),
        };
        let room = paging.size()? - front.items.len() as u32;
        if front.next.is_none() {
            let back = page(&*self.back, 'b', "", Some(room.max(1)))?;
            front.next = if room == 0 { back.items.first().map(|_| "b".to_owned()) } else { back.next };
            front.items.extend(back.items.into_iter().take(room as usize));
        }
        Ok(front)
    }
}

impl Registry for Layers {
    fn register(&self, files: &[Source], options: Options) -> Result<Vec<Registered>> {
        let mut registered = self.back.register(files, options).map_err(|error| self.explain(files, error))?;
        for it in &mut registered {
            if it.entry.types.iter().any(|name| self.front.find_type(name, None).is_ok()) {
                it.warnings.push("a file listed in the configuration declares the same type, and is used first".into());
            }
        }
        Ok(registered)
    }

    fn remove(&self, names: &[String], version: Option<u32>) -> Result<()> {
        let is_only_in_front = |name: &&String| self.front.details(name).is_ok() && self.back.details(name).is_err();
        match names.iter().find(is_only_in_front) {
            Some(name) => Err(Error::of(ErrorKind::InUse, format!("`{name}` is a file listed in the configuration"))),
            None => self.back.remove(names, version),
        }
    }

    /// Uses of the front's types stay with the front.
    fn record_uses(&self, structure: &str, uses: &[Use]) -> Result<()> {
        let (front, back): (Vec<_>, Vec<_>) =
            uses.iter().cloned().partition(|it| self.front.find_type(&it.type_name, None).is_ok());
        self.front.record_uses(structure, &front)?;
        if back.is_empty() { Ok(()) } else { self.back.record_uses(structure, &back) }
    }

    fn list(&self, paging: &Paging) -> Result<Page<Entry>> {
        self.pages(paging, |registry, paging| registry.list(paging))
    }

    fn details(&self, name: &str) -> Result<Details> {
        self.first(None, |registry| registry.details(name))
    }

    fn source(&self, name: &str, version: Option<u32>) -> Result<String> {
        self.first(None, |registry| registry.source(name, version))
    }

    fn search(&self, query: &Query, paging: &Paging) -> Result<Page<TypeRecord>> {
        self.pages(paging, |registry, paging| registry.search(query, paging))
    }

    fn uses(&self, type_name: &str) -> Result<Vec<Use>> {
        let mut uses = [self.front.uses(type_name)?, self.back.uses(type_name)?].concat();
        uses.sort_unstable();
        uses.dedup();
        Ok(uses)
    }

    fn find_type(&self, name: &str, version: Option<&str>) -> Result<TypeRecord> {
        self.first(version, |registry| registry.find_type(name, version))
    }

    fn bundle(&self, digest: &str) -> Result<Bundle> {
        self.first(Some(digest), |registry| registry.bundle(digest))
    }

    fn find_mapping(&self, from: &str, to: &str, digest: Option<&str>) -> Result<MappingRecord> {
        self.first(digest, |registry| registry.find_mapping(from, to, digest))
    }
}
