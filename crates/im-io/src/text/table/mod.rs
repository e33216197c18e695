//! Any file of numbers as tables: rows of cells under optional names.
//!
//! The text is cut into [`lines`], where arrays in code ([`literal`]) and other programs' printing
//! ([`printed`]) become plain rows. [`shape`] tells the rows from the words around them, each
//! [`paragraph`] of rows finds its [`header`], and the [`sheet`] joins paragraphs that go on from each other
//! and [`variables`] that belong side by side. Binary files join in at that last step ([`arrays`]).
//! Nothing here knows what the numbers mean. A line that holds numbers ends up in a table or in a
//! warning.

mod arrays;
mod fields;
mod header;
mod line;
mod lines;
mod literal;
mod paragraph;
mod printed;
mod shape;
mod sheet;
mod variables;

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use num_complex::Complex64;

use super::TextError;
use super::error::excerpt;
use super::name::{Name, Vocabulary};
use super::number::{complex, is_number, is_words, real};
use super::reading::listed;
use fields::{BETWEEN_CELLS, Separator};
pub(super) use header::is_title;
pub(super) use sheet::{Notes, Sheet};

/// The most cells of a table that is taken apart by columns.
const MOST_CELLS: usize = 1 << 24;

/// A row's cells, up to the last that is filled.
#[derive(Debug)]
pub(super) struct Row {
    /// Counted from 1, or 0 if the cells are not from one line.
    pub(super) line: usize,
    /// In one piece, since a pattern file may have millions of rows.
    cells: Box<str>,
}

impl Row {
    fn new(line: usize, cells: &[impl AsRef<str>]) -> Self {
        let last = cells.iter().rposition(|cell| !cell.as_ref().is_empty());
        let cells = fields::joined(&cells[..last.map_or(0, |last| last + 1)]);
        Self {
            line,
            cells: cells.into(),
        }
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells
            .split_terminator(char::from(BETWEEN_CELLS.as_bytes()[0]))
    }

    fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells().filter(|cell| !cell.is_empty())
    }

    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells().nth(column).unwrap_or_default()
    }

    pub(super) fn len(&self) -> usize {
        self.cells().count()
    }
}

/// Rows that blank lines, comments or a repeated header set apart from those before.
#[derive(Debug, Default)]
pub(super) struct Part {
    /// The place of its first row.
    pub(super) start: usize,
    pub(super) blank_lines: usize,
    /// The last title or comment above it.
    pub(super) caption: Option<String>,
    /// The number of a line above it that is words, but no comment.
    words_line: Option<usize>,
}

/// What a table's columns are in its file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Lie {
    Columns,
    Rows,
    Variables,
}

impl Lie {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Columns => "column",
            Self::Rows => "row",
            Self::Variables => "variable",
        }
    }
}

#[derive(Debug)]
pub(super) struct Table {
    path: PathBuf,
    /// Empty if there is no header. Otherwise no row has more numbers.
    pub(super) names: Vec<Name>,
    /// Never empty.
    pub(super) rows: Vec<Row>,
    /// Never empty.
    pub(super) parts: Vec<Part>,
    pub(super) lie: Lie,
    /// The name of the matrix that this is.
    pub(super) variable: Option<String>,
    /// The first decimal mark read. With both in one table, one of them groups thousands.
    decimal_mark: Cell<Option<char>>,
}

impl Table {
    fn new(path: &Path, rows: Vec<Row>) -> Self {
        Self {
            path: path.to_owned(),
            names: Vec::new(),
            rows,
            parts: vec![Part::default()],
            lie: Lie::Columns,
            variable: None,
            decimal_mark: Cell::new(None),
        }
    }

    /// Whether `next` is more rows of this table, perhaps under the same header again.
    fn goes_on_with(&self, next: &Self, separator: Separator) -> bool {
        let width = self.names.len().max(self.rows[0].len());
        let fits = match separator {
            Separator::Spaces => next.widest() == width,
            Separator::Mark(_) => next.widest() <= width,
        };
        next.variable.is_none()
            && if next.names.is_empty() {
                fits
            } else {
                next.names == self.names
            }
    }

    fn append(&mut self, next: Self) {
        let moved = |part: Part| Part {
            start: part.start + self.rows.len(),
            ..part
        };
        self.parts.extend(next.parts.into_iter().map(moved));
        self.rows.extend(next.rows);
    }

