//! Passing batches through a channel, and its frequency response.

use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Cx, Real};
use im_core::{Cancel, vectorize};
use num_complex::Complex32;

use crate::Channel;
use crate::propagation::roots_of_unity;

/// y = Hx, with `h` laid out `[transmit][receive]`.
pub fn apply(h: &[ComplexLanes], x: &[ComplexLanes], y: &mut [ComplexLanes]) {
    assert_eq!(h.len(), x.len() * y.len());
    vectorize!(simd => receive(simd, &[0], h, x, x.len(), y));
}

/// Convolution and frequency response. Both cost one complex product per sample, antenna pair
/// and tap that is not empty (the response half of that), and may end early once cancelled.
#[derive(Clone, Debug)]
pub struct Multipath {
    receive_antennas: usize,
    transmit_antennas: usize,
    /// The taps that may be other than zero, rising.
    delays: Vec<usize>,
    roots: Vec<Complex32>,
    /// For each delay, delay·subcarrier mod N at the subcarrier in hand.
    phases: Vec<usize>,
}

impl Multipath {
    /// Plans for `channel` on N = `subcarriers` subcarriers.
    pub fn new(channel: &dyn Channel, subcarriers: usize) -> Self {
        let is_occupied = |&delay: &usize| {
            channel
                .as_fading()
                .is_none_or(|fading| delay == 0 || fading.profile().powers()[delay] > 0.0)
        };
        let delays: Vec<usize> = (0..channel.taps()).filter(is_occupied).collect();
        Self {
            receive_antennas: channel.receive_antennas(),
            transmit_antennas: channel.transmit_antennas(),
            roots: roots_of_unity(subcarriers)
                .iter()
                .map(|root| Complex32::new(root.re as f32, root.im as f32))
                .collect(),
            phases: vec![0; delays.len()],
            delays,
        }
    }

    /// y\[n\] = Σ_l H_l·x\[n − l\] for as many samples as `x` has, with silence before them.
    pub fn convolve(
        &self,
        taps: &[ComplexLanes],
        x: &[ComplexLanes],
        y: &mut [ComplexLanes],
        cancel: &Cancel,
    ) {
        let (rows, columns) = (self.receive_antennas, self.transmit_antennas);
        assert_eq!(x.len() * rows, y.len() * columns);
        vectorize!(simd => {
            let mut arrived = 0;
            for (sample, y) in y.chunks_exact_mut(rows).enumerate() {
                if cancel.is_cancelled() {
                    break;
                }
                arrived += usize::from(self.delays.get(arrived) == Some(&sample));
                receive(simd, &self.delays[..arrived], taps, &x[..(sample + 1) * columns], columns, y);
            }
        });
    }

    /// H\[k\] = Σ_l H_l·exp(−2πj·kl/N), laid out `[subcarrier][gain]`, for matrices of any size.
    pub fn frequency_response(
        &mut self,
        taps: &[ComplexLanes],
        h: &mut [ComplexLanes],
        cancel: &Cancel,
    ) {
        let (gains, subcarriers) = (h.len() / self.roots.len(), self.roots.len());
        self.phases.fill(0);
        // Subcarriers k and N − k have conjugate roots, so they share the cosine and sine sums.
        vectorize!(simd => for subcarrier in 0..=subcarriers / 2 {
            if cancel.is_cancelled() {
                break;
            }
            let mirror = if subcarrier == 0 { 0 } else { subcarriers - subcarrier };
            for gain in 0..gains {
                let (mut cosines, mut sines) = (Cx::zero(simd), Cx::zero(simd));
                for (&delay, &phase) in self.delays.iter().zip(&self.phases) {
                    let (tap, root) = (taps[delay * gains + gain].load(simd), self.roots[phase]);
                    cosines = cosines.plus_scaled(tap, Real::splat(simd, root.re));
                    sines = sines.plus_scaled(tap, Real::splat(simd, root.im));
                }
                let rotated = Cx { re: -sines.im, im: sines.re };
                h[mirror * gains + gain].store(cosines - rotated);
                h[subcarrier * gains + gain].store(cosines + rotated);
            }
            for (phase, delay) in self.phases.iter_mut().zip(&self.delays) {
                *phase += delay;
                while *phase >= subcarriers {
                    *phase -= subcarriers;
                }
            }
        });
    }
}

/// One sample on every receive antenna. `past` is the signal so far, `columns` entries a sample.
#[inline(always)]
fn receive<S: Simd>(
    simd: S,
    delays: &[usize],
    taps: &[ComplexLanes],
    past: &[ComplexLanes],
    columns: usize,
    y: &mut [ComplexLanes],
) {
    let mut first = 0;
    while first + 4 <= y.len() {
        receive_rows::<S, 4>(simd, delays, taps, past, columns, first, y);
        first += 4;
    }
    if first + 2 <= y.len() {
        receive_rows::<S, 2>(simd, delays, taps, past, columns, first, y);
        first += 2;
    }
    if first < y.len() {
        receive_rows::<S, 1>(simd, delays, taps, past, columns, first, y);
    }
}

/// `ROWS` receive antennas from `first` on, summed side by side in registers.
#[inline(always)]
fn receive_rows<S: Simd, const ROWS: usize>(
    simd: S,
    delays: &[usize],
    taps: &[ComplexLanes],
    past: &[ComplexLanes],
    columns: usize,
    first: usize,
    y: &mut [ComplexLanes],
) {
    let mut sums = [Cx::zero(simd); ROWS];
    for &delay in delays {
        let sent = &past[past.len() - (delay + 1) * columns..][..columns];
        for (column, sent) in sent.iter().enumerate() {
            let sent = sent.load(simd);
            let gains = &taps[(delay * columns + column) * y.len() + first..][..ROWS];
            for (sum, gain) in sums.iter_mut().zip(gains) {
                *sum = sum.plus_product(gain.load(simd), sent);
            }
        }
    }
    for (y, sum) in y[first..][..ROWS].iter_mut().zip(sums) {
        y.store(sum);
    }
}
