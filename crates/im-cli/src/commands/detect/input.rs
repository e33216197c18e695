//! The arrays y and H and the noise variance, checked against the system and cut into pieces.

use std::ops::Range;
use std::path::Path;

use im_core::ndarray::{ArcArray, Array, Array1, Array2, Array3, Axis, Dimension, Ix4, s};
use im_core::{Complex64, System};
use im_io::array::{ArrayError, ArrayFile, ArrayReader, shape_text, split_name};
use im_io::output::is_same_file;
use im_sim::text::parse_number;

use super::DataArgs;
use super::shapes::Reading;
use crate::failure::{Failure, Result};

/// Channel gains in a piece, unless a few frames have more: 4 MB of them.
const PIECE_GAINS: usize = 1 << 18;
const MAX_PIECE_FRAMES: usize = 1024;
const VARIANCE_RULE: &str =
    "must be above 0: it is a variance, not dB; for noiseless data give a small one such as 1e-9";

/// Consecutive frames. GSIM has one channel use, and a system without subcarriers one H.
pub(super) struct Piece {
    /// (frames, channel uses, n_r)
    pub(super) y: Array3<Complex64>,
    /// (frames or 1, subcarriers, n_r, n_t)
    pub(super) h: ArcArray<Complex64, Ix4>,
    pub(super) noise_variances: Array1<f64>,
    /// (frames, bits)
    pub(super) priors: Option<Array2<f64>>,
}

enum Channel {
    EachFrame(ArrayReader),
    Shared(ArcArray<Complex64, Ix4>),
    /// A differential system has the word before in its place, and so y has one word more.
    WordBefore,
}

enum Noise {
    EachFrame(ArrayReader),
    Shared(f64),
}

pub(super) struct Input {
    y: ArrayReader,
    h: Channel,
    noise: Noise,
    priors: Option<ArrayReader>,
    frames: usize,
    piece_frames: usize,
}

impl Input {
    pub(super) fn open(data: &DataArgs, system: &System) -> Result<Self> {
        let (y_name, mut y) = open(&data.y, data.y_name.as_deref(), "y")?;
        let open_h = |path| open(path, data.h_name.as_deref(), "H");
        let h = data.h.as_deref().map(open_h).transpose()?;
        let h_reader = h.as_ref().map(|(_, h)| h);
        let reading = Reading::only(&y, h_reader, system, data.receive_antennas)?;
        let (words, antennas) = (reading.frames, reading.antennas);
        if h.as_ref()
            .is_some_and(|(name, h)| *name == y_name && is_same_file(y.path(), h.path()))
        {
            return Err(Failure::bad_input(format!(
                "{}: y and H would be one and the same array; save both, and name them with --y-name and --h-name if need be",
                data.y.display()
            )));
        }
        system.check_receive_antennas(antennas)?;
        let frames = words - usize::from(h.is_none());
        if frames == 0 {
            return Err(Failure::bad_input(format!(
                "{}: y has one word, but a differential frame needs the word before it too",
                data.y.display()
            )));
        }

        y.set_shape(vec![words, system.channel_uses(), antennas]);
        // Detectors work on 16 frames at once. The cut depends on the sizes alone, so a random
        // detector gives the same output for any file format and number of threads.
        let piece_frames =
            match PIECE_GAINS / (system.channel_uses() * antennas * system.transmit_antennas()) {
                fitting @ 16.. => fitting.min(MAX_PIECE_FRAMES) / 16 * 16,
                fitting => (4 * fitting).clamp(1, 16),
            };
        let h = match h {
            None => Channel::WordBefore,
            Some((_, mut h)) => {
                h.set_shape(reading.h_shape(Some(system.subcarriers()), system));
                match reading.h_frames {
                    1 => Channel::Shared(read(&mut h, 0..1)?.into_shared()),
                    _ => Channel::EachFrame(h),
                }
            }
        };
        Ok(Self {
            y,
            h,
            noise: Noise::open(&data.noise_var, frames)?,
            priors: None,
            frames,
            piece_frames,
        })
    }

    pub(super) fn open_priors(&mut self, path: &Path, bits: usize) -> Result<()> {
        let (_, reader) = open(path, None, "priors")?;
        if reader.shape() != [self.frames, bits] {
            return Err(Failure::bad_input(format!(
                "{}: the priors have shape {}, but must be ({}, {bits}), an LLR for each bit of each frame",
                path.display(),
                shape_text(reader.shape()),
                self.frames
            )));
        }
        self.priors = Some(reader);
        Ok(())
    }

    /// Makes each piece a batch of whole code blocks, each of so many `frames`.
    pub(super) fn cut_into_code_blocks(&mut self, frames: usize) -> Result<()> {
        if !self.frames.is_multiple_of(frames) {
            return Err(Failure::bad_input(format!(
                "y has {} frames, but must have a multiple of {frames}: each code block takes that many, and starts a new one",
                self.frames
            )));
        }
        self.piece_frames = frames * (16 * self.piece_frames / frames).clamp(1, 16);
        Ok(())
    }

