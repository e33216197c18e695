use std::fmt::Debug;
use std::hash::Hash;
use std::ops::RangeInclusive;

use im_core::System;
use im_rate::{Error, GsfimRates, GsimRates, Optimum, Rate, index_bits};

fn functions() {
    functions! {
        index_bits: fn(usize, usize) -> Result<u64, Error>;
        GsimRates::stirling_bounds: fn(&GsimRates, usize) -> Result<RangeInclusive<f64>, Error>;
        GsimRates::rate_bounds: fn(&GsimRates, usize) -> Result<RangeInclusive<u64>, Error>;
        GsimRates::max_rate_bounds: fn(&GsimRates) -> RangeInclusive<u64>;
        GsfimRates::new: fn(usize, usize, usize, usize, usize) -> Result<GsfimRates, Error>;
        GsfimRates::with_prefix: fn(GsfimRates, usize) -> Result<GsfimRates, Error>;
        GsfimRates::rate: fn(&GsfimRates, usize) -> Result<Rate, Error>;
        GsfimRates::optimum: fn(&GsfimRates) -> Optimum;
        GsfimRates::mimo_ofdm_rate: fn(&GsfimRates) -> Rate;
        GsfimRates::gain_percent: fn(&GsfimRates) -> Option<f64>;
        GsfimRates::matching_rf_chains: fn(&GsfimRates) -> usize;
        GsfimRates::matching_saving_percent: fn(&GsfimRates) -> f64;
        GsimRates::new: fn(usize, usize) -> Result<GsimRates, Error>;
        GsimRates::rate: fn(&GsimRates, usize) -> Result<Rate, Error>;
        GsimRates::multiplexing_rate: fn(&GsimRates) -> Rate;
        GsimRates::optimum: fn(&GsimRates) -> Optimum;
        GsimRates::matching_rf_chains: fn(&GsimRates) -> usize;
        GsimRates::beats_multiplexing: fn(&GsimRates) -> bool;
        GsimRates::gain_percent: fn(&GsimRates) -> Option<f64>;
        GsimRates::optimum_saving_percent: fn(&GsimRates) -> f64;
        GsimRates::matching_saving_percent: fn(&GsimRates) -> f64;
        Rate::of: fn(&System, usize) -> Result<Rate, Error>;
        Rate::antenna_bits: fn(&Rate) -> u64;
        Rate::frequency_bits: fn(&Rate) -> u64;
        Rate::symbol_bits: fn(&Rate) -> u64;
        Rate::bits_per_frame: fn(&Rate) -> u64;
        Rate::channel_uses: fn(&Rate) -> u64;
        Rate::bpcu: fn(&Rate) -> f64;
        Rate::antenna_bpcu: fn(&Rate) -> f64;
        Rate::frequency_bpcu: fn(&Rate) -> f64;
        Rate::symbol_bpcu: fn(&Rate) -> f64;
        Optimum::active: fn(&Optimum) -> usize;
        Optimum::rate: fn(&Optimum) -> Rate;
    }
}

fn traits() {
    traits! {
        Error: Clone, PartialEq, Eq, std::error::Error, Send, Sync;
        GsfimRates: Debug, Clone, Copy, PartialEq, Eq, Send, Sync;
        GsimRates: Debug, Clone, Copy, PartialEq, Eq, Send, Sync;
        Rate: Debug, Clone, Copy, PartialEq, Eq, Hash, Send, Sync;
        Optimum: Debug, Clone, Copy, PartialEq, Eq, Hash, Send, Sync;
    }
}

fn error_variants(value: Error) {
    variants! {
        value as Error:
        TransmitAntennas(usize);
        RfChains { rf_chains: usize, transmit_antennas: usize };
        AlphabetSize(usize);
        Subcarriers(usize);
        SubBlockSize { sub_block_subcarriers: usize, subcarriers: usize };
        Positions(u64);
        Active { active: usize, positions: usize };
        Prefix { prefix: usize, subcarriers: usize };
        PrefixWithoutOfdm(usize);
    }
}

fn constants() {
    let _: usize = im_rate::MAX_SIZE;
    let _: usize = im_rate::MAX_POSITIONS;
}
