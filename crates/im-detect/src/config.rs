use im_core::System;

use crate::enumeration::Enumeration;
use crate::error::check;
use crate::exhaustive::Exhaustive;
use crate::gibbs::Gibbs;
use crate::gsfim::PerSubcarrier;
use crate::kernel::{Batched, Kernel};
use crate::linear::Linear;
use crate::tree::TreeSearch;
use crate::{Detector, EpConfig, Error, GibbsConfig, Method, SoftDetector, SoftMethod, ml};

/// A [`Method`] and its constants, from which detectors are built.
///
/// ```
/// use im_detect::{DetectorConfig, GibbsConfig, Method, im_core::System};
///
/// let system = System::gsim(22, 16, "4qam".parse()?)?;
/// let patient = GibbsConfig::default().with_max_restarts(50)?;
/// let detector = DetectorConfig::new(Method::Gibbs).with_gibbs(patient).build(&system, 16);
/// assert!(detector.is_ok());
///
/// // 2^48 candidates are too many to try.
/// assert!(DetectorConfig::new(Method::Exhaustive).build(&system, 16).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct DetectorConfig {
    method: Method,
    node_budget: u64,
    gibbs: GibbsConfig,
    ep: EpConfig,
}

impl Default for DetectorConfig {
    fn default() -> Self {
        Self::new(Method::default())
    }
}

impl DetectorConfig {
    /// `method` with its default constants.
    pub fn new(method: Method) -> Self {
        Self {
            method,
            node_budget: 100_000_000,
            gibbs: GibbsConfig::default(),
            ep: EpConfig::default(),
        }
    }

    /// Sets the most nodes that a tree search may visit for one vector, 10⁸ by default. A frame
    /// that needs more is marked [inexact](crate::Decisions::inexact).
    ///
    /// # Errors
    /// For zero.
    pub fn with_node_budget(mut self, nodes: u64) -> Result<Self, Error> {
        check("the node budget", nodes as f64, nodes > 0, "at least 1")?;
        self.node_budget = nodes;
        Ok(self)
    }

    /// Sets the constants of [`Method::Gibbs`].
    pub fn with_gibbs(mut self, gibbs: GibbsConfig) -> Self {
        self.gibbs = gibbs;
        self
    }

    /// Sets the constants of [`Method::Ep`].
    pub fn with_ep(mut self, ep: EpConfig) -> Self {
        self.ep = ep;
        self
    }

    /// The method.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The [node budget](Self::with_node_budget).
    pub fn node_budget(&self) -> u64 {
        self.node_budget
    }

    /// Plans a detector for `system` on n_r = `receive_antennas`.
    ///
    /// # Errors
    /// If the method does not serve this kind or size of system. The message names one that does.
    pub fn build(
        &self,
        system: &System,
        receive_antennas: usize,
    ) -> Result<Box<dyn Detector>, Error> {
        system.check_receive_antennas(receive_antennas)?;
        let kernel = self.kernel(system, receive_antennas)?;
        Ok(Box::new(Batched::new(kernel, system, receive_antennas)))
    }

    /// Plans a soft-output detector for `system` on n_r = `receive_antennas`.
    ///
    /// # Errors
    /// If the method has no soft output, or the system is too large for it.
    pub fn build_soft(
        &self,
        system: &System,
        receive_antennas: usize,
        _soft: SoftMethod,
    ) -> Result<Box<dyn SoftDetector>, Error> {
        system.check_receive_antennas(receive_antennas)?;
        Err(Error::Unsupported {
            method: self.method,
            needs: "hard output",
            instead: Method::Ml,
        })
    }

    fn kernel(&self, system: &System, rows: usize) -> Result<Box<dyn Kernel>, Error> {
        let method = self.method;
        let unsupported = |needs| Error::Unsupported {
            method,
            needs,
            instead: Method::Ml,
        };
        Ok(match (method, system.sub_blocks()) {
            (Method::Ml, _) => ml::quickest(system, rows, self.node_budget)?,
            (Method::Exhaustive, _) => Box::new(Exhaustive::new(system, rows)?),
            (Method::Enumeration, None) => Box::new(Enumeration::new(system, rows)?),
            (Method::TreeSearch, None) => {
                Box::new(TreeSearch::new(system, rows, self.node_budget)?)
            }
            (Method::Gibbs, None) => Box::new(Gibbs::new(system, rows, &self.gibbs)?),
            (Method::Mmse, None) => Box::new(Linear::mmse(system, rows)?),
            (Method::PerSubcarrier, Some(_)) => Box::new(PerSubcarrier::new(system, rows)?),
            (Method::PerSubcarrier, None) => return Err(unsupported("a GSFIM system")),
            (_, _) => return Err(unsupported("a GSIM system")),
        })
    }
}
