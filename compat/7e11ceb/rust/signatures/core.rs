use std::fmt::{Debug, Display};
use std::str::FromStr;

use im_core::ndarray::{Array2, Array3, ArrayView2, ArrayView3};
use im_core::{
    Alphabet, Cancel, Complex64, Error, PatternSet, Rng, Stream, SubBlocks, System, noise_variance,
};

fn functions() {
    functions! {
        Alphabet::ssk: fn() -> Alphabet;
        Alphabet::bpsk: fn() -> Alphabet;
        Alphabet::qam: fn(usize) -> Result<Alphabet, Error>;
        Alphabet::psk: fn(usize) -> Result<Alphabet, Error>;
        Alphabet::custom: fn(&[Complex64]) -> Result<Alphabet, Error>;
        Alphabet::custom_labelled: fn(&[Complex64], &[usize]) -> Result<Alphabet, Error>;
        Alphabet::size: fn(&Alphabet) -> usize;
        Alphabet::bits_per_symbol: fn(&Alphabet) -> usize;
        Alphabet::points: fn(&Alphabet) -> &[Complex64];
        Alphabet::custom_points: fn(&Alphabet) -> Option<&[Complex64]>;
        Cancel::new: fn() -> Cancel;
        Cancel::cancel: fn(&Cancel);
        Cancel::is_cancelled: fn(&Cancel) -> bool;
        PatternSet::min_distance: fn(&PatternSet) -> Option<usize>;
        PatternSet::imbalance: fn(&PatternSet) -> Option<f64>;
        PatternSet::optimized: fn(usize, usize, u64) -> Result<PatternSet, Error>;
        System::modulate: fn(&System, ArrayView2<'_, u8>) -> Result<Array3<Complex64>, Error>;
        System::demodulate: fn(&System, ArrayView3<'_, Complex64>) -> Result<Array2<u8>, Error>;
        PatternSet::lexicographic: fn(usize, usize) -> Result<PatternSet, Error>;
        PatternSet::lexicographic_with_count: fn(usize, usize, u64) -> Result<PatternSet, Error>;
        PatternSet::explicit: fn(usize, &[Vec<usize>]) -> Result<PatternSet, Error>;
        PatternSet::positions: fn(&PatternSet) -> usize;
        PatternSet::active: fn(&PatternSet) -> usize;
        PatternSet::index_bits: fn(&PatternSet) -> usize;
        PatternSet::count: fn(&PatternSet) -> Option<u64>;
        PatternSet::is_explicit: fn(&PatternSet) -> bool;
        PatternSet::pattern: fn(&PatternSet, u64) -> Result<Vec<usize>, Error>;
        PatternSet::contains: fn(&PatternSet, &[usize]) -> bool;
        Rng::new: fn(u64) -> Rng;
        Rng::for_block: fn(u64, f64, u64, Stream) -> Rng;
        noise_variance: fn(f64) -> Result<f64, Error>;
        SubBlocks::new: fn(usize, usize, usize) -> Result<SubBlocks, Error>;
        SubBlocks::subcarriers: fn(SubBlocks) -> usize;
        SubBlocks::sub_block_subcarriers: fn(SubBlocks) -> usize;
        SubBlocks::sub_block_active: fn(SubBlocks) -> usize;
        SubBlocks::count: fn(SubBlocks) -> usize;
        System::gsim: fn(usize, usize, Alphabet) -> Result<System, Error>;
        System::gsfim: fn(usize, usize, Alphabet, SubBlocks) -> Result<System, Error>;
        System::with_antenna_patterns: fn(System, PatternSet) -> Result<System, Error>;
        System::with_frequency_patterns: fn(System, PatternSet) -> Result<System, Error>;
        System::with_interleaving: fn(System, bool) -> Result<System, Error>;
        System::transmit_antennas: fn(&System) -> usize;
        System::rf_chains: fn(&System) -> usize;
        System::alphabet: fn(&System) -> &Alphabet;
        System::antenna_patterns: fn(&System) -> &PatternSet;
        System::frequency_patterns: fn(&System) -> Option<&PatternSet>;
        System::sub_blocks: fn(&System) -> Option<SubBlocks>;
        System::subcarriers: fn(&System) -> usize;
        System::is_interleaved: fn(&System) -> bool;
        System::subcarrier: fn(&System, usize, usize) -> usize;
        System::symbol_scale: fn(&System) -> f64;
        System::bits_per_frame: fn(&System) -> usize;
        System::index_bits_per_frame: fn(&System) -> usize;
        System::is_index_bit: fn(&System, usize) -> bool;
        System::check_receive_antennas: fn(&System, usize) -> Result<(), Error>;
    }
}

fn traits() {
    traits! {
        Alphabet: Clone, Debug, PartialEq, Display, FromStr, Send, Sync;
        Cancel: Clone, Debug, Default, Send, Sync;
        Error: Clone, PartialEq, std::error::Error, Send, Sync;
        PatternSet: Clone, Debug, PartialEq, Send, Sync;
        Stream: Clone, Copy, Debug, PartialEq, Eq, Send, Sync;
        Rng: Clone, Debug, Send, Sync;
        SubBlocks: Clone, Copy, Debug, PartialEq, Eq, Send, Sync;
        System: Clone, Debug, PartialEq, Send, Sync;
    }
}

fn error_variants(value: Error) {
    variants! {
        value as Error:
        Size { name: &'static str, value: usize, max: usize } ..;
        RfChains { rf_chains: usize, transmit_antennas: usize } ..;
        SubBlockWidth { width: usize, subcarriers: usize } ..;
        SubBlockActive { active: usize, positions: usize } ..;
        NoBits;
        NeedsSubcarriers { option: &'static str } ..;
        ChannelSize { gains: u64 } ..;
        Snr { snr_db: f64 } ..;
        AlphabetName { name: String } ..;
        AlphabetSize { size: usize, min: usize } ..;
        AlphabetPoint { label: usize, point: Complex64 } ..;
        RepeatedPoint { first: usize, second: usize } ..;
        LabelCount { points: usize, labels: usize } ..;
        Label { label: usize, last: usize } ..;
        PatternCount { count: u64 } ..;
        TooManyPatterns { count: u64, positions: usize, active: usize, index_bits: usize } ..;
        PatternListSize { count: usize, positions: usize } ..;
        PatternLength { pattern: usize, found: usize, wanted: usize } ..;
        PatternPosition { pattern: usize, position: usize, last: usize } ..;
        RepeatedPosition { pattern: usize, position: usize } ..;
        RepeatedPattern { first: usize, second: usize } ..;
        DesignPositions { positions: usize, max: usize } ..;
        DesignCount { count: u64, max: u64 } ..;
        PatternIndex { index: u64, index_bits: usize } ..;
        PatternShape { role: &'static str, found: (usize, usize), wanted: (usize, usize) } ..;
        Shape { name: &'static str, found: Vec<usize>, wanted: String } ..;
        TooManyFrames { frames: usize } ..;
        Bit { frame: usize, position: usize, value: u8 } ..;
        NotACodeword { frame: usize, reason: &'static str } ..;
    }
}

fn stream_variants(value: Stream) {
    variants! {
        value as Stream:
        Frames;
        Detector;
    }
}

fn constants() {
    let _: usize = im_core::limits::MAX_ANTENNAS;
    let _: usize = im_core::limits::MAX_SUBCARRIERS;
    let _: usize = im_core::limits::MAX_ALPHABET;
    let _: usize = im_core::limits::MAX_POSITIONS;
    let _: usize = im_core::limits::MAX_LISTED_POSITIONS;
    let _: usize = im_core::limits::MAX_CHANNEL_GAINS;
    let _: f64 = im_core::limits::MAX_SNR_DB;
}
