//! MATLAB's level 5 MAT-files (`save -v6` and `-v7`, and SciPy's `savemat`): a 128-byte header
//! and then tagged elements, one for each variable, which `-v7` compresses with zlib.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use flate2::read::ZlibDecoder;

use super::reader::{Parts, Plane, Stored, Variable};
use super::scalar::{Kind, Scalar};
use super::{Defect, Element, shape_text};

pub(super) const HEADER_BYTES: usize = 128;

// Element types.
const INT8: u32 = 1;
const UINT8: u32 = 2;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const DOUBLE: u32 = 9;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;

// Array classes and flags.
const DOUBLE_CLASS: u32 = 6;
const UINT8_CLASS: u32 = 9;
const NUMERIC_CLASSES: std::ops::RangeInclusive<u32> = 6..=15;
const OPAQUE_CLASS: u32 = 17;
const COMPLEX_FLAG: u32 = 0x800;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ByteOrder {
    Little,
    Big,
}

/// `None` if `start` is not the header of a MAT-file.
pub(super) fn byte_order(start: &[u8]) -> Result<Option<ByteOrder>, Defect> {
    match start.get(124..HEADER_BYTES) {
        Some([0, 1, b'I', b'M']) => Ok(Some(ByteOrder::Little)),
        Some([1, 0, b'M', b'I']) => Ok(Some(ByteOrder::Big)),
        Some([0, 2, b'I', b'M'] | [2, 0, b'M', b'I']) => Err(Defect::contents(
            "this is a MATLAB v7.3 (HDF5) file, which is not read; save it again with \
             save('data.mat', 'y', 'H', '-v7'), in parts if a variable is over 2 GB",
        )),
        _ => Ok(None),
    }
}

/// A variable's place in the file, and what its own header says.
struct Entry {
    /// Where the element's contents start, after its tag.
    offset: u64,
    bytes: u64,
    compressed: bool,
    head: Head,
}

struct Head {
    name: String,
    flags: u32,
    shape: Vec<usize>,
    /// The length of the variable's element when unpacked, its tag included.
    unpacked_bytes: u64,
}

impl Head {
    fn is_numeric(&self) -> bool {
        NUMERIC_CLASSES.contains(&(self.flags & 0xFF))
    }
}

pub(super) fn locate(
    mut file: File,
    order: ByteOrder,
    variable: Variable,
) -> Result<Stored, Defect> {
    let entries = entries(&mut file, order)?;
    let entry = choose(&entries, variable)?;
    if !entry.head.is_numeric() {
        return Err(Defect::contents(format!(
            "the variable {:?} is a struct, cell, text or sparse array; save a full numeric array",
            entry.head.name
        )));
    }
    let start = if entry.compressed {
        file = unpack(file, entry)?;
        0
    } else {
        entry.offset - 8
    };
    file.seek(SeekFrom::Start(start))?;
    let head = read_head(&mut file, order)?;
    let end = start + head.unpacked_bytes;
    let real = read_plane(&mut file, order, &head, end)?;
    let parts = match head.flags & COMPLEX_FLAG {
        0 => Parts::Real(real),
        _ => Parts::Split(real, read_plane(&mut file, order, &head, end)?),
    };
    Ok(Stored {
        file,
        shape: head.shape,
        column_major: true,
        parts,
    })
}

fn damaged() -> Defect {
    Defect::contents("the .mat file is damaged; copy or save it again")
}

/// Lists the variables, unpacking no more of each than its header.
fn entries(file: &mut File, order: ByteOrder) -> Result<Vec<Entry>, Defect> {
    let length = file.metadata()?.len();
    let mut entries = Vec::new();
    let mut position = HEADER_BYTES as u64;
    while position < length {
        file.seek(SeekFrom::Start(position))?;
        let (kind, bytes) = (read_word(file, order)?, u64::from(read_word(file, order)?));
        let offset = position + 8;
        if offset + bytes > length {
            return Err(Defect::Truncated);
        }
        let head = match kind {
            COMPRESSED => read_head(&mut ZlibDecoder::new((&*file).take(bytes)), order)
                .map_err(|_| damaged())?,
            MATRIX => {
                file.seek(SeekFrom::Start(position))?;
                read_head(file, order)?
            }
            _ => return Err(damaged()),
        };
        // MATLAB keeps the data of objects in a variable with no name.
        if !head.name.is_empty() {
            entries.push(Entry {
                offset,
                bytes,
                compressed: kind == COMPRESSED,
                head,
            });
        }
        position = offset + bytes;
    }
    Ok(entries)
}

