//! Which columns of a table hold a constellation's points and labels.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use crate::text::name::Name;
use crate::text::number::{complex, is_number, real};
use crate::text::table::{Notes, Row, Table};
use crate::text::{TextError, labels};

const WAY_OUT: &str = "write a point a line, as re, im or as 1-1j, and then its label if it has one, \
                       or name the columns re, im and label";

pub(super) fn is_complex(cell: &str) -> bool {
    cell.ends_with(['i', 'j']) && complex(cell).is_some()
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Real,
    Imaginary,
    Magnitude,
    Phase,
    Label,
}

impl Meaning {
    pub(super) fn of(name: &Name) -> Option<Self> {
        let words = &name.words;
        // `i` and `q` are parts only alone or as in `I component`, and `x` as in `Re(x)` is not.
        let is_short = |letters: &[&str]| {
            words.iter().count() <= 2
                && words
                    .iter()
                    .next()
                    .is_some_and(|first| letters.contains(&first))
        };
        if words.iter().count() > 4 {
            None
        } else if words.has(&["re", "real"]) || words.has_stem(&["inphase"]) {
            Some(Self::Real)
        } else if words.has(&["im", "imag", "imaginary", "quadrature"]) {
            Some(Self::Imaginary)
        } else if words.has(&[
            "magnitude",
            "mag",
            "abs",
            "amplitude",
            "amp",
            "radius",
            "modulus",
        ]) || is_short(&["r", "rho"])
        {
            Some(Self::Magnitude)
        } else if words.has(&[
            "phase", "angle", "ang", "arg", "theta", "phi", "deg", "degrees", "rad", "radians",
        ]) {
            Some(Self::Phase)
        } else if words.has(&["label", "labels", "bits", "binary", "gray"]) {
            Some(Self::Label)
        } else if is_short(&["i"]) || words.is(&["x"]) {
            Some(Self::Real)
        } else {
            (is_short(&["q"]) || words.is(&["y"])).then_some(Self::Imaginary)
        }
    }
}

/// The columns that hold a point.
#[derive(Clone, Copy)]
pub(super) enum Form {
    Whole(usize),
    Parts(usize, usize),
    /// The magnitude, the phase, and whether that is in degrees.
    Polar(usize, usize, bool),
}

impl Form {
    pub(super) fn point(self, table: &Table, row: &Row) -> Result<Complex64, TextError> {
        let real = |column| table.real(row, row.cell(column));
        match self {
            Self::Whole(column) => table.complex(row, row.cell(column)),
            Self::Parts(re, im) => Ok(Complex64::new(real(re)?, real(im)?)),
            Self::Polar(magnitude, phase, in_degrees) => {
                let angle = if in_degrees {
                    real(phase)? % 360.0 / 180.0 * PI
                } else {
                    real(phase)?
                };
                let (sine, cosine) = libm::sincos(angle);
                Ok(real(magnitude)? * Complex64::new(cosine, sine))
            }
        }
    }

    fn polar(table: &Table, magnitude: usize, phase: usize) -> Result<Self, TextError> {
        let name = table.name(phase);
        let says_degrees = name.words.has_stem(&["deg"]) || name.text().contains('\u{B0}');
        let says_radians = name.words.has_stem(&["rad"]);
        let is_scaled = name.words.has(&["pi"])
            || name.text().contains('\u{3C0}')
            || table.name(magnitude).words.has_decibels();
        let passes_a_turn =
            (table.cells(phase).filter_map(real)).any(|angle| angle.abs() > 2.0 * TAU);
        if is_scaled || !(says_degrees || says_radians || passes_a_turn) {
            return Err(table.error(format!(
                "the unit of {} or {} is not clear; give linear magnitudes, and name the phases phase_deg or phase_rad",
                table.title(magnitude),
                table.title(phase)
            )));
        }
        Ok(Self::Polar(magnitude, phase, says_degrees || !says_radians))
    }

    pub(super) fn has(self, column: usize) -> bool {
        match self {
            Self::Whole(only) => only == column,
            Self::Parts(a, b) | Self::Polar(a, b, _) => a == column || b == column,
        }
    }
}

pub(super) struct Columns {
    pub(super) form: Form,
    pub(super) label: Option<usize>,
}

