//! The schemes beyond GSIM and GSFIM, against their definitions.

use im_core::ndarray::{Array2, Array3, array};
use im_core::{Alphabet, Codebook, Complex64, Error, PatternSet, Precoder, SubBlocks, System};

const J: Complex64 = Complex64::I;

fn gsim(antennas: usize, chains: usize, alphabet: &str) -> System {
    System::gsim(antennas, chains, alphabet.parse().unwrap()).unwrap()
}

fn ofdm(
    antennas: usize,
    chains: usize,
    alphabet: &str,
    [subcarriers, width, active]: [usize; 3],
) -> System {
    let blocks = SubBlocks::new(subcarriers, width, active).unwrap();
    System::gsfim(antennas, chains, alphabet.parse().unwrap(), blocks).unwrap()
}

fn named(name: &str, antennas: usize, alphabet: &str) -> Result<System, Error> {
    System::from_codebook(Codebook::named(name, antennas, alphabet.parse()?)?, None)
}

/// Matrices of unequal energy that overlap.
fn irregular(shape: (usize, usize, usize)) -> Array3<Complex64> {
    Array3::from_shape_fn(shape, |(q, t, n)| {
        let number = (1 + q + 7 * t + 17 * n) as f64;
        Complex64::from_polar(1.0 + q as f64 + 0.3 * number.sin(), number * number)
    })
}

/// One of each kind, and of each way in which kinds combine.
pub(crate) fn examples() -> Vec<System> {
    let precoder = |shape| Precoder::new(irregular(shape).view()).unwrap();
    let skewed =
        Alphabet::custom(&[1.0 + 2.0 * J, -0.5 - J, 3.0 + 0.7 * J, 0.2 - 0.1 * J]).unwrap();
    let systems = [
        gsim(4, 2, "4qam").with_quadrature(),
        gsim(6, 2, "16qam").with_groups(2),
        gsim(4, 2, "4qam")
            .with_groups(2)
            .and_then(System::with_quadrature),
        gsim(4, 1, "4qam").with_dual_mode(None),
        gsim(3, 1, "ssk").with_dual_mode(Some(&[Complex64::ZERO, J])),
        gsim(4, 2, "ssk").with_precoder(precoder((4, 3, 2))),
        gsim(4, 2, "bpsk").with_groups(2).and_then(|system| {
            system
                .with_dual_mode(None)?
                .with_precoder(precoder((4, 2, 2)))
        }),
        System::gsim(4, 2, skewed)
            .and_then(|system| system.with_quadrature()?.with_precoder(precoder((4, 2, 3)))),
        ofdm(1, 1, "4qam", [8, 4, 1])
            .with_quadrature()
            .and_then(|system| system.with_interleaving(true)),
        ofdm(3, 2, "bpsk", [2, 2, 3]).with_dual_mode(None),
        ofdm(2, 2, "bpsk", [8, 4, 2]).with_groups(2),
        ofdm(2, 1, "4qam", [6, 3, 2]).with_precoder(Precoder::named("dft", 3).unwrap()),
        ofdm(1, 1, "4qam", [4, 4, 2]).with_precoder(
            Precoder::square(irregular((1, 4, 4)).index_axis(im_core::ndarray::Axis(0), 0))
                .unwrap(),
        ),
        named("stbc-sm", 5, "4qam"),
        named("permutation", 3, "4qam").and_then(System::with_differential),
        Codebook::new(irregular((8, 2, 3)).view())
            .and_then(|words| System::from_codebook(words, Some(6))?.with_interleaving(true)),
    ];
    systems.map(Result::unwrap).into()
}

/// The signal of one frame, without the scale.
#[track_caller]
fn assert_sends(system: &System, bits: &str, unit: f64, wanted: &[Complex64]) {
    let bits: Vec<u8> = bits
        .bytes()
        .filter(u8::is_ascii_digit)
        .map(|bit| bit - b'0')
        .collect();
    let signal = system
        .modulate(
            Array2::from_shape_vec((1, bits.len()), bits)
                .unwrap()
                .view(),
        )
        .unwrap();
    assert_eq!(signal.len(), wanted.len());
    let unscaled = signal.mapv(|entry| entry / (system.symbol_scale() * unit));
    assert!(
        unscaled
            .iter()
            .zip(wanted)
            .all(|(a, b)| (a - b).norm() < 1e-12),
        "{unscaled}"
    );
}

