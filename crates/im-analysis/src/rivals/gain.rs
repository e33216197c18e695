//! What the channel makes of a difference d: the statistics of z = H·d over the uses where d is not zero.
//!
//! z is Gaussian. Along the i-th eigenvector of the receive correlation, with the eigenvalue λᵢ, it has
//! a mean μᵢ and the covariance λᵢ·C, where C\[k, l\] = ρ(k − l)·d_lᴴ·R_t·d_k and ρ is the transform of the
//! delay profile. So with Aᵢ = I + t·λᵢ·C,
//!
//! E\[exp(−t·‖z‖²)\] = Πᵢ exp(−t·μᵢᴴ·Aᵢ⁻¹·μᵢ) / det Aᵢ.
//!
//! At t = 1/4σ² this is the Chernoff bound on the probability that the rival wins.

use std::sync::Arc;

use im_channel::{Channel, Correlation, Fading};
use im_core::kernel::ComplexLanes;
use im_core::{Rng, System};
use ndarray::Array2;
use num_complex::Complex64;

use super::difference::Difference;
use super::random::Random;
use crate::Error;
use im_channel::kernel::diagonalize;

/// The most correlated antennas at the transmitter, whose matrix is held, and at the receiver, whose
/// matrix is diagonalised.
const MAX_CORRELATED: [usize; 2] = [1024, 128];

/// What does not change from one difference to the next.
#[derive(Debug)]
pub(super) struct Model {
    pub(super) receive_antennas: usize,
    pub(super) transmit_antennas: usize,
    /// ρ at each lag between the uses of a frame, times the scattered power.
    pub(super) coherence: Vec<Complex64>,
    /// R_t, unless it is the identity.
    pub(super) transmit: Option<Array2<Complex64>>,
    /// The eigenvalues of R_r, each with the directions that have it.
    pub(super) eigenvalues: Vec<(f64, std::ops::Range<usize>)>,
    /// Its eigenvectors as conjugated rows, unless it is the identity.
    basis: Option<Array2<Complex64>>,
    /// E\[H\] in that basis, unless it is zero.
    pub(super) mean: Option<Array2<Complex64>>,
    kinds_of_pairs: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Gain {
    pub(super) model: Arc<Model>,
    /// How far apart the uses of a unit lie in the frame.
    pub(super) stride: usize,
    /// The uses on which the difference in hand is not zero.
    size: usize,
    /// The lower triangles of C and of the Cholesky factor of A, `[use][use]`.
    covariance: Vec<Complex64>,
    factor: Vec<Complex64>,
    /// μ, or some other vector for each direction, `[direction][use]`.
    means: Vec<Complex64>,
    /// R_t·d on one use, and other short vectors.
    scratch: Vec<Complex64>,
}

/// What evaluates a candidate, and t = 1/4σ².
pub(super) type Scales<'a> = (&'a mut Gain, &'a mut Difference, f64);

impl Gain {
    pub(super) fn new(system: &System, fading: &Fading, stride: usize) -> Result<Self, Error> {
        let (rows, columns) = (fading.receive_antennas(), fading.transmit_antennas());
        let matrix = |correlation: Option<&Correlation>, end, antennas, max| match correlation {
            Some(_) if antennas > max => Err(Error::CorrelatedAntennas { end, antennas, max }),
            _ => Ok(correlation.map(|correlation| {
                Array2::from_shape_fn((antennas, antennas), |(i, j)| correlation.entry(i, j))
            })),
        };
        let [most_columns, most_rows] = MAX_CORRELATED;
        let transmit = matrix(
            fading.transmit_correlation(),
            "transmit",
            columns,
            most_columns,
        )?;
        let receive = matrix(fading.receive_correlation(), "receive", rows, most_rows)?;
        let mut mean = (fading.rician_k() > 0.0)
            .then(|| Array2::from_shape_fn((rows, columns), |(r, t)| fading.mean(r, t)));
        let (mut eigenvalues, mut basis) = (vec![(1.0, 0..rows)], None);
        if let Some(mut receive) = receive {
            let basis = basis.insert(Array2::eye(rows));
            diagonalize(&mut receive, basis);
            eigenvalues = (0..rows)
                .map(|i| (receive[(i, i)].re.max(0.0), i..i + 1))
                .collect();
            // Written out, since a library's product rounds differently from machine to machine.
            mean = mean.map(|mean| {
                Array2::from_shape_fn((rows, columns), |(i, t)| {
                    (0..rows).map(|r| basis[(i, r)] * mean[(r, t)]).sum()
                })
            });
        }
        let spacing = usize::from(system.layout().is_ofdm());
        let coherence = |lag: usize| {
            fading
                .profile()
                .coherence(lag * spacing, system.subcarriers())
                * fading.scattered_power()
        };
        let depends_on_spacing = |matrix: &Array2<Complex64>| {
            (matrix.indexed_iter())
                .all(|((i, j), &entry)| i * j == 0 || entry == matrix[(i - 1, j - 1)])
        };
        let model = Model {
            kinds_of_pairs: match &transmit {
                _ if mean.is_some() && fading.line_of_sight().is_some() => columns * columns,
                Some(matrix) if !depends_on_spacing(matrix) => columns * columns,
                None if mean.is_none() => 1,
                _ => 2 * columns,
            },
            receive_antennas: rows,
            transmit_antennas: columns,
            coherence: (0..system.channel_uses()).map(coherence).collect(),
            transmit,
            eigenvalues,
            basis,
            mean,
        };
        Ok(Self {
            model: Arc::new(model),
            stride,
            size: 0,
            covariance: Vec::new(),
            factor: Vec::new(),
            means: Vec::new(),
            scratch: Vec::new(),
        })
    }

