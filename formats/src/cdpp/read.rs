//! The sections of a `.ma` file as models.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use devsgate_engine::{Component, EndDraft, Kind, LinkDraft, ModelDraft, Parameter, Port};
use devsgate_xml::{Diagnostic, Source, excerpt, suggest};

use super::cells::{RULE_KEYS, SpaceReader, is_among, is_space};
use super::sections::{Section, Sections};
use super::tokens::{Include, Token, tokenize};
use super::{NAME_COMMENT, TOP};
use crate::lines::lines;
use crate::reading::Reading;

const COUPLED_KEYS: [&str; 4] = ["components", "in", "out", "link"];

pub(crate) fn read(source: &Source, include: Include) -> Result<Reading, Diagnostic> {
    let mut reading = Reading::default();
    let tokens = tokenize(source, include, &mut reading.draft.warnings)?;
    let sections = Sections::gather(&tokens, &mut reading)?;
    let top = sections.find(TOP).ok_or_else(|| missing_top(source, &sections))?;
    let name = lines(source.text()).find_map(|(_, line)| line.strip_prefix(NAME_COMMENT)).map_or(TOP, str::trim);

    let mut reader = Reader::new(SpaceReader::new(source, &sections, include), reading);
    reader.add(TOP, ModelDraft::coupled(name), top.heading);
    // Reading a model adds its components to the list.
    let mut next = 0;
    while let Some(key) = reader.keys.get(next) {
        if let Some(section) = sections.find(key) {
            reader.read_section(next, section)?;
        }
        next += 1;
    }
    for owner in 0..reader.keys.len() {
        reader.read_links(owner)?;
    }
    reader.turn_ports_round();
    reader.warn_of_unused_sections();
    Ok(reader.reading)
}

fn missing_top(source: &Source, sections: &Sections) -> Diagnostic {
    let message = "there is no `[top]` section, so the file has no top model";
    match sections.all.iter().find(|section| section.entry("components").is_some()) {
        Some(Section { heading, .. }) => heading
            .error(message)
            .with_help(format!("if `[{}]` is the top model, rename it to `[top]`", excerpt(heading.text()))),
        None => Diagnostic::new(message).in_file(source.name()),
    }
}

struct Reader<'a> {
    sections: &'a Sections<'a>,
    spaces: SpaceReader<'a>,
    reading: Reading,
    /// The name of each model in lower case, and the reverse.
    keys: Vec<String>,
    models: HashMap<String, usize>,
    /// The first spelling of each port of each model, by its name in lower case.
    spellings: HashMap<(usize, String), Arc<str>>,
    /// The ports that links use: a model, a port, and whether it is used as an input.
    used: HashSet<(usize, Arc<str>, bool)>,
}

impl<'a> Reader<'a> {
    fn new(spaces: SpaceReader<'a>, reading: Reading) -> Self {
        let (keys, models, spellings, used) = Default::default();
        Self { sections: spaces.sections, spaces, reading, keys, models, spellings, used }
    }

    fn add(&mut self, key: &str, mut model: ModelDraft, token: &Token) -> usize {
        model.place = token.place();
        self.reading.draft.models.push(model);
        self.keys.push(key.to_owned());
        self.models.insert(key.to_owned(), self.keys.len() - 1);
        self.keys.len() - 1
    }

    fn model(&mut self, index: usize) -> &mut ModelDraft {
        &mut self.reading.draft.models[index]
    }

    fn spelling(&mut self, model: usize, port: &str) -> Arc<str> {
        self.spellings.entry((model, port.to_lowercase())).or_insert_with(|| port.into()).clone()
    }

    fn read_section(&mut self, index: usize, section: &Section) -> Result<(), Diagnostic> {
        if self.model(index).kind == Kind::Atomic {
            return self.read_parameters(index, section);
        }
        self.model(index).inputs = self.ports(index, section.words("in"));
        self.model(index).outputs = self.ports(index, section.words("out"));
        if is_space(section) {
            return self.read_space(index, section);
        }
        self.refuse_other_keys(section)?;
        for &word in section.words("components") {
            let component = self.component(word)?;
            self.model(index).components.push(component);
        }
        Ok(())
    }

