//! Viterbi's algorithm, with a code block in each lane.
//!
//! Tail-biting decoding is exact ML. A run with a free start gives the best path into each state, and no codeword that
//! ends there is better. States are then tried as the start in the order of those bounds, until no bound is above the
//! best codeword found.

use im_core::Cancel;
use im_core::kernel::prelude::*;
use im_core::kernel::{LANES, Lanes, vectorize};

use super::Termination;
use super::trellis::{NEVER, Trellis, set_state};

impl Trellis {
    /// Writes +1 or −1 for each information bit of the likeliest codeword.
    pub(super) fn viterbi(
        &mut self,
        llrs: &[Lanes<f32>],
        info: &mut [Lanes<f32>],
        cancel: &Cancel,
    ) {
        let [start, end] = self.known_ends();
        self.reuses_offsets = false;
        set_state(&mut self.metrics[0], start);
        self.find_survivors(llrs, cancel);
        if self.termination != Termination::TailBiting {
            let ends = std::array::from_fn(|lane| {
                end.unwrap_or_else(|| best_state(&self.metrics[0], lane))
            });
            return self.trace_back(ends, [true; LANES], info);
        }
        self.reuses_offsets = true;
        self.bounds.copy_from_slice(&self.metrics[0]);
        let mut best = [NEVER; LANES];
        while !cancel.is_cancelled() {
            let states: [usize; LANES] = std::array::from_fn(|lane| best_state(&self.bounds, lane));
            if (0..LANES).all(|lane| self.bounds[states[lane]][lane] <= best[lane]) {
                break;
            }
            self.metrics[0].fill(Lanes::splat(NEVER));
            for (lane, &state) in states.iter().enumerate() {
                (self.metrics[0][state][lane], self.bounds[state][lane]) = (0.0, NEVER);
            }
            self.find_survivors(llrs, cancel);
            let is_better = std::array::from_fn(|lane| {
                let before = best[lane];
                best[lane] = before.max(self.metrics[0][states[lane]][lane]);
                best[lane] > before
            });
            if is_better.contains(&true) {
                self.trace_back(states, is_better, info);
            }
        }
    }

    /// Takes `metrics[0]` from the start of the code block to its end, and fills `survivors`.
    fn find_survivors(&mut self, llrs: &[Lanes<f32>], cancel: &Cancel) {
        let states = 1 << self.memory;
        vectorize!(simd => for (step, llrs) in llrs.chunks_exact(self.outputs).enumerate() {
            if cancel.is_cancelled() {
                break;
            }
            self.load_step(simd, llrs);
            let offset = self.offset(step, false, self.metrics[0][0].load(simd));
            for state in 0..states {
                let before = &self.metrics[0][(2 * state) % states..];
                let even = before[0].load(simd) + self.branch_metric(simd, 2 * state);
                let odd = before[1].load(simd) + self.branch_metric(simd, 2 * state + 1);
                let is_odd = odd.simd_gt(even);
                self.metrics[1][state].store(is_odd.select(odd, even) - offset);
                self.survivors[step * states + state] = is_odd.to_bitmask() as u16;
            }
            self.metrics.swap(0, 1);
        });
    }

    /// In each lane that `is_wanted`, writes the inputs of the surviving path that ends in its state of `at`.
    fn trace_back(
        &self,
        mut at: [usize; LANES],
        is_wanted: [bool; LANES],
        info: &mut [Lanes<f32>],
    ) {
        let states = 1 << self.memory;
        for (step, survivors) in self.survivors.chunks_exact(states).enumerate().rev() {
            for (lane, state) in at.iter_mut().enumerate() {
                if let Some(out) = info.get_mut(step).filter(|_| is_wanted[lane]) {
                    out[lane] = 1.0 - 2.0 * (*state >> (self.memory - 1)) as f32;
                }
                *state = (2 * *state + usize::from(survivors[*state] >> lane & 1)) & (states - 1);
            }
        }
    }
}

/// The first state with the greatest metric in `lane`.
fn best_state(metrics: &[Lanes<f32>], lane: usize) -> usize {
    let better = |best: usize, state: usize| match metrics[state][lane] > metrics[best][lane] {
        true => state,
        false => best,
    };
    (1..metrics.len()).fold(0, better)
}
