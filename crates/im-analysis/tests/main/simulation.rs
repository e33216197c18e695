use im_analysis::UnionBound;
use im_channel::{Correlation, Fading};
use im_core::{Cancel, System};
use im_sim::{Experiment, Link, OwnStage, Scenario, Settings, simulate};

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

/// The keys of a link whose BER is about 10⁻³ at its SNR.
const LINKS: [&str; 9] = [
    "nr = 4\n pilots = 1\n channel-estimator = 'ls'\n snr = 12",
    "nr = 4\n pilots = 1\n tx-correlation = 0.6\n rician-k = 1\n snr = 18",
    "nr = 4\n csi-error = 0.05\n snr = 13",
    "nr = 4\n nakagami-m = 2\n pilots = 2\n snr = 11",
    "nr = 4\n select-from = 8\n csi-error = 0.02\n snr = 9",
    "nr = 4\n channel = 'ris'\n ris-elements = 16\n snr = -10",
    "nr = 4\n channel = 'ris-hop'\n ris-elements = 8\n snr = 3",
    "nr = 4\n channel = 'zero-forcing'\n base-antennas = 8\n snr = 7",
    "nr = 4\n subcarriers = 4\n nf = 1\n k = 1\n taps = 2\n pilots = 1\n nrf = 2\n nt = 2\n snr = 11",
];

fn settings(keys: &str) -> Settings {
    let system = if keys.contains("nt = ") {
        ""
    } else {
        "nt = 4\n nrf = 1"
    };
    let text = format!("mod = 'qpsk'\n min-errors = 2000\n {system}\n {keys}");
    let scenario = Scenario::parse(&text, std::path::Path::new(".")).unwrap();
    scenario.curves()[0].settings().clone()
}

#[test]
fn the_bound_of_each_kind_of_link_lies_just_above_its_simulation() {
    for keys in LINKS {
        let link = Link::new(Experiment::new(settings(keys)).unwrap());
        let bound = link.union_bound(Some(100_000), &Cancel::new()).unwrap()[0];
        let is_gaussian = !["nakagami", "select", "channel ="]
            .iter()
            .any(|key| keys.contains(key));
        assert_eq!(bound.standard_error() == 0.0, is_gaussian, "{keys}");
        let curve = simulate(settings(keys)).unwrap();
        let (ber, low) = (curve.points()[0].ber(), curve.points()[0].interval().0);
        let margin = 4.0 * bound.standard_error().hypot((ber - low) / 2.0);
        assert!(
            bound.is_proved() && ber - margin < bound.ber() && bound.ber() < 1.4 * ber + margin,
            "{keys}: {bound:?} against {ber}"
        );
    }
}

#[test]
fn a_channel_stage_is_followed_and_a_stage_on_the_signal_is_refused() {
    let bound = |keys: &str, stage: Option<OwnStage>| {
        let mut settings = settings(&format!("nr = 2\n {keys}"));
        settings.custom_stages =
            (stage.as_ref()).map(|stage| vec![format!("{}: own", stage.place().name())]);
        let link = Link::new(Experiment::new(settings).unwrap());
        stage
            .into_iter()
            .fold(link, Link::with_stage)
            .union_bound(None, &Cancel::new())
    };
    let tenfold = OwnStage::channel(|frames| Ok(frames.h().mapv(|h| h * 10.0)));
    let staged = bound("snr = -10", Some(tenfold)).unwrap()[0];
    let exact = bound("snr = 10", None).unwrap()[0].ber();
    assert!(staged.is_proved() && (staged.ber() - exact).abs() < 4.0 * staged.standard_error());

    let unchanged = OwnStage::front_end(|frames| Ok(frames.signal()));
    for (keys, stage) in [
        ("tx-evm = 0.1", None),
        ("iq-imbalance = [1, 5]", None),
        ("", Some(unchanged)),
    ] {
        let refusal = bound(&format!("snr = 10\n {keys}"), stage).unwrap_err();
        assert!(
            matches!(refusal, im_sim::Error::UnknownStage { .. }),
            "{refusal}"
        );
    }
}
