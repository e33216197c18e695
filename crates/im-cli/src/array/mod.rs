//! Arrays in NumPy and MATLAB files, read and written a run of frames at a time.
//!
//! Both formats are a short header and then raw numbers. Only the headers are parsed, and every
//! size in them is checked against the file's length before anything is allocated. The crates for
//! these formats load whole arrays, or trust those sizes.

mod mat;
mod npy;
mod reader;
mod scalar;
#[cfg(test)]
mod tests;
mod writer;

pub(crate) use reader::{ArrayReader, Variable};
pub(crate) use writer::{Element, RowWriter};

/// A shape as messages give it: `(100, 4, 2)`.
pub(crate) fn shape_text(shape: &[usize]) -> String {
    let lengths: Vec<String> = shape.iter().map(usize::to_string).collect();
    match &lengths[..] {
        [only] => format!("({only},)"),
        _ => format!("({})", lengths.join(", ")),
    }
}

/// Why a file cannot be used as an array; the caller adds the file's name.
#[derive(Debug, thiserror::Error)]
enum Defect {
    #[error("{0}")]
    Contents(String),
    #[error("the file is truncated: it ends in the middle of an array; copy or save it again")]
    Truncated,
    #[error("cannot be read: {0}")]
    Unreadable(std::io::Error),
    #[error("cannot be unpacked into the temporary folder (set TMPDIR to another): {0}")]
    Scratch(std::io::Error),
}

impl From<std::io::Error> for Defect {
    fn from(error: std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::UnexpectedEof => Self::Truncated,
            _ => Self::Unreadable(error),
        }
    }
}

impl Defect {
    fn contents(reason: impl Into<String>) -> Self {
        Self::Contents(reason.into())
    }
}
