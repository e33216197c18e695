use im_analysis::{Error, UnionBound};
use im_channel::{Awgn, Channel, Correlation, DelayProfile, Fading, frequency_response};
use im_core::{Alphabet, Cancel, Complex64, Rng, System, noise_variance};
use ndarray::{Array2, Array3};

use crate::{cancelled, gsfim, gsim, rayleigh};

pub(crate) fn bound(system: &System, fading: &Fading, snr_db: f64) -> f64 {
    UnionBound::new(system, fading, &Cancel::new())
        .unwrap()
        .ber(snr_db)
        .unwrap()
}

pub(crate) fn q(x: f64) -> f64 {
    libm::erfc(x / 2f64.sqrt()) / 2.0
}

/// The BER of BPSK with maximal-ratio combining of i.i.d. Rayleigh branches (Proakis).
pub(crate) fn diversity_ber(branches: i32, snr: f64) -> f64 {
    let mu = (snr / (1.0 + snr)).sqrt();
    let p = 0.5 / ((1.0 + snr) * (1.0 + mu));
    let mut term = 1.0;
    let mut sum = 0.0;
    for k in 0..branches {
        sum += term;
        term *= f64::from(branches + k) / f64::from(k + 1) * (1.0 - p);
    }
    (f64::from(branches) * p.ln() + f64::ln(sum)).exp()
}

pub(crate) fn codebook(system: &System) -> Array3<Complex64> {
    let bits = system.bits_per_frame();
    let labels = Array2::from_shape_fn((1 << bits, bits), |(word, bit)| {
        (word >> (bits - 1 - bit) & 1) as u8
    });
    system.modulate(labels.view()).unwrap()
}

pub(crate) fn complex_correlation(size: usize, turn: f64) -> Correlation {
    let entry = |(i, j): (usize, usize)| {
        Complex64::from_polar(
            0.8f64.powi(i.abs_diff(j) as i32),
            turn * (i as f64 - j as f64),
        )
    };
    Correlation::matrix(Array2::from_shape_fn((size, size), entry).view()).unwrap()
}

#[track_caller]
pub(crate) fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * expected,
        "{found}, not {expected}"
    );
}

#[test]
fn two_codewords_give_the_closed_forms() {
    let bpsk = gsim(1, 1, "bpsk");
    for snr_db in [-100.0, -30.0, -10.0, 0.0, 10.0, 25.0, 80.0] {
        let snr = 1.0 / noise_variance(snr_db).unwrap();
        for branches in [1, 2, 4, 16, 200] {
            assert_close(
                bound(&bpsk, &rayleigh(branches as usize, 1, 1), snr_db),
                diversity_ber(branches, snr),
                1e-9,
            );
        }
        let awgn = Awgn::new(1, 1).unwrap();
        assert_close(
            bound(&bpsk, awgn.as_fading().unwrap(), snr_db),
            q((2.0 * snr).sqrt()),
            1e-9,
        );

        // Fully correlated branches add their power and no diversity.
        let as_one = rayleigh(3, 1, 1)
            .with_receive_correlation(Correlation::exponential(1.0).unwrap())
            .unwrap();
        assert_close(
            bound(&bpsk, &as_one, snr_db),
            diversity_ber(1, 3.0 * snr),
            1e-6,
        );
        // Two SSK antennas are 2·(1 − ρ) apart, and BPSK's points 4.
        for rho in [0.9, 1.0] {
            let fading = rayleigh(2, 2, 1)
                .with_transmit_correlation(Correlation::exponential(rho).unwrap())
                .unwrap();
            assert_close(
                bound(&gsim(2, 1, "ssk"), &fading, snr_db),
                diversity_ber(2, snr * (1.0 - rho) / 2.0),
                1e-9,
            );
        }
    }
}

