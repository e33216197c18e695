//! The headers of a MAT-file that we write: one for the file, and one for each variable.

use super::element::{DOUBLE, INT8, INT32, MATRIX, UINT8, UINT32};
use crate::array::scalar::Element;

pub(in crate::array) fn file_header() -> Vec<u8> {
    let text = format!("{:<116}", "MATLAB 5.0 MAT-file, written by indexmod");
    [text.as_bytes(), &[0; 8], &[0, 1, b'I', b'M']].concat()
}

/// Whether MATLAB allows a variable this name.
pub(in crate::array) fn is_name(name: &str) -> bool {
    name.len() <= 63
        && name.starts_with(|first: char| first.is_ascii_alphabetic())
        && (name.bytes()).all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// Everything before the column-major data of a real array with two axes or more, or `None` if it
/// is over the format's 2 GB. The data must be padded to a multiple of eight bytes.
pub(in crate::array) fn array_header(
    name: &str,
    element: Element,
    shape: &[usize],
) -> Option<Vec<u8>> {
    const DOUBLE_CLASS: u8 = 6;
    const UINT8_CLASS: u8 = 9;
    let (class, kind) = match element {
        Element::Uint8 => (UINT8_CLASS, UINT8),
        Element::Float64 => (DOUBLE_CLASS, DOUBLE),
    };
    let bytes = (shape.iter()).try_fold(element.bytes(), |bytes, &n| bytes.checked_mul(n))?;
    let lengths = shape
        .iter()
        .map(|&n| i32::try_from(n).ok().map(i32::to_le_bytes));
    let head = [
        whole_element(UINT32, &[class, 0, 0, 0, 0, 0, 0, 0])?,
        whole_element(INT32, lengths.collect::<Option<Vec<_>>>()?.as_flattened())?,
        whole_element(INT8, name.as_bytes())?,
        tag(kind, bytes)?,
    ]
    .concat();
    Some([tag(MATRIX, head.len() + bytes.next_multiple_of(8))?, head].concat())
}

fn tag(kind: u32, bytes: usize) -> Option<Vec<u8>> {
    Some([kind.to_le_bytes(), i32::try_from(bytes).ok()?.to_le_bytes()].concat())
}

fn whole_element(kind: u32, data: &[u8]) -> Option<Vec<u8>> {
    let mut element = tag(kind, data.len())?;
    if (1..=4).contains(&data.len()) {
        // The short form: the type and the length take two bytes each.
        element = [&element[..2], &element[4..6]].concat();
    }
    element.extend(data);
    element.resize(element.len().next_multiple_of(8), 0);
    Some(element)
}
