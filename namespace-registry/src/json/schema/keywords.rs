//! Gathering what a JSON Schema says of one value, through `$ref`, `allOf`, `anyOf` and `oneOf`.

use devsgate_xml::json::{Json, Kind};
use devsgate_xml::{Diagnostic, Source, excerpt};
use percent_encoding::percent_decode_str;

use super::Result;
use crate::json::read::canonical;

/// Those that restrict values in a way that XML Schema has no form for. Ignoring one would pass a wrong value.
const UNSUPPORTED: &str = "not if patternProperties propertyNames minProperties maxProperties dependencies \
    dependentRequired dependentSchemas unevaluatedProperties unevaluatedItems prefixItems contains $dynamicRef \
    $recursiveRef divisibleBy disallow extends";
/// Each type, with the keywords that imply it where a schema names none.
const TYPES: [(&str, &str); 7] = [
    ("null", ""),
    ("boolean", ""),
    ("integer", ""),
    ("number", "minimum maximum exclusiveMinimum exclusiveMaximum multipleOf"),
    ("string", "minLength maxLength pattern"),
    ("array", "items minItems maxItems uniqueItems"),
    ("object", "properties required additionalProperties"),
];
const MOST_PARTS: usize = 256;

/// Schemas that all hold of one value.
#[derive(Clone, Default)]
pub(super) struct Keywords<'a> {
    pub(super) parts: Vec<&'a Json>,
    /// Those of the array whose items these are about. Only their annotations count.
    pub(super) outer: Vec<&'a Json>,
    /// The last step of the first `$ref` that led to one of them.
    pub(super) reference: Option<String>,
}

pub(super) struct Resolver<'a> {
    pub(super) source: &'a Source,
    pub(super) root: &'a Json,
}

impl<'a> Keywords<'a> {
    pub(super) fn all(&self, keyword: &'static str) -> impl Iterator<Item = &'a Json> {
        self.parts.iter().filter_map(move |part| part.get(keyword))
    }

    pub(super) fn is_set(&self, keyword: &'static str) -> bool {
        self.all(keyword).any(|it| matches!(it.kind, Kind::Boolean(true)))
    }

    /// The values that every `enum` and `const` allows, if there is any of those.
    pub(super) fn values(&self) -> Option<Vec<&'a Json>> {
        let lists = self.all("enum").map(items).chain(self.all("const").map(std::slice::from_ref));
        lists.map(Vec::from_iter).reduce(|mut all, one| {
            let allowed: Vec<_> = one.into_iter().map(canonical).collect();
            all.retain(|value| allowed.contains(&canonical(value)));
            all
        })
    }
}

pub(super) fn items(json: &Json) -> &[Json] {
    if let Kind::Array(items) = &json.kind { items } else { std::slice::from_ref(json) }
}

pub(super) fn has_type(value: &Json, ty: &str) -> bool {
    match ty {
        "integer" => matches!(value.kind, Kind::Number(_)) && !canonical(value).contains('.'),
        _ => value.kind.label().ends_with(ty),
    }
}

impl<'a> Resolver<'a> {
    pub(super) fn error(&self, at: &Json, message: impl Into<String>) -> Diagnostic {
        self.source.error(at.offset, message)
    }

    pub(super) fn unsupported(&self, at: &Json, what: &str) -> Diagnostic {
        self.error(at, format!("{what} has no form in XML Schema, so it could not be enforced"))
    }

