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

use super::Counts;
use super::beta::{Tail, quantile};

/// The longest burst, in bits, that is allowed for whatever the sample shows. Half of a long frame
/// would swamp the counts of a whole run.
const UNSEEN_BURST: f64 = 32.0;

/// The interval for at least one frame of `bits_per_frame` bits.
pub(crate) fn ber_interval(counts: &Counts, bits_per_frame: usize) -> (f64, f64) {
    let bits = bits_per_frame as f64;
    let frames = counts.frames() as f64;
    let sum = counts.bit_errors() as f64 / bits;
    let squares = counts.squared_bit_errors() as f64 / (bits * bits);
    let limit = |imagined: f64, tail| {
        let mean = (sum + imagined) / (frames + 1.0);
        let spread = (squares + imagined * imagined) / (frames + 1.0) - mean * mean;
        if spread <= 0.0 {
            return mean;
        }
        let shape = mean * (1.0 - mean) * (frames + 2.0) / spread - 1.0;
        quantile(mean * shape, (1.0 - mean) * shape, tail)
    };
    let largest = counts.largest_burst() as f64 / bits;
    let burst = largest + (1.0 - largest) / (counts.frame_errors() as f64 + 1.0);
    let burst = burst.max((UNSEEN_BURST / bits).min(0.5));
    (limit(0.0, Tail::Lower), limit(burst, Tail::Upper))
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

    /// The share of `TRIALS` intervals that hold the true rate, and their mean width over that of
    /// the normal interval with the true variance. `bursts` lists (bit errors, probability).
    fn coverage(bits: usize, bursts: &[(u64, f64)], expected_errors: f64) -> (f64, f64) {
        const FER: f64 = 1e-3;
        let frames = (expected_errors / FER) as u64;
        let moment = |power| {
            FER * bursts
                .iter()
                .map(|&(size, p)| p * (size as f64 / bits as f64).powi(power))
                .sum::<f64>()
        };
        let ber = moment(1);
        let ideal_width = 2.0 * 1.96 * ((moment(2) - ber * ber) / frames as f64).sqrt();
        let mut rng = Rng::new(2);
        let (mut covered, mut width) = (0.0, 0.0);
        for _ in 0..TRIALS {
            let mut sample = counts(frames, []);
            let mut frame = 0.0;
            loop {
                frame += 1.0 + ((1.0 - rng.random::<f64>()).ln() / (1.0 - FER).ln()).floor();
                if frame > frames as f64 {
                    break;
                }
                let mut draw = rng.random::<f64>();
                let burst = bursts.iter().find(|(_, p)| {
                    draw -= p;
                    draw < 0.0
                });
                sample.add_errors(burst.unwrap_or(&bursts[0]).0, 0);
            }
            let (low, high) = ber_interval(&sample, bits);
            covered += f64::from(low <= ber && ber <= high);
            width += high - low;
        }
        (
            covered / f64::from(TRIALS),
            width / f64::from(TRIALS) / ideal_width,
        )
    }

    const TRIALS: u32 = 2000;

    #[test]
    fn covers_with_few_errors_and_heavy_tails() {
        let total: f64 = (1..=128).map(|size| f64::from(size).powi(-2)).sum();
        let power_law: Vec<_> = (1..=128)
            .map(|size| (size, (size as f64).powi(-2) / total))
            .collect();
        let cases: [(_, _, &[_]); 4] = [
            (
                "short frames",
                6,
                &[(1, 0.3), (2, 0.3), (3, 0.25), (4, 0.15)],
            ),
            ("long bursts", 48, &[(2, 0.2), (10, 0.4), (20, 0.4)]),
            ("rare bursts", 64, &[(1, 0.7), (2, 0.25), (30, 0.05)]),
            ("power law", 256, &power_law),
        ];
        let floor = 0.95 - 3.0 * (0.95 * 0.05 / f64::from(TRIALS)).sqrt();
        for (name, bits, bursts) in cases {
            for expected_errors in [0.5, 3.0, 10.0, 30.0, 100.0, 1000.0] {
                let (covered, width) = coverage(bits, bursts, expected_errors);
                println!(
                    "{name}, {expected_errors} frame errors: coverage {covered}, width {width:.2}"
                );
                assert!(
                    covered >= floor,
                    "{name}, {expected_errors} errors: {covered}"
                );
                assert!(
                    expected_errors < 1000.0 || width < 1.25,
                    "{name}: {width} times too wide"
                );
            }
        }
    }
}
