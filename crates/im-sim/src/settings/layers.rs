//! One set of settings on top of another: flags over a scenario, or a curve over shared keys.

use super::Settings;
use super::channel::PROFILE_KEYS;

/// Pairs of ways to say one thing. Giving a key on one side displaces those on the other.
const ALTERNATIVES: [(&[&str], &[&str]); 8] = [
    (&["mod"], &["constellation"]),
    (&["patterns"], &["pattern-count", "design"]),
    (
        &["frequency-patterns"],
        &["frequency-pattern-count", "frequency-design"],
    ),
    (
        &["tap-powers"],
        &[
            "taps",
            "profile",
            "decay-db",
            "delay-spread",
            "subcarrier-spacing",
        ],
    ),
    (&["detector"], &["custom-detector"]),
    (&["snr"], &["ebn0"]),
    (&["frames"], &["min-errors", "max-frames"]),
    (&["shard"], &["min-ber"]),
];

impl Settings {
    /// These settings with every key that `other` has replaced.
    ///
    /// Keys that `other` makes contradictory or pointless are dropped: `frames` displaces
    /// `min-errors`, `ebn0` displaces `snr`, a detector displaces another's constants, and so on.
    #[must_use]
    pub fn overridden_by(&self, other: &Self) -> Self {
        let mut base = self.clone();
        for (one, another) in ALTERNATIVES {
            for (given, displaced) in [(one, another), (another, one)] {
                if other.first_set(given).is_some() {
                    base.clear(displaced);
                }
            }
        }
        if other.profile.is_some() {
            base.clear(match other.profile_name().as_str() {
                "uniform" => &PROFILE_KEYS,
                "exponential" => &["delay-spread", "subcarrier-spacing"],
                _ => &["taps", "decay-db"],
            });
        }
        let chooses_detector = other.first_set(&["detector", "custom-detector"]).is_some();
        for (keys, _) in if chooses_detector { other } else { self }.unread_constants() {
            base.clear(keys);
        }
        base.overlay(other);
        base
    }
}
