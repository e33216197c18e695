//! The crate's error type.

use std::path::PathBuf;

/// Why a figure could not be drawn or saved.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file name does not say which format to write.
    #[error(
        "cannot tell the picture format of '{0}': the name must end in .svg, .png, .pdf or .tex"
    )]
    UnknownFormat(PathBuf),

    /// A coordinate is NaN, infinite or enormous.
    #[error("curve '{series}' holds the value {value:e}: values must be finite and within ±1e100")]
    NotFinite {
        /// The label of the series.
        series: String,
        /// The coordinate.
        value: f64,
    },

    /// A coordinate on a logarithmic axis is negative.
    #[error("curve '{series}' holds the value {value}: a logarithmic axis has no negative values")]
    NegativeOnLogAxis {
        /// The label of the series.
        series: String,
        /// The coordinate.
        value: f64,
    },

    /// The ends given for an axis do not make a range.
    #[error(
        "an axis from {low:e} to {high:e}: the ends must be rising, within ±1e100, and positive \
         on a logarithmic axis"
    )]
    Range {
        /// The lower end.
        low: f64,
        /// The upper end.
        high: f64,
    },

    /// The figure has so many panels or labels that no bitmap should hold it.
    #[error("the picture would be {width} × {height} pixels: draw fewer curves, or use SVG or PDF")]
    TooLarge {
        /// In pixels.
        width: u32,
        /// In pixels.
        height: u32,
    },

    /// A preset or a legend's place has no such name.
    #[error("the {what} is {name:?}, but must be {names}")]
    #[non_exhaustive]
    #[allow(missing_docs, reason = "the message shows what the fields hold")]
    UnknownName {
        what: &'static str,
        name: String,
        names: &'static str,
    },

    /// A width or a height is out of range.
    #[error("the figure's {side} is {inches} in, but must be from 1 to 40 in")]
    #[non_exhaustive]
    #[allow(missing_docs, reason = "the message shows what the fields hold")]
    Size { side: &'static str, inches: f64 },

    /// The text leaves the axes no room on a page of the size that was given.
    #[error(
        "the labels and the legend leave the axes no room in the figure's {side}: make it larger, or shorten them"
    )]
    #[non_exhaustive]
    NoRoom {
        /// The width or the height.
        side: &'static str,
    },

    /// The curves of a scenario cannot have the axes that are asked for.
    #[error("{why}")]
    #[non_exhaustive]
    Axes {
        /// The reason, and the way out.
        why: String,
    },

    /// The file could not be written.
    #[error("cannot write '{path}': {cause}")]
    Write {
        /// The file.
        path: PathBuf,
        /// What the operating system said.
        cause: std::io::Error,
    },
}
