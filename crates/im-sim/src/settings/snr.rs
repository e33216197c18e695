//! The keys that give the SNRs.

use std::ops::RangeInclusive;

use im_channel::Measured;

use super::{Settings, required, same_level};
use crate::Error;

/// The most points in a sweep.
const MAX_POINTS: usize = 100_000;

/// The quantity in which a sweep was given, and against which it is plotted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Axis {
    /// 1/σ², the mean SNR per receive antenna and subcarrier.
    Snr,
    /// The SNR divided by the rate.
    EbN0,
}

impl Settings {
    /// Whether the sweep is given as `snr` or as `ebn0`.
    pub fn axis(&self) -> Axis {
        if self.ebn0_db.is_some() {
            Axis::EbN0
        } else {
            Axis::Snr
        }
    }

    /// The SNRs of the sweep in dB, rising and each once. Eb/N0 values are converted.
    ///
    /// # Errors
    /// Unless exactly one of `snr` and `ebn0` is given, with SNRs within ±100 dB, before or after the path
    /// loss of an unscaled `channel-file`. For `ebn0`, also as [`rate_bpcu`](Self::rate_bpcu).
    pub fn snr_points(&self) -> Result<Vec<f64>, Error> {
        self.exclude(&["snr"], &["ebn0"], "each gives the sweep")?;
        let why = "give the sweep in dB as `snr` or `ebn0`";
        let (key, values, offset) = match &self.ebn0_db {
            Some(values) => ("ebn0", values, im_core::rate_db(self.rate_bpcu()?)),
            None => ("snr", required(self.snr_db.as_ref(), "snr", why)?, 0.0),
        };
        if !(1..=MAX_POINTS).contains(&values.len()) {
            let found = format!("a list of {} values", values.len());
            return Err(Error::invalid(
                key,
                found,
                format!("a list of 1 to {MAX_POINTS}"),
            ));
        }
        let range = self.snr_range();
        if let Some(value) = values
            .iter()
            .find(|&&value| !range.contains(&(value + offset)))
        {
            let rule = format!(
                "between {:.4} and {:.4} dB",
                range.start() - offset,
                range.end() - offset
            );
            return Err(Error::invalid(
                key,
                format!("{value:?}"),
                rule.replace(".0000", ""),
            ));
        }
        let mut points: Vec<_> = values.iter().map(|value| value + offset).collect();
        sort(&mut points);
        Ok(points)
    }

    /// The SNRs in dB that can be simulated on this channel.
    pub(crate) fn snr_range(&self) -> RangeInclusive<f64> {
        Measured::snr_range(self.channel_power())
    }

    /// Sorts the sweep, after adding the values of `other`'s if that has the same axis.
    pub(crate) fn join_sweep(&mut self, other: &Self) {
        for (values, more) in [
            (&mut self.snr_db, &other.snr_db),
            (&mut self.ebn0_db, &other.ebn0_db),
        ] {
            if let Some(values) = values {
                sort(values);
                let is_new = |value: &&f64| same_level(values, f64::clone, **value).is_none();
                let new: Vec<f64> = more.iter().flatten().filter(is_new).copied().collect();
                values.extend(new);
                sort(values);
            }
        }
    }
}

fn sort(values: &mut Vec<f64>) {
    // Adding zero turns -0.0 into 0.0.
    values.iter_mut().for_each(|value| *value += 0.0);
    values.sort_by(f64::total_cmp);
    values.dedup();
}
