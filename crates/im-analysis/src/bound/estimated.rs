//! The exact union bound in Gaussian fading, for a receiver that uses an estimate Ĥ as if it were H.
//!
//! With z = Ĥ(x − x′) and r = (H − Ĥ)x + n, the rival x′ wins if D = ‖z‖² + 2·Re(zᴴr) is negative. z and r are jointly
//! Gaussian, and independent between the eigenvectors of the receive correlation, so D has a
//! [known distribution](super::contour). A component of H that has the variance c adds these variances, where w is that
//! of the pilots' noise:
//!
//! | Estimate | Ĥ | H − Ĥ | Their covariance |
//! | --- | --- | --- | --- |
//! | CSI error ε | (1 − ε)·c | ε·c | 0 |
//! | LMMSE | c²/(c + w) | c·w/(c + w) | 0 |
//! | Least squares | c + w | w | −w |
//!
//! A pair enters only through the inner products of x − x′ and x, on the uses where the words differ, within each
//! [`Part`]. Those do not depend on the SNR, so pairs that agree in them are merged once.

use std::ops::Range;

use im_channel::kernel::{diagonalize, rotation};
use im_channel::{Channel, Fading};
use im_core::{Cancel, System};
use ndarray::{Array2, Array4, ArrayView2, Axis, s};
use num_complex::Complex64;

use super::codebook::Table;
use super::contour::{Term, probability_below_zero};
use super::pairs::Pairs;
use super::pairwise::along_eigenvectors;
use super::tally::{COARSE, FINE, Tally};
use crate::Error;
use crate::checks::check_cancel;
use crate::listing::all_bits;

/// The most work at each SNR, in units of about a nanosecond. Beyond it, a mean over draws is quicker.
const MAX_WORK_AT_AN_SNR: f64 = 2e9;

/// Pilots from which the receiver has Z = H + W, with W ~ CN(0, σ²/`energy`) on every gain and subcarrier.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Pilots {
    pub energy: f64,
    /// Whether the estimate is Z itself, and not the LMMSE estimate.
    pub is_least_squares: bool,
}

/// Some rows of a matrix that maps the transmit antennas, and what the inner products of their outputs are for.
type Part = (Range<usize>, Role);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    /// The scattered gains. For LMMSE each eigenvalue of the transmit correlation has a part of its own.
    Scattered(f64),
    /// The noise in a least-squares estimate.
    PilotNoise,
    /// The line of sight in one receive direction.
    Mean(usize),
}

/// The covariance of a gain between the uses of a span, as a sum over eigenvalues of the whole frame's covariance.
type Band = Vec<(f64, Array2<Complex64>)>;

#[derive(Clone, Debug)]
pub(super) struct Estimated {
    csi_error: f64,
    pilots: Option<Pilots>,
    is_ofdm: bool,
    /// Each eigenvalue of the receive correlation, times the scattered power, and its multiplicity.
    directions: Vec<(f64, i32)>,
    parts: Vec<Part>,
    sets: Vec<Set>,
}

/// One set of [`Pairs`].
#[derive(Clone, Debug)]
struct Set {
    /// One for each span, or one for all if they are statistically alike.
    bands: Vec<Band>,
    /// The weight and the description of each class.
    classes: Vec<(f64, Vec<f64>)>,
}

