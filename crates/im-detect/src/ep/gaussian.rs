//! The linear step: what y says of each entry of x, given a Gaussian belief in each of the others.
//!
//! With beliefs CN(m, V), it factors HᴴH + σ²V⁻¹, or σ²I + HVHᴴ if that is quicker. Both forms
//! work on the residual y − Hm, so rounding errors shrink as the beliefs close in.

use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Cx, Lanes, Real, vectorize};

use im_core::kernel::math::{at_least, ln, reciprocal};

/// The rows that are solved together, to use each entry of the factor more than once.
const PANEL: usize = 4;

/// A complex Gaussian.
#[derive(Clone, Copy, Default)]
pub(super) struct Belief {
    pub(super) mean: ComplexLanes,
    pub(super) variance: Lanes<f32>,
}

/// One received vector.
#[derive(Clone, Copy)]
pub(super) struct Vector<'a> {
    /// `[column][row]`.
    pub(super) h: &'a [ComplexLanes],
    pub(super) y: &'a [ComplexLanes],
    pub(super) noise_variance: &'a Lanes<f32>,
    /// For each column, σ²/‖h‖²: the variance if all the others were known.
    pub(super) least_variances: &'a [Lanes<f32>],
}

pub(super) struct Gaussian {
    rows: usize,
    columns: usize,
    /// Whether the matrix is the n_r × n_r one.
    dual: bool,
    size: usize,
    /// The lower triangle of the matrix, then of its Cholesky factor L, whose diagonal is inverted.
    factor: Vec<ComplexLanes>,
    /// Rows b for a few columns, and one for the residual. Each becomes b·L⁻ᴴ.
    panel: Vec<ComplexLanes>,
    target: Vec<ComplexLanes>,
    residual: Vec<ComplexLanes>,
    /// The dual form's H, `[row][column]`, with each column scaled by its belief's deviation.
    scaled: Vec<ComplexLanes>,
}

impl Gaussian {
    pub(super) fn new(rows: usize, columns: usize) -> Self {
        let (dual, size) = (Self::is_dual(rows, columns), Self::size(rows, columns));
        Self {
            rows,
            columns,
            dual,
            size,
            factor: vec![ComplexLanes::ZERO; size * size],
            panel: vec![ComplexLanes::ZERO; PANEL * size],
            target: vec![ComplexLanes::ZERO; size],
            residual: vec![ComplexLanes::ZERO; rows],
            scaled: vec![ComplexLanes::ZERO; if dual { rows * columns } else { 0 }],
        }
    }

    /// The forms cost n_t³/3 and n_r²·n_t + n_r³/6 complex products.
    fn is_dual(rows: usize, columns: usize) -> bool {
        2 * rows <= columns
    }

    /// The order of the matrix that is factored.
    pub(super) fn size(rows: usize, columns: usize) -> usize {
        if Self::is_dual(rows, columns) {
            rows
        } else {
            columns
        }
    }

    /// Whether [`cavities`](Self::cavities) reads the lower triangle of HᴴH.
    pub(super) fn needs_gram(&self) -> bool {
        !self.dual
    }

    /// Writes each entry's cavity: its likelihood with the beliefs in the others.
    pub(super) fn cavities(
        &mut self,
        vector: Vector<'_>,
        gram: &[ComplexLanes],
        beliefs: &[Belief],
        out: &mut [Belief],
    ) {
        if self.dual {
            vectorize!(simd => self.scale_channel(simd, vector.h, beliefs));
            lower_gram(&self.scaled, self.columns, &mut self.factor);
        } else {
            for (i, (to, from)) in self
                .factor
                .chunks_mut(self.size)
                .zip(gram.chunks(self.size))
                .enumerate()
            {
                to[..=i].copy_from_slice(&from[..=i]);
            }
        }
        vectorize!(simd => {
            self.cholesky(simd, vector, beliefs);
            self.solve_residual(simd, vector, beliefs);
            let whole = self.columns - self.columns % PANEL;
            for first in (0..whole).step_by(PANEL) {
                self.solve_columns::<_, PANEL>(simd, vector, first, beliefs, out);
            }
            for first in whole..self.columns {
                self.solve_columns::<_, 1>(simd, vector, first, beliefs, out);
            }
        });
    }

