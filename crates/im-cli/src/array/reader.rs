//! Frames out of a stored array, in memory that does not grow with their number.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use im_core::Complex64;
use im_core::ndarray::{Array, ArrayD, Dimension, ShapeBuilder};

use super::scalar::Scalar;
use super::{Defect, mat, npy};
use crate::failure::{Failure, Result};

/// Which variable of a MATLAB file is wanted.
#[derive(Clone, Copy)]
pub(crate) struct Variable<'a> {
    /// The name that the user gave.
    pub(crate) name: Option<&'a str>,
    /// `y` or `h`: the flag's name, and the variable's by default, in either case.
    pub(crate) role: &'a str,
}

/// A run of real numbers in a file.
#[derive(Clone, Copy)]
pub(super) struct Plane {
    pub(super) offset: u64,
    pub(super) scalar: Scalar,
}

#[derive(Clone, Copy)]
pub(super) enum Parts {
    Real(Plane),
    /// Real and imaginary parts in turn, as NumPy stores them.
    Interleaved(Plane),
    /// All real parts and then all imaginary parts, as MATLAB stores them.
    Split(Plane, Plane),
}

/// Where an array's numbers are. The file is known to be long enough for them.
pub(super) struct Stored {
    pub(super) file: File,
    pub(super) shape: Vec<usize>,
    pub(super) column_major: bool,
    pub(super) parts: Parts,
}

pub(crate) struct ArrayReader {
    path: PathBuf,
    source: Source,
    shape: Vec<usize>,
    column_major: bool,
    parts: Parts,
    is_matlab: bool,
}

