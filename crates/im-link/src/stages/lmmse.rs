//! The linear estimate of H with the least mean square error, from Z = H + W with white W of variance s.
//!
//! Along the eigenvectors of H's covariance, H less its mean splits into uncorrelated *modes*, and W stays white. A
//! mode of power λ is estimated as λ/(λ + s) times what is observed of it.
//!
//! The covariance of built-in fading is a Kronecker product over subcarriers, transmit antennas and receive antennas,
//! so each of the three is rotated by itself. For any other channel the mean and the covariance are measured, from
//! draws that are the same in every run.

use std::mem::swap;

use im_channel::kernel::{diagonalize, rotation};
use im_channel::{Channel, Fading};
use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Cx, LANES, Real, memory, vectorize};
use im_core::{Complex64, Rng};
use ndarray::Array2;
use num_complex::Complex32;

use super::Place;
use crate::{Effects, Error, Fades, Model, Steering, buffer};

/// The largest covariance matrix that is diagonalised, which takes some seconds.
const MAX_SIZE: usize = 256;
/// The frames from which a covariance is measured. The estimate's mean square error then exceeds the least possible by
/// a share of about the matrix's size over this.
const MEASURED_FRAMES: usize = 1 << 15;
/// A mode of the subcarriers with less than this share of the power is rounding error.
const NEGLIGIBLE: f64 = 1e-13;

pub(super) struct Lmmse {
    /// It repeats along H. Empty if it is zero.
    mean: Vec<Complex32>,
    /// From H to its modes.
    rotations: Vec<Rotation>,
    /// Of each mode.
    powers: Vec<f32>,
    scratch: [Vec<ComplexLanes>; 2],
}

/// A matrix with orthonormal rows, which acts on the entries that lie `stride` apart.
struct Rotation {
    matrix: Array2<Complex32>,
    stride: usize,
}

impl Lmmse {
    /// For the channel of `model` as it reaches the pilots, with so many `columns`.
    pub(super) fn new(model: &Model, columns: usize) -> Result<Self, Error> {
        let (effects, gains) = (&model.effects, model.rows() * columns);
        let subcarriers = model.system.subcarriers();
        let mut lmmse = Self {
            mean: Vec::new(),
            rotations: Vec::new(),
            powers: Vec::new(),
            scratch: [buffer(subcarriers * gains)?, buffer(subcarriers * gains)?],
        };
        let has_own = effects.has_own(Place::Channel);
        // Whether H is the frequency response of the paths that were drawn.
        let has_paths = subcarriers > 1
            && !(model.is_independent() || model.channel.is_per_subcarrier() || has_own)
            && !matches!(effects.steering, Some(Steering::ZeroForcing));
        let of_subcarriers = match has_paths {
            true => lmmse.rotate_subcarriers(model, gains)?,
            false => vec![1.0; subcarriers],
        };
        let powers = match model.fading() {
            Some(fading) if effects.steering.is_none() && !has_own => {
                let of_matrix = lmmse.rotate_antennas(fading, effects, columns)?;
                products(&of_subcarriers, &of_matrix).collect()
            }
            _ if model.is_independent() && !has_own => {
                lmmse.measure(model, gains, gains)?.repeat(subcarriers)
            }
            _ => lmmse.measure(model, subcarriers * gains, of_subcarriers.len() * gains)?,
        };
        lmmse.powers = powers.into_iter().map(|power| power as f32).collect();
        Ok(lmmse)
    }

    pub(super) fn modes(&self) -> usize {
        self.powers.len()
    }

    /// Turns the true `h` into its estimate. `observe` adds the noise, of this `variance`, to the modes.
    pub(super) fn estimate(
        &mut self,
        h: &mut [ComplexLanes],
        variance: f64,
        observe: impl Fn(&mut [ComplexLanes]),
    ) {
        let (mut length, variance) = (self.split_into_modes(h), variance as f32);
        let [values, spare] = &mut self.scratch;
        let modes = match self.rotations[..] {
            [] => &mut *h,
            _ => &mut values[..length],
        };
        observe(modes);
        vectorize!(simd => for (mode, power) in modes.iter_mut().zip(&self.powers) {
            mode.store(mode.load(simd).scale(Real::splat(simd, power / (power + variance))));
        });
        for (number, rotation) in self.rotations.iter().enumerate().rev() {
            length = rotation.apply(&values[..length], true, if number == 0 { h } else { spare });
            swap(values, spare);
        }
        add(&self.mean, 1.0, h);
    }

