//! Replacing a file atomically.
//!
//! Replacing is writing a hidden neighbour and renaming it, so a reader, a crash or a full disk
//! meets either the old contents or the new. A symbolic link is written through, also if its file
//! does not exist yet, and an existing file keeps its permissions.
//!
//! ```
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("notes.txt");
//! im_io::output::check(&path)?;
//! im_io::output::replace(&path, b"whole or not at all")?;
//! assert_eq!(std::fs::read(&path)?, b"whole or not at all");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod draft;
mod error;
mod leftovers;
mod locked;
mod target;
#[cfg(test)]
mod tests;

use std::io::Write;
use std::path::Path;

pub(crate) use draft::Draft;
pub use error::WriteError;
pub use locked::LockedFile;
pub use target::is_same_file;

/// Finds out, before the work whose result would go there, whether `path` can be written.
///
/// # Errors
/// If it is not a file's name, or no file can be made in its folder.
pub fn check(path: impl AsRef<Path>) -> Result<(), WriteError> {
    Draft::new(path.as_ref()).map(drop)
}

/// Makes or replaces the file.
///
/// # Errors
/// As [`check`], or if the disk fails or is full. The file is then as it was.
pub fn replace(path: impl AsRef<Path>, contents: &[u8]) -> Result<(), WriteError> {
    let mut draft = Draft::new(path.as_ref())?;
    (draft.write_all(contents)).map_err(|cause| draft.failure(cause))?;
    draft.commit()
}
