//! Mutual information between uniformly drawn codewords and what the receiver sees.

#[cfg(feature = "bitwise")]
mod bitwise;
mod listed;
mod mixture;
mod posterior;

use std::f64::consts::LN_2;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use im_channel::{Channel, Fading, add_noise, apply};
use im_core::kernel::LANES;
use im_core::{Cancel, Rng, System};
use ndarray::{Array2, Array3, Array4, ArrayView2, ArrayView3};
use num_complex::Complex64;
use rand::RngExt;

use crate::Error;
use crate::checks::{MAX_FRAMES, check_cancel, check_link, check_size, effective_noise};
use listed::Listed;
use posterior::Posterior;

/// The default number of frames takes about this many nanoseconds, within the next two limits.
const DEFAULT_WORK: f64 = 2e9;
const FEWEST_DEFAULT_FRAMES: u64 = 500;
const MOST_DEFAULT_FRAMES: u64 = 200_000;

/// Estimates I(x; y | H) for equally likely codewords: the highest rate that an outer code can
/// reach over many frames, with the channel known at the receiver. It is also called the average
/// mutual information (AMI).
///
/// It is the bits of a frame less the entropy of the codeword given y and H. That entropy is
/// computed exactly for each of a number of random frames, and averaged.
///
/// ```
/// use im_analysis::MutualInformation;
/// use im_core::{Cancel, System};
///
/// let system = System::gsim(2, 1, "qpsk".parse()?)?;
/// let fading = im_channel::Fading::rayleigh(1, 2)?;
/// let analysis = MutualInformation::new(&system, &fading)?.with_frames(10_000)?;
/// let information = analysis.estimate(10.0, &Cancel::new())?;
/// assert!((information.bpcu() - 2.32).abs() < 4.0 * information.standard_error());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct MutualInformation {
    system: System,
    channel: Arc<dyn Channel>,
    sums: Sums,
    prefix: usize,
    frames: u64,
    seed: u64,
    /// Plans the bits' entropies for a system and n_r, if the bit-wise rate is wanted.
    bitwise: Option<PlanBitwise>,
}

#[derive(Clone)]
enum Sums {
    /// GSIM and GSFIM are summed subcarrier by subcarrier.
    Factored(Box<Posterior>),
    Listed(Box<Listed>),
}

impl fmt::Debug for MutualInformation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MutualInformation")
            .field("system", &self.system)
            .field("frames", &self.frames)
            .finish_non_exhaustive()
    }
}

// It only reads its channel, so a panic leaves nothing half changed.
impl UnwindSafe for MutualInformation {}
impl RefUnwindSafe for MutualInformation {}

impl MutualInformation {
    /// Plans for `system` on `fading`, with seed 0, a prefix that covers the channel and as many
    /// [`frames`](Self::frames) as take a few seconds, from 500 to 200,000.
    ///
    /// # Errors
    /// If the channel does not suit the system or has a CSI error, or if one frame's sums are too
    /// long: beyond about 19 bits for GSIM. GSFIM is summed subcarrier by subcarrier, so its
    /// frames may be far longer.
    pub fn new(system: &System, fading: &Fading) -> Result<Self, Error> {
        Self::over(system, Arc::new(fading.clone()))
    }

