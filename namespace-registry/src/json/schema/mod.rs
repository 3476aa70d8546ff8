//! A JSON Schema as the XML Schema of the same values. What can't be carried over is refused, never ignored.

mod keywords;
mod scalars;

use std::cmp::Ordering;
use std::collections::{HashMap, HashSet};

use devsgate_xml::json::{Json, Kind};
use devsgate_xml::{Diagnostic, Element, Source, first_illegal_char, is_name};

use self::keywords::{Keywords, Resolver, items};
use super::member::{Form, ITEM, JsonMember, NAMESPACE, name_of};
use crate::names::file_stem;
use crate::xsd::{schema_in, xs};

type Result<T> = std::result::Result<T, Diagnostic>;

const MOST_ELEMENTS: usize = 100_000;
/// Each level here is up to four of the XML Schema.
const MOST_DEPTH: usize = 48;
const SIGNS: [&str; 10] =
    ["$schema", "$ref", "$defs", "definitions", "type", "properties", "enum", "allOf", "anyOf", "oneOf"];

/// The schema declares one element, named by `title` or else by the file, in the namespace `$id`. If the file has only
/// definitions, it declares one for each.
pub(crate) fn to_xml_schema(source: &Source) -> Result<String> {
    let root = &Json::parse(source)?;
    if SIGNS.iter().all(|sign| root.get(sign).is_none()) {
        let problem = source.error(root.offset, "this JSON is not a JSON Schema: it has no `$schema` and no `type`");
        return Err(problem.with_help("`devsgate schema generate` writes a schema for a sample value"));
    }
    let text = |key| root.get(key).and_then(Json::as_str).filter(|it| first_illegal_char(it).is_none());
    let namespace = text("$id").or(text("id")).unwrap_or_default().trim_end_matches('#');
    let resolver = Resolver { source, root };
    let mut converter = Converter { resolver, names: HashMap::new(), unwritten: Vec::new(), count: 0 };
    let mut roots: Vec<_> = ["$defs", "definitions"]
        .iter()
        .filter_map(|key| root.get(key))
        .flat_map(Json::members)
        .map(|it| (name_of(&it.0), &it.1))
        .collect();
    if roots.is_empty() || converter.resolver.alternatives(&converter.gather(&[root])?)?.is_some() {
        let name = [text("title").unwrap_or_default(), file_stem(source.name())].into_iter().find(|it| is_name(it));
        let problem =
            || source.error(root.offset, "the type has no name").with_help("give the schema a `title` of one word");
        roots = vec![(name.ok_or_else(problem)?.to_owned(), root)];
    }
    let mut schema = schema_in(namespace);
    schema.declare("json", NAMESPACE);
    if !namespace.is_empty() {
        schema.declare("", namespace);
    }
    for (name, root) in roots {
        let known = converter.gather(&[root])?;
        schema.push(converter.element(&name, &known, JsonMember::default(), 0)?);
    }
    while let Some((name, ty, known)) = converter.unwritten.pop() {
        schema.push(converter.complex_type(ty, &known, 0)?.with_attribute("name", &name));
    }
    Ok(schema.to_document())
}

struct Converter<'a> {
    resolver: Resolver<'a>,
    /// The types that a `$ref` leads to, by the places of their schemas. They are named, since they may contain themselves.
    names: HashMap<Vec<usize>, String>,
    unwritten: Vec<(String, &'static str, Keywords<'a>)>,
    count: usize,
}

