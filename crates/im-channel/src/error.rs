use im_core::limits::MAX_CHANNEL_GAINS;

/// A rule that a channel or an array breaks.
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

    #[error("the channel has {gains} gains a frame, but may have at most {MAX_CHANNEL_GAINS}")]
    #[non_exhaustive]
    ChannelSize { gains: u64 },

    #[error(
        "an unfaded channel with n_r = {receive_antennas} cannot tell n_t = {transmit_antennas} antennas apart: n_r must be at least n_t"
    )]
    #[non_exhaustive]
    AwgnAntennas {
        receive_antennas: usize,
        transmit_antennas: usize,
    },

    #[error(
        "the Rician K factor is {k_factor}, but must be a finite power ratio (not in dB) of 0 or more"
    )]
    #[non_exhaustive]
    RicianFactor { k_factor: f64 },

    #[error("the CSI error variance is {csi_error}, but must be at least 0 and below 1")]
    #[non_exhaustive]
    CsiError { csi_error: f64 },

    #[error("the noise variance is {noise_variance}, but must be finite and 0 or more")]
    #[non_exhaustive]
    NoiseVariance { noise_variance: f64 },

    #[error("the decay is {decay_db} dB per tap, but must be finite and 0 or more")]
    #[non_exhaustive]
    Decay { decay_db: f64 },

    #[error(
        "tap {tap} has power {power}, but powers must be linear (not in dB), finite and 0 or more"
    )]
    #[non_exhaustive]
    TapPower { tap: usize, power: f64 },

    #[error("every tap has power 0, but at least one must be positive")]
    NoPower,

    #[error("unknown TDL model {name:?}; use tdl-a, tdl-b or tdl-c")]
    #[non_exhaustive]
    TdlName { name: String },

    #[error("{name} is {value}, but must be finite and positive")]
    #[non_exhaustive]
    TdlScale { name: &'static str, value: f64 },

    #[error(
        "a delay spread of {delay_spread:e} s puts the last path at {last_delay:.3e} s, but it must lie within the OFDM symbol of {symbol:.3e} s; the delay spread is in seconds and the subcarrier spacing in hertz"
    )]
    #[non_exhaustive]
    TdlTooLong {
        delay_spread: f64,
        last_delay: f64,
        symbol: f64,
    },

    #[error(
        "a path has a delay of {delay:e} s, but must arrive within the OFDM symbol, from 0 to {symbol:.3e} s; delays are in seconds and the subcarrier spacing in hertz"
    )]
    #[non_exhaustive]
    PathDelay { delay: f64, symbol: f64 },

    #[error("the channel is one for {own} subcarriers, but the system has {asked}")]
    #[non_exhaustive]
    Subcarriers { own: usize, asked: usize },

    #[error("the mean power of {name} is {power:e}, but must be {rule}")]
    #[non_exhaustive]
    Power {
        name: &'static str,
        power: f64,
        rule: &'static str,
    },

    #[error("an angle is {degrees} degrees, but must be from -180 to 180")]
    #[non_exhaustive]
    Angle { degrees: f64 },

    #[error("the correlation coefficient is {coefficient}, but must be from -1 to 1")]
    #[non_exhaustive]
    CorrelationCoefficient { coefficient: f64 },

    #[error(
        "entry ({index}, {index}) of the correlation matrix is {value}, but the diagonal must be 1"
    )]
    #[non_exhaustive]
    CorrelationDiagonal {
        index: usize,
        value: im_core::Complex64,
    },

    #[error(
        "entries ({row}, {column}) and ({column}, {row}) of the correlation matrix are not conjugates, but it must be Hermitian"
    )]
    #[non_exhaustive]
    NotHermitian { row: usize, column: usize },

    #[error(
        "the correlation matrix has a negative eigenvalue, but must be positive semi-definite; if it is nearly singular, give its entries to more digits"
    )]
    NotSemiDefinite,

    #[error(
        "the {end} correlation matrix is {size} × {size}, but there are {antennas} {end} antennas"
    )]
    #[non_exhaustive]
    CorrelationSize {
        end: &'static str,
        size: usize,
        antennas: usize,
    },

    #[error("{name} has shape {found:?}, but must be {wanted}")]
    #[non_exhaustive]
    Shape {
        name: &'static str,
        found: Vec<usize>,
        wanted: String,
    },

    #[error("{name} holds {value}, but every entry must be finite")]
    #[non_exhaustive]
    NotFinite {
        name: &'static str,
        value: im_core::Complex64,
    },

    #[error("a result of shape {shape:?} does not fit in memory; pass fewer frames at a time")]
    #[non_exhaustive]
    TooLarge { shape: Vec<usize> },

    #[error("the antennas are {spacing} wavelengths apart, but that must be from 0 to 1e6")]
    #[non_exhaustive]
    Spacing { spacing: f64 },
}

/// Checks that `value` is from 1 to `max`.
pub(crate) fn check_size(name: &'static str, value: usize, max: usize) -> Result<(), Error> {
    if (1..=max).contains(&value) {
        Ok(())
    } else {
        Err(Error::Size { name, value, max })
    }
}

/// Checks that the product of `sizes` is a number of gains that one frame may have.
pub(crate) fn check_gains(sizes: &[usize]) -> Result<(), Error> {
    let gains = sizes
        .iter()
        .fold(1u64, |gains, &size| gains.saturating_mul(size as u64));
    if gains <= MAX_CHANNEL_GAINS as u64 {
        Ok(())
    } else {
        Err(Error::ChannelSize { gains })
    }
}

/// Checks that a channel made for `own` subcarriers is `asked` for as many.
pub(crate) fn check_subcarriers(own: usize, asked: usize) -> Result<(), Error> {
    if own == asked {
        Ok(())
    } else {
        Err(Error::Subcarriers { own, asked })
    }
}
