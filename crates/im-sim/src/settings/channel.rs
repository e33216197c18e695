//! The keys that describe the channel.

use im_channel::{DelayProfile, Fading};
use im_core::{Complex64, System};
use im_ofdm::Ofdm;
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::system::GSFIM;
use super::{Settings, keyword, required};
use crate::Error;

pub(super) const PROFILE_KEYS: [&str; 7] = [
    "tap-delays",
    "sampled-delays",
    "profile",
    "decay-db",
    "tap-powers",
    "delay-spread",
    "subcarrier-spacing",
];
const FADING_KEYS: [&str; 4] = ["rician-k", "tx-correlation", "rx-correlation", "csi-error"];

/// The correlation between the antennas at one end of the link, as a setting.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a number or a matrix")]
#[non_exhaustive]
pub enum Correlation {
    /// ρ: antennas i and j have correlation ρ^|i − j|.
    Exponential(f64),
    /// The rows of a correlation matrix, each entry as `[re, im]`.
    Matrix(Vec<Vec<[f64; 2]>>),
}

impl Correlation {
    fn build(&self, key: &'static str) -> Result<im_channel::Correlation, Error> {
        match self {
            Self::Exponential(rho) => Ok(im_channel::Correlation::exponential(*rho)?),
            Self::Matrix(rows) => {
                let size = rows.len();
                if let Some(row) = rows.iter().find(|row| row.len() != size) {
                    let found = format!(
                        "a matrix of {size} rows with a row of {} entries",
                        row.len()
                    );
                    return Err(Error::invalid(key, found, "square"));
                }
                let matrix = Array2::from_shape_fn((size, size), |(i, j)| {
                    Complex64::new(rows[i][j][0], rows[i][j][1])
                });
                Ok(im_channel::Correlation::matrix(matrix.view())?)
            }
        }
    }
}

impl Settings {
    /// The built-in channel.
    ///
    /// # Errors
    /// If the keys of the system or the channel are missing, contradict each other or are out of
    /// range, and for a `custom-channel`.
    pub fn fading(&self) -> Result<Fading, Error> {
        let name = self.custom_channel.clone().unwrap_or_default();
        self.built_in_channel(&self.plain_system()?)?
            .ok_or(Error::MissingPart {
                part: "channel",
                name,
            })
    }

    /// The cyclic prefix in samples, 0 for GSIM.
    ///
    /// # Errors
    /// If the system or the delay profile is wrong, or the prefix is shorter than L − 1.
    pub fn prefix_length(&self) -> Result<usize, Error> {
        self.prefix_for(&self.plain_system()?)
    }

    /// The rate R in bits per channel use. GSFIM's counts the prefix as channel uses.
    ///
    /// # Errors
    /// As [`system`](Self::system) and [`prefix_length`](Self::prefix_length).
    pub fn rate_bpcu(&self) -> Result<f64, Error> {
        self.rate_for(&self.outline()?)
    }

    pub(crate) fn rate_for(&self, system: &System) -> Result<f64, Error> {
        Ok(system.bits_per_frame() as f64
            / (system.subcarriers() + self.prefix_for(system)?) as f64)
    }

    pub(crate) fn receive_antennas_for(&self, system: &System) -> Result<usize, Error> {
        let antennas = required(
            self.receive_antennas,
            "nr",
            "give the number of receive antennas",
        )?;
        system.check_receive_antennas(antennas)?;
        Ok(antennas)
    }

    pub(crate) fn prefix_for(&self, system: &System) -> Result<usize, Error> {
        let profile = self.delay_profile(system)?;
        let least = profile.taps() - 1;
        let prefix = self
            .prefix
            .unwrap_or(profile.prefix().min(system.subcarriers()));
        if prefix < least {
            return Err(Error::invalid(
                "prefix",
                prefix,
                format!("at least L - 1 = {least}, to cover the channel"),
            ));
        }
        Ofdm::new(system.subcarriers(), prefix)?;
        Ok(prefix)
    }

    /// The channel, or `None` if it is the user's own.
    pub(crate) fn built_in_channel(&self, system: &System) -> Result<Option<Fading>, Error> {
        let (receive, transmit) = (
            self.receive_antennas_for(system)?,
            system.transmit_antennas(),
        );
        if self.custom_channel.is_some() {
            for keys in [&["channel"][..], &PROFILE_KEYS, &FADING_KEYS] {
                self.refuse(keys, "the built-in channels, not to a `custom-channel`")?;
            }
            return Ok(None);
        }
        let profile = self.delay_profile(system)?;
        match keyword(&self.channel).as_deref() {
            None => {}
            Some("rayleigh") => self.refuse(&["rician-k"], "the rician channel")?,
            Some("rician") => drop(required(
                self.rician_k,
                "rician-k",
                "the rician channel needs its K factor",
            )?),
            Some("awgn") => {
                for keys in [&PROFILE_KEYS[..], &FADING_KEYS] {
                    self.refuse(keys, "fading channels, not to awgn")?;
                }
                if profile.taps() > 1 {
                    return Err(Error::invalid(
                        "taps",
                        profile.taps(),
                        "1 for the awgn channel",
                    ));
                }
                return Ok(im_channel::Channel::as_fading(&im_channel::Awgn::new(
                    receive, transmit,
                )?)
                .cloned());
            }
            Some(other) => {
                return Err(Error::invalid(
                    "channel",
                    format!("{other:?}"),
                    "rayleigh, rician or awgn",
                ));
            }
        }
        let mut fading = Fading::rayleigh(receive, transmit)?.with_profile(profile);
        if let Some(factor) = self.rician_k {
            fading = fading.with_rician(factor)?;
        }
        if let Some(correlation) = &self.transmit_correlation {
            fading = fading.with_transmit_correlation(correlation.build("tx-correlation")?)?;
        }
        if let Some(correlation) = &self.receive_correlation {
            fading = fading.with_receive_correlation(correlation.build("rx-correlation")?)?;
        }
        if let Some(variance) = self.csi_error {
            fading = fading.with_csi_error(variance)?;
        }
        Ok(Some(fading))
    }

