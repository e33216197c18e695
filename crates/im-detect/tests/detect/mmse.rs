//! The MMSE kernel against its definition.

use im_core::kernel::for_each_instruction_set;
use im_core::{Complex64, Rng};
use im_detect::Method;
use ndarray::{Array2, s};
use proptest::prelude::*;

use crate::frames::{Frames, random_system};

/// Gauss–Jordan elimination, which needs no pivoting on a positive definite matrix.
pub(crate) fn inverse(mut a: Array2<Complex64>) -> Array2<Complex64> {
    let mut b = Array2::eye(a.nrows());
    for i in 0..a.nrows() {
        let (row_a, row_b) = (&a.row(i) / a[[i, i]], &b.row(i) / a[[i, i]]);
        for j in 0..a.nrows() {
            let factor = if j == i { a[[i, i]] - 1.0 } else { a[[j, i]] };
            a.row_mut(j).scaled_add(-factor, &row_a);
            b.row_mut(j).scaled_add(-factor, &row_b);
        }
    }
    b
}

proptest! {
    #![proptest_config(crate::seeded(100))]

    #[test]
    fn mmse_follows_its_definition(rows in 2..9_usize, snr_db in -10.0..40.0, seed: u64) {
        let rng = &mut Rng::new(seed);
        let system = random_system(false, 40, rng);
        let frames = Frames::new(&system, rows, snr_db, 5, rng);
        let (antennas, patterns) = (system.transmit_antennas(), system.antenna_patterns());
        let mut wanted = ndarray::Array3::zeros((5, 1, antennas));
        for frame in 0..5 {
            let h: ndarray::ArrayView2<_> = frames.h.slice(s![frame, 0, .., ..]);
            let adjoint = h.t().mapv(|gain| gain.conj());
            let ridge = Array2::<Complex64>::eye(antennas) * (frames.noise_variance * antennas as f64);
            let filter: Array2<Complex64> = inverse(adjoint.dot(&h) + ridge).dot(&adjoint);
            let estimate: ndarray::Array1<Complex64> = filter.dot(&frames.y.slice(s![frame, 0, ..])) / filter.dot(&h).diag();
            let energy = |pattern: &Vec<usize>| pattern.iter().map(|&t| estimate[t].norm_sqr()).sum::<f64>();
            let all = (0..patterns.count().unwrap()).map(|index| patterns.pattern(index).unwrap());
            for t in all.max_by(|a, b| energy(a).total_cmp(&energy(b))).unwrap() {
                let points = system.alphabet().points().iter().map(|point| point * system.symbol_scale());
                wanted[[frame, 0, t]] = points.min_by(|a, b| (a - estimate[t]).norm().total_cmp(&(b - estimate[t]).norm())).unwrap();
            }
        }
        let wanted = system.demodulate(wanted.view()).unwrap();
        for_each_instruction_set(|| assert_eq!(frames.detect(Method::Mmse).bits(), wanted));
    }
}
