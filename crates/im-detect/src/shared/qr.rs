//! The regularised QR decomposition of a batch of channels.
//!
//! Modified Gram–Schmidt on H stacked over √α·I gives an upper triangular R and z with
//!
//! ‖y − Hx‖² + α‖x‖² = rest + ‖z − Rx‖²,   RᴴR = HᴴH + αI.
//!
//! That is the Cholesky factor, but HᴴH is never formed, so single precision is enough at any
//! SNR. It costs about n_t²·(4·n_r + 1.3·n_t) multiply-adds a frame.

use std::ops::Range;

use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Cx, Lanes, Real, Word, vectorize};

use crate::error::{check_size, claim_lanes};
use crate::{Error, Method};

pub(crate) struct Qr {
    rows: usize,
    columns: usize,
    /// The stacked columns, and y last, each `rows + columns` long. They end as Q.
    work: Vec<ComplexLanes>,
    pivot: Vec<ComplexLanes>,
    energies: Vec<Lanes<f32>>,
    /// What sorting multiplies each column's energy by, if that is not 1.
    weights: Vec<Lanes<f32>>,
    /// Row i of R right of the diagonal, then zᵢ, at `i·(columns + 1) + j`.
    upper: Vec<ComplexLanes>,
    /// The diagonal of R, which is real and at least √α.
    pub(crate) diagonal: Vec<Lanes<f32>>,
    /// The antenna that each column of R stands for.
    pub(crate) order: Vec<Lanes<u32>>,
    /// The part of the metric that no x changes.
    pub(crate) rest: Lanes<f32>,
    /// The α that was used.
    pub(crate) alpha: Lanes<f32>,
}

impl Qr {
    pub(crate) fn new(method: Method, rows: usize, columns: usize) -> Result<Self, Error> {
        let entries = (rows + columns) * (columns + 1);
        check_size(
            method,
            "stored gains",
            (entries as f64).log2(),
            22,
            Method::Enumeration,
        )?;
        claim_lanes(entries + columns * (columns + 1))?;
        Ok(Self {
            rows,
            columns,
            work: vec![ComplexLanes::ZERO; entries],
            pivot: vec![ComplexLanes::ZERO; rows + columns],
            energies: vec![Lanes::default(); columns + 1],
            weights: Vec::with_capacity(columns),
            upper: vec![ComplexLanes::ZERO; columns * (columns + 1)],
            diagonal: vec![Lanes::default(); columns],
            order: vec![Lanes::default(); columns],
            rest: Lanes::default(),
            alpha: Lanes::default(),
        })
    }

    /// A rough count of the vector operations for one sorted batch.
    pub(crate) fn cost(rows: usize, columns: usize) -> f64 {
        let (rows, columns) = (rows as f64, columns as f64);
        columns * (columns + 3.0) * (7.0 * (rows + columns / 3.0) + 15.0)
    }

    /// Row `i` of R. Only the entries right of the diagonal mean anything.
    #[inline(always)]
    pub(crate) fn row(&self, i: usize) -> &[ComplexLanes] {
        &self.upper[i * (self.columns + 1)..][..self.columns]
    }

    /// zᵢ.
    #[inline(always)]
    pub(crate) fn z(&self, i: usize) -> &ComplexLanes {
        &self.upper[i * (self.columns + 1) + self.columns]
    }

    /// Column `j` of H·R⁻¹.
    #[inline(always)]
    pub(crate) fn q_column(&self, j: usize) -> &[ComplexLanes] {
        &self.work[j * (self.rows + self.columns)..][..self.rows]
    }

    /// Column `j` of √α·R⁻¹, down to its diagonal.
    #[inline(always)]
    pub(crate) fn inverse_column(&self, j: usize) -> &[ComplexLanes] {
        &self.work[j * (self.rows + self.columns) + self.rows..][..=j]
    }

    /// Factors `h` (`[column][row]`) and `y`. α is `alpha`, held within `range` times the mean
    /// energy of a column. If `sorted`, each step takes the weakest column left, so that the
    /// strongest end last, where a search starts.
    pub(crate) fn factor(
        &mut self,
        h: &[ComplexLanes],
        y: &[ComplexLanes],
        alpha: &Lanes<f32>,
        range: Range<f32>,
        sorted: bool,
    ) {
        vectorize!(simd => {
            self.start(simd, h, y, alpha.load(simd), range);
            for i in 0..self.columns {
                if sorted {
                    self.step::<_, true>(simd, i);
                } else {
                    self.step::<_, false>(simd, i);
                }
            }
        });
        self.rest = self.energies[self.columns];
        self.weights.clear();
    }

    /// Factors the same `h` and `y` again, in an order that suits y: an entry that the last factors estimate
    /// as large, beside a symbol's `energy`, has few likely values. So it goes nearer the root of a search, which
    /// then has about half the nodes.
    pub(crate) fn refactor(&mut self, h: &[ComplexLanes], y: &[ComplexLanes], energy: f32) {
        self.weights.resize(self.columns, Lanes::default());
        vectorize!(simd => for i in (0..self.columns).rev() {
            let mut centre = self.z(i).load(simd);
            for (r, x) in self.row(i).iter().zip(&self.pivot).skip(i + 1) {
                centre = centre.minus_product(r.load(simd), x.load(simd));
            }
            let estimate = centre.scale(Real::splat(simd, 1.0) / self.diagonal[i].load(simd));
            self.pivot[i].store(estimate);
            let weight = (estimate.norm_sqr() + 0.75 * energy).to_array();
            for (lane, weight) in weight.into_iter().enumerate() {
                self.weights[self.order[i][lane] as usize][lane] = weight;
            }
        });
        let alpha = self.alpha;
        self.factor(h, y, &alpha, 0.0..f32::MAX, true);
    }

