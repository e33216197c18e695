//! MATLAB's level 5 MAT-files (`save -v6` and `-v7`, and SciPy's `savemat`): a 128-byte header
//! and then tagged elements, one for each variable, which `-v7` compresses with zlib.

mod element;
pub(in crate::array) mod write;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use crate::array::error::{Defect, shape_text};
use crate::array::scalar::{Kind, Scalar};
use crate::array::stored::{Parts, Plane, Scratch, Stored, byte_count};
use crate::array::variable::{self, Listing, MAX_DEPTH, field_name};
use element::{COMPRESSED, Cursor, DOUBLE, Extent, INT8, INT32, MATRIX, UINT8, UINT32, word};

pub(super) const HEADER_BYTES: usize = 128;

// Array classes and flags.
const CELL_CLASS: u32 = 1;
const STRUCT_CLASS: u32 = 2;
const TEXT_CLASS: u32 = 4;
const SPARSE_CLASS: u32 = 5;
const DOUBLE_CLASS: u32 = 6;
const UINT64_CLASS: u32 = 15;
const OPAQUE_CLASS: u32 = 17;
const COMPLEX_FLAG: u32 = 0x800;

/// `None` if `start` is not the header of a level 5 file.
pub(super) fn is_big_endian(start: &[u8]) -> Option<bool> {
    match start.get(124..HEADER_BYTES)? {
        [0, 1, b'I', b'M'] => Some(false),
        [1, 0, b'M', b'I'] => Some(true),
        _ => None,
    }
}

/// Lists the variables, unpacking no more of an array than its header.
pub(super) fn list(mut file: File) -> Result<Listing, Defect> {
    let length = file.metadata()?.len();
    let mut header = [0; HEADER_BYTES];
    file.read_exact(&mut header)?;
    let big_endian = is_big_endian(&header) == Some(true);
    let mut listing = Listing::matlab();
    let mut position = HEADER_BYTES as u64;
    while position < length {
        let mut tag = [[0; 4]; 2];
        file.seek(SeekFrom::Start(position))?;
        file.read_exact(tag.as_flattened_mut())?;
        let [kind, bytes] = tag.map(|bytes| word(bytes, big_endian));
        let start = match kind {
            MATRIX => position,
            COMPRESSED => position + 8,
            _ => {
                return Err(Defect::damaged(format!(
                    "byte {position} starts no variable"
                )));
            }
        };
        position += 8 + u64::from(bytes);
        if position > length {
            return Err(Defect::Truncated);
        }
        let extent = Extent {
            start,
            bytes: position - start,
            compressed: kind == COMPRESSED,
            big_endian,
        };
        let mut cursor = extent.open(&file)?;
        // MATLAB keeps the data of objects in a variable with no name.
        if let Some(head) = Head::read(&mut cursor)?.filter(|head| !head.name.is_empty()) {
            listing.begin(&head.name)?;
            let mut walk = Walk {
                listing: &mut listing,
                extent,
                end: head.end,
                cursor,
            };
            walk.visit(head, 0)?;
        }
    }
    Ok(listing)
}

/// What a matrix element says before its data. Places count from the start of the variable.
struct Head {
    name: String,
    flags: u32,
    shape: Vec<usize>,
    data: u64,
    end: u64,
}

impl Head {
    /// `None` for an element with nothing in it, which is how an empty field may be stored.
    fn read(cursor: &mut Cursor) -> Result<Option<Self>, Defect> {
        let tag = cursor.tag()?;
        if tag.kind != MATRIX {
            return Err(Defect::damaged("a variable is not a matrix element"));
        }
        if tag.bytes == 0 {
            return Ok(None);
        }
        let end = cursor.position + tag.bytes;
        let flags = cursor.words()?.first().copied().unwrap_or(0);
        // Strings, tables and other objects have no dimensions before their name.
        let shape = match flags & 0xFF {
            OPAQUE_CLASS => Vec::new(),
            _ => cursor.words()?.into_iter().map(|n| n as usize).collect(),
        };
        Ok(Some(Self {
            name: String::from_utf8_lossy(&cursor.short_element()?).into_owned(),
            flags,
            shape,
            data: cursor.position,
            end,
        }))
    }

