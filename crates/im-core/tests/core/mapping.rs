use im_core::ndarray::{Array1, Array2, array};
use im_core::rand::RngExt;
use im_core::{Alphabet, Complex64, PatternSet, Rng, SubBlocks, System};
use proptest::prelude::*;

const fn c(re: f64, im: f64) -> Complex64 {
    Complex64::new(re, im)
}

/// The signal with the paper's unnormalised ±1 ± j symbols, in the order of its positions.
fn paper_signal(system: &System, bits: &Array2<u8>) -> Array1<Complex64> {
    let signal = system.modulate(bits.view()).unwrap();
    assert_eq!(system.demodulate(signal.view()).unwrap(), bits);
    let unscaled = signal
        .flatten()
        .mapv(|x| x * 2_f64.sqrt() / system.symbol_scale());
    let rounded = unscaled.mapv(|x| c(x.re.round(), x.im.round()));
    assert!((&unscaled - &rounded).iter().all(|x| x.norm() < 1e-12));
    rounded
}

#[test]
fn the_papers_gsim_example() {
    let patterns =
        PatternSet::explicit(4, &[vec![0, 1], vec![0, 2], vec![1, 3], vec![2, 3]]).unwrap();
    let system = System::gsim(4, 2, Alphabet::qam(4).unwrap())
        .unwrap()
        .with_antenna_patterns(patterns)
        .unwrap();
    let signal = paper_signal(&system, &array![[0, 1, 0, 0, 1, 1]]);
    assert_eq!(
        signal,
        array![c(1.0, 1.0), c(0.0, 0.0), c(-1.0, -1.0), c(0.0, 0.0)]
    );
}

/// The paper lays a sub-block's eight positions out row by row, and has its own 4-QAM labels.
#[test]
fn the_papers_gsfim_example() {
    let alphabet =
        Alphabet::custom(&[c(-1.0, 1.0), c(-1.0, -1.0), c(1.0, 1.0), c(1.0, -1.0)]).unwrap();
    let all_but: Vec<Vec<_>> = (0..8)
        .map(|off| (0..8).filter(|&p| p != off).collect())
        .collect();
    let system = System::gsfim(2, 2, alphabet, SubBlocks::new(4, 4, 7).unwrap()).unwrap();
    let system = system
        .with_frequency_patterns(PatternSet::explicit(8, &all_but).unwrap())
        .unwrap();
    let signal = paper_signal(
        &system,
        &array![[0, 0, 1, 0, 1, 0, 0, 1, 1, 1, 1, 0, 0, 0, 1, 1, 0]],
    );
    let b1 = array![
        [c(-1.0, -1.0), c(0.0, 0.0), c(-1.0, 1.0), c(1.0, -1.0)],
        [c(1.0, -1.0), c(-1.0, 1.0), c(-1.0, -1.0), c(1.0, 1.0)],
    ];
    assert_eq!(signal.into_shape_with_order((2, 4)).unwrap(), b1);
}

#[test]
fn gsfim_bits_go_to_antennas_then_sub_blocks() {
    let system = System::gsfim(3, 2, Alphabet::bpsk(), SubBlocks::new(4, 2, 1).unwrap()).unwrap();
    // Antennas {0, 2}; position 3 (second subcarrier, chain 1) sends −1; position 0 sends +1.
    let bits = array![[1, 1, 1, 1, 0, 0, 0]];
    let index_bits: Vec<_> = (0..8).filter(|&bit| system.is_index_bit(bit)).collect();
    assert_eq!(index_bits, [0, 1, 2, 4, 5]);
    for (interleaved, wanted) in [
        (false, [(1, 2, -1.0), (2, 0, 1.0)]),
        (true, [(1, 0, 1.0), (2, 2, -1.0)]),
    ] {
        let signal = system
            .clone()
            .with_interleaving(interleaved)
            .unwrap()
            .modulate(bits.view())
            .unwrap();
        let sent = signal.indexed_iter().filter(|(_, x)| x.norm() > 0.0);
        let sent: Vec<_> = sent
            .map(|((_, n, antenna), x)| (n, antenna, x.re / 2_f64.sqrt()))
            .collect();
        assert_eq!(sent, wanted);
    }
}

#[test]
fn bad_systems_and_signals_are_named() {
    let gsfim =
        |width, active| System::gsfim(2, 2, Alphabet::bpsk(), SubBlocks::new(8, width, active)?);
    let system = System::gsim(4, 2, Alphabet::bpsk()).unwrap();
    let signal = system.modulate(array![[0, 0, 0, 0]].view()).unwrap();
    let cases = [
        (
            System::gsim(2, 3, Alphabet::bpsk()).unwrap_err(),
            "n_rf = 3",
        ),
        (System::gsim(2, 2, Alphabet::ssk()).unwrap_err(), "no bits"),
        (
            System::gsim(usize::MAX, 1, Alphabet::ssk()).unwrap_err(),
            "4096",
        ),
        (gsfim(3, 1).unwrap_err(), "n_f = 3"),
        (gsfim(0, 1).unwrap_err(), "n_f = 0"),
        (gsfim(4, 9).unwrap_err(), "k = 9"),
        (
            system.modulate(array![[0, 0, 2, 0]].view()).unwrap_err(),
            "bit 2 of frame 0",
        ),
        (
            system.modulate(array![[0, 0]].view()).unwrap_err(),
            "[frames, 4]",
        ),
        (
            system
                .demodulate(signal.mapv(|x| x * 1.1).view())
                .unwrap_err(),
            "not a codeword",
        ),
        (
            system
                .demodulate(signal.mapv(|x| x * f64::NAN).view())
                .unwrap_err(),
            "not a codeword",
        ),
        (system.check_receive_antennas(0).unwrap_err(), "n_r is 0"),
        (im_core::noise_variance(f64::NAN).unwrap_err(), "NaN"),
    ];
    for (error, wanted) in cases {
        assert!(error.to_string().contains(wanted), "{error}");
    }
}

proptest! {
    #![proptest_config(crate::seeded(100))]

    #[test]
    fn bits_survive_modulation(antennas in 1..300_usize, share in 0.0..1.0, seed: u64) {
        let chains = 1 + (share * antennas as f64) as usize;
        let system = System::gsim(antennas, chains, Alphabet::psk(8).unwrap()).unwrap();
        let mut rng = Rng::new(seed);
        let bits = Array2::from_shape_simple_fn((3, system.bits_per_frame()), || rng.random_range(0..2));
        let signal = system.modulate(bits.view()).unwrap();
        prop_assert!((signal.iter().map(Complex64::norm_sqr).sum::<f64>() - 3.0).abs() < 1e-9);
        prop_assert_eq!(system.demodulate(signal.view()).unwrap(), bits);
    }
}

#[test]
fn symbols_can_fill_a_pattern_in_the_order_listed() {
    let set = im_core::PatternSet::explicit_in_order(4, &[vec![0, 1, 2], vec![3, 0, 1]]).unwrap();
    let system = im_core::System::gsim(4, 3, im_core::Alphabet::bpsk()).unwrap();
    let system = system.with_antenna_patterns(set).unwrap();
    let bits = im_core::ndarray::array![[1, 1, 0, 0], [0, 1, 0, 0]];
    let signal = system.modulate(bits.view()).unwrap();
    let signs: Vec<_> = signal
        .iter()
        .map(|x| (x.re * 3_f64.sqrt()).round())
        .collect();
    assert_eq!(signs, [1.0, 1.0, 0.0, -1.0, -1.0, 1.0, 1.0, 0.0]);
    assert_eq!(system.demodulate(signal.view()).unwrap(), bits);
}