    /// The ports that the space's links use need not be declared.
    fn read_space(&mut self, index: usize, section: &Section) -> Result<(), Diagnostic> {
        let linked = self.spaces.read(section, index, &mut self.reading)?.ports();
        let model = self.model(index);
        let declared: HashSet<Arc<str>> = model.inputs.iter().chain(&model.outputs).map(|it| it.name.clone()).collect();
        for (names, is_input) in [(linked.inputs(), true), (linked.outputs(), false)] {
            for name in names {
                let name = self.spelling(index, name);
                self.used.insert((index, name.clone(), is_input));
                let model = self.model(index);
                let ports = if is_input { &mut model.inputs } else { &mut model.outputs };
                ports.extend((!declared.contains(&name)).then(|| Port::new(name)));
            }
        }
        Ok(())
    }

    fn read_parameters(&mut self, index: usize, section: &Section) -> Result<(), Diagnostic> {
        if let Some(entry) = section.entry("components") {
            let name = excerpt(section.heading.text());
            let error =
                entry.key.error(format!("`{name}` is listed with a class, as an atomic model, but it has components"));
            return Err(error.with_help("list a coupled model by its name alone"));
        }
        for entry in &section.entries {
            let words: Vec<&str> = entry.words.iter().map(|word| word.text()).collect();
            let mut parameter = Parameter::new(entry.key.text(), words.join(" "));
            parameter.place = entry.key.place();
            self.model(index).parameters.push(parameter);
        }
        Ok(())
    }

    fn ports(&mut self, index: usize, words: &[&Token]) -> Vec<Port> {
        let mut seen = HashSet::new();
        let port = |word: &&Token| {
            let mut port = Port::new(self.spelling(index, word.text()));
            port.place = word.place();
            seen.insert(port.name.clone()).then_some(port)
        };
        words.iter().filter_map(port).collect()
    }

    /// CD++ ignores any other key of a coupled model. One that was meant for links or components would lose them.
    fn refuse_other_keys(&mut self, section: &Section) -> Result<(), Diagnostic> {
        // A section of rules may have a coupled model's name.
        let is_known = |key: &Token| is_among(key, &COUPLED_KEYS) || is_among(key, &RULE_KEYS);
        for entry in section.entries.iter().filter(|entry| !is_known(entry.key)) {
            let (key, name) = (entry.key.text(), excerpt(section.heading.text()));
            let finding =
                entry.key.error(format!("the key `{}` means nothing in the coupled model `{name}`", excerpt(key)));
            if section.entry("components").is_none() && suggest(key, ["components"]).is_none() {
                return Err(finding.with_help(format!("list an atomic model with its class: `{name}@Class`")));
            }
            if suggest(key, ["components", "link"]).is_some()
                || entry.words.iter().any(|word| word.text().contains('@'))
            {
                return Err(finding.suggesting(key, COUPLED_KEYS));
            }
            self.reading.warn(finding.suggesting(key, COUPLED_KEYS));
        }
        Ok(())
    }

    fn component(&mut self, word: &Token) -> Result<Component, Diagnostic> {
        let (name, class) = split_at_sign(word, "a component is `name@Class`, or the name of a coupled model")?;
        let key = name.to_lowercase();
        if class.is_none() && self.sections.find(name).is_none() {
            let error = word.error(format!("`{0}` has no `[{0}]` section, and no class", excerpt(name)));
            let error = error.with_help(format!("list an atomic model as `{}@Class`", excerpt(name)));
            let closest = suggest(name, self.sections.all.iter().map(|section| section.heading.text()));
            return Err(error.suggesting(name, closest));
        }
        let index = match self.models.get(&key) {
            Some(&index) => index,
            None => self.add(
                &key,
                class.map_or_else(|| ModelDraft::coupled(name), |class| ModelDraft::atomic(name, class)),
                word,
            ),
        };
        let model = self.model(index);
        if model.class.as_deref().map(str::to_lowercase) != class.map(str::to_lowercase) {
            let first =
                model.class.as_deref().map_or("a coupled model".to_owned(), |class| format!("a `{}`", excerpt(class)));
            let error = word.error(format!("`{}` is already the name of {first}", excerpt(name)));
            return Err(error.with_help("a name stands for one model in the whole file"));
        }
        let mut component = Component::new(model.name.clone());
        component.place = word.place();
        Ok(component)
    }

