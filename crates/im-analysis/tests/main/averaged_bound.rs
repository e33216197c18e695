//! The bound as a mean over drawn channels, against exact bounds.

use std::sync::Arc;

use im_analysis::{Averaged, Batch, Error, UnionBound};
use im_channel::kernel::Sampler;
use im_channel::{Channel, Fading, Measured};
use im_core::kernel::{ComplexLanes, for_each_instruction_set};
use im_core::rand::RngExt;
use im_core::{Cancel, Complex64, Rng, System, noise_variance};
use ndarray::{Array4, ArrayViewMut4};

use crate::bound::{assert_close, bound, codebook, counted_differences, q};
use crate::estimated_bound::links;
use crate::{cancelled, gsfim, gsim, rayleigh};

/// A channel that does not say what it is.
struct Opaque<F>([usize; 3], F);

type Taps<'a> = ArrayViewMut4<'a, Complex64>;

impl<F: Fn(&mut Rng, Taps<'_>, Taps<'_>) -> Result<(), String> + Send + Sync> Channel
    for Opaque<F>
{
    fn taps(&self) -> usize {
        self.0[0]
    }

    fn receive_antennas(&self) -> usize {
        self.0[1]
    }

    fn transmit_antennas(&self) -> usize {
        self.0[2]
    }

    fn draw(&self, _: &mut Rng, _: Taps<'_>) {
        unreachable!("the bound calls `try_draw`")
    }

    fn try_draw(
        &self,
        rng: &mut Rng,
        taps: Taps<'_>,
        estimate: Taps<'_>,
    ) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
        Ok(self.1(rng, taps, estimate)?)
    }
}

fn opaque(
    shape: [usize; 3],
    draw: impl Fn(&mut Rng, Taps<'_>, Taps<'_>) -> Result<(), String> + Send + Sync + 'static,
) -> Arc<dyn Channel> {
    Arc::new(Opaque(shape, draw))
}

fn hidden(fading: &Fading) -> Arc<dyn Channel> {
    let shape = [
        fading.taps(),
        fading.receive_antennas(),
        fading.transmit_antennas(),
    ];
    let fading = fading.clone();
    opaque(shape, move |rng, taps, estimate| {
        fading.draw_with_estimate(rng, taps, estimate);
        Ok(())
    })
}

fn over(system: &System, channel: Arc<dyn Channel>) -> UnionBound {
    UnionBound::over(system, channel, &Cancel::new()).unwrap()
}

#[test]
fn hidden_gaussian_channels_give_their_exact_bounds() {
    let mut links = links();
    // These have several shares, and the last has two sets with different numbers of them.
    links.push((gsim(4, 2, "16qam"), rayleigh(2, 4, 1)));
    links.push((gsfim(2, 1, "8qam", [2, 1, 1]), rayleigh(2, 2, 2)));
    for (number, (system, fading)) in links.into_iter().enumerate() {
        for csi_error in [0.0, 0.1] {
            let fading = fading.clone().with_csi_error(csi_error).unwrap();
            let averaged = match fading.profile().is_sampled() {
                true => over(&system, hidden(&fading)),
                false if csi_error > 0.0 => UnionBound::sampled(&system, &fading).unwrap(),
                false => continue,
            };
            assert!(averaged.is_sampled() && averaged.is_averaged());
            let averaged = averaged.with_samples(30_000).unwrap();
            let found = averaged.estimate(3.0, &Cancel::new()).unwrap();
            let (error, exact) = (found.standard_error(), bound(&system, &fading, 3.0));
            assert!(
                error < 0.02 * exact && (found.ber() - exact).abs() < 4.0 * error,
                "link {number}, {csi_error}: {found:?}, not {exact}"
            );
        }
    }
}

