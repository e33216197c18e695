use super::contour::{Term, probability_below_zero};

fn q(x: f64) -> f64 {
    libm::erfc(x / 2f64.sqrt()) / 2.0
}

/// A Gaussian less an exponential has its saddle point beside a pole, and an integrand that oscillates for long.
#[test]
fn the_contour_gives_the_tail_of_a_gaussian_less_an_exponential() {
    for mean in [0.01, 1.0, 10.0, 46.0, 300.0] {
        for deviation in [0.01, 0.3, 3.0, 10.0] {
            let variance: f64 = deviation * deviation;
            let terms = [(-1.0, 0.0), (0.0, variance / 2.0)].map(|(eigenvalue, linear)| Term {
                eigenvalue,
                copies: 1,
                linear,
            });
            let exact = q(mean / deviation)
                + (variance / 2.0 - mean).exp() * q(deviation - mean / deviation);
            let found = probability_below_zero(mean, &terms);
            assert!(
                (found / exact - 1.0).abs() < 1e-7,
                "{mean} {deviation}: {found:e}, not {exact:e}"
            );
        }
    }
}
