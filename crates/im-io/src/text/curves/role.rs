//! What the name of a column in a BER table means.

use crate::text::name::{Name, Words};

const EBN0: [&str; 5] = ["ebn0", "ebno", "eb2n0", "ebovern0", "ebton0"];
const ESN0: [&str; 3] = ["esn0", "esno", "esovern0"];
const SNR: [&str; 4] = ["信噪比", "snr", "signaltonoise", "signalnoise"];
const BER: [&str; 7] = [
    "误码率",
    "误比特率",
    "biterrorrate",
    "biterrorratio",
    "biterrorprobability",
    "biterrorprob",
    "biterrrate",
];

/// What a horizontal axis measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Level {
    Snr,
    EbN0,
    /// Other programs define it in their own ways, so it is the SNR only if there is nothing else.
    EsN0,
    /// A name like `x`, or none.
    Unstated,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Level(Level),
    Ber,
    /// A name like `theory` or `simulated`, which says where values come from but not what they are.
    Provenance,
    /// Another measure, like a frame error rate or a time.
    Other,
    /// A name like `frames`, though `GSIM, 6 bits` over values from 0 to 1 is a curve.
    Count,
    /// A name like `detector` or `nr`, whose values tell curves apart.
    Key,
    /// Text about a point, like why it stopped.
    Remark,
    Unknown,
}

impl Role {
    pub(super) fn of(name: &Name) -> Self {
        match Self::of_words(&name.own_words) {
            Self::Unknown => Self::of_words(&name.words),
            Self::Provenance if Self::of_words(&name.words) == Self::Other => Self::Other,
            role => role,
        }
    }

    fn of_words(words: &Words) -> Self {
        const SPREADS: [&str; 12] = [
            "std", "stdev", "stddev", "stderr", "sd", "sem", "var", "variance", "ci", "ci95",
            "margin", "err",
        ];
        const OTHER_RATES: [&str; 12] = [
            "fer", "ser", "bler", "wer", "cer", "sep", "asep", "pep", "mse", "nmse", "evm",
            "outage",
        ];
        const MEASURES: [&str; 9] = [
            "runtime",
            "elapsed",
            "seconds",
            "throughput",
            "thr",
            "cthr",
            "capacity",
            "ami",
            "papr",
        ];
        const COUNTS: [&str; 12] = [
            "frames", "fra", "bits", "errors", "errs", "be", "fe", "count", "trials", "blocks",
            "packets", "bpcu",
        ];
        const KEYS: [&str; 30] = [
            "curve",
            "label",
            "legend",
            "name",
            "series",
            "variable",
            "metric",
            "detector",
            "det",
            "receiver",
            "decoder",
            "scheme",
            "system",
            "method",
            "algorithm",
            "algo",
            "mod",
            "modulation",
            "mode",
            "code",
            "channel",
            "config",
            "case",
            "nt",
            "nr",
            "nrf",
            "ntx",
            "nrx",
            "m",
            "k",
        ];
        const REMARKS: [&str; 11] = [
            "stop",
            "status",
            "reason",
            "note",
            "notes",
            "comment",
            "comments",
            "remark",
            "description",
            "date",
            "timestamp",
        ];
        let is_other_rate = words.has(&OTHER_RATES)
            || words.iter().next() == Some("per")
            || words.iter().any(|word| word.starts_with("bler"))
            || ["frame", "block", "symbol", "packet", "word"]
                .iter()
                .any(|unit| words.has_stem(&[&format!("{unit}err")]));
        let is_time = words
            .iter()
            .rfind(|word| !["s", "sec", "ms"].contains(word))
            == Some("time");
        let is_spread =
            words.has(&SPREADS) && !words.has_stem(&BER) && !words.is_numbered(&["var"]);
        if is_ber(words) {
            if is_spread || words.has(&["count", "errors"]) {
                Self::Other
            } else {
                Self::Ber
            }
        } else if let Some(level) = level(words).filter(|_| !words.has(&["high", "low"])) {
            Self::Level(level)
        } else if words.is_numbered(&["x"]) || words.is(&["db", "xdb"]) {
            Self::Level(Level::Unstated)
        } else if is_other_rate
            || is_spread
            || words.has(&MEASURES)
            || is_time
            || ends_with_data_rate_unit(words)
            || words.is_numbered(&["rate", "coderate", "seed", "sigma", "noise", "noisepower"])
        {
            Self::Other
        } else if is_formula(words)
            || words.has_stem(&["simul", "montecarlo"])
            || words.has(&["sim"])
        {
            Self::Provenance
        } else if words.has(&COUNTS) {
            Self::Count
        } else if words.is(&KEYS) {
            Self::Key
        } else if words.has(&REMARKS) {
            Self::Remark
        } else {
            Self::Unknown
        }
    }
}

/// Whether the unit is one like Mb/s. After a number, as in `OFDM 6 Mb/s`, it is part of a curve's name.
fn ends_with_data_rate_unit(words: &Words) -> bool {
    let words: Vec<&str> = words.iter().collect();
    let (before, amount) = match words[..] {
        [.., before, amount, "s"] => (before, Some(amount)),
        [.., before, unit] => (before, unit.strip_suffix("ps")),
        _ => return false,
    };
    let is_bits =
        |amount: &str| ["b", "bit", "bits"].contains(&amount.trim_start_matches(['k', 'm', 'g']));
    amount.is_some_and(is_bits) && !before.ends_with(|last: char| last.is_ascii_digit())
}

