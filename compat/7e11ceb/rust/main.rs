//! A program written against release 7e11ceb. Never edit it: if it fails, the product is at fault.
//!
//! It holds the library to names, types, theory and its own consistency. It pins no simulated count
//! and no wording, which a later release may correct.

mod analysis;
mod channels;
mod detectors;
mod figures;
mod files;
mod rates;
mod signatures;
mod simulations;
mod systems;

use im_core::ndarray::{Array, Array2, Dimension};
use im_core::rand::RngExt;
use im_core::{Alphabet, Complex64, Rng, SubBlocks, System};
use im_sim::Settings;

type Checked<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// 6 bits a frame.
fn gsim() -> System {
    System::gsim(4, 2, "4qam".parse().unwrap()).unwrap()
}

/// 11 bits a frame: 1 for the antennas, and 2 + 3 in each of two sub-blocks.
fn gsfim() -> System {
    System::gsfim(3, 2, Alphabet::bpsk(), SubBlocks::new(4, 2, 3).unwrap()).unwrap()
}

/// 2000 frames of [`gsim`] on two receive antennas, at 0 and 10 dB.
fn settings() -> Settings {
    let mut settings = Settings::for_system(&gsim());
    settings.receive_antennas = Some(2);
    settings.snr_db = Some(vec![0.0, 10.0]);
    settings.frames = Some(2000);
    settings.seed = Some(7);
    settings
}

fn random_bits(system: &System, frames: usize) -> Array2<u8> {
    let mut rng = Rng::new(1);
    Array2::from_shape_simple_fn((frames, system.bits_per_frame()), || rng.random_range(0..2))
}

fn mean_power<D: Dimension>(values: &Array<Complex64, D>) -> f64 {
    values.iter().map(Complex64::norm_sqr).sum::<f64>() / values.len() as f64
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, tolerance: f64) {
    assert!(
        (found - wanted).abs() <= tolerance,
        "{found} is not {wanted} ± {tolerance}"
    );
}
