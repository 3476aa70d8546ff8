//! CD++'s `.ev` file: `time port value` on each line, or in real time `time deadline port output value`.

use devsgate_engine::Time;
use devsgate_xml::{Diagnostic, Source, excerpt};

use super::Entry;
use crate::cell::Cell;
use crate::lines::{is_comment, lines};

const FORMS: &str = "a line of an .ev file is `time port value`, and a CSV file has the header `time,port,value`";

pub(super) fn entries<'a>(
    source: &Source,
    text: &'a str,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<Entry<'a>>, Diagnostic> {
    let mut entries = Vec::new();
    let mut first_deadline = None;
    for (start, line) in lines(text).filter(|(_, line)| !is_comment(line)) {
        let mut words = Words { rest: line, end: start + line.len() };
        let (time, mut port) = (words.next(), words.next());
        if port.text.is_empty() || !time.text.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first))
        {
            return Err(source
                .error(start, format!("`{}` is not an event", excerpt(line.trim_end())))
                .with_help(FORMS));
        }
        if port.text.contains(':') && Time::from_clock(&port.text).is_ok() {
            first_deadline.get_or_insert(port.offset);
            (port, _) = (words.next(), words.next());
        }
        let value = words.value();
        let surplus = words.next();
        if !surplus.text.is_empty() {
            let error = source.error(surplus.offset, format!("`{}` comes after the value", excerpt(&surplus.text)));
            return Err(error.with_help(format!("{FORMS}; start text that has spaces with an apostrophe")));
        }
        entries.push(Entry { time, port, value });
    }
    let warning =
        "the deadlines and expected outputs of a real-time event file are not checked: only the inputs are used";
    warnings.extend(first_deadline.map(|offset| source.error(offset, warning)));
    Ok(entries)
}

/// What is left of a line, which ends at the offset `end`. A comment reads as an empty word.
struct Words<'a> {
    rest: &'a str,
    end: usize,
}

impl<'a> Words<'a> {
    fn next(&mut self) -> Cell<'a> {
        self.take(|rest| if is_comment(rest) { Some(0) } else { rest.find(char::is_whitespace) })
    }

    /// A list runs to its bracket, and XML and marked text to the end of the line.
    fn value(&mut self) -> Cell<'a> {
        match self.rest.trim_start().chars().next() {
            Some('[') => self.take(|rest| rest.find(']').map(|bracket| bracket + 1)),
            Some('<' | '\'') => self.take(|_| None),
            _ => self.next(),
        }
    }

    fn take(&mut self, length: impl Fn(&str) -> Option<usize>) -> Cell<'a> {
        let rest = self.rest.trim_start();
        let word;
        (word, self.rest) = rest.split_at(length(rest).unwrap_or(rest.len()));
        Cell { text: word.trim_end().into(), quoted: false, offset: self.end - rest.len() }
    }
}
