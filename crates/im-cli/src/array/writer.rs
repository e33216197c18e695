//! A matrix written a run of rows at a time, which takes its name only once it is whole.

use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use im_core::ndarray::ArrayView2;
use tempfile::NamedTempFile;

use super::{mat, npy};
use crate::destination;
use crate::failure::{Failure, Result};

/// What the matrix holds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Element {
    /// Stored as `uint8`.
    Bit,
    /// Stored as `float64`.
    Llr,
}

impl Element {
    pub(super) fn bytes(self) -> usize {
        match self {
            Self::Bit => 1,
            Self::Llr => 8,
        }
    }
}

#[derive(Clone, Copy)]
enum Format {
    Npy,
    Csv,
    Mat { data_offset: u64 },
}

pub(crate) struct RowWriter {
    path: PathBuf,
    file: BufWriter<NamedTempFile>,
    format: Format,
    element: Element,
    rows: usize,
    rows_written: usize,
}

impl RowWriter {
    /// The extension of `path` chooses the format.
    pub(crate) fn create(
        path: &Path,
        element: Element,
        rows: usize,
        columns: usize,
    ) -> Result<Self> {
        let refuse = |reason| Failure::bad_input(format!("{}: {reason}", path.display()));
        let (format, header) = match destination::extension(path).as_str() {
            "npy" => {
                let description = if element == Element::Bit {
                    "|u1"
                } else {
                    "<f8"
                };
                (Format::Npy, npy::header(description, rows, columns))
            }
            "csv" => (Format::Csv, Vec::new()),
            "mat" => {
                let header = mat::header(element, rows, columns).ok_or_else(|| {
                    refuse("the output is over the 2 GB of a .mat variable; write .npy")
                })?;
                let data_offset = header.len() as u64;
                (Format::Mat { data_offset }, header)
            }
            _ => return Err(refuse("the output's name must end in .npy, .mat or .csv")),
        };
        let mut file = BufWriter::new(destination::temporary_beside(path)?);
        (file.write_all(&header)).map_err(|error| Failure::write(path, error))?;
        Ok(Self {
            path: path.to_owned(),
            file,
            format,
            element,
            rows,
            rows_written: 0,
        })
    }

    pub(crate) fn write<T: Copy + Into<f64>>(&mut self, rows: ArrayView2<T>) -> Result<()> {
        (self.write_rows(rows)).map_err(|error| Failure::write(&self.path, error))?;
        self.rows_written += rows.nrows();
        Ok(())
    }

    fn write_rows<T: Copy + Into<f64>>(&mut self, rows: ArrayView2<T>) -> io::Result<()> {
        match self.format {
            Format::Npy => self.write_binary(rows.iter()),
            Format::Csv => rows.rows().into_iter().try_for_each(|row| {
                let fields: Vec<String> =
                    row.iter().map(|&value| value.into().to_string()).collect();
                writeln!(self.file, "{}", fields.join(","))
            }),
            Format::Mat { data_offset } => {
                for (index, column) in rows.columns().into_iter().enumerate() {
                    let start = (index * self.rows + self.rows_written) * self.element.bytes();
                    self.file
                        .seek(SeekFrom::Start(data_offset + start as u64))?;
                    self.write_binary(column.iter())?;
                }
                Ok(())
            }
        }
    }

    fn write_binary<'a, T: Copy + Into<f64> + 'a>(
        &mut self,
        values: impl Iterator<Item = &'a T>,
    ) -> io::Result<()> {
        let mut values = values.map(|&value| value.into());
        match self.element {
            Element::Bit => values.try_for_each(|bit| self.file.write_all(&[bit as u8])),
            Element::Llr => values.try_for_each(|llr| self.file.write_all(&llr.to_le_bytes())),
        }
    }

    /// Puts the file in its place. A writer that is dropped instead leaves nothing behind.
    pub(crate) fn finish(self) -> Result<()> {
        debug_assert_eq!(self.rows_written, self.rows);
        let close = || {
            let file = self.file.into_inner()?;
            if let Format::Mat { .. } = self.format {
                let length = file.as_file().metadata()?.len();
                file.as_file().set_len(length.next_multiple_of(8))?;
            }
            file.as_file().sync_all()?;
            file.persist(destination::resolved(&self.path))?;
            Ok(())
        };
        close().map_err(|error| Failure::write(&self.path, error))
    }
}
