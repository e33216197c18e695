use crate::limits::{
    MAX_ALPHABET, MAX_ANTENNAS, MAX_CHANNEL_GAINS, MAX_LISTED_POSITIONS, MAX_SNR_DB,
};

/// A rule that an alphabet, a pattern set, a system or a signal breaks.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error("{name} is {value}, but must be from 1 to {max}")]
    #[non_exhaustive]
    Size {
        name: &'static str,
        value: usize,
        max: usize,
    },

    #[error(
        "n_rf = {rf_chains} RF chains, but there must be from 1 to n_t = {transmit_antennas}, one per active antenna"
    )]
    #[non_exhaustive]
    RfChains {
        rf_chains: usize,
        transmit_antennas: usize,
    },

    #[error("n_f = {width} must divide the N = {subcarriers} subcarriers into whole sub-blocks")]
    #[non_exhaustive]
    SubBlockWidth { width: usize, subcarriers: usize },

    #[error(
        "k = {active} active positions, but a sub-block takes from 1 to n_rf·n_f = {positions}"
    )]
    #[non_exhaustive]
    SubBlockActive { active: usize, positions: usize },

    #[error(
        "the system carries no bits: it has one pattern and one symbol; use a larger alphabet, or leave some antennas or subcarriers silent"
    )]
    NoBits,

    #[error("{option} needs subcarriers, and this system is GSIM")]
    #[non_exhaustive]
    NeedsSubcarriers { option: &'static str },

    #[error("{one} cannot be used with {other}: {why}")]
    #[non_exhaustive]
    Combination {
        one: &'static str,
        other: &'static str,
        why: &'static str,
    },

    #[error("{groups} groups must divide both the {divided} antennas and {name} = {active}")]
    #[non_exhaustive]
    Groups {
        groups: usize,
        divided: usize,
        name: &'static str,
        active: usize,
    },

    #[error(
        "point {label} of the alphabet is {point:.4}, but with quadrature no point may lie on an axis, where one of its parts would be silent; use QAM, or rotate the points"
    )]
    #[non_exhaustive]
    PointOnAxis {
        label: usize,
        point: crate::Complex64,
    },

    #[error(
        "dual mode has a default second alphabet only beside bpsk and 4qam; give its points for {alphabet}"
    )]
    #[non_exhaustive]
    NoIdleDefault { alphabet: String },

    #[error(
        "point {label} of the second alphabet is {point}, but must be finite and at most 1000 in size"
    )]
    #[non_exhaustive]
    IdlePoint {
        label: usize,
        point: crate::Complex64,
    },

    #[error(
        "the two alphabets overlap: point {idle} of the second, {point:.4}, is point {main} of the main one at unit energy, but they must be disjoint"
    )]
    #[non_exhaustive]
    OverlappingAlphabets {
        idle: usize,
        main: usize,
        point: crate::Complex64,
    },

    #[error("unknown {kind} {name:?}; the built-in ones are {known}")]
    #[non_exhaustive]
    Name {
        kind: &'static str,
        name: String,
        known: String,
    },

    #[error("{name} needs {needs}")]
    #[non_exhaustive]
    Needs { name: &'static str, needs: String },

    #[error(
        "the codebook has {count} words, but their number must be a power of two from 2 to 2^20; the words go on the first axis"
    )]
    #[non_exhaustive]
    WordCount { count: usize },

    #[error("words {first} and {second} of {name} are the same, but no word may be repeated")]
    #[non_exhaustive]
    RepeatedWord {
        name: &'static str,
        first: usize,
        second: usize,
    },

    #[error("matrices {first} and {second} of the precoder are the same, but none may be repeated")]
    #[non_exhaustive]
    RepeatedMatrix { first: usize, second: usize },

    #[error("entry {at:?} of {name} is {value}, but every entry must be finite")]
    #[non_exhaustive]
    NotFinite {
        name: &'static str,
        at: [usize; 3],
        value: crate::Complex64,
    },

    #[error("{name} has no energy, so it cannot be scaled to a mean of 1")]
    #[non_exhaustive]
    NoEnergy { name: &'static str },

    #[error(
        "word {word} is not unitary, as differential encoding needs: at unit energy its XᴴX is {deviation:.2e} from the identity, and may be 1e-4; use PSK symbols"
    )]
    #[non_exhaustive]
    NotUnitary { word: usize, deviation: f64 },

    #[error(
        "a stored result holds only the shape and hash of so large a codebook; give its file again"
    )]
    WordsAbsent,

    #[error(
        "the precoder's largest entry is {largest:e}, but must be from 1e-6 to 1e6; its scale does not matter otherwise"
    )]
    #[non_exhaustive]
    PrecoderScale { largest: f64 },

    #[error(
        "a precoder that is not unitary may have at most 256 positions and 16 index bits a group, not {positions} and {bits}; use fewer patterns"
    )]
    #[non_exhaustive]
    PrecoderSize { positions: usize, bits: usize },

    #[error(
        "GSFIM's chains feed the active antennas in rising order, so its antenna patterns cannot keep another; list their antennas rising"
    )]
    ChainOrder,

    #[error(
        "{what} would take {} MB, which is more memory than this process can get; use a smaller system, or raise the memory limit", bytes.div_ceil(1_000_000)
    )]
    #[non_exhaustive]
    Memory { what: &'static str, bytes: u64 },

    #[error(
        "subcarriers × n_r × n_t is {gains}, but a frame may have at most {MAX_CHANNEL_GAINS} channel gains"
    )]
    #[non_exhaustive]
    ChannelSize { gains: u64 },

    #[error("the SNR is {snr_db} dB, but must be a number from -{MAX_SNR_DB} to {MAX_SNR_DB} dB")]
    #[non_exhaustive]
    Snr { snr_db: f64 },

    #[error(
        "unknown modulation {name:?}; use bpsk, qpsk, ssk, or a size with qam or psk, such as 16qam or 8psk"
    )]
    #[non_exhaustive]
    AlphabetName { name: String },

    #[error(
        "an alphabet of {size} points: the size must be a power of two from {min} to {MAX_ALPHABET}"
    )]
    #[non_exhaustive]
    AlphabetSize { size: usize, min: usize },

    #[error(
        "the point with label {label} is {point}, but must be finite and not zero, which stands for a silent position"
    )]
    #[non_exhaustive]
    AlphabetPoint {
        label: usize,
        point: crate::Complex64,
    },

    #[error("the points with labels {first} and {second} coincide, but all must differ")]
    #[non_exhaustive]
    RepeatedPoint { first: usize, second: usize },

    #[error("{points} points have {labels} labels, but each needs exactly one")]
    #[non_exhaustive]
    LabelCount { points: usize, labels: usize },

    #[error("label {label} is repeated or too large: the labels must be 0 to {last}, each once")]
    #[non_exhaustive]
    Label { label: usize, last: usize },

    #[error(
        "{count} patterns, but the count must be a power of two, so that whole bits choose one"
    )]
    #[non_exhaustive]
    PatternCount { count: u64 },

    #[error(
        "{count} patterns were asked for, but {active} of {positions} allows at most 2^{index_bits}"
    )]
    #[non_exhaustive]
    TooManyPatterns {
        count: u64,
        positions: usize,
        active: usize,
        index_bits: usize,
    },

    #[error(
        "{count} patterns of {positions} positions, but a list may have at most {MAX_LISTED_POSITIONS} patterns × positions"
    )]
    #[non_exhaustive]
    PatternListSize { count: usize, positions: usize },

    #[error(
        "pattern {pattern} has {found} active positions, but pattern 0 has {wanted} and all must be equally long"
    )]
    #[non_exhaustive]
    PatternLength {
        pattern: usize,
        found: usize,
        wanted: usize,
    },

    #[error("pattern {pattern} has position {position}, but positions run from 0 to {last}")]
    #[non_exhaustive]
    PatternPosition {
        pattern: usize,
        position: usize,
        last: usize,
    },

    #[error("pattern {pattern} has position {position} twice, but each may appear once")]
    #[non_exhaustive]
    RepeatedPosition { pattern: usize, position: usize },

    #[error(
        "patterns {first} and {second} (counting from 0) are the same, but none may be repeated"
    )]
    #[non_exhaustive]
    RepeatedPattern { first: usize, second: usize },

    #[error(
        "patterns can be designed for at most {max} positions, not {positions}; use the default set, or list your own"
    )]
    #[non_exhaustive]
    DesignPositions { positions: usize, max: usize },

    #[error(
        "{count} patterns are too many to design: ask for a count of at most {max}, or use the default set"
    )]
    #[non_exhaustive]
    DesignCount { count: u64, max: u64 },

    #[error("there is no pattern {index}: the set has 2^{index_bits}, counted from 0")]
    #[non_exhaustive]
    PatternIndex { index: u64, index_bits: usize },

    #[error("the {role} patterns choose {} of {} positions, but the system needs {} of {}", found.0, found.1, wanted.0, wanted.1)]
    #[non_exhaustive]
    PatternShape {
        role: &'static str,
        found: (usize, usize),
        wanted: (usize, usize),
    },

    #[error("{name} has shape {found:?}, but must be {wanted}")]
    #[non_exhaustive]
    Shape {
        name: &'static str,
        found: Vec<usize>,
        wanted: String,
    },

    #[error("{frames} frames of this system do not fit in memory; pass fewer at a time")]
    #[non_exhaustive]
    TooManyFrames { frames: usize },

    #[error("bit {position} of frame {frame} is {value}, but must be 0 or 1")]
    #[non_exhaustive]
    Bit {
        frame: usize,
        position: usize,
        value: u8,
    },

    #[error(
        "frame {frame} is not a codeword of this system: {reason}; noisy signals need a detector"
    )]
    #[non_exhaustive]
    NotACodeword { frame: usize, reason: &'static str },

    #[error("{what} is {name:?}, but must be avx512, avx2 or baseline")]
    #[non_exhaustive]
    InstructionSet { what: &'static str, name: String },
}

/// Checks that `value` is from 1 to `max`.
pub(crate) fn check_size(name: &'static str, value: usize, max: usize) -> Result<(), Error> {
    if (1..=max).contains(&value) {
        Ok(())
    } else {
        Err(Error::Size { name, value, max })
    }
}

pub(crate) fn check_transmit_antennas(count: usize) -> Result<(), Error> {
    check_size("the number of transmit antennas n_t", count, MAX_ANTENNAS)
}

/// The row of `table` that is called `name`, in any spelling.
pub(crate) fn find_named<T: Copy>(
    kind: &'static str,
    table: &[(&'static str, T)],
    name: &str,
) -> Result<(&'static str, T), Error> {
    let plain = name.trim().to_lowercase().replace('_', "-");
    let found = table.iter().find(|row| row.0 == plain);
    found.copied().ok_or_else(|| Error::Name {
        kind,
        name: name.into(),
        known: Vec::from_iter(table.iter().map(|row| row.0)).join(", "),
    })
}