    pub(super) fn frames(&self) -> usize {
        self.frames
    }

    pub(super) fn receive_antennas(&self) -> usize {
        self.y.shape()[2]
    }

    pub(super) fn pieces(&self) -> usize {
        self.frames.div_ceil(self.piece_frames)
    }

    pub(super) fn read(&mut self, piece: usize) -> Result<Piece> {
        let frames = piece * self.piece_frames..self.frames.min((piece + 1) * self.piece_frames);
        let extra = self.y.shape()[0] - self.frames;
        let words: Array3<_> = read(&mut self.y, frames.start..frames.end + extra)?;
        let h = match &mut self.h {
            Channel::EachFrame(reader) => read(reader, frames.clone())?.into_shared(),
            Channel::Shared(matrix) => matrix.clone(),
            Channel::WordBefore => words
                .slice(s![..-1, .., ..])
                .permuted_axes([0, 2, 1])
                .insert_axis(Axis(1))
                .to_shared(),
        };
        Ok(Piece {
            y: words.slice_move(s![extra.., .., ..]),
            h,
            priors: self
                .priors
                .as_mut()
                .map(|priors| read_priors(priors, frames.clone()))
                .transpose()?,
            noise_variances: self.noise.read(frames)?,
        })
    }
}

impl Noise {
    fn open(text: &str, frames: usize) -> Result<Self> {
        let path = Path::new(text);
        if text.parse::<f64>().is_ok() || !split_name(path).0.exists() {
            return match parse_number(text) {
                Ok(variance) if variance > 0.0 => Ok(Self::Shared(variance)),
                Ok(variance) => Err(Failure::bad_input(format!(
                    "--noise-var is {variance}, but {VARIANCE_RULE}"
                ))),
                Err(error) => Err(Failure::bad_input(format!(
                    "--noise-var: {error}, and no file has that name"
                ))),
            };
        }
        let (_, mut reader) = open(path, None, "noise_var")?;
        let axes: Vec<_> = reader
            .shape()
            .iter()
            .copied()
            .filter(|&length| length != 1)
            .collect();
        match axes[..] {
            [] => {
                reader.set_shape(vec![1]);
                Ok(Self::Shared(Self::EachFrame(reader).read(0..1)?[0]))
            }
            [length] if length == frames => {
                reader.set_shape(axes);
                Ok(Self::EachFrame(reader))
            }
            _ => Err(Failure::bad_input(format!(
                "{text}: the noise variance has shape {}, but must be one number or ({frames},), one for each frame",
                shape_text(reader.shape())
            ))),
        }
    }

    fn read(&mut self, frames: Range<usize>) -> Result<Array1<f64>> {
        let reader = match self {
            Self::Shared(variance) => return Ok(Array1::from_elem(frames.len(), *variance)),
            Self::EachFrame(reader) => reader,
        };
        let values: Array1<_> = read(reader, frames.clone())?;
        match values
            .iter()
            .zip(frames)
            .find(|(value, _)| value.re <= 0.0 || value.im != 0.0)
        {
            Some((value, frame)) => Err(Failure::bad_input(format!(
                "{}: the noise variance of frame {frame} is {}, but {VARIANCE_RULE}",
                reader.path().display(),
                if value.im == 0.0 {
                    value.re.to_string()
                } else {
                    value.to_string()
                }
            ))),
            None => Ok(values.mapv(|value| value.re)),
        }
    }
}

fn read_priors(reader: &mut ArrayReader, frames: Range<usize>) -> Result<Array2<f64>> {
    let values: Array2<_> = read(reader, frames)?;
    match values.iter().find(|value| value.im != 0.0) {
        Some(value) => Err(Failure::bad_input(format!(
            "{}: a prior is {value}, but LLRs are real",
            reader.path().display()
        ))),
        None => Ok(values.mapv(|value| value.re)),
    }
}

/// The variable that the user named, or else the one that is `usual`, with its name.
fn open(path: &Path, name: Option<&str>, usual: &str) -> Result<(String, ArrayReader)> {
    let (path, in_path) = split_name(path);
    let file = ArrayFile::open(path)?;
    let open = || {
        let name = match name.or(in_path) {
            Some(name) => name,
            None => file.choose(usual)?.name(),
        };
        Ok((name.to_owned(), file.reader(name)?))
    };
    open().map_err(|error| match (&error, usual) {
        (ArrayError::Choice { .. }, "y" | "H") => Failure::bad_input(format!(
            "{error}; choose one with --{}-name",
            usual.to_lowercase()
        )),
        (ArrayError::Choice { .. }, _) => {
            Failure::bad_input(format!("{error}; name one, as in {}:NAME", path.display()))
        }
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
