//! Tables and records as aligned text, CSV or JSON.

use std::io::{self, Write};

use im_sim::Table;
use serde_json::{Value, json};

use super::{Format, note, one_line, print};
use crate::failure::Result;

/// Prints tables that have the same CSV columns. CSV is one header and then rows alone, so the
/// headings go to standard error. In JSON, named tables go into a list `curves`.
pub(crate) fn print_tables(format: Format, tables: &[Table]) -> Result<()> {
    let Some(first) = tables.first() else {
        return Ok(());
    };
    print(|out| match format {
        Format::Table => tables.iter().enumerate().try_for_each(|(index, table)| {
            write!(out, "{}", if index == 0 { "" } else { "\n" })?;
            write_aligned(out, table)
        }),
        Format::Json if first.name.is_none() => writeln!(out, "{:#}", to_json(first)),
        Format::Json => {
            let curves: Value = tables.iter().map(to_json).collect();
            writeln!(out, "{:#}", json!({ "curves": curves }))
        }
        Format::Csv => {
            let mut names = first.csv_columns.clone();
            names.extend(first.name().and(Some("curve")));
            names.extend(first.key_columns().iter().map(String::as_str));
            write_csv(out, names.iter().map(|name| json!(name)))?;
            for table in tables {
                heading(table).into_iter().for_each(note);
                for row in &table.rows {
                    // The one name that is no column is `curve`.
                    let place = |name| table.columns().iter().position(|own| own == name);
                    let cell = |&name| place(name).map_or(json!(table.name), |at| row[at].clone());
                    write_csv(out, names.iter().map(cell))?;
                }
            }
            Ok(())
        }
    })
}

/// Prints a table after the main result. CSV and JSON hold only one, so there it goes to standard error.
pub(crate) fn print_aside(format: Format, table: &Table) -> Result<()> {
    if format == Format::Table {
        return print(|out| writeln!(out).and_then(|()| write_aligned(out, table)));
    }
    _ = write_aligned(&mut io::stderr().lock(), table);
    Ok(())
}

fn heading(table: &Table) -> Vec<String> {
    let facts = (table.facts.iter()).map(|(key, value)| format!("{key}: {}", rounded(value)));
    let about = table.name().into_iter().chain([table.description()]);
    about.map(one_line).chain(facts).collect()
}

fn write_aligned(out: &mut dyn Write, table: &Table) -> io::Result<()> {
    for line in heading(table) {
        writeln!(out, "# {line}")?;
    }
    let mut lines = vec![table.columns().to_vec()];
    lines.extend((table.rows.iter()).map(|row| row.iter().map(rounded).collect()));
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max();
    let widths = Vec::from_iter((0..lines[0].len()).filter_map(width));
    for line in &lines {
        let cells = (line.iter().zip(&widths)).map(|(cell, &width)| format!("{cell:>width$}"));
        writeln!(out, "{}", Vec::from_iter(cells).join("  "))?;
    }
    Ok(())
}

fn to_json(table: &Table) -> Value {
    let row = |row: &Vec<Value>| Value::from_iter(table.columns().iter().zip(row.clone()));
    let name = table.name().map(|name| ("curve", json!(name)));
    let rest = [
        ("description", json!(table.description())),
        ("rows", table.rows.iter().map(row).collect()),
    ];
    Value::from_iter(name.into_iter().chain(table.facts.clone()).chain(rest))
}

/// Prints named values: a line for each, one CSV row or one JSON object.
pub(crate) fn print_record(format: Format, record: &[(&'static str, Value)]) -> Result<()> {
    print(|out| match format {
        Format::Table => {
            let width = record.iter().map(|(key, _)| key.len()).max().unwrap_or(0);
            (record.iter())
                .try_for_each(|(key, value)| writeln!(out, "{key:<width$}  {}", rounded(value)))
        }
        Format::Csv => {
            write_csv(out, record.iter().map(|(key, _)| json!(key)))?;
            write_csv(out, record.iter().map(|(_, value)| value.clone()))
        }
        Format::Json => writeln!(out, "{:#}", Value::from_iter(record.to_vec())),
    })
}

/// A value for people to read. CSV and JSON keep every digit.
fn rounded(value: &Value) -> String {
    match (value, value.as_f64()) {
        (Value::Null, _) => "-".to_owned(),
        (Value::String(text), _) => one_line(text),
        (_, Some(number)) if value.is_f64() && number != 0.0 && number.abs() < 0.01 => {
            format!("{number:.3e}")
        }
        (_, Some(number)) if value.is_f64() => format!("{number:.4}")
            .trim_end_matches('0')
            .trim_end_matches('.')
            .to_owned(),
        _ => value.to_string(),
    }
}

fn write_csv(out: &mut dyn Write, cells: impl Iterator<Item = Value>) -> io::Result<()> {
    let field = |cell| match cell {
        Value::Null => String::new(),
        // A spreadsheet would run text that starts like a formula.
        Value::String(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => {
            format!("'{}", one_line(&text))
        }
        Value::String(text) => one_line(&text),
        number => number.to_string(),
    };
    let mut line = csv::Writer::from_writer(Vec::new());
    line.write_record(cells.map(field))?;
    out.write_all(&line.into_inner().map_err(|error| error.into_error())?)
}
