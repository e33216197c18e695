//! The arrays y and H, checked against the system and cut into pieces.

use im_core::ndarray::{ArcArray, Array3, Ix4};
use im_core::{Complex64, System};

use crate::array::{ArrayReader, shape_text};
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
    pub(super) fn new(
        mut y: ArrayReader,
        mut h: ArrayReader,
        system: &System,
        stated_antennas: Option<usize>,
    ) -> Result<Self> {
        let subcarriers = system.sub_blocks().map(|blocks| blocks.subcarriers());
        let frames = y.shape().first().copied().unwrap_or(0);
        let antenna_axis = if subcarriers.is_some() { 2 } else { 1 };
        let antennas = stated_antennas
            .or(y.shape().get(antenna_axis).copied())
            .unwrap_or(1);
        let y_shape: Vec<usize> = [frames]
            .into_iter()
            .chain(subcarriers)
            .chain([antennas])
            .collect();
        let axes = if subcarriers.is_some() {
            "N x n_r"
        } else {
            "n_r"
        };
        if !y.has_shape(&y_shape) || y_shape.contains(&0) {
            let subcarriers = subcarriers.map_or(String::new(), |count| format!("{count}, "));
            let antennas = stated_antennas.map_or("n_r".to_owned(), |count| count.to_string());
            return Err(Failure::bad_input(format!(
                "{}: y has shape {}, but must be (frames, {subcarriers}{antennas}), frames x {axes}, with at least one of each",
                y.path().display(),
                shape_text(y.shape())
            )));
        }

        let each_frame = [&y_shape[..], &[system.transmit_antennas()]].concat();
        let shared = &each_frame[1..];
        let h_frames = if h.has_shape(&each_frame) {
            frames
        } else if h.has_shape(shared) || h.has_shape(&[&[1], shared].concat()) {
            1
        } else {
            return Err(Failure::bad_input(format!(
                "{}: H has shape {}, but with y of shape {} it must be {}, frames x {axes} x n_t, or {} for all frames; \
                 numpy.moveaxis and MATLAB's permute put the frames first",
                h.path().display(),
                shape_text(h.shape()),
                shape_text(y.shape()),
                shape_text(&each_frame),
                shape_text(shared)
            )));
        };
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
            1 => Channel::Shared(h.read(0..1)?.into_shared()),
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
            y: self.y.read(frames.clone())?,
            h: match &mut self.h {
                Channel::EachFrame(reader) => reader.read(frames)?.into_shared(),
                Channel::Shared(matrix) => matrix.clone(),
            },
        })
    }
}
