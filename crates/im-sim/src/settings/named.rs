//! Schemes by the field's names, and the sizes that go without saying.

use super::{Matrices, Settings, keyword};
use crate::Error;

/// What a name says of a system.
#[derive(Clone, Copy, PartialEq)]
enum Trait {
    Antennas(usize),
    OneChain,
    EveryChain,
    NoSymbols,
    Quadrature,
    DualMode,
    MultiMode,
    /// A pattern for each antenna.
    Grouped,
    Precoded,
    Codebook(&'static str),
    Differential,
    /// Subcarriers, all on or with patterns.
    Ofdm,
    OfdmIndexed,
}

use Trait::*;

/// Each scheme's names, the first of which is the standard one.
const SCHEMES: &[(&[&str], &[Trait])] = &[
    (&["sm"], &[OneChain]),
    (&["ssk"], &[OneChain, NoSymbols]),
    (&["gssk"], &[NoSymbols]),
    (&["gsm"], &[]),
    (&["gsim"], &[]),
    (&["vblast", "v-blast", "smx", "multiplexing"], &[EveryChain]),
    (&["qsm"], &[OneChain, Quadrature]),
    (&["gqsm"], &[Quadrature]),
    (&["stsk"], &[OneChain, Precoded]),
    (&["gstsk"], &[Precoded]),
    (&["alamouti"], &[Antennas(2), Codebook("alamouti")]),
    (&["stbc-sm"], &[Codebook("stbc-sm")]),
    (&["dsm"], &[Codebook("permutation"), Differential]),
    (&["ofdm"], &[Antennas(1), OneChain, Ofdm]),
    (&["ofdm-im"], &[Antennas(1), OneChain, OfdmIndexed]),
    (
        &["dm-ofdm"],
        &[Antennas(1), OneChain, DualMode, OfdmIndexed],
    ),
    (&["mm-ofdm-im"], &[Antennas(1), OneChain, MultiMode, Ofdm]),
    (&["mimo-ofdm"], &[EveryChain, Ofdm]),
    (&["mimo-ofdm-im"], &[EveryChain, Grouped, OfdmIndexed]),
    (&["gsfim"], &[OfdmIndexed]),
];

const OFDM_KEYS: [&str; 3] = ["subcarriers", "nf", "k"];

#[derive(Clone, Copy)]
pub(super) struct Scheme {
    pub(super) name: &'static str,
    traits: &'static [Trait],
}

impl Scheme {
    fn has(self, wanted: Trait) -> bool {
        self.traits.contains(&wanted)
    }

    /// The keys that it cannot do without, beyond those of any system.
    pub(super) fn needs(self) -> &'static [&'static str] {
        match () {
            () if self.has(OfdmIndexed) => &OFDM_KEYS,
            () if self.has(MultiMode) => &["subcarriers", "nf"],
            () if self.has(Ofdm) => &["subcarriers"],
            () if self.has(Precoded) => &["precoder"],
            () => &[],
        }
    }

