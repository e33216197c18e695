use std::io;
use std::path::{Path, PathBuf};

/// Why a file or a typed value could not be read. The message is complete: it names the file, the
/// line, the value and the rule.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TextError {
    /// The file could not be opened or read.
    #[error("cannot read {}: {reason}", path.display())]
    #[non_exhaustive]
    Unreadable {
        /// The file.
        path: PathBuf,
        /// What the operating system said.
        reason: io::Error,
    },
    /// The bytes are not text in an encoding that can be told for certain.
    #[error("{reason}")]
    #[non_exhaustive]
    Encoding {
        /// What was found, and how to save the file instead.
        reason: String,
    },
    /// A file's contents break a rule of its format.
    #[error("{}{}: {reason}", path.display(), line.map_or(String::new(), |n| format!(", line {n}")))]
    #[non_exhaustive]
    Contents {
        /// The file.
        path: PathBuf,
        /// The line at fault, from 1, if a single line is.
        line: Option<usize>,
        /// The rule that is broken.
        reason: String,
    },
    /// A typed value is not of the kind wanted.
    #[error("{value:?} {reason}")]
    #[non_exhaustive]
    Value {
        /// The start of what was typed.
        value: String,
        /// The rule that is broken.
        reason: String,
    },
}

impl TextError {
    /// Whether the file does not exist.
    pub fn is_not_found(&self) -> bool {
        matches!(self, Self::Unreadable { reason, .. } if reason.kind() == io::ErrorKind::NotFound)
    }

    pub(super) fn contents(path: &Path, line: Option<usize>, reason: impl ToString) -> Self {
        Self::Contents {
            path: path.to_owned(),
            line,
            reason: reason.to_string(),
        }
    }

    pub(super) fn value(value: &str, reason: impl ToString) -> Self {
        Self::Value {
            value: excerpt(value),
            reason: reason.to_string(),
        }
    }
}

/// As much of a user's text as a message should quote.
pub(super) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}
