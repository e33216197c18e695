//! A cell of a table as a number.

use num_complex::Complex64;

/// A real number with a decimal point or comma. NaN and infinity count.
pub(super) fn real(text: &str) -> Option<f64> {
    match text.contains(',') {
        false => text.parse().ok(),
        // In `0, 5` the comma separates.
        true if text.starts_with(',') || text.ends_with(',') => None,
        true => text.replace(',', ".").parse().ok(),
    }
}

/// `1.5`, `2j`, `1-2i`, `1 + 2i`, or old NumPy's `1+-2j`. A lone `i` is a column's name.
pub(super) fn complex(text: &str) -> Option<Complex64> {
    let Some(body) = text.strip_suffix(['i', 'j']) else {
        return Some(real(text)?.into());
    };
    let mut signs = body.rmatch_indices(['+', '-']).map(|(at, _)| at);
    let sign = signs.find(|&at| !body[..at].ends_with(['e', 'E']));
    let (re, im) = body.split_at(sign.unwrap_or(0));
    let (sign, size) = im.split_at(usize::from(sign.is_some()));
    let size = match size.trim() {
        "" if !sign.is_empty() => 1.0,
        size => real(size)?,
    };
    let re = match re.trim_end().trim_end_matches('+') {
        "" => 0.0,
        re => real(re)?,
    };
    Some(Complex64::new(re, if sign == "-" { -size } else { size }))
}

/// The number in `5 dB`, or the text as it is.
pub(super) fn without_decibels(text: &str) -> &str {
    let stripped = ["dB", "db", "DB"].map(|unit| text.strip_suffix(unit));
    stripped
        .iter()
        .flatten()
        .next()
        .map_or(text, |number| number.trim_end())
}

/// The number in `0.5%`.
pub(super) fn percentage(text: &str) -> Option<&str> {
    text.strip_suffix('%').map(str::trim_end)
}

/// `value` × 10^`power`, rounded once, so that 30 ns is the very `f64` that `30e-9` is.
pub(super) fn shifted(value: f64, power: i32) -> f64 {
    format!("{value}e{power}").parse().unwrap_or(value)
}

/// Whether a cell is a number, perhaps with a unit or as a limit like `<1e-6`.
pub(super) fn is_number(text: &str) -> bool {
    let text = text.strip_prefix('<').unwrap_or(text);
    complex(percentage(text).unwrap_or(without_decibels(text))).is_some()
}

/// Whether a cell is empty, or holds what programs write for a missing value.
pub(super) fn is_missing(text: &str) -> bool {
    const MARKS: [&str; 16] = [
        "", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "none", "null", "missing", "-", "--",
        "---", "\u{2014}", "?", "-1.#ind",
    ];
    MARKS.iter().any(|mark| text.eq_ignore_ascii_case(mark))
}

/// Whether a cell is words. A number with a slip in it, like `O.5`, is not, and so gets an error
/// where a title would be passed over.
pub(super) fn is_words(text: &str) -> bool {
    if is_number(text) || is_missing(text) || text.starts_with('#') {
        return false;
    }
    let has_word = (text.split(|c: char| !c.is_alphabetic())).any(|word| word.len() >= 3);
    let start = text.trim_start_matches(['(', '[', '{', '$']);
    has_word || start.starts_with(char::is_alphabetic) && !text.contains('.')
}
