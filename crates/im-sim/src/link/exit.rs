//! Extrinsic information transfer (EXIT) charts, after ten Brink (2001).

use std::f64::consts::{LN_2, PI};

use im_channel::kernel::fill_gaussian;
use im_code::kernel::{decode_any, encode_any};
use im_core::kernel::{ComplexLanes, LANES, Lanes, memory};
use im_core::{Cancel, Rng, Stream};
use im_link::{Draws, buffer, draw_bits};

use super::Link;
use crate::{Error, Experiment, Settings};

/// A curve has a point at each multiple of 1 over this.
const STEPS: u32 = 20;
/// Without `frames`, a point rests on about this many bits.
const DEFAULT_BITS: usize = 200_000;
/// The deviation of a prior LLR that stands for certainty: it leaves a doubt of 10⁻⁸ bits.
const CERTAIN: f64 = 12.0;

/// How much a soft detector and a decoder can tell each other.
///
/// Each is given Gaussian prior LLRs that hold from 0 to 1 bit of information about each bit, and the
/// information in its extrinsic LLRs L is measured as 1 − E log₂(1 + e^∓L). That takes the LLRs at their word,
/// as the other side does. Iterations succeed on long codes where the detector's curve stays above the
/// decoder's, drawn with its axes swapped.
///
/// ```
/// use im_core::{Cancel, System};
/// use im_sim::{ExitChart, Settings};
///
/// let mut settings = Settings::for_system(&System::gsim(4, 2, "qpsk".parse()?)?);
/// (settings.receive_antennas, settings.snr_db, settings.frames) = (Some(4), Some(vec![3.0]), Some(1000));
/// let curve = ExitChart::new(settings)?.detector(3.0, &Cancel::new())?;
/// assert!(curve[0].extrinsic() + 0.2 < curve[20].extrinsic());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct ExitChart {
    link: Link,
    /// The bits that each point rests on.
    bits: usize,
}

/// A point of an [`ExitChart`], in bits of information about each bit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transfer {
    prior: f64,
    extrinsic: f64,
    standard_error: f64,
}

impl Transfer {
    /// What went in.
    pub fn prior(&self) -> f64 {
        self.prior
    }

    /// What came out. It is below zero if the LLRs are so sure of wrong bits that they mislead.
    pub fn extrinsic(&self) -> f64 {
        self.extrinsic
    }

    /// The standard error of [`extrinsic`](Self::extrinsic).
    pub fn standard_error(&self) -> f64 {
        self.standard_error
    }
}

impl ExitChart {
    /// For the link of `settings`, which need have no code. `frames` is the frames that each point rests on;
    /// the decoder's points take as many bits.
    ///
    /// # Errors
    /// As [`Experiment::new`], if the detector takes no priors, or for a key that only a simulation has.
    pub fn new(settings: Settings) -> Result<Self, Error> {
        Self::with_parts(settings, |link| link)
    }

    /// As [`new`](Self::new), with the parts of your own that `supply` gives the link.
    ///
    /// # Errors
    /// As [`new`](Self::new), and if a part is missing.
    pub fn with_parts(
        settings: Settings,
        supply: impl FnOnce(Link) -> Link,
    ) -> Result<Self, Error> {
        Self::refuse(&settings)?;
        Self::of(supply(Link::new(Experiment::recorded(settings)?)))
    }

    fn of(link: Link) -> Result<Self, Error> {
        link.check_parts()?;
        let (experiment, frame_bits) = (
            link.experiment(),
            link.experiment().system().bits_per_frame(),
        );
        experiment.system().layout().check_present()?;
        if experiment.system().is_differential() {
            return Err(Error::MisplacedKey {
                key: "differential",
                scope: "links without a code, which have no EXIT chart",
            });
        }
        memory::within(im_io::memory::free(), || {
            experiment.soft_detection(link.soft_detector()?, 1, true)
        })
        .0?;
        let bits = experiment.settings().frames.map_or(DEFAULT_BITS, |frames| {
            (frames as usize).saturating_mul(frame_bits)
        });
        Ok(Self { link, bits })
    }

    /// Finds what [`new`](Self::new) would refuse, short of designing patterns.
    pub(crate) fn check(settings: &Settings) -> Result<(), Error> {
        Self::refuse(settings)?;
        Self::of(Link::new(Experiment::for_system(
            settings.clone(),
            settings.outline()?,
        )?))
        .map(drop)
    }

    fn refuse(settings: &Settings) -> Result<(), Error> {
        let keys = [
            "estimator",
            "min-errors",
            "precision",
            "max-frames",
            "max-time",
            "min-ber",
            "shard",
            "outer-iterations",
            "coherence",
            "custom-loop",
        ];
        settings.refuse(&keys, "a simulation of error rates, not an EXIT chart")
    }

    /// What is charted.
    pub fn experiment(&self) -> &Experiment {
        self.link.experiment()
    }

    /// The detector's curve at an SNR in dB. All its points have the same frames.
    ///
    /// # Errors
    /// If the SNR is out of range, a part of your own fails, or once `cancel` is raised.
    pub fn detector(&self, snr_db: f64, cancel: &Cancel) -> Result<Vec<Transfer>, Error> {
        let experiment = self.experiment();
        let noise_variance = experiment.noise_variance(snr_db)?;
        let frame_bits = experiment.system().bits_per_frame();
        // A run of frames is short enough to keep, and there are many to give the standard error.
        let frames = (self.bits / (frame_bits * LANES * LANES))
            .clamp(1, experiment.channels_per_call() as usize / LANES);
        let model = self.link.model()?;
        let (mut link, mut drawer) = (
            self.link.soft_link(&model, frames, true)?,
            self.link.drawer(&model)?,
        );
        let mut meter = Meter::new(frames * frame_bits)?;
        for block in 0..self.bits.div_ceil(LANES * meter.sent.len()) as u64 {
            let mut rng = Rng::for_block(experiment.seed(), snr_db, block, Stream::Frames);
            drawer.restart();
            draw_bits(&mut rng, &mut meter.sent);
            let next = &mut |draws: &mut Draws| {
                drawer.draw_channel_and_noise(&mut rng, noise_variance, draws)
            };
            link.send(&meter.sent, next, noise_variance, cancel)?;
            meter.measure(&mut rng, cancel, |priors, llrs| {
                Ok(link.detection.detect(u16::MAX, priors, llrs).map(drop)?)
            })?;
        }
        Ok(meter.curve())
    }

