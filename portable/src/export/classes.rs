//! The classes of records and of atomic models.

use super::code::Code;
use super::language::with;
use super::{File, Skeleton, identifier, indented, listed};
use crate::Definition;
use crate::definition::unique;
use crate::java::{Indented, quoted};
use crate::program::{ExprKind, Program, Scalar, Type, Variable};

impl File<'_> {
    fn assignment(&self, member: &str, value: &str) -> String {
        format!("{} = {value}{}", self.member(member), self.language.punctuation[0])
    }

    pub(super) fn record(&self, program: &Program, class: &str, fields: &[Variable]) -> String {
        let code = self.code(program);
        let names: Vec<String> = fields.iter().map(|field| code.field_name(&field.name)).collect();
        let declared = |template| {
            names
                .iter()
                .zip(fields)
                .map(|(name, field)| code.declaration(template, name, &field.ty, ""))
                .collect::<Vec<_>>()
        };
        let copies: Vec<String> = names.iter().map(|name| format!("copied({})", self.member(name))).collect();
        let values = [
            ("class", class),
            ("fields", &indented(1, declared(self.language.field))),
            ("parameters", &declared(self.language.parameter).join(", ")),
            ("body", &indented(2, names.iter().map(|name| self.assignment(name, name)))),
            ("copies", &copies.join(", ")),
        ];
        with(self.language.record, &values)
    }

    pub(super) fn scalar(&self, code: &Code, (value, text): (Scalar, &str), ty: &Type) -> String {
        if let Scalar::Fixed(slot) = value {
            code.constant(slot, ty)
        } else {
            with(self.language.text, &[("0", &quoted(text))])
        }
    }

    pub(super) fn atomic(&mut self, definition: &Definition) -> String {
        let (program, language) = (definition.program(), self.language);
        let (mut code, mut methods) = (self.code(program), Indented { level: 1, ..Indented::default() });
        for (index, method) in program.methods.iter().enumerate().filter(|(_, method)| !method.is_default) {
            methods.text.push('\n');
            code.method(index, method, &mut methods);
        }
        let mut outline = Outline::default();
        for (Variable { name, ty }, default) in program.parameters().iter().zip(&program.defaults) {
            let default = default
                .as_deref()
                .and_then(|text| Some(self.scalar(&code, (program.read_scalar(text, ty)?, text), ty)));
            outline.parameter(self, &code, &code.name(name), ty, default);
        }
        if program.uses_random {
            outline.parameters.push(code.declaration(language.parameter_with_default, "seed", &Type::Long, "0"));
            outline.fields.push(code.declaration(language.field, "random", &Type::Random, ""));
            let new = with(
                code.template(ExprKind::New, &Type::Long, &Type::Random),
                &[("name", "Random"), ("type", "Random"), ("all", "seed")],
            );
            outline.body.push(self.assignment("random", &new));
        }
        let variables = &program.variables[program.first_state_variable()..];
        outline
            .fields
            .extend(variables.iter().map(|it| code.declaration(language.field, &code.name(&it.name), &it.ty, "")));
        let ports = [&program.inputs, &program.outputs].map(|ports| listed(ports.iter().map(|port| &*port.name)));
        let (text, unordered) = (outline.write(self, &program.name, ports, &methods.text), code.unordered);
        self.warnings.extend(unordered.map(|at| {
            let warning = definition.source().error(at, "the export may evaluate these operands in another order");
            warning.with_help("keep each call's result in a variable first")
        }));
        text
    }

    pub(super) fn skeleton(&self, class: &str, Skeleton { inputs, outputs, parameters }: &Skeleton) -> String {
        let (program, mut outline, mut taken) = (Program::default(), Outline::default(), self.reserved.clone());
        let (code, mut methods) = (self.code(&program), Indented { level: 1, ..Indented::default() });
        code.skeleton(&format!("the behaviour of {class} is yet to be written"), &mut methods);
        for name in parameters {
            outline.parameter(self, &code, &unique(&identifier(name), &mut taken), &Type::Text, None);
        }
        outline.write(self, class, [inputs, outputs].map(|ports| listed(ports.iter().copied())), &methods.text)
    }
}

/// The parts of an atomic model's class.
#[derive(Default)]
struct Outline {
    parameters: Vec<String>,
    fields: Vec<String>,
    /// Of its constructor.
    body: Vec<String>,
}

impl Outline {
    fn parameter(&mut self, file: &File, code: &Code, name: &str, ty: &Type, default: Option<String>) {
        let template = if default.is_some() { file.language.parameter_with_default } else { file.language.parameter };
        self.parameters.push(code.declaration(template, name, ty, &default.unwrap_or_default()));
        self.fields.push(code.declaration(file.language.field, name, ty, ""));
        self.body.push(file.assignment(name, name));
    }

    fn write(self, file: &File, class: &str, [inputs, outputs]: [String; 2], methods: &str) -> String {
        let before = if self.parameters.is_empty() { "" } else { file.language.before_parameters };
        let gap = if self.fields.is_empty() { "" } else { "\n" };
        let values = [
            ("class", &*file.names[&(true, class)]),
            ("name", &quoted(class)),
            ("parameters", &format!("{before}{}", self.parameters.join(", "))),
            ("fields", &(indented(1, self.fields) + gap)),
            ("inputs", &inputs),
            ("outputs", &outputs),
            ("body", &indented(2, self.body)),
            ("methods", methods),
        ];
        with(file.language.atomic, &values)
    }
}
