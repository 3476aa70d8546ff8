//! What is done to each value on a typed link.

use std::sync::Arc;

use devsgate_engine::{Translate, Value};
use devsgate_xml::{Element, excerpt};

use crate::error::{Refusal, Result};
use crate::message_type::MessageType;
use crate::names::alike;
use crate::translate::{Plan, generic};

/// Makes a valid value of a port's type from whatever may come to the port.
pub(super) struct Intake {
    pub(super) ty: MessageType,
    /// The other types that may come, each with its plan or the reason that it has none.
    pub(super) sources: Vec<(MessageType, Result<Arc<Plan>>)>,
}

impl Intake {
    fn accept(&self, value: &Value, port: &str) -> Result<Value, Refusal> {
        let is_meant = |ty: &MessageType| match value {
            Value::Xml(message) if ty.is_wrapped_in(message) => {
                generic::sole_entity(message).is_ok_and(|entity| alike(&entity.class, ty.local_name()))
            }
            _ => ty.claims(value),
        };
        let mut sources = self.sources.iter().filter(|(source, _)| is_meant(source));
        let translate = |(source, plan): &(MessageType, Result<Arc<Plan>>)| match plan {
            Ok(plan) => plan.apply(&source.conform(value)?, port),
            Err(error) => {
                let why = error.problems().first().map(ToString::to_string).unwrap_or_default();
                let message = format!("`{}` cannot become `{}`: {why}", excerpt(&value.to_string()), self.ty.name());
                Err(Refusal::new(source.local_name(), message))
            }
        };
        if self.ty.claims(value) || is_meant(&self.ty) {
            // Another version, or a type in no namespace, may go by the same name.
            return self.ty.conform(value).or_else(|refusal| sources.find_map(|it| translate(it).ok()).ok_or(refusal));
        }
        match (sources.next(), value) {
            (Some(source), _) => translate(source),
            (None, Value::Xml(element)) if self.ty.is_generic() => Ok(generic::write(element, None, port).into()),
            (None, Value::List(_)) if self.ty.is_generic() => {
                Ok(generic::write(&Element::new("list").with_text(&value.to_string()), None, port).into())
            }
            (None, _) => self.ty.conform(value),
        }
    }
}

/// The step of a link, or the admission of a port.
pub(super) struct Step {
    /// Names the link or port, for a refusal.
    pub(super) label: String,
    /// The name of the receiving port.
    pub(super) port: Arc<str>,
    pub(super) intake: Arc<Intake>,
    /// From the intake's type to that of the receiving port, where they differ.
    pub(super) plan: Option<Arc<Plan>>,
}

impl Translate for Step {
    fn translate(&self, value: &Value) -> Result<Value, String> {
        let translated = self.intake.accept(value, &self.port).and_then(|value| match &self.plan {
            Some(plan) => plan.apply(&value, &self.port),
            None => Ok(value),
        });
        translated.map_err(|refusal| format!("{} refuses a value: {refusal}", self.label))
    }
}
