//! The keys that describe the channel.

use std::sync::Arc;

use im_channel::{Channel, DelayProfile, Fading};
use im_core::System;
use im_link::StagedChannel;
use im_ofdm::Ofdm;
use serde::{Deserialize, Serialize};

use super::axes::CHANNEL;
use super::effects::CHANGING_THE_CHANNEL;
use super::system::GSFIM;
use super::{Part, Settings, keyword, matrix, required};
use crate::Error;

/// Every key that describes a channel in another way than by a file of matrices.
pub(super) fn model_keys() -> Vec<&'static str> {
    [
        &["channel", "taps", "custom-channel"][..],
        &Part::Profile.keys(),
        &Part::Fading.keys(),
    ]
    .concat()
}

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
            Self::Matrix(rows) => Ok(im_channel::Correlation::matrix(matrix(key, rows)?.view())?),
        }
    }
}

fn spaced(
    key: &'static str,
    antennas: usize,
    spacing: f64,
) -> Result<im_channel::Correlation, Error> {
    im_channel::Correlation::spaced(antennas, spacing).map_err(|error| match error {
        im_channel::Error::Spacing { .. } => {
            Error::invalid(key, spacing, "from 0 to 1e6 wavelengths")
        }
        error => error.into(),
    })
}

impl Settings {
    /// The built-in Gaussian fading.
    ///
    /// # Errors
    /// If the keys of the system or the channel are missing, contradict each other or are out of
    /// range, and for any channel but Gaussian fading.
    pub fn fading(&self) -> Result<Fading, Error> {
        self.refuse(
            &["channel-file"],
            "simulations and mutual information, since it is no model of fading",
        )?;
        let system = self.plain_system()?;
        let fading = self.built_in_fading(&system)?;
        if (self.effects(&system, self.receive_antennas_for(&system)?)?).change_channel() {
            let key = self
                .first_set(CHANGING_THE_CHANNEL)
                .filter(|_| !self.has_steering());
            let scope = "simulations and analyses of the whole link, since its channel is not Gaussian fading";
            return Err(Error::MisplacedKey {
                key: key.unwrap_or("channel"),
                scope,
            });
        }
        fading.ok_or_else(|| self.absent_channel())
    }

    /// The channel, whether a model or a `channel-file`. With Nakagami fading, a surface, zero-forcing, selection or
    /// the gains of groups, it draws the final H on each subcarrier.
    ///
    /// # Errors
    /// If the keys of the system or the channel are wrong, for a user's own channel or stage, and for `pilots`, whose
    /// estimate depends on the SNR.
    pub fn channel_model(&self) -> Result<Arc<dyn Channel>, Error> {
        self.refuse(
            &["pilots", "custom-stages"],
            "simulations and the union bound",
        )?;
        let channel = self.built_in_channel(&self.plain_system()?)?;
        let channel = channel.ok_or_else(|| self.absent_channel())?;
        // Only selection by distance depends on the patterns, which can take seconds to design.
        let system = if self.selection.is_some() {
            self.system()?
        } else {
            self.plain_system()?
        };
        let model = self.link_model(system, channel.clone())?;
        if !model.effects.change_channel() {
            return Ok(channel);
        }
        if (channel.as_measured()).is_some_and(|matrices| matrices.batch_gain() != 1.0) {
            self.exclude(
                CHANGING_THE_CHANNEL,
                &["scale-channel"],
                "only a simulation takes both at so extreme a power",
            )?;
        }
        Ok(Arc::new(StagedChannel::new(&model)?))
    }

    /// Why there is no [built-in channel](Self::built_in_channel).
    pub(crate) fn absent_channel(&self) -> Error {
        match self.custom_channel.clone() {
            Some(name) => Error::MissingPart {
                part: "channel",
                name,
            },
            None => Error::MatricesAbsent,
        }
    }

    /// The cyclic prefix in samples, 0 for GSIM.
    ///
    /// # Errors
    /// If the system or the delay profile is wrong, or the prefix is shorter than L − 1.
    pub fn prefix_length(&self) -> Result<usize, Error> {
        self.prefix_for(&self.plain_system()?)
    }

    /// The rate R in bits per channel use. GSFIM's counts the prefix as channel uses. With a code it is
    /// the information bits of a block over all the uses of its frames.
    ///
    /// # Errors
    /// As [`system`](Self::system) and [`prefix_length`](Self::prefix_length).
    pub fn rate_bpcu(&self) -> Result<f64, Error> {
        self.rate_for(&self.outline()?)
    }

