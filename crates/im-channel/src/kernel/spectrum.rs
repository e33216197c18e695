//! The frequency response of paths that arrive between samples.

use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Cx, Real, memory};
use im_core::{Cancel, vectorize};
use num_complex::Complex32;

use crate::DelayProfile;
use crate::profile::rotation;

/// H\[k\] = Σ_p G_p·exp(−2πj·k·τ_p/N), at one complex product per subcarrier, antenna pair and path.
#[derive(Clone, Debug)]
pub struct Spectrum {
    paths: usize,
    /// `[subcarrier][path]`.
    rotations: Vec<Complex32>,
}

impl Spectrum {
    /// Plans for `profile` on N = `subcarriers` subcarriers. Independent ones are drawn as they are,
    /// and need none.
    ///
    /// # Errors
    /// If its table does not fit in memory.
    pub fn new(profile: &DelayProfile, subcarriers: usize) -> Result<Option<Self>, im_core::Error> {
        if profile.is_independent() {
            return Ok(None);
        }
        let paths = profile.paths();
        memory::claim("the paths' phases", 8 * (subcarriers * paths.len()) as u64)?;
        let mut rotations = Vec::with_capacity(subcarriers * paths.len());
        for subcarrier in 0..subcarriers {
            rotations.extend(paths.iter().map(|&(delay, _)| {
                let turn = rotation(delay, subcarrier, subcarriers);
                Complex32::new(turn.re as f32, turn.im as f32)
            }));
        }
        Ok(Some(Self {
            paths: paths.len(),
            rotations,
        }))
    }

    /// From `paths`, `[path][gain]`, to `h`, `[subcarrier][gain]`. It may end early once `cancel`
    /// is raised.
    pub fn response(&self, paths: &[ComplexLanes], h: &mut [ComplexLanes], cancel: &Cancel) {
        let gains = paths.len() / self.paths;
        assert_eq!(h.len() * self.paths, self.rotations.len() * gains);
        vectorize!(simd => {
            for (h, rotations) in h.chunks_exact_mut(gains).zip(self.rotations.chunks_exact(self.paths)) {
                if cancel.is_cancelled() {
                    break;
                }
                for (gain, h) in h.iter_mut().enumerate() {
                    // Four sums, so that no multiply-add waits for the one before.
                    let (mut cosines, mut sines) = (Cx::zero(simd), Cx::zero(simd));
                    for (path, turn) in rotations.iter().enumerate() {
                        let path = paths[path * gains + gain].load(simd);
                        cosines = cosines.plus_scaled(path, Real::splat(simd, turn.re));
                        sines = sines.plus_scaled(path, Real::splat(simd, turn.im));
                    }
                    h.store(cosines + Cx { re: -sines.im, im: sines.re });
                }
            }
        });
    }
}