    /// The decoder's curve, which does not depend on the SNR.
    ///
    /// # Errors
    /// If there is no code, its decoder has no soft output, or once `cancel` is raised.
    pub fn decoder(&self, cancel: &Cancel) -> Result<Vec<Transfer>, Error> {
        let code = self.link.code()?;
        let (mut decoder, mut meter) = (code.decoder()?, Meter::new(code.code_bits())?);
        let (mut info, mut scratch, mut decided) = (
            vec![0; code.info_bits()],
            Vec::new(),
            buffer(code.info_bits())?,
        );
        let mut rng = Rng::new(self.experiment().seed());
        for _ in 0..self.bits.div_ceil(LANES * code.code_bits()) {
            draw_bits(&mut rng, &mut info);
            encode_any(&*code, &info, &mut scratch, &mut meter.sent)?;
            meter.measure(&mut rng, cancel, |priors, llrs| {
                decode_any(
                    &mut *decoder,
                    priors,
                    &mut decided,
                    Some(llrs),
                    &mut [None],
                    cancel,
                )?;
                Ok(())
            })?;
        }
        Ok(meter.curve())
    }
}

/// Measures a curve, a batch at a time.
struct Meter {
    /// The bits that the LLRs are of.
    sent: Vec<u16>,
    noise: Vec<ComplexLanes>,
    priors: Vec<Lanes<f32>>,
    llrs: Vec<Lanes<f32>>,
    /// For each point, the deviation of its priors, and the sums of each lane's information and of its square.
    points: Vec<(f32, [f64; 2])>,
    samples: f64,
}

impl Meter {
    fn new(bits: usize) -> Result<Self, Error> {
        Ok(Self {
            sent: vec![0; bits],
            noise: buffer(bits)?,
            priors: buffer(bits)?,
            llrs: buffer(bits)?,
            points: (0..=STEPS)
                .map(|step| {
                    (
                        deviation(f64::from(step) / f64::from(STEPS)) as f32,
                        [0.0; 2],
                    )
                })
                .collect(),
            samples: 0.0,
        })
    }

    /// Adds the batch in `sent`. `respond` turns priors into extrinsic LLRs.
    fn measure(
        &mut self,
        rng: &mut Rng,
        cancel: &Cancel,
        mut respond: impl FnMut(&[Lanes<f32>], &mut [Lanes<f32>]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let sign = |word: u16, lane: usize| 1.0 - 2.0 * f32::from(word >> lane & 1);
        fill_gaussian(rng, 2.0, &mut self.noise);
        for (deviation, sums) in &mut self.points {
            for ((prior, noise), &word) in self.priors.iter_mut().zip(&self.noise).zip(&self.sent) {
                prior.0 = std::array::from_fn(|lane| {
                    *deviation * (0.5 * *deviation * sign(word, lane) + noise.re[lane])
                });
            }
            let outcome = respond(&self.priors, &mut self.llrs);
            if cancel.is_cancelled() {
                return Err(Error::Cancelled);
            }
            outcome?;
            for lane in 0..LANES {
                let doubts = self
                    .llrs
                    .iter()
                    .zip(&self.sent)
                    .map(|(llr, &word)| doubt((llr[lane] * sign(word, lane)).into()));
                let information = 1.0 - doubts.sum::<f64>() / self.sent.len() as f64;
                *sums = [sums[0] + information, sums[1] + information * information];
            }
        }
        self.samples += LANES as f64;
        Ok(())
    }

    fn curve(&self) -> Vec<Transfer> {
        let point = |(step, (_, [sum, squares])): (u32, &(f32, [f64; 2]))| Transfer {
            prior: f64::from(step) / f64::from(STEPS),
            extrinsic: sum / self.samples,
            standard_error: ((squares - sum * sum / self.samples).max(0.0)
                / (self.samples * (self.samples - 1.0)))
                .sqrt(),
        };
        (0..).zip(&self.points).map(point).collect()
    }
}

/// −log₂ of the probability that an LLR gives the true bit, if it is positive for that bit.
fn doubt(llr: f64) -> f64 {
    ((-llr).clamp(0.0, f32::MAX.into()) + libm::log1p(libm::exp(-llr.abs()))) / LN_2
}

/// The deviation σ at which an LLR from N(σ²/2, σ²) holds `information`: the inverse of ten Brink's J.
fn deviation(information: f64) -> f64 {
    let held = |deviation: f64| {
        let density = |x: f64| libm::exp(-0.5 * x * x) / (2.0 * PI).sqrt();
        let nodes = (-200..=200).map(|node| 0.05 * f64::from(node));
        1.0 - 0.05
            * nodes
                .map(|x| density(x) * doubt(deviation * (0.5 * deviation + x)))
                .sum::<f64>()
    };
    let (mut low, mut high) = (0.0, CERTAIN);
    for _ in (0..30).take_while(|_| information > 0.0) {
        let middle = 0.5 * (low + high);
        (low, high) = if held(middle) < information {
            (middle, high)
        } else {
            (low, middle)
        };
    }
    low
}
