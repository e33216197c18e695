//! A column that gives each point or pattern its bits.

use super::TextError;
use super::error::excerpt;
use super::table::Table;

/// Labels as numbers or as bits. At most one reading gives 0 to M − 1 once each (for M ≤ 2 they
/// are the same), so it does not matter that spreadsheets drop the zeros in front.
pub(super) fn read(table: &Table, column: usize) -> Result<Vec<usize>, TextError> {
    let rows = &table.rows;
    let as_bits = rows.iter().map(|row| {
        let cell = row.cell(column).trim_matches('\'').replace([' ', ','], "");
        usize::from_str_radix(cell.trim_start_matches("0b"), 2).ok()
    });
    let labels = match as_bits.collect::<Option<Vec<_>>>() {
        Some(labels) => labels,
        None => {
            (rows.iter().map(|row| table.index(row, row.cell(column)))).collect::<Result<_, _>>()?
        }
    };
    let mut seen = vec![false; rows.len()];
    for (&label, row) in labels.iter().zip(rows) {
        if seen
            .get_mut(label)
            .is_none_or(|seen| std::mem::replace(seen, true))
        {
            return Err(table.error_at(
                row,
                format!(
                    "the label {} is repeated or too large; {} rows need the labels 0 to {} once \
                     each, as numbers or as bits",
                    excerpt(row.cell(column)),
                    rows.len(),
                    rows.len() - 1
                ),
            ));
        }
    }
    Ok(labels)
}

/// `items` in the order of their labels.
pub(super) fn sorted<T>(labels: Vec<usize>, items: Vec<T>) -> Vec<T> {
    let mut labelled: Vec<_> = labels.into_iter().zip(items).collect();
    labelled.sort_by_key(|&(label, _)| label);
    labelled.into_iter().map(|(_, item)| item).collect()
}