#[test]
fn merging_and_rotating_pairs_changes_nothing_visible() {
    let rho = 0.83f64;
    let fading = rayleigh(4, 5, 1)
        .with_transmit_correlation(Correlation::exponential(rho).unwrap())
        .unwrap();
    let lopsided =
        [(1.0, 0.2), (-0.3, 0.9), (-1.1, 0.0), (0.1, -0.4)].map(|(re, im)| Complex64::new(re, im));
    let custom = System::gsim(5, 2, Alphabet::custom(&lopsided).unwrap()).unwrap();
    for system in [
        gsim(5, 2, "8psk"),
        gsim(5, 2, "8qam"),
        gsim(5, 1, "32psk"),
        gsim(5, 1, "64qam"),
        gsim(5, 2, "ssk"),
        custom,
    ] {
        let (words, bits) = (codebook(&system), system.bits_per_frame());
        let mut sum = 0.0;
        for (a, b) in (0..1usize << bits).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let d = |t| words[(a, 0, t)] - words[(b, 0, t)];
            let power: f64 = (0..25usize)
                .map(|i| (d(i / 5).conj() * d(i % 5)).re * rho.powi((i / 5).abs_diff(i % 5) as i32))
                .sum();
            sum += 2.0 * f64::from((a ^ b).count_ones()) * diversity_ber(4, power * 100.0 / 4.0);
        }
        assert_close(
            bound(&system, &fading, 20.0),
            sum / (bits << bits) as f64,
            2e-6,
        );
    }
}

/// Whether two codewords that differ in these bits enter the bound. With the same antenna bits, they must differ
/// within one sub-block.
pub(crate) fn counted_differences(system: &System) -> impl Fn(usize) -> bool {
    let bits = system.bits_per_frame();
    let antenna_bits = system
        .sub_blocks()
        .map_or(0, |_| system.antenna_patterns().index_bits());
    let block_bits = (bits - antenna_bits) / system.sub_blocks().map_or(1, |blocks| blocks.count());
    move |difference: usize| {
        difference >> (bits - antenna_bits) != 0
            || difference.ilog2() as usize / block_bits
                == difference.trailing_zeros() as usize / block_bits
    }
}