impl<'a> Converter<'a> {
    fn gather(&self, schemas: &[&'a Json]) -> Result<Keywords<'a>> {
        self.resolver.gather(Keywords::default(), schemas)
    }

    fn place(&self, known: &Keywords<'a>) -> &'a Json {
        known.parts.first().copied().unwrap_or(self.resolver.root)
    }

    /// The declaration for one value.
    fn element(&mut self, name: &str, known: &Keywords<'a>, mut member: JsonMember, depth: usize) -> Result<Element> {
        self.count += 1;
        if self.count > MOST_ELEMENTS || depth > MOST_DEPTH {
            let message =
                format!("the schema expands past the limit of {MOST_ELEMENTS} members, or {MOST_DEPTH} levels");
            return Err(self.resolver.error(self.place(known), message));
        }
        let mut element =
            annotation(known).into_iter().fold(xs("element").with_attribute("name", name), Element::with_child);
        let alternatives = self.resolver.alternatives(known)?;
        member.is_any = alternatives.is_none();
        member.mark(&mut element);
        let Some(mut alternatives) = alternatives else { return Ok(element.with_attribute("type", "xs:string")) };
        if alternatives.extract_if(.., |it| it.0 == "null").count() > 0 {
            element.set_attribute("nillable", "true");
        }
        let unsupported = |what| Err(self.resolver.unsupported(self.place(known), what));
        match &alternatives[..] {
            [] => unsupported("a schema that allows nothing, or only null,"),
            [("object" | "array", known)] if known.values().is_some() => unsupported("an `enum` of objects or arrays"),
            [(ty @ ("object" | "array"), known)] => Ok(match self.type_name(ty, known, name) {
                Some(name) => element.with_attribute("type", &name),
                None => element.with_child(self.complex_type(ty, known, depth)?),
            }),
            all if all.iter().any(|it| matches!(it.0, "object" | "array")) => {
                unsupported("a choice of an object or an array and anything but null")
            }
            [(ty, known)] => {
                let scalar = self.resolver.scalar(ty, known)?;
                Ok(match scalar.built_in() {
                    Some(name) => element.with_attribute("type", &name),
                    None => element.with_child(scalar.definition()),
                })
            }
            _ => {
                // A text is read as the first member that accepts it: `1` is a number before it is true or a string.
                alternatives.sort_by_key(|it| (it.0 == "string", it.0 == "boolean"));
                let mut union = xs("union");
                for (ty, known) in &alternatives {
                    union.push(self.resolver.scalar(ty, known)?.definition());
                }
                Ok(element.with_child(xs("simpleType").with_child(union)))
            }
        }
    }

    fn type_name(&mut self, ty: &'static str, known: &Keywords<'a>, element: &str) -> Option<String> {
        const STRUCTURAL: [&str; 8] =
            ["type", "properties", "required", "additionalProperties", "items", "minItems", "maxItems", "uniqueItems"];
        let reference = known.reference.as_ref()?;
        let parts = known.parts.iter().filter(|part| STRUCTURAL.iter().any(|keyword| part.get(keyword).is_some()));
        let places: Vec<_> = parts.map(|part| part.offset).chain([usize::from(ty == "array")]).collect();
        if !self.names.contains_key(&places) {
            let mut name = if reference.is_empty() { format!("{element}Type") } else { name_of(reference) };
            if self.names.values().any(|taken| *taken == name) {
                name = format!("{name}.{}", self.names.len());
            }
            self.names.insert(places.clone(), name.clone());
            self.unwritten.push((name, ty, known.clone()));
        }
        self.names.get(&places).cloned()
    }

    fn complex_type(&mut self, ty: &str, known: &Keywords<'a>, depth: usize) -> Result<Element> {
        let sequence = match ty {
            "array" => xs("sequence").with_child(self.array(
                ITEM,
                known,
                JsonMember { form: Form::Items, ..JsonMember::default() },
                depth,
            )?),
            _ => self.members(known, depth)?,
        };
        Ok(xs("complexType").with_child(sequence))
    }

    fn members(&mut self, known: &Keywords<'a>, depth: usize) -> Result<Element> {
        let mut closed = Vec::new();
        for part in &known.parts {
            match part.get("additionalProperties") {
                Some(Json { kind: Kind::Boolean(false), .. }) => closed.push(part.get("properties")),
                Some(others) if self.resolver.alternatives(&self.gather(&[others])?)?.is_some() => {
                    return Err(self.resolver.unsupported(others, "a schema for `additionalProperties`"));
                }
                _ => {}
            }
        }
        let mut required = Vec::new();
        for key in known.all("required").flat_map(items) {
            required.push(key.as_str().ok_or_else(|| self.resolver.error(key, "expected the key of a member"))?);
        }
        let listed = known.all("properties").flat_map(Json::members).map(|member| member.0.as_str());
        let (mut sequence, mut written) = (xs("sequence"), HashSet::new());
        for key in listed.chain(required.iter().copied()).filter(|&key| written.insert(key)) {
            let is_required = required.contains(&key);
            if closed.iter().all(|listed| listed.is_some_and(|it| it.get(key).is_some())) {
                let schemas: Vec<_> = known.all("properties").filter_map(|it| it.get(key)).collect();
                sequence.push(self.member(&name_of(key), &self.gather(&schemas)?, is_required, depth)?);
            } else if is_required {
                return Err(self.resolver.error(self.place(known), format!("`{key}` is both required and forbidden")));
            }
        }
        let any =
            [("namespace", NAMESPACE), ("processContents", "skip"), ("minOccurs", "0"), ("maxOccurs", "unbounded")];
        if closed.is_empty() {
            sequence.push(any.into_iter().fold(xs("any"), |any, (name, value)| any.with_attribute(name, value)));
        }
        Ok(sequence)
    }

    fn member(&mut self, name: &str, known: &Keywords<'a>, is_required: bool, depth: usize) -> Result<Element> {
        let mut alternatives = self.resolver.alternatives(known)?.unwrap_or_default();
        let is_nullable = alternatives.extract_if(.., |it| it.0 == "null").count() > 0;
        match &alternatives[..] {
            [("array", known)] if known.values().is_none() => self.array(
                name,
                known,
                JsonMember { form: Form::Array, is_required, is_nullable, ..JsonMember::default() },
                depth,
            ),
            _ if is_required => self.element(name, known, JsonMember::default(), depth + 1),
            _ => Ok(self.element(name, known, JsonMember::default(), depth + 1)?.with_attribute("minOccurs", "0")),
        }
    }

    /// The particle for the items of an array.
    fn array(&mut self, name: &str, known: &Keywords<'a>, member: JsonMember, depth: usize) -> Result<Element> {
        let min = self.resolver.count(known, "minItems", Ordering::Greater)?.unwrap_or(0);
        let max = self.resolver.count(known, "maxItems", Ordering::Less)?;
        if max == Some(0) {
            return Err(self.resolver.unsupported(self.place(known), "an array that is always empty"));
        }
        let mut item = self.gather(&known.all("items").collect::<Vec<_>>())?;
        item.outer = known.parts.clone();
        // An array's items may contain the array, with no `$ref` of their own.
        item.reference = item.reference.or(known.reference.as_ref().map(|array| format!("{array}Item")));
        let member = JsonMember { is_nonempty: min > 0, is_unique: known.is_set("uniqueItems"), ..member };
        let may_be_absent = member.form == Form::Array && (!member.is_required || member.is_nullable);
        let element = (self.element(name, &item, member, depth + 1)?)
            .with_attribute("minOccurs", &if may_be_absent && min == 1 { 0 } else { min }.to_string())
            .with_attribute("maxOccurs", &max.map_or("unbounded".to_owned(), |max| max.to_string()));
        Ok(if may_be_absent && min > 1 {
            xs("sequence").with_attribute("minOccurs", "0").with_child(element)
        } else {
            element
        })
    }
}

fn annotation(known: &Keywords<'_>) -> Option<Element> {
    let text = |keyword| {
        let parts = known.outer.iter().chain(&known.parts);
        parts.filter_map(|part| part.get(keyword)?.as_str()).find(|it| first_illegal_char(it).is_none())
    };
    let documentation = text("description").map(|text| xs("documentation").with_text(text));
    let unit = text("unit").map(|unit| xs("appinfo").with_child(Element::new("unit").with_text(unit)));
    let parts: Vec<_> = documentation.into_iter().chain(unit).collect();
    (!parts.is_empty()).then(|| parts.into_iter().fold(xs("annotation"), Element::with_child))
}
