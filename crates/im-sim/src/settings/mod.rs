//! What a user asks for, before it is checked.

mod alike;
mod analysis;
mod array;
mod axes;
mod channel;
mod code;
mod describe;
mod detector;
mod draft;
mod effects;
mod form;
mod key;
mod layers;
mod measured;
mod memo;
mod missing;
mod named;
mod naming;
mod own_loop;
mod reading;
mod scheme;
mod snr;
mod steering;
mod system;

use im_core::Complex64;
use ndarray::Array2;
use serde::Serialize;
use serde::de::MapAccess;

use crate::{Error, Shard};
use alike::Alike;
pub(crate) use alike::{is_same_level, same_level};
pub use array::{Array, Matrices};
pub use channel::Correlation;
pub use code::{CheckMatrix, CodeChoice};
pub(crate) use detector::constant_keys;
pub(crate) use draft::{Draft, typed};
pub(crate) use form::Form;
pub(crate) use key::{Key, Part, extent_keys, quantity, symbol};
pub use missing::Needs;
pub use snr::Axis;
pub use table::Settings;

/// Turns the rows of the [`table`] into [`Key`]s, and into the fields of [`Settings`] and its methods by key.
macro_rules! settings {
    ($($part:ident {$(
        $(#[doc = $doc:literal])*
        $key:literal $field:ident: $type:ty = $form:ident $(($($detail:tt)*))? $($placeholder:literal)?
            $(or $default:literal)? $(, $option:ident: $value:expr)*;
    )*})*) => {
        pub(super) static TABLE: &[Key] = &[$($(Key {
            name: $key,
            field: stringify!($field),
            form: Form::$form $(($($detail)*))?,
            comment: concat!($($doc, "\n"),*),
            $(placeholder: $placeholder,)?
            $(default: $default,)?
            $($option: $value,)*
            ..Key::of(Part::$part)
        },)*)*];

        fields! {$($(
            #[doc = concat!("`", $key, "`", $(" (default: ", $default, ")",)? ":")]
            $(#[doc = $doc])*
            $key $field: $type,
        )*)*}
    };
}

macro_rules! fields {
    ($($(#[$doc:meta])* $key:literal $field:ident: $type:ty,)*) => {
        /// The description of an experiment that flags, scenario files and programs all fill in.
        ///
        /// It is plain data. [`Experiment::new`](crate::Experiment::new) checks it as a whole, and the
        /// methods here build one part from the keys of that part alone. Each field's key, given first
        /// below, is its name on the command line, in scenario and results files, and in errors.
        ///
        /// ```
        /// let mut settings = im_sim::Settings::default();
        /// settings.transmit_antennas = Some(4);
        /// settings.rf_chains = Some(2);
        /// settings.modulation = Some("QPSK".into());
        /// assert_eq!(settings.rate_bpcu()?, 6.0);
        /// # Ok::<(), im_sim::Error>(())
        /// ```
        #[derive(Debug, Default, PartialEq, Serialize)]
        #[non_exhaustive]
        pub struct Settings {
            $(
                $(#[$doc])*
                #[serde(rename = $key, skip_serializing_if = "Option::is_none")]
                pub $field: Option<$type>,
            )*
        }

        impl Settings {
            pub(crate) const KEYS: &[&str] = &[$($key),*];

            /// The first of `keys` that is set.
            pub(crate) fn first_set(&self, keys: &[&str]) -> Option<&'static str> {
                $(if self.$field.is_some() && keys.contains(&$key) { return Some($key); })*
                None
            }

            /// The value of `key` if it is a single number, word or flag.
            pub(crate) fn scalar(&self, key: &str) -> Option<serde_json::Value> {
                match key {
                    $($key => self.$field.as_ref()?.as_scalar(),)*
                    _ => None,
                }
            }

            /// Sets `key`, which is one of [`KEYS`](Self::KEYS), to the next value of `map`.
            pub(super) fn read<'de, A: MapAccess<'de>>(&mut self, key: &str, map: &mut A) -> Result<(), A::Error> {
                match key {
                    $($key => self.$field = map.next_value()?,)*
                    _ => unreachable!("{key} is not a key"),
                }
                Ok(())
            }

            /// Unsets `keys`.
            pub(crate) fn clear(&mut self, keys: &[&str]) {
                debug_assert!(keys.iter().all(|key| Self::KEYS.contains(key)));
                $(if keys.contains(&$key) { self.$field = None; })*
            }

            /// Settings with `key` alone.
            pub(crate) fn only(&self, key: &str) -> Self {
                let mut alone = Self::default();
                match key {
                    $($key => alone.$field.clone_from(&self.$field),)*
                    _ => {}
                }
                alone
            }

            /// Copies every setting that `other` has.
            pub(crate) fn overlay(&mut self, other: &Self) {
                $(if other.$field.is_some() { self.$field.clone_from(&other.$field); })*
            }

            /// A hash that settings share if they have no [`differences`](Self::differences).
            pub(crate) fn fingerprint(&self, ignored: &[&str]) -> u64 {
                let mut state = std::hash::DefaultHasher::new();
                $(if !ignored.contains(&$key) { self.$field.hash_roughly(&mut state); })*
                std::hash::Hasher::finish(&state)
            }

            /// The keys whose values differ by more than rounding, each with both values as JSON.
            pub(crate) fn differences(&self, other: &Self, ignored: &[&str]) -> Vec<(&'static str, [String; 2])> {
                let mut found = Vec::new();
                $(if !ignored.contains(&$key) && !self.$field.is_alike(&other.$field) {
                    found.push(($key, [&self.$field, &other.$field].map(|value| shown(value.as_ref()))));
                })*
                found
            }
        }
    };
}

// After the macros, which it uses.
mod table;

/// A derived `clone` would be compiled afresh at each use, with code to undo each prefix of the fields.
impl Clone for Settings {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.overlay(self);
        copy
    }
}

/// A value, short enough for a message.
fn shown(value: Option<&(impl Serialize + Alike)>) -> String {
    if let Some(words) = value.and_then(Alike::in_words) {
        return words;
    }
    let Some(text) = value.and_then(|value| serde_json::to_string(value).ok()) else {
        return "unset".into();
    };
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}

pub(crate) fn required<T: Copy>(
    value: Option<T>,
    key: &'static str,
    why: &'static str,
) -> Result<T, Error> {
    value.ok_or(Error::MissingKey { key, why })
}

/// `count`, unless it is 0 or above `most`.
pub(crate) fn at_most(most: usize, key: &'static str, count: usize) -> Result<usize, Error> {
    let refusal = || Error::invalid(key, count, format!("from 1 to {most}"));
    (1..=most)
        .contains(&count)
        .then_some(count)
        .ok_or_else(refusal)
}

/// Calls a builder's method if there is a value for it.
trait Builder: Sized {
    fn set<T, E>(self, value: Option<T>, with: fn(Self, T) -> Result<Self, E>) -> Result<Self, E> {
        match value {
            Some(value) => with(self, value),
            None => Ok(self),
        }
    }
}

impl<T> Builder for T {}

/// A complex number as settings hold it.
fn pair(value: &Complex64) -> [f64; 2] {
    [value.re, value.im]
}

/// A keyword in its usual spelling.
pub(crate) fn keyword(value: &Option<String>) -> Option<String> {
    value
        .as_ref()
        .map(|text| text.trim().to_lowercase().replace('_', "-"))
}

/// A matrix from its rows of `[re, im]`.
fn matrix(key: &'static str, rows: &[Vec<[f64; 2]>]) -> Result<Array2<Complex64>, Error> {
    let width = rows.first().map_or(0, Vec::len);
    if let Some(row) = rows.iter().find(|row| row.len() != width) {
        let found = format!("a matrix with rows of {width} and of {} entries", row.len());
        let is_square = key != "line-of-sight";
        let rule = if is_square { "square" } else { "n_r × n_t" };
        return Err(Error::invalid(key, found, rule));
    }
    Ok(Array2::from_shape_fn((rows.len(), width), |(i, j)| {
        Complex64::new(rows[i][j][0], rows[i][j][1])
    }))
}

/// A results file holds the words of a codebook with at most this many entries.
const STORED_ENTRIES: usize = 1 << 14;

impl Settings {
    /// These settings as a results file has them: without the values of channel matrices or of a
    /// large codebook.
    #[doc(hidden)]
    #[must_use]
    pub fn abridged(&self) -> Self {
        let mut settings = self.clone();
        if let Some(matrices) = &mut settings.channel_file {
            matrices.abridge(0);
        }
        if let Some(Matrices::Array(words)) = &mut settings.codebook {
            words.abridge(STORED_ENTRIES);
        }
        settings
    }

    /// Refuses `keys`, which have an effect only in `scope`.
    pub(crate) fn refuse(&self, keys: &[&str], scope: &'static str) -> Result<(), Error> {
        self.first_set(keys)
            .map_or(Ok(()), |key| Err(Error::MisplacedKey { key, scope }))
    }

    /// Refuses any of `keys` together with any of `others`.
    fn exclude(&self, keys: &[&str], others: &[&str], why: &'static str) -> Result<(), Error> {
        match self.first_set(keys).zip(self.first_set(others)) {
            Some((key, other)) => Err(Error::ConflictingKeys { key, other, why }),
            None => Ok(()),
        }
    }
}
