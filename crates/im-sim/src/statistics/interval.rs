//! The 95% interval for a bit error rate whose errors come in bursts.
//!
//! Frames are independent and the bits of a frame are not, so the sample is the fraction of wrong
//! bits in each frame. Each limit is a quantile of that sample's mean under flat Dirichlet weights,
//! after one imagined frame has joined it: a clean frame for the lower limit and a large burst for
//! the upper. The weighted mean is taken to be beta-distributed, with its exact mean and variance.
//! With one bit a frame this is the Clopper-Pearson interval.
//!
//! After k wrong frames, the next has about one chance in k + 1 of exceeding the largest burst
//! seen. The imagined burst gives that chance to a wholly wrong frame. So with no errors the upper
//! limit is that of the frame error rate, which the bit error rate cannot exceed. Rare long bursts
//! among many short ones, which a wrong antenna pattern causes, may not have shown yet, so the
//! imagined burst is also never shorter than half a frame or [`UNSEEN_BURST`] bits.
//!
//! Under importance sampling the sample is each frame's weighted errors. The imagined frame then has that
//! burst and the heaviest weight known to be possible, or is the largest seen.
//!
//! In OFDM without fading, or with a fade for each subcarrier, a frame is a number of parts that err
//! independently. The sample can then be the parts, whose bursts are short. Only the sums over frames are
//! known, so the parts' squares are taken at their largest, and the narrower of the two intervals is used.

use super::Counts;
use super::beta::{Tail, quantile};

/// The longest burst, in bits, that is allowed for whatever the sample shows. Half of a long frame
/// would swamp the counts of a whole run.
const UNSEEN_BURST: f64 = 32.0;
/// A count below this gives a limit within 10⁻¹⁶ of 0 or of 1.
const TINY_COUNT: f64 = 0.1;

/// The bits that count in a frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct FrameBits {
    pub(crate) all: usize,
    /// Those of each of its parts that err independently.
    pub(crate) of_part: usize,
}

impl From<usize> for FrameBits {
    fn from(all: usize) -> Self {
        Self { all, of_part: all }
    }
}

/// The sums over frames of a value from 0 to 1, and the value of the imagined frame.
struct Sample {
    size: f64,
    sum: f64,
    squares: f64,
    imagined: f64,
    /// The bit error rate that a mean of 1 stands for.
    scale: f64,
}

impl Sample {
    fn new(counts: &Counts, bits_per_frame: usize) -> Self {
        let bits = bits_per_frame as f64;
        let unseen = (UNSEEN_BURST / bits).min(0.5);
        if let Some(sums) = counts.weighted() {
            let imagined =
                (sums.heaviest as f64 * (unseen * bits).max(1.0)).max(sums.largest as f64);
            return Self {
                size: counts.frames() as f64,
                sum: sums.bit_errors as f64 / imagined,
                squares: sums.squares as f64 / (imagined * imagined),
                imagined: 1.0,
                scale: sums.value(imagined) / bits,
            };
        }
        let largest = counts.largest_burst() as f64 / bits;
        let burst = largest + (1.0 - largest) / (counts.frame_errors() as f64 + 1.0);
        Self {
            size: counts.frames() as f64,
            sum: counts.bit_errors() as f64 / bits,
            squares: counts.squared_bit_errors() as f64 / (bits * bits),
            imagined: burst.max(unseen),
            scale: 1.0,
        }
    }

    /// The sample of the independent parts of plain frames. The imagined part is wholly wrong.
    fn of_parts(counts: &Counts, bits: FrameBits) -> Self {
        let (size, errors) = (bits.of_part as f64, counts.bit_errors() as f64);
        Self {
            size: counts.frames() as f64 * (bits.all / bits.of_part) as f64,
            sum: errors / size,
            squares: (counts.squared_bit_errors() as f64).min(errors * size) / (size * size),
            imagined: 1.0,
            scale: 1.0,
        }
    }

    fn interval(&self) -> (f64, f64) {
        let limit = |imagined: f64, tail| {
            let mean = (self.sum + imagined) / (self.size + 1.0);
            let spread = (self.squares + imagined * imagined) / (self.size + 1.0) - mean * mean;
            if spread <= 0.0 {
                return mean * self.scale;
            }
            let shape = mean * (1.0 - mean) * (self.size + 2.0) / spread - 1.0;
            quantile(mean * shape, (1.0 - mean) * shape, tail) * self.scale
        };
        (limit(0.0, Tail::Lower), limit(self.imagined, Tail::Upper))
    }
}

/// The sample that gives the narrower interval, and that interval.
fn best_sample(counts: &Counts, bits: FrameBits) -> (Sample, (f64, f64)) {
    let has_parts = bits.of_part < bits.all && counts.weighted().is_none();
    let samples = [
        Some(Sample::new(counts, bits.all)),
        has_parts.then(|| Sample::of_parts(counts, bits)),
    ];
    let with_intervals = samples
        .into_iter()
        .flatten()
        .map(|sample| (sample.interval(), sample));
    let narrowest = with_intervals
        .min_by(|(one, _), (other, _)| (one.1 - one.0).total_cmp(&(other.1 - other.0)));
    let (interval, sample) = narrowest.expect("frames are a sample");
    (sample, interval)
}

