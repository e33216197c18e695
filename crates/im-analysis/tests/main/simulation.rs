use im_analysis::UnionBound;
use im_channel::{Correlation, Fading};
use im_core::{Cancel, System};
use im_sim::{Settings, simulate};

use crate::{gsfim, gsim, rayleigh};

/// At the SNR where the bound is 10⁻⁴, it must lie above the simulated BER and within 25% of it.
#[track_caller]
fn assert_tight(system: &System, fading: &Fading, channel: impl FnOnce(&mut Settings)) {
    let bound = UnionBound::new(system, fading, &Cancel::new()).unwrap();
    let mut grid = (0..600).map(|tenths| f64::from(tenths) / 10.0);
    let snr_db = grid
        .find(|&snr_db| bound.ber(snr_db).unwrap() < 1e-4)
        .unwrap();

    let mut settings = Settings::for_system(system);
    settings.receive_antennas = Some(im_channel::Channel::receive_antennas(fading));
    settings.snr_db = Some(vec![snr_db]);
    settings.min_errors = Some(2000);
    channel(&mut settings);
    let curve = simulate(settings).unwrap();
    let (bound, point) = (bound.ber(snr_db).unwrap(), &curve.points()[0]);
    // The interval reaches two standard errors down, and four are allowed.
    let (ber, margin) = (point.ber(), 2.0 * (point.ber() - point.interval().0));
    assert!(
        ber - margin < bound && bound < 1.25 * ber,
        "{bound} against {ber}"
    );
}

#[test]
fn the_bound_is_tight_for_gsim() {
    assert_tight(&gsim(4, 2, "4qam"), &rayleigh(4, 4, 1), |_| {});
}

#[test]
fn the_bound_is_tight_for_correlated_gsim() {
    let correlation = || Correlation::exponential(0.6).unwrap();
    let fading = rayleigh(4, 4, 1)
        .with_transmit_correlation(correlation())
        .unwrap();
    let fading = fading.with_receive_correlation(correlation()).unwrap();
    assert_tight(&gsim(4, 2, "4qam"), &fading, |settings| {
        settings.transmit_correlation = Some(im_sim::Correlation::Exponential(0.6));
        settings.receive_correlation = Some(im_sim::Correlation::Exponential(0.6));
    });
}

#[test]
fn the_bound_is_tight_for_interleaved_ofdm_im() {
    let system = gsfim(1, 1, "bpsk", [32, 4, 2])
        .with_interleaving(true)
        .unwrap();
    assert_tight(&system, &rayleigh(1, 1, 8), |settings| {
        settings.taps = Some(8)
    });
}

#[test]
fn the_bound_is_tight_with_the_true_delays_of_a_tdl_profile() {
    let system = gsfim(1, 1, "bpsk", [64, 4, 1])
        .with_interleaving(true)
        .unwrap();
    let profile = im_channel::DelayProfile::tdl(im_channel::Tdl::B, 300e-9, 30e3, 64).unwrap();
    assert_tight(
        &system,
        &rayleigh(1, 1, 1).with_profile(profile),
        |settings| {
            settings.profile = Some("tdl-b".into());
            (settings.delay_spread, settings.subcarrier_spacing) = (Some(300e-9), Some(30e3));
        },
    );
}