impl Estimated {
    /// Without `pilots`, the estimate is that of the fading's CSI error.
    pub(super) fn new(
        system: &System,
        fading: &Fading,
        pilots: Option<Pilots>,
        cancel: &Cancel,
    ) -> Result<Self, Error> {
        let (receive, transmit) = (fading.receive_antennas(), fading.transmit_antennas());
        let is_lmmse = pilots.is_some_and(|pilots| !pilots.is_least_squares);
        let sets = Pairs::all(system);
        (sets.iter()).try_for_each(|pairs| pairs.check(150.0, 0.0, transmit))?;
        let (mut rows, mut parts) = (Vec::<Complex64>::new(), Vec::new());
        let mut add = |role, matrix: ArrayView2<'_, Complex64>| {
            let first = rows.len() / transmit;
            rows.extend(matrix);
            parts.push((first..first + matrix.nrows(), role));
        };
        let identity = Array2::eye(transmit);
        if let Some(correlation) = fading.transmit_correlation() {
            let (gains, mut factor) = along_eigenvectors(correlation, identity.clone())?;
            for (row, &gain) in gains.iter().enumerate() {
                (factor.row_mut(row)).map_inplace(|entry| *entry *= gain.sqrt());
                if is_lmmse {
                    add(Role::Scattered(gain), factor.slice(s![row..=row, ..]));
                }
            }
            if !is_lmmse {
                add(Role::Scattered(1.0), factor.view());
            }
        } else {
            add(Role::Scattered(1.0), identity.view());
        }
        if pilots.is_some() && !is_lmmse {
            add(Role::PilotNoise, identity.view());
        }
        let mean = Array2::from_shape_fn((receive, transmit), |(r, t)| fading.mean(r, t));
        let (gains, mean) = match fading.receive_correlation() {
            Some(correlation) => along_eigenvectors(correlation, mean)?,
            None => (vec![1.0], mean),
        };
        let copies = receive / gains.len();
        for direction in (0..gains.len()).filter(|_| fading.rician_k() > 0.0) {
            let own = direction * copies..(direction + 1) * copies;
            add(Role::Mean(direction), mean.slice(s![own, ..]));
        }
        let mut bound = Self {
            csi_error: fading.csi_error(),
            pilots,
            is_ofdm: system.layout().is_ofdm(),
            directions: (gains.iter())
                .map(|gain| (gain * fading.scattered_power(), copies as i32))
                .collect(),
            parts,
            sets: Vec::new(),
        };
        let (profile, subcarriers) = (fading.profile(), system.subcarriers());
        let is_joint = is_lmmse && bound.is_ofdm && !profile.is_independent();
        let mut paths = profile.paths();
        paths.retain(|path| path.1 > 0.0);
        for pairs in sets {
            let (modes, uses) = (pairs.most_modes(), pairs.span.channel_uses());
            let (entries, width) = (bound.entries(modes).count(), rows.len() / transmit);
            let components = if is_joint { paths.len() } else { 1 };
            let per_pair = 150 + 40 * entries + 2 * modes * (modes + 2) * width;
            let once = 30 * (components + paths.len()) * components * subcarriers;
            pairs.check(per_pair as f64, once as f64, width)?;
            // With delays between the samples, the estimate is worse towards the edges of the band.
            let spans = match is_joint && !profile.is_sampled() {
                true => pairs.spans(),
                false => 1,
            };
            let for_spreads = 10 * bound.parts.len() * components * uses * uses;
            let for_a_class = 2000 + 600 * modes.pow(3) + 5 * entries;
            let allowed = MAX_WORK_AT_AN_SNR / (spans * gains.len()) as f64;
            let most = (allowed - for_spreads as f64) / for_a_class as f64;
            pairs.check_classes(most >= 1.0)?;
            let classes = bound.classes(&pairs, &rows, most, cancel)?;
            let bands = if is_joint {
                joint_bands(&pairs, spans, &paths, subcarriers)
            } else {
                let at_lag = |lag| profile.coherence(lag * pairs.stride, subcarriers);
                let lags: Vec<Complex64> = (0..uses).map(at_lag).collect();
                let entry = |(k, l): (usize, usize)| match k >= l {
                    true => lags[k - l],
                    false => lags[l - k].conj(),
                };
                vec![vec![(1.0, Array2::from_shape_fn((uses, uses), entry))]]
            };
            bound.sets.push(Set { bands, classes });
        }
        Ok(bound)
    }

    /// The inner products that matter if `count` uses differ. Each is a part and two vectors, of which the first `count`
    /// are x − x′ on those uses and the others x.
    fn entries(&self, count: usize) -> impl Iterator<Item = (usize, usize, usize)> {
        let is_least_squares = self.pilots.is_some_and(|pilots| pilots.is_least_squares);
        let parts = self.parts.iter().enumerate();
        parts.flat_map(move |(part, (_, role))| {
            let matters = move |&(_, i, j): &(usize, usize, usize)| match role {
                Role::Scattered(_) => i < count || (j >= count && !is_least_squares),
                Role::PilotNoise => !self.is_ofdm || i % count == j % count,
                Role::Mean(_) => i < count,
            };
            (0..2 * count).flat_map(move |i| (0..=i).map(move |j| (part, i, j)).filter(matters))
        })
    }

    /// A description is the number of uses that differ, those uses, and the real and imaginary parts of its
    /// [entries](Self::entries). `rows` is the matrix of the parts.
    fn classes(
        &self,
        pairs: &Pairs,
        rows: &[Complex64],
        most: f64,
        cancel: &Cancel,
    ) -> Result<Vec<(f64, Vec<f64>)>, Error> {
        let signals = pairs.span.modulate(all_bits(&pairs.span).view())?;
        let (_, uses, antennas) = signals.dim();
        let width = rows.len() / antennas;
        let outputs = Table::of_products(&signals, width, |row, t| rows[row * antennas + t]);
        let signals = Table::of_signals(signals);
        let entries: Vec<Vec<_>> = (0..=pairs.most_modes())
            .map(|count| self.entries(count).collect())
            .collect();
        // The mean of two singular covariances is not singular, so over several uses only equal ones may merge.
        let mut tally = Tally::new(if uses == 1 { COARSE } else { FINE });
        let (mut differing, mut vectors, mut description) = (Vec::new(), Vec::new(), Vec::new());
        pairs.for_each(cancel, |pair, weight| {
            for pair in [pair, (pair.1, pair.0)] {
                // D is the same if both words are rotated on one use, so each difference is made to start with a real entry.
                differing.clear();
                differing.extend((0..uses).filter_map(|k| {
                    let first = signals.difference(pair, k).find(|d| d.norm_sqr() > 1e-24)?;
                    Some((k, first.conj() / first.norm_sqr().sqrt()))
                }));
                vectors.clear();
                description.clear();
                description.push(differing.len() as f64);
                for &(k, turn) in &differing {
                    description.push(k as f64);
                    vectors.extend(outputs.difference(pair, k).map(|entry| entry * turn));
                }
                for &(k, turn) in &differing {
                    vectors.extend(outputs.row(pair.0, k).iter().map(|entry| entry * turn));
                }
                for &(part, i, j) in &entries[differing.len()] {
                    let [a, b] = [i, j].map(|i| &vectors[i * width..][self.parts[part].0.clone()]);
                    let product: Complex64 = a.iter().zip(b).map(|(a, b)| a * b.conj()).sum();
                    description.extend([product.re, product.im]);
                }
                tally.add(&description, weight * pairs.scale() / 2.0)?;
            }
            pairs.check_classes(tally.len() as f64 <= most)
        })?;
        Ok(tally.into_classes().collect())
    }

    pub(super) fn ber(&self, noise_variance: f64, cancel: &Cancel) -> Result<f64, Error> {
        let pilot_noise = (self.pilots).map_or(0.0, |pilots| noise_variance / pilots.energy);
        let mut sum = 0.0;
        for Set { bands, classes } in &self.sets {
            for band in bands {
                let spreads = self.spreads(band, pilot_noise);
                for (weight, description) in classes {
                    check_cancel(cancel)?;
                    let noises = [noise_variance, pilot_noise];
                    let probability = self.error_probability(description, &spreads, noises);
                    sum += weight * probability / bands.len() as f64;
                }
            }
        }
        Ok(sum)
    }

    /// `[direction, part, use, use]`: the covariances of Ĥ and of H − Ĥ that the scattered gains give.
    fn spreads(&self, band: &Band, pilot_noise: f64) -> Array4<[Complex64; 2]> {
        let shares = |variance: f64| match self.pilots {
            None => [1.0 - self.csi_error, self.csi_error],
            Some(pilots) if pilots.is_least_squares => [1.0, 0.0],
            Some(_) => [variance, pilot_noise].map(|part| part / (variance + pilot_noise)),
        };
        let uses = band[0].1.nrows();
        let shape = (self.directions.len(), self.parts.len(), uses, uses);
        Array4::from_shape_fn(shape, |(direction, part, k, l)| {
            let (gain, Role::Scattered(own)) = (self.directions[direction].0, self.parts[part].1)
            else {
                return [Complex64::ZERO; 2];
            };
            [0, 1].map(|side| {
                let share = |eigenvalue: f64| gain * shares(gain * own * eigenvalue)[side];
                (band
                    .iter()
                    .map(|(eigenvalue, c)| c[(k, l)] * share(*eigenvalue)))
                .sum()
            })
        })
    }

    fn error_probability(
        &self,
        description: &[f64],
        spreads: &Array4<[Complex64; 2]>,
        [noise, pilot_noise]: [f64; 2],
    ) -> f64 {
        let count = description[0].round() as usize;
        let (uses, products) = description[1..].split_at(count);
        let use_of = |vector: usize| uses[vector % count].round() as usize;
        let (mut constant, mut terms) = (0.0, Vec::new());
        for (direction, &(_, copies)) in self.directions.iter().enumerate() {
            // The lower triangles of the covariance of (z, r), and of E[z]·E[z]ᴴ.
            let mut covariance = Array2::<Complex64>::zeros((2 * count, 2 * count));
            let mut mean = Array2::<Complex64>::zeros((count, count));
            (count..2 * count).for_each(|i| covariance[(i, i)] = noise.into());
            for ((part, i, j), &[re, im]) in self.entries(count).zip(products.as_chunks().0) {
                let product = Complex64::new(re, im);
                match self.parts[part].1 {
                    Role::Scattered(_) => {
                        let spread = spreads[(direction, part, use_of(i), use_of(j))];
                        covariance[(i, j)] += spread[i / count] * product;
                    }
                    Role::PilotNoise if i / count == j / count => {
                        covariance[(i, j)] += pilot_noise * product;
                    }
                    Role::PilotNoise => covariance[(i, j)] -= pilot_noise * product,
                    Role::Mean(own) if own == direction => mean[(i, j)] = product,
                    Role::Mean(_) => {}
                }
            }
            constant += mean.diag().sum().re;
            add_terms([covariance, mean], copies, &mut terms);
        }
        probability_below_zero(constant, &terms)
    }
}

