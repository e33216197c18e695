//! The ways in which the value of a key is written.

use im_io::text::{self, PatternRole};
use serde_json::{Value, json};

use super::Key;
use crate::{Error, Shard};

/// The type and the unit of a key's value. [`Draft::read`](super::Draft::read) reads each from text.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// A whole number, like `1e6` or `10k`.
    Count,
    Number,
    Decibels,
    /// A number, or a percentage.
    Share,
    /// A short time like `300ns`, held in seconds.
    Seconds,
    /// A long time like `1h30m`, held in seconds.
    Duration,
    Hertz,
    /// A flag with no value. Elsewhere it is `true` or `false`.
    Switch,
    Boolean,
    Name,
    /// Names with commas between them. A repeated flag adds to them.
    Names,
    /// The names of one array's axes. A repeated flag gives those of another array.
    Axes,
    /// A list that is kept as it was written.
    Verbatim,
    /// Numbers and ranges in dB.
    Levels,
    /// Times, each with its unit.
    Delays,
    /// Two numbers.
    Pair,
    /// Numbers in dB with commas between them, which keep their order.
    Numbers,
    /// Numbers, or the file of a delay profile.
    Powers,
    /// A number, or the file of a correlation matrix.
    Correlation,
    /// The file of a constellation.
    Points,
    /// The file of a complex matrix.
    Gains,
    /// The file of an array of channel matrices.
    Channels,
    /// The name or the file of a codebook or a precoder.
    Matrices,
    /// The name of a code, or the file of a parity-check matrix.
    Code,
    /// A file of patterns.
    Patterns(PatternRole),
    Shard,
    /// It is not written by users: a program sets it, and results record it.
    Recorded,
}

impl Form {
    /// Whether a value may be one number, so that a sweep may be a range.
    pub(crate) fn is_number(self) -> bool {
        use Form::*;
        matches!(
            self,
            Count | Number | Decibels | Share | Seconds | Duration | Hertz | Correlation
        )
    }

    /// Whether a value may have commas in it.
    pub(crate) fn is_list(self) -> bool {
        use Form::*;
        matches!(
            self,
            Names | Axes | Verbatim | Levels | Delays | Pair | Numbers | Powers
        )
    }

    /// Whether a value other than one number may start with `-`, as a flag does.
    pub fn may_start_with_minus(self) -> bool {
        matches!(
            self,
            Self::Levels | Self::Delays | Self::Pair | Self::Numbers | Self::Powers
        )
    }

    /// Whether it is a flag with no value.
    pub fn is_switch(self) -> bool {
        self == Self::Switch
    }

    /// Whether a repeated flag adds to the value, and does not replace it.
    pub fn accumulates(self) -> bool {
        matches!(self, Self::Names | Self::Axes)
    }

    /// The unit of a bare number, or nothing.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Decibels | Self::Levels | Self::Numbers => "dB",
            Self::Seconds | Self::Duration | Self::Delays => "s",
            Self::Hertz => "Hz",
            _ => "",
        }
    }
}

impl Key {
    /// The value that `text` spells out, as a results file has it. It is `None` if `text` names a file or a built-in
    /// array or code.
    ///
    /// # Errors
    /// If it is not of the key's form.
    pub fn parse(&self, text: &str) -> Result<Option<Value>, Error> {
        let refuse = |rule| Err(Error::unknown(self.name, text, rule));
        let numbers = |fields: &[&str]| -> Result<Value, Error> {
            let number = |field: &&str| Ok(json!(text::parse_number(field)?));
            fields.iter().map(number).collect()
        };
        Ok(Some(match self.form {
            Form::Count => json!(text::parse_count(text)?),
            Form::Number | Form::Decibels => json!(text::parse_number(text)?),
            Form::Share => json!(text::parse_share(text)?),
            Form::Seconds => json!(text::parse_seconds(text)?),
            Form::Duration => json!(text::parse_duration(text)?.as_secs_f64()),
            Form::Hertz => json!(text::parse_hertz(text)?),
            Form::Switch | Form::Boolean => match text {
                "true" | "false" => json!(text == "true"),
                _ => return refuse("true or false"),
            },
            Form::Name | Form::Verbatim | Form::Recorded => json!(text),
            Form::Shard => json!(text.parse::<Shard>()?),
            Form::Names => text.split(',').map(str::trim).collect(),
            Form::Axes => json!([text]),
            Form::Levels => json!(text::parse_snrs(text)?),
            Form::Delays => json!(text::parse_delays(text)?),
            Form::Pair => match Vec::from_iter(text.split(','))[..] {
                [first, second] => numbers(&[first, second])?,
                _ => return refuse("two numbers, like 30,-10"),
            },
            Form::Numbers => numbers(&Vec::from_iter(text.split(',')))?,
            Form::Powers => {
                let fields = text.split([',', ' ', '[', ']']);
                let fields = Vec::from_iter(fields.filter(|field| !field.is_empty()));
                if fields.iter().any(|field| field.parse::<f64>().is_err()) {
                    return Ok(None);
                }
                numbers(&fields)?
            }
            // A decimal comma is a mistake in a number, and not the name of a file.
            Form::Correlation if text.replace(',', ".").parse::<f64>().is_ok() => {
                json!(text::parse_number(text)?)
            }
            _ => return Ok(None),
        }))
    }
}
