//! A scenario's values, turned into the form that settings deserialise from.

use std::path::Path;

use serde_json::{Value, json};
use toml::de::DeValue;

use crate::settings::{Draft, Form, Key, typed};
use crate::{Error, Sweep, sweep, text};

/// A value as it stands, except that a whole number such as 1e6 becomes an integer.
pub(super) fn plain(value: &DeValue) -> Result<Value, String> {
    match value {
        DeValue::String(text) => Ok(json!(text)),
        DeValue::Boolean(flag) => Ok(json!(flag)),
        DeValue::Integer(integer) => {
            let (digits, radix) = (integer.as_str(), integer.radix());
            let signed = |_| i64::from_str_radix(digits, radix).map(Value::from);
            u64::from_str_radix(digits, radix)
                .map(Value::from)
                .or_else(signed)
                .map_err(|_| format!("{digits} is too large"))
        }
        DeValue::Float(float) => match (
            text::parse_count(float.as_str()),
            float.as_str().parse::<f64>(),
        ) {
            (Ok(count), _) => Ok(json!(count)),
            (_, Ok(number)) if number.is_finite() => Ok(json!(number)),
            _ => Err(format!("{} is not a finite number", float.as_str())),
        },
        DeValue::Array(items) => items.iter().map(|item| plain(item.get_ref())).collect(),
        DeValue::Datetime(_) => Err("put a time in quotes".into()),
        DeValue::Table(_) => Err("it takes a value, not a table".into()),
    }
}

/// `sweep` as a table of keys and their values, as text like the flag's, or as a list of such text.
pub(super) fn sweeps(value: &DeValue, folder: &Path) -> Result<Vec<Sweep>, String> {
    fn list(value: &Value) -> String {
        match value {
            Value::String(text) => text.clone(),
            Value::Array(items) => Vec::from_iter(items.iter().map(item)).join(","),
            other => other.to_string(),
        }
    }
    fn item(value: &Value) -> String {
        match value {
            Value::Array(_) => format!("[{}]", list(value)),
            _ => list(value),
        }
    }
    let texts = match value {
        DeValue::Table(table) => {
            let mut entries: Vec<_> = table.iter().collect();
            entries.sort_by_key(|(key, _)| key.span().start);
            let texts = entries.into_iter().map(|(key, values)| {
                Ok(format!(
                    "{}={}",
                    key.get_ref(),
                    list(&plain(values.get_ref())?)
                ))
            });
            texts.collect::<Result<_, String>>()?
        }
        _ => match plain(value)? {
            Value::Array(items) => items.iter().map(list).collect(),
            one => vec![list(&one)],
        },
    };
    let read =
        |text| sweep::split(text).and_then(|(key, list)| Sweep::in_folder(key, list, folder));
    let sweeps: Result<_, Error> = texts.iter().map(String::as_str).map(read).collect();
    sweeps.map_err(|error| error.to_string())
}

/// Sets `key` in `draft`. Text is read as the key's flag reads it, and the rest as a results file has it, but for
/// a few short forms.
pub(super) fn set(draft: &mut Draft, key: &Key, value: Value, folder: &Path) -> Result<(), String> {
    let value = match (key.form, value) {
        (form, Value::String(mut text)) => {
            // A number needs no quotes here, so a file whose name is one comes first.
            if matches!(form, Form::Powers | Form::Correlation)
                && !matches!(key.parse(&text), Ok(None))
                && folder.join(&text).is_file()
            {
                text.insert_str(0, "./");
            }
            return (draft.read(key, text.as_ref(), folder)).map_err(|error| error.to_string());
        }
        (_, Value::Array(items)) if items.is_empty() => return Err("the list is empty".into()),
        (Form::Channels | Form::Matrices | Form::Code, _) => {
            return Err("it takes a name in quotes; save your own array in a file".into());
        }
        // A list of digits, or a list of rows of them.
        (Form::Verbatim, list @ Value::Array(_)) if key.name == "puncturing" => {
            json!(list.to_string().replace("],[", ";"))
        }
        (Form::Levels, Value::Number(one)) => json!([one]),
        (Form::Delays, Value::Array(items)) => {
            let mut delays = Vec::new();
            for item in items {
                match item.as_str().map(text::parse_delays) {
                    Some(times) => {
                        let times = times.map_err(|error| error.to_string())?;
                        delays.extend(times.into_iter().map(Value::from));
                    }
                    None => delays.push(item),
                }
            }
            Value::Array(delays)
        }
        (Form::Points, points) => complex(points),
        (Form::Correlation | Form::Gains, Value::Array(rows)) => {
            rows.into_iter().map(complex).collect()
        }
        (_, value) => value,
    };
    let given = typed(json!({ key.stored_as(): value }))?;
    draft.overlay(&given).map_err(|error| error.to_string())
}

/// A list with each real number written as `[re, 0]`.
fn complex(mut list: Value) -> Value {
    let items = list.as_array_mut().into_iter().flatten();
    for item in items.filter(|item| item.is_number()) {
        *item = json!([item, 0]);
    }
    list
}
