//! Patterns as automata, to find a text that some match and another does not.

use std::collections::{HashSet, VecDeque};

use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson;
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};

use super::TooComplex;
use crate::xsd::{WhiteSpace, literal};

/// A bound on the steps of one search.
const BUDGET: usize = 500_000;
const MOST_BYTES: usize = 8 << 20;
const XML_TEXT: &str = r"[\t\n\r -\x{D7FF}\x{E000}-\x{FFFD}\x{10000}-\x{10FFFF}]*";
const NAME_START: &str = r":A-Z_a-z\xC0-\xD6\xD8-\xF6\xF8-\x{2FF}\x{370}-\x{37D}\x{37F}-\x{1FFF}\x{200C}\x{200D}\x{2070}-\x{218F}\x{2C00}-\x{2FEF}\x{3001}-\x{D7FF}\x{F900}-\x{FDCF}\x{FDF0}-\x{FFFD}\x{10000}-\x{EFFFF}";
const NAME_REST: &str = r"\-.0-9\xB7\x{300}-\x{36F}\x{203F}\x{2040}";

/// Matches the texts that have a pattern once their white space is normalized.
pub(super) struct Automaton {
    dfa: DFA,
    cache: Cache,
    white_space: WhiteSpace,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct State {
    id: LazyStateID,
    /// Collapsing holds a space back until a word follows it, and drops it if none came before.
    has_begun: bool,
    owes_space: bool,
}

impl Automaton {
    /// For a pattern of XML Schema.
    pub(super) fn new(pattern: &str, white_space: WhiteSpace) -> Result<Self, TooComplex> {
        Self::of_regex(&regex(pattern), white_space)
    }

    fn of_regex(regex: &str, white_space: WhiteSpace) -> Result<Self, TooComplex> {
        // Clearing the cache would make the states that a search holds mean nothing.
        let config =
            DFA::config().match_kind(MatchKind::All).cache_capacity(MOST_BYTES).minimum_cache_clear_count(Some(0));
        let mut builder = DFA::builder();
        builder.configure(config).thompson(thompson::Config::new().nfa_size_limit(Some(MOST_BYTES)));
        let dfa = builder.build(regex).map_err(|_| TooComplex)?;
        Ok(Self { cache: dfa.create_cache(), dfa, white_space })
    }

    pub(super) fn matches(&mut self, text: &str) -> Result<bool, TooComplex> {
        let start = self.start()?;
        let end = text.bytes().try_fold(start, |state, byte| self.after(state, byte))?;
        self.may_end(end)
    }

    fn start(&mut self) -> Result<State, TooComplex> {
        let id = self.dfa.start_state(&mut self.cache, &start::Config::new().anchored(Anchored::Yes));
        Ok(State { id: id.map_err(|_| TooComplex)?, has_begun: false, owes_space: false })
    }

    fn after(&mut self, state: State, byte: u8) -> Result<State, TooComplex> {
        let byte = if is_space(byte) && self.white_space != WhiteSpace::Preserve { b' ' } else { byte };
        if byte == b' ' && self.white_space == WhiteSpace::Collapse {
            return Ok(State { owes_space: state.has_begun, ..state });
        }
        let mut bytes = state.owes_space.then_some(b' ').into_iter().chain([byte]);
        let id = bytes.try_fold(state.id, |id, byte| self.dfa.next_state(&mut self.cache, id, byte));
        Ok(State { id: id.map_err(|_| TooComplex)?, has_begun: true, owes_space: false })
    }

    fn may_end(&mut self, state: State) -> Result<bool, TooComplex> {
        Ok(self.dfa.next_eoi_state(&mut self.cache, state.id).map_err(|_| TooComplex)?.is_match())
    }
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r' | b'\n')
}

/// A shortest text that each of `own` matches and `other` does not.
pub(super) fn counterexample(own: Vec<Automaton>, other: Automaton) -> Result<Option<String>, TooComplex> {
    let mut all = vec![other, Automaton::of_regex(XML_TEXT, WhiteSpace::Preserve)?];
    all.extend(own);
    // One byte for each set that no automaton tells apart, and the most readable first.
    let mut classes = HashSet::new();
    let mut bytes: Vec<u8> = (b'a'..=b'z').chain(b'0'..=b'9').chain(b' '..=u8::MAX).chain(*b"\t\n\r").collect();
    bytes.retain(|&byte| {
        classes.insert((
            is_space(byte).then_some(byte),
            Vec::from_iter(all.iter().map(|it| it.dfa.byte_classes().get(byte))),
        ))
    });
    let start = all.iter_mut().map(Automaton::start).collect::<Result<Vec<_>, _>>()?;
    let (mut seen, mut waiting) = (HashSet::from([start.clone()]), VecDeque::from([(start, Vec::new())]));
    for _ in 0..BUDGET / bytes.len() {
        let Some((states, text)) = waiting.pop_front() else { return Ok(None) };
        let ends = all.iter_mut().zip(&states).map(|(it, &state)| it.may_end(state)).collect::<Result<Vec<_>, _>>()?;
        if !ends[0] && !ends[1..].contains(&false) {
            return Ok(Some(String::from_utf8_lossy(&text).into_owned()));
        }
        for &byte in &bytes {
            let next = all.iter_mut().zip(&states).map(|(it, &state)| it.after(state, byte));
            let next = next.collect::<Result<Vec<_>, _>>()?;
            if !next[1..].iter().any(|state| state.id.is_dead()) && seen.insert(next.clone()) {
                waiting.push_back((next, [&text[..], &[byte]].concat()));
            }
        }
    }
    Err(TooComplex)
}

/// A pattern that matches just these texts.
pub(super) fn one_of(texts: &[String]) -> String {
    texts.iter().map(|text| text.chars().map(literal).collect::<String>()).collect::<Vec<_>>().join("|")
}

/// A pattern of XML Schema in the syntax of the `regex` crates. One with a Unicode block then fails to compile.
fn regex(pattern: &str) -> String {
    let (mut regex, mut characters) = (String::new(), pattern.chars().peekable());
    // A class is written within a second one, so that a subtraction comes after its negation.
    let (mut depth, mut is_subtracted) = (0_usize, false);
    while let Some(character) = characters.next() {
        match character {
            '\\' => regex += &escape(characters.next().unwrap_or('\\')),
            '[' => {
                depth += 1;
                regex += if characters.next_if_eq(&'^').is_some() { "[[^" } else { "[[" };
            }
            ']' => {
                depth = depth.saturating_sub(1);
                regex += if is_subtracted { "]" } else { "]]" };
                is_subtracted = depth > 0;
            }
            '-' if depth > 0 && characters.peek() == Some(&'[') => regex += "]--",
            '-' if depth > 0 && (regex.ends_with("[[") || characters.peek() == Some(&'-')) => regex += r"\-",
            '.' if depth == 0 => regex += r"[^\n\r]",
            '^' | '$' | '&' | '~' | ':' => regex.extend(['\\', character]),
            _ => regex.push(character),
        }
    }
    regex
}

fn escape(letter: char) -> String {
    let class = match letter.to_ascii_lowercase() {
        's' => r" \t\n\r".to_owned(),
        'd' => r"\p{Nd}".to_owned(),
        'w' => r"\p{L}\p{M}\p{N}\p{S}".to_owned(),
        'i' => NAME_START.to_owned(),
        'c' => format!("{NAME_START}{NAME_REST}"),
        _ => return format!("\\{letter}"),
    };
    format!("[{}{class}]", if letter.is_ascii_uppercase() { "^" } else { "" })
}
