//! A type that a port can carry.

use std::borrow::Cow;
use std::sync::Arc;

use devsgate_engine::Value;
use devsgate_xml::{Diagnostic, Element, Source, excerpt};

use crate::decimal::double_text;
use crate::error::{Error, ErrorKind, Refusal, Result};
use crate::names::{GENERIC_NAMESPACE, TypeName};
use crate::rational;
use crate::records::{TypeKind, TypeRecord};
use crate::translate::{generic, is_nil, nil};
use crate::xsd::{Class, Document, Field, Linked, Model, Schema, Simple, XSD};

/// One version of a registered type, or a built-in type, compiled. Cheap to clone.
///
/// The built-in types are XML Schema's simple types (`xs:double`), whose values are bare numbers or text, and
/// the generic `devs:Message`.
#[derive(Clone, Debug)]
pub struct MessageType(Arc<Compiled>);

#[derive(Debug)]
struct Compiled {
    record: TypeRecord,
    schema: Arc<Schema>,
    root: Field,
    form: Form,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Form {
    Registered,
    /// Within this crate, the value is the text of a `value` element.
    Bare,
    Generic,
}

impl MessageType {
    pub(crate) fn new(record: TypeRecord, schema: Arc<Schema>) -> Result<Self> {
        let global = schema.model.global(&TypeName::parse(&record.name)?.to_name());
        let missing = || Error::invalid(format!("the schema `{}` does not declare `{}`", record.schema, record.name));
        let root = global.ok_or_else(missing)?.root.clone();
        Ok(Self(Arc::new(Compiled { record, schema, root, form: Form::Registered })))
    }

    /// A bare name is that of a built-in type only if no `registered` type has it.
    pub(crate) fn resolve(written: &str, registered: impl FnOnce() -> Result<Self>) -> Result<Self> {
        let name = TypeName::parse(written)?;
        // `Time`, `Token` and `Name` are far more likely to be a model's own classes.
        let is_plain = |built_in: &str| {
            name.namespace.is_none() && built_in == name.local && built_in.starts_with(char::is_lowercase)
        };
        let simple =
            Simple::built_in_name(name.local).filter(|built_in| name.namespace == Some(XSD) || is_plain(built_in));
        let is_generic = name.local == "Message" && name.namespace == Some(GENERIC_NAMESPACE);
        if simple.is_none() && !is_generic {
            return registered();
        }
        match name.namespace.is_none().then(registered) {
            Some(Err(error)) if error.kind() == ErrorKind::NotFound => Self::built_in(simple),
            Some(outcome) => outcome,
            None => Self::built_in(simple),
        }
    }