    /// Among how many pairs of transmit antennas the most alike have to be looked for.
    pub(super) fn kinds_of_pairs(&self) -> usize {
        self.model.kinds_of_pairs
    }

    /// Whether the channel treats every direction of the transmit array alike, so that on one use the Chernoff
    /// bound depends on ‖d‖ alone: i.i.d. Rayleigh fading at the transmitter, AWGN, or one antenna.
    pub(super) fn is_isotropic(&self) -> bool {
        let model = &*self.model;
        model.transmit_antennas == 1
            || model.coherence[0] == Complex64::ZERO
            || (model.transmit.is_none() && model.mean.is_none())
    }

    /// A 128-bit hash of C and μ for the difference in hand. Differences that share it have the same moments
    /// but for rounding errors.
    pub(super) fn fingerprint(&self) -> u128 {
        const ODD: u128 = 0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645;
        let size = self.size;
        // Adding this drops the last 8 bits of the largest variance, and as much of every other number.
        let variances = self.covariance.iter().step_by(size + 1).take(size);
        let offset = libm::scalbn(
            384.0,
            libm::ilogb(variances.fold(1e-30, |most, entry| entry.re.max(most))),
        );
        let triangle = (0..size).flat_map(|k| &self.covariance[k * size..=k * size + k]);
        triangle
            .chain(&self.means)
            .fold(size as u128, |hash, value| {
                let [re, im] =
                    [value.re, value.im].map(|part| u128::from((part + offset).to_bits()));
                let mixed = (hash ^ (re << 64 | im)).wrapping_mul(ODD);
                (mixed ^ mixed >> 64).wrapping_mul(ODD).rotate_left(64)
            })
    }

    /// A lower limit on the share of the fading on use `offset` that does not follow from that on the `earlier` uses.
    pub(super) fn innovation(&self, earlier: &[usize], offset: usize) -> f64 {
        // It is the last pivot of the uses' correlation matrix. Where that is nearly singular, rounding spoils it.
        const SCALE: f64 = 1e12;
        let (size, model) = (earlier.len() + 1, &*self.model);
        let row = |k: usize| earlier.get(k).unwrap_or(&offset) * self.stride;
        let entries = (0..size * size)
            .map(|at| model.coherence(row(at / size), row(at % size)) / model.coherence[0]);
        let mut factor = vec![Complex64::ZERO; size * size];
        cholesky(&Vec::from_iter(entries), SCALE, size, &mut factor);
        let pivots = || {
            factor
                .iter()
                .step_by(size + 1)
                .map(|pivot| pivot.re / SCALE)
        };
        let volume: f64 = pivots().product();
        if volume > 1e-8 {
            0.99 * factor[size * size - 1].re / SCALE
        } else {
            0.0
        }
    }

