//! Between a model's values and their plain forms, which are those of Python, Java and C++ models.

use std::collections::VecDeque;

use devsgate_engine::Value;
use devsgate_xml::{Element, XSI, excerpt};

use super::heap::Object;
use super::machine::Machine;
use super::{Fault, Outcome, arithmetic};
use crate::program::{Record, Scalar, Slot, Type, exact_integer};

impl Machine<'_, '_> {
    #[inline(never)]
    pub(super) fn has_messages(&self, port: usize) -> bool {
        self.inputs.is_some_and(|inputs| inputs.on_as_sent(&self.program.inputs[port].name).next().is_some())
    }

    #[inline(never)]
    pub(super) fn messages(&mut self, index: usize) -> Outcome<Slot> {
        let (port, mut messages) = (&self.program.inputs[index], self.state.heap.empty_items());
        for value in self.inputs.ok_or_else(Fault::damaged)?.on_as_sent(&port.name) {
            let about = |fault: Fault| Fault::new(format!("on the port `{}`, {}", excerpt(&port.name), fault.0.0));
            messages.push_back(self.read_value(value, &port.ty).map_err(about)?);
        }
        self.state.heap.add(Object::Items(messages))
    }

    pub(super) fn emit(&mut self, port: usize, slot: Slot, ty: &Type) -> Outcome<()> {
        self.state.heap.charge(2 * size_of::<Value>())?;
        let (value, outputs) = (self.plain(slot, ty)?, self.outputs.as_mut().ok_or_else(Fault::damaged)?);
        outputs.emit(&self.program.outputs[port].name, value).map_err(|error| Fault::new(error.to_string()))
    }

    pub(super) fn convert(&mut self, slot: Slot, from: &Type, to: &Type) -> Outcome<Slot> {
        match (slot, to) {
            _ if *from == Type::Object || *to == Type::Object => {
                self.plain(slot, from).and_then(|value| self.read_value(&value, to))
            }
            (Slot::Integer(number), Type::Double) => Ok(Slot::Double(number as f64)),
            (Slot::Integer(number), Type::Int | Type::Long) => arithmetic::integer(Some(number), to),
            (Slot::Double(number), Type::Int | Type::Long) => arithmetic::truncated(number, to),
            (Slot::Double(number), _) => self.state.heap.add(Object::Text(arithmetic::java_text(number))),
            _ => self.scalar_text(slot).and_then(|text| self.state.heap.add(Object::Text(text))),
        }
    }

    fn scalar_text(&mut self, slot: Slot) -> Outcome<String> {
        match slot {
            Slot::Boolean(value) => Ok(value.to_string()),
            Slot::Integer(number) => Ok(number.to_string()),
            Slot::Double(number) => Ok(Value::Number(number).to_string()),
            _ => {
                self.state.heap.charge(self.text(slot).map_or(0, str::len))?;
                self.text(slot).map(str::to_owned).ok_or_else(Fault::damaged)
            }
        }
    }

    /// What is made here counts as garbage of the model's, so that its outputs are within its limit too.
    fn plain(&mut self, slot: Slot, ty: &Type) -> Outcome<Value> {
        Ok(match (slot, ty) {
            (Slot::Null, _) => Value::Undefined,
            (Slot::Double(number), _) => Value::Number(number),
            (Slot::Boolean(value), _) => Value::Number(u8::from(value).into()),
            (Slot::Integer(number), _) if number.unsigned_abs() <= 1 << 53 => Value::Number(number as f64),
            (_, Type::Object) => {
                let Some(Object::Plain(value, bytes)) = self.state.heap.get(slot) else { return Err(Fault::damaged()) };
                let (value, bytes) = (value.clone(), *bytes);
                self.state.heap.charge(bytes).map(|()| value)?
            }
            (_, Type::Message(data)) => self.plain(slot, data)?,
            (_, &Type::Record(index)) => self.element(&self.program.records[index].name, slot, ty)?.into(),
            (_, Type::List(item)) => match self.numbers(slot)?.filter(|numbers| item.is_number() || numbers.is_empty())
            {
                Some(numbers) => numbers.into(),
                None => self.items_element("List", "item", slot, item)?.into(),
            },
            _ => Value::text(self.scalar_text(slot)?),
        })
    }

