//! The channels H = G·F: surfaces and the zero-forcing transmitter. The keys of fading describe G.

use im_channel::Fading;
use im_core::System;
use im_core::limits::MAX_ANTENNAS;
use im_link::Steering;

use super::{Settings, keyword, required};
use crate::Error;

const AIMED: &str = "ris";
const HOP: &str = "ris-hop";
const ZERO_FORCING: &str = "zero-forcing";

impl Settings {
    /// The `channel`, if it is one of these.
    pub(super) fn steering_name(&self) -> Option<&'static str> {
        let name = keyword(&self.channel)?;
        [AIMED, HOP, ZERO_FORCING]
            .into_iter()
            .find(|own| *own == name)
    }

    pub(crate) fn has_steering(&self) -> bool {
        self.steering_name().is_some()
    }

    /// Whether the signal makes two hops, of which the first has the transmit antennas.
    pub(super) fn has_two_hops(&self) -> bool {
        self.steering_name() == Some(HOP)
    }

    /// The columns of the matrices that are drawn first, for `rows` receive antennas.
    pub(crate) fn drawn_columns(&self, system: &System, rows: usize) -> Result<usize, Error> {
        let name = self.steering_name();
        if ![Some(AIMED), Some(HOP)].contains(&name) {
            self.refuse(&["ris-elements"], "the `channel` ris or ris-hop")?;
        }
        if name != Some(ZERO_FORCING) {
            self.refuse(&["base-antennas"], "the `channel` zero-forcing")?;
        }
        let (key, count, least) = match name {
            None => return self.candidates(system),
            Some(ZERO_FORCING) => ("base-antennas", self.base_antennas, rows),
            Some(_) => ("ris-elements", self.ris_elements, 1),
        };
        let count = required(count, key, "the `channel` needs it")?;
        if !(least..=MAX_ANTENNAS).contains(&count) {
            let least = if key == "ris-elements" {
                "1".into()
            } else {
                format!("`nr` = {rows}")
            };
            return Err(Error::invalid(
                key,
                count,
                format!("from {least} to {MAX_ANTENNAS}"),
            ));
        }
        Ok(count)
    }

    pub(super) fn steering(&self, system: &System, rows: usize) -> Result<Option<Steering>, Error> {
        let (Some(name), elements) = (self.steering_name(), self.drawn_columns(system, rows)?)
        else {
            return Ok(None);
        };
        if name == HOP {
            let why = "ris-hop has two matrices; give `pilots`, or a Rician factor alone";
            self.exclude(
                &["csi-error", "line-of-sight", "los-angles"],
                &["channel"],
                why,
            )?;
            let first_hop = Fading::rayleigh(elements, self.candidates(system)?)?
                .with_rician(self.rician_factor().unwrap_or(0.0))?;
            return Ok(Some(Steering::FirstHop(
                self.correlate_transmitter(first_hop)?,
            )));
        }
        let why = "its index names a receive antenna, so there are no transmit antennas to select";
        self.exclude(&["select-from"], &["channel"], why)?;
        if system.transmit_antennas() != rows {
            let rule = format!(
                "`nr` = {rows} with the `channel` {name}, whose index names a receive antenna"
            );
            return Err(Error::invalid("nt", system.transmit_antennas(), rule));
        }
        if name == ZERO_FORCING {
            return Ok(Some(Steering::ZeroForcing));
        }
        let why = "ris aims at one receive antenna at a time, as with the schemes sm and ssk";
        if system.rf_chains() > 1 {
            return Err(Error::conflict("nrf", "channel", why));
        }
        let spreading = [
            ("quadrature", system.is_quadrature()),
            ("dual-mode", system.idle_points().is_some()),
            ("precoder", system.precoder().is_some()),
        ];
        match spreading
            .into_iter()
            .find(|entry| entry.1 && !system.layout().is_ofdm())
        {
            Some((key, _)) => Err(Error::conflict(key, "channel", why)),
            None => Ok(Some(Steering::AimedSurface)),
        }
    }

    /// Roughly the power gain of a surface in dB, or 0 without one.
    pub(crate) fn surface_gain_db(&self) -> f64 {
        let decibels = 10.0 * libm::log10(self.ris_elements.unwrap_or(1).max(1) as f64);
        if self.has_two_hops() {
            decibels
        } else {
            2.0 * decibels
        }
    }

    /// The channel in words, if it is one of these.
    pub(super) fn steering_phrase(&self) -> Option<String> {
        let count = self.ris_elements.or(self.base_antennas)?;
        Some(match self.steering_name()? {
            AIMED => format!("aimed surface of {count} elements"),
            HOP => format!("two hops through a surface of {count} elements"),
            _ => format!("zero-forcing from {count} antennas"),
        })
    }
}
