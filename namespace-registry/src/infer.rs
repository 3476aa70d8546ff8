//! A schema from a sample value.

use devsgate_xml::json::{Json, Kind};
use devsgate_xml::{Diagnostic, Element, Source, XSI, excerpt, is_name, trim};

use crate::decimal::Decimal;
use crate::names::file_stem;
use crate::translate::is_nil;
use crate::xsd::{schema_in, xs};

/// Writes an XML Schema that accepts a sample XML or JSON value.
///
/// `name` and `namespace` replace those of an XML sample's root. A JSON sample is named for its file by default.
/// Whole numbers are `xs:long` and others `xs:double`; a field that some items of a list lack is optional.
pub fn infer_schema(sample: &Source, name: Option<&str>, namespace: Option<&str>) -> Result<String, Diagnostic> {
    let mut root = Shape::default();
    let (own_name, own_namespace) = if trim(sample.text()).starts_with('<') {
        let element = sample.parse_xml()?;
        root.add_xml(&element, element.namespace(), sample)?;
        (element.local_name().to_owned(), element.namespace().to_owned())
    } else {
        let neither = |mut problem: Diagnostic| {
            problem.message.insert_str(0, "the sample is neither XML nor JSON: ");
            problem
        };
        root.add_json(&Json::parse(sample).map_err(neither)?).map_err(|problem| problem.in_file(sample.name()))?;
        (file_stem(sample.name()).to_owned(), String::new())
    };
    let (name, namespace) = (name.unwrap_or(&own_name), namespace.unwrap_or(&own_namespace));
    if !is_name(name) {
        return Err(
            Diagnostic::new(format!("`{}` cannot be the name of a type", excerpt(name))).with_help("give a name")
        );
    }
    Ok(schema_in(namespace).with_child(root.declaration(name)).to_document())
}

/// What has been seen of one element or attribute, in all its occurrences.
#[derive(Default)]
struct Shape {
    count: usize,
    text: Option<&'static str>,
    has_empty: bool,
    is_nillable: bool,
    is_interleaved: bool,
    has_foreign_attributes: bool,
    children: Vec<Member>,
    attributes: Vec<Member>,
}

#[derive(Default)]
struct Member {
    name: String,
    shape: Shape,
    /// In how many of the parent's occurrences it is.
    parents: usize,
    repeats: bool,
    is_unqualified: bool,
}

/// The index of the member, which goes in at `after` if it is new.
fn member(members: &mut Vec<Member>, name: &str, after: usize) -> usize {
    members.iter().position(|member| member.name == name).unwrap_or_else(|| {
        members.insert(after, Member { name: name.to_owned(), ..Member::default() });
        after
    })
}

fn type_of_text(text: &str) -> &'static str {
    let text = trim(text);
    let digits = text.trim_start_matches('-').as_bytes();
    match text {
        "true" | "false" => "boolean",
        // `007` is a code, not a number.
        _ if matches!(digits, [b'0', b'0'..=b'9', ..] | [b'+', ..]) => "string",
        _ if text.parse::<i64>().is_ok() => "long",
        _ if text.len() <= digits.len() + 1 && !digits.is_empty() && digits.iter().all(u8::is_ascii_digit) => "integer",
        _ if Decimal::parse(text).is_some() => "double",
        _ => "string",
    }
}

impl Shape {
    fn add_text(&mut self, ty: &'static str) {
        self.text = Some(match (self.text.unwrap_or(ty), ty) {
            (known, new) if known == new => new,
            ("long" | "integer", "long" | "integer") => "integer",
            ("long" | "integer" | "double", "long" | "integer" | "double") => "double",
            _ => "string",
        });
    }

