//! The exact bound for a receiver that has an estimate of Gaussian fading.

use im_analysis::{Pilots, UnionBound};
use im_channel::{Awgn, Channel, Correlation, DelayProfile, Fading, add_noise};
use im_core::{Cancel, Codebook, Complex64, Rng, System, noise_variance};
use ndarray::{Array1, Array2, Array3, Axis};

use crate::bound::{
    assert_close, bound, codebook, complex_correlation, counted_differences, diversity_ber, q,
};
use crate::{gsfim, gsim, rayleigh};

fn pilots(energy: f64, is_least_squares: bool) -> Option<Pilots> {
    Some(Pilots {
        energy,
        is_least_squares,
    })
}

fn exact(system: &System, fading: &Fading, pilots: Option<Pilots>) -> UnionBound {
    let bound = UnionBound::estimated(system, fading, pilots, &Cancel::new());
    bound.unwrap().unwrap()
}

/// With a line of sight of its own, and complex correlations at both ends.
pub(crate) fn general(receive: usize, transmit: usize, profile: DelayProfile) -> Fading {
    let fading = rayleigh(receive, transmit, 1).with_profile(profile);
    (fading.with_transmit_correlation(complex_correlation(transmit, 0.7)))
        .and_then(|fading| fading.with_receive_correlation(complex_correlation(receive, -1.1)))
        .and_then(|fading| fading.with_rician(0.8)?.with_plane_wave(20.0, -35.0))
        .unwrap()
}

/// One of each kind of system, each in a general channel.
pub(crate) fn links() -> Vec<(System, Fading)> {
    let flat = || DelayProfile::uniform(1).unwrap();
    let taps = || DelayProfile::custom(&[2.0, 1.0]).unwrap();
    let between_samples = DelayProfile::from_paths(&[(0.0, 1.0), (0.1, 1.0), (0.27, 0.5)], 1.0, 6);
    let mut words = Array3::zeros((2, 2, 3));
    add_noise(&mut Rng::new(4), words.view_mut(), 1.0).unwrap();
    let one_pair = System::from_codebook(Codebook::new(words.view()).unwrap(), None).unwrap();
    let interleaved = gsfim(1, 1, "bpsk", [4, 2, 1]).with_interleaving(true);
    let independent = DelayProfile::independent(2).unwrap();
    vec![
        (gsim(3, 1, "8qam"), general(2, 3, flat())),
        (
            gsim(2, 1, "8qam"),
            rayleigh(2, 2, 1).with_rician(1.0).unwrap(),
        ),
        (one_pair, general(2, 3, flat())),
        (interleaved.unwrap(), rayleigh(2, 1, 1).with_profile(taps())),
        (
            gsfim(1, 1, "ssk", [6, 2, 1]),
            general(2, 1, between_samples.unwrap()),
        ),
        (gsfim(2, 1, "bpsk", [2, 1, 1]), general(2, 2, taps())),
        (gsfim(1, 1, "4qam", [2, 2, 1]), general(2, 1, independent)),
    ]
}

/// BPSK with an estimate errs as it would with a known channel at another SNR, which the correlation of the estimate
/// and the received signal gives.
#[test]
fn combining_with_an_estimate_has_the_closed_form() {
    let bpsk = gsim(1, 1, "bpsk");
    for branches in [1, 2, 4, 16, 200] {
        let fading = rayleigh(branches as usize, 1, 1);
        for snr_db in [-100.0, -30.0, 0.0, 10.0, 25.0, 60.0, 100.0] {
            let noise = noise_variance(snr_db).unwrap();
            let check = |bound: UnionBound, snr: f64| {
                let tolerance = (1e-14 * f64::from(branches) / noise).max(1e-8);
                let expected = diversity_ber(branches, snr);
                assert_close(bound.ber(snr_db).unwrap(), expected, tolerance);
            };
            for (energy, is_least_squares) in [(1.0, false), (1.0, true), (0.1, true), (8.0, false)]
            {
                let of_pilots = noise / energy;
                let snr = 1.0 / (noise + of_pilots + noise * of_pilots);
                check(exact(&bpsk, &fading, pilots(energy, is_least_squares)), snr);
            }
            for error in [1e-4, 0.05, 0.9] {
                let fading = fading.clone().with_csi_error(error).unwrap();
                let bound = UnionBound::new(&bpsk, &fading, &Cancel::new()).unwrap();
                check(bound, (1.0 - error) / (error + noise));
            }
        }
    }
}

