//! Reading an atomic model.

use devsgate_xml::{Diagnostic, Source, excerpt};

use super::heading;
use crate::Result;
use crate::java::{Parser, Token};
use crate::phases::{StateMachine, forever, set_once};
use crate::tree::{Atomic, Enumeration, Expr, ExprKind, Function, Name, Parameter, Record, TypeName, Variable};

type Sentence = fn(&mut Reader) -> Result<()>;

/// The words that open each kind of sentence, and what reads the rest. Headings of whole functions come before these.
const SENTENCES: [(&str, Sentence); 18] = [
    ("the model", |reader| reader.model_name()),
    ("to start", |reader| reader.start()),
    ("passivate in", |reader| reader.passive_phase().map(drop)),
    ("hold in", |reader| reader.timed_phase().map(drop)),
    ("from", |reader| reader.internal_transition()),
    ("after", |reader| reader.output()),
    ("when in", |reader| reader.external_transition()),
    ("accepts input on", |reader| declare_port(&mut reader.parser, &mut reader.model.inputs)),
    ("generates output on", |reader| declare_port(&mut reader.parser, &mut reader.model.outputs)),
    ("use", |reader| reader.variable()),
    ("a", |reader| reader.record_or_enumeration()),
    ("an", |reader| reader.record_or_enumeration()),
    ("the range of", |reader| reader.range()),
    ("internal event for", |reader| reader.phase_code(Function::Internal)),
    ("output event for", |reader| reader.phase_code(Function::Output)),
    ("external event for", |reader| reader.external_code()),
    ("add library", |reader| reader.parser.java(Parser::imports)),
    ("add additional code", |reader| reader.parser.java(|parser| parser.members(&mut reader.model))),
];

/// The words that a sentence of an atomic model may start with.
pub(super) fn openings() -> impl Iterator<Item = &'static str> {
    SENTENCES.iter().map(|&(opening, _)| opening).chain(Function::ALL.map(heading))
}

/// A model that doesn't name itself has the name of its file.
pub(crate) fn read_atomic(source: &Source) -> Result<(Atomic, Vec<Diagnostic>)> {
    let (model, machine, name, used_ports, ranges) = Default::default();
    let mut reader = Reader { parser: Parser::new(source)?, model, machine, name, used_ports, ranges };
    while !reader.parser.is_at_end() {
        reader.sentence()?;
        reader.parser.expect_words("!")?;
    }
    reader.finish()
}

struct Reader<'a> {
    parser: Parser<'a>,
    model: Atomic,
    machine: StateMachine,
    name: Option<Name>,
    /// The inputs and the outputs that sentences use, which need no declaration.
    used_ports: [Vec<Name>; 2],
    /// A record, and one of its fields with its type.
    ranges: Vec<(Name, Variable)>,
}

