//! The keys that choose the detector.

use std::sync::LazyLock;

use im_core::System;
use im_detect::kernel::{by_signs, ep_may_have_floor};
use im_detect::{
    Detector, DetectorConfig, EpConfig, GibbsConfig, Method, SoftDetector, SoftMethod,
};

use super::{Builder, Part, Settings, keyword};
use crate::Error;

pub(super) const DEFAULT_DETECTOR: &str = "ml";

/// The key of each constant of a detector, with the detectors that read it in words.
static CONSTANTS: LazyLock<Vec<(&str, String)>> = LazyLock::new(|| {
    let names = Method::all().iter().map(Method::to_string);
    let names = Vec::from_iter(names.chain([SoftMethod::MaxLog.to_string()]));
    let readers = |key| {
        let mut readers = names.clone();
        readers.retain(|name| constants_of(name).contains(&key));
        let (last, others) = (readers.pop()?, readers.join(", "));
        let or = if others.is_empty() { "" } else { " or " };
        Some((key, format!("the detector {others}{or}{last}")))
    };
    Part::Detector
        .keys()
        .into_iter()
        .filter_map(readers)
        .collect()
});

/// The keys of every detector's constants.
pub(crate) fn constant_keys() -> impl Iterator<Item = &'static str> {
    CONSTANTS.iter().map(|constant| constant.0)
}

/// Those that the detector with this standard name reads.
fn constants_of(name: &str) -> &'static [&'static str] {
    match name {
        "max-log" => Method::Ml.constant_keys(),
        _ => name.parse().map_or(&[], Method::constant_keys),
    }
}

impl Settings {
    /// Every constant that the detector reads on `system`, defaults included, and no other key.
    pub(crate) fn detector_constants(&self, system: &System) -> Self {
        let Ok(config) = self
            .detector_config()
            .or_else(|_| self.soft_detector_config().map(|soft| soft.0))
        else {
            return Self::default();
        };
        let gibbs = config.gibbs().constants(system);
        let (iterations, damping, local_search) = config.ep().constants();
        let is_hard = !self.is_coded();
        let mut constants = Self {
            node_budget: Some(config.node_budget()),
            gibbs_mixing: Some(gibbs.mixing),
            gibbs_min_stall: Some(gibbs.min_stall),
            gibbs_stall_scale: Some(gibbs.stall_scale),
            gibbs_restart_scale: Some(gibbs.restart_scale),
            gibbs_max_iterations: Some(gibbs.max_iterations),
            gibbs_max_restarts: Some(gibbs.max_restarts),
            // The default for LLRs depends on the system.
            ep_iterations: self.ep_iterations.or(is_hard.then_some(iterations)),
            ep_damping: Some(damping),
            ep_local_search: is_hard.then_some(local_search),
            ..Self::default()
        };
        constants.clear_unread_constants(self);
        constants
    }

    /// Unsets the constants that the detector of `chooser` does not read.
    pub(crate) fn clear_unread_constants(&mut self, chooser: &Self) {
        chooser
            .unread_constants()
            .for_each(|(key, _)| self.clear(&[key]));
    }

    /// The built-in detector and its constants.
    ///
    /// # Errors
    /// If the detector is unknown or a `custom-detector`, or a constant is out of range or belongs
    /// to another detector.
    pub fn detector_config(&self) -> Result<DetectorConfig, Error> {
        self.check_detector_keys()?;
        if let Some(name) = self.custom_detector.clone() {
            let part = "detector";
            return Err(Error::MissingPart { part, name });
        }
        let name = self.built_in_detector().unwrap_or_default();
        name.parse()
            .and_then(|method| self.config_for(method))
            .map_err(Error::DetectorSetup)
    }

    /// As [`detector_config`](Self::detector_config), for LLRs. The detector may also be `max-log` or
    /// `log-map`, and an exact one gives max-log.
    ///
    /// # Errors
    /// As [`detector_config`](Self::detector_config).
    pub fn soft_detector_config(&self) -> Result<(DetectorConfig, SoftMethod), Error> {
        self.refuse(&["ep-local-search"], "hard decisions")?;
        let config = match self.soft_method() {
            Some(_) => self
                .check_detector_keys()
                .and_then(|()| self.config_for(Method::Ml).map_err(Error::DetectorSetup)),
            None => self.detector_config(),
        };
        Ok((config?, self.soft_method().unwrap_or_default()))
    }

