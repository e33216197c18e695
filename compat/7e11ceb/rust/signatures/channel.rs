use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::str::FromStr;

use im_channel::{
    Awgn, Correlation, DelayProfile, Error, Fading, Tdl, apply, convolve, frequency_response,
};
use im_core::Complex64;
use im_core::ndarray::{Array2, Array3, Array4, ArrayView2, ArrayView3, ArrayView4};

fn functions() {
    functions! {
        Awgn::new: fn(usize, usize) -> Result<Awgn, Error>;
        Correlation::exponential: fn(f64) -> Result<Correlation, Error>;
        Correlation::matrix: fn(ArrayView2<'_, Complex64>) -> Result<Correlation, Error>;
        Fading::rayleigh: fn(usize, usize) -> Result<Fading, Error>;
        Fading::with_profile: fn(Fading, DelayProfile) -> Fading;
        Fading::with_rician: fn(Fading, f64) -> Result<Fading, Error>;
        Fading::with_transmit_correlation: fn(Fading, Correlation) -> Result<Fading, Error>;
        Fading::with_receive_correlation: fn(Fading, Correlation) -> Result<Fading, Error>;
        Fading::with_csi_error: fn(Fading, f64) -> Result<Fading, Error>;
        Fading::profile: fn(&Fading) -> &DelayProfile;
        Fading::rician_k: fn(&Fading) -> f64;
        Fading::csi_error: fn(&Fading) -> f64;
        Fading::transmit_correlation: fn(&Fading) -> Option<&Correlation>;
        Fading::receive_correlation: fn(&Fading) -> Option<&Correlation>;
        DelayProfile::uniform: fn(usize) -> Result<DelayProfile, Error>;
        DelayProfile::exponential: fn(usize, f64) -> Result<DelayProfile, Error>;
        DelayProfile::custom: fn(&[f64]) -> Result<DelayProfile, Error>;
        DelayProfile::tdl: fn(Tdl, f64, f64, usize) -> Result<DelayProfile, Error>;
        DelayProfile::powers: fn(&DelayProfile) -> &[f64];
        DelayProfile::taps: fn(&DelayProfile) -> usize;
        apply: fn(ArrayView3<'_, Complex64>, ArrayView2<'_, Complex64>) -> Result<Array2<Complex64>, Error>;
        convolve: fn(ArrayView4<'_, Complex64>, ArrayView3<'_, Complex64>) -> Result<Array3<Complex64>, Error>;
        frequency_response: fn(ArrayView4<'_, Complex64>, usize) -> Result<Array4<Complex64>, Error>;
    }
}

fn traits() {
    traits! {
        Awgn: Clone, Debug, PartialEq, Send, Sync;
        Correlation: Clone, Debug, PartialEq, Send, Sync;
        Error: Clone, PartialEq, std::error::Error, Send, Sync;
        Fading: Clone, Debug, PartialEq, Send, Sync;
        DelayProfile: Clone, Debug, PartialEq, Send, Sync;
        Tdl: Clone, Copy, Debug, PartialEq, Eq, Hash, Display, FromStr, Send, Sync;
    }
}

fn error_variants(value: Error) {
    variants! {
        value as Error:
        Size { name: &'static str, value: usize, max: usize } ..;
        ChannelSize { gains: u64 } ..;
        AwgnAntennas { receive_antennas: usize, transmit_antennas: usize } ..;
        RicianFactor { k_factor: f64 } ..;
        CsiError { csi_error: f64 } ..;
        NoiseVariance { noise_variance: f64 } ..;
        Decay { decay_db: f64 } ..;
        TapPower { tap: usize, power: f64 } ..;
        NoPower;
        TdlName { name: String } ..;
        TdlScale { name: &'static str, value: f64 } ..;
        TdlTooLong { delay_spread: f64, last_delay: f64, symbol: f64 } ..;
        CorrelationCoefficient { coefficient: f64 } ..;
        CorrelationDiagonal { index: usize, value: Complex64 } ..;
        NotHermitian { row: usize, column: usize } ..;
        NotSemiDefinite;
        CorrelationSize { end: &'static str, size: usize, antennas: usize } ..;
        Shape { name: &'static str, found: Vec<usize>, wanted: String } ..;
        NotFinite { name: &'static str, value: Complex64 } ..;
        TooLarge { shape: Vec<usize> } ..;
    }
}

fn tdl_variants(value: Tdl) {
    variants! {
        value as Tdl:
        A;
        B;
        C;
    }
}
