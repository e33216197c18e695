//! Importance sampling: a trial whose frames are drawn so that a chosen rival beats the sent word.
//!
//! Once the antennas of the RF chains are given, ML decides each [unit](im_analysis::rivals::Unit) of a frame (a
//! sub-block, or a subcarrier) by itself. [`Rivals`] draws a rival for one unit, changes the channel and the noise so
//! that it wins, and gives a weight. The link is evaluated on these draws, and the ordinary detector decides. Each error
//! must be credited to exactly one such draw. There are three cases:
//!
//! - **The decided antennas are right.** The decision in a wrong unit beats what was sent there. So a frame scores the
//!   bits in which its rival differs, if that rival is the decision.
//! - **They are wrong.** The decided frame beats the sent one, so it does in at least one unit. A frame scores if its
//!   rival, with the rival's antennas, is the decision in that unit. All the frame's errors are then shared among the
//!   units in which the decision wins.
//! - **They are wrong, and no unit wins.** The two frames send the same signal, so they have a [silent
//!   chain](SilentChains).

use std::slice::from_ref;
use std::sync::Arc;

use im_analysis::rivals::{Plan, Rivals};
use im_channel::kernel::{Gaussian, Gaussians};
use im_core::kernel::{Codewords, ComplexLanes, LANES, Lanes, Mapper, copy_lane};
use im_core::{Cancel, Complex64, Rng, Stream};
use im_detect::Detector;
use im_link::{Drawer, Draws, Model, Row, Score, buffer};
use rand::RngExt;

use super::{Span, Trial};
use crate::importance::{Importance, Sampling, SilentChains};
use crate::statistics::Weighted;
use crate::{Counts, Error, Estimator};

/// It runs `plain` at the points where that is quicker.
pub(crate) struct ByImportance {
    importance: Arc<Importance>,
    plain: Box<dyn Trial>,
    sampling: Sampling,
    drawer: Drawer,
    draws: Draws,
    row: Row,
    /// It is exact, and has a kernel.
    detector: Box<dyn Detector>,
    mapper: Mapper,
    rivals: Rivals,
    decided: Codewords,
    /// `[use][receive antenna]`: the noise, and what is received without noise of the decided frame and of the sent.
    noise: Vec<ComplexLanes>,
    signals: [Vec<ComplexLanes>; 2],
    /// Room for the bits of one frame.
    bits: Vec<u8>,
}

/// What was drawn for one frame.
#[derive(Clone, Copy)]
enum Event {
    /// No rival was found, so the frame has no weight.
    Nothing,
    /// A rival wins in this unit.
    Rival(usize),
    SilentChain,
}

impl Trial for ByImportance {
    fn prepare(&mut self, snr_db: f64, cancel: &Cancel) -> Result<Estimator, Error> {
        self.sampling = self.importance.choose(snr_db, cancel)?;
        Ok(match self.sampling {
            Sampling::Weighted(_) => Estimator::Importance,
            _ => Estimator::Plain,
        })
    }

    fn count(&mut self, span: &Span<'_>) -> Result<Counts, Error> {
        match self.sampling.clone() {
            Sampling::Plain => self.plain.count(span),
            Sampling::PlainForWantOfProof => Ok(self.plain.count(span)?.with_proof(false)),
            Sampling::Weighted(plan) => Ok(self.weigh(&plan, span)?.with_proof(plan.is_proved())),
        }
    }
}

impl ByImportance {
    pub(crate) fn new(
        model: Model,
        importance: Arc<Importance>,
        detector: Box<dyn Detector>,
        plain: Box<dyn Trial>,
    ) -> Result<Self, Error> {
        // A rival is made to win by changing H on its subcarriers, so the signal must go through those matrices.
        let model = Model {
            prefix: None,
            ..model
        };
        let ((row, mut draws), system) = (Row::new(&model)?, &model.system);
        let draws = draws.remove(0);
        let rows = draws.noise.len();
        Ok(Self {
            rivals: importance.rivals.clone(),
            importance,
            plain,
            sampling: Sampling::Plain,
            drawer: Drawer::new(&model, 1, LANES)?,
            draws,
            row,
            detector,
            mapper: Mapper::new(system),
            decided: Codewords::new(system),
            noise: buffer(rows)?,
            signals: [buffer(rows)?, buffer(rows)?],
            bits: vec![0; system.bits_per_frame()],
        })
    }

