//! Settings from text. Flags, scenario files and sweeps are all read here.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use im_io::text::{PatternFile, PatternRole, Reading};
use serde_json::{Value, json};

use super::{Array, CodeChoice, Form, Key, Matrices, Settings, pair};
use crate::Error;

/// Settings that are being read, with the files that they name.
#[doc(hidden)]
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Draft {
    /// A list of patterns that is still in its file stands here as an empty one.
    pub settings: Settings,
    /// Every file that was named.
    pub files: Vec<PathBuf>,
    /// How each file was understood.
    pub summaries: Vec<String>,
    /// What was left out of a file, and what is in doubt.
    pub warnings: Vec<String>,
    /// Files of patterns are read last, since their meaning depends on the sizes of the system. Of two for one key,
    /// the later counts.
    pattern_files: Vec<(&'static str, PathBuf, PatternRole)>,
}

impl Settings {
    /// A draft that starts from these settings.
    #[doc(hidden)]
    pub fn into_draft(self) -> Draft {
        Draft {
            settings: self,
            ..Draft::default()
        }
    }
}

impl Draft {
    /// Sets `key` to the value that is `written`. The name of a file is relative to `folder`.
    ///
    /// # Errors
    /// If it is not of the key's form, or its file is refused.
    pub fn read(&mut self, key: &Key, written: &OsStr, folder: &Path) -> Result<(), Error> {
        let text = &*written.to_string_lossy();
        let Some(mut value) = key.parse(text)? else {
            return self.read_file(key, text, folder.join(written));
        };
        if let (true, Some(list)) = (key.form.accumulates(), value.as_array_mut()) {
            let earlier = json!(self.settings.only(key.name));
            let earlier = earlier[key.name].as_array().into_iter().flatten();
            list.splice(..0, earlier.cloned());
        }
        self.set(key.name, value)
    }

    /// Sets `key` to a value as a results file has it.
    fn set(&mut self, key: &'static str, value: Value) -> Result<(), Error> {
        let given = typed(json!({ key: value }));
        self.overlay(&given.map_err(|why| Error::invalid(key, "too large", why))?)
    }

    /// Adds `given`. Only a file of `tap-powers` can give `tap-delays` a second time, and that is refused.
    pub(crate) fn overlay(&mut self, given: &Settings) -> Result<(), Error> {
        let both = |delays: &Settings, powers: &Settings| {
            powers.tap_powers.is_some()
                && powers.tap_delays.is_some()
                && delays.tap_delays.is_some()
        };
        if both(given, &self.settings) || both(&self.settings, given) {
            let why = "the file of powers has delays of its own; leave out `tap-delays`";
            return Err(Error::conflict("tap-delays", "tap-powers", why));
        }
        self.settings.overlay(given);
        Ok(())
    }

    fn read_file(&mut self, key: &Key, text: &str, path: PathBuf) -> Result<(), Error> {
        let mut is_file = true;
        match key.form {
            Form::Powers => {
                let expected = "a list of linear powers like 1,0.5,0.25";
                let reading = Reading::profile(&path);
                let profile = self.noted(reading.map_err(|why| why.or_bad_value(text, expected))?);
                self.overlay(&Settings {
                    tap_powers: Some(profile.powers().to_vec()),
                    tap_delays: profile.delays().map(<[f64]>::to_vec),
                    ..Settings::default()
                })?;
            }
            Form::Correlation => {
                let expected =
                    "a real number like 0.5 (a complex correlation needs its matrix in a file)";
                let reading = Reading::correlation(&path);
                let matrix = self.noted(reading.map_err(|why| why.or_bad_value(text, expected))?);
                let rows = matrix.outer_iter();
                let rows = rows.map(|row| json!(Vec::from_iter(row.iter().map(pair))));
                self.set(key.name, rows.collect())?;
            }
            Form::Points => {
                let alphabet = self.noted(Reading::constellation(&path)?);
                let points = alphabet.custom_points().unwrap_or(alphabet.points());
                self.set(key.name, json!(Vec::from_iter(points.iter().map(pair))))?;
            }
            Form::Gains if key.name == "modes" => {
                let rows = Array::read_rows(key.name, "n_f × M finite points", &path)?;
                self.set(key.name, json!(rows))?;
            }
            Form::Gains => self.set(key.name, json!(Array::read_line_of_sight(&path)?))?,
            Form::Patterns(role) => {
                self.pattern_files
                    .push((key.stored_as(), path.clone(), role));
                self.set(key.stored_as(), json!([]))?;
            }
            // Arrays may be too large to pass through JSON.
            Form::Channels => self.settings.channel_file = Some(Array::read(&path)?),
            Form::Matrices => {
                let matrices = Matrices::parse(key.name, text, |_| path.clone())?;
                is_file = matches!(matrices, Matrices::Array(_));
                match key.name {
                    "codebook" => self.settings.codebook = Some(matrices),
                    _ => self.settings.precoder = Some(matrices),
                }
            }
            Form::Code => {
                let code = CodeChoice::parse(text, |_| path.clone())?;
                is_file = matches!(code, CodeChoice::Matrix(_));
                self.settings.code = Some(code);
            }
            other => unreachable!("{other:?} names no file"),
        }
        self.files.extend(is_file.then_some(path));
        Ok(())
    }

    fn noted<T>(&mut self, reading: Reading<T>) -> T {
        self.summaries.push(reading.summary().into());
        self.warnings.extend_from_slice(reading.warnings());
        reading.into_value()
    }

    /// A draft of `settings`, with the files and notes of this draft and then those of `other`.
    pub(crate) fn joined(&self, other: &Self, settings: Settings) -> Self {
        Self {
            settings,
            files: [&self.files[..], &other.files].concat(),
            summaries: [&self.summaries[..], &other.summaries].concat(),
            warnings: [&self.warnings[..], &other.warnings].concat(),
            pattern_files: [&self.pattern_files[..], &other.pattern_files].concat(),
        }
    }

    /// Whether a file of patterns was named.
    pub fn has_pattern_file(&self) -> bool {
        !self.pattern_files.is_empty()
    }

    /// Reads the files of patterns that are still unread, for the system that the other keys give.
    ///
    /// # Errors
    /// With the key of the file, if that or the system is refused.
    pub fn read_patterns(&mut self) -> Result<(), (&'static str, Error)> {
        let mut listed = Settings::default();
        for key in ["patterns", "frequency-patterns"] {
            let list = match key {
                "patterns" => &mut self.settings.patterns,
                _ => &mut self.settings.frequency_patterns,
            };
            let file = self.pattern_files.iter().rfind(|file| file.0 == key);
            let Some((_, path, role)) = file.filter(|_| list.take_if(|l| l.is_empty()).is_some())
            else {
                continue;
            };
            let system = self.settings.plain_system().map_err(|error| ("", error))?;
            let keeps_order = self.settings.keep_order == Some(true);
            let reading = PatternFile::read(path)
                .and_then(|file| file.with_order_kept(keeps_order).reading(system, *role));
            let found =
                Settings::for_system(&self.noted(reading.map_err(|why| (key, why.into()))?));
            if found.frequency_patterns.is_some() && self.settings.frequency_patterns.is_some() {
                let why = "this file holds frequency patterns too";
                return Err((key, Error::conflict(key, "frequency-patterns", why)));
            }
            listed.patterns = listed.patterns.or(found.patterns);
            listed.frequency_patterns = listed.frequency_patterns.or(found.frequency_patterns);
        }
        self.settings.overlay(&listed);
        Ok(())
    }

    /// Adds the warnings about the code and the arrays, which depend on the other keys.
    pub fn warn_of_doubts(&mut self) {
        let arrays = ["precoder", "codebook", "channel-file"];
        self.warnings.extend(self.settings.code_notes());
        self.warnings.extend(self.settings.array_notes(&arrays));
    }
}

/// Deserialises a value, with Rust's type names put into words.
pub(crate) fn typed<T: serde::de::DeserializeOwned>(value: Value) -> Result<T, String> {
    serde_json::from_value(value).map_err(|error| {
        const WORDS: [(&str, &str); 5] = [
            ("expected usize", "expected a whole number from 0 up"),
            ("expected u64", "expected a whole number from 0 up"),
            ("expected f64", "expected a number"),
            ("a sequence", "a list in brackets"),
            ("unknown variant", "unknown value"),
        ];
        WORDS
            .iter()
            .fold(error.to_string(), |message, (rust, words)| {
                message.replace(rust, words)
            })
    })
}
