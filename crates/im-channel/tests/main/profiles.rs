use im_channel::{DelayProfile, Tdl};

/// The tables are normalised to a delay spread of 1, so a slip in either column shows here.
#[test]
fn finely_sampled_tdl_profiles_have_the_delay_spread_asked_for() {
    for (model, paths) in [(Tdl::A, 23), (Tdl::B, 23), (Tdl::C, 24)] {
        let (delay_spread, spacing, subcarriers) = (1e-6, 100e3, 65_536);
        let profile = DelayProfile::tdl(model, delay_spread, spacing, subcarriers).unwrap();
        let moment = |order| -> f64 {
            profile
                .powers()
                .iter()
                .enumerate()
                .map(|(tap, power)| power * (tap as f64).powi(order))
                .sum()
        };
        let spread = (moment(2) - moment(1).powi(2)).sqrt() / (spacing * subcarriers as f64);
        assert!((moment(0) - 1.0).abs() < 1e-12);
        assert!(
            (spread / delay_spread - 1.0).abs() < 2e-4,
            "{model}: {spread}"
        );
        assert_eq!(
            profile
                .powers()
                .iter()
                .filter(|&&power| power > 0.0)
                .count(),
            paths
        );
    }
}

#[test]
fn paths_on_one_sample_add_their_powers() {
    // A sample is 8 delay spreads long, so TDL-B's last three paths, past 4, land on tap 1.
    let profile = DelayProfile::tdl(Tdl::B, 125e-9, 62.5e3, 16).unwrap();
    let fine = DelayProfile::tdl(Tdl::B, 125e-9, 62.5e3, 12_800).unwrap();
    assert_eq!(profile.taps(), 2);
    assert!((profile.powers()[1] - fine.powers()[400..].iter().sum::<f64>()).abs() < 1e-12);
    assert_eq!(
        DelayProfile::tdl(Tdl::A, 1e-9, 15e3, 16).unwrap().powers(),
        [1.0]
    );
}

#[test]
fn extreme_powers_are_normalised() {
    assert_eq!(
        DelayProfile::custom(&[f64::MAX; 2]).unwrap().powers(),
        [0.5; 2]
    );
    assert_eq!(
        DelayProfile::custom(&[5e-324; 2]).unwrap().powers(),
        [0.5; 2]
    );
    assert_eq!(
        DelayProfile::exponential(3, f64::MAX).unwrap().powers(),
        [1.0, 0.0, 0.0]
    );
}

#[test]
fn tdl_names_are_read_as_people_write_them() {
    for name in ["B", "b", "TDL-B", "tdl_b", " TDLB "] {
        assert_eq!(name.parse(), Ok(Tdl::B));
    }
    assert!("tdl-d".parse::<Tdl>().is_err());
}
