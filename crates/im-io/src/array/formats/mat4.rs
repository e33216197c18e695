//! MATLAB's level 4 MAT-files (`save -v4`): for each matrix, five integers, a name and the numbers.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use crate::array::error::Defect;
use crate::array::scalar::{Kind, Scalar};
use crate::array::stored::{Parts, Plane, Stored, byte_count};
use crate::array::variable::{self, Listing};

/// The integers and the longest name.
const MAX_HEADER_BYTES: u64 = 20 + 256;

struct Header {
    name: String,
    bytes: u64,
    shape: [usize; 2],
    scalar: Scalar,
    is_complex: bool,
    /// What it is, if not a full matrix of numbers.
    other: Option<&'static str>,
}

/// The format has no mark, but little else starts with a valid header.
pub(super) fn is_start(start: &[u8]) -> bool {
    Header::parse(start).is_some()
}

pub(super) fn list(mut file: File) -> Result<Listing, Defect> {
    let length = file.metadata()?.len();
    let mut listing = Listing::matlab();
    let mut position = 0;
    while position < length {
        let mut start = Vec::new();
        file.seek(SeekFrom::Start(position))?;
        (&file).take(MAX_HEADER_BYTES).read_to_end(&mut start)?;
        let header = Header::parse(&start)
            .ok_or_else(|| Defect::damaged(format!("byte {position} starts no variable")))?;
        let plane_bytes = byte_count(&header.shape, header.scalar.bytes())
            .filter(|&bytes| bytes <= length)
            .ok_or(Defect::Truncated)?;
        position += header.bytes;
        let mut plane = || {
            position += plane_bytes;
            Plane {
                offset: position - plane_bytes,
                scalar: header.scalar,
            }
        };
        let parts = match header.is_complex {
            true => Parts::Split(plane(), plane()),
            false => Parts::Real(plane()),
        };
        if position > length {
            return Err(Defect::Truncated);
        }
        listing.begin(&header.name)?;
        match header.other {
            Some(what) => listing.leave_out(&header.name, what)?,
            None => listing.add(&header.name, header.shape.to_vec(), move |file| {
                Ok(Stored {
                    file,
                    column_major: true,
                    parts,
                })
            })?,
        }
    }
    Ok(listing)
}

impl Header {
    fn parse(start: &[u8]) -> Option<Self> {
        let (words, rest) = start.split_at_checked(20)?;
        let words: [[u8; 4]; 5] = words.as_chunks().0.try_into().ok()?;
        // The type's decimal digits are the byte order, a zero, the precision and the class.
        let big_endian = u32::from_be_bytes(words[0]) / 100 == 10;
        let [digits, rows, columns, imaginary, name_bytes] = words.map(match big_endian {
            true => u32::from_be_bytes,
            false => u32::from_le_bytes,
        });
        let (kind, width) = match (digits - if big_endian { 1000 } else { 0 }) / 10 {
            0 => (Kind::Float, 8),
            1 => (Kind::Float, 4),
            2 => (Kind::Signed, 4),
            3 => (Kind::Signed, 2),
            4 => (Kind::Unsigned, 2),
            5 => (Kind::Unsigned, 1),
            _ => return None,
        };
        let other = match digits % 10 {
            0 => None,
            1 => Some(variable::TEXT),
            2 => Some(variable::SPARSE),
            _ => return None,
        };
        let name = rest.get(..name_bytes as usize)?.strip_suffix(&[0])?;
        if imaginary > 1 || name.is_empty() || !name.iter().all(u8::is_ascii_graphic) {
            return None;
        }
        Some(Self {
            name: String::from_utf8_lossy(name).into_owned(),
            bytes: 20 + u64::from(name_bytes),
            shape: [rows as usize, columns as usize],
            scalar: Scalar::new(kind, width, big_endian)?,
            // A sparse matrix keeps its imaginary parts in a column of its own.
            is_complex: imaginary == 1 && other != Some(variable::SPARSE),
            other,
        })
    }
}
