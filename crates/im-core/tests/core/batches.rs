//! The batch mapper against the plain modulator, on every instruction set.

use im_core::kernel::{
    Codewords, ComplexLanes, LANES, Mapper, Symbols, for_each_instruction_set, vectorize,
};
use im_core::ndarray::Array2;
use im_core::rand::RngExt;
use im_core::{Alphabet, Complex64, PatternSet, Rng, SubBlocks, System};

fn systems() -> Vec<System> {
    let gsim = |n, k, name: &str| System::gsim(n, k, name.parse().unwrap()).unwrap();
    let gsfim = |n, chains, name: &str, (subcarriers, width, active)| {
        System::gsfim(
            n,
            chains,
            name.parse().unwrap(),
            SubBlocks::new(subcarriers, width, active).unwrap(),
        )
        .unwrap()
    };
    let listed =
        PatternSet::explicit(40, &[vec![3, 39], vec![0, 1], vec![33, 34], vec![1, 39]]).unwrap();
    let plain = vec![
        gsim(4, 2, "4qam"),
        gsim(3, 3, "4096qam"),
        gsim(8, 3, "ssk"),
        gsim(22, 16, "8qam"),
        gsim(64, 32, "8psk"),
        gsim(200, 90, "bpsk"),
        gsim(40, 2, "16qam").with_antenna_patterns(listed).unwrap(),
        gsfim(3, 2, "4qam", (8, 4, 7)),
        gsfim(8, 4, "16qam", (32, 16, 40))
            .with_interleaving(true)
            .unwrap(),
        gsfim(1, 1, "bpsk", (12, 4, 2)),
        gsim(5, 3, "16qam")
            .with_antenna_patterns(
                PatternSet::explicit_in_order(
                    5,
                    &[vec![2, 0, 1], vec![4, 3, 0], vec![1, 2, 3], vec![1, 4, 2]],
                )
                .unwrap(),
            )
            .unwrap(),
    ];
    [plain, crate::schemes::examples(), crate::modes::examples()].concat()
}

fn draw(mapper: &mut Mapper, system: &System, rng: &mut Rng) -> (Codewords, Array2<u8>) {
    let mut codewords = Codewords::new(system);
    mapper.draw(rng, &mut codewords);
    let mut bits = Array2::zeros((LANES, system.bits_per_frame()));
    for (lane, mut row) in bits.rows_mut().into_iter().enumerate() {
        mapper.bits(&codewords, lane, row.as_slice_mut().unwrap());
    }
    (codewords, bits)
}

#[test]
fn setting_bits_is_the_inverse_of_reading_them() {
    for system in systems() {
        let mut mapper = Mapper::new(&system);
        let (codewords, bits) = draw(&mut mapper, &system, &mut Rng::new(1));
        let (mut written, _) = draw(&mut mapper, &system, &mut Rng::new(2));
        for (lane, row) in bits.rows().into_iter().enumerate() {
            mapper.set_bits(row.as_slice().unwrap(), lane, &mut written);
        }
        assert_eq!(written, codewords, "{system:?}");
        let (mut written, _) = draw(&mut mapper, &system, &mut Rng::new(2));
        let of_lanes = |column: ndarray::ArrayView1<u8>| {
            column
                .iter()
                .rev()
                .fold(0, |word, &bit| word << 1 | u16::from(bit))
        };
        mapper.set_batch(
            &Vec::from_iter(bits.columns().into_iter().map(of_lanes)),
            &mut written,
        );
        assert_eq!(written, codewords, "{system:?}");
    }
}

