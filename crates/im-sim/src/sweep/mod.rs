//! One key run through several values.

mod family;
mod scope;
mod values;
mod varying;

use std::path::Path;
use std::str::FromStr;

use serde_json::Value;

use crate::scenario::recognise_key;
use crate::settings::{Draft, Form, Key, constant_keys, symbol};
use crate::{Error, Settings};
pub use family::Family;
pub use varying::Varying;

/// The most curves that sweeps may make of one.
const MAX_CURVES: usize = 1000;

/// A key of [`Settings`] and the values that it takes in turn.
///
/// ```
/// use im_sim::{Settings, Sweep};
///
/// let mut settings = Settings::default();
/// settings.scheme = Some("sm".into());
/// settings.transmit_antennas = Some(4);
/// settings.modulation = Some("4qam".into());
///
/// let curves = Sweep::expand(&["nr=1,2,4".parse()?], &settings)?;
/// assert_eq!(curves[2].receive_antennas, Some(4));
/// assert_eq!(curves[2].name()?, "(4,1)-SM, 4-QAM, n_r = 4");
/// # Ok::<(), im_sim::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Sweep {
    key: &'static str,
    /// Each as text, and as a draft of that key alone.
    values: Vec<(String, Draft)>,
}

impl Sweep {
    /// `values` is a list such as `1,2,4` or `100ns,300ns`, or a range such as `0:0.2:0.8`. Each value is written as
    /// for the key's flag, and one that is itself a list goes in brackets: `[1,0.5],[1,0.25]`.
    ///
    /// # Errors
    /// If the key is unknown, or a value is not of its type, is given twice or names a file that is refused.
    pub fn new(key: &str, values: &str) -> Result<Self, Error> {
        Self::in_folder(key, values, Path::new(""))
    }

    /// The same, with the names of files relative to `folder`.
    pub(crate) fn in_folder(key: &str, values: &str, folder: &Path) -> Result<Self, Error> {
        let refuse = |rule: String| Error::unknown("sweep", &format!("{key}={values}"), rule);
        let name =
            recognise_key(key.trim()).map_err(|why| refuse(format!("of a known key: {why}")))?;
        let key = Key::named(name).ok_or_else(|| {
            refuse("of a key of the link or its run, and not of the figure or its kind".into())
        })?;
        let mut sweep = Self {
            key: key.stored_as(),
            values: Vec::new(),
        };
        let malformed = || refuse(format!("a list of 1 to {MAX_CURVES} different values"));
        for item in values::items(key, values) {
            if item.is_empty() {
                return Err(malformed());
            }
            for value in values::read(key, item, folder, &refuse)? {
                let is_known = sweep.values.iter().any(|known| known.0 == value.0);
                if is_known || sweep.values.len() == MAX_CURVES {
                    return Err(malformed());
                }
                sweep.values.push(value);
            }
        }
        Ok(sweep)
    }

    /// The key.
    pub fn key(&self) -> &str {
        self.key
    }

    /// `settings` with every combination of the values of `sweeps`, the last changing fastest. Each records its
    /// values in `swept`. Unless there is a `label`, they all get what their names have in common as one.
    ///
    /// A key that only some of the swept names use, as `rician-k` with `channel`, is left out of the other curves.
    ///
    /// # Errors
    /// If a key is swept twice, there would be over 1,000 curves, or a swept file of patterns does not fit.
    pub fn expand(sweeps: &[Self], settings: &Settings) -> Result<Vec<Settings>, Error> {
        let mut curves = Vec::new();
        for mut draft in Self::combine(sweeps, &settings.clone().into_draft())? {
            draft.read_patterns().map_err(|(_, error)| error)?;
            curves.push(draft.settings);
        }
        Self::label(&mut curves);
        Ok(curves)
    }

