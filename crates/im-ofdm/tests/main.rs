//! The transforms against the definition of the DFT, and the whole link against the
//! per-subcarrier model.

use std::f64::consts::TAU;

use im_channel::kernel::{Multipath, Sampler, apply, fill_gaussian};
use im_channel::{Channel, DelayProfile, Fading, add_noise, convolve, frequency_response};
use im_core::kernel::{ComplexLanes, LANES};
use im_core::{Complex64, Rng};
use im_ofdm::kernel::BatchOfdm;
use im_ofdm::{Error, Ofdm};
use ndarray::{Array3, Axis, ShapeBuilder, s};

/// Every small length, then those that take rustfft's mixed-radix, Rader and Bluestein paths.
fn lengths() -> impl Iterator<Item = usize> {
    (1..=33).chain([37, 59, 64, 81, 100, 128, 167, 600, 1024, 1280])
}

fn random_symbols(shape: (usize, usize, usize)) -> Array3<Complex64> {
    let mut symbols = Array3::zeros(shape.f());
    add_noise(&mut Rng::new(1), symbols.view_mut(), 1.0).unwrap();
    symbols
}

fn random_batch(length: usize) -> Vec<ComplexLanes> {
    let mut batch = vec![ComplexLanes::ZERO; length];
    fill_gaussian(&mut Rng::new(length as u64), 1.0, &mut batch);
    batch
}

fn frames_of(batch: &[ComplexLanes], streams: usize) -> Array3<Complex64> {
    Array3::from_shape_fn(
        (LANES, batch.len() / streams, streams),
        |(lane, index, stream)| batch[index * streams + stream].get_f64(lane),
    )
}

fn agree(a: &Array3<Complex64>, b: &Array3<Complex64>, tolerance: f64) -> bool {
    a.dim() == b.dim() && a.iter().zip(b).all(|(a, b)| (a - b).norm() < tolerance)
}

#[test]
fn modulation_is_the_unitary_inverse_dft_extended_backwards() {
    for length in lengths().filter(|&length| length < 200) {
        for prefix in [0, length / 3, length] {
            let ofdm = Ofdm::new(length, prefix).unwrap();
            let symbols = random_symbols((2, length, 2));
            let expected =
                Array3::from_shape_fn((2, prefix + length, 2), |(frame, sample, antenna)| {
                    let time = (sample as f64 - prefix as f64) / length as f64;
                    let term =
                        |k| symbols[(frame, k, antenna)] * Complex64::cis(TAU * k as f64 * time);
                    (0..length).map(term).sum::<Complex64>() / (length as f64).sqrt()
                });
            assert!(
                agree(&ofdm.modulate(symbols.view()).unwrap(), &expected, 1e-11),
                "N = {length}"
            );
            assert!(
                agree(&ofdm.demodulate(expected.view()).unwrap(), &symbols, 1e-11),
                "N = {length}"
            );
        }
    }
}

#[test]
fn batches_agree_with_double_precision() {
    for length in lengths() {
        for (prefix, streams) in [(0, 1), (length / 4, 3), (length, 2)] {
            let ofdm = Ofdm::new(length, prefix).unwrap();
            let mut batch = BatchOfdm::new(&ofdm);
            let mut symbols = random_batch(length * streams);
            let mut samples = random_batch(ofdm.samples() * streams);
            batch.demodulate(&samples, &mut symbols);
            let expected = ofdm
                .demodulate(frames_of(&samples, streams).view())
                .unwrap();
            assert!(
                agree(&frames_of(&symbols, streams), &expected, 2e-6),
                "N = {length}"
            );
            batch.modulate(&symbols, &mut samples);
            let expected = ofdm.modulate(frames_of(&symbols, streams).view()).unwrap();
            assert!(
                agree(&frames_of(&samples, streams), &expected, 2e-6),
                "N = {length}"
            );
        }
    }
}

