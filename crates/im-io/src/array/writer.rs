//! A matrix written a run of rows at a time, which takes its name only once it is whole.

use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use ndarray::ArrayView2;

use super::formats::{mat5, npy};
use super::scalar::Element;
use crate::output::{Draft, WriteError};

#[derive(Clone, Copy, Debug)]
enum Format {
    Npy,
    Csv,
    Mat { data_offset: u64 },
}

/// Writes a real matrix to a `.npy`, `.mat` or `.csv` file, in memory that does not grow with its
/// rows. See the [module](super) for an example.
#[derive(Debug)]
pub struct RowWriter {
    file: Draft,
    format: Format,
    element: Element,
    rows: usize,
    columns: usize,
    rows_written: usize,
}

impl RowWriter {
    /// Begins the file. The extension of `path` chooses the format, and `name` is the variable's
    /// in a `.mat` file.
    ///
    /// # Errors
    /// If the extension is another, the format cannot hold the matrix, or no file can be made there.
    pub fn create(
        path: impl AsRef<Path>,
        name: &str,
        element: Element,
        rows: usize,
        columns: usize,
    ) -> Result<Self, WriteError> {
        let path = path.as_ref();
        let refuse = |reason: &str| WriteError::unusable(path, reason);
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let (format, header) = match extension.to_str() {
            Some("npy") => {
                let description = match element {
                    Element::Uint8 => "|u1",
                    Element::Float64 => "<f8",
                };
                (Format::Npy, npy::header(description, &[rows, columns]))
            }
            Some("csv") => (Format::Csv, Vec::new()),
            Some("mat") if !mat5::write::is_name(name) => {
                return Err(refuse(&format!(
                    "{name:?} is no name for a variable: use a letter and up to 62 letters, digits or underscores"
                )));
            }
            Some("mat") => {
                let array = mat5::write::array_header(name, element, &[rows, columns]).ok_or_else(
                    || refuse("the output is over the 2 GB of a .mat variable; write .npy"),
                )?;
                let header = [mat5::write::file_header(), array].concat();
                let data_offset = header.len() as u64;
                (Format::Mat { data_offset }, header)
            }
            _ => return Err(refuse("the output's name must end in .npy, .mat or .csv")),
        };
        let mut file = Draft::new(path)?;
        (file.write_all(&header)).map_err(|cause| file.failure(cause))?;
        Ok(Self {
            file,
            format,
            element,
            rows,
            columns,
            rows_written: 0,
        })
    }

    /// Adds the next rows.
    ///
    /// # Errors
    /// If the disk fails or is full.
    ///
    /// # Panics
    /// If they do not fit the matrix.
    pub fn write<T: Copy + Into<f64>>(&mut self, rows: ArrayView2<T>) -> Result<(), WriteError> {
        assert!(
            rows.ncols() == self.columns && rows.nrows() <= self.rows - self.rows_written,
            "{:?} does not fit what is left of the matrix",
            rows.dim()
        );
        (self.write_rows(rows)).map_err(|cause| self.file.failure(cause))?;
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
            Element::Uint8 => values.try_for_each(|value| self.file.write_all(&[value as u8])),
            Element::Float64 => {
                values.try_for_each(|value| self.file.write_all(&value.to_le_bytes()))
            }
        }
    }

    /// Puts the file in its place. A writer that is dropped instead leaves nothing behind.
    ///
    /// # Errors
    /// If the disk fails or is full.
    ///
    /// # Panics
    /// If rows are missing.
    pub fn finish(mut self) -> Result<(), WriteError> {
        assert_eq!(self.rows_written, self.rows, "rows are missing");
        if let Format::Mat { .. } = self.format {
            let mut pad = || {
                let length = self.file.seek(SeekFrom::End(0))?;
                (self.file).write_all(&[0; 8][..(length.next_multiple_of(8) - length) as usize])
            };
            pad().map_err(|cause| self.file.failure(cause))?;
        }
        self.file.commit()
    }
}
