//! The scale that gives a scheme a mean energy of 1 per channel use.

use ndarray::Array2;

use super::{Layout, Map};
use crate::{Complex64, Error};

/// A precoder whose positions differ in energy or overlap is averaged over at most 2^this patterns.
const AVERAGED_BITS: usize = 16;
/// And it has at most this many positions.
const MAX_POSITIONS: usize = 256;

pub(super) fn unit_scale(layout: &Layout) -> Result<f64, Error> {
    match &layout.map {
        Map::Direct => Ok(direct_scale(layout)),
        Map::Listed(codebook) => Ok(codebook.unit_scale()),
        Map::Permuted(modes) => Ok(modes.unit_scale),
        Map::Precoded(precoder) => match precoder.orthogonal_energy() {
            Some(energy) => Ok(direct_scale(layout) / energy.sqrt()),
            None => Ok((layout.uses as f64 / mean_energy(layout)?).sqrt()),
        },
    }
}

/// The scale if each position were one entry.
pub(super) fn direct_scale(layout: &Layout) -> f64 {
    let (positions, active) = (layout.patterns.positions(), layout.patterns.active());
    let idle = mean(layout.idle_points(), Complex64::norm_sqr);
    let group = active as f64 + (positions - active) as f64 * idle;
    (layout.uses as f64 / (layout.groups as f64 * group)).sqrt()
}

fn mean(points: &[Complex64], of: impl Fn(&Complex64) -> f64) -> f64 {
    points.iter().map(of).sum::<f64>() / points.len() as f64
}

/// E‖X‖² = Σ E[x_p*·x_q]·Γ_pq, with Γ the inner products of what the positions send.
fn mean_energy(layout: &Layout) -> Result<f64, Error> {
    let (size, bits) = (
        layout.patterns.positions(),
        layout.sides() * layout.patterns.index_bits(),
    );
    if bits > AVERAGED_BITS || layout.positions() > MAX_POSITIONS {
        return Err(Error::PrecoderSize {
            positions: layout.positions(),
            bits,
        });
    }
    let mut sent = Array2::<Complex64>::zeros((layout.positions(), layout.uses * layout.streams));
    for term in layout.terms() {
        sent[[term.position, term.offset * layout.streams + term.stream]] = term.weight;
    }
    let gram = Array2::from_shape_fn([layout.positions(); 2], |(p, q)| {
        sent.row(p)
            .iter()
            .zip(sent.row(q))
            .map(|(a, b)| a.conj() * b)
            .sum::<Complex64>()
    });
    let (means, moments) = group_moments(layout)?;
    let term = |((p, q), product): ((usize, usize), &Complex64)| {
        let moment = match p / size == q / size {
            true => moments[[p % size, q % size]],
            false => means[p % size].conj() * means[q % size],
        };
        (moment * product).re
    };
    Ok(gram.indexed_iter().map(term).sum())
}

/// E[x_p] and E[x_p*·x_q] within a group.
fn group_moments(layout: &Layout) -> Result<(Vec<Complex64>, Array2<Complex64>), Error> {
    let (patterns, size) = (&layout.patterns, layout.patterns.positions());
    let centre = |points| Complex64::new(mean(points, |p| p.re), mean(points, |p| p.im));
    let (points, idle) = (layout.alphabet.points(), layout.idle_points());
    let (on, off) = (centre(points), centre(idle));
    let idle_variance = mean(idle, |p| (p - off).norm_sqr());
    let variances = [
        mean(points, |p| (p.re - on.re).powi(2)),
        mean(points, |p| (p.im - on.im).powi(2)),
    ];
    let covariance = mean(points, |p| (p.re - on.re) * (p.im - on.im));

    let count = 1 << (layout.sides() * patterns.index_bits());
    let share = 1.0 / count as f64;
    let (mut means, mut moments) = (
        vec![Complex64::ZERO; size],
        Array2::<Complex64>::zeros((size, size)),
    );
    for index in 0..count {
        // With one side, both parts of a symbol have the same position.
        let real = patterns.pattern(index % (1 << patterns.index_bits()))?;
        let imaginary =
            patterns.pattern(index >> ((layout.sides() - 1) * patterns.index_bits()))?;
        let (mut given, mut spread) = (vec![off; size], vec![idle_variance; size]);
        real.iter()
            .for_each(|&p| (given[p], spread[p]) = (Complex64::ZERO, 0.0));
        for (&p, &q) in real.iter().zip(&imaginary) {
            given[p].re += on.re;
            given[q].im += on.im;
            spread[p] += variances[0];
            spread[q] += variances[1];
            moments[[p, q]].im += share * covariance;
            moments[[q, p]].im -= share * covariance;
        }
        let nonzero: Vec<_> = (0..size).filter(|&p| given[p].norm_sqr() > 1e-24).collect();
        for &p in &nonzero {
            means[p] += given[p] * share;
            nonzero
                .iter()
                .for_each(|&q| moments[[p, q]] += given[p].conj() * given[q] * share);
        }
        (0..size).for_each(|p| moments[[p, p]].re += share * spread[p]);
    }
    Ok((means, moments))
}
