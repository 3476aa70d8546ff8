//! The changes that the editor can make to a draft. Checking the draft afterwards refuses those that make no sense.

use std::collections::HashSet;
use std::sync::Arc;

use devsgate_engine::{Component, Draft, EndDraft, Kind, LinkDraft, ModelDraft, Parameter, Structure};
use devsgate_net::Refusal;
use devsgate_portable::Definition;
use devsgate_xml::{Source, excerpt, first_illegal_char};
use serde::Deserialize;

use super::Editor;
use super::nest::nest;
use super::ports::{Side, add_class_ports, declare_ports, declared, follow_class, port_mut};
use crate::Reference;
use crate::behaviour::SOURCE;
use crate::drafts::{free_name, graft, model_mut, no_model, rename};

/// A model, and one of its ports.
type End = (String, String);

#[derive(Deserialize)]
#[serde(tag = "action", rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum Edit {
    Add {
        parent: String,
        part: Part,
    },
    Remove {
        models: Vec<String>,
    },
    Rename {
        model: String,
        name: String,
    },
    /// Puts components of one parent into a new coupled model.
    Nest {
        models: Vec<String>,
    },
    /// Makes one model the whole.
    Isolate {
        model: String,
    },
    /// A portable model's. It is kept even if it has an error.
    SetText {
        model: String,
        text: String,
    },
    /// A coupled model gains a port that it lacks.
    Link {
        parent: String,
        from: End,
        to: End,
    },
    Unlink {
        parent: String,
        index: usize,
    },
    /// With no value, the parameter is left to its class.
    SetParameter {
        model: String,
        name: String,
        value: Option<String>,
    },
    /// An empty URI is its parent's.
    SetDomain {
        model: String,
        uri: String,
    },
    /// Adds the port, or changes its type and unit.
    SetPort {
        model: String,
        side: Side,
        name: String,
        schema: Option<String>,
        unit: Option<String>,
    },
    RemovePort {
        model: String,
        side: Side,
        name: String,
    },
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Part {
    /// Of the catalogue.
    Class(String),
    /// It stays a reference, to the version that is the latest now.
    Stored(Reference),
    /// It is copied in.
    Document(String),
    /// One with nothing in it yet.
    Coupled,
}

impl Edit {
    /// `draft` is that of `structure`. Gives the name of the model that it adds, if it does.
    pub(super) fn apply(
        self,
        editor: &Editor,
        structure: &Structure,
        draft: &mut Draft,
    ) -> Result<Option<String>, Refusal> {
        match self {
            Self::Add { parent, part } => return add(editor, structure, draft, &parent, part).map(Some),
            Self::Nest { models } => return nest(structure, draft, &models).map(Some),
            Self::Remove { models } => remove(structure, draft, &models)?,
            Self::Isolate { model } => {
                *draft = structure.subtree_draft(structure.find(&model).ok_or_else(|| no_model(&model))?)
            }
            Self::Rename { model, name } => {
                let old = model_mut(draft, &model)?.name.clone();
                rename(draft, &[(old, name.trim().into())].into());
            }
            Self::Link { parent, from, to } => link(structure, draft, &parent, from, to)?,
            Self::Unlink { parent, index } => {
                let links = &mut declared(structure, draft, &parent)?.links;
                links.get(index).ok_or_else(|| Refusal::invalid(format!("there is no link {index}")))?;
                links.remove(index);
            }
            Self::SetParameter { value: Some(text), .. }
            | Self::SetDomain { uri: text, .. }
            | Self::SetText { text, .. }
                if first_illegal_char(&text).is_some() =>
            {
                return Err(Refusal::invalid(format!("`{}` has a control character", excerpt(&text))));
            }
            Self::SetParameter { model, name, value } => set_parameter(model_mut(draft, &model)?, &name, value),
            Self::SetText { model, text } => {
                let model = model_mut(draft, &model)?;
                if let Ok(definition) = Definition::from_dnl(&Source::new("", &*text)) {
                    follow_class(structure, model, &definition.description());
                }
                set_parameter(model, SOURCE, Some(text));
            }
            Self::SetDomain { model, uri } => model_mut(draft, &model)?.uri = Some(uri.trim().into()),
            Self::SetPort { model, side, name, schema, unit } => {
                let port = port_mut(side.of(declared(structure, draft, &model)?), name.trim());
                let given =
                    |text: Option<String>| text.as_deref().map(str::trim).filter(|it| !it.is_empty()).map(Arc::from);
                let schema = given(schema);
                port.schema_version.take_if(|_| port.schema != schema);
                (port.schema, port.unit) = (schema, given(unit));
            }
            Self::RemovePort { model, side, name } => {
                side.of(declared(structure, draft, &model)?).retain(|port| *port.name != *name);
                for owner in &mut draft.models {
                    let is_source = matches!(side, Side::Inputs) == (*owner.name == *model);
                    owner.links.retain(|link| {
                        let end = if is_source { &link.from } else { &link.to };
                        (&*end.model, &*end.port) != (&*model, &*name)
                    });
                }
            }
        }
        Ok(None)
    }
}

