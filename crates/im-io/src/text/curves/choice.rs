//! The columns that a user names.

use std::path::Path;

use crate::text::TextError;
use crate::text::error::excerpt;
use crate::text::name::Words;
use crate::text::reading::listed;
use crate::text::table::Table;

/// Which columns of a BER table are which, where their names do not say.
///
/// A column is given by its name or by its number from 1. What is not given is found as usual.
///
/// ```
/// use im_io::text::{ColumnChoice, Reading};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("run.txt");
/// std::fs::write(&path, "100 0 0.2\n900 10 0.004\n")?;
/// let choice = ColumnChoice::default().with_ebn0("2").with_ber("3");
/// let curves = Reading::curves(&path, &choice)?.into_value();
/// assert_eq!(curves[0].points()[1].ebn0_db(), Some(10.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ColumnChoice(Vec<(Chosen, String)>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Chosen {
    Snr,
    EbN0,
    Ber,
    Bound,
    Curve,
}

impl ColumnChoice {
    /// Adds a column of SNRs in dB.
    #[must_use]
    pub fn with_snr(self, column: &str) -> Self {
        self.with(Chosen::Snr, column)
    }

    /// Adds a column of Eb/N0 in dB.
    #[must_use]
    pub fn with_ebn0(self, column: &str) -> Self {
        self.with(Chosen::EbN0, column)
    }

    /// Adds a column of bit error rates.
    #[must_use]
    pub fn with_ber(self, column: &str) -> Self {
        self.with(Chosen::Ber, column)
    }

    /// Adds a column with a bound on the BER, which may exceed 1.
    #[must_use]
    pub fn with_bound(self, column: &str) -> Self {
        self.with(Chosen::Bound, column)
    }

    /// Adds a column whose values say which curve a row belongs to.
    #[must_use]
    pub fn with_curve(self, column: &str) -> Self {
        self.with(Chosen::Curve, column)
    }

    fn with(mut self, chosen: Chosen, column: &str) -> Self {
        self.0.push((chosen, column.trim().to_owned()));
        self
    }

    pub(super) fn has(&self, kinds: &[Chosen]) -> bool {
        self.0.iter().any(|(chosen, _)| kinds.contains(chosen))
    }

    /// What each column of `table` is chosen as.
    pub(super) fn of_columns(&self, table: &Table) -> Result<Vec<Option<Chosen>>, TextError> {
        let mut all = vec![None; table.widest()];
        for (chosen, wanted) in &self.0 {
            for column in columns(table, wanted) {
                if all[column]
                    .replace(*chosen)
                    .is_some_and(|other| other != *chosen)
                {
                    return Err(
                        table.error(format!("{} is chosen for two things", table.title(column)))
                    );
                }
            }
        }
        Ok(all)
    }

    /// Fails if a chosen column is in none of a file's tables.
    pub(super) fn check(&self, path: &Path, tables: &[Table]) -> Result<(), TextError> {
        let is_absent = |wanted: &str| tables.iter().all(|table| columns(table, wanted).is_empty());
        let Some((_, wanted)) = self.0.iter().find(|(_, wanted)| is_absent(wanted)) else {
            return Ok(());
        };
        let titles = tables
            .iter()
            .flat_map(|table| (0..table.widest()).map(|column| table.title(column)));
        Err(TextError::NoColumn {
            path: path.to_owned(),
            column: excerpt(wanted),
            columns: listed(titles),
        })
    }
}

/// The columns that `wanted` names: by number, exactly, or else whatever its case and punctuation.
fn columns(table: &Table, wanted: &str) -> Vec<usize> {
    let width = table.widest();
    if let Ok(number) = wanted.parse::<usize>() {
        return (number.checked_sub(1).filter(|&column| column < width))
            .into_iter()
            .collect();
    }
    let matching = |same: &dyn Fn(&str) -> bool| -> Vec<usize> {
        let texts = |column| {
            let name = table.name(column);
            [name.text(), name.own.clone(), name.group.clone()]
        };
        (0..width)
            .filter(|&column| {
                texts(column)
                    .iter()
                    .any(|text| !text.is_empty() && same(text))
            })
            .collect()
    };
    let exact = matching(&|text| text == wanted);
    let simple = Words::of(wanted).joined();
    if exact.is_empty() {
        matching(&|text| Words::of(text).joined() == simple)
    } else {
        exact
    }
}
