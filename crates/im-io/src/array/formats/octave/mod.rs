//! The text that Octave's `save` writes when it is given no format: for each variable the lines
//! `# name:` and `# type:`, its sizes, and its numbers or the variables within it.

pub(super) mod range;
mod scanner;

use std::fs::File;

use crate::array::error::Defect;
use crate::array::stored::{Scratch, Stored, byte_count};
use crate::array::variable::{self, Listing, MAX_AXES, MAX_DEPTH, field_name};
use scanner::Scanner;

/// The most entries that a diagonal matrix is filled up to.
const MAX_DIAGONAL_ENTRIES: u64 = 1 << 24;

/// The first line is the user's to change, so the first variable tells.
pub(super) fn is_start(start: &[u8]) -> bool {
    let text = String::from_utf8_lossy(start);
    let mut lines = (text.lines().take_while(|line| line.starts_with('#')))
        .skip_while(|line| !line.starts_with("# name: "));
    lines
        .nth(1)
        .is_some_and(|line| line.starts_with("# type: "))
}

/// What Octave's name for a type means.
#[derive(PartialEq)]
pub(super) enum Type {
    Numbers,
    Range,
    Struct,
    /// In words that follow "it is".
    Other(&'static str),
}

impl Type {
    pub(super) fn named(name: &str) -> Self {
        match name {
            "scalar struct" => Self::Struct,
            "range" | "double_range" => Self::Range,
            "struct" => Self::Other(variable::STRUCT_ARRAY),
            "cell" => Self::Other(variable::CELL),
            "permutation matrix" => Self::Other("a permutation matrix; save full(x)"),
            _ if name.starts_with("sparse") => Self::Other(variable::SPARSE),
            _ if name.ends_with("string") => Self::Other(variable::TEXT),
            _ if ["scalar", "matrix", "bool"]
                .iter()
                .any(|end| name.ends_with(end)) =>
            {
                Self::Numbers
            }
            _ => Self::Other(variable::OBJECT),
        }
    }
}

pub(super) fn list(file: File) -> Result<Listing, Defect> {
    let mut scanner = Scanner::new(file, 0)?;
    let mut listing = Listing::matlab();
    while let Some(name) = next_name(&mut scanner)? {
        listing.begin(&name)?;
        visit(&mut scanner, &mut listing, &name, 0)?;
    }
    Ok(listing)
}

fn next_name(scanner: &mut Scanner) -> Result<Option<String>, Defect> {
    while scanner.peek()?.is_some() {
        if let Some(name) = scanner.keyword("name")? {
            return Ok(Some(name));
        }
        scanner.skip_line()?;
    }
    Ok(None)
}

/// Lists the variable whose name has just been read.
fn visit(
    scanner: &mut Scanner,
    listing: &mut Listing,
    name: &str,
    depth: usize,
) -> Result<(), Defect> {
    if depth > 4 * MAX_DEPTH {
        return Err(Defect::Contents(format!(
            "a variable is {}",
            variable::TOO_DEEP
        )));
    }
    let kind = (scanner.keyword("type")?)
        .ok_or_else(|| Defect::damaged(format!("{name:?} has no type")))?;
    let kind = kind.trim_start_matches("global ");
    // The result of `find` wraps an ordinary matrix.
    if kind == "lazy_index" {
        next_name(scanner)?;
        return visit(scanner, listing, name, depth + 1);
    }
    let (shape, column_major) = read_shape(scanner)?;
    let meaning = Type::named(kind);
    let members = match meaning {
        Type::Numbers => {
            let numbers = Numbers {
                start: scanner.position()?,
                shape: shape.clone().unwrap_or(vec![1, 1]),
                column_major,
                is_complex: kind.contains("complex"),
                is_single: kind.contains("float"),
                is_diagonal: kind.contains("diagonal"),
            };
            return listing.add(name, numbers.shape.clone(), move |file| {
                numbers.unpack(file)
            });
        }
        Type::Range => {
            // The line "# base, limit, increment".
            scanner.skip_line()?;
            let ends = [scanner.number()?, scanner.number()?, scanner.number()?];
            return range::add(listing, name, ends);
        }
        Type::Other(variable::TEXT) => {
            skip_text(scanner, shape)?;
            0
        }
        Type::Other(variable::CELL) => entries(shape)?,
        _ => count_members(scanner)?,
    };
    for _ in 0..members {
        let field = field_name(name, &next_name(scanner)?.ok_or(Defect::Truncated)?);
        match meaning {
            Type::Struct => visit(scanner, listing, &field, depth + 1)?,
            _ => visit(scanner, &mut Listing::default(), "", depth + 1)?,
        }
    }
    match meaning {
        Type::Other(what) => listing.leave_out(name, what),
        _ => Ok(()),
    }
}

/// The shape, if one is given, and whether the numbers go column by column.
fn read_shape(scanner: &mut Scanner) -> Result<(Option<Vec<usize>>, bool), Defect> {
    if let Some(axes) = scanner.count("ndims")? {
        let shape: Result<_, _> = (0..axes.min(MAX_AXES + 1))
            .map(|_| scanner.number())
            .collect();
        return Ok((Some(shape?), true));
    }
    match (scanner.count("rows")?, scanner.count("columns")?) {
        (Some(rows), Some(columns)) => Ok((Some(vec![rows, columns]), false)),
        (None, None) => Ok((None, false)),
        _ => Err(Defect::damaged("a matrix lacks its rows or its columns")),
    }
}

fn entries(shape: Option<Vec<usize>>) -> Result<u64, Defect> {
    byte_count(&shape.unwrap_or_default(), 1).ok_or(Defect::Truncated)
}

/// Text is passed by its length, for it may hold anything, `# name:` too.
fn skip_text(scanner: &mut Scanner, shape: Option<Vec<usize>>) -> Result<(), Defect> {
    if shape.is_some() {
        scanner.skip_line()?;
        return scanner.skip_bytes(entries(shape)?);
    }
    scanner.count("elements")?;
    while let Some(length) = scanner.count("length")? {
        scanner.skip_bytes(length as u64)?;
    }
    Ok(())
}

/// The fields of a struct or an object, or the variables that a function has captured.
fn count_members(scanner: &mut Scanner) -> Result<u64, Defect> {
    while scanner.peek()?.is_some() && !scanner.is_at("name")? {
        if let Some(members) = scanner.count("length")? {
            return Ok(members as u64);
        }
        scanner.skip_line()?;
    }
    Ok(0)
}

/// A numeric variable's text.
struct Numbers {
    start: u64,
    shape: Vec<usize>,
    column_major: bool,
    is_complex: bool,
    is_single: bool,
    /// Only the diagonal is written.
    is_diagonal: bool,
}

impl Numbers {
    fn unpack(&self, file: File) -> Result<Stored, Defect> {
        let mut scanner = Scanner::new(file, self.start)?;
        let mut scratch = Scratch::new()?;
        let parts = if self.is_complex { 2 } else { 1 };
        let total = self.shape.iter().product::<usize>() as u64;
        let (written, stride) = match self.shape[..] {
            [rows, columns] if self.is_diagonal && total > 0 => {
                if total > MAX_DIAGONAL_ENTRIES {
                    return Err(Defect::contents(
                        "a diagonal matrix is very large; save full(x)",
                    ));
                }
                // What lies before the last number and is not written reads as zero.
                scratch.write_at(8 * (parts * total - 1), &[0; 8])?;
                (rows.min(columns) as u64, columns as u64 + 1)
            }
            _ => (total, 1),
        };
        for entry in 0..written {
            for part in 0..parts {
                let value: f64 = match self.is_single {
                    true => scanner.number::<f32>()?.into(),
                    false => scanner.number()?,
                };
                scratch.write_at(8 * (parts * entry * stride + part), &value.to_le_bytes())?;
            }
        }
        if !scanner.is_past_numbers()? {
            return Err(Defect::damaged("a matrix has more numbers than its shape"));
        }
        Stored::doubles(scratch, self.is_complex, self.column_major)
    }
}