    pub(crate) fn rate_for(&self, system: &System) -> Result<f64, Error> {
        if let Some((_, rate)) = self.loop_sizes()? {
            return Ok(rate);
        }
        let (bits, frames) = self
            .coding(system)?
            .map_or((system.bits_per_frame(), 1), |coding| {
                (coding.info_bits, coding.frames)
            });
        Ok(bits as f64 / (frames * (system.channel_uses() + self.prefix_for(system)?)) as f64)
    }

    pub(crate) fn receive_antennas_for(&self, system: &System) -> Result<usize, Error> {
        let of_matrices = self.channel_file.as_ref().map(|_| self.arranged(CHANNEL));
        let antennas = required(
            of_matrices
                .transpose()?
                .map(|matrices| matrices.shape()[2])
                .or(self.receive_antennas)
                .or(self.custom_loop.as_ref().map(|_| 1)),
            "nr",
            "give the number of receive antennas",
        )?;
        system.check_receive_antennas(antennas)?;
        Ok(antennas)
    }

    pub(crate) fn prefix_for(&self, system: &System) -> Result<usize, Error> {
        let profile = self.delay_profile(system)?;
        let least = profile.least_prefix();
        if profile.is_independent() && self.prefix > Some(0) {
            self.refuse(
                &["prefix"],
                "channels with delays, not to independent subcarriers",
            )?;
        }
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

    /// The channel that is drawn first, or `None` if it is the user's own or its matrices are not at hand.
    pub(crate) fn built_in_channel(
        &self,
        system: &System,
    ) -> Result<Option<Arc<dyn Channel>>, Error> {
        Ok(match &self.channel_file {
            _ if self.custom_loop.is_some() => None,
            Some(_) => self.measured()?.map(|channel| Arc::new(channel) as _),
            None => self
                .built_in_fading(system)?
                .map(|channel| Arc::new(channel) as _),
        })
    }

    /// The Rician factor as a ratio.
    pub(super) fn rician_factor(&self) -> Option<f64> {
        self.rician_k.or(self
            .rician_k_db
            .map(|decibels| libm::pow(10.0, decibels / 10.0)))
    }

    fn built_in_fading(&self, system: &System) -> Result<Option<Fading>, Error> {
        self.refuse(&["scale-channel"], "a `channel-file`")?;
        self.exclude(
            &["rician-k"],
            &["rician-k-db"],
            "each gives the Rician factor",
        )?;
        self.exclude(
            &["line-of-sight"],
            &["los-angles"],
            "each gives the line of sight",
        )?;
        self.exclude(
            &["tx-spacing"],
            &["tx-correlation"],
            "each gives the correlation",
        )?;
        self.exclude(
            &["rx-spacing"],
            &["rx-correlation"],
            "each gives the correlation",
        )?;
        if system.is_differential() && self.csi_error.is_some_and(|error| error != 0.0) {
            self.refuse(
                &["csi-error"],
                "receivers that estimate the channel, not to `differential`",
            )?;
        }
        let receive = self.receive_antennas_for(system)?;
        if self.custom_channel.is_some() {
            for keys in [
                &["channel"][..],
                &Part::Profile.keys(),
                &Part::Fading.keys(),
            ] {
                self.refuse(keys, "the built-in channels, not to a `custom-channel`")?;
            }
            return Ok(None);
        }
        let (profile, transmit) = (
            self.delay_profile(system)?,
            self.drawn_columns(system, receive)?,
        );
        match keyword(&self.channel).as_deref() {
            None => {}
            Some(_) if self.has_steering() => {}
            Some("rayleigh") => self.refuse(&["rician-k", "rician-k-db"], "the rician channel")?,
            Some("rician") => drop(required(
                self.rician_factor(),
                "rician-k",
                "the rician channel needs its K factor",
            )?),
            Some("nakagami") => drop(required(
                self.nakagami_m,
                "nakagami-m",
                "the nakagami channel needs its m",
            )?),
            Some("awgn") => {
                for keys in [&Part::Profile.keys(), &Part::Fading.keys()] {
                    self.refuse(keys, "fading channels, not to awgn")?;
                }
                self.refuse(&["select-from"], "fading channels, not to awgn")?;
                if profile.taps() > 1 {
                    return Err(Error::invalid(
                        "taps",
                        profile.taps(),
                        "1 for the awgn channel",
                    ));
                }
                return Ok(Channel::as_fading(&im_channel::Awgn::new(receive, transmit)?).cloned());
            }
            Some(other) => {
                return Err(Error::invalid(
                    "channel",
                    format!("{other:?}"),
                    "rayleigh, rician, nakagami, awgn, ris, ris-hop or zero-forcing",
                ));
            }
        }
        let mut fading = Fading::rayleigh(receive, transmit)?.with_profile(profile);
        match self.rician_factor() {
            Some(factor) => fading = fading.with_rician(factor)?,
            None => self.refuse(
                &["line-of-sight", "los-angles"],
                "Rician fading: give `rician-k` or `rician-k-db`",
            )?,
        }
        if let Some(rows) = &self.line_of_sight {
            fading = fading.with_line_of_sight(matrix("line-of-sight", rows)?.view())?;
        }
        if let Some([departure, arrival]) = self.los_angles {
            fading = fading.with_plane_wave(departure, arrival)?;
        }
        if !self.has_two_hops() {
            fading = self.correlate_transmitter(fading)?;
        }
        if let Some(spacing) = self.receive_spacing {
            fading = fading.with_receive_correlation(spaced("rx-spacing", receive, spacing)?)?;
        }
        if let Some(correlation) = &self.receive_correlation {
            fading = fading.with_receive_correlation(correlation.build("rx-correlation")?)?;
        }
        if let Some(variance) = self.csi_error {
            fading = fading.with_csi_error(variance)?;
        }
        Ok(Some(fading))
    }

    pub(super) fn correlate_transmitter(&self, fading: Fading) -> Result<Fading, Error> {
        let correlation = match (&self.transmit_correlation, self.transmit_spacing) {
            (Some(correlation), _) => correlation.build("tx-correlation")?,
            (_, Some(spacing)) => spaced("tx-spacing", fading.transmit_antennas(), spacing)?,
            _ => return Ok(fading),
        };
        Ok(fading.with_transmit_correlation(correlation)?)
    }

    pub(crate) fn delay_profile(&self, system: &System) -> Result<DelayProfile, Error> {
        if !system.layout().is_ofdm() {
            self.refuse(&Part::Profile.keys(), GSFIM)?;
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
            let taps = self
                .taps
                .or((self.is_awgn() || !self.has_taps()).then_some(1));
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
            ("independent", _) => {
                self.refuse(
                    &["taps"],
                    "channels with delays, not to independent subcarriers",
                )?;
                DelayProfile::independent(subcarriers)?
            }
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
                    "uniform, exponential, tdl-a, tdl-b, tdl-c or independent",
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

    /// Whether a system with subcarriers meets an impulse response, and not an H for each subcarrier.
    pub(super) fn has_taps(&self) -> bool {
        let is_given = self
            .first_set(&["channel-file", "custom-channel"])
            .is_some()
            && self.taps.is_none();
        !is_given && self.profile_name() != "independent"
    }

    /// Whether such a system cannot do without `taps`.
    pub(super) fn needs_taps(&self) -> bool {
        let is_listed = self.first_set(&["tap-powers", "tap-delays"]).is_some();
        self.has_taps()
            && !self.is_awgn()
            && !is_listed
            && ["uniform", "exponential"].contains(&self.profile_name().as_str())
    }

    pub(crate) fn is_awgn(&self) -> bool {
        keyword(&self.channel).is_some_and(|name| name == "awgn")
    }

    /// Rewrites checked keys so that two spellings of one channel compare equal.
    pub(crate) fn standardise_channel(&mut self, system: &System) -> Result<(), Error> {
        if system.layout().is_ofdm() {
            self.prefix = Some(self.prefix_for(system)?);
            self.taps = Some(self.delay_profile(system)?.taps()).filter(|_| self.has_taps());
        }
        if self.channel_file.is_some() {
            let matrices = self.arranged(CHANNEL)?;
            self.receive_antennas = Some(matrices.shape()[2]);
            self.channel_file = Some(matrices);
        }
        // The arrays of the system are already in their standard form.
        self.axes = None;
        self.scale_channel.take_if(|scales| *scales);
        (self.rician_k, self.rician_k_db) = (self.rician_factor(), None);
        if self.rician_k == Some(0.0) {
            self.clear(&["rician-k", "line-of-sight", "los-angles"]);
        }
        self.channel =
            (self.steering_name().or(self.is_awgn().then_some("awgn"))).map(String::from);
        self.profile = Some(self.profile_name()).filter(|name| name != "uniform");
        self.sampled_delays.take_if(|sampled| !*sampled);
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