    /// The log-likelihood of y under the `beliefs` of the last [`cavities`](Self::cavities), but for a constant.
    #[inline(always)]
    pub(super) fn evidence<S: Simd>(&self, noise_variance: Real<S>, beliefs: &[Belief]) -> Real<S> {
        let simd = noise_variance.token();
        let (mut explained, mut log_scale) = (Real::splat(simd, 0.0), Real::splat(simd, 0.0));
        for (i, target) in self.target.iter().enumerate() {
            explained = target.load(simd).norm_sqr_plus(explained);
            let inverse = self.factor[i * (self.size + 1)].re.load(simd);
            log_scale += ln(match self.dual {
                true => inverse * inverse,
                false => inverse * inverse / beliefs[i].variance.load(simd),
            });
        }
        if self.dual {
            return log_scale - explained;
        }
        let mut left = -explained;
        for residual in &self.residual {
            left = residual.load(simd).norm_sqr_plus(left);
        }
        log_scale - left / noise_variance
    }

    #[inline(always)]
    fn scale_channel<S: Simd>(&mut self, simd: S, h: &[ComplexLanes], beliefs: &[Belief]) {
        for (j, (column, belief)) in h.chunks_exact(self.rows).zip(beliefs).enumerate() {
            let deviation = belief.variance.load(simd).sqrt();
            for (row, gain) in column.iter().enumerate() {
                self.scaled[row * self.columns + j].store(gain.load(simd).conj().scale(deviation));
            }
        }
    }

    #[inline(always)]
    fn cholesky<S: Simd>(&mut self, simd: S, vector: Vector<'_>, beliefs: &[Belief]) {
        let size = self.size;
        let mut solved = 0;
        for i in 0..size {
            let (done, rest) = self.factor.split_at_mut(i * size);
            if i % PANEL == 0 && i + PANEL <= size {
                substitute::<_, PANEL>(simd, done, size, rest, 0, 0..i);
                solved = i;
            } else if i % PANEL == 0 {
                solved = 0;
            }
            substitute::<_, 1>(simd, done, size, rest, 0, solved..i);
            let mut ridge = vector.noise_variance.load(simd);
            if !self.dual {
                ridge /= beliefs[i].variance.load(simd);
            }
            let mut taken = Real::splat(simd, 0.0);
            for entry in &rest[..i] {
                taken = entry.load(simd).norm_sqr_plus(taken);
            }
            // No pivot is below its ridge, whatever rounding says.
            let pivot = at_least(rest[i].re.load(simd) - taken + ridge, ridge);
            rest[i].re.store(reciprocal(pivot.sqrt()));
        }
    }

    #[inline(always)]
    fn solve_residual<S: Simd>(&mut self, simd: S, vector: Vector<'_>, beliefs: &[Belief]) {
        self.residual.copy_from_slice(vector.y);
        for (column, belief) in vector.h.chunks_exact(self.rows).zip(beliefs) {
            let mean = belief.mean.load(simd);
            for (left, gain) in self.residual.iter_mut().zip(column) {
                left.store(left.load(simd).minus_product(gain.load(simd), mean));
            }
        }
        for (i, out) in self.target.iter_mut().enumerate() {
            out.store(if self.dual {
                self.residual[i].load(simd).conj()
            } else {
                products::<_, 1>(simd, &self.residual, [&vector.h[i * self.rows..]])[0]
            });
        }
        substitute::<_, 1>(
            simd,
            &self.factor,
            self.size,
            &mut self.target,
            0,
            0..self.size,
        );
    }

