use std::fmt::Debug;

use im_core::Complex64;
use im_core::ndarray::{Array3, ArrayView3};
use im_ofdm::{Error, Ofdm};

fn functions() {
    functions! {
        Ofdm::new: fn(usize, usize) -> Result<Ofdm, Error>;
        Ofdm::subcarriers: fn(&Ofdm) -> usize;
        Ofdm::prefix: fn(&Ofdm) -> usize;
        Ofdm::samples: fn(&Ofdm) -> usize;
        Ofdm::modulate: fn(&Ofdm, ArrayView3<'_, Complex64>) -> Result<Array3<Complex64>, Error>;
        Ofdm::demodulate: fn(&Ofdm, ArrayView3<'_, Complex64>) -> Result<Array3<Complex64>, Error>;
    }
}

fn traits() {
    traits! {
        Error: Clone, PartialEq, std::error::Error, Send, Sync;
        Ofdm: Clone, Debug, Send, Sync;
    }
}

fn error_variants(value: Error) {
    variants! {
        value as Error:
        Subcarriers { subcarriers: usize } ..;
        Prefix { prefix: usize, subcarriers: usize } ..;
        Shape { name: &'static str, found: [usize; 3], wanted: usize } ..;
        NotFinite { name: &'static str, value: Complex64 } ..;
        TooLarge { shape: [usize; 3] } ..;
    }
}
