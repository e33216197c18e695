//! A list of patterns, seen as a constant-weight code.

/// The size of a design problem.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub(super) positions: usize,
    pub(super) active: usize,
    pub(super) count: usize,
}

/// A pattern's active positions.
pub(super) type Pattern = Vec<usize>;

impl Shape {
    /// How many of `patterns` use each position.
    pub(super) fn uses(self, patterns: &[Pattern]) -> Vec<usize> {
        let mut uses = vec![0; self.positions];
        for &position in patterns.iter().flatten() {
            uses[position] += 1;
        }
        uses
    }

    /// How far the imbalance is above the least that whole numbers of uses allow, times the
    /// number of positions. It is 0 exactly when no two uses differ by more than 1.
    pub(super) fn excess_imbalance(self, uses: &[usize]) -> usize {
        let total = self.count * self.active;
        let spare = total % self.positions;
        let imbalance: usize = uses
            .iter()
            .map(|uses| (uses * self.positions).abs_diff(total))
            .sum();
        imbalance - 2 * spare * (self.positions - spare)
    }
}

/// The least Hamming distance between two of `patterns`, which are distinct and of equal weight.
pub(super) fn min_distance(
    positions: usize,
    patterns: impl IntoIterator<Item = impl AsRef<[usize]>>,
) -> Option<usize> {
    let width = positions.div_ceil(64);
    let mut masks = Vec::new();
    let mut least = None;
    for pattern in patterns {
        let mut mask = vec![0u64; width];
        for &position in pattern.as_ref() {
            mask[position / 64] |= 1 << (position % 64);
        }
        for earlier in masks.chunks_exact(width) {
            let distance: u32 = mask
                .iter()
                .zip(earlier)
                .map(|(a, b)| (a ^ b).count_ones())
                .sum();
            if distance == 2 {
                return Some(2);
            }
            least = Some(least.unwrap_or(usize::MAX).min(distance as usize));
        }
        masks.extend(mask);
    }
    least
}

/// C(n, k), or `u64::MAX` if it is larger.
pub(super) fn binomial(n: usize, k: usize) -> u64 {
    if k > n {
        return 0;
    }
    let mut value = 1u64;
    for i in 0..k.min(n - k) {
        match u64::try_from(u128::from(value) * (n - i) as u128 / (i + 1) as u128) {
            Ok(next) => value = next,
            Err(_) => return u64::MAX,
        }
    }
    value
}

/// Calls `visit` with every choice of `active` out of `positions`, in lexicographic order.
pub(super) fn for_each_pattern(positions: usize, active: usize, mut visit: impl FnMut(&[usize])) {
    let mut pattern: Pattern = (0..active).collect();
    loop {
        visit(&pattern);
        let Some(slot) = (0..active).rfind(|&slot| pattern[slot] < positions - active + slot)
        else {
            return;
        };
        pattern[slot] += 1;
        for later in slot + 1..active {
            pattern[later] = pattern[later - 1] + 1;
        }
    }
}
