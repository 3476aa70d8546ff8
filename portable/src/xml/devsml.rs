//! The behaviour in DEVSML's `<atomic>`. Its place in a structure is for `devsgate-formats`.

use devsgate_xml::{Element, Source, excerpt};

use super::{Reader, holding, javaml_writer, named};
use crate::java::{check_import, outside_subset};
use crate::tree::{
    Atomic, Enumeration, Expr, Function, Method, Name, Parameter, Record, StatementKind, TypeName, Variable,
};
use crate::{Definition, Result};

/// In the order of the DTD.
const FUNCTIONS: [(&str, Function); 5] = [
    ("ta", Function::TimeAdvance),
    ("deltint", Function::Internal),
    ("deltext", Function::External),
    ("deltcon", Function::Confluent),
    ("lambda", Function::Output),
];
const INITIALIZE: &str = "initialize";

/// The DTD spells the external transition both ways.
fn function_of(element: &Element) -> Option<Function> {
    let name = if element.is("delttext") { "deltext" } else { element.local_name() };
    FUNCTIONS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, function)| function)
}

impl Definition {
    /// The elements of an `<atomic>` that hold its behaviour.
    pub const DEVSML_ELEMENTS: [&str; 10] = [
        "ta",
        "deltint",
        "deltext",
        "delttext",
        "deltcon",
        "lambda",
        "states",
        "parameters",
        "services",
        "java-specific",
    ];

    /// Whether an element has behaviour. The DTD asks for its elements even where there is no code.
    pub fn is_in_devsml(element: &Element) -> bool {
        fn has_code(element: &Element) -> bool {
            !element.trimmed_text().is_empty()
                || element.children().any(|child| has_code(child) || !child.is("block") && !child.is("package-decl"))
        }
        let is_code =
            |child: &&Element| function_of(child).is_some() || child.is("services") || child.is("java-specific");
        element.children().filter(is_code).any(has_code)
    }

    /// Reads the behaviour of an `<atomic>`, as the class of this name.
    pub fn from_devsml(source: &Source, element: &Element, name: &str) -> Result<Self> {
        let (mut reader, mut model) = (Reader::new(source), Atomic { name: name.to_owned(), ..Atomic::default() });
        element.children().try_for_each(|child| reader.atomic_part(&mut model, child))?;
        Self::from_tree(source, &model, reader.warnings)
    }

    /// The children of its `<atomic>`, in the order of the DTD. `parameters` is an addition to that.
    pub fn to_devsml(&self) -> Vec<Element> {
        let model = self.tree();
        let typed = |tag, name: &Name, ty: &TypeName| named(tag, &name.text).with_attribute("type", &ty.to_string());
        let ports = |tag, ports: &[Variable]| holding(tag, ports.iter().map(|it| typed("port", &it.name, &it.ty)));
        let parameters = model.parameters.iter().map(|Parameter { name, ty, default }| {
            default.iter().fold(typed("parameter", name, ty), |it, default| it.with_attribute("default", default))
        });
        let states = model.variables.iter().map(|Variable { name, ty, value }| {
            value.iter().map(javaml_writer::expression).fold(typed("state", name, ty), Element::with_child)
        });
        let mut parts = vec![ports("inputs", &model.inputs), ports("outputs", &model.outputs)];
        parts.extend((!model.parameters.is_empty()).then(|| holding("parameters", parameters)));
        parts.push(holding("states", states));
        // With this written out, even a model that does nothing is seen to have behaviour.
        let sigma = vec![StatementKind::Return(Some(Expr::name("sigma", 0))).at(0)];
        parts.extend(FUNCTIONS.map(|(tag, function)| {
            let block = model.functions.get(&function).or((function == Function::TimeAdvance).then_some(&sigma));
            holding(tag, block.map(javaml_writer::block))
        }));
        parts.push(holding("java-specific", java_specific(model)));
        parts
    }
}