fn add(editor: &Editor, structure: &Structure, draft: &mut Draft, parent: &str, part: Part) -> Result<String, Refusal> {
    let named = |wanted: &str, kind| ModelDraft::new(free_name(wanted, |name| structure.find(name).is_some()), kind);
    let (model, content) = match part {
        Part::Coupled => (named("coupled", Kind::Coupled), None),
        Part::Class(class) => {
            let unknown = || Refusal::invalid(format!("there is no class `{}`", excerpt(&class)));
            let description = editor.services.classes.recall(&class).ok_or_else(unknown)?.map_err(Refusal::invalid)?;
            let mut model = named(&class.to_lowercase(), Kind::Atomic);
            model.class = Some(class.into());
            add_class_ports(&mut model, &description);
            (model, None)
        }
        Part::Stored(reference) => {
            let stored = editor.store()?.details(&reference)?;
            let (top, mut model) = (stored.structure.top(), named(&reference.name, stored.structure.top().kind()));
            model.class = Some(stored.version.reference().to_class().into());
            declare_ports(&mut model, top);
            if let Some(description) = editor.services.classes.of(top).filter(|_| !top.declares_ports()) {
                add_class_ports(&mut model, &description);
            }
            (model, None)
        }
        Part::Document(document) => {
            let content = editor.read(document)?;
            (named(content.top().name(), Kind::Atomic), Some(content))
        }
    };
    let name = model.name.to_string();
    model_mut(draft, parent)?.components.push(Component::new(name.as_str()));
    draft.models.push(model);
    content.map_or(Ok(()), |content| graft(draft, &name, &content)).map(|()| name)
}

fn remove(structure: &Structure, draft: &mut Draft, models: &[String]) -> Result<(), Refusal> {
    let mut gone = HashSet::new();
    for name in models {
        let model = structure.find(name).ok_or_else(|| no_model(name))?;
        gone.extend(structure.subtree(model).map(|inner| structure[inner].name()));
    }
    draft.models.retain(|model| !gone.contains(&model.name));
    for model in &mut draft.models {
        model.components.retain(|component| !gone.contains(&component.name));
        model.select.retain(|component| !gone.contains(&component.name));
        model.links.retain(|link| !gone.contains(&link.from.model) && !gone.contains(&link.to.model));
    }
    Ok(())
}

fn link(structure: &Structure, draft: &mut Draft, parent: &str, from: End, to: End) -> Result<(), Refusal> {
    for ((model, port), is_source) in [(&from, true), (&to, false)] {
        let own = model_mut(draft, model)?;
        if own.kind == Kind::Coupled && (own.class.is_none() || !own.components.is_empty()) {
            port_mut(Side::at(is_source, model == parent).of(declared(structure, draft, model)?), port);
        }
    }
    let is = |end: &EndDraft, (model, port): &End| *end.model == **model && *end.port == **port;
    let links = &mut model_mut(draft, parent)?.links;
    if links.iter().any(|link| is(&link.from, &from) && is(&link.to, &to)) {
        return Err(Refusal::invalid("those two ports are linked already"));
    }
    links.push(LinkDraft::new(EndDraft::new(from.0, from.1), EndDraft::new(to.0, to.1)));
    Ok(())
}

fn set_parameter(ModelDraft { parameters, .. }: &mut ModelDraft, name: &str, value: Option<String>) {
    let place = parameters.iter().position(|given| given.name == name);
    let replaced = place.map_or(parameters.len()..parameters.len(), |place| place..place + 1);
    parameters.splice(replaced, value.map(|value| Parameter::new(name, value)));
}
