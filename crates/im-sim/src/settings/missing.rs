//! Every key that is missing, in one message.

use super::Settings;
use crate::Error;

/// How much of an experiment some work needs. Each of the last three needs the transmitter too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Needs {
    /// The transmitter.
    System,
    /// The channel, and any code.
    Link,
    /// Those and the SNRs.
    Curve,
    /// Those and the BER to reach.
    Search,
}

impl Settings {
    /// Names all the keys that are needed and not given. Building a part names only the first that it misses.
    ///
    /// # Errors
    /// If there are any, or `scheme` is unknown or contradicted.
    pub fn check_given(&self, needs: Needs) -> Result<(), Error> {
        let all = self.spelled_out()?;
        let has = |keys: &[&str]| all.first_set(keys).is_some();
        let of_scheme = all.named_scheme()?.map_or(&[][..], |scheme| scheme.needs());
        let is_ofdm = has(&["subcarriers", "nf", "k"])
            || of_scheme.contains(&"subcarriers")
            || all.is_multi_mode();
        let (is_listed, is_link) = (has(&["codebook"]), needs != Needs::System);
        let has_own_words = matches!(all.codebook, Some(super::Matrices::Array(_)));
        let chains_follow = all
            .named_scheme()?
            .is_some_and(|scheme| scheme.settles().contains(&"nrf"));
        let has_blocks =
            is_ofdm && !is_listed && (of_scheme.is_empty() || of_scheme.contains(&"nf"));
        let profile = if is_link && is_ofdm {
            all.profile_name()
        } else {
            String::new()
        };
        let code = match &all.code {
            Some(super::CodeChoice::Named(name)) if is_link => name.to_lowercase(),
            _ => String::new(),
        };
        let wanted = [
            ("nt", true, "the number of transmit antennas"),
            (
                "nrf",
                !is_listed && !chains_follow,
                "the number of RF chains, or antennas that are on",
            ),
            (
                "mod",
                !has_own_words && !has(&["constellation", "modes"]),
                "an alphabet such as 4qam, or else a `constellation`",
            ),
            (
                "precoder",
                of_scheme.contains(&"precoder"),
                "a file of dispersion matrices",
            ),
            ("subcarriers", is_ofdm, "the number of subcarriers"),
            ("nf", has_blocks, "the subcarriers of a sub-block"),
            (
                "k",
                has_blocks && !all.is_multi_mode(),
                "the positions of a sub-block that are on",
            ),
            (
                "nr",
                is_link && !has(&["channel-file"]),
                "the number of receive antennas",
            ),
            (
                "taps",
                is_link && is_ofdm && all.needs_taps(),
                "the length L of the channel, or else a `profile`",
            ),
            (
                "ris-elements",
                is_link
                    && all
                        .steering_name()
                        .is_some_and(|name| name.starts_with("ris")),
                "the number of elements of the surface",
            ),
            (
                "base-antennas",
                is_link && all.steering_name() == Some("zero-forcing"),
                "the number of antennas that the transmitter precodes over",
            ),
            (
                "decay-db",
                profile == "exponential",
                "the fall of the profile from tap to tap",
            ),
            (
                "delay-spread",
                profile.starts_with("tdl"),
                "the RMS delay spread, such as 300ns",
            ),
            (
                "subcarrier-spacing",
                profile.starts_with("tdl"),
                "the subcarrier spacing, such as 30kHz",
            ),
            (
                "info-bits",
                ["ldpc-5g", "conv"].contains(&code.as_str()),
                "the information bits of a code block",
            ),
            (
                "code-bits",
                code == "ldpc-5g",
                "the bits that are sent for them",
            ),
            (
                "snr",
                needs == Needs::Curve && !has(&["ebn0"]),
                "the SNRs in dB, or else `ebn0`",
            ),
            ("at-ber", needs == Needs::Search, "the BER to reach"),
        ];
        let missing = wanted
            .into_iter()
            .filter(|&(key, is_needed, _)| is_needed && !has(&[key]));
        match missing.map(|(key, _, why)| (key, why)).collect::<Vec<_>>() {
            keys if keys.is_empty() => Ok(()),
            keys => Err(Error::MissingKeys { keys }),
        }
    }
}
