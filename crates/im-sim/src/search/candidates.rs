//! The systems that reach a rate within limits on antennas and RF chains.

use im_core::{Alphabet, System};

use crate::settings::{Part, at_most, keyword, required};
use crate::{Error, Matrices, Settings};

const MAX_ANTENNAS: usize = 256;
/// A codebook of more bits is beyond importance sampling, and would take hours.
const MAX_CODEBOOK_BITS: usize = 12;
/// Even with BPSK, permutations of more antennas have more bits than that.
const MAX_PERMUTED: usize = 5;
const SCHEMES: [&str; 7] = [
    "gsim",
    "quadrature",
    "groups",
    "dual-mode",
    "alamouti",
    "stbc-sm",
    "permutation",
];
const ALPHABETS: [&str; 13] = [
    "ssk", "bpsk", "4qam", "8qam", "16qam", "32qam", "64qam", "128qam", "256qam", "512qam",
    "1024qam", "2048qam", "4096qam",
];

/// One system to try.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub(super) scheme: &'static str,
    /// Those of its search.
    pub(super) settings: Settings,
}

struct Limits {
    rate: f64,
    antennas: usize,
    chains: usize,
    /// By rising size.
    alphabets: Vec<Alphabet>,
}

/// Every system for the design that `settings` describe.
pub(super) fn enumerate(settings: &Settings) -> Result<Vec<Entry>, Error> {
    settings.check_uncoded()?;
    settings.refuse_system("one system; a design chooses among many, without subcarriers")?;
    let limits = Limits::new(settings)?;
    let mut shared = settings.clone();
    shared.clear(&Part::Design.keys());
    let mut entries = Vec::new();
    for scheme in schemes(settings)? {
        for antennas in 1..=limits.antennas {
            for variant in variants(scheme, antennas, limits.chains) {
                let found = limits.reaching(scheme, &variant).into_iter();
                entries.extend(found.map(|system| Entry {
                    scheme,
                    settings: system.overridden_by(&shared),
                }));
            }
        }
    }
    if entries.is_empty() {
        let rule = "within reach of these antennas, RF chains, alphabets and schemes";
        return Err(Error::invalid("rate", limits.rate, rule));
    }
    Ok(entries)
}

fn schemes(settings: &Settings) -> Result<Vec<&'static str>, Error> {
    let Some(names) = &settings.schemes else {
        return Ok(vec![SCHEMES[0]]);
    };
    let names: Vec<_> = names
        .iter()
        .filter_map(|name| keyword(&Some(name.clone())))
        .collect();
    if let Some(name) = names
        .iter()
        .find(|name| *name != "all" && !SCHEMES.contains(&name.as_str()))
    {
        let rule = format!("all, or some of {}", SCHEMES.join(", "));
        return Err(Error::unknown("schemes", name, rule));
    }
    let is_wanted = |scheme: &&str| names.iter().any(|name| name == scheme || name == "all");
    Ok(SCHEMES.into_iter().filter(is_wanted).collect())
}

/// The forms of `scheme` on so many antennas, without their alphabet and patterns.
fn variants(scheme: &str, antennas: usize, most_chains: usize) -> Vec<Settings> {
    let base = Settings {
        transmit_antennas: Some(antennas),
        ..Settings::default()
    };
    let by_chains = (1..=antennas.min(most_chains)).map(|chains| Settings {
        rf_chains: Some(chains),
        quadrature: (scheme == "quadrature").then_some(true),
        dual_mode: (scheme == "dual-mode").then_some(true),
        ..base.clone()
    });
    match scheme {
        "gsim" | "quadrature" | "dual-mode" => by_chains.collect(),
        "groups" => by_chains
            .flat_map(|settings| {
                (2..=settings.rf_chains.unwrap_or(0)).map(move |groups| Settings {
                    groups: Some(groups),
                    ..settings.clone()
                })
            })
            .collect(),
        "permutation" if antennas > MAX_PERMUTED => Vec::new(),
        codebook => vec![Settings {
            codebook: Some(Matrices::Named(codebook.into())),
            ..base.clone()
        }],
    }
}

