//! Which axis of a channel file, a precoder or a codebook is which.
//!
//! A *reading* gives each axis of an array its role. The key `axes` states one. Without it the count comes first. A
//! shape that does not fit so may have the count last, or further axes of length 1, and the user is then told.

use super::{Array, Settings, required};
use crate::Error;
use Role::*;

pub(super) const CHANNEL: &str = "channel-file";

/// What an axis runs over, in the order in which simulations want the axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Count,
    Subcarrier,
    ChannelUse,
    Receive,
    Transmit,
    /// The real part and then the imaginary part.
    Parts,
}

type Reading = Vec<Role>;

impl Role {
    fn name(self) -> &'static str {
        match self {
            Count => "count",
            Subcarrier => "N",
            ChannelUse => "T",
            Receive => "nr",
            Transmit => "nt",
            Parts => "parts",
        }
    }
}

/// The axes that the array of `key` has in a simulation and in results.
fn standard(key: &str) -> &'static [Role] {
    match key {
        CHANNEL => &[Count, Subcarrier, Receive, Transmit],
        _ => &[Count, ChannelUse, Transmit],
    }
}

/// The length of all the axes that have `role`, taken together.
pub(super) fn length(shape: &[usize], reading: &[Role], role: Role) -> usize {
    let lengths = shape.iter().zip(reading).filter(|axis| *axis.1 == role);
    lengths.fold(1, |product, axis| product.saturating_mul(*axis.0))
}

/// The axes longer than 1, each with its role.
pub(super) fn long_axes(shape: &[usize], reading: &[Role]) -> Vec<(usize, Role)> {
    let axes = shape.iter().copied().zip(reading.iter().copied());
    axes.filter(|axis| axis.0 != 1).collect()
}

/// The reading that gives `roles` to the axes longer than 1, if there are as many of those.
fn of_long_axes(shape: &[usize], roles: &[Role]) -> Option<Reading> {
    let mut roles = roles.iter().copied();
    let role = |&length: &usize| {
        if length == 1 {
            Some(Count)
        } else {
            roles.next()
        }
    };
    let reading = shape.iter().map(role).collect::<Option<_>>()?;
    roles.next().is_none().then_some(reading)
}

/// A reading as `axes` takes it.
fn spelled(shape: &[usize], reading: &[Role]) -> String {
    Vec::from_iter(long_axes(shape, reading).iter().map(|axis| axis.1.name())).join(",")
}

/// An array, and the lengths that the other keys require of its axes.
struct Problem<'a> {
    key: &'static str,
    array: &'a Array,
    transmit: Option<usize>,
    receive: Option<usize>,
    subcarriers: usize,
}

