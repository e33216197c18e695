//! A text file as rows of numbers under an optional header.

use std::cell::Cell;
use std::path::{Path, PathBuf};

use num_complex::Complex64;

use super::TextError;
use super::encoding::read_lossy;
use super::error::excerpt;
use super::fields::{Separator, comment, complex, is_heading, real, without_comment};
use super::values::plain;

/// A line that holds something.
#[derive(Clone, Debug)]
pub(super) struct Row {
    /// Counted from 1.
    pub(super) line: usize,
    pub(super) fields: Vec<String>,
}

/// A file of numbers, with any titles and column names above them.
#[derive(Debug)]
pub(super) struct Table {
    path: PathBuf,
    /// The comment lines at the top, without their marks.
    pub(super) comments: Vec<String>,
    /// The last line of words above the numbers.
    pub(super) header: Option<Row>,
    /// Never empty.
    pub(super) rows: Vec<Row>,
    /// The first decimal mark read. With both in one file, one of them groups thousands.
    decimal_mark: Cell<Option<char>>,
}

impl Table {
    pub(super) fn read(path: &Path) -> Result<Self, TextError> {
        let text = plain(&read_lossy(path)?);
        let mut comments = Vec::new();
        let mut lines = Vec::new();
        for (line, number) in text.lines().zip(1..) {
            if let Some(comment) = comment(line) {
                if lines.is_empty() {
                    comments.push((number, comment));
                }
            } else if line.contains(char::is_alphanumeric)
                && !line.trim_start_matches('"').starts_with("sep=")
            {
                lines.push((number, without_comment(line)));
            }
        }

        let separator = Separator::of(lines.iter().map(|&(_, text)| text));
        let split_line = |&(line, text): &(usize, &str)| Row {
            line,
            fields: separator.split(text),
        };
        let mut rows: Vec<Row> = lines.iter().map(split_line).collect();
        let Some(first) = rows.iter().position(|row| !is_heading(&row.fields)) else {
            return Err(TextError::contents(path, None, "there are no numbers"));
        };
        rows.drain(..first);
        let width = rows[0].fields.len();
        let split_header = |&(line, text): &(usize, &str)| Row {
            line,
            fields: separator.split_header(text, width),
        };
        let header = match first.checked_sub(1) {
            Some(above) => Some(split_header(&lines[above])),
            // NumPy's savetxt writes its header as a comment.
            None => (comments.last())
                .map(split_header)
                .filter(|row| row.fields.len() == width),
        };
        // Files joined end to end repeat their header.
        rows.retain(|row| {
            header.as_ref().is_none_or(|h| h.fields != row.fields) || !is_heading(&row.fields)
        });
        Ok(Self {
            path: path.to_owned(),
            comments: comments
                .iter()
                .map(|(_, text)| (*text).to_owned())
                .collect(),
            header,
            rows,
            decimal_mark: Cell::new(None),
        })
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn error(&self, reason: impl ToString) -> TextError {
        TextError::contents(&self.path, None, reason)
    }

    pub(super) fn error_at(&self, row: &Row, reason: impl ToString) -> TextError {
        TextError::contents(&self.path, Some(row.line), reason)
    }

    /// The column names in lower case, letters and digits only: `Eb/N0 (dB)` is `ebn0db`.
    pub(super) fn names(&self) -> Vec<String> {
        let fields = self.header.iter().flat_map(|header| &header.fields);
        let simplify = |name: &String| {
            name.to_lowercase()
                .replace(|c: char| !c.is_alphanumeric(), "")
        };
        fields.map(simplify).collect()
    }

    /// The column with the first of `wanted` that is among the [`names`](Self::names).
    pub(super) fn column(&self, wanted: &[&str]) -> Option<usize> {
        let names = self.names();
        (wanted.iter()).find_map(|wanted| names.iter().position(|name| name == wanted))
    }

    /// The number of fields that every row has.
    pub(super) fn width(&self) -> Result<usize, TextError> {
        let first = &self.rows[0];
        let width = first.fields.len();
        match self.rows.iter().find(|row| row.fields.len() != width) {
            None => Ok(width),
            Some(row) => Err(self.error_at(
                row,
                format!(
                    "there are {} values here but {width} on line {}; every row needs the same number",
                    row.fields.len(),
                    first.line
                ),
            )),
        }
    }

    /// Reads the file again as one column with decimal commas, if its header names one column
    /// and its rows were cut at a comma.
    pub(super) fn rejoin_single_column(&mut self) {
        let digits = |field: &str| field.starts_with(|c: char| c.is_ascii_digit());
        let fits = |row: &Row| match &row.fields[..] {
            [whole] => !whole.contains('.'),
            [whole, fraction] => {
                !whole.contains('.') && !fraction.contains('.') && digits(fraction)
            }
            _ => false,
        };
        if self.names().len() == 1 && self.rows.iter().all(fits) {
            for row in &mut self.rows {
                row.fields = vec![row.fields.join(",")];
            }
        }
    }

    pub(super) fn real(&self, row: &Row, column: usize) -> Result<f64, TextError> {
        self.number(row, column, |text| Some(real(text)?.into()))
            .map(|number| number.re)
    }

    pub(super) fn complex(&self, row: &Row, column: usize) -> Result<Complex64, TextError> {
        self.number(row, column, complex)
    }

    /// A whole number from 0, also when written as a float, as NumPy and MATLAB do by default.
    pub(super) fn index(&self, row: &Row, column: usize) -> Result<usize, TextError> {
        let value = self.real(row, column)?;
        if value.fract() == 0.0 && (0.0..1e15).contains(&value) {
            Ok(value as usize)
        } else {
            let field = excerpt(&row.fields[column]);
            Err(self.error_at(row, format!("{field:?} is not a whole number from 0")))
        }
    }

    fn number(
        &self,
        row: &Row,
        column: usize,
        parse: fn(&str) -> Option<Complex64>,
    ) -> Result<Complex64, TextError> {
        let Some(field) = row.fields.get(column).filter(|field| !field.is_empty()) else {
            return Err(self.error_at(row, format!("column {} is empty", column + 1)));
        };
        let refuse = |reason| Err(self.error_at(row, format!("{:?} {reason}", excerpt(field))));
        let Some(number) = parse(field) else {
            return refuse("is not a number like 0.25, -3 or 1e-4");
        };
        if !number.is_finite() {
            return refuse("is not a finite number");
        }
        if let Some(mark) = field.chars().find(|c| matches!(c, '.' | ','))
            && self.decimal_mark.replace(Some(mark)).unwrap_or(mark) != mark
        {
            return refuse(
                "has another decimal mark than the numbers before it; use points throughout",
            );
        }
        Ok(number)
    }
}
