//! BER tables whose columns have no names.

use super::choice::{Chosen, ColumnChoice};
use super::plan::Refusal;
use super::role::{self, Level};
use super::values::Values;
use crate::text::TextError;
use crate::text::name::Words;
use crate::text::number::{is_missing, is_words, real, without_decibels};
use crate::text::table::{Notes, Table, is_title};

const WAY_OUT: &str = "give them a header like snr_db,ber, or name them by number with --snr-column or --ebn0-column and --ber-column";

/// Turns a table whose first row is the SNRs, as `numpy.savetxt(file, (snr, ber))` writes it.
pub(super) fn orient(
    table: &mut Table,
    choice: &ColumnChoice,
    notes: &mut Notes,
) -> Result<(), TextError> {
    let are_named = table.cells(0).skip(1).all(is_words) && real(table.rows[0].cell(0)).is_none();
    let numbers = |row: usize| -> Option<Vec<f64>> {
        let cells = table.rows.get(row)?.cells().skip(usize::from(are_named));
        cells
            .map(|cell| {
                if is_missing(cell) {
                    Some(f64::NAN)
                } else {
                    real(without_decibels(cell))
                }
            })
            .collect()
    };
    let is_rate = |value: &f64| value.is_nan() || (0.0..=1.0).contains(value);
    let in_rows = numbers(0).zip(numbers(1)).filter(|(levels, rates)| {
        let ends_as_rate = |row| numbers(row).is_some_and(|row| row.last().is_some_and(is_rate));
        levels.is_sorted_by(|a, b| a < b)
            && rates.iter().all(is_rate)
            // Falling rates in the second row, not an SNR of 0 or 1 and then rates.
            && rates.iter().rfind(|rate| !rate.is_nan()) <= rates.first()
            && (2..table.rows.len()).all(ends_as_rate)
    });
    match in_rows {
        Some((levels, _)) if levels.len() > 1 && !levels[1..].iter().all(is_rate) => {
            if are_named {
                table.transpose_named()?
            } else {
                table.transpose()?
            }
        }
        Some((levels, _))
            if levels.len() > 2
                && (table.cells(0).skip(1).filter_map(real)).all(|value| is_rate(&value))
                && !choice.has(&[Chosen::Snr, Chosen::EbN0]) =>
        {
            return Err(table.error(format!("either the first row or the first column could be the SNR; if the curves are columns, {WAY_OUT}")));
        }
        _ => table.drop_column_numbers(notes),
    }
    Ok(())
}

/// Whether the names are none, or only those that programs give by default.
pub(super) fn is_unnamed(table: &Table) -> bool {
    // Numbers as names are pandas' if they count from 0. Otherwise they may be the SNRs.
    let numbers = table.names.iter().filter_map(|name| real(&name.own));
    table.names.iter().all(|name| name.is_default())
        && numbers.zip(0_u32..).all(|(number, at)| number == at.into())
}

/// The column of SNRs: the first with numbers, if BERs follow it.
pub(super) fn axis(table: &Table, values: &[Values], notes: &Notes) -> Result<usize, Refusal> {
    let unclear = |why: &str| {
        Refusal::Unfit(format!(
            "cannot tell which columns are SNR and BER{why}; {WAY_OUT}"
        ))
    };
    let start = usize::from(table.has_index());
    let numeric: Vec<usize> = (start..values.len())
        .filter(|&column| values[column].is_numeric())
        .collect();
    let [axis, first, others @ ..] = &numeric[..] else {
        return Err(unclear(""));
    };
    let is_header = |title: &&String| {
        let first = title.split_whitespace().next().unwrap_or_default();
        role::level(&Words::of(first)).is_some() && !is_title(title)
    };
    if !others.is_empty() && notes.titles.last().filter(is_header).is_some() {
        return Err(unclear(
            ", since the header's words do not match them (put two spaces or a tab between names)",
        ));
    }
    // BERs after a column that is not may be against that one.
    let mut rest = others
        .iter()
        .skip_while(|&&column| values[column].are_rates());
    let both_rise = [*axis, *first]
        .iter()
        .all(|&column| values[column].numbers.is_sorted_by(|a, b| a < b))
        && table.rows.len() > 1;
    if !others.is_empty()
        && (!values[*first].are_rates()
            || both_rise
            || rest.any(|&column| values[column].are_rates()))
    {
        return Err(unclear(
            " (with decimal commas, separate the columns by semicolons)",
        ));
    }
    if values[*axis].are_rates()
        && (values[*axis].falls()
            || table.rows.len() == 1 && !others.is_empty() && !values[*axis].are_whole())
    {
        return Err(unclear(", since the first looks like a BER itself"));
    }
    Ok(*axis)
}

/// What an axis with no name is, by the titles above the table.
pub(super) fn level(notes: &Notes) -> Result<Level, Refusal> {
    let titles: Vec<Words> = notes.titles.iter().map(|title| Words::of(title)).collect();
    let is_ebn0 = |words: &Words| role::level(words) == Some(Level::EbN0);
    let is_snr = |words: &Words| role::mentions_snr(words) && !words.has(&["bit"]);
    match (titles.iter().any(is_ebn0), titles.iter().any(is_snr)) {
        (true, true) => Err(Refusal::Unfit(
            "the titles speak of both SNR and Eb/N0, and the columns have no names; say which it is with --snr-column 1 or --ebn0-column 1".into(),
        )),
        (true, false) => Ok(Level::EbN0),
        (false, _) => Ok(Level::Unstated),
    }
}
