//! The keys that describe the transmitter.

use im_core::{Alphabet, Modes, PatternSet, SubBlocks, System};

use super::scheme::{ANTENNA_KEYS, FREQUENCY_KEYS, points};
use super::{Part, Settings, keyword, pair, required};
use crate::Error;

/// The keys of the transmitter, `scheme` among them.
fn system_keys() -> Vec<&'static str> {
    [Part::System, Part::Subcarriers, Part::Schemes]
        .map(Part::keys)
        .concat()
}

/// The three keys that choose one pattern set.
struct PatternChoice<'a> {
    keys: [&'static str; 3],
    list: Option<&'a [Vec<usize>]>,
    count: Option<u64>,
    design: Option<String>,
    keep_order: bool,
}

impl Settings {
    /// The settings that describe `system`, and nothing else.
    pub fn for_system(system: &System) -> Self {
        Self::default().standard_for(system)
    }

    /// As [`for_system`](Self::for_system), for the system that these settings gave.
    fn standard_for(&self, system: &System) -> Self {
        let custom_points = system.alphabet().custom_points();
        let blocks = system.sub_blocks();
        let has_patterns = system.codebook().is_none();
        let has_alphabet = system
            .codebook()
            .is_none_or(|codebook| codebook.name().is_some())
            && system.modes().is_none_or(Modes::is_rotated);
        let (patterns, pattern_count) = pattern_keys(system.antenna_patterns());
        let (frequency_patterns, frequency_pattern_count) = system
            .frequency_patterns()
            .map(pattern_keys)
            .unwrap_or_default();
        Self {
            transmit_antennas: Some(system.transmit_antennas()),
            rf_chains: has_patterns.then(|| system.rf_chains()),
            modulation: (has_alphabet && custom_points.is_none())
                .then(|| system.alphabet().to_string()),
            constellation: custom_points.map(|points| points.iter().map(pair).collect()),
            patterns,
            pattern_count,
            subcarriers: blocks.map(SubBlocks::subcarriers),
            sub_block_subcarriers: blocks.map(SubBlocks::sub_block_subcarriers),
            sub_block_active: blocks
                .filter(|_| has_patterns)
                .map(SubBlocks::sub_block_active),
            frequency_patterns,
            frequency_pattern_count,
            keep_order: system.layout().patterns.keeps_order().then_some(true),
            interleave: system.is_interleaved().then_some(true),
            ..Self::for_scheme(system, self)
        }
    }

    /// The transmitter. An `optimized` design is computed here, which can take seconds.
    ///
    /// # Errors
    /// If its keys are missing, contradict each other or break a rule of [`System`].
    pub fn system(&self) -> Result<System, Error> {
        self.complete()?.build_system(PatternSet::optimized)
    }

    /// A system of the same sizes and rate, without the cost of designing its patterns.
    pub(crate) fn outline(&self) -> Result<System, Error> {
        self.complete()?
            .build_system(PatternSet::lexicographic_with_count)
    }

    /// Refuses every key of the transmitter, which has an effect only in `scope`.
    pub(crate) fn refuse_system(&self, scope: &'static str) -> Result<(), Error> {
        self.refuse(&system_keys(), scope)
    }

    /// Rewrites the system's keys in their one standard form.
    pub(crate) fn set_system(&mut self, system: &System) {
        let standard = self.standard_for(system);
        let scheme = self.named_scheme().ok().flatten();
        self.clear(&system_keys());
        self.overlay(&standard);
        self.scheme = scheme.map(|scheme| scheme.name.into());
    }

    /// The system with the default patterns.
    pub(crate) fn plain_system(&self) -> Result<System, Error> {
        let all = self.complete()?;
        all.precoded(all.before_patterns()?)
    }

    /// The settings [spelled out](Self::spelled_out), if they have what their scheme needs.
    fn complete(&self) -> Result<Self, Error> {
        // An experiment always has a system, so the simplest stands in for that of a user's loop.
        if self.custom_loop.is_some() {
            return Ok(Self::for_system(&System::gsim(1, 1, Alphabet::bpsk())?));
        }
        for &key in self
            .named_scheme()?
            .iter()
            .flat_map(|scheme| scheme.needs())
        {
            required(self.first_set(&[key]), key, "the scheme needs it")?;
        }
        self.spelled_out()
    }

    /// The system as far as it is built before its patterns are chosen.
    fn before_patterns(&self) -> Result<System, Error> {
        let antennas = required(
            self.transmit_antennas,
            "nt",
            "give the number of transmit antennas",
        )?;
        let system = match &self.codebook {
            _ if self.is_multi_mode() => self.multi_mode_system()?,
            Some(codebook) => self.listed_system(codebook, antennas)?,
            None => self.patterned_system(antennas)?,
        };
        self.grouped_and_filled(system.with_interleaving(self.interleave == Some(true))?)
    }