    fn copy_of_items(&mut self, slot: Slot) -> Outcome<VecDeque<Slot>> {
        let length = self.state.heap.items(slot)?.len();
        self.spend(length)?;
        self.state.heap.charge(length * size_of::<f64>())?;
        self.state.heap.items(slot).cloned()
    }

    fn numbers(&mut self, list: Slot) -> Outcome<Option<Vec<f64>>> {
        let number = |item| match item {
            Slot::Double(number) => Some(number),
            Slot::Integer(number) if number.unsigned_abs() <= 1 << 53 => Some(number as f64),
            _ => None,
        };
        Ok(self.copy_of_items(list)?.into_iter().map(number).collect())
    }

    pub(super) fn items_element(&mut self, name: &str, tag: &str, list: Slot, item: &Type) -> Outcome<Element> {
        let mut items = self.copy_of_items(list)?.into_iter();
        items.try_fold(Element::new(name), |list, slot| Ok(list.with_child(self.element(tag, slot, item)?)))
    }

    /// An element of this name that holds a value.
    pub(super) fn element(&mut self, name: &str, slot: Slot, ty: &Type) -> Outcome<Element> {
        self.state.heap.charge(2 * size_of::<Element>() + name.len())?;
        let mut element = Element::new(name);
        match (slot, ty) {
            (Slot::Null, _) => element.set_attribute(devsgate_xml::Name::new(XSI, "nil"), "true"),
            (_, &Type::Record(index)) => {
                for (field, value) in self.program.records[index].fields.iter().zip(self.copy_of_items(slot)?) {
                    match &field.ty {
                        _ if value == Slot::Null => {}
                        Type::List(item) => {
                            self.items_element(name, &field.name, value, item)?
                                .into_children()
                                .for_each(|it| element.push(it));
                        }
                        other => element.push(self.element(&field.name, value, other)?),
                    }
                }
            }
            (_, Type::List(item)) => element.push(self.items_element("List", "item", slot, item)?),
            (_, Type::Message(data)) => return self.element(name, slot, data),
            (_, Type::Random) => {}
            (_, Type::Object) => match self.plain(slot, ty)?.plain() {
                // Wrapping what comes back round a loop would otherwise nest without end.
                Value::Xml(inner) if depth(inner) > devsgate_xml::MAX_DEPTH / 2 => {
                    return Err(Fault::new("the value nests too deeply"));
                }
                Value::Xml(inner) => element.push(Element::clone(inner)),
                other => element.push_text(&other.to_string()),
            },
            _ => element.push_text(&self.scalar_text(slot)?),
        }
        Ok(element)
    }

    #[inline]
    fn read_value(&mut self, value: &Value, ty: &Type) -> Outcome<Slot> {
        self.spend(1)?;
        match (value, ty) {
            (&Value::Number(number), Type::Double | Type::Object) => return Ok(Slot::Double(number)),
            (&Value::Number(number), Type::Int | Type::Long) => {
                if let Some(integer) = exact_integer(number).filter(|&integer| ty.holds(integer)) {
                    return Ok(Slot::Integer(integer));
                }
            }
            _ => {}
        }
        self.read_other(value, ty)
    }

    #[inline(never)]
    fn read_other(&mut self, value: &Value, ty: &Type) -> Outcome<Slot> {
        match (value.plain(), ty) {
            (Value::Undefined, _) if ty.is_nullable() => Ok(Slot::Null),
            (_, Type::Object) => self.state.heap.add(Object::plain(value.clone())),
            (Value::List(numbers), Type::List(item)) => {
                let items =
                    numbers.iter().map(|&number| self.read_value(&number.into(), item)).collect::<Outcome<_>>()?;
                self.state.heap.add(Object::Items(items))
            }
            (Value::Xml(list), Type::List(item)) if list.local_name() == "List" => {
                self.read_items(list.children(), item)
            }
            (Value::Xml(element), &Type::Record(index)) => self.read_record(element, &self.program.records[index]),
            (Value::Xml(_) | Value::Undefined, _) => Err(self.misfit(&value.to_string(), ty)),
            _ => self.read_text(&value.to_string(), ty),
        }
    }

