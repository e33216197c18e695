//! A beam search (the M-algorithm) for sparse vectors: few active entries among many, and few receive antennas.
//!
//! There, codewords with no entry in common can fit y almost equally well, so a local search does not get from one to
//! another. This search starts from x = 0 instead. Each level turns on one more entry, with any point, and keeps the
//! `width` partial codewords with the least ‖y − Hx‖². Entries can be added in any order, so the best codeword is lost
//! only if every one of those orders is pruned.
//!
//! The lanes hold sixteen entries of one frame. A level costs about width·n_t·(M + n_rf) products.

use im_core::kernel::math::dot;
use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Cx, LANES, Lanes, SILENT, Symbols, set_bits, vectorize};
use im_core::{Cancel, System};
use num_complex::Complex32;

use super::state::{LEAST_GAIN, Start, State};

/// The first and last widths that are tried. Each is four times the one before.
const NARROWEST: usize = 16;
const WIDEST: usize = 4096;
/// The most vector products that one width may cost.
const MOST_WORK: usize = 1 << 27;

/// A system is *crowded* above this many bits for each receive antenna: wrong codewords then often fit y well.
pub(super) const CROWDED: f32 = 3.2;

/// A frame is searched if its metric is this many standard deviations above the mean that noise alone gives. A crowded
/// system needs the lower threshold, since even a good fit may be wrong.
const CROWDED_DEVIATIONS: f32 = 1.0;
const UNCROWDED_DEVIATIONS: f32 = 7.0;

/// An active entry of x, and the label of its point.
#[derive(Clone, Copy, Default)]
struct Pick {
    entry: u16,
    label: u16,
}

/// A partial codeword: its `parent` from the level before, plus one `pick`.
#[derive(Clone, Copy, Default)]
struct Node {
    /// Its metric less that of x = 0.
    cost: f32,
    /// The sum of its picks' hashes, which does not depend on their order.
    hash: u32,
    parent: u32,
    pick: Pick,
}

pub(super) struct Beam {
    symbols: Symbols,
    state: State,
    /// The entries of one group, its active entries, and the active entries of all groups.
    size: usize,
    quota: usize,
    depth: usize,
    is_crowded: bool,
    enough: f32,
    widest: usize,
    parents: Vec<Node>,
    /// The picks of each parent, and those of the next level.
    picks: [Vec<Pick>; 2],
    children: Children,
    gradient: Vec<ComplexLanes>,
    /// For each sixteen entries, a bit for those that exist, and for those that the parent may add.
    present: Vec<u32>,
    free: Vec<u32>,
    best: Vec<Pick>,
}

/// The cheapest partial codewords of the next level, without repeats.
#[derive(Default)]
struct Children {
    width: usize,
    nodes: Vec<Node>,
    /// A child must cost less than this to be kept.
    cutoff: f32,
    /// A table of recent hashes, to skip a codeword reached in another order. A collision only lets a repeat through.
    seen: Vec<u32>,
    /// Whether any child was left out, so that a wider beam could do better.
    has_dropped: bool,
}

impl Children {
    fn start(&mut self, width: usize) {
        (self.width, self.cutoff) = (width, f32::INFINITY);
        self.nodes.clear();
        self.seen.clear();
        self.seen.resize(8 * width, 0);
    }

    #[inline(always)]
    fn offer(&mut self, node: Node) {
        let place = (u64::from(node.hash) * self.seen.len() as u64) >> 32;
        if std::mem::replace(&mut self.seen[place as usize], node.hash) != node.hash {
            self.nodes.push(node);
        }
    }

    fn prune(&mut self) {
        if self.nodes.len() > self.width {
            self.cutoff = self
                .nodes
                .select_nth_unstable_by_key(self.width, Node::rank)
                .1
                .cost;
            self.nodes.truncate(self.width);
            self.has_dropped = true;
        }
    }
}

impl Node {
    /// A key that sorts by cost. It breaks all ties, so the result does not depend on the sorting algorithm.
    #[inline(always)]
    fn rank(&self) -> (i64, u32) {
        let bits = self.cost.to_bits().cast_signed();
        let cost = bits ^ ((bits >> 31) & i32::MAX);
        (i64::from(cost) << 32 | i64::from(self.hash), self.parent)
    }
}

impl Pick {
    #[inline(always)]
    fn hash(self) -> u32 {
        let spread = (u32::from(self.entry) << 16 | u32::from(self.label))
            .wrapping_add(1)
            .wrapping_mul(0x9e37_79b1);
        (spread ^ spread >> 15)
            .wrapping_mul(0x85eb_ca6b)
            .rotate_left(13)
    }
}

