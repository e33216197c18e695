//! The rules that the analyses share.

use std::ops::RangeInclusive;

use im_channel::{Channel, Fading};
use im_core::{Cancel, System};

use crate::Error;

/// Far more than can be run, and few enough that no count overflows.
pub(crate) const MAX_FRAMES: u64 = 1 << 40;

/// Checks that `system` can be sent over `channel`, to a receiver that knows the channel or needs not.
pub(crate) fn check_link(
    analysis: &'static str,
    system: &System,
    channel: &dyn Channel,
) -> Result<(), Error> {
    check_shapes(analysis, system, channel)?;
    match channel.as_fading().map(Fading::csi_error) {
        Some(csi_error) if csi_error > 0.0 => Err(Error::CsiError {
            analysis,
            csi_error,
        }),
        _ => Ok(()),
    }
}

/// The same for any receiver.
pub(crate) fn check_shapes(
    analysis: &'static str,
    system: &System,
    channel: &dyn Channel,
) -> Result<(), Error> {
    if system.transmit_antennas() != channel.transmit_antennas() {
        return Err(Error::TransmitAntennas {
            system: system.transmit_antennas(),
            channel: channel.transmit_antennas(),
        });
    }
    system.check_receive_antennas(channel.receive_antennas())?;
    let fading = channel.as_fading();
    if system.is_differential()
        && fading
            != Some(&Fading::rayleigh(
                channel.receive_antennas(),
                channel.transmit_antennas(),
            )?)
    {
        return Err(Error::Unsupported {
            analysis,
            what: "a differential system in any channel but i.i.d. Rayleigh fading",
        });
    }
    let (taps, subcarriers) = (channel.taps() as u64, system.subcarriers() as u64);
    if !system.layout().is_ofdm() && taps > 1 {
        Err(Error::NotFlat {
            taps: channel.taps(),
        })
    } else if channel.is_per_subcarrier()
        || fading.is_some_and(|fading| fading.profile().is_independent())
    {
        check_size(
            "the channel's number of subcarriers",
            taps,
            subcarriers..=subcarriers,
        )
    } else {
        check_size(
            "the number of taps L, whose last must lie within the OFDM symbol,",
            taps,
            1..=subcarriers + 1,
        )
    }
}

/// σ² at an SNR in dB. A differential receiver in i.i.d. Rayleigh fading decides exactly as a coherent
/// one would with σ²·(2 + σ²), so for it that is given.
pub(crate) fn effective_noise(snr_db: f64, is_differential: bool) -> Result<f64, Error> {
    let variance = im_core::noise_variance(snr_db)?;
    Ok(if is_differential {
        variance * (2.0 + variance)
    } else {
        variance
    })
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
