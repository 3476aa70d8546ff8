//! A cell space's sections and files, as the parameters of one model.

use std::collections::HashSet;
use std::path::Path;

use devsgate_cells::{KEYS, RULES_PREFIX, Space};
use devsgate_engine::{ModelDraft, Parameter};
use devsgate_xml::{Diagnostic, Source, excerpt, first_illegal_char};

use super::sections::{Section, Sections};
use super::tokens::{Include, Kind, Token};
use crate::lines::before_end_mark;
use crate::reading::Reading;

/// The keys that name a file, each with the parameter that holds the file's text.
pub(super) const FILE_KEYS: [(&str, &str); 4] = [
    ("initialCellsValue", "cellValues"),
    ("initialMapValue", "mapValues"),
    ("initialVariablesValue", "variableValues"),
    ("palette", "colors"),
];
pub(super) const RULE_KEYS: [&str; 2] = ["rule", "else"];
/// Spaces can share sections and files, and each gets a copy.
const MAX_BYTES: usize = 512 << 20;
/// A gap between two words that is longer than this is not worth filling with blanks.
const LONGEST_GAP: usize = 160;

/// Whether a section describes a cell space.
pub(super) fn is_space(section: &Section) -> bool {
    section.words("type").first().is_some_and(|word| is_among(word, &["cell", "flat"]))
}

pub(super) fn is_among(word: &Token, known: &[&str]) -> bool {
    known.iter().any(|known| known.eq_ignore_ascii_case(word.text()))
}

pub(super) struct SpaceReader<'a> {
    file: &'a Source,
    pub(super) sections: &'a Sections<'a>,
    include: Include<'a>,
    /// The sections whose rules any space uses, in lower case.
    pub(super) used: HashSet<String>,
    bytes: usize,
}

impl<'a> SpaceReader<'a> {
    pub(super) fn new(file: &'a Source, sections: &'a Sections<'a>, include: Include<'a>) -> Self {
        Self { file, sections, include, used: HashSet::new(), bytes: 0 }
    }

    /// Gives a model of the draft its class and parameters.
    pub(super) fn read(&mut self, section: &Section, index: usize, reading: &mut Reading) -> Result<Space, Diagnostic> {
        let mut texts = Vec::new();
        for entry in &section.entries {
            if let Some(key) = KEYS.into_iter().find(|key| is_among(entry.key, &[key])) {
                texts.push(Text::of_words(key, entry.key, &entry.words));
            } else if let Some((_, key)) = FILE_KEYS.into_iter().find(|(key, _)| is_among(entry.key, &[key])) {
                let name = entry.words.first().ok_or_else(|| entry.key.error("this key needs the name of a file"))?;
                match (self.include)(name.text()) {
                    Ok(file) => texts.push(Text::of_file(key, entry.key, &file, reading)),
                    Err(cause) if cause.line.is_some() => return Err(cause),
                    // The model can still be checked and drawn.
                    Err(Diagnostic { message, .. }) => {
                        reading.not_run.push(name.error(format!("cannot use `{}`: {message}", excerpt(name.text()))));
                    }
                }
            } else if !is_among(entry.key, &["type", "in", "out", "rule", "else"]) {
                let (key, known) = (entry.key.text(), KEYS.into_iter().chain(FILE_KEYS.map(|(key, _)| key)));
                let unknown = entry.key.error(format!("the key `{}` means nothing in a cell space", excerpt(key)));
                reading.warn(unknown.suggesting(key, known));
            }
        }
        self.add_rules(section, &mut texts, reading);
        let model = &reading.draft.models[index];
        let space = check(model, &texts)?;
        space.warnings().iter().for_each(|warning| reading.warn(with_path(warning.clone(), &texts)));
        if texts.iter().all(|text| text.parameter.name != "colors") {
            texts.extend(self.palette_beside(section, reading));
        }
        self.count(&texts, section.heading)?;
        let model = &mut reading.draft.models[index];
        model.class = Some(devsgate_cells::CLASS.into());
        model.parameters = texts.into_iter().map(Text::into_stored).collect();
        Ok(space)
    }

    fn count(&mut self, texts: &[Text], heading: &Token) -> Result<(), Diagnostic> {
        self.bytes += texts.iter().map(|text| text.parameter.value.len()).sum::<usize>();
        let excess =
            || heading.error(format!("the spaces' rules and values pass the limit of {} MiB", MAX_BYTES >> 20));
        if self.bytes > MAX_BYTES { Err(excess()) } else { Ok(()) }
    }

    /// Adds the sections that the space names, and those that their `else` keys name.
    fn add_rules(&mut self, space: &Section, texts: &mut Vec<Text>, reading: &mut Reading) {
        let keys = ["portintransition", "zone", "localtransition"];
        let mut words: Vec<&Token> = keys.iter().flat_map(|key| space.words(key).iter().rev()).copied().collect();
        let mut seen = HashSet::new();
        while let Some(word) = words.pop() {
            for name in word.text().split(['{', '}']).map(str::to_lowercase) {
                let Some(section) = self.sections.find(&name).filter(|it| has_rules(it) && seen.insert(name.clone()))
                else {
                    continue;
                };
                let mut is_rule = false;
                let tokens = section.tokens.iter().copied().filter(|token| {
                    is_rule = if token.kind == Kind::Key { is_among(token, &RULE_KEYS) } else { is_rule };
                    is_rule
                });
                texts.push(Text::of_words(
                    &format!("{RULES_PREFIX}{name}"),
                    section.heading,
                    &tokens.collect::<Vec<_>>(),
                ));
                words.extend(section.words("else"));
                if self.used.insert(name) && !is_space(section) && section.entry("components").is_none() {
                    warn_of_other_keys(section, reading);
                }
            }
        }
    }

