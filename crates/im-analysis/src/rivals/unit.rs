//! The least part of a frame that maximum likelihood decides by itself, once the switch is given.

use im_core::kernel::{Layout, Map};
use im_core::{Error, SubBlocks, System};

/// A block, or one subcarrier of it if every position is on. A frame's labels are its units' labels,
/// one unit after another.
#[derive(Clone, Debug)]
pub struct Unit {
    system: System,
    frame: Layout,
}

impl Unit {
    pub(super) fn new(system: &System) -> Result<Self, Error> {
        let frame = system.layout().clone();
        let is_full = frame.patterns.active() == frame.patterns.positions();
        let system = match &frame.switch {
            Some(switch) if is_full && frame.map == Map::Direct => {
                let subcarrier = SubBlocks::new(1, 1, frame.streams)?;
                let alphabet = frame.alphabet.clone();
                let whole = System::gsfim(frame.antennas, frame.streams, alphabet, subcarrier);
                match frame.is_plain() {
                    true => whole?.with_antenna_patterns(switch.clone())?,
                    false => system.first_sub_block(),
                }
            }
            _ => system.first_sub_block(),
        };
        Ok(Self { system, frame })
    }

    /// One unit with the switch, as a system of its own.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// The units of a frame.
    pub fn count(&self) -> usize {
        self.frame.sub_blocks * self.frame.uses / self.system.channel_uses()
    }

    /// Where use `offset` of unit `number` stands among the uses of the frame.
    pub fn row(&self, number: usize, offset: usize) -> usize {
        let place = number * self.system.channel_uses() + offset;
        self.frame
            .row(place / self.frame.uses, place % self.frame.uses)
    }
}
