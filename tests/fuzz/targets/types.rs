//! JSON values, JSON Schemas, units, and the entities of a schema's DOCTYPE.

use devsgate_namespace_registry::{Namespace, Paging, Query, read_value};
use devsgate_xml::json::Json;
use devsgate_xml::{Element, Source};

use super::namespace::{RICH_JOB, registered, translate};
use super::{Target, accepted, assert_xml, reread, seeds, source};

const ORDER: &str = r##"{"title": "Order", "$id": "urn:order", "type": "object", "required": ["id"],
  "properties": {
    "id": {"type": "integer", "minimum": 1, "exclusiveMaximum": 1e30},
    "due time": {"type": ["string", "null"], "format": "date-time"},
    "code": {"type": "string", "pattern": "^[A-Z\\d-]{2,}(?:x|y)*?$", "maxLength": 9},
    "price": {"type": "number", "multipleOf": 0.01, "unit": "kW"},
    "state": {"oneOf": [{"enum": ["open", 2]}, {"type": "boolean"}]},
    "grid": {"type": "array", "minItems": 2, "uniqueItems": true, "items": {"items": {"type": "number"}}},
    "parts": {"items": {"$ref": "#/$defs/Part"}}},
  "$defs": {"Part": {"allOf": [{"properties": {"next": {"$ref": "#/$defs/Part"}}}], "additionalProperties": true}}}"##;
const AN_ORDER: &str = r#"{"id": 7, "due time": null, "code": "A-1x", "price": 1.25, "state": 2,
  "grid": [[1, 2e3], []], "parts": [{"next": {"other": [true, {"a": "\u00e9"}]}}]}"#;
const A_JOB: &str = r##"{"@ids": [1, 2], "any": "word", "job_id": 7, "duration": 1.5, "note": [null],
  "next": [{"job_id": 8, "duration": 2, "urgency": ["rush"]}], "{urn:other}x": {"#content": ["a", {"b": 1}]}}"##;

/// A value that is read is XML. If it is valid too, its JSON is read back as a valid value.
fn read_and_write(namespace: &Namespace, name: &str, json: &Source) -> Option<()> {
    let value = accepted(namespace.read_json(json, Some(name), None))??;
    assert_xml(&value.to_string());
    let ty = namespace.message_type(name, None).unwrap();
    let written = ty.validate(&value).is_empty().then(|| ty.to_json(&value).unwrap())?;
    let again = reread(&written, |json| namespace.read_json(json, Some(name), None)).unwrap();
    assert_eq!(ty.validate(&again), [], "{written}");
    Some(())
}

thread_local! {
    static TYPES: Namespace = registered(&[Source::new("order.json", ORDER), Source::new("job.xsd", RICH_JOB)]).unwrap();
}

pub(super) const JSON_VALUE: Target = Target {
    seeds: || {
        for (name, value) in [("Order", AN_ORDER), ("Job", A_JOB)] {
            assert!(TYPES.with(|types| read_and_write(types, name, &Source::new("seed", value))).is_some(), "{name}");
        }
        seeds([AN_ORDER, A_JOB])
    },
    run: |bytes| {
        let Some(json) = source(bytes) else { return false };
        TYPES.with(|types| ["Order", "Job"].map(|name| read_and_write(types, name, &json)));
        accepted(Json::parse(&json)).is_some()
    },
};

pub(super) const JSON_SCHEMA: Target = Target {
    seeds: || seeds([ORDER]),
    run: |bytes| {
        let Some(schema) = source(bytes) else { return false };
        let is_json = Json::parse(&schema).is_ok();
        let Some(namespace) = registered(&[schema]) else { return is_json };
        for record in namespace.registry().search(&Query::default(), &Paging::default()).unwrap().items.iter().take(4) {
            read_and_write(&namespace, &record.name, &Source::new("order.json", AN_ORDER));
        }
        true
    },
};

fn measured(name: &str, ty: &str, unit: &str) -> String {
    let unit = Element::new("unit").with_text(unit);
    format!("<element name='{name}' type='{ty}'><annotation><appinfo>{unit}</appinfo></annotation></element>")
}

/// The input is a unit. A number in it goes to the same unit, spelled another way, and to a time.
pub(super) const UNIT: Target = Target {
    seeds: || seeds(["km/h", "W/(m^2.K)", "kg m s-2", "{jobs}/min", "degRe = 1.25 K + 273.15", "d since 2000-01-01"]),
    run: |bytes| {
        let Ok(unit) = str::from_utf8(bytes) else { return false };
        let respelt = format!("other = {}", unit.split_once('=').map_or(unit, |(_, definition)| definition));
        let elements = measured("A", "decimal", unit) + &measured("B", "double", &respelt);
        let schema = format!(
            "<schema xmlns='http://www.w3.org/2001/XMLSchema'>{elements}<element name='C' type='dateTime'/></schema>"
        );
        let Some(namespace) = registered(&[Source::new("units.xsd", schema)]) else { return false };
        let value = reread("<A>1.5</A>", read_value);
        ["B", "C"].map(|to| translate(&namespace, &value, "A", to)).iter().any(Option::is_some)
    },
};

const WITH_ENTITIES: &str = r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:element name="Code">
<xs:annotation><xs:documentation>&note;</xs:documentation></xs:annotation>
<xs:simpleType><xs:restriction base="xs:string"><xs:pattern value="&two;"/></xs:restriction></xs:simpleType>
</xs:element></xs:schema>"#;

/// The input is what stands before a schema that uses two entities. What is stored needs no DOCTYPE.
pub(super) const DOCTYPE: Target = Target {
    seeds: || {
        seeds([r#"<?xml version="1.0"?><!DOCTYPE xs:schema PUBLIC "-//W3C//DTD XMLSchema 200102//EN" "XMLSchema.dtd" [
  <!-- A digit, twice. --><!ENTITY one '[0-9]'><!ENTITY two "&one;&#45;&one;"><!ENTITY % unused ''>
  <!ENTITY note "<b>One &amp; 'one'</b> &two;"><!ATTLIST xs:schema version CDATA #FIXED "1.0">]>"#])
    },
    run: |bytes| {
        let schema = source(&[bytes, WITH_ENTITIES.as_bytes()].concat());
        let Some(namespace) = schema.and_then(|schema| registered(&[schema])) else { return false };
        for entry in namespace.registry().list(&Paging::default()).unwrap().items {
            assert_xml(&namespace.registry().source(&entry.name, None).unwrap());
        }
        true
    },
};