impl Problem<'_> {
    fn fits(&self, reading: &[Role]) -> bool {
        let length = |role| length(self.array.shape(), reading, role);
        self.transmit
            .is_none_or(|wanted| wanted == length(Transmit))
            && self.receive.is_none_or(|wanted| wanted == length(Receive))
            && [1, self.subcarriers].contains(&length(Subcarrier))
    }

    /// Those of `readings` that fit, without any that differ only in axes of length 1.
    fn fitting(&self, readings: impl IntoIterator<Item = Reading>) -> Vec<Reading> {
        let mut fitting: Vec<_> = readings.into_iter().filter(|one| self.fits(one)).collect();
        fitting.dedup_by_key(|reading| long_axes(self.array.shape(), reading));
        fitting
    }

    /// The usual readings. Trailing axes of length 1 may be missing, as in MATLAB.
    fn count_first(&self) -> Vec<Reading> {
        let shorter: &[&[Role]] = match self.key {
            CHANNEL => &[&[Count, Receive, Transmit], &[Receive, Transmit]],
            _ => &[&[Count, Transmit]],
        };
        let orders = [standard(self.key)]
            .into_iter()
            .chain(shorter.iter().copied());
        self.fitting(orders.filter_map(|order| Some(order.get(..self.array.shape().len())?.into())))
    }

    /// The readings with a matrix on each page, as MATLAB's users keep them. They count only if the last axis is
    /// longer than the first, or from MATLAB as long.
    fn count_last(&self) -> Vec<Reading> {
        let shape = self.array.shape();
        let orders: &[&[Role]] = match self.key {
            CHANNEL => &[
                &[Receive, Transmit, Count],
                &[Receive, Transmit, Subcarrier, Count],
                &[Subcarrier, Receive, Transmit, Count],
            ],
            _ => &[&[Transmit, Count], &[ChannelUse, Transmit, Count]],
        };
        let (first, last) = (shape.first(), shape.last());
        let is_likely = last > first || (last == first && self.array.is_from_matlab());
        let orders = orders
            .iter()
            .filter(|order| is_likely && order.len() == shape.len());
        self.fitting(orders.map(|order| order.to_vec()))
    }

    /// Every way to give the long axes of `shape` roles in the standard order. A long first axis is the count.
    fn in_standard_order(&self, shape: &[usize]) -> Vec<Reading> {
        let roles = standard(self.key);
        let subset = |mask: usize| {
            let chosen = (0..roles.len()).filter(|place| mask >> place & 1 == 1);
            Vec::from_iter(chosen.map(|place| roles[place]))
        };
        (0..1 << roles.len())
            .filter_map(|mask| of_long_axes(shape, &subset(mask)))
            .filter(|reading| reading.first() == Some(&Count))
            .collect()
    }

    /// The readings of a real array in which an axis of length 2 holds the parts of complex numbers.
    fn with_parts(&self) -> Vec<Reading> {
        let shape = self.array.shape();
        // Gains that are never negative are intensities, as in optical links.
        let may_be_parts = self.array.values().is_some_and(|values| {
            values.iter().all(|value| value.im == 0.0) && values.iter().any(|value| value.re < 0.0)
        });
        let pairs = (0..shape.len()).filter(|&axis| may_be_parts && shape[axis] == 2);
        let readings = pairs.flat_map(|axis| {
            let others = [&shape[..axis], &shape[axis + 1..]].concat();
            let readings = self.in_standard_order(&others).into_iter();
            readings.map(move |reading| [&reading[..axis], &[Parts], &reading[axis..]].concat())
        });
        self.fitting(readings.filter(|reading| length(shape, reading, Count) > 1))
    }

    /// The reading that `names` state.
    fn stated(&self, names: &str) -> Result<Reading, Error> {
        let (shape, known) = (self.array.shape(), [standard(self.key), &[Parts]].concat());
        let refuse = |rule: String| Error::unknown("axes", names, rule);
        let mut roles = Vec::new();
        for name in names.split(',').map(|name| name.trim().replace('_', "")) {
            match known
                .iter()
                .find(|role| role.name().eq_ignore_ascii_case(&name))
            {
                Some(&role) if role == Count || !roles.contains(&role) => roles.push(role),
                _ => {
                    let known = Vec::from_iter(known.iter().map(|role| role.name())).join(", ");
                    return Err(refuse(format!(
                        "names from {known} for `{}`, of which only count may be repeated",
                        self.key
                    )));
                }
            }
        }
        let reading = (roles.get(..shape.len()).map(Vec::from))
            .or_else(|| of_long_axes(shape, &roles))
            .ok_or_else(|| {
                refuse(format!(
                    "a name for each axis of the shape {shape:?}, or for each that is longer than 1"
                ))
            })?;
        let is_complex = |values: ndarray::ArrayViewD<'_, im_core::Complex64>| {
            values.iter().any(|value| value.im != 0.0)
        };
        if roles.contains(&Parts) && length(shape, &reading, Parts) != 2 {
            Err(refuse(format!(
                "names that give parts to an axis of length 2 in the shape {shape:?}"
            )))
        } else if roles.contains(&Parts) && self.array.values().is_some_and(is_complex) {
            Err(refuse(format!(
                "without parts, since `{}` is complex already",
                self.key
            )))
        } else if !self.fits(&reading) {
            Err(refuse(format!(
                "names that turn the shape {shape:?} into {}",
                self.wanted()
            )))
        } else {
            Ok(reading)
        }
    }

    /// The only reading that the shape allows, the usual ones first.
    fn inferred(&self) -> Result<Reading, Error> {
        let shape = self.array.shape();
        let mut readings = self.count_first();
        if readings.is_empty() {
            readings = match shape.len() > standard(self.key).len() {
                true => self.fitting(self.in_standard_order(shape)),
                false => self.count_last(),
            };
        }
        let rule = match &readings[..] {
            [reading] => return Ok(reading.clone()),
            [] => format!(
                "{}; for another order, or an axis of real and imaginary parts, give `axes`",
                self.wanted()
            ),
            _ => format!(
                "read in one way only, and could be {}: give {}`axes`",
                self.alternatives(&readings),
                if self.key == CHANNEL && self.receive.is_none() {
                    "`nr` or "
                } else {
                    ""
                }
            ),
        };
        Err(Error::invalid(
            self.key,
            format!("of shape {shape:?}"),
            rule,
        ))
    }

    /// What to tell a user whose array was [inferred](Self::inferred) to have `reading`.
    fn doubt(&self, reading: &[Role]) -> Option<String> {
        let (shape, axes) = (self.array.shape(), long_axes(self.array.shape(), reading));
        // A single channel matrix is often given a first axis of length 1.
        let is_single = self.key == CHANNEL && shape.first() == Some(&1);
        let mut others = if is_single {
            Vec::new()
        } else {
            self.count_last()
        };
        // Real square matrices, such as rotations, are ordinary words and precoders.
        let size = |role| length(shape, reading, role);
        if self.key == CHANNEL || size(ChannelUse) != size(Transmit) {
            others.extend(self.with_parts());
        }
        others.retain(|other| long_axes(shape, other) != axes);
        let advice = match others[..] {
            [] if !self.count_first().is_empty() => return None,
            [] => "; give `axes` to confirm or change that".into(),
            _ => format!(
                ", but could be {}; give `axes` to decide",
                self.alternatives(&others)
            ),
        };
        Some(format!(
            "{} is read as {} = {}{advice}",
            self.array
                .file()
                .map_or(format!("the array for `{}`", self.key), str::to_owned),
            spelled(shape, reading),
            Vec::from_iter(axes.iter().map(|axis| axis.0.to_string())).join(" × ")
        ))
    }

    fn alternatives(&self, readings: &[Reading]) -> String {
        let words = |reading: &Reading| {
            let gloss = if reading.contains(&Parts) {
                " (with real and imaginary parts)"
            } else {
                ""
            };
            spelled(self.array.shape(), reading) + gloss
        };
        Vec::from_iter(readings.iter().map(words)).join(" or ")
    }

    /// The shapes that fit, in words.
    fn wanted(&self) -> String {
        let size = |length: Option<usize>, symbol: &str| {
            length.map_or(symbol.into(), |length| length.to_string())
        };
        let (rows, columns) = (size(self.receive, "n_r"), size(self.transmit, "n_t"));
        let count = if self.key == "precoder" { "Q" } else { "2^B" };
        match (self.key, self.subcarriers) {
            (CHANNEL, 1) => format!("count × n_r × n_t = count × {rows} × {columns}"),
            (CHANNEL, subcarriers) => format!(
                "count × n_r × n_t = count × {rows} × {columns} or count × {subcarriers} × {rows} × {columns}"
            ),
            _ => format!("{count} × T × n_t or {count} × n_t, with n_t = {columns}"),
        }
    }
}

