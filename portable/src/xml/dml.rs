//! DML's `<model>`. Its publication shows only types and state variables, so the other elements are this product's.

use std::collections::HashMap;

use devsgate_xml::{Element, Source, XSI};

use super::{Reader, holding, javaml_writer};
use crate::java::Parser;
use crate::tree::{Atomic, Enumeration, Expr, Function, Name, Parameter, Record, TypeName, Variable};
use crate::{Definition, Result};

/// In the order of [`Function::ALL`].
const FUNCTIONS: [&str; 6] = ["initialization", "timeAdvance", "internal", "external", "confluent", "output"];
const PARTS: [&str; 6] = ["type", "inputs", "outputs", "parameters", "state", "method"];
/// DML's names for intrinsic types, and Java's.
const INTRINSIC: [(&str, &str); 3] = [("integer", "int"), ("float", "double"), ("string", "String")];

/// Other names for types: the intrinsic ones, and those that are bound to a type of each language.
type Aliases = HashMap<String, TypeName>;

impl Definition {
    /// Reads a `<model>`.
    pub fn from_dml(source: &Source, element: &Element) -> Result<Self> {
        let mut reader = Reader::new(source);
        reader.expect_only(element, &[PARTS, FUNCTIONS].concat())?;
        let mut model = Atomic { name: reader.attribute(element, "name")?.text, ..Atomic::default() };
        let aliases = reader.types(element, &mut model)?;
        for part in element.children() {
            if let Some(index) = FUNCTIONS.iter().position(|name| part.is(name)) {
                reader.function(&mut model, Function::ALL[index], part)?;
            } else {
                reader.model_part(part, &aliases, &mut model)?;
            }
        }
        Self::from_tree(source, &model, reader.warnings)
    }

    /// Writes a `<model>`.
    pub fn to_dml(&self) -> Element {
        let model = self.tree();
        let declared = |tag, name: &Name, ty: &TypeName| {
            let mut types = model.records.iter().map(|it| &it.name).chain(model.enumerations.iter().map(|it| &it.name));
            let mut written = Element::new("type").with_text(&ty.to_string());
            if types.any(|custom| custom.text == ty.name.text) {
                written.set_attribute("kind", "custom");
            }
            holding(tag, [Element::new("name").with_text(&name.text), written])
        };
        let all = |tag, variables: &[Variable]| -> Vec<Element> {
            let with_value = |Variable { name, ty, value }: &Variable| {
                let value = value.iter().map(|value| holding("value", [javaml_writer::expression(value)]));
                value.fold(declared(tag, name, ty), Element::with_child)
            };
            variables.iter().map(with_value).collect()
        };
        let custom = |kind, name: &Name, content: Vec<Element>| {
            holding("type", content)
                .with_attribute("id", &name.text)
                .with_attribute(devsgate_xml::Name::new(XSI, "type"), kind)
        };
        let constants = |names: &[Name]| names.iter().map(|name| Element::new("value").with_text(&name.text)).collect();
        let parameters = model.parameters.iter().map(|Parameter { name, ty, default }| {
            let default = default.iter().map(|text| Element::new("default").with_text(text));
            default.fold(declared("variable", name, ty), Element::with_child)
        });
        let mut parts: Vec<Element> = Vec::new();
        parts.extend(model.enumerations.iter().map(|it| custom("enum", &it.name, constants(&it.constants))));
        parts.extend(model.records.iter().map(|it| custom("record", &it.name, all("variable", &it.fields))));
        parts.extend([holding("inputs", all("port", &model.inputs)), holding("outputs", all("port", &model.outputs))]);
        parts.extend([holding("parameters", parameters), holding("state", all("variable", &model.variables))]);
        parts.extend(
            model.functions.iter().map(|(&it, block)| holding(FUNCTIONS[it as usize], [javaml_writer::block(block)])),
        );
        parts.extend(model.methods.iter().map(javaml_writer::method));
        holding("model", parts).with_attribute("name", &model.name)
    }
}

impl Reader<'_> {
    /// They may stand beside the state, or in it.
    fn types(&mut self, element: &Element, model: &mut Atomic) -> Result<Aliases> {
        let mut aliases: Aliases =
            INTRINSIC.map(|(name, java)| (name.to_owned(), TypeName::new(java, element.offset()))).into();
        let mut records = Vec::new();
        for ty in element.find_all("type").chain(element.find_all("state").flat_map(|state| state.find_all("type"))) {
            let name = self.attribute(ty, "id")?;
            aliases.remove(&name.text);
            match ty.attribute_in(XSI, "type").unwrap_or_default() {
                "enum" => {
                    let constants = self.all(ty, "value")?.map(|value| self.text(value)).collect::<Result<_>>()?;
                    model.enumerations.push(Enumeration { name, constants });
                }
                "record" => records.push((name, ty)),
                "languageDependent" => _ = aliases.insert(name.text, self.in_java(ty, |parser| parser.type_name())?),
                _ => {
                    return Err(self.error(ty, "a type needs an `xsi:type` of `enum`, `record` or `languageDependent`"));
                }
            }
        }
        for (name, record) in records {
            let fields = self.all(record, "variable")?.map(|field| self.typed_name(field, "", &aliases));
            model.records.push(Record { name, fields: fields.collect::<Result<_>>()? });
        }
        Ok(aliases)
    }

    /// A `<name>` and a `<type>`, beside which there may be one `other` element.
    fn typed_name(&self, element: &Element, other: &str, aliases: &Aliases) -> Result<Variable> {
        self.expect_only(element, &["name", "type", other][..if other.is_empty() { 2 } else { 3 }])?;
        let name = self.child_text(element, "name")?;
        if element.is("port") && element.find("type").is_none() {
            return Ok(Variable::new(name, TypeName::untyped(element.offset())));
        }
        let written = self.child_text(element, "type")?;
        Ok(Variable::new(name, aliases.get(&written.text).cloned().map_or_else(|| self.type_name(&written), Ok)?))
    }

    fn model_part(&mut self, part: &Element, aliases: &Aliases, model: &mut Atomic) -> Result<()> {
        if part.is("method") {
            model.methods.push(self.method(part)?);
        } else if part.is("inputs") || part.is("outputs") {
            let ports =
                self.all(part, "port")?.map(|port| self.typed_name(port, "", aliases)).collect::<Result<Vec<_>>>()?;
            if part.is("inputs") { &mut model.inputs } else { &mut model.outputs }.extend(ports);
        } else if part.is("parameters") {
            for variable in self.all(part, "variable")? {
                let Variable { name, ty, .. } = self.typed_name(variable, "default", aliases)?;
                let default = self.optional(variable, "default")?.map(|default| default.text().into_owned());
                model.parameters.push(Parameter { name, ty, default });
            }
        } else if part.is("state") {
            self.expect_only(part, &["variable", "type"])?;
            for variable in part.find_all("variable") {
                let value = self.optional(variable, "value")?.map(|value| self.value(value)).transpose()?;
                model.variables.push(Variable { value, ..self.typed_name(variable, "value", aliases)? });
            }
        }
        Ok(())
    }

    /// JavaML, or Java as text.
    fn value(&self, element: &Element) -> Result<Expr> {
        self.initial_value(element)?.map_or_else(
            || Parser::quotation(self.source, &self.text(element)?.text, element.offset(), |it| it.expression()),
            Ok,
        )
    }
}