#[test]
fn special_channels_have_their_closed_forms() {
    let (bpsk, awgn) = (gsim(1, 1, "bpsk"), Awgn::new(1, 1).unwrap());
    for snr_db in [-20.0, 0.0, 10.0, 17.0, 25.0] {
        let (snr, unfaded) = (10f64.powf(snr_db / 10.0), awgn.as_fading().unwrap());
        let ber = |system: &System, fading: &Fading, pilots| {
            exact(system, fading, pilots).ber(snr_db).unwrap()
        };
        // LMMSE knows a channel that does not fade, and one pilot with least squares makes it DPSK.
        assert_close(
            ber(&bpsk, unfaded, pilots(1.0, false)),
            q((2.0 * snr).sqrt()),
            1e-8,
        );
        assert_close(
            ber(&bpsk, unfaded, pilots(1.0, true)),
            (-snr).exp() / 2.0,
            1e-8,
        );
        // In flat fading, LMMSE gathers the pilots of all 8 subcarriers.
        let (ofdm, flat) = (gsfim(1, 1, "bpsk", [8, 1, 1]), rayleigh(2, 1, 1));
        let gathered = ber(&bpsk, &flat, pilots(8.0, false));
        assert_close(ber(&ofdm, &flat, pilots(1.0, false)), gathered, 1e-8);
        // Nothing tells fully correlated antennas apart.
        let alike =
            rayleigh(2, 2, 1).with_transmit_correlation(Correlation::exponential(1.0).unwrap());
        for pilots in [pilots(1.0, false), pilots(1.0, true)] {
            assert_close(
                ber(&gsim(2, 1, "ssk"), alike.as_ref().unwrap(), pilots),
                0.5,
                1e-6,
            );
        }
    }
}

#[test]
fn strong_pilots_give_the_bound_of_a_known_channel() {
    let mut links = links();
    links.push((
        gsim(4, 2, "4qam"),
        rayleigh(4, 4, 1).with_rician(100.0).unwrap(),
    ));
    for (system, fading) in links {
        for is_least_squares in [false, true] {
            let estimated = exact(&system, &fading, pilots(1e9, is_least_squares));
            for snr_db in [-10.0, 10.0, 30.0, 60.0] {
                let known = bound(&system, &fading, snr_db);
                assert_close(estimated.ber(snr_db).unwrap(), known, 1e-4);
            }
        }
    }
}

/// Gauss–Jordan elimination of a positive definite matrix.
fn inverse(mut matrix: Array2<Complex64>) -> Array2<Complex64> {
    let mut inverse = Array2::<Complex64>::eye(matrix.nrows());
    for i in 0..matrix.nrows() {
        let column = matrix.column(i).to_owned();
        for rows in [&mut matrix, &mut inverse] {
            let pivot_row = &rows.row(i) / column[i];
            (0..column.len()).for_each(|j| rows.row_mut(j).scaled_add(-column[j], &pivot_row));
            rows.row_mut(i).assign(&pivot_row);
        }
    }
    inverse
}

