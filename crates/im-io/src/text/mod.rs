//! Text as people write it: small input files, and values typed on a command line.
//!
//! Every file goes through one decoder (byte-order marks, UTF-16, line endings) and every table
//! through one splitter (comments, titles, separators, decimal commas), so all readers accept the
//! same spellings. A reader gives each column and each line of numbers a meaning, or says in its
//! [`Reading`] that it left them out. What could be read in two ways is refused, not guessed.
//!
//! ```
//! use im_io::text::{parse_count, parse_snrs};
//!
//! assert_eq!(parse_snrs("0:0.1:0.3")?, [0.0, 0.1, 0.2, 0.3]);
//! assert_eq!(parse_count("2.5e6")?, 2_500_000);
//! # Ok::<(), im_io::text::TextError>(())
//! ```

mod constellation;
mod curves;
mod decimal;
mod encoding;
mod error;
mod labels;
mod matrix;
mod name;
mod number;
mod patterns;
mod profile;
mod reading;
mod table;
#[cfg(test)]
mod tests;
mod values;

pub use constellation::read_constellation;
pub use curves::{ColumnChoice, FileCurve, FilePoint, read_curves};
pub use encoding::{decode, read_long_text, read_text};
pub use error::TextError;
pub use matrix::{read_correlation, read_matrix};
pub use patterns::{PatternFile, PatternRole};
pub use profile::{FileProfile, read_delay_profile};
pub use reading::Reading;
pub use values::{
    decibels, parse_count, parse_delays, parse_duration, parse_hertz, parse_inches, parse_number,
    parse_seconds, parse_share, parse_snrs,
};