impl Beam {
    /// `None` unless the vector is sparse, and has more than twice as many entries as there are `rows`.
    pub(super) fn new(system: &System, rows: usize) -> Option<Self> {
        let layout = system.layout();
        let (positions, quota) = (layout.positions(), layout.patterns.active());
        let chunks = positions.div_ceil(LANES);
        let (depth, label_bits) = (layout.groups * quota, layout.label_bits());
        let bits = layout.groups * layout.patterns.index_bits() + depth * label_bits;
        let affordable = MOST_WORK / (depth * chunks * (depth + (1 << label_bits)));
        // The search needs about the square root of the number of codewords.
        let widest = (4 << (bits / 2).min(WIDEST.ilog2() as usize))
            .clamp(NARROWEST, WIDEST)
            .min(affordable);
        if layout.uses > 1 || 2 * rows >= positions || 2 * depth > positions || widest < NARROWEST {
            return None;
        }
        let is_crowded = bits as f32 > CROWDED * rows as f32;
        let deviations = if is_crowded {
            CROWDED_DEVIATIONS
        } else {
            UNCROWDED_DEVIATIONS
        };
        Some(Self {
            is_crowded,
            enough: rows as f32 + deviations * (rows as f32).sqrt(),
            widest,
            symbols: Symbols::new(system),
            state: State::new(layout),
            size: layout.patterns.positions(),
            quota,
            depth,
            parents: Vec::new(),
            picks: Default::default(),
            children: Children::default(),
            gradient: vec![ComplexLanes::ZERO; chunks],
            present: (0..chunks)
                .map(|chunk| (1 << (positions - chunk * LANES).min(LANES)) - 1)
                .collect(),
            free: vec![0; chunks],
            best: Vec::new(),
        })
    }

    /// Whether a beam can be as wide as the square root of 2^`bits` codewords.
    pub(super) fn reaches(bits: usize) -> bool {
        bits <= 2 * WIDEST.ilog2() as usize
    }

    /// Whether the system is [crowded](CROWDED). A tabu search then often ends on a wrong codeword.
    pub(super) fn is_crowded(&self) -> bool {
        self.is_crowded
    }

    /// The metric, in units of σ², below which a frame needs no beam, or no wider one.
    pub(super) fn enough(&self) -> f32 {
        self.enough
    }

    /// Searches the frame `start.lane`, whose codeword in `labels` has this `metric`, and writes any better one there.
    pub(super) fn improve(
        &mut self,
        start: Start<'_>,
        labels: &mut [Lanes<u32>],
        metric: f32,
        cancel: &Cancel,
    ) {
        self.state.load(start, &self.symbols, labels);
        self.best.clear();
        vectorize!(simd => {
            let mut metric_of_zero = metric;
            for entry in 0..labels.len() {
                let (chunk, at) = (entry / LANES, entry % LANES);
                let (point, gradient) = (self.state.x[chunk].get(at), self.state.gradient[chunk].get(at));
                metric_of_zero += (point.conj() * (2.0 * gradient + point * self.state.energies[chunk][at])).re;
                // This also fetches the entry's column.
                self.state.set(simd, start, entry, Complex32::ZERO, false);
            }
            let mut least = metric - metric_of_zero - LEAST_GAIN;
            let mut width = NARROWEST;
            while width <= self.widest {
                self.children.has_dropped = false;
                least = self.search(simd, width, least, cancel);
                if metric_of_zero + least < self.enough || !self.children.has_dropped {
                    break;
                }
                width *= 4;
            }
        });
        if self.best.is_empty() {
            return;
        }
        labels
            .iter_mut()
            .for_each(|label| label[start.lane] = SILENT);
        for pick in &self.best {
            labels[usize::from(pick.entry)][start.lane] = pick.label.into();
        }
    }

    /// One search at this `width`. Stores in `best` a codeword that costs less than `least`, and returns the least cost.
    #[inline(always)]
    fn search<S: Simd>(&mut self, simd: S, width: usize, mut least: f32, cancel: &Cancel) -> f32 {
        self.parents.clear();
        self.parents.push(Node::default());
        for level in (0..self.depth).take_while(|_| !cancel.is_cancelled()) {
            self.children.start(width);
            for parent in 0..self.parents.len() {
                self.load_parent(simd, level, parent);
                if level + 1 < self.depth {
                    self.branch(simd, parent);
                } else {
                    least = self.complete(simd, parent, least);
                }
            }
            self.descend(level);
        }
        least
    }

