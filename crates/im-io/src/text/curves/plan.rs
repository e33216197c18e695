//! Which columns of a table are BERs.

use std::collections::HashSet;

use super::MAX_CURVES;
use super::choice::{Chosen, ColumnChoice};
use super::role::{self, Level, Role};
use super::values::Values;
use crate::text::TextError;
use crate::text::name::Name;
use crate::text::number::{real, without_decibels};
use crate::text::table::{Notes, Table};

/// Why a table gives no curves.
pub(super) enum Refusal {
    /// It is not recognisably a BER table. Beside one that is, it is only left out.
    Unfit(String),
    Wrong(TextError),
}

impl From<TextError> for Refusal {
    fn from(error: TextError) -> Self {
        Self::Wrong(error)
    }
}

/// A column of SNRs.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Axis {
    pub(super) column: usize,
    pub(super) level: Level,
    pub(super) is_linear: bool,
}

impl Axis {
    pub(super) fn is_ebn0(&self) -> bool {
        self.level == Level::EbN0
    }
}

/// A column of BERs.
pub(super) struct Provenance {
    pub(super) column: usize,
    pub(super) is_bound: bool,
    pub(super) is_percent: bool,
    pub(super) is_logarithm: bool,
    /// One, or an SNR and an Eb/N0.
    pub(super) axes: Vec<Axis>,
    pub(super) interval: Option<(usize, usize)>,
}

/// The part that each column of a table has. The lists have an entry for every column.
pub(super) struct Plan<'a> {
    pub(super) table: &'a Table,
    pub(super) cells: &'a [Vec<&'a str>],
    pub(super) values: Vec<Values>,
    pub(super) roles: Vec<Role>,
    pub(super) chosen: Vec<Option<Chosen>>,
    /// Not for every column: the BERs, in the table's order.
    pub(super) sources: Vec<Provenance>,
}