    /// Drops empty columns, and finds names that stand in the first row or the first column.
    fn settle(&mut self, known: Vocabulary) -> Result<(), TextError> {
        let mut is_used: Vec<bool> = self.names.iter().map(|name| !name.own.is_empty()).collect();
        is_used.resize(self.widest(), false);
        for row in &self.rows {
            is_used
                .iter_mut()
                .zip(row.cells())
                .for_each(|(is_used, cell)| *is_used |= !cell.is_empty());
        }
        if is_used.contains(&false) {
            self.keep_columns(|column| is_used[column]);
        }
        // pandas numbers the columns that have no names, and leaves the corner empty.
        if let [first, second, ..] = &self.rows[..]
            && self.names.is_empty()
            && first.cell(0).is_empty()
            && !second.cell(0).is_empty()
            && (first.cells().skip(1).zip(0..)).all(|(cell, at): (_, u32)| {
                cell.parse()
                    .is_ok_and(|number: u32| number <= at + 1 || !is_words(second.cell(0)))
            })
        {
            self.names = first.cells().map(Name::new).collect();
            self.drop_first_row();
        }
        let is_named_row =
            |row: &Row| is_words(row.cell(0)) && row.filled().skip(1).all(|cell| !is_words(cell));
        if self.names.iter().all(Name::is_default)
            && self.rows.iter().all(is_named_row)
            && self.cells(0).any(|cell| known(&Name::new(cell), 1))
        {
            self.transpose_named()?;
        }
        let named = self.names.len();
        match self
            .rows
            .iter()
            .find(|row| named > 0 && row.cells().skip(named).any(is_number))
        {
            None => Ok(()),
            Some(row) => Err(self.error_at(
                row,
                format!(
                    "there are {} values for {named} names; name every column, and with decimal \
                     commas, separate the columns by semicolons",
                    row.len()
                ),
            )),
        }
    }

    pub(super) fn keep_columns(&mut self, keep: impl Fn(usize) -> bool) {
        for row in &mut self.rows {
            let cells = row.cells().enumerate().filter(|&(column, _)| keep(column));
            *row = Row::new(row.line, &cells.map(|(_, cell)| cell).collect::<Vec<_>>());
        }
        let mut columns = 0..;
        self.names.retain(|_| columns.next().is_some_and(&keep));
    }

    /// There must be another.
    fn drop_first_row(&mut self) {
        self.rows.remove(0);
        self.parts
            .iter_mut()
            .for_each(|part| part.start = part.start.saturating_sub(1));
        self.parts.dedup_by_key(|part| part.start);
    }

    /// Whether the first row is `0,1,2…` with more under it: pandas' header for unnamed columns.
    pub(super) fn starts_with_column_numbers(&self) -> bool {
        let counts = self.rows[0]
            .cells()
            .zip(0..)
            .all(|(cell, at): (_, usize)| cell == at.to_string());
        self.names.is_empty()
            && self.variable.is_none()
            && self.rows.len() > 1
            && counts
            && self.rows[0].len() == self.widest()
    }

    /// Drops a first row of column numbers, for a reader to which it cannot be data.
    pub(super) fn drop_column_numbers(&mut self, notes: &mut Notes) {
        if self.starts_with_column_numbers() {
            let line = self.rows[0].line;
            notes.warn(format!(
                "left out line {line}, which numbers the columns as pandas does"
            ));
            self.drop_first_row();
        }
    }

    /// Makes the rows columns, without names. Some cell must be filled.
    pub(super) fn transpose(&mut self) -> Result<(), TextError> {
        self.rows = self
            .columns()?
            .iter()
            .map(|cells| Row::new(0, cells))
            .collect();
        (self.names, self.parts, self.lie) = (Vec::new(), vec![Part::default()], Lie::Rows);
        Ok(())
    }

    /// Makes the rows columns, each named by its first cell.
    pub(super) fn transpose_named(&mut self) -> Result<(), TextError> {
        let names = self.rows.iter().map(|row| Name::new(row.cell(0))).collect();
        self.transpose()?;
        if self.rows.len() == 1 {
            return Err(self.error("there are no numbers"));
        }
        self.drop_first_row();
        self.names = names;
        Ok(())
    }

    pub(super) fn error(&self, reason: impl ToString) -> TextError {
        TextError::contents(&self.path, None, reason)
    }

    pub(super) fn error_at(&self, row: &Row, reason: impl ToString) -> TextError {
        TextError::contents(&self.path, Some(row.line).filter(|&line| line > 0), reason)
    }

    pub(super) fn name(&self, column: usize) -> &Name {
        static NONE: LazyLock<Name> = LazyLock::new(Name::default);
        self.names.get(column).unwrap_or(&NONE)
    }

    pub(super) fn titles(&self, columns: impl IntoIterator<Item = usize>) -> String {
        listed(columns.into_iter().map(|column| self.title(column)))
    }

    /// A column as messages call it.
    pub(super) fn title(&self, column: usize) -> String {
        match self.name(column) {
            name if name.is_default() => format!("{} {}", self.lie.noun(), column + 1),
            name => name.quoted(),
        }
    }

