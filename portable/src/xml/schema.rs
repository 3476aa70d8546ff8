//! The records and enumerations of portable models, as an XML Schema of their plain forms.

use std::collections::HashMap;

use devsgate_xml::{Diagnostic, Element, Name, excerpt};

use crate::program::{Enumeration, Program, Record, Type, Variable};
use crate::{Classes, Definition};

const XS: &str = "http://www.w3.org/2001/XMLSchema";
const NAMESPACE: &str = "urn:devsgate:portable";

/// Gives warnings too.
pub fn write_schema(classes: &Classes) -> (String, Vec<Diagnostic>) {
    let mut schema = xs("schema", &[("targetNamespace", NAMESPACE), ("elementFormDefault", "qualified")]);
    schema.declare("xs", XS);
    schema.declare("p", NAMESPACE);
    let (mut known, mut warnings) = (HashMap::new(), Vec::new());
    for program in classes.iter().map(Definition::program) {
        let enumerations = program.enumerations.iter().map(|it| (&it.name, enumeration(program, it)));
        for (name, ty) in enumerations.chain(program.records.iter().map(|it| (&it.name, record(program, it)))) {
            let first = known.entry(name).or_insert_with(|| {
                schema.push(ty.clone());
                ty.clone()
            });
            if *first != ty {
                let (name, model) = (excerpt(name), excerpt(&program.name));
                warnings.push(Diagnostic::new(format!("the `{name}` of `{model}` is left out: another has its name")));
            }
        }
    }
    (schema.to_document(), warnings)
}

fn xs(local: &str, attributes: &[(&str, &str)]) -> Element {
    attributes.iter().fold(Element::new(Name::new(XS, local)), |it, &(name, value)| it.with_attribute(name, value))
}

fn enumeration(program: &Program, Enumeration { name, constants }: &Enumeration) -> Element {
    let values = constants.iter().map(|&literal| xs("enumeration", &[("value", &program.literals[literal])]));
    let restriction = values.fold(xs("restriction", &[("base", "xs:string")]), Element::with_child);
    xs("simpleType", &[("name", name)]).with_child(restriction)
}

fn record(program: &Program, Record { name, fields }: &Record) -> Element {
    let field = |Variable { name, ty }: &Variable| {
        let (item, occurs): (_, &[_]) = match ty {
            Type::List(item) => (&**item, &[("minOccurs", "0"), ("maxOccurs", "unbounded")]),
            _ if ty.is_nullable() => (ty, &[("minOccurs", "0")]),
            _ => (ty, &[]),
        };
        let ty = match item {
            Type::Record(_) | Type::Enumeration(_) => format!("p:{}", program.type_name(item)),
            _ if item.is_scalar() => format!("xs:{}", program.type_name(item).to_lowercase()),
            _ => "xs:anyType".to_owned(),
        };
        xs("element", &[&[("name", &**name), ("type", &ty)], occurs].concat())
    };
    let sequence = fields.iter().map(field).fold(xs("sequence", &[]), Element::with_child);
    xs("complexType", &[("name", name)]).with_child(sequence)
}
