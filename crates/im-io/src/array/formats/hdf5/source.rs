//! The file as `hdf5-pure` sees it.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::iter::{once, successors};
use std::sync::atomic::{AtomicU64, Ordering};

use hdf5_pure::{FormatError, ReadSeekSource, Source};

use super::MAGIC;
use crate::array::error::Defect;

/// How many times over the file may be read. A sound file's structures are read a few times.
const PASSES: u64 = 64;
/// A read counts as at least this many bytes.
const SHORTEST_READ: u64 = 64;

/// A file may start with a user block of anything, such as MATLAB's header. Its length is this times a power of two.
const SHORTEST_USER_BLOCK: u64 = 512;

/// Where the signature stands, if it does. The file is left at its start.
pub(in crate::array::formats) fn superblock_offset(file: &File) -> Option<u64> {
    let lengths = successors(Some(SHORTEST_USER_BLOCK), |bytes| bytes.checked_mul(2));
    (once(0).chain(lengths))
        .map_while(|offset| Some((offset, bytes_at::<8>(file, offset)?)))
        .find_map(|(offset, bytes)| (bytes == MAGIC).then_some(offset))
}

/// The length of a user block that was put in front of a finished file. The file's addresses do not count it.
pub(super) fn uncounted_bytes(file: &File) -> u64 {
    let has_no_base_address = |&offset: &u64| {
        bytes_at::<32>(file, offset).is_some_and(|superblock| {
            // By the version of the superblock, which follows the signature.
            let place = match superblock[MAGIC.len()] {
                0 => 24,
                1 => 28,
                _ => 12,
            };
            superblock[place..].starts_with(&[0; 4])
        })
    };
    superblock_offset(file)
        .filter(has_no_base_address)
        .unwrap_or(0)
}

fn bytes_at<const N: usize>(mut file: &File, offset: u64) -> Option<[u8; N]> {
    let mut bytes = [0; N];
    let read = (file.seek(SeekFrom::Start(offset))).and_then(|_| file.read_exact(&mut bytes));
    file.rewind().and(read).ok().map(|()| bytes)
}

/// Opens the file without mapping, loading or locking it.
pub(super) fn open(file: &File) -> Result<hdf5_pure::File, Defect> {
    let start = uncounted_bytes(file);
    let file = ReadSeekSource::new(file.try_clone()?).map_err(hdf5_pure::Error::from)?;
    let bytes_left = AtomicU64::new(file.len().saturating_mul(PASSES));
    Ok(hdf5_pure::File::from_source(Rationed {
        file,
        start,
        bytes_left,
    })?)
}

/// Fails after too much reading, which ends a walk through structures that point in a circle.
struct Rationed {
    file: ReadSeekSource<File>,
    /// Where address 0 lies.
    start: u64,
    bytes_left: AtomicU64,
}

impl Source for Rationed {
    fn len(&self) -> u64 {
        self.file.len().saturating_sub(self.start)
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), FormatError> {
        let spend = |left: u64| left.checked_sub(SHORTEST_READ.max(buffer.len() as u64));
        match (self.bytes_left).fetch_update(Ordering::Relaxed, Ordering::Relaxed, spend) {
            Ok(_) => (self.file.read_at(offset.saturating_add(self.start), buffer))
                .map(|()| hide_soft_links(buffer)),
            Err(_) => Err(FormatError::Source("its parts point in a circle".into())),
        }
    }
}

/// Takes the soft links out of `bytes`, if they are a whole symbol table node: a list of a group's members.
///
/// `hdf5-pure` 0.47 passes over soft links in newer groups, but in these it follows their undefined address and fails.
/// A node has 8 bytes that end with the number of entries. An entry ends with its cache type and 20 more bytes.
fn hide_soft_links(bytes: &mut [u8]) {
    const SOFT_LINK: [u8; 4] = 2_u32.to_le_bytes();
    const TAIL_BYTES: usize = 24;
    let [b'S', b'N', b'O', b'D', 1, _, low, high, entries @ ..] = bytes else {
        return;
    };
    let count = u16::from_le_bytes([*low, *high]).into();
    let Some(size) = entries
        .len()
        .checked_div(count)
        .filter(|&size| size > TAIL_BYTES)
    else {
        return;
    };
    let mut kept = 0_u16;
    for start in (0..count).map(|entry| entry * size) {
        if !entries[start + size - TAIL_BYTES..].starts_with(&SOFT_LINK) {
            entries.copy_within(start..start + size, usize::from(kept) * size);
            kept += 1;
        }
    }
    [*low, *high] = kept.to_le_bytes();
}

impl From<hdf5_pure::Error> for Defect {
    fn from(error: hdf5_pure::Error) -> Self {
        Self::Contents(format!(
            "the HDF5 file is damaged, truncated or of a kind that is not read ({}); copy it \
             again, or write it with save -v7 or numpy.savez",
            error.to_string().escape_debug()
        ))
    }
}
