//! The subset of antennas with the greatest least distance ‖H(x − x′)‖ between two words.
//!
//! The squared distance is a linear form in the entries of HᴴH. Many pairs of words share a form, so each distinct one
//! is listed once. Every subset is then tried against every form.

use std::collections::HashSet;

use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Cx, LANES, Lanes, Layout, Real, Word, fma, vectorize};
use im_core::{Cancel, Complex64, System};
use ndarray::Array2;

use crate::{Error, buffer};

/// The bits of the words whose pairs are listed.
const MAX_BITS: usize = 12;
/// The multiplications for one frame. So many take about a millisecond.
const MAX_WORK: usize = 1 << 23;

pub(super) struct ByDistance {
    /// That of the system, or `None` if words span the whole frame.
    sub_blocks: Option<Layout>,
    candidates: usize,
    /// All the subsets one after another, each rising.
    subsets: Vec<usize>,
    forms: Vec<Form>,
    /// HᴴH of all the antennas on each subcarrier, as real matrices: the real parts stand on and above the diagonal,
    /// and the imaginary parts of those above it stand below.
    gram: Vec<Lanes<f32>>,
    /// The same for one subset, on the subcarriers of one word.
    local: Vec<Lanes<f32>>,
}

impl ByDistance {
    pub(super) fn new(system: &System, candidates: usize) -> Result<Self, Error> {
        let refuse = |why: String| Error::TooLarge("selection", "distance", format!("norm {why}"));
        let (layout, columns) = (system.layout(), system.transmit_antennas());
        // Without antenna bits, the nearest two frames differ in one sub-block.
        let sub_blocks = (layout.is_ofdm() && layout.switch_bits() == 0).then(|| layout.clone());
        let span = (sub_blocks.as_ref()).map_or(system.clone(), |_| system.first_sub_block());
        let bits = span.bits_per_frame();
        if bits > MAX_BITS {
            return Err(refuse(format!(
                "for words of {bits} bits; distance compares every two words, and takes at most {MAX_BITS} bits"
            )));
        }
        let too_much = || {
            refuse(format!(
                "for this system with `select-from` {candidates}; distance tries every subset, which is too much work here"
            ))
        };
        let count = (0..columns).fold(1.0, |count, taken| {
            count * (candidates - taken) as f64 / (taken + 1) as f64
        });
        let trials = count * (system.subcarriers() / span.subcarriers()) as f64;
        let local = span.subcarriers() * columns * columns;
        let most_terms = (MAX_WORK as f64 / trials) as usize;
        let forms = forms(&span, most_terms.checked_sub(local).ok_or_else(too_much)?)?;
        let (mut subsets, mut subset) = (Vec::new(), Vec::from_iter(0..columns));
        loop {
            subsets.extend_from_slice(&subset);
            let Some(place) = (0..columns).rfind(|&i| subset[i] < candidates - columns + i) else {
                break;
            };
            let next = subset[place] + 1..;
            (subset[place..].iter_mut().zip(next)).for_each(|(antenna, next)| *antenna = next);
        }
        Ok(Self {
            sub_blocks,
            candidates,
            subsets,
            forms: forms.ok_or_else(too_much)?,
            gram: buffer(system.subcarriers() * candidates * candidates)?,
            local: buffer(local)?,
        })
    }

