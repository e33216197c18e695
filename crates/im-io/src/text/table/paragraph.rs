//! Rows that stand together, and the lines above them, as a table.

use std::ops::Range;
use std::path::Path;

use super::fields::{BETWEEN_CELLS, Separator, grouped, wide_apart, words};
use super::header::{Columns, Header, is_header, is_title, whole};
use super::line::{Kind, Line};
use super::{Part, Row, Table};
use crate::text::TextError;
use crate::text::name::{Name, Vocabulary, Words};
use crate::text::number::{is_number, is_words};

#[derive(Default)]
pub(super) struct Paragraph<'a> {
    /// The titles, comments and headers since the rows before.
    pub(super) above: Vec<&'a Line<'a>>,
    pub(super) variable: Option<&'a str>,
    pub(super) rows: Vec<&'a Line<'a>>,
    /// The rows that follow blank lines, each with the number of those.
    pub(super) gaps: Vec<(usize, usize)>,
}

impl<'a> Paragraph<'a> {
    /// The table, and the lines above it that are not its header.
    pub(super) fn table(
        mut self,
        path: &Path,
        separator: Separator,
        known: Vocabulary,
    ) -> Result<(Table, Vec<&'a Line<'a>>), TextError> {
        let split = |line: &&Line| Row::new(line.number, &separator.split(&line.text));
        let mut table = Table::new(path, self.rows.iter().map(split).collect());
        table.variable = self.variable.map(str::to_owned);
        let is_split = self.rows[0].text.contains(BETWEEN_CELLS);
        let columns = |table: &Table| Columns {
            separator,
            width: table.widest(),
            first_row: &self.rows[0].text,
            is_numbered: table.counts_rows(0),
            known,
        };
        let header = match separator {
            _ if table.variable.is_some() && table.is_vector() => None,
            _ if is_split => columns(&table).header(&self.above),
            Separator::Spaces => self.spaced(&mut table, columns)?,
            Separator::Mark(b'\t') => self.tabbed(&mut table, columns),
            Separator::Mark(b',') if has_decimal_commas(&table) => {
                self.with_decimal_commas(&mut table, columns)
            }
            Separator::Mark(_) => columns(&table).header(&self.above),
        };
        if let Some(header) = header {
            self.above.drain(header.lines);
            table.names = header.names;
        } else if table.rows.len() == 1
            && table.variable.is_none()
            && self.last_name(known).is_some()
        {
            table.variable = self.above.pop().map(|line| whole(&line.text).to_owned());
        } else if let Some(line) = self
            .above
            .last()
            .filter(|line| table.variable.is_none() && is_header(line, known))
        {
            let reason = format!(
                "cannot match these names to the {} columns; separate them as the numbers are or by two spaces, use \
                 semicolons beside decimal commas, and start a title with #",
                table.widest()
            );
            return Err(TextError::contents(path, Some(line.number), reason));
        }

        let caption = self.above.iter().rfind(|line| !line.text.starts_with('\\'));
        let mut gaps = self.gaps.iter().peekable();
        let blank_lines = gaps.next_if(|(row, _)| *row == 0).map_or(0, |gap| gap.1);
        table.parts = vec![Part {
            start: 0,
            blank_lines,
            caption: caption.map(|line| whole(&line.text).to_owned()),
            words_line: self
                .above
                .iter()
                .rfind(|line| line.kind == Kind::Text)
                .map(|line| line.number),
        }];
        table.parts.extend(gaps.map(|&(start, blank_lines)| Part {
            start,
            blank_lines,
            ..Part::default()
        }));
        Ok((table, self.above))
    }

    /// The last line above the rows, if it is one name that the reader knows.
    fn last_name(&self, known: Vocabulary) -> Option<Name> {
        let line = &self.above.last()?.text;
        let text = whole(line);
        let is_name = !line.contains(',') && !is_title(text) && Words::of(text).iter().count() <= 4;
        Some(Name::new(text)).filter(|name| is_name && known(name, 1))
    }

    /// Rows like `0,5` are one column if the header is one name.
    fn with_decimal_commas(
        &self,
        table: &mut Table,
        columns: impl Fn(&Table) -> Columns<'a>,
    ) -> Option<Header> {
        let columns = columns(table);
        let header = columns.header(&self.above);
        let Some(name) = self.last_name(columns.known) else {
            return header;
        };
        // `tap power` is one name or two.
        if header.is_some_and(|header| header.names.iter().all(|name| (columns.known)(name, 1))) {
            return None;
        }
        for row in &mut table.rows {
            *row = Row::new(row.line, &[row.cells().collect::<Vec<_>>().join(",")]);
        }
        Some(Header {
            names: vec![name],
            lines: self.above.len() - 1..self.above.len(),
        })
    }

