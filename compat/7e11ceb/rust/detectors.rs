use im_channel::{Channel, DelayProfile, Fading, apply, frequency_response};
use im_detect::im_core::ndarray::{Array2, Array3, Axis};
use im_detect::im_core::{Alphabet, Complex64, Rng, SubBlocks, System};
use im_detect::{
    Decisions, Detector, DetectorConfig, EpConfig, Error, GibbsConfig, Method, Received,
    SoftDecisions, SoftDetector, SoftMethod,
};

use crate::{Checked, assert_near, gsfim, gsim, random_bits};

/// A user's detector, hard and soft, for BPSK on one antenna at each end.
pub struct Matched;

impl SoftDetector for Matched {
    fn detect_soft(&mut self, received: &Received<'_>) -> Result<SoftDecisions, Error> {
        let (y, h) = (received.y(), received.h());
        Ok(SoftDecisions::new(Array2::from_shape_fn(
            (received.frames(), 1),
            |(frame, _)| {
                4.0 * (h[[frame, 0, 0, 0]].conj() * y[[frame, 0, 0]]).re / received.noise_variance()
            },
        )))
    }
}

impl Detector for Matched {
    fn detect(&mut self, received: &Received<'_>, _: &mut Rng) -> Result<Decisions, Error> {
        if received.cancel().is_cancelled() {
            return Err(Error::Cancelled);
        }
        let llrs = self.detect_soft(received)?.into_llrs();
        Ok(Decisions::new(llrs.mapv(|llr| u8::from(llr < 0.0))))
    }
}

/// Checks that `config` decides 20 frames without noise rightly, on 8 receive antennas.
fn assert_decides(config: &DetectorConfig, system: &System) -> Checked {
    let subcarriers = system.subcarriers();
    let mut rng = Rng::new(3);
    let bits = random_bits(system, 20);
    let x = system.modulate(bits.view())?;
    let taps = Fading::rayleigh(8, system.transmit_antennas())?
        .with_profile(DelayProfile::uniform(subcarriers.min(2))?)
        .sample(&mut rng, 20)?;
    let h = frequency_response(taps.view(), subcarriers)?;
    let mut y = Array3::zeros((20, subcarriers, 8));
    for (index, mut y) in y.axis_iter_mut(Axis(1)).enumerate() {
        y.assign(&apply(
            h.index_axis(Axis(1), index),
            x.index_axis(Axis(1), index),
        )?);
    }
    let received = Received::ofdm(y.view(), h.view(), 1e-3)?;
    let decisions = config.build(system, 8)?.detect(&received, &mut rng)?;
    assert_eq!(decisions.bits(), bits, "{}", config.method());
    assert_eq!(
        (decisions.inexact().len(), decisions.inexact_frames()),
        (20, 0)
    );
    Ok(())
}

#[test]
fn every_method_decides_clean_frames() -> Checked {
    let ofdm_im = System::gsfim(1, 1, Alphabet::qam(4)?, SubBlocks::new(8, 4, 2)?)?;
    let mimo_ofdm = System::gsfim(2, 2, Alphabet::qam(4)?, SubBlocks::new(4, 1, 2)?)?;
    for (name, method, system) in [
        ("ml", Method::Ml, gsim()),
        ("ml", Method::Ml, gsfim()),
        ("exhaustive", Method::Exhaustive, gsim()),
        ("enumeration", Method::Enumeration, gsim()),
        ("tree-search", Method::TreeSearch, gsim()),
        ("per-subcarrier", Method::PerSubcarrier, mimo_ofdm),
        ("gibbs", Method::Gibbs, gsim()),
        ("mmse", Method::Mmse, gsim()),
        ("zf", Method::Zf, gsim()),
        ("ep", Method::Ep, gsim()),
        ("greedy", Method::Greedy, ofdm_im),
    ] {
        assert_eq!(
            (name.parse::<Method>()?, method.to_string()),
            (method, name.to_owned())
        );
        assert!(Method::all().contains(&method));
        assert_decides(&DetectorConfig::new(method), &system)?;
    }
    Ok(())
}

#[test]
fn constants() -> Checked {
    let gibbs = GibbsConfig::default()
        .with_mixing(0.25)?
        .with_min_stall(20.0)?
        .with_stall_scale(40.0)?
        .with_restart_scale(2.0)?
        .with_max_iterations(500)?
        .with_max_restarts(30)?;
    assert_decides(
        &DetectorConfig::new(Method::Gibbs).with_gibbs(gibbs),
        &gsim(),
    )?;
    let ep = EpConfig::default()
        .with_iterations(10)?
        .with_damping(0.5)?
        .with_local_search(true);
    assert_decides(&DetectorConfig::new(Method::Ep).with_ep(ep), &gsim())?;
    let config = DetectorConfig::default().with_node_budget(1000)?;
    assert_eq!((config.method(), config.node_budget()), (Method::Ml, 1000));
    Ok(())
}

#[test]
fn llrs_have_their_sign_and_scale() -> Checked {
    let system = System::gsim(1, 1, Alphabet::bpsk())?;
    let y = Array2::from_shape_fn((5, 1), |(frame, _)| Complex64::new(frame as f64 - 1.5, 0.3));
    let h = Array3::from_elem((1, 1, 1), Complex64::new(0.8, 0.2));
    let received = Received::flat(y.view(), h.view(), 0.5)?;
    let wanted = Matched.detect_soft(&received)?;
    for (name, soft) in [
        ("max-log", SoftMethod::MaxLog),
        ("log-map", SoftMethod::LogMap),
    ] {
        assert_eq!(name.parse::<SoftMethod>()?, soft);
        let found = DetectorConfig::default()
            .build_soft(&system, 1, soft)?
            .detect_soft(&received)?;
        assert_eq!(found.llrs().dim(), (5, 1));
        for (&found, &wanted) in found.llrs().iter().zip(wanted.llrs()) {
            assert_near(found, wanted, 1e-4);
        }
    }
    Ok(())
}

#[test]
fn errors() {
    assert!(
        matches!("psychic".parse::<Method>(), Err(Error::MethodName { name, .. }) if name == "psychic")
    );
    assert!(matches!(
        GibbsConfig::default().with_mixing(2.0),
        Err(Error::Parameter { .. })
    ));
    assert!(matches!(
        DetectorConfig::default().build(&gsim(), 0),
        Err(Error::Core(_))
    ));
    let (y, h) = (
        Array2::from_elem((1, 1), Complex64::from(f64::NAN)),
        Array3::ones((1, 1, 1)),
    );
    assert!(matches!(
        Received::flat(y.view(), h.view(), 1.0),
        Err(Error::NotFinite { frame: 0, .. })
    ));
    assert!(
        matches!(Error::custom("diverged"), Error::Custom(cause) if cause.to_string() == "diverged")
    );
}