/// Adds the terms of D on so many `copies` of a receive antenna, from the lower triangles of the covariance of (z, r) on
/// each and of the sum of E\[z\]·E\[z\]ᴴ over all.
fn add_terms(triangles: [Array2<Complex64>; 2], copies: i32, terms: &mut Vec<Term>) {
    let [mut covariance, mean] = triangles.map(|mut matrix| {
        for (i, j) in (0..matrix.nrows()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            matrix[(j, i)] = matrix[(i, j)].conj();
        }
        matrix
    });
    // (z, r) is its mean plus F·ξ, for white ξ. This is Fᴴ.
    let (count, mut factor) = (mean.nrows(), Array2::eye(covariance.nrows()));
    diagonalize(&mut covariance, &mut factor);
    for ((i, _), entry) in factor.indexed_iter_mut() {
        *entry *= covariance[(i, i)].re.max(0.0).sqrt();
    }
    let (z, r) = factor.view().split_at(Axis(1), count);
    let mut both = &z + &r;
    let mut form = Array2::from_shape_fn(factor.dim(), |(i, j)| {
        let product = |k| both[(i, k)] * z[(j, k)].conj() + z[(i, k)] * r[(j, k)].conj();
        (0..count).map(product).sum::<Complex64>()
    });
    diagonalize(&mut form, &mut both);
    terms.extend(both.outer_iter().enumerate().map(|(i, row)| {
        let products = (mean.indexed_iter()).map(|((k, l), m)| (row[k] * m * row[l].conj()).re);
        Term {
            eigenvalue: form[(i, i)].re,
            copies,
            linear: products.sum::<f64>().max(0.0),
        }
    }));
}

