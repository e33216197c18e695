//! Upper bounds on the minimum distance, which let the search stop as soon as it cannot do better.
//!
//! They are Johnson's bounds on A(n, d, w), the size of the largest constant-weight code.

use super::code::Shape;

/// No set of this shape, which has at least two patterns, has a greater minimum distance.
pub(super) fn greatest_distance(shape: Shape) -> usize {
    let mut distance = 2;
    while largest_code(shape.positions, shape.active, distance + 2, shape.count) >= shape.count {
        distance += 2;
    }
    distance
}

/// An upper bound on A(positions, distance, active), capped at `cap`.
fn largest_code(positions: usize, active: usize, distance: usize, cap: usize) -> usize {
    // bound[on][off] is for `on` active and `off` idle positions. Capping an entry is harmless:
    // the entries derived from it are no smaller, so they are capped too.
    let idle = positions - active;
    let mut bound = vec![vec![1; idle + 1]; active + 1];
    for on in distance / 2..=active {
        for off in distance / 2..=idle {
            // The patterns that agree at one position are a code on the other positions.
            let length = on + off;
            let mut size = cap
                .min(length * bound[on - 1][off] / on)
                .min(length * bound[on][off - 1] / off);
            while !overlaps_fit(length, on, on - distance / 2, size) {
                size -= 1;
            }
            bound[on][off] = size;
        }
    }
    bound[active][idle]
}

/// Whether `count` patterns could overlap pairwise in at most `overlap` positions. The overlaps
/// sum to Σ C(uses, 2) over the positions, which is least when the uses are even.
fn overlaps_fit(positions: usize, active: usize, overlap: usize, count: usize) -> bool {
    let [positions, active, overlap, count] = [positions, active, overlap, count].map(|n| n as u64);
    let (uses, spare) = (count * active / positions, count * active % positions);
    positions * uses * uses.saturating_sub(1) + 2 * spare * uses <= overlap * count * (count - 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steiner_systems_meet_the_bound() {
        // S(2,3,7), S(3,4,8), S(2,4,13), S(5,6,12) and S(5,8,24) have C(n,t) / C(k,t) blocks.
        for (positions, active, distance, blocks) in [
            (7, 3, 4, 7),
            (8, 4, 4, 14),
            (13, 4, 6, 13),
            (12, 6, 4, 132),
            (24, 8, 8, 759),
        ] {
            assert_eq!(largest_code(positions, active, distance, 4096), blocks);
        }
    }
}