    /// Takes `difference` in hand.
    pub(super) fn load(&mut self, difference: &Difference) {
        let (model, size) = (&*self.model, difference.uses.len());
        self.size = size;
        self.covariance.resize(size * size, Complex64::ZERO);
        self.factor.resize(size * size, Complex64::ZERO);
        for (k, &offset) in difference.uses.iter().enumerate() {
            self.scratch.clear();
            let antennas = difference.antennas.iter();
            match &model.transmit {
                Some(matrix) => (self.scratch)
                    .extend(antennas.map(|&row| times(matrix, row, difference, offset))),
                None => (self.scratch).extend(difference.at(offset).map(|entry| entry.1)),
            }
            for (l, &other) in difference.uses[..=k].iter().enumerate() {
                let products = difference.at(other).zip(&self.scratch);
                let product: Complex64 = products.map(|((_, d), rd)| d.conj() * rd).sum();
                self.covariance[k * size + l] =
                    model.coherence(offset * self.stride, other * self.stride) * product;
            }
        }
        self.means.clear();
        if let Some(mean) = &model.mean {
            for direction in 0..model.receive_antennas {
                let uses = difference.uses.iter();
                (self.means).extend(uses.map(|&offset| times(mean, direction, difference, offset)));
            }
        }
    }

    /// ln E\[exp(−t·‖z‖²)\] for the difference in hand.
    pub(super) fn log_moment(&mut self, t: f64) -> f64 {
        let (size, mut sum, mut determinant) = (self.size, 0.0, 1.0);
        for (eigenvalue, directions) in &self.model.eigenvalues {
            cholesky(&self.covariance, t * eigenvalue, size, &mut self.factor);
            for k in 0..size {
                determinant *= self.factor[k * size + k].re;
                if determinant > 1e250 {
                    sum += libm::log(std::mem::replace(&mut determinant, 1.0));
                }
            }
            let copies = directions.len() as f64;
            let means = self.means.chunks_exact(size);
            for mean in means.take(directions.end).skip(directions.start) {
                self.scratch.clear();
                self.scratch.extend(mean);
                forward(&self.factor, &mut self.scratch);
                let spread = self
                    .scratch
                    .iter()
                    .zip(self.factor.iter().step_by(size + 1));
                sum += t / copies
                    * spread
                        .map(|(v, pivot)| v.norm_sqr() / pivot.re)
                        .sum::<f64>();
            }
        }
        // All directions share one eigenvalue, or each has its own.
        let copies = self.model.receive_antennas / self.model.eigenvalues.len();
        -(copies as f64) * (sum + libm::log(determinant))
    }

    /// Turns one `lane` of `h`, an ordinary draw, into a draw whose density has the further factor
    /// exp(−t·‖z‖²). `difference` must be in hand, and `first` is the row of its unit's first use.
    ///
    /// That density is the posterior of H once z + e is seen to be 0, for e ~ CN(0, I/t). A Gaussian
    /// draw becomes one from its posterior by taking away the regression of H on its own z + e.
    pub(super) fn tilt(
        &mut self,
        (difference, first): (&Difference, usize),
        t: f64,
        rng: &mut Rng,
        (h, lane): (&mut [ComplexLanes], usize),
    ) {
        let (model, size) = (&*self.model, self.size);
        if model.coherence[0] == Complex64::ZERO {
            return;
        }
        let (rows, columns) = (model.receive_antennas, model.transmit_antennas);
        let seen = &mut self.means;
        seen.clear();
        for receive in 0..rows {
            seen.extend(difference.uses.iter().map(|&offset| {
                let row = first + offset * self.stride;
                let z = received(
                    difference,
                    offset,
                    &h[row * rows * columns..],
                    rows,
                    receive,
                    lane,
                );
                z + gaussian(rng) / t.sqrt()
            }));
        }
        model.change_basis(seen, false, &mut self.scratch);
        for (eigenvalue, directions) in &model.eigenvalues {
            cholesky(&self.covariance, t * eigenvalue, size, &mut self.factor);
            for vector in seen[directions.start * size..directions.end * size].chunks_mut(size) {
                forward(&self.factor, vector);
                backward(&self.factor, vector);
                vector.iter_mut().for_each(|entry| *entry *= t * eigenvalue);
            }
        }
        model.change_basis(seen, true, &mut self.scratch);

        let mut regress = |antenna: usize| {
            self.scratch.clear();
            self.scratch
                .extend(difference.uses.iter().map(|&offset| match &model.transmit {
                    Some(matrix) => times(matrix, antenna, difference, offset).conj(),
                    None => difference.entry(offset, antenna).conj(),
                }));
            for (row, gains) in h.chunks_exact_mut(rows * columns).enumerate() {
                self.scratch.truncate(size);
                for (k, &offset) in difference.uses.iter().enumerate() {
                    let coherence = model.coherence(row, first + offset * self.stride);
                    self.scratch.push(coherence * self.scratch[k]);
                }
                for (gain, seen) in gains[antenna * rows..]
                    .iter_mut()
                    .zip(seen.chunks_exact(size))
                {
                    let terms = self.scratch[size..].iter().zip(seen);
                    let change: Complex64 = terms.map(|(weight, seen)| weight * seen).sum();
                    gain.set_f64(lane, gain.get_f64(lane) - change);
                }
            }
        };
        match model.transmit {
            Some(_) => (0..columns).for_each(regress),
            None => difference
                .antennas
                .iter()
                .for_each(|&antenna| regress(antenna)),
        }
    }
}

impl Model {
    /// E\[H(`row`)·H(`other`)*\].
    pub(super) fn coherence(&self, row: usize, other: usize) -> Complex64 {
        let value = self.coherence[row.abs_diff(other)];
        if row >= other { value } else { value.conj() }
    }

