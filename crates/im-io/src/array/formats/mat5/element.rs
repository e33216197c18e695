//! The tagged elements that a MAT-file is made of.

use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read, Seek, SeekFrom};

use flate2::read::{DeflateDecoder, ZlibDecoder};

use crate::array::error::Defect;
use crate::array::stored::discard;

pub(super) const INT8: u32 = 1;
pub(super) const UINT8: u32 = 2;
pub(super) const INT32: u32 = 5;
pub(super) const UINT32: u32 = 6;
pub(super) const DOUBLE: u32 = 9;
pub(super) const MATRIX: u32 = 14;
pub(super) const COMPRESSED: u32 = 15;

pub(super) fn word(bytes: [u8; 4], big_endian: bool) -> u32 {
    match big_endian {
        true => u32::from_be_bytes(bytes),
        false => u32::from_le_bytes(bytes),
    }
}

/// The bytes of one variable in the file: a matrix element, or a zlib stream that holds one.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub(super) start: u64,
    pub(super) bytes: u64,
    pub(super) compressed: bool,
    pub(super) big_endian: bool,
}

impl Extent {
    pub(super) fn open(self, mut file: &File) -> Result<Cursor<'_>, Defect> {
        file.seek(SeekFrom::Start(self.start))?;
        let source = match self.compressed {
            true => ByteStream::Packed(ZlibDecoder::new(file.take(self.bytes))),
            false => ByteStream::Plain(BufReader::new(file)),
        };
        Ok(Cursor {
            source,
            position: 0,
            big_endian: self.big_endian,
        })
    }

    /// Whether a stream without a checksum ends where a writer may have left it: after a flush, or
    /// after its last compressed byte. A damaged stream ends anywhere.
    fn ends_cleanly(self, mut file: &File) -> io::Result<bool> {
        const FLUSH_MARK: [u8; 4] = [0, 0, 0xFF, 0xFF];
        const ZLIB_HEADER_BYTES: u64 = 2;
        let mut tail = [0; 4];
        file.seek(SeekFrom::Start(self.start + self.bytes - 4))?;
        file.read_exact(&mut tail)?;
        file.seek(SeekFrom::Start(self.start + ZLIB_HEADER_BYTES))?;
        let bytes = self.bytes - ZLIB_HEADER_BYTES;
        let mut stream = DeflateDecoder::new(file.take(bytes));
        Ok(tail == FLUSH_MARK
            || (io::copy(&mut stream, &mut io::sink()).is_ok() && stream.total_in() == bytes))
    }

    /// Checks that the cursor, having passed the whole variable, is at a sound end of its stream.
    pub(super) fn check_end(self, mut cursor: Cursor, file: &File) -> Result<(), Defect> {
        match cursor.read(&mut [0]) {
            Ok(0) => Ok(()),
            Ok(_) => Err(Defect::damaged("a variable is longer than it claims")),
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                match self.ends_cleanly(file)? {
                    true => Ok(()),
                    false => Err(Defect::damaged("a compressed variable has no end")),
                }
            }
            Err(error) => Err(error.into()),
        }
    }
}

enum ByteStream<'a> {
    Plain(BufReader<&'a File>),
    Packed(ZlibDecoder<io::Take<&'a File>>),
}

/// Moves forward through a variable as it is when unpacked.
pub(super) struct Cursor<'a> {
    source: ByteStream<'a>,
    pub(super) position: u64,
    pub(super) big_endian: bool,
}

pub(super) struct Tag {
    pub(super) kind: u32,
    pub(super) bytes: u64,
    /// Where the next element starts.
    pub(super) next: u64,
}

impl Read for Cursor<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = match &mut self.source {
            ByteStream::Plain(file) => file.read(buffer)?,
            ByteStream::Packed(stream) => stream.read(buffer)?,
        };
        self.position += bytes as u64;
        Ok(bytes)
    }
}

impl Cursor<'_> {
    pub(super) fn skip_to(&mut self, position: u64) -> Result<(), Defect> {
        let bytes = (position.checked_sub(self.position))
            .ok_or_else(|| Defect::damaged("two of its parts overlap"))?;
        match &mut self.source {
            ByteStream::Plain(file) => file.seek_relative(bytes as i64)?,
            ByteStream::Packed(stream) => discard(stream, bytes)?,
        }
        self.position = position;
        Ok(())
    }

    fn word(&mut self) -> io::Result<u32> {
        let mut bytes = [0; 4];
        self.read_exact(&mut bytes)?;
        Ok(word(bytes, self.big_endian))
    }

    /// Up to four bytes of data can share eight bytes with a short form of the tag.
    pub(super) fn tag(&mut self) -> Result<Tag, Defect> {
        let first = self.word()?;
        let (kind, bytes, padded) = match first >> 16 {
            0 => {
                let bytes = u64::from(self.word()?);
                (first, bytes, bytes.next_multiple_of(8))
            }
            bytes @ 1..=4 => (first & 0xFFFF, bytes.into(), 4),
            _ => return Err(Defect::damaged("an element has no valid tag")),
        };
        Ok(Tag {
            kind,
            bytes,
            next: self.position + padded,
        })
    }

    /// The data of an element of flags, lengths or names.
    pub(super) fn short_element(&mut self) -> Result<Vec<u8>, Defect> {
        let tag = self.tag()?;
        if tag.bytes > 1 << 20 {
            return Err(Defect::damaged("a variable's header is too long"));
        }
        let mut data = vec![0; tag.bytes as usize];
        self.read_exact(&mut data)?;
        self.skip_to(tag.next)?;
        Ok(data)
    }

    pub(super) fn words(&mut self) -> Result<Vec<u32>, Defect> {
        let data = self.short_element()?;
        let words = data.as_chunks().0.iter();
        Ok(words.map(|&bytes| word(bytes, self.big_endian)).collect())
    }
}
