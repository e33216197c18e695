//! Sets of frame numbers.

use std::ops::Range;

/// A set of frame numbers, as rising ranges that neither touch nor are empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct FrameSet(Vec<Range<u64>>);

impl FrameSet {
    pub(crate) fn of(range: Range<u64>) -> Self {
        let mut set = Self::default();
        set.insert(range);
        set
    }

    pub(crate) fn ranges(&self) -> &[Range<u64>] {
        &self.0
    }

    pub(crate) fn len(&self) -> u64 {
        self.0.iter().map(|range| range.end - range.start).sum()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The lowest range.
    pub(crate) fn first(&self) -> Option<Range<u64>> {
        self.0.first().cloned()
    }

    pub(crate) fn insert(&mut self, range: Range<u64>) {
        if range.is_empty() {
            return;
        }
        let from = self.0.partition_point(|held| held.end < range.start);
        let to = self.0.partition_point(|held| held.start <= range.end);
        let joined = self.0[from..to].iter().fold(range, |all, held| {
            all.start.min(held.start)..all.end.max(held.end)
        });
        self.0.splice(from..to, [joined]);
    }

    pub(crate) fn remove(&mut self, range: Range<u64>) {
        let from = self.0.partition_point(|held| held.end <= range.start);
        let to = self.0.partition_point(|held| held.start < range.end);
        if from < to && !range.is_empty() {
            let ends = [
                self.0[from].start..range.start,
                range.end..self.0[to - 1].end,
            ];
            self.0
                .splice(from..to, ends.into_iter().filter(|end| !end.is_empty()));
        }
    }

    pub(crate) fn without(&self, other: &Self) -> Self {
        let mut rest = self.clone();
        for range in &other.0 {
            rest.remove(range.clone());
        }
        rest
    }

    pub(crate) fn contains_all(&self, other: &Self) -> bool {
        other.without(self).is_empty()
    }

    /// The lowest frame that both sets hold.
    pub(crate) fn first_shared(&self, other: &Self) -> Option<u64> {
        self.without(&self.without(other))
            .first()
            .map(|range| range.start)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use im_core::Rng;
    use rand::RngExt;

    use super::*;

    #[test]
    fn behaves_as_a_set_of_numbers() {
        let mut rng = Rng::new(1);
        let (mut set, mut plain) = (FrameSet::default(), BTreeSet::new());
        for _ in 0..5000 {
            let start = rng.random_range(0..60);
            let range = start..start + rng.random_range(0..12);
            if rng.random() {
                set.insert(range.clone());
                plain.extend(range);
            } else {
                let shared = plain.range(range.clone()).next().copied();
                assert_eq!(set.first_shared(&FrameSet::of(range.clone())), shared);
                set.remove(range.clone());
                plain.retain(|frame| !range.contains(frame));
            }
            assert!(set.0.iter().cloned().flatten().eq(plain.iter().copied()));
            assert!(set.0.windows(2).all(|pair| pair[0].end < pair[1].start));
            assert!(set.0.iter().all(|range| !range.is_empty()));
            assert_eq!(set.len(), plain.len() as u64);
        }
    }
}
