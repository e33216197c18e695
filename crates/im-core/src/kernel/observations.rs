use super::{ComplexLanes, LANES, Lanes};
use crate::{Cancel, System};

/// What the receiver knows of a batch. Subcarriers are in the order sent; GSIM has one.
#[derive(Clone, Debug)]
pub struct Observations {
    /// The received vectors, `[subcarrier][receive antenna]`.
    pub y: Vec<ComplexLanes>,
    /// The channel, `[subcarrier][transmit antenna][receive antenna]`.
    pub h: Vec<ComplexLanes>,
    /// σ², positive.
    pub noise_variance: Lanes<f32>,
    /// Only the first `frames` lanes need a decision. All lanes hold finite numbers.
    pub frames: usize,
    /// Once raised, a detector may return early and its decisions are void.
    pub cancel: Cancel,
}

impl Observations {
    /// Room for one batch of `system`.
    pub fn new(system: &System, receive_antennas: usize) -> Self {
        let rows = system.subcarriers() * receive_antennas;
        Self {
            y: vec![ComplexLanes::ZERO; rows],
            h: vec![ComplexLanes::ZERO; rows * system.transmit_antennas()],
            noise_variance: Lanes::splat(1.0),
            frames: LANES,
            cancel: Cancel::new(),
        }
    }

    /// A bit for each lane that needs a decision.
    #[inline(always)]
    pub fn wanted(&self) -> u32 {
        (1 << self.frames) - 1
    }
}
