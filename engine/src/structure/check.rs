//! From a draft to a hierarchy: names, the top model, and each model's own entries.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, OnceLock};

use devsgate_xml::{Diagnostic, Diagnostics, Place, excerpt, first_illegal_char, suggest};

use super::ports::PortList;
use super::shared::{self, Occurrences};
use super::{Component, Draft, Hierarchy, Kind, LinkDraft, ModelDraft, ModelId, Node, Port, Structure};
use crate::Time;

/// How many models one structure may have.
pub const MAX_MODELS: usize = 2_000_000;
/// How deep coupled models may nest.
pub const MAX_NESTING: usize = 10_000;

/// Errors or warnings. Only the first are kept, since one slip in a generated file can repeat a million times.
#[derive(Default)]
pub(super) struct Findings(pub(super) Vec<Diagnostic>);

impl Findings {
    pub(super) fn add(&mut self, finding: impl FnOnce() -> Diagnostic) {
        const KEPT: usize = 50;
        match self.0.len() {
            ..KEPT => self.0.push(finding()),
            KEPT => self.0.push(Diagnostic::new("there are more like these")),
            _ => {}
        }
    }

    fn refuse_any(&mut self) -> Result<(), Diagnostics> {
        if self.0.is_empty() { Ok(()) } else { Err(Diagnostics(std::mem::take(&mut self.0))) }
    }
}

pub(super) fn check(draft: Draft) -> Result<Structure, Diagnostics> {
    let (mut errors, mut warnings) = (Findings::default(), Findings::default());
    let family = Family::gather(draft.models, &mut errors);
    errors.refuse_any()?;
    let top = family.top()?;
    let mut occurrences = Occurrences::default();
    let (mut hierarchy, Named { links, selects }) = family.descend(top, &mut occurrences, &mut errors)?;
    occurrences.refuse_cycles(&hierarchy)?;
    hierarchy.is_classic = draft.is_classic;
    if draft.is_classic && !occurrences.is_empty() {
        let refusal = Diagnostic::new("a Classic structure can't share a component, which would have two priorities");
        return Err(refusal.into());
    }
    super::select::resolve(&mut hierarchy, selects, &mut errors, &mut warnings);
    super::links::resolve(&mut hierarchy, links, &occurrences, &mut errors, &mut warnings);
    errors.refuse_any()?;
    if !occurrences.is_empty() {
        let standard = shared::flatten(&Structure(Arc::new(hierarchy)), &occurrences, &mut warnings)?;
        hierarchy = Arc::unwrap_or_clone(check(standard)?.0);
    }
    hierarchy.seed = draft.seed;
    hierarchy.warnings = draft.warnings.into_iter().chain(warnings.0).collect();
    Ok(Structure(Arc::new(hierarchy)))
}

/// What still refers to models by name, once they are numbered.
struct Named {
    /// By model.
    links: Vec<Vec<LinkDraft>>,
    selects: Vec<(ModelId, Vec<Component>)>,
}

/// The models in the order written, and who is whose component.
struct Family {
    models: Vec<ModelDraft>,
    /// The models from this index on were only listed as components.
    written: usize,
    parents: Vec<Option<usize>>,
    children: Vec<Vec<usize>>,
}

impl Family {
    fn gather(mut models: Vec<ModelDraft>, errors: &mut Findings) -> Self {
        let written = models.len();
        let listed: usize = models.iter().map(|model| model.components.len()).sum();
        let expected = written.max(listed + 1).min(MAX_MODELS.max(written));
        let mut index = HashMap::with_capacity(expected);
        models.reserve_exact(expected - written);
        for (position, model) in models.iter().enumerate() {
            if index.insert(model.name.clone(), position).is_some() {
                errors.add(|| model.place.error(format!("a second model is named `{}`", excerpt(&model.name))));
            }
        }
        let (mut parents, mut children) = (vec![None; written], vec![Vec::new(); written]);
        for parent in 0..written {
            for component in std::mem::take(&mut models[parent].components) {
                let child = *index.entry(component.name.clone()).or_insert_with(|| {
                    let listed = ModelDraft::new(component.name.clone(), component.kind.unwrap_or(Kind::Atomic));
                    models.push(ModelDraft { place: component.place.clone(), ..listed });
                    parents.push(None);
                    children.push(Vec::new());
                    models.len() - 1
                });
                if parents[child].replace(parent) == Some(parent) {
                    let (name, parent) = (excerpt(&component.name), excerpt(&models[parent].name));
                    errors.add(|| component.place.error(format!("`{name}` is already a component of `{parent}`")));
                }
                merge(&component, &mut models[child], errors);
                children[parent].push(child);
            }
        }
        if models.len() > MAX_MODELS {
            errors.add(|| Diagnostic::new(format!("more models than the limit of {MAX_MODELS}")));
        }
        Self { models, written, parents, children }
    }

