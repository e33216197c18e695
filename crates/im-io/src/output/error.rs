//! Why a file was not written.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// Why a file was not written. It keeps what it held.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError {
    /// The path cannot take the file, so the user must give another.
    #[error("cannot write {}: {cause}", path.display())]
    #[non_exhaustive]
    Unusable {
        /// As it was given.
        path: PathBuf,
        /// What is wrong with it.
        cause: io::Error,
    },
    /// The disk failed or is full.
    #[error("cannot write {}: {cause}", path.display())]
    #[non_exhaustive]
    Failed {
        /// As it was given.
        path: PathBuf,
        /// What the operating system said.
        cause: io::Error,
    },
    /// Another run holds the file's lock.
    #[error("{} is in use by another run: wait for it or use another file", path.display())]
    #[non_exhaustive]
    Busy {
        /// As it was given.
        path: PathBuf,
    },
    /// Another program wrote to a [`LockedFile`](super::LockedFile) in spite of the lock.
    #[error(
        "another program wrote to {} meanwhile, so it was left as it is; what was to be written is in {}",
        path.display(),
        rescued.display()
    )]
    #[non_exhaustive]
    Changed {
        /// As it was given.
        path: PathBuf,
        /// A new file with the contents that were not written.
        rescued: PathBuf,
    },
}

impl WriteError {
    pub(crate) fn unusable(path: &Path, reason: &str) -> Self {
        Self::at_start(path, io::Error::other(reason))
    }

    /// Before anything is written the path is at fault, unless the disk is full.
    pub(super) fn at_start(path: &Path, cause: io::Error) -> Self {
        let path = path.to_owned();
        match cause.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => Self::Failed { path, cause },
            _ => Self::Unusable { path, cause },
        }
    }
}

/// The cause alone, for a message that names the file itself.
impl From<WriteError> for io::Error {
    fn from(error: WriteError) -> Self {
        match error {
            WriteError::Unusable { cause, .. } | WriteError::Failed { cause, .. } => cause,
            _ => Self::other(error),
        }
    }
}
