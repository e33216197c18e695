//! The algorithm of Bahl, Cocke, Jelinek and Raviv (1974) in the log domain, with a code block in each lane.
//!
//! The forward metrics of a long code block would take gigabytes. So they are kept at the start of each
//! segment of steps, and those within a segment are computed again when the backward pass reaches it.
//!
//! A tail-biting code is the union of one code for each state, whose paths start and end there. Each has its own run,
//! and their probabilities are summed, which is exact.

use im_core::Cancel;
use im_core::kernel::math::{clamp, exp, ln};
use im_core::kernel::prelude::*;
use im_core::kernel::{Lanes, Real, vectorize};

use super::Termination;
use super::trellis::{NEVER, Trellis, set_state};
use crate::kernel::MAX_LLR;

/// ln(eᵃ + eᵇ).
#[inline(always)]
fn log_sum<S: Simd>(a: Real<S>, b: Real<S>) -> Real<S> {
    a.max(b) + ln(exp(-(a - b).abs()) + 1.0)
}

impl Trellis {
    pub(super) fn bcjr(
        &mut self,
        llrs: &[Lanes<f32>],
        info: &mut [Lanes<f32>],
        extrinsic: &mut [Lanes<f32>],
        cancel: &Cancel,
    ) {
        self.reuses_offsets = false;
        self.run_between(self.known_ends(), llrs, info, extrinsic, cancel);
        if self.termination == Termination::TailBiting {
            self.reuses_offsets = true;
            self.totals.fill(Lanes::splat(NEVER));
            for state in (0..1 << self.memory).take_while(|_| !cancel.is_cancelled()) {
                self.run_between([Some(state); 2], llrs, info, extrinsic, cancel);
            }
        }
    }

    /// One run over the paths from `start` to `end`, where `None` is any state.
    fn run_between(
        &mut self,
        [start, end]: [Option<usize>; 2],
        llrs: &[Lanes<f32>],
        info: &mut [Lanes<f32>],
        extrinsic: &mut [Lanes<f32>],
        cancel: &Cancel,
    ) {
        let (states, outputs, length) = (1 << self.memory, self.outputs, self.segment_steps);
        let segments = llrs.chunks(length * outputs).enumerate();
        set_state(&mut self.checkpoints[..states], start);
        for (segment, llrs) in segments.clone().take(segments.len() - 1) {
            self.go_forward(segment, llrs, cancel);
            self.checkpoints[(segment + 1) * states..][..states]
                .copy_from_slice(&self.forward[length * states..]);
        }
        set_state(&mut self.metrics[0], end);
        for (segment, llrs) in segments.rev() {
            self.go_forward(segment, llrs, cancel);
            vectorize!(simd => for (place, llrs) in llrs.chunks_exact(outputs).enumerate().rev() {
                if cancel.is_cancelled() {
                    break;
                }
                let (step, memory) = (segment * length + place, self.memory);
                self.go_back(simd, step, llrs);
                for (output, (out, llr)) in extrinsic[step * outputs..].iter_mut().zip(llrs).enumerate() {
                    let sums = self.sum_paths(simd, |branch| usize::from(self.labels[branch] >> output & 1));
                    out.store(limited(self.llr(step, output, sums) - llr.load(simd)));
                }
                if let Some(out) = info.get_mut(step) {
                    let sums = self.sum_paths(simd, |branch| branch >> memory);
                    out.store(limited(self.llr(step, outputs, sums)));
                }
            });
        }
    }

    /// Fills `forward` for the `segment` that has these `llrs`.
    fn go_forward(&mut self, segment: usize, llrs: &[Lanes<f32>], cancel: &Cancel) {
        let (states, first) = (1 << self.memory, segment * self.segment_steps);
        self.forward[..states].copy_from_slice(&self.checkpoints[segment * states..][..states]);
        vectorize!(simd => for (place, llrs) in llrs.chunks_exact(self.outputs).enumerate() {
            if cancel.is_cancelled() {
                break;
            }
            self.load_step(simd, llrs);
            let offset = self.offset(first + place, false, self.forward[place * states].load(simd));
            for state in 0..states {
                let before = &self.forward[place * states + (2 * state) % states..];
                let even = before[0].load(simd) + self.branch_metric(simd, 2 * state);
                let odd = before[1].load(simd) + self.branch_metric(simd, 2 * state + 1);
                self.forward[(place + 1) * states + state].store(log_sum(even, odd) - offset);
            }
        });
    }

    /// Takes the backward metrics over `step`, and fills `paths`.
    #[inline(always)]
    fn go_back<S: Simd>(&mut self, simd: S, step: usize, llrs: &[Lanes<f32>]) {
        let (states, place) = (1 << self.memory, step % self.segment_steps);
        self.load_step(simd, llrs);
        let offset = self.offset(step, true, self.metrics[0][0].load(simd));
        for state in 0..states {
            let zero =
                self.branch_metric(simd, state) + (self.metrics[0][state / 2].load(simd) - offset);
            let one = self.branch_metric(simd, states + state)
                + (self.metrics[0][(states + state) / 2].load(simd) - offset);
            self.metrics[1][state].store(log_sum(zero, one));
            let before = self.forward[place * states + state].load(simd);
            self.paths[state].store(before + zero);
            self.paths[states + state].store(before + one);
        }
        self.metrics.swap(0, 1);
    }

    /// For the values 0 and 1 of the `bit` that each branch of the current step has: the greatest of `paths`, and the
    /// sum of their probabilities relative to that one.
    #[inline(always)]
    fn sum_paths<S: Simd>(&self, simd: S, bit: impl Fn(usize) -> usize) -> [[Real<S>; 2]; 2] {
        let mut best = [Real::splat(simd, 4.0 * NEVER); 2];
        for (branch, path) in self.paths.iter().enumerate() {
            best[bit(branch)] = best[bit(branch)].max(path.load(simd));
        }
        let mut sums = [Real::splat(simd, 0.0); 2];
        for (branch, path) in self.paths.iter().enumerate() {
            sums[bit(branch)] += exp(path.load(simd) - best[bit(branch)]);
        }
        [best, sums]
    }

    /// The LLR of a `bit` of `step` from [`sum_paths`](Self::sum_paths), and with tail-biting from the earlier runs
    /// too.
    #[inline(always)]
    fn llr<S: Simd>(
        &mut self,
        step: usize,
        bit: usize,
        [best, sums]: [[Real<S>; 2]; 2],
    ) -> Real<S> {
        if !self.reuses_offsets {
            return (best[0] - best[1]) + ln(sums[0] / sums[1]);
        }
        let (simd, totals) = (
            best[0].token(),
            &mut self.totals[2 * (step * (self.outputs + 1) + bit)..][..2],
        );
        for (value, total) in totals.iter_mut().enumerate() {
            total.store(log_sum(total.load(simd), best[value] + ln(sums[value])));
        }
        totals[0].load(simd) - totals[1].load(simd)
    }
}

/// A bit that the termination fixes would have an infinite LLR.
#[inline(always)]
fn limited<S: Simd>(llr: Real<S>) -> Real<S> {
    clamp(
        llr,
        Real::splat(llr.token(), -MAX_LLR),
        Real::splat(llr.token(), MAX_LLR),
    )
}
