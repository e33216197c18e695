//! The keys of the stages that only some links have: pilots, impairments, selection and the user's own.

use std::ops::RangeInclusive;

use im_core::System;
use im_core::limits::MAX_ANTENNAS;
use im_link::stages::{OwnStage, Place};
use im_link::{Effects, Pilots, Selection};

use super::{Settings, keyword};
use crate::Error;

/// The keys that make the true channel something other than what is drawn first, beside `channel`.
pub(super) const CHANGING_THE_CHANNEL: &[&str] = &["nakagami-m", "select-from", "group-gains-db"];

impl Settings {
    /// The checked parameters of those stages, for `rows` receive antennas. The user's stages are stand-ins that fail.
    pub(crate) fn effects(&self, system: &System, rows: usize) -> Result<Effects, Error> {
        let mut effects = Effects {
            nakagami: self.nakagami()?,
            steering: self.steering(system, rows)?,
            group_gains: self.group_gains(system)?,
            pilots: self.pilot_rule()?,
            selection: self.selection_rule(system)?,
            evm: within("tx-evm", self.transmit_evm, 0.0..=1.0, ", like 0.1 or 10%")?,
            iq_imbalance: self.iq_imbalance,
            own: self.absent_stages()?,
            batches_per_call: 1,
        };
        if let Some([gain, phase]) = self.iq_imbalance {
            within("iq-imbalance", Some(gain), -20.0..=20.0, " dB in its gain")?;
            within(
                "iq-imbalance",
                Some(phase),
                -90.0..=90.0,
                " degrees in its phase",
            )?;
        }
        if system.is_differential() {
            self.refuse_beside_differential(&effects)?;
        }
        if effects
            .own
            .iter()
            .any(|stage| stage.place() == Place::Channel)
        {
            let why =
                "the receiver knows the H of a channel stage; give `pilots`, or an estimator stage";
            self.exclude(&["csi-error"], &["custom-stages"], why)?;
        }
        effects.nakagami.take_if(|m| *m == 1.0);
        effects.evm.take_if(|evm| *evm == 0.0);
        effects.iq_imbalance.take_if(|pair| *pair == [0.0; 2]);
        (effects.group_gains).take_if(|gains| gains.iter().all(|&gain| gain == 1.0));
        Ok(effects)
    }

    /// Unsets the keys that have no effect, so that two spellings of one link compare equal.
    pub(crate) fn standardise_effects(&mut self, effects: &Effects) {
        (self.nakagami_m, self.transmit_evm) = (effects.nakagami, effects.evm);
        self.iq_imbalance = effects.iq_imbalance;
        self.group_gains_db
            .take_if(|_| effects.group_gains.is_none());
        self.select_from.take_if(|_| effects.selection.is_none());
        self.selection =
            (effects.selection == Some(Selection::Distance)).then(|| "distance".into());
        self.channel_estimator =
            (effects.pilots.filter(|pilots| !pilots.is_lmmse)).map(|_| "ls".into());
        self.pilot_boost_db.take_if(|boost| *boost == 0.0);
        self.custom_stages.take_if(|stages| stages.is_empty());
    }

    /// The transmit antennas, with those that are not selected.
    pub(crate) fn candidates(&self, system: &System) -> Result<usize, Error> {
        let used = system.transmit_antennas();
        match self.select_from {
            Some(count) if !(used..=MAX_ANTENNAS).contains(&count) => {
                let rule = format!("from `nt` = {used} to {MAX_ANTENNAS}");
                Err(Error::invalid("select-from", count, rule))
            }
            count => Ok(count.unwrap_or(used)),
        }
    }

    fn nakagami(&self) -> Result<Option<f64>, Error> {
        let others = [
            "rician-k",
            "rician-k-db",
            "tx-correlation",
            "rx-correlation",
            "tx-spacing",
            "rx-spacing",
            "csi-error",
        ];
        let why = "Nakagami gains are independent and have no Gaussian part";
        self.exclude(&["nakagami-m"], &others, why)?;
        within("nakagami-m", self.nakagami_m, 0.5..=1e4, "")
    }

    fn pilot_rule(&self) -> Result<Option<Pilots>, Error> {
        let Some(count) = within(
            "pilots",
            self.pilots.map(|count| count as f64),
            1.0..=1e9,
            "",
        )?
        else {
            let keys = ["pilot-boost-db", "channel-estimator"];
            return self.refuse(&keys, "a link with `pilots`").map(|()| None);
        };
        if self.csi_error.is_some_and(|error| error != 0.0) {
            self.exclude(
                &["pilots"],
                &["csi-error"],
                "each says what the receiver knows of the channel",
            )?;
        }
        let boost = within("pilot-boost-db", self.pilot_boost_db, -20.0..=100.0, " dB")?;
        Ok(Some(Pilots {
            energy: count * libm::pow(10.0, boost.unwrap_or(0.0) / 10.0),
            is_lmmse: !is_second(
                "channel-estimator",
                &self.channel_estimator,
                ["lmmse", "ls"],
            )?,
        }))
    }

    fn selection_rule(&self, system: &System) -> Result<Option<Selection>, Error> {
        if self.select_from.is_none() {
            self.refuse(&["selection"], "a link with `select-from`")?;
        }
        let why = "selection would move antennas from one user to another";
        self.exclude(&["select-from"], &["group-gains-db"], why)?;
        let rule = match is_second("selection", &self.selection, ["norm", "distance"])? {
            true => Selection::Distance,
            false => Selection::Norm,
        };
        Ok((self.candidates(system)? > system.transmit_antennas()).then_some(rule))
    }

