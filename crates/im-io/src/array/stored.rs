//! Where an array's numbers lie: what every format gives, and all that the reader needs.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};

use super::error::Defect;
use super::scalar::{Kind, Scalar};

/// A run of real numbers in a file.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plane {
    pub(super) offset: u64,
    pub(super) scalar: Scalar,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Parts {
    Real(Plane),
    /// Real and imaginary parts in turn, as NumPy stores them.
    Interleaved(Plane),
    /// All real parts and then all imaginary parts, as MATLAB stores them.
    Split(Plane, Plane),
}

impl Parts {
    /// Entries that lie one after another, each with its imaginary part if it has one.
    pub(super) fn packed(offset: u64, scalar: Scalar, is_complex: bool) -> Self {
        match is_complex {
            true => Self::Interleaved(Plane { offset, scalar }),
            false => Self::Real(Plane { offset, scalar }),
        }
    }
}

/// An array's numbers. The file is known to be long enough for them.
pub(super) struct Stored {
    pub(super) file: File,
    pub(super) column_major: bool,
    pub(super) parts: Parts,
}

impl Stored {
    /// Little-endian doubles that fill `scratch`.
    pub(super) fn doubles(
        scratch: Scratch,
        is_complex: bool,
        column_major: bool,
    ) -> Result<Self, Defect> {
        let double = Scalar::new(Kind::Float, 8, false).expect("doubles are supported");
        Ok(Self {
            file: scratch.finish()?,
            column_major,
            parts: Parts::packed(0, double, is_complex),
        })
    }
}

/// The bytes that an array takes, or `None` if that overflows.
pub(super) fn byte_count(shape: &[usize], entry_bytes: usize) -> Option<u64> {
    (shape.iter()).try_fold(entry_bytes as u64, |bytes, &n| bytes.checked_mul(n as u64))
}

/// A nameless temporary file, where unpacked numbers can be read in any order without being held
/// in memory.
pub(super) struct Scratch {
    file: BufWriter<File>,
    position: u64,
}

impl Scratch {
    pub(super) fn new() -> Result<Self, Defect> {
        Ok(Self {
            file: BufWriter::new(tempfile::tempfile().map_err(Defect::Scratch)?),
            position: 0,
        })
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> Result<(), Defect> {
        self.write_at(self.position, bytes)
    }

    pub(super) fn write_at(&mut self, position: u64, bytes: &[u8]) -> Result<(), Defect> {
        if position != self.position {
            (self.file.seek(SeekFrom::Start(position))).map_err(Defect::Scratch)?;
        }
        self.position = position + bytes.len() as u64;
        self.file.write_all(bytes).map_err(Defect::Scratch)
    }

    /// Appends the next `bytes` bytes of `source`.
    pub(super) fn copy(&mut self, source: &mut impl Read, mut bytes: u64) -> Result<(), Defect> {
        let mut buffer = vec![0; bytes.min(1 << 16) as usize];
        while bytes > 0 {
            buffer.truncate(bytes.min(1 << 16) as usize);
            source.read_exact(&mut buffer)?;
            self.write(&buffer)?;
            bytes -= buffer.len() as u64;
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Result<File, Defect> {
        (self.file.into_inner()).map_err(|error| Defect::Scratch(error.into()))
    }
}

/// Reads `bytes` bytes and drops them.
pub(super) fn discard(source: &mut impl Read, bytes: u64) -> Result<(), Defect> {
    match io::copy(&mut source.take(bytes), &mut io::sink())? == bytes {
        true => Ok(()),
        false => Err(Defect::Truncated),
    }
}