    /// Takes `vectors`, `[receive antenna][use]`, to the eigenvectors of R_r, or `back` from them.
    fn change_basis(&self, vectors: &mut Vec<Complex64>, back: bool, scratch: &mut Vec<Complex64>) {
        let Some(basis) = &self.basis else { return };
        let (rows, size) = (self.receive_antennas, vectors.len() / self.receive_antennas);
        let entry = |to, from| match back {
            true => basis[(from, to)].conj(),
            false => basis[(to, from)],
        };
        scratch.clear();
        scratch.extend((0..rows * size).map(|at| {
            let terms =
                (0..rows).map(|from| entry(at / size, from) * vectors[from * size + at % size]);
            terms.sum::<Complex64>()
        }));
        std::mem::swap(vectors, scratch);
    }
}

/// One entry of `matrix`·d at use `offset`.
fn times(
    matrix: &Array2<Complex64>,
    row: usize,
    difference: &Difference,
    offset: usize,
) -> Complex64 {
    let terms = difference.at(offset);
    terms.map(|(antenna, d)| matrix[(row, antenna)] * d).sum()
}

/// One entry of z at use `offset`, whose channel starts `h`.
pub(super) fn received(
    difference: &Difference,
    offset: usize,
    h: &[ComplexLanes],
    rows: usize,
    receive: usize,
    lane: usize,
) -> Complex64 {
    let terms = difference.at(offset);
    terms
        .map(|(antenna, d)| h[antenna * rows + receive].get_f64(lane) * d)
        .sum()
}

/// CN(0, 1), by Marsaglia's polar method.
pub(super) fn gaussian(rng: &mut Rng) -> Complex64 {
    loop {
        let point = Complex64::new(2.0 * rng.share() - 1.0, 2.0 * rng.share() - 1.0);
        let square = point.norm_sqr();
        if square < 1.0 {
            return point * (-libm::log(square) / square).sqrt();
        }
    }
}

/// I + `scale`·C = L·D·Lᴴ. `out` gets D on its diagonal, and the unit triangle L below it.
fn cholesky(covariance: &[Complex64], scale: f64, size: usize, out: &mut [Complex64]) {
    for k in 0..size {
        for l in 0..=k {
            let mut value = covariance[k * size + l] * scale;
            for j in 0..l {
                value -= out[k * size + j] * out[l * size + j].conj() * out[j * size + j].re;
            }
            out[k * size + l] = match l == k {
                true => (1.0 + value.re.max(0.0)).into(),
                false => value / out[l * size + l].re,
            };
        }
    }
}

/// v ← L⁻¹·v.
fn forward(factor: &[Complex64], vector: &mut [Complex64]) {
    let size = vector.len();
    for k in 1..size {
        for l in 0..k {
            vector[k] -= factor[k * size + l] * vector[l];
        }
    }
}

/// v ← L⁻ᴴ·D⁻¹·v.
fn backward(factor: &[Complex64], vector: &mut [Complex64]) {
    let size = vector.len();
    for k in (0..size).rev() {
        vector[k] /= factor[k * size + k].re;
        for l in k + 1..size {
            vector[k] -= factor[l * size + k].conj() * vector[l];
        }
    }
}