    fn wrong_size(&self) -> Defect {
        Defect::damaged(format!(
            "the header of {:?} claims shape {}, which does not match its data",
            self.name,
            shape_text(&self.shape)
        ))
    }
}

/// Lists one variable, and its fields if it is a struct.
struct Walk<'a> {
    listing: &'a mut Listing,
    extent: Extent,
    /// The length of the variable when unpacked.
    end: u64,
    cursor: Cursor<'a>,
}

impl Walk<'_> {
    fn visit(&mut self, head: Head, depth: usize) -> Result<(), Defect> {
        let what = match head.flags & 0xFF {
            DOUBLE_CLASS..=UINT64_CLASS => {
                let (extent, end) = (self.extent, self.end);
                let (name, shape) = (head.name.clone(), head.shape.clone());
                return (self.listing)
                    .add(&name, shape, move |file| locate(file, extent, end, &head));
            }
            STRUCT_CLASS if head.shape.iter().any(|&n| n != 1) => variable::STRUCT_ARRAY,
            STRUCT_CLASS if depth == MAX_DEPTH => variable::TOO_DEEP,
            STRUCT_CLASS => return self.visit_fields(&head, depth),
            CELL_CLASS => variable::CELL,
            TEXT_CLASS => variable::TEXT,
            SPARSE_CLASS => variable::SPARSE,
            _ => variable::OBJECT,
        };
        self.listing.leave_out(&head.name, what)
    }

    fn visit_fields(&mut self, parent: &Head, depth: usize) -> Result<(), Defect> {
        let width = self.cursor.words()?.first().copied().unwrap_or(0);
        let names = self.cursor.short_element()?;
        let mut next = self.cursor.position;
        for name in names.chunks(width.max(1) as usize) {
            self.cursor.skip_to(next)?;
            let head = Head::read(&mut self.cursor)?;
            next = head.as_ref().map_or(self.cursor.position, |head| head.end);
            if next > parent.end {
                return Err(Defect::damaged("a field is longer than its struct"));
            }
            if let Some(head) = head {
                let name = name.split(|&byte| byte == 0).next().unwrap_or_default();
                let name = field_name(&parent.name, &String::from_utf8_lossy(name));
                self.visit(Head { name, ..head }, depth + 1)?;
            }
        }
        Ok(())
    }
}

/// Finds the array `head` in a variable that is `end` bytes long when unpacked.
fn locate(file: File, extent: Extent, end: u64, head: &Head) -> Result<Stored, Defect> {
    let mut cursor = extent.open(&file)?;
    let mut scratch = extent.compressed.then(Scratch::new).transpose()?;
    let (mut next, mut unpacked) = (head.data, 0);
    // MATLAB stores the real and the imaginary parts each in the smallest type that is exact.
    let mut plane = || {
        cursor.skip_to(next)?;
        let tag = cursor.tag()?;
        let scalar = scalar(tag.kind, extent.big_endian)
            .ok_or_else(|| Defect::damaged(format!("{} is no type of number", tag.kind)))?;
        if byte_count(&head.shape, scalar.bytes()) != Some(tag.bytes)
            || cursor.position + tag.bytes > head.end
        {
            return Err(head.wrong_size());
        }
        let mut offset = extent.start + cursor.position;
        if let Some(scratch) = &mut scratch {
            scratch.copy(&mut cursor, tag.bytes)?;
            (offset, unpacked) = (unpacked, unpacked + tag.bytes);
        }
        next = tag.next;
        Ok(Plane { offset, scalar })
    };
    let parts = match head.flags & COMPLEX_FLAG {
        0 => Parts::Real(plane()?),
        _ => Parts::Split(plane()?, plane()?),
    };
    if extent.compressed {
        cursor.skip_to(end)?;
        extent.check_end(cursor, &file)?;
    }
    Ok(Stored {
        file: scratch.map_or(Ok(file), Scratch::finish)?,
        column_major: true,
        parts,
    })
}

fn scalar(element: u32, big_endian: bool) -> Option<Scalar> {
    let (kind, bytes) = match element {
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
        _ => return None,
    };
    Scalar::new(kind, bytes, big_endian)
}
