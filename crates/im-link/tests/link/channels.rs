//! The stages that change the channel, against their definitions in double precision.

use im_channel::kernel::Gaussian;
use im_channel::{Correlation, DelayProfile, Fading};
use im_core::kernel::{ComplexLanes, LANES, Lanes, for_each_instruction_set};
use im_core::{Complex64, SubBlocks, System};
use im_link::{Row, Selection, Steering};
use ndarray::{Array2, Array3, ArrayView2, Axis};

use crate::{alamouti, fades, gsfim, gsim, inverse, model, with};

fn sm(antennas: usize) -> System {
    System::gsim(antennas, 1, "qpsk".parse().unwrap()).unwrap()
}

/// One of so many antennas sends BPSK on 4 subcarriers.
fn sm_ofdm(antennas: usize) -> System {
    System::gsfim(
        antennas,
        1,
        "bpsk".parse().unwrap(),
        SubBlocks::new(4, 1, 1).unwrap(),
    )
    .unwrap()
}

fn adjoint(matrix: ArrayView2<'_, Complex64>) -> Array2<Complex64> {
    matrix.t().mapv(|entry| entry.conj())
}

#[track_caller]
fn assert_near(found: ArrayView2<'_, Complex64>, wanted: &Array2<Complex64>, tolerance: f64) {
    let size =
        |matrix: &Array2<Complex64>| matrix.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
    assert!(
        size(&(&found - wanted)) <= tolerance * size(wanted),
        "{found}, not {wanted}"
    );
}

#[test]
fn a_surface_aims_by_what_it_knows_of_the_strongest_path() {
    let profile = |powers: &[f64]| DelayProfile::custom(powers).unwrap();
    let base = Fading::rayleigh(3, 7).unwrap();
    for_each_instruction_set(|| {
        for (system, fading, aimed) in [
            (sm(3), base.clone(), Some(0)),
            (
                sm(3),
                base.clone()
                    .with_rician(2.0)
                    .unwrap()
                    .with_csi_error(0.2)
                    .unwrap(),
                Some(0),
            ),
            (
                sm_ofdm(3),
                base.clone().with_profile(profile(&[1.0, 0.0, 3.0])),
                Some(2),
            ),
            (
                sm_ofdm(3),
                base.clone()
                    .with_profile(DelayProfile::independent(4).unwrap()),
                None,
            ),
        ] {
            let drawn = fades(&model(system.clone(), fading.clone()), 1.0, 1);
            let link = with(system, fading, |effects| {
                effects.steering = Some(Steering::AimedSurface)
            });
            for (h, g) in fades(&link, 1.0, 1).iter().zip(drawn) {
                for (k, known) in g[1].outer_iter().enumerate() {
                    let path = aimed.map_or(known.to_owned(), |delay| {
                        let turned = (0..).zip(g[1].outer_iter());
                        let turn = |k: i32| Complex64::i().powi(k * delay);
                        turned.fold(Array2::zeros((3, 7)), |sum, (k, g)| sum + &g * turn(k))
                    });
                    let phases = adjoint(path.view()).mapv(|gain| gain / gain.norm());
                    for (h, g) in h.iter().zip(&g) {
                        assert_near(
                            h.index_axis(Axis(0), k),
                            &g.index_axis(Axis(0), k).dot(&phases),
                            1e-5,
                        );
                    }
                }
            }
        }
    });
}

#[test]
fn zero_forcing_inverts_what_it_knows() {
    let base = |antennas| Fading::rayleigh(4, antennas).unwrap();
    let close = Correlation::spaced(4, 0.08).unwrap();
    for (system, fading, tolerance) in [
        (sm(4), base(6), 1e-5),
        (sm(4), base(4).with_csi_error(0.1).unwrap(), 1e-4),
        // GGᴴ has a condition number near 10⁸.
        (
            sm(4),
            base(4).with_transmit_correlation(close).unwrap(),
            0.02,
        ),
        (
            sm_ofdm(4),
            base(5).with_profile(DelayProfile::uniform(3).unwrap()),
            1e-5,
        ),
    ] {
        let drawn = fades(&model(system.clone(), fading.clone()), 1.0, 1);
        let link = with(system, fading, |effects| {
            effects.steering = Some(Steering::ZeroForcing)
        });
        for (h, g) in fades(&link, 1.0, 1).iter().zip(drawn) {
            for (k, known) in g[1].outer_iter().enumerate() {
                let inverted = inverse(&known.dot(&adjoint(known)));
                let precoder = adjoint(known).dot(&inverted) * (4.0 / inverted.diag().sum()).sqrt();
                for (h, g) in h.iter().zip(&g) {
                    let wanted = g.index_axis(Axis(0), k).dot(&precoder);
                    assert_near(h.index_axis(Axis(0), k), &wanted, tolerance);
                }
            }
        }
    }
}

#[test]
fn zero_forcing_of_a_singular_channel_sends_nothing() {
    let same = Correlation::exponential(1.0).unwrap();
    let fading = Fading::rayleigh(4, 6).unwrap().with_csi_error(0.1).unwrap();
    for fading in [
        fading
            .clone()
            .with_transmit_correlation(same.clone())
            .unwrap(),
        fading.with_receive_correlation(same).unwrap(),
    ] {
        let link = with(sm(4), fading, |effects| {
            effects.steering = Some(Steering::ZeroForcing)
        });
        for [h, known] in fades(&link, 1.0, 20) {
            assert!(
                h.iter().all(|gain| gain.is_finite())
                    && known.iter().all(|gain| gain.norm() < 1e-5)
            );
        }
    }
}

