//! Frames for the criterion benchmarks. Run them with `cargo bench`, or some of them with
//! `cargo bench -p im-benches -- ep/`.

use std::error::Error;

use im_channel::{Channel, DelayProfile, Fading, add_noise, frequency_response};
use im_core::ndarray::{Array2, Array3, Array4, Axis};
use im_core::{Complex64, Rng, System, noise_variance};
use im_detect::Received;
use rand::RngExt;

/// Random frames of one system through Rayleigh fading, with four taps for GSFIM.
pub struct Frames {
    y: Array3<Complex64>,
    h: Array4<Complex64>,
    noise_variance: f64,
}

impl Frames {
    /// Draws `count` frames, the same ones every time.
    ///
    /// # Errors
    /// If a size or the SNR is out of range.
    pub fn new(
        system: &System,
        receive_antennas: usize,
        snr_db: f64,
        count: usize,
    ) -> Result<Self, Box<dyn Error>> {
        let rng = &mut Rng::new(1);
        let profile = DelayProfile::uniform(system.subcarriers().min(4))?;
        let fading =
            Fading::rayleigh(receive_antennas, system.transmit_antennas())?.with_profile(profile);
        let h = frequency_response(fading.sample(rng, count)?.view(), system.subcarriers())?;
        let bits = Array2::from_shape_simple_fn((count, system.bits_per_frame()), || {
            rng.random_range(0..2)
        });
        let x = system.modulate(bits.view())?.insert_axis(Axis(2));
        let (mut y, noise_variance) = ((&h * &x).sum_axis(Axis(3)), noise_variance(snr_db)?);
        add_noise(rng, y.view_mut(), noise_variance)?;
        Ok(Self {
            y,
            h,
            noise_variance,
        })
    }

    /// The frames as a detector takes them.
    pub fn received(&self) -> Received<'_> {
        Received::ofdm(self.y.view(), self.h.view(), self.noise_variance).expect("the shapes agree")
    }
}
