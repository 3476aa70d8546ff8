//! Values as JSON, and JSON Schemas as XML Schemas. Within the registry everything stays XML.

mod member;
mod pattern;
mod read;
mod schema;
mod write;

use std::collections::HashMap;

use devsgate_engine::Value;
use devsgate_xml::json::{self, Json, Kind};
use devsgate_xml::{Element, Source, trim};

pub(crate) use self::member::{Form, JsonMember};
pub(crate) use self::schema::to_xml_schema;
use crate::error::{ErrorKind, Refusal, Result};
use crate::message_type::MessageType;
use crate::names::qualified;
use crate::namespace::Namespace;

/// How many names of elements a writer remembers the type of.
const MOST_NAMES: usize = 4096;

/// Whether a text starts as a JSON object or array does.
pub(crate) fn is_json(source: &Source) -> bool {
    trim(source.text()).starts_with(['{', '['])
}

impl Namespace {
    /// Reads a JSON text as a value of the type of this name, not yet validated. JSON doesn't say what type it has, so
    /// an object with no name given is an error.
    ///
    /// `None` if the text is XML or a bare value, for [`read_value`](crate::read_value).
    pub fn read_json(&self, source: &Source, name: Option<&str>, version: Option<&str>) -> Result<Option<Value>> {
        let json = Json::parse(source);
        let Some(name) = name else {
            return match json.map(|json| json.kind) {
                Ok(Kind::Object(_)) => Err(source
                    .error(0, "a JSON value does not say what type it has")
                    .with_help("name it: `--type` to validate and `--from` to translate, or a service's parameter `type` or `from`")
                    .into()),
                _ => Ok(None),
            };
        };
        let ty = self.message_type(name, version)?;
        if ty.is_built_in() || (json.is_err() && !is_json(source)) {
            return Ok(None);
        }
        let element = read::element(&json?, ty.model(), ty.root()).map_err(|refusal| refusal.placed_in(source))?;
        Ok(Some(element.into()))
    }

    /// A function that writes an element as JSON by the latest type of its name. It gives `None` if there is none.
    pub fn json_writer(&self) -> impl FnMut(&Element) -> Option<String> + Send + Sync + use<> {
        let (namespace, mut types) = (self.clone(), HashMap::new());
        move |element| {
            if types.len() == MOST_NAMES {
                types.clear();
            }
            let ty = types.entry(qualified(element.name())).or_insert_with_key(|name| {
                let found = namespace.message_type(name, None);
                if let Some(error) = found.as_ref().err().filter(|error| error.kind() != ErrorKind::NotFound) {
                    tracing::warn!("values of `{name}` are written as JSON without their type: {error}");
                }
                found.ok().filter(|ty| ty.root().name == *element.name())
            });
            ty.as_ref().map(|ty| ty.json_of(element))
        }
    }
}

impl MessageType {
    /// A value of this type as JSON, on one line. Numbers keep every digit.
    pub fn to_json(&self, value: &Value) -> Result<String, Refusal> {
        Ok(self.json_of(&*self.element_of(value)?))
    }

    fn json_of(&self, element: &Element) -> String {
        json::of_element(element, write::Typed::root(self.model(), self.root())).to_string()
    }
}