    /// The keywords of these schemas, and of all that they refer to or are made of.
    pub(super) fn gather(&self, mut known: Keywords<'a>, schemas: &[&'a Json]) -> Result<Keywords<'a>> {
        for &schema in schemas {
            match schema.kind {
                Kind::Object(_) if known.parts.iter().any(|it| std::ptr::eq(*it, schema)) => continue,
                Kind::Object(_) if known.parts.len() == MOST_PARTS => {
                    return Err(self.error(schema, format!("more than the limit of {MOST_PARTS} schemas hold here")));
                }
                Kind::Object(_) => known.parts.push(schema),
                Kind::Boolean(true) => continue,
                Kind::Boolean(false) => return Err(self.unsupported(schema, "a schema that allows nothing")),
                Kind::Array(_) => return Err(self.unsupported(schema, "a schema for each item of an array")),
                _ => return Err(self.error(schema, format!("expected a schema, and got {}", schema.kind.label()))),
            }
            let is_unsupported = |key: &str| UNSUPPORTED.split(' ').any(|it| it == key);
            if let Some((key, value)) = schema.members().iter().find(|member| is_unsupported(&member.0)) {
                return Err(self.unsupported(value, &format!("`{key}`")));
            }
            let mut inner: Vec<_> = schema.get("allOf").into_iter().flat_map(items).collect();
            if let Some(reference) = schema.get("$ref") {
                let (name, target) = self.follow(reference)?;
                known.reference.get_or_insert(name);
                inner.push(target);
            }
            known = self.gather(known, &inner)?;
        }
        Ok(known)
    }

    fn follow(&self, reference: &Json) -> Result<(String, &'a Json)> {
        let written = reference.as_str().unwrap_or_default();
        let (document, pointer) = written.split_once('#').unwrap_or((written, ""));
        let id = self.root.get("$id").and_then(Json::as_str).unwrap_or_default().trim_end_matches('#');
        let pointer = percent_decode_str(pointer).decode_utf8_lossy();
        let steps: Vec<_> = pointer.split('/').skip(1).map(|it| it.replace("~1", "/").replace("~0", "~")).collect();
        let is_local = (document.is_empty() || document == id) && (pointer.is_empty() || pointer.starts_with('/'));
        let step = |at: &'a Json, step: &String| at.get(step).or_else(|| items(at).get(step.parse::<usize>().ok()?));
        match steps.iter().try_fold(self.root, step).filter(|_| is_local && reference.as_str().is_some()) {
            Some(target) => Ok((steps.last().cloned().unwrap_or_default(), target)),
            None => Err(self
                .error(reference, format!("`{}` leads to nothing in this file", excerpt(written)))
                .with_help("a `$ref` is `#` and a JSON Pointer, such as `#/$defs/Point`; nothing is fetched")),
        }
    }

    /// Each type that the value may have, with all that holds of it then. `None` if it may be anything.
    pub(super) fn alternatives(&self, known: &Keywords<'a>) -> Result<Option<Vec<(&'static str, Keywords<'a>)>>> {
        let choices: Vec<_> = known.all("anyOf").chain(known.all("oneOf")).collect();
        let Some(choice) = choices.first() else { return self.types(known) };
        let mut alternatives = Vec::new();
        for branch in items(choice) {
            let branch = self.gather(known.clone(), &[branch])?;
            if let Some(second) = branch.all("anyOf").chain(branch.all("oneOf")).nth(1) {
                return Err(self.unsupported(second, "one `anyOf` or `oneOf` within or beside another"));
            }
            let types = self.types(&branch)?;
            alternatives.extend(types.ok_or_else(|| self.unsupported(choice, "a branch with no type"))?);
        }
        let may_overlap = |(left, own): &(&str, Keywords<'_>), (right, other): &(&str, Keywords<'_>)| {
            let are_apart = own.values().zip(other.values()).is_some_and(|(own, other)| {
                own.iter().all(|own| other.iter().all(|other| canonical(own) != canonical(other)))
            });
            !are_apart && (left == right || [left, right].iter().all(|it| matches!(**it, "integer" | "number")))
        };
        let mut pairs =
            alternatives.iter().enumerate().flat_map(|(at, it)| alternatives[..at].iter().zip(std::iter::repeat(it)));
        if known.all("oneOf").next().is_some() && pairs.any(|(left, right)| may_overlap(left, right)) {
            return Err(self.unsupported(choice, "a `oneOf` with two branches of one type"));
        }
        Ok(Some(alternatives))
    }

    fn types(&self, known: &Keywords<'a>) -> Result<Option<Vec<(&'static str, Keywords<'a>)>>> {
        let is_known = |name: &&Json| TYPES.iter().any(|ty| name.as_str() == Some(ty.0));
        if let Some(name) = known.all("type").flat_map(items).find(|name| !is_known(name)) {
            let problem = self.error(name, format!("{} is not a type of JSON Schema", excerpt(&name.to_string())));
            return Err(problem.suggesting(name.as_str().unwrap_or_default(), TYPES.map(|ty| ty.0)));
        }
        let (values, is_stated) = (known.values(), known.all("type").next().is_some());
        let is_possible = |&(ty, keywords): &(&'static str, &'static str)| {
            let is_named =
                |name: &Json| name.as_str() == Some(ty) || (ty == "integer" && name.as_str() == Some("number"));
            let is_allowed = known.all("type").all(|names| items(names).iter().any(is_named));
            let is_implied = || keywords.split_terminator(' ').any(|keyword| known.all(keyword).next().is_some());
            match &values {
                // OpenAPI 3.0's spelling.
                None if ty == "null" && is_stated && known.is_set("nullable") => true,
                Some(values) => is_allowed && values.iter().any(|value| has_type(value, ty)),
                None => is_allowed && (is_stated || is_implied()),
            }
        };
        let mut types: Vec<_> = TYPES.into_iter().filter(is_possible).map(|ty| ty.0).collect();
        if types.contains(&"number") {
            types.retain(|&ty| ty != "integer");
        }
        let is_any = types.is_empty() && !is_stated && values.is_none();
        Ok((!is_any).then(|| types.into_iter().map(|ty| (ty, known.clone())).collect()))
    }
}