    /// As [`new`](Self::new), for any channel. The receiver knows the true one.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn over(system: &System, channel: Arc<dyn Channel>) -> Result<Self, Error> {
        check_link("mutual information", system, &*channel)?;
        let (work, sums) = if system.layout().is_plain() {
            let posterior = Posterior::new(system, &*channel)?;
            (posterior.work(), Sums::Factored(posterior.into()))
        } else {
            let listed = Listed::new(system, &*channel)?;
            (listed.work, Sums::Listed(listed.into()))
        };
        let covering = channel
            .as_fading()
            .map_or(least_prefix(&*channel), |fading| fading.profile().prefix());
        Ok(Self {
            system: system.clone(),
            channel,
            sums,
            prefix: covering.min(system.subcarriers()),
            frames: ((DEFAULT_WORK / work) as u64)
                .clamp(FEWEST_DEFAULT_FRAMES, MOST_DEFAULT_FRAMES),
            seed: 0,
            bitwise: None,
        })
    }

    /// Sets the frames averaged at each SNR.
    ///
    /// # Errors
    /// For fewer than 2, which leaves no standard error, or more than 2⁴⁰.
    pub fn with_frames(self, frames: u64) -> Result<Self, Error> {
        check_size("the number of frames", frames, 2..=MAX_FRAMES)?;
        Ok(Self { frames, ..self })
    }

    /// Sets the seed. Every SNR sees the same bits, channels and noise, so a curve is smooth.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets GSFIM's cyclic prefix, whose samples count as channel uses.
    ///
    /// # Errors
    /// Unless it is from L − 1 to N. GSIM takes only 0.
    pub fn with_prefix(self, prefix: usize) -> Result<Self, Error> {
        if prefix > 0 && !self.system.layout().is_ofdm() {
            return Err(Error::WrongScheme {
                option: "a cyclic prefix",
                scheme: "GSIM",
            });
        }
        let (shortest, subcarriers) = (least_prefix(&*self.channel), self.system.subcarriers());
        if !(shortest..=subcarriers).contains(&prefix) {
            return Err(Error::Prefix {
                prefix,
                shortest,
                subcarriers,
            });
        }
        Ok(Self { prefix, ..self })
    }

    /// Has each estimate give the [bit-wise rate](Information::bitwise) too. It needs the default feature `bitwise`.
    ///
    /// # Errors
    /// If the system is too large for exact LLRs.
    #[cfg(feature = "bitwise")]
    pub fn with_bitwise(self) -> Result<Self, Error> {
        drop(bitwise::plan(
            &self.system,
            self.channel.receive_antennas(),
        )?);
        Ok(Self {
            bitwise: Some(bitwise::plan),
            ..self
        })
    }

    /// The frames averaged at each SNR.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// The estimate at an SNR in dB.
    ///
    /// # Errors
    /// For an SNR that [`noise_variance`](im_core::noise_variance) refuses, or once `cancel` is raised.
    pub fn estimate(&self, snr_db: f64, cancel: &Cancel) -> Result<Information, Error> {
        let noise_variance = match self.channel.as_measured() {
            Some(matrices) if !self.system.is_differential() => matrices.noise_variance(snr_db)?,
            _ => effective_noise(snr_db, self.system.is_differential())?,
        };
        let mut rng = Rng::new(self.seed);
        let mut entropy: Box<Entropy<'_>> = match &self.sums {
            Sums::Factored(posterior) => {
                let mut evaluator = posterior.evaluator();
                Box::new(move |y, h| evaluator.entropy(y, h, noise_variance))
            }
            Sums::Listed(listed) => Box::new(move |y, h| listed.entropy(y, h, noise_variance)),
        };
        let mut bitwise = self
            .bitwise
            .map(|plan| plan(&self.system, self.channel.receive_antennas()))
            .transpose()?;
        let [mut joint, mut apart] = [Mean::default(); 2];
        while joint.count < self.frames {
            let (y, h) = self.draw(&mut rng, noise_variance)?;
            let wanted = (self.frames - joint.count).min(LANES as u64) as usize;
            for (y, h) in y.outer_iter().zip(h.outer_iter()).take(wanted) {
                check_cancel(cancel)?;
                joint.add(entropy(y, h) / LN_2);
            }
            if let Some(bitwise) = &mut bitwise {
                let entropies = bitwise(&y, &h, noise_variance, cancel)?;
                entropies[..wanted]
                    .iter()
                    .for_each(|entropy| apart.add(entropy / LN_2));
            }
        }
        let bits = |entropy: Mean| {
            [
                (self.system.bits_per_frame() as f64 - entropy.mean).max(0.0),
                entropy.standard_error(),
            ]
        };
        let [bits_per_frame, frame_standard_error] = bits(joint);
        Ok(Information {
            bits_per_frame,
            frame_standard_error,
            bitwise: self.bitwise.map(|_| bits(apart)),
            channel_uses: self.system.channel_uses() + self.prefix,
            frames: self.frames,
        })
    }

    /// A batch of y, of shape (frames, N, n_r), and H, of shape (frames, N, n_r, n_t).
    fn draw(
        &self,
        rng: &mut Rng,
        noise_variance: f64,
    ) -> Result<(Array3<Complex64>, Array4<Complex64>), Error> {
        let bits = Array2::from_shape_simple_fn((LANES, self.system.bits_per_frame()), || {
            u8::from(rng.random::<bool>())
        });
        let x = self.system.modulate(bits.view())?;
        let (h, _) = self
            .channel
            .sample_response(rng, LANES, self.system.subcarriers())?;
        // The uses of a space-time word share one channel.
        let shape = (LANES, self.system.channel_uses(), h.dim().2, h.dim().3);
        let h = h
            .broadcast(shape)
            .expect("there is one channel, or one for each use")
            .as_standard_layout()
            .into_owned();
        let (frames, subcarriers, rows, columns) = h.dim();
        let uses = frames * subcarriers;
        let y = apply(
            h.view()
                .into_shape_with_order((uses, rows, columns))
                .expect("the array is contiguous"),
            x.view()
                .into_shape_with_order((uses, columns))
                .expect("the array is contiguous"),
        )?;
        let mut y = y
            .into_shape_with_order((frames, subcarriers, rows))
            .expect("the array is contiguous");
        add_noise(rng, y.view_mut(), noise_variance)?;
        Ok((y, h))
    }
}

