//! Values typed on a command line or in a scenario.

use std::collections::HashSet;
use std::time::Duration;

use super::TextError;
use super::decimal::Decimal;

const MAX_SNRS: usize = 10_000;
const TIME_UNITS: [(&str, i32); 6] = [
    ("ns", -9),
    ("us", -6),
    ("µs", -6),
    ("μs", -6),
    ("ms", -3),
    ("s", 0),
];

/// Replaces the minus signs, spaces and bars that programs put in by their ASCII forms.
pub(super) fn plain(text: &str) -> String {
    let replace = |character| match character {
        '\u{2212}' | '\u{2013}' => Some('-'),
        '\u{A0}' | '\u{2009}' | '\u{202F}' | '\u{3000}' => Some(' '),
        '\u{2502}' | '\u{2503}' => Some('|'),
        '\u{200B}' => None,
        other => Some(other),
    };
    text.chars().filter_map(replace).collect()
}

/// A level in dB as text, without the noise that a conversion leaves in its last digits.
#[doc(hidden)]
pub fn decibels(level: f64) -> String {
    ((level * 1e4).round() / 1e4 + 0.0).to_string()
}

/// Parses a finite number.
///
/// # Errors
///
/// If the text is not a number, or is NaN or infinite.
pub fn parse_number(text: &str) -> Result<f64, TextError> {
    match plain(text).trim().parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(number),
        Ok(_) => Err(TextError::value(text, "is not a finite number")),
        Err(_) => Err(TextError::value(
            text,
            "is not a number; write it like 0.5 or 1e-3",
        )),
    }
}

/// Parses a share of a whole, `0.05` or `5%`.
///
/// # Errors
///
/// As [`parse_number`].
#[doc(hidden)]
pub fn parse_share(text: &str) -> Result<f64, TextError> {
    match text.strip_suffix('%') {
        Some(percent) => Ok(parse_number(percent)? / 100.0),
        None => parse_number(text),
    }
}

/// Parses a whole number written like `1000000`, `1e6`, `1_000_000` or `1000k`, exactly.
///
/// # Errors
///
/// If it is negative, has a fraction or does not fit in 64 bits.
pub fn parse_count(text: &str) -> Result<u64, TextError> {
    let compact = plain(text).trim().replace('_', "");
    let number = with_unit(&compact, &[("k", 3), ("K", 3), ("M", 6), ("G", 9)])
        .filter(|number| number.digits >= 0 && number.exponent >= 0)
        .ok_or_else(|| {
            TextError::value(
                text,
                "is not a count; write a whole number like 5000 or 1e6",
            )
        })?;
    number
        .in_units_of(0)
        .and_then(|count| u64::try_from(count).ok())
        .ok_or_else(|| TextError::value(text, "is too large; a count is at most 1.8e19"))
}

/// Parses a short time such as a delay spread, `300ns`, `1.5us` or `3e-7`, into seconds.
///
/// # Errors
///
/// If it is not a positive number with one of the units ns, us, ms and s, or none.
pub fn parse_seconds(text: &str) -> Result<f64, TextError> {
    positive_quantity(text, &TIME_UNITS)
        .ok_or_else(|| TextError::value(text, "is not a positive time like 300ns or 1.5us"))
}

/// Parses a list of delays, each 0 or as for [`parse_seconds`], into seconds.
///
/// ```
/// assert_eq!(im_io::text::parse_delays("0, 30ns, 1.5 us")?, [0.0, 3e-8, 1.5e-6]);
/// # Ok::<(), im_io::text::TextError>(())
/// ```
///
/// # Errors
///
/// If the list is empty, or a delay is negative or, without a unit, a second or more.
pub fn parse_delays(text: &str) -> Result<Vec<f64>, TextError> {
    let list = (TIME_UNITS.iter()).fold(plain(text).to_lowercase(), |list, (unit, _)| {
        list.replace(&format!(" {unit}"), unit)
    });
    let delay = |item: &str| {
        let seconds = with_unit(item, &TIME_UNITS)?.to_f64();
        // In `0,30,70ns`, 30 is not meant as seconds.
        let limit = if item.ends_with('s') {
            f64::INFINITY
        } else {
            1.0
        };
        (0.0..limit).contains(&seconds).then_some(seconds)
    };
    let items = list
        .split([',', ' ', '[', ']'])
        .filter(|item| !item.is_empty());
    let delays: Option<Vec<f64>> = items.map(delay).collect();
    (delays.filter(|delays| !delays.is_empty())).ok_or_else(|| {
        TextError::value(
            text,
            "is not a list of delays, each with its unit, like 0,30ns,1.5us",
        )
    })
}

