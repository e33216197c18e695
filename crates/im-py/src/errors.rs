//! The crates' errors as Python exceptions.

use std::fmt::Display;
use std::io;

use im_sim::{Error, Settings};
use pyo3::PyErr;
use pyo3::exceptions::{PyBlockingIOError, PyFileNotFoundError, PyRuntimeError, PyValueError};

/// For the crates whose every error is bad input.
pub(crate) fn value_error(error: impl Display) -> PyErr {
    PyValueError::new_err(error.to_string())
}

pub(crate) fn sim_error(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let message = error.to_string();
    match error {
        Error::Detector(im_detect::Error::Custom(cause))
        | Error::CustomChannel(cause)
        | Error::PartFailed { cause, .. }
        | Error::Code(im_code::Error::Custom(cause)) => match cause.downcast::<PyErr>() {
            Ok(raised) => *raised,
            Err(_) => PyRuntimeError::new_err(message),
        },
        Error::Write { cause, .. } | Error::UnusablePath { cause, .. } => {
            io::Error::new(cause.kind(), message).into()
        }
        Error::Detector(im_detect::Error::Shape { .. }) => value_error(message),
        Error::Export(_) if !error.is_bad_input() => io::Error::other(message).into(),
        Error::Busy { .. } => PyBlockingIOError::new_err(message),
        Error::Text(cause) if cause.is_not_found() => PyFileNotFoundError::new_err(message),
        Error::MissingKey { .. }
        | Error::ConflictingKeys { .. }
        | Error::MisplacedKey { .. }
        | Error::InvalidValue { .. } => value_error(with_argument_names(&message)),
        _ if error.is_bad_input() => value_error(message),
        _ => PyRuntimeError::new_err(message),
    }
}

pub(crate) fn plot_error(error: im_plot::Error) -> PyErr {
    match &error {
        im_plot::Error::Write { cause, .. } => {
            io::Error::new(cause.kind(), error.to_string()).into()
        }
        _ => value_error(error),
    }
}

/// Respells each key that `message` quotes in backticks.
fn with_argument_names(message: &str) -> String {
    let respell = |(index, part): (usize, &str)| match index % 2 {
        0 => part.to_owned(),
        _ => argument(part),
    };
    let parts: Vec<_> = message.split('`').enumerate().map(respell).collect();
    parts.join("`")
}

/// The Python argument of a key: its field in the settings, with a few exceptions.
pub(crate) fn argument(key: &str) -> String {
    let row = Settings::keys().find(|row| row.name == key && !row.field.is_empty());
    let name = match key {
        "mod" => "alphabet",
        "at-ber" => "ber",
        "channel-file" => "matrices",
        "scale-channel" => "scale",
        "custom-stages" => "stages",
        "custom-loop" => "Loop",
        "loop-bits" => "bits_per_frame",
        "loop-rate" => "rate_bpcu",
        "custom-code" => "code_name",
        "custom-channel" => "channel_name",
        "custom-detector" => "detector_name",
        _ => row.map_or(key, |row| row.field),
    };
    name.replace('-', "_")
}
