//! The paper's numbers, and sweeps of every bound and short cut against the exact rates.

use im_core::{Alphabet, SubBlocks, System};
use im_rate::{Error, GsfimRates, GsimRates, MAX_POSITIONS, MAX_SIZE, Rate, index_bits};

fn sweep() -> impl Iterator<Item = (usize, usize, GsimRates)> {
    (1..=300)
        .chain([1023, 1024, 2048, 4096, MAX_SIZE])
        .flat_map(|antennas| {
            (0..=10).chain([30]).map(move |bits| {
                (
                    antennas,
                    1 << bits,
                    GsimRates::new(antennas, 1 << bits).unwrap(),
                )
            })
        })
}

#[test]
fn savings_table_of_the_paper() {
    // Table II, with 9.375 for its misprinted 9.385.
    let table = [
        (2, 16, [31.25, 68.75, 43.75]),
        (2, 32, [40.63, 71.88, 46.88]),
        (4, 16, [18.75, 37.5, 9.375]),
        (4, 32, [25.0, 43.75, 10.94]),
        (8, 16, [6.25, 18.75, 2.08]),
        (8, 32, [12.5, 21.88, 3.13]),
        (16, 16, [6.25, 6.25, 0.0]),
        (16, 32, [3.13, 9.38, 0.78]),
    ];
    for (size, antennas, printed) in table {
        let rates = GsimRates::new(antennas, size).unwrap();
        let computed = [
            rates.optimum_saving_percent(),
            rates.matching_saving_percent(),
            rates.gain_percent().unwrap(),
        ];
        for (computed, printed) in computed.into_iter().zip(printed) {
            assert!(
                (computed - printed).abs() < 0.00501,
                "M {size}, n_t {antennas}: {computed}"
            );
        }
    }
}

#[test]
fn theorem_1_agrees_with_the_exact_maximum() {
    for (antennas, size, rates) in sweep() {
        let beats = rates.optimum().rate().bpcu() > rates.multiplexing_rate().bpcu();
        assert_eq!(
            rates.beats_multiplexing(),
            beats,
            "n_t {antennas}, M {size}"
        );
        assert_eq!(beats, antennas >= 2 * size);
    }
}

#[test]
fn no_bound_is_false() {
    for (antennas, size, rates) in sweep() {
        let greatest = rates.optimum().rate().bits_per_frame();
        assert!(
            rates.max_rate_bounds().contains(&greatest),
            "n_t {antennas}, M {size}"
        );
        for (chains, rate) in rates.rates() {
            let holds = rates
                .rate_bounds(chains)
                .unwrap()
                .contains(&rate.bits_per_frame())
                && rates
                    .stirling_bounds(chains)
                    .unwrap()
                    .contains(&rate.bpcu());
            assert!(holds, "n_t {antennas}, n_rf {chains}, M {size}");
        }
    }
}

#[test]
fn bounds_on_the_maximum_are_within_2_bpcu_below_74_antennas() {
    let first_loose = (1..).find(|&antennas| {
        let rates = GsimRates::new(antennas, 2).unwrap();
        let (bounds, exact) = (
            rates.max_rate_bounds(),
            rates.optimum().rate().bits_per_frame(),
        );
        exact - bounds.start() > 2 || bounds.end() - exact > 2
    });
    assert_eq!(first_loose, Some(74));
}

#[test]
fn gsfim_rate_has_three_parts() {
    let rates = GsfimRates::new(3, 2, 4, 8, 4)
        .unwrap()
        .with_prefix(3)
        .unwrap();
    let rate = rates.rate(7).unwrap();
    assert_eq!(
        [
            rate.antenna_bits(),
            rate.frequency_bits(),
            rate.symbol_bits()
        ],
        [1, 6, 28]
    );
    assert_eq!(
        [
            rate.antenna_bpcu(),
            rate.frequency_bpcu(),
            rate.symbol_bpcu(),
            rate.bpcu()
        ],
        [1.0, 6.0, 28.0, 35.0].map(|bits| bits / 11.0)
    );
    assert_eq!(rates.mimo_ofdm_rate().bpcu(), 32.0 / 11.0);
}

