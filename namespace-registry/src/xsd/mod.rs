//! XML Schema documents, and what is compiled from them.

mod authoring;
mod built_in;
mod bundle;
mod doctype;
mod document;
mod lineage;
mod model;
mod ranges;
mod reader;
mod simple;
mod tidy;
mod validator;

pub(crate) use authoring::{schema_in, xs};
pub use bundle::Bundle;
pub(crate) use bundle::{Link, Linked, Schema};
pub(crate) use doctype::without_doctype;
pub(crate) use document::{Component, Directive, Document, Origin, Space, content_digest};
pub(crate) use lineage::{Lineage, Methods};
pub(crate) use model::{
    ANY_TYPE, Field, FieldKind, Global, Model, Particle, Strictness, Term, Type, TypeId, UNBOUNDED, Wildcard,
};
pub(crate) use simple::{Bound, Class, Simple, WhiteSpace, literal};
pub(crate) use validator::is_spelling_of;

/// The namespace of XML Schema itself.
pub(crate) const XSD: &str = "http://www.w3.org/2001/XMLSchema";