    /// The cavities of the `N` columns from `first` on.
    #[inline(always)]
    fn solve_columns<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        vector: Vector<'_>,
        first: usize,
        beliefs: &[Belief],
        out: &mut [Belief],
    ) {
        let (size, start) = (self.size, if self.dual { 0 } else { first });
        for (column, row) in (first..first + N).zip(self.panel.chunks_exact_mut(size)) {
            if self.dual {
                for (to, gain) in row.iter_mut().zip(&vector.h[column * size..]) {
                    to.store(gain.load(simd).conj());
                }
            } else {
                row[start..].fill(ComplexLanes::ZERO);
                row[column].re = Lanes::splat(1.0);
            }
        }
        substitute::<_, N>(
            simd,
            &self.factor,
            size,
            &mut self.panel,
            start,
            start..size,
        );

        let noise = vector.noise_variance.load(simd);
        for (column, row) in (first..first + N).zip(self.panel.chunks_exact(size)) {
            let (mut energy, mut step) = (Real::splat(simd, 0.0), Cx::zero(simd));
            for (own, target) in row[start..].iter().zip(&self.target[start..]) {
                energy = own.load(simd).norm_sqr_plus(energy);
                step = step.plus_conj_product(target.load(simd), own.load(simd));
            }
            let believed = beliefs[column].variance.load(simd);
            let (boost, variance) = if self.dual {
                let boost = reciprocal(at_least(energy, Real::splat(simd, 1e-20)));
                (boost, boost - believed)
            } else {
                let boost = reciprocal(at_least(
                    -(noise / believed * energy) + 1.0,
                    Real::splat(simd, 1e-6),
                ));
                (boost, noise * energy * boost)
            };
            out[column]
                .mean
                .store(beliefs[column].mean.load(simd).plus_scaled(step, boost));
            out[column].variance.store(at_least(
                variance,
                vector.least_variances[column].load(simd),
            ));
        }
    }
}

/// Σₖ conj(shared[k])·row[k] for each of `rows`, over the length of `shared`.
#[inline(always)]
pub(super) fn products<S: Simd, const N: usize>(
    simd: S,
    shared: &[ComplexLanes],
    mut rows: [&[ComplexLanes]; N],
) -> [Cx<S>; N] {
    for row in &mut rows {
        *row = &row[..shared.len()];
    }
    let mut sums = [Cx::zero(simd); N];
    for (k, shared) in shared.iter().enumerate() {
        let shared = shared.load(simd);
        for n in 0..N {
            sums[n] = sums[n].plus_conj_product(shared, rows[n][k].load(simd));
        }
    }
    sums
}

/// Turns the `entries` of the first `N` rows b of `rows` into those of b·L⁻ᴴ. Earlier entries are
/// done already, and those before `start` are zero.
#[inline(always)]
fn substitute<S: Simd, const N: usize>(
    simd: S,
    factor: &[ComplexLanes],
    size: usize,
    rows: &mut [ComplexLanes],
    start: usize,
    entries: std::ops::Range<usize>,
) {
    for j in entries {
        let line = &factor[j * size..][..=j];
        let sums = products::<_, N>(
            simd,
            &line[start..j],
            std::array::from_fn(|n| &rows[n * size + start..]),
        );
        for (n, sum) in sums.into_iter().enumerate() {
            let entry = &mut rows[n * size + j];
            entry.store((entry.load(simd) - sum).scale(line[j].re.load(simd)));
        }
    }
}

/// The lower triangle of AᴴA, for `a` as columns of `length` entries.
pub(super) fn lower_gram(a: &[ComplexLanes], length: usize, out: &mut [ComplexLanes]) {
    let size = a.len() / length;
    let whole = size - size % PANEL;
    vectorize!(simd => {
        for first in (0..whole).step_by(PANEL) {
            gram_rows::<_, PANEL>(simd, a, length, first, out);
        }
        for first in whole..size {
            gram_rows::<_, 1>(simd, a, length, first, out);
        }
    });
}

#[inline(always)]
fn gram_rows<S: Simd, const N: usize>(
    simd: S,
    a: &[ComplexLanes],
    length: usize,
    first: usize,
    out: &mut [ComplexLanes],
) {
    let size = a.len() / length;
    let own = std::array::from_fn(|n| &a[(first + n) * length..]);
    for (j, other) in a.chunks_exact(length).enumerate().take(first + N) {
        for (n, sum) in products::<_, N>(simd, other, own).into_iter().enumerate() {
            out[(first + n) * size + j].store(sum.conj());
        }
    }
}