/// The most bits of a symbol with which the named codebook of `variant` is small enough.
fn most_symbol_bits(variant: &Settings) -> usize {
    let mut binary = variant.clone();
    binary.modulation = Some("bpsk".into());
    binary.outline().map_or(0, |system| {
        let index_bits = system.index_bits_per_frame();
        MAX_CODEBOOK_BITS.saturating_sub(index_bits) / (system.bits_per_frame() - index_bits)
    })
}

/// The RF chains that `system` needs. In dual mode every antenna sends.
pub(super) fn chains(system: &System) -> usize {
    system
        .idle_points()
        .map_or(system.rf_chains(), |_| system.transmit_antennas())
}

impl Limits {
    fn new(settings: &Settings) -> Result<Self, Error> {
        let rate = required(
            settings.rate,
            "rate",
            "give the bits per channel use to reach",
        )?;
        if !(rate > 0.0 && rate.is_finite()) {
            return Err(Error::invalid("rate", rate, "above 0"));
        }
        let antennas = required(
            settings.max_transmit_antennas,
            "max-nt",
            "give the most transmit antennas",
        )?;
        let chains = settings.max_rf_chains.unwrap_or(antennas);
        at_most(MAX_ANTENNAS, "max-nt", antennas)?;
        at_most(MAX_ANTENNAS, "max-nrf", chains)?;
        let names = settings
            .alphabets
            .clone()
            .unwrap_or(ALPHABETS.map(String::from).into());
        let mut alphabets: Vec<Alphabet> = names
            .iter()
            .map(|name| name.parse())
            .collect::<Result<_, _>>()?;
        alphabets.sort_by_key(|alphabet| (alphabet.size(), alphabet.to_string()));
        alphabets.dedup();
        Ok(Self {
            rate,
            antennas,
            chains,
            alphabets,
        })
    }

    /// `variant` with each alphabet that reaches the rate, and as few patterns as do. Symbols alone may
    /// exceed the rate only where there are no patterns to choose, and then with the smallest alphabet.
    fn reaching(&self, scheme: &str, variant: &Settings) -> Vec<Settings> {
        let (mut found, mut least_size) = (Vec::new(), usize::MAX);
        let most_bits = variant
            .codebook
            .as_ref()
            .map_or(usize::MAX, |_| most_symbol_bits(variant));
        for alphabet in self
            .alphabets
            .iter()
            .filter(|alphabet| alphabet.bits_per_symbol() <= most_bits)
        {
            let mut settings = variant.clone();
            settings.modulation = Some(alphabet.to_string());
            let is_larger = alphabet.size() > least_size;
            if is_larger && variant.codebook.is_some() {
                break;
            }
            let Some(system) = settings
                .outline()
                .ok()
                .filter(|system| chains(system) <= self.chains)
            else {
                continue;
            };
            let (layout, set) = (system.layout(), system.antenna_patterns());
            let wanted = (self.rate * system.channel_uses() as f64).ceil() as usize;
            if system.bits_per_frame() < wanted {
                continue;
            }
            least_size = least_size.min(alphabet.size());
            let cells = layout.groups * layout.sides();
            let symbol_bits = system.bits_per_frame() - cells * set.index_bits();
            let index_bits = wanted.saturating_sub(symbol_bits).div_ceil(cells);
            let is_kept = match scheme {
                _ if variant.codebook.is_some() => true,
                "gsim" if symbol_bits > wanted => set.index_bits() == 0 && !is_larger,
                // With one pattern the other schemes are multiplexing again.
                _ => scheme == "gsim" || index_bits > 0,
            };
            if !is_kept {
                continue;
            }
            if index_bits < set.index_bits() {
                let Some(count) = 1_u64.checked_shl(index_bits as u32) else {
                    continue;
                };
                settings.pattern_count = Some(count);
            }
            found.push(settings.clone());
            // With one position on or one off, all sets of a size are alike.
            if index_bits > 0 && set.active().min(set.positions() - set.active()) > 1 {
                settings.design = Some("optimized".into());
                found.push(settings);
            }
        }
        found
    }
}
