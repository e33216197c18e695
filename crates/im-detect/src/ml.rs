//! The choice of the quickest exact method.
//!
//! Costs are counted, not timed, so the choice is the same on every machine.

use im_core::kernel::{Codewords, LANES, Observations, set_bits};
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
        return Ok(Box::new(MimoOfdm::new(system, &subcarrier, rows, inner)));
    }

    let Ok(enumeration) = Enumeration::new(system, rows) else {
        return Ok(Box::new(TreeSearch::new(system, rows, node_budget)?));
    };
    let antennas = system.transmit_antennas();
    let cost = Enumeration::cost(system, rows);
    // The vector operations for one node of the tree search.
    let node_cost = 10.0 + 0.4 * antennas as f64;
    // Even at a high SNR a part of the frames need one pass of a vector for each level.
    let least_tree_cost = Qr::cost(rows, antennas) + 4.0 * (LANES * antennas) as f64 * node_cost;
    match (cost > least_tree_cost).then(|| TreeSearch::new(system, rows, node_budget)) {
        Some(Ok(tree)) => Ok(Box::new(Race {
            tree,
            enumeration,
            break_even: (cost / node_cost) as u64,
        })),
        _ => Ok(Box::new(enumeration)),
    }
}

/// The tree search, whose cost depends on the SNR, until enumerating the batch looks cheaper.
/// It is always exact: no frame is left to a budget.
struct Race {
    tree: TreeSearch,
    enumeration: Enumeration,
    /// The nodes that cost as much as one enumeration.
    break_even: u64,
}

impl Kernel for Race {
    fn detect(&mut self, batch: &Observations, _: &mut Rng, out: &mut Codewords) -> u16 {
        let mut open = self.tree.start(batch, out);
        let (mut searched, mut spent) = (0, 0);
        for lane in set_bits(open & batch.wanted()) {
            // Give up when the open lanes, at the mean cost so far, would pass the break-even.
            // Two lanes of credit keep one unlucky frame from deciding.
            let share = self.break_even / u64::from(open.count_ones());
            let budget = (share * (searched + 3))
                .saturating_sub(spent)
                .min(self.break_even);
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
