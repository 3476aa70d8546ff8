//! Tokens gathered into sections and keys. Names ignore case, and what is repeated is appended.

use std::collections::HashMap;

use devsgate_xml::{Diagnostic, excerpt};

use super::tokens::{Kind, Token};
use crate::reading::Reading;

pub(super) struct Sections<'a> {
    /// In the order in which they first appear.
    pub(super) all: Vec<Section<'a>>,
    by_name: HashMap<String, usize>,
}

pub(super) struct Section<'a> {
    pub(super) heading: &'a Token,
    pub(super) entries: Vec<Entry<'a>>,
    /// Its keys and their words, in the order written.
    pub(super) tokens: Vec<&'a Token>,
    by_key: HashMap<String, usize>,
}

pub(super) struct Entry<'a> {
    pub(super) key: &'a Token,
    pub(super) words: Vec<&'a Token>,
}

impl<'a> Sections<'a> {
    pub(super) fn gather(tokens: &'a [Token], reading: &mut Reading) -> Result<Self, Diagnostic> {
        let (mut all, mut by_name) = (Vec::<Section>::new(), HashMap::new());
        let (mut section, mut entry) = (None::<usize>, None::<usize>);
        let mut has_prose = false;
        for token in tokens {
            let stray = |place: &str| token.error(format!("`{}` comes before {place}", excerpt(token.text())));
            if token.kind == Kind::Section {
                let index = *by_name.entry(token.text().to_lowercase()).or_insert_with(|| {
                    all.push(Section {
                        heading: token,
                        entries: Vec::new(),
                        tokens: Vec::new(),
                        by_key: HashMap::new(),
                    });
                    all.len() - 1
                });
                (section, entry, has_prose) = (Some(index), None, false);
                continue;
            }
            let Some(Section { entries, tokens, by_key, .. }) = section.map(|index| &mut all[index]) else {
                return Err(stray("the first section").with_help("start a comment with `%`"));
            };
            match (token.kind, entry) {
                (Kind::Word, Some(index)) => entries[index].words.push(token),
                (Kind::Word, None) => {
                    if !std::mem::replace(&mut has_prose, true) {
                        let prose = stray("its section's first key, so it is ignored");
                        reading.warn(prose.with_help("a CD++ model has `key : value`, and `%` starts a comment"));
                    }
                    continue;
                }
                _ => {
                    entry = Some(*by_key.entry(token.text().to_lowercase()).or_insert_with(|| {
                        entries.push(Entry { key: token, words: Vec::new() });
                        entries.len() - 1
                    }));
                }
            }
            tokens.push(token);
        }
        Ok(Self { all, by_name })
    }

    pub(super) fn find(&self, name: &str) -> Option<&Section<'a>> {
        self.by_name.get(&name.to_lowercase()).map(|&index| &self.all[index])
    }
}

impl<'a> Section<'a> {
    /// The entry of a key that is given in lower case.
    pub(super) fn entry(&self, key: &str) -> Option<&Entry<'a>> {
        self.by_key.get(key).map(|&index| &self.entries[index])
    }

    pub(super) fn words(&self, key: &str) -> &[&'a Token] {
        self.entry(key).map_or(&[], |entry| &entry.words)
    }
}
