//! The generic DEVS message, which spells any object as its class and its variables:
//! `<Message><content><port>p</port><entity><class>Job</class><id type="int">7</id></entity></content></Message>`.

use devsgate_xml::{Element, Name, Node, XSI, did_you_mean, excerpt};

use super::markup::{blank, copy, into_nil, is_nil, keep_prefixes, own_attributes, xsi_type};
use super::program::{slot_of, slots};
use crate::error::Refusal;
use crate::message_type::MessageType;
use crate::names::closest;
use crate::xsd::{Field, FieldKind, Model, Simple, Type, TypeId, XSD};

/// One object of a message.
pub(crate) struct Entity<'a> {
    /// Without its package.
    pub(crate) class: String,
    /// The derived type that it has, if it names one.
    subtype: Option<&'a str>,
    variables: Vec<&'a Element>,
}

pub(crate) fn is_generic(value: &Element) -> bool {
    value.is("Message") && value.find("content").is_some_and(|content| content.find("entity").is_some())
}

pub(crate) fn entities(message: &Element) -> Result<Vec<Entity<'_>>, Refusal> {
    let mut entities = Vec::new();
    for content in message.find_all("content") {
        let entity = content.find("entity").ok_or_else(|| Refusal::new("Message/content", "it has no `entity`"))?;
        let class = entity.find("class").ok_or_else(|| Refusal::new("Message/content/entity", "it has no `class`"))?;
        let name = class.find_attribute("name").map_or_else(|| class.trimmed_text(), Into::into);
        // Writers differ on whether the variables are beside the class or within it.
        let variables = class.children().chain(entity.children().filter(|child| !std::ptr::eq(*child, class)));
        let class = name.rsplit(['.', '$']).next().unwrap_or_default().to_owned();
        entities.push(Entity { class, subtype: entity.attribute("type"), variables: variables.collect() });
    }
    Ok(entities)
}

/// The object of a message on a link, which carries one value at a time.
pub(crate) fn sole_entity(message: &Element) -> Result<Entity<'_>, Refusal> {
    let entities = entities(message)?;
    let refusal = Refusal::new("Message", format!("it has {} `content` elements, and a value is one", entities.len()));
    crate::names::only(entities).ok_or(refusal)
}

impl Entity<'_> {
    /// The object as an element of a type, not yet validated.
    pub(crate) fn to_element(&self, ty: &MessageType) -> Result<Element, Refusal> {
        let loose = self.subtype.iter().fold(Element::new("entity"), |it, name| it.with_attribute("type", name));
        let loose = self.variables.iter().fold(loose, |all, one| all.with_child((*one).clone()));
        Adoption { model: ty.model(), is_generic: true }.element(&loose, ty.root(), &ty.root().label())
    }
}

/// An element whose fields have the names of a type's, but not their namespace, order or kind, as one of that type.
pub(crate) fn adopt(loose: &Element, ty: &MessageType) -> Result<Element, Refusal> {
    Adoption { model: ty.model(), is_generic: false }.element(loose, ty.root(), &ty.root().label())
}

struct Adoption<'a> {
    model: &'a Model,
    /// Whether a `type` attribute always names a variable's type, and so is never a field.
    is_generic: bool,
}

impl<'a> Adoption<'a> {
    fn element(&self, loose: &Element, field: &Field, path: &str) -> Result<Element, Refusal> {
        let declared = &self.model.types[field.ty];
        if declared.is_any {
            return Ok(self.any(loose, &field.name));
        }
        let is_field = |ty: &Type| !self.is_generic && closest("type", &ty.fields, |it| it.name.local()).is_some();
        let label = loose.attribute_in(XSI, "type").or(loose.attribute("type").filter(|_| !is_field(declared)));
        let stand_in = stand_in(self.model, field.ty, label);
        let ty = &self.model.types[stand_in.unwrap_or(field.ty)];
        // Outside a generic message, a name that is no type's may be data, or a type whose fields would be lost.
        if let Some(label) = label.filter(|_| stand_in.is_none() && !self.is_generic)
            && !(is_field(ty) && loose.attribute_in(XSI, "type").is_none())
            && !self.is_name_of(label, field)
        {
            return Err(refusal(loose, path, format!("`{}` is not a type that it may have", excerpt(label))));
        }
        let mut element = blank(&field.name, stand_in.and(ty.name.as_ref()));
        let is_label = |name: &Name| *name == "type".into() && label.is_some() && !is_field(ty);
        let mut given = Vec::new();
        for (name, value) in own_attributes(loose).filter(|(name, _)| !is_label(name)) {
            let (index, field) = self.field(ty, name.local(), FieldKind::Attribute, loose, path)?;
            if given.contains(&index) {
                return Err(refusal(loose, &format!("{path}/{}", field.label()), "it holds one value"));
            }
            given.push(index);
            _ = keep_prefixes(loose, value, &mut element);
            element.set_attribute(field.name.clone(), value);
        }
        let element = self.content(loose, ty, element, given, path)?;
        Ok(if is_nil(loose) { into_nil(element) } else { element })
    }