    /// The combinations of [`expand`](Self::expand), with their files of patterns unread and no label.
    ///
    /// # Errors
    /// If a key is swept twice, or there would be over 1,000 curves.
    #[doc(hidden)]
    pub fn combine(sweeps: &[Self], base: &Draft) -> Result<Vec<Draft>, Error> {
        let mut curves = vec![base.clone()];
        for (place, sweep) in sweeps.iter().enumerate() {
            if (curves.iter()).any(|curve| curve.settings.swept_value(sweep.key).is_some()) {
                return Err(Error::invalid(
                    "sweep",
                    format!("given twice for `{}`", sweep.key),
                    "given once for each key",
                ));
            }
            let count = curves.len() * sweep.values.len();
            if count > MAX_CURVES {
                return Err(Error::invalid(
                    "sweep",
                    format!("of {count} curves or more"),
                    format!("of at most {MAX_CURVES}"),
                ));
            }
            let awaited = Vec::from_iter(sweeps[place + 1..].iter().flat_map(Self::dependants));
            let mut combined = Vec::<Draft>::new();
            for curve in &curves {
                for (shown, value) in &sweep.values {
                    let mut settings = curve.settings.clone();
                    if sweep.displaces() {
                        settings = settings.overridden_by(&value.settings);
                        (awaited.iter())
                            .for_each(|key| settings.overlay(&curve.settings.only(key)));
                        // A swept key that this value displaces no longer tells curves apart.
                        let kept = settings.clone();
                        let has = |own: &Settings, key: &str| own.first_set(&[key]).is_some();
                        settings.forget_swept(|key| has(&curve.settings, key) && !has(&kept, key));
                    }
                    settings.clear(&[sweep.key]);
                    let entry = format!("{}={shown}", sweep.key);
                    settings.swept.get_or_insert_default().push(entry);
                    if (combined.iter()).any(|other| other.settings.swept == settings.swept) {
                        continue;
                    }
                    let mut curve = curve.joined(value, settings);
                    curve.overlay(&value.settings)?;
                    combined.push(curve);
                }
            }
            curves = combined;
        }
        if sweeps.iter().any(Self::displaces) {
            curves = scope::confine_keys(curves);
        }
        Ok(curves)
    }

    /// Whether its values are alternatives, each of which displaces the keys of the others, as a detector displaces
    /// another's constants.
    fn displaces(&self) -> bool {
        use Form::{Code, Matrices, Name, Points};
        Key::named(self.key).is_some_and(|key| matches!(key.form, Name | Points | Matrices | Code))
    }

    /// The keys that may have no use until this sweep has set its own, so that an earlier one must not drop them.
    fn dependants(&self) -> Vec<&'static str> {
        match self.key {
            "detector" => constant_keys().collect(),
            "channel-file" | "codebook" | "precoder" => vec!["axes"],
            _ => Vec::new(),
        }
    }

    /// Gives swept curves without a label what their names have in common as one.
    #[doc(hidden)]
    pub fn label(curves: &mut [Settings]) {
        if curves
            .iter()
            .any(|curve| curve.swept.is_some() && curve.label.is_none())
        {
            let label = family::common_name(curves.iter());
            curves
                .iter_mut()
                .for_each(|curve| curve.label = Some(label.clone()));
        }
    }
}

impl FromStr for Sweep {
    type Err = Error;

    /// Reads `key=values`.
    fn from_str(text: &str) -> Result<Self, Error> {
        let (key, values) = split(text)?;
        Self::new(key, values)
    }
}

/// The two sides of `key=values`.
pub(crate) fn split(text: &str) -> Result<(&str, &str), Error> {
    let rule = "a key and its values, like nr=1,2,4";
    (text.split_once('=')).ok_or_else(|| Error::unknown("sweep", text, rule))
}

/// A value as a cell of a table has it.
fn shown(value: &Value) -> String {
    match (value, value.as_f64().filter(|_| value.is_f64())) {
        (Value::String(text), _) => text.clone(),
        (_, Some(real)) if real != 0.0 && real.abs() < 1e-3 => format!("{real:e}"),
        (_, Some(real)) => real.to_string(),
        _ => value.to_string(),
    }
}

impl Settings {
    /// Each swept key with its value.
    #[doc(hidden)]
    pub fn swept_values(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.swept.iter().flatten().filter_map(|entry| {
            let (name, value) = entry.split_once('=')?;
            Some((*Self::KEYS.iter().find(|&&key| key == name)?, value))
        })
    }

    /// Removes the chosen keys from `swept`.
    pub(crate) fn forget_swept(&mut self, is_chosen: impl Fn(&str) -> bool) {
        if let Some(swept) = &mut self.swept {
            swept.retain(|entry| !is_chosen(entry.split('=').next().unwrap_or_default()));
        }
        self.swept.take_if(|swept| swept.is_empty());
    }

    fn swept_value(&self, key: &str) -> Option<&str> {
        self.swept_values()
            .find(|entry| entry.0 == key)
            .map(|entry| entry.1)
    }

    /// The value of `key` as it was swept, or else as it is set.
    fn shown_value(&self, key: &str) -> Option<String> {
        self.swept_value(key)
            .map(str::to_owned)
            .or_else(|| Some(shown(&self.scalar(key)?)))
    }

    /// What a name says of the swept keys other than `except`.
    pub(crate) fn swept_phrases(&self, except: &str) -> Vec<String> {
        let phrase = |(key, value): (&str, &str)| match key {
            "scheme" | "mod" | "detector" | "code" | "codebook" => value.to_owned(),
            _ => format!("{} = {value}", symbol(key)),
        };
        self.swept_values()
            .filter(|entry| entry.0 != except && entry.0 != "label")
            .map(phrase)
            .collect()
    }
}
