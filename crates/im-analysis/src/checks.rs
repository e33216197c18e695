//! The rules that the analyses share.

use std::ops::RangeInclusive;

use im_channel::{Channel, Fading};
use im_core::{Cancel, System};

use crate::Error;

/// Far more than can be run, and few enough that no count overflows.
pub(crate) const MAX_FRAMES: u64 = 1 << 40;

/// Checks that `system` can be sent over `fading`, to a receiver that knows the channel.
pub(crate) fn check_link(
    analysis: &'static str,
    system: &System,
    fading: &Fading,
) -> Result<(), Error> {
    if system.transmit_antennas() != fading.transmit_antennas() {
        return Err(Error::TransmitAntennas {
            system: system.transmit_antennas(),
            channel: fading.transmit_antennas(),
        });
    }
    system.check_receive_antennas(fading.receive_antennas())?;
    if fading.csi_error() > 0.0 {
        return Err(Error::CsiError {
            analysis,
            csi_error: fading.csi_error(),
        });
    }
    match (system.sub_blocks(), fading.taps()) {
        (None, 1) => Ok(()),
        (None, taps) => Err(Error::NotFlat { taps }),
        (Some(blocks), taps) => check_size(
            "the number of taps L, whose last must lie within the OFDM symbol,",
            taps as u64,
            1..=blocks.subcarriers() as u64 + 1,
        ),
    }
}

pub(crate) fn check_size(
    name: &'static str,
    value: u64,
    allowed: RangeInclusive<u64>,
) -> Result<(), Error> {
    if allowed.contains(&value) {
        Ok(())
    } else {
        Err(Error::Size {
            name,
            value,
            min: *allowed.start(),
            max: *allowed.end(),
        })
    }
}

pub(crate) fn check_cancel(cancel: &Cancel) -> Result<(), Error> {
    if cancel.is_cancelled() {
        Err(Error::Cancelled)
    } else {
        Ok(())
    }
}
