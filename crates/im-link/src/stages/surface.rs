//! Channel: G, from the elements of a reconfigurable surface to the receiver → H = G·F.
//!
//! F says what each element radiates for each "transmit antenna" of the system.

use im_channel::Channel;
use im_channel::kernel::{Sampler, apply};
use im_core::kernel::math::{at_least, reciprocal};
use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Real, vectorize};

use super::nakagami::Nakagami;
use crate::stage::{Stage, each_batch, reserve, split};
use crate::{Model, Steering, buffer};

/// For index m the surface cancels the phases of row m of G, as far as it knows them: F\[i, m\] = exp(−j·arg G\[m, i\]).
/// It has one setting for all subcarriers, and aims along the strongest path. Subcarriers that fade independently have
/// a setting each.
pub const AIMED_SURFACE: Stage = Stage {
    name: "an aimed surface",
    is_in: |model| matches!(model.effects.steering, Some(Steering::AimedSurface)),
    plan: |model, wiring| {
        let (rows, elements, gains) = (model.rows(), wiring.columns, model.gains());
        let (shared, aimed) = (paths_with_one_setting(model), strongest_path(model));
        let (pairs, mut phases) = (wiring.pass_channel(rows), buffer::<ComplexLanes>(gains)?);
        Ok(each_batch(move |_, wires, _| {
            for first in (0..wires[pairs[0].0].len() / gains).step_by(shared) {
                let g = &wires[pairs[0].0][(first + aimed) * gains..][..gains];
                vectorize!(simd => for (element, g) in g.chunks_exact(rows).enumerate() {
                    for (row, gain) in g.iter().enumerate() {
                        let power = at_least(gain.load(simd).norm_sqr(), Real::splat(simd, 1e-36));
                        phases[row * elements + element].store(gain.load(simd).conj().scale(reciprocal(power.sqrt())));
                    }
                });
                for &(input, output) in &pairs {
                    let (wires, h) = split(wires, output);
                    let h = &mut h[first * rows * rows..][..shared * rows * rows];
                    multiply(&wires[input][first * gains..], &phases, elements, rows, h);
                }
            }
        }))
    },
};

/// A surface that is not aimed, and F is the fading from the transmitter to it. F is flat, unless subcarriers fade
/// independently.
pub const FIRST_HOP: Stage = Stage {
    name: "two hops through a surface",
    is_in: |model| matches!(model.effects.steering, Some(Steering::FirstHop(_))),
    plan: |model, wiring| {
        let Some(Steering::FirstHop(fading)) = &model.effects.steering else {
            unreachable!("the stage is in the link")
        };
        let (rows, elements, gains) = (model.rows(), wiring.columns, model.gains());
        let (mut sampler, shared) = (Sampler::of_paths(fading), paths_with_one_setting(model));
        let matrices = wiring.sizes[wiring.channel] / gains / shared;
        let own = reserve(
            &mut wiring.gaussians,
            matrices * sampler.estimate_gaussians(),
        );
        let nakagami = model.effects.nakagami.map(Nakagami::new);
        let (input, output) = wiring.pass_channel(fading.transmit_antennas())[0];
        let (run, mut f) = (wiring.sizes[output] / matrices, buffer(sampler.entries())?);
        Ok(each_batch(move |draws, wires, _| {
            let (mut gaussians, (wires, h)) = (&draws.gaussians[own.clone()], split(wires, output));
            for (h, g) in (h.chunks_exact_mut(run)).zip(wires[input].chunks_exact(shared * gains)) {
                sampler.draw(&mut gaussians, &mut f);
                (nakagami.iter()).for_each(|nakagami| nakagami.reshape(&mut f, 1.0));
                multiply(g, &f, elements, rows, h);
            }
        }))
    },
};

/// Fills `h` with the product of `f` and each matrix of `g` in turn. All are laid out `[column][row]`, and the
/// matrices of `g` are `rows` × `inner`.
pub(super) fn multiply(
    g: &[ComplexLanes],
    f: &[ComplexLanes],
    inner: usize,
    rows: usize,
    h: &mut [ComplexLanes],
) {
    let products = h.chunks_exact_mut(f.len() / inner * rows);
    for (h, g) in products.zip(g.chunks_exact(rows * inner)) {
        for (h, f) in h.chunks_exact_mut(rows).zip(f.chunks_exact(inner)) {
            apply(g, f, h);
        }
    }
}

fn paths_with_one_setting(model: &Model) -> usize {
    if model.is_independent() {
        1
    } else {
        model.paths().len()
    }
}

/// The first of the strongest. A line of sight counts for path 0.
fn strongest_path(model: &Model) -> usize {
    let mut paths = model.paths();
    paths[0].1 += model.fading().map_or(0.0, |fading| fading.rician_k());
    (0..paths.len()).fold(0, |best, path| {
        if paths[path].1 > paths[best].1 {
            path
        } else {
            best
        }
    })
}
