//! Which pairs of codewords enter the bound, and whether there are too many.

use im_channel::{Channel, Fading};
use im_core::{Cancel, System};

use super::codebook::{Codebook, Description};
use super::pairwise::{Class, Direction};
use super::rotations::{Rotations, label_rotations};
use super::tally::{COARSE, Tally};
use crate::Error;
use crate::checks::check_cancel;

/// In units of about a nanosecond.
const MAX_WORK: f64 = 8e9;
/// The complex numbers in a codebook.
const MAX_ENTRIES: f64 = (1 << 22) as f64;
/// Classes × modes × receive directions: bounds the memory, and the work at each SNR.
const MAX_TERMS: usize = 1 << 23;

/// Every two codewords of `span` whose antenna bits are the same, or every two whose differ.
#[derive(Clone, Debug)]
pub(super) struct Pairs {
    system: System,
    /// The whole system, or its first sub-block as a system of its own.
    pub(super) span: System,
    /// The distance between the span's subcarriers.
    pub(super) stride: usize,
    same_antennas: bool,
}

impl Pairs {
    /// The sets of pairs that make up the bound.
    pub(super) fn all(system: &System) -> Vec<Self> {
        let set = |span, stride, same_antennas| Self {
            system: system.clone(),
            span,
            stride,
            same_antennas,
        };
        let (layout, mut sets) = (system.layout(), Vec::new());
        if layout.switch_bits() > 0 {
            sets.push(set(system.clone(), 1, false));
        }
        let stride = if layout.is_interleaved {
            layout.sub_blocks
        } else {
            usize::from(layout.is_ofdm())
        };
        sets.push(set(system.first_sub_block(), stride, true));
        sets
    }

    /// The spans of a frame, which all have the same codewords.
    pub(super) fn spans(&self) -> usize {
        self.system.subcarriers() / self.span.subcarriers()
    }

    /// Where use `offset` of a `span` stands among the uses of the frame.
    pub(super) fn row(&self, span: usize, offset: usize) -> usize {
        match self.same_antennas {
            true => self.system.layout().row(span, offset),
            false => offset,
        }
    }

    /// The bits after the switch's.
    fn trailing_bits(&self) -> usize {
        self.span.bits_per_frame() - self.span.layout().switch_bits()
    }

    /// The most uses on which two codewords can differ.
    pub(super) fn most_modes(&self) -> usize {
        let layout = self.span.layout();
        match layout.is_plain() {
            true => self
                .span
                .channel_uses()
                .min(2 * layout.sub_blocks * layout.patterns.active()),
            false => self.span.channel_uses(),
        }
    }

    /// At least the number of pairs that [`for_each`](Self::for_each) gives.
    pub(super) fn count(&self) -> f64 {
        let partner_bits = match self.same_antennas {
            true => self.trailing_bits(),
            false => self.span.bits_per_frame(),
        };
        ((self.span.bits_per_frame() + partner_bits) as f64).exp2()
            / (2 * label_rotations(&self.span).len()) as f64
    }

    /// Checks the work, which is so much `per_pair` and so much `once`, and a table with `width` entries for each use.
    pub(super) fn check(&self, per_pair: f64, once: f64, width: usize) -> Result<(), Error> {
        let rows = (self.span.bits_per_frame() as f64).exp2() * self.span.channel_uses() as f64;
        self.check_classes(
            self.count() * per_pair + once <= MAX_WORK && rows * width as f64 <= MAX_ENTRIES,
        )
    }

    pub(super) fn check_classes(&self, are_few_enough: bool) -> Result<(), Error> {
        are_few_enough.then_some(()).ok_or_else(|| self.too_many())
    }

