//! Events as CSV, as spreadsheets save it and people type it.

use devsgate_engine::Time;
use devsgate_xml::{Diagnostic, Source, excerpt};

use super::{Entry, is_comment};
use crate::cell::{Cell, split_row};
use crate::lines::lines;

const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];
const COLUMNS: [&str; 3] = ["time", "port", "value"];
/// How far down the header may be.
const MAX_TITLE_LINES: usize = 100;

pub(super) struct Table {
    pub(super) separator: char,
    /// From a heading such as `time (ms)`.
    pub(super) time_unit: String,
    /// The offset of the header, if there is one.
    header: Option<usize>,
    headings: Vec<String>,
    /// Where [`COLUMNS`] are.
    columns: [usize; 3],
}

impl Table {
    /// `None` if the text is not CSV.
    pub(super) fn recognise(text: &str) -> Option<Self> {
        let mut top_lines = lines(text).take(MAX_TITLE_LINES);
        let with_header = top_lines
            .find_map(|(start, _)| SEPARATORS.into_iter().find_map(|separator| Self::headed(text, start, separator)));
        with_header.or_else(|| {
            let (_, first) = lines(text).find(|(_, line)| !is_comment(line))?;
            // A comma in the time must not hide that semicolons are the separators.
            let separator = [';', '|', ','].into_iter().find(|&separator| is_event(&cells_of(first, separator)))?;
            Some(Self {
                separator,
                time_unit: String::new(),
                header: None,
                headings: vec![String::new(); 3],
                columns: [0, 1, 2],
            })
        })
    }

    /// Whether it has a header, and not that of a trace.
    pub(super) fn is_event_table(&self) -> bool {
        self.header.is_some() && !self.headings.iter().any(|heading| heading == "model")
    }

    fn headed(text: &str, content: usize, separator: char) -> Option<Self> {
        // A tab before the first heading is an empty column.
        let start = text[..content].rfind(['\r', '\n']).map_or(0, |end| end + 1);
        let line = text[start..].split(['\r', '\n']).next()?;
        let headings = headings(&cells_of(line, separator));
        let name = |heading: &'_ String| heading.split(['(', '[']).next().unwrap_or_default().trim().to_owned();
        let [time, port, value] = COLUMNS.map(|column| headings.iter().position(|heading| name(heading) == column));
        let columns = [time?, port?, value?];
        let time_unit = headings[columns[0]][COLUMNS[0].len()..].trim_matches([' ', '(', ')', '[', ']']).to_owned();
        Some(Self { separator, time_unit, header: Some(start), headings, columns })
    }

    pub(super) fn entries<'a>(&self, source: &Source, text: &'a str) -> Result<Vec<Entry<'a>>, Diagnostic> {
        let mut next = self.header.unwrap_or(0);
        self.check_header(source, &text[..next])?;
        let (mut entries, mut cells) = (Vec::new(), Vec::new());
        while next < text.len() {
            let start = next;
            let line = text[start..].split(['\r', '\n']).next().unwrap_or_default();
            if self.is_comment(line.trim_start_matches(' ')) {
                next += line.len();
                continue;
            }
            next = split_row(text, start, self.separator, &mut cells)
                .map_err(|(offset, problem)| source.error(offset, problem))?;
            let is_header = cells.get(self.columns[1]).is_some_and(|cell| cell.text.eq_ignore_ascii_case(COLUMNS[1]))
                && headings(&cells).starts_with(&self.headings[..=self.columns[0]]);
            if is_header || cells.iter().all(|cell| cell.text.trim().is_empty()) {
                continue;
            }
            self.refuse_surplus(source, &cells)?;
            let end = cells.last().map_or(start, |cell| cell.offset);
            let [time, port, value] = self.columns.map(|column| {
                let missing = || Cell { text: "".into(), quoted: false, offset: end };
                cells.get_mut(column).map_or_else(missing, |cell| trimmed(std::mem::replace(cell, missing())))
            });
            entries.push(Entry { time, port, value });
        }
        Ok(entries)
    }

    /// Where the time is not the first column, a row can start with a cell such as `#12`.
    fn is_comment(&self, line: &str) -> bool {
        let has_time = || cells_of(line, self.separator).get(self.columns[0]).is_some_and(is_time);
        is_comment(line) && (line[1..].starts_with(' ') || !has_time())
    }

    fn check_header(&self, source: &Source, above: &str) -> Result<(), Diagnostic> {
        if let Some((start, _)) = lines(above).find(|(_, line)| is_event(&cells_of(line, self.separator))) {
            return Err(source.error(start, "this event is above the header").with_help("move the header to the top"));
        }
        let repeated =
            COLUMNS.into_iter().find(|&column| self.headings.iter().filter(|&heading| heading == column).count() > 1);
        if let Some(column) = repeated {
            return Err(source.error(above.len(), format!("two columns are headed `{column}`")));
        }
        match format!("1{}", self.time_unit).parse::<Time>() {
            Ok(_) => Ok(()),
            Err(_) => Err(source.error(above.len(), format!("`{}` is not a unit of time", excerpt(&self.time_unit)))),
        }
    }

    /// A cell with no heading means that a separator was meant as a part of a number or of text.
    fn refuse_surplus(&self, source: &Source, cells: &[Cell]) -> Result<(), Diagnostic> {
        let width =
            self.headings.iter().rposition(|heading| !heading.is_empty()).map_or(COLUMNS.len(), |last| last + 1);
        if cells.iter().skip(width).all(|cell| cell.text.is_empty()) {
            return Ok(());
        }
        let is_digits =
            |text: &str| !text.is_empty() && text.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit());
        let split_number =
            cells.windows(2).find(|pair| self.separator == ',' && pair.iter().all(|cell| is_digits(&cell.text)));
        Err(match split_number {
            Some([whole, fraction]) => {
                let (a, b) = (excerpt(&whole.text), excerpt(&fraction.text));
                let message = format!(
                    "`{a},{b}` looks like a number with a decimal comma, but commas separate the cells of this file"
                );
                source
                    .error(whole.offset, message)
                    .with_help(format!("write `{a}.{b}`, or separate cells with semicolons"))
            }
            _ => {
                let error = source.error(
                    cells[width].offset,
                    format!("this row has {} cells, but there are {width} columns", cells.len()),
                );
                error.with_help(format!("put a value that has a `{}` in double quotes", self.separator))
            }
        })
    }
}

fn cells_of(line: &str, separator: char) -> Vec<Cell<'_>> {
    let mut cells = Vec::new();
    split_row(line, 0, separator, &mut cells).map(|_| cells).unwrap_or_default()
}

fn headings(cells: &[Cell]) -> Vec<String> {
    cells.iter().map(|cell| cell.text.trim().trim_start_matches('#').trim_start().to_lowercase()).collect()
}

fn is_event(cells: &[Cell]) -> bool {
    matches!(cells, [time, port, _, ..] if !port.text.is_empty() && is_time(time))
}

fn is_time(cell: &Cell) -> bool {
    cell.text.replace(',', ".").parse::<Time>().is_ok()
}

/// Padding inside quotes is dropped too, unless an apostrophe marks the cell as text.
fn trimmed(cell: Cell<'_>) -> Cell<'_> {
    match cell.quoted && !cell.text.starts_with('\'') {
        true => Cell { text: cell.text.trim().to_owned().into(), ..cell },
        false => cell,
    }
}
