//! What the user is told about how a table was read.

use super::plan::{Axis, Plan, Provenance};
use super::role::{self, Level, Role};
use super::unnamed;
use crate::text::reading::listed;
use crate::text::table::Notes;

impl Plan<'_> {
    /// What each column was taken for. `keys` are those that tell curves apart.
    pub(super) fn account(&self, keys: &[usize], notes: &mut Notes) -> String {
        let title = |column| self.table.title(column);
        let source = |source: &Provenance| {
            let details = [
                source.is_bound.then(|| "a bound".to_owned()),
                source.is_percent.then(|| "percent".to_owned()),
                source.is_logarithm.then(|| "log10".to_owned()),
                source
                    .interval
                    .map(|(low, high)| format!("between {} and {}", title(low), title(high))),
            ];
            match listed(details.iter().flatten()) {
                details if details.is_empty() => title(source.column),
                details => format!("{} ({details})", title(source.column)),
            }
        };
        let axis = |axis: &Axis| {
            let quantity = if axis.is_ebn0() { "Eb/N0" } else { "SNR" };
            let unit = if axis.is_linear {
                "as a linear ratio"
            } else {
                "in dB"
            };
            let is_named = self.chosen[axis.column].is_some()
                || self.roles[axis.column] == Role::Level(axis.level)
                    && axis.level != Level::Unstated;
            format!(
                "{} ({}{quantity} {unit})",
                title(axis.column),
                if is_named { "" } else { "taken as " }
            )
        };
        let pairs = self
            .sources
            .chunk_by(|a, b| a.axes == b.axes)
            .map(|sources| {
                let axes: Vec<String> = sources[0].axes.iter().map(axis).collect();
                format!(
                    "{} against {}",
                    listed(sources.iter().map(source)),
                    axes.join(" and ")
                )
            });
        let mut account = listed(pairs);
        if !keys.is_empty() {
            account += &format!(
                ", a curve for each {}",
                self.table.titles(keys.iter().copied())
            );
        }
        let others: Vec<usize> = self
            .columns()
            .filter(|column| !self.uses(*column) && !keys.contains(column))
            .collect();
        if !others.is_empty() {
            account += &format!("; left out {}", self.table.titles(others.iter().copied()));
        }
        self.warn_of_doubts(&others, notes);
        account
    }

    fn warn_of_doubts(&self, left_out: &[usize], notes: &mut Notes) {
        let is_chosen = |column: usize| self.chosen[column].is_some();
        let may_be_ber = |&column: &usize| {
            let values = &self.values[column];
            self.roles[column] == Role::Unknown
                && values.are_rates()
                && values.falls()
                && !values.are_whole()
        };
        let doubtful: Vec<usize> = left_out.iter().copied().filter(may_be_ber).collect();
        if !doubtful.is_empty() && !is_chosen(self.sources[0].column) {
            notes.warn(format!(
                "{} could be BERs too, but are not named so; --ber-column chooses the curves",
                self.table.titles(doubtful)
            ));
        }
        let unnamed = |source: &Provenance| {
            self.table.name(source.column).is_default() && !is_chosen(source.column)
        };
        if self.sources.len() > 1
            && unnamed::is_unnamed(self.table)
            && self.sources.iter().all(unnamed)
        {
            notes.warn("the columns have no names, so each with values from 0 to 1 is taken as a BER; --ber-column chooses the curves");
        }
        let mut axes = self.sources.iter().flat_map(|source| &source.axes);
        if let Some(axis) = axes.find(|axis| axis.level == Level::EsN0) {
            notes.warn(format!(
                "{} is taken as the SNR per receive antenna, which it is only if Es is the energy of all antennas together",
                self.table.title(axis.column)
            ));
        }
        let has_percent = |source: &Provenance| {
            source.is_percent
                || self.cells[source.column]
                    .iter()
                    .any(|cell| cell.ends_with('%'))
        };
        if notes
            .titles
            .iter()
            .any(|title| role::is_percent(title) && !title.starts_with('\\'))
            && !self.sources.iter().any(has_percent)
        {
            notes.warn("a title speaks of percent, but the BERs are read as they stand; for percent, put (%) in their names");
        }
    }
}
