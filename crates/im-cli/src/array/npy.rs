//! NumPy's `.npy` header, as `numpy.lib.format` documents it (versions 1.0 to 3.0).

use std::fs::File;
use std::io::{Read, Seek};

use super::reader::{Parts, Plane, Stored};
use super::scalar::{Kind, Scalar};
use super::{Defect, shape_text};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

/// A plain array's header is about a hundred bytes.
const MAX_HEADER_BYTES: usize = 1 << 16;

pub(super) fn locate(mut file: File) -> Result<Stored, Defect> {
    let text = read_header(&mut file)?;
    let damaged =
        || Defect::contents("the .npy header is damaged; save the array again with numpy.save");
    let (description, column_major, shape) = parse_header(&text).ok_or_else(damaged)?;
    let (scalar, is_complex) = number_type(description).ok_or_else(|| {
        Defect::contents(format!(
            "the dtype {description:?} is not supported; save it with .astype(numpy.complex128)"
        ))
    })?;

    let offset = file.stream_position()?;
    let held = file.metadata()?.len().saturating_sub(offset);
    let entry_bytes = scalar.bytes() as u64 * if is_complex { 2 } else { 1 };
    let needed = (shape.iter()).try_fold(entry_bytes, |bytes, &n| bytes.checked_mul(n as u64));
    if needed != Some(held) {
        let cause = match needed {
            Some(needed) if needed < held => "it holds more than one array, or is damaged",
            _ => "it is truncated, or the header is wrong",
        };
        return Err(Defect::contents(format!(
            "the header claims shape {}, which is {} bytes, but {held} follow: {cause}; copy or save it again",
            shape_text(&shape),
            needed.map_or("over 2^64".to_owned(), |bytes| bytes.to_string()),
        )));
    }
    let plane = Plane { offset, scalar };
    Ok(Stored {
        file,
        shape,
        column_major,
        parts: if is_complex {
            Parts::Interleaved(plane)
        } else {
            Parts::Real(plane)
        },
    })
}

fn read_header(file: &mut File) -> Result<String, Defect> {
    let mut start = [0; 8];
    file.read_exact(&mut start)?;
    let mut length = [0; 4];
    match start[6] {
        1 => file.read_exact(&mut length[..2])?,
        2 | 3 => file.read_exact(&mut length)?,
        version => {
            return Err(Defect::contents(format!(
                ".npy version {version} is unknown; versions 1 to 3 are read"
            )));
        }
    }
    let length = u32::from_le_bytes(length) as usize;
    if length > MAX_HEADER_BYTES {
        return Err(Defect::contents(format!(
            "the header claims to be {length} bytes long, which no array of numbers needs; the file is damaged"
        )));
    }
    let mut text = vec![0; length];
    file.read_exact(&mut text)?;
    Ok(String::from_utf8_lossy(&text)
        .replace('"', "'")
        .replace(char::is_whitespace, ""))
}

/// Reads `{'descr':'<c16','fortran_order':False,'shape':(3,4),}`, its keys in any order.
fn parse_header(text: &str) -> Option<(&str, bool, Vec<usize>)> {
    let after = |key: &str| Some(text.split_once(&format!("'{key}':"))?.1);
    let description = match after("descr")?.strip_prefix('\'') {
        Some(rest) => rest.split_once('\'')?.0,
        None => "structured",
    };
    let order = after("fortran_order")?;
    let column_major = order.starts_with("True");
    if !column_major && !order.starts_with("False") {
        return None;
    }
    let lengths = after("shape")?.strip_prefix('(')?.split_once(')')?.0;
    // Python 2 wrote long integers with an L.
    let shape = lengths
        .split_terminator(',')
        .map(|n| n.trim_end_matches('L').parse().ok());
    Some((description, column_major, shape.collect::<Option<_>>()?))
}

/// The type of each real part, and whether an entry has two.
fn number_type(description: &str) -> Option<(Scalar, bool)> {
    let big_endian = match description.chars().next()? {
        '>' => true,
        '<' | '|' => false,
        _ => return None,
    };
    let (letter, width) = description[1..].split_at_checked(1)?;
    let (kind, bytes) = match (letter, width.parse().ok()?) {
        ("c", 8) => (Kind::Float, 4),
        ("c", 16) => (Kind::Float, 8),
        ("f", bytes) => (Kind::Float, bytes),
        ("i", bytes) => (Kind::Signed, bytes),
        ("u", bytes) => (Kind::Unsigned, bytes),
        _ => return None,
    };
    Some((Scalar::new(kind, bytes, big_endian)?, letter == "c"))
}

/// The header of a row-major matrix.
pub(super) fn header(description: &str, rows: usize, columns: usize) -> Vec<u8> {
    const TOTAL: usize = 128;
    const TEXT: usize = TOTAL - 10;
    let text = format!(
        "{{'descr': '{description}', 'fortran_order': False, 'shape': ({rows}, {columns}), }}"
    );
    let text = format!("{text:<0$}\n", TEXT - 1);
    [MAGIC, &[1, 0, TEXT as u8, 0], text.as_bytes()].concat()
}
