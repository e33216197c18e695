//! Power-delay profiles.

mod columns;

use std::path::Path;

use super::name::{Name, Words};
use super::number::{shifted, without_decibels};
use super::reading::counted;
use super::table::{Notes, Sheet, Table};
use super::{Reading, TextError};
use columns::{Columns, Delay, Meaning, Scale};

const MAX_TAP: usize = 1 << 20;

/// A power-delay profile read by [`Reading::profile`].
#[derive(Clone, Debug, PartialEq)]
pub struct FileProfile {
    powers: Vec<f64>,
    delays: Option<Vec<f64>>,
}

impl FileProfile {
    /// The linear power of each tap, not normalised.
    pub fn powers(&self) -> &[f64] {
        &self.powers
    }

    /// The delay of each tap in seconds, if the file gives them in time. Otherwise the taps are one
    /// sample apart.
    pub fn delays(&self) -> Option<&[f64]> {
        self.delays.as_deref()
    }
}

/// The powers of [`Reading::profile`], one sample apart, without its account of how they were read.
///
/// # Errors
///
/// As [`Reading::profile`], and if the delays are in time.
pub fn read_delay_profile(path: impl AsRef<Path>) -> Result<Vec<f64>, TextError> {
    let profile = Reading::profile(&path)?.into_value();
    let reason = "the delays are in time, not in samples; read them with `Reading::profile`";
    match profile.delays {
        None => Ok(profile.powers),
        Some(_) => Err(TextError::contents(path.as_ref(), None, reason)),
    }
}

impl Reading<FileProfile> {
    /// Reads a power-delay profile: one power a line, or all on one line.
    ///
    /// Powers are linear unless their name has `dB`. Beside them may stand a column `tap` of delays
    /// in samples, where taps not listed are 0, or one like `delay_ns` of delays in time.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, a linear power or a delay is negative, or what the columns hold
    /// cannot be told.
    pub fn profile(path: impl AsRef<Path>) -> Result<Self, TextError> {
        let known = |name: &Name, _| Meaning::of(name).is_some();
        let (mut table, mut notes) = Sheet::single(path.as_ref(), known, "one profile")?;
        if table.rows.len() == 1 && table.names.len() <= 1 {
            let names = std::mem::take(&mut table.names);
            table.transpose()?;
            table.names = names;
        }
        let Columns {
            power,
            scale,
            delay,
        } = Columns::of(&table)?;
        let has_unit = (table.cells(power)).any(|cell| without_decibels(cell) != cell);
        let scale = if has_unit && scale != Scale::Loss {
            Scale::Decibels
        } else {
            scale
        };
        let powers = powers(&table, power, scale)?;
        let (powers, delays, spacing) = match delay {
            None => (powers, None, "one sample apart".to_owned()),
            Some((column, unit)) => {
                let from = |unit| format!("delays in {unit} from {}", table.title(column));
                match unit {
                    Delay::Samples => (sampled(&table, column, powers)?, None, from("samples")),
                    Delay::Time(unit, power) => {
                        (powers, Some(delays(&table, column, power)?), from(unit))
                    }
                }
            }
        };
        let profile = FileProfile { powers, delays };
        notes.leave_out(&table, |column| {
            column == power || delay.is_some_and(|delay| delay.0 == column)
        });
        warn_of_doubts(&table, power, scale, &profile, &mut notes);
        let what = match scale {
            Scale::Linear => "linear powers",
            Scale::Decibels => "powers in dB",
            Scale::Loss => "losses in dB",
            Scale::Amplitude => "amplitudes, which are squared,",
        };
        let summary = format!(
            "{}, with {what} from {}, {spacing}",
            counted(table.rows.len(), "tap"),
            table.title(power)
        );
        Ok(notes.finish(profile, summary))
    }
}

fn powers(table: &Table, column: usize, scale: Scale) -> Result<Vec<f64>, TextError> {
    let power = |row| {
        let refuse = |reason: String| Err(table.error_at(row, reason));
        match (scale, table.real(row, without_decibels(row.cell(column)))?) {
            (Scale::Decibels | Scale::Loss, value) if value.abs() > 300.0 => {
                refuse(format!("{value} dB is not within ±300 dB"))
            }
            (Scale::Decibels, value) => Ok(libm::pow(10.0, value / 10.0)),
            (_, value) if value < 0.0 => refuse(format!(
                "{value} is negative; for powers in dB, name the column power_db"
            )),
            (Scale::Loss, value) => Ok(libm::pow(10.0, -value / 10.0)),
            (Scale::Amplitude, value) if value > 1e150 => {
                refuse(format!("the amplitude {value:e} is above 1e150"))
            }
            (Scale::Amplitude, value) => Ok(value * value),
            (Scale::Linear, value) => Ok(value),
        }
    };
    table.rows.iter().map(power).collect()
}

fn sampled(table: &Table, column: usize, listed: Vec<f64>) -> Result<Vec<f64>, TextError> {
    let mut powers = Vec::new();
    for (row, power) in table.rows.iter().zip(listed) {
        let tap = table.index(row, row.cell(column))?;
        if tap < powers.len() || tap > MAX_TAP {
            let rule = format!("tap {tap}: taps must rise, up to at most {MAX_TAP}");
            return Err(table.error_at(row, rule));
        }
        powers.resize(tap, 0.0);
        powers.push(power);
    }
    Ok(powers)
}

fn delays(table: &Table, column: usize, exponent: i32) -> Result<Vec<f64>, TextError> {
    let delay = |row| match table.real(row, row.cell(column))? {
        delay if delay < 0.0 => Err(table.error_at(row, format!("the delay {delay} is negative"))),
        delay => Ok(shifted(delay, exponent) + 0.0),
    };
    table.rows.iter().map(delay).collect()
}

fn warn_of_doubts(
    table: &Table,
    column: usize,
    scale: Scale,
    profile: &FileProfile,
    notes: &mut Notes,
) {
    let name = &table.name(column).words;
    if profile.powers[0] == 0.0 {
        notes.warn("the first tap is empty, which lengthens the prefix; taps count from 0, and pandas writes 0 above a column with no name");
    }
    // A spreadsheet writes an empty cell of one column as a blank line.
    if let Some(part) = table.parts[1..]
        .iter()
        .find(|part| part.blank_lines > 0 && part.caption.is_none())
        && table.widest() == 1
        && table.parts.len() < table.rows.len()
    {
        let line = table.rows[part.start].line;
        notes.warn(format!(
            "the blank line before line {line} is not a tap; write 0 for an empty one"
        ));
    }
    let is_stated = name.has(&["linear", "lin"]);
    if scale == Scale::Linear
        && !is_stated
        && notes
            .titles
            .iter()
            .any(|title| Words::of(title).has_decibels())
    {
        notes.warn("a title speaks of dB, but the powers are read as linear; name the column power_db or power_linear");
    }
    if scale == Scale::Linear && name.has(&["gain", "gains"]) && !name.has(&["power"]) {
        notes.warn(format!(
            "{} is read as powers; if they are amplitudes, name the column amplitude",
            table.title(column)
        ));
    }
}
