//! Tables of BER against SNR, from other programs or from this one.

use std::path::Path;

use super::TextError;
use super::table::{Row, Table};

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

    /// Whether the values are a bound from the column `ber_bound`, not measurements.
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

/// Reads BER curves from a table.
///
/// Two columns with no header are the SNR in dB and the BER. With a header, the columns named
/// like `snr`, `ebn0` and `ber` are used, with `ber_low`, `ber_high` and `curve` if present. If
/// none is named `ber`, each column beside the SNR is a curve. Empty BER cells are passed over.
///
/// # Errors
///
/// If the file cannot be read, the columns cannot be told, a value is not finite or a BER is
/// outside 0 to 1.
pub fn read_curves(path: impl AsRef<Path>) -> Result<Vec<FileCurve>, TextError> {
    let path = path.as_ref();
    let table = Table::read(path)?;
    let columns = Columns::of(&table)?;
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let mut curves: Vec<FileCurve> = Vec::new();
    for row in &table.rows {
        if row.fields.len() > columns.width {
            return Err(table.error_at(
                row,
                format!(
                    "there are {} values for {} columns; with decimal commas, separate the \
                     columns by semicolons",
                    row.fields.len(),
                    columns.width
                ),
            ));
        }
        let filled = |column: &usize| row.fields.get(*column).is_some_and(|f| !f.is_empty());
        if row.fields.len() == 1 {
            table.real(row, 0)?;
        }
        for column in columns.bers.iter().copied().filter(filled) {
            let is_bound = Some(column) == columns.bound;
            let label = match (columns.label.filter(filled), &table.header) {
                // The apostrophe is what keeps a label from being a formula in a spreadsheet.
                (Some(label), _) => row.fields[label].trim_start_matches('\''),
                (None, Some(header)) if columns.bers.len() > 1 && columns.bound.is_none() => {
                    &header.fields[column]
                }
                _ => &stem,
            };
            if label.contains(char::REPLACEMENT_CHARACTER) {
                return Err(table
                    .error("a curve's name is not UTF-8; save the file with the UTF-8 encoding"));
            }
            let point = columns.point(&table, row, column)?;
            let same = |curve: &&mut FileCurve| curve.label == label && curve.is_bound == is_bound;
            match curves.iter_mut().find(same) {
                Some(curve) => curve.points.push(point),
                None => curves.push(FileCurve {
                    label: label.to_owned(),
                    is_bound,
                    points: vec![point],
                }),
            }
        }
        if curves.len() > MAX_CURVES {
            return Err(table.error(format!("there are more than {MAX_CURVES} curves")));
        }
    }
    if curves.is_empty() {
        return Err(table.error("there are no BER values; a curve has the columns SNR and BER"));
    }
    Ok(curves)
}

const MAX_CURVES: usize = 1000;

#[derive(Default)]
struct Columns {
    width: usize,
    snr: Option<usize>,
    ebn0: Option<usize>,
    bers: Vec<usize>,
    bound: Option<usize>,
    interval: Option<(usize, usize)>,
    label: Option<usize>,
}

impl Columns {
    fn of(table: &Table) -> Result<Self, TextError> {
        let names = table.names();
        let starting = |prefixes: &[&str]| {
            (names.iter()).position(|name| prefixes.iter().any(|prefix| name.starts_with(prefix)))
        };
        let snr = (table.column(&["snrdb", "snr"])).or(starting(&["snr", "esn0", "esno"]));
        let ebn0 = starting(&["ebn0", "ebno"]);
        let ber = table.column(&["ber", "biterrorrate", "biterrorratio"]);
        if names.len() < 2 || (snr.is_none() && ebn0.is_none()) {
            if table.rows.iter().map(|row| row.fields.len()).max() != Some(2) {
                return Err(table.error(
                    "cannot tell which columns are SNR and BER; give just those two, or a header \
                     with snr_db and ber. With decimal commas, separate the columns by semicolons",
                ));
            }
            let ber = ber.filter(|_| names.len() == 2).unwrap_or(1);
            return Ok(Self {
                width: 2,
                snr: Some(1 - ber),
                bers: vec![ber],
                ..Self::default()
            });
        }

        let label = table.column(&["curve", "label"]);
        let bound = table.column(&["berbound"]);
        let others = || {
            (0..names.len())
                .filter(|&c| ![snr, ebn0, label].contains(&Some(c)) && !names[c].is_empty())
        };
        let mut bers: Vec<usize> = ber.into_iter().chain(bound).collect();
        if bers.is_empty() {
            bers.extend(others().filter(|&c| {
                names[c].starts_with("ber")
                    || names[c].ends_with("ber") && !names[c].ends_with("number")
            }));
        }
        if bers.is_empty() {
            bers.extend(others());
        }
        let low = table.column(&["berlow"]);
        Ok(Self {
            width: names.len(),
            snr,
            ebn0,
            bers,
            bound,
            interval: low
                .zip(table.column(&["berhigh"]))
                .filter(|_| ber.is_some()),
            label,
        })
    }

    fn point(&self, table: &Table, row: &Row, column: usize) -> Result<FilePoint, TextError> {
        let is_bound = Some(column) == self.bound;
        let rate = |column| match table.real(row, column)? {
            // A union bound passes 1 at low SNR.
            value if value >= 0.0 && (value <= 1.0 || is_bound) => Ok(value),
            value => Err(table.error_at(
                row,
                format!(
                    "{value} in column {} is not a BER from 0 to 1; the header snr_db,ber says \
                     which column is which",
                    column + 1
                ),
            )),
        };
        let level = |column: Option<usize>| column.map(|c| table.real(row, c)).transpose();
        let given = |c: usize| row.fields.get(c).is_some_and(|field| !field.is_empty());
        let interval = match self.interval {
            Some((low, high)) if !is_bound && given(low) && given(high) => {
                Some((rate(low)?, rate(high)?))
            }
            _ => None,
        };
        Ok(FilePoint {
            snr_db: level(self.snr)?,
            ebn0_db: level(self.ebn0)?,
            ber: rate(column)?,
            interval,
        })
    }
}
