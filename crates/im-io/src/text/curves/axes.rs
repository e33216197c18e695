//! Which columns of a table are horizontal axes, and which goes with each BER.

use super::choice::{Chosen, ColumnChoice};
use super::plan::{Axis, Plan, Refusal};
use super::role::{self, Level, Role};
use super::unnamed;
use crate::text::name::Words;
use crate::text::number::is_missing;
use crate::text::table::{Lie, Notes};

impl Plan<'_> {
    /// Every column that may be a horizontal axis.
    pub(super) fn axes(&self, choice: &ColumnChoice, notes: &Notes) -> Result<Vec<Axis>, Refusal> {
        let is_chosen = choice.has(&[Chosen::Snr, Chosen::EbN0]);
        let axis = |column: usize| {
            let level = match (self.chosen[column], self.roles[column]) {
                (Some(Chosen::Snr), _) => Level::Snr,
                (Some(Chosen::EbN0), _) => Level::EbN0,
                (None, Role::Level(level))
                    if !is_chosen && self.cells[column].iter().any(|cell| !is_missing(cell)) =>
                {
                    level
                }
                _ => return None,
            };
            Some(Axis {
                column,
                level,
                is_linear: role::is_linear(&self.table.name(column).words),
            })
        };
        let mut axes: Vec<Axis> = self.columns().filter_map(axis).collect();
        let all = axes.clone();
        // A linear copy of a column in dB adds nothing.
        axes.retain(|axis| {
            !all.iter().any(|other| {
                self.is_copy(axis.column, other.column, |value| 10.0 * libm::log10(value))
                    && !self.is_copy(axis.column, other.column, |value| value)
            })
        });
        for weaker in [Level::Unstated, Level::EsN0] {
            if axes.iter().any(|axis| axis.level != weaker) {
                axes.retain(|axis| axis.level != weaker);
            }
        }
        if axes.is_empty() && !is_chosen && unnamed::is_unnamed(self.table) {
            let column = unnamed::axis(self.table, &self.values, notes)?;
            axes.extend(self.chosen[column].is_none().then_some(Axis {
                column,
                level: Level::Unstated,
                is_linear: false,
            }));
        }
        if axes.is_empty() {
            return Err(Refusal::Unfit(format!(
                "none of {} has values under a name like SNR or Eb/N0; if one is that in dB, say so with --snr-column or --ebn0-column",
                self.table.titles(self.columns())
            )));
        }
        for axis in &mut axes {
            let is_stated =
                is_chosen || axis.is_linear || self.table.name(axis.column).words.has_decibels();
            if !is_stated && self.values[axis.column].look_linear() {
                return Err(Refusal::Unfit(format!(
                    "{} looks linear, not in dB; put dB or linear in its name, or give it as --snr-column or --ebn0-column if it is in dB",
                    self.table.title(axis.column)
                )));
            }
            if axis.level == Level::Unstated {
                axis.level = unnamed::level(notes)?;
            }
        }
        Ok(axes)
    }

    /// Whether a column, converted, is another to the digits that tables are printed with.
    fn is_copy(&self, column: usize, other: usize, convert: fn(f64) -> f64) -> bool {
        let (these, others) = (&self.values[column].numbers, &self.values[other].numbers);
        these.len() == others.len()
            && these
                .iter()
                .zip(others)
                .all(|(&this, other)| (convert(this) - other).abs() < 0.05)
    }

    /// The axes of a BER column: those that are named like it, and of several the nearest.
    pub(super) fn axes_of(&self, column: usize, all: &[Axis]) -> Result<Vec<Axis>, Refusal> {
        let name = self.table.name(column);
        let tag = match self.table.lie {
            // The rows of a matrix share its name.
            Lie::Variables if !name.group.is_empty() => role::tag(&Words::of(&name.group)),
            _ => role::tag(&name.words),
        };
        let tagged = |tag: &str| -> Vec<Axis> {
            (all.iter().copied())
                .filter(|axis| role::tag(&self.table.name(axis.column).words) == tag)
                .collect()
        };
        let mut axes = [tagged(&tag), tagged(""), all.to_vec()]
            .into_iter()
            .find(|axes| !axes.is_empty())
            .unwrap_or_default();
        let has_rivals = |axes: &[Axis]| {
            axes.len() > 2 || axes.len() == 2 && axes[0].is_ebn0() == axes[1].is_ebn0()
        };
        let has_twin = self
            .sources
            .iter()
            .any(|other| other.column != column && self.table.name(other.column) == name);
        if self.table.lie != Lie::Variables && (has_rivals(&axes) || has_twin) {
            let sources_before = |column: usize| {
                self.sources
                    .partition_point(|source| source.column < column)
            };
            let axes_lead = sources_before(all[0].column) == 0;
            let nearest = match axes_lead {
                true => axes.iter().rfind(|axis| axis.column < column),
                false => axes.iter().find(|axis| axis.column > column),
            };
            if let Some(place) = nearest.map(|axis| sources_before(axis.column)) {
                axes.retain(|axis| sources_before(axis.column) == place);
            }
        }
        let mut distinct: Vec<Axis> = Vec::new();
        for axis in axes {
            match distinct
                .iter()
                .find(|other| other.is_ebn0() == axis.is_ebn0())
            {
                None => distinct.push(axis),
                Some(other)
                    if self.values[other.column].numbers == self.values[axis.column].numbers => {}
                Some(other) => {
                    return Err(self.table.error(format!(
                        "{} could be against either of {}; choose with --snr-column or --ebn0-column",
                        self.table.title(column),
                        self.table.titles([other.column, axis.column])
                    )).into());
                }
            }
        }
        Ok(distinct)
    }
}
