//! Frames out of a stored array, in memory that does not grow with their number.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use ndarray::{ArrayD, ShapeBuilder};
use num_complex::Complex64;

use super::error::{ArrayError, Defect};
use super::stored::{Parts, Plane, Stored};

/// Numbers that are decoded at once.
const BATCH: usize = 1 << 16;

/// One array, read a run of its first axis at a time. [`ArrayFile`](super::ArrayFile) makes it.
#[derive(Debug)]
pub struct ArrayReader {
    path: PathBuf,
    file: BufferedFile,
    shape: Vec<usize>,
    column_major: bool,
    parts: Parts,
    is_matlab: bool,
}

impl ArrayReader {
    pub(super) fn new(path: PathBuf, stored: Stored, shape: Vec<usize>, is_matlab: bool) -> Self {
        Self {
            path,
            file: BufferedFile {
                reader: BufReader::new(stored.file),
                position: None,
                bytes: Vec::new(),
            },
            shape,
            column_major: stored.column_major,
            parts: stored.parts,
            is_matlab,
        }
    }

    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The lengths of the axes.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// Whether the array has this shape. MATLAB drops trailing axes of length 1.
    pub fn has_shape(&self, wanted: &[usize]) -> bool {
        match wanted.strip_prefix(&self.shape[..]) {
            Some(rest) => rest.is_empty() || (self.is_matlab && rest.iter().all(|&n| n == 1)),
            None => false,
        }
    }

    /// The shape without the axes that the format may have added. MATLAB has no array of one axis,
    /// so a row or a column there may have been a plain list.
    pub fn certain_shape(&self) -> &[usize] {
        match &self.shape[..] {
            [1, 1] if self.is_matlab => &[],
            [1, length] | [length, 1] if self.is_matlab => std::slice::from_ref(length),
            shape => shape,
        }
    }

    /// Views the array with axes of length 1 added or removed, which moves no number.
    ///
    /// # Panics
    /// If the shapes differ in any other way.
    pub fn set_shape(&mut self, shape: Vec<usize>) {
        assert!(
            (shape.iter().filter(|&&n| n != 1)).eq(self.shape.iter().filter(|&&n| n != 1)),
            "{:?} cannot be viewed as {shape:?}",
            self.shape
        );
        self.shape = shape;
    }

    /// The given part of the first axis, in row-major order.
    ///
    /// # Errors
    /// If an entry is NaN or infinite, or the file cannot be read.
    ///
    /// # Panics
    /// If the array has no such frames.
    pub fn read(&mut self, frames: Range<usize>) -> Result<ArrayD<Complex64>, ArrayError> {
        assert!(
            (self.shape.first()).is_some_and(|&total| frames.start.max(frames.end) <= total),
            "{:?} has no frames {frames:?}",
            self.shape
        );
        let (total, entries) = (self.shape[0], self.shape[1..].iter().product::<usize>());
        let shape = [&[frames.len()], &self.shape[1..]].concat();
        let array = if self.column_major && frames.len() < total {
            let run = |entry| entry * total + frames.start..entry * total + frames.end;
            self.array(shape, (0..entries).map(run))?
        } else {
            let run = frames.start * entries..frames.end * entries;
            self.array(shape, std::iter::once(run))?
        };
        if array.iter().all(|value| value.is_finite()) {
            return Ok(array);
        }
        let (index, value) = (array.indexed_iter().find(|(_, value)| !value.is_finite()))
            .expect("one was just seen");
        let reason = format!(
            "a value in frame {}, counting from 0, is {}; every value must be finite, so drop or \
             repair that frame",
            frames.start + index[0],
            if value.is_nan() { "NaN" } else { "infinite" }
        );
        Err(Defect::Contents(reason).of(&self.path))
    }

    pub(super) fn whole(mut self) -> Result<ArrayD<Complex64>, ArrayError> {
        let run = 0..self.shape.iter().product();
        self.array(self.shape.clone(), std::iter::once(run))
    }

    fn array(
        &mut self,
        shape: Vec<usize>,
        runs: impl Iterator<Item = Range<usize>>,
    ) -> Result<ArrayD<Complex64>, ArrayError> {
        let batches = runs.flat_map(|run| {
            (run.clone().step_by(BATCH)).map(move |start| start..run.end.min(start + BATCH))
        });
        let values = (self.values(batches, shape.iter().product()))
            .map_err(|error| Defect::from(error).of(&self.path))?;
        let array = ArrayD::from_shape_vec(shape.set_f(self.column_major), values)
            .expect("the runs hold one value for each entry");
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
                    self.file.read(plane, run, &mut first)?;
                    values.extend(first.iter().map(Complex64::from));
                }
                Parts::Interleaved(plane) => {
                    self.file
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
                    self.file.read(real, run.clone(), &mut first)?;
                    self.file.read(imaginary, run, &mut second)?;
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
}

/// A buffered file that keeps its buffer over short jumps.
#[derive(Debug)]
struct BufferedFile {
    reader: BufReader<File>,
    position: Option<u64>,
    bytes: Vec<u8>,
}

impl BufferedFile {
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