/// The least of ‖H(x − x′)‖² over all the frames of `system`.
fn least_distance(system: &System, h: &Array3<Complex64>) -> f64 {
    let bits = system.bits_per_frame();
    let labels = Array2::from_shape_fn((1 << bits, bits), |(word, bit)| (word >> bit & 1) as u8);
    let received = Vec::from_iter(
        system
            .modulate(labels.view())
            .unwrap()
            .outer_iter()
            .map(|x| {
                let uses = x.outer_iter().zip(h.outer_iter().cycle());
                Vec::from_iter(uses.flat_map(|(x, h)| h.dot(&x)))
            }),
    );
    let distance =
        |a: &[Complex64], b: &[Complex64]| a.iter().zip(b).map(|(a, b)| (a - b).norm_sqr()).sum();
    let pairs = (0..received.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    pairs
        .map(|(a, b)| distance(&received[a], &received[b]))
        .fold(f64::MAX, f64::min)
}

#[test]
fn selection_takes_the_best_subset_of_the_known_channel() {
    let flat = Fading::rayleigh(2, 5).unwrap().with_csi_error(0.3).unwrap();
    let selective = flat.clone().with_profile(DelayProfile::uniform(3).unwrap());
    let sub_blocks = SubBlocks::new(4, 2, 1).unwrap();
    let interleaved = System::gsfim(2, 2, "bpsk".parse().unwrap(), sub_blocks).unwrap();
    for (system, fading) in [
        (sm(1), &flat),
        (sm(4), &flat),
        (gsim(), &flat),
        (alamouti(), &flat),
        (sm_ofdm(2), &selective),
        (interleaved.with_interleaving(true).unwrap(), &selective),
    ] {
        let subsets =
            (0..32_usize).filter(|set| set.count_ones() as usize == system.transmit_antennas());
        let subsets = Vec::from_iter(
            subsets.map(|set| Vec::from_iter((0..5).filter(|antenna| set >> antenna & 1 == 1))),
        );
        let drawn = fades(&model(system.clone(), fading.clone()), 1.0, 1);
        for rule in [Selection::Norm, Selection::Distance] {
            let merit = |h: &Array3<Complex64>| match rule {
                Selection::Norm => h.iter().map(Complex64::norm_sqr).sum(),
                Selection::Distance => least_distance(&system, h),
            };
            let link = with(system.clone(), fading.clone(), |effects| {
                effects.selection = Some(rule)
            });
            for (h, all) in fades(&link, 1.0, 1).iter().zip(&drawn) {
                let of = |subset: &[usize]| all.each_ref().map(|all| all.select(Axis(2), subset));
                assert!(subsets.iter().any(|subset| of(subset) == *h));
                let best = subsets
                    .iter()
                    .map(|subset| merit(&of(subset)[1]))
                    .fold(0.0, f64::max);
                assert!(merit(&h[1]) > best * (1.0 - 1e-4));
            }
        }
    }
}

#[test]
fn selection_by_distance_refuses_what_is_too_large() {
    for (system, candidates) in [(gsfim("4qam", 8), 4), (sm(8), 40), (sm(2048), 4096)] {
        let link = with(
            system,
            Fading::rayleigh(1, candidates).unwrap(),
            |effects| {
                effects.selection = Some(Selection::Distance);
            },
        );
        assert!(matches!(
            Row::new(&link),
            Err(im_link::Error::TooLarge("selection", ..))
        ));
    }
}

/// A Nakagami gain is exceeded as often as the Rayleigh gain that it is made from, far into both tails.
#[test]
fn nakagami_gains_have_the_quantiles_of_their_gaussians() {
    // P(G ≤ x) and P(G > x) for G ~ Gamma(m, 1).
    let tails = |m: f64, x: f64| {
        let term = |k: i32| libm::exp(f64::from(k) * x.ln() - x - libm::lgamma(f64::from(k) + 1.0));
        match m as i32 {
            0 => (libm::erf(x.sqrt()), libm::erfc(x.sqrt())),
            m => ((m..3 * m + 400).map(term).sum(), (0..m).map(term).sum()),
        }
    };
    for m in [0.5, 2.0, 7.0, 300.0, 10_000.0] {
        let link = with(sm(1), Fading::rayleigh(1, 1).unwrap(), |effects| {
            effects.nakagami = Some(m)
        });
        let (mut row, mut draws) = Row::new(&link).unwrap();
        for batch in 0..6 {
            let magnitude = Lanes(std::array::from_fn(|lane| {
                1e-9 * 1.273_f32.powi((batch * LANES + lane) as i32)
            }));
            let direction = ComplexLanes {
                re: Lanes::splat(0.6),
                im: Lanes::splat(0.8),
            };
            draws[0].gaussians[0] = Gaussian {
                magnitude,
                direction,
            };
            row.evaluate_channel(&draws).unwrap();
            for lane in 0..LANES {
                let (gain, power) = (
                    row.observations[0].h[0].get_f64(lane),
                    f64::from(magnitude[lane]).powi(2),
                );
                assert!((gain.im / gain.re - 4.0 / 3.0).abs() < 1e-6);
                let [low, high] =
                    [-3e-6, 3e-6].map(|error| tails(m, m * gain.norm_sqr() * (1.0 + error)));
                let is_between = match power < 1.0 {
                    true => (low.0..high.0).contains(&-(-power).exp_m1()),
                    false => (high.1..low.1).contains(&(-power).exp()),
                };
                assert!(is_between, "m = {m}: {gain} from a power of {power}");
            }
        }
    }
}