#[test]
fn signals_equal_the_plain_modulators() {
    for system in systems() {
        let mut seen = Vec::new();
        for_each_instruction_set(|| {
            let mut mapper = Mapper::new(&system);
            let (codewords, bits) = draw(&mut mapper, &system, &mut Rng::new(1));
            let mut signal =
                vec![ComplexLanes::ZERO; system.channel_uses() * system.layout().streams];
            mapper.chain_signal(&codewords, &mut signal);
            if system.sub_blocks().is_some() {
                let chains = signal;
                signal = vec![chains[0]; system.subcarriers() * system.transmit_antennas()];
                mapper.spread_chains(&codewords, &chains, &mut signal);
            }
            for ((lane, n, antenna), wanted) in system.modulate(bits.view()).unwrap().indexed_iter()
            {
                let found = signal[n * system.transmit_antennas() + antenna].get_f64(lane);
                assert!((found - wanted).norm() < 1e-6);
            }
            seen.push(signal);
        });
        assert!(seen.iter().all(|signal| *signal == seen[0]));
    }
}

#[test]
fn errors_equal_a_comparison_of_bits() {
    for system in systems() {
        for_each_instruction_set(|| {
            let (mut mapper, mut rng) = (Mapper::new(&system), Rng::new(2));
            for frames in [16, 16, 16, 5] {
                let (sent, a) = draw(&mut mapper, &system, &mut rng);
                let (decided, b) = draw(&mut mapper, &system, &mut rng);
                let mut found = vec![(0, 0); LANES];
                mapper.count_errors(&sent, &decided, frames, |lane, all, index| {
                    found[lane] = (all, index)
                });
                for (lane, found) in found.into_iter().enumerate() {
                    let wrong = (0..a.ncols())
                        .filter(|&bit| lane < frames && a[[lane, bit]] != b[[lane, bit]]);
                    let index = wrong
                        .clone()
                        .filter(|&bit| system.is_index_bit(bit))
                        .count();
                    assert_eq!(found, (wrong.count() as u32, index as u32));
                }
                mapper.count_errors(&sent, &sent, frames, |lane, _, _| {
                    panic!("lane {lane} has no errors")
                });
            }
        });
    }
}

#[test]
fn drawn_bits_are_fair_and_pairwise_independent() {
    for system in systems()
        .into_iter()
        .filter(|system| system.bits_per_frame() < 100)
    {
        let (mut mapper, mut rng, size) =
            (Mapper::new(&system), Rng::new(3), system.bits_per_frame());
        let mut sums = Array2::<f64>::zeros((size, size));
        for _ in 0..256 {
            let signs = draw(&mut mapper, &system, &mut rng)
                .1
                .mapv(|bit| 1.0 - 2.0 * f64::from(bit));
            for frame in signs.rows() {
                for ((i, j), sum) in sums.indexed_iter_mut() {
                    *sum += if i == j {
                        frame[i]
                    } else {
                        frame[i] * frame[j]
                    };
                }
            }
        }
        // Each is a sum of 4096 signs, with standard deviation 64.
        assert!(sums.iter().all(|sum| sum.abs() < 5.0 * 64.0));
    }
}

#[test]
fn slicing_finds_the_nearest_point() {
    for name in ["ssk", "bpsk", "4qam", "8qam", "256qam", "8psk"] {
        let system = System::gsim(4, 2, name.parse::<Alphabet>().unwrap()).unwrap();
        let (symbols, mut rng) = (Symbols::new(&system), Rng::new(4));
        for_each_instruction_set(|| {
            for _ in 0..20 {
                let (mut targets, mut points) = (ComplexLanes::ZERO, ComplexLanes::ZERO);
                for lane in 0..LANES {
                    targets.set_f64(
                        lane,
                        Complex64::new(rng.random_range(-1.5..1.5), rng.random_range(-1.5..1.5)),
                    );
                }
                let labels: [u32; LANES] = vectorize!(simd => {
                    let (point, label) = symbols.nearest(simd, targets.load(simd));
                    points.store(point);
                    *label
                });
                for (lane, label) in labels.into_iter().enumerate() {
                    assert_eq!(points.get(lane), symbols.point(label));
                    let distance = (points.get(lane) - targets.get(lane)).norm();
                    assert!(
                        symbols
                            .points()
                            .iter()
                            .all(|p| (p - targets.get(lane)).norm() > distance - 1e-6)
                    );
                }
            }
        });
    }
}