#[test]
fn bits_go_where_the_definitions_say() {
    let (o, one, qam) = (Complex64::ZERO, Complex64::ONE, 0.5_f64.sqrt());
    // Patterns {0,2} and {1,2}; symbols 1 − j and −1 + j.
    assert_sends(
        &gsim(4, 2, "4qam").with_quadrature().unwrap(),
        "01 11 01 10",
        qam,
        &[one, -J, -one + J, o],
    );
    assert_sends(
        &gsim(4, 2, "bpsk").with_groups(2).unwrap(),
        "1 0  0 1",
        1.0,
        &[o, one, -one, o],
    );
    assert_sends(
        &gsim(3, 1, "bpsk").with_dual_mode(None).unwrap(),
        "1 1 0 1",
        1.0,
        &[J, -one, -J],
    );
    let outer = (1.0 + 3_f64.sqrt()) * J;
    assert_sends(
        &gsim(2, 1, "4qam").with_dual_mode(None).unwrap(),
        "0 00 10",
        qam,
        &[one + J, -outer],
    );
    // Each antenna has its own pattern over the two subcarriers.
    assert_sends(
        &ofdm(2, 2, "bpsk", [2, 2, 2]).with_groups(2).unwrap(),
        "1 1  0 0",
        1.0,
        &[o, one, -one, o],
    );
    let spread = |name| {
        ofdm(1, 1, "ssk", [4, 4, 1])
            .with_precoder(Precoder::named(name, 4).unwrap())
            .unwrap()
    };
    assert_sends(&spread("hadamard"), "11", 1.0, &[one, -one, -one, one]);
    assert_sends(&spread("dft"), "01", 1.0, &[one, -J, -one, J]);
    assert_sends(
        &named("alamouti", 2, "4qam").unwrap(),
        "00 01",
        qam,
        &[one + J, one - J, -one - J, one - J],
    );
    // The fourth permutation of three is (1, 2, 0).
    assert_sends(
        &named("permutation", 3, "bpsk").unwrap(),
        "11 010",
        1.0,
        &[o, one, o, o, o, -one, one, o, o],
    );
}

#[test]
fn every_scheme_has_unit_energy_and_demodulates() {
    for system in examples() {
        let size = system.bits_per_frame();
        let bits = Array2::from_shape_fn((1 << size, size), |(word, bit)| (word >> bit & 1) as u8);
        let signal = system.modulate(bits.view()).unwrap();
        let energy =
            signal.mapv(|entry| entry.norm_sqr()).sum() / (system.channel_uses() << size) as f64;
        assert!((energy - 1.0).abs() < 1e-9, "{energy} for {system:?}");
        assert_eq!(
            system.demodulate(signal.view()).unwrap(),
            bits,
            "{system:?}"
        );
        assert!(system.demodulate((&signal * 1.1).view()).is_err());
    }
}

#[test]
fn differential_matrices_are_products_of_the_words() {
    let system = named("alamouti", 2, "8psk")
        .unwrap()
        .with_differential()
        .unwrap();
    let words = system
        .modulate(array![[0, 0, 1, 1, 0, 1], [1, 1, 1, 0, 1, 0]].view())
        .unwrap();
    let sent = system.chain_words(words.view()).unwrap();
    let at = |array: &Array3<Complex64>, number| {
        array
            .index_axis(im_core::ndarray::Axis(0), number)
            .to_owned()
    };
    assert_eq!(at(&sent, 0), Array2::eye(2));
    assert!(
        (at(&words, 1).dot(&at(&words, 0)) - at(&sent, 2))
            .iter()
            .all(|miss| miss.norm() < 1e-12)
    );
}

