//! Evening out the use of the positions.

use std::collections::HashSet;

use super::code::{Pattern, Shape};
use super::effort::Effort;

/// Distinct patterns in which no two positions' uses differ by more than 1.
///
/// If position a is used more than b, more patterns hold a without b than b without a, so one of
/// them can trade a for b and stay distinct from the rest. Repeating that always ends level.
pub(super) fn level_set(shape: Shape, effort: &mut Effort) -> Vec<Pattern> {
    let mut all: Vec<usize> = (0..shape.positions).collect();
    let mut taken = HashSet::new();
    let mut patterns = Vec::with_capacity(shape.count);
    while patterns.len() < shape.count {
        let mut pattern = effort.sample(&mut all, shape.active).to_vec();
        pattern.sort_unstable();
        if taken.insert(pattern.clone()) {
            patterns.push(pattern);
        }
    }

    let mut uses = shape.uses(&patterns);
    let mut index = 0;
    loop {
        all.sort_by_key(|&position| uses[position]);
        let (rare, common) = (all[0], all[shape.positions - 1]);
        if uses[common] <= uses[rare] + 1 {
            return patterns;
        }
        let traded = loop {
            index = (index + 1) % shape.count;
            if let Some(traded) = trade(&patterns[index], common, rare)
                && taken.insert(traded.clone())
            {
                break traded;
            }
        };
        taken.remove(&std::mem::replace(&mut patterns[index], traded));
        uses[common] -= 1;
        uses[rare] += 1;
    }
}

/// `pattern` with `old` replaced by `new`, if it holds the one and not the other.
fn trade(pattern: &[usize], old: usize, new: usize) -> Option<Pattern> {
    let slot = pattern.binary_search(&old).ok()?;
    if pattern.contains(&new) {
        return None;
    }
    let mut traded = pattern.to_vec();
    traded[slot] = new;
    traded.sort_unstable();
    Some(traded)
}

/// Picks `shape.count` patterns from `pool` with even use, by exchanging a chosen pattern for a
/// spare one whenever that does not raise the sum of the squared uses.
pub(super) fn even_subset(
    shape: Shape,
    mut pool: Vec<Pattern>,
    effort: &mut Effort,
) -> Vec<Pattern> {
    const TRIES_PER_PATTERN: usize = 200;
    let spares = pool.len() - shape.count;
    effort.sample(&mut pool, shape.count);
    let mut uses = shape.uses(&pool[..shape.count]);
    for _ in 0..TRIES_PER_PATTERN * spares.min(shape.count) {
        effort.spend(20 + 4 * shape.active);
        let (chosen, spare) = (
            effort.below(shape.count),
            shape.count + effort.below(spares),
        );
        pool[chosen]
            .iter()
            .for_each(|&position| uses[position] -= 1);
        let load = |pattern: &Pattern| {
            pattern
                .iter()
                .map(|&position| uses[position])
                .sum::<usize>()
        };
        if load(&pool[spare]) <= load(&pool[chosen]) {
            pool.swap(chosen, spare);
        }
        pool[chosen]
            .iter()
            .for_each(|&position| uses[position] += 1);
    }
    pool.truncate(shape.count);
    pool
}