impl ArrayReader {
    /// Reads the header. The format is told from the contents, not from the name.
    pub(crate) fn open(path: &Path, variable: Variable) -> Result<Self> {
        let (stored, is_matlab) = locate(path, variable).map_err(|defect| failure(path, defect))?;
        Ok(Self {
            path: path.to_owned(),
            source: Source {
                reader: BufReader::new(stored.file),
                position: None,
                bytes: Vec::new(),
            },
            shape: stored.shape,
            column_major: stored.column_major,
            parts: stored.parts,
            is_matlab,
        })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// Whether the array has this shape. MATLAB drops trailing dimensions of length 1.
    pub(crate) fn has_shape(&self, wanted: &[usize]) -> bool {
        match wanted.strip_prefix(&self.shape[..]) {
            Some(rest) => rest.is_empty() || (self.is_matlab && rest.iter().all(|&n| n == 1)),
            None => false,
        }
    }

    /// Views the array with axes of length 1 added, which moves no number in either order.
    pub(crate) fn set_shape(&mut self, shape: Vec<usize>) {
        debug_assert!(
            (shape.iter().filter(|&&n| n != 1)).eq(self.shape.iter().filter(|&&n| n != 1))
        );
        self.shape = shape;
    }

    /// The given part of the first axis, in row-major order. NaN and infinite entries are refused.
    pub(crate) fn read<D: Dimension>(
        &mut self,
        frames: Range<usize>,
    ) -> Result<Array<Complex64, D>> {
        let entries: usize = self.shape[1..].iter().product();
        let total = self.shape[0];
        let runs: Box<dyn Iterator<Item = Range<usize>>> = if self.column_major
            && frames.len() < total
        {
            Box::new(
                (0..entries).map(|entry| entry * total + frames.start..entry * total + frames.end),
            )
        } else {
            Box::new(std::iter::once(
                frames.start * entries..frames.end * entries,
            ))
        };
        let values = (self.values(runs, frames.len() * entries))
            .map_err(|error| failure(&self.path, error.into()))?;

        let mut shape = self.shape.clone();
        shape[0] = frames.len();
        let array = ArrayD::from_shape_vec(shape.set_f(self.column_major), values)
            .expect("the runs hold one value for each entry");
        if !array.iter().all(|value| value.is_finite()) {
            return Err(self.not_finite(&array, frames.start));
        }
        let array = array
            .into_dimensionality()
            .expect("the caller has set the shape");
        Ok(match array.is_standard_layout() {
            true => array,
            false => array.as_standard_layout().into_owned(),
        })
    }

    fn values(
        &mut self,
        runs: impl Iterator<Item = Range<usize>>,
        count: usize,
    ) -> std::io::Result<Vec<Complex64>> {
        let mut values = Vec::with_capacity(count);
        let (mut first, mut second) = (Vec::new(), Vec::new());
        for run in runs {
            match self.parts {
                Parts::Real(plane) => {
                    self.source.read(plane, run, &mut first)?;
                    values.extend(first.iter().map(Complex64::from));
                }
                Parts::Interleaved(plane) => {
                    self.source
                        .read(plane, 2 * run.start..2 * run.end, &mut first)?;
                    values.extend(
                        first
                            .as_chunks()
                            .0
                            .iter()
                            .map(|&[re, im]| Complex64::new(re, im)),
                    );
                }
                Parts::Split(real, imaginary) => {
                    self.source.read(real, run.clone(), &mut first)?;
                    self.source.read(imaginary, run, &mut second)?;
                    values.extend(
                        first
                            .iter()
                            .zip(&second)
                            .map(|(&re, &im)| Complex64::new(re, im)),
                    );
                }
            }
        }
        Ok(values)
    }

    fn not_finite(&self, array: &ArrayD<Complex64>, first_frame: usize) -> Failure {
        let (index, value) = (array.indexed_iter().find(|(_, value)| !value.is_finite()))
            .expect("the caller saw one");
        Failure::bad_input(format!(
            "{}: a value in frame {}, counting from 0, is {}; every value must be finite, so \
             drop or repair that frame",
            self.path.display(),
            first_frame + index[0],
            if value.is_nan() { "NaN" } else { "infinite" }
        ))
    }
}

/// A buffered file that keeps its buffer over short jumps.
struct Source {
    reader: BufReader<File>,
    position: Option<u64>,
    bytes: Vec<u8>,
}

impl Source {
    fn read(
        &mut self,
        plane: Plane,
        run: Range<usize>,
        numbers: &mut Vec<f64>,
    ) -> std::io::Result<()> {
        let start = plane.offset + run.start as u64 * plane.scalar.bytes() as u64;
        match self.position.take() {
            Some(position) => self.reader.seek_relative(start as i64 - position as i64)?,
            None => _ = self.reader.seek(SeekFrom::Start(start))?,
        }
        self.bytes.resize(run.len() * plane.scalar.bytes(), 0);
        self.reader.read_exact(&mut self.bytes)?;
        self.position = Some(start + self.bytes.len() as u64);
        numbers.clear();
        plane.scalar.decode(&self.bytes, numbers);
        Ok(())
    }
}

fn failure(path: &Path, defect: Defect) -> Failure {
    let message = format!("{}: {defect}", path.display());
    match defect {
        Defect::Scratch(_) => Failure::Other(message),
        _ => Failure::BadInput(message),
    }
}

/// The array, and whether it is MATLAB's.
fn locate(path: &Path, variable: Variable) -> Result<(Stored, bool), Defect> {
    // Checked before opening, which would wait for ever on a pipe with no writer.
    if !path.metadata()?.is_file() {
        return Err(Defect::contents(
            "this is a folder or a pipe; give a .npy or .mat file",
        ));
    }
    let mut file = File::open(path)?;
    let mut start = Vec::new();
    (&mut file)
        .take(mat::HEADER_BYTES as u64)
        .read_to_end(&mut start)?;
    file.rewind()?;
    if start.starts_with(npy::MAGIC) {
        if variable.name.is_some() {
            let flag = variable.role;
            return Err(Defect::contents(format!(
                "a .npy file has no named variables; drop --{flag}-name"
            )));
        }
        return Ok((npy::locate(file)?, false));
    }
    if let Some(order) = mat::byte_order(&start)? {
        return Ok((mat::locate(file, order, variable)?, true));
    }
    let is_start_of = |magic: &[u8]| {
        start.len() < mat::HEADER_BYTES && start.iter().zip(magic).all(|(a, b)| a == b)
    };
    Err(match &start[..] {
        [b'P', b'K', ..] => Defect::contents(
            "this is a zip or .npz archive; unzip it, or write each array with numpy.save",
        ),
        _ if is_start_of(npy::MAGIC) || is_start_of(b"MATLAB") => Defect::Truncated,
        _ => Defect::contents(
            "this is neither a NumPy .npy file nor a MATLAB level 5 .mat file; write it with \
             numpy.save, or in MATLAB or Octave with save -v7",
        ),
    })
}
