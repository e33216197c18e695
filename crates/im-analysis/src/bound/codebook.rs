//! Every codeword of a small system, and the statistics of H(x − x′) for two of them.
//!
//! With d_k the difference on subcarrier k, one receive antenna sees the covariance
//! C\[k, l\] = ρ(k − l)·d_lᴴ·R_t·d_k, where ρ is the transform of the delay profile.

use im_channel::{Channel, Fading};
use im_core::System;
use ndarray::{Array2, Array3};
use num_complex::Complex64;

use super::pairwise::{Direction, Mode, along_eigenvectors};
use crate::Error;
use crate::listing::all_bits;
use im_channel::kernel::diagonalize;

const MAX_CORRELATED: usize = 512;

/// The cheapest list of powers that settles a pair's error probability.
#[derive(Clone, Copy)]
pub(super) enum Description {
    /// On one subcarrier: the scattered and the direct power.
    Flat,
    /// With one antenna and no line of sight phases drop out, which leaves the energy on each
    /// subcarrier. Eigenvalues are then needed once a class, not once a pair.
    Energies,
    /// Otherwise: the scattered and the direct power of each mode.
    Modes,
}

impl Description {
    pub(super) fn choose(span: &System, fading: &Fading) -> Self {
        match (span.channel_uses(), span.transmit_antennas()) {
            _ if Direction::within_modes(fading).is_some() => Self::Modes,
            (1, _) => Self::Flat,
            (_, 1) if fading.rician_k() == 0.0 => Self::Energies,
            _ => Self::Modes,
        }
    }
}

/// `[codeword][subcarrier][entry]`, with codewords numbered by their bits.
pub(super) struct Table {
    values: Vec<Complex64>,
    subcarriers: usize,
    width: usize,
}

impl Table {
    pub(super) fn of_signals(signals: Array3<Complex64>) -> Self {
        let (_, subcarriers, width) = signals.dim();
        Self {
            values: signals.into_iter().collect(),
            subcarriers,
            width,
        }
    }

    /// `weight`·x on each subcarrier, for a matrix of `width` rows.
    pub(super) fn of_products(
        signals: &Array3<Complex64>,
        width: usize,
        weight: impl Fn(usize, usize) -> Complex64,
    ) -> Self {
        let mut values = vec![Complex64::ZERO; signals.len() / signals.dim().2 * width];
        for (index, signal) in signals.rows().into_iter().enumerate() {
            for (antenna, symbol) in signal
                .iter()
                .enumerate()
                .filter(|(_, symbol)| **symbol != Complex64::ZERO)
            {
                for row in 0..width {
                    values[index * width + row] += weight(row, antenna) * symbol;
                }
            }
        }
        Self {
            values,
            subcarriers: signals.dim().1,
            width,
        }
    }

    pub(super) fn row(&self, codeword: usize, subcarrier: usize) -> &[Complex64] {
        &self.values[(codeword * self.subcarriers + subcarrier) * self.width..][..self.width]
    }

    pub(super) fn difference(
        &self,
        (a, b): (usize, usize),
        subcarrier: usize,
    ) -> impl Iterator<Item = Complex64> {
        (self.row(a, subcarrier).iter().zip(self.row(b, subcarrier))).map(|(a, b)| a - b)
    }
}

pub(super) struct Codebook {
    description: Description,
    /// x.
    signals: Table,
    /// R_t·x, unless R_t is the identity.
    correlated: Option<Table>,
    /// E\[H\]·x, with receive antennas that see the same mean merged into one.
    direct: Table,
    /// Empty, or else `direct` is along the eigenvectors of the receive correlation, and these are its eigenvalues.
    gains: Vec<f64>,
    /// ρ at each lag, times the scattered power.
    coherence: Vec<Complex64>,
}

impl Codebook {
    /// The codewords of `span`, whose subcarriers lie `stride` apart among `subcarriers`. The uses of a
    /// space-time word count as subcarriers that lie 0 apart.
    pub(super) fn new(
        span: &System,
        fading: &Fading,
        stride: usize,
        subcarriers: usize,
    ) -> Result<Self, Error> {
        let antennas = span.transmit_antennas();
        if fading.transmit_correlation().is_some() && antennas > MAX_CORRELATED {
            return Err(Error::CorrelatedAntennas {
                end: "transmit",
                antennas,
                max: MAX_CORRELATED,
            });
        }
        let signals = span.modulate(all_bits(span).view())?;

        let correlated = fading.transmit_correlation().map(|correlation| {
            let matrix =
                Array2::from_shape_fn((antennas, antennas), |(i, j)| correlation.entry(i, j));
            Table::of_products(&signals, antennas, |row, antenna| matrix[(row, antenna)])
        });

        // The rows of E[H] repeat: after one for equal gains, after n_t for an unfaded channel.
        let period = match fading.rician_k() {
            0.0 => 0,
            f64::INFINITY => antennas,
            _ if fading.line_of_sight().is_some() => fading.receive_antennas(),
            _ => 1,
        };
        let means = Array2::from_shape_fn((period, antennas), |(row, antenna)| {
            let copies = (fading.receive_antennas() - row).div_ceil(period);
            fading.mean(row, antenna) * (copies as f64).sqrt()
        });
        let (gains, means) = match Direction::within_modes(fading) {
            Some(correlation) => along_eigenvectors(correlation, means)?,
            None => (Vec::new(), means),
        };
        let direct = Table::of_products(&signals, period, |row, antenna| means[(row, antenna)]);

        let coherence = |lag: usize| {
            fading.profile().coherence(lag * stride, subcarriers) * fading.scattered_power()
        };
        Ok(Self {
            description: Description::choose(span, fading),
            signals: Table::of_signals(signals),
            correlated,
            direct,
            gains,
            coherence: (0..span.channel_uses()).map(coherence).collect(),
        })
    }

