//! LAPACK as the oracle for the single-precision kernels.

use im_core::kernel::{ComplexLanes, LANES, Lanes, for_each_instruction_set};
use im_core::{Alphabet, Complex64, Rng, System};
use ndarray::{Array1, Array2, Axis, concatenate};
use ndarray_linalg::{QR, SVD};
use rand::RngExt;

use super::Estimate;
use crate::Method;
use crate::baselines::linear::filter::Filter;
use crate::shared::qr::Qr;

const EPSILON: f64 = f32::EPSILON as f64;

/// Channels with singular values from 1 down to 1/`condition`, and y = Hx for some x.
struct Batch {
    h: Vec<ComplexLanes>,
    y: Vec<ComplexLanes>,
}

impl Batch {
    fn new(rows: usize, columns: usize, condition: f64, rng: &mut Rng) -> Self {
        let mut batch = Self {
            h: vec![ComplexLanes::ZERO; rows * columns],
            y: vec![ComplexLanes::ZERO; rows],
        };
        let mut draw = || Complex64::new(rng.random_range(-1.0..1.0), rng.random_range(-1.0..1.0));
        let rank = rows.min(columns);
        let values = Array2::from_shape_fn((rows, columns), |(i, j)| {
            Complex64::from(f64::from(i == j) * condition.powf(-(i as f64) / (rank - 1) as f64))
        });
        for lane in 0..LANES {
            let (u, _, v) = Array2::from_shape_simple_fn((rows, columns), &mut draw)
                .svd(true, true)
                .unwrap();
            let h = u.unwrap().dot(&values).dot(&v.unwrap());
            let y = h.dot(&Array1::from_shape_simple_fn(columns, &mut draw));
            batch
                .h
                .iter_mut()
                .zip(h.t())
                .for_each(|(to, &from)| to.set_f64(lane, from));
            batch
                .y
                .iter_mut()
                .zip(y)
                .for_each(|(to, from)| to.set_f64(lane, from));
        }
        batch
    }

    fn lane(&self, lane: usize) -> (Array2<Complex64>, Array1<Complex64>) {
        let rows = self.y.len();
        let h = Array2::from_shape_fn((rows, self.h.len() / rows), |(i, j)| {
            self.h[j * rows + i].get_f64(lane)
        });
        (h, self.y.iter().map(|y| y.get_f64(lane)).collect())
    }
}

/// Shapes, condition numbers and values of α.
fn cases() -> impl Iterator<Item = (usize, usize, f64, f32)> {
    let shapes = [(2, 2), (8, 8), (12, 5), (4, 7), (3, 9), (24, 24)].into_iter();
    shapes.flat_map(|(rows, columns)| {
        [(1.0, 0.1), (1e2, 1e-3), (1e4, 1e-8), (1e12, 1e-6)]
            .map(|(condition, alpha)| (rows, columns, condition, alpha))
    })
}

#[test]
fn the_qr_kernel_agrees_with_lapack() {
    let rng = &mut Rng::new(1);
    for (rows, columns, condition, alpha) in cases() {
        let batch = Batch::new(rows, columns, condition, rng);
        let mut qr = Qr::new(Method::Mmse, rows, columns).unwrap();
        for sorted in [false, true] {
            for_each_instruction_set(|| {
                qr.factor(&batch.h, &batch.y, &Lanes::splat(alpha), 0.0..1e9, sorted);
                for lane in 0..LANES {
                    let (h, y) = batch.lane(lane);
                    let order: Vec<_> = qr.order.iter().map(|order| order[lane] as usize).collect();
                    let top =
                        concatenate![Axis(1), h.select(Axis(1), &order), y.insert_axis(Axis(1))];
                    let stacked = Array2::from_shape_fn((rows + columns, columns + 1), |(i, j)| {
                        match i.checked_sub(rows) {
                            None => top[[i, j]],
                            Some(i) => Complex64::from(f64::from(i == j) * f64::from(alpha).sqrt()),
                        }
                    });
                    let (_, r) = stacked.qr().unwrap();
                    // R moves by the rounding error times the condition of the stacked matrix.
                    let tolerance = 20.0
                        * EPSILON
                        * condition
                            .min(f64::from(alpha).sqrt().recip())
                            .max(columns as f64);
                    for i in 0..columns {
                        let phase = r[[i, i]].conj() / r[[i, i]].norm();
                        let right = qr.row(i)[i + 1..]
                            .iter()
                            .chain([qr.z(i)])
                            .map(|entry| entry.get_f64(lane));
                        let found = [f64::from(qr.diagonal[i][lane]).into()]
                            .into_iter()
                            .chain(right);
                        for (j, found) in (i..).zip(found) {
                            assert!(
                                (r[[i, j]] * phase - found).norm() < tolerance,
                                "{rows} x {columns}, {condition}"
                            );
                        }
                    }
                    assert!(
                        (r[[columns, columns]].norm() - f64::from(qr.rest[lane]).sqrt()).abs()
                            < tolerance
                    );
                }
            });
        }
    }
}

#[test]
fn the_mmse_and_zf_kernels_agree_with_lapack() {
    let rng = &mut Rng::new(2);
    for (rows, columns, condition, alpha) in cases() {
        let batch = Batch::new(rows, columns, condition, rng);
        let system = System::gsim(columns, columns, Alphabet::bpsk()).unwrap();
        let variance = alpha / columns as f32;
        let mut observations = im_core::kernel::Observations::new(&system, rows).unwrap();
        (observations.noise_variance, observations.may_be_singular) =
            (Lanes::splat(variance), false);
        let smallest = if rows < columns {
            0.0
        } else {
            condition.recip()
        };
        let mut filters = vec![(
            Method::Mmse,
            Some(variance.into()),
            smallest.max(f64::from(alpha).sqrt()),
        )];
        if smallest >= 1e-4 {
            filters.push((Method::Zf, None, smallest));
        }
        for (method, noise_variance, smallest) in filters {
            let mut filter = Filter::new(method, &system, rows, columns).unwrap();
            for_each_instruction_set(|| {
                filter.estimate(&batch.h, &batch.y, &observations);
                for lane in 0..LANES {
                    let (h, y) = batch.lane(lane);
                    let wanted = Estimate::new(h, y.view(), noise_variance).unwrap().biased;
                    // The error grows as the condition number. Forming HᴴH would square it.
                    for (found, wanted) in filter.estimates.iter().zip(wanted) {
                        let error = (found.get_f64(lane) - wanted).norm();
                        assert!(
                            error < 20.0 * EPSILON / smallest,
                            "{method}, {rows} x {columns}, {condition}: {error}"
                        );
                    }
                }
            });
        }
    }
}