impl Reader<'_> {
    fn sentence(&mut self) -> Result<()> {
        let (at, parser) = (self.parser.at(), &mut self.parser);
        if let Some(function) = Function::ALL.into_iter().find(|&function| parser.accept_words(heading(function))) {
            let repeated = parser.source.error(at, format!("`{}` is given twice", heading(function)));
            let block = parser.java(Parser::statements)?;
            return self.model.functions.insert(function, block).map_or(Ok(()), |_| Err(repeated));
        }
        if let Some((_, rest)) = SENTENCES.iter().find(|(opening, _)| parser.accept_words(opening)) {
            return rest(self);
        }
        let parser = &self.parser;
        let first_words = |count| (0..count).map(|ahead| parser.spelling(ahead)).collect::<Vec<_>>().join(" ");
        let closest = (1..=3).rev().find_map(|count| devsgate_xml::suggest(&first_words(count), openings()));
        let error = parser.unexpected("a sentence of an atomic model");
        Err(closest.into_iter().fold(error, |error, closest| error.with_help(format!("did you mean `{closest}`?"))))
    }

    fn model_name(&mut self) -> Result<()> {
        let second = self.parser.error("a second model starts here, in the text of one atomic model");
        self.name.replace(self.parser.name()?).map_or(Ok(()), |_| Err(second))
    }

    fn start(&mut self) -> Result<()> {
        self.parser.accept(",");
        let phase = if self.parser.accept_words("passivate in") {
            self.passive_phase()?
        } else {
            self.parser.expect_words("hold in").and_then(|()| self.timed_phase())?
        };
        let second = self.parser.source.error(phase.at, "the model has a phase to start in already");
        self.machine.start.replace(phase).map_or(Ok(()), |_| Err(second))
    }

    fn passive_phase(&mut self) -> Result<Name> {
        let phase = self.parser.name()?;
        self.machine.set_time(self.parser.source, &phase, forever(phase.at)).map(|()| phase)
    }

    fn timed_phase(&mut self) -> Result<Name> {
        let phase = self.parser.name()?;
        self.parser.expect_words("for time")?;
        let at = self.parser.at();
        let time = if self.parser.accept_words("infinity") { forever(at) } else { self.quoted_expression()? };
        self.machine.set_time(self.parser.source, &phase, time).map(|()| phase)
    }

    fn quoted_expression(&mut self) -> Result<Expr> {
        let Name { text, at } = self.parser.value()?;
        Parser::quotation(self.parser.source, &text, at, |parser| parser.expression())
    }

    fn internal_transition(&mut self) -> Result<()> {
        let phase = self.parser.name()?;
        self.parser.expect_words("go to")?;
        self.machine.set_internal(self.parser.source, &phase, self.parser.name()?)
    }

    fn output(&mut self) -> Result<()> {
        let phase = self.parser.name()?;
        self.parser.expect_words("output")?;
        let port = self.parser.name()?;
        self.machine.phase(&phase).outputs.push((port.clone(), ExprKind::Null.at(port.at)));
        self.used_ports[1].push(port);
        Ok(())
    }

    fn external_transition(&mut self) -> Result<()> {
        let phase = self.parser.name()?;
        self.parser.expect_words("and receive")?;
        let port = self.parser.name()?;
        self.parser.expect_words("go to")?;
        let (next, restarts) = (self.parser.name()?, !self.parser.accept_words("eventually"));
        self.machine.set_external(self.parser.source, &phase, &port, next, restarts);
        self.used_ports[0].push(port);
        Ok(())
    }

    fn phase_code(&mut self, function: Function) -> Result<()> {
        let (name, code) = (self.parser.name()?, self.parser.java(Parser::statements)?);
        let phase = self.machine.phase(&name);
        let slot = if function == Function::Output { &mut phase.output_code } else { &mut phase.internal_code };
        set_once(slot, code, self.parser.source, &name, "a block for this event")
    }

    fn external_code(&mut self) -> Result<()> {
        let phase = (!self.parser.accept_words("any phase")).then(|| self.parser.name()).transpose()?;
        self.parser.expect_words("with")?;
        let (port, code) = (self.parser.name()?, self.parser.java(Parser::statements)?);
        self.used_ports[0].push(port.clone());
        let Some(phase) = phase else {
            self.machine.listeners.push((port, code));
            return Ok(());
        };
        set_once(
            &mut self.machine.reaction(&phase, &port).code,
            code,
            self.parser.source,
            &phase,
            "a block for this port",
        )
    }

    fn variable(&mut self) -> Result<()> {
        let is_parameter =
            !self.parser.spelling(1).eq_ignore_ascii_case("with") && self.parser.accept_words("parameter");
        let name = self.parser.name()?;
        self.parser.expect_words("with type")?;
        let (ty, has_default) = (self.parser.type_name()?, self.parser.accept_words("and default"));
        if is_parameter {
            let default = has_default.then(|| self.parser.value()).transpose()?.map(|value| value.text);
            self.model.parameters.push(Parameter { name, ty, default });
        } else {
            let value = has_default.then(|| self.quoted_expression()).transpose()?;
            self.model.variables.push(Variable { name, ty, value });
        }
        Ok(())
    }

    fn record_or_enumeration(&mut self) -> Result<()> {
        let name = self.parser.name()?;
        if self.parser.accept_words("is one of") {
            self.model.enumerations.push(Enumeration { name, constants: self.parser.series("or", Parser::name)? });
            return Ok(());
        }
        self.parser.expect_words("has")?;
        let fields = self.parser.series("and", |parser| {
            // A field may be named `a`.
            if matches!(parser.peek(1), Token::Word(next) if !next.eq_ignore_ascii_case("and")) {
                _ = parser.accept_words("a") || parser.accept_words("an");
            }
            parser.name().map(|name| Variable::new(name.clone(), TypeName::new("", name.at)))
        })?;
        self.model.records.push(Record { name, fields });
        Ok(())
    }

    fn range(&mut self) -> Result<()> {
        let record = self.parser.name()?;
        if !self.parser.accept_possessive() {
            return Err(self.parser.unexpected("`'s`"));
        }
        let field = self.parser.name()?;
        self.parser.expect_words("is")?;
        self.ranges.push((record, Variable::new(field, self.parser.type_name()?)));
        Ok(())
    }

    fn finish(self) -> Result<(Atomic, Vec<Diagnostic>)> {
        let Self { parser: Parser { source, .. }, mut model, machine, name, used_ports, ranges } = self;
        model.name = name.map_or_else(|| crate::file_stem(source).to_owned(), |name| name.text);
        for (declared, used) in [&mut model.inputs, &mut model.outputs].into_iter().zip(used_ports) {
            for port in used {
                if declared.iter().all(|known| known.name.text != port.text) {
                    declared.push(Variable::new(port.clone(), TypeName::untyped(port.at)));
                }
            }
        }
        apply_ranges(source, &mut model.records, ranges)?;
        machine.into_functions(source, &mut model).map(|warnings| (model, warnings))
    }
}

fn declare_port(parser: &mut Parser, ports: &mut Vec<Variable>) -> Result<()> {
    let name = parser.name()?;
    let ty = if parser.accept_words("with type") { parser.type_name()? } else { TypeName::untyped(name.at) };
    ports.push(Variable::new(name, ty));
    Ok(())
}

fn apply_ranges(source: &Source, records: &mut [Record], ranges: Vec<(Name, Variable)>) -> Result<()> {
    let lacks_range = |field: &Variable| field.ty.name.text.is_empty();
    for (owner, range) in ranges {
        let fields = records.iter_mut().filter(|record| record.name.text == owner.text).flat_map(|it| &mut it.fields);
        let Some(field) = fields.filter(|field| lacks_range(field)).find(|it| it.name.text == range.name.text) else {
            let (owner, field) = (excerpt(&owner.text), excerpt(&range.name.text));
            return Err(source.error(range.name.at, format!("`{owner}` has no field `{field}` that lacks a range")));
        };
        field.ty = range.ty;
    }
    for Record { name: owner, fields } in records {
        if let Some(Variable { name, .. }) = fields.iter().find(|field| lacks_range(field)) {
            let (owner, field) = (excerpt(&owner.text), excerpt(&name.text));
            let error = source.error(name.at, format!("the field `{field}` has no type"));
            return Err(error.with_help(format!("add `the range of {owner}'s {field} is double!`")));
        }
    }
    Ok(())
}
