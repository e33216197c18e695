//! Keys that apply to only some curves of a sweep, as `rician-k` does when `channel` is swept.

use crate::settings::Draft;
use crate::{Error, Settings};

/// Takes from each curve the keys that it would refuse as having no effect, if another curve uses them. Curves that
/// differed only in such a key become one.
pub(super) fn confine_keys(drafts: Vec<Draft>) -> Vec<Draft> {
    let curves = drafts.iter().map(|draft| &draft.settings);
    let stripped: Vec<_> = curves.map(without_idle_keys).collect();
    let mut confined: Vec<Draft> = Vec::new();
    for (mut draft, (_, idle)) in drafts.into_iter().zip(&stripped) {
        let curve = &mut draft.settings;
        let is_used = |key: &&str| {
            let value = curve.only(key);
            stripped.iter().any(|other| other.0.only(key) == value)
        };
        // A key that no curve uses stays, and is refused when the curve is checked.
        let dropped: Vec<_> = idle.iter().copied().filter(is_used).collect();
        curve.clear(&dropped);
        curve.forget_swept(|key| dropped.contains(&key));
        if dropped.is_empty()
            || confined
                .iter()
                .all(|other| other.settings.swept != curve.swept)
        {
            confined.push(draft);
        }
    }
    confined
}

/// `curve` without the keys that have no effect on it, and those keys.
fn without_idle_keys(curve: &Settings) -> (Settings, Vec<&'static str>) {
    let (mut curve, mut idle) = (curve.clone(), Vec::new());
    while let Some(key) = idle_key(&curve).and_then(|key| curve.first_set(&[key])) {
        curve.clear(&[key]);
        idle.push(key);
    }
    (curve, idle)
}

/// The first key that the checks of the link refuse as having no effect.
fn idle_key(curve: &Settings) -> Option<&'static str> {
    // A design has no system of its own, and the smallest will do.
    let mut curve = curve.clone();
    if curve.rate.is_some() {
        (curve.transmit_antennas, curve.modulation) = (Some(1), Some("bpsk".into()));
    }
    let sweeps_codes = curve.swept_value("code").is_some();
    let check = || {
        curve.check_detector_keys()?;
        let system = match curve.outline() {
            // A scenario's files of patterns have not been read yet.
            Err(Error::System(_)) => curve.plain_system()?,
            system => system?,
        };
        curve.delay_profile(&system)?;
        curve.built_in_channel(&system)?;
        curve.effects(&system, curve.receive_antennas_for(&system)?)?;
        if curve.clipping.is_some() && !curve.is_coded() {
            curve.hard_detector(&system, curve.receive_antennas_for(&system)?)?;
        }
        if sweeps_codes {
            curve.coding(&system)?;
        }
        Ok(())
    };
    match check() {
        Err(Error::MisplacedKey { key, .. }) => Some(key),
        Err(Error::InvalidValue { key: "taps", .. }) if curve.is_awgn() => Some("taps"),
        // Only the 5G code has a choice of length.
        Err(Error::InvalidValue {
            key: "code-bits", ..
        }) if sweeps_codes => Some("code-bits"),
        _ => None,
    }
}
