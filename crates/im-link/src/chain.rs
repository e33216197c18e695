//! Planned stages with the buffers of their wires.

use im_core::Cancel;
use im_core::kernel::{Codewords, ComplexLanes, memory};

use crate::stage::{Buffer, Conditions, Stage, Step, Wiring};
use crate::stages::CHANNEL_STAGES;
use crate::{Draws, Error, Model, buffer};

pub(crate) struct Chain {
    /// The first `channel_steps` make the channel, and the rest carry the signal through it.
    pub(crate) steps: Vec<Step>,
    pub(crate) channel_steps: usize,
    /// As the last stage left it.
    pub(crate) wiring: Wiring,
    /// `[batch][wire]`.
    pub(crate) wires: Vec<Vec<Buffer>>,
    pub(crate) conditions: Conditions,
}

impl Chain {
    /// Plans the stages of the channel and then the `others`, as far as `model` has them, for so many `batches`. Also
    /// gives draws of the right sizes for each.
    pub(crate) fn new(
        model: &Model,
        others: &[Stage],
        batches: usize,
    ) -> Result<(Self, Vec<Draws>), Error> {
        let (mut wiring, mut steps) = (Wiring::new(model), Vec::new());
        let (mut channel_steps, mut noise_of_fade) = (0, 0);
        for stages in [CHANNEL_STAGES, others] {
            (channel_steps, noise_of_fade) = (steps.len(), wiring.noise);
            for stage in stages.iter().filter(|stage| (stage.is_in)(model)) {
                steps.push((stage.plan)(model, &mut wiring)?);
            }
        }
        let bytes = memory::complex_lanes(batches * wiring.sizes.iter().sum::<usize>());
        memory::claim("the channels of 16 frames", bytes)?;
        let draws = |_| {
            Ok(Draws {
                sent: Codewords::new(&model.system),
                gaussians: buffer(wiring.gaussians)?,
                taps: buffer(wiring.taps)?,
                noise: buffer(wiring.noise)?,
                noise_of_fade,
            })
        };
        let draws = (0..batches).map(draws).collect::<Result<_, Error>>()?;
        let zeros = |&entries: &usize| vec![ComplexLanes::ZERO; entries];
        let chain = Self {
            steps,
            channel_steps,
            wires: vec![wiring.sizes.iter().map(zeros).collect(); batches],
            wiring,
            conditions: Conditions {
                noise_variance: 1.0,
                cancel: Cancel::new(),
            },
        };
        Ok((chain, draws))
    }

    /// Runs the steps from `first` to before `end`, on a batch for each of `draws`.
    #[inline(always)]
    pub(crate) fn run(&mut self, first: usize, end: usize, draws: &[Draws]) -> Result<(), Error> {
        let wires = &mut self.wires[..draws.len()];
        for step in &mut self.steps[first..end] {
            match step {
                Step::EachBatch(step) => {
                    for batch in 0..draws.len() {
                        step(&draws[batch], &mut wires[batch], &self.conditions);
                    }
                }
                Step::AllBatches(step) => step(draws, wires, &self.conditions)?,
            }
        }
        Ok(())
    }
}