/// Parses a frequency, `15kHz` or `15e3`, into hertz.
///
/// # Errors
///
/// If it is not a positive number with one of the units Hz, kHz, MHz and GHz, or none.
pub fn parse_hertz(text: &str) -> Result<f64, TextError> {
    let units = [("khz", 3), ("mhz", 6), ("ghz", 9), ("hz", 0), ("k", 3)];
    positive_quantity(text, &units)
        .ok_or_else(|| TextError::value(text, "is not a positive frequency like 15kHz"))
}

/// Parses a length on paper, `3.5in`, `8.8cm`, `88mm` or `252pt`, into inches. A bare number is in inches.
///
/// # Errors
///
/// If it is not a positive number with one of those units, or none.
pub fn parse_inches(text: &str) -> Result<f64, TextError> {
    let units = [("in", 1.0), ("cm", 2.54), ("mm", 25.4), ("pt", 72.0)];
    let inches = |(unit, per_inch)| Some(positive_quantity(text, &[(unit, 0)])? / per_inch);
    (units.into_iter().find_map(inches))
        .ok_or_else(|| TextError::value(text, "is not a length like 3.5in, 8.8cm, 88mm or 252pt"))
}

fn positive_quantity(text: &str, units: &[(&str, i32)]) -> Option<f64> {
    let value = with_unit(plain(text).to_lowercase().trim(), units)?.to_f64();
    (value.is_finite() && value > 0.0).then_some(value)
}

/// A number, scaled by the power of ten of the first unit that it ends with.
fn with_unit(text: &str, units: &[(&str, i32)]) -> Option<Decimal> {
    let (number, power) = units
        .iter()
        .find_map(|&(unit, power)| Some((text.strip_suffix(unit)?, power)))
        .unwrap_or((text, 0));
    Some(Decimal::parse(number.trim_end())?.shifted(power))
}

/// Parses a length of time: `90` (seconds), `500ms`, `10m`, `1h30m`, `2d` or `01:30:00`.
///
/// # Errors
///
/// If it has another form, is zero or is over ten years.
pub fn parse_duration(text: &str) -> Result<Duration, TextError> {
    const TEN_YEARS: f64 = 10.0 * 365.0 * 86_400.0;
    let compact = plain(text).to_lowercase().replace(' ', "");
    let seconds = (compact.parse().ok())
        .or_else(|| clock_seconds(&compact))
        .or_else(|| summed_seconds(&compact))
        .ok_or_else(|| {
            TextError::value(
                text,
                "is not a duration; write it like 90s, 10m, 1h30m or 01:30:00",
            )
        })?;
    if (1e-9..=TEN_YEARS).contains(&seconds) {
        Ok(Duration::from_secs_f64(seconds))
    } else {
        Err(TextError::value(
            text,
            "is not a duration above zero and under ten years",
        ))
    }
}

/// Hours, minutes and seconds. Two fields are refused: they could be either pair.
fn clock_seconds(text: &str) -> Option<f64> {
    let fields: Option<Vec<u32>> = text.split(':').map(|field| field.parse().ok()).collect();
    let [hours, minutes, seconds] = <[u32; 3]>::try_from(fields?).ok()?.map(f64::from);
    Some(3600.0 * hours + 60.0 * minutes + seconds)
}

fn summed_seconds(mut text: &str) -> Option<f64> {
    let mut total = 0.0;
    while !text.is_empty() {
        let (number, rest) = text.split_at(text.find(char::is_alphabetic)?);
        let unit_length = rest.find(|c: char| !c.is_alphabetic());
        let (unit, rest) = rest.split_at(unit_length.unwrap_or(rest.len()));
        let seconds = match unit {
            "ms" => 1e-3,
            "s" | "sec" | "second" | "seconds" => 1.0,
            "m" | "min" | "minute" | "minutes" => 60.0,
            "h" | "hr" | "hour" | "hours" => 3600.0,
            "d" | "day" | "days" => 86_400.0,
            _ => return None,
        };
        total += seconds * number.parse::<f64>().ok().filter(|n| *n >= 0.0)?;
        text = rest;
    }
    Some(total)
}

