//! The file as `hdf5-pure` sees it.

use std::fs::File;
use std::sync::atomic::{AtomicU64, Ordering};

use hdf5_pure::{FormatError, ReadSeekSource, Source};

use crate::array::error::Defect;

/// How many times over the file may be read. A sound file's structures are read a few times.
const PASSES: u64 = 64;
/// A read counts as at least this many bytes.
const SHORTEST_READ: u64 = 64;

/// Opens the file without mapping, loading or locking it.
pub(super) fn open(file: &File) -> Result<hdf5_pure::File, Defect> {
    let file = ReadSeekSource::new(file.try_clone()?).map_err(hdf5_pure::Error::from)?;
    let bytes_left = AtomicU64::new(file.len().saturating_mul(PASSES));
    Ok(hdf5_pure::File::from_source(Rationed { file, bytes_left })?)
}

/// Fails after too much reading, which ends a walk through structures that point in a circle.
struct Rationed {
    file: ReadSeekSource<File>,
    bytes_left: AtomicU64,
}

impl Source for Rationed {
    fn len(&self) -> u64 {
        self.file.len()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), FormatError> {
        let spend = |left: u64| left.checked_sub(SHORTEST_READ.max(buffer.len() as u64));
        match (self.bytes_left).fetch_update(Ordering::Relaxed, Ordering::Relaxed, spend) {
            Ok(_) => self.file.read_at(offset, buffer),
            Err(_) => Err(FormatError::Source("its parts point in a circle".into())),
        }
    }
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
