use im_core::System;

use crate::descriptor::{Built, Request};
use crate::error::check;
use crate::exact::assignment::Assignment;
use crate::exact::codebook::ListSearch;
use crate::exact::tree::NODE_BUDGET;
use crate::kernel::{Batched, Kernel};
use crate::shared::reduced::{self, Reduced};
use crate::shared::single_stream::{Score, SingleStream};
use crate::{Detector, EpConfig, Error, GibbsConfig, Method, SoftDetector, SoftMethod};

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
    clipping: f64,
    is_single_precision: bool,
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
            node_budget: NODE_BUDGET,
            gibbs: GibbsConfig::default(),
            ep: EpConfig::default(),
            clipping: f64::INFINITY,
            is_single_precision: false,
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

    /// Holds every LLR within ±`level`. A max-log search then need not look further, which can save most of
    /// its time.
    ///
    /// # Errors
    /// Unless it is positive.
    pub fn with_clipping(mut self, level: f64) -> Result<Self, Error> {
        check("the clipping level", level, level > 0.0, "positive")?;
        self.clipping = level;
        Ok(self)
    }

    /// Lets exact max-log LLRs be found in single precision, sixteen frames at a time, where that is
    /// quicker. They then have about five digits, and a prior beyond ±1000 is taken as ±1000.
    pub fn with_single_precision(mut self, is_allowed: bool) -> Self {
        self.is_single_precision = is_allowed;
        self
    }

    /// The [clipping level](Self::with_clipping), which is infinite by default.
    pub fn clipping(&self) -> f64 {
        self.clipping
    }

    pub(crate) fn is_single_precision(&self) -> bool {
        self.is_single_precision
    }

    /// The method.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The [node budget](Self::with_node_budget).
    pub fn node_budget(&self) -> u64 {
        self.node_budget
    }

    /// The constants of [`Method::Gibbs`].
    pub fn gibbs(&self) -> &GibbsConfig {
        &self.gibbs
    }

    /// The constants of [`Method::Ep`].
    pub fn ep(&self) -> &EpConfig {
        &self.ep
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
        self.plan(self.method, system, receive_antennas)
            .map_err(|mut error| {
                // A detector only guesses what would serve in its place.
                if let Some(instead) = error.instead_mut() {
                    let mut others =
                        instead
                            .iter()
                            .copied()
                            .chain([Method::Ml, Method::Ep, Method::Mmse]);
                    *instead =
                        others.find(|&other| self.plan(other, system, receive_antennas).is_ok());
                }
                error
            })
    }

    /// Plans a detector of log-likelihood ratios for `system` on n_r = `receive_antennas`. With
    /// [`Method::Ml`] or another exact method they are as `soft` defines them. [`Method::Ep`] and
    /// [`Method::Mmse`] estimate the true LLRs, whatever `soft` is.
    ///
    /// ```
    /// use im_detect::im_core::{Complex64, System, ndarray::array};
    /// use im_detect::{DetectorConfig, Received, SoftMethod};
    ///
    /// // Spatial modulation with BPSK: an antenna bit, then a symbol bit.
    /// let system = System::gsim(2, 1, "bpsk".parse()?)?;
    /// let mut detector = DetectorConfig::default().build_soft(&system, 1, SoftMethod::MaxLog)?;
    /// let (y, h) = (array![[-1.0]].mapv(Complex64::from), array![[[1.0, 2.0]]].mapv(Complex64::from));
    /// let llrs = detector.detect_soft(&Received::flat(y.view(), h.view(), 0.5)?)?.into_llrs();
    /// assert_eq!(llrs.mapv(f64::round), array![[2.0, -8.0]]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the method has no soft output, or does not serve this kind or size of system.
    pub fn build_soft(
        &self,
        system: &System,
        receive_antennas: usize,
        soft: SoftMethod,
    ) -> Result<Box<dyn SoftDetector>, Error> {
        system.check_receive_antennas(receive_antennas)?;
        let method = self.method;
        let build = (method.descriptor().soft).ok_or(Error::NoSoftOutput { method })?;
        build(self.request(method, system, receive_antennas)?, soft)
    }

    /// Checks that `method` is one for this kind of system, whatever its size.
    fn request<'a>(
        &'a self,
        method: Method,
        system: &'a System,
        rows: usize,
    ) -> Result<Request<'a>, Error> {
        let request = Request {
            config: self,
            method,
            system,
            rows,
        };
        for &(need, instead) in method.descriptor().needs {
            need.check(request, instead)?;
        }
        Ok(request)
    }

    fn plan(&self, method: Method, system: &System, rows: usize) -> Built<dyn Detector> {
        let request = self.request(method, system, rows)?;
        match (method.descriptor().unbatched)(request) {
            Some(detector) => detector,
            None => Ok(Box::new(Batched::new(kernel(request)?, system, rows))),
        }
    }
}

/// The kernel of a method that serves this kind of system.
pub(crate) fn kernel(request: Request) -> Built<dyn Kernel> {
    let (method, system, rows) = (request.method, request.system, request.rows);
    let layout = system.layout();
    if let Some(codebook) = layout.codebook() {
        return Ok(Box::new(ListSearch::new(system, codebook, rows)?));
    } else if let Some(modes) = layout.modes() {
        // With one antenna there is no interference, so the linear detectors and `ep` decide as ML does.
        return Ok(Box::new(Assignment::new(layout, modes, rows)));
    }
    if !reduced::is_needed(layout) {
        return (method.descriptor().kernel)(request);
    }
    if matches!(method, Method::Ml | Method::PerSubcarrier) && SingleStream::is_exact_for(system) {
        return Ok(Box::new(SingleStream::new(system, rows, Score::Likelihood)));
    }
    let plan = |system: &System, rows| {
        kernel(Request {
            system,
            rows,
            ..request
        })
    };
    Ok(Box::new(Reduced::new(method, system, rows, plan)?))
}