#[test]
fn cross_qam_has_less_energy_and_nearly_gray_labels() {
    for (size, name) in [
        (32, "32qam-cross"),
        (128, "Cross 128-QAM"),
        (512, "512xqam"),
    ] {
        let cross: Alphabet = name.parse().unwrap();
        assert_eq!(
            (cross.size(), cross.to_string().parse()),
            (size, Ok(cross.clone()))
        );
        let pairs = |alphabet: &Alphabet| {
            let points = alphabet.points().to_vec();
            (0..size)
                .flat_map(|a| (0..a).map(move |b| (a, b)))
                .map(move |(a, b)| ((points[a] - points[b]).norm(), (a ^ b).count_ones()))
        };
        let spacing = |alphabet| pairs(alphabet).map(|pair| pair.0).fold(f64::MAX, f64::min);
        let (rectangular, least) = (Alphabet::qam(size).unwrap(), spacing(&cross));
        assert!(
            (cross.points().iter().map(Complex64::norm_sqr).sum::<f64>() - size as f64).abs()
                < 1e-9
        );
        // The cross has 31/32·M − 1 where the rectangle has 5/4·M − 1.
        let gain = (1.25 * size as f64 - 1.0) / (31.0 / 32.0 * size as f64 - 1.0);
        assert!(((least / spacing(&rectangular)).powi(2) - gain).abs() < 1e-9);
        let flips: Vec<_> = pairs(&cross)
            .filter(|pair| pair.0 < 1.001 * least)
            .map(|pair| pair.1)
            .collect();
        assert!(f64::from(flips.iter().sum::<u32>()) < 1.2 * flips.len() as f64);
    }
}

#[test]
fn each_fault_is_named() {
    let listed = |words: Array3<Complex64>| {
        Codebook::new(words.view()).and_then(|words| System::from_codebook(words, None))
    };
    let changed = |at: [usize; 3], value: Complex64| {
        let mut words = irregular((4, 1, 1));
        words[at] = value;
        words
    };
    let in_order = PatternSet::explicit_in_order(4, &[vec![1, 0], vec![2, 3]]).unwrap();
    for (result, words) in [
        (
            listed(changed([3, 0, 0], irregular((4, 1, 1))[[1, 0, 0]])),
            "words 1 and 3 of the codebook are the same",
        ),
        (
            listed(irregular((6, 1, 2))),
            "6 words, but their number must be a power of two",
        ),
        (
            listed(changed([2, 0, 0], f64::NAN.into())),
            "entry [2, 0, 0] of the codebook is NaN",
        ),
        (listed(Array3::zeros((2, 1, 1))), "no energy"),
        (
            listed(irregular((2, 2, 3))).and_then(System::with_differential),
            "must be [words, n_t, n_t]",
        ),
        (
            named("alamouti", 2, "16qam").and_then(System::with_differential),
            "is not unitary",
        ),
        (named("alamouti", 3, "bpsk"), "n_t = 2, not 3"),
        (named("permutation", 8, "4qam"), "20 bits a word, not 31"),
        (named("golden", 2, "bpsk"), "alamouti, stbc-sm, permutation"),
        (
            named("alamouti", 2, "4qam").and_then(System::with_quadrature),
            "cannot be used with a codebook",
        ),
        (
            gsim(4, 2, "8psk").with_quadrature(),
            "no point may lie on an axis",
        ),
        (
            gsim(4, 2, "bpsk").with_dual_mode(Some(&[J, -Complex64::ONE])),
            "the two alphabets overlap: point 1",
        ),
        (
            gsim(4, 2, "16qam").with_dual_mode(None),
            "give its points for 16qam",
        ),
        (
            gsim(2, 2, "bpsk").with_dual_mode(None),
            "every position active",
        ),
        (
            gsim(4, 2, "4qam")
                .with_quadrature()
                .and_then(|system| system.with_dual_mode(None)),
            "with dual mode",
        ),
        (
            gsim(4, 2, "4qam")
                .with_antenna_patterns(in_order)
                .and_then(System::with_quadrature),
            "keep their order",
        ),
        (
            gsim(6, 3, "4qam").with_groups(2),
            "2 groups must divide both the 6 antennas and n_rf = 3",
        ),
        (gsim(6, 3, "4qam").with_groups(0), "0 groups"),
        (
            ofdm(4, 2, "4qam", [4, 4, 2]).with_groups(2),
            "n_rf below n_t",
        ),
        (
            gsim(4, 1, "bpsk").with_precoder(Precoder::new(irregular((3, 2, 2)).view()).unwrap()),
            "[Q = 4, T, n_t]",
        ),
        (
            gsim(2, 1, "bpsk").with_precoder(Precoder::new(array![[[J]], [[-J]]].view()).unwrap()),
            "of the precoded system are the same",
        ),
        (
            Precoder::named("hadamard", 3).map(|_| gsim(2, 1, "ssk")),
            "power of two, not 3",
        ),
    ] {
        let message = result.expect_err(words).to_string();
        assert!(message.contains(words), "{message}");
    }
}
