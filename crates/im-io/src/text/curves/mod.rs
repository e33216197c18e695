//! Tables of BER against SNR, from other programs or from this one.
//!
//! [`role`] says what a name means and [`values`] what the numbers suggest. From those, [`plan`] and
//! [`axes`] give each column its part, [`sweeps`] sorts the rows into curves, and [`account`] tells
//! the user.

mod account;
mod axes;
mod choice;
mod plan;
mod point;
mod role;
mod sweeps;
mod unnamed;
mod values;

use std::path::Path;

use super::reading::{counted, listed};
use super::table::{Notes, Sheet, Table};
use super::{Reading, TextError};
pub use choice::ColumnChoice;
use plan::{Plan, Refusal};

const MAX_CURVES: usize = 1000;

/// A BER curve read by [`read_curves`].
#[derive(Clone, Debug, PartialEq)]
pub struct FileCurve {
    label: String,
    is_bound: bool,
    points: Vec<FilePoint>,
}

impl FileCurve {
    /// The curve's name in the file, or else the file's own.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// Whether the values are a bound, as in a column `ber_bound`, and not measurements.
    pub fn is_bound(&self) -> bool {
        self.is_bound
    }

    /// The points, in the file's order. There is at least one.
    pub fn points(&self) -> &[FilePoint] {
        &self.points
    }
}

/// A point of a [`FileCurve`]. It has an SNR, an Eb/N0 or both.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FilePoint {
    snr_db: Option<f64>,
    ebn0_db: Option<f64>,
    ber: f64,
    interval: Option<(f64, f64)>,
}

impl FilePoint {
    /// The SNR in dB, if the file gives it.
    pub fn snr_db(&self) -> Option<f64> {
        self.snr_db
    }

    /// Eb/N0 in dB, if the file gives it.
    pub fn ebn0_db(&self) -> Option<f64> {
        self.ebn0_db
    }

    /// The bit error rate. Zero means that no errors were seen.
    pub fn ber(&self) -> f64 {
        self.ber
    }

    /// The columns `ber_low` and `ber_high`, if the file has them.
    pub fn interval(&self) -> Option<(f64, f64)> {
        self.interval
    }
}

/// The curves of [`Reading::curves`], without its account of how they were read.
///
/// # Errors
///
/// As [`Reading::curves`].
pub fn read_curves(path: impl AsRef<Path>) -> Result<Vec<FileCurve>, TextError> {
    Ok(Reading::curves(path, &ColumnChoice::default())?.into_value())
}

impl Reading<Vec<FileCurve>> {
    /// Reads BER curves from a text table, or from the variables of a `.mat`, `.npz` or `.npy` file.
    ///
    /// Columns are known by their names, unless `choice` says otherwise. Without names, the first
    /// is the SNR in dB and the others are BERs. Rows make several curves if a column tells them
    /// apart or they stand in sections.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, lacks a chosen column, can be read in ways that give different
    /// numbers, or has a BER that is not a number from 0 to 1.
    pub fn curves(path: impl AsRef<Path>, choice: &ColumnChoice) -> Result<Self, TextError> {
        let path = path.as_ref();
        let Sheet {
            mut tables,
            mut notes,
        } = Sheet::read(path, role::is_known)?;
        // A matrix among named variables is more likely a channel than a table.
        if tables
            .iter()
            .any(|table| table.names.iter().any(|name| role::is_known(name, 0)))
        {
            let is_other = |table: &mut Table| table.names.is_empty() && table.variable.is_some();
            for table in tables.extract_if(.., is_other) {
                notes.warn(format!("left out {}", table.description()));
            }
        }
        for table in tables.iter_mut().filter(|table| table.names.is_empty()) {
            unnamed::orient(table, choice, &mut notes)?;
        }
        choice.check(path, &tables)?;

        let (mut curves, mut accounts, mut unfit) = (Vec::new(), Vec::new(), Vec::new());
        for table in &tables {
            match read_table(table, choice, &mut notes) {
                Ok((mut found, account)) => {
                    let name = table.variable.as_ref().or(table.parts[0].caption.as_ref());
                    if let Some(name) = name.filter(|_| tables.len() > 1) {
                        found
                            .iter_mut()
                            .for_each(|curve| curve.group = Some(name.clone()));
                    }
                    curves.append(&mut found);
                    accounts.push(account);
                }
                Err(Refusal::Unfit(reason)) => unfit.push((table, reason)),
                Err(Refusal::Wrong(error)) => return Err(error),
            }
            if curves.len() > MAX_CURVES {
                return Err(table.error(format!("there are more than {MAX_CURVES} curves")));
            }
        }
        if let Some((table, reason)) = unfit.first().filter(|_| curves.is_empty()) {
            return Err(table.error(reason));
        }
        for (table, reason) in unfit {
            notes.warn(format!("left out {}: {reason}", table.description()));
        }

        let curves = sweeps::labelled(
            curves,
            &path.file_stem().unwrap_or_default().to_string_lossy(),
        );
        if curves
            .iter()
            .any(|curve| curve.label.contains(char::REPLACEMENT_CHARACTER))
        {
            let reason = "a curve's name is not UTF-8; save the file with the UTF-8 encoding";
            return Err(TextError::contents(path, None, reason));
        }
        accounts.dedup();
        let points = curves.iter().map(|curve| curve.points.len()).sum();
        let summary = format!(
            "{} with {}: {}",
            counted(curves.len(), "curve"),
            counted(points, "point"),
            listed(accounts)
        );
        Ok(notes.finish(curves, summary))
    }
}

/// A table's curves, and what its columns were taken for.
fn read_table(
    table: &Table,
    choice: &ColumnChoice,
    notes: &mut Notes,
) -> Result<(Vec<sweeps::Found>, String), Refusal> {
    let cells = table.columns()?;
    let plan = Plan::of(table, &cells, choice, notes)?;
    let (curves, keys) = sweeps::of(&plan, choice, notes)?;
    if curves.is_empty() {
        return Err(Refusal::Unfit(
            "there are no BER values; a curve has the columns SNR and BER".into(),
        ));
    }
    Ok((curves, plan.account(&keys, notes)))
}