/// The interval for at least one frame.
pub(crate) fn ber_interval(counts: &Counts, bits: impl Into<FrameBits>) -> (f64, f64) {
    let bits = bits.into();
    let (_, (low, high)) = best_sample(counts, bits);
    let ber = counts.expected_errors()[0] / (counts.frames() as f64 * bits.all as f64);
    (low.min(1.0), high.max(ber).min(1.0))
}

/// The interval for the share of the wrong bits that are index bits. It is Clopper and Pearson's, as if the
/// errors came in bursts as large as the imagined one, each wholly of index bits or wholly of others.
pub(crate) fn index_share_interval(counts: &Counts, bits: FrameBits) -> (f64, f64) {
    let [errors, index_errors, _] = counts.expected_errors();
    if errors == 0.0 || counts.is_unproven() {
        return (0.0, 1.0);
    }
    let (sample, _) = best_sample(counts, bits);
    let bursts = sample.sum / sample.imagined;
    clopper_pearson(
        bursts * index_errors / errors,
        bursts * (errors - index_errors) / errors,
    )
}

/// The Clopper-Pearson interval for the frame error rate of plain frames.
pub(crate) fn fer_interval(counts: &Counts) -> (f64, f64) {
    let wrong = counts.frame_errors();
    clopper_pearson(wrong as f64, (counts.frames() - wrong) as f64)
}

fn clopper_pearson(wrong: f64, right: f64) -> (f64, f64) {
    let low = (wrong > TINY_COUNT).then(|| quantile(wrong, right + 1.0, Tail::Lower));
    let high = (right > TINY_COUNT).then(|| quantile(wrong + 1.0, right, Tail::Upper));
    (low.unwrap_or(0.0), high.unwrap_or(1.0))
}

/// The frame errors, or for weighted frames the number of equal errors that would be as precise.
pub(crate) fn effective_errors(counts: &Counts, bits_per_frame: usize) -> f64 {
    if counts.weighted().is_none() {
        return counts.frame_errors() as f64;
    }
    let sample = Sample::new(counts, bits_per_frame);
    sample.sum * sample.sum / (sample.squares + sample.imagined * sample.imagined)
}

#[cfg(test)]
mod tests {
    use im_core::Rng;
    use rand::RngExt;

    use super::*;

    fn counts(frames: u64, bursts: impl IntoIterator<Item = u64>) -> Counts {
        let mut counts = Counts::default();
        counts.add_frames(frames, 0);
        for burst in bursts {
            counts.add_errors(burst, 0);
        }
        counts
    }

    #[test]
    fn one_bit_frames_give_clopper_pearson() {
        // scipy.stats.binomtest(5, 100).proportion_ci()
        let (low, high) = ber_interval(&counts(100, [1; 5]), 1);
        assert!((low - 0.016_431_879).abs() < 1e-8 && (high - 0.112_834_911).abs() < 1e-8);
    }

    #[test]
    fn bits_that_err_independently_give_clopper_pearson_in_frames_of_any_length() {
        for (frames, bursts) in [(1, vec![5]), (4, vec![2, 1, 2]), (5, vec![1; 5])] {
            let bits = FrameBits {
                all: 100 / frames as usize,
                of_part: 1,
            };
            let (low, high) = ber_interval(&counts(frames, bursts), bits);
            assert!(
                (low - 0.016_431_879).abs() < 1e-8 && (high - 0.112_834_911).abs() < 1e-8,
                "{frames}: {low} {high}"
            );
        }
    }

    #[test]
    fn no_errors_give_the_limit_of_the_frame_error_rate() {
        for frames in [1, 1000, 1_000_000_000_000_000] {
            let (low, high) = ber_interval(&counts(frames, []), 48);
            let wanted = -(0.025_f64.ln() / frames as f64).exp_m1();
            assert_eq!(low, 0.0);
            assert!(
                (high / wanted - 1.0).abs() < 1e-6,
                "{frames} frames: {high}"
            );
        }
    }

    #[test]
    fn every_small_sample_lies_inside_its_interval() {
        for bits in [1, 2, 7, 100_000] {
            for frames in 1..=6 {
                for wrong in 0..=frames {
                    for burst in [1, bits / 2 + 1, bits] {
                        let counts = counts(frames, (0..wrong).map(|_| burst));
                        let ber = (wrong * burst) as f64 / (frames * bits) as f64;
                        let (low, high) = ber_interval(&counts, bits as usize);
                        assert!(
                            0.0 <= low && low <= ber && ber <= high && high <= 1.0,
                            "{counts:?}"
                        );
                    }
                }
            }
        }
    }

