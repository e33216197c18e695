//! Solving checks one bit at a time: a check with one unknown bit gives that bit.

use super::sparse::SparseMatrix;

pub(super) struct Peeling<'a> {
    checks: &'a SparseMatrix,
    /// The checks of each bit.
    bits: SparseMatrix,
    pub(super) is_known: Vec<bool>,
    /// How many bits of each check are unknown.
    unknowns: Vec<usize>,
    /// Checks with one, two, and more unknown bits. A check is not removed from a list when its number falls.
    waiting: [Vec<usize>; 3],
    /// Each check that gave a bit, with that bit, in order.
    pub(super) steps: Vec<(u32, u32)>,
}

impl<'a> Peeling<'a> {
    /// Starts with all `bits` unknown.
    pub(super) fn new(checks: &'a SparseMatrix, bits: usize) -> Self {
        let mut peeling = Self {
            checks,
            bits: checks.transposed(bits),
            is_known: vec![false; bits],
            unknowns: checks.rows().map(<[u32]>::len).collect(),
            waiting: Default::default(),
            steps: Vec::new(),
        };
        for check in (0..checks.len())
            .rev()
            .filter(|&check| peeling.unknowns[check] > 0)
        {
            peeling.waiting[peeling.unknowns[check].min(3) - 1].push(check);
        }
        peeling
    }

    /// Makes an unknown `bit` known.
    pub(super) fn learn(&mut self, bit: usize) {
        self.is_known[bit] = true;
        for &check in self.bits.row(bit) {
            let left = &mut self.unknowns[check as usize];
            *left -= 1;
            if let 1 | 2 = *left {
                self.waiting[*left - 1].push(check as usize);
            }
        }
    }

    /// Learns every bit that follows from the known ones.
    pub(super) fn solve(&mut self) {
        while let Some(check) = self.waiting[0].pop() {
            if let Some(bit) = self.first_unknown(check) {
                self.steps.push((check as u32, bit as u32));
                self.learn(bit);
            }
        }
    }

    /// An unknown bit of a check that has two, or else of any check.
    pub(super) fn best_guess(&mut self) -> Option<usize> {
        for list in 1..3 {
            while let Some(&check) = self.waiting[list].last() {
                if let Some(bit) = self.first_unknown(check) {
                    return Some(bit);
                }
                self.waiting[list].pop();
            }
        }
        None
    }

    fn first_unknown(&self, check: usize) -> Option<usize> {
        let mut bits = self.checks.row(check).iter().map(|&bit| bit as usize);
        bits.find(|&bit| !self.is_known[bit])
    }
}