    #[inline(always)]
    fn start<S: Simd>(
        &mut self,
        simd: S,
        h: &[ComplexLanes],
        y: &[ComplexLanes],
        alpha: Real<S>,
        range: Range<f32>,
    ) {
        let mut total = Real::splat(simd, 0.0);
        for (j, work) in self
            .work
            .chunks_exact_mut(self.rows + self.columns)
            .enumerate()
        {
            let column = if j < self.columns {
                &h[j * self.rows..][..self.rows]
            } else {
                y
            };
            let mut energy = Real::splat(simd, 0.0);
            for (to, from) in work.iter_mut().zip(column) {
                energy = from.load(simd).norm_sqr_plus(energy);
                to.store(from.load(simd));
            }
            self.energies[j].store(energy);
            if j < self.columns {
                total += energy;
                self.order[j] = Lanes::splat(j as u32);
            }
        }
        let mean = total * (1.0 / self.columns as f32);
        self.alpha.store(
            alpha
                .max(mean * range.start)
                .min(mean * range.end)
                .max(1e-30),
        );
    }

    /// What columns are sorted by.
    #[inline(always)]
    fn strength<S: Simd>(&self, simd: S, column: usize) -> Real<S> {
        let energy = self.energies[column].load(simd);
        match self.weights.get(column) {
            Some(weight) => (energy + self.alpha.load(simd)) * weight.load(simd),
            None => energy,
        }
    }

    /// Takes column `i` out of the later ones. The rows of √α·I may come in any order, so each
    /// step brings in just one: the pivot's. `energies` leave out that pending α.
    #[inline(always)]
    fn step<S: Simd, const SORTED: bool>(&mut self, simd: S, i: usize) {
        let (columns, stride, live) = (self.columns, self.rows + self.columns, self.rows + i);
        let (mut energy, mut weakest) = (self.energies[i].load(simd), Word::splat(simd, i as u32));
        if SORTED {
            let mut least = self.strength(simd, i);
            for j in i + 1..columns {
                let strength = self.strength(simd, j);
                let weaker = strength.simd_lt(least);
                least = weaker.select(strength, least);
                energy = weaker.select(self.energies[j].load(simd), energy);
                weakest = weaker.select(Word::splat(simd, j as u32), weakest);
            }
        }
        let (done, later) = self.work.split_at_mut((i + 1) * stride);
        let own = &mut done[i * stride..][..=live];
        let pivot = &mut self.pivot[..live];
        if SORTED {
            for (j, column) in (i + 1..columns).zip(later.chunks_exact_mut(stride)) {
                let swap = weakest.simd_eq(j as u32);
                if !swap.any_true() {
                    continue;
                }
                for (a, b) in own[..live].iter_mut().zip(column) {
                    exchange(simd, swap, a, b);
                }
                for row in self.upper.chunks_exact_mut(columns + 1).take(i) {
                    let (left, right) = row.split_at_mut(j);
                    exchange(simd, swap, &mut left[i], &mut right[0]);
                }
                let (a, b) = (self.order[i].load(simd), self.order[j].load(simd));
                self.order[i].store(swap.select(b, a));
                self.order[j].store(swap.select(a, b));
                if let Some([own, .., other]) = self.weights.get_mut(i..=j) {
                    other.store(swap.select(own.load(simd), other.load(simd)));
                }
            }
        }

        let alpha = self.alpha.load(simd);
        let norm = (energy + alpha).sqrt();
        let inverse = Real::splat(simd, 1.0) / norm;
        self.diagonal[i].store(norm);
        for (q, a) in pivot.iter_mut().zip(&mut *own) {
            q.store(a.load(simd).scale(inverse));
            a.store(q.load(simd));
        }
        let corner = alpha.sqrt() * inverse;
        own[live].store(Cx {
            re: corner,
            im: Real::splat(simd, 0.0),
        });

        for (j, column) in (i + 1..=columns).zip(later.chunks_exact_mut(stride)) {
            // Four sums, so that no multiply-add waits for the one before.
            let (mut straight, mut crossed) = (Cx::zero(simd), Cx::zero(simd));
            for (q, a) in pivot.iter().zip(&*column) {
                straight = straight.plus_scaled(a.load(simd), q.re.load(simd));
                crossed = crossed.plus_scaled(a.load(simd), q.im.load(simd));
            }
            let r = Cx {
                re: straight.re + crossed.im,
                im: straight.im - crossed.re,
            };
            self.upper[i * (columns + 1) + j].store(r);
            let new = r.scale(-corner);
            column[live].store(new);
            let mut energy = new.norm_sqr();
            for (q, a) in pivot.iter().zip(column) {
                let left = a.load(simd).minus_product(q.load(simd), r);
                energy += left.norm_sqr();
                a.store(left);
            }
            self.energies[j].store(energy);
        }
    }
}

#[inline(always)]
fn exchange<S: Simd>(
    simd: S,
    lanes: im_core::kernel::Mask<S>,
    a: &mut ComplexLanes,
    b: &mut ComplexLanes,
) {
    let (first, second) = (a.load(simd), b.load(simd));
    a.store(Cx::select(lanes, second, first));
    b.store(Cx::select(lanes, first, second));
}
