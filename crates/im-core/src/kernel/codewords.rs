use super::Lanes;
use crate::System;

/// The label of a position that is off. In dual mode, idle point i has the label `!i`.
pub const SILENT: u32 = u32::MAX;

/// Whether a position with this label is in its pattern.
#[inline(always)]
pub fn is_active(label: u32) -> bool {
    label.cast_signed() >= 0
}

/// What the frames of a batch send, or what a detector decided that they sent.
#[derive(Clone, Debug, PartialEq)]
pub struct Codewords {
    /// With subcarriers, the antenna that each chain feeds, rising. Otherwise empty.
    pub antennas: Vec<Lanes<u32>>,
    /// A label or [`SILENT`] for each position, `[sub-block][group][side][position]`. With two sides, a
    /// symbol's whole label stands at the position of each of its parts. For multi-mode, see
    /// [`Layout::sub_block_labels`](super::Layout::sub_block_labels).
    pub labels: Vec<Lanes<u32>>,
}

impl Codewords {
    /// Room for one batch of `system`.
    pub fn new(system: &System) -> Self {
        let layout = system.layout();
        Self {
            antennas: vec![Lanes::splat(0); usize::from(layout.is_ofdm()) * layout.streams],
            labels: vec![Lanes::splat(SILENT); layout.sub_blocks * layout.sub_block_labels()],
        }
    }
}

/// Gives the j-th active position of both sides the label that `join` makes of their two.
#[inline]
pub fn pair_sides(
    real: &mut [Lanes<u32>],
    imaginary: &mut [Lanes<u32>],
    lanes: std::ops::Range<usize>,
    join: impl Fn(u32, u32) -> u32,
) {
    for lane in lanes {
        let [real, imaginary] = [&mut *real, &mut *imaginary].map(|side| {
            side.iter_mut()
                .map(|labels| &mut labels[lane])
                .filter(|label| is_active(**label))
        });
        for (real, imaginary) in real.zip(imaginary) {
            *real = join(*real, *imaginary);
            *imaginary = *real;
        }
    }
}
