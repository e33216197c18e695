use super::bounds::greatest_distance;
use super::code::{Shape, binomial, for_each_pattern};
use crate::{Error, PatternSet};

fn listed(set: &PatternSet) -> Vec<Vec<usize>> {
    (0..set.count().unwrap())
        .map(|index| set.pattern(index).unwrap())
        .collect()
}

fn counts(positions: usize, active: usize) -> impl Iterator<Item = u64> {
    (0..=binomial(positions, active).ilog2()).map(|bits| 1 << bits)
}

fn distance(a: &[usize], b: &[usize]) -> usize {
    2 * a.iter().filter(|position| !b.contains(position)).count()
}

/// The minimum distance and the imbalance, straight from their definitions.
fn measure(positions: usize, patterns: &[Vec<usize>]) -> (Option<usize>, f64) {
    let pairs =
        (0..patterns.len()).flat_map(|a| (0..a).map(move |b| distance(&patterns[a], &patterns[b])));
    let mean = (patterns.len() * patterns[0].len()) as f64 / positions as f64;
    let uses = |position| {
        patterns
            .iter()
            .filter(|pattern| pattern.contains(&position))
            .count()
    };
    (
        pairs.min(),
        (0..positions)
            .map(|position| (uses(position) as f64 - mean).abs())
            .sum(),
    )
}

fn is_level(set: &PatternSet) -> bool {
    let patterns = listed(set);
    let shape = Shape {
        positions: set.positions(),
        active: set.active(),
        count: patterns.len(),
    };
    let uses = shape.uses(&patterns);
    uses.iter().max().unwrap() - uses.iter().min().unwrap() <= 1
}

/// Whether `count` of `candidates` lie `wanted` apart, by trying every choice.
fn exists(candidates: &[Vec<usize>], count: usize, wanted: usize) -> bool {
    count == 0
        || candidates.iter().enumerate().any(|(index, first)| {
            let apart = candidates[index + 1..]
                .iter()
                .filter(|other| distance(first, other) >= wanted);
            exists(&apart.cloned().collect::<Vec<_>>(), count - 1, wanted)
        })
}

#[test]
fn measures_follow_their_definitions() {
    for positions in 1..=9 {
        for active in 1..=positions {
            for count in counts(positions, active) {
                let default =
                    PatternSet::lexicographic_with_count(positions, active, count).unwrap();
                for set in [
                    default,
                    PatternSet::optimized(positions, active, count).unwrap(),
                ] {
                    let (distance, imbalance) = measure(positions, &listed(&set));
                    assert_eq!((set.active(), set.count()), (active, Some(count)));
                    assert_eq!(set.min_distance(), distance);
                    assert!((set.imbalance().unwrap() - imbalance).abs() < 1e-9);
                }
            }
        }
    }
}

#[test]
fn sets_too_large_to_list_are_measured() {
    // The first 2^20 patterns of 2 out of 2048 run through (0, x), (1, x) and so on.
    let set = PatternSet::lexicographic(2048, 2).unwrap();
    let mut uses = [0.0f64; 2048];
    for (a, b) in (0..2048)
        .flat_map(|a| (a + 1..2048).map(move |b| (a, b)))
        .take(1 << 20)
    {
        uses[a] += 1.0;
        uses[b] += 1.0;
    }
    assert_eq!(
        set.imbalance(),
        Some(uses.iter().map(|uses| (uses - 1024.0).abs()).sum())
    );
    let huge = PatternSet::lexicographic(256, 128).unwrap();
    assert_eq!((huge.min_distance(), huge.imbalance()), (Some(2), None));
    let two = PatternSet::lexicographic_with_count(256, 128, 2).unwrap();
    assert_eq!(two.imbalance(), Some(254.0));
}

#[test]
fn small_designs_are_optimal_by_exhaustion() {
    for positions in 2..=8 {
        for active in 1..positions {
            let mut all = Vec::new();
            for_each_pattern(positions, active, |pattern| all.push(pattern.to_vec()));
            for count in counts(positions, active).skip(1) {
                let set = PatternSet::optimized(positions, active, count).unwrap();
                assert!(
                    !exists(&all, count as usize, set.min_distance().unwrap() + 2),
                    "{active} of {positions}, {count}"
                );
                assert!(is_level(&set), "{active} of {positions}, {count}");
            }
        }
    }
}

/// The distances are those of IMToolkit's database, which was built with CPLEX.
#[test]
fn hard_designs_reach_the_published_distance() {
    for (positions, active, count, published) in [
        (12, 6, 64, 4),
        (14, 4, 64, 4),
        (16, 3, 32, 4),
        (16, 5, 256, 4),
        (16, 8, 16, 8),
        (16, 9, 64, 6),
        (16, 11, 32, 6),
        (16, 12, 128, 4),
    ] {
        let set = PatternSet::optimized(positions, active, count).unwrap();
        assert!(
            set.min_distance() >= Some(published),
            "{active} of {positions}, {count}"
        );
        assert!(is_level(&set), "{active} of {positions}, {count}");
    }
}

#[test]
fn large_designs_meet_the_upper_bound() {
    for (positions, active, count) in [
        (32, 16, 32),
        (32, 4, 1024),
        (256, 128, 4),
        (128, 3, 2048),
        (22, 6, 65_536),
    ] {
        let set = PatternSet::optimized(positions, active, count as u64).unwrap();
        assert_eq!(
            set.min_distance(),
            Some(greatest_distance(Shape {
                positions,
                active,
                count
            }))
        );
        assert!(is_level(&set), "{active} of {positions}, {count}");
    }
}

/// A script that asks for a design must get the same patterns on every machine.
#[test]
fn a_design_is_pinned() {
    assert_eq!(
        format!("{:?}", listed(&PatternSet::optimized(12, 4, 8).unwrap())),
        "[[0, 1, 2, 5], [0, 3, 4, 9], [0, 6, 10, 11], [1, 4, 7, 11], \
         [1, 6, 8, 9], [2, 3, 8, 11], [3, 5, 6, 7], [4, 5, 8, 10]]"
    );
}

#[test]
fn impossible_and_oversized_requests_are_refused() {
    let refusal =
        |positions, active, count| PatternSet::optimized(positions, active, count).unwrap_err();
    assert!(matches!(refusal(8, 4, 6), Error::PatternCount { .. }));
    assert!(matches!(refusal(8, 4, 128), Error::TooManyPatterns { .. }));
    assert!(matches!(refusal(8, 9, 2), Error::Size { .. }));
    assert!(matches!(refusal(257, 2, 2), Error::DesignPositions { .. }));
    assert!(matches!(
        refusal(64, 32, 8192),
        Error::DesignCount { max: 4096, .. }
    ));
    assert!(matches!(
        refusal(256, 128, 1 << 63),
        Error::DesignCount { .. }
    ));
}
