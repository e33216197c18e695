//! A BER curve and its points.

use crate::statistics::{FrameBits, FrameSet, ber_interval, fer_interval, index_share_interval};
use crate::text::decibels;
use crate::{Counts, Error, Estimator, Experiment, Stop, revision};

/// Fewer frame errors than this leave an interval wider than about ±25%.
const FEW_ERRORS: u64 = 100;

/// What was counted at one SNR. A point holds at least one frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    pub(crate) snr_db: f64,
    ebn0_db: f64,
    frame_bits: FrameBits,
    /// The index bits and the other bits of a frame, if errors are told apart by them.
    bits_by_kind: [usize; 2],
    scored_groups: usize,
    /// The frames that `counts` sums over.
    pub(crate) counted: FrameSet,
    pub(crate) counts: Counts,
    pub(crate) stop: Stop,
    pub(crate) seconds: f64,
}

impl Point {
    /// A point with nothing counted yet, which must not leave the crate.
    pub(crate) fn empty(experiment: &Experiment, snr_db: f64) -> Self {
        Self {
            snr_db,
            ebn0_db: experiment.ebn0_db(snr_db),
            frame_bits: experiment.frame_bits(),
            bits_by_kind: experiment.bits_by_kind(),
            scored_groups: experiment.scored_groups(),
            counted: FrameSet::default(),
            counts: Counts::default(),
            stop: Stop::Interrupted,
            seconds: 0.0,
        }
    }

    /// Records why the point has ended, or that it has not.
    pub(crate) fn end(&mut self, stop: Stop) {
        let has_ended = !matches!(stop, Stop::Interrupted | Stop::Incomplete);
        self.stop = if has_ended && !self.is_proved() {
            Stop::Unproven
        } else {
            stop
        };
    }

    /// 1/σ² in dB. Unless the channel has a gain, that is the mean SNR per receive antenna and subcarrier.
    pub fn snr_db(&self) -> f64 {
        self.snr_db
    }

    /// Eb/N0 in dB: the SNR divided by the rate.
    pub fn ebn0_db(&self) -> f64 {
        self.ebn0_db
    }

    /// The raw sums.
    pub fn counts(&self) -> &Counts {
        &self.counts
    }

    /// How the frames were drawn.
    pub fn estimator(&self) -> Estimator {
        self.counts.estimator()
    }

    /// Bits sent.
    pub fn bits(&self) -> u64 {
        self.counts.frames() * self.frame_bits.all as u64
    }

    /// The bit error rate. If it is 0, quote the upper limit of [`interval`](Self::interval).
    pub fn ber(&self) -> f64 {
        self.mean_errors().min(1.0)
    }

    /// Errors over bits. A few heavy frames of importance sampling can bring that above 1.
    pub(crate) fn mean_errors(&self) -> f64 {
        self.counts.expected_errors()[0] / self.bits() as f64
    }

    /// The share of the wrong bits that are index bits, or 0 if none is wrong.
    pub fn index_share(&self) -> f64 {
        let [bit_errors, index_bit_errors, _] = self.counts.expected_errors();
        if bit_errors > 0.0 {
            index_bit_errors / bit_errors
        } else {
            0.0
        }
    }

    /// The error rate of the index bits alone. There is none without index bits, with a code, or for a user's loop.
    pub fn index_ber(&self) -> Option<f64> {
        self.rate_of(self.counts.expected_errors()[1], self.bits_by_kind[0])
    }

    /// The same for the bits that choose the symbols.
    pub fn symbol_ber(&self) -> Option<f64> {
        let [bit_errors, index_bit_errors, _] = self.counts.expected_errors();
        self.rate_of(bit_errors - index_bit_errors, self.bits_by_kind[1])
    }

    /// The error rate of each group, for a system of 2 to 32 groups without a code. It is empty for other systems,
    /// under importance sampling, and for a run that began before groups were counted.
    pub fn group_bers(&self) -> Vec<f64> {
        let sums = self.counts.group_errors().into_iter().flatten();
        let rate = |&sum: &u64| self.rate_of(sum as f64, self.frame_bits.all / self.scored_groups);
        sums.take(self.scored_groups).filter_map(rate).collect()
    }

