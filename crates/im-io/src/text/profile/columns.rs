//! Which columns of a table hold a profile's powers and delays.

use super::powers;
use crate::text::TextError;
use crate::text::name::Name;
use crate::text::number::real;
use crate::text::table::Table;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scale {
    Linear,
    Decibels,
    Loss,
    Amplitude,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Delay {
    Samples,
    /// The unit, and its power of ten in seconds.
    Time(&'static str, i32),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Power(Scale),
    /// With its unit, if the name has one.
    Delay(Option<Delay>),
    /// A tap's delay in samples, or beside a delay only its number.
    Tap,
}

impl Meaning {
    /// A name says only what a column holds. `3 dB per tap` says something else, and is a title.
    pub(super) fn of(name: &Name) -> Option<Self> {
        const POWERS: [&str; 9] = [
            "pwr", "pow", "pdp", "gain", "gains", "p", "linear", "lin", "profile",
        ];
        const AMPLITUDES: [&str; 5] = ["amplitude", "amplitudes", "amp", "magnitude", "abs"];
        const LOSSES: [&str; 2] = ["attenuation", "loss"];
        const DELAYS: [&str; 4] = ["tau", "time", "lag", "samples"];
        const TIMES: [(&[&str], i32); 4] = [
            (&["ns", "nsec", "nanoseconds"], -9),
            (&["us", "usec", "microseconds"], -6),
            (&["ms", "msec", "milliseconds"], -3),
            (&["s", "sec", "seconds"], 0),
        ];
        let words = &name.words;
        let is_prose = words.has(&[
            "per", "by", "of", "at", "with", "for", "from", "not", "spread", "decay",
        ]) || words.iter().count() > 6
            || words
                .iter()
                .any(|word| word.starts_with(|c: char| c.is_ascii_digit()));
        let unit = TIMES
            .iter()
            .find(|(units, _)| words.has(units))
            .map(|&(units, exponent)| Delay::Time(units[0], exponent));
        if is_prose {
            None
        } else if words.has_decibels() && !words.has(&["k", "factor", "snr"]) {
            Some(Self::Power(if words.has(&LOSSES) {
                Scale::Loss
            } else {
                Scale::Decibels
            }))
        } else if words.has(&AMPLITUDES) {
            Some(Self::Power(Scale::Amplitude))
        } else if (words.has(&POWERS) || words.has_stem(&["power"])) && unit.is_none() {
            Some(Self::Power(Scale::Linear))
        } else if words.has(&DELAYS) || words.has_stem(&["delay"]) || unit.is_some() {
            Some(Self::Delay(
                unit.or(words
                    .has(&["samples", "sample", "delaysamples", "tap", "taps"])
                    .then_some(Delay::Samples)),
            ))
        } else {
            words.has(&["tap", "taps"]).then_some(Self::Tap)
        }
    }
}

pub(super) struct Columns {
    pub(super) power: usize,
    pub(super) scale: Scale,
    pub(super) delay: Option<(usize, Delay)>,
}

impl Columns {
    pub(super) fn of(table: &Table) -> Result<Self, TextError> {
        let width = table.few_columns()?;
        let meanings: Vec<Option<Meaning>> = (0..width)
            .map(|column| Meaning::of(table.name(column)))
            .collect();
        let all = || (0..width).filter_map(|column| Some((column, meanings[column]?)));
        let (mut powers, mut delays) = (Vec::new(), Vec::new());
        for (column, meaning) in all() {
            match meaning {
                Meaning::Power(scale) => powers.push((column, scale)),
                Meaning::Delay(unit) => delays.push((column, unit)),
                Meaning::Tap => {}
            }
        }
        // A table may give the same powers in dB and linearly.
        if let [one, other] = powers[..]
            && are_same(table, one, other)
        {
            powers.retain(|&(column, scale)| {
                scale == Scale::Decibels || column == one.0 && other.1 != Scale::Decibels
            });
            powers.truncate(1);
        }
        let is_whole = |cell: &str| cell.parse::<i64>().is_ok();
        // Decimal commas can look like row numbers: `0,5` and `1,25`.
        let is_numbered = width == 2
            && (table.has_index()
                || table.names.is_empty() && table.counts_rows(0) && !table.cells(1).all(is_whole));
        let (power, scale) = match powers[..] {
            [power] => power,
            [] if width == 1 || is_numbered => match meanings[width - 1] {
                Some(meaning) if meaning != Meaning::Tap || table.counts_rows(width - 1) => {
                    return Err(table
                        .error("there are delays but no powers; add a column power or power_db"));
                }
                _ if table.name(width - 1).words.has_decibels() => {
                    return Err(
                        table.error("name the column power_db if the powers are in dB, else power")
                    );
                }
                _ => (width - 1, Scale::Linear),
            },
            [] => {
                return Err(table.error(format!(
                    "cannot tell what the {width} columns are; write one power a line (under the header \
                     power if they have decimal commas), or name them power or power_db, and tap for \
                     delays in samples or delay_ns for delays in time"
                )));
            }
            _ => return Err(several(table, "powers", &powers)),
        };

        let tap = all().find(|&(column, meaning)| meaning == Meaning::Tap && column != power);
        let delay = match delays[..] {
            [] => tap.map(|(column, _)| (column, Delay::Samples)),
            [(column, Some(unit))] => Some((column, unit)),
            [(column, None)] => Some((column, implied_unit(table, column)?)),
            _ => return Err(several(table, "delays", &delays)),
        };
        // A column that is not understood may be the delays under another name.
        let rises = |&column: &usize| {
            let values: Option<Vec<f64>> = table.cells(column).map(real).collect();
            meanings[column].is_none()
                && column != power
                && !table.counts_rows(column)
                && values.is_some_and(|values| {
                    values.len() > 1 && values[0] == 0.0 && values.is_sorted_by(|a, b| a < b)
                })
        };
        match (0..width).find(rises).filter(|_| {
            delays.is_empty() && tap.is_none_or(|(column, _)| table.counts_rows(column))
        }) {
            None => Ok(Self {
                power,
                scale,
                delay,
            }),
            Some(column) => Err(table.error(format!(
                "{} could be the delays; name it delay_samples or like delay_ns, or take it out",
                table.title(column)
            ))),
        }
    }
}

/// The refusal of `columns` that could each be `what`.
fn several<T>(table: &Table, what: &str, columns: &[(usize, T)]) -> TextError {
    let titles = table.titles(columns.iter().map(|column| column.0));
    table.error(format!(
        "{titles} could each be the {what}; keep one of them"
    ))
}

/// Delays of under a millisecond can only be in seconds, as MATLAB's `PathDelays` are.
fn implied_unit(table: &Table, column: usize) -> Result<Delay, TextError> {
    if (table.cells(column).map(real)).all(|delay| delay.is_some_and(|delay| delay < 1e-3)) {
        return Ok(Delay::Time("s", 0));
    }
    Err(table.error(format!(
        "{} has no unit; name it delay_samples, delay_ns, delay_us or delay_s, and multiply normalised \
         delays by the delay spread",
        table.title(column)
    )))
}

/// Whether two columns give the same profile, to the digits that tables are printed with.
fn are_same(table: &Table, one: (usize, Scale), other: (usize, Scale)) -> bool {
    let shares = |(column, scale)| {
        let powers = powers(table, column, scale).ok()?;
        let total: f64 = powers.iter().sum();
        Some(powers.into_iter().map(move |power| power / total))
    };
    one.1 != other.1
        && shares(one)
            .zip(shares(other))
            .is_some_and(|(a, b)| a.zip(b).all(|(a, b)| (a - b).abs() < 0.01))
}
