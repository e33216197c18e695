//! What a stage is, and the wires between stages.
//!
//! A stage is planned once. It finds its inputs in the [`Wiring`], leaves its outputs there in their place, and
//! reserves the draws that it needs. So it never asks which other stages there are.

use std::ops::Range;

use im_core::Cancel;
use im_core::kernel::ComplexLanes;

use crate::{Draws, Error, Model};

/// One box of the block diagram.
#[derive(Debug)]
pub struct Stage {
    /// What it adds to a link, in words that can follow "does not cover".
    pub name: &'static str,
    /// Whether a link has it.
    pub(crate) is_in: fn(&Model) -> bool,
    pub(crate) plan: fn(&Model, &mut Wiring) -> Result<Step, Error>,
}

impl PartialEq for Stage {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// A planned stage. It must keep nothing from one call to the next. Once cancelled it may leave its output unfinished.
pub(crate) enum Step {
    /// It is called for each batch with the buffers of all wires, and must not allocate.
    EachBatch(Box<OnBatch>),
    /// A user's function, whose calls are dear, gets many batches at once.
    AllBatches(Box<OnBatches>),
}

type OnBatch = dyn FnMut(&Draws, &mut [Buffer], &Conditions) + Send;
type OnBatches = dyn FnMut(&[Draws], &mut [Vec<Buffer>], &Conditions) -> Result<(), Error> + Send;

pub(crate) fn each_batch(
    step: impl FnMut(&Draws, &mut [Buffer], &Conditions) + Send + 'static,
) -> Step {
    Step::EachBatch(Box::new(step))
}

/// What all the frames of one SNR share.
pub(crate) struct Conditions {
    /// The σ² that the receiver is told.
    pub(crate) noise_variance: f64,
    pub(crate) cancel: Cancel,
}

/// What a wire carries.
pub(crate) type Buffer = Vec<ComplexLanes>;

/// The number of a wire. Wires are numbered in the order in which they are planned.
pub(crate) type Wire = usize;

/// The buffers of all the wires before `output`, to read, and that of `output`, to write.
#[inline(always)]
pub(crate) fn split(wires: &mut [Buffer], output: Wire) -> (&[Buffer], &mut [ComplexLanes]) {
    let (earlier, later) = wires.split_at_mut(output);
    (earlier, &mut later[0])
}

/// The wires and the draws of the stages that have been planned so far.
#[derive(Default)]
pub(crate) struct Wiring {
    /// The signal on its way, `[use or sample][stream or antenna]`. At the end it is the receiver's y.
    pub(crate) signal: Wire,
    /// The true channel, `[tap or use][transmit antenna][receive antenna]`.
    pub(crate) channel: Wire,
    /// The channel as the receiver knows it, which may be the same wire. At the end it is the receiver's H.
    pub(crate) known_channel: Wire,
    /// The columns of their matrices: a surface's elements or the antennas to select from, and at the end n_t.
    pub(crate) columns: usize,
    /// The entries of each wire.
    pub(crate) sizes: Vec<usize>,
    /// The entries of the three lists of [`Draws`].
    pub(crate) gaussians: usize,
    pub(crate) taps: usize,
    pub(crate) noise: usize,
    /// Where the receiver's noise stands in the last of them, once a stage has asked.
    receiver_noise: Option<Range<usize>>,
}

impl Wiring {
    pub(crate) fn new(model: &Model) -> Self {
        Self {
            columns: model.channel.transmit_antennas(),
            ..Self::default()
        }
    }

    /// A new wire of so many `entries`.
    pub(crate) fn add(&mut self, entries: usize) -> Wire {
        self.sizes.push(entries);
        self.sizes.len() - 1
    }

    /// Moves the signal to a new wire of so many `entries`, and returns the old wire and the new.
    pub(crate) fn pass_signal(&mut self, entries: usize) -> (Wire, Wire) {
        let (input, output) = (self.signal, self.add(entries));
        self.signal = output;
        (input, output)
    }

    /// Moves the channel to new wires, of as many matrices with so many `columns`. Returns the old wire and the new
    /// of the known channel, and then those of the true one if it is another.
    pub(crate) fn pass_channel(&mut self, columns: usize) -> Vec<(Wire, Wire)> {
        let entries = self.sizes[self.channel] / self.columns * columns;
        self.columns = columns;
        self.resize_channel(entries)
    }

    /// The same for wires of so many `entries`, with the columns as they are.
    pub(crate) fn resize_channel(&mut self, entries: usize) -> Vec<(Wire, Wire)> {
        let mut pairs = vec![(self.known_channel, self.add(entries))];
        if self.channel != self.known_channel {
            pairs.push((self.channel, self.add(entries)));
        }
        (self.known_channel, self.channel) = (pairs[0].1, pairs[pairs.len() - 1].1);
        pairs
    }

    /// The places of the receiver's noise among the draws.
    pub(crate) fn receiver_noise(&mut self, model: &Model) -> Range<usize> {
        let reserved = || reserve(&mut self.noise, model.received_values());
        self.receiver_noise.get_or_insert_with(reserved).clone()
    }
}

/// Adds `count` entries to a list of draws that has `total` so far, and returns their places.
pub(crate) fn reserve(total: &mut usize, count: usize) -> Range<usize> {
    *total += count;
    *total - count..*total
}