    /// Adds the children and text of `loose`. The fields in `given` have their one value already.
    fn content(
        &self,
        loose: &Element,
        ty: &'a Type,
        mut element: Element,
        mut given: Vec<usize>,
        path: &str,
    ) -> Result<Element, Refusal> {
        let (slots, mut children) = (slots(ty), Vec::new());
        for node in loose.nodes() {
            let child = match node {
                Node::Element(child) => child,
                Node::Text(text) => {
                    _ = keep_prefixes(loose, text, &mut element);
                    element.push_text(text);
                    continue;
                }
            };
            let (index, field) = self.field(ty, child.local_name(), FieldKind::Element, child, path)?;
            let path = format!("{path}/{}", field.label());
            if field.kind == FieldKind::Element {
                let adopted = self.element(child, field, &path)?;
                if ty.is_mixed {
                    element.push(adopted)
                } else {
                    children.push((slot_of(&slots, index), adopted))
                }
                continue;
            }
            let has_more = child.children().next().is_some() || own_attributes(child).any(|it| it.0.local() != "type");
            if given.contains(&index) || has_more || (field.kind == FieldKind::Text && !loose.trimmed_text().is_empty())
            {
                return Err(refusal(child, &path, "it holds one value"));
            }
            given.push(index);
            _ = keep_prefixes(child, &child.text(), &mut element);
            match field.kind {
                FieldKind::Text if is_nil(child) => element = into_nil(element),
                FieldKind::Text => element.push_text(&child.text()),
                _ if is_nil(child) => {}
                _ => element.set_attribute(field.name.clone(), &child.text()),
            }
        }
        children.sort_by_key(|&(slot, _)| slot);
        Ok(children.into_iter().fold(element, |element, (_, child)| element.with_child(child)))
    }

    /// The field of this name, with its index. Where two have it, the one of this kind.
    fn field(
        &self,
        ty: &'a Type,
        name: &str,
        kind: FieldKind,
        at: &Element,
        path: &str,
    ) -> Result<(usize, &'a Field), Refusal> {
        let path = format!("{path}/{}", excerpt(name));
        let mut fields: Vec<_> = ty.fields.iter().enumerate().collect();
        if self.is_generic && fields.iter().filter(|(_, field)| field.name.local() == name).count() > 1 {
            return Err(refusal(
                at,
                &path,
                "two fields have this name, and a generic message can't say which it means",
            ));
        }
        fields.sort_by_key(|(_, field)| field.kind != kind);
        closest(name, &fields, |(_, field)| field.name.local()).copied().ok_or_else(|| {
            let help = did_you_mean(name, ty.fields.iter().map(|field| field.name.local()));
            refusal(
                at,
                &path,
                format!("there is no such field{}", help.map(|it| format!(" ({it})")).unwrap_or_default()),
            )
        })
    }

    /// A field of any type, which keeps the built-in type that it says it has.
    fn any(&self, loose: &Element, name: &Name) -> Element {
        let label = loose.attribute("type").filter(|_| self.is_generic);
        let built_in = label.and_then(|label| Simple::built_in_name(label).filter(|name| *name == label));
        let ty = xsi_type(loose).or(built_in.map(|local| Name::new(XSD, local)));
        if built_in.is_none() && label != Some("anyType") {
            return copy(loose, name, ty.as_ref());
        }
        let mut unlabelled = Element::new(name.clone());
        loose.namespaces().collect::<Vec<_>>().iter().rev().for_each(|(prefix, uri)| unlabelled.declare(prefix, uri));
        for attribute in loose.attributes().iter().filter(|it| *it.name() != "type".into()) {
            unlabelled.set_attribute(attribute.name().clone(), attribute.value());
        }
        for node in loose.nodes() {
            match node {
                Node::Element(child) => unlabelled.push(child.clone()),
                Node::Text(text) => unlabelled.push_text(text),
            }
        }
        copy(&unlabelled, name, ty.as_ref())
    }

