//! MacKay's alist format.
//!
//! It is whole numbers: the bits and the checks; the largest weight of a column and of a row; the weight of
//! each column, and of each row; the checks of each bit, and then the bits of each check. Those count from
//! 1, and a short list may be padded with zeros. The lists of the rows repeat the matrix, so they must agree
//! with those of the columns, or else be left out altogether.

use super::numbers::{Field, NumberReader, numbers};
use super::sparse::SparseMatrix;
use super::{Checks, MAX_EDGES};
use crate::{Error, MAX_CODE_BITS};

impl<'a, I: Iterator<Item = Field<'a>>> NumberReader<I> {
    fn skip_padding(&mut self) {
        while self.skip(0) {}
    }

    /// The weights of `count` of `kind`.
    fn weights(&mut self, kind: &str, count: usize, most: usize) -> Result<Vec<usize>, Error> {
        (1..=count)
            .map(|number| self.next(&|| format!("the weight of {kind} {number}"), 0..=most))
            .collect()
    }

    /// The list of `kind` `number`, sorted and counted from 0.
    fn list(
        &mut self,
        (kind, number): (&str, usize),
        weight: usize,
        most: usize,
    ) -> Result<Vec<u32>, Error> {
        let entry = |_| {
            self.skip_padding();
            Ok(self.next(&|| format!("an entry of {kind} {number}"), 1..=most)? as u32 - 1)
        };
        let mut list = (0..weight)
            .map(entry)
            .collect::<Result<Vec<u32>, Error>>()?;
        list.sort_unstable();
        match list.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(self.error(format!("{kind} {number} has {} twice", pair[0] + 1))),
            None => Ok(list),
        }
    }
}

/// Reads an alist.
///
/// # Errors
/// With the line, if `text` is not one or contradicts itself.
pub fn parse_alist(text: &str) -> Result<Checks, Error> {
    let mut numbers = numbers(text, |line, why| Error::Alist { line, why });
    if numbers.next_line_length() == 3 {
        return Err(numbers.error("it has three numbers, as a code over a larger field has, and only binary codes are read; if it is a quasi-cyclic matrix, end the file's name in .qc".into()));
    }
    let bits = numbers.next(&|| "the number of bits".into(), 1..=MAX_CODE_BITS)?;
    let checks = numbers.next(&|| "the number of checks".into(), 1..=MAX_CODE_BITS)?;
    let most_checks = numbers.next(&|| "the largest weight of a column".into(), 1..=checks)?;
    let most_bits = numbers.next(&|| "the largest weight of a row".into(), 1..=bits)?;
    let columns = numbers.weights("column", bits, most_checks)?;
    let rows = numbers.weights("row", checks, most_bits)?;
    let ones = [&columns, &rows].map(|weights| weights.iter().sum::<usize>());
    if ones[0] != ones[1] || !(1..=MAX_EDGES).contains(&ones[0]) {
        let [in_columns, in_rows] = ones;
        return Err(numbers.error(format!(
            "the columns have {in_columns} ones in all and the rows {in_rows}, but these must be equal, and from 1 to {MAX_EDGES}"
        )));
    }

    let mut by_column = SparseMatrix::default();
    for (number, &weight) in (1..).zip(&columns) {
        by_column.push(numbers.list(("column", number), weight, checks)?);
    }
    let graph = by_column.transposed(checks);
    numbers.skip_padding();
    let has_row_lists = numbers.has_more();
    for ((number, &weight), wanted) in (1..).zip(&rows).zip(graph.rows()) {
        let agrees = match has_row_lists {
            true => numbers.list(("row", number), weight, bits)? == wanted,
            false => weight == wanted.len(),
        };
        if !agrees {
            return Err(numbers.error(format!(
                "row {number} does not have the ones that the columns give it"
            )));
        }
    }
    numbers.skip_padding();
    if numbers.next_line_length() > 0 {
        return Err(numbers.error("there is more after the last row".into()));
    }
    Ok((bits, graph.lists().collect()))
}