    fn read_text(&mut self, text: &str, ty: &Type) -> Outcome<Slot> {
        self.spend(1 + text.len() / 64)?;
        // Only a parameter may be spelled as a time.
        let is_misread = *ty == Type::Double && Value::parse(text.trim()).as_number().is_none();
        match self.program.read_scalar(text, ty).filter(|_| !is_misread) {
            Some(Scalar::Fixed(slot)) => Ok(slot),
            Some(Scalar::Text) => self.state.heap.add(Object::Text(text.to_owned())),
            None => Err(self.misfit(text, ty)),
        }
    }

    fn misfit(&self, text: &str, ty: &Type) -> Fault {
        Fault::new(format!("`{}` is not of the type `{}`", excerpt(text), self.program.type_name(ty)))
    }

    fn read_items<'e>(&mut self, elements: impl Iterator<Item = &'e Element>, item: &Type) -> Outcome<Slot> {
        let items = elements.map(|element| self.read_content(element, item)).collect::<Outcome<_>>()?;
        self.state.heap.add(Object::Items(items))
    }

    fn read_content(&mut self, element: &Element, ty: &Type) -> Outcome<Slot> {
        let mut children = element.children();
        match (ty, children.next(), children.next()) {
            _ if element.attribute_in(XSI, "nil") == Some("true") => self.read_value(&Value::Undefined, ty),
            (&Type::Record(index), ..) => self.read_record(element, &self.program.records[index]),
            (Type::List(item), Some(list), None) if list.local_name() == "List" => {
                self.read_items(list.children(), item)
            }
            (Type::Object, Some(inner), None) => self.read_value(&inner.clone().into(), ty),
            (Type::Object | Type::List(_), None, _) => self.read_value(&Value::parse(&element.text()), ty),
            (_, None, _) => self.read_text(&element.text(), ty),
            _ => Err(self.misfit(&element.to_string(), ty)),
        }
    }

    /// Fields match by name, as children or attributes. Nothing in the element may be left over.
    fn read_record(&mut self, element: &Element, record: &Record) -> Outcome<Slot> {
        let problem = |what: &str, field: &str| {
            Fault::new(format!(
                "`<{}>` is not a `{}`: {what} `{}`",
                excerpt(element.local_name()),
                record.name,
                excerpt(field)
            ))
        };
        self.spend((1 + element.nodes().count() + element.attributes().len()) * record.fields.len())?;
        let attributes = element.attributes().iter().filter(|it| it.name().namespace() != XSI);
        let mut given = element.children().map(Element::local_name).chain(attributes.map(|it| it.name().local()));
        if let Some(extra) = given.find(|&name| record.fields.iter().all(|field| field.name != name)) {
            return Err(problem("it has the field", extra));
        }
        if !element.trimmed_text().is_empty() {
            return Err(problem("it has the text", &element.trimmed_text()));
        }
        let mut fields = VecDeque::with_capacity(record.fields.len());
        for field in &record.fields {
            let mut named = element.children().filter(|child| child.local_name() == field.name);
            let all = named.clone();
            fields.push_back(match (&field.ty, element.attribute(&field.name), named.next(), named.next()) {
                (Type::List(item), None, ..) => self.read_items(all, item)?,
                (ty, Some(text), None, _) => self.read_text(text, ty)?,
                (ty, None, Some(child), None) => self.read_content(child, ty)?,
                (ty, None, None, _) if ty.is_nullable() => Slot::Null,
                (_, None, None, _) => return Err(problem("it lacks the field", &field.name)),
                _ => return Err(problem("it repeats the field", &field.name)),
            });
        }
        self.state.heap.add(Object::Items(fields))
    }
}

fn depth(element: &Element) -> usize {
    1 + element.children().map(depth).max().unwrap_or(0)
}
