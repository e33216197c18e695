//! Settings in words.

use im_core::{PatternSet, System};
use serde_json::Value;

use super::detector::DEFAULT_DETECTOR;
use super::system::is_shortened;
use super::{Axis, Part, Settings, keyword, symbol};
use crate::Error;

const RAYLEIGH: &str = "Rayleigh fading";

impl Settings {
    /// One line that states the system, the rate and the definition of SNR, with the channel if
    /// `nr` is given and the detector if one is named.
    ///
    /// # Errors
    /// As [`system`](Self::system), and as [`rate_bpcu`](Self::rate_bpcu) if `nr` is given.
    pub fn description(&self) -> Result<String, Error> {
        let system = self.outline()?;
        let rate = match self.rate_for(&system) {
            Err(Error::MissingKey { key: "taps", .. }) if self.receive_antennas.is_none() => None,
            rate => Some(rate?),
        };
        Ok(self.describe_with(&system, rate))
    }

    /// The `label`, or else a name for a legend: the description without its defaults. The values of
    /// swept keys follow. Control characters become spaces.
    ///
    /// # Errors
    /// As [`system`](Self::system).
    pub fn name(&self) -> Result<String, Error> {
        Ok(self.name_for(&self.outline()?))
    }

    pub(crate) fn name_for(&self, system: &System) -> String {
        let name = self.label.clone().unwrap_or_else(|| {
            let mut parts = self.link_phrases(system);
            parts.retain(|part| part != RAYLEIGH);
            parts.extend(self.detector_name().filter(|name| name != DEFAULT_DETECTOR));
            parts.join(", ")
        });
        let parts = [name]
            .into_iter()
            .filter(|name| !name.is_empty())
            .chain(self.swept_phrases(""));
        Vec::from_iter(parts)
            .join(", ")
            .replace(char::is_control, " ")
    }

    /// The transmitter and the channel.
    fn link_phrases(&self, system: &System) -> Vec<String> {
        if let Some(name) = &self.custom_loop {
            return vec![name.clone()];
        }
        let mut parts = self.system_phrases(system);
        parts.extend(self.pattern_phrases(system));
        parts.extend(system.is_interleaved().then(|| "interleaved".into()));
        let of_channel = || self.receive_antennas_for(system).ok();
        if let Some(antennas) = self.receive_antennas.or_else(of_channel) {
            parts.push(format!("n_r = {antennas}"));
            parts.extend(self.channel_phrases());
            parts.extend(self.effect_phrases());
        }
        if let (true, Ok(profile), Ok(prefix)) = (
            system.layout().is_ofdm(),
            self.delay_profile(system),
            self.prefix_for(system),
        ) {
            parts.extend(self.has_taps().then(|| format!("L = {}", profile.taps())));
            parts.extend(
                profile
                    .is_independent()
                    .then(|| "independent subcarriers".into()),
            );
            parts.extend((prefix > profile.prefix()).then(|| format!("prefix {prefix}")));
        }
        parts.extend(self.code_phrases(system));
        parts
    }

    pub(crate) fn describe_with(&self, system: &System, rate: Option<f64>) -> String {
        let mut parts = self.link_phrases(system);
        parts.extend(self.detector_name().map(|name| format!("detector {name}")));
        parts.extend(
            self.clipping
                .map(|level| format!("LLRs clipped at {level}")),
        );

        let rate = rate.map_or(String::new(), |rate| format!("{} bpcu, ", rounded(rate)));
        let subcarrier = if system.layout().is_ofdm() && !self.has_channel_gain() {
            " and subcarrier"
        } else {
            ""
        };
        let ebn0 = if self.axis() == Axis::EbN0 {
            ", Eb/N0 = SNR / rate"
        } else {
            ""
        };
        let [_, snr] = Self::snr_words([self]);
        let line = format!(
            "{}; {rate}{} bits a frame; {snr}{subcarrier}{ebn0}",
            parts.join(", "),
            self.loop_bits.unwrap_or(system.bits_per_frame())
        );
        line.replace(char::is_control, " ")
    }

