//! Channel: the columns of all the antennas → those of the n_t that are chosen, in their order.
//!
//! The choice is made once for a fade and for all subcarriers, from the channel as it is known.

use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, LANES, Lanes, Real, Word, vectorize};

use super::distance::ByDistance;
use crate::Selection;
use crate::stage::{Stage, each_batch, split};

/// Transmit antenna selection.
pub const SELECTION: Stage = Stage {
    name: "antenna selection",
    is_in: |model| model.effects.selection.is_some(),
    plan: |model, wiring| {
        let (rows, candidates) = (model.rows(), wiring.columns);
        let columns = model.system.transmit_antennas();
        let mut by_distance = (model.effects.selection == Some(Selection::Distance))
            .then(|| ByDistance::new(&model.system, candidates))
            .transpose()?;
        let pairs = wiring.pass_channel(columns);
        let mut norms = vec![Lanes::splat(0.0); candidates];
        let mut chosen = vec![Lanes::splat(0); columns];
        Ok(each_batch(move |_, wires, conditions| {
            let known = &wires[pairs[0].0];
            match &mut by_distance {
                Some(rule) => rule.choose(known, rows, &mut chosen, &conditions.cancel),
                None => choose_strongest(known, rows, &mut norms, &mut chosen),
            }
            for &(input, output) in &pairs {
                let (wires, h) = split(wires, output);
                let all = wires[input].chunks_exact(candidates * rows);
                for (h, all) in h.chunks_exact_mut(columns * rows).zip(all) {
                    for (column, antennas) in h.chunks_exact_mut(rows).zip(&chosen) {
                        for lane in 0..LANES {
                            let source = &all[antennas[lane] as usize * rows..];
                            (column.iter_mut().zip(source))
                                .for_each(|(to, from)| to.set(lane, from.get(lane)));
                        }
                    }
                }
            }
        }))
    },
};

/// Fills `chosen` with the antennas whose columns of `h` have the greatest norms, rising.
fn choose_strongest(
    h: &[ComplexLanes],
    rows: usize,
    norms: &mut [Lanes<f32>],
    chosen: &mut [Lanes<u32>],
) {
    norms.fill(Lanes::splat(0.0));
    vectorize!(simd => {
        for matrix in h.chunks_exact(norms.len() * rows) {
            for (norm, column) in norms.iter_mut().zip(matrix.chunks_exact(rows)) {
                for gain in column {
                    norm.store(gain.load(simd).norm_sqr_plus(norm.load(simd)));
                }
            }
        }
        // An antenna that has been taken has a norm of −1.
        let taken = Real::splat(simd, -1.0);
        for count in 0..chosen.len() {
            let (mut greatest, mut antenna) = (taken, Word::splat(simd, 0));
            for (number, norm) in (0..).zip(&*norms) {
                let is_greater = norm.load(simd).simd_gt(greatest);
                greatest = is_greater.select(norm.load(simd), greatest);
                antenna = is_greater.select(Word::splat(simd, number), antenna);
            }
            for (number, norm) in (0..).zip(&mut *norms) {
                norm.store(antenna.simd_eq(number).select(taken, norm.load(simd)));
            }
            for earlier in &mut chosen[..count] {
                let held = earlier.load(simd);
                earlier.store(held.min(antenna));
                antenna = held.max(antenna);
            }
            chosen[count].store(antenna);
        }
    });
}
