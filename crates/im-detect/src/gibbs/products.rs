//! Line 2 of Algorithm 1: Hᴴy and R = HᴴH, frame by frame, with the antennas in the lanes.

use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Cx, LANES, Lanes, Observations, Real, Symbols, vectorize};

pub(super) struct Products {
    antennas: usize,
    rows: usize,
    /// The vectors that hold a value for each antenna.
    vectors: usize,
    /// One frame's H, sixteen antennas at a time, row by row.
    h: Vec<ComplexLanes>,
    /// For each frame, the columns of H and then y, with the rows in the lanes.
    by_column: Vec<ComplexLanes>,
    /// For each frame, the columns of R and then Hᴴy.
    columns: Vec<ComplexLanes>,
}

impl Products {
    /// The vectors that [`new`](Self::new) allocates.
    pub(super) fn entries(antennas: usize, rows: usize) -> usize {
        let vectors = antennas.div_ceil(LANES);
        LANES * (antennas + 1) * (vectors + rows.div_ceil(LANES)) + rows * vectors
    }

    pub(super) fn new(antennas: usize, rows: usize) -> Self {
        let vectors = antennas.div_ceil(LANES);
        let columns = vec![ComplexLanes::ZERO; LANES * (antennas + 1) * vectors];
        Self {
            antennas,
            rows,
            vectors,
            h: vec![ComplexLanes::ZERO; rows * vectors],
            by_column: vec![ComplexLanes::ZERO; LANES * (antennas + 1) * rows.div_ceil(LANES)],
            columns,
        }
    }

    pub(super) fn load(&mut self, batch: &Observations) {
        let (rows, vectors, row_vectors) = (self.rows, self.vectors, self.rows.div_ceil(LANES));
        let products = self.columns.chunks_exact_mut((self.antennas + 1) * vectors);
        let copies = self
            .by_column
            .chunks_exact_mut((self.antennas + 1) * row_vectors);
        for (frame, (out, own)) in products.zip(copies).enumerate() {
            if batch.cancel.is_cancelled() {
                return;
            }
            let columns = batch.h.chunks_exact(rows).chain([&batch.y[..]]);
            for (antenna, (column, own)) in
                columns.zip(own.chunks_exact_mut(row_vectors)).enumerate()
            {
                for (row, gain) in column.iter().enumerate() {
                    own[row / LANES].set(row % LANES, gain.get(frame));
                    if antenna < self.antennas {
                        self.h[antenna / LANES * rows + row].set(antenna % LANES, gain.get(frame));
                    }
                }
            }
            vectorize!(simd => {
                for (column, out) in own.chunks_exact(row_vectors).zip(out.chunks_exact_mut(vectors)) {
                    for (h, out) in self.h.chunks_exact(rows).zip(out) {
                        // Four sums, so that no multiply-add waits for the one before.
                        let (mut straight, mut crossed) = (Cx::zero(simd), Cx::zero(simd));
                        for (h, values) in h.chunks(LANES).zip(column) {
                            for (gains, (&re, &im)) in h.iter().zip(values.re.0.iter().zip(&values.im.0)) {
                                straight = straight.plus_scaled(gains.load(simd), Real::splat(simd, re));
                                crossed = crossed.plus_scaled(gains.load(simd), Real::splat(simd, im));
                            }
                        }
                        out.store(Cx { re: straight.re + crossed.im, im: crossed.re - straight.im });
                    }
                }
            });
        }
    }

    /// Column `antenna` of a frame's R.
    #[inline(always)]
    pub(super) fn column(&self, frame: usize, antenna: usize) -> &[ComplexLanes] {
        &self.columns[(frame * (self.antennas + 1) + antenna) * self.vectors..][..self.vectors]
    }

    /// Every frame's columns, and how many a frame has.
    #[inline(always)]
    pub(super) fn all(&self) -> (&[ComplexLanes], usize) {
        (&self.columns, self.antennas + 1)
    }

    /// A frame's Hᴴy.
    #[inline(always)]
    pub(super) fn matched(&self, frame: usize) -> &[ComplexLanes] {
        self.column(frame, self.antennas)
    }

    /// φ(x) = (‖y − Hx‖² − n_r·σ²)/(√n_r·σ²). It comes from H itself: through R, a cost as
    /// small as the noise would be lost to rounding.
    pub(super) fn normalized_cost(
        &self,
        batch: &Observations,
        frame: usize,
        symbols: &Symbols,
        labels: &[u32],
    ) -> f64 {
        let row_vectors = self.rows.div_ceil(LANES);
        let own = &self.by_column[frame * (self.antennas + 1) * row_vectors..];
        let mut squares = Lanes::splat(0.0);
        vectorize!(simd => {
            for vector in 0..row_vectors {
                let mut residual = own[self.antennas * row_vectors + vector].load(simd);
                for (antenna, &label) in labels.iter().enumerate() {
                    let point = Cx::splat(simd, symbols.point(label));
                    residual = residual - own[antenna * row_vectors + vector].load(simd) * point;
                }
                squares.store(residual.norm_sqr_plus(squares.load(simd)));
            }
        });
        let cost: f64 = squares.0.into_iter().map(f64::from).sum();
        let (rows, variance) = (self.rows as f64, f64::from(batch.noise_variance[frame]));
        (cost - rows * variance) / (rows.sqrt() * variance)
    }
}
