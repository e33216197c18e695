//! The bound and the mutual information of schemes beyond GSIM and GSFIM.

use im_analysis::{MutualInformation, UnionBound};
use im_channel::{DelayProfile, Fading};
use im_core::ndarray::{Array2, array};
use im_core::{Cancel, Codebook, Complex64, Precoder, System};
use im_sim::{Settings, simulate};

use crate::{gsfim, gsim, rayleigh};

fn named(name: &str, antennas: usize, alphabet: &str) -> System {
    System::from_codebook(
        Codebook::named(name, antennas, alphabet.parse().unwrap()).unwrap(),
        None,
    )
    .unwrap()
}

fn listed(system: &System) -> System {
    let size = system.bits_per_frame();
    let bits = Array2::from_shape_fn((1 << size, size), |(word, bit)| {
        (word >> (size - 1 - bit) & 1) as u8
    });
    let words = Codebook::new(system.modulate(bits.view()).unwrap().view()).unwrap();
    System::from_codebook(
        words,
        system.sub_blocks().map(|blocks| blocks.subcarriers()),
    )
    .unwrap()
}

fn bound(system: &System, fading: &Fading, snr_db: f64) -> f64 {
    UnionBound::new(system, fading, &Cancel::new())
        .unwrap()
        .ber(snr_db)
        .unwrap()
}

#[test]
fn a_scheme_and_the_list_of_its_words_agree() {
    let spreading = Precoder::named("hadamard", 2).unwrap();
    for system in [
        gsim(4, 2, "4qam"),
        gsim(4, 1, "4qam").with_quadrature().unwrap(),
        gsim(4, 2, "4qam").with_groups(2).unwrap(),
        gsfim(1, 1, "bpsk", [4, 2, 1]).with_dual_mode(None).unwrap(),
        gsfim(2, 1, "4qam", [4, 2, 1])
            .with_precoder(spreading)
            .unwrap(),
    ] {
        let fading = rayleigh(2, system.transmit_antennas(), system.subcarriers().min(2))
            .with_rician(1.0)
            .unwrap();
        let [own, of_list] = [system.clone(), listed(&system)].map(|system| {
            let analysis = MutualInformation::new(&system, &fading)
                .unwrap()
                .with_frames(64)
                .unwrap();
            (
                bound(&system, &fading, 25.0),
                analysis.estimate(5.0, &Cancel::new()).unwrap().bpcu(),
            )
        });
        assert!((own.1 - of_list.1).abs() < 1e-9, "{own:?} {of_list:?}");
        // The list also counts pairs that differ in several sub-blocks, which can only add.
        let is_one_block = system.subcarriers() == 1;
        assert!(
            own.0 <= of_list.0 * (1.0 + 1e-5)
                && (!is_one_block || own.0 >= of_list.0 * (1.0 - 1e-5)),
            "{own:?} {of_list:?}"
        );
    }
}

#[test]
fn differential_bpsk_has_its_closed_form() {
    let words = Codebook::new(array![[[1.0]], [[-1.0]]].mapv(Complex64::from).view()).unwrap();
    let dpsk = System::from_codebook(words, None)
        .unwrap()
        .with_differential()
        .unwrap();
    assert!((bound(&dpsk, &rayleigh(1, 1, 1), 10.0) - 1.0 / 22.0).abs() < 1e-9);
    let rician = rayleigh(1, 1, 1).with_rician(1.0).unwrap();
    assert!(UnionBound::new(&dpsk, &rician, &Cancel::new()).is_err());
}

#[test]
fn the_bound_lies_just_above_the_simulation() {
    type Keys = fn(&mut Settings);
    let independent = rayleigh(2, 1, 1).with_profile(DelayProfile::independent(4).unwrap());
    let tilted = rayleigh(3, 4, 1)
        .with_rician(2.0)
        .unwrap()
        .with_plane_wave(20.0, -40.0)
        .unwrap();
    let cases: [(System, Fading, Keys); 4] = [
        (named("stbc-sm", 4, "bpsk"), rayleigh(2, 4, 1), |_| {}),
        (
            named("alamouti", 2, "4qam").with_differential().unwrap(),
            rayleigh(2, 2, 1),
            |_| {},
        ),
        (
            gsfim(1, 1, "4qam", [4, 4, 2]).with_quadrature().unwrap(),
            independent,
            |keys| keys.profile = Some("independent".into()),
        ),
        (
            gsim(4, 1, "4qam").with_quadrature().unwrap(),
            tilted,
            |keys| (keys.rician_k, keys.los_angles) = (Some(2.0), Some([20.0, -40.0])),
        ),
    ];
    for (system, fading, keys) in cases {
        let union = UnionBound::new(&system, &fading, &Cancel::new()).unwrap();
        let snr_db = (0..60)
            .map(f64::from)
            .find(|&snr_db| union.ber(snr_db).unwrap() < 3e-4)
            .unwrap();
        let mut settings = Settings::for_system(&system);
        settings.receive_antennas = Some(im_channel::Channel::receive_antennas(&fading));
        (settings.snr_db, settings.min_errors) = (Some(vec![snr_db]), Some(400));
        keys(&mut settings);
        let (bound, curve) = (union.ber(snr_db).unwrap(), simulate(settings).unwrap());
        // The interval reaches two standard errors down, and four are allowed.
        let (ber, low) = (curve.points()[0].ber(), curve.points()[0].interval().0);
        assert!(
            2.0 * low - ber < bound && bound < 1.8 * ber,
            "{bound} against {ber} for {system:?}"
        );
    }
}