    fn patterned_system(&self, antennas: usize) -> Result<System, Error> {
        let chains = required(self.rf_chains, "nrf", "give the number of RF chains")?;
        let alphabet = self.alphabet()?;
        Ok(if self.first_set(&["subcarriers", "nf", "k"]).is_some() {
            let why = "GSFIM needs `subcarriers`, `nf` and `k`";
            let blocks = SubBlocks::new(
                required(self.subcarriers, "subcarriers", why)?,
                required(self.sub_block_subcarriers, "nf", why)?,
                required(self.sub_block_active, "k", why)?,
            )?;
            System::gsfim(antennas, chains, alphabet, blocks)?
        } else {
            System::gsim(self.flat_positions(antennas)?, chains, alphabet)?
        })
    }

    fn build_system(&self, optimize: Design) -> Result<System, Error> {
        let mut system = self.before_patterns()?;
        let antenna = PatternChoice {
            keys: ANTENNA_KEYS,
            list: self.patterns.as_deref(),
            count: self.pattern_count,
            design: keyword(&self.design),
            keep_order: self.keep_order == Some(true),
        };
        let mut frequency = PatternChoice {
            keys: FREQUENCY_KEYS,
            list: self.frequency_patterns.as_deref(),
            count: self.frequency_pattern_count,
            design: keyword(&self.frequency_design),
            keep_order: antenna.keep_order,
        };
        for keys in [ANTENNA_KEYS, FREQUENCY_KEYS] {
            self.exclude(
                &keys[..1],
                &keys[1..],
                "a list already fixes the patterns and their number",
            )?;
        }
        let has_one_set =
            system.sub_blocks().is_some() && system.rf_chains() == system.transmit_antennas();
        if has_one_set && self.first_set(&ANTENNA_KEYS).is_some() {
            self.exclude(
                &ANTENNA_KEYS,
                &FREQUENCY_KEYS,
                "with n_rf = n_t both choose the frequency patterns",
            )?;
            frequency = antenna;
        } else {
            let set = antenna.build(system.antenna_patterns(), optimize)?;
            system = system.with_antenna_patterns(set)?;
        }
        match system.frequency_patterns() {
            Some(default) => {
                let set = frequency.build(default, optimize)?;
                system = system.with_frequency_patterns(set)?;
            }
            None => self.refuse(&FREQUENCY_KEYS, GSFIM)?,
        }
        self.precoded(system)
    }

    pub(super) fn alphabet(&self) -> Result<Alphabet, Error> {
        self.exclude(&["mod"], &["constellation"], "each gives the alphabet")?;
        if let Some(pairs) = &self.constellation {
            return Ok(Alphabet::custom(&points(pairs))?);
        }
        let why = "name an alphabet such as 4qam, or give a `constellation`";
        Ok(required(self.modulation.as_deref(), "mod", why)?.parse()?)
    }
}

/// The scope of the keys that GSIM has no use for.
pub(super) const GSFIM: &str = "GSFIM, which needs `subcarriers`, `nf` and `k`";

/// Makes a set from its positions, active positions and count.
type Design = fn(usize, usize, u64) -> Result<PatternSet, im_core::Error>;

impl PatternChoice<'_> {
    fn build(&self, default: &PatternSet, optimize: Design) -> Result<PatternSet, Error> {
        let (positions, active) = (default.positions(), default.active());
        let [_, count_key, design_key] = self.keys;
        Ok(match (self.list, self.design.as_deref(), self.count) {
            (Some(list), ..) if self.keep_order => PatternSet::explicit_in_order(positions, list)?,
            (Some(list), ..) => PatternSet::explicit(positions, list)?,
            (_, None | Some("lexicographic"), None) => default.clone(),
            (_, None | Some("lexicographic"), Some(count)) => {
                PatternSet::lexicographic_with_count(positions, active, count)?
            }
            (_, Some("optimized" | "optimised"), count) => {
                let count = required(
                    count.or(default.count()),
                    count_key,
                    "there are too many patterns to design them all",
                )?;
                optimize(positions, active, count)?
            }
            (_, Some(other), _) => {
                return Err(Error::unknown(
                    design_key,
                    other,
                    "lexicographic or optimized",
                ));
            }
        })
    }
}

/// The list or the count that tells `set` from the default, if either is needed.
fn pattern_keys(set: &PatternSet) -> (Option<Vec<Vec<usize>>>, Option<u64>) {
    if set.active() == set.positions() {
        (None, None)
    } else if set.is_explicit() {
        let list =
            (0..set.count().unwrap_or(0)).filter_map(|index| set.symbol_positions(index).ok());
        (Some(list.collect()), None)
    } else {
        (None, set.count().filter(|_| is_shortened(set)))
    }
}

/// Whether `set` has fewer patterns than the default.
pub(super) fn is_shortened(set: &PatternSet) -> bool {
    let default = PatternSet::lexicographic(set.positions(), set.active());
    !default.is_ok_and(|default| default.index_bits() == set.index_bits())
}
