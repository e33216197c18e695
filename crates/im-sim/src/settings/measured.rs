//! The keys of a channel that is a file of matrices.

use im_channel::Measured;
use im_core::System;
use ndarray::Ix4;

use super::channel::{FADING_KEYS, PROFILE_KEYS};
use super::{Array, Settings};
use crate::Error;

impl Settings {
    /// The shape of `matrices` as count × N × n_r × n_t, with N = 1 if they are flat.
    ///
    /// A single matrix needs no first axis, and trailing axes of length 1 may be missing, as in MATLAB.
    /// Where that leaves two readings, `nr` must choose.
    pub(super) fn matrices_shape(
        &self,
        matrices: &Array,
        system: &System,
    ) -> Result<[usize; 4], Error> {
        let (antennas, subcarriers, given) = (
            system.transmit_antennas(),
            system.subcarriers(),
            matrices.shape(),
        );
        let axis = |number: usize| given.get(number).copied().unwrap_or(1);
        let readings = [
            (4, [axis(0), axis(1), axis(2), axis(3)]),
            (3, [axis(0), 1, axis(1), axis(2)]),
            (2, [1, 1, axis(0), axis(1)]),
        ];
        let fits = |&(axes, [_, own, rows, columns]): &(usize, [usize; 4])| {
            given.len() <= axes
                && [1, subcarriers].contains(&own)
                && columns == antennas
                && self.receive_antennas.is_none_or(|receive| receive == rows)
        };
        let mut fitting: Vec<_> = readings
            .into_iter()
            .filter(fits)
            .map(|(_, shape)| shape)
            .collect();
        fitting.dedup();
        let rule = match fitting[..] {
            [shape] => return Ok(shape),
            [] => {
                let rows = self
                    .receive_antennas
                    .map_or("n_r".into(), |rows| rows.to_string());
                let selective = if subcarriers > 1 {
                    format!(" or count × {subcarriers} × {rows} × {antennas}")
                } else {
                    String::new()
                };
                format!(
                    "count × n_r × n_t = count × {rows} × {antennas}{selective}; numpy.moveaxis and MATLAB's permute reorder the axes"
                )
            }
            _ => "read in one way only: give `nr`".into(),
        };
        Err(Error::invalid(
            "channel-file",
            format!("of shape {given:?}"),
            rule,
        ))
    }

    /// The channel of `matrices`, or `None` if their values are not at hand.
    pub(super) fn measured(
        &self,
        matrices: &Array,
        system: &System,
    ) -> Result<Option<Measured>, Error> {
        for keys in [
            &["channel", "taps", "custom-channel"][..],
            &PROFILE_KEYS,
            &FADING_KEYS,
        ] {
            self.exclude(
                keys,
                &["channel-file"],
                "its matrices are the whole channel",
            )?;
        }
        let matrices = matrices.reshaped(&self.matrices_shape(matrices, system)?);
        let Some(values) = matrices.values() else {
            return Ok(None);
        };
        let values = values
            .into_dimensionality::<Ix4>()
            .expect("it was given four axes");
        Ok(Some(if self.scale_channel == Some(false) {
            Measured::unscaled(values)?
        } else {
            Measured::new(values)?
        }))
    }

    /// What `matrices` are, and how they are scaled.
    pub(super) fn matrices_phrase(&self, matrices: &Array) -> String {
        let (name, power) = (matrices.file().unwrap_or("an array"), matrices.mean_power());
        match self.scale_channel {
            Some(false) => {
                format!("channel matrices from {name} at their own mean power of {power:.3e}")
            }
            _ => format!(
                "channel matrices from {name} scaled by {:.3e}",
                power.sqrt().recip()
            ),
        }
    }
}
