use im_core::kernel::memory;

use crate::{Method, SoftMethod};

/// Why a detector could not be built, or could not decide.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(transparent)]
    Core(#[from] im_core::Error),

    #[error("unknown detector {name:?}; the detectors are {}", Method::names())]
    #[non_exhaustive]
    MethodName { name: String },

    #[error("unknown soft output {name:?}; the kinds are max-log and log-map")]
    #[non_exhaustive]
    SoftMethodName { name: String },

    #[error(
        "the {method} detector needs LAPACK, which this build lacks: install OpenBLAS (libopenblas-dev on Debian) and build with `--features lapack`"
    )]
    #[non_exhaustive]
    NoLapack { method: Method },

    #[error("the {method} detector needs {needs}{}", advice(*.instead))]
    #[non_exhaustive]
    Unsupported {
        method: Method,
        needs: &'static str,
        instead: Option<Method>,
    },

    #[error(
        "the {method} detector would need about 2^{size:.0} {what} for this system, and its limit is 2^{limit}{}", advice(*.instead)
    )]
    #[non_exhaustive]
    TooLarge {
        method: Method,
        what: &'static str,
        size: f64,
        limit: u32,
        instead: Option<Method>,
    },

    #[error("the {method} detector needs at least as many receive as transmit antennas, but n_r = {receive_antennas} and n_t = {transmit_antennas}{}", advice(*.instead))]
    #[non_exhaustive]
    TooFewReceiveAntennas {
        method: Method,
        receive_antennas: usize,
        transmit_antennas: usize,
        instead: Option<Method>,
    },

    #[error(
        "the {method} detector gives no soft output; ep, mmse, ml and the other exact methods do"
    )]
    #[non_exhaustive]
    NoSoftOutput { method: Method },

    #[error(
        "{soft} output would need about 2^{size:.0} {what} for this system, and its limit is 2^{limit}{}",
        if *.max_log_serves { "; use max-log with the ml detector instead" } else { "" }
    )]
    #[non_exhaustive]
    SoftTooLarge {
        soft: SoftMethod,
        what: &'static str,
        size: f64,
        limit: u32,
        max_log_serves: bool,
    },

    #[error(
        "a frame ran out of the node budget, and the LLRs of ep cannot stand in for it: {cause}; raise the node budget, or clip the LLRs, which shortens the search"
    )]
    #[non_exhaustive]
    OutOfBudget { cause: Box<Error> },

    #[error("this detector takes no prior LLRs")]
    NoPriors,

    #[error("{name} holds NaN for bit {bit} in frame {frame}, but every value must be a number")]
    #[non_exhaustive]
    NotANumber {
        name: &'static str,
        frame: usize,
        bit: usize,
    },

    #[error("LAPACK could not decompose the channel: {message}")]
    #[non_exhaustive]
    Lapack { message: String },

    #[error("{name} is {value}, but must be {rule}")]
    #[non_exhaustive]
    Parameter {
        name: &'static str,
        value: f64,
        rule: &'static str,
    },

    #[error("{name} has shape {found:?}, but must be {wanted}")]
    #[non_exhaustive]
    Shape {
        name: &'static str,
        found: Vec<usize>,
        wanted: String,
    },

    #[error("{name} holds {value} in frame {frame}, but every value must be finite")]
    #[non_exhaustive]
    NotFinite {
        name: &'static str,
        frame: usize,
        value: im_core::Complex64,
    },

    #[error("detection was cancelled")]
    Cancelled,

    /// The failure of a user's own detector.
    #[error(transparent)]
    Custom(Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    /// Wraps the failure of your own detector: any error, or a message.
    pub fn custom(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Custom(error.into())
    }

    pub(crate) fn shape(name: &'static str, found: &[usize], wanted: String) -> Self {
        Self::Shape {
            name,
            found: found.into(),
            wanted,
        }
    }

    /// The method that the message recommends, if it is one that recommends.
    pub(crate) fn instead_mut(&mut self) -> Option<&mut Option<Method>> {
        match self {
            Self::Unsupported { instead, .. }
            | Self::TooLarge { instead, .. }
            | Self::TooFewReceiveAntennas { instead, .. } => Some(instead),
            _ => None,
        }
    }
}

fn advice(instead: Option<Method>) -> String {
    instead.map_or(String::new(), |method| format!("; use {method} instead"))
}

/// Checks a detector's constant. Write `holds` so that NaN fails it.
pub(crate) fn check(
    name: &'static str,
    value: f64,
    holds: bool,
    rule: &'static str,
) -> Result<(), Error> {
    if holds {
        Ok(())
    } else {
        Err(Error::Parameter { name, value, rule })
    }
}

/// Refuses a system that needs more than 2^`limit` of `what`; `size` is a base-2 logarithm too.
pub(crate) fn check_size(
    method: Method,
    what: &'static str,
    size: f64,
    limit: u32,
    instead: Method,
) -> Result<(), Error> {
    if size <= f64::from(limit) {
        Ok(())
    } else {
        Err(Error::TooLarge {
            method,
            what,
            size: size.ceil(),
            limit,
            instead: Some(instead),
        })
    }
}

/// Announces buffers of `entries` complex numbers for each frame of a batch.
pub(crate) fn claim_lanes(entries: usize) -> Result<(), Error> {
    claim_bytes(memory::complex_lanes(entries))
}

pub(crate) fn claim_bytes(bytes: u64) -> Result<(), Error> {
    Ok(memory::claim("the detector's buffers", bytes)?)
}
