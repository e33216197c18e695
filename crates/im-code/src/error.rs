//! What can go wrong.

/// Why a code could not be made, or a code block not be encoded or decoded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(transparent)]
    Core(#[from] im_core::Error),

    #[error("{name} is {value}, but must be {rule}")]
    #[non_exhaustive]
    Parameter {
        name: &'static str,
        value: String,
        rule: String,
    },

    #[error("line {line} of the alist: {why}")]
    #[non_exhaustive]
    Alist { line: usize, why: String },

    #[error("line {line} of the quasi-cyclic matrix: {why}")]
    #[non_exhaustive]
    QuasiCyclic { line: usize, why: String },

    #[error(
        "the {end} {info_bits} bits of a code block cannot be the message, since the checks tie some of them to each other; choose the other end, or neither"
    )]
    #[non_exhaustive]
    MessagePosition { end: &'static str, info_bits: usize },

    #[error(
        "the {checks} checks on {bits} bits have rank {bits}, so the only codeword is zero; is the matrix transposed?"
    )]
    #[non_exhaustive]
    NoInformation { checks: usize, bits: usize },

    #[error(
        "{checks} of the checks cannot be solved one bit at a time, and the encoder takes at most {max} such; order the columns so that those of the parity bits are nearly triangular; they are the last, unless the message is"
    )]
    #[non_exhaustive]
    HardToEncode { checks: usize, max: usize },

    #[error("{name} have {found} columns, but a code block has {wanted}")]
    #[non_exhaustive]
    Shape {
        name: &'static str,
        found: usize,
        wanted: usize,
    },

    #[error("bit {position} of code block {block} is {value}, but must be 0 or 1")]
    #[non_exhaustive]
    Bit {
        block: usize,
        position: usize,
        value: u8,
    },

    #[error("LLR {position} of code block {block} is NaN, but must be a number")]
    #[non_exhaustive]
    Llr { block: usize, position: usize },

    #[error("this decoder has no soft output")]
    NoSoftOutput,

    /// The failure of a user's own code or decoder.
    #[error(transparent)]
    Custom(Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    /// Wraps the failure of your own code or decoder.
    pub fn custom(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Custom(cause.into())
    }

    pub(crate) fn parameter(
        name: &'static str,
        value: impl ToString,
        rule: impl Into<String>,
    ) -> Self {
        Self::Parameter {
            name,
            value: value.to_string(),
            rule: rule.into(),
        }
    }
}

pub(crate) fn check_size(name: &'static str, value: usize, most: usize) -> Result<(), Error> {
    match (1..=most).contains(&value) {
        true => Ok(()),
        false => Err(Error::parameter(name, value, format!("from 1 to {most}"))),
    }
}

pub(crate) fn check_columns(name: &'static str, found: usize, wanted: usize) -> Result<(), Error> {
    (found == wanted).then_some(()).ok_or(Error::Shape {
        name,
        found,
        wanted,
    })
}
