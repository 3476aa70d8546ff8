//! `/api/editor`: changes a model, checks it and draws it.
//!
//! Nothing is kept between calls. The page holds the model as a structure document, which it never reads, and sends it
//! with each edit. So there is one reader, one checker and one layout, and undoing is going back to an earlier document.

mod edit;
mod nest;
mod ports;
mod view;

use axum::Router;
use axum::extract::{Extension, Json, Query, State};
use axum::routing::post;
use bytes::Bytes;
use devsgate_engine::{Draft, ModelDraft, ModelId, Structure};
use devsgate_formats::{ModelFile, ModelFormat};
use devsgate_net::{Caller, Refusal, Response, Right};
use devsgate_protocol::write_structure;
use devsgate_xml::{Diagnostic, Source};
use serde::Deserialize;
use serde_json::json;

use super::{answer, json};
use crate::Services;
use crate::behaviour::drop_padding;
use crate::drafts::{draft_of, read};
use crate::store::{ModelStore, names_stored_models};
use edit::Edit;
use ports::{add_class_ports, declare_ports};

pub(super) fn routes() -> Router<Services> {
    let editor = |State(services), Extension(caller)| Editor { services, caller };
    Router::new()
        .route("/api/editor/open", post(async move |s, c, Query(file), body| answer(editor(s, c).open(file, body))))
        .route("/api/editor/edit", post(async move |s, c, Json(request)| answer(editor(s, c).edit(request))))
        .route("/api/editor/export", post(async move |s, c, Json(request)| answer(editor(s, c).export(request))))
}

struct Editor {
    services: Services,
    caller: Caller,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default)]
    name: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Editing {
    /// With none, the model is a new one.
    document: Option<String>,
    /// The coupled model to show. With none, or one that is gone, it is the top.
    level: Option<String>,
    edit: Option<Edit>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Exporting {
    document: String,
    format: String,
}

impl Editor {
    /// A model file as a structure document in which each model declares all its ports, so that they can be linked.
    fn open(&self, file: File, body: Bytes) -> Result<Response, Refusal> {
        let source = Source::decode(file.name, &body).map_err(Refusal::invalid)?;
        let structure = read(&source)?;
        let mut draft = draft_of(&structure);
        for (model, node) in draft.models.iter_mut().zip(structure.nodes()).filter(|(_, node)| !node.declares_ports()) {
            let description = self.services.classes.of(node);
            if description.is_some() || !node.is_leaf() {
                declare_ports(model, node);
            }
            description.iter().for_each(|description| add_class_ports(model, description));
        }
        draft.models.iter_mut().for_each(drop_padding);
        let warnings = ModelFile::parse(&source).map_err(Refusal::invalid)?.convert(ModelFormat::Ddsp).warnings;
        let document = write_structure(&draft.check().map_err(Refusal::invalid)?);
        Ok(json(&json!({ "document": document, "warnings": texts(&warnings) })))
    }

    fn edit(&self, request: Editing) -> Result<Response, Refusal> {
        let before = match request.document {
            Some(document) => self.read(document)?,
            None => Draft::from_iter([ModelDraft::coupled("model")]).check().map_err(Refusal::invalid)?,
        };
        let is_link = matches!(request.edit, Some(Edit::Link { .. }));
        let mut draft = draft_of(&before);
        let added = request.edit.map(|edit| edit.apply(self, &before, &mut draft)).transpose()?.flatten();
        let document = write_structure(&draft.check().map_err(Refusal::invalid)?);
        let after = self.read(document.clone())?;

        // Any other edit may leave types at odds, as a step on the way to changing both ends of a link.
        let (warnings, problem) = match self.check(&after) {
            Err(problem) if is_link && self.check(&before).err().as_ref() != Some(&problem) => {
                return Err(Refusal::invalid(problem));
            }
            Err(problem) => (Vec::new(), Some(problem)),
            Ok(warnings) => (warnings, None),
        };
        let level = request.level.and_then(|name| after.find(&name)).unwrap_or(ModelId::TOP);
        let level = view::Level::of(self, &after, level);
        Ok(json(
            &json!({ "document": document, "level": level, "added": added, "warnings": warnings, "problem": problem }),
        ))
    }

    fn export(&self, request: Exporting) -> Result<Response, Refusal> {
        let format: ModelFormat = request.format.parse().map_err(Refusal::invalid)?;
        let converted = format.write(&self.expand(&self.read(request.document)?)?);
        Ok(json(&json!({ "text": converted.text, "warnings": texts(&converted.warnings) })))
    }

    fn read(&self, document: String) -> Result<Structure, Refusal> {
        let structure = read(&Source::new("", document))?;
        self.services.host.settings.admit(&structure).map_err(Refusal::invalid).map(|()| structure)
    }

    /// The warnings that `devsgate check` would give, or else its error. Nobody sees the document, so they have no lines.
    fn check(&self, structure: &Structure) -> Result<Vec<String>, String> {
        let whole = self.expand(structure).map_err(|refusal| refusal.to_string())?;
        let whole = draft_of(&whole).check().map_err(|errors| errors.to_string())?;
        self.services.host.settings.admit(&whole)?;
        let of_types = self.services.host.check(&whole).map_err(|error| error.message)?;
        Ok([texts(whole.warnings()), of_types].concat())
    }

    fn expand(&self, structure: &Structure) -> Result<Structure, Refusal> {
        if names_stored_models(structure) { self.store()?.expand(structure) } else { Ok(structure.clone()) }
    }

    fn store(&self) -> Result<ModelStore, Refusal> {
        self.services.store(&self.caller, Right::ReadSchemas)
    }
}

fn texts(warnings: &[Diagnostic]) -> Vec<String> {
    warnings.iter().map(ToString::to_string).collect()
}
