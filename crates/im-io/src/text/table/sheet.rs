//! A file as its tables.

use std::path::{Path, PathBuf};

use im_core::kernel::memory;

use super::fields::Separator;
use super::header::whole;
use super::line::{Kind, Line};
use super::lines;
use super::paragraph::Paragraph;
use super::{Table, arrays, shape, variables};
use crate::array::ArrayFile;
use crate::text::encoding::read_lossy;
use crate::text::error::excerpt;
use crate::text::name::{Name, Vocabulary};
use crate::text::number::is_number;
use crate::text::reading::listed;
use crate::text::values::plain;
use crate::text::{Reading, TextError};

/// What a line and its row take beside their text, in lists that grow by doubling.
const BYTES_PER_LINE: usize = 176;

/// Everything in a file.
#[derive(Debug)]
pub(in crate::text) struct Sheet {
    /// Never empty.
    pub(in crate::text) tables: Vec<Table>,
    pub(in crate::text) notes: Notes,
}

/// What a file holds beside its tables, and what its user is to be told.
#[derive(Clone, Debug)]
pub(in crate::text) struct Notes {
    path: PathBuf,
    /// The titles and comments above the first table.
    pub(in crate::text) titles: Vec<String>,
    warnings: Vec<String>,
}

impl Notes {
    pub(in crate::text) fn warn(&mut self, warning: impl AsRef<str>) {
        let warning = format!("{}: {}", self.path.display(), warning.as_ref());
        if self.warnings.last() != Some(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Warns of the columns of `table` that are not used.
    pub(in crate::text) fn leave_out(&mut self, table: &Table, is_used: impl Fn(usize) -> bool) {
        let others: Vec<usize> = (0..table.widest())
            .filter(|&column| !is_used(column))
            .collect();
        if !others.is_empty() {
            let title = |&column: &usize| match table.counts_rows(column) {
                true => format!("{}, which numbers the rows", table.title(column)),
                false => table.title(column),
            };
            self.warn(format!("left out {}", listed(others.iter().map(title))));
        }
    }

    pub(in crate::text) fn finish<T>(mut self, value: T, summary: impl AsRef<str>) -> Reading<T> {
        const SHOWN: usize = 20;
        if self.warnings.len() > SHOWN {
            let more = self.warnings.drain(SHOWN..).count();
            self.warn(format!("there are {more} more warnings"));
        }
        Reading {
            value,
            summary: format!("{}: {}", self.path.display(), summary.as_ref()),
            warnings: self.warnings,
        }
    }
}

impl Sheet {
    pub(in crate::text) fn read(path: &Path, known: Vocabulary) -> Result<Self, TextError> {
        let notes = Notes {
            path: path.to_owned(),
            titles: Vec::new(),
            warnings: Vec::new(),
        };
        let mut sheet = Self {
            tables: Vec::new(),
            notes,
        };
        let mut left_out = Vec::new();
        if ArrayFile::recognises(path) {
            (sheet.tables, left_out) = arrays::read(path)?;
        } else {
            sheet.read_text(&plain(&read_lossy(path)?), known)?;
        }
        sheet.tables = variables::join(sheet.tables, known, &mut left_out)?;
        let names = listed(left_out.iter().map(|name| format!("{:?}", excerpt(name))));
        if sheet.tables.is_empty() {
            let reason = match left_out.is_empty() {
                true => "there are no numbers".to_owned(),
                false => format!(
                    "none of {names} is a vector or a matrix of numbers that can be a table"
                ),
            };
            return Err(TextError::contents(path, None, reason));
        }
        if !left_out.is_empty() {
            sheet.notes.warn(format!("left out {names}"));
        }
        Ok(sheet)
    }

    fn read_text(&mut self, text: &str, known: Vocabulary) -> Result<(), TextError> {
        let path = self.notes.path.clone();
        let bytes = text.len() + text.lines().count() * BYTES_PER_LINE;
        memory::claim("reading it", bytes as u64)
            .map_err(|error| TextError::contents(&path, None, error))?;
        let lines = lines::split(text, known)
            .map_err(|(line, reason)| TextError::contents(&path, Some(line), reason))?;
        let texts = lines.iter().filter(|line| line.kind == Kind::Text);
        let separator = Separator::of(texts.map(|line| &*line.text));
        let (paragraphs, mut passed_over) = paragraphs(&lines, separator);
        passed_over.retain(|line| line.kind == Kind::Text);
        let series = passed_over.pop_if(|line| line.text.contains("dtype: "));
        for paragraph in paragraphs {
            let (table, above) = paragraph.table(&path, separator, known)?;
            if self.tables.is_empty() {
                self.notes.titles = above.iter().map(|line| line.text.to_string()).collect();
            }
            passed_over.extend(
                above
                    .into_iter()
                    .filter(|line| line.kind == Kind::Text && holds_numbers(line)),
            );
            match self.tables.last_mut() {
                Some(last) if last.goes_on_with(&table, separator) => last.append(table),
                _ => self.tables.push(table),
            }
        }
        // pandas prints the name of a Series under it, and its index beside it.
        if let Some((line, table)) = series.zip(self.tables.last_mut())
            && table.names.is_empty()
            && table.widest() == 2
            && table.counts_rows(0)
        {
            let name = line
                .text
                .strip_prefix("Name: ")
                .and_then(|rest| rest.rsplit_once(", "));
            table.names = ["", name.map_or("0", |(name, _)| name)]
                .map(Name::new)
                .into();
        }
        passed_over.sort_by_key(|line| line.number);
        for line in passed_over {
            let text = excerpt(&whole(&line.text).replace('\0', " "));
            self.notes.warn(format!(
                "line {} is not read as a row: {text:?}",
                line.number
            ));
        }
        self.tables
            .iter_mut()
            .try_for_each(|table| table.settle(known))
    }

    /// The one table of a file that holds `what`.
    pub(in crate::text) fn single(
        path: &Path,
        known: Vocabulary,
        what: &str,
    ) -> Result<(Table, Notes), TextError> {
        let Self {
            mut tables,
            mut notes,
        } = Self::read(path, known)?;
        let is_known = |table: &Table| table.names.iter().any(|name| known(name, 1));
        if tables.iter().all(Table::is_from_variables)
            && tables.iter().filter(|table| is_known(table)).count() == 1
        {
            for other in tables.extract_if(.., |table| !is_known(table)) {
                notes.warn(format!("left out {}", other.description()));
            }
        }
        if tables.len() > 1 {
            let tables_found = listed(tables.iter().map(Table::description));
            return Err(tables[0].error(format!(
                "there are several tables ({tables_found}); keep only {what} in the file"
            )));
        }
        let table = tables.remove(0);
        for part in &table.parts[1..] {
            if let Some(line) = part.words_line {
                let reason = format!(
                    "words stand among the numbers; keep only {what} in the file, and start a comment with #"
                );
                return Err(TextError::contents(path, Some(line), reason));
            }
            if part.caption.is_some()
                && part.blank_lines > 0
                && table.parts.len() < table.rows.len()
            {
                let line = table.rows[part.start].line;
                notes.warn(format!("the rows from line {line} have a heading of their own, but are read as more of {what}"));
            }
        }
        Ok((table, notes))
    }
}

/// The paragraphs of rows, and the lines after the last.
fn paragraphs<'a>(
    lines: &'a [Line<'a>],
    separator: Separator,
) -> (Vec<Paragraph<'a>>, Vec<&'a Line<'a>>) {
    let (mut paragraphs, mut paragraph) = (Vec::new(), Paragraph::default());
    let mut blank_lines = 0;
    for (line, is_row) in lines.iter().zip(shape::rows(lines, separator)) {
        if !is_row && line.kind != Kind::Blank && !paragraph.rows.is_empty() {
            paragraphs.push(std::mem::take(&mut paragraph));
        }
        match line.kind {
            Kind::Blank => blank_lines += 1,
            Kind::Variable => paragraph.variable = Some(&line.text),
            _ if is_row => {
                if blank_lines > 0 {
                    paragraph
                        .gaps
                        .push((paragraph.rows.len(), std::mem::take(&mut blank_lines)));
                }
                paragraph.rows.push(line);
            }
            _ => paragraph.above.push(line),
        }
    }
    if paragraph.rows.is_empty() {
        return (paragraphs, paragraph.above);
    }
    paragraphs.push(paragraph);
    (paragraphs, Vec::new())
}

fn holds_numbers(line: &Line) -> bool {
    let mut words = line
        .text
        .split(|c: char| !c.is_alphanumeric() && !".-+_/".contains(c));
    words.any(is_number)
}
