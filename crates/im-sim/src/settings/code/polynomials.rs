//! The polynomials of a convolutional code, as users write them.

use im_code::Convolutional;

use crate::Error;

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split([',', ' ']).filter(|word| !word.is_empty())
}

/// A list of numbers in octal, or in binary after `0b`.
fn numbers(text: &str) -> Option<Vec<u32>> {
    let number = |word: &str| match word.strip_prefix("0b") {
        Some(digits) => u32::from_str_radix(digits, 2),
        None => u32::from_str_radix(word.trim_start_matches("0o"), 8),
    };
    words(text).map(|word| number(word).ok()).collect()
}

/// What `text` would be in binary, if it has no prefix and no digit but 0 and 1, and that is a code.
fn as_binary(text: &str) -> Option<Vec<u32>> {
    let list = words(text).map(|word| u32::from_str_radix(word, 2).ok());
    list.collect::<Option<Vec<_>>>()
        .filter(|list| is_code(list))
}

fn is_code(list: &[u32]) -> bool {
    Convolutional::new(1, list).is_ok()
}

pub(super) fn octal(list: &[u32]) -> String {
    Vec::from_iter(list.iter().map(|polynomial| format!("{polynomial:o}"))).join(",")
}

pub(super) fn parse(text: &str) -> Result<Vec<u32>, Error> {
    let rule = match (numbers(text), as_binary(text)) {
        (Some(list), None) => return Ok(list),
        (Some(list), Some(_)) if is_code(&list) => return Ok(list),
        (_, Some(list)) => format!("octal numbers; if these are binary, write {}", octal(&list)),
        (None, None) => "octal numbers, like 133,171".into(),
    };
    Err(Error::unknown("polynomials", text, rule))
}

/// A warning if `text` is a code as it stands, but looks written in another convention.
pub(super) fn note(text: &str) -> Option<String> {
    let list = numbers(text).filter(|list| is_code(list))?;
    let written = octal(&list);
    if let Some(binary) = as_binary(text) {
        return Some(format!(
            "the polynomials {written} were read as octal; if they are binary, write {}",
            octal(&binary)
        ));
    }
    let zeros = list.iter().map(|taps| taps.trailing_zeros()).min()?;
    let justified = Vec::from_iter(list.iter().map(|taps| taps >> zeros));
    (zeros > 0).then(|| format!(
        "the polynomials {written} all end in a zero bit, so the code has memory that it does not use; if they are left-justified, write {}",
        octal(&justified)
    ))
}