    /// The weighted sums over `span`. Each batch has a random stream of its own.
    fn weigh(&mut self, plan: &Plan, span: &Span<'_>) -> Result<Counts, Error> {
        let silent = self.importance.silent_chains.probability();
        let rivals = libm::exp(plan.log_bound());
        let silent_share = silent / (silent + rivals);
        // What a weight of 1 stands for in a frame with a rival, and in one with a silent chain.
        let scales = [
            libm::exp(plan.log_unit() - plan.log_bound()).min(f64::MAX),
            1.0,
        ]
        .map(|scale| scale * (silent + rivals));
        let heaviest = if rivals > 0.0 {
            scales[0] * plan.heaviest()
        } else {
            scales[1]
        };
        let (mut sums, mut frames, mut inexact) = (Weighted::new(heaviest), 0, 0);
        self.row.start(span.noise_variance, span.cancel);
        for first in span.batches().skip(span.frames.start / LANES) {
            let batch = (span.origin + first as u64) / LANES as u64;
            let mut rng = Rng::for_block(span.seed, span.snr_db, batch, Stream::Importance);
            let events = self.draw(plan, silent_share, &mut rng, span.noise_variance)?;
            let kernel = self
                .detector
                .as_kernel()
                .expect("exact detectors have a kernel");
            let exhausted = kernel.detect(&self.row.observations[0], &mut rng, &mut self.decided);
            if span.cancel.is_cancelled() {
                break;
            }
            let scores = self.score(events.map(|event| event.0));
            for lane in span.lanes(first) {
                let (event, weight) = events[lane];
                let scale = scales[usize::from(matches!(event, Event::SilentChain))];
                if scores[lane][0] > 0.0 {
                    sums.add_frame(scores[lane].map(|errors| errors * weight * scale));
                }
                frames += 1;
                inexact += u64::from(exhausted >> lane & 1);
            }
        }
        Ok(Counts::of_weighted(frames, inexact, sums))
    }

    /// Draws and evaluates a batch, and returns each frame's event and weight.
    fn draw(
        &mut self,
        plan: &Plan,
        silent_share: f64,
        rng: &mut Rng,
        noise_variance: f64,
    ) -> Result<[(Event, f64); LANES], Error> {
        let Self {
            draws,
            row,
            rivals,
            noise,
            ..
        } = self;
        let silent_chains: &SilentChains = &self.importance.silent_chains;
        self.drawer.draw(rng, noise_variance, draws)?;
        row.evaluate_channel(from_ref(draws))?;
        Gaussians::fill(&mut &draws.noise[..], 1.0, noise);
        let events = std::array::from_fn(|lane| {
            if silent_share > 0.0 && rng.random::<f64>() < silent_share {
                silent_chains.draw(rng, &mut self.bits);
                self.mapper.set_bits(&self.bits, lane, &mut draws.sent);
                return (
                    Event::SilentChain,
                    1.0 / silent_chains.count(&draws.sent, lane) as f64,
                );
            }
            let weight = rivals.draw(plan, rng, lane);
            if weight == 0.0 {
                return (Event::Nothing, 0.0);
            }
            let unit = rng.random_range(0..rivals.unit().count() as u32) as usize;
            let Codewords { antennas, labels } = &rivals.words()[0];
            copy_lane(antennas, lane, &mut draws.sent.antennas);
            copy_lane(labels, lane, &mut draws.sent.labels[unit * labels.len()..]);
            let factor = rivals.favour(plan, rng, (lane, unit), &mut row.observations[0].h, noise);
            (Event::Rival(unit), weight * factor)
        });
        (draws.noise.iter_mut().zip(&*noise)).for_each(|(drawn, &chosen)| *drawn = chosen.into());
        row.evaluate_signal(from_ref(draws))?;
        Ok(events)
    }

