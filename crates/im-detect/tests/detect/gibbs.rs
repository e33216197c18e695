//! The Gibbs sampler's behaviour, and the cases that the paper's listing leaves open.

use im_core::kernel::for_each_instruction_set;
use im_core::{Complex64, Rng};
use im_detect::{DetectorConfig, GibbsConfig, Method};
use ndarray::{Array2, ArrayView2};
use rand::RngExt;

use crate::frames::{Frames, differing, gsim, random_system};

#[test]
fn it_is_far_closer_to_ml_than_mmse_is() {
    for (antennas, chains, alphabet, snr_db) in [
        (4, 3, "4qam", 12.0),
        (8, 7, "4qam", 12.0),
        (4, 4, "4qam", 12.0),
        (18, 4, "8psk", 4.0),
    ] {
        let frames = Frames::new(
            &gsim(antennas, chains, alphabet),
            antennas,
            snr_db,
            600,
            &mut Rng::new(1),
        );
        let [ml, gibbs, mmse] = [Method::Ml, Method::Gibbs, Method::Mmse]
            .map(|method| frames.frame_errors(&frames.detect(method)));
        assert!(
            ml < mmse && 2 * gibbs < ml + mmse,
            "({antennas},{chains}): {ml}, {gibbs}, {mmse}"
        );
    }
}

#[test]
fn it_returns_the_same_codeword_on_every_instruction_set_at_any_snr() {
    let rng = &mut Rng::new(2);
    let hasty = GibbsConfig::default()
        .with_max_restarts(2)
        .unwrap()
        .with_max_iterations(200)
        .unwrap();
    let config = DetectorConfig::new(Method::Gibbs).with_gibbs(hasty);
    for snr_db in [-100.0, -10.0, 10.0, 80.0, 100.0].repeat(6) {
        // Turning the decision into bits checks that its pattern is in the set.
        let frames = Frames::new(&random_system(false, 30, rng), 3, snr_db, 8, rng);
        let wanted = frames.detect_with(&config);
        for_each_instruction_set(|| assert_eq!(frames.detect_with(&config), wanted));
    }
}

#[test]
fn it_keeps_a_perfect_start_at_80_db() {
    let frames = Frames::new(&gsim(8, 6, "16qam"), 8, 80.0, 100, &mut Rng::new(3));
    assert_eq!(frames.frame_errors(&frames.detect(Method::Gibbs)), 0);
}

/// Algorithm 1 as it is printed, with every cost computed in full.
struct Listing<'a> {
    frames: &'a Frames,
    frame: usize,
    mixing: f64,
    points: Vec<Complex64>,
}

impl Listing<'_> {
    fn cost(&self, x: &[Complex64]) -> f64 {
        self.frames
            .metric(self.frame, ArrayView2::from_shape((1, x.len()), x).unwrap())
    }

    fn phi(&self, x: &[Complex64]) -> f64 {
        let (rows, variance) = (self.frames.y.dim().2 as f64, self.frames.noise_variance);
        (self.cost(x) - rows * variance) / (rows.sqrt() * variance)
    }

    /// The best vector with the symbol of `from` moved to `to`.
    fn moved(&self, x: &[Complex64], from: usize, to: usize) -> Vec<Complex64> {
        let candidates = self.points.iter().map(|&point| {
            let mut z = x.to_vec();
            z[from] = Complex64::ZERO;
            z[to] = point;
            (self.cost(&z), z)
        });
        candidates.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1
    }

    fn run(&self, mut x: Vec<Complex64>, rng: &mut Rng) -> Vec<Complex64> {
        let (mut on, mut off): (Vec<_>, Vec<_>) =
            (0..x.len()).partition(|&t| x[t] != Complex64::ZERO);
        let (pairs, size) = ((on.len() * off.len()) as f64, self.points.len() as f64);
        let (mut z, mut t, mut found) = (x.clone(), 0.0, 0.0);
        while t < 8.0 * x.len() as f64 * pairs * size.sqrt() {
            for i in &mut on {
                for j in &mut off {
                    let (stay, swap) = (self.moved(&x, *i, *i), self.moved(&x, *i, *j));
                    let gibbs = 1.0
                        / (1.0
                            + ((self.cost(&swap) - self.cost(&stay)) / self.frames.noise_variance)
                                .exp());
                    x = stay;
                    if rng.random_bool((1.0 - self.mixing) * gibbs + self.mixing / 2.0) {
                        x = swap;
                        std::mem::swap(i, j);
                    }
                    t += 1.0;
                    if self.cost(&x) < self.cost(&z) {
                        (z, found) = (x.clone(), t);
                    }
                }
            }
            if t - found >= 10.0 * pairs * (size.log2() * self.phi(&z).exp()).max(1.0) {
                break;
            }
        }
        z
    }
}

/// The output of one run from the MMSE codeword, for each frame.
fn first_runs(frames: &Frames, mixing: f64) -> Array2<u8> {
    let (system, rng) = (&frames.system, &mut Rng::new(5));
    let mut signals = system.modulate(frames.detect(Method::Mmse).bits()).unwrap();
    let points: Vec<_> = system
        .alphabet()
        .points()
        .iter()
        .map(|point| point * system.symbol_scale())
        .collect();
    for (frame, mut signal) in signals.outer_iter_mut().enumerate() {
        let signal = signal.as_slice_mut().unwrap();
        let z = Listing {
            frames,
            frame,
            mixing,
            points: points.clone(),
        }
        .run(signal.to_vec(), rng);
        let on: Vec<_> = (0..z.len()).filter(|&t| z[t] != Complex64::ZERO).collect();
        if system.antenna_patterns().contains(&on) {
            signal.copy_from_slice(&z);
        }
    }
    system.demodulate(signals.view()).unwrap()
}

fn one_run(mixing: f64) -> DetectorConfig {
    let config = GibbsConfig::default()
        .with_max_restarts(1)
        .unwrap()
        .with_mixing(mixing)
        .unwrap();
    DetectorConfig::new(Method::Gibbs).with_gibbs(config)
}

/// With no mixing and a vanishing temperature nothing is random.
#[test]
fn a_cold_run_takes_the_steps_of_the_listing() {
    for (antennas, chains, alphabet) in [(6, 3, "4qam"), (5, 3, "8qam"), (18, 1, "8psk")] {
        let mut frames = Frames::new(
            &gsim(antennas, chains, alphabet),
            3,
            10.0,
            24,
            &mut Rng::new(6),
        );
        frames.noise_variance = 1e-6;
        let wanted = first_runs(&frames, 0.0);
        assert_ne!(wanted, frames.detect(Method::Mmse).bits());
        assert_eq!(frames.detect_with(&one_run(0.0)).bits(), wanted);
    }
}

#[test]
fn a_run_finds_the_ml_codeword_as_often_as_the_listing() {
    let frames = Frames::new(&gsim(5, 3, "4qam"), 3, 10.0, 3000, &mut Rng::new(7));
    let ml = frames.detect(Method::Ml);
    let fast = differing(frames.detect_with(&one_run(0.2)).bits(), ml.bits()) as f64;
    let plain = differing(first_runs(&frames, 0.2).view(), ml.bits()) as f64;
    assert!(
        plain > 200.0 && (fast - plain).abs() < 4.0 * (fast + plain).sqrt(),
        "{fast} and {plain} misses"
    );
}