    /// The rate of so many `errors` among so many `bits` of each frame.
    fn rate_of(&self, errors: f64, bits: usize) -> Option<f64> {
        (bits > 0).then(|| (errors / (self.counts.frames() as f64 * bits as f64)).clamp(0.0, 1.0))
    }

    /// The limits of a 95% interval for the [share of index bits](Self::index_share). It errs on the wide side.
    pub fn index_share_interval(&self) -> (f64, f64) {
        index_share_interval(&self.counts, self.frame_bits)
    }

    /// The frame error rate. With a code it is the block error rate.
    pub fn fer(&self) -> f64 {
        (self.counts.expected_errors()[2] / self.counts.frames() as f64).min(1.0)
    }

    /// The lower and upper limits of a 95% confidence interval for the bit error rate.
    ///
    /// It treats frames, not bits, as independent, so it allows for bursts of errors within a
    /// frame. A plain point with no errors has one from 0 to about 3.7 / frames. Unless the point
    /// [is proved](Self::is_proved) nothing is known of the upper limit, which is then 1.
    pub fn interval(&self) -> (f64, f64) {
        let (low, high) = ber_interval(&self.counts, self.frame_bits);
        (low, if self.is_proved() { high } else { 1.0 })
    }

    /// False for a point from importance sampling that is not proved to cover every close rival. Its rates may
    /// be far too low.
    pub fn is_proved(&self) -> bool {
        !self.counts.is_unproven()
    }

    /// The limits of a 95% interval for the [frame error rate](Self::fer). A point from importance sampling has
    /// none.
    pub fn fer_interval(&self) -> Option<(f64, f64)> {
        (self.estimator() == Estimator::Plain).then(|| fer_interval(&self.counts))
    }

    /// Why the point ended.
    pub fn stop(&self) -> Stop {
        self.stop
    }

    /// The wall-clock time spent on the point, summed over resumed runs and merged shards.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }
}

/// An experiment and the points simulated for it so far.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    pub(crate) experiment: Experiment,
    pub(crate) points: Vec<Point>,
    pub(crate) interrupted: bool,
    /// The [revision] of the code that counted the points.
    pub(crate) revision: u32,
    pub(crate) timed_out: Vec<f64>,
}

impl Curve {
    /// A curve with no points yet.
    pub fn new(experiment: Experiment) -> Self {
        Self {
            revision: revision::current(&experiment),
            timed_out: Vec::new(),
            experiment,
            points: Vec::new(),
            interrupted: false,
        }
    }

    /// The same counts under another name.
    #[must_use]
    pub fn with_label(self, label: impl Into<String>) -> Self {
        Self {
            experiment: self.experiment.with_label(label.into()),
            ..self
        }
    }

    /// What is simulated.
    pub fn experiment(&self) -> &Experiment {
        &self.experiment
    }

    /// The points in rising SNR. An SNR at which nothing was simulated has none.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// Whether the run that made this curve was stopped before its end.
    pub fn is_interrupted(&self) -> bool {
        self.interrupted
    }

    /// The SNRs in dB that have no point because `max-time` ran out before any frame was finished.
    pub fn timed_out(&self) -> &[f64] {
        &self.timed_out
    }

    /// Whether the estimator `auto` would do better: a plain run has a point that ended on a limit with few
    /// errors, and importance sampling covers its link.
    pub fn suggests_auto(&self) -> bool {
        let is_short = |point: &Point| {
            matches!(point.stop, Stop::MaxFrames | Stop::MaxTime)
                && point.counts.frame_errors() < FEW_ERRORS
        };
        self.experiment.settings().estimator.is_none()
            && self.points.iter().any(is_short)
            && self.experiment.can_use_importance()
    }

    /// What a reader must know before trusting the points from importance sampling, and why the estimator
    /// `auto` has drawn plain frames where it had no proof. Usually there is nothing.
    pub fn warnings(&self) -> Vec<String> {
        let at = |is_weighted: bool| {
            let points = self
                .points
                .iter()
                .filter(|point| point.counts.lacks_proof() && point.is_proved() != is_weighted);
            let snrs = Vec::from_iter(points.map(|point| decibels(point.snr_db)));
            (!snrs.is_empty()).then(|| format!("at an SNR of {} dB", snrs.join(", ")))
        };
        let cause = "importance sampling cannot be proved to cover every close rival, as the system is large and its channel ill-conditioned";
        let is_sampled = (self.points.iter()).any(|point| point.estimator() != Estimator::Plain);
        let warnings = [
            at(true).map(|at| format!("{at} the BER may be far too low: {cause}; the estimator auto draws plain frames there")),
            at(false).map(|at| format!("{at} the estimator auto drew plain frames: {cause}")),
            (is_sampled && revision::may_have_missed_rivals(&self.experiment, self.revision)).then(|| {
                "its points from importance sampling may be far too low: the indexmod that drew them could miss a close rival under a line of sight or transmit correlation; run it again into a new file".into()
            }),
        ];
        let named = |warning: String| format!("{}: {warning}", self.experiment.name());
        warnings.into_iter().flatten().map(named).collect()
    }