    fn group_gains(&self, system: &System) -> Result<Option<Vec<f64>>, Error> {
        let (Some(gains), groups) = (&self.group_gains_db, system.groups()) else {
            return Ok(None);
        };
        if groups == 1 {
            self.refuse(&["group-gains-db"], "a system with two or more `groups`")?;
        }
        if system.precoder().is_some() && !system.layout().is_ofdm() {
            self.exclude(
                &["group-gains-db"],
                &["precoder"],
                "its groups are not antennas",
            )?;
        }
        if gains.len() != groups {
            let rule = format!("as long as `groups`, which is {groups}");
            return Err(Error::invalid(
                "group-gains-db",
                format!("a list of {}", gains.len()),
                rule,
            ));
        }
        let amplitude = |&decibels: &f64| {
            within("group-gains-db", Some(decibels), -60.0..=60.0, " dB")?;
            Ok(libm::pow(10.0, decibels / 20.0))
        };
        gains
            .iter()
            .map(amplitude)
            .collect::<Result<_, _>>()
            .map(Some)
    }

    fn absent_stages(&self) -> Result<Vec<OwnStage>, Error> {
        let stand_in = |record: &String| {
            let named = record.split_once(':').map(|parts| parts.0);
            let place = Place::ALL
                .into_iter()
                .find(|place| Some(place.name()) == named);
            let place = place.ok_or_else(|| {
                let rule = format!(
                    "like \"place: name\", where the place is one of {}",
                    Place::ALL.map(Place::name).join(", ")
                );
                Error::unknown("custom-stages", record, rule)
            })?;
            let why = format!("only the program that defines `{record}` can run it");
            Ok(OwnStage::at(place, move |_| Err(why.clone().into())))
        };
        self.custom_stages.iter().flatten().map(stand_in).collect()
    }

    /// The word before is modelled as the identity, which is right only while the link is linear.
    fn refuse_beside_differential(&self, effects: &Effects) -> Result<(), Error> {
        let refuse = |key, why| Err(Error::conflict(key, "differential", why));
        if let Some(key) = self.first_set(&["pilots", "select-from"]) {
            return refuse(key, "a differential link has no estimate of the channel");
        }
        let has_own = (effects.own.iter()).any(|stage| stage.place() != Place::Channel);
        match self
            .first_set(&["tx-evm", "iq-imbalance"])
            .or(has_own.then_some("custom-stages"))
        {
            Some(key) => refuse(
                key,
                "the word before, which the receiver compares with, is not simulated through that stage",
            ),
            None => Ok(()),
        }
    }

    /// Whether the mean power that a receive antenna gets is not that which was sent, so that 1/σ² is not its SNR.
    pub(super) fn has_channel_gain(&self) -> bool {
        let has_own =
            |record: &String| record.starts_with("channel:") || record.starts_with("propagation:");
        self.has_steering()
            || self.first_set(&["select-from", "group-gains-db"]).is_some()
            || self.scale_channel == Some(false)
            || self.custom_stages.iter().flatten().any(has_own)
    }

    /// These stages in words.
    pub(super) fn effect_phrases(&self) -> Vec<String> {
        let name = |value, default: &str| keyword(value).unwrap_or(default.into());
        let list = |values: &[f64]| Vec::from_iter(values.iter().map(f64::to_string)).join(", ");
        let phrases = [
            (self.group_gains_db.as_ref()).map(|gains| format!("group gains {} dB", list(gains))),
            (self.select_from)
                .map(|count| format!("selected from {count} by {}", name(&self.selection, "norm"))),
            self.pilots.map(|count| {
                let estimator = name(&self.channel_estimator, "lmmse").to_uppercase();
                format!(
                    "{estimator} estimate from {count} pilot{}",
                    if count == 1 { "" } else { "s" }
                )
            }),
            (self.pilot_boost_db).map(|boost| format!("pilots boosted by {boost} dB")),
            self.transmit_evm.map(|evm| format!("EVM {evm}")),
            (self.iq_imbalance)
                .map(|[gain, phase]| format!("I/Q imbalance of {gain} dB and {phase}°")),
        ];
        let own = self.custom_stages.iter().flatten().cloned();
        phrases.into_iter().flatten().chain(own).collect()
    }
}

/// `value`, unless it is outside `range`. `unit` follows the range in the error.
fn within(
    key: &'static str,
    value: Option<f64>,
    range: RangeInclusive<f64>,
    unit: &str,
) -> Result<Option<f64>, Error> {
    match value {
        Some(value) if !range.contains(&value) => {
            let rule = format!("from {} to {}{unit}", range.start(), range.end());
            Err(Error::invalid(key, value, rule))
        }
        value => Ok(value),
    }
}

/// Whether `value` is the second of two `names`, of which the first is the default.
fn is_second(key: &'static str, value: &Option<String>, names: [&str; 2]) -> Result<bool, Error> {
    match keyword(value) {
        Some(name) if !names.contains(&&*name) => {
            Err(Error::unknown(key, &name, names.join(" or ")))
        }
        name => Ok(name.is_some_and(|name| name == names[1])),
    }
}