impl Columns {
    pub(super) fn of(table: &Table, notes: &mut Notes) -> Result<Self, TextError> {
        let width = table.few_columns()?;
        let meanings: Vec<_> = (0..width)
            .map(|column| Meaning::of(table.name(column)))
            .collect();
        let named = |meaning| {
            let mut columns = (0..width).filter(|&column| meanings[column] == Some(meaning));
            match (columns.next(), columns.next()) {
                (Some(one), Some(other))
                    if meaning != Meaning::Label
                        || labels::read(table, one).ok() != labels::read(table, other).ok() =>
                {
                    Err(table.error(format!(
                        "{} and {} name the same thing; keep one of them",
                        table.title(one),
                        table.title(other)
                    )))
                }
                (only, _) => Ok(only),
            }
        };
        let label = named(Meaning::Label)?;
        let has_index = table.has_index();
        // The columns that the header leaves open.
        let open: Vec<usize> = (usize::from(has_index)..width)
            .filter(|&column| meanings[column].is_none())
            .collect();
        let complexes: Vec<usize> = (0..width)
            .filter(|&column| table.cells(column).any(is_complex))
            .collect();
        let polar = named(Meaning::Magnitude)?.zip(named(Meaning::Phase)?);
        let form = match (
            named(Meaning::Real)?,
            named(Meaning::Imaginary)?,
            polar,
            &complexes[..],
        ) {
            (Some(re), Some(im), _, _) => Form::Parts(re, im),
            (_, _, _, &[column]) => Form::Whole(column),
            (_, _, Some((magnitude, phase)), _) => Form::polar(table, magnitude, phase)?,
            (Some(re), None, None, [])
                if open
                    .iter()
                    .all(|&column| labels::read(table, column).is_ok()) =>
            {
                Form::Whole(re)
            }
            (None, None, None, []) if named(Meaning::Phase)?.is_none() => {
                match named(Meaning::Magnitude)? {
                    // Amplitudes alone are the levels of PAM.
                    Some(column) if open.is_empty() => Form::Whole(column),
                    Some(_) => return Err(unclear(table)),
                    None => Self::unnamed(table, &open, label.is_some(), notes)?,
                }
            }
            _ => return Err(unclear(table)),
        };

        let others: Vec<usize> = open
            .into_iter()
            .filter(|&column| !form.has(column))
            .collect();
        if label.is_some() {
            return Ok(Self { form, label });
        }
        let is_bit = |&column: &usize| table.cells(column).all(|cell| matches!(cell, "0" | "1"));
        let reorders =
            |&column: &usize| labels::read(table, column).is_ok_and(|labels| !labels.is_sorted());
        let last = others.last().copied().filter(|&column| column + 1 == width);
        let is_unnamed = |column: usize| table.name(column).is_default();
        let label = match (last, &others[..]) {
            (_, [_, _, ..])
                if others.iter().filter(|column| is_bit(column)).count() > 1
                    && table.rows.len() > 2 =>
            {
                return Err(table.error(
                    "the bits stand in several columns; join them in one named label, like 01",
                ));
            }
            (Some(last), _)
                if is_unnamed(last) && table.cells(last).all(is_number)
                    || labels::read(table, last).is_ok() =>
            {
                Some(last)
            }
            // pandas' index is out of order after sorting, and then need not be the labels.
            (_, &[first, ..])
                if reorders(&first)
                    && (table.names.is_empty() || !table.name(first).is_index()) =>
            {
                Some(first)
            }
            _ => None,
        };
        match others
            .iter()
            .filter(|&&column| Some(column) != label)
            .find(|column| reorders(column))
        {
            Some(&column) => Err(table.error(format!(
                "{} could be the labels; name it label, or take it out",
                table.title(column)
            ))),
            None if table.names.is_empty()
                && others.iter().any(|&column| {
                    Some(column) != label
                        && !table.counts_rows(column)
                        && labels::read(table, column).is_err()
                }) =>
            {
                Err(unclear(table))
            }
            None => Ok(Self { form, label }),
        }
    }

    /// Real numbers under no names that say what they are: `re`, `re, im` or `re, im, label`.
    fn unnamed(
        table: &Table,
        columns: &[usize],
        has_label: bool,
        notes: &mut Notes,
    ) -> Result<Form, TextError> {
        let is_label = |column| labels::read(table, column).is_ok();
        // Two points with parts of 0 and 1 are too likely to be anything else.
        let numbers_rows = |column| {
            (is_label(column) || table.counts_rows(column))
                && (table.rows.len() > 2 || columns.len() > 2 && !is_label(columns[2]))
        };
        let (re, im) = match *columns {
            [only] => return Ok(Form::Whole(only)),
            [first, second]
                if numbers_rows(first)
                    || !has_label && table.rows.len() > 2 && is_label(second) =>
            {
                let column = if numbers_rows(first) { first } else { second };
                return Err(table.error(format!(
                    "{} could number the points or be a part of them; name the columns re and im, or re and label",
                    table.title(column)
                )));
            }
            [re, im] => (re, im),
            [first, re, im] if numbers_rows(first) && !is_label(im) => (re, im),
            [re, im, _] if !numbers_rows(re) && !has_label => (re, im),
            [first, re, im, last] if table.counts_rows(first) && is_label(last) && !has_label => {
                (re, im)
            }
            _ => return Err(unclear(table)),
        };
        let values = |column| table.cells(column).filter_map(real);
        if table.rows.len() > 1
            && values(re).all(|value| value > 0.0)
            && values(im).any(|value| value != 0.0)
        {
            let doubt = "every real part is positive; name the columns re and im, or if they are polar, magnitude and phase_deg or phase_rad";
            let largest = |column| values(column).map(f64::abs).fold(0.0, f64::max);
            // Such imaginary parts are more likely degrees.
            if largest(im) >= 90.0 && largest(im) > 2.0 * largest(re) {
                return Err(table.error(doubt));
            }
            notes.warn(doubt);
        }
        Ok(Form::Parts(re, im))
    }
}

fn unclear(table: &Table) -> TextError {
    table.error(format!(
        "cannot read rows of {} values as points; {WAY_OUT}",
        table.widest()
    ))
}
