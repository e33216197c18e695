//! Graham and Sloane's codes of distance 4.
//!
//! Number the positions by the elements of an abelian group. Moving one active position changes
//! a pattern's sum, so patterns with equal sums differ in at least four places.

use super::code::{Pattern, Shape, binomial, for_each_pattern};

/// Beyond this many patterns a set of the sizes we design is so sparse that tabu search finds it.
const MOST_PATTERNS: u64 = 1 << 22;

/// At least `shape.count` patterns at distance 4, if addition modulo the number of positions or
/// exclusive or has a class that large.
pub(super) fn distance_four_pool(shape: Shape) -> Option<Vec<Pattern>> {
    if binomial(shape.positions, shape.active) > MOST_PATTERNS {
        return None;
    }
    largest_class(shape, |pattern| {
        pattern.iter().sum::<usize>() % shape.positions
    })
    .or_else(|| {
        largest_class(shape, |pattern| {
            pattern.iter().fold(0, |sum, position| sum ^ position)
        })
    })
}

fn largest_class(shape: Shape, checksum: impl Fn(&[usize]) -> usize) -> Option<Vec<Pattern>> {
    let mut sizes = vec![0usize; shape.positions.next_power_of_two()];
    for_each_pattern(shape.positions, shape.active, |pattern| {
        sizes[checksum(pattern)] += 1
    });
    let class = (0..sizes.len()).max_by_key(|&class| sizes[class])?;
    (sizes[class] >= shape.count).then(|| {
        let mut pool = Vec::with_capacity(sizes[class]);
        for_each_pattern(shape.positions, shape.active, |pattern| {
            if checksum(pattern) == class {
                pool.push(pattern.to_vec());
            }
        });
        pool
    })
}