#[test]
fn a_long_enough_prefix_gives_one_matrix_per_subcarrier() {
    let matches_model = |subcarriers, taps, prefix| {
        let ofdm = Ofdm::new(subcarriers, prefix).unwrap();
        let fading = Fading::rayleigh(2, 3)
            .unwrap()
            .with_profile(DelayProfile::uniform(taps).unwrap());
        let taps = fading.sample(&mut Rng::new(2), 4).unwrap();
        let symbols = random_symbols((4, subcarriers, 3));
        let received =
            convolve(taps.view(), ofdm.modulate(symbols.view()).unwrap().view()).unwrap();
        let h = frequency_response(taps.view(), subcarriers).unwrap();
        let expected = Array3::from_shape_fn((4, subcarriers, 2), |(frame, k, receive)| {
            (&h.slice(s![frame, k, receive, ..]) * &symbols.slice(s![frame, k, ..])).sum()
        });
        agree(&ofdm.demodulate(received.view()).unwrap(), &expected, 1e-12)
    };
    assert!(matches_model(16, 4, 3));
    assert!(matches_model(15, 4, 9));
    assert!(matches_model(8, 9, 8));
    assert!(!matches_model(16, 4, 2));
}

#[test]
fn the_batch_link_gives_one_matrix_per_subcarrier() {
    for (subcarriers, taps, prefix) in [(1, 2, 1), (16, 4, 3), (15, 4, 9), (8, 9, 8), (1280, 8, 7)]
    {
        let fading = Fading::rayleigh(2, 3)
            .unwrap()
            .with_profile(DelayProfile::uniform(taps).unwrap());
        let mut ofdm = BatchOfdm::new(&Ofdm::new(subcarriers, prefix).unwrap());
        let mut multipath = Multipath::new(&fading, subcarriers);
        let samples = prefix + subcarriers;
        let [
            mut taps,
            x,
            mut sent,
            mut received,
            mut y,
            mut expected,
            mut h,
        ] = [
            taps * 6,
            subcarriers * 3,
            samples * 3,
            samples * 2,
            subcarriers * 2,
            subcarriers * 2,
            subcarriers * 6,
        ]
        .map(random_batch);
        Sampler::new(&fading).draw(&mut Rng::new(3), &mut taps);
        ofdm.modulate(&x, &mut sent);
        multipath.convolve(&taps, &sent, &mut received, &im_core::Cancel::new());
        ofdm.demodulate(&received, &mut y);
        multipath.frequency_response(&taps, &mut h, &im_core::Cancel::new());
        for ((h, x), y) in h.chunks(6).zip(x.chunks(3)).zip(expected.chunks_mut(2)) {
            apply(h, x, y);
        }
        assert!(
            agree(&frames_of(&y, 2), &frames_of(&expected, 2), 5e-6),
            "N = {subcarriers}"
        );
    }
}

#[test]
fn bad_input_is_refused() {
    assert!(matches!(Ofdm::new(0, 0), Err(Error::Subcarriers { .. })));
    assert!(matches!(
        Ofdm::new(usize::MAX, 0),
        Err(Error::Subcarriers { .. })
    ));
    assert!(matches!(Ofdm::new(8, 9), Err(Error::Prefix { .. })));

    let ofdm = Ofdm::new(8, 2).unwrap();
    let mut symbols = random_symbols((1, 8, 1));
    let message = ofdm.demodulate(symbols.view()).unwrap_err().to_string();
    assert_eq!(
        message,
        "the samples have shape [1, 8, 1], but must be [frames, 10, antennas]"
    );
    let huge = symbols.broadcast((1 << 56, 8, 1)).unwrap();
    assert!(matches!(ofdm.modulate(huge), Err(Error::TooLarge { .. })));
    assert_eq!(
        ofdm.modulate(symbols.slice_axis(Axis(0), (0..0).into()))
            .unwrap()
            .dim(),
        (0, 10, 1)
    );
    symbols[(0, 3, 0)].im = f64::NAN;
    assert!(matches!(
        ofdm.modulate(symbols.view()),
        Err(Error::NotFinite { .. })
    ));
}
