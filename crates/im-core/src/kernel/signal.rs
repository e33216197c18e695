//! From a batch of labels to what is sent.

use fearless_simd::prelude::*;
use num_complex::Complex32;

use super::{ComplexLanes, Cx, Fill, LANES, Lanes, Layout, Symbols, Term};
use crate::{System, vectorize};

/// The value of each position of a sub-block, whatever its [`Fill`].
#[derive(Clone, Debug)]
pub struct Points {
    /// What active positions send.
    pub symbols: Symbols,
    /// In dual mode, what the others send.
    pub idle: Option<Symbols>,
    /// With two sides, the positions of a group.
    side: Option<usize>,
}

impl Points {
    /// Plans for `system`.
    pub fn new(system: &System) -> Self {
        let layout = system.layout();
        let scaled = |points: &[crate::Complex64]| {
            Symbols::of(points.iter().map(|point| single(point * layout.scale)))
        };
        Self {
            symbols: Symbols::new(system),
            idle: system.idle_points().map(scaled),
            side: (layout.fill == Fill::Quadrature).then(|| layout.patterns.positions()),
        }
    }

    /// Where the label of `position` on `side` stands among those of some whole groups.
    #[inline(always)]
    pub fn slot(&self, position: usize, side: usize) -> usize {
        self.side
            .map_or(position, |size| position + (position / size + side) * size)
    }

    /// The value of `position`, for the `labels` of some whole groups.
    #[inline(always)]
    pub fn value<S: Simd>(&self, simd: S, labels: &[Lanes<u32>], position: usize) -> Cx<S> {
        let label = labels[self.slot(position, 0)].load(simd);
        let mut value = self.symbols.lookup(simd, label);
        if self.side.is_some() {
            value.im = self
                .symbols
                .lookup(simd, labels[self.slot(position, 1)].load(simd))
                .im;
        } else if let Some(idle) = &self.idle {
            value = Cx::select(
                label.cast_signed().simd_lt(0),
                idle.lookup(simd, !label),
                value,
            );
        }
        value
    }
}

/// Rounds to single precision.
pub(super) fn single(value: crate::Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

/// Turns the labels of a frame into its sub-blocks.
#[derive(Clone, Debug)]
pub struct Signal {
    layout: Layout,
    points: Points,
    /// Empty where positions stand in the order of the entries.
    terms: Vec<Term>,
}

impl Signal {
    /// Plans for `system`.
    pub fn new(system: &System) -> Self {
        let layout = system.layout().clone();
        Self {
            terms: if layout.is_plain() {
                Vec::new()
            } else {
                layout.terms()
            },
            points: Points::new(system),
            layout,
        }
    }

    /// Writes what each stream sends, `[use][stream]` in the order sent.
    pub fn write(&self, labels: &[Lanes<u32>], out: &mut [ComplexLanes]) {
        let Layout { uses, streams, .. } = self.layout;
        if self.layout.is_plain() {
            vectorize!(simd => for sub_block in 0..self.layout.sub_blocks {
                for offset in 0..uses {
                    let out = &mut out[self.layout.row(sub_block, offset) * streams..][..streams];
                    for (out, labels) in out.iter_mut().zip(&labels[(sub_block * uses + offset) * streams..]) {
                        out.store(self.points.symbols.lookup(simd, labels.load(simd)));
                    }
                }
            });
        } else if let Some(codebook) = self.layout.codebook() {
            let words = codebook
                .words()
                .to_slice()
                .expect("the words are contiguous");
            for (sub_block, labels) in labels.iter().enumerate() {
                for lane in 0..LANES {
                    let word = &words[labels[lane] as usize * uses * streams..];
                    for (offset, row) in word.chunks_exact(streams).take(uses).enumerate() {
                        let out = &mut out[self.layout.row(sub_block, offset) * streams..];
                        out.iter_mut()
                            .zip(row)
                            .for_each(|(out, entry)| out.set_f64(lane, entry * self.layout.scale));
                    }
                }
            }
        } else if let Some(modes) = self.layout.modes() {
            let points = modes.points();
            for (sub_block, labels) in labels.chunks_exact(2 + uses).enumerate() {
                for lane in 0..LANES {
                    let index = u64::from(labels[0][lane]) << 32 | u64::from(labels[1][lane]);
                    for (offset, (label, mode)) in
                        labels[2..].iter().zip(modes.permutation(index)).enumerate()
                    {
                        let point = points[[mode.into(), label[lane] as usize]] * self.layout.scale;
                        out[self.layout.row(sub_block, offset)].set_f64(lane, point);
                    }
                }
            }
        } else {
            self.write_terms(labels, out);
        }
    }

    fn write_terms(&self, labels: &[Lanes<u32>], out: &mut [ComplexLanes]) {
        out.fill(ComplexLanes::ZERO);
        vectorize!(simd => for (sub_block, labels) in labels.chunks_exact(labels.len() / self.layout.sub_blocks).enumerate() {
            for terms in self.terms.chunk_by(|a, b| a.position == b.position) {
                let value = self.points.value(simd, labels, terms[0].position);
                for term in terms {
                    let out = &mut out[self.layout.row(sub_block, term.offset) * self.layout.streams + term.stream];
                    out.store(out.load(simd).plus_product(Cx::splat(simd, single(term.weight)), value));
                }
            }
        });
    }
}
