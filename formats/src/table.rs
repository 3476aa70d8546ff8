//! CSV with named columns, as spreadsheets save it and people type it.

use devsgate_engine::Time;
use devsgate_xml::{Diagnostic, Source, excerpt};

use crate::cell::{Cell, split_row};
use crate::lines::{is_comment, lines};

const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];
/// How far down the header may be.
const MAX_TITLE_LINES: usize = 100;

/// Where a text has `N` wanted columns, of which the first is the time.
pub(crate) struct Table<const N: usize> {
    pub(crate) separator: char,
    /// From a heading such as `time (ms)`.
    pub(crate) time_unit: String,
    /// The offset of the header, if there is one.
    header: Option<usize>,
    headings: Vec<String>,
    names: [&'static str; N],
    /// Where `names` are.
    columns: [usize; N],
}

/// The wanted cells of one row.
pub(crate) struct TableRow<'a, const N: usize> {
    pub(crate) cells: [Cell<'a>; N],
    /// False if the row ends before one of them, which then reads as empty.
    pub(crate) is_whole: bool,
}

impl<const N: usize> Table<N> {
    /// `None` if no line near the top has these headings.
    pub(crate) fn with_header(text: &str, names: [&'static str; N]) -> Option<Self> {
        let headed = |start| SEPARATORS.into_iter().find_map(|separator| Self::headed(text, start, separator, names));
        lines(text).take(MAX_TITLE_LINES).find_map(|(start, _)| headed(start))
    }

    /// Takes the columns to be in the order of `names`. `None` if the text is not CSV.
    pub(crate) fn without_header(text: &str, names: [&'static str; N]) -> Option<Self> {
        let (_, first) = lines(text).find(|(_, line)| !is_comment(line))?;
        // A comma in the time must not hide that semicolons are the separators.
        let separator = [';', '|', ','].into_iter().find(|&separator| is_event(&cells_of(first, separator)))?;
        let (headings, columns) = (vec![String::new(); N], std::array::from_fn(|index| index));
        Some(Self { separator, time_unit: String::new(), header: None, headings, names, columns })
    }

    pub(crate) fn has_heading(&self, name: &str) -> bool {
        self.headings.iter().any(|heading| heading == name)
    }

    fn headed(text: &str, content: usize, separator: char, names: [&'static str; N]) -> Option<Self> {
        // A tab before the first heading is an empty column.
        let start = text[..content].rfind(['\r', '\n']).map_or(0, |end| end + 1);
        let line = text[start..].split(['\r', '\n']).next()?;
        let headings = headings(&cells_of(line, separator));
        let name = |heading: &'_ String| heading.split(['(', '[']).next().unwrap_or_default().trim().to_owned();
        let mut columns = [0; N];
        for (column, wanted) in columns.iter_mut().zip(names) {
            *column = headings.iter().position(|heading| name(heading) == wanted)?;
        }
        let time_unit = headings[columns[0]][names[0].len()..].trim_matches([' ', '(', ')', '[', ']']).to_owned();
        Some(Self { separator, time_unit, header: Some(start), headings, names, columns })
    }

    /// The rows below the header, and the comments among them.
    pub(crate) fn rows<'a>(
        &self,
        source: &Source,
        text: &'a str,
    ) -> Result<(Vec<TableRow<'a, N>>, Vec<String>), Diagnostic> {
        let mut next = self.header.unwrap_or(0);
        self.check_header(source, &text[..next])?;
        let (mut rows, mut comments, mut cells) = (Vec::new(), Vec::new(), Vec::new());
        while next < text.len() {
            let start = next;
            let line = text[start..].split(['\r', '\n']).next().unwrap_or_default();
            if let Some(comment) = self.comment(line.trim_start_matches(' ')) {
                comments.push(comment);
                next += line.len();
                continue;
            }
            next = split_row(text, start, self.separator, &mut cells)
                .map_err(|(offset, problem)| source.error(offset, problem))?;
            let is_header = cells.get(self.columns[1]).is_some_and(|it| it.text.eq_ignore_ascii_case(self.names[1]))
                && headings(&cells).starts_with(&self.headings[..=self.columns[0]]);
            if is_header || cells.iter().all(|cell| cell.text.trim().is_empty()) {
                continue;
            }
            self.refuse_surplus(source, &cells)?;
            let end = cells.last().map_or(start, |cell| cell.offset);
            let missing = || Cell { text: "".into(), quoted: false, offset: end };
            let is_whole = self.columns.iter().all(|&column| column < cells.len());
            let take = |column| cells.get_mut(column).map_or_else(missing, |cell| std::mem::replace(cell, missing()));
            rows.push(TableRow { cells: self.columns.map(take), is_whole });
        }
        Ok((rows, comments))
    }

    /// The text of a comment, without the quotes and empty cells that a spreadsheet gives it.
    fn comment(&self, line: &str) -> Option<String> {
        let unquoted = line.strip_prefix('"').unwrap_or(line);
        if !is_comment(unquoted.split('"').next().unwrap_or_default()) {
            return None;
        }
        let cells = cells_of(line, self.separator);
        // Where the time is not the first column, a row can start with a cell such as `#12`.
        if !unquoted[1..].starts_with(' ') && cells.get(self.columns[0]).is_some_and(is_time) {
            return None;
        }
        let texts = cells.iter().map(|cell| &*cell.text).filter(|text| !text.is_empty());
        if line.starts_with('"') {
            (!cells.is_empty()).then(|| texts.collect::<Vec<_>>().join(","))
        } else {
            Some(line.trim_end_matches(self.separator).to_owned())
        }
    }

    fn check_header(&self, source: &Source, above: &str) -> Result<(), Diagnostic> {
        if let Some((start, _)) = lines(above).find(|(_, line)| is_event(&cells_of(line, self.separator))) {
            return Err(source.error(start, "this event is above the header").with_help("move the header to the top"));
        }
        let repeated = self
            .names
            .into_iter()
            .find(|&column| self.headings.iter().filter(|&heading| heading == column).count() > 1);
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
        let width = self.headings.iter().rposition(|heading| !heading.is_empty()).map_or(N, |last| last + 1);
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