/// Averages the bound given H over drawn channels, with no eigenvalues and no integral.
#[track_caller]
fn assert_matches_drawn_channels(system: &System, fading: &Fading, snr_db: f64) {
    const DRAWS: usize = 4000;
    let (words, bits) = (codebook(system), system.bits_per_frame());
    let counts = counted_differences(system);
    let h = frequency_response(
        fading.sample(&mut Rng::new(1), DRAWS).unwrap().view(),
        system.subcarriers(),
    )
    .unwrap();
    let noise_variance = noise_variance(snr_db).unwrap();
    let given_channel = h.outer_iter().map(|h| {
        let received: Vec<Vec<Complex64>> = words
            .outer_iter()
            .map(|x| im_channel::apply(h, x).unwrap().into_iter().collect())
            .collect();
        let pairs = (0..received.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        let term = |(a, b): (usize, usize)| {
            let distance: f64 = received[a]
                .iter()
                .zip(&received[b])
                .map(|(a, b)| (a - b).norm_sqr())
                .sum();
            2.0 * f64::from((a ^ b).count_ones()) * q((distance / (2.0 * noise_variance)).sqrt())
        };
        pairs.filter(|(a, b)| counts(a ^ b)).map(term).sum::<f64>() / (received.len() * bits) as f64
    });
    let samples: ndarray::Array1<f64> = given_channel.collect();
    let (mean, error) = (
        samples.mean().unwrap(),
        samples.std(1.0) / (DRAWS as f64).sqrt(),
    );
    let found = bound(system, fading, snr_db);
    assert!(
        error < 0.03 * mean,
        "the check is too blunt: {mean} ± {error}"
    );
    assert!(
        (found - mean).abs() <= 4.0 * error + 1e-6 * mean,
        "{found}, not {mean} ± {error}"
    );
}

#[test]
fn gsim_matches_drawn_channels() {
    let system = gsim(3, 2, "4qam");
    let correlated = rayleigh(3, 3, 1)
        .with_transmit_correlation(complex_correlation(3, 0.7))
        .unwrap()
        .with_receive_correlation(complex_correlation(3, -1.1))
        .unwrap();
    assert_matches_drawn_channels(&system, &correlated, 6.0);
    assert_matches_drawn_channels(&system, &correlated.with_rician(2.0).unwrap(), 6.0);
    assert_matches_drawn_channels(&system, Awgn::new(4, 3).unwrap().as_fading().unwrap(), 0.0);
}

#[test]
fn ofdm_im_matches_drawn_channels() {
    let fading = rayleigh(1, 1, 1).with_profile(DelayProfile::exponential(3, 4.0).unwrap());
    for interleaved in [false, true] {
        let system = gsfim(1, 1, "bpsk", [8, 4, 1])
            .with_interleaving(interleaved)
            .unwrap();
        assert_matches_drawn_channels(&system, &fading, 0.0);
        assert_matches_drawn_channels(&system, &fading.clone().with_rician(1.0).unwrap(), 0.0);
    }
}

#[test]
fn gsfim_matches_drawn_channels() {
    let fading = rayleigh(2, 3, 1)
        .with_profile(DelayProfile::custom(&[2.0, 1.0]).unwrap())
        .with_transmit_correlation(complex_correlation(3, 0.9))
        .and_then(|fading| {
            fading
                .with_receive_correlation(complex_correlation(2, 0.4))?
                .with_rician(0.7)
        })
        .unwrap();
    assert_matches_drawn_channels(&gsfim(3, 1, "bpsk", [4, 2, 1]), &fading, 4.0);
    assert_matches_drawn_channels(&gsfim(3, 2, "bpsk", [3, 3, 1]), &fading, 4.0);
    assert_matches_drawn_channels(&gsfim(3, 1, "ssk", [4, 1, 1]), &fading, 4.0);
}

#[test]
fn mimo_ofdm_is_multiplexing_on_each_subcarrier() {
    let flat = bound(&gsim(2, 2, "4qam"), &rayleigh(2, 2, 1), 15.0);
    assert_close(
        bound(&gsfim(2, 2, "4qam", [1024, 1, 2]), &rayleigh(2, 2, 9), 15.0),
        flat,
        1e-12,
    );
}

#[test]
fn interleaving_gives_index_bits_their_second_order_of_diversity() {
    // Each subcarrier of an interleaved sub-block fades alone, and two carry the difference.
    let system = gsfim(1, 1, "ssk", [64, 2, 1]);
    let interleaved = system.clone().with_interleaving(true).unwrap();
    assert_close(
        bound(&interleaved, &rayleigh(1, 1, 4), 40.0),
        diversity_ber(2, 1e4 / 2.0),
        1e-9,
    );
    assert_close(
        bound(&system, &rayleigh(1, 1, 1), 40.0),
        diversity_ber(1, 1e4),
        1e-9,
    );
}

#[test]
fn what_it_cannot_handle_is_refused() {
    let refusal = |system: System, fading: Fading| {
        UnionBound::new(&system, &fading, &cancelled()).unwrap_err()
    };
    assert_eq!(
        refusal(gsim(8, 4, "4qam"), rayleigh(4, 8, 1)),
        Error::Cancelled
    );
    assert_eq!(
        refusal(gsfim(1, 1, "4qam", [128, 8, 4]), rayleigh(1, 1, 8)),
        Error::Cancelled
    );
    let large = UnionBound::new(
        &gsim(4096, 2048, "4qam"),
        &rayleigh(1, 4096, 1),
        &cancelled(),
    )
    .unwrap();
    assert_eq!(large.estimate(10.0, &cancelled()), Err(Error::Cancelled));
    assert!(matches!(
        refusal(gsfim(3, 2, "4qam", [8, 4, 7]), rayleigh(2, 3, 4)),
        Error::TooManyPairs { bits: 35, .. }
    ));
    let small = || gsim(4, 2, "4qam");
    assert!(matches!(
        refusal(small(), rayleigh(2, 3, 1)),
        Error::TransmitAntennas { .. }
    ));
    assert!(matches!(
        refusal(small(), rayleigh(2, 4, 2)),
        Error::NotFlat { .. }
    ));
    let estimated = rayleigh(2, 22, 1).with_csi_error(0.1).unwrap();
    assert!(matches!(
        refusal(gsim(22, 16, "4qam"), estimated),
        Error::TooManyPairs { bits: 48, .. }
    ));
    assert!(matches!(
        refusal(gsfim(1, 1, "bpsk", [4, 4, 2]), rayleigh(1, 1, 6)),
        Error::Size { .. }
    ));
    let bound = UnionBound::new(&small(), &rayleigh(2, 4, 1), &Cancel::new()).unwrap();
    assert!(bound.ber(f64::NAN).is_err());
}
