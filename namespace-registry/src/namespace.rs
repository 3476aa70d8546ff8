//! Working with the types of a registry.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use devsgate_engine::Value;
use devsgate_xml::{Diagnostic, Element, Source, trim};
use parking_lot::Mutex;

use crate::describe::Changes;
use crate::error::{Error, ErrorKind, Result};
use crate::layers::Layers;
use crate::message_type::MessageType;
use crate::names::{TypeName, qualified};
use crate::records::{Details, EntryKind};
use crate::registry::Registry;
use crate::translate::{Mapping, Plan, generic};
use crate::xsd::Schema;

/// How many compiled schemas are kept, besides those in use.
const MOST_COMPILED: usize = 256;

/// A [`Registry`] with a cache of compiled schemas, for validating and translating. Cheap to clone.
#[derive(Clone)]
pub struct Namespace {
    registry: Arc<dyn Registry>,
    /// By digest, so nothing in it is ever stale.
    compiled: Arc<Mutex<HashMap<String, Arc<Schema>>>>,
}

impl Namespace {
    /// The types of this registry. Nothing is read yet.
    pub fn new(registry: Arc<dyn Registry>) -> Self {
        Self { registry, compiled: Arc::default() }
    }

    /// The same types and cache, with another registry to ask for what this one lacks.
    pub fn with_fallback(&self, fallback: Arc<dyn Registry>) -> Self {
        Self { registry: Arc::new(Layers::new(self.registry.clone(), fallback)), compiled: self.compiled.clone() }
    }

    /// Its registry.
    pub fn registry(&self) -> &Arc<dyn Registry> {
        &self.registry
    }

    /// The entry of exactly this name, or else the schema of the type of this name.
    pub fn entry(&self, name: &str) -> Result<Details> {
        let by_name = self.registry.details(name);
        if by_name.as_ref().is_ok_and(|details| details.entry.name == name) || TypeName::parse(name).is_err() {
            return by_name;
        }
        match self.registry.find_type(name, None) {
            Ok(record) => self.registry.details(&record.schema),
            Err(error) if error.kind() == ErrorKind::NotFound && !name.starts_with('{') => by_name,
            Err(error) => Err(error),
        }
    }

    /// The type `{namespace}Name`, or `Name` where that is unique, at a version's number or digest, or the latest.
    pub fn message_type(&self, name: &str, version: Option<&str>) -> Result<MessageType> {
        MessageType::resolve(name, || {
            let record = self.registry.find_type(name, version)?;
            let schema = self.schema(&record.digest)?;
            MessageType::new(record, schema)
        })
    }

    /// The type of this name, or with none the type that a value says it has: its element, the class in a generic
    /// message, or a built-in type.
    pub fn type_of(&self, value: &Value, name: Option<&str>, version: Option<&str>) -> Result<MessageType> {
        match (name, value) {
            (Some(name), _) => self.message_type(name, version),
            (None, Value::Xml(element)) => match self.message_type(&qualified(element.name()), version) {
                Err(error) if error.kind() == ErrorKind::NotFound && generic::is_generic(element) => {
                    self.message_type(&generic::sole_entity(element)?.class, version)
                }
                Err(mut error) if error.kind() == ErrorKind::NotFound => {
                    let namesake = self.message_type(element.local_name(), version).ok();
                    if let Some(advice) = namesake.and_then(|namesake| namesake.namespace_advice(element)) {
                        error = error.with_help(&advice);
                    }
                    Err(error)
                }
                outcome => outcome,
            },
            (None, Value::Text(_)) => MessageType::built_in(Some("string")),
            (None, _) => MessageType::built_in(Some("double")),
        }
    }

    /// The plan from one type to another, by the latest mappings between them and between the types within them.
    pub fn plan(&self, from: &MessageType, to: &MessageType) -> Result<Plan> {
        Plan::new(from, to, &mut |from, to| self.mapping(from, to, None))
    }

    /// How two versions of a schema differ. The defaults are the latest version and the one before it.
    pub fn changes(&self, name: &str, from: Option<u32>, to: Option<u32>) -> Result<Changes> {
        let details = self.entry(name)?;
        if details.entry.kind != EntryKind::Schema {
            return Err(Error::invalid(format!("`{name}` is a mapping, and only schemas can be compared")));
        }
        let to = to.unwrap_or(details.entry.version);
        let from = from.or(details.versions.iter().map(|it| it.number).rfind(|&number| number < to)).unwrap_or(to);
        let schema = |number| match details.versions.iter().find(|version| version.number == number) {
            Some(version) => self.schema(&version.digest),
            None => Err(Error::of(ErrorKind::NotFound, format!("`{name}` has no version {number}"))),
        };
        Ok(Changes::new((from, &schema(from)?.model), (to, &schema(to)?.model)))
    }

    /// The mapping between two types, each `{namespace}Name`: the version with this digest, or the latest.
    pub(crate) fn mapping(&self, from: &str, to: &str, digest: Option<&str>) -> Result<Option<Mapping>> {
        Mapping::found(self.registry.find_mapping(from, to, digest))
    }

    fn schema(&self, digest: &str) -> Result<Arc<Schema>> {
        if let Some(schema) = self.compiled.lock().get(digest) {
            return Ok(schema.clone());
        }
        let linked = self.registry.bundle(digest)?.read()?;
        if linked.digest() != digest {
            return Err(Error::corrupt(digest));
        }
        let schema = Arc::new(Schema::compile(&linked)?);
        let mut compiled = self.compiled.lock();
        if compiled.len() >= MOST_COMPILED {
            compiled.retain(|_, schema| Arc::strong_count(schema) > 1);
        }
        Ok(compiled.entry(digest.to_owned()).or_insert(schema).clone())
    }
}

impl fmt::Debug for Namespace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Namespace").finish_non_exhaustive()
    }
}

/// Reads a file that holds one value: an XML element, or else a number or text.
pub fn read_value(source: &Source) -> Result<Value, Diagnostic> {
    match trim(source.text()) {
        "" => Err(source.error(0, "there is no value: the text is empty")),
        text if text.starts_with('<') => Ok(source.parse_xml()?.into()),
        text => Ok(Value::parse(text)),
    }
}

/// As [`read_value`], except that each `content` of a generic message is a value of its own.
pub fn read_values(source: &Source) -> Result<Vec<Value>, Diagnostic> {
    Ok(match read_value(source)? {
        Value::Xml(message) if generic::is_generic(&message) => {
            let alone = |content: &Element| Element::new(message.name().clone()).with_child(content.clone()).into();
            message.find_all("content").map(alone).collect()
        }
        value => vec![value],
    })
}