    fn top(&self) -> Result<usize, Diagnostic> {
        let mut tops: Vec<usize> = (0..self.written).filter(|&model| self.parents[model].is_none()).collect();
        // A stray entry is more likely a small one than the real top.
        tops.sort_by_key(|&model| self.children[model].is_empty());
        match tops[..] {
            [top] => Ok(top),
            [] if self.models.is_empty() => Err(Diagnostic::new("there is no model")),
            [] => Err(self.cycle(0)),
            [top, stray, ..] => Err(self.stray(top, stray)),
        }
    }

    fn stray(&self, top: usize, stray: usize) -> Diagnostic {
        let undefined = &self.models[self.written..];
        for ModelDraft { name, .. } in [&self.models[stray], &self.models[top]] {
            let closest = suggest(name, undefined.iter().map(|model| &*model.name));
            if let Some(listed) = undefined.iter().find(|model| Some(&*model.name) == closest) {
                let message = format!("no model is named `{}`, and `{name}` is nobody's component", listed.name);
                return listed.place.error(message).with_help(format!("did you mean `{name}`?"));
            }
        }
        let (top, stray) = (&self.models[top], &self.models[stray]);
        let message = format!("`{}` and `{}` are both nobody's component", excerpt(&top.name), excerpt(&stray.name));
        stray.place.error(message).with_help("only the top model may be; list the other under its parent")
    }

    /// The error for a model that can't be reached from a top: one of its ancestors contains itself.
    fn cycle(&self, mut model: usize) -> Diagnostic {
        let mut seen = HashSet::new();
        while seen.insert(model) {
            model = self.parents[model].unwrap_or(model);
        }
        self.models[model].place.error(format!("`{}` contains itself", excerpt(&self.models[model].name)))
    }

    /// Numbers the models depth first.
    fn descend(
        mut self,
        top: usize,
        occurrences: &mut Occurrences,
        errors: &mut Findings,
    ) -> Result<(Hierarchy, Named), Diagnostic> {
        let count = self.models.len();
        let (mut nodes, mut links) = (Vec::<Node>::with_capacity(count), Vec::with_capacity(count));
        let (mut reached, mut selects) = (vec![None; count], Vec::new());
        let mut pending = vec![(top, None::<ModelId>, 0)];
        let taken = ModelDraft::new("", Kind::Atomic);
        while let Some((model, parent, depth)) = pending.pop() {
            if let Some((shared, parent)) = reached[model].zip(parent) {
                occurrences.add(parent, shared);
                continue;
            }
            let id = ModelId(nodes.len() as u32);
            let mut draft = std::mem::replace(&mut self.models[model], taken.clone());
            if depth > MAX_NESTING {
                return Err(draft.place.error(format!("models nest deeper than the limit of {MAX_NESTING}")));
            }
            reached[model] = Some(id);
            check_entries(&draft, !self.children[model].is_empty(), errors);
            links.push(std::mem::take(&mut draft.links));
            if !draft.select.is_empty() {
                selects.push((id, std::mem::take(&mut draft.select)));
            }
            let inherited = parent.map_or(&taken.name, |parent| &nodes[parent.index()].uri).clone();
            nodes.push(node(draft, id, parent, inherited, errors));
            if let Some(parent) = parent {
                nodes[parent.index()].components.push(id);
            }
            pending.extend(self.children[model].iter().rev().map(|&child| (child, Some(id), depth + 1)));
        }
        if let Some(unreached) = reached.iter().position(Option::is_none) {
            return Err(self.cycle(unreached));
        }
        for index in (0..count).rev() {
            if let Some(last) = nodes[index].components.last() {
                nodes[index].subtree.end = nodes[last.index()].subtree.end;
            }
        }
        Ok((
            Hierarchy { nodes, by_name: OnceLock::new(), warnings: Vec::new(), is_classic: false, seed: None },
            Named { links, selects },
        ))
    }
}