    /// The simple type of this name, or with none the generic message.
    pub(crate) fn built_in(simple: Option<&str>) -> Result<Self> {
        let (form, name, text) = match simple {
            Some(local) => {
                let text =
                    format!(r#"<schema xmlns="{XSD}"><element name="value" type="{local}" nillable="true"/></schema>"#);
                (Form::Bare, format!("{{{XSD}}}{local}"), text)
            }
            None => (Form::Generic, format!("{{{GENERIC_NAMESPACE}}}Message"), include_str!("generic.xsd").to_owned()),
        };
        let linked = Linked(vec![(Arc::new(Document::read(&Source::new("built-in", text))?), Vec::new())]);
        let schema = Arc::new(Schema::compile(&linked)?);
        let root = schema.model.globals[0].root.clone();
        let kind = if form == Form::Bare { TypeKind::SimpleType } else { TypeKind::Element };
        let (digest, documentation) = (linked.digest(), root.documentation.clone());
        let record = TypeRecord { name, kind, schema: String::new(), version: 1, digest, documentation };
        Ok(Self(Arc::new(Compiled { record, schema, root, form })))
    }

    /// The same bare type, with its numbers in a unit.
    pub(crate) fn with_unit(&self, unit: &str) -> Result<Self> {
        if !self.is_bare_number() {
            let problem = Diagnostic::new(format!("a `Unit` is for bare numbers, and its type is `{}`", self.name()));
            return Err(problem.with_help("give the type's fields their units, in its schema or in a mapping").into());
        }
        let Compiled { record, schema, root, form } = &*self.0;
        let root = Field { unit: Some(unit.to_owned()), ..root.clone() };
        Ok(Self(Arc::new(Compiled { record: record.clone(), schema: schema.clone(), root, form: *form })))
    }

    /// `{namespace}Name`.
    pub fn name(&self) -> &str {
        &self.0.record.name
    }

    /// Where it is registered. A built-in type's schema has an empty name.
    pub fn record(&self) -> &TypeRecord {
        &self.0.record
    }

    /// The document that declares it.
    pub fn source(&self) -> &str {
        self.0.schema.document.source.text()
    }

    /// Everything that makes a value not an instance of this type, up to 100 faults. Empty if it is valid.
    /// The value may be in the generic form.
    pub fn validate(&self, value: &Value) -> Vec<Refusal> {
        let element = match value {
            Value::Xml(message) if self.is_wrapped_in(message) => {
                generic::sole_entity(message).and_then(|entity| entity.to_element(self)).map(Cow::Owned)
            }
            _ => self.element_of(value),
        };
        element.map_or_else(|refusal| vec![refusal], |element| self.faults(&element))
    }

    pub(crate) fn local_name(&self) -> &str {
        self.name().rsplit('}').next().unwrap_or_default()
    }

    pub(crate) fn root(&self) -> &Field {
        &self.0.root
    }

    pub(crate) fn model(&self) -> &Model {
        &self.0.schema.model
    }

    /// Its simple type, if it has no fields.
    pub(crate) fn simple(&self) -> Option<&Simple> {
        self.model().types[self.root().ty].simple.as_ref()
    }

    pub(crate) fn is_built_in(&self) -> bool {
        self.0.form != Form::Registered
    }

    pub(crate) fn is_bare_number(&self) -> bool {
        self.0.form == Form::Bare && self.simple().is_some_and(Simple::is_numeric)
    }

    /// The unit of a bare number.
    pub(crate) fn unit(&self) -> Option<&str> {
        self.root().unit.as_deref().filter(|_| self.0.form == Form::Bare)
    }

    /// Whether it is a bare double with a unit. Any number, and any list of them, is a value of that.
    pub(crate) fn is_quantity(&self) -> bool {
        self.unit().is_some() && self.simple().is_some_and(|simple| simple.class == Class::Double)
    }

    /// Whether its values can't be told from another type's, though they may mean something else.
    pub(crate) fn looks_like(&self, other: &Self) -> bool {
        match (self.0.form, other.0.form) {
            (Form::Registered, Form::Registered) => self.root().name == other.root().name,
            _ => self.is_bare_number() && other.is_bare_number() && self.unit() != other.unit(),
        }
    }

    pub(crate) fn is_generic(&self) -> bool {
        self.0.form == Form::Generic
    }

    /// Whether an element is a generic message, and not an instance of this type that looks like one.
    pub(crate) fn is_wrapped_in(&self, element: &Element) -> bool {
        generic::is_generic(element) && *element.name() != self.root().name
    }

    /// Whether a value is meant as one of this type, valid or not.
    pub(crate) fn claims(&self, value: &Value) -> bool {
        match (self.0.form, value) {
            (Form::Registered, Value::Xml(element)) => {
                let is_unqualified = element.namespace().is_empty() && element.local_name() == self.local_name();
                *element.name() == self.root().name || (is_unqualified && !generic::is_generic(element))
            }
            (Form::Generic, Value::Xml(element)) => generic::is_generic(element),
            (Form::Bare, Value::Text(_)) => self.simple().is_some_and(|simple| !simple.is_numeric()),
            (Form::Bare, Value::Number(_) | Value::Undefined) => self.simple().is_some_and(Simple::is_numeric),
            (Form::Bare, Value::List(_)) => self.is_quantity(),
            _ => false,
        }
    }

    /// The value as a valid instance. It may also come in the generic form, or from a tool that writes no namespaces.
    pub(crate) fn conform(&self, value: &Value) -> Result<Value, Refusal> {
        let adopted = match value {
            Value::Number(_) | Value::List(_) if self.is_quantity() => return Ok(value.clone()),
            Value::Xml(element) if self.is_generic() || *element.name() == self.root().name => None,
            Value::Xml(element) if self.is_wrapped_in(element) => {
                Some(generic::sole_entity(element)?.to_element(self)?)
            }
            Value::Xml(element) if self.claims(value) => Some(generic::adopt(element, self)?),
            _ => None,
        };
        match adopted.map_or_else(|| self.element_of(value), |adopted| Ok(Cow::Owned(adopted)))? {
            Cow::Borrowed(element) => self.check(element).map(|()| value.clone()),
            Cow::Owned(element) => self.check(&element).and_then(|()| self.value_of(element)),
        }
    }

    pub(crate) fn check(&self, element: &Element) -> Result<(), Refusal> {
        self.faults(element).into_iter().next().map_or(Ok(()), Err)
    }

    fn faults(&self, element: &Element) -> Vec<Refusal> {
        let expected = &self.root().name;
        if element.name() != expected {
            let mut message = format!("the element is `{}`, not `{expected}`", excerpt(&element.name().to_string()));
            message.extend(self.namespace_advice(element).map(|advice| format!(" ({advice})")));
            return vec![Refusal { offset: Some(element.offset()), ..Refusal::new(element.local_name(), message) }];
        }
        let is_named_type = !self.is_built_in() && self.record().kind != TypeKind::Element;
        self.0.schema.validator.check(element, is_named_type.then_some(expected))
    }

    /// What to do about an element that has this type's name, but lacks its namespace.
    pub(crate) fn namespace_advice(&self, element: &Element) -> Option<String> {
        let name = &self.root().name;
        (element.namespace().is_empty() && element.local_name() == name.local())
            .then(|| format!("the value has no namespace: add xmlns=\"{}\" to it", name.namespace()))
    }

    pub(crate) fn element_of<'a>(&self, value: &'a Value) -> Result<Cow<'a, Element>, Refusal> {
        let is_bare = self.0.form == Form::Bare;
        let is_binary = || self.simple().is_some_and(|it| matches!(it.class, Class::Float | Class::Double));
        let text = match value {
            Value::Xml(element) if !is_bare => return Ok(Cow::Borrowed(element)),
            Value::Undefined if is_bare => return Ok(Cow::Owned(nil(&self.root().name))),
            Value::Number(number) if is_bare && (is_binary() || !number.is_finite()) => double_text(*number),
            Value::Number(number) if is_bare && number.fract() == 0.0 => format!("{number:.0}"),
            Value::Number(number) if is_bare => number.to_string(),
            Value::Text(text) if is_bare => text.to_string(),
            _ => {
                return Err(Refusal::new(
                    self.local_name(),
                    format!("`{}` is not a value of `{}`", excerpt(&value.to_string()), self.name()),
                ));
            }
        };
        Ok(Cow::Owned(Element::new(self.root().name.clone()).with_text(&text)))
    }

    pub(crate) fn value_of(&self, element: Element) -> Result<Value, Refusal> {
        let Some(simple) = self.simple().filter(|_| self.0.form == Form::Bare) else { return Ok(element.into()) };
        let text = element.text();
        let text = simple.normalize(&text);
        match text.parse::<f64>() {
            _ if is_nil(&element) => Ok(Value::Undefined),
            Ok(number) if matches!(simple.class, Class::Integer | Class::Decimal) && !holds(number, &text) => {
                Err(Refusal::new("value", format!("`{}` has more digits than a bare number holds", excerpt(&text))))
            }
            Ok(number) if simple.is_numeric() => Ok(Value::Number(number)),
            _ => Ok(Value::text(text)),
        }
    }
}

/// Whether a double stands for just this decimal.
fn holds(number: f64, decimal: &str) -> bool {
    rational::of_double(number).is_some_and(|held| rational::parse(decimal) == Some(held))
}

/// The same name, the same content of its schema, and the same unit.
impl PartialEq for MessageType {
    fn eq(&self, other: &Self) -> bool {
        let is_same = || self.name() == other.name() && self.record().digest == other.record().digest;
        Arc::ptr_eq(&self.0, &other.0) || (is_same() && self.unit() == other.unit())
    }
}
