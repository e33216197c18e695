//! `indexmod._native`, the private extension module behind the `indexmod` Python package.
//!
//! The package in `python/indexmod` holds the public names, their documentation and the checks on
//! Python types. It passes aligned C-order arrays, and settings as the JSON of
//! [`im_sim::Settings`]. Every rule and computation belongs to the other crates.
//!
//! Without the feature `python` this crate is empty, so that the workspace needs no interpreter.

#![cfg(feature = "python")]

mod alphabet;
mod analysis;
mod channel;
mod code;
mod detect;
mod errors;
mod interrupt;
mod json;
mod parts;
mod patterns;
mod rates;
mod results;
mod run;
mod scenario;
mod search;
mod settings;
mod simd;
mod stage;
mod system;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        analysis::{PaprDistribution, bound_is_averaged, mutual_information, union_bound},
        channel::{
            Ofdm, add_noise, apply, convolve, frequency_response, noise_variance, sample,
            sample_frames,
        },
        code::{Code, exit_chart, interleaver, read_check_matrix},
        detect::{Detector, SoftDetector, decode, detector_note},
        patterns::PatternSet,
        rates::{GsfimRates, GsimRates},
        results::{Curve, Results},
        run::{Experiment, Run, parse_snrs},
        scenario::Runner,
        search::{design, required_snr},
        settings::{Array, Setup, families, keys, swept_designs, varying},
        simd::instruction_set,
        system::System,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
