//! Ranking and unranking combinations in lexicographic order, in time linear in the positions.
//!
//! Walk the positions. With `on` actives and `off` silent positions still to place,
//! C(on − 1 + off, off) combinations take the next position, and they come first.

use num_bigint::BigUint;

use super::mask;

#[derive(Debug, PartialEq)]
pub(super) struct Ranking {
    active: usize,
    silent: usize,
    total: BigUint,
    /// C(on − 1 + off, off) at `(on − 1)·(silent + 1) + off`. Empty if the total needs more than
    /// 128 bits; the walk then updates one big integer instead.
    taking: Vec<u128>,
}

impl Ranking {
    pub(super) fn new(positions: usize, active: usize) -> Self {
        let silent = positions - active;
        let total = (0..active.min(silent)).fold(BigUint::from(1_u8), |product, i| {
            product * (positions - i) / (i + 1)
        });
        let mut taking = Vec::new();
        if silent > 0 && total.bits() <= 128 {
            let row = silent + 1;
            taking = vec![1; active * row];
            for at in (row..taking.len()).filter(|at| at % row > 0) {
                taking[at] = taking[at - 1] + taking[at - row];
            }
        }
        Self {
            active,
            silent,
            total,
            taking,
        }
    }

    /// ⌊log₂ C(positions, active)⌋.
    pub(super) fn index_bits(&self) -> usize {
        self.total.bits() as usize - 1
    }

    pub(super) fn unrank(&self, index: &[u32], out: &mut [u32]) {
        out.fill(0);
        let (mut on, mut off) = (self.active, self.silent);
        let mut position = 0;
        if self.taking.is_empty() {
            let mut rest = BigUint::from_slice(index);
            let mut remaining = self.total.clone();
            while on > 0 && off > 0 {
                let taking = &remaining * on / (on + off);
                if rest < taking {
                    mask::set(out, position);
                    remaining = taking;
                    on -= 1;
                } else {
                    rest -= &taking;
                    remaining -= taking;
                    off -= 1;
                }
                position += 1;
            }
        } else {
            let mut rest = index
                .iter()
                .rev()
                .fold(0, |high, &word| high << 32 | u128::from(word));
            while on > 0 && off > 0 {
                // Written without branches: the choice is a coin toss.
                let taking = self.taking[(on - 1) * (self.silent + 1) + off];
                let taken = rest < taking;
                out[position / 32] |= mask::bit(position) * u32::from(taken);
                rest -= std::hint::select_unpredictable(taken, 0, taking);
                on -= usize::from(taken);
                off -= usize::from(!taken);
                position += 1;
            }
        }
        (position..position + on).for_each(|last| mask::set(out, last));
    }

    /// Writes the rank into `index`, which starts as zeros.
    pub(super) fn rank(&self, given: &[u32], index: &mut [u32]) {
        let (mut on, mut off) = (self.active, self.silent);
        let mut big = self
            .taking
            .is_empty()
            .then(|| (BigUint::ZERO, self.total.clone()));
        let mut small = 0_u128;
        let mut position = 0;
        while on > 0 && off > 0 {
            let taken = mask::is_set(given, position);
            if let Some((rank, remaining)) = &mut big {
                let taking = &*remaining * on / (on + off);
                if taken {
                    *remaining = taking;
                } else {
                    *rank += &taking;
                    *remaining -= taking;
                }
            } else {
                small += self.taking[(on - 1) * (self.silent + 1) + off] * u128::from(!taken);
            }
            on -= usize::from(taken);
            off -= usize::from(!taken);
            position += 1;
        }
        match big {
            Some((rank, _)) => index
                .iter_mut()
                .zip(rank.iter_u32_digits())
                .for_each(|(to, from)| *to = from),
            None => index
                .iter_mut()
                .take(4)
                .enumerate()
                .for_each(|(i, to)| *to = (small >> (32 * i)) as u32),
        }
    }
}
