//! The choice of an engine for soft output, and the sizes that each can take.

use im_core::{PatternSet, System};

use super::frame::{Frame, LogMap, MaxLog, Rule};
use super::graph::Graph;
use super::gsfim::SubBlockwise;
use super::list::List;
use super::listing::Listed;
use super::patternwise::Patternwise;
use super::permutations::Permutations;
use super::vector::VectorSolver;
use super::{Engine, Framewise};
use crate::error::claim_bytes;
use crate::exact::brute_force;
use crate::{Detector, DetectorConfig, Error, Method, SoftDetector, SoftMethod};

/// At most 2^this candidates a vector are enumerated: some seconds of work.
const ENUMERATED: u32 = 24;

/// At most 2^this antenna patterns are tried one by one.
const ANTENNA_PATTERNS: u32 = 20;

/// `config`'s method must be an ML method for this kind of system.
pub(in crate::soft) fn plan(
    config: &DetectorConfig,
    system: &System,
    rows: usize,
    soft: SoftMethod,
) -> Result<Box<dyn SoftDetector>, Error> {
    let planner = Planner {
        config,
        system,
        rows,
        soft,
    };
    let ((engine, guided), reach) = match soft {
        SoftMethod::MaxLog => (planner.engine::<MaxLog>()?, config.clipping()),
        SoftMethod::LogMap => (planner.engine::<LogMap>()?, f64::INFINITY),
    };
    Ok(Box::new(Framewise {
        engine,
        guide: guided.then(|| planner.guide()).transpose()?,
        system: system.clone(),
        receive_antennas: rows,
        clipping: config.clipping(),
        frame: Frame::new(reach),
    }))
}

struct Planner<'a> {
    config: &'a DetectorConfig,
    system: &'a System,
    rows: usize,
    soft: SoftMethod,
}

impl Planner<'_> {
    /// The engine, and whether it starts from the ML decision.
    fn engine<R: Rule>(&self) -> Result<(Box<dyn Engine>, bool), Error> {
        let (system, layout) = (self.system, self.system.layout());
        if system.modes().is_some() && self.config.method() != Method::Exhaustive {
            let bits = layout.group_index_bits();
            self.check("permutations a sub-block (n_f is above 9)", bits as f64, 18)?;
            claim_bytes(8 << bits)?;
            Ok((Box::new(Permutations::<R>::new(layout)), false))
        } else if !layout.is_plain() {
            let listing =
                brute_force::plan(system, |what, size, limit| self.check(what, size, limit))?;
            Ok((Box::new(Listed::<R>::new(listing)), false))
        } else if let Some(patterns) = system.frequency_patterns() {
            self.check_gsfim(patterns)?;
            let engine = SubBlockwise::<R>::new(system, patterns, self.rows, self.budget());
            Ok((Box::new(engine), false))
        } else {
            self.gsim::<R>()
        }
    }

    /// The node budget, unless everything is to be enumerated.
    fn budget(&self) -> Option<u64> {
        let enumerates = matches!(
            self.config.method(),
            Method::Exhaustive | Method::Enumeration
        );
        (self.soft == SoftMethod::MaxLog && !enumerates).then_some(self.config.node_budget())
    }

    fn guide(&self) -> Result<Box<dyn Detector>, Error> {
        let config = DetectorConfig::new(Method::Ml).with_node_budget(self.config.node_budget())?;
        config.build(self.system, self.rows)
    }

    /// Refuses more than 2^`limit` of `what`; `size` is a base-2 logarithm too.
    fn check(&self, what: &'static str, size: f64, limit: u32) -> Result<(), Error> {
        if size <= f64::from(limit) {
            return Ok(());
        }
        let searches = || {
            let config = DetectorConfig::new(Method::Ml);
            plan(&config, self.system, self.rows, SoftMethod::MaxLog).is_ok()
        };
        Err(Error::SoftTooLarge {
            soft: self.soft,
            what,
            size: size.ceil(),
            limit,
            max_log_serves: self.budget().is_none() && searches(),
        })
    }

    /// Checks vectors of up to `columns` symbols, of which there are 2^`vectors`.
    fn check_vectors(&self, columns: usize, vectors: f64) -> Result<(), Error> {
        let antenna_bits = self.system.antenna_patterns().index_bits() as f64;
        if self.budget().is_none() {
            let symbols = (columns - 1) * self.system.alphabet().bits_per_symbol();
            self.check("candidates", vectors + symbols as f64, ENUMERATED)?;
        }
        self.check("antenna patterns", antenna_bits, ANTENNA_PATTERNS)?;
        // A search recurses once for each symbol.
        self.check("symbols a vector", (columns as f64).log2(), 10)
    }

    fn gsim<R: Rule>(&self) -> Result<(Box<dyn Engine>, bool), Error> {
        let (system, budget) = (self.system, self.budget());
        if let Some(budget) =
            budget.filter(|_| self.config.method() == Method::TreeSearch || self.prefers_list())
        {
            let antennas = system.transmit_antennas();
            self.check(
                "stored gains",
                (((self.rows + antennas) * (antennas + 1)) as f64).log2(),
                22,
            )?;
            return Ok((Box::new(List::new(system, self.rows, budget)?), true));
        }
        let index_bits = system.index_bits_per_frame();
        self.check_vectors(system.rf_chains(), index_bits as f64)?;
        let searches = budget.is_some()
            && VectorSolver::is_large(system.alphabet().bits_per_symbol(), system.rf_chains());
        let engine = Patternwise::<R>::new(system, self.rows, budget);
        Ok((Box::new(engine), searches && index_bits > 0))
    }

    /// One list must reach the furthest counter-hypothesis of all, which is far in a large
    /// alphabet, and its tree prunes little with far fewer receive than transmit antennas.
    fn prefers_list(&self) -> bool {
        let system = self.system;
        let index_bits = system.index_bits_per_frame();
        let suits_list =
            system.alphabet().size() <= 4 && 2 * self.rows >= system.transmit_antennas();
        index_bits > ANTENNA_PATTERNS as usize || (suits_list && system.bits_per_frame() > 12)
    }

    fn check_gsfim(&self, patterns: &PatternSet) -> Result<(), Error> {
        let (system, budget) = (self.system, self.budget());
        let antenna_bits = system.antenna_patterns().index_bits() as f64;
        let columns = system.rf_chains().min(patterns.active());
        let (choices, edges) = Graph::size(patterns, system.rf_chains());
        self.check_vectors(columns, antenna_bits + choices)?;
        self.check("sets of active antennas", antenna_bits + choices, 20)?;
        let symbol_bits = (columns * system.alphabet().bits_per_symbol()).max(1);
        self.check(
            "stored metrics a sub-block",
            edges + (symbol_bits.max(8) as f64).log2(),
            24,
        )?;
        let most_index_bits = if budget.is_some() { 127 } else { 16 };
        self.check(
            "frequency patterns",
            patterns.index_bits() as f64,
            most_index_bits,
        )?;
        // An edge with its choice and node, and two metrics for each bit of the choice.
        claim_bytes((edges.exp2() * (128 + 16 * symbol_bits) as f64) as u64)
    }
}
