use im_core::Rng;
use ndarray::ArrayViewMut4;
use num_complex::Complex64;

use crate::{Channel, Error, Fading};

/// A channel that does not fade, so that noise is the only impairment.
///
/// Receive antenna r hears transmit antenna r mod n_t alone. A transmit antenna that c receive
/// antennas hear has the gain √(n_r/c), which is √n_t if n_t divides n_r. That keeps the mean SNR
/// per receive antenna at 1/σ², whichever antennas send. With one transmit antenna, every gain is 1.
///
/// ```
/// use im_channel::{Awgn, Channel};
///
/// let taps = Awgn::new(1, 1)?.sample(&mut im_core::Rng::new(0), 3)?;
/// assert!(taps.iter().all(|&gain| gain == 1.0.into()));
/// # Ok::<(), im_channel::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Awgn(Fading);

impl Awgn {
    /// n_r = `receive_antennas` and n_t = `transmit_antennas`.
    ///
    /// # Errors
    /// As [`Fading::rayleigh`], and if n_r < n_t.
    pub fn new(receive_antennas: usize, transmit_antennas: usize) -> Result<Self, Error> {
        let fading = Fading::unfaded(receive_antennas, transmit_antennas)?;
        if receive_antennas < transmit_antennas {
            return Err(Error::AwgnAntennas {
                receive_antennas,
                transmit_antennas,
            });
        }
        Ok(Self(fading))
    }
}

impl Channel for Awgn {
    fn receive_antennas(&self) -> usize {
        self.0.receive_antennas()
    }

    fn transmit_antennas(&self) -> usize {
        self.0.transmit_antennas()
    }

    fn taps(&self) -> usize {
        1
    }

    fn draw(&self, _: &mut Rng, mut taps: ArrayViewMut4<'_, Complex64>) {
        for ((_, _, receive, transmit), gain) in taps.indexed_iter_mut() {
            *gain = self.0.mean(receive, transmit);
        }
    }

    fn as_fading(&self) -> Option<&Fading> {
        Some(&self.0)
    }
}