    /// Takes the mean from `h`, and returns the number of modes. If there are rotations, the modes are in the first
    /// scratch buffer.
    fn split_into_modes(&mut self, h: &mut [ComplexLanes]) -> usize {
        add(&self.mean, -1.0, h);
        let ([values, spare], mut length) = (&mut self.scratch, h.len());
        for (number, rotation) in self.rotations.iter().enumerate() {
            let input = if number == 0 { &*h } else { &values[..length] };
            length = rotation.apply(input, false, spare);
            swap(values, spare);
        }
        length
    }

    /// Adds the rotation onto the responses that the paths can make. Returns the power of each for built-in fading.
    fn rotate_subcarriers(&mut self, model: &Model, gains: usize) -> Result<Vec<f64>, Error> {
        let subcarriers = model.system.subcarriers();
        let mut paths = match model.fading() {
            Some(fading) => fading.profile().paths(),
            None => Vec::from_iter((0..model.channel.taps()).map(|tap| (tap as f64, 1.0))),
        };
        // Behind a surface, even a line of sight fades.
        if model.effects.steering.is_some() {
            paths[0].1 = 1.0;
        }
        paths.retain(|&(_, power)| power > 0.0);
        memory::claim("the paths' phases", 24 * (subcarriers * paths.len()) as u64)?;
        let mut rows = Array2::from_shape_fn((paths.len(), subcarriers), |(path, subcarrier)| {
            rotation(paths[path].0, subcarrier, subcarriers).conj() * paths[path].1.sqrt()
        });
        // The responses of taps within one symbol are orthogonal already.
        if !model.has_sampled_taps() || model.channel.taps() > subcarriers {
            check_size(paths.len(), "paths between samples")?;
            let mut gram = Array2::from_shape_fn((paths.len(), paths.len()), |(i, j)| {
                let products = rows.row(i).into_iter().zip(rows.row(j));
                products.map(|(a, b)| a * b.conj()).sum()
            });
            diagonalize(&mut gram, &mut rows);
        }
        let power = |row: usize| rows.row(row).iter().map(Complex64::norm_sqr).sum::<f64>();
        let mut kept = Vec::from_iter((0..paths.len()).map(|row| (row, power(row))));
        kept.retain(|&(_, power)| power > NEGLIGIBLE * subcarriers as f64);
        self.rotations.push(Rotation {
            matrix: Array2::from_shape_fn((kept.len(), subcarriers), |(mode, subcarrier)| {
                single(rows[(kept[mode].0, subcarrier)] / kept[mode].1.sqrt())
            }),
            stride: gains,
        });
        Ok(kept.into_iter().map(|(_, power)| power).collect())
    }

    /// Takes the mean of built-in fading, and adds the rotations of its correlated antennas. Returns the power of each
    /// mode of a matrix.
    fn rotate_antennas(
        &mut self,
        fading: &Fading,
        effects: &Effects,
        columns: usize,
    ) -> Result<Vec<f64>, Error> {
        let rows = fading.receive_antennas();
        let gain = |column: usize| {
            (effects.group_gains.as_ref()).map_or(1.0, |all| all[column * all.len() / columns])
        };
        if fading.rician_k() > 0.0 {
            let mean = |place: usize| fading.mean(place % rows, place / rows) * gain(place / rows);
            self.mean = (0..rows * columns).map(mean).map(single).collect();
        }
        let mut of_columns = Vec::from_iter((0..columns).map(|column| gain(column).powi(2)));
        if let Some(correlation) = fading.transmit_correlation() {
            check_size(columns, "correlated antennas")?;
            // H = F_r·W·F_tᴴ, so the covariance of a row is the transpose of R_t.
            let entry = |(i, j)| correlation.entry(j, i) * gain(i) * gain(j);
            of_columns = self.rotate(Array2::from_shape_fn((columns, columns), entry), rows);
        }
        let mut of_rows = vec![1.0; rows];
        if let Some(correlation) = fading.receive_correlation() {
            check_size(rows, "correlated antennas")?;
            let entry = |(i, j)| correlation.entry(i, j);
            of_rows = self.rotate(Array2::from_shape_fn((rows, rows), entry), 1);
        }
        let powers = products(&of_columns, &of_rows);
        Ok(powers
            .map(|power| power * fading.scattered_power())
            .collect())
    }

    /// Adds the rotation onto the eigenvectors of `covariance`, and returns its eigenvalues.
    fn rotate(&mut self, mut covariance: Array2<Complex64>, stride: usize) -> Vec<f64> {
        let mut rows = Array2::eye(covariance.nrows());
        diagonalize(&mut covariance, &mut rows);
        self.rotations.push(Rotation {
            matrix: rows.mapv(single),
            stride,
        });
        Vec::from_iter(covariance.diag().iter().map(|power| power.re.max(0.0)))
    }