    fn read_links(&mut self, owner: usize) -> Result<(), Diagnostic> {
        let is_coupled = self.model(owner).kind == Kind::Coupled;
        // The links of a cell space go to its cells.
        let section = self.sections.find(&self.keys[owner]).filter(|section| is_coupled && !is_space(section));
        let words = section.map_or(&[][..], |section| section.words("link"));
        if words.len() % 2 == 1 {
            let odd = odd_one_out(words);
            let error = odd.error(format!("`{}` has no partner: a link is two ports", excerpt(odd.text())));
            return Err(error.with_help("write `Link : port@source port@destination`"));
        }
        for pair in words.chunks_exact(2) {
            let link = LinkDraft::new(self.end(owner, pair[0], true)?, self.end(owner, pair[1], false)?);
            self.model(owner).links.push(link);
        }
        Ok(())
    }

    fn end(&mut self, owner: usize, word: &Token, is_source: bool) -> Result<EndDraft, Diagnostic> {
        let (port, model) = split_at_sign(word, "a link's end is `port@component`, or a port of the coupled model")?;
        let Some(index) = model.map_or(Some(owner), |model| self.models.get(&model.to_lowercase()).copied()) else {
            // Checking the draft reports it, with a suggestion.
            return Ok(EndDraft::new(model.unwrap_or_default(), port).at(word.place()));
        };
        let port = self.spelling(index, port);
        self.used.insert((index, port.clone(), is_source == (index == owner)));
        Ok(EndDraft::new(self.model(index).name.clone(), port).at(word.place()))
    }

    /// CD++ doesn't mind which list a port is in, so a port that links only use the other way is moved.
    fn turn_ports_round(&mut self) {
        let mut warnings = Vec::new();
        for (index, model) in self.reading.draft.models.iter_mut().enumerate() {
            let declared: HashSet<_> = (model.inputs.iter().map(|port| (port.name.clone(), true)))
                .chain(model.outputs.iter().map(|port| (port.name.clone(), false)))
                .collect();
            let mut take_wrong = |ports: &mut Vec<Port>, is_input: bool| -> Vec<Port> {
                let is_used = |port: &Port, as_input| self.used.contains(&(index, port.name.clone(), as_input));
                let is_wrong = |port: &mut Port| {
                    is_used(port, !is_input)
                        && !is_used(port, is_input)
                        && !declared.contains(&(port.name.clone(), !is_input))
                };
                let (listed, used) = if is_input { ("in", "output") } else { ("out", "input") };
                let wrong: Vec<Port> = ports.extract_if(.., is_wrong).collect();
                warnings.extend(wrong.iter().map(|port| {
                    let (name, model) = (excerpt(&port.name), excerpt(&model.name));
                    port.place.error(format!(
                        "the port `{name}` of `{model}` is declared under `{listed}`, but its links make it an {used}"
                    ))
                }));
                wrong
            };
            let (outputs, inputs) = (take_wrong(&mut model.inputs, true), take_wrong(&mut model.outputs, false));
            model.inputs.extend(inputs);
            model.outputs.extend(outputs);
        }
        warnings.into_iter().for_each(|warning| self.reading.warn(warning));
    }

    fn warn_of_unused_sections(&mut self) {
        for section in &self.sections.all {
            let name = section.heading.text();
            if self.models.contains_key(&name.to_lowercase()) || self.spaces.used.contains(&name.to_lowercase()) {
                continue;
            }
            if self.reading.has_room_for_warnings() {
                let closest = suggest(name, self.reading.draft.models.iter().map(|model| &*model.name));
                let warning =
                    section.heading.error(format!("`[{}]` is ignored: it is not a part of `[top]`", excerpt(name)));
                self.reading.warn(warning.suggesting(name, closest));
            }
        }
    }
}

fn split_at_sign<'a>(word: &'a Token, form: &str) -> Result<(&'a str, Option<&'a str>), Diagnostic> {
    match word.text().split_once('@') {
        None => Ok((word.text(), None)),
        Some((left, right)) if !left.is_empty() && !right.is_empty() && !right.contains('@') => Ok((left, Some(right))),
        Some(_) => Err(word
            .error(format!("cannot read `{}`", excerpt(word.text())))
            .with_help(format!("{form}, with no space round the `@`"))),
    }
}

/// The last word of the first line that has an odd number of them, since all the pairs after it are out of step.
fn odd_one_out<'a>(words: &[&'a Token]) -> &'a Token {
    let odd_line = words.chunk_by(|one, next| one.line == next.line).find(|line| line.len() % 2 == 1).unwrap_or(words);
    odd_line[odd_line.len() - 1]
}
