//! The exact entropy of a frame's codeword, given y and H.
//!
//! Once the patterns are fixed, the likelihood is a product over subcarriers. So symbols are
//! summed out for each subcarrier and each set of chains that may be on there, and a frequency
//! pattern then costs one look-up a subcarrier. GSIM is one subcarrier with every chain on.

use std::collections::HashMap;

use im_channel::Channel;
use im_core::{PatternSet, System};
use ndarray::{ArrayView2, ArrayView3};
use num_complex::Complex64;

use super::mixture::Candidates;
use crate::Error;

/// For one frame, in units of about a nanosecond.
pub(super) const MAX_WORK: f64 = 2e7;
/// Patterns × positions of a set, which is listed.
const MAX_LISTED: u64 = 1 << 22;
/// Subcarriers × n_r × n_t × points, which are multiplied out for each frame.
const MAX_PRODUCTS: usize = 1 << 20;

/// The chains that are on at one subcarrier of a sub-block.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Activity {
    offset: usize,
    chains: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(super) struct Posterior {
    system: System,
    receive_antennas: usize,
    antenna_patterns: Vec<Vec<usize>>,
    activities: Vec<Activity>,
    /// `[frequency pattern][subcarrier]`: an index into `activities`.
    frequency_patterns: Vec<usize>,
    work: f64,
}

impl Posterior {
    pub(super) fn new(system: &System, fading: &dyn Channel) -> Result<Self, Error> {
        let too_many = || Error::TooManyCandidates {
            bits: system.bits_per_frame(),
        };
        let (chains, width) = (system.rf_chains(), system.layout().uses);
        let antenna_count = listable(system.antenna_patterns()).ok_or_else(too_many)?;
        let all_on = PatternSet::lexicographic(chains, chains)?;
        let frequency_set = system.frequency_patterns().unwrap_or(&all_on);

        let (mut activities, mut places, mut frequency_patterns) =
            (Vec::new(), HashMap::new(), Vec::new());
        for index in 0..listable(frequency_set).ok_or_else(too_many)? {
            let pattern = frequency_set.pattern(index)?;
            let mut positions = pattern.iter().peekable();
            for offset in 0..width {
                let here = std::iter::from_fn(|| {
                    positions.next_if(|&position| position / chains == offset)
                });
                let activity = Activity {
                    offset,
                    chains: here.map(|position| position % chains).collect(),
                };
                frequency_patterns.push(*places.entry(activity).or_insert_with_key(|activity| {
                    activities.push(activity.clone());
                    activities.len() - 1
                }));
            }
        }

        let (points, receive_antennas) = (system.alphabet().size(), fading.receive_antennas());
        let per_vector = 20.0 + 2.0 * receive_antennas as f64;
        let vectors = |activity: &Activity| {
            (points as f64).powi(activity.chains.len() as i32) + activity.chains.len() as f64
        };
        let per_sub_block = activities.iter().map(vectors).sum::<f64>() * per_vector
            + frequency_patterns.len() as f64 * (2.0 + 20.0 / width as f64);
        let gains = system.subcarriers() * receive_antennas * system.transmit_antennas();
        let work = (antenna_count as f64 * (system.subcarriers() / width) as f64) * per_sub_block
            + gains as f64 * (20 + 2 * points + 2 * fading.taps()) as f64;
        if work > MAX_WORK || gains.saturating_mul(points) > MAX_PRODUCTS {
            return Err(too_many());
        }
        Ok(Self {
            system: system.clone(),
            receive_antennas,
            antenna_patterns: (0..antenna_count)
                .map(|index| system.antenna_patterns().pattern(index))
                .collect::<Result<_, _>>()?,
            activities,
            frequency_patterns,
            work,
        })
    }

    /// About how many nanoseconds a frame takes.
    pub(super) fn work(&self) -> f64 {
        self.work
    }

    pub(super) fn evaluator(&self) -> Evaluator<'_> {
        Evaluator {
            plan: self,
            y: Vec::new(),
            products: Vec::new(),
            residuals: vec![Complex64::ZERO; self.system.rf_chains() * self.receive_antennas],
            sums: vec![Candidates::default(); self.activities.len()],
        }
    }
}

/// The number of patterns, unless they are too many to list.
fn listable(set: &PatternSet) -> Option<u64> {
    set.count()
        .filter(|&count| count <= MAX_LISTED / set.positions() as u64)
}

/// The buffers for one frame. Signals are held in units of σ.
pub(super) struct Evaluator<'a> {
    plan: &'a Posterior,
    /// `[subcarrier][receive]`.
    y: Vec<Complex64>,
    /// Each column of H times each point: `[subcarrier][transmit][point][receive]`.
    products: Vec<Complex64>,
    residuals: Vec<Complex64>,
    /// The sum over symbols for each activity of the sub-block in hand.
    sums: Vec<Candidates>,
}