    /// Sets `gradient` to Hᴴ(y − Hx)/σ² for the parent's x, and `free` to the entries that it may still turn on.
    #[inline(always)]
    fn load_parent<S: Simd>(&mut self, simd: S, level: usize, parent: usize) {
        let picks = &self.picks[0][parent * level..][..level];
        for (chunk, out) in self.gradient.iter_mut().enumerate() {
            let mut gradient = self.state.gradient[chunk].load(simd);
            for pick in picks {
                let point = Cx::splat(simd, self.symbols.point(pick.label.into()));
                gradient = gradient.minus_product(
                    self.state.column(pick.entry.into())[chunk].load(simd),
                    point,
                );
            }
            out.store(gradient);
            self.free[chunk] = self.present[chunk];
        }
        for entry in picks.iter().map(|pick| usize::from(pick.entry)) {
            let mut taken = entry..entry + 1;
            if self.quota < self.depth {
                let group = entry / self.size;
                let own = picks
                    .iter()
                    .filter(|pick| usize::from(pick.entry) / self.size == group);
                if own.count() == self.quota {
                    taken = group * self.size..(group + 1) * self.size;
                }
            }
            taken.for_each(|entry| self.free[entry / LANES] &= !(1 << (entry % LANES)));
        }
    }

    /// Extends the loaded parent by every free entry and point, and keeps the children below the cutoff.
    #[inline(always)]
    fn branch<S: Simd>(&mut self, simd: S, parent: usize) {
        let Node { cost, hash, .. } = self.parents[parent];
        for (chunk, gradient) in self.gradient.iter().enumerate() {
            let (gradient, energy) = (gradient.load(simd), self.state.energies[chunk].load(simd));
            for (label, &point) in (0..).zip(self.symbols.points()) {
                let point = Cx::splat(simd, point);
                let costs = -dot(point, (gradient + gradient).plus_scaled(point, -energy)) + cost;
                for at in set_bits(
                    costs.simd_lt(self.children.cutoff).to_bitmask() as u32 & self.free[chunk],
                ) {
                    let pick = Pick {
                        entry: (chunk * LANES + at) as u16,
                        label,
                    };
                    let hash = hash.wrapping_add(pick.hash());
                    self.children.offer(Node {
                        cost: costs[at],
                        hash,
                        parent: parent as u32,
                        pick,
                    });
                }
            }
            if self.children.nodes.len() >= 2 * self.children.width {
                self.children.prune();
            }
        }
    }

    /// The last level: tries each free entry with its nearest point, and keeps any valid codeword below `least`.
    #[inline(always)]
    fn complete<S: Simd>(&mut self, simd: S, parent: usize, mut least: f32) -> f32 {
        let picks = &self.picks[0][parent * (self.depth - 1)..][..self.depth - 1];
        for (chunk, gradient) in self.gradient.iter().enumerate() {
            let (gradient, energy) = (
                gradient.load(simd) + gradient.load(simd),
                self.state.energies[chunk].load(simd),
            );
            let (point, labels) = self.symbols.nearest(
                simd,
                gradient.scale(self.state.half_inverses[chunk].load(simd)),
            );
            let costs =
                -dot(point, gradient.plus_scaled(point, -energy)) + self.parents[parent].cost;
            for at in set_bits(costs.simd_lt(least).to_bitmask() as u32 & self.free[chunk]) {
                let last = Pick {
                    entry: (chunk * LANES + at) as u16,
                    label: labels[at] as u16,
                };
                let codeword = picks.iter().copied().chain([last]);
                if costs[at] < least
                    && self
                        .state
                        .is_codeword(codeword.clone().map(|pick| pick.entry.into()))
                {
                    least = costs[at];
                    self.best.clear();
                    self.best.extend(codeword);
                }
            }
        }
        least
    }

    /// Makes the cheapest children of `level` the parents, cheapest first.
    fn descend(&mut self, level: usize) {
        self.children.prune();
        self.children.nodes.sort_unstable_by_key(Node::rank);
        std::mem::swap(&mut self.parents, &mut self.children.nodes);
        let [before, after] = &mut self.picks;
        after.clear();
        for node in &self.parents {
            after.extend(&before[node.parent as usize * level..][..level]);
            after.push(node.pick);
        }
        self.picks.swap(0, 1);
    }
}
