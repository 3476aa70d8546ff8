//! XML Schema for a class of Python, Java or C++.

use std::collections::BTreeMap;
use std::path::Path;

use devsgate_engine::{ModelResult, StopFlag};
use devsgate_xml::{Diagnostic, Element, Name, excerpt};
use serde_json::{Value as Json, json};

use crate::connection::{Connection, START_LIMIT};
use crate::embedded::JAVA_SOURCE;
use crate::entry::check_reference;
use crate::launch::Launch;
use crate::messages::{FieldInfo, Reply, TypeInfo, breach};
use crate::values::{legal, name};

const XSD: &str = "http://www.w3.org/2001/XMLSchema";

/// The XML Schema of the values that the Python class `module:Class` becomes. The module is imported from `folder`, by
/// `interpreter` or else `python3`.
///
/// It has one global element and a type of the class's name, and a type for each class that the fields use. Elements
/// are qualified; an empty `namespace` means none.
pub fn python_schema(class: &str, interpreter: Option<&Path>, folder: &Path, namespace: &str) -> ModelResult<String> {
    check_reference(class)?;
    let launch = Launch::python(interpreter, folder);
    ask(&launch, &json!({"call": "type", "class": class, "folders": launch.python_folders()}), namespace)
}

/// As [`python_schema`], for a Java class given by its binary name (`shop.Task`, `shop.Line$Task`). It needs a JDK's
/// `java` on `PATH`. Relative entries of `class_path` start from the current folder.
pub fn java_schema(class: &str, class_path: &str, namespace: &str) -> ModelResult<String> {
    let folder = tempfile::tempdir()?;
    let source = folder.path().join("Devsgate.java");
    std::fs::write(&source, JAVA_SOURCE)?;
    let arguments = ["-cp".to_owned(), class_path.to_owned(), source.display().to_string()];
    ask(
        &Launch::command("java".as_ref(), &arguments, ".".as_ref()),
        &json!({"call": "type", "class": class}),
        namespace,
    )
}

/// As [`python_schema`], for a type that the ports of a model's program use, such as a C++ struct.
pub fn program_schema(program: &Path, type_name: &str, namespace: &str) -> ModelResult<String> {
    let launch = Launch::command(&std::path::absolute(program)?, &[], ".".as_ref());
    let mut types = call(&launch, &json!({"call": "describe", "name": "model", "parameters": {}}))?.types;
    if !types.contains_key(type_name) {
        let error = Diagnostic::new(format!("the program's ports use no type `{}`", excerpt(type_name)));
        return Err(error.suggesting(type_name, types.keys().map(String::as_str)).into());
    }
    let (mut used, mut waiting) = (BTreeMap::new(), vec![type_name.to_owned()]);
    while let Some(next) = waiting.pop() {
        if let Some(definition) = types.remove(&next) {
            waiting.extend(definition.fields.iter().map(|it| it.type_name.clone()).chain(definition.base.clone()));
            waiting.extend(types.iter().filter(|it| it.1.base.as_ref() == Some(&next)).map(|it| it.0.clone()));
            used.insert(next, definition);
        }
    }
    Ok(schema(type_name, &used, legal(namespace)?)?.to_document())
}

fn call(launch: &Launch, request: &Json) -> Result<Reply, String> {
    Connection::open(launch, None, START_LIMIT, &StopFlag::default())?.call("", request, START_LIMIT)
}

fn ask(launch: &Launch, request: &Json, namespace: &str) -> ModelResult<String> {
    let reply = call(launch, request)?;
    let root = reply.type_name.ok_or_else(|| breach("the reply to `type` has no `type`"))?;
    Ok(schema(&root, &reply.types, legal(namespace)?)?.to_document())
}

fn schema(root: &str, types: &BTreeMap<String, TypeInfo>, namespace: &str) -> Result<Element, String> {
    if !types.contains_key(root) {
        return Err(format!("its values are plain {}, which need no schema", excerpt(root)));
    }
    let mut schema =
        devsgate_xml::parse(&format!("<xs:schema xmlns:xs='{XSD}'/>")).map_err(|error| error.to_string())?;
    let tag = schema.clone();
    let xs = |local: &str| Element::new(tag.resolve(&format!("xs:{local}")).unwrap_or_else(|| Name::new(XSD, local)));
    if !namespace.is_empty() {
        schema.declare("", namespace);
        schema.set_attribute("targetNamespace", namespace);
    }
    schema.set_attribute("elementFormDefault", "qualified");
    schema.push(xs("element").with_attribute("name", root).with_attribute("type", root));
    for (type_name, definition) in types {
        let (kind, body) = match &definition.values {
            Some(values) => {
                let mut restriction = xs("restriction").with_attribute("base", "xs:string");
                for value in values {
                    restriction.push(xs("enumeration").with_attribute("value", legal(value)?));
                }
                ("simpleType", restriction)
            }
            None => {
                let mut sequence = xs("sequence");
                for field in &definition.fields {
                    sequence.push(declare(xs("element"), field)?);
                }
                match &definition.base {
                    Some(base) => {
                        let extension = xs("extension").with_attribute("base", name(base)?).with_child(sequence);
                        ("complexType", xs("complexContent").with_child(extension))
                    }
                    None => ("complexType", sequence),
                }
            }
        };
        schema.push(xs(kind).with_attribute("name", name(type_name)?).with_child(body));
    }
    Ok(schema)
}

fn declare(mut element: Element, field: &FieldInfo) -> Result<Element, String> {
    name(field.type_name.trim_start_matches("xs:"))?;
    element.set_attribute("name", name(&field.name)?);
    element.set_attribute("type", &field.type_name);
    if field.optional || field.repeated {
        element.set_attribute("minOccurs", "0");
    }
    if field.repeated {
        element.set_attribute("maxOccurs", "unbounded");
    }
    if field.nillable || field.type_name == "xs:anyType" {
        element.set_attribute("nillable", "true");
    }
    Ok(element)
}