    /// The [warnings](Self::warnings), then one for each point that time left empty or whose search gave up.
    #[doc(hidden)]
    pub fn shortfalls(&self) -> Vec<String> {
        let (name, mut warnings) = (self.experiment.name(), self.warnings());
        warnings.extend(self.timed_out.iter().map(|&snr_db| format!(
            "{name}: there is no point at an SNR of {} dB, since no frame was finished within `max-time`; allow more time, or try a lower `node-budget` or the detector ep",
            decibels(snr_db)
        )));
        let what = match self.experiment.settings().is_coded() {
            true => {
                "code blocks had frames that ran out of the node budget, and took the LLRs of ep"
            }
            false => "frames ran out of the node budget, so their decisions may not be ML",
        };
        let inexact = (self.points.iter()).filter(|point| point.counts.inexact_frames() > 0);
        warnings.extend(inexact.map(|point| format!(
            "{name}: at an SNR of {} dB, {} of {} {what}; raise `node-budget`, or accept a near-ML detector such as ep",
            decibels(point.snr_db),
            point.counts.inexact_frames(),
            point.counts.frames()
        )));
        warnings
    }

    /// Fails unless this build may add to the counts. `origin` says where they are.
    pub(crate) fn check_revision(&self, origin: impl FnOnce() -> String) -> Result<(), Error> {
        match revision::why_not(&self.experiment, self.revision) {
            None => Ok(()),
            Some(why) => Err(Error::OtherRevision {
                origin: origin(),
                curve: self.experiment.name(),
                why,
            }),
        }
    }

    pub(crate) fn point(&self, snr_db: f64) -> Option<&Point> {
        self.position(snr_db).ok().map(|index| &self.points[index])
    }

    /// Adds the point or replaces the one at its SNR, unless it is empty.
    pub(crate) fn set(&mut self, point: Point) {
        if point.counted.is_empty() {
            return;
        }
        self.timed_out.retain(|&snr_db| snr_db != point.snr_db);
        match self.position(point.snr_db) {
            Ok(index) => self.points[index] = point,
            Err(index) => self.points.insert(index, point),
        }
    }

    /// The start of a run of `experiment`, which must count the same frames as this curve's.
    pub(crate) fn continued_as(&self, experiment: &Experiment) -> Self {
        let points = experiment
            .snr_points()
            .iter()
            .filter_map(|&snr_db| self.point(snr_db));
        Self {
            points: points.cloned().collect(),
            ..Self::new(experiment.clone())
        }
    }

    /// Takes each point of `other`, a curve over the same frames, that is further on than ours.
    pub(crate) fn keep_longer_points(&mut self, other: &Self) {
        for point in &other.points {
            let is_further = self.point(point.snr_db).is_none_or(|held| {
                let was_unfinished = matches!(held.stop, Stop::Interrupted | Stop::Incomplete);
                let (new, old) = (point.counts.frames(), held.counts.frames());
                new > old || (new == old && was_unfinished)
            });
            if is_further {
                self.set(point.clone());
            }
        }
        self.time_out(&other.timed_out);
    }

    /// Records that time ran out at those of `snrs` that have no point.
    pub(crate) fn time_out(&mut self, snrs: &[f64]) {
        let empty = Vec::from_iter(snrs.iter().filter(|&&snr_db| self.point(snr_db).is_none()));
        self.timed_out.extend(empty);
        self.timed_out.sort_by(f64::total_cmp);
        self.timed_out.dedup();
    }

    fn position(&self, snr_db: f64) -> Result<usize, usize> {
        self.points
            .binary_search_by(|point| point.snr_db.total_cmp(&snr_db))
    }
}