    /// Several tabs in a row may only line the columns up.
    fn tabbed(&self, table: &mut Table, columns: impl Fn(&Table) -> Columns<'a>) -> Option<Header> {
        let mut header = columns(table).header(&self.above)?;
        let named = header
            .names
            .iter()
            .filter(|name| !name.own.is_empty())
            .count();
        if table.rows.iter().all(|row| row.filled().count() == named) {
            header.names.retain(|name| !name.own.is_empty());
            for row in &mut table.rows {
                *row = Row::new(row.line, &row.filled().collect::<Vec<_>>());
            }
        }
        Some(header)
    }

    /// Where spaces separate, a label may hold some too, and an empty cell leaves no mark.
    fn spaced(
        &self,
        table: &mut Table,
        columns: impl Fn(&Table) -> Columns<'a>,
    ) -> Result<Option<Header>, TextError> {
        let header = |table: &Table| columns(table).header(&self.above);
        let is_even = table.width().is_ok();
        let plain = header(table);
        if is_even && plain.is_some() {
            return Ok(plain);
        }
        if table.rows.iter().flat_map(Row::cells).any(is_words) {
            let merged = |text: &str| {
                grouped(words(text), |a, b| {
                    !is_number(&a.text) && !is_number(&b.text)
                })
            };
            for split in [wide_apart, merged] {
                let rows = self
                    .rows
                    .iter()
                    .map(|line| Row::new(line.number, &split(&line.text)));
                let other = Table::new(&table.path, rows.collect());
                let header = header(&other);
                if other.width().is_ok_and(|width| width > 1)
                    && (header.is_some() || !is_even && plain.is_none())
                {
                    table.rows = other.rows;
                    return Ok(header);
                }
            }
        }
        if !is_even {
            self.place_short_rows(table)?;
        }
        Ok(plain)
    }

    /// Puts the values of rows that lack some in the columns that they stand under.
    fn place_short_rows(&self, table: &mut Table) -> Result<(), TextError> {
        let width = table.widest();
        let full = || {
            (self.rows.iter().map(|line| words(&line.text))).filter(|words| words.len() == width)
        };
        let is_tight = full().all(|words| {
            words[0].span.start == 0
                && words
                    .windows(2)
                    .all(|pair| pair[1].span.start == pair[0].span.end + 1)
        });
        let mut spans: Vec<Range<usize>> = Vec::new();
        for words in full() {
            spans.extend(words.iter().skip(spans.len()).map(|word| word.span.clone()));
            for (span, word) in spans.iter_mut().zip(words) {
                *span = span.start.min(word.span.start)..span.end.max(word.span.end);
            }
        }
        let are_apart = spans.windows(2).all(|pair| pair[0].end < pair[1].start);
        let aligned = |text: &str| {
            let mut cells = Vec::new();
            for word in words(text) {
                let column = spans.partition_point(|span| span.end <= word.span.start);
                let mut under = spans[column..]
                    .iter()
                    .take_while(|span| span.start < word.span.end);
                if !are_apart
                    || column < cells.len()
                    || under.next().is_none()
                    || under.next().is_some()
                {
                    return None;
                }
                cells.resize(column, String::new());
                cells.push(word.text.into_owned());
            }
            Some(cells)
        };
        let tight = |text: &str| {
            let cells: Vec<String> = text.trim_end().split(' ').map(str::to_owned).collect();
            (is_tight && cells.len() <= width).then_some(cells)
        };
        let uneven = table.width().err();
        for (row, line) in table.rows.iter_mut().zip(&self.rows) {
            if row.len() < width {
                match tight(&line.text).or_else(|| aligned(&line.text)) {
                    Some(cells) => *row = Row::new(row.line, &cells),
                    None => return uneven.map_or(Ok(()), Err),
                }
            }
        }
        Ok(())
    }
}

/// Whether rows that were cut at a comma could each be one number.
fn has_decimal_commas(table: &Table) -> bool {
    let fits = |row: &Row| {
        let is_fraction = |cell: &str| cell.starts_with(|c: char| c.is_ascii_digit());
        row.len() <= 2
            && row
                .cells()
                .all(|cell| is_number(cell) && !cell.contains('.'))
            && row.cells().skip(1).all(is_fraction)
    };
    table.rows.len() > 1 && table.rows.iter().all(fits)
}
