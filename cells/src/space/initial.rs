//! The values that cells and their variables start with.

use devsgate_xml::Diagnostic;

use super::Keys;
use crate::cursor::{Cursor, Warnings};
use crate::region::{Coordinates, Region};
use crate::values::{Tuples, UNDEFINED};

/// Cells go by their numbers in the whole space. Of two entries for one cell, the later prevails.
#[derive(Debug, Default)]
pub(crate) struct Initial {
    pub(crate) values: Values,
    pub(crate) variables: Vec<Values>,
    pub(crate) tuples: Tuples,
}

#[derive(Debug, Default)]
pub(crate) struct Values {
    pub(crate) usual: f64,
    pub(crate) by_cell: Vec<(u32, f64)>,
}

impl Initial {
    pub(super) fn read(
        keys: &Keys,
        whole: &Region,
        wraps: bool,
        variables: usize,
        warnings: &mut Warnings,
    ) -> Result<Self, Diagnostic> {
        let mut reader = Reader { initial: Self::default(), whole, wraps, warnings };
        let tuples = &mut reader.initial.tuples;
        reader.initial.values.usual = keys.get("initialValue").map_or(Ok(UNDEFINED), |mut it| it.value(tuples))?;
        keys.for_each("initialRow", |text| reader.row(text))?;
        keys.for_each("initialRowValue", |text| reader.row_of_digits(text))?;
        if let Some(text) = keys.get("cellValues").filter(|text| !text.rest().contains('=')) {
            reader.warnings.add(|| text.error("no line gives a cell a value, as `(2,3) = 1` would"));
        }
        keys.for_each("cellValues", |text| reader.cell_value(text))?;
        keys.get("mapValues").map_or(Ok(()), |text| reader.map(text))?;
        reader.initial.variables.resize_with(variables, || Values { usual: UNDEFINED, by_cell: Vec::new() });
        keys.get("stateValues").map_or(Ok(()), |text| reader.state_values(text))?;
        keys.for_each("variableValues", |text| reader.variable_values(text))?;
        Ok(reader.initial)
    }
}

struct Reader<'a> {
    initial: Initial,
    whole: &'a Region,
    wraps: bool,
    warnings: &'a mut Warnings,
}

impl Reader<'_> {
    /// The cells of the row whose number is next.
    fn cells_of_row(&self, text: &mut Cursor) -> Result<std::ops::Range<u32>, Diagnostic> {
        let start = *text;
        let [rows, columns] = &self.whole.0[..] else {
            return Err(start.error("only a space of two dimensions has rows").with_help("use `initialCellsValue`"));
        };
        let row = text.integer()?;
        if !rows.contains(&row) {
            return Err(start.error(format!("there is no row {row}: the last is {}", rows.end - 1)));
        }
        Ok((row * columns.end) as u32..((row + 1) * columns.end) as u32)
    }

    fn row(&mut self, text: &mut Cursor) -> Result<(), Diagnostic> {
        let start = *text;
        let cells = self.cells_of_row(text)?;
        for cell in cells.clone() {
            if text.is_at_end() {
                return Err(start.error(format!("this row, or one before it, has fewer values than {}", cells.len())));
            }
            self.initial.values.by_cell.push((cell, text.value(&mut self.initial.tuples)?));
        }
        if !text.is_at_line_start() {
            let misfit = || text.error(format!("a row has {} values, so this starts another", cells.len()));
            self.warnings.add(misfit);
        }
        Ok(())
    }

    fn row_of_digits(&mut self, text: &mut Cursor) -> Result<(), Diagnostic> {
        let cells = self.cells_of_row(text)?;
        let (start, digits) = (*text, text.take_while(|character| !character.is_whitespace()));
        let (found, wanted) = (digits.chars().count(), cells.len());
        if found != wanted {
            return Err(start.error(format!("this row has {found} characters, but the space has {wanted} columns")));
        }
        let values = digits.chars().map(|character| character.to_digit(10).map_or(UNDEFINED, f64::from));
        self.initial.values.by_cell.extend(cells.zip(values));
        Ok(())
    }

    /// Reads `(x,y) =`. A line that sets no cell is passed over, and gives `None`.
    fn cell_of_line(&mut self, text: &mut Cursor) -> Result<Option<u32>, Diagnostic> {
        let (start, mut next_line) = (*text, *text);
        let line = next_line.take_line();
        let has_cell = line.split_once('=').is_some_and(|(before, _)| before.contains('(') && !before.contains('%'));
        if !has_cell {
            if line.starts_with('(') || line.split('%').next().is_some_and(|line| line.contains('=')) {
                self.warnings.add(|| start.error("this line is ignored, since it is not `(x,y) = value`"));
            }
            *text = next_line;
            return Ok(None);
        }
        let position = text.position(self.whole.dimensions())?;
        text.expect("=")?;
        if text.is_at_line_start() {
            return Err(start.error("this line has no value after its `=`"));
        }
        if self.whole.contains(&position) {
            return Ok(Some(self.whole.index(&position)));
        }
        let outside = || start.error(format!("{} is outside the space, {}", Coordinates(&position), self.whole));
        if self.wraps {
            return Err(outside());
        }
        self.warnings.add(|| outside().with_help("the line is ignored"));
        *text = next_line;
        Ok(None)
    }

    fn end_line(&mut self, text: &mut Cursor) {
        if !text.is_at_line_start() {
            self.warnings.add(|| text.error(format!("the line is ignored from `{}` on", text.next_word())));
            text.take_line();
        }
    }

    fn cell_value(&mut self, text: &mut Cursor) -> Result<(), Diagnostic> {
        if let Some(cell) = self.cell_of_line(text)? {
            self.initial.values.by_cell.push((cell, text.value(&mut self.initial.tuples)?));
            self.end_line(text);
        }
        Ok(())
    }

    fn variable_values(&mut self, text: &mut Cursor) -> Result<(), Diagnostic> {
        let start = *text;
        let Some(cell) = self.cell_of_line(text)? else { return Ok(()) };
        for variable in &mut self.initial.variables {
            if text.is_at_line_start() {
                return Err(start.error("this line has fewer values than there are `stateVariables`"));
            }
            variable.by_cell.push((cell, text.value(&mut self.initial.tuples)?));
        }
        self.end_line(text);
        Ok(())
    }

    fn map(&mut self, mut text: Cursor) -> Result<(), Diagnostic> {
        for cell in 0..self.whole.len() as u32 {
            if text.is_at_end() {
                return Err(
                    text.error(format!("the map has {cell} values, but the space has {} cells", self.whole.len()))
                );
            }
            self.initial.values.by_cell.push((cell, text.value(&mut self.initial.tuples)?));
            self.end_line(&mut text);
        }
        if !text.is_at_end() {
            self.warnings.add(|| text.error("the map has more values than the space has cells, from here on"));
        }
        Ok(())
    }

    fn state_values(&mut self, mut text: Cursor) -> Result<(), Diagnostic> {
        let start = text;
        let misfit = || start.error("there must be as many `stateValues` as `stateVariables`");
        for variable in &mut self.initial.variables {
            if text.is_at_end() {
                return Err(misfit());
            }
            variable.usual = text.value(&mut self.initial.tuples)?;
        }
        if text.is_at_end() { Ok(()) } else { Err(misfit()) }
    }
}
