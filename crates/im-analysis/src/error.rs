/// Why an analysis gave no result. Every variant but [`Cancelled`](Self::Cancelled) and [`Draw`](Self::Draw) is bad input.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(transparent)]
    Core(#[from] im_core::Error),

    #[error(transparent)]
    Channel(#[from] im_channel::Error),

    #[error(transparent)]
    Ofdm(#[from] im_ofdm::Error),

    #[error("the system has n_t = {system} transmit antennas, but the channel has {channel}")]
    #[non_exhaustive]
    TransmitAntennas { system: usize, channel: usize },

    #[error(
        "the channel has L = {taps} taps, but GSIM needs a flat channel; give the system subcarriers"
    )]
    #[non_exhaustive]
    NotFlat { taps: usize },

    #[error(
        "a cyclic prefix of {prefix} samples, but it must be at least L - 1 = {shortest} and at most N = {subcarriers}"
    )]
    #[non_exhaustive]
    Prefix {
        prefix: usize,
        shortest: usize,
        subcarriers: usize,
    },

    #[error("the bit-wise rate needs exact LLRs, and {why}")]
    #[non_exhaustive]
    Bitwise { why: String },

    #[error("{option} does not apply to {scheme}")]
    #[non_exhaustive]
    WrongScheme {
        option: &'static str,
        scheme: &'static str,
    },

    #[error(
        "the CSI error is {csi_error}, but {analysis} holds only for a receiver that knows the channel; simulate the BER instead"
    )]
    #[non_exhaustive]
    CsiError {
        analysis: &'static str,
        csi_error: f64,
    },

    #[error(
        "the union bound compares every two of 2^{bits} codewords, which is too much work for this system and channel; it reaches about {reach}, and drawing pairs does not cover this system; simulate the BER instead"
    )]
    #[non_exhaustive]
    TooManyPairs { bits: usize, reach: &'static str },

    #[error("the union bound takes at most {max} correlated {end} antennas, not {antennas}")]
    #[non_exhaustive]
    CorrelatedAntennas {
        end: &'static str,
        antennas: usize,
        max: usize,
    },

    #[error(
        "mutual information sums over every pattern and symbol vector, which for this system of {bits} bits a frame is too much work; it reaches about 19 bits for GSIM, and less on each GSFIM sub-block or subcarrier, and about 18 bits a block for other schemes; use fewer RF chains, patterns or points"
    )]
    #[non_exhaustive]
    TooManyCandidates { bits: usize },

    #[error("{name} is {value}, but must be from {min} to {max}")]
    #[non_exhaustive]
    Size {
        name: &'static str,
        value: u64,
        min: u64,
        max: u64,
    },

    #[error("{analysis} does not cover {what}")]
    #[non_exhaustive]
    Unsupported {
        analysis: &'static str,
        what: &'static str,
    },

    #[error("the channel failed: {why}")]
    #[non_exhaustive]
    Draw { why: String },

    #[error("the PAPR threshold is NaN, but must be a number of dB")]
    Threshold,

    #[error(
        "the probability is {probability}, but must be below 1 and, with {samples} samples, at least 1/{samples}; more frames reach further"
    )]
    #[non_exhaustive]
    Probability { probability: f64, samples: u64 },

    #[error("the analysis was cancelled")]
    Cancelled,
}
