//! Line 2 of Algorithm 1: Hᴴy and R = HᴴH, frame by frame, with the antennas in the lanes.

use im_core::Complex64;
use im_core::kernel::{ComplexLanes, Cx, LANES, Observations, Symbols, vectorize};

pub(super) struct Products {
    antennas: usize,
    rows: usize,
    /// The vectors that hold a value for each antenna.
    vectors: usize,
    /// One frame's H, row by row.
    h: Vec<ComplexLanes>,
    /// For each frame, the columns of R and then Hᴴy.
    columns: Vec<ComplexLanes>,
}

impl Products {
    pub(super) fn new(antennas: usize, rows: usize) -> Self {
        let vectors = antennas.div_ceil(LANES);
        let columns = vec![ComplexLanes::ZERO; LANES * (antennas + 1) * vectors];
        Self {
            antennas,
            rows,
            vectors,
            h: vec![ComplexLanes::ZERO; rows * vectors],
            columns,
        }
    }

    pub(super) fn load(&mut self, batch: &Observations) {
        let (rows, vectors) = (self.rows, self.vectors);
        for (frame, out) in self
            .columns
            .chunks_exact_mut((self.antennas + 1) * vectors)
            .enumerate()
        {
            for (antenna, column) in batch.h.chunks_exact(rows).enumerate() {
                for (row, gain) in column.iter().enumerate() {
                    self.h[row * vectors + antenna / LANES].set(antenna % LANES, gain.get(frame));
                }
            }
            vectorize!(simd => {
                let columns = batch.h.chunks_exact(rows).chain([&batch.y[..]]);
                for (column, out) in columns.zip(out.chunks_exact_mut(vectors)) {
                    for (vector, out) in out.iter_mut().enumerate() {
                        let mut sum = Cx::zero(simd);
                        for (row, value) in column.iter().enumerate() {
                            let gains = self.h[row * vectors + vector].load(simd);
                            sum = sum.plus_conj_product(gains, Cx::splat(simd, value.get(frame)));
                        }
                        out.store(sum);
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
}

/// φ(x) = (‖y − Hx‖² − n_r·σ²)/(√n_r·σ²), in double precision.
pub(super) fn normalized_cost(
    batch: &Observations,
    frame: usize,
    symbols: &Symbols,
    labels: &[u32],
) -> f64 {
    let rows = batch.y.len();
    let mut cost = 0.0;
    for (row, y) in batch.y.iter().enumerate() {
        let mut residual = y.get_f64(frame);
        for (column, &label) in batch.h.chunks_exact(rows).zip(labels) {
            let point = symbols.point(label);
            residual -=
                column[row].get_f64(frame) * Complex64::new(point.re.into(), point.im.into());
        }
        cost += residual.norm_sqr();
    }
    let variance = f64::from(batch.noise_variance[frame]);
    (cost - rows as f64 * variance) / ((rows as f64).sqrt() * variance)
}
