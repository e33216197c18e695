//! Named arrays as tables: vectors of one length are the columns of one table.

use std::collections::BTreeMap;

use super::{Lie, Row, Table};
use crate::text::TextError;
use crate::text::error::excerpt;
use crate::text::name::{Name, Vocabulary};

/// The most vectors that a matrix beside them is cut into.
const MOST_VECTORS: usize = 1000;

type Vector<'a> = (Name, Vec<&'a str>);

/// Joins the tables that are variables. A matrix goes beside a vector that the reader knows as a
/// first column, if it has that vector's length one way. Single numbers are added to `left_out`.
pub(super) fn join(
    mut tables: Vec<Table>,
    known: Vocabulary,
    left_out: &mut Vec<String>,
) -> Result<Vec<Table>, TextError> {
    let is_single = |table: &Table| table.rows.len() == 1 && table.widest() == 1;
    if !tables.iter().all(is_single) {
        let singles = tables.extract_if(.., |table| table.variable.is_some() && is_single(table));
        left_out.extend(singles.filter_map(|table| table.variable));
    }
    // Lists under headings of their own, like `SNR` and `BER`, are vectors too.
    let are_lists = tables.len() > 1
        && tables
            .iter()
            .any(|table| table.names.len() == 1 && known(table.name(0), 0));
    let is_vector = |table: &mut Table| match table.variable {
        Some(_) => table.is_vector(),
        None => are_lists && table.names.len() == 1,
    };
    let vectors: Vec<Table> = tables.extract_if(.., is_vector).collect();
    let mut by_length: BTreeMap<usize, Vec<Vector>> = BTreeMap::new();
    for table in &vectors {
        let name = table
            .variable
            .as_deref()
            .map_or_else(|| table.name(0).clone(), Name::new);
        let cells: Vec<&str> = table.rows.iter().flat_map(Row::cells).collect();
        by_length
            .entry(cells.len())
            .or_default()
            .push((name, cells));
    }

    let leads = |length: &usize| {
        by_length
            .get(length)
            .is_some_and(|all| all.iter().any(|(name, _)| known(name, 0)))
    };
    let mut matrices = Vec::new();
    let mut others = Vec::new();
    for table in tables {
        let (Some(name), Ok(width), true) =
            (&table.variable, table.width(), table.names.is_empty())
        else {
            others.push(table);
            continue;
        };
        let height = table.rows.len();
        match (leads(&height), leads(&width)) {
            (true, true) if known(&Name::new(name), 1) => {
                return Err(table.error(format!(
                    "{:?} is {height} x {width}, so either its rows or its columns could go with the \
                     vectors beside it; save each of them as a variable of its own",
                    excerpt(name)
                )));
            }
            (true, false) if width <= MOST_VECTORS => matrices.push((table, Lie::Columns)),
            (false, true) if height <= MOST_VECTORS => matrices.push((table, Lie::Rows)),
            _ => others.push(table),
        }
    }
    for (table, lie) in &matrices {
        let lines = match lie {
            Lie::Rows => table.rows.iter().map(|row| row.cells().collect()).collect(),
            _ => table.columns()?,
        };
        for (cells, number) in lines.into_iter().zip(1..) {
            let name = Name::under(
                table.variable.as_deref().unwrap_or_default(),
                &format!("{} {number}", lie.noun()),
            );
            by_length
                .entry(cells.len())
                .or_default()
                .push((name, cells));
        }
    }

    let joined = by_length
        .into_iter()
        .rev()
        .filter(|(length, _)| *length > 0)
        .map(|(length, columns)| {
            let row = |at: usize| Row::new(0, &Vec::from_iter(columns.iter().map(|own| own.1[at])));
            let mut table = Table::new(&vectors[0].path, (0..length).map(row).collect());
            table.lie = Lie::Variables;
            table.names = columns.into_iter().map(|(name, _)| name).collect();
            table
        });
    Ok(joined.chain(others).collect())
}