#[test]
fn measured_matrices_give_the_plain_mean_of_every_pair() {
    let interleaved = gsfim(2, 1, "bpsk", [4, 2, 1])
        .with_interleaving(true)
        .unwrap();
    for (system, subcarriers, count) in [
        (gsim(4, 2, "8qam"), 1, 19),
        (gsim(4, 1, "4qam").with_quadrature().unwrap(), 1, 1),
        (interleaved.clone(), 4, 3),
        (interleaved, 1, 3),
    ] {
        let mut h = Array4::zeros((count, subcarriers, 2, system.transmit_antennas()));
        im_channel::add_noise(&mut Rng::new(3), h.view_mut(), 1.0).unwrap();
        let (words, bits) = (codebook(&system), system.bits_per_frame());
        let counts = counted_differences(&system);
        let mut distances = Vec::new();
        for h in h.outer_iter() {
            let through = |x| im_channel::apply(h, x).unwrap();
            let received: Vec<_> = words.outer_iter().map(through).collect();
            let pairs = (0..received.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
            for (a, b) in pairs.filter(|(a, b)| counts(a ^ b)) {
                let differences = received[a].iter().zip(&received[b]);
                let distance: f64 = differences.map(|(a, b)| (a - b).norm_sqr()).sum();
                distances.push((2.0 * f64::from((a ^ b).count_ones()), distance));
            }
        }
        let least = distances.iter().map(|pair| pair.1).fold(f64::MAX, f64::min);
        // The last gives about 10⁻⁹⁰. A path loss of 160 dB is beyond single precision.
        for (exponent, loss_db) in [(1e-3, 0.0), (1.0, 160.0), (20.0, 0.0), (200.0, 0.0)] {
            let noise = least / 4.0 / exponent;
            let term =
                |(errors, distance): &(f64, f64)| errors * q((distance / 2.0 / noise).sqrt());
            let expected =
                distances.iter().map(term).sum::<f64>() / ((count * bits) << bits) as f64;
            let h = &h * 10f64.powf(-loss_db / 20.0);
            let listed = over(&system, Arc::new(Measured::unscaled(h.view()).unwrap()));
            assert!(!listed.is_sampled());
            let mut found = Vec::new();
            for_each_instruction_set(|| {
                found.push(listed.ber(loss_db - 10.0 * noise.log10()).unwrap())
            });
            assert!(found.iter().all(|&ber| ber == found[0]));
            assert_close(found[0], expected, 1e-4 * exponent.max(1.0));
        }
    }
}

/// The resolved means, and those of them that are more than 4 standard errors off.
fn coverage(system: &System, fading: &Fading, seeds: u64, frames: u64) -> [usize; 2] {
    let averaged = Averaged::new(system, fading.receive_antennas(), 0.0).unwrap();
    let exact = UnionBound::new(system, fading, &Cancel::new()).unwrap();
    let (mut sampler, mut counts) = (Sampler::new(fading), [0; 2]);
    let mut draw = |rng: &mut Rng, batch: &mut Batch| {
        let [truth, known] = batch;
        truth.resize(sampler.entries(), ComplexLanes::ZERO);
        known.resize(sampler.entries(), ComplexLanes::ZERO);
        sampler.draw_with_estimate(rng, truth, known);
        Ok::<_, Error>(())
    };
    for snr_db in (0..=60).step_by(3).map(f64::from) {
        let (noise, exact) = (noise_variance(snr_db).unwrap(), exact.ber(snr_db).unwrap());
        for seed in 0..seeds {
            let run = (seed * 100 + snr_db as u64, Some(frames));
            let found = averaged
                .estimate(noise, run, &Cancel::new(), &mut draw)
                .unwrap();
            let (mean, error) = (found.ber(), found.standard_error());
            counts[0] += usize::from(error.is_finite());
            counts[1] += usize::from((mean - exact).abs() > 4.0 * error);
            assert!(
                (mean - exact).abs() < 7.0 * error,
                "{mean} ± {error}, not {exact}"
            );
        }
    }
    counts
}

#[test]
fn a_resolved_mean_is_within_four_standard_errors() {
    let mut totals = [0; 2];
    for diversity in 1..=8 {
        for system in [gsim(1, 1, "bpsk"), gsim(2, 1, "4qam")] {
            let fading = rayleigh(diversity, system.transmit_antennas(), 1);
            let [resolved, wrong] = coverage(&system, &fading, 12, 4096);
            totals = [totals[0] + resolved, totals[1] + wrong];
        }
    }
    assert!(totals[0] > 400 && totals[1] <= 1, "{totals:?}");
}

#[test]
#[ignore = "takes minutes"]
fn a_resolved_mean_is_within_four_standard_errors_on_many_links() {
    let mut totals = [0; 2];
    for (system, seeds) in [
        (gsim(1, 1, "bpsk"), 40),
        (gsim(4, 1, "4qam"), 20),
        (gsim(1, 1, "64qam"), 10),
        (gsim(4, 2, "16qam"), 2),
    ] {
        for diversity in 1..=8 {
            let fading = rayleigh(diversity, system.transmit_antennas(), 1);
            let rician = fading.clone().with_rician(10.0).unwrap();
            let estimated = fading.clone().with_csi_error(0.003).unwrap();
            for (fading, frames) in [
                (&fading, 16),
                (&fading, 1000),
                (&fading, 30_000),
                (&rician, 4096),
                (&estimated, 4096),
            ] {
                let [resolved, wrong] = coverage(&system, fading, seeds, frames);
                totals = [totals[0] + resolved, totals[1] + wrong];
                if wrong > 0 {
                    println!(
                        "{} bits, n_r = {diversity}, {frames} frames: {wrong} of {resolved}",
                        system.bits_per_frame()
                    );
                }
            }
        }
    }
    println!("{totals:?}");
    assert!(totals[1] * 500 < totals[0]);
}

/// The draws that miss the blockage all give the same value, which is a million times too low.
#[test]
fn a_rare_blockage_that_was_not_drawn_leaves_the_bound_unproven() {
    let blocked = opaque([1; 3], |rng, mut taps, mut estimate| {
        taps.map_inplace(|tap| *tap = f64::from(rng.random::<f64>() > 2e-4).into());
        estimate.assign(&taps);
        Ok(())
    });
    let at = |frames| {
        let bound = over(&gsim(1, 1, "bpsk"), blocked.clone()).with_samples(frames);
        bound.unwrap().estimate(13.0, &Cancel::new()).unwrap()
    };
    assert!(at(100).ber() < 1e-9 && !at(100).is_proved());
    let found = at(1_000_000);
    assert!(found.is_proved() && (found.ber() - 1e-4).abs() < 4.0 * found.standard_error());
}

#[test]
fn an_estimate_that_is_seldom_wrong_is_noticed() {
    let inverted = opaque([1; 3], |rng, mut taps, mut estimate| {
        taps.fill(Complex64::ONE);
        estimate.map_inplace(|tap| *tap = (rng.random::<f64>() - 0.002).signum().into());
        Ok(())
    });
    let bound = over(&gsim(1, 1, "bpsk"), inverted)
        .with_samples(200_000)
        .unwrap();
    let found = bound.estimate(30.0, &Cancel::new()).unwrap();
    assert!(found.is_proved() && (found.ber() - 0.002).abs() < 4.0 * found.standard_error());
}

#[test]
fn what_it_cannot_handle_is_refused() {
    let refusal = |system: System, fading| {
        UnionBound::over(&system, hidden(&fading), &cancelled()).unwrap_err()
    };
    assert!(matches!(
        refusal(gsim(8, 4, "4qam"), rayleigh(2, 8, 1)),
        Error::TooManyPairs { bits: 14, .. }
    ));
    assert!(matches!(
        refusal(gsim(4096, 2048, "4qam"), rayleigh(1, 4096, 1)),
        Error::TooManyPairs { .. }
    ));
    assert!(matches!(
        refusal(gsim(2, 1, "4qam"), rayleigh(2, 3, 1)),
        Error::TransmitAntennas { .. }
    ));

    let bpsk = gsim(1, 1, "bpsk");
    let fails = over(&bpsk, opaque([1; 3], |_, _, _| Err("no more rays".into())));
    assert!(
        fails
            .ber(0.0)
            .unwrap_err()
            .to_string()
            .contains("no more rays")
    );
    for gain in [f64::NAN, 1e20] {
        let wild = opaque([1; 3], move |_, _, mut estimate| {
            estimate.fill(gain.into());
            Ok(())
        });
        assert!(matches!(
            over(&bpsk, wild).ber(0.0),
            Err(Error::Draw { .. })
        ));
    }
    let silent = over(&bpsk, opaque([1; 3], |_, _, _| Ok(())));
    assert_close(silent.ber(100.0).unwrap(), 0.5, 1e-5);
    assert!(silent.ber(f64::NAN).is_err());
    assert_eq!(silent.estimate(0.0, &cancelled()), Err(Error::Cancelled));
}