#[test]
fn gsim_is_gsfim_on_one_subcarrier() {
    for (chains, rate) in GsimRates::new(22, 4).unwrap().rates() {
        assert_eq!(
            GsfimRates::new(22, chains, 4, 1, 1).unwrap().rate(chains),
            Ok(rate)
        );
    }
}

#[test]
fn gsfim_matching_chains_equal_a_plain_search() {
    for (size, sub_block) in [1, 2, 4, 16]
        .into_iter()
        .flat_map(|m| [1, 2, 8, 32].map(|n| (m, n)))
    {
        let with = |chains| GsfimRates::new(32, chains, size, 32, sub_block).unwrap();
        for chains in 1..=32 {
            let target = with(chains).mimo_ofdm_rate().bpcu();
            let fewest = (1..).find(|&n| with(n).rates().any(|(_, rate)| rate.bpcu() >= target));
            assert_eq!(Some(with(chains).matching_rf_chains()), fewest);
        }
    }
}

#[test]
fn ssk_has_no_baseline_to_gain_on() {
    assert_eq!(GsimRates::new(8, 1).unwrap().gain_percent(), None);
    assert_eq!(GsfimRates::new(4, 2, 1, 8, 4).unwrap().gain_percent(), None);
}

#[test]
fn each_broken_rule_has_its_error() {
    let gsim = GsimRates::new(4, 4).unwrap();
    let gsfim = GsfimRates::new(3, 2, 4, 8, 4).unwrap();
    assert_eq!(GsimRates::new(0, 4), Err(Error::TransmitAntennas(0)));
    assert_eq!(
        GsimRates::new(usize::MAX, 4),
        Err(Error::TransmitAntennas(usize::MAX))
    );
    for size in [0, 6] {
        assert_eq!(GsimRates::new(4, size), Err(Error::AlphabetSize(size)));
    }
    for chains in [0, 5] {
        assert!(matches!(gsim.rate(chains), Err(Error::RfChains { .. })));
        assert!(matches!(
            gsim.rate_bounds(chains),
            Err(Error::RfChains { .. })
        ));
        assert!(matches!(
            gsim.stirling_bounds(chains),
            Err(Error::RfChains { .. })
        ));
    }
    assert_eq!(GsfimRates::new(3, 2, 4, 0, 1), Err(Error::Subcarriers(0)));
    for sub_block in [0, 3, 16] {
        assert!(matches!(
            GsfimRates::new(3, 2, 4, 8, sub_block),
            Err(Error::SubBlockSize { .. })
        ));
    }
    assert_eq!(
        GsfimRates::new(512, 512, 4, MAX_SIZE, MAX_SIZE),
        Err(Error::Positions(1 << 25))
    );
    for active in [0, 9] {
        assert_eq!(
            gsfim.rate(active),
            Err(Error::Active {
                active,
                positions: 8
            })
        );
    }
    assert!(matches!(gsfim.with_prefix(9), Err(Error::Prefix { .. })));
    assert!(matches!(
        index_bits(MAX_POSITIONS + 1, 1),
        Err(Error::Positions(_))
    ));
}

#[test]
fn a_system_has_the_rate_of_its_sizes() {
    let qam = || Alphabet::qam(16).unwrap();
    for chains in 1..=6 {
        let gsim = System::gsim(6, chains, qam()).unwrap();
        assert_eq!(
            Rate::of(&gsim, 0),
            GsimRates::new(6, 16).unwrap().rate(chains)
        );
        assert_eq!(Rate::of(&gsim, 1), Err(Error::PrefixWithoutOfdm(1)));

        let rates = GsfimRates::new(6, chains, 16, 12, 4)
            .unwrap()
            .with_prefix(5)
            .unwrap();
        for (active, rate) in rates.rates() {
            let sub_blocks = SubBlocks::new(12, 4, active).unwrap();
            let gsfim = System::gsfim(6, chains, qam(), sub_blocks).unwrap();
            assert_eq!(Rate::of(&gsfim, 5), Ok(rate));
            assert!(matches!(Rate::of(&gsfim, 13), Err(Error::Prefix { .. })));
        }
    }
}
