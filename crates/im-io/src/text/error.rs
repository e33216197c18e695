use std::io;
use std::path::{Path, PathBuf};

use crate::array::ArrayError;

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
    /// A file of arrays could not be read.
    #[error("{reason}")]
    #[non_exhaustive]
    Array {
        /// What is wrong with it.
        reason: ArrayError,
    },
    /// A column that the user chose is not in the file.
    #[error("{}: there is no column {column:?}, only {columns}", path.display())]
    #[non_exhaustive]
    NoColumn {
        /// The file.
        path: PathBuf,
        /// The name or number that was given.
        column: String,
        /// The columns that the file has.
        columns: String,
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

    /// For `text` that may be a value or a file's name: if there is no such file and the text looks
    /// like numbers, an error which says that it is not `expected`. Otherwise this error.
    ///
    /// ```
    /// let error = im_io::text::read_correlation("50%").unwrap_err();
    /// let error = error.or_bad_value("50%", "a number like 0.5");
    /// assert_eq!(error.to_string(), "\"50%\" is not a number like 0.5, and no file has that name");
    /// ```
    #[must_use]
    pub fn or_bad_value(self, text: &str, expected: &str) -> Self {
        let start = text.trim_start_matches(['[', '(', '+', '-', '\u{2212}', ' ']);
        let starts_as_number = start
            .strip_prefix('.')
            .unwrap_or(start)
            .starts_with(|c: char| c.is_ascii_digit());
        // As `2x2.txt` and `4x4/rx` do, and `1/2` does not.
        let has_path = (text.split(['.', '/']).skip(1))
            .any(|part| part.starts_with(char::is_alphabetic) && part.len() > 1);
        if self.is_not_found() && starts_as_number && !has_path {
            return Self::value(
                text,
                format!("is not {expected}, and no file has that name"),
            );
        }
        self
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