/// Joins what a parent's list says of a model to the model's own entry.
fn merge(component: &Component, model: &mut ModelDraft, errors: &mut Findings) {
    let conflict = |listed: &str, own: &str| {
        component
            .place
            .error(format!("`{}` is listed as {listed}, but its own entry says {own}", excerpt(&component.name)))
    };
    if let Some(kind) = component.kind.filter(|&kind| kind != model.kind) {
        errors.add(|| conflict(&format!("{kind:?}"), &format!("{:?}", model.kind)));
    }
    match (&component.class, &model.class) {
        (Some(listed), Some(own)) if listed != own => errors.add(|| conflict(&excerpt(listed), &excerpt(own))),
        (Some(listed), None) => model.class = Some(listed.clone()),
        _ => {}
    }
}

fn check_entries(model: &ModelDraft, has_components: bool, errors: &mut Findings) {
    let mut refuse =
        |place: &Place, problem: &str| errors.add(|| place.error(format!("`{}` {problem}", excerpt(&model.name))));
    if &*model.name == "Root" {
        refuse(&model.place, "is the name of DDSP's root coordinator: rename the model");
    }
    if has_components && model.kind == Kind::Atomic {
        refuse(&model.place, "is atomic, but has components");
    }
    if has_components && model.lookahead > Time::ZERO {
        refuse(&model.place, "has components, so it can't declare a lookahead: declare it on those that emit");
    }
    if let Some(link) = model.links.first().filter(|_| !has_components) {
        refuse(&link.from.model_place, "has links, but no components");
    }
    let mut names = HashSet::new();
    for parameter in model.parameters.iter().filter(|parameter| !names.insert(&parameter.name)) {
        refuse(&parameter.place, &format!("has the parameter `{}` twice", excerpt(&parameter.name)));
    }
    check_name(&model.name, "model", &model.place, errors);
    for parameter in &model.parameters {
        check_name(&parameter.name, "parameter", &parameter.place, errors);
    }
}

/// A name must survive being a field of a message, where the white space round it is ignored.
pub(super) fn check_name(name: &str, of: &str, place: &Place, errors: &mut Findings) {
    if name.is_empty() {
        errors.add(|| place.error(format!("a {of} has no name")));
    } else if devsgate_xml::trim(name) != name || first_illegal_char(name).is_some() {
        errors.add(|| {
            place.error(format!("the {of} name `{}` has control characters, or white space at an end", excerpt(name)))
        });
    }
}

fn node(draft: ModelDraft, id: ModelId, parent: Option<ModelId>, inherited: Arc<str>, errors: &mut Findings) -> Node {
    Node {
        name: draft.name,
        kind: draft.kind,
        class: draft.class,
        uri: draft.uri.filter(|uri| !uri.is_empty()).unwrap_or(inherited),
        parent,
        subtree: id.0..id.0 + 1,
        declares_ports: !(draft.inputs.is_empty() && draft.outputs.is_empty()),
        inputs: port_list(draft.inputs, errors),
        outputs: port_list(draft.outputs, errors),
        parameters: draft.parameters,
        lookahead: draft.lookahead,
        components: Vec::new(),
        select: Vec::new(),
        links: Vec::new(),
        place: draft.place,
    }
}

fn port_list(ports: Vec<Port>, errors: &mut Findings) -> PortList {
    let mut list = PortList::default();
    for port in ports {
        check_name(&port.name, "port", &port.place, errors);
        if list.find(&port.name).is_some() {
            errors.add(|| port.place.error(format!("the port `{}` is declared twice", excerpt(&port.name))));
        } else {
            list.push(port);
        }
    }
    list
}
