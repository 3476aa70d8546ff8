//! Validating and translating a value that is given as text, in XML or JSON. REST and SOAP share this.

use devsgate_engine::Value;
use devsgate_namespace_registry::{Error, MessageType, Namespace, Plan, read_value};
use devsgate_xml::{Diagnostic, Source};
use serde::Deserialize;

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Format {
    Xml,
    Json,
}

/// A value, with the type and version that the caller says it has.
pub(super) struct ValueText<'a> {
    pub(super) source: Source,
    pub(super) type_name: Option<&'a str>,
    pub(super) version: Option<&'a str>,
}

pub(super) struct Translation {
    pub(super) plan: Plan,
    pub(super) value: Value,
    /// The same value, if it is wanted as JSON.
    pub(super) json: Option<String>,
    /// Those about this value, which are not among the plan's.
    pub(super) warnings: Vec<String>,
}

impl ValueText<'_> {
    /// Its type, and all that makes it invalid.
    pub(super) fn validate(&self, namespace: &Namespace) -> Result<(MessageType, Vec<Diagnostic>), Error> {
        let value = match (namespace.read_json(&self.source, self.type_name, self.version), self.type_name) {
            (Ok(json), _) => json.map_or_else(|| read_value(&self.source), Ok)?,
            // JSON is read by its type, so what doesn't fit that shows here already.
            (Err(error), Some(name)) => {
                return Ok((namespace.message_type(name, self.version)?, error.problems().to_vec()));
            }
            (Err(error), None) => return Err(error),
        };
        let ty = namespace.type_of(&value, self.type_name, self.version)?;
        let problems = ty.validate(&value).iter().map(|refusal| refusal.placed_in(&self.source)).collect();
        Ok((ty, problems))
    }

    /// With no `format`, the result has that of the value.
    pub(super) fn translate(
        &self,
        namespace: &Namespace,
        to: &MessageType,
        format: Option<Format>,
    ) -> Result<Translation, Error> {
        let json = namespace.read_json(&self.source, self.type_name, self.version)?;
        let writes_json = format.map_or(json.is_some(), |format| format == Format::Json);
        let value = json.map_or_else(|| read_value(&self.source), Ok)?;
        let plan = namespace.plan(&namespace.type_of(&value, self.type_name, self.version)?, to)?;
        let (value, warnings) = plan.translate_with_warnings(&value).map_err(|it| it.placed_in(&self.source))?;
        let json = writes_json.then(|| to.to_json(&value)).transpose()?;
        Ok(Translation { plan, value, json, warnings })
    }
}

impl Translation {
    pub(super) fn text(&self) -> String {
        self.json.clone().unwrap_or_else(|| self.value.to_string())
    }

    /// The plan's, then those about this value.
    pub(super) fn all_warnings(&self) -> Vec<String> {
        [self.plan.warnings(), &self.warnings].concat()
    }
}