/// Welford's running mean and sum of squared deviations.
#[derive(Clone, Copy, Default)]
struct Mean {
    count: u64,
    mean: f64,
    deviations: f64,
}

impl Mean {
    fn add(&mut self, value: f64) {
        self.count += 1;
        let deviation = value - self.mean;
        self.mean += deviation / self.count as f64;
        self.deviations += deviation * (value - self.mean);
    }

    fn standard_error(&self) -> f64 {
        (self.deviations / (self.count - 1) as f64 / self.count as f64).sqrt()
    }
}

/// From one frame's y and H to the entropy of its codeword, in nats.
type Entropy<'a> = dyn FnMut(ArrayView2<'_, Complex64>, ArrayView3<'_, Complex64>) -> f64 + 'a;

/// From a batch's y, H and σ² to the sum of each frame's bits' entropies, in nats. H has a matrix for each channel use.
type BitEntropies =
    dyn FnMut(&Array3<Complex64>, &Array4<Complex64>, f64, &Cancel) -> Result<Vec<f64>, Error>;
type PlanBitwise = fn(&System, usize) -> Result<Box<BitEntropies>, Error>;

fn least_prefix(channel: &dyn Channel) -> usize {
    match channel.as_fading() {
        Some(fading) => fading.profile().least_prefix(),
        None if channel.is_per_subcarrier() => 0,
        None => channel.taps() - 1,
    }
}

/// An estimate of mutual information at one SNR.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Information {
    bits_per_frame: f64,
    frame_standard_error: f64,
    /// The same two for the bit-wise rate.
    bitwise: Option<[f64; 2]>,
    channel_uses: usize,
    frames: u64,
}

impl Information {
    /// Bits per channel use, which tends to the system's rate at high SNR. A GSFIM frame is
    /// N + prefix channel uses.
    pub fn bpcu(&self) -> f64 {
        self.bits_per_frame / self.channel_uses as f64
    }

    /// The standard error of [`bpcu`](Self::bpcu). It is too small at an SNR so high that only a
    /// few of the frames left any doubt.
    pub fn standard_error(&self) -> f64 {
        self.frame_standard_error / self.channel_uses as f64
    }

    /// The bit-wise (BICM) rate, Σ I(bᵢ; y | H) over the bits of a frame, if it was
    /// asked for with `MutualInformation::with_bitwise`. It is the highest rate of a code whose decoder gives the
    /// detector no feedback, and it depends on the labels.
    pub fn bitwise(&self) -> Option<Self> {
        let [bits_per_frame, frame_standard_error] = self.bitwise?;
        Some(Self {
            bits_per_frame,
            frame_standard_error,
            bitwise: None,
            ..*self
        })
    }

    /// Bits per frame.
    pub fn bits_per_frame(&self) -> f64 {
        self.bits_per_frame
    }

    /// The frames averaged.
    pub fn frames(&self) -> u64 {
        self.frames
    }
}