impl<'a> Plan<'a> {
    pub(super) fn of(
        table: &'a Table,
        cells: &'a [Vec<&'a str>],
        choice: &ColumnChoice,
        notes: &mut Notes,
    ) -> Result<Self, Refusal> {
        if cells.len() > 4 * MAX_CURVES {
            return Err(Refusal::Unfit(format!(
                "there are more than {} columns",
                4 * MAX_CURVES
            )));
        }
        let names = || (0..cells.len()).map(|column| table.name(column));
        let values = cells
            .iter()
            .zip(names())
            .map(|(cells, name)| Values::of(cells, role::is_percent(&name.text())));
        let role_of = |(name, cells): (&Name, &Vec<&str>)| match name.text().is_empty()
            && cells[0].ends_with("dB")
        {
            true => Role::Level(Level::Unstated),
            false => Role::of(name),
        };
        let mut plan = Self {
            table,
            cells,
            values: values.collect(),
            roles: names().zip(cells).map(role_of).collect(),
            chosen: choice.of_columns(table)?,
            sources: Vec::new(),
        };
        // In indexmod's own tables, `index_ber`, `group_0_ber` and the like are parts of the one curve's BER.
        if names().any(|name| name.text() == "index_share_high") {
            for (role, name) in plan.roles.iter_mut().zip(names()) {
                if name.text().ends_with("_ber") {
                    *role = Role::Other;
                }
            }
        }
        let axes = plan.axes(choice, notes)?;
        plan.sources = plan.sources(choice, &axes)?;
        plan.attach_intervals();
        for at in 0..plan.sources.len() {
            plan.sources[at].axes = plan.axes_of(plan.sources[at].column, &axes)?;
        }
        plan.check_names_differ()?;
        Ok(plan)
    }

    /// Columns of one name against one axis may be BER and FER, under groups that were not found.
    fn check_names_differ(&self) -> Result<(), TextError> {
        let mut seen = HashSet::new();
        let is_twin = |source: &&Provenance| {
            let name = self.table.name(source.column).text();
            !name.is_empty()
                && self.chosen[source.column].is_none()
                && !seen.insert((name, source.axes[0].column))
        };
        match self.sources.iter().find(is_twin) {
            None => Ok(()),
            Some(twin) => Err(self.table.error(format!(
                "several columns are called {}; choose the BERs by number with --ber-column",
                self.table.title(twin.column)
            ))),
        }
    }

    pub(super) fn columns(&self) -> std::ops::Range<usize> {
        0..self.cells.len()
    }

    /// The columns that are named as BERs, or if none is, all that can be.
    fn sources(&self, choice: &ColumnChoice, axes: &[Axis]) -> Result<Vec<Provenance>, Refusal> {
        let free = || {
            (self.columns()).filter(|&column| {
                self.chosen[column].is_none() && axes.iter().all(|axis| axis.column != column)
            })
        };
        let is_named = free().any(|column| self.roles[column] == Role::Ber);
        let is_alone = free()
            .filter(|&column| self.values[column].is_numeric())
            .count()
            == 1;
        let is_source = |&column: &usize| {
            let values = &self.values[column];
            let is_fraction = values.are_rates() && !values.are_whole();
            let is_open = || !is_named && !self.rises(column, axes);
            let can_be =
                is_alone && values.is_numeric() || is_fraction || values.are_partly_rates();
            match self.roles[column] {
                Role::Ber => true,
                Role::Provenance => can_be && !(is_named && self.rises(column, axes)),
                Role::Unknown => can_be && is_open() && (is_alone || !values.repeat()),
                Role::Count | Role::Key => is_fraction && is_open() && !values.repeat(),
                _ => false,
            }
        };
        let columns: Vec<usize> = match choice.has(&[Chosen::Ber, Chosen::Bound]) {
            true => (self.columns())
                .filter(|&column| matches!(self.chosen[column], Some(Chosen::Ber | Chosen::Bound)))
                .collect(),
            false => free().filter(is_source).collect(),
        };
        if columns.is_empty() {
            return Err(Refusal::Unfit(format!(
                "none of {} is a BER by its name or its values; if one is, say so with --ber-column",
                self.table.titles(self.columns())
            )));
        }
        let source = |column: usize| {
            let (name, values) = (self.table.name(column), &self.values[column]);
            if role::is_scaled(name) {
                let reason = format!(
                    "{} seems to be scaled; give plain BERs under a name like BER, or percent under BER (%)",
                    name.quoted()
                );
                return Err(self.table.error(reason).into());
            }
            let exceeds_one = values.numbers.iter().any(|&value| value > 1.0);
            Ok(Provenance {
                column,
                is_bound: self.chosen[column] == Some(Chosen::Bound)
                    || role::is_bound(&name.words)
                    || exceeds_one && role::is_formula(&name.words),
                is_percent: role::is_percent(&name.text()),
                is_logarithm: name.words.has_stem(&["log10"]),
                axes: Vec::new(),
                interval: None,
            })
        };
        columns.into_iter().map(source).collect()
    }

    /// Whether a column grows with the SNR, as a capacity does and no BER.
    fn rises(&self, column: usize, axes: &[Axis]) -> bool {
        let axis = axes
            .iter()
            .rfind(|axis| axis.column < column)
            .unwrap_or(&axes[0]);
        let cells = self.cells[axis.column].iter().zip(&self.cells[column]);
        let points =
            cells.filter_map(|(level, value)| real(without_decibels(level)).zip(real(value)));
        let points = points.filter(|(level, value)| level.is_finite() && *value > 0.0);
        let by_level = |a: &(f64, f64), b: &(f64, f64)| a.0.total_cmp(&b.0);
        let ends = (points.clone().min_by(by_level)).zip(points.clone().max_by(by_level));
        let is_monotone = points
            .clone()
            .zip(points.skip(1))
            .all(|(a, b)| (b.0 - a.0) * (b.1 - a.1) >= 0.0);
        !self.table.name(column).is_default()
            && is_monotone
            && ends.is_some_and(|(first, last)| last.0 > first.0 && last.1 > 1.2 * first.1)
    }

    /// Pairs of columns like `ber_low` and `ber_high` are the interval of the BER that they enclose.
    fn attach_intervals(&mut self) {
        let ends: Vec<_> = self
            .columns()
            .map(|column| role::interval_end(&self.table.name(column).words))
            .collect();
        let end = |is_upper: bool, tag: &str| {
            let is_end = |&column: &usize| {
                ends[column]
                    .as_ref()
                    .is_some_and(|end| end.0 == is_upper && end.1 == tag)
            };
            (0..ends.len())
                .find(is_end)
                .filter(|&column| self.chosen[column].is_none())
        };
        for source in self.sources.iter_mut().filter(|source| !source.is_bound) {
            let tag = role::tag(&self.table.name(source.column).words);
            let encloses = |&(low, high): &(usize, usize)| {
                (0..self.table.rows.len()).all(|row| {
                    match [low, source.column, high].map(|column| real(self.cells[column][row])) {
                        [Some(low), Some(ber), Some(high)] => !(low > ber || ber > high),
                        _ => true,
                    }
                })
            };
            source.interval = end(false, &tag).zip(end(true, &tag)).filter(encloses);
        }
        let taken: Vec<usize> = (self.sources.iter().filter_map(|source| source.interval))
            .flat_map(<[usize; 2]>::from)
            .collect();
        self.sources
            .retain(|source| !taken.contains(&source.column));
    }

    /// Whether a column is a BER, an axis or an interval's end.
    pub(super) fn uses(&self, column: usize) -> bool {
        self.sources.iter().any(|source| {
            source.column == column
                || source.axes.iter().any(|axis| axis.column == column)
                || source
                    .interval
                    .is_some_and(|(low, high)| column == low || column == high)
        })
    }
}