    /// Checks the work of [`classes`](Self::classes).
    pub(super) fn check_for(&self, fading: &Fading) -> Result<(), Error> {
        let (subcarriers, antennas) = (
            self.span.channel_uses() as f64,
            self.span.transmit_antennas() as f64,
        );
        let modes = self.most_modes() as f64;
        let per_pair = 30.0
            + 3.0 * subcarriers * antennas
            + match Description::choose(&self.span, fading) {
                // Correlation makes so many classes that the tally leaves the cache.
                Description::Flat if fading.transmit_correlation().is_some() => 120.0,
                Description::Flat => 0.0,
                Description::Energies => 6.0 * subcarriers,
                Description::Modes => {
                    200.0
                        + modes * modes * (15.0 * modes + 2.0 * antennas)
                        + 40.0 * modes * (copies(fading) - 1) as f64
                }
            };
        let once = 20.0 * subcarriers * fading.taps() as f64;
        self.check(per_pair, once, self.span.transmit_antennas())
    }

    fn too_many(&self) -> Error {
        let reach = match self.span.layout().is_ofdm() {
            _ if !self.span.layout().is_plain() => {
                "13 bits for one channel use, and 10 to 12 for a block of several"
            }
            false => "14 bits for GSIM",
            true if self.same_antennas => {
                "14 bits a sub-block for OFDM-IM, and 12 with more antennas or a line of sight"
            }
            true => "12 bits a frame for GSFIM with antenna bits",
        };
        Error::TooManyPairs {
            bits: self.span.bits_per_frame(),
            reach,
        }
    }

    /// Gives `each` one order of every two codewords, with the bits in which they and their rotations differ.
    pub(super) fn for_each(
        &self,
        cancel: &Cancel,
        mut each: impl FnMut((usize, usize), f64) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let codewords = 1usize << self.span.bits_per_frame();
        let rotations = Rotations::new(&self.span);
        for sent in (0..codewords).filter(|&sent| rotations.least(sent) == sent) {
            check_cancel(cancel)?;
            let first_alike = sent >> self.trailing_bits() << self.trailing_bits();
            let others = if self.same_antennas {
                first_alike..first_alike + (1 << self.trailing_bits())
            } else {
                0..first_alike
            };
            for other in others.filter(|&other| other != sent && rotations.least(other) <= sent) {
                // A codeword meets its own rotations in both orders.
                let share = if rotations.least(other) == sent {
                    0.5
                } else {
                    1.0
                };
                let bit_errors = f64::from(rotations.bit_errors(sent, other));
                each((sent, other), share * bit_errors)?;
            }
        }
        Ok(())
    }

    /// What one of those bits counts for in the BER, with both orders of its pair and all the spans.
    pub(super) fn scale(&self) -> f64 {
        let codewords = (1u64 << self.span.bits_per_frame()) as f64;
        2.0 * self.spans() as f64 / (codewords * self.system.bits_per_frame() as f64)
    }

    /// The classes of these pairs for a receiver that knows the channel, weighted for the BER of the whole system.
    /// Shifting in frequency changes no statistic, so the first span stands for them all.
    pub(super) fn classes(
        &self,
        fading: &Fading,
        directions: usize,
        cancel: &Cancel,
    ) -> Result<Vec<Class>, Error> {
        let codebook = Codebook::new(&self.span, fading, self.stride, self.system.subcarriers())?;
        let (mut tally, mut powers) = (Tally::new(COARSE), Vec::new());
        // Irregular alphabets and correlations can leave nearly every pair in a class of its own.
        let most = MAX_TERMS / (self.most_modes() * copies(fading) * directions);
        self.for_each(cancel, |(sent, other), bit_errors| {
            codebook.describe(sent, other, &mut powers);
            tally.add(&powers, bit_errors)?;
            self.check_classes(tally.len() <= most)
        })?;
        let class = |(bit_errors, powers): (f64, Vec<f64>)| {
            check_cancel(cancel)?;
            Ok(Class {
                weight: bit_errors * self.scale(),
                modes: codebook.modes(&powers),
            })
        };
        tally.into_classes().map(class).collect()
    }
}

/// How many times each mode is listed.
fn copies(fading: &Fading) -> usize {
    Direction::within_modes(fading).map_or(1, |_| fading.receive_antennas())
}