    /// Each frame's share of the bit errors, the index-bit errors and the frame errors.
    fn score(&mut self, events: [Event; LANES]) -> [[f64; 3]; LANES] {
        let (apart, mut whole) = (self.rivals.bit_errors(), None);
        std::array::from_fn(|lane| {
            let (sent, decided, rivals) =
                (&self.draws.sent, &self.decided, &self.rivals.words()[1]);
            let size = rivals.labels.len();
            let is_decided = |labels: &[Lanes<u32>], unit: usize| {
                agree(labels, &decided.labels[unit * size..], lane)
            };
            let has_right_antennas = agree(&sent.antennas, &decided.antennas, lane);
            match events[lane] {
                Event::Rival(_) if !agree(&rivals.antennas, &decided.antennas, lane) => [0.0; 3],
                Event::Rival(unit) if has_right_antennas => {
                    let is_right =
                        |unit: usize| is_decided(&sent.labels[unit * size..][..size], unit);
                    // The rival is known to win. If the sent word was decided, the two tie within rounding.
                    if !(is_decided(&rivals.labels, unit) || is_right(unit)) {
                        return [0.0; 3];
                    }
                    let others = (0..self.rivals.unit().count())
                        .filter(|&other| other != unit && !is_right(other));
                    [
                        apart[lane][0].into(),
                        apart[lane][1].into(),
                        1.0 / (1 + others.count()) as f64,
                    ]
                }
                Event::Rival(unit) if is_decided(&rivals.labels, unit) => {
                    let errors = whole.get_or_insert_with(|| self.whole_errors())[lane];
                    let others = self
                        .winning_units(lane)
                        .filter(|&other| other != unit)
                        .count();
                    errors.map(|errors| errors / (1 + others) as f64)
                }
                Event::SilentChain if !has_right_antennas => {
                    let errors = whole.get_or_insert_with(|| self.whole_errors())[lane];
                    self.winning_units(lane).next().map_or(errors, |_| [0.0; 3])
                }
                _ => [0.0; 3],
            }
        })
    }

    /// The errors of each whole frame. It also fills `signals`, which uses up the noise of `draws`.
    fn whole_errors(&mut self) -> [[f64; 3]; LANES] {
        let words = [&self.draws.sent, &self.decided];
        let mut score = Score::default();
        score.compare(&mut self.mapper, words, 0..LANES, 0);
        self.draws.noise.fill(Gaussian::default());
        for signal in &mut self.signals {
            std::mem::swap(&mut self.draws.sent, &mut self.decided);
            (self.row.evaluate_signal(from_ref(&self.draws)))
                .expect("the link has no stage of a user's");
            signal.copy_from_slice(&self.row.observations[0].y);
        }
        (score.errors)
            .map(|[bits, index_bits]| [bits, index_bits, (bits > 0).into()].map(f64::from))
    }

    /// The units in which the decided frame is nearer to what was received than the sent one is.
    fn winning_units(&self, lane: usize) -> impl Iterator<Item = usize> {
        let (unit, uses) = (
            self.rivals.unit(),
            self.rivals.unit().system().channel_uses(),
        );
        let rows = self.noise.len() / (unit.count() * uses);
        let saving = move |place: usize| {
            let z: Complex64 =
                self.signals[0][place].get_f64(lane) - self.signals[1][place].get_f64(lane);
            2.0 * (z.conj() * self.noise[place].get_f64(lane)).re - z.norm_sqr()
        };
        (0..unit.count()).filter(move |&number| {
            let places =
                (0..uses).flat_map(|offset| (unit.row(number, offset) * rows..).take(rows));
            places.map(saving).sum::<f64>() > 0.0
        })
    }
}

/// Whether `other` starts with `one` in this lane.
fn agree(one: &[Lanes<u32>], other: &[Lanes<u32>], lane: usize) -> bool {
    one.iter().zip(other).all(|(a, b)| a[lane] == b[lane])
}
