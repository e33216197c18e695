//! The search's two resources: counted work and seeded random choices.

use rand::Rng as _;

use crate::Rng;

/// Work is counted in units of about one inner-loop pass, never in clock time, so that the search
/// takes the same path on every machine.
pub(super) struct Effort {
    rng: Rng,
    spent: u64,
}

impl Effort {
    pub(super) fn new() -> Self {
        Self {
            rng: Rng::new(0),
            spent: 0,
        }
    }

    pub(super) fn spend(&mut self, work: usize) {
        self.spent += work as u64;
    }

    /// The moment at which `work` more units will have been spent.
    pub(super) fn after(&self, work: u64) -> Deadline {
        Deadline(self.spent + work)
    }

    pub(super) fn is_before(&self, deadline: Deadline) -> bool {
        self.spent < deadline.0
    }

    /// A random number in `0..bound`.
    pub(super) fn below(&mut self, bound: usize) -> usize {
        ((u64::from(self.rng.next_u32()) * bound as u64) >> 32) as usize
    }

    /// Moves a random sample of `count` items, or all if there are fewer, to the front.
    pub(super) fn sample<'a, T>(&mut self, items: &'a mut [T], count: usize) -> &'a [T] {
        let count = count.min(items.len());
        for i in 0..count {
            items.swap(i, i + self.below(items.len() - i));
        }
        &items[..count]
    }
}

/// A total of work at which a stage must stop.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Deadline(u64);

/// Keeps the offer of least cost, choosing evenly among ties.
pub(super) struct Cheapest<T> {
    cost: i32,
    ties: usize,
    choice: Option<T>,
}

impl<T> Cheapest<T> {
    pub(super) fn new() -> Self {
        Self {
            cost: i32::MAX,
            ties: 0,
            choice: None,
        }
    }

    #[inline]
    pub(super) fn offer(&mut self, cost: i32, choice: T, effort: &mut Effort) {
        if cost > self.cost {
            return;
        }
        self.ties = if cost < self.cost { 1 } else { self.ties + 1 };
        self.cost = cost;
        effort.spend(8);
        if effort.below(self.ties) == 0 {
            self.choice = Some(choice);
        }
    }

    pub(super) fn choice(self) -> Option<T> {
        self.choice
    }
}