    fn add_xml(&mut self, element: &Element, namespace: &str, sample: &Source) -> Result<(), Diagnostic> {
        self.count += 1;
        self.is_nillable |= element.attribute_in(XSI, "nil").is_some();
        match &*element.text() {
            "" => self.has_empty |= !is_nil(element),
            text => self.add_text(type_of_text(text)),
        }
        for attribute in element.attributes().iter().filter(|it| it.name().namespace() != XSI) {
            if attribute.name().namespace().is_empty() {
                let end = self.attributes.len();
                let index = member(&mut self.attributes, attribute.name().local(), end);
                self.attributes[index].parents += 1;
                self.attributes[index].shape.add_text(type_of_text(attribute.value()));
            } else {
                self.has_foreign_attributes = true;
            }
        }
        let (mut next, mut present) = (0, Vec::new());
        for child in element.children() {
            if ![namespace, ""].contains(&child.namespace()) {
                let message = format!("`{}` is in a second namespace, and one schema has only one", child.name());
                return Err(sample.error(child.offset(), message));
            }
            let index = member(&mut self.children, child.local_name(), next);
            self.is_interleaved |= index + 1 < next;
            next = next.max(index + 1);
            let member = &mut self.children[index];
            member.is_unqualified = child.namespace() != namespace;
            if present.contains(&child.local_name()) {
                member.repeats = true;
            } else {
                member.parents += 1;
                present.push(child.local_name());
            }
            member.shape.add_xml(child, namespace, sample)?;
        }
        Ok(())
    }

    fn add_json(&mut self, json: &Json) -> Result<(), Diagnostic> {
        self.count += 1;
        match &json.kind {
            Kind::Null => self.is_nillable = true,
            Kind::Boolean(_) => self.add_text("boolean"),
            Kind::Number(number) => {
                self.add_text(if number.contains(['.', 'e', 'E']) { "double" } else { type_of_text(number) })
            }
            Kind::String(_) => self.add_text("string"),
            Kind::Array(_) => self.add_json_member("item", json)?,
            Kind::Object(members) => members.iter().try_for_each(|(name, value)| self.add_json_member(name, value))?,
        }
        Ok(())
    }

    fn add_json_member(&mut self, name: &str, json: &Json) -> Result<(), Diagnostic> {
        if !is_name(name) {
            return Err(Diagnostic::new(format!("the key `{}` cannot be the name of an XML element", excerpt(name))));
        }
        let end = self.children.len();
        let index = member(&mut self.children, name, end);
        let member = &mut self.children[index];
        match &json.kind {
            Kind::Null => Ok(()),
            Kind::Array(items) => {
                member.repeats = true;
                items.iter().try_for_each(|item| member.shape.add_json(item))
            }
            _ => {
                member.parents += 1;
                member.shape.add_json(json)
            }
        }
    }

    fn text_type(&self) -> String {
        format!("xs:{}", self.text.filter(|_| !self.has_empty).unwrap_or("string"))
    }

    fn declaration(&self, name: &str) -> Element {
        let mut declaration = xs("element").with_attribute("name", name);
        if self.is_nillable {
            declaration.set_attribute("nillable", "true");
        }
        let attributes = self.attributes.iter().map(|it| {
            let attribute =
                xs("attribute").with_attribute("name", &it.name).with_attribute("type", &it.shape.text_type());
            if it.parents == self.count { attribute.with_attribute("use", "required") } else { attribute }
        });
        let foreign = self.has_foreign_attributes.then(|| xs("anyAttribute").with_attribute("processContents", "skip"));
        let attributes: Vec<_> = attributes.chain(foreign).collect();
        if self.children.is_empty() && attributes.is_empty() {
            return declaration.with_attribute("type", &self.text_type());
        }
        let with_attributes = |owner| attributes.iter().cloned().fold(owner, Element::with_child);
        let complex = match (self.children.is_empty(), self.text) {
            (true, None) => with_attributes(xs("complexType")),
            (true, Some(_)) => {
                let extension = with_attributes(xs("extension").with_attribute("base", &self.text_type()));
                xs("complexType").with_child(xs("simpleContent").with_child(extension))
            }
            (false, None) => with_attributes(xs("complexType").with_child(self.group())),
            (false, Some(_)) => {
                with_attributes(xs("complexType").with_attribute("mixed", "true").with_child(self.group()))
            }
        };
        declaration.with_child(complex)
    }

    fn group(&self) -> Element {
        let any_order = || xs("choice").with_attribute("minOccurs", "0").with_attribute("maxOccurs", "unbounded");
        let mut group = if self.is_interleaved { any_order() } else { xs("sequence") };
        for child in &self.children {
            let mut declaration = child.shape.declaration(&child.name);
            let marks = [
                ("form", "unqualified", child.is_unqualified),
                ("minOccurs", "0", !self.is_interleaved && (child.repeats || child.parents < self.count)),
                ("maxOccurs", "unbounded", !self.is_interleaved && child.repeats),
            ];
            marks.into_iter().filter(|mark| mark.2).for_each(|(name, value, _)| declaration.set_attribute(name, value));
            group.push(declaration);
        }
        group
    }
}
