//! The formats, and how their first bytes tell them apart.

pub(super) mod mat5;
pub(super) mod npy;
mod npz;

use std::fs::File;
use std::io::{Read, Seek};

use super::error::Defect;
use super::variable::Listing;

type Lister = fn(File) -> Result<Listing, Defect>;

const START_BYTES: u64 = 1024;

pub(super) fn recognises(mut file: File) -> bool {
    start(&mut file).is_ok_and(|start| {
        // Spreadsheets are zip archives too.
        lister(&start).is_some()
            && (!start.starts_with(npz::MAGIC) || npz::starts_with_array(&start))
    })
}

pub(super) fn list(mut file: File) -> Result<Listing, Defect> {
    let start = start(&mut file)?;
    match lister(&start) {
        Some(list) => list(file),
        None if npy::MAGIC.starts_with(&start) || b"MATLAB".starts_with(&start) => {
            Err(Defect::Truncated)
        }
        None => Err(Defect::contents(
            "this is not a .npy, .npz or .mat file; write it with numpy.save, or in MATLAB or \
             Octave with save -v7",
        )),
    }
}

fn start(file: &mut File) -> Result<Vec<u8>, Defect> {
    let mut start = Vec::new();
    file.take(START_BYTES).read_to_end(&mut start)?;
    file.rewind()?;
    Ok(start)
}

fn lister(start: &[u8]) -> Option<Lister> {
    Some(match start {
        _ if start.starts_with(npy::MAGIC) => npy::list,
        _ if start.starts_with(npz::MAGIC) || start.starts_with(npz::EMPTY_MAGIC) => npz::list,
        _ if mat5::is_big_endian(start).is_some() => mat5::list,
        _ if start.starts_with(b"MATLAB") && start.len() < mat5::HEADER_BYTES => {
            |_| Err(Defect::Truncated)
        }
        _ => return None,
    })
}
