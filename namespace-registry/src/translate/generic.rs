//! The generic DEVS message, which spells any object as its class and its variables:
//! `<Message><content><port>p</port><entity><class>Job</class><id type="int">7</id></entity></content></Message>`.

use devsgate_xml::{Element, Name, XSI, did_you_mean, excerpt};

use super::apply::{copy, is_nil};
use super::program::{blank, slot_of, slots};
use crate::error::Refusal;
use crate::message_type::MessageType;
use crate::names::closest;
use crate::xsd::{FieldKind, Model, TypeId};

/// One object of a message.
pub(crate) struct Entity<'a> {
    /// Without its package.
    pub(crate) class: String,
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
        entities.push(Entity { class, variables: variables.collect() });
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
        let loose = self.variables.iter().fold(Element::new("entity"), |all, one| all.with_child((*one).clone()));
        adopt(&loose, ty)
    }
}

/// An element whose fields have the names of a type's, but not their namespace, order or kind, as one of that type.
pub(crate) fn adopt(loose: &Element, ty: &MessageType) -> Result<Element, Refusal> {
    adopt_at(loose, &ty.root().name, ty.root().ty, ty.model(), &ty.root().label())
}

fn adopt_at(loose: &Element, name: &Name, declared: TypeId, model: &Model, path: &str) -> Result<Element, Refusal> {
    let stand_in = stand_in(model, declared, loose.attribute("type"));
    let ty = &model.types[stand_in.unwrap_or(declared)];
    if ty.is_any {
        return Ok(copy(loose, name));
    }
    let mut element = blank(name, stand_in.and(ty.name.as_ref())).with_text(&loose.text());
    if is_nil(loose) {
        element.set_attribute(Name::new(XSI, "nil"), "true");
    }
    let fields: Vec<_> = ty.fields.iter().enumerate().collect();
    let find = |name: &str, at: &Element| {
        closest(name, &fields, |(_, field)| field.name.local()).ok_or_else(|| {
            let help =
                did_you_mean(name, ty.fields.iter().map(|field| field.name.local())).map(|it| format!(" ({it})"));
            let message = format!("there is no such field{}", help.unwrap_or_default());
            Refusal { offset: Some(at.offset()), ..Refusal::new(format!("{path}/{}", excerpt(name)), message) }
        })
    };
    let (slots, mut children) = (slots(ty), Vec::new());
    let attributes = loose.attributes().iter().filter(|it| it.name().namespace() != XSI && it.name().local() != "type");
    for attribute in attributes {
        element.set_attribute(find(attribute.name().local(), loose)?.1.name.clone(), attribute.value());
    }
    let mut given = Vec::new();
    for child in loose.children() {
        let &(index, field) = find(child.local_name(), child)?;
        let path = format!("{path}/{}", field.label());
        match field.kind {
            FieldKind::Element => {
                children.push((slot_of(&slots, index), adopt_at(child, &field.name, field.ty, model, &path)?))
            }
            _ if given.contains(&index) || child.children().next().is_some() => {
                return Err(Refusal::new(path, "it holds one value"));
            }
            FieldKind::Attribute => element.set_attribute(field.name.clone(), &child.text()),
            FieldKind::Text if is_nil(child) => element.set_attribute(Name::new(XSI, "nil"), "true"),
            FieldKind::Text => element.push_text(&child.text()),
        }
        given.extend((field.kind != FieldKind::Element).then_some(index));
    }
    children.sort_by_key(|&(slot, _)| slot);
    Ok(children.into_iter().fold(element, |element, (_, child)| element.with_child(child)))
}

fn stand_in(model: &Model, declared: TypeId, name: Option<&str>) -> Option<TypeId> {
    let local = name?.rsplit([':', '.']).next()?.trim();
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
    let ty = ty.map(|(model, declared)| {
        (model, stand_in(model, declared, value.attribute_in(XSI, "type")).unwrap_or(declared))
    });
    let variable = |name: &Name, kind| {
        let field =
            ty.and_then(|(model, ty)| model.types[ty].fields.iter().find(|it| it.kind == kind && it.name == *name));
        let ty = ty.zip(field).map(|((model, _), field)| (model, field.ty));
        let element = Element::new(name.local());
        (ty.iter().fold(element, |it, (model, ty)| it.with_attribute("type", &model.label(*ty))), ty)
    };
    if let Some((model, ty)) = ty.filter(|_| !is_root) {
        holder.set_attribute("type", &model.label(ty));
    }
    let attributes: Vec<_> = value.attributes().iter().filter(|it| it.name().namespace() != XSI).collect();
    let has_text = value.children().next().is_none()
        && ty.is_none_or(|(model, ty)| model.types[ty].text().is_some() || model.types[ty].is_any);
    let fill = |element: Element| match is_nil(value) {
        true => element.with_attribute(Name::new(XSI, "nil"), "true"),
        false => element.with_text(&value.text()),
    };
    match has_text && (is_root || !attributes.is_empty()) {
        true => holder.push(fill(variable(&"value".into(), FieldKind::Text).0)),
        false => holder = fill(holder),
    }
    for attribute in attributes {
        holder.push(variable(attribute.name(), FieldKind::Attribute).0.with_text(attribute.value()));
    }
    for child in value.children() {
        let (element, ty) = variable(child.name(), FieldKind::Element);
        holder.push(with_variables(element, child, ty, false));
    }
    holder
}
