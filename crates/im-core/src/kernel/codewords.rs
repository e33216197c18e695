use super::Lanes;
use crate::System;

/// The label of a position that is off.
pub const SILENT: u32 = u32::MAX;

/// What the frames of a batch send, or what a detector decided that they sent.
#[derive(Clone, Debug, PartialEq)]
pub struct Codewords {
    /// GSFIM: the antenna that each chain feeds, rising. GSIM: empty.
    pub antennas: Vec<Lanes<u32>>,
    /// A label or [`SILENT`] for each position: the antennas of GSIM, or the positions of
    /// GSFIM sub-block by sub-block.
    pub labels: Vec<Lanes<u32>>,
}

impl Codewords {
    /// Room for one batch of `system`.
    pub fn new(system: &System) -> Self {
        let chains = if system.sub_blocks().is_some() {
            system.rf_chains()
        } else {
            0
        };
        let positions = system.groups() * system.group_patterns().positions();
        Self {
            antennas: vec![Lanes::splat(0); chains],
            labels: vec![Lanes::splat(SILENT); positions],
        }
    }
}
