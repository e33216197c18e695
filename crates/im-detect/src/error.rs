use crate::Method;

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

    #[error("the {method} detector needs {needs}; use {instead} instead")]
    #[non_exhaustive]
    Unsupported {
        method: Method,
        needs: &'static str,
        instead: Method,
    },

    #[error(
        "the {method} detector would need about 2^{size:.0} {what} for this system, and its limit is 2^{limit}; use {instead} instead"
    )]
    #[non_exhaustive]
    TooLarge {
        method: Method,
        what: &'static str,
        size: f64,
        limit: u32,
        instead: Method,
    },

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
            instead,
        })
    }
}
