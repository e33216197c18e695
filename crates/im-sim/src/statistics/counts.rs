//! The sums that a run of frames leaves.

use im_core::System;
use serde::{Deserialize, Serialize};

/// Sums over frames. They are integers, so the order of addition cannot change them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Counts {
    frames: u64,
    bit_errors: u64,
    index_bit_errors: u64,
    frame_errors: u64,
    inexact_frames: u64,
    /// The sum over frames of the square of the frame's bit errors.
    squared_bit_errors: u128,
    /// The most bit errors in one frame.
    largest_burst: u64,
}

impl Counts {
    /// Frames simulated.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// Wrong bits, index bits included.
    pub fn bit_errors(&self) -> u64 {
        self.bit_errors
    }

    /// Wrong bits among those that choose an antenna or frequency pattern.
    pub fn index_bit_errors(&self) -> u64 {
        self.index_bit_errors
    }

    /// Frames with at least one wrong bit.
    pub fn frame_errors(&self) -> u64 {
        self.frame_errors
    }

    /// Frames on which an exact search ran out of its node budget. Their best decision so far was
    /// counted, so unless this is 0 the result is not exactly that of maximum likelihood.
    pub fn inexact_frames(&self) -> u64 {
        self.inexact_frames
    }

    pub(crate) fn squared_bit_errors(&self) -> u128 {
        self.squared_bit_errors
    }

    pub(crate) fn largest_burst(&self) -> u64 {
        self.largest_burst
    }

    /// Counts frames, whatever their errors.
    #[inline]
    pub(crate) fn add_frames(&mut self, frames: u64, inexact: u64) {
        self.frames += frames;
        self.inexact_frames += inexact;
    }

    /// Counts the errors of one frame, if it has any.
    #[inline]
    pub(crate) fn add_errors(&mut self, bit_errors: u64, index_bit_errors: u64) {
        self.bit_errors += bit_errors;
        self.index_bit_errors += index_bit_errors;
        self.frame_errors += u64::from(bit_errors > 0);
        self.squared_bit_errors += u128::from(bit_errors) * u128::from(bit_errors);
        self.largest_burst = self.largest_burst.max(bit_errors);
    }

    /// Adds the sums of other frames. The limit on frames keeps this from overflowing.
    pub(crate) fn add(&mut self, other: &Self) {
        self.frames += other.frames;
        self.bit_errors += other.bit_errors;
        self.index_bit_errors += other.index_bit_errors;
        self.frame_errors += other.frame_errors;
        self.inexact_frames += other.inexact_frames;
        self.squared_bit_errors += other.squared_bit_errors;
        self.largest_burst = self.largest_burst.max(other.largest_burst);
    }

    /// Checks sums that came from outside against the inequalities that any real frames obey.
    pub(crate) fn check(&self, system: &System) -> Result<(), &'static str> {
        let bits = system.bits_per_frame() as u128;
        let index_bits = system.index_bits_per_frame() as u128;
        let [errors, index_errors, wrong_frames, largest] = [
            self.bit_errors,
            self.index_bit_errors,
            self.frame_errors,
            self.largest_burst,
        ]
        .map(u128::from);
        let squares = self.squared_bit_errors;
        if self.frame_errors > self.frames || self.inexact_frames > self.frames {
            Err("more frames are wrong or inexact than were simulated")
        } else if largest > bits {
            Err("a frame has more errors than bits")
        } else if errors > wrong_frames * largest
            || errors + 1 < wrong_frames + largest.max(1)
            || (errors == 0) != (largest == 0)
        {
            Err("the bit errors do not fit the frame errors")
        } else if index_errors > errors.min(wrong_frames * index_bits)
            || errors - index_errors > wrong_frames * (bits - index_bits)
        {
            Err("the index-bit errors do not fit the bit errors")
        } else if squares > errors * largest
            || squares < largest * largest
            || squares.saturating_mul(wrong_frames) < errors * errors
            || squares % 2 != errors % 2
        {
            Err("the squared bit errors do not fit the bit errors")
        } else {
            Ok(())
        }
    }
}
