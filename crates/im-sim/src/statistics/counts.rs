//! The sums that a run of frames leaves.

use im_link::MAX_SCORED_GROUPS;
use serde::{Deserialize, Serialize};

use super::Weighted;
use crate::{Estimator, Experiment};

/// Sums over frames. They are integers, so the order of addition cannot change them.
///
/// The frames of [importance sampling](Estimator::Importance) are drawn to go wrong, so their errors are
/// not the link's and are not counted: the three counts of errors are then 0, and the rates come from
/// [`Point`](crate::Point).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Record", into = "Record")]
pub struct Counts {
    frames: u64,
    bit_errors: u64,
    index_bit_errors: u64,
    frame_errors: u64,
    inexact_frames: u64,
    /// The sum over frames of the square of the frame's bit errors.
    squared_bit_errors: u128,
    /// The most bit errors in one frame.
    largest_burst: u64,
    weighted: Option<Weighted>,
    /// The nodes that the detector visited, if every frame's were counted.
    nodes: Remark<Option<u128>>,
    /// Whether importance sampling was wanted, but not proved to cover every close rival. Weighted sums may
    /// then be far too low. Plain ones were drawn in their place.
    lacks_proof: Remark<bool>,
    /// The wrong bits of each group of a system that has several, if every frame's were counted.
    group_errors: Remark<Option<[u64; MAX_SCORED_GROUPS]>>,
}

/// Something that not every build records, so it never makes two counts unequal.
#[derive(Clone, Copy, Debug, Default, Eq)]
struct Remark<T>(T);

impl<T> PartialEq for Remark<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// As they are written: with every count of errors, or with weighted sums in their place.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Record {
    frames: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    bit_errors: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    index_bit_errors: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    frame_errors: Option<u64>,
    inexact_frames: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    squared_bit_errors: Option<u128>,
    #[serde(skip_serializing_if = "Option::is_none")]
    largest_burst: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    weighted: Option<Weighted>,
    /// As a real number, since it may outgrow what other tools keep of an integer.
    #[serde(skip_serializing_if = "Option::is_none")]
    nodes: Option<f64>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    lacks_proof: bool,
    /// Without the zeros at its end.
    #[serde(skip_serializing_if = "Option::is_none")]
    group_bit_errors: Option<Vec<u64>>,
}

impl From<Counts> for Record {
    fn from(counts: Counts) -> Self {
        let is_plain = counts.weighted.is_none();
        Self {
            frames: counts.frames,
            bit_errors: is_plain.then_some(counts.bit_errors),
            index_bit_errors: is_plain.then_some(counts.index_bit_errors),
            frame_errors: is_plain.then_some(counts.frame_errors),
            inexact_frames: counts.inexact_frames,
            squared_bit_errors: is_plain.then_some(counts.squared_bit_errors),
            largest_burst: is_plain.then_some(counts.largest_burst),
            weighted: counts.weighted,
            nodes: counts.nodes.0.map(|nodes| nodes as f64),
            lacks_proof: counts.lacks_proof.0,
            group_bit_errors: counts.group_errors.0.map(|sums| {
                let zeros = sums.iter().rev().take_while(|&&sum| sum == 0).count();
                sums[..sums.len() - zeros].into()
            }),
        }
    }
}

impl TryFrom<Record> for Counts {
    type Error = &'static str;

    fn try_from(record: Record) -> Result<Self, Self::Error> {
        fn count<T: Default>(count: Option<T>, record: &Record) -> Result<T, &'static str> {
            (count.is_some() == record.weighted.is_none())
                .then(|| count.unwrap_or_default())
                .ok_or("`counts` must have either every count of errors or `weighted`")
        }
        if record
            .nodes
            .is_some_and(|nodes| !(0.0..1e30).contains(&nodes))
        {
            return Err("`nodes` is out of range");
        }
        let groups = record.group_bit_errors.as_ref();
        if groups.is_some_and(|sums| sums.len() > MAX_SCORED_GROUPS) {
            return Err("`group_bit_errors` is too long");
        }
        let padded = |sums: &Vec<u64>| std::array::from_fn(|at| sums.get(at).copied().unwrap_or(0));
        Ok(Self {
            group_errors: Remark(groups.map(padded)),
            nodes: Remark(record.nodes.map(|nodes| nodes as u128)),
            lacks_proof: Remark(record.lacks_proof),
            frames: record.frames,
            bit_errors: count(record.bit_errors, &record)?,
            index_bit_errors: count(record.index_bit_errors, &record)?,
            frame_errors: count(record.frame_errors, &record)?,
            inexact_frames: record.inexact_frames,
            squared_bit_errors: count(record.squared_bit_errors, &record)?,
            largest_burst: count(record.largest_burst, &record)?,
            weighted: record.weighted,
        })
    }
}

