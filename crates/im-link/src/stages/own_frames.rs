//! What a user's stage can see of its frames.

use std::fmt;
use std::ops::Range;

use im_channel::kernel::{Gaussian, Gaussians, unpack};
use im_core::Complex64;
use im_core::kernel::{ComplexLanes, LANES};
use im_ofdm::Ofdm;
use im_ofdm::kernel::BatchOfdm;
use ndarray::{Array2, Array3, Array4, Axis};

use super::Place;
use super::waveform::ofdm;
use crate::stage::{Buffer, Wire, Wiring};
use crate::{Draws, Error, Model};

/// Where a stage finds each thing.
pub(super) struct Sources {
    /// With the places of the receiver's noise, unless the stage comes before the signal.
    signal: Option<(Wire, Range<usize>)>,
    channel: Wire,
    pub(super) estimate: Wire,
    /// The places of its own Gaussians and of its own noise.
    own: [Range<usize>; 2],
    uses: usize,
    /// The subcarriers, rows and columns of a frame's channel.
    matrices: [usize; 3],
    /// The antennas of the signal that the stage returns.
    antennas: usize,
    /// If the signal is in samples here, what turns the noise into samples too.
    modulator: Option<Ofdm>,
}

impl Sources {
    pub(super) fn new(
        place: Place,
        model: &Model,
        wiring: &mut Wiring,
        own: [Range<usize>; 2],
    ) -> Result<Self, Error> {
        let has_samples = model.system.layout().is_ofdm()
            && matches!(place, Place::Transmitter | Place::FrontEnd);
        Ok(Self {
            signal: (place != Place::Channel)
                .then(|| (wiring.signal, wiring.receiver_noise(model))),
            channel: wiring.channel,
            estimate: wiring.known_channel,
            own,
            uses: model.system.channel_uses(),
            matrices: [model.system.subcarriers(), model.rows(), wiring.columns],
            antennas: if place == Place::Transmitter {
                wiring.columns
            } else {
                model.rows()
            },
            modulator: has_samples.then(|| ofdm(model)).transpose()?,
        })
    }

    pub(super) fn frames<'a>(
        &'a self,
        draws: &'a [Draws],
        wires: &'a [Vec<Buffer>],
        noise_variance: f64,
    ) -> StageFrames<'a> {
        StageFrames {
            sources: self,
            draws,
            wires,
            noise_variance,
        }
    }
}

/// The frames of one call of a user's stage. Each method makes a new array, whose first axis is the frame.
///
/// With subcarriers, the signal and the noise are the N samples of the OFDM symbol, without its prefix, for a stage
/// of the transmitter or of the front end. For the others they are the N subcarriers.
pub struct StageFrames<'a> {
    sources: &'a Sources,
    draws: &'a [Draws],
    wires: &'a [Vec<Buffer>],
    noise_variance: f64,
}

impl StageFrames<'_> {
    /// The signal as it reaches the stage, of shape (frames, channel uses, antennas). That is x on the transmit
    /// antennas until it has propagated, and then y. A stage of the channel gets no antennas.
    pub fn signal(&self) -> Array3<Complex64> {
        let of_batch = |batch: usize| match self.sources.signal {
            Some((wire, _)) => self.wires[batch][wire].clone(),
            None => Vec::new(),
        };
        self.by_use(of_batch)
    }

    /// The noise n of the receive antennas, of shape (frames, channel uses, n_r). A stage of the channel gets no
    /// antennas.
    pub fn noise(&self) -> Array3<Complex64> {
        let own = (self.sources.signal.clone()).map_or(0..0, |(_, own)| own);
        self.by_use(|batch| {
            let mut noise = values(&self.draws[batch].noise[own.clone()]);
            if let Some(ofdm) = &self.sources.modulator {
                BatchOfdm::new(ofdm).modulate(&noise.clone(), &mut noise);
            }
            noise
        })
    }

    /// The true channel H, of shape (frames, subcarriers, n_r, n_t). Without subcarriers there is one.
    pub fn h(&self) -> Array4<Complex64> {
        self.matrices(self.sources.channel)
    }

    /// What the receiver takes H to be, in the same shape. With `ls` pilots it is H plus their noise.
    pub fn estimate(&self) -> Array4<Complex64> {
        self.matrices(self.sources.estimate)
    }

    /// σ².
    pub fn noise_variance(&self) -> f64 {
        self.noise_variance
    }

    /// The CN(0, 1) values that the stage asked for, of shape (frames, count). Like H, they last for a fade.
    pub fn gaussians(&self) -> Array2<Complex64> {
        self.listed(|draws| &draws.gaussians[self.sources.own[0].clone()])
    }

    /// The CN(0, σ²) values that the stage asked for, of shape (frames, count). They are new for each frame, except in
    /// a stage of the channel.
    pub fn own_noise(&self) -> Array2<Complex64> {
        self.listed(|draws| &draws.noise[self.sources.own[1].clone()])
    }

    /// The shapes that a signal and a channel must have if the stage returns them.
    #[doc(hidden)]
    pub fn result_shapes(&self) -> ([usize; 3], [usize; 4]) {
        let (frames, [subcarriers, rows, columns]) =
            (self.draws.len() * LANES, self.sources.matrices);
        (
            [frames, self.sources.uses, self.sources.antennas],
            [frames, subcarriers, rows, columns],
        )
    }

    fn matrices(&self, wire: Wire) -> Array4<Complex64> {
        let mut array = Array4::zeros(self.result_shapes().1);
        for (frames, wires) in array.axis_chunks_iter_mut(Axis(0), LANES).zip(self.wires) {
            unpack(&wires[wire][..frames.len() / LANES], frames);
        }
        array
    }

    fn by_use(&self, of_batch: impl Fn(usize) -> Buffer) -> Array3<Complex64> {
        let (array, uses) = (self.by_frame(of_batch), self.sources.uses);
        let shape = (array.nrows(), uses, array.ncols() / uses);
        (array.into_shape_with_order(shape)).expect("each use has as many values")
    }

    fn listed(&self, own: impl Fn(&Draws) -> &[Gaussian]) -> Array2<Complex64> {
        self.by_frame(|batch| values(own(&self.draws[batch])))
    }

    fn by_frame(&self, of_batch: impl Fn(usize) -> Buffer) -> Array2<Complex64> {
        let batches = Vec::from_iter((0..self.draws.len()).map(of_batch));
        let shape = (batches.len() * LANES, batches[0].len());
        Array2::from_shape_fn(shape, |(frame, place)| {
            batches[frame / LANES][place].get_f64(frame % LANES)
        })
    }
}

impl fmt::Debug for StageFrames<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "StageFrames({} frames)", self.draws.len() * LANES)
    }
}

fn values(mut gaussians: &[Gaussian]) -> Buffer {
    let mut values = vec![ComplexLanes::ZERO; gaussians.len()];
    Gaussians::fill(&mut gaussians, 1.0, &mut values);
    values
}
