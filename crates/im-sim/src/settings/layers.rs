//! One set of settings on top of another: flags over a scenario, or a curve over shared keys.

use super::channel::model_keys;
use super::{CodeChoice, Key, Matrices, Part, Settings};

impl Settings {
    /// These settings with every key that `other` has replaced.
    ///
    /// Keys that `other` makes contradictory or pointless are dropped: `frames` displaces
    /// `min-errors`, `ebn0` displaces `snr`, a detector displaces another's constants, and so on.
    #[must_use]
    pub fn overridden_by(&self, other: &Self) -> Self {
        let mut base = self.clone();
        for key in Self::keys() {
            let own = &[key.stored_as()][..];
            for (given, displaced) in [(own, key.displaces), (key.displaces, own)] {
                if other.first_set(given).is_some() {
                    base.clear(displaced);
                }
            }
        }
        if let Ok(Some(scheme)) = other.named_scheme() {
            let settled = scheme.settles();
            base.clear(&settled);
            if settled.contains(&"subcarriers") {
                base.clear(&["interleave"]);
            }
            if other.spelled_out().is_ok_and(|all| all.codebook.is_some()) {
                base.clear(Key::named("codebook").map_or(&[], |key| key.displaces));
            }
        }
        // The other way round, a key like `csi-error` chooses no model. Beside a file it stays, and is refused.
        if other.channel_file.is_some() {
            base.clear(&model_keys());
        }
        base.forget_swept(|key| other.first_set(&[key]).is_some());
        if other.profile.is_some() {
            let whole_profile = Part::Profile.keys();
            base.clear(match other.profile_name().as_str() {
                "uniform" => &whole_profile,
                "independent" => &["taps", "prefix", "decay-db", "delay-spread"],
                "exponential" => &["delay-spread"],
                _ => &["taps", "decay-db"],
            });
        }
        if other.code.is_some() && self.code.is_some() && other.code != self.code {
            base.clear(&[
                "code-bits",
                "polynomials",
                "termination",
                "puncturing",
                "message-bits",
                "base-graph",
                "decoder-iterations",
            ]);
            if let Some(CodeChoice::Matrix(_)) = other.code {
                base.clear(&["info-bits"]);
            }
        }
        let chooses_detector = other.first_set(&["detector", "custom-detector"]).is_some();
        base.clear_unread_constants(if chooses_detector { other } else { self });
        if let Some(Matrices::Array(_)) = other.codebook {
            base.clear(&["mod", "constellation"]);
        }
        if other.tap_powers.is_some() {
            base.clear(&["tap-delays"]);
        }
        let chooses_profile = other
            .first_set(&["profile", "tap-powers", "taps"])
            .is_some();
        let has_delays = |settings: &Self| {
            settings.tap_delays.is_some() || settings.profile_name().starts_with("tdl")
        };
        if chooses_profile && !has_delays(other) && (other.profile.is_some() || !has_delays(&base))
        {
            base.clear(&["subcarrier-spacing", "sampled-delays"]);
        }
        base.overlay(other);
        if other.axes.is_none() {
            base.clear_spare_axes();
        }
        base
    }
}

#[cfg(test)]
mod tests {
    use ndarray::ArrayD;
    use serde_json::json;

    use super::*;
    use crate::Array;

    /// It takes the keys from their declaration, so it covers any that is added there.
    #[test]
    fn a_channel_file_displaces_and_refuses_every_key_of_a_model() {
        let link = json!({"nt": 2, "nrf": 1, "mod": "bpsk", "subcarriers": 2, "nf": 2, "k": 1});
        let link: Settings = serde_json::from_value(link).unwrap();
        let file = Settings {
            channel_file: Some(Array::new(ArrayD::ones(&[3, 2, 2][..]))),
            ..Settings::default()
        };
        let keys = Settings::KEYS
            .iter()
            .skip_while(|&&key| key != "nr")
            .take_while(|&&key| key != "code");
        let beside_a_file = ["nr", "prefix", "channel-file", "scale-channel"];
        let keys: Vec<_> = keys.filter(|key| !beside_a_file.contains(key)).collect();
        assert!(keys.len() >= 17, "{keys:?}");
        for &key in keys {
            let values = [
                json!(1),
                json!("a"),
                json!(true),
                json!([1, 1]),
                json!([[[1, 0]]]),
            ];
            let mut models = values
                .iter()
                .filter_map(|value| serde_json::from_value(json!({ key: value })).ok());
            let mut shared = link.overridden_by(&models.next().expect(key));
            assert_eq!(
                shared.overridden_by(&file),
                link.overridden_by(&file),
                "{key}"
            );
            shared.overlay(&file);
            let refusal = shared.channel_model().err().expect(key).to_string();
            assert!(
                refusal.contains(key) && refusal.contains("the whole channel"),
                "{refusal}"
            );
        }
    }
}
