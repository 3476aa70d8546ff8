//! Reading a file of one model or several, which may be coupled.

use std::collections::HashMap;
use std::ops::Range;

use devsgate_engine::{Component, Draft, EndDraft, Kind, LinkDraft, ModelDraft, Parameter, Port};
use devsgate_xml::{Source, excerpt};

use crate::java::Parser;
use crate::tree::Name;
use crate::{Budget, Definition, Result};

/// Whether a file is DNL, by its name or its first sentence.
pub fn looks_like_dnl(source: &Source) -> bool {
    let opens_well = |mut parser: Parser| super::atomic::openings().any(|opening| parser.accept_words(opening));
    let has_sentence_end = || source.text().lines().any(|line| line.trim_end().ends_with('!'));
    let has_extension = |extension: &str| source.name().to_lowercase().ends_with(extension);
    has_extension(".dnl")
        || !has_extension(".txt")
            && !has_extension(".md")
            && has_sentence_end()
            && Parser::new(source).is_ok_and(opens_well)
}

/// Whether the first model in a DNL file is coupled.
pub fn is_coupled_dnl(source: &Source) -> bool {
    sections(source).is_ok_and(|sections| sections[0].is_coupled)
}

/// Reads a DNL file. Its first model is the top.
pub fn read_dnl(source: &Source) -> Result<Draft> {
    let sections = sections(source)?;
    let mut reader = Reader { source, classes: HashMap::new(), draft: Draft::default(), budget: Budget::default() };
    for section in sections.iter().filter(|section| !section.is_coupled) {
        let text = section.alone(source, sections[0].span.start);
        reader.budget.spend(&text, &source.place(section.name.at))?;
        let definition = Definition::from_dnl(&Source::new(source.name(), text))?;
        reader.draft.warnings.extend_from_slice(definition.warnings());
        if reader.classes.insert(&section.name.text, definition).is_some() {
            return Err(source.error(section.name.at, format!("`{}` is defined twice", excerpt(&section.name.text))));
        }
    }
    if !sections[0].is_coupled {
        if let Some(Section { name, .. }) = sections.get(1) {
            let error =
                source.error(name.at, format!("the first model is atomic, so `{}` is not in it", excerpt(&name.text)));
            return Err(error.with_help("put the top model first"));
        }
        reader.leaf(&sections[0].name, &sections[0].name.text, Vec::new())?;
    }
    let mut parser = Parser::new(source)?;
    for section in sections.iter().filter(|section| section.is_coupled) {
        while parser.at() < section.span.start {
            parser.skip(1);
        }
        reader.coupled(&mut parser, section, &sections)?;
    }
    Ok(reader.draft)
}

/// The sentences of one model.
struct Section {
    name: Name,
    span: Range<usize>,
    is_coupled: bool,
}

impl Section {
    /// Its text, after the sentences that come before every model. Other models leave only their line ends, so that
    /// a message from any domain names the line of the file.
    fn alone(&self, source: &Source, shared: usize) -> String {
        let text = source.text();
        let line_ends = text[shared..self.span.start].matches(['\n', '\r']);
        [&text[..shared]].into_iter().chain(line_ends).chain([&text[self.span.clone()]]).collect()
    }
}

/// There is always one.
fn sections(source: &Source) -> Result<Vec<Section>> {
    let (mut parser, end) = (Parser::new(source)?, source.text().len());
    if parser.is_at_end() {
        return Err(parser.unexpected("a sentence"));
    }
    let mut sections = vec![Section { name: Name::new(crate::file_stem(source), 0), span: 0..end, is_coupled: false }];
    let mut first_stray = None;
    while !parser.is_at_end() {
        let (at, last) = (parser.at(), sections.len() - 1);
        if last == 0 && !["a", "an", "the"].iter().any(|word| parser.spelling(0).eq_ignore_ascii_case(word)) {
            first_stray.get_or_insert(at);
        }
        // The comments before a model are about it, so it starts just after the last `!`.
        let start = parser.previous().map_or(0, |mark| mark + 1);
        if parser.accept_words("the model") {
            sections[last].span.end = start;
            sections.push(Section { name: parser.name()?, span: start..end, is_coupled: false });
        } else if parser.accept_words("contains") {
            sections[last].is_coupled = true;
        }
        parser.skip_sentence();
    }
    if sections.len() > 1 {
        sections.remove(0);
        if let Some(at) = first_stray {
            return Err(source.error(at, "only records and enumerations may come before the first `the model`"));
        }
    }
    Ok(sections)
}

