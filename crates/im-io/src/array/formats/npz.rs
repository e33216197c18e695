//! NumPy's `.npz`: a zip archive of `.npy` files, which `savez_compressed` deflates.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use flate2::CrcReader;
use flate2::read::DeflateDecoder;
use rawzip::{CompressionMethod, ZipArchive};

use super::npy::{self, Described, Layout};
use crate::array::error::Defect;
use crate::array::stored::{Scratch, Stored, discard};
use crate::array::variable::Listing;

pub(super) const MAGIC: &[u8] = b"PK\x03\x04";
pub(super) const EMPTY_MAGIC: &[u8] = b"PK\x05\x06";

/// Whether the name in the archive's first header is that of an array.
pub(super) fn starts_with_array(start: &[u8]) -> bool {
    let name = || {
        let length = u16::from_le_bytes(*start.get(26..)?.first_chunk()?);
        start.get(30..30 + usize::from(length))
    };
    name().is_some_and(|name| name.ends_with(b".npy"))
}

/// One file of the archive.
#[derive(Clone, Copy)]
struct Member {
    start: u64,
    packed_bytes: u64,
    bytes: u64,
    deflated: bool,
    checksum: u32,
}

pub(super) fn list(file: File) -> Result<Listing, Defect> {
    let length = file.metadata()?.len();
    let mut buffer = vec![0; rawzip::RECOMMENDED_BUFFER_SIZE];
    // The archive reads at given places, so it shares no position with `file`.
    let archive = ZipArchive::from_file(file.try_clone()?, &mut buffer).map_err(|_| {
        Defect::contents(
            "the archive has no table of contents, so it is truncated or damaged; copy or save it again",
        )
    })?;
    let mut listing = Listing::default();
    let mut records = archive.entries(&mut buffer);
    let mut count = 0;
    while let Some(record) = records.next_entry().map_err(Defect::damaged)? {
        count += 1;
        let path = String::from_utf8_lossy(record.file_path().as_bytes()).into_owned();
        let Some(name) = path.strip_suffix(".npy") else {
            listing.leave_out(&path, "not a .npy file; write the archive with numpy.savez")?;
            continue;
        };
        listing.begin(name)?;
        let deflated = record.compression_method() == CompressionMethod::DEFLATE;
        if record.flags().is_encrypted()
            || !(deflated || record.compression_method() == CompressionMethod::STORE)
        {
            let what = "encrypted, or not packed as NumPy packs; unzip it, or use numpy.savez";
            listing.leave_out(name, what)?;
            continue;
        }
        let entry = (archive.get_entry(record.wayfinder())).map_err(Defect::damaged)?;
        let (start, end) = entry.compressed_data_range();
        if start > end || end > length {
            return Err(Defect::Truncated);
        }
        let member = Member {
            start,
            packed_bytes: end - start,
            bytes: record.uncompressed_size_hint(),
            deflated,
            checksum: record.crc32(),
        };
        match npy::describe(&mut member.open(&file)?, member.bytes)? {
            Described::Numbers(shape, layout) => {
                listing.add(name, shape, move |file| member.locate(file, layout))?;
            }
            Described::Other(what) => listing.leave_out(name, what)?,
        }
    }
    match count < archive.entries_hint() {
        true => Err(Defect::damaged("its table of contents ends early")),
        false => Ok(listing),
    }
}

impl Member {
    fn open(self, mut file: &File) -> Result<Box<dyn Read + '_>, Defect> {
        file.seek(SeekFrom::Start(self.start))?;
        let packed = file.take(self.packed_bytes);
        Ok(match self.deflated {
            true => Box::new(DeflateDecoder::new(packed)),
            false => Box::new(packed),
        })
    }

    fn locate(self, file: File, layout: Layout) -> Result<Stored, Defect> {
        let mut source = CrcReader::new(self.open(&file)?);
        let mut scratch = self.deflated.then(Scratch::new).transpose()?;
        match &mut scratch {
            Some(scratch) => scratch.copy(&mut source, self.bytes)?,
            None => discard(&mut source, self.bytes)?,
        }
        if source.crc().sum() != self.checksum {
            return Err(Defect::damaged("an array's checksum is wrong"));
        }
        drop(source);
        Ok(match scratch {
            Some(scratch) => layout.stored(scratch.finish()?, 0),
            None => layout.stored(file, self.start),
        })
    }
}