    /// CD++'s files don't name their palettes, which go by the name of the model, the space or its values.
    fn palette_beside(&self, section: &Section, reading: &mut Reading) -> Option<Text> {
        let values = section.words("initialcellsvalue").first().map(|word| word.text());
        let [model, values] = [Some(self.file.name()), values].map(|name| Path::new(name?).file_stem()?.to_str());
        let stems = [Some(section.heading.text()), model, model.and_then(|stem| stem.strip_suffix("MA")), values];
        let file = stems.into_iter().flatten().find_map(|stem| (self.include)(&format!("{stem}.pal")).ok())?;
        let text = Text::of_file("colors", section.heading, &file, reading);
        let checked = devsgate_cells::read_palette(&text.parameter);
        let unusable =
            |error| reading.warn(with_path(error, std::slice::from_ref(&text)).with_help("the palette is not used"));
        checked.map_err(unusable).is_ok().then_some(text)
    }
}

fn has_rules(section: &Section) -> bool {
    RULE_KEYS.iter().any(|key| section.entry(key).is_some())
}

fn warn_of_other_keys(section: &Section, reading: &mut Reading) {
    for entry in section.entries.iter().filter(|entry| !is_among(entry.key, &RULE_KEYS)) {
        let key = entry.key.text();
        let ignored = entry.key.error(format!("`{} :` is not a rule, so what follows it is ignored", excerpt(key)));
        reading.warn(ignored.suggesting(key, RULE_KEYS));
    }
}

fn check(model: &ModelDraft, texts: &[Text]) -> Result<Space, Diagnostic> {
    let parameters: Vec<Parameter> = texts.iter().map(|text| text.parameter.clone()).collect();
    Space::read(&model.name, &parameters, &model.place).map_err(|error| with_path(error, texts))
}

/// A parameter names its files without their folders, which mean nothing where it may travel.
fn file_name(source: &Source) -> String {
    source.name().rsplit(['/', '\\']).next().unwrap_or_default().replace(char::is_control, " ")
}

fn with_path(mut diagnostic: Diagnostic, texts: &[Text]) -> Diagnostic {
    let file = texts.iter().flat_map(|text| &text.files).find(|file| Some(file_name(file)) == diagnostic.file);
    diagnostic.file = file.map(|file| file.name().to_owned()).or(diagnostic.file);
    diagnostic
}

/// A parameter whose `#line` comments say where each part of it was written.
struct Text {
    parameter: Parameter,
    files: Vec<Source>,
}

impl Text {
    fn new(name: &str, key: &Token) -> Self {
        let mut parameter = Parameter::new(name, "");
        parameter.place = key.place();
        Self { parameter, files: Vec::new() }
    }

    fn mark(&mut self, file: &Source, offset: usize) {
        let Diagnostic { line, column, .. } = file.error(offset, "");
        let text = &mut self.parameter.value;
        text.extend((!text.is_empty()).then_some('\n'));
        text.push_str(&format!("#line {} {} {}\n", line.unwrap_or(1), column.unwrap_or(1), file_name(file)));
        if self.files.iter().all(|known| known.name() != file.name()) {
            self.files.push(file.clone());
        }
    }

    /// Control characters become blanks, since a structure document can't hold them.
    fn push(&mut self, text: &str) {
        if first_illegal_char(text).is_none() {
            return self.parameter.value.push_str(text);
        }
        let is_illegal = |character: char| first_illegal_char(character.encode_utf8(&mut [0; 4])).is_some();
        self.parameter.value.push_str(&text.replace(is_illegal, " "));
    }

    fn of_file(name: &str, key: &Token, file: &Source, reading: &mut Reading) -> Self {
        let mut text = Self::new(name, key);
        text.mark(file, 0);
        text.push(with_line_feeds(before_end_mark(file, &mut reading.draft.warnings)).trim_end());
        text
    }

    fn of_words(name: &str, key: &Token, words: &[&Token]) -> Self {
        let (mut text, mut previous) = (Self::new(name, key), None::<&Token>);
        for &word in words {
            match previous.and_then(|it| it.gap_to(word)).filter(|gap| gap.len() <= LONGEST_GAP).map(with_line_feeds) {
                Some(gap) => {
                    let (ends, last_line) = (gap.matches('\n').count(), gap.rsplit('\n').next().unwrap_or_default());
                    // A key's colon has taken the place of one blank.
                    let colon = usize::from(ends == 0 && previous.is_some_and(|it| it.kind == Kind::Key));
                    text.push(&("\n".repeat(ends) + &" ".repeat(last_line.chars().count().saturating_sub(colon))));
                }
                None => text.mark(&word.source, word.span.start),
            }
            text.push(word.text());
            text.push(if word.kind == Kind::Key { ":" } else { "" });
            previous = Some(word);
        }
        text
    }

    /// Only rules can fail once they have been checked, so only they keep their places.
    fn into_stored(self) -> Parameter {
        let mut parameter = self.parameter;
        if !parameter.name.starts_with(RULES_PREFIX) {
            let lines =
                parameter.value.lines().map(str::trim).filter(|it| !it.is_empty() && !it.starts_with(['#', '%']));
            parameter.value = lines.collect::<Vec<_>>().join("\n");
        }
        parameter
    }
}

fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}
