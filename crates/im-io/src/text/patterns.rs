//! Files of activation patterns.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::Path;

use im_core::kernel::memory;
use im_core::{PatternSet, System};

use super::name::Name;
use super::number::real;
use super::reading::{counted, listed};
use super::table::{Lie, Notes, Row, Sheet, Table};
use super::{Reading, TextError, labels};

/// Which of a system's pattern sets a file replaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PatternRole {
    /// The active antennas.
    Antenna,
    /// The active positions of a GSFIM sub-block.
    Frequency,
    /// Whichever set the file fits.
    Either,
}

/// A file with a pattern a line: its active positions (`0 2`) or a 0/1 row (`1 0 1 0`, `1010`).
///
/// Positions count from 0, unless a comment line `# 1-based` stands above them. The sizes of the
/// set tell the two forms apart, so they are given when the set is made.
#[derive(Debug)]
pub struct PatternFile {
    table: Table,
    notes: Notes,
    /// The index bits of each row, if a column gives them.
    labels: Option<Vec<usize>>,
    keeps_order: bool,
    /// The first position, if the file states it.
    base: Option<usize>,
}

impl PatternFile {
    /// Reads the file.
    ///
    /// # Errors
    ///
    /// If it cannot be read, holds no numbers, or has rows of unequal length.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, TextError> {
        let is_label = |name: &Name, _| name.words.is(&["bits", "label", "indexbits"]);
        let (mut table, mut notes) = Sheet::single(path.as_ref(), is_label, "one set of patterns")?;
        let width = table.width()?;
        if table.lie != Lie::Columns && width > 1 {
            return Err(
                table.error("the vectors could be patterns or positions; write a pattern a line")
            );
        }
        if width > 2
            && table
                .rows
                .get(1)
                .is_some_and(|row| row.cells().all(|cell| matches!(cell, "0" | "1")))
        {
            table.drop_column_numbers(&mut notes);
        }
        let label = (0..width).find(|&column| width > 1 && is_label(table.name(column), column));
        let labels = label
            .map(|column| labels::read(&table, column))
            .transpose()?;
        let start = usize::from(table.has_index() && width > 1 + usize::from(label.is_some()));
        if start > 0 || label.is_some() {
            notes.leave_out(&table, |column| column >= start);
            table.keep_columns(|column| column >= start && Some(column) != label);
        }
        let states = |base: &usize| {
            let words = format!("{base}-based");
            (notes.titles.iter()).any(|title| title.to_lowercase().starts_with(&words))
        };
        let base = (0..=1).find(states);
        Ok(Self {
            table,
            notes,
            labels,
            keeps_order: false,
            base,
        })
    }

    /// Sets whether symbols go to a pattern's positions in the order in which the file lists them.
    /// By default they go in rising order, and a file that lists another gets a warning.
    #[must_use]
    pub fn with_order_kept(self, keeps_order: bool) -> Self {
        Self {
            keeps_order,
            ..self
        }
    }

    /// The file's patterns, in its order, as a set with `active` of `positions`.
    ///
    /// # Errors
    ///
    /// If a row is not such a pattern, the positions look 1-based, a pattern is repeated or their
    /// number is no power of two.
    pub fn pattern_set(&self, positions: usize, active: usize) -> Result<PatternSet, TextError> {
        let mut patterns = self.patterns(positions, active)?;
        let hint = match self.table.starts_with_column_numbers()
            && (patterns.len() - 1).is_power_of_two()
        {
            true => ". If the first line is pandas' header, save the file with header=False",
            false => "",
        };
        let mut first_lines = HashMap::new();
        for (pattern, row) in patterns.iter().zip(&self.table.rows) {
            if let Some(first) = first_lines.insert(rising(pattern), row.line) {
                let from = if first > 0 {
                    format!(" from line {first}")
                } else {
                    String::new()
                };
                let reason =
                    format!("this pattern is repeated{from}; each may appear only once{hint}");
                return Err(self.table.error_at(row, reason));
            }
        }
        drop(first_lines);
        let count = patterns.len();
        if !count.is_power_of_two() {
            return Err(self.table.error(format!(
                "there are {count} patterns, but whole bits need a power of two; keep {} of them{hint}",
                1_usize << count.ilog2()
            )));
        }
        if let Some(labels) = self.labels.clone() {
            patterns = labels::sorted(labels, patterns);
        }
        let explicit = if self.keeps_order {
            PatternSet::explicit_in_order
        } else {
            PatternSet::explicit
        };
        explicit(positions, &patterns).map_err(|error| self.table.error(error))
    }

    /// A note for the user on what was left out, on rows that were sorted, and if the file would be
    /// as valid counted from 1 as it is from 0.
    pub fn warning(&self, positions: usize, active: usize) -> Option<String> {
        in_one(
            self.notes(positions, active, true)
                .finish((), "")
                .warnings(),
        )
    }

    fn notes(&self, positions: usize, active: usize, carries_symbols: bool) -> Notes {
        let mut notes = self.notes.clone();
        if self.has_masks(positions, active) || self.width() != active {
            return notes;
        }
        let rows = || {
            self.table
                .rows
                .iter()
                .filter_map(|row| Some((row.line, self.indices(row).ok()?)))
        };
        if self.base.is_none()
            && rows().all(|(_, list)| {
                list.iter()
                    .all(|&position| (1..positions).contains(&position))
            })
        {
            notes.warn(
                "this is ambiguous: it never uses position 0, so it may be 1-based. It was read as \
                 0-based; put the line \"# 0-based\" or \"# 1-based\" at its top to say which",
            );
        }
        if let Some((_, list)) = rows().find(|(_, list)| !self.keeps_order && !list.is_sorted()) {
            let effect = match carries_symbols {
                true => {
                    "symbols go to the positions in rising order; for the listed order, give \
                         --keep-order (in a scenario or in Python, keep_order)"
                }
                false => "the chains feed the active antennas in rising order",
            };
            notes.warn(format!(
                "rows like [{}] are sorted, so {effect}",
                listed(list)
            ));
        }
        notes
    }

    /// `system` with the file's patterns in place of one of its sets, and any
    /// [`warning`](Self::warning).
    ///
    /// # Errors
    ///
    /// As [`pattern_set`](Self::pattern_set), and if the role is left open and the file fits both
    /// sets of a GSFIM system, or neither.
    pub fn apply(
        &self,
        system: System,
        role: PatternRole,
    ) -> Result<(System, Option<String>), TextError> {
        let reading = self.reading(system, role)?;
        let warning = in_one(reading.warnings());
        Ok((reading.into_value(), warning))
    }

    /// As [`apply`](Self::apply), with an account of how the file was read.
    ///
    /// # Errors
    ///
    /// As [`apply`](Self::apply).
    pub fn reading(&self, system: System, role: PatternRole) -> Result<Reading<System>, TextError> {
        let sizes = |set: &PatternSet| (set.positions(), set.active());
        let antenna = sizes(system.antenna_patterns());
        let frequency = match (role, system.frequency_patterns().map(sizes)) {
            (PatternRole::Frequency, None) => {
                return Err(self
                    .table
                    .error("only a GSFIM system has frequency patterns"));
            }
            (PatternRole::Frequency, frequency) => frequency,
            (PatternRole::Either, Some(frequency)) => self
                .fits_frequency(antenna, frequency)?
                .then_some(frequency),
            _ => None,
        };
        let (positions, active) = frequency.unwrap_or(antenna);
        let set = self.pattern_set(positions, active)?;
        let system = match frequency {
            Some(_) => system.with_frequency_patterns(set),
            None => system.with_antenna_patterns(set),
        };
        let system = system.map_err(|error| self.table.error(error))?;
        let form = match self.has_masks(positions, active) {
            true => "rows of zeros and ones".to_owned(),
            false => format!("positions from {}", self.base.unwrap_or(0)),
        };
        let set = if frequency.is_some() {
            "frequency pattern"
        } else {
            "antenna pattern"
        };
        let summary = format!(
            "{} with {active} of {positions} active, as {form}",
            counted(self.table.rows.len(), set)
        );
        let carries_symbols = frequency.is_some() || system.sub_blocks().is_none();
        Ok(self
            .notes(positions, active, carries_symbols)
            .finish(system, summary))
    }

    fn fits_frequency(
        &self,
        antenna: (usize, usize),
        frequency: (usize, usize),
    ) -> Result<bool, TextError> {
        let both = [antenna, frequency];
        let sets = format!(
            "the antenna patterns ({} of {}) and the frequency patterns ({} of {})",
            antenna.1, antenna.0, frequency.1, frequency.0
        );
        let by_width = both.map(|(n, k)| self.has_masks(n, k) || self.width() == k);
        let by_value = both.map(|(n, k)| self.patterns(n, k).is_ok());
        match (by_value, by_width) {
            ([true, true], _) => Err(self.table.error(format!(
                "this is ambiguous: it fits both {sets}; give it as --antenna-patterns or \
                 --frequency-patterns (in a scenario, antenna_patterns or frequency_patterns)"
            ))),
            // A file that is wrong for both gets the error of the set that it is shaped for.
            ([false, true], _) | ([false, false], [false, true]) => Ok(true),
            ([true, false], _) | (_, [true, _]) => Ok(false),
            _ => Err(self.table.error(format!(
                "rows of {} values fit neither of {sets}",
                self.width()
            ))),
        }
    }

    fn width(&self) -> usize {
        self.table.rows[0].len()
    }

    /// Whether the rows are 0/1 rows, spaced or not.
    fn has_masks(&self, positions: usize, active: usize) -> bool {
        let first = self.table.rows[0].cells().collect::<Vec<_>>();
        let is_one = |cell: &&str| real(cell) == Some(1.0);
        match &first[..] {
            [word] if positions > 1 => {
                word.len() == positions && word.bytes().all(|b| matches!(b, b'0' | b'1'))
            }
            _ => first.len() == positions && (active != positions || first.iter().all(is_one)),
        }
    }

    /// Each row's active positions from 0, in the listed order.
    fn patterns(&self, positions: usize, active: usize) -> Result<Vec<Vec<usize>>, TextError> {
        let rows = &self.table.rows;
        // A list for each pattern, the search for repeats, and the copy that settings hold.
        let bytes = rows.len() as u64 * (160 + 16 * active as u64);
        memory::claim("listing its patterns", bytes).map_err(|error| self.table.error(error))?;
        if self.has_masks(positions, active) {
            return rows
                .iter()
                .map(|row| self.mask(row, positions, active))
                .collect();
        }
        if self.width() != active {
            return Err(self.table.error_at(
                &rows[0],
                format!(
                    "there are {} values, but a pattern with {active} of {positions} active is \
                     {active} positions or a row of {positions} zeros and ones",
                    self.width()
                ),
            ));
        }
        let mut lists: Vec<_> = rows
            .iter()
            .map(|row| self.indices(row))
            .collect::<Result<_, _>>()?;
        let used = || lists.iter().flatten().copied();
        if self.base.is_none() && used().min() > Some(0) && used().max() == Some(positions) {
            return Err(self.table.error(format!(
                "the positions look 1-based: they reach {positions} and never 0. Subtract 1 from \
                 each, or put the line \"# 1-based\" at the top of the file"
            )));
        }
        let base = self.base.unwrap_or(0);
        for (list, row) in lists.iter_mut().zip(rows) {
            if let Some(outside) = list.iter().find(|&&p| p < base || p - base >= positions) {
                let last = positions + base - 1;
                let reason = format!("position {outside} is outside {base} to {last}");
                return Err(self.table.error_at(row, reason));
            }
            if let Some(pair) = rising(list).windows(2).find(|pair| pair[0] == pair[1]) {
                let reason = format!("position {} is repeated within the pattern", pair[0]);
                return Err(self.table.error_at(row, reason));
            }
            list.iter_mut().for_each(|position| *position -= base);
        }
        Ok(lists)
    }

    fn indices(&self, row: &Row) -> Result<Vec<usize>, TextError> {
        let mut indices = Vec::with_capacity(row.len());
        for cell in row.cells() {
            indices.push(self.table.index(row, cell)?);
        }
        Ok(indices)
    }

    fn mask(&self, row: &Row, positions: usize, active: usize) -> Result<Vec<usize>, TextError> {
        let flags = match row.len() {
            1 => (row.cell(0))
                .bytes()
                .map(|b| usize::from(b.wrapping_sub(b'0')))
                .collect(),
            _ => self.indices(row)?,
        };
        let ones: Vec<usize> = (0..flags.len()).filter(|&at| flags[at] == 1).collect();
        if flags.len() == positions && flags.iter().all(|&flag| flag <= 1) && ones.len() == active {
            return Ok(ones);
        }
        Err(self.table.error_at(
            row,
            format!(
                "a pattern with {active} of {positions} active is a row of {positions} zeros and \
                 ones with {active} ones, or {active} positions"
            ),
        ))
    }
}

fn rising(pattern: &[usize]) -> Cow<'_, [usize]> {
    let mut pattern = Cow::from(pattern);
    if !pattern.is_sorted() {
        pattern.to_mut().sort_unstable();
    }
    pattern
}

fn in_one(warnings: &[String]) -> Option<String> {
    (!warnings.is_empty()).then(|| warnings.join("\n"))
}
