//! Computed values under named columns.

use im_io::array::Field;
use serde_json::Value;

use crate::Varying;

/// A computed curve, such as a bound, or the answers of searches. Its columns are those that the command prints.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    description: String,
    columns: Vec<String>,
    /// The columns of the keys that vary are the last, and start at this place.
    first_key: usize,
    #[doc(hidden)]
    pub name: Option<String>,
    /// The place of the curve that it belongs to.
    #[doc(hidden)]
    pub curve: Option<usize>,
    /// Values that belong to the table as a whole.
    #[doc(hidden)]
    pub facts: Vec<(&'static str, Value)>,
    #[doc(hidden)]
    pub rows: Vec<Vec<Value>>,
    /// The columns that CSV has before the name and the keys, in the order that scripts rely on.
    #[doc(hidden)]
    pub csv_columns: Vec<&'static str>,
}

impl Table {
    /// A table without rows.
    #[doc(hidden)]
    pub fn new(description: impl Into<String>, columns: &[&'static str]) -> Self {
        Self {
            description: description.into(),
            columns: columns.iter().map(|&name| name.into()).collect(),
            first_key: columns.len(),
            name: None,
            curve: None,
            facts: Vec::new(),
            rows: Vec::new(),
            csv_columns: columns.into(),
        }
    }

    /// The name of its curve. A table of searches has none, and nor has a lone ranking.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// What was computed, and for which link.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The names of the columns. A later release may add some.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The values in a column, if there is one of that name. A cell that holds no number gives NaN.
    pub fn numbers(&self, column: &str) -> Option<Vec<f64>> {
        let number = |cell: &Value| cell.as_f64().unwrap_or(f64::NAN);
        Some(self.cells(column)?.map(number).collect())
    }

    /// The same as text. An empty cell gives an empty string.
    pub fn texts(&self, column: &str) -> Option<Vec<String>> {
        let text = |cell: &Value| match cell {
            Value::Null => String::new(),
            Value::String(text) => text.clone(),
            number => number.to_string(),
        };
        Some(self.cells(column)?.map(text).collect())
    }

    fn cells(&self, column: &str) -> Option<impl Iterator<Item = &Value>> {
        let place = self.columns.iter().position(|name| name == column)?;
        Some(self.rows.iter().map(move |row| &row[place]))
    }

    /// The columns of the keys that vary.
    #[doc(hidden)]
    pub fn key_columns(&self) -> &[String] {
        &self.columns[self.first_key..]
    }

    /// Appends a column for each of `keys` that it lacks. `curve` gives the place of a row's curve.
    #[doc(hidden)]
    pub fn add_keys(&mut self, keys: &[Varying], curve: impl Fn(usize) -> usize) {
        for key in keys {
            if self.cells(key.name()).is_some() {
                continue;
            }
            self.columns.push(key.name().into());
            for (place, row) in self.rows.iter_mut().enumerate() {
                row.push(match key.text(curve(place)) {
                    "" => Value::Null,
                    text => text.parse().map_or_else(|_| text.into(), Value::Number),
                });
            }
        }
    }

    /// The table as the fields of a struct, for MATLAB or Python.
    #[doc(hidden)]
    pub fn record(&self) -> Vec<(&str, Field)> {
        let name = self.name.iter().map(|name| ("curve", name));
        let about = name.chain([("description", &self.description)]);
        let facts = self.facts.iter().map(|(name, value)| {
            let number = value.as_f64().unwrap_or(f64::NAN);
            (*name, Field::Numbers(vec![number]))
        });
        let columns = self.columns.iter().filter_map(|name| {
            let field = match self.cells(name)?.any(Value::is_string) {
                true => Field::Texts(self.texts(name)?),
                false => Field::Numbers(self.numbers(name)?),
            };
            Some((name.as_str(), field))
        });
        let about = about.map(|(name, text)| (name, Field::Text(text.clone())));
        about.chain(facts).chain(columns).collect()
    }
}
