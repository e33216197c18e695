//! The valid pattern with the greatest total score, for detectors that score each position.

use im_core::PatternSet;
use im_core::kernel::prelude::*;
use im_core::kernel::{Indexer, Lanes, Word, mask, read_lane, set_bits, vectorize, write_lane};

#[derive(Clone)]
pub(crate) struct Selector {
    patterns: Indexer,
    /// The result for a batch, a word at a time.
    masks: Vec<Lanes<u32>>,
    mask: Vec<u32>,
    scores: Vec<f32>,
    /// Positions by falling score.
    ranked: Vec<usize>,
}

impl Selector {
    pub(crate) fn new(set: &PatternSet) -> Self {
        let words = mask::words(set.positions());
        Self {
            patterns: Indexer::new(set),
            masks: vec![Lanes::splat(0); words],
            mask: vec![0; words],
            scores: vec![0.0; set.positions()],
            ranked: (0..set.positions()).collect(),
        }
    }

    /// The masks of the best valid patterns for a batch's `scores`, in the given `lanes`.
    pub(crate) fn select(&mut self, scores: &[Lanes<f32>], lanes: u32) -> &[Lanes<u32>] {
        let active = self.patterns.set().active();
        if active == scores.len() {
            let all = self.patterns.unrank(&[0]);
            self.masks
                .iter_mut()
                .zip(all)
                .for_each(|(to, &from)| *to = Lanes::splat(from));
            return &self.masks;
        }
        // Most often the highest scores are a valid pattern.
        self.masks.fill(Lanes::splat(0));
        vectorize!(simd => {
            let zero = Word::splat(simd, 0);
            for (position, own) in scores.iter().enumerate() {
                let (own, mut ahead) = (own.load(simd), zero);
                for other in &scores[..position] {
                    ahead = other.load(simd).simd_ge(own).select(ahead + 1, ahead);
                }
                for other in &scores[position + 1..] {
                    ahead = other.load(simd).simd_gt(own).select(ahead + 1, ahead);
                }
                let word = &mut self.masks[position / 32];
                let bit = ahead.simd_lt(active as u32).select(Word::splat(simd, mask::bit(position)), zero);
                word.store(word.load(simd) | bit);
            }
        });
        for lane in set_bits(lanes) {
            read_lane(&self.masks, lane, &mut self.mask);
            if !self.patterns.contains(&self.mask) {
                self.select_one(|position| scores[position][lane]);
                write_lane(&self.mask, lane, &mut self.masks);
            }
        }
        &self.masks
    }

    /// The mask of the best valid pattern for one frame's scores.
    pub(crate) fn select_one(&mut self, score: impl Fn(usize) -> f32) -> &[u32] {
        self.scores
            .iter_mut()
            .enumerate()
            .for_each(|(position, to)| *to = score(position));
        if self.patterns.set().is_explicit() {
            self.best_listed();
        } else {
            self.best_lexicographic();
        }
        &self.mask
    }

    fn best_listed(&mut self) {
        let mut best = (f32::NEG_INFINITY, 0);
        for index in 0..1 << self.patterns.set().index_bits() {
            let total = mask::positions(self.patterns.unrank(&[index]))
                .map(|p| self.scores[p])
                .sum();
            if total > best.0 {
                best = (total, index);
            }
        }
        self.mask.copy_from_slice(self.patterns.unrank(&[best.1]));
    }

    /// Any pattern but the last follows the last up to some position, is on there while the last
    /// is off, and is free from then on.
    fn best_lexicographic(&mut self) {
        let Self {
            patterns,
            scores,
            ranked,
            mask: out,
            ..
        } = self;
        let last = patterns.last_mask().expect("the set is lexicographic");
        ranked.sort_unstable_by(|&a, &b| scores[b].total_cmp(&scores[a]).then(a.cmp(&b)));
        let free = |after: usize, count: usize| {
            ranked
                .iter()
                .copied()
                .filter(move |&p| p > after)
                .take(count)
        };

        let mut best = (mask::positions(last).map(|p| scores[p]).sum::<f32>(), None);
        let (mut followed, mut left) = (0.0, patterns.set().active());
        for (position, score) in scores.iter().enumerate() {
            if left == 0 {
                break;
            } else if mask::is_set(last, position) {
                followed += score;
                left -= 1;
            } else {
                let total =
                    followed + score + free(position, left - 1).map(|p| scores[p]).sum::<f32>();
                if total > best.0 {
                    best = (total, Some((position, left - 1)));
                }
            }
        }
        out.copy_from_slice(last);
        if let Some((parting, count)) = best.1 {
            out.fill(0);
            let before = mask::positions(last).take_while(|&p| p < parting);
            before
                .chain([parting])
                .chain(free(parting, count))
                .for_each(|p| mask::set(out, p));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use im_core::Rng;
    use rand::RngExt;

    #[test]
    fn no_pattern_of_the_set_scores_more() {
        let listed = PatternSet::explicit(6, &[vec![0, 5], vec![1, 2], vec![3, 4], vec![2, 5]]);
        let sets = [
            listed,
            PatternSet::lexicographic(7, 3),
            PatternSet::lexicographic(35, 2),
            PatternSet::lexicographic(3, 3),
            PatternSet::lexicographic_with_count(9, 4, 8),
        ];
        let mut rng = Rng::new(1);
        for set in sets.map(Result::unwrap) {
            let mut selector = Selector::new(&set);
            im_core::kernel::for_each_instruction_set(|| {
                // Whole numbers, so that sums are exact and ties are common.
                let draw = |_| Lanes(std::array::from_fn(|_| rng.random_range(-9..9) as f32));
                let scores: Vec<_> = (0..set.positions()).map(draw).collect();
                let masks = selector.select(&scores, 0xffff);
                for lane in 0..16 {
                    let chosen: Vec<_> = masks.iter().map(|word| word[lane]).collect();
                    let chosen: Vec<_> = mask::positions(&chosen).collect();
                    let total =
                        |pattern: &[usize]| pattern.iter().map(|&p| scores[p][lane]).sum::<f32>();
                    assert!(set.contains(&chosen));
                    assert!(
                        (0..set.count().unwrap())
                            .all(|i| total(&set.pattern(i).unwrap()) <= total(&chosen))
                    );
                }
            });
        }
    }
}
