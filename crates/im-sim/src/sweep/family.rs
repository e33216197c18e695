//! The curves that make one line when a key is on the horizontal axis.

use crate::scenario::recognise_key;
use crate::settings::{extent_keys, quantity};
use crate::{Error, Settings};

/// Curves that differ in one numeric key alone.
#[derive(Clone, Debug, PartialEq)]
pub struct Family {
    key: &'static str,
    name: String,
    members: Vec<(f64, usize)>,
}

impl Family {
    /// Sorts `curves` into families along `key`.
    ///
    /// # Errors
    /// If the key is unknown, or some curve has no number for it.
    pub fn along<'a>(
        key: &str,
        curves: impl IntoIterator<Item = &'a Settings>,
    ) -> Result<Vec<Self>, Error> {
        let refuse = |rule: String| Error::unknown("x-axis", key, rule);
        let key = recognise_key(key).map_err(|why| refuse(format!("snr, ebn0 or a key: {why}")))?;
        let (curves, mut families) = (Vec::from_iter(curves), Vec::<Self>::new());
        let ignored = [&extent_keys()[..], &[key]].concat();
        for (place, &curve) in curves.iter().enumerate() {
            let value = curve
                .shown_value(key)
                .and_then(|value| value.parse().ok())
                .filter(|value: &f64| value.is_finite());
            let value = value.ok_or_else(|| {
                refuse(format!(
                    "a key for which every curve has a number, and curve {} has none",
                    place + 1
                ))
            })?;
            let is_kin = |other: &Settings| match (curve.swept_value(key), other.swept_value(key)) {
                // Other keys may follow from the swept one.
                (Some(_), Some(_)) => {
                    curve.label == other.label
                        && curve.swept_phrases(key) == other.swept_phrases(key)
                }
                _ => curve.differences(other, &ignored).is_empty(),
            };
            let has_room = |family: &&mut Self| {
                is_kin(curves[family.members[0].1])
                    && family.members.iter().all(|member| member.0 != value)
            };
            match families.iter_mut().rfind(has_room) {
                Some(family) => family.members.push((value, place)),
                None => families.push(Self {
                    key,
                    name: String::new(),
                    members: vec![(value, place)],
                }),
            }
        }
        for family in &mut families {
            let members = family.members.iter().map(|member| curves[member.1]);
            let parts = [common_name(members)]
                .into_iter()
                .filter(|name| !name.is_empty());
            family.name =
                Vec::from_iter(parts.chain(curves[family.members[0].1].swept_phrases(key)))
                    .join(", ");
            family.members.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        Ok(families)
    }

    /// The key that a figure of `curves` has on its horizontal axis unless it is told another: the first swept
    /// one that takes numbers, if no curve has several SNRs.
    pub fn default_key<'a>(curves: impl IntoIterator<Item = &'a Settings>) -> Option<&'static str> {
        let curves = Vec::from_iter(curves);
        let serves = |key: &&str| {
            curves.iter().all(|curve| {
                let snrs = curve.snr_db.as_ref().or(curve.ebn0_db.as_ref());
                let is_number = |value: &str| value.parse::<f64>().is_ok();
                snrs.map_or(0, Vec::len) <= 1 && curve.swept_value(key).is_some_and(is_number)
            })
        };
        curves
            .first()?
            .swept_values()
            .map(|entry| entry.0)
            .find(serves)
    }

    /// What its curves have in common, for a legend.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The key in words, for the axis.
    pub fn quantity(&self) -> &str {
        quantity(self.key)
    }

    /// The key's values, rising, each with the place of its curve.
    pub fn members(&self) -> &[(f64, usize)] {
        &self.members
    }
}

/// The phrases that the names of all `curves` have, but for any of a swept key. Sizes that differ in the first
/// phrase become symbols, as in (n_t,1)-SM.
pub(super) fn common_name<'a>(curves: impl Iterator<Item = &'a Settings>) -> String {
    let phrases = |curve: &Settings| {
        let name = Settings {
            swept: None,
            ..curve.clone()
        }
        .name()
        .unwrap_or_default();
        let swept = curve.swept_phrases("");
        let own = name
            .split(", ")
            .filter(|phrase| curve.label.is_some() || !swept.iter().any(|other| other == phrase));
        own.map(str::to_owned).collect::<Vec<_>>()
    };
    let names: Vec<_> = curves.map(phrases).collect();
    let Some(first) = names.first() else {
        return String::new();
    };
    let sizes: Option<Vec<_>> = names.iter().map(|name| sized(name.first()?)).collect();
    let head = sizes.and_then(|sizes| {
        let shared = |part: usize, symbol| {
            if sizes.iter().all(|own| own[part] == sizes[0][part]) {
                sizes[0][part]
            } else {
                symbol
            }
        };
        let kind = Some(shared(2, "")).filter(|kind| !kind.is_empty())?;
        Some(format!(
            "({},{})-{kind}",
            shared(0, "n_t"),
            shared(1, "n_rf")
        ))
    });
    let rest = first
        .iter()
        .skip(head.iter().len())
        .filter(|phrase| names.iter().all(|name| name.contains(phrase)));
    Vec::from_iter(head.clone().into_iter().chain(rest.cloned())).join(", ")
}

/// The three parts of a phrase such as (4,2)-GSIM.
fn sized(phrase: &str) -> Option<[&str; 3]> {
    let (sizes, kind) = phrase.strip_prefix('(')?.split_once(")-")?;
    let (antennas, chains) = sizes.split_once(',')?;
    Some([antennas, chains, kind])
}