fn choose<'a>(entries: &'a [Entry], variable: Variable) -> Result<&'a Entry, Defect> {
    let role = variable.role;
    let matching = |test: &dyn Fn(&Head) -> bool| -> Vec<&Entry> {
        entries.iter().filter(|entry| test(&entry.head)).collect()
    };
    let candidates = match variable.name {
        Some(name) => matching(&|head| head.name == name),
        None => match matching(&|head| head.name.eq_ignore_ascii_case(role)) {
            named if named.is_empty() => matching(&Head::is_numeric),
            named => named,
        },
    };
    if let [entry] = candidates[..] {
        return Ok(entry);
    }
    let describe = |entry: &Entry| {
        format!(
            "{} {}",
            entry.head.name.escape_debug(),
            shape_text(&entry.head.shape)
        )
    };
    let held: Vec<String> = entries.iter().take(20).map(describe).collect();
    let problem = match variable.name {
        Some(name) => format!("there is no variable {name:?}"),
        None => format!("cannot tell which variable is {role}"),
    };
    Err(Defect::contents(match held.is_empty() {
        true => "the file holds no variables; it may be truncated".to_owned(),
        false => format!(
            "{problem}; choose one with --{role}-name. The file holds: {}",
            held.join(", ")
        ),
    }))
}

/// Unpacks a variable into a nameless temporary file, where it can be read in any order without
/// being held in memory.
fn unpack(mut file: File, entry: &Entry) -> Result<File, Defect> {
    let head = &entry.head;
    let claimed = (head.shape.iter()).try_fold(1_u64, |count, &n| count.checked_mul(n as u64));
    // An entry takes 1 to 16 bytes, and the rest of the element is its header.
    if claimed
        .is_none_or(|count| count > head.unpacked_bytes || head.unpacked_bytes > 16 * count + 4096)
    {
        return Err(wrong_size(head));
    }
    file.seek(SeekFrom::Start(entry.offset))?;
    // Asking for a byte too many makes the decoder reach and check its checksum.
    let mut decoder = ZlibDecoder::new(file.take(entry.bytes)).take(head.unpacked_bytes + 1);
    let mut scratch = tempfile::tempfile().map_err(Defect::Scratch)?;
    let mut buffer = vec![0; 1 << 16];
    loop {
        match decoder.read(&mut buffer).map_err(|_| damaged())? {
            0 if decoder.limit() == 1 => return Ok(scratch),
            0 => return Err(damaged()),
            bytes => scratch
                .write_all(&buffer[..bytes])
                .map_err(Defect::Scratch)?,
        }
    }
}

fn wrong_size(head: &Head) -> Defect {
    Defect::contents(format!(
        "the header of {:?} claims shape {}, which does not match its data; the file is damaged",
        head.name,
        shape_text(&head.shape)
    ))
}

fn word(bytes: [u8; 4], order: ByteOrder) -> u32 {
    match order {
        ByteOrder::Little => u32::from_le_bytes(bytes),
        ByteOrder::Big => u32::from_be_bytes(bytes),
    }
}

fn read_word(source: &mut impl Read, order: ByteOrder) -> io::Result<u32> {
    let mut bytes = [0; 4];
    source.read_exact(&mut bytes)?;
    Ok(word(bytes, order))
}

/// An element's type, its length, and its length with padding. Up to four bytes of data can
/// share eight bytes with a short form of the tag.
fn read_tag(source: &mut impl Read, order: ByteOrder) -> Result<(u32, u64, u64), Defect> {
    let first = read_word(source, order)?;
    match first >> 16 {
        0 => {
            let bytes = u64::from(read_word(source, order)?);
            Ok((first, bytes, bytes.next_multiple_of(8)))
        }
        bytes @ 1..=4 => Ok((first & 0xFFFF, bytes.into(), 4)),
        _ => Err(damaged()),
    }
}