    /// The built-in soft detector, as a simulation runs it.
    ///
    /// # Errors
    /// If the detector is refused, or does not serve `system`.
    #[doc(hidden)]
    pub fn soft_detector(
        &self,
        system: &System,
        receive_antennas: usize,
    ) -> Result<Box<dyn SoftDetector>, Error> {
        let (config, method) = self.soft_detector_config()?;
        config
            .with_single_precision(true)
            .build_soft(system, receive_antennas, method)
            .map_err(Error::DetectorSetup)
    }

    /// The built-in detector, as a simulation without a code runs it.
    pub(crate) fn hard_detector(
        &self,
        system: &System,
        receive_antennas: usize,
    ) -> Result<Box<dyn Detector>, Error> {
        if self.soft_method().is_some() {
            return Ok(by_signs(
                self.soft_detector(system, receive_antennas)?,
                system,
            ));
        }
        self.refuse(
            &["clipping"],
            "a link with a `code`, and the detectors max-log and log-map",
        )?;
        self.detector_config()?
            .build(system, receive_antennas)
            .map_err(Error::DetectorSetup)
    }

    /// A warning if the detector's decisions are likely to have an error floor that the link does not have.
    #[doc(hidden)]
    pub fn detector_note(&self) -> Option<String> {
        let is_ep = self.built_in_detector().as_deref() == Some("ep") && !self.is_coded();
        let system = is_ep.then(|| self.outline().ok())??;
        let antennas = self.receive_antennas_for(&system).ok()?;
        ep_may_have_floor(&system, antennas).then(|| format!(
            "ep may have an error floor that ml does not have, with n_r = {antennas} for {:.1} bits a channel use; compare the two at a high SNR",
            system.bits_per_frame() as f64 / system.channel_uses() as f64
        ))
    }

    fn soft_method(&self) -> Option<SoftMethod> {
        self.detector.as_ref()?.parse().ok()
    }

    pub(crate) fn check_detector_keys(&self) -> Result<(), Error> {
        self.exclude(
            &["detector"],
            &["custom-detector"],
            "each gives the detector",
        )?;
        if self.custom_detector.is_some() {
            self.refuse(&["clipping"], "the built-in detectors")?;
        }
        // A misspelt detector is the error to report, not the constants that it leaves unread.
        let is_known = self
            .built_in_detector()
            .is_none_or(|name| name.parse::<Method>().is_ok() || self.soft_method().is_some());
        self.unread_constants()
            .filter(|_| is_known)
            .try_for_each(|(key, scope)| self.refuse(&[key], scope))
    }

    /// The constants that the chosen detector does not read, each with those that do.
    fn unread_constants(&self) -> impl Iterator<Item = (&'static str, &'static str)> + use<> {
        let read = constants_of(&self.built_in_detector().unwrap_or_default());
        let constants = CONSTANTS.iter().map(|(key, scope)| (*key, scope.as_str()));
        constants.filter(move |(key, _)| !read.contains(key))
    }

    /// The standard name of the detector, unless it is the user's own. A name that this build does
    /// not know passes through, so that any results file can be read.
    pub(crate) fn built_in_detector(&self) -> Option<String> {
        let soft = self.soft_method().map(|method| method.to_string());
        let name = soft
            .or(keyword(&self.detector))
            .unwrap_or(DEFAULT_DETECTOR.into());
        self.custom_detector.is_none().then(|| {
            name.parse::<Method>()
                .map_or(name, |method| method.to_string())
        })
    }

    fn config_for(&self, method: Method) -> Result<DetectorConfig, im_detect::Error> {
        let gibbs = GibbsConfig::default()
            .set(self.gibbs_mixing, GibbsConfig::with_mixing)?
            .set(self.gibbs_min_stall, GibbsConfig::with_min_stall)?
            .set(self.gibbs_stall_scale, GibbsConfig::with_stall_scale)?
            .set(self.gibbs_restart_scale, GibbsConfig::with_restart_scale)?
            .set(self.gibbs_max_iterations, GibbsConfig::with_max_iterations)?
            .set(self.gibbs_max_restarts, GibbsConfig::with_max_restarts)?;
        let mut ep = EpConfig::default()
            .set(self.ep_iterations, EpConfig::with_iterations)?
            .set(self.ep_damping, EpConfig::with_damping)?;
        if let Some(search) = self.ep_local_search {
            ep = ep.with_local_search(search);
        }
        let config = DetectorConfig::new(method).with_gibbs(gibbs).with_ep(ep);
        config
            .set(self.clipping, DetectorConfig::with_clipping)?
            .set(self.node_budget, DetectorConfig::with_node_budget)
    }
}
