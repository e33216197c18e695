//! NumPy's `.npy` header, as `numpy.lib.format` documents it (versions 1.0 to 3.0).

use std::fs::File;
use std::io::Read;

use crate::array::error::{Defect, shape_text};
use crate::array::scalar::{Kind, Scalar};
use crate::array::stored::{Parts, Stored, byte_count};
use crate::array::variable::Listing;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

/// A plain array's header is about a hundred bytes.
const MAX_HEADER_BYTES: usize = 1 << 16;
/// Stands for a dtype that is a list of fields.
const STRUCTURED: &str = "structured";

/// How the numbers lie after a header.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    header_bytes: u64,
    scalar: Scalar,
    is_complex: bool,
    column_major: bool,
}

impl Layout {
    /// The array whose header is at `start` in `file`.
    pub(super) fn stored(self, file: File, start: u64) -> Stored {
        Stored {
            file,
            column_major: self.column_major,
            parts: Parts::packed(start + self.header_bytes, self.scalar, self.is_complex),
        }
    }
}

pub(super) enum Described {
    Numbers(Vec<usize>, Layout),
    /// What it is, in words that follow "it is".
    Other(String),
}

pub(super) fn list(mut file: File) -> Result<Listing, Defect> {
    let length = file.metadata()?.len();
    let mut listing = Listing::default();
    match describe(&mut file, length)? {
        Described::Numbers(shape, layout) => {
            listing.add("", shape, move |file| Ok(layout.stored(file, 0)))?;
        }
        Described::Other(what) => return Err(Defect::Contents(format!("the array is {what}"))),
    }
    Ok(listing)
}

/// Reads the header of a `.npy` file that is `length` bytes long.
pub(super) fn describe(source: &mut impl Read, length: u64) -> Result<Described, Defect> {
    let (text, header_bytes) = read_header(source)?;
    let damaged =
        || Defect::contents("the .npy header is damaged; save the array again with numpy.save");
    let (description, column_major, shape) = parse_header(&text).ok_or_else(damaged)?;
    let Some((scalar, is_complex)) = number_type(description) else {
        return Ok(Described::Other(match description {
            STRUCTURED => "a table of named fields; save each field with numpy.savez".to_owned(),
            "|O" => "of pickled Python objects; save numbers, with .astype(numpy.complex128), or \
                     a dict as numpy.savez(file, **arrays)"
                .to_owned(),
            _ => {
                format!("of dtype {description:.20?}; save numbers, with .astype(numpy.complex128)")
            }
        }));
    };

    let held = length.saturating_sub(header_bytes);
    let needed = byte_count(&shape, scalar.bytes() * if is_complex { 2 } else { 1 });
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
    let layout = Layout {
        header_bytes,
        scalar,
        is_complex,
        column_major,
    };
    Ok(Described::Numbers(shape, layout))
}

/// The header without its spaces, and where it ends.
fn read_header(file: &mut impl Read) -> Result<(String, u64), Defect> {
    let mut start = [0; 8];
    file.read_exact(&mut start)?;
    if !start.starts_with(MAGIC) {
        return Err(Defect::damaged(
            "an array does not start as a .npy file does",
        ));
    }
    let width = match start[6] {
        1 => 2,
        2 | 3 => 4,
        version => {
            return Err(Defect::contents(format!(
                ".npy version {version} is unknown; versions 1 to 3 are read"
            )));
        }
    };
    let mut length = [0; 4];
    file.read_exact(&mut length[..width])?;
    let length = u32::from_le_bytes(length) as usize;
    if length > MAX_HEADER_BYTES {
        return Err(Defect::contents(format!(
            "the header claims to be {length} bytes long, which no array of numbers needs; the file is damaged"
        )));
    }
    let mut text = vec![0; length];
    file.read_exact(&mut text)?;
    let text = String::from_utf8_lossy(&text)
        .replace('"', "'")
        .replace(char::is_whitespace, "");
    Ok((text, (start.len() + width + length) as u64))
}

/// Reads `{'descr':'<c16','fortran_order':False,'shape':(3,4),}`, its keys in any order.
fn parse_header(text: &str) -> Option<(&str, bool, Vec<usize>)> {
    let after = |key: &str| Some(text.split_once(&format!("'{key}':"))?.1);
    let description = match after("descr")?.strip_prefix('\'') {
        Some(rest) => rest.split_once('\'')?.0,
        None => STRUCTURED,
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
        ("u", bytes) | ("b", bytes @ 1) => (Kind::Unsigned, bytes),
        _ => return None,
    };
    Some((Scalar::new(kind, bytes, big_endian)?, letter == "c"))
}

/// Everything before the data of a row-major array.
pub(in crate::array) fn header(description: &str, shape: &[usize]) -> Vec<u8> {
    let text = format!(
        "{{'descr': '{description}', 'fortran_order': False, 'shape': {}, }}",
        shape_text(shape)
    );
    let length = (text.len() + 11).next_multiple_of(64).max(128) - 10;
    let text = format!("{text:<0$}\n", length - 1);
    [
        MAGIC,
        &[1, 0],
        &(length as u16).to_le_bytes(),
        text.as_bytes(),
    ]
    .concat()
}
