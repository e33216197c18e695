//! OFDM on batches of frames, for the workspace's own use. It is not public API.
//!
//! rustfft is generic over its number type, so its scalar algorithms run here on four frames at
//! a time. A batch then needs no transposing, and the rounding is the same on every machine, which
//! it would not be if rustfft chose its algorithm by the instruction set.

mod quad;

use std::sync::Arc;

use im_core::kernel::{ComplexLanes, LANES};
use num_complex::Complex;
use rustfft::{Fft, FftPlannerScalar};

use crate::Ofdm;
use quad::Quad;

/// Modulates and demodulates batches without allocating. Signals are `[subcarrier][stream]` and
/// `[sample][stream]`, for any number of streams.
#[derive(Clone)]
pub struct BatchOfdm {
    prefix: usize,
    fft: Arc<dyn Fft<Quad>>,
    /// One stream, `[quad of frames][subcarrier]`.
    input: Vec<Complex<Quad>>,
    output: Vec<Complex<Quad>>,
    scratch: Vec<Complex<Quad>>,
}

impl BatchOfdm {
    /// Plans for `ofdm`.
    pub fn new(ofdm: &Ofdm) -> Self {
        let fft = FftPlannerScalar::new().plan_fft_forward(ofdm.subcarriers());
        let stream = vec![Complex::default(); LANES / 4 * fft.len()];
        Self {
            prefix: ofdm.prefix(),
            input: stream.clone(),
            output: stream,
            scratch: vec![Complex::default(); fft.get_outofplace_scratch_len()],
            fft,
        }
    }

    /// The inverse transform and the cyclic prefix.
    pub fn modulate(&mut self, symbols: &[ComplexLanes], samples: &mut [ComplexLanes]) {
        let streams = symbols.len() / self.fft.len();
        let prefix = self.prefix * streams;
        self.transform::<true>(symbols, &mut samples[prefix..]);
        samples.copy_within(symbols.len().., 0);
    }

    /// Drops the prefix and transforms back.
    pub fn demodulate(&mut self, samples: &[ComplexLanes], symbols: &mut [ComplexLanes]) {
        let streams = symbols.len() / self.fft.len();
        self.transform::<false>(&samples[self.prefix * streams..], symbols);
    }

    /// Exchanging the real and imaginary parts before and after a transform inverts it, so one
    /// plan, and one table of roots in the cache, serves both directions.
    fn transform<const INVERSE: bool>(&mut self, from: &[ComplexLanes], to: &mut [ComplexLanes]) {
        let length = self.fft.len();
        let streams = from.len() / length;
        assert_eq!([from.len(), to.len()], [streams * length; 2]);
        let scale = Quad::splat((length as f64).sqrt().recip() as f32);
        for stream in 0..streams {
            for (index, from) in from[stream..].iter().step_by(streams).enumerate() {
                let (re, im) = if INVERSE {
                    (&from.im, &from.re)
                } else {
                    (&from.re, &from.im)
                };
                for (quad, (re, im)) in
                    re.0.as_chunks()
                        .0
                        .iter()
                        .zip(im.0.as_chunks().0)
                        .enumerate()
                {
                    self.input[quad * length + index] = Complex::new(Quad(*re), Quad(*im));
                }
            }
            self.fft.process_outofplace_with_scratch(
                &mut self.input,
                &mut self.output,
                &mut self.scratch,
            );
            for (index, to) in to[stream..].iter_mut().step_by(streams).enumerate() {
                let (re, im) = if INVERSE {
                    (&mut to.im, &mut to.re)
                } else {
                    (&mut to.re, &mut to.im)
                };
                for (quad, (re, im)) in
                    re.0.as_chunks_mut()
                        .0
                        .iter_mut()
                        .zip(im.0.as_chunks_mut().0)
                        .enumerate()
                {
                    let value = self.output[quad * length + index];
                    (*re, *im) = ((value.re * scale).0, (value.im * scale).0);
                }
            }
        }
    }
}