    /// Fills `chosen` with the best subset for `h`, whose matrices have so many `rows`.
    pub(super) fn choose(
        &mut self,
        h: &[ComplexLanes],
        rows: usize,
        chosen: &mut [Lanes<u32>],
        cancel: &Cancel,
    ) {
        let (all, columns) = (self.candidates, chosen.len());
        let spans = self.gram.len() / (all * all) / (self.local.len() / (columns * columns));
        let best = vectorize!(simd => {
            for (gram, h) in self.gram.chunks_exact_mut(all * all).zip(h.chunks_exact(all * rows)) {
                for i in 0..all {
                    for j in i..all {
                        let mut product = Cx::zero(simd);
                        for (a, b) in h[i * rows..][..rows].iter().zip(&h[j * rows..]) {
                            product = product.plus_conj_product(a.load(simd), b.load(simd));
                        }
                        gram[j * all + i].store(product.im);
                        gram[i * all + j].store(product.re);
                    }
                }
            }
            let (mut greatest, mut best) = (Real::splat(simd, f32::MIN), Word::splat(simd, 0));
            for (number, subset) in (0..).zip(self.subsets.chunks_exact(columns)) {
                if cancel.is_cancelled() {
                    break;
                }
                let mut least = Real::splat(simd, f32::MAX);
                for span in 0..spans {
                    for (offset, local) in self.local.chunks_exact_mut(columns * columns).enumerate() {
                        let subcarrier = self.sub_blocks.as_ref().map_or(offset, |layout| layout.row(span, offset));
                        for (local, i) in local.chunks_exact_mut(columns).zip(subset) {
                            let row = &self.gram[(subcarrier * all + i) * all..];
                            local.iter_mut().zip(subset).for_each(|(entry, &j)| *entry = row[j]);
                        }
                    }
                    for form in &self.forms {
                        let mut distance = Real::splat(simd, 0.0);
                        for &(place, weight) in form {
                            distance = fma(self.local[place].load(simd), Real::splat(simd, weight), distance);
                        }
                        least = least.min(distance);
                    }
                }
                let is_better = least.simd_gt(greatest);
                greatest = is_better.select(least, greatest);
                best = is_better.select(Word::splat(simd, number), best);
            }
            best.to_array()
        });
        for lane in 0..LANES {
            let subset = &self.subsets[best[lane] as usize * columns..];
            (chosen.iter_mut().zip(subset)).for_each(|(to, &antenna)| to[lane] = antenna as u32);
        }
    }
}

/// A list of places in [`ByDistance::local`], with their weights.
type Form = Vec<(usize, f32)>;

/// The distinct forms of the pairs of words of `span`, or `None` if they have more than so many terms in all.
fn forms(span: &System, most_terms: usize) -> Result<Option<Vec<Form>>, Error> {
    let (bits, columns) = (span.bits_per_frame(), span.transmit_antennas());
    let labels = Array2::from_shape_fn((1 << bits, bits), |(word, bit)| (word >> bit & 1) as u8);
    let words = Vec::from_iter(span.modulate(labels.view())?);
    let words = Vec::from_iter(words.chunks_exact(span.channel_uses() * columns));
    let (mut forms, mut seen, mut terms) = (Vec::new(), HashSet::new(), 0);
    let (mut differences, mut form) = (Vec::new(), Vec::new());
    for (a, b) in (0..words.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        differences.clear();
        differences.extend((words[a].iter().zip(words[b]).map(|(a, b)| a - b)).enumerate());
        differences.retain(|(_, difference)| *difference != Complex64::ZERO);
        form.clear();
        for of_use in differences.chunk_by(|one, next| one.0 / columns == next.0 / columns) {
            // The uses of a space-time word share one matrix.
            let first = of_use[0].0 / columns % span.subcarriers() * columns * columns;
            for (number, &(i, one)) in of_use.iter().enumerate() {
                let i = i % columns;
                form.push((first + i * columns + i, one.norm_sqr() as f32));
                for &(j, other) in &of_use[number + 1..] {
                    let (j, weight) = (j % columns, 2.0 * one.conj() * other);
                    form.push((first + i * columns + j, weight.re as f32));
                    form.push((first + j * columns + i, -weight.im as f32));
                }
            }
        }
        let key =
            |&(place, weight): &(usize, f32)| (place as u64) << 32 | u64::from(weight.to_bits());
        form.retain(|(_, weight)| weight.abs() > 1e-12);
        if seen.insert(Vec::from_iter(form.iter().map(key))) {
            terms += form.len();
            if terms > most_terms {
                return Ok(None);
            }
            forms.push(form.clone());
        }
    }
    Ok(Some(forms))
}
