//! XML Schema documents, and what is compiled from them.

mod bundle;
mod document;
mod model;
mod reader;
mod simple;
mod tidy;
mod validator;

pub use bundle::Bundle;
pub(crate) use bundle::{Link, Linked, Schema};
pub(crate) use document::{Component, Directive, Document, Space, content_digest};
pub(crate) use model::{Field, FieldKind, Global, Model, Particle, Term, Type, TypeId, UNBOUNDED, Wildcard};
pub(crate) use simple::{Class, Simple};

/// The namespace of XML Schema itself.
pub(crate) const XSD: &str = "http://www.w3.org/2001/XMLSchema";