/// An entry of `axes`: the key that it is for, if it says, and the names.
fn split(entry: &str) -> (Option<String>, &str) {
    match entry.split_once('=') {
        Some((key, names)) => (Some(key.trim().replace('_', "-")), names),
        None => (None, entry),
    }
}

impl Settings {
    /// The array of `key`, if its axes can be named. A precoder of subcarriers is one square matrix, and has none.
    fn stack(&self, key: &str) -> Option<&Array> {
        (self.own_array(key)).filter(|_| key != "precoder" || self.subcarriers.is_none())
    }

    /// The keys of the arrays that an entry of `axes` may be for.
    fn owners(&self, entry: &str) -> Vec<&'static str> {
        let (named, _) = split(entry);
        let keys = ["precoder", "codebook", CHANNEL].into_iter();
        keys.filter(|key| self.stack(key).is_some())
            .filter(|key| named.as_ref().is_none_or(|named| named == key))
            .collect()
    }

    /// Drops the entries of `axes` that are for no array.
    pub(super) fn clear_spare_axes(&mut self) {
        let entries = self.axes.take().into_iter().flatten();
        let kept: Vec<_> = entries
            .filter(|entry| !self.owners(entry).is_empty())
            .collect();
        self.axes = Some(kept).filter(|kept| !kept.is_empty());
    }

    /// The names that `axes` has for each key.
    pub(super) fn named_axes(&self) -> Result<Vec<(&'static str, &str)>, Error> {
        let mut named: Vec<(_, &str)> = Vec::new();
        for entry in self.axes.iter().flatten() {
            let names = split(entry).1;
            let rule = match self.owners(entry)[..] {
                [key] if named.iter().all(|other| other.0 != key) => {
                    named.push((key, names));
                    continue;
                }
                [key] => format!("given once for `{key}`"),
                [] => "for an array that is given: `channel-file`, `codebook`, or `precoder` without subcarriers".into(),
                [key, ..] => format!("like {key}={names}, since there are several arrays"),
            };
            return Err(Error::unknown("axes", entry, rule));
        }
        Ok(named)
    }

    /// The array of `key` with its reading, and whether `axes` stated that.
    fn reading(&self, key: &'static str) -> Result<(Problem<'_>, Reading, bool), Error> {
        let problem = Problem {
            key,
            array: required(self.stack(key), key, "give it as an array")?,
            transmit: (self.select_from.filter(|_| key == CHANNEL))
                .or(self.spelled_out()?.transmit_antennas),
            receive: self.receive_antennas.filter(|_| key == CHANNEL),
            subcarriers: self.subcarriers.unwrap_or(1),
        };
        let names = self.named_axes()?.into_iter().find(|entry| entry.0 == key);
        let reading = match names {
            Some((_, names)) => problem.stated(names)?,
            None => problem.inferred()?,
        };
        Ok((problem, reading, names.is_some()))
    }

    /// The array of `key` in its standard form: count × N × n_r × n_t for `channel-file`, and count × T × n_t for
    /// `precoder` and `codebook`.
    ///
    /// # Errors
    /// If there is no such array, or its shape does not fit the other keys in exactly one way.
    #[doc(hidden)]
    pub fn arranged(&self, key: &'static str) -> Result<Array, Error> {
        let (problem, reading, _) = self.reading(key)?;
        (problem.array.arranged(&reading, standard(key)))
            .ok_or_else(|| Error::invalid(key, "an array without its values", "a whole one"))
    }

    /// Warnings about the arrays of `keys`: that a shape can be read in another way, or that channel matrices are
    /// zero. An array that is refused has none.
    #[doc(hidden)]
    pub fn array_notes(&self, keys: &[&'static str]) -> Vec<String> {
        let mut notes = Vec::new();
        for (problem, reading, is_stated) in keys.iter().filter_map(|key| self.reading(key).ok()) {
            if !is_stated {
                notes.extend(problem.doubt(&reading));
            }
            if problem.key == CHANNEL {
                notes.extend(self.zero_matrices_note());
            }
        }
        notes
    }
}
