use im_analysis::{Error, MutualInformation, Papr, UnionBound};
use im_channel::{DelayProfile, Fading};
use im_core::{Alphabet, Cancel, System};

use crate::{Checked, assert_near, gsfim, gsim};

#[test]
fn the_bound_is_exact_for_bpsk() -> Checked {
    let system = System::gsim(1, 1, Alphabet::bpsk())?;
    let bound = UnionBound::new(&system, &Fading::rayleigh(1, 1)?, &Cancel::new())?;
    assert_near(
        bound.ber(10.0)?,
        0.5 * (1.0 - (10.0_f64 / 11.0).sqrt()),
        1e-8,
    );
    Ok(())
}

#[test]
fn information_tends_to_the_rate() -> Checked {
    let fading = Fading::rayleigh(4, 3)?.with_profile(DelayProfile::uniform(2)?);
    let plan = MutualInformation::new(&gsfim(), &fading)?
        .with_frames(100)?
        .with_seed(1)
        .with_prefix(2)?;
    let information = plan.estimate(40.0, &Cancel::new())?;
    assert_eq!((plan.frames(), information.frames()), (100, 100));
    assert_near(information.bits_per_frame(), 11.0, 0.01);
    assert_near(information.bpcu(), 11.0 / 6.0, 0.01);
    assert!(information.standard_error() < 0.01);
    Ok(())
}

#[test]
fn qpsk_has_no_peaks_at_its_samples() -> Checked {
    let plan = Papr::new(&gsim())?
        .with_burst(16)?
        .with_frames(100)?
        .with_seed(1);
    let sampled = plan
        .clone()
        .with_oversampling(1)?
        .distribution(&Cancel::new())?;
    assert_near(sampled.max_db(), 0.0, 0.002);

    let peaks = plan.distribution(&Cancel::new())?;
    assert_eq!((peaks.frames(), peaks.samples()), (100, 200));
    assert!(peaks.mean_db() > 1.0 && peaks.ccdf(peaks.threshold_db(0.1)?)? <= 0.1);
    assert_eq!(peaks.curve()[0], (0.0, 1.0));
    Ok(())
}

#[test]
fn errors() -> Checked {
    let cancel = Cancel::new();
    assert!(matches!(
        UnionBound::new(&gsim(), &Fading::rayleigh(2, 3)?, &cancel),
        Err(Error::TransmitAntennas {
            system: 4,
            channel: 3,
            ..
        })
    ));
    cancel.cancel();
    assert_eq!(
        Papr::new(&gsim())?.distribution(&cancel),
        Err(Error::Cancelled)
    );
    Ok(())
}