/// The data of a flags, dimensions or name element.
fn read_short(source: &mut impl Read, order: ByteOrder) -> Result<Vec<u8>, Defect> {
    let (_, bytes, padded) = read_tag(source, order)?;
    if padded > 4096 {
        return Err(damaged());
    }
    let mut data = vec![0; padded as usize];
    source.read_exact(&mut data)?;
    data.truncate(bytes as usize);
    Ok(data)
}

fn read_head(source: &mut impl Read, order: ByteOrder) -> Result<Head, Defect> {
    let (MATRIX, bytes, _) = read_tag(source, order)? else {
        return Err(damaged());
    };
    let flags = word(
        *read_short(source, order)?
            .first_chunk()
            .ok_or_else(damaged)?,
        order,
    );
    // Strings, tables and other objects have no dimensions before their name.
    let dimensions = match flags & 0xFF {
        OPAQUE_CLASS => Vec::new(),
        _ => read_short(source, order)?,
    };
    Ok(Head {
        name: String::from_utf8_lossy(&read_short(source, order)?).into_owned(),
        flags,
        shape: (dimensions.as_chunks().0.iter())
            .map(|&n| word(n, order) as usize)
            .collect(),
        unpacked_bytes: 8 + bytes,
    })
}

/// Steps over the real or imaginary parts, which MATLAB stores in the smallest type that is exact.
fn read_plane(file: &mut File, order: ByteOrder, head: &Head, end: u64) -> Result<Plane, Defect> {
    let (element, bytes, padded) = read_tag(file, order)?;
    let (kind, width) = match element {
        INT8 => (Kind::Signed, 1),
        UINT8 => (Kind::Unsigned, 1),
        3 => (Kind::Signed, 2),
        4 => (Kind::Unsigned, 2),
        INT32 => (Kind::Signed, 4),
        UINT32 => (Kind::Unsigned, 4),
        7 => (Kind::Float, 4),
        DOUBLE => (Kind::Float, 8),
        12 => (Kind::Signed, 8),
        13 => (Kind::Unsigned, 8),
        _ => return Err(damaged()),
    };
    let scalar = Scalar::new(kind, width, order == ByteOrder::Big).ok_or_else(damaged)?;
    let offset = file.stream_position()?;
    let needed =
        (head.shape.iter()).try_fold(width as u64, |bytes, &n| bytes.checked_mul(n as u64));
    if needed != Some(bytes) || offset + bytes > end {
        return Err(wrong_size(head));
    }
    file.seek(SeekFrom::Start(offset + padded))?;
    Ok(Plane { offset, scalar })
}

/// Everything before the column-major data of a file with one real matrix, or `None` if the matrix
/// is over the format's 2 GB. The data must be padded to a multiple of eight bytes.
pub(super) fn header(element: Element, rows: usize, columns: usize) -> Option<Vec<u8>> {
    let (class, kind, name) = match element {
        Element::Bit => (UINT8_CLASS, UINT8, b"bits"),
        Element::Llr => (DOUBLE_CLASS, DOUBLE, b"llrs"),
    };
    let bytes = rows.checked_mul(columns)?.checked_mul(element.bytes())?;
    let total = i32::try_from(bytes.checked_next_multiple_of(8)?.checked_add(48)?).ok()?;
    let words = [
        [MATRIX, total as u32],
        [UINT32, 8],
        [class, 0],
        [INT32, 8],
        [rows as u32, columns as u32],
        [INT8 | 4 << 16, u32::from_le_bytes(*name)],
        [kind, bytes as u32],
    ];
    let mut header = format!("{:<116}", "MATLAB 5.0 MAT-file, written by indexmod").into_bytes();
    header.extend([0; 8]);
    header.extend([0, 1, b'I', b'M']);
    header.extend(
        words
            .as_flattened()
            .iter()
            .flat_map(|word| word.to_le_bytes()),
    );
    Some(header)
}
