use im_core::limits::MAX_SUBCARRIERS;

/// A rule that an OFDM format or a signal breaks.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(
        "the number of subcarriers N is {subcarriers}, but must be from 1 to {MAX_SUBCARRIERS}"
    )]
    #[non_exhaustive]
    Subcarriers { subcarriers: usize },

    #[error(
        "the cyclic prefix has {prefix} samples, but may have at most N = {subcarriers}, the length of the symbol that it repeats"
    )]
    #[non_exhaustive]
    Prefix { prefix: usize, subcarriers: usize },

    #[error("{name} have shape {found:?}, but must be [frames, {wanted}, antennas]")]
    #[non_exhaustive]
    Shape {
        name: &'static str,
        found: [usize; 3],
        wanted: usize,
    },

    #[error("{name} hold {value}, but every entry must be finite")]
    #[non_exhaustive]
    NotFinite {
        name: &'static str,
        value: im_core::Complex64,
    },

    #[error("a result of shape {shape:?} does not fit in memory; pass fewer frames at a time")]
    #[non_exhaustive]
    TooLarge { shape: [usize; 3] },
}