/// The bands of the first few `spans`, for an estimate that draws on all N = `subcarriers`. Their covariance is V·Vᴴ, where
/// V has a column for each of the `paths`, so its eigenvalues are those of Vᴴ·V.
fn joint_bands(pairs: &Pairs, spans: usize, paths: &[(f64, f64)], subcarriers: usize) -> Vec<Band> {
    let mut vectors = Array2::from_shape_fn((paths.len(), subcarriers), |(path, k)| {
        rotation(paths[path].0, k, subcarriers).conj() * paths[path].1.sqrt()
    });
    let mut gram = Array2::from_shape_fn((paths.len(), paths.len()), |(p, q)| {
        let products = vectors.row(p).into_iter().zip(vectors.row(q));
        products.map(|(a, b)| a * b.conj()).sum::<Complex64>()
    });
    diagonalize(&mut gram, &mut vectors);
    let uses = pairs.span.channel_uses();
    let component = |span: usize, index: usize| {
        let entry = |offset| vectors[(index, pairs.row(span, offset))];
        let covariance = Array2::from_shape_fn((uses, uses), |(k, l)| entry(k).conj() * entry(l));
        (gram[(index, index)].re.max(0.0), covariance)
    };
    let band = |span| (0..paths.len()).map(|path| component(span, path)).collect();
    (0..spans).map(band).collect()
}
