//! A histogram of PAPR values, whose size does not grow with the number of frames.

use crate::Error;

const BINS_PER_DB: usize = 1000;
/// The bin of 0 dB. Bin 0 holds everything at or below −40 dB, silent chains included.
const ZERO_DB: usize = 40 * BINS_PER_DB;

/// The PAPR values that [`Papr`](crate::Papr) sampled, each rounded to 0.001 dB.
///
/// A GSFIM chain that is silent for a whole frame counts as −40 dB.
#[derive(Clone, Debug, PartialEq)]
pub struct PaprDistribution {
    /// Ends at the highest bin in use.
    counts: Vec<u64>,
    ratio_sum: f64,
    samples: u64,
    frames: u64,
}

impl PaprDistribution {
    pub(super) fn new(frames: u64) -> Self {
        Self {
            counts: Vec::new(),
            ratio_sum: 0.0,
            samples: 0,
            frames,
        }
    }

    pub(super) fn add(&mut self, ratio: f64) {
        let bin =
            (10.0 * libm::log10(ratio) * BINS_PER_DB as f64 + ZERO_DB as f64).round() as usize;
        if bin >= self.counts.len() {
            self.counts.resize(bin + 1, 0);
        }
        self.counts[bin] += 1;
        self.ratio_sum += ratio;
        self.samples += 1;
    }

    /// The share of samples above `threshold_db`: the complementary cumulative distribution. 0 says
    /// only that the probability is below about 3 / [`samples`](Self::samples).
    ///
    /// # Errors
    /// For NaN.
    pub fn ccdf(&self, threshold_db: f64) -> Result<f64, Error> {
        if threshold_db.is_nan() {
            return Err(Error::Threshold);
        }
        let above = self
            .counts
            .iter()
            .enumerate()
            .rev()
            .take_while(|&(bin, _)| decibels(bin) > threshold_db);
        Ok(above.map(|(_, count)| count).sum::<u64>() as f64 / self.samples as f64)
    }

    /// The least PAPR in dB that is exceeded with at most this `probability`.
    ///
    /// # Errors
    /// Unless it is below 1 and at least 1 / [`samples`](Self::samples).
    pub fn threshold_db(&self, probability: f64) -> Result<f64, Error> {
        if !(1.0 / self.samples as f64..1.0).contains(&probability) {
            return Err(Error::Probability {
                probability,
                samples: self.samples,
            });
        }
        let mut reached = 0;
        let bin = self.counts.iter().rposition(|count| {
            reached += count;
            reached as f64 / self.samples as f64 > probability
        });
        Ok(decibels(bin.unwrap_or(0)))
    }

    /// Pairs of a threshold in dB and its [`ccdf`](Self::ccdf), every 0.1 dB from 0 for as long as
    /// any sample is above. A constant envelope gives the one pair (0, 0).
    pub fn curve(&self) -> Vec<(f64, f64)> {
        let bins = (ZERO_DB..(self.counts.len() - 1).max(ZERO_DB + 1)).step_by(BINS_PER_DB / 10);
        let above = |bin: usize| self.counts.iter().skip(bin + 1).sum::<u64>();
        bins.map(|bin| (decibels(bin), above(bin) as f64 / self.samples as f64))
            .collect()
    }

    /// The highest sample, in dB.
    pub fn max_db(&self) -> f64 {
        decibels(self.counts.len() - 1)
    }

    /// The mean of the ratios, in dB.
    pub fn mean_db(&self) -> f64 {
        10.0 * libm::log10(self.ratio_sum / self.samples as f64)
    }

    /// The number of samples: frames × RF chains.
    pub fn samples(&self) -> u64 {
        self.samples
    }

    /// The number of frames.
    pub fn frames(&self) -> u64 {
        self.frames
    }
}

fn decibels(bin: usize) -> f64 {
    (bin as f64 - ZERO_DB as f64) / BINS_PER_DB as f64
}