fn is_ber(words: &Words) -> bool {
    let is_word = |word: &str| {
        let is_english = ["mber", "iber", "ctober"]
            .iter()
            .any(|end| word.ends_with(end))
            || ["bern", "berl"].iter().any(|start| word.starts_with(start)) && word.len() > 6;
        (word.starts_with("ber") || word.ends_with("ber")) && !is_english
    };
    words.iter().any(is_word)
        || words.has_stem(&BER)
        || words.has(&["pb", "bep", "abep"])
        || words.is_numbered(&["y"])
        || words.is(&["pb"])
}

/// The axis that words speak of. `SNR (Eb/N0)` and `SNR per bit` are Eb/N0.
pub(super) fn level(words: &Words) -> Option<Level> {
    let is_snr = words.has_stem(&SNR)
        || words
            .iter()
            .any(|word| word.ends_with("snr") && word != "psnr");
    if words.has_stem(&EBN0)
        || is_snr && words.has_stem(&["perbit", "snrperbit", "bitsnr"])
        || words.is(&["snrb", "snrbdb"])
    {
        Some(Level::EbN0)
    } else if is_snr {
        Some(Level::Snr)
    } else {
        words.has_stem(&ESN0).then_some(Level::EsN0)
    }
}

pub(super) fn mentions_snr(words: &Words) -> bool {
    words.has_stem(&SNR) || words.has_stem(&ESN0)
}

/// An axis anywhere, or a BER after the first column: `BER results` is a title.
pub(super) fn is_known(name: &Name, position: usize) -> bool {
    match Role::of(name) {
        Role::Level(_) => true,
        Role::Ber => position > 0,
        _ => false,
    }
}

pub(super) fn is_bound(words: &Words) -> bool {
    let tag = tag(words);
    words.has(&["ub", "union"]) || tag.contains("bound") || tag == "ub"
}

/// Whether values are worked out. Such a formula is often a union bound, which can exceed 1.
pub(super) fn is_formula(words: &Words) -> bool {
    let tag = tag(words);
    is_bound(words)
        || ["theo", "analy", "approx", "asympt"]
            .iter()
            .any(|stem| tag.contains(stem))
        || words.has(&["th", "ana", "abep"])
}

pub(super) fn is_linear(words: &Words) -> bool {
    words.has(&["lin", "linear", "snrlin"]) && !words.has_decibels()
}

/// Whether text has `%` as a unit, and not as in `5% CSI error`.
pub(super) fn is_percent(text: &str) -> bool {
    let is_unit = |(at, _): (usize, _)| {
        !text[..at]
            .trim_end_matches([' ', '\\'])
            .ends_with(|c: char| c.is_ascii_digit())
    };
    text.match_indices('%').any(is_unit) || Words::of(text).has(&["percent", "percentage", "pct"])
}

/// Whether a name says that its values are scaled in a way that is not undone: `BER (x1e-3)`.
pub(super) fn is_scaled(name: &Name) -> bool {
    let text = name.text().to_lowercase().replace([' ', '{', '$'], "");
    let has_factor = |power: &str| {
        ["x", "\u{D7}", "*", "(", "[", "\\times"]
            .iter()
            .any(|before| text.contains(&format!("{before}{power}")))
    };
    has_factor("1e") || has_factor("10^") || name.words.has(&["ppm"]) || text.contains('\u{2030}')
// What MATLAB makes of `BER (%)`.
|| text.ends_with("___")
}

/// What is left of a name without its quantity and unit: `ml` of both `SNR_ML` and `BER ML (%)`.
pub(super) fn tag(words: &Words) -> String {
    const FILLERS: [&str; 8] = ["db", "dbs", "in", "lin", "linear", "percent", "x", "y"];
    let mut tag: String = words
        .iter()
        .filter(|word| !FILLERS.contains(word))
        .collect();
    let mut quantities = BER
        .iter()
        .chain(&EBN0)
        .chain(&ESN0)
        .chain(&SNR)
        .chain(&["ber"]);
    if let Some((at, quantity)) =
        quantities.find_map(|quantity| Some((tag.find(quantity)?, quantity)))
    {
        let unit = if tag[at + quantity.len()..].starts_with("db") {
            2
        } else {
            0
        };
        tag.replace_range(at..at + quantity.len() + unit, "");
    }
    tag
}

/// For a name like `ber_ml_low`: whether it is an interval's upper end, and the tag of its BER.
pub(super) fn interval_end(words: &Words) -> Option<(bool, String)> {
    let mut rest: Vec<&str> = words
        .iter()
        .filter(|word| !["ci", "ci95", "95", "limit"].contains(word))
        .collect();
    let last = rest.pop()?;
    let ends = [
        (false, ["low", "lower", "lo", "min"]),
        (true, ["high", "upper", "hi", "max"]),
    ];
    ends.iter().find_map(|(is_upper, ends)| {
        let stem = ends.iter().find_map(|end| {
            last.strip_suffix(end)
                .filter(|stem| ["", "ber"].contains(stem))
        })?;
        Some((
            *is_upper,
            tag(&Words::of(&format!("{} {stem}", rest.join(" ")))),
        ))
    })
}