    /// The keys that would make it another scheme.
    fn excludes(self) -> Vec<&'static str> {
        let has_subcarriers = self.has(Ofdm) || self.has(OfdmIndexed);
        let mut keys = if has_subcarriers {
            Vec::new()
        } else {
            OFDM_KEYS.to_vec()
        };
        if !self.has(MultiMode) {
            keys.extend(["multi-mode", "modes"]);
        }
        keys.extend(self.has(NoSymbols).then_some("constellation"));
        keys.extend((!has_subcarriers && !self.has(Precoded)).then_some("precoder"));
        keys.extend(
            (!self.traits.iter().any(|own| matches!(own, Codebook(_)))).then_some("codebook"),
        );
        keys
    }

    /// The keys that it fixes, given the sizes in `given`.
    fn fixes(self, given: &Settings) -> Settings {
        let mut fixed = Settings::default();
        for &own in self.traits {
            let antennas = fixed.transmit_antennas.or(given.transmit_antennas);
            match own {
                Antennas(count) => fixed.transmit_antennas = Some(count),
                OneChain => fixed.rf_chains = Some(1),
                EveryChain => fixed.rf_chains = antennas,
                NoSymbols => fixed.modulation = Some("ssk".into()),
                Quadrature => fixed.quadrature = Some(true),
                DualMode => fixed.dual_mode = Some(true),
                MultiMode => fixed.multi_mode = Some(true),
                Grouped => fixed.groups = antennas,
                Codebook(name) => fixed.codebook = Some(Matrices::Named(name.into())),
                Differential => fixed.differential = Some(true),
                Ofdm => {
                    fixed.sub_block_active = antennas.map(|antennas| {
                        antennas.saturating_mul(given.sub_block_subcarriers.unwrap_or(1))
                    })
                }
                Precoded | OfdmIndexed => {}
            }
        }
        fixed
    }

    fn fixed_keys(self) -> impl Iterator<Item = &'static str> {
        let fixed = self.fixes(&Settings {
            transmit_antennas: Some(1),
            ..Settings::default()
        });
        Settings::KEYS
            .iter()
            .filter_map(move |key| fixed.first_set(&[key]))
    }

    /// The keys that it leaves no choice in.
    pub(super) fn settles(self) -> Vec<&'static str> {
        self.fixed_keys().chain(self.excludes()).collect()
    }
}

impl Settings {
    /// The standard names that `scheme` takes.
    pub fn scheme_names() -> impl Iterator<Item = &'static str> {
        SCHEMES.iter().map(|(names, _)| names[0])
    }

    pub(super) fn named_scheme(&self) -> Result<Option<Scheme>, Error> {
        let Some(name) = keyword(&self.scheme) else {
            return Ok(None);
        };
        match SCHEMES
            .iter()
            .find(|(names, _)| names.contains(&name.as_str()))
        {
            Some(&(names, traits)) => Ok(Some(Scheme {
                name: names[0],
                traits,
            })),
            None => Err(Error::unknown(
                "scheme",
                &name,
                format!("one of {}", Vec::from_iter(Self::scheme_names()).join(", ")),
            )),
        }
    }

    /// These settings with what `scheme` implies, and with the sizes that can have only one value.
    ///
    /// # Errors
    /// If the scheme is unknown, or another key contradicts it.
    #[doc(hidden)]
    pub fn spelled_out(&self) -> Result<Self, Error> {
        let (mut all, scheme) = (self.clone(), self.named_scheme()?);
        if let Some(scheme) = scheme {
            let rule = |wanted: &str| format!("{wanted} with the scheme {}", scheme.name);
            if let Some(key) = self.first_set(&scheme.excludes()) {
                return Err(Error::invalid(key, "given", rule("left out")));
            }
            all.modulation = keyword(&self.modulation);
            let (fixed, given) = (scheme.fixes(self), all.clone());
            all.overlay(&fixed);
            let mut clashes = given.differences(&all, &[]).into_iter();
            if let Some((key, [value, wanted])) =
                clashes.find(|(key, _)| given.first_set(&[key]).is_some())
            {
                return Err(Error::invalid(
                    key,
                    value,
                    rule(&format!("{wanted}, or left out,")),
                ));
            }
            if scheme.has(Ofdm) && !scheme.has(MultiMode) {
                all.sub_block_subcarriers.get_or_insert(1);
            }
        }
        if all.is_multi_mode() {
            all.sub_block_active = all.sub_block_active.or(all.sub_block_subcarriers);
        }
        // A precoder without subcarriers has positions of its own.
        let has_antennas =
            all.codebook.is_none() && (all.precoder.is_none() || all.subcarriers.is_some());
        if has_antennas && all.transmit_antennas == Some(1) {
            all.rf_chains.get_or_insert(1);
        }
        let is_classical = scheme.is_none()
            && all.subcarriers.is_some()
            && all.first_set(&["nf", "k", "precoder"]).is_none()
            && !all.is_multi_mode();
        if has_antennas
            && is_classical
            && all.rf_chains.is_some()
            && all.rf_chains == all.transmit_antennas
        {
            (all.sub_block_subcarriers, all.sub_block_active) = (Some(1), all.rf_chains);
        }
        Ok(all)
    }
}
