//! Detects one (22,16)-GSIM frame, of 2^48 candidates, with `im-detect` as the only dependency.

use im_detect::im_core::ndarray::{Array2, Axis};
use im_detect::im_core::rand::RngExt;
use im_detect::im_core::{Complex64, Rng, System};
use im_detect::{DetectorConfig, Method, Received};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let system = System::gsim(22, 16, "4qam".parse()?)?;
    let mut rng = Rng::new(1);
    let bits =
        Array2::from_shape_simple_fn((1, system.bits_per_frame()), || rng.random_range(0..2));
    let x = system.modulate(bits.view())?.remove_axis(Axis(1));

    // Any channel and noise will do; `im-channel` has the fading models.
    let mut uniform = || Complex64::new(rng.random_range(-1.0..1.0), rng.random_range(-1.0..1.0));
    let h = Array2::from_shape_simple_fn((16, 22), &mut uniform);
    let y = x.dot(&h.t()).mapv(|value| value + 0.1 * uniform());
    let received = Received::flat(y.view(), h.view().insert_axis(Axis(0)), 0.01)?;

    let decisions = DetectorConfig::new(Method::Ml)
        .build(&system, 16)?
        .detect(&received, &mut rng)?;
    assert_eq!(decisions.bits(), bits);
    println!("all {} bits are right", bits.len());
    Ok(())
}