    /// Overwrites `powers` with the [`Description`] of codewords `a` and `b`.
    #[inline]
    pub(super) fn describe(&self, a: usize, b: usize, powers: &mut Vec<f64>) {
        let pair = (a, b);
        let energy = |table: &Table, subcarrier| {
            table
                .difference(pair, subcarrier)
                .map(|entry| entry.norm_sqr())
                .sum::<f64>()
        };
        let subcarriers = 0..self.coherence.len();
        powers.clear();
        match self.description {
            Description::Flat => {
                powers.extend([self.covariance(pair, 0, 0).re, energy(&self.direct, 0)])
            }
            Description::Energies => {
                powers.extend(subcarriers.map(|subcarrier| energy(&self.signals, subcarrier)))
            }
            Description::Modes => {
                let differing: Vec<usize> = subcarriers
                    .filter(|&k| energy(&self.signals, k) > 0.0)
                    .collect();
                let size = differing.len();
                let covariance = Array2::from_shape_fn((size, size), |(i, j)| {
                    self.covariance(pair, differing[i], differing[j])
                });
                let means = differing
                    .iter()
                    .flat_map(|&k| self.direct.difference(pair, k))
                    .collect();
                let means = Array2::from_shape_vec((size, self.direct.width), means)
                    .expect("the lengths agree");
                powers.extend(
                    independent_modes(covariance, means, &self.gains)
                        .iter()
                        .flat_map(|mode| [mode.scattered, mode.direct]),
                );
            }
        }
    }

    /// The modes of a pair with this description.
    pub(super) fn modes(&self, powers: &[f64]) -> Vec<Mode> {
        if let Description::Energies = self.description {
            let differing: Vec<usize> = (0..powers.len()).filter(|&k| powers[k] > 0.0).collect();
            let size = differing.len();
            let covariance = Array2::from_shape_fn((size, size), |(i, j)| {
                let (k, l) = (differing[i], differing[j]);
                self.coherence(k, l) * (powers[k] * powers[l]).sqrt()
            });
            return independent_modes(covariance, Array2::zeros((size, 0)), &[]);
        }
        powers
            .as_chunks()
            .0
            .iter()
            .map(|&[scattered, direct]| Mode { scattered, direct })
            .collect()
    }

    #[inline]
    fn covariance(&self, pair: (usize, usize), k: usize, l: usize) -> Complex64 {
        let correlated = self
            .correlated
            .as_ref()
            .unwrap_or(&self.signals)
            .difference(pair, k);
        let product: Complex64 = self
            .signals
            .difference(pair, l)
            .zip(correlated)
            .map(|(a, b)| a.conj() * b)
            .sum();
        self.coherence(k, l) * product
    }

    fn coherence(&self, k: usize, l: usize) -> Complex64 {
        if k >= l {
            self.coherence[k - l]
        } else {
            self.coherence[l - k].conj()
        }
    }
}

/// Splits Gaussian vectors with one `covariance`, and a column of `means` each, into their modes. With
/// `gains`, each vector's covariance is scaled by its own, and it has modes of its own.
fn independent_modes(
    mut covariance: Array2<Complex64>,
    mut means: Array2<Complex64>,
    gains: &[f64],
) -> Vec<Mode> {
    diagonalize(&mut covariance, &mut means);
    let mode = |index: usize| Mode {
        scattered: covariance[(index, index)].re.max(0.0),
        direct: means.row(index).iter().map(Complex64::norm_sqr).sum(),
    };
    let mut modes: Vec<Mode> = (0..covariance.nrows()).map(mode).collect();
    if !gains.is_empty() {
        let apart = means.indexed_iter().map(|((index, vector), mean)| Mode {
            scattered: modes[index].scattered * gains[vector],
            direct: mean.norm_sqr(),
        });
        modes = apart.collect();
    }
    modes.sort_by(|a, b| a.scattered.total_cmp(&b.scattered));
    modes
}
