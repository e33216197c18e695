//! Frames that have gone through a link as far as its detector, for one that learns.

use im_channel::kernel::unpack;
use im_core::kernel::{LANES, Mapper, memory};
use im_core::{Cancel, Complex64, Rng};
use im_link::Row;
use ndarray::{Array2, Array3, Array4, Axis, s};

use super::Link;
use crate::{Error, Settings};

/// The bits, the H that the receiver knows, and y, each with the frames on its first axis.
type Frames = (Array2<u8>, Array4<Complex64>, Array3<Complex64>);

impl Settings {
    /// Sends random frames. Each of `runs` is an SNR in dB and their number. `supply` gives the link the user's parts.
    ///
    /// # Errors
    /// If the link or an SNR is refused, the frames do not fit in memory, or a user's part fails.
    #[doc(hidden)]
    pub fn sample_frames(
        &self,
        supply: impl FnOnce(Link) -> Link,
        runs: &[(f64, usize)],
        seed: u64,
    ) -> Result<Frames, Error> {
        let link = supply(Link::at_any_snr(self.clone())?);
        let (model, experiment) = (link.checked_model()?, link.experiment());
        let (system, rows) = (&model.system, experiment.receive_antennas());
        let (count, uses) = (runs.iter().map(|run| run.1).sum(), system.channel_uses());
        let matrices = (
            count,
            system.subcarriers(),
            rows,
            system.transmit_antennas(),
        );
        let bytes = (16 * uses * rows * (matrices.3 + 1) + system.bits_per_frame()) as u64;
        memory::claim("the frames", bytes.saturating_mul(count as u64))?;
        let mut bits = Array2::zeros((count, system.bits_per_frame()));
        let (mut h, mut y) = (
            Array4::zeros(matrices),
            Array4::zeros((count, uses, rows, 1)),
        );

        let ((mut row, mut draws), mut drawer) = (Row::new(&model)?, link.drawer(&model)?);
        let (mut mapper, mut rng, mut next) = (Mapper::new(system), Rng::new(seed), 0);
        for &(snr_db, frames) in runs {
            let (variance, end) = (experiment.noise_variance(snr_db)?, next + frames);
            row.start(variance, &Cancel::new());
            while next < end {
                let batches = draws.len().min((end - next).div_ceil(LANES));
                let draws = &mut draws[..batches];
                (draws.iter_mut()).try_for_each(|draws| drawer.draw(&mut rng, variance, draws))?;
                row.evaluate(draws)?;
                for (draws, seen) in draws.iter().zip(&row.observations) {
                    let own = next..end.min(next + LANES);
                    unpack(
                        &seen.h[..h.len() / count],
                        h.slice_mut(s![own.clone(), .., .., ..]),
                    );
                    unpack(&seen.y, y.slice_mut(s![own.clone(), .., .., ..]));
                    for (lane, mut bits) in bits
                        .slice_mut(s![own.clone(), ..])
                        .outer_iter_mut()
                        .enumerate()
                    {
                        mapper.bits(
                            &draws.sent,
                            lane,
                            bits.as_slice_mut().expect("a row is contiguous"),
                        );
                    }
                    next = own.end;
                }
            }
        }
        let measured = model.channel.as_measured();
        let gain = Complex64::from(measured.map_or(1.0, |matrices| matrices.batch_gain()));
        Ok((bits, h / gain, (y / gain).remove_axis(Axis(3))))
    }
}