impl Counts {
    /// Frames simulated.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// Wrong bits, index bits included.
    pub fn bit_errors(&self) -> u64 {
        self.bit_errors
    }

    /// Wrong bits among those that choose an antenna or frequency pattern.
    pub fn index_bit_errors(&self) -> u64 {
        self.index_bit_errors
    }

    /// Frames with at least one wrong bit.
    pub fn frame_errors(&self) -> u64 {
        self.frame_errors
    }

    /// Frames on which an exact search ran out of its node budget. Their best decision so far was
    /// counted, so unless this is 0 the result is not exactly that of maximum likelihood.
    pub fn inexact_frames(&self) -> u64 {
        self.inexact_frames
    }

    /// The mean number of nodes that an exact detector visited for a frame: the partial codewords whose
    /// continuations it weighed. Other detectors, coded links, importance sampling and runs that began before
    /// nodes were recorded have none.
    pub fn mean_nodes(&self) -> Option<f64> {
        self.nodes
            .0
            .filter(|_| self.frames > 0)
            .map(|nodes| nodes as f64 / self.frames as f64)
    }

    pub(crate) fn with_nodes(self, nodes: Option<u128>) -> Self {
        Self {
            nodes: Remark(nodes),
            ..self
        }
    }

    /// Makes room for the errors of each group, if `is_wanted`.
    pub(crate) fn with_groups(self, is_wanted: bool) -> Self {
        Self {
            group_errors: Remark(is_wanted.then_some([0; MAX_SCORED_GROUPS])),
            ..self
        }
    }

    pub(crate) fn group_errors(&self) -> Option<&[u64; MAX_SCORED_GROUPS]> {
        self.group_errors.0.as_ref()
    }

    #[inline]
    pub(crate) fn add_group_errors(&mut self, more: &[impl Copy + Into<u64>]) {
        if let Some(sums) = &mut self.group_errors.0 {
            (sums.iter_mut().zip(more)).for_each(|(sum, &more)| *sum += more.into());
        }
    }

    pub(crate) fn with_proof(self, is_proved: bool) -> Self {
        Self {
            lacks_proof: Remark(!is_proved),
            ..self
        }
    }

    pub(crate) fn lacks_proof(&self) -> bool {
        self.lacks_proof.0
    }

    /// Whether these are weighted sums that may have missed a close rival.
    pub(crate) fn is_unproven(&self) -> bool {
        self.lacks_proof() && self.weighted.is_some()
    }

    /// How the frames were drawn.
    pub fn estimator(&self) -> Estimator {
        self.weighted
            .map_or(Estimator::Plain, |_| Estimator::Importance)
    }

    /// The sums of frames that were drawn by importance.
    pub(crate) fn of_weighted(frames: u64, inexact_frames: u64, sums: Weighted) -> Self {
        Self {
            frames,
            inexact_frames,
            weighted: Some(sums),
            ..Self::default()
        }
    }

    pub(super) fn weighted(&self) -> Option<&Weighted> {
        self.weighted.as_ref()
    }

    /// The bit errors, index-bit errors and frame errors that as many frames of the link would have, by
    /// this estimate.
    pub(crate) fn expected_errors(&self) -> [f64; 3] {
        match &self.weighted {
            Some(sums) => [sums.bit_errors, sums.index_bit_errors, sums.frame_errors]
                .map(|units| sums.value(units as f64)),
            None => [self.bit_errors, self.index_bit_errors, self.frame_errors]
                .map(|count| count as f64),
        }
    }

