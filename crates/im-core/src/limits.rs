//! The largest sizes accepted. They bound memory; a later release may raise them.

/// Transmit antennas, and receive antennas.
pub const MAX_ANTENNAS: usize = 4096;

/// Subcarriers of an OFDM symbol.
pub const MAX_SUBCARRIERS: usize = 65_536;

/// Points of an alphabet.
pub const MAX_ALPHABET: usize = 4096;

/// Modes of multi-mode OFDM-IM. The number of a permutation then fits 64 bits.
pub const MAX_MODES: usize = 20;

/// Positions of a pattern set in which some are silent.
pub const MAX_POSITIONS: usize = 32_768;

/// Patterns × positions of an explicit pattern list.
pub const MAX_LISTED_POSITIONS: usize = 1 << 28;

/// Subcarriers × receive antennas × transmit antennas: the channel gains of one frame.
pub const MAX_CHANNEL_GAINS: usize = 1 << 23;

/// Magnitude of an SNR in dB. Frames are held in single precision, whose rounding lies
/// about 140 dB below the signal.
pub const MAX_SNR_DB: f64 = 100.0;

/// Bits of a listed codebook's word.
pub const MAX_CODEBOOK_BITS: usize = 20;

/// Words × channel uses × antennas of a listed codebook.
pub const MAX_CODEBOOK_ENTRIES: usize = 1 << 25;

/// Entries of all the matrices of a precoder.
pub const MAX_PRECODER_ENTRIES: usize = 1 << 16;
