//! Why a command did not finish, and the exit status that says so.

use std::fmt::Display;

use im_io::array::ArrayError;
use im_io::output::WriteError;
use im_io::text::TextError;

pub(crate) type Result<T, E = Failure> = std::result::Result<T, E>;

pub(crate) const INTERRUPTED: u8 = 130;

#[derive(Debug)]
pub(crate) enum Failure {
    BadInput(String),
    Interrupted,
    Other(String),
}

impl Failure {
    pub(crate) fn bad_input(message: impl Display) -> Self {
        Self::BadInput(message.to_string())
    }

    /// Says in front of the message what it is about.
    pub(crate) fn about(self, subject: impl Display) -> Self {
        match self {
            Self::BadInput(message) => Self::BadInput(format!("{subject}: {message}")),
            Self::Other(message) => Self::Other(format!("{subject}: {message}")),
            Self::Interrupted => self,
        }
    }

    /// The last line of standard error, and the exit status.
    pub(crate) fn into_ending(self) -> (String, u8) {
        match self {
            Self::BadInput(message) => (format!("error: {message}"), 2),
            Self::Other(message) => (format!("error: {message}"), 1),
            Self::Interrupted => ("interrupted".to_owned(), INTERRUPTED),
        }
    }
}

impl From<im_sim::Error> for Failure {
    fn from(error: im_sim::Error) -> Self {
        match error {
            _ if error.is_cancellation() => Self::Interrupted,
            _ if error.is_bad_input() => Self::bad_input(error),
            _ => Self::Other(error.to_string()),
        }
    }
}

impl From<im_plot::Error> for Failure {
    fn from(error: im_plot::Error) -> Self {
        match error {
            im_plot::Error::Write { .. } => Self::Other(error.to_string()),
            _ => Self::bad_input(error),
        }
    }
}

impl From<im_detect::Error> for Failure {
    fn from(error: im_detect::Error) -> Self {
        match error {
            im_detect::Error::Cancelled => Self::Interrupted,
            _ => Self::bad_input(error),
        }
    }
}

/// For each of these errors, the library's own says whether it is bad input.
macro_rules! through_library {
    ($($error:ty),*) => {$(
        impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                im_sim::Error::from(error).into()
            }
        }
    )*};
}

through_library!(
    im_code::Error,
    im_core::Error,
    ArrayError,
    TextError,
    WriteError
);

impl From<im_rate::Error> for Failure {
    fn from(error: im_rate::Error) -> Self {
        Self::bad_input(error)
    }
}
