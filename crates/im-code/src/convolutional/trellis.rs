//! The trellis and the buffers that the two decoders share.
//!
//! A state is the last ν input bits, the newest highest. A *branch* is the ν + 1 bits of the register: it
//! leaves the state of its low bits and enters that of its high bits. Metrics are log-probabilities.
//!
//! An *offset* is subtracted from the metrics at each step, to keep them small. It is the metric of the zero state.
//! A tail-biting code is first run with both ends free, and then from one state at a time. Those later runs reuse the
//! offsets of the first, so the metrics of all runs can be compared.

use im_core::kernel::prelude::*;
use im_core::kernel::{Lanes, Real, memory};

use super::{Convolutional, Termination};
use crate::Error;
use crate::kernel::buffer;

/// The metric of a state that cannot be reached. Sums of a few stay finite.
pub(super) const NEVER: f32 = -1e30;
/// The most steps whose forward metrics are held at once.
const SEGMENT_STEPS: usize = 2048;

pub(super) struct Trellis {
    /// ν.
    pub(super) memory: usize,
    /// n.
    pub(super) outputs: usize,
    pub(super) termination: Termination,
    /// What each branch sends, with the first polynomial's bit lowest.
    pub(super) labels: Vec<u8>,
    /// The metric of each label at the current step.
    label_metrics: Vec<Lanes<f32>>,
    /// The metrics of the states before and after the current step.
    pub(super) metrics: [Vec<Lanes<f32>>; 2],
    /// Those of the forward recursion, then those of the backward one.
    offsets: [Vec<Lanes<f32>>; 2],
    pub(super) reuses_offsets: bool,

    /// Viterbi: which of its two branches survives into each state at each step, a bit for each lane.
    pub(super) survivors: Vec<u16>,
    /// Viterbi with tail-biting: for each state not yet tried, an upper bound on the codewords that start in it.
    pub(super) bounds: Vec<Lanes<f32>>,

    /// BCJR: the steps of a segment.
    pub(super) segment_steps: usize,
    /// BCJR: the forward metrics at the start of each segment, and before each step of the current one.
    pub(super) checkpoints: Vec<Lanes<f32>>,
    pub(super) forward: Vec<Lanes<f32>>,
    /// BCJR: the metric of all the paths through each branch of the current step.
    pub(super) paths: Vec<Lanes<f32>>,
    /// BCJR with tail-biting: for the n output bits and the input bit of each step, the metrics of the values 0 and 1,
    /// summed over the runs so far.
    pub(super) totals: Vec<Lanes<f32>>,
}

impl Trellis {
    pub(super) fn new(code: &Convolutional) -> Result<Self, Error> {
        let (states, steps, outputs) = (1 << code.memory, code.steps(), code.polynomials.len());
        let segment_steps = steps.min(SEGMENT_STEPS);
        let is_tail_biting = code.termination == Termination::TailBiting;
        memory::claim(
            "a decoder of 16 code blocks",
            2 * states as u64 * steps as u64,
        )?;
        Ok(Self {
            memory: code.memory,
            outputs,
            termination: code.termination,
            labels: (0..2 * states).map(|branch| code.output(branch)).collect(),
            label_metrics: buffer(1 << outputs)?,
            metrics: [buffer(states)?, buffer(states)?],
            offsets: [buffer(steps)?, buffer(steps)?],
            reuses_offsets: false,
            survivors: vec![0; states * steps],
            bounds: buffer(states)?,
            segment_steps,
            checkpoints: buffer(states * steps.div_ceil(segment_steps))?,
            forward: buffer(states * (segment_steps + 1))?,
            paths: buffer(2 * states)?,
            totals: buffer(usize::from(is_tail_biting) * 2 * (outputs + 1) * steps)?,
        })
    }

    /// The states in which every codeword starts and ends, or `None` where they differ.
    pub(super) fn known_ends(&self) -> [Option<usize>; 2] {
        match self.termination {
            Termination::Terminated => [Some(0); 2],
            Termination::Truncated => [Some(0), None],
            Termination::TailBiting => [None; 2],
        }
    }

    /// Makes the step with these `llrs` the current one.
    #[inline(always)]
    pub(super) fn load_step<S: Simd>(&mut self, simd: S, llrs: &[Lanes<f32>]) {
        self.label_metrics[0].store(Real::splat(simd, 0.0));
        for (output, llr) in llrs.iter().enumerate() {
            let (zeros, ones) = self.label_metrics.split_at_mut(1 << output);
            for (zero, one) in zeros.iter().zip(ones) {
                one.store(zero.load(simd) - llr.load(simd));
            }
        }
    }

    /// The metric of `branch` at the current step.
    #[inline(always)]
    pub(super) fn branch_metric<S: Simd>(&self, simd: S, branch: usize) -> Real<S> {
        self.label_metrics[usize::from(self.labels[branch])].load(simd)
    }

    /// The offset of `step`, at which the zero state has the metric `zero`.
    #[inline(always)]
    pub(super) fn offset<S: Simd>(
        &mut self,
        step: usize,
        is_backward: bool,
        zero: Real<S>,
    ) -> Real<S> {
        let offset = &mut self.offsets[usize::from(is_backward)][step];
        if !self.reuses_offsets {
            offset.store(zero);
        }
        offset.load(zero.token())
    }
}

/// Sets `metrics` for a path that is known to be in `state`, or that may be in any.
pub(super) fn set_state(metrics: &mut [Lanes<f32>], state: Option<usize>) {
    metrics.fill(Lanes::splat(state.map_or(0.0, |_| NEVER)));
    metrics[state.unwrap_or(0)] = Lanes::splat(0.0);
}