    pub(crate) fn delay_profile(&self, system: &System) -> Result<DelayProfile, Error> {
        if system.sub_blocks().is_none() {
            self.refuse(&PROFILE_KEYS, GSFIM)?;
            self.refuse(&["taps", "prefix"], GSFIM)?;
            return Ok(DelayProfile::uniform(1)?);
        }
        let subcarriers = system.subcarriers();
        let name = self.profile_name();
        if !name.starts_with("tdl") {
            self.refuse(&["delay-spread"], "the profiles tdl-a, tdl-b and tdl-c")?;
            if self.tap_delays.is_none() {
                let scope = "the profiles tdl-a, tdl-b and tdl-c, and to `tap-delays`";
                self.refuse(&["subcarrier-spacing", "sampled-delays"], scope)?;
            }
        }
        if name != "exponential" {
            self.refuse(&["decay-db"], "the exponential profile")?;
        }
        self.exclude(
            &["tap-powers"],
            &["profile"],
            "each gives the delay profile",
        )?;
        let check_length = |key, taps: usize| {
            let rule = format!(
                "at most N + 1 = {} taps long: the prefix, L - 1, cannot exceed the symbol",
                subcarriers + 1
            );
            if taps > subcarriers + 1 {
                Err(Error::invalid(key, format!("{taps} taps long"), rule))
            } else {
                Ok(taps)
            }
        };
        let taps = || {
            let taps = self.taps.or(self.is_awgn().then_some(1));
            check_length(
                "taps",
                required(taps, "taps", "GSFIM needs the length L of the channel")?,
            )
        };
        let profile = match (name.as_str(), &self.tap_powers) {
            _ if self.tap_delays.is_some() => self.listed_paths(subcarriers)?,
            (_, Some(powers)) => {
                check_length("tap-powers", powers.len())?;
                DelayProfile::custom(powers)?
            }
            ("uniform", _) => DelayProfile::uniform(taps()?)?,
            ("exponential", _) => {
                let decay = required(
                    self.decay_db,
                    "decay-db",
                    "the exponential profile needs its fall in dB per tap",
                )?;
                DelayProfile::exponential(taps()?, decay)?
            }
            ("tdl-a" | "tdl-b" | "tdl-c", _) => {
                let why = "a TDL profile needs `delay-spread` and `subcarrier-spacing`";
                let spread = required(self.delay_spread, "delay-spread", why)?;
                let spacing = required(self.subcarrier_spacing, "subcarrier-spacing", why)?;
                DelayProfile::tdl(name.parse()?, spread, spacing, subcarriers)?
            }
            _ => {
                return Err(Error::invalid(
                    "profile",
                    format!("{name:?}"),
                    "uniform, exponential, tdl-a, tdl-b or tdl-c",
                ));
            }
        };
        check_length("profile", profile.taps())?;
        match self.taps.filter(|&taps| taps != profile.taps()) {
            Some(taps) => Err(Error::invalid(
                "taps",
                taps,
                format!("left out, since the profile has {}", profile.taps()),
            )),
            None if self.sampled_delays == Some(true) => Ok(profile.sampled()),
            None => Ok(profile),
        }
    }

    fn listed_paths(&self, subcarriers: usize) -> Result<DelayProfile, Error> {
        let delays = self.tap_delays.as_deref().unwrap_or_default();
        let powers = required(
            self.tap_powers.as_deref(),
            "tap-powers",
            "each of `tap-delays` needs a power",
        )?;
        let why = "delays in time need it to be turned into samples";
        let spacing = required(self.subcarrier_spacing, "subcarrier-spacing", why)?;
        if delays.len() != powers.len() {
            let rule = format!("as long as `tap-powers`, which has {}", powers.len());
            return Err(Error::invalid(
                "tap-delays",
                format!("a list of {}", delays.len()),
                rule,
            ));
        }
        let paths: Vec<_> = delays.iter().copied().zip(powers.iter().copied()).collect();
        Ok(DelayProfile::from_paths(&paths, spacing, subcarriers)?)
    }

    pub(super) fn profile_name(&self) -> String {
        let implied = if self.decay_db.is_some() {
            "exponential"
        } else {
            "uniform"
        };
        keyword(&self.profile).unwrap_or(implied.into())
    }

    pub(super) fn is_awgn(&self) -> bool {
        keyword(&self.channel).is_some_and(|name| name == "awgn")
    }

    /// Rewrites checked keys so that two spellings of one channel compare equal.
    pub(crate) fn standardise_channel(&mut self, system: &System) -> Result<(), Error> {
        if system.sub_blocks().is_some() {
            self.prefix = Some(self.prefix_for(system)?);
            self.taps = Some(self.delay_profile(system)?.taps());
        }
        self.channel = self.is_awgn().then(|| "awgn".into());
        self.profile = Some(self.profile_name()).filter(|name| name != "uniform");
        self.sampled_delays.take_if(|sampled| !*sampled);
        self.rician_k.take_if(|factor| *factor == 0.0);
        self.csi_error.take_if(|variance| *variance == 0.0);
        for correlation in [
            &mut self.transmit_correlation,
            &mut self.receive_correlation,
        ] {
            correlation.take_if(|correlation| *correlation == Correlation::Exponential(0.0));
        }
        Ok(())
    }
}