    const TRIALS: u32 = 2000;
    const FER: f64 = 1e-3;

    /// A frame's bits, and the bit errors that a wrong one may have, each with its probability.
    struct Model {
        name: &'static str,
        bits: usize,
        bursts: Vec<(u64, f64)>,
    }

    fn models() -> [Model; 4] {
        let total: f64 = (1..=128).map(|size| f64::from(size).powi(-2)).sum();
        let power_law = (1..=128).map(|size| (size, (size as f64).powi(-2) / total));
        [
            (
                "short frames",
                6,
                vec![(1, 0.3), (2, 0.3), (3, 0.25), (4, 0.15)],
            ),
            ("long bursts", 48, vec![(2, 0.2), (10, 0.4), (20, 0.4)]),
            ("rare bursts", 64, vec![(1, 0.7), (2, 0.25), (30, 0.05)]),
            ("power law", 256, power_law.collect()),
        ]
        .map(|(name, bits, bursts)| Model { name, bits, bursts })
    }

    impl Model {
        /// Of the share of wrong bits in a frame. The first is the BER.
        fn moment(&self, power: i32) -> f64 {
            let term = |&(size, p): &(u64, f64)| p * (size as f64 / self.bits as f64).powi(power);
            FER * self.bursts.iter().map(term).sum::<f64>()
        }

        /// `TRIALS` runs that end at `frames` frames or at the frame with error number `errors`.
        fn runs(&self, frames: u64, errors: u64) -> Vec<Counts> {
            let mut rng = Rng::new(2);
            let run = |_| {
                let (mut sample, mut frame) = (Counts::default(), 0.0);
                while sample.frame_errors() < errors {
                    frame += 1.0 + ((1.0 - rng.random::<f64>()).ln() / (1.0 - FER).ln()).floor();
                    if frame > frames as f64 {
                        break;
                    }
                    let mut draw = rng.random::<f64>();
                    let burst = self.bursts.iter().find(|(_, p)| {
                        draw -= p;
                        draw < 0.0
                    });
                    sample.add_errors(burst.unwrap_or(&self.bursts[0]).0, 0);
                }
                sample.add_frames(frames.min(frame as u64), 0);
                sample
            };
            (0..TRIALS).map(run).collect()
        }

        /// Checks that 95% of the runs' intervals hold the BER, and returns their mean width.
        fn assert_covered(&self, runs: &[Counts], case: &str) -> f64 {
            let intervals: Vec<_> = runs
                .iter()
                .map(|run| ber_interval(run, self.bits))
                .collect();
            let holding = intervals
                .iter()
                .filter(|(low, high)| (low..=high).contains(&&self.moment(1)));
            let coverage = holding.count() as f64 / f64::from(TRIALS);
            println!("{}, {case}: coverage {coverage}", self.name);
            let floor = 0.95 - 3.0 * (0.95 * 0.05 / f64::from(TRIALS)).sqrt();
            assert!(coverage >= floor, "{}, {case}: {coverage}", self.name);
            intervals.iter().map(|(low, high)| high - low).sum::<f64>() / f64::from(TRIALS)
        }
    }

    #[test]
    fn covers_with_few_errors_and_heavy_tails() {
        for model in models() {
            for expected_errors in [0.5, 3.0, 10.0, 30.0, 100.0, 1000.0] {
                let frames = expected_errors / FER;
                let runs = model.runs(frames as u64, u64::MAX);
                let width =
                    model.assert_covered(&runs, &format!("{expected_errors} errors expected"));
                let normal_width =
                    2.0 * 1.96 * ((model.moment(2) - model.moment(1).powi(2)) / frames).sqrt();
                assert!(
                    expected_errors < 1000.0 || width < 1.25 * normal_width,
                    "{} is too wide",
                    model.name
                );
            }
        }
    }

    /// A run that ends on its k-th error, at a low rate, overstates it by 1/(k − 1) on average.
    #[test]
    fn covers_under_the_error_stop_which_is_biased_as_stated() {
        for model in models() {
            for errors in [3, 10, 30, 100, 1000] {
                let runs = model.runs(u64::MAX, errors);
                model.assert_covered(&runs, &format!("stop at {errors} errors"));
                let ratio = |run: &Counts| {
                    run.bit_errors() as f64
                        / (run.frames() as f64 * model.bits as f64)
                        / model.moment(1)
                };
                let count = f64::from(TRIALS);
                let mean = runs.iter().map(ratio).sum::<f64>() / count;
                let standard_error = runs
                    .iter()
                    .map(|run| (ratio(run) - mean).powi(2))
                    .sum::<f64>()
                    .sqrt()
                    / count;
                let stated = 1.0 + 1.0 / (errors - 1) as f64;
                assert!(
                    (mean - stated).abs() < 4.0 * standard_error,
                    "{}, {errors} errors: {mean}",
                    model.name
                );
            }
        }
    }
}