    /// What an axis calls the SNR of all these `links`, and its definition.
    #[doc(hidden)]
    pub fn snr_words<'a>(links: impl IntoIterator<Item = &'a Self>) -> [&'static str; 2] {
        const WORDS: [[&str; 2]; 3] = [
            [
                "SNR per receive antenna",
                "SNR = 1 / noise variance, the mean per receive antenna",
            ],
            [
                "SNR before the channel's gain",
                "SNR = 1 / noise variance, before the channel's gain",
            ],
            ["SNR", "SNR as the loop defines it"],
        ];
        let kind = |link: &Self| {
            link.custom_loop
                .as_ref()
                .map_or(link.has_channel_gain().into(), |_| 2)
        };
        WORDS[links.into_iter().map(kind).max().unwrap_or(0)]
    }

    fn detector_name(&self) -> Option<String> {
        self.custom_detector
            .clone()
            .or_else(|| self.detector.as_ref().and(self.built_in_detector()))
    }

    fn pattern_phrases(&self, system: &System) -> impl Iterator<Item = String> {
        let phrase = |set: Option<&PatternSet>, role, design: &Option<String>| {
            let set = set.filter(|set| set.active() < set.positions())?;
            let kind = match keyword(design) {
                Some(design) if design != "lexicographic" => "optimized",
                _ if set.is_explicit() => "listed",
                _ => is_shortened(set).then_some("lexicographic")?,
            };
            Some(format!("{} {kind} {role} patterns", set.count()?))
        };
        let has_one_set = system.rf_chains() == system.transmit_antennas();
        let frequency_design = if has_one_set && self.design.is_some() {
            &self.design
        } else {
            &self.frequency_design
        };
        let antenna = phrase(Some(system.antenna_patterns()), "antenna", &self.design);
        antenna.into_iter().chain(phrase(
            system.frequency_patterns(),
            "frequency",
            frequency_design,
        ))
    }

    fn channel_phrases(&self) -> Vec<String> {
        if let Some(matrices) = &self.channel_file {
            return vec![self.matrices_phrase(matrices)];
        }
        let mut parts = Vec::from_iter(self.steering_phrase());
        parts.push(match (&self.custom_channel, self.rician_factor()) {
            (Some(name), _) => format!("channel {name}"),
            (_, Some(factor)) => format!(
                "Rician fading with K = {}",
                if factor < 0.01 {
                    factor
                } else {
                    rounded(factor)
                }
            ),
            _ if self.is_awgn() => "AWGN".into(),
            _ => (self.nakagami_m)
                .map_or(RAYLEIGH.into(), |m| format!("Nakagami fading with m = {m}")),
        });
        let details = [
            (self.line_of_sight.as_ref()).map(|_| "line-of-sight matrix".into()),
            self.los_angles.map(|[departure, arrival]| {
                format!("line of sight leaving at {departure}° and arriving at {arrival}°")
            }),
            (self.decay_db).map(|decay| format!("exponential profile of {decay} dB a tap")),
            (self.tap_powers.as_ref()).map(|_| "listed delay profile".into()),
        ];
        parts.extend(details.into_iter().flatten());
        if let Some((spread, spacing)) = self.delay_spread.zip(self.subcarrier_spacing) {
            let name = self.profile_name().to_uppercase();
            parts.push(format!(
                "{name} at {} ns and {} kHz",
                rounded(spread * 1e9),
                rounded(spacing / 1e3)
            ));
        }
        parts.extend((self.sampled_delays == Some(true)).then(|| "sampled delays".into()));
        let worded_above = [
            "rician-k",
            "rician-k-db",
            "line-of-sight",
            "los-angles",
            "nakagami-m",
            "ris-elements",
            "base-antennas",
        ];
        for key in Part::Fading.keys() {
            if !worded_above.contains(&key) && self.first_set(&[key]).is_some() {
                let value = match self.scalar(key) {
                    Some(Value::String(name)) => name,
                    Some(value) => value.as_f64().map_or(value.to_string(), |x| x.to_string()),
                    None => "matrix".into(),
                };
                parts.push(format!("{} {value}", symbol(key)));
            }
        }
        parts
    }
}

fn rounded(value: f64) -> f64 {
    (value * 1e4).round() / 1e4
}