impl Evaluator<'_> {
    /// In nats, for `y` of shape (N, n_r) and `h` of shape (N, n_r, n_t).
    pub(super) fn entropy(
        &mut self,
        y: ArrayView2<'_, Complex64>,
        h: ArrayView3<'_, Complex64>,
        noise_variance: f64,
    ) -> f64 {
        let plan = self.plan;
        let scale = noise_variance.sqrt().recip();
        self.y.clear();
        self.y.extend(y.iter().map(|y| y * scale));
        self.products.clear();
        for column in h.permuted_axes([0, 2, 1]).rows() {
            for point in plan.system.alphabet().points() {
                let symbol = point * (plan.system.symbol_scale() * scale);
                self.products
                    .extend(column.iter().map(|gain| gain * symbol));
            }
        }
        let sub_blocks = plan.system.layout().sub_blocks;
        let given_antennas = |antennas: &Vec<usize>| {
            (0..sub_blocks)
                .map(|sub_block| self.sub_block(sub_block, antennas))
                .product::<Candidates>()
        };
        plan.antenna_patterns
            .iter()
            .map(given_antennas)
            .sum::<Candidates>()
            .entropy
    }

    fn sub_block(&mut self, sub_block: usize, antennas: &[usize]) -> Candidates {
        let (system, rows) = (&self.plan.system, self.plan.receive_antennas);
        let per_antenna = system.alphabet().size() * rows;
        for (sum, activity) in self.sums.iter_mut().zip(&self.plan.activities) {
            let subcarrier = system.subcarrier(sub_block, activity.offset);
            let products = |chain: usize| {
                &self.products
                    [(subcarrier * system.transmit_antennas() + antennas[chain]) * per_antenna..]
                    [..per_antenna]
            };
            *sum = sum_over_symbols(
                &self.y[subcarrier * rows..][..rows],
                &activity.chains,
                &products,
                &mut self.residuals,
            );
        }
        let patterns = self
            .plan
            .frequency_patterns
            .chunks_exact(system.layout().uses);
        patterns
            .map(|pattern| {
                pattern
                    .iter()
                    .map(|&activity| self.sums[activity])
                    .product::<Candidates>()
            })
            .sum()
    }
}

/// Every way for `chains` to explain `residual`. `products` gives what a chain may add to it.
fn sum_over_symbols<'a>(
    residual: &[Complex64],
    chains: &[usize],
    products: &impl Fn(usize) -> &'a [Complex64],
    scratch: &mut [Complex64],
) -> Candidates {
    let Some((&chain, others)) = chains.split_first() else {
        return Candidates::one(-residual.iter().map(Complex64::norm_sqr).sum::<f64>());
    };
    let choices = products(chain).chunks_exact(residual.len());
    if others.is_empty() {
        let distance = |product: &[Complex64]| {
            residual
                .iter()
                .zip(product)
                .map(|(a, b)| (a - b).norm_sqr())
                .sum::<f64>()
        };
        return choices
            .map(|product| Candidates::one(-distance(product)))
            .sum();
    }
    let (rest, scratch) = scratch.split_at_mut(residual.len());
    let explain = |product: &[Complex64]| {
        for ((rest, residual), product) in rest.iter_mut().zip(residual).zip(product) {
            *rest = residual - product;
        }
        sum_over_symbols(rest, others, products, scratch)
    };
    choices.map(explain).sum()
}

#[cfg(test)]
mod tests {
    use im_channel::Fading;
    use im_core::{Alphabet, Rng, SubBlocks};
    use ndarray::{Array2, Array3, s};

    use super::*;

    #[test]
    fn entropy_is_that_of_the_whole_codebook() {
        let gsfim = |antennas, chains, alphabet, (n, width, active)| {
            System::gsfim(
                antennas,
                chains,
                alphabet,
                SubBlocks::new(n, width, active).unwrap(),
            )
            .unwrap()
        };
        let systems = [
            System::gsim(5, 3, Alphabet::qam(4).unwrap()).unwrap(),
            System::gsim(6, 3, Alphabet::ssk())
                .unwrap()
                .with_antenna_patterns(PatternSet::optimized(6, 3, 4).unwrap())
                .unwrap(),
            gsfim(3, 2, Alphabet::bpsk(), (4, 2, 3))
                .with_interleaving(true)
                .unwrap(),
            gsfim(1, 1, Alphabet::qam(4).unwrap(), (8, 4, 2)),
            gsfim(2, 2, Alphabet::bpsk(), (3, 1, 2)),
        ];
        for system in systems {
            let (bits, subcarriers, antennas) = (
                system.bits_per_frame(),
                system.subcarriers(),
                system.transmit_antennas(),
            );
            let labels =
                Array2::from_shape_fn((1 << bits, bits), |(word, bit)| (word >> bit & 1) as u8);
            let codebook = system.modulate(labels.view()).unwrap();
            let posterior =
                Posterior::new(&system, &Fading::rayleigh(2, antennas).unwrap()).unwrap();
            let (mut evaluator, mut rng) = (posterior.evaluator(), Rng::new(1));
            for noise_variance in [100.0, 1.0, 0.1, 0.01, 1e-9] {
                let (mut y, mut h) = (
                    Array2::zeros((subcarriers, 2)),
                    Array3::zeros((subcarriers, 2, antennas)),
                );
                im_channel::add_noise(&mut rng, y.view_mut(), 1.0).unwrap();
                im_channel::add_noise(&mut rng, h.view_mut(), 1.0).unwrap();
                let cost = |word: usize| {
                    (im_channel::apply(h.view(), codebook.slice(s![word, .., ..])).unwrap() - &y)
                        .mapv(|error| error.norm_sqr())
                        .sum()
                        / noise_variance
                };
                let costs: Vec<f64> = (0..1 << bits).map(cost).collect();
                let least = costs.iter().copied().fold(f64::INFINITY, f64::min);
                let total: f64 = costs.iter().map(|cost| (least - cost).exp()).sum();
                let probabilities = costs.iter().map(|cost| (least - cost).exp() / total);
                let expected: f64 = probabilities
                    .filter(|&p| p > 0.0)
                    .map(|p| -p * p.ln())
                    .sum();
                let found = evaluator.entropy(y.view(), h.view(), noise_variance);
                assert!((found - expected).abs() < 1e-9, "{found}, not {expected}");
            }
        }
    }
}