    /// Measures the mean of each run of so many `entries` of H, and then the covariance of the so many `modes` that
    /// the rotations make of a run. Adds its rotation, and returns its eigenvalues.
    fn measure(&mut self, model: &Model, entries: usize, modes: usize) -> Result<Vec<f64>, Error> {
        check_size(modes, "gains whose covariance must be measured")?;
        let mut model = model.clone();
        (model.effects.pilots, model.effects.selection) = (None, None);
        let (mut fades, mut rng) = (Fades::new(&model)?, Rng::new(0));
        let (mut mean, mut covariance) = (
            vec![Complex64::ZERO; entries],
            Array2::<Complex64>::zeros((modes, modes)),
        );
        let (mut h, mut frame) = (self.scratch[0].clone(), vec![Complex64::ZERO; modes]);
        let runs = h.len() / entries;
        let batches = (MEASURED_FRAMES / LANES).div_ceil(runs);
        let share = 1.0 / (batches * runs * LANES) as f64;
        for _ in 0..batches {
            for (place, gain) in fades.draw(&mut rng, 1.0)?[0][..h.len()].iter().enumerate() {
                let sum: Complex64 = (0..LANES).map(|lane| gain.get_f64(lane)).sum();
                mean[place % entries] += sum * share;
            }
        }
        self.mean = mean.into_iter().map(single).collect();
        for _ in 0..batches {
            let drawn = &fades.draw(&mut rng, 1.0)?[0][..runs * entries];
            h.copy_from_slice(drawn);
            let length = self.split_into_modes(&mut h);
            let values = if self.rotations.is_empty() {
                &h
            } else {
                &self.scratch[0]
            };
            for (run, lane) in values[..length]
                .chunks_exact(modes)
                .flat_map(|run| (0..LANES).map(move |lane| (run, lane)))
            {
                (frame.iter_mut().zip(run)).for_each(|(value, lanes)| *value = lanes.get_f64(lane));
                let sums = covariance.as_slice_mut().expect("it is contiguous");
                for (sums, a) in sums.chunks_exact_mut(modes).zip(&frame) {
                    (sums.iter_mut().zip(&frame)).for_each(|(sum, b)| *sum += a * b.conj());
                }
            }
        }
        Ok(self.rotate(covariance * Complex64::from(share), 1))
    }
}

impl Rotation {
    /// Writes the product with the matrix, or with its conjugate transpose, and returns its length.
    fn apply(
        &self,
        input: &[ComplexLanes],
        is_inverse: bool,
        output: &mut [ComplexLanes],
    ) -> usize {
        let matrix = if is_inverse {
            self.matrix.t()
        } else {
            self.matrix.view()
        };
        let (sign, stride) = (if is_inverse { -1.0 } else { 1.0 }, self.stride);
        let (read, written) = (matrix.ncols() * stride, matrix.nrows() * stride);
        vectorize!(simd => for (input, output) in input.chunks_exact(read).zip(output.chunks_exact_mut(written)) {
            for (row, output) in output.chunks_exact_mut(stride).enumerate() {
                for (first, output) in output.iter_mut().enumerate() {
                    let mut sum = Cx::zero(simd);
                    for column in 0..matrix.ncols() {
                        let weight = matrix[(row, column)];
                        let weight = Cx::splat(simd, Complex32::new(weight.re, sign * weight.im));
                        sum = sum.plus_product(weight, input[column * stride + first].load(simd));
                    }
                    output.store(sum);
                }
            }
        });
        input.len() / read * written
    }
}

fn add(mean: &[Complex32], sign: f32, h: &mut [ComplexLanes]) {
    vectorize!(simd => for (gain, mean) in h.iter_mut().zip(mean.iter().cycle()) {
        gain.store(gain.load(simd) + Cx::splat(simd, mean * sign));
    });
}

/// Each of `outer` times each of `inner`.
fn products(outer: &[f64], inner: &[f64]) -> impl Iterator<Item = f64> {
    (outer.iter()).flat_map(move |a| inner.iter().map(move |b| a * b))
}

fn single(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

fn check_size(size: usize, what: &str) -> Result<(), Error> {
    if size <= MAX_SIZE {
        return Ok(());
    }
    let rule = format!("ls for a channel with {size} {what}; lmmse takes at most {MAX_SIZE}");
    Err(Error::TooLarge("channel-estimator", "lmmse", rule))
}