    /// Whether the two were drawn alike, so that they can be [added](Self::add).
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        match (&self.weighted, &other.weighted) {
            (Some(ours), Some(theirs)) => ours.has_scale_of(theirs),
            (None, None) => true,
            _ => self.frames == 0 || other.frames == 0,
        }
    }

    pub(crate) fn squared_bit_errors(&self) -> u128 {
        self.squared_bit_errors
    }

    pub(crate) fn largest_burst(&self) -> u64 {
        self.largest_burst
    }

    /// Counts frames, whatever their errors.
    #[inline]
    pub(crate) fn add_frames(&mut self, frames: u64, inexact: u64) {
        self.frames += frames;
        self.inexact_frames += inexact;
    }

    /// Counts the errors of one frame, if it has any.
    #[inline]
    pub(crate) fn add_errors(&mut self, bit_errors: u64, index_bit_errors: u64) {
        self.bit_errors += bit_errors;
        self.index_bit_errors += index_bit_errors;
        self.frame_errors += u64::from(bit_errors > 0);
        self.squared_bit_errors += u128::from(bit_errors) * u128::from(bit_errors);
        self.largest_burst = self.largest_burst.max(bit_errors);
    }

    /// Adds the sums of other frames. The limit on frames keeps this from overflowing.
    pub(crate) fn add(&mut self, other: &Self) {
        if self.frames == 0 && other.frames > 0 {
            (self.nodes, self.group_errors) = (other.nodes, other.group_errors);
        } else if other.frames > 0 {
            self.nodes.0 = (self.nodes.0.zip(other.nodes.0)).map(|(ours, theirs)| ours + theirs);
            match &other.group_errors.0 {
                Some(more) => self.add_group_errors(more),
                None => self.group_errors.0 = None,
            }
        }
        self.lacks_proof.0 |= other.lacks_proof.0;
        self.frames += other.frames;
        self.bit_errors += other.bit_errors;
        self.index_bit_errors += other.index_bit_errors;
        self.frame_errors += other.frame_errors;
        self.inexact_frames += other.inexact_frames;
        self.squared_bit_errors += other.squared_bit_errors;
        self.largest_burst = self.largest_burst.max(other.largest_burst);
        match (&mut self.weighted, &other.weighted) {
            (Some(sums), Some(more)) => sums.add(more),
            (sums, more) => *sums = sums.or(*more),
        }
    }

    /// Checks sums that came from outside against the inequalities that any real frames obey.
    pub(crate) fn check(&self, experiment: &Experiment) -> Result<(), &'static str> {
        let bits = experiment.counted_bits() as u128;
        let index_bits = experiment.bits_by_kind()[0] as u128;
        let of_groups = |sums: &[u64]| sums.iter().map(|&sum| u128::from(sum)).sum::<u128>();
        let [errors, index_errors, wrong_frames, largest] = [
            self.bit_errors,
            self.index_bit_errors,
            self.frame_errors,
            self.largest_burst,
        ]
        .map(u128::from);
        let squares = self.squared_bit_errors;
        if self.frame_errors > self.frames || self.inexact_frames > self.frames {
            Err("more frames are wrong or inexact than were simulated")
        } else if self
            .weighted
            .is_some_and(|sums| !sums.is_possible(self.frames))
        {
            Err("the weighted sums do not fit each other")
        } else if largest > bits {
            Err("a frame has more errors than bits")
        } else if errors > wrong_frames * largest
            || errors + 1 < wrong_frames + largest.max(1)
            || (errors == 0) != (largest == 0)
        {
            Err("the bit errors do not fit the frame errors")
        } else if index_errors > errors.min(wrong_frames * index_bits)
            || errors - index_errors > wrong_frames * (bits - index_bits)
        {
            Err("the index-bit errors do not fit the bit errors")
        } else if squares > errors * largest
            || squares < largest * largest
            || squares.saturating_mul(wrong_frames) < errors * errors
            || squares % 2 != errors % 2
        {
            Err("the squared bit errors do not fit the bit errors")
        } else if self.group_errors().is_some_and(|sums| {
            of_groups(sums) != errors || of_groups(&sums[..experiment.scored_groups()]) != errors
        }) {
            Err("the groups' errors do not fit the bit errors")
        } else {
            Ok(())
        }
    }
}
