//! DCD++'s partition files, which place the models of another file: `<DCDpp>` and `<Grid>`.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use devsgate_cells::PlacedZone;
use devsgate_engine::{Draft, Kind, ModelDraft};
use devsgate_xml::{Diagnostic, Element, Source, excerpt};

use crate::reading::{Reading, attribute, domain_uri, required_attribute, required_child};
use crate::zones::{self, Zones};

pub(crate) fn is_partition(root: &Element) -> bool {
    root.is("DCDpp") || root.is("Grid")
}

/// The partition in a document: its root, or a child, as in RISE's `ConfigFramework`.
pub(crate) fn find(root: &Element) -> Option<&Element> {
    std::iter::once(root).chain(root.children()).find(|element| is_partition(element))
}

/// Moves each model that the partition names, with all that is in it, and leaves the others where they are.
/// Gives the zones that it names.
pub(crate) fn apply(source: &Source, reading: &mut Reading) -> Result<Zones, Diagnostic> {
    let root = source.parse_xml()?;
    let partition = find(&root).ok_or_else(|| {
        source.error(
            root.offset(),
            format!("a partition file is a `<DCDpp>` or a `<Grid>`, not a `<{}>`", excerpt(root.local_name())),
        )
    })?;
    let hosts =
        if partition.is("Grid") { machines(source, partition, reading)? } else { servers(source, partition, reading)? };
    define_listed_models(&mut reading.draft);
    let names = Names::of(&reading.draft);

    let mut placed: HashMap<usize, Arc<str>> = HashMap::new();
    let mut zones = Zones::new();
    for (uri, host) in hosts {
        for entry in host.children().filter(|child| child.is("MODEL") || child.is("ZONE")) {
            let text = entry.trimmed_text();
            let (name, cells) = zones::name_and_cells(&text).filter(|_| entry.is("ZONE")).unwrap_or((&text, ""));
            let at = |message: String| source.error(entry.offset(), message);
            let model = names.find(name).ok_or_else(|| {
                let known = reading.draft.models.iter().map(|model| &*model.name);
                at(format!("no model is named `{}`", excerpt(name))).suggesting(name, known)
            })?;
            if !cells.is_empty() {
                let mut zone = PlacedZone::new(cells, uri.clone());
                zone.place = source.place(entry.offset());
                zones.entry(reading.draft.models[model].name.clone()).or_default().push(zone);
                continue;
            }
            let first = placed.entry(model).or_insert_with(|| uri.clone());
            if *first != uri {
                return Err(at(format!("`{}` is already placed at {}", excerpt(name), excerpt(first))));
            }
        }
    }
    relocate(&mut reading.draft, &names, &placed);
    Ok(zones)
}

type Hosts<'a> = Vec<(Arc<str>, &'a Element)>;

fn servers<'a>(source: &Source, partition: &'a Element, reading: &mut Reading) -> Result<Hosts<'a>, Diagnostic> {
    let list = required_child(source, partition, "Servers")?;
    reading.expect_only(source, list, &["Server"], &[])?;
    let server = |server: &'a Element| {
        reading.expect_only(source, server, &["URI", "MODEL", "ZONE"], &["IP", "PORT", "ID", "NAME"])?;
        let uri = match server.find("URI") {
            Some(uri) => full_uri(source, uri)?,
            None => {
                domain_uri(source, server, required_attribute(source, server, &["IP"])?, attribute(server, &["PORT"]))?
                    .into()
            }
        };
        Ok((uri, server))
    };
    list.find_all("Server").map(server).collect()
}

fn machines<'a>(source: &Source, grid: &'a Element, reading: &mut Reading) -> Result<Hosts<'a>, Diagnostic> {
    let mut uris = BTreeMap::new();
    for machine in required_child(source, grid, "MACHINES")?.find_all("MACHINE") {
        let rank = required_child(source, machine, "MACHINE_RANK")?.trimmed_text();
        if uris.insert(rank.clone(), full_uri(source, required_child(source, machine, "MACHINE_URI")?)?).is_some() {
            return Err(source.error(machine.offset(), format!("a second machine has the rank `{}`", excerpt(&rank))));
        }
    }
    let list = required_child(source, grid, "MODEL_PARTITIONS")?;
    reading.expect_only(source, list, &["PARTITION"], &[])?;
    let partition = |partition: &'a Element| {
        reading.expect_only(source, partition, &["MODEL", "ZONE"], &["machine"])?;
        let rank = required_attribute(source, partition, &["machine"])?;
        let uri = uris.get(rank).ok_or_else(|| {
            let unknown = source.error(partition.offset(), format!("no machine has the rank `{}`", excerpt(rank)));
            unknown.with_help("list it under `<MACHINES>`")
        })?;
        Ok((Arc::clone(uri), partition))
    };
    list.find_all("PARTITION").map(partition).collect()
}

fn full_uri(source: &Source, element: &Element) -> Result<Arc<str>, Diagnostic> {
    domain_uri(source, element, &element.trimmed_text(), None).map(Arc::from)
}

/// A component that is only listed needs an entry of its own to have a URI.
fn define_listed_models(draft: &mut Draft) {
    let mut defined: HashSet<Arc<str>> = draft.models.iter().map(|model| model.name.clone()).collect();
    let listed = draft
        .models
        .iter()
        .flat_map(|model| &model.components)
        .filter(|component| defined.insert(component.name.clone()));
    let define = |component: &devsgate_engine::Component| {
        let mut model = ModelDraft::new(component.name.clone(), component.kind.unwrap_or(Kind::Atomic));
        model.place = component.place.clone();
        model
    };
    let added: Vec<ModelDraft> = listed.map(define).collect();
    draft.models.extend(added);
}

/// CD++ names ignore case, so a name matches in another case where none matches exactly.
struct Names {
    exact: HashMap<Arc<str>, usize>,
    lower_case: HashMap<String, usize>,
}

impl Names {
    fn of(draft: &Draft) -> Self {
        let names = || draft.models.iter().map(|model| &model.name).zip(0..);
        Self {
            exact: names().map(|(name, index)| (name.clone(), index)).collect(),
            lower_case: names().map(|(name, index)| (name.to_lowercase(), index)).collect(),
        }
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.exact.get(name).or_else(|| self.lower_case.get(&name.to_lowercase())).copied()
    }
}

/// Sets the URIs, and clears those inside a moved model, which then follow it.
fn relocate(draft: &mut Draft, names: &Names, placed: &HashMap<usize, Arc<str>>) {
    let mut pending: Vec<usize> = placed.keys().copied().collect();
    let mut seen: HashSet<usize> = pending.iter().copied().collect();
    while let Some(index) = pending.pop() {
        let model = &mut draft.models[index];
        model.uri = placed.get(&index).cloned();
        pending.extend(
            model
                .components
                .iter()
                .filter_map(|component| names.find(&component.name))
                .filter(|&inner| seen.insert(inner)),
        );
    }
}
