//! Resolving includes and imports among the files given and the registry. Nothing is fetched.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use devsgate_xml::{Diagnostic, Source, excerpt};

use super::{Db, Id};
use crate::error::{Error, ErrorKind, Result};
use crate::names::file_name;
use crate::xsd::{Component, Directive, Document, Link, Linked};

const MOST_DOCUMENTS: usize = 1000;

#[derive(Clone)]
pub(super) struct Node {
    pub(super) document: Arc<Document>,
    links: Vec<Link<Id>>,
}

/// The schemas as they will be: those given, and behind them the latest versions in the store.
pub(super) struct Linker<'a> {
    db: Db<'a>,
    nodes: HashMap<Id, Node>,
    given: HashSet<Id>,
    /// The files given, by lower-case file name.
    by_file: HashMap<String, Vec<Id>>,
    by_component: HashMap<&'a Component, Id>,
    pub(super) warnings: HashMap<Id, Vec<String>>,
}

impl<'a> Linker<'a> {
    pub(super) fn new(db: Db<'a>, given: &[(Id, &'a Arc<Document>)]) -> Result<Self> {
        let (nodes, by_file, by_component, warnings) = Default::default();
        let mut this =
            Self { db, nodes, given: given.iter().map(|it| it.0).collect(), by_file, by_component, warnings };
        for &(entry, document) in given {
            this.nodes.insert(entry, Node { document: document.clone(), links: Vec::new() });
            this.by_file.entry(file_name(document.source.name()).to_lowercase()).or_default().push(entry);
            this.by_component.extend(document.declared.iter().map(|component| (component, entry)));
        }
        for &(entry, document) in given {
            let links = this.link(entry, document)?;
            this.nodes.insert(entry, Node { document: document.clone(), links });
        }
        // All are judged before any is joined, so that the order of the files doesn't matter.
        let mut parts = Vec::new();
        for &(entry, _) in given {
            parts.extend(this.unresolved(entry)?.map(|_| entry));
        }
        for &part in &parts {
            this.join_to_whole(part, given)?;
        }
        let problems = parts.iter().filter_map(|&part| this.unresolved(part).transpose()).collect::<Result<_>>()?;
        Error::check(ErrorKind::Invalid, problems)?;
        Ok(this)
    }

    pub(super) fn node(&mut self, entry: Id) -> Result<Node> {
        if !self.nodes.contains_key(&entry) {
            let node =
                self.stored(entry)?.ok_or_else(|| Error::of(ErrorKind::Unavailable, "an entry has no version"))?;
            self.nodes.insert(entry, node);
        }
        Ok(self.nodes[&entry].clone())
    }

    fn stored(&self, entry: Id) -> Result<Option<Node>> {
        let Some(version) = self.db.version_of(entry, None)? else { return Ok(None) };
        let members = self.db.members(version)?;
        let Some(own) = members.first() else { return Ok(None) };
        let links = own
            .links
            .iter()
            .filter_map(|it| Some(Link { directive: it.directive, target: members.get(it.target)?.entry }));
        let document = Document::read(&Source::new(&own.file, self.db.text(version)?))?;
        Ok(Some(Node { document: Arc::new(document), links: links.collect() }))
    }

    /// An entry's document and all that it reaches, with their entries.
    pub(super) fn closure(&mut self, entry: Id) -> Result<(Linked, Vec<Id>)> {
        let (mut entries, mut members) = (vec![entry], Vec::new());
        while let Some(&next) = entries.get(members.len()) {
            let Node { document, links } = self.node(next)?;
            let links = links.into_iter().map(|Link { directive, target }| {
                let position = entries.iter().position(|&known| known == target).unwrap_or(entries.len());
                entries.extend((position == entries.len()).then_some(target));
                Link { directive, target: position }
            });
            members.push((document, links.collect()));
            if entries.len() > MOST_DOCUMENTS {
                let message = format!("the schema needs more than the limit of {MOST_DOCUMENTS} documents");
                return Err(members[0].0.error(0, message).into());
            }
        }
        Ok((Linked(members), entries))
    }

    fn link(&mut self, entry: Id, document: &Document) -> Result<Vec<Link<Id>>> {
        // The same content keeps what it had, whichever files come with it this time.
        let before = self.stored(entry)?.filter(|before| before.document.digest == document.digest);
        let kept = |directive| before.iter().flat_map(|it| &it.links).filter(move |link| link.directive == directive);
        let mut links = Vec::new();
        for (number, directive) in document.directives.iter().enumerate() {
            let mut targets = Vec::from_iter(self.given_by_name(entry, document, directive));
            if targets.is_empty() {
                targets.extend(kept(Some(number)).map(|link| link.target));
            }
            if targets.is_empty() {
                targets = self.find(entry, document, directive)?;
            }
            if targets.is_empty() {
                let what = excerpt(directive.location.as_ref().unwrap_or(&directive.namespace));
                let warning =
                    document.error(directive.offset, format!("`{what}` is left out: it is not given or registered"));
                self.warnings.entry(entry).or_default().push(warning.to_string());
            }
            links.extend(targets.into_iter().map(|target| Link { directive: Some(number), target }));
        }
        links.extend(kept(None));
        Ok(links)
    }

    /// Of several files with the name, the one whose path agrees most with the location.
    fn given_by_name(&self, entry: Id, document: &Document, directive: &Directive) -> Option<Id> {
        let location = directive.location.as_deref()?.replace("%20", " ");
        let beside =
            format!("{}{location}", document.source.name().trim_end_matches(file_name(document.source.name())));
        let candidates = self.by_file.get(&file_name(&location).to_lowercase())?.iter().copied();
        let fitting =
            candidates.filter(|other| *other != entry && fits(directive, &self.nodes[other].document.namespace));
        fitting.max_by_key(|other| {
            let path = self.nodes[other].document.source.name();
            path.rsplit(['/', '\\']).zip(beside.rsplit(['/', '\\'])).take_while(|(left, right)| left == right).count()
        })
    }

    /// The registered file of that name, or else the schemas that declare what the document needs.
    fn find(&mut self, entry: Id, document: &Document, directive: &Directive) -> Result<Vec<Id>> {
        let needed: Vec<_> = document.needed.keys().filter(|it| it.namespace == directive.namespace).collect();
        let file = file_name(directive.location.as_deref().unwrap_or_default()).replace("%20", " ");
        for namespace in [directive.namespace.as_str(), ""].into_iter().filter(|it| fits(directive, it)) {
            for other in self.db.entries_from_file(&file, namespace)?.into_iter().filter(|&other| other != entry) {
                let declared = &self.node(other)?.document.declared;
                let is_wanted = |it: &Component| document.needed.keys().any(|need| need.local == it.local);
                if !namespace.is_empty() || needed.is_empty() || declared.iter().any(is_wanted) {
                    return Ok(vec![other]);
                }
            }
        }
        let mut targets = Vec::new();
        for component in &needed {
            let mut registered = self.db.declarers([*component])?;
            registered.retain(|other| !self.given.contains(other));
            let found = self.by_component.get(component).or(registered.iter().find(|it| targets.contains(*it)));
            targets.extend(found.or(registered.first()).copied().filter(|it| *it != entry && !targets.contains(it)));
        }
        if needed.is_empty() && directive.is_import && !directive.namespace.is_empty() {
            // It may be there for its substitution groups and derived types.
            targets.extend(self.given.iter().filter(|it| self.nodes[it].document.namespace == directive.namespace));
            targets.sort_by_key(|it| &self.nodes[it].document.digest);
        }
        Ok(targets)
    }

    /// A file may rely on what its includer declares or includes.
    fn join_to_whole(&mut self, part: Id, given: &[(Id, &Arc<Document>)]) -> Result<()> {
        let mut whole = part;
        let mut passed = vec![part];
        while let Some(&(includer, _)) = given.iter().find(|(it, _)| !passed.contains(it) && self.includes(*it, whole))
        {
            whole = includer;
            passed.push(whole);
        }
        let mut node = self.node(part)?;
        node.links.extend((whole != part).then_some(Link { directive: None, target: whole }));
        self.nodes.insert(part, node);
        Ok(())
    }

    fn includes(&self, entry: Id, part: Id) -> bool {
        let Node { document, links } = &self.nodes[&entry];
        links
            .iter()
            .any(|link| link.target == part && link.directive.is_some_and(|it| !document.directives[it].is_import))
    }

    /// The first reference of the entry's document that nothing within its reach declares.
    pub(super) fn unresolved(&mut self, entry: Id) -> Result<Option<Diagnostic>> {
        let (Linked(members), _) = self.closure(entry)?;
        let document = &members[0].0;
        let mut namespaces: HashMap<_, Vec<&str>> = HashMap::new();
        for it in members.iter().flat_map(|(document, _)| &document.declared) {
            namespaces.entry((it.space, it.local.as_str())).or_default().push(&it.namespace);
        }
        // A document with no namespace takes on that of its includer.
        let is_part = members[0].1.iter().any(|link| link.directive.is_none());
        let is_declared = |need: &Component| {
            let mut declared = namespaces.get(&(need.space, need.local.as_str())).into_iter().flatten();
            declared.any(|it| *it == need.namespace || it.is_empty() || (is_part && need.namespace.is_empty()))
        };
        let missing = document.needed.iter().filter(|(need, _)| !is_declared(need)).min_by_key(|(_, offset)| **offset);
        Ok(missing.map(|(need, &offset)| {
            let problem = document
                .error(offset, format!("{need} is not declared here or in what the schema includes or imports"));
            match document.directives.iter().find(|directive| directive.namespace == need.namespace) {
                Some(_) => {
                    problem.with_help("give the file that declares it too, or register that first; nothing is fetched")
                }
                None => problem.suggesting(
                    &need.local,
                    document.declared.iter().map(|it| it.local.as_str()).filter(|it| *it != need.local),
                ),
            }
        }))
    }
}

fn fits(directive: &Directive, namespace: &str) -> bool {
    namespace == directive.namespace || (namespace.is_empty() && !directive.is_import)
}