    /// Whether a label names a field's declared type, or any simple type for a field that has one.
    fn is_name_of(&self, label: &str, field: &Field) -> bool {
        let local = local_part(label);
        let is_simple = self.model.types[field.ty].simple.is_some() && Simple::built_in_name(local).is_some();
        let declared = self.model.types[field.ty].name.as_ref().unwrap_or(&field.name);
        is_simple || declared.local() == local
    }
}

fn refusal(at: &Element, path: &str, message: impl Into<String>) -> Refusal {
    Refusal { offset: Some(at.offset()), ..Refusal::new(path, message) }
}

/// A type's name, without its prefix or package.
fn local_part(name: &str) -> &str {
    name.rsplit([':', '.']).next().unwrap_or_default().trim()
}

fn stand_in(model: &Model, declared: TypeId, name: Option<&str>) -> Option<TypeId> {
    let local = local_part(name?);
    model.types[declared].derived.iter().copied().find(|&derived| model.label(derived) == local)
}

/// A value as a generic message. Without its type, no variable says what type it has.
pub(crate) fn write(value: &Element, ty: Option<&MessageType>, port: &str) -> Element {
    let class = ty.map_or(value.local_name(), MessageType::local_name);
    let entity = Element::new("entity").with_child(Element::new("class").with_text(class));
    let entity = with_variables(entity, value, ty.map(|ty| (ty.model(), ty.root().ty)), true);
    let content = Element::new("content").with_child(Element::new("port").with_text(port)).with_child(entity);
    Element::new("Message").with_child(content)
}

fn with_variables(mut holder: Element, value: &Element, ty: Option<(&Model, TypeId)>, is_root: bool) -> Element {
    let subtype = ty.and_then(|(model, declared)| stand_in(model, declared, value.attribute_in(XSI, "type")));
    let ty = ty.map(|(model, declared)| (model, subtype.unwrap_or(declared)));
    let variable = |name: &Name, kind| {
        let field =
            ty.and_then(|(model, ty)| model.types[ty].fields.iter().find(|it| it.kind == kind && it.name == *name));
        let ty = ty.zip(field).map(|((model, _), field)| (model, field.ty));
        let element = Element::new(name.local());
        (ty.iter().fold(element, |it, (model, ty)| it.with_attribute("type", &model.label(*ty))), ty)
    };
    let is_any = ty.is_none_or(|(model, ty)| model.types[ty].is_any);
    if let Some(own) = xsi_type(value).filter(|_| is_any && !is_root) {
        holder.set_attribute("type", own.local());
    } else if let Some((model, ty)) = ty.filter(|_| !is_root || subtype.is_some()) {
        holder.set_attribute("type", &model.label(ty));
    }
    let has_text =
        value.children().next().is_none() && (is_any || ty.is_some_and(|(model, ty)| model.types[ty].text().is_some()));
    let is_boxed = has_text && (is_root || own_attributes(value).next().is_some());
    let filled = |mut element: Element, text: &str| {
        _ = keep_prefixes(value, text, &mut element);
        element.with_text(text)
    };
    let marked = |element: Element| if is_nil(value) { into_nil(element) } else { element };
    if is_boxed {
        holder.push(marked(filled(variable(&"value".into(), FieldKind::Text).0, &value.text())));
    } else {
        holder = marked(holder);
    }
    for (name, text) in own_attributes(value) {
        holder.push(filled(variable(name, FieldKind::Attribute).0, text));
    }
    for node in value.nodes().filter(|_| !is_boxed) {
        match node {
            Node::Text(text) => holder = filled(holder, text),
            Node::Element(child) => {
                let (element, ty) = variable(child.name(), FieldKind::Element);
                holder.push(with_variables(element, child, ty, false));
            }
        }
    }
    holder
}
