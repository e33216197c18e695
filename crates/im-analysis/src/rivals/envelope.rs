//! Upper bounds on the Chernoff bound M of a difference d, from a few numbers about d.
//!
//! In the notation of [`gain`](super::gain), let q₁ = Σ dᴴ·R_t·d over the uses, a = t/(K + 1), and
//! q₂ = Σᵢ ‖μᵢ‖²/max(λᵢ, 1). No eigenvalue of C exceeds its trace, which is q₁/(K + 1), so
//!
//! M ≤ exp(−t·q₂/(1 + a·q₁)) / Πᵢ (1 + a·λᵢ·q₁).
//!
//! That confines the differences of large M to an ellipsoid. With the extreme eigenvalues of the two quadratic
//! forms it also bounds M by ‖d‖² alone, which on one use of an isotropic channel is M itself.
//!
//! Over several uses the determinants are larger. det(I + x·C) is the sum of x^j times C's principal minors of
//! size j. By Oppenheim's inequality each is at least the same minor of the uses' correlation matrix, times the
//! product of the energies on those uses.

use ndarray::{Array2, ArrayView2, s};
use num_complex::Complex64;

use super::gain::Gain;
use im_channel::kernel::diagonalize;

/// The most transmit antennas whose quadratic forms are diagonalised and factorised.
pub(super) const MAX_ANTENNAS: usize = 128;
/// Minors of one size are all computed if there are at most this many.
const MAX_MINORS: f64 = 7000.0;
/// What rounding may add to an eigenvalue or a pivot of a matrix whose entries are about 1.
const ROUNDING: f64 = 1e-11;
/// The intervals into which the range of q₁ is cut to find an ellipsoid's radius.
const INTERVALS: usize = 128;

#[derive(Debug)]
pub(super) struct Envelope {
    /// 1/(K + 1).
    scattered: f64,
    /// The eigenvalues of R_r, and how often each occurs.
    receive: Vec<(f64, f64)>,
    /// Limits on q₁/‖d‖², and the least q₂/‖d‖².
    least_transmit: f64,
    most_transmit: f64,
    least_direct: f64,
    /// For each size from 0, at most the least principal minor of the uses' correlation matrix. Zeros are left out.
    minors: Vec<f64>,
}

impl Envelope {
    /// For a unit of `uses`, whose differences have at most `entries` on one use.
    pub(super) fn new(gain: &Gain, uses: usize, entries: usize) -> Self {
        let model = &*gain.model;
        let (rows, columns) = (model.receive_antennas, model.transmit_antennas);
        let scattered = model.coherence[0].re;
        let [least_transmit, most_transmit] = model.transmit.as_ref().map_or([1.0; 2], |matrix| {
            let coupling = strongest_coupling(matrix, entries);
            let [least, most] = match columns <= MAX_ANTENNAS {
                true => extreme_eigenvalues(matrix.clone()),
                false => [0.0, f64::MAX],
            };
            [least.max(1.0 - coupling), most.min(1.0 + coupling)]
        });
        let least_direct = match model.mean {
            // In AWGN the columns of H are orthogonal, and each has the power n_r.
            _ if scattered == 0.0 && rows >= columns => rows as f64,
            Some(_) if columns <= MAX_ANTENNAS => extreme_eigenvalues(direct_form(gain))[0],
            _ => 0.0,
        };
        let correlation = |(k, l)| model.coherence(k * gain.stride, l * gain.stride) / scattered;
        Self {
            scattered,
            receive: (model.eigenvalues.iter())
                .map(|(eigenvalue, directions)| (*eigenvalue, directions.len() as f64))
                .collect(),
            least_transmit,
            most_transmit,
            least_direct,
            minors: match scattered > 0.0 {
                true => least_minors(Array2::from_shape_fn((uses, uses), correlation)),
                false => vec![1.0; 2],
            },
        }
    }

    /// A limit on ln M at `t`, as a function of ‖d‖². `others` are the least energies of all uses but the
    /// strongest: the more unevenly the energy is spread, the larger M can be.
    pub(super) fn by_distance(&self, t: f64, others: &[f64]) -> impl Fn(f64) -> f64 {
        // The elementary symmetric polynomials of `others`.
        let mut sums = vec![0.0; self.minors.len().min(others.len() + 2)];
        sums[0] = 1.0;
        for energy in others {
            (1..sums.len())
                .rev()
                .for_each(|j| sums[j] += energy * sums[j - 1]);
        }
        let (a, elsewhere) = (t * self.scattered, others.iter().sum::<f64>());
        move |distance| {
            let strongest = (distance - elsewhere).max(0.0);
            let log_determinant = |&(eigenvalue, copies): &(f64, f64)| {
                let x = a * eigenvalue * self.least_transmit;
                let terms =
                    (1..sums.len()).map(|j| self.minors[j] * (sums[j] + strongest * sums[j - 1]));
                copies * libm::log1p(terms.rev().fold(0.0, |sum, term| (sum + term) * x))
            };
            -self.receive.iter().map(log_determinant).sum::<f64>()
                - t * self.least_direct * distance / (1.0 + a * self.most_transmit * distance)
        }
    }

    /// The q₁ on one more use beyond which M falls by more than the factor e^`slack`. `innovation` is the share
    /// of that use's fading that the earlier uses do not foretell.
    pub(super) fn further_reach(&self, t: f64, innovation: f64, slack: f64) -> f64 {
        // Πᵢ (1 + x·λᵢ) is least if the whole trace of R_r lies in eigenvalues as large as its largest.
        let largest = self
            .receive
            .iter()
            .fold(0.0, |most, direction| direction.0.max(most));
        let trace: f64 = self
            .receive
            .iter()
            .map(|(eigenvalue, copies)| eigenvalue * copies)
            .sum();
        libm::expm1(slack * largest / trace) / (t * self.scattered * innovation * largest)
    }