fn java_specific(model: &Atomic) -> impl Iterator<Item = Element> {
    let enumerations = model.enumerations.iter().map(|Enumeration { name, constants }| {
        holding("enum", constants.iter().map(|it| named("constant", &it.text))).with_attribute("name", &name.text)
    });
    let records = model.records.iter().map(|Record { name, fields }| {
        holding("class", fields.iter().map(|it| javaml_writer::variable("field", it)))
            .with_attribute("name", &name.text)
    });
    let initialize = model.functions.get(&Function::Initialize).map(|body| {
        let (name, result) = (Name::new(INITIALIZE, 0), TypeName::new("void", 0));
        javaml_writer::method(&Method { name, result, arguments: Vec::new(), body: body.clone() })
    });
    enumerations.chain(records).chain(initialize).chain(model.methods.iter().map(javaml_writer::method))
}

impl Reader<'_> {
    fn atomic_part(&mut self, model: &mut Atomic, part: &Element) -> Result<()> {
        if let Some(function) = function_of(part) {
            return self.function(model, function, part);
        }
        match part.local_name().to_lowercase().as_str() {
            "inport" => model.inputs.push(self.port(part)?),
            "outport" => model.outputs.push(self.port(part)?),
            "inputs" => model.inputs.extend(part.find_all("port").map(|it| self.port(it)).collect::<Result<Vec<_>>>()?),
            "outputs" => {
                model.outputs.extend(part.find_all("port").map(|it| self.port(it)).collect::<Result<Vec<_>>>()?)
            }
            "parameters" => {
                for parameter in self.all(part, "parameter")? {
                    let Variable { name, ty, .. } = self.declaration(parameter)?;
                    model.parameters.push(Parameter {
                        name,
                        ty,
                        default: parameter.attribute("default").map(str::to_owned),
                    });
                }
            }
            "states" => {
                for state in self.all(part, "state")? {
                    model.variables.push(Variable { value: self.initial_value(state)?, ..self.declaration(state)? });
                }
            }
            "java-specific" => part.children().try_for_each(|member| self.member(model, member))?,
            "services" if part.children().next().is_some() => {
                return Err(self.error(part, outside_subset("a `<service>`")));
            }
            _ => {}
        }
        Ok(())
    }

    fn declaration(&self, element: &Element) -> Result<Variable> {
        Ok(Variable::new(self.attribute(element, "name")?, self.type_name(&self.attribute(element, "type")?)?))
    }

    fn port(&self, element: &Element) -> Result<Variable> {
        if element.find_attribute("type").is_some() {
            return self.declaration(element);
        }
        Ok(Variable::new(self.attribute(element, "name")?, TypeName::untyped(element.offset())))
    }

    fn member(&mut self, model: &mut Atomic, element: &Element) -> Result<()> {
        match element.local_name() {
            "package-decl" => {}
            "import" => {
                check_import(&self.attribute(element, "module")?.text).map_err(|cause| self.error(element, cause))?
            }
            "field" => model.variables.push(self.variable(element)?),
            "class" => {
                let fields = self.all(element, "field")?.map(|field| self.argument(field)).collect::<Result<_>>()?;
                model.records.push(Record { name: self.attribute(element, "name")?, fields });
            }
            "enum" => {
                let constants =
                    self.all(element, "constant")?.map(|it| self.attribute(it, "name")).collect::<Result<_>>()?;
                model.enumerations.push(Enumeration { name: self.attribute(element, "name")?, constants });
            }
            "method" => match self.method(element)? {
                Method { name, arguments, body, .. } if name.text == INITIALIZE && arguments.is_empty() => {
                    if model.functions.insert(Function::Initialize, body).is_some() {
                        return Err(self.error(element, "this function is given twice"));
                    }
                }
                method => model.methods.push(method),
            },
            "constructor" => {
                let error = self.error(element, outside_subset("a `<constructor>`"));
                return Err(error.with_help("declare `<parameters>`, and a method `initialize`"));
            }
            other => return Err(self.error(element, outside_subset(format!("`<{}>`", excerpt(other))))),
        }
        Ok(())
    }
}
