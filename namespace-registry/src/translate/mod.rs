//! Turning a value of one type into a value of another.

mod apply;
mod compile;
mod cursor;
mod enumeration;
pub(crate) mod generic;
mod mapping;
mod markup;
mod matching;
mod number;
mod output;
mod program;
mod reverse;
mod rules;
mod scalar;
mod time;

use std::collections::HashSet;

use devsgate_engine::Value;
use devsgate_xml::printable;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use serde_json::json;

use self::compile::FindMapping;
pub(crate) use self::mapping::Mapping;
pub(crate) use self::markup::{blank, is_nil, nil};
use self::program::Program;
use crate::error::{Refusal, Result};
use crate::message_type::MessageType;

/// How many different warnings one value gets, and how many of them one plan logs.
const MOST_WARNINGS: usize = 1000;

/// How values of one type become values of another. It is compiled once, and may be shared between threads.
#[derive(Debug)]
pub struct Plan {
    from: MessageType,
    to: MessageType,
    /// `None` where a value keeps its fields as they are.
    program: Option<Program>,
    report: Report,
    logged: Mutex<HashSet<String>>,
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
    /// Whether it converts between units, or times.
    converts_units: bool,
    /// Whether it does that, or applies a scale or a table.
    changes_values: bool,
}

impl Plan {
    pub(crate) fn new(from: &MessageType, to: &MessageType, find: FindMapping<'_>) -> Result<Self> {
        let (program, report) = if from == to || from.is_generic() || to.is_generic() {
            (None, Report::default())
        } else {
            compile::compile(from, to, find).map(|(program, report)| (Some(program), report))?
        };
        Ok(Self { from: from.clone(), to: to.clone(), program, report, logged: Mutex::default() })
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

    pub(crate) fn converts_units(&self) -> bool {
        self.report.converts_units
    }

    pub(crate) fn changes_values(&self) -> bool {
        self.report.changes_values
    }

    /// Validates a value, translates it, and validates the result.
    ///
    /// What only some values lose is not among the plan's [`warnings`](Self::warnings). It is logged when it first happens.
    pub fn translate(&self, value: &Value) -> Result<Value, Refusal> {
        self.apply(&self.from.conform(value)?, "")
    }

    /// As [`translate`](Self::translate), but it returns the warnings about this value, and logs none.
    pub fn translate_with_warnings(&self, value: &Value) -> Result<(Value, Vec<String>), Refusal> {
        let mut warnings = Vec::new();
        Ok((self.run(&self.from.conform(value)?, "", &mut warnings)?, warnings))
    }

    /// Translates a value that is known to be valid. The generic form names the `port` that it goes to.
    pub(crate) fn apply(&self, value: &Value, port: &str) -> Result<Value, Refusal> {
        let mut warnings = Vec::new();
        let translated = self.run(value, port, &mut warnings)?;
        for warning in warnings {
            let mut logged = self.logged.lock();
            if logged.len() < MOST_WARNINGS && logged.insert(warning.clone()) {
                tracing::warn!("{}", printable(&warning));
            }
        }
        Ok(translated)
    }

    fn run(&self, value: &Value, port: &str, warnings: &mut Vec<String>) -> Result<Value, Refusal> {
        if let Value::List(numbers) = value
            && self.from.is_quantity()
            && self.to.is_quantity()
        {
            let each = numbers.iter().map(|&number| self.run(&number.into(), port, warnings));
            let numbers = each.map(|number| Ok(number?.as_number().unwrap_or(f64::NAN)));
            return numbers.collect::<Result<Vec<_>, _>>().map(Value::from);
        }
        match &self.program {
            Some(program) => {
                let translated = apply::run(program, (&*self.from.element_of(value)?, self.from.root()), warnings)?;
                if !self.to.is_quantity() {
                    self.to.check(&translated).map_err(|refusal| Refusal { offset: None, ..refusal })?;
                }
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