    /// The table as messages call it.
    pub(super) fn description(&self) -> String {
        match (&self.variable, self.rows[0].line) {
            (Some(name), _) if name.is_empty() => "the array".to_owned(),
            (Some(name), _) => format!("{:?}", excerpt(name)),
            (None, 0) => self.titles(0..self.widest()),
            (None, line) => format!("the rows from line {line}"),
        }
    }

    pub(super) fn is_from_variables(&self) -> bool {
        self.variable.is_some() || self.lie == Lie::Variables
    }

    fn is_vector(&self) -> bool {
        self.rows.len() == 1 || self.widest() == 1
    }

    /// The number of columns.
    pub(super) fn widest(&self) -> usize {
        self.rows
            .iter()
            .map(Row::len)
            .fold(self.names.len(), usize::max)
    }

    /// The number of cells that every row has.
    pub(super) fn width(&self) -> Result<usize, TextError> {
        let first = &self.rows[0];
        let width = first.len();
        match self.rows.iter().find(|row| row.len() != width) {
            None => Ok(width),
            Some(row) => Err(self.error_at(
                row,
                format!(
                    "there are {} values here but {width} in the first row; every row needs the same number",
                    row.len()
                ),
            )),
        }
    }

    /// The number of columns, for a reader that has a use for only a few.
    pub(super) fn few_columns(&self) -> Result<usize, TextError> {
        const MOST: usize = 64;
        match self.widest() {
            width @ ..=MOST => Ok(width),
            width => Err(self.error(format!(
                "there are {width} columns, but at most {MOST} are read; write an entry a line"
            ))),
        }
    }

    /// The cells of one column.
    pub(super) fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.rows.iter().map(move |row| row.cell(column))
    }

    /// The cells of each column, one for every row.
    pub(super) fn columns(&self) -> Result<Vec<Vec<&str>>, TextError> {
        let (height, width) = (self.rows.len(), self.widest());
        if height.saturating_mul(width) > MOST_CELLS {
            return Err(self.error(format!(
                "a table of {height} x {width} has more than {MOST_CELLS} cells"
            )));
        }
        let mut columns = vec![vec![""; height]; width];
        for (at, row) in self.rows.iter().enumerate() {
            columns
                .iter_mut()
                .zip(row.cells())
                .for_each(|(column, cell)| column[at] = cell);
        }
        Ok(columns)
    }

    /// Whether a column is 0, 1, 2… or 1, 2, 3…
    pub(super) fn counts_rows(&self, column: usize) -> bool {
        let counts_from = |first: u32| {
            (self.cells(column).zip(first..)).all(|(cell, at)| real(cell) == Some(at.into()))
        };
        self.rows.len() > 1 && (counts_from(0) || counts_from(1))
    }

    /// Whether the first of several columns is headed and filled like the numbers of the rows.
    pub(super) fn has_index(&self) -> bool {
        self.names.len() > 1 && self.name(0).is_index() && self.counts_rows(0)
    }

    pub(super) fn real(&self, row: &Row, cell: &str) -> Result<f64, TextError> {
        self.number(row, cell, |text| Some(real(text)?.into()))
            .map(|number| number.re)
    }

    pub(super) fn complex(&self, row: &Row, cell: &str) -> Result<Complex64, TextError> {
        self.number(row, cell, complex)
    }

    /// A whole number from 0, also when written as a float, as NumPy and MATLAB do by default.
    pub(super) fn index(&self, row: &Row, cell: &str) -> Result<usize, TextError> {
        let value = self.real(row, cell)?;
        if value.fract() == 0.0 && (0.0..1e15).contains(&value) {
            Ok(value as usize)
        } else {
            Err(self.error_at(
                row,
                format!("{:?} is not a whole number from 0", excerpt(cell)),
            ))
        }
    }

    fn number(
        &self,
        row: &Row,
        cell: &str,
        parse: fn(&str) -> Option<Complex64>,
    ) -> Result<Complex64, TextError> {
        if cell.is_empty() {
            return Err(self.error_at(row, "a cell is empty where a number is needed"));
        }
        let refuse = |reason| Err(self.error_at(row, format!("{:?} {reason}", excerpt(cell))));
        let Some(number) = parse(cell) else {
            return refuse("is not a number like 0.25, -3 or 1e-4");
        };
        if !number.is_finite() {
            return refuse("is not a finite number");
        }
        if let Some(mark) = cell.chars().find(|c| matches!(c, '.' | ','))
            && self.decimal_mark.replace(Some(mark)).unwrap_or(mark) != mark
        {
            return refuse(
                "has another decimal mark than the numbers before it; use points throughout",
            );
        }
        Ok(number)
    }
}