/// Parses SNRs in dB: values and `start:step:stop` ranges, separated by commas or spaces (or by
/// semicolons, and then a comma is the decimal mark).
///
/// A range includes its end point, and each of its values is the `f64` that typing the value
/// gives. The order is kept and repeats are dropped.
///
/// ```
/// assert_eq!(im_io::text::parse_snrs("-5:5:5, 7.5")?, [-5.0, 0.0, 5.0, 7.5]);
/// # Ok::<(), im_io::text::TextError>(())
/// ```
///
/// # Errors
///
/// If a value is not finite, a step is zero or leads away from the end, or there are no values or
/// more than 10,000.
pub fn parse_snrs(text: &str) -> Result<Vec<f64>, TextError> {
    let mut list = plain(text).to_lowercase().replace("db", " ");
    if list.trim_end_matches([';', ' ']).contains(';') {
        list = list.replace(',', ".");
    }
    let list = list.split(':').map(str::trim).collect::<Vec<_>>().join(":");
    let items: Vec<&str> = list
        .split([',', ';', ' ', '\t', '\n', '[', ']'])
        .filter(|item| !item.is_empty())
        .collect();

    let mut values = Vec::new();
    for item in &items {
        match item.split(':').collect::<Vec<_>>()[..] {
            [value] => values.push(parse_number(value)?),
            [start, step, stop] => values.extend(range(item, [start, step, stop])?),
            // In a list, two fields are more likely the halves of a range with a decimal comma.
            [start, stop] if items.len() == 1 => values.extend(range(item, [start, "1", stop])?),
            _ => {
                return Err(TextError::value(
                    text,
                    "is not a list of SNRs; a range is start:step:stop, like 0:2.5:20",
                ));
            }
        }
        if values.len() > MAX_SNRS {
            return Err(too_many(text));
        }
    }
    if values.is_empty() {
        return Err(TextError::value(
            text,
            "holds no SNR; write 10, 0,5,7.5 or 0:2:20",
        ));
    }
    // Adding zero turns -0 into 0, so that both name one random stream.
    let mut seen = HashSet::new();
    let values = values.into_iter().map(|value| value + 0.0);
    Ok(values.filter(|v| seen.insert(v.to_bits())).collect())
}

fn too_many(text: &str) -> TextError {
    TextError::value(
        text,
        format!("has more than {MAX_SNRS} points; take a larger step"),
    )
}

fn range(text: &str, fields: [&str; 3]) -> Result<Vec<f64>, TextError> {
    let too_fine = || TextError::value(text, "has too many digits for a range; list the values");
    let mut numbers = Vec::new();
    for field in fields {
        parse_number(field)?;
        numbers.push(Decimal::parse(field).ok_or_else(too_fine)?);
    }
    let exponent = numbers.iter().map(|n| n.exponent).min().unwrap_or(0);
    let in_units = |i: usize| {
        let units = numbers[i].in_units_of(exponent);
        units
            .filter(|units| units.unsigned_abs() < 1 << 120)
            .ok_or_else(too_fine)
    };
    let (start, step, stop) = (in_units(0)?, in_units(1)?, in_units(2)?);
    if step == 0 {
        return Err(TextError::value(
            text,
            "has a zero step; a range is start:step:stop, like 0:2:20",
        ));
    }
    let steps = (stop - start) / step;
    if stop != start && steps < 1 {
        return Err(TextError::value(
            text,
            "has a step that passes or leads away from its end; \
             a range is start:step:stop, like 0:2:20",
        ));
    }
    if steps >= MAX_SNRS as i128 {
        return Err(too_many(text));
    }
    let value = |i| {
        let digits = start + i * step;
        Decimal { digits, exponent }.to_f64()
    };
    Ok((0..=steps).map(value).collect())
}
