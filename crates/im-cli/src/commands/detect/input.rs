//! The arrays y and H, checked against the system and cut into pieces.

use std::ops::Range;
use std::path::Path;

use im_core::ndarray::{ArcArray, Array, Array3, Dimension, Ix4};
use im_core::{Complex64, System};
use im_io::array::{ArrayError, ArrayFile, ArrayReader};
use im_io::output::is_same_file;

use super::DataArgs;
use super::shapes::Reading;
use crate::failure::{Failure, Result};

/// Channel gains in a piece, unless a few frames have more: 4 MB of them.
const PIECE_GAINS: usize = 1 << 18;
const MAX_PIECE_FRAMES: usize = 1024;

/// Consecutive frames. GSIM has one subcarrier.
pub(super) struct Piece {
    /// (frames, subcarriers, n_r)
    pub(super) y: Array3<Complex64>,
    /// (frames or 1, subcarriers, n_r, n_t)
    pub(super) h: ArcArray<Complex64, Ix4>,
}

enum Channel {
    EachFrame(ArrayReader),
    Shared(ArcArray<Complex64, Ix4>),
}

pub(super) struct Input {
    y: ArrayReader,
    h: Channel,
    piece_frames: usize,
}

impl Input {
    pub(super) fn open(data: &DataArgs, system: &System) -> Result<Self> {
        let (y_name, mut y) = open(&data.y, data.y_name.as_deref(), "y")?;
        let (h_name, mut h) = open(&data.h, data.h_name.as_deref(), "H")?;
        let Reading {
            frames,
            antennas,
            h_frames,
        } = Reading::only(&y, &h, system, data.nr)?;
        if y_name == h_name && is_same_file(&data.y, &data.h) {
            return Err(Failure::bad_input(format!(
                "{}: y and H would be one and the same array; save both, and name them with --y-name and --h-name if need be",
                data.y.display()
            )));
        }
        system.check_receive_antennas(antennas)?;

        let frame_shape = [system.subcarriers(), antennas, system.transmit_antennas()];
        y.set_shape(vec![frames, system.subcarriers(), antennas]);
        h.set_shape([&[h_frames], &frame_shape[..]].concat());
        // Detectors work on 16 frames at once. The cut depends on the sizes alone, so a random
        // detector gives the same output for any file format and number of threads.
        let piece_frames = match PIECE_GAINS / frame_shape.iter().product::<usize>() {
            fitting @ 16.. => fitting.min(MAX_PIECE_FRAMES) / 16 * 16,
            fitting => (4 * fitting).clamp(1, 16),
        };
        let h = match h_frames {
            1 => Channel::Shared(read(&mut h, 0..1)?.into_shared()),
            _ => Channel::EachFrame(h),
        };
        Ok(Self { y, h, piece_frames })
    }

    pub(super) fn frames(&self) -> usize {
        self.y.shape()[0]
    }

    pub(super) fn receive_antennas(&self) -> usize {
        self.y.shape()[2]
    }

    pub(super) fn pieces(&self) -> usize {
        self.frames().div_ceil(self.piece_frames)
    }

    pub(super) fn read(&mut self, piece: usize) -> Result<Piece> {
        let frames = piece * self.piece_frames..self.frames().min((piece + 1) * self.piece_frames);
        Ok(Piece {
            y: read(&mut self.y, frames.clone())?,
            h: match &mut self.h {
                Channel::EachFrame(reader) => read(reader, frames)?.into_shared(),
                Channel::Shared(matrix) => matrix.clone(),
            },
        })
    }
}

/// The variable that the user named, or else the one that is `usual`, with its name.
fn open(path: &Path, name: Option<&str>, usual: &str) -> Result<(String, ArrayReader)> {
    let file = ArrayFile::open(path)?;
    let open = || {
        let name = match name {
            Some(name) => name,
            None => file.choose(usual)?.name(),
        };
        Ok((name.to_owned(), file.reader(name)?))
    };
    open().map_err(|error| match error {
        ArrayError::Choice { .. } => Failure::bad_input(format!(
            "{error}; choose one with --{}-name",
            usual.to_lowercase()
        )),
        _ => error.into(),
    })
}

fn read<D: Dimension>(
    array: &mut ArrayReader,
    frames: Range<usize>,
) -> Result<Array<Complex64, D>> {
    let piece = array.read(frames)?.into_dimensionality();
    Ok(piece.expect("the shape was set on opening"))
}