/// Draws channels, pilots and noise, estimates with the dense covariance, and counts the rivals that beat the sent word.
fn count_winning_rivals(
    (system, fading): &(System, Fading),
    pilots: Option<Pilots>,
    noise: f64,
) -> (f64, f64) {
    const DRAWS: usize = 20_000;
    let (mut rng, subcarriers) = (Rng::new(1), system.subcarriers());
    let (h, mut known) = fading
        .sample_response(&mut rng, DRAWS, subcarriers)
        .unwrap();
    let (_, _, rows, columns) = h.dim();
    if let Some(pilots) = pilots {
        add_noise(&mut rng, known.view_mut(), noise / pilots.energy).unwrap();
    }
    if let Some(pilots) = pilots.filter(|pilots| !pilots.is_least_squares) {
        let size = subcarriers * rows * columns;
        let place = |i: usize| (i / columns / rows, i / columns % rows, i % columns);
        let entry = |correlation: Option<&Correlation>, i, j| {
            correlation.map_or(f64::from(i == j).into(), |given| given.entry(i, j))
        };
        let covariance = Array2::from_shape_fn((size, size), |(i, j)| {
            let ((k, r, t), (l, s, u)) = (place(i), place(j));
            let coherence = fading.profile().coherence(k.abs_diff(l), subcarriers);
            (if k < l { coherence.conj() } else { coherence })
                * entry(fading.receive_correlation(), r, s)
                * entry(fading.transmit_correlation(), u, t)
                * fading.scattered_power()
        });
        let of_pilots = Array2::<Complex64>::eye(size) * (noise / pilots.energy);
        let filter = covariance.dot(&inverse(&covariance + of_pilots));
        let mean = Array1::from_shape_fn(size, |i| fading.mean(place(i).1, place(i).2));
        for known in known.outer_iter_mut() {
            let mut known = known.into_shape_with_order(size).unwrap();
            let estimate = filter.dot(&(&known - &mean)) + &mean;
            known.assign(&estimate);
        }
    }
    let (words, bits) = (codebook(system), system.bits_per_frame());
    let counts = counted_differences(system);
    let samples = Array1::from_shape_fn(DRAWS, |draw| {
        let through = |h: &ndarray::Array4<Complex64>, word: usize| {
            Array2::from_shape_fn((words.len_of(Axis(1)), rows), |(k, r)| {
                let products =
                    (0..columns).map(|t| h[(draw, k % subcarriers, r, t)] * words[(word, k, t)]);
                products.sum::<Complex64>()
            })
        };
        let sent = draw % (1 << bits);
        let mut y = through(&h, sent);
        add_noise(&mut rng, y.view_mut(), noise).unwrap();
        let metric = |word| {
            (through(&known, word) - &y)
                .iter()
                .map(Complex64::norm_sqr)
                .sum::<f64>()
        };
        let own = metric(sent);
        let winners = (0..1 << bits)
            .filter(|&word| word != sent && counts(word ^ sent) && metric(word) < own);
        f64::from(winners.map(|word| (word ^ sent).count_ones()).sum::<u32>()) / bits as f64
    });
    (
        samples.mean().unwrap(),
        samples.std(1.0) / (DRAWS as f64).sqrt(),
    )
}

#[test]
fn the_bound_counts_the_rivals_that_win() {
    for (number, (system, fading)) in links().into_iter().enumerate() {
        for pilots in [None, pilots(0.4, true), pilots(0.4, false)] {
            let error = if pilots.is_none() { 0.3 } else { 0.0 };
            let link = (
                system.clone(),
                fading.clone().with_csi_error(error).unwrap(),
            );
            let found = exact(&link.0, &link.1, pilots).ber(2.0).unwrap();
            let (mean, error) = count_winning_rivals(&link, pilots, noise_variance(2.0).unwrap());
            assert!(
                error < 0.04 * mean && (found - mean).abs() < 4.0 * error,
                "link {number}, {pilots:?}: {found}, not {mean} ± {error}"
            );
        }
    }
}

#[test]
fn too_many_classes_are_averaged_over_draws() {
    let fading = general(32, 8, DelayProfile::uniform(1).unwrap());
    let fading = fading.with_csi_error(0.1).unwrap();
    let bound = UnionBound::new(&gsim(8, 2, "8qam"), &fading, &Cancel::new()).unwrap();
    assert!(bound.is_averaged());
}
