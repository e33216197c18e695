//! Multi-mode OFDM-IM against its definition.

use std::f64::consts::TAU;

use im_core::ndarray::{Array2, array};
use im_core::rand::RngExt;
use im_core::{Complex64, Modes, Precoder, Rng, System};

fn rotated(count: usize, alphabet: &str, subcarriers: usize) -> System {
    System::multi_mode(
        Modes::rotated(count, alphabet.parse().unwrap()).unwrap(),
        subcarriers,
    )
    .unwrap()
}

pub(crate) fn examples() -> Vec<System> {
    let own =
        array![[0.0, 1.0], [-3.0, 2.0], [5.0, -1.0]].mapv(|x| Complex64::new(x, x * x) * 1e-200);
    vec![
        rotated(2, "ssk", 2),
        rotated(4, "8psk", 12).with_interleaving(true).unwrap(),
        rotated(16, "bpsk", 16),
        rotated(20, "qpsk", 40),
        System::multi_mode(Modes::new(own.view()).unwrap(), 6).unwrap(),
    ]
}

#[test]
fn index_bits_count_the_permutations_in_lexicographic_order() {
    let all = (0..5_usize.pow(5)).map(|number| [625, 125, 25, 5, 1].map(|unit| number / unit % 5));
    let permutations = all.filter(|modes| (0..5).all(|mode| modes.contains(&mode)));
    let system = rotated(5, "bpsk", 5);
    assert_eq!(
        (system.index_bits_per_frame(), system.bits_per_frame()),
        (6, 11)
    );
    for (index, modes) in permutations.enumerate() {
        let word = index << 5 | 0b01101;
        let bits = Array2::from_shape_fn((1, 11), |(_, bit)| (word >> (10 - bit) & 1) as u8);
        let mut signal = system.modulate(bits.view()).unwrap();
        for (t, (sent, sign)) in signal
            .iter_mut()
            .zip([1.0, -1.0, -1.0, 1.0, -1.0])
            .enumerate()
        {
            let wanted = Complex64::cis(TAU * modes[t] as f64 / 10.0) * sign;
            assert!(index >= 64 || (*sent - wanted).norm() < 1e-12);
            *sent = wanted;
        }
        assert_eq!(
            system.demodulate(signal.view()).ok(),
            (index < 64).then_some(bits)
        );
        signal[[0, 4, 0]] = signal[[0, 3, 0]];
        assert!(system.demodulate(signal.view()).is_err());
    }
}

#[test]
fn signals_have_unit_energy_and_give_their_bits_back() {
    let rng = &mut Rng::new(1);
    for system in examples() {
        let bits = Array2::from_shape_simple_fn((1000, system.bits_per_frame()), || {
            rng.random_range(0..2)
        });
        let signal = system.modulate(bits.view()).unwrap();
        assert_eq!(system.demodulate(signal.view()).unwrap(), bits);
        let energies = signal.map_axis(im_core::ndarray::Axis(1), |frame| {
            frame.mapv(|x| x.norm_sqr()).mean().unwrap()
        });
        assert!(
            (energies.mean().unwrap() - 1.0).abs()
                < 4.0 * energies.std(1.0) / 1000_f64.sqrt() + 1e-9
        );
    }
}

#[test]
fn bad_modes_and_combinations_are_refused() {
    let own = |points: Array2<f64>| Modes::new(points.mapv(Complex64::from).view()).err();
    let named = |count, name: &str| Modes::rotated(count, name.parse().unwrap()).err();
    let system = || rotated(4, "qpsk", 8);
    for (error, words) in [
        (named(1, "bpsk"), "from 2 to 20"),
        (named(usize::MAX, "bpsk"), "from 2 to 20"),
        (named(4, "16qam"), "PSK alphabet, not 16qam"),
        (named(4, "2048psk"), "at most 4096"),
        (own(Array2::ones((2, 0))), "power of two"),
        (own(Array2::ones((2, 3))), "power of two"),
        (own(Array2::zeros((2, 2))), "modes"),
        (own(array![[1.0, f64::NAN], [2.0, 3.0]]), "NaN"),
        (
            own(array![[1.0, 2.0], [2.0, 3.0]]),
            "point 1 of mode 0 is the same as point 0 of mode 1",
        ),
        (
            System::multi_mode(system().modes().unwrap().clone(), 6).err(),
            "must divide",
        ),
        (system().with_quadrature().err(), "multi-mode"),
        (system().with_dual_mode(None).err(), "multi-mode"),
        (system().with_groups(2).err(), "groups"),
        (
            system()
                .with_precoder(Precoder::named("dft", 4).unwrap())
                .err(),
            "multi-mode",
        ),
    ] {
        let message = error.expect(words).to_string();
        assert!(message.contains(words), "{message}");
    }
}