    /// The largest weight w that is useful in the form w·q₁ + q₂.
    pub(super) fn natural_weight(&self) -> f64 {
        self.scattered
            * self
                .receive
                .iter()
                .map(|direction| direction.1)
                .sum::<f64>()
    }

    /// For any w ≥ 0, a limit on w·q₁ + q₂ over the differences with ln M > `level` and ‖d‖² ≤ `furthest`.
    pub(super) fn radius(&self, t: f64, level: f64, furthest: f64) -> impl Fn(f64) -> f64 + use<> {
        let a = t * self.scattered;
        let slack = |q: f64| {
            let logs = (self.receive.iter())
                .map(|(eigenvalue, copies)| copies * libm::log1p(a * eigenvalue * q));
            -level - logs.sum::<f64>()
        };
        let (mut low, mut high) = (0.0, self.most_transmit * furthest);
        for _ in 0..64 {
            let middle = (low + high) / 2.0;
            *(if slack(middle) > 0.0 {
                &mut low
            } else {
                &mut high
            }) = middle;
            if high - low < 1e-3 * high {
                break;
            }
        }
        let step = high / INTERVALS as f64;
        let corners: [_; INTERVALS] = std::array::from_fn(|number| {
            let (start, end) = (number as f64 * step, (number + 1) as f64 * step);
            (end, (1.0 + a * end) * slack(start).max(0.0) / t)
        });
        move |weight| (corners.iter()).fold(0.0, |most, (q1, q2)| (weight * q1 + q2).max(most))
    }
}

/// The matrix of the quadratic form q₂.
pub(super) fn direct_form(gain: &Gain) -> Array2<Complex64> {
    let (model, size) = (&*gain.model, gain.model.transmit_antennas);
    Array2::from_shape_fn((size, size), |(i, j)| {
        let Some(mean) = &model.mean else {
            return Complex64::ZERO;
        };
        let terms = model
            .eigenvalues
            .iter()
            .flat_map(|(eigenvalue, directions)| {
                (directions.clone())
                    .map(move |row| mean[(row, i)].conj() * mean[(row, j)] / eigenvalue.max(1.0))
            });
        terms.sum()
    })
}

/// Limits on the eigenvalues of a positive semi-definite `matrix`.
fn extreme_eigenvalues(mut matrix: Array2<Complex64>) -> [f64; 2] {
    let size = matrix.nrows();
    diagonalize(&mut matrix, &mut Array2::zeros((size, 0)));
    let values = || matrix.diag().into_iter().map(|value| value.re);
    let (least, most) = (
        values().fold(f64::MAX, f64::min),
        values().fold(0.0, f64::max),
    );
    [(least - ROUNDING * most).max(0.0), most * (1.0 + ROUNDING)]
}

/// By Gershgorin's theorem, how far from 1 an eigenvalue of a principal submatrix of size `entries` can be.
fn strongest_coupling(correlation: &Array2<Complex64>, entries: usize) -> f64 {
    let of_row = |(antenna, row): (usize, ndarray::ArrayView1<'_, Complex64>)| {
        let mut sizes: Vec<f64> = row.iter().map(|entry| entry.norm_sqr().sqrt()).collect();
        let own = sizes.swap_remove(antenna);
        sizes.sort_unstable_by(|a, b| b.total_cmp(a));
        (own - 1.0).abs() + sizes.iter().take(entries - 1).sum::<f64>()
    };
    (correlation.rows().into_iter().enumerate())
        .map(of_row)
        .fold(0.0, f64::max)
}

/// See [`Envelope::minors`]. `matrix` is Toeplitz, so the minors that hold its first row stand for all.
fn least_minors(matrix: Array2<Complex64>) -> Vec<f64> {
    /// Extends the minor `value` by each of the first `choices` rows of its Schur complement.
    fn extend(
        complement: ArrayView2<'_, Complex64>,
        choices: usize,
        value: f64,
        least: &mut [f64],
    ) {
        for row in 0..choices {
            let pivot = complement[(row, row)].re - ROUNDING;
            if pivot <= 0.0 {
                return least.fill(0.0);
            }
            least[0] = least[0].min(value * pivot);
            if least.get(1).is_some_and(|&larger| larger > 0.0) {
                let rest = complement.slice(s![row.., row..]);
                let size = rest.nrows() - 1;
                let next = Array2::from_shape_fn((size, size), |(i, j)| {
                    rest[(i + 1, j + 1)] - rest[(i + 1, 0)] * rest[(0, j + 1)] / rest[(0, 0)].re
                });
                extend(next.view(), size, value * pivot, &mut least[1..]);
            }
        }
    }
    let (uses, mut count) = (matrix.nrows(), 1.0);
    let is_affordable = |size: &usize| {
        count *= (uses + 1 - size) as f64 / (size - 1) as f64;
        count <= MAX_MINORS
    };
    let mut minors = vec![1.0; 2 + (2..=uses).take_while(is_affordable).count()];
    extend(matrix.view(), 1, 1.0, &mut minors[1..]);
    // No pivot of a larger minor is below the least eigenvalue.
    let [least, _] = extreme_eigenvalues(matrix);
    (minors.len()..=uses).for_each(|size| minors.push(minors[size - 1] * least));
    minors.retain(|&minor| minor > 0.0);
    minors
}
