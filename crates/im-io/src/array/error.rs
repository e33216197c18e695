//! Why a file cannot be used as an array.

use std::io;
use std::path::{Path, PathBuf};

/// Why an array could not be read. The message names the file, the cause and the way out.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ArrayError {
    /// The file could not be opened or read.
    #[error("{}: cannot be read: {reason}", path.display())]
    #[non_exhaustive]
    Unreadable {
        /// The file.
        path: PathBuf,
        /// What the operating system said.
        reason: io::Error,
    },
    /// The file is damaged, or holds something that is not read.
    #[error("{}: {reason}", path.display())]
    #[non_exhaustive]
    Contents {
        /// The file.
        path: PathBuf,
        /// What was found.
        reason: String,
    },
    /// No variable fits, or several do. The caller knows how its user can name one.
    #[error("{}: {reason}", path.display())]
    #[non_exhaustive]
    Choice {
        /// The file.
        path: PathBuf,
        /// What was looked for, and what the file holds.
        reason: String,
    },
    /// The temporary folder has no room for the unpacked numbers. The file is not at fault.
    #[error(
        "{}: cannot be unpacked into the temporary folder (set TMPDIR to another): {reason}",
        path.display()
    )]
    #[non_exhaustive]
    Scratch {
        /// The file that was being unpacked.
        path: PathBuf,
        /// What the operating system said.
        reason: io::Error,
    },
}

/// A shape as messages give it.
///
/// ```
/// assert_eq!(im_io::array::shape_text(&[100, 4, 2]), "(100, 4, 2)");
/// ```
pub fn shape_text(shape: &[usize]) -> String {
    let lengths: Vec<String> = shape.iter().map(usize::to_string).collect();
    match &lengths[..] {
        [only] => format!("({only},)"),
        _ => format!("({})", lengths.join(", ")),
    }
}

/// An [`ArrayError`] that lacks the file's name.
#[derive(Debug)]
pub(super) enum Defect {
    Contents(String),
    Truncated,
    Unreadable(io::Error),
    Scratch(io::Error),
}

impl From<io::Error> for Defect {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Self::Truncated,
            // What a decompressor reports. The operating system's errors have a number.
            _ if error.raw_os_error().is_none() => Self::damaged(error),
            _ => Self::Unreadable(error),
        }
    }
}

impl Defect {
    pub(super) fn contents(reason: impl Into<String>) -> Self {
        Self::Contents(reason.into())
    }

    pub(super) fn damaged(sign: impl std::fmt::Display) -> Self {
        Self::Contents(format!(
            "the file is damaged ({sign}); copy or save it again"
        ))
    }

    pub(super) fn of(self, path: &Path) -> ArrayError {
        let path = path.to_owned();
        match self {
            Self::Contents(reason) => ArrayError::Contents { path, reason },
            Self::Truncated => ArrayError::Contents {
                path,
                reason: "the file is truncated: it ends in the middle of an array; copy or save \
                         it again"
                    .to_owned(),
            },
            Self::Unreadable(reason) => ArrayError::Unreadable { path, reason },
            Self::Scratch(reason) => ArrayError::Scratch { path, reason },
        }
    }
}