struct Reader<'a> {
    source: &'a Source,
    classes: HashMap<&'a str, Definition>,
    draft: Draft,
    budget: Budget,
}

impl Reader<'_> {
    fn coupled(&mut self, parser: &mut Parser, section: &Section, sections: &[Section]) -> Result<()> {
        let mut model = ModelDraft::coupled(&section.name.text);
        model.place = self.source.place(section.name.at);
        while parser.at() < section.span.end {
            if parser.accept_words("the model") {
                parser.name()?;
            } else if parser.accept_words("accepts input on") {
                model.inputs.push(self.port(parser.name()?));
            } else if parser.accept_words("generates output on") {
                model.outputs.push(self.port(parser.name()?));
            } else if parser.accept_words("contains") {
                model.components.push(self.component(parser, sections)?);
            } else {
                let from = self.end(parser, &model.name)?;
                let help =
                    "a coupled model has only ports, `contains NAME!` and links such as `a's out goes to b's in!`";
                parser.expect_words("goes to").map_err(|error| error.with_help(help))?;
                model.links.push(LinkDraft::new(from, self.end(parser, &model.name)?));
            }
            parser.expect_words("!")?;
        }
        self.draft.models.push(model);
        Ok(())
    }

    fn port(&self, name: Name) -> Port {
        let mut port = Port::new(name.text);
        port.place = self.source.place(name.at);
        port
    }

    fn end(&self, parser: &mut Parser, owner: &str) -> Result<EndDraft> {
        let Name { text, at } = parser.name()?;
        let end = if parser.accept_possessive() {
            EndDraft::new(text, parser.name()?.text)
        } else {
            EndDraft::new(owner, text)
        };
        Ok(end.at(self.source.place(at)))
    }

    fn component(&mut self, parser: &mut Parser, sections: &[Section]) -> Result<Component> {
        let name = parser.name()?;
        let class = parser.accept_words("of class").then(|| parser.name()).transpose()?;
        let parameter = |parser: &mut Parser| {
            let (name, _, value) = (parser.name()?, parser.accept("="), parser.value()?);
            let mut parameter = Parameter::new(name.text, value.text);
            parameter.place = parser.source.place(name.at);
            Ok(parameter)
        };
        let parameters = if parser.accept_words("with") { parser.series("and", parameter)? } else { Vec::new() };
        let is_coupled = |name: &str| sections.iter().any(|it| it.is_coupled && it.name.text == name);
        let (is_bare, class) = (class.is_none() && parameters.is_empty(), class.as_ref().unwrap_or(&name));
        if self.classes.contains_key(&*class.text) && !is_coupled(&name.text) || !is_coupled(&class.text) {
            self.leaf(&name, &class.text, parameters)?;
        } else if !is_bare {
            let class = excerpt(&class.text);
            let error = self.source.error(name.at, format!("`{class}` is coupled, so it is one model and not a class"));
            return Err(error.with_help(format!("write `contains {class}!`")));
        }
        let mut component = Component::new(name.text);
        component.place = self.source.place(name.at);
        Ok(component)
    }

    /// A class that the file doesn't define is left to the catalogue.
    fn leaf(&mut self, name: &Name, class: &str, parameters: Vec<Parameter>) -> Result<()> {
        let mut model = ModelDraft::new(&*name.text, Kind::Atomic);
        (model.class, model.parameters, model.place) = (Some(class.into()), parameters, self.source.place(name.at));
        if let Some(definition) = self.classes.get(class) {
            definition.give_to(&mut model, &mut self.budget)?;
        }
        self.draft.models.push(model);
        Ok(())
    }
}
