//! The choice of the quickest exact method.
//!
//! Costs are rough counts of vector operations for a batch. They are never timed, so the choice is
//! the same on every machine. `cargo xtask bench-sizes` shows how well they choose.

use im_core::kernel::{Codewords, LANES, Observations, Symbols, set_bits};
use im_core::{Rng, System};

use crate::Error;
use crate::enumeration::Enumeration;
use crate::gsfim::{MimoOfdm, PerSubcarrier};
use crate::kernel::Kernel;
use crate::qr::Qr;
use crate::tree::TreeSearch;

pub(crate) fn quickest(
    system: &System,
    rows: usize,
    node_budget: u64,
) -> Result<Box<dyn Kernel>, Error> {
    if let Some(blocks) = system.sub_blocks() {
        let antennas = system.transmit_antennas();
        if blocks.sub_block_active() < antennas * blocks.sub_block_subcarriers() {
            return Ok(Box::new(PerSubcarrier::new(system, rows)?));
        }
        let subcarrier = System::gsim(antennas, antennas, system.alphabet().clone())?;
        let inner = quickest(&subcarrier, rows, node_budget)?;
        return Ok(Box::new(MimoOfdm::new(system, &subcarrier, rows, inner)?));
    }

    let Ok(enumeration) = Enumeration::new(system, rows) else {
        return Ok(Box::new(TreeSearch::new(system, rows, node_budget)?));
    };
    let costs = Costs::new(system, rows);
    let may_win = costs.tree_search(0.0) < costs.enumeration;
    match may_win.then(|| TreeSearch::new(system, rows, node_budget)) {
        Some(Ok(tree)) => Ok(Box::new(Race {
            tree,
            enumeration,
            costs,
        })),
        _ => Ok(Box::new(enumeration)),
    }
}

struct Costs {
    enumeration: f64,
    factoring: f64,
    node: f64,
    /// About the fewest nodes that one frame's search visits.
    least_nodes: f64,
    /// With n_r < n_t the greedy descent settles next to nothing.
    always_searches: bool,
    /// The noise variance, over the mean channel gain, at which nearly every frame needs a search.
    critical_noise: f64,
}

impl Costs {
    fn new(system: &System, rows: usize) -> Self {
        let (antennas, chains) = (system.transmit_antennas(), system.rf_chains());
        let symbols = Symbols::new(system);
        let (points, indexed) = (symbols.points(), chains < antennas);

        // The channel says next to nothing of the first n_t − n_r levels, so a part of all their
        // paths is visited, beside one vector for each level.
        let blind = antennas.saturating_sub(rows);
        let (mut paths, mut ways) = (0.0, 1.0);
        for active in 0..=blind.min(chains) {
            if blind - active <= antennas - chains {
                paths += ways;
            }
            ways *= (points.len() * (blind - active)) as f64 / (active + 1) as f64;
        }
        // The regulariser prunes there only as far as the points have the peak energy.
        let is_round = symbols.peak_energy() * (chains as f32) < 1.01;
        paths *= if is_round { 0.1 } else { 0.25 };
        let to_others = points[1..]
            .iter()
            .map(|point| (point - points[0]).norm_sqr());
        let to_silence = points
            .iter()
            .filter(|_| indexed)
            .map(|point| point.norm_sqr());
        let spacing = f64::from(to_others.chain(to_silence).fold(f32::MAX, f32::min));
        let branching = if points.len() > 4 { 1.6 } else { 1.0 } * if indexed { 1.3 } else { 1.0 };
        Self {
            enumeration: Enumeration::cost(system, rows),
            factoring: Qr::cost(rows, antennas),
            node: (4.0 + 0.4 * antennas as f64) * branching,
            least_nodes: (LANES * antennas) as f64 + paths,
            always_searches: blind > 0,
            critical_noise: 1.5 * spacing / antennas as f64,
        }
    }

    /// As the noise rises, first more frames need a search, and then the searches grow.
    fn tree_search(&self, relative_noise: f64) -> f64 {
        let load = relative_noise / self.critical_noise;
        let searches = match load {
            1.0.. => libm::cbrt(load),
            _ if self.always_searches => 1.0,
            _ => load,
        };
        self.factoring + LANES as f64 * searches * self.least_nodes * self.node
    }
}

/// The tree search, whose cost depends on the SNR, unless or until enumerating the batch looks
/// cheaper. It is always exact: no frame is left to a budget.
struct Race {
    tree: TreeSearch,
    enumeration: Enumeration,
    costs: Costs,
}

impl Kernel for Race {
    fn detect(&mut self, batch: &Observations, _: &mut Rng, out: &mut Codewords) -> u16 {
        let gain: f32 = (0..LANES).map(|lane| batch.h[0].get(lane).norm_sqr()).sum();
        let noise: f32 = batch.noise_variance.0.iter().sum();
        if self.costs.tree_search(f64::from(noise) / f64::from(gain)) >= self.costs.enumeration {
            self.enumeration.decide(batch, batch.wanted(), out);
            return 0;
        }

        let break_even = (self.costs.enumeration / self.costs.node) as u64;
        let mut open = self.tree.start(batch, out);
        let (mut searched, mut spent) = (0, 0);
        for lane in set_bits(open & batch.wanted()) {
            // Give up when the open lanes, at the mean cost so far, would pass the break-even.
            // Two lanes of credit keep one unlucky frame from deciding.
            let share = break_even / u64::from(open.count_ones());
            let budget = (share * (searched + 3))
                .saturating_sub(spent)
                .min(break_even);
            let Some(nodes) = self.tree.finish(batch, lane, budget, out) else {
                self.enumeration.decide(batch, open, out);
                break;
            };
            open &= !(1 << lane);
            searched += 1;
            spent += nodes;
        }
        0
    }
}
