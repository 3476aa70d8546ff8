//! Turning a value of one type into a value of another.

mod apply;
mod compile;
pub(crate) mod generic;
mod mapping;
mod matching;
mod number;
mod program;
mod rules;
mod scalar;

use devsgate_engine::Value;
use serde::{Deserialize, Serialize};
use serde_json::json;

pub(crate) use self::apply::{is_nil, nil};
pub(crate) use self::mapping::Mapping;
use self::program::Program;
use crate::error::{Refusal, Result};
use crate::message_type::MessageType;

/// How values of one type become values of another. It is compiled once, and may be shared between threads.
#[derive(Debug)]
pub struct Plan {
    from: MessageType,
    to: MessageType,
    /// `None` where a value keeps its fields as they are.
    program: Option<Program>,
    report: Report,
}

/// What a [`Plan`] does with one field.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FieldPlan {
    /// The path of the source field. `None` for a constant, or a target field that is left out.
    pub from: Option<String>,
    /// The path of the target field. `None` for a source field that is dropped.
    pub to: Option<String>,
    /// What happens, in words.
    pub action: String,
}

#[derive(Debug, Default)]
struct Report {
    fields: Vec<FieldPlan>,
    warnings: Vec<String>,
    is_lossy: bool,
}

impl Plan {
    pub(crate) fn new(from: &MessageType, to: &MessageType, mapping: Option<&Mapping>) -> Result<Self> {
        let (program, report) = match from == to || from.is_generic() || to.is_generic() {
            true => (None, Report::default()),
            false => compile::compile(from, to, mapping).map(|(program, report)| (Some(program), report))?,
        };
        Ok(Self { from: from.clone(), to: to.clone(), program, report })
    }

    /// The type that it reads.
    pub fn source(&self) -> &MessageType {
        &self.from
    }

    /// The type that it writes.
    pub fn target(&self) -> &MessageType {
        &self.to
    }

    /// What it does, field by field.
    pub fn fields(&self) -> &[FieldPlan] {
        &self.report.fields
    }

    /// The fields that it drops, and those for which some values will be refused.
    pub fn warnings(&self) -> &[String] {
        &self.report.warnings
    }

    /// Whether every field arrives, whatever its value, with that value unchanged.
    pub fn is_lossless(&self) -> bool {
        !self.report.is_lossy && self.report.warnings.is_empty()
    }

    /// Validates a value, translates it, and validates the result.
    pub fn translate(&self, value: &Value) -> Result<Value, Refusal> {
        self.apply(&self.from.conform(value)?, "")
    }

    /// Translates a value that is known to be valid. The generic form names the `port` that it goes to.
    pub(crate) fn apply(&self, value: &Value, port: &str) -> Result<Value, Refusal> {
        match &self.program {
            Some(program) => {
                let translated = apply::run(program, &*self.from.element_of(value)?)?;
                self.to.check(&translated).map_err(|refusal| Refusal { offset: None, ..refusal })?;
                self.to.value_of(translated)
            }
            None if self.from == self.to => Ok(value.clone()),
            None if self.to.is_generic() => {
                Ok(generic::write(&*self.from.element_of(value)?, Some(&self.from), port).into())
            }
            None => self.to.conform(value),
        }
    }
}

impl Serialize for Plan {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (from, to, fields, warnings) = (self.from.record(), self.to.record(), self.fields(), self.warnings());
        json!({ "from": from, "to": to, "fields": fields, "warnings": warnings, "lossless": self.is_lossless() })
            .serialize(serializer)
    }
}
