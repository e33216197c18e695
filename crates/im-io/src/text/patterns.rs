//! Files of activation patterns.

use std::collections::HashMap;
use std::path::Path;

use im_core::{PatternSet, System};

use super::TextError;
use super::table::{Row, Table};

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
        let table = Table::read(path.as_ref())?;
        table.width()?;
        let states = |base: &usize| {
            let words = format!("{base}-based");
            (table.comments.iter()).any(|comment| comment.to_lowercase().starts_with(&words))
        };
        let base = (0..=1).find(states);
        Ok(Self { table, base })
    }

    /// The file's patterns, in its order, as a set with `active` of `positions`.
    ///
    /// # Errors
    ///
    /// If a row is not such a pattern, the positions look 1-based, a pattern is repeated or their
    /// number is no power of two.
    pub fn pattern_set(&self, positions: usize, active: usize) -> Result<PatternSet, TextError> {
        let patterns = self.patterns(positions, active)?;
        let mut first_lines = HashMap::new();
        for (pattern, row) in patterns.iter().zip(&self.table.rows) {
            if let Some(first) = first_lines.insert(pattern, row.line) {
                let reason = format!(
                    "this pattern is repeated from line {first}; each may appear only once"
                );
                return Err(self.table.error_at(row, reason));
            }
        }
        let count = patterns.len();
        if !count.is_power_of_two() {
            return Err(self.table.error(format!(
                "there are {count} patterns, but whole bits need a power of two; keep {} of them",
                1_usize << count.ilog2()
            )));
        }
        PatternSet::explicit(positions, &patterns).map_err(|error| self.table.error(error))
    }

    /// A note for the user if the file would be as valid counted from 1 as it is from 0.
    pub fn warning(&self, positions: usize, active: usize) -> Option<String> {
        let patterns = self.patterns(positions, active).ok()?;
        let ambiguous = self.base.is_none()
            && !self.has_masks(positions, active)
            && patterns.iter().all(|pattern| !pattern.contains(&0));
        ambiguous.then(|| {
            format!(
                "{} is ambiguous: it never uses position 0, so it may be 1-based. It was read as \
                 0-based; put the line \"# 0-based\" or \"# 1-based\" at its top to say which",
                self.table.path().display()
            )
        })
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
        Ok((system, self.warning(positions, active)))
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
        self.table.rows[0].fields.len()
    }

    /// Whether the rows are 0/1 rows, spaced or not.
    fn has_masks(&self, positions: usize, active: usize) -> bool {
        let first = &self.table.rows[0].fields;
        let is_one = |field: &String| field.parse() == Ok(1.0);
        match &first[..] {
            [word] if positions > 1 => {
                word.len() == positions && word.bytes().all(|b| matches!(b, b'0' | b'1'))
            }
            _ => first.len() == positions && (active != positions || first.iter().all(is_one)),
        }
    }

    /// Each row's active positions, rising from 0.
    fn patterns(&self, positions: usize, active: usize) -> Result<Vec<Vec<usize>>, TextError> {
        let rows = &self.table.rows;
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
            list.sort_unstable();
            if let Some(outside) = list.iter().find(|&&p| p < base || p - base >= positions) {
                let last = positions + base - 1;
                let reason = format!("position {outside} is outside {base} to {last}");
                return Err(self.table.error_at(row, reason));
            }
            if let Some(pair) = list.windows(2).find(|pair| pair[0] == pair[1]) {
                let reason = format!("position {} is repeated within the pattern", pair[0]);
                return Err(self.table.error_at(row, reason));
            }
            list.iter_mut().for_each(|position| *position -= base);
        }
        Ok(lists)
    }

    fn indices(&self, row: &Row) -> Result<Vec<usize>, TextError> {
        (0..row.fields.len())
            .map(|column| self.table.index(row, column))
            .collect()
    }

    fn mask(&self, row: &Row, positions: usize, active: usize) -> Result<Vec<usize>, TextError> {
        let flags = match &row.fields[..] {
            [word] => word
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
