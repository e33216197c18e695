//! Eigenvalues of small Hermitian matrices by Jacobi's method, which needs no LAPACK.

use ndarray::Array2;
use num_complex::Complex64;

/// Convergence is quadratic, and takes about ten sweeps for the largest matrices here.
const MAX_SWEEPS: usize = 50;

/// Diagonalises `matrix` = U·Λ·Uᴴ in place, and replaces `vectors`, one a column, by Uᴴ·`vectors`.
pub fn diagonalize(matrix: &mut Array2<Complex64>, vectors: &mut Array2<Complex64>) {
    let size = matrix.nrows();
    let negligible = matrix.iter().map(Complex64::norm_sqr).sum::<f64>() * 1e-32;
    for _ in 0..MAX_SWEEPS {
        let mut settled = true;
        for (p, q) in (0..size).flat_map(|p| (p + 1..size).map(move |q| (p, q))) {
            let coupling = matrix[(p, q)];
            if coupling.norm_sqr() <= negligible {
                continue;
            }
            settled = false;
            let magnitude = coupling.norm_sqr().sqrt();
            let (first, second) = (matrix[(p, p)].re, matrix[(q, q)].re);
            let gap = (second - first) / (2.0 * magnitude);
            let tan = gap.signum() / (gap.abs() + (gap * gap + 1.0).sqrt());
            let cos = (tan * tan + 1.0).sqrt().recip();
            let sin = coupling * (tan * cos / magnitude);

            for rows in [&mut *matrix, &mut *vectors] {
                for column in 0..rows.ncols() {
                    let (a, b) = (rows[(p, column)], rows[(q, column)]);
                    rows[(p, column)] = cos * a - sin * b;
                    rows[(q, column)] = sin.conj() * a + cos * b;
                }
            }
            for row in 0..size {
                matrix[(row, p)] = matrix[(p, row)].conj();
                matrix[(row, q)] = matrix[(q, row)].conj();
            }
            matrix[(p, p)] = (first - tan * magnitude).into();
            matrix[(q, q)] = (second + tan * magnitude).into();
            matrix[(p, q)] = Complex64::ZERO;
            matrix[(q, p)] = Complex64::ZERO;
        }
        if settled {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_factors_multiply_back_to_the_matrix() {
        let adjoint = |matrix: &Array2<Complex64>| matrix.t().mapv(|entry| entry.conj());
        for (size, rank) in [(1, 1), (2, 2), (5, 1), (8, 3), (40, 40)] {
            let mut factor = Array2::zeros((size, rank));
            crate::add_noise(&mut im_core::Rng::new(1), factor.view_mut(), 1.0).unwrap();
            let matrix = factor.dot(&adjoint(&factor));
            let (mut diagonal, mut basis) = (matrix.clone(), Array2::eye(size));
            diagonalize(&mut diagonal, &mut basis);
            let product = adjoint(&basis)
                .dot(&Array2::from_diag(&diagonal.diag()))
                .dot(&basis);
            let identity = adjoint(&basis).dot(&basis);
            assert!((product - matrix).iter().all(|error| error.norm() < 1e-11));
            assert!(
                (identity - Array2::<Complex64>::eye(size))
                    .iter()
                    .all(|error| error.norm() < 1e-12)
            );
        }
    }
}
