//! The transmitter and the error counter for batches.

use fearless_simd::prelude::*;

use super::{
    Codewords, ComplexLanes, Cx, Fill, Indexer, LANES, Lanes, Layout, Mask, SILENT, Signal, Word,
    is_active, mask, pair_sides, set_bits,
};
use crate::{Rng, System, vectorize};

/// With more symbols in a group, placing them lane by lane is quicker than selecting among them.
const MOST_SELECTED: usize = 128;

/// Draws codewords, turns them into signals and bits, and compares them. No method allocates,
/// unless a pattern's index is longer than 127 bits.
#[derive(Clone, Debug)]
pub struct Mapper {
    layout: Layout,
    signal: Signal,
    antennas: Patterns,
    group: Patterns,
    /// The labels of one group's symbols.
    symbols: Vec<Lanes<u32>>,
    /// Whether a group is small and plain enough to [`pack`].
    packs: bool,
    group_errors: Vec<Lanes<u32>>,
    /// With modes, the bits of each label of a sub-block, which in order are its bits. Otherwise empty.
    fields: Vec<usize>,
}

impl Mapper {
    /// Plans for `system`.
    pub fn new(system: &System) -> Self {
        let (layout, group) = (
            system.layout(),
            Patterns::new(Indexer::new(&system.layout().patterns)),
        );
        Self {
            packs: layout.fill == Fill::Plain
                && !layout.patterns.keeps_order()
                && !group.indexer.table().is_empty()
                && layout.patterns.active() * layout.label_bits() <= 32,
            group_errors: vec![Lanes::splat(0); usize::from(layout.groups > 1) * layout.groups],
            fields: layout.modes().map_or(Vec::new(), |modes| {
                let index = [
                    modes.index_bits().saturating_sub(32),
                    modes.index_bits().min(32),
                ];
                [&index[..], &vec![layout.label_bits(); layout.uses]].concat()
            }),
            layout: layout.clone(),
            signal: Signal::new(system),
            antennas: Patterns::new(Indexer::new(system.antenna_patterns())),
            group,
            symbols: vec![Lanes::default(); system.layout().patterns.active().min(MOST_SELECTED)],
        }
    }

    /// Draws a batch of codewords, uniformly: the same as mapping random bits.
    pub fn draw(&mut self, rng: &mut Rng, out: &mut Codewords) {
        vectorize!(simd => self.draw_with(simd, rng, out));
        if self.layout.sides() == 2 {
            for group in out
                .labels
                .chunks_exact_mut(2 * self.layout.patterns.positions())
            {
                let (real, imaginary) = group.split_at_mut(self.layout.patterns.positions());
                pair_sides(real, imaginary, 0..LANES, |real, _| real);
            }
        }
    }

    #[inline(always)]
    fn draw_with<S: Simd>(&mut self, simd: S, rng: &mut Rng, out: &mut Codewords) {
        let mut bits = RandomBits {
            rng,
            word: Word::splat(simd, 0),
            left: 0,
        };
        if !out.antennas.is_empty() {
            self.antennas.draw(&mut bits);
            self.antennas.write_antennas(&mut out.antennas);
        }
        if !self.fields.is_empty() {
            for (label, &width) in out.labels.iter_mut().zip(self.fields.iter().cycle()) {
                label.store(bits.take(width as u32));
            }
            return;
        }
        let (label_bits, idle_bits) = (
            self.layout.label_bits() as u32,
            self.layout.idle_bits() as u32,
        );
        for group in out
            .labels
            .chunks_exact_mut(self.group.indexer.set().positions())
        {
            self.group.draw(&mut bits);
            for (position, label) in group.iter_mut().enumerate() {
                let off =
                    (self.group.masks[position / 32].load(simd) & mask::bit(position)).simd_eq(0);
                let idle = if idle_bits > 0 {
                    !bits.take(idle_bits)
                } else {
                    Word::splat(simd, SILENT)
                };
                label.store(off.select(idle, bits.take(label_bits)));
            }
        }
    }

    /// What each stream sends, `[use][stream]` in the order sent.
    pub fn chain_signal(&self, codewords: &Codewords, out: &mut [ComplexLanes]) {
        self.signal.write(&codewords.labels, out);
    }

    /// GSFIM's switch: routes samples `[sample][chain]` to `[sample][antenna]`.
    pub fn spread_chains(
        &self,
        codewords: &Codewords,
        chains: &[ComplexLanes],
        out: &mut [ComplexLanes],
    ) {
        let (antennas, rf_chains) = (self.layout.antennas, self.layout.streams);
        vectorize!(simd => {
            for (out, chains) in out.chunks_exact_mut(antennas).zip(chains.chunks_exact(rf_chains)) {
                for (antenna, out) in out.iter_mut().enumerate() {
                    let mut sample = Cx::zero(simd);
                    // Antennas rise with the chains, which leaves few that can reach this one.
                    let first = (antenna + rf_chains).saturating_sub(antennas);
                    for (fed, chain) in codewords.antennas.iter().zip(chains).take(antenna + 1).skip(first) {
                        sample = Cx::select(fed.load(simd).simd_eq(antenna as u32), chain.load(simd), sample);
                    }
                    out.store(sample);
                }
            }
        });
    }

    /// The bits of one frame.
    pub fn bits(&mut self, codewords: &Codewords, lane: usize, out: &mut [u8]) {
        let mut out = out.iter_mut();
        let mut write = |words: &[u32], bits: usize| {
            for (place, bit) in (0..bits).rev().zip(&mut out) {
                *bit = (words[place / 32] >> (place % 32) & 1) as u8;
            }
        };
        if !self.fields.is_empty() {
            let fields = codewords.labels.iter().zip(self.fields.iter().cycle());
            return fields.for_each(|(label, &width)| write(&[label[lane]], width));
        }
        if !codewords.antennas.is_empty() {
            write(
                self.antennas.index_of_antennas(&codewords.antennas, lane),
                self.layout.switch_bits(),
            );
        }
        let (layout, patterns) = (&self.layout, &self.layout.patterns);
        for sides in codewords
            .labels
            .chunks_exact(layout.sides() * patterns.positions())
        {
            for side in sides.chunks_exact(patterns.positions()) {
                let index = self.group.index_of_labels(side, lane);
                write(index, patterns.index_bits());
                let (index, symbols) = (index[0], &mut self.group.symbols[0]);
                patterns.put_in_symbol_order(index, active_labels(side, lane), symbols);
            }
            for &label in &self.group.symbols[0] {
                write(&[label], layout.label_bits());
            }
            if layout.idle_bits() > 0 {
                idle_labels(sides, lane).for_each(|label| write(&[!label], layout.idle_bits()));
            }
        }
    }

    /// Makes one frame the codeword of `bits`: the inverse of [`bits`](Self::bits).
    pub fn set_bits(&mut self, bits: &[u8], lane: usize, out: &mut Codewords) {
        self.set_lane(bits.iter().copied(), lane, out);
    }

    /// The same for every frame. Each of `bits` holds that bit of all the lanes, with lane 0 lowest.
    pub fn set_batch(&mut self, bits: &[u16], out: &mut Codewords) {
        let (layout, set) = (&self.layout, &self.layout.patterns);
        if layout.fill != Fill::Plain
            || !self.fields.is_empty()
            || set.keeps_order()
            || set.active() > MOST_SELECTED
        {
            return (0..LANES).for_each(|lane| {
                self.set_lane(bits.iter().map(|bits| (bits >> lane & 1) as u8), lane, out)
            });
        }
        let (switch_bits, mut bits) = bits.split_at(layout.switch_bits());
        vectorize!(simd => {
            if !out.antennas.is_empty() {
                self.antennas.spell(simd, switch_bits);
                self.antennas.write_antennas(&mut out.antennas);
            }
            for labels in out.labels.chunks_exact_mut(set.positions()) {
                let (index, symbols);
                (index, bits) = bits.split_at(set.index_bits());
                (symbols, bits) = bits.split_at(set.active() * layout.label_bits());
                self.group.spell(simd, index);
                for (label, place) in self.symbols.iter_mut().zip(0..) {
                    label.store(word(simd, &symbols[place * layout.label_bits()..][..layout.label_bits()]));
                }
                let mut rank = Word::splat(simd, 0);
                for (position, out) in labels.iter_mut().enumerate() {
                    let (first, mut label) = ((position + set.active()).saturating_sub(set.positions()), Word::splat(simd, SILENT));
                    for (place, symbol) in (0..).zip(&self.symbols).take(position + 1).skip(first) {
                        label = rank.simd_eq(place).select(symbol.load(simd), label);
                    }
                    let off = (self.group.masks[position / 32].load(simd) & mask::bit(position)).simd_eq(0);
                    out.store(off.select(Word::splat(simd, SILENT), label));
                    rank = off.select(rank, rank + 1);
                }
            }
        });
    }

    fn set_lane(&mut self, mut bits: impl Iterator<Item = u8>, lane: usize, out: &mut Codewords) {
        let layout = &self.layout;
        let mut read = |count| {
            (&mut bits)
                .take(count)
                .fold(0, |word, bit| word << 1 | u32::from(bit))
        };
        if !out.antennas.is_empty() {
            self.antennas.read_index(&mut read);
            let setting = mask::positions(self.antennas.indexer.unrank(&self.antennas.index));
            (out.antennas.iter_mut().zip(setting))
                .for_each(|(chain, antenna)| chain[lane] = antenna as u32);
        }
        if !self.fields.is_empty() {
            let fields = out.labels.iter_mut().zip(self.fields.iter().cycle());
            return fields.for_each(|(label, &width)| label[lane] = read(width));
        }
        let size = layout.patterns.positions();
        for sides in out.labels.chunks_exact_mut(layout.sides() * size) {
            for side in sides.chunks_exact_mut(size) {
                self.group.read_index(&mut read);
                let pattern = self.group.indexer.unrank(&self.group.index);
                for (position, label) in side.iter_mut().enumerate() {
                    label[lane] = if mask::is_set(pattern, position) {
                        0
                    } else {
                        SILENT
                    };
                }
            }
            let (places, symbols) = (
                layout.patterns.places(self.group.index[0]),
                &mut self.group.symbols[0],
            );
            symbols.fill_with(|| read(layout.label_bits()));
            for side in sides.chunks_exact_mut(size) {
                let mut rank = 0;
                for label in side.iter_mut().map(|labels| &mut labels[lane]) {
                    if is_active(*label) {
                        *label = symbols[places.map_or(rank, |places| places[rank].into())];
                        rank += 1;
                    } else {
                        *label = !read(layout.idle_bits());
                    }
                }
            }
        }
    }

    /// Calls `report(lane, bit_errors, index_bit_errors)` for each of the first `frames` lanes
    /// in which `decided` differs from `sent`.
    pub fn count_errors(
        &mut self,
        sent: &Codewords,
        decided: &Codewords,
        frames: usize,
        mut report: impl FnMut(usize, u32, u32),
    ) {
        let mut errors = [Lanes::splat(0); 2];
        let wrong = self.compare(sent, decided, (1 << frames) - 1, &mut errors);
        if let Some(codebook) = self.layout.codebook() {
            // A word's label starts with its index bits.
            let others = codebook.bits() - codebook.index_bits();
            for lane in set_bits(wrong) {
                let words = sent.labels.iter().zip(&decided.labels);
                let in_indices: u32 = words
                    .map(|(a, b)| ((a[lane] ^ b[lane]) >> others).count_ones())
                    .sum();
                errors[0][lane] -= in_indices;
                errors[1][lane] += in_indices;
            }
        }
        let [in_symbols, in_indices] = &errors;
        for lane in set_bits(wrong) {
            report(lane, in_symbols[lane] + in_indices[lane], in_indices[lane]);
        }
    }

    /// The wrong bits of each group, in the lanes that [`count_errors`](Self::count_errors) last reported. It is
    /// empty if there is only one group.
    pub fn group_errors(&self) -> &[Lanes<u32>] {
        &self.group_errors
    }

    /// Counts the wrong symbol bits and index bits, and returns the `wanted` lanes that have any.
    fn compare(
        &mut self,
        sent: &Codewords,
        decided: &Codewords,
        wanted: u32,
        errors: &mut [Lanes<u32>; 2],
    ) -> u32 {
        let [in_symbols, in_indices] = errors;
        let positions = self.group.indexer.set().positions();
        vectorize!(simd => {
            let zero = Word::splat(simd, 0);
            if !self.fields.is_empty() {
                for ((a, b), field) in sent.labels.iter().zip(&decided.labels).zip((0..self.fields.len()).cycle()) {
                    let errors = if field < 2 { &mut *in_indices } else { &mut *in_symbols };
                    errors.store(errors.load(simd) + (a.load(simd) ^ b.load(simd)).count_ones());
                }
                return (in_symbols.load(simd) | in_indices.load(simd)).simd_ne(0).to_bitmask() as u32 & wanted;
            }
            let mut switched = zero;
            for (a, b) in sent.antennas.iter().zip(&decided.antennas) {
                switched |= a.load(simd) ^ b.load(simd);
            }
            for lane in set_bits(switched.simd_ne(0).to_bitmask() as u32 & wanted) {
                in_indices[lane] += self.antennas.distance(
                    Patterns::index_of_antennas, &sent.antennas, &decided.antennas, lane);
            }
            let (mut total, mut attributed) = (zero, in_indices.load(simd));
            self.group_errors.fill(Lanes::splat(0));
            let sides = sent.labels.chunks_exact(positions).zip(decided.labels.chunks_exact(positions));
            for (number, (sent, decided)) in sides.enumerate() {
                // A second side repeats the symbols of the first.
                let has_symbols = number & (self.layout.sides() - 1) == 0;
                let (mut flipped, mut any) = (zero, zero);
                for (a, b) in sent.iter().zip(decided) {
                    let difference = a.load(simd) ^ b.load(simd);
                    flipped += difference.count_ones();
                    any |= difference;
                }
                // Only idle labels have the top bit. Where the pattern changed, the symbols no longer
                // line up by position and are compared in order instead.
                let moved = any.cast_signed().simd_lt(0);
                let lanes = moved.to_bitmask() as u32 & wanted;
                if self.packs && lanes != 0 {
                    let (bits, indices) = (self.layout.label_bits() as u32, self.group.indexer.table());
                    let ([a, a_symbols], [b, b_symbols]) = (pack(simd, sent, bits), pack(simd, decided, bits));
                    total += (a_symbols ^ b_symbols).count_ones();
                    let (a, b) = (a.to_array(), b.to_array());
                    for lane in set_bits(lanes) {
                        in_indices[lane] += (indices[a[lane] as usize] ^ indices[b[lane] as usize]).count_ones();
                    }
                } else {
                    if has_symbols {
                        total += moved.select(zero, flipped);
                    }
                    for lane in set_bits(lanes) {
                        in_indices[lane] += self.group.distance(Patterns::index_of_labels, sent, decided, lane);
                        if has_symbols {
                            in_symbols[lane] += self.group.symbol_distance(sent, decided, lane);
                        }
                        if self.layout.idle_bits() > 0 {
                            in_symbols[lane] += idle_distance(sent, decided, lane);
                        }
                    }
                }
                if !self.group_errors.is_empty() {
                    let so_far = total + in_symbols.load(simd) + in_indices.load(simd);
                    let errors = &mut self.group_errors[number / self.layout.sides() % self.layout.groups];
                    errors.store(errors.load(simd) + so_far - attributed);
                    attributed = so_far;
                }
            }
            total += in_symbols.load(simd);
            in_symbols.store(total);
            (total | in_indices.load(simd)).simd_ne(0).to_bitmask() as u32 & wanted
        })
    }
}

/// A small group's pattern, as [`Indexer::table`] takes it, and the labels of its symbols in one word.
#[inline(always)]
fn pack<S: Simd>(simd: S, group: &[Lanes<u32>], label_bits: u32) -> [Word<S>; 2] {
    let (mut pattern, mut symbols) = (Word::splat(simd, 0), Word::splat(simd, 0));
    for label in group {
        let off = label.load(simd).simd_eq(SILENT);
        pattern = off.select(pattern + pattern, pattern + pattern + 1);
        symbols = off.select(symbols, symbols << label_bits | label.load(simd));
    }
    [pattern, symbols]
}

/// The number that up to 32 `bits` spell in each lane.
#[inline(always)]
fn word<S: Simd>(simd: S, bits: &[u16]) -> Word<S> {
    let mut word = Word::splat(simd, 0);
    for &bit in bits {
        word = Mask::from_bitmask(simd, bit.into()).select(word + word + 1, word + word);
    }
    word
}

fn active_labels(group: &[Lanes<u32>], lane: usize) -> impl Iterator<Item = u32> + '_ {
    group
        .iter()
        .map(move |labels| labels[lane])
        .filter(|&label| is_active(label))
}

fn idle_labels(group: &[Lanes<u32>], lane: usize) -> impl Iterator<Item = u32> + '_ {
    group
        .iter()
        .map(move |labels| labels[lane])
        .filter(|&label| !is_active(label))
}

#[inline(never)]
fn idle_distance(a: &[Lanes<u32>], b: &[Lanes<u32>], lane: usize) -> u32 {
    idle_labels(a, lane)
        .zip(idle_labels(b, lane))
        .map(|(a, b)| (a ^ b).count_ones())
        .sum()
}

/// Hands out each lane's random bits, a word from the generator at a time.
struct RandomBits<'a, S: Simd> {
    rng: &'a mut Rng,
    word: Word<S>,
    left: u32,
}

impl<S: Simd> RandomBits<'_, S> {
    /// `count` ≤ 32 fresh bits in each lane.
    #[inline(always)]
    fn take(&mut self, count: u32) -> Word<S> {
        if count > self.left {
            self.word = Lanes::random(self.rng).load(self.word.token());
            self.left = 32;
        }
        let taken = self.word & ((1_u64 << count) - 1) as u32;
        self.word >>= count % 32;
        self.left -= count;
        taken
    }
}

/// An [`Indexer`] with the scratch space to use it on batches.
#[derive(Clone, Debug)]
struct Patterns {
    indexer: Indexer,
    indices: Vec<Lanes<u32>>,
    masks: Vec<Lanes<u32>>,
    /// One lane's mask, and a second lane's beside it.
    mask: Vec<u32>,
    other_mask: Vec<u32>,
    index: Vec<u32>,
    /// The labels of two codewords, by symbol.
    symbols: [Vec<u32>; 2],
}

type IndexOf = for<'a> fn(&'a mut Patterns, &[Lanes<u32>], usize) -> &'a [u32];

impl Patterns {
    fn new(indexer: Indexer) -> Self {
        let words = mask::words(indexer.set().positions());
        let index_words = mask::index_words(indexer.set().index_bits());
        Self {
            symbols: [0, 1].map(|_| vec![0; indexer.set().active()]),
            indexer,
            indices: vec![Lanes::splat(0); index_words],
            masks: vec![Lanes::splat(0); words],
            mask: vec![0; words],
            other_mask: vec![0; words],
            index: vec![0; index_words],
        }
    }

    /// Fills `index` from `read`, which gives the next so many bits.
    fn read_index(&mut self, read: &mut impl FnMut(usize) -> u32) {
        let bits = self.indexer.set().index_bits();
        for (word, out) in self.index.iter_mut().enumerate().rev() {
            *out = read((bits - 32 * word).min(32));
        }
    }

    /// Fills `masks` with uniformly drawn patterns.
    #[inline(always)]
    fn draw<S: Simd>(&mut self, bits: &mut RandomBits<'_, S>) {
        let index_bits = self.indexer.set().index_bits();
        for (word, index) in self.indices.iter_mut().enumerate() {
            index.store(bits.take((index_bits - 32 * word).min(32) as u32));
        }
        self.indexer.unrank_lanes(&self.indices, &mut self.masks);
    }

    /// Fills `masks` with the patterns whose indices have these `bits`.
    #[inline(always)]
    fn spell<S: Simd>(&mut self, simd: S, bits: &[u16]) {
        for (index, bits) in self.indices.iter_mut().zip(bits.rchunks(32)) {
            index.store(word(simd, bits));
        }
        self.indexer.unrank_lanes(&self.indices, &mut self.masks);
    }

    /// Writes the positions of `masks`, rising.
    #[inline(always)]
    fn write_antennas(&mut self, antennas: &mut [Lanes<u32>]) {
        for lane in 0..LANES {
            self.mask
                .iter_mut()
                .zip(&self.masks)
                .for_each(|(to, from)| *to = from[lane]);
            for (chain, antenna) in antennas.iter_mut().zip(mask::positions(&self.mask)) {
                chain[lane] = antenna as u32;
            }
        }
    }

    #[inline(always)]
    fn index_of_antennas(&mut self, antennas: &[Lanes<u32>], lane: usize) -> &[u32] {
        self.mask.fill(0);
        antennas
            .iter()
            .for_each(|antenna| mask::set(&mut self.mask, antenna[lane] as usize));
        self.indexer.rank(&self.mask)
    }

    #[inline(always)]
    fn index_of_labels(&mut self, group: &[Lanes<u32>], lane: usize) -> &[u32] {
        for (word, labels) in self.mask.iter_mut().zip(group.chunks(32)) {
            let on = labels
                .iter()
                .fold(0, |on, labels| on << 1 | u32::from(is_active(labels[lane])));
            *word = on << (32 - labels.len());
        }
        self.indexer.rank(&self.mask)
    }

    /// The bits in which the indices of two patterns differ. Leaves `a`'s mask in `other_mask`
    /// and `b`'s in `mask`.
    #[inline(always)]
    fn distance(
        &mut self,
        index_of: IndexOf,
        a: &[Lanes<u32>],
        b: &[Lanes<u32>],
        lane: usize,
    ) -> u32 {
        let mut first = std::mem::take(&mut self.index);
        first
            .iter_mut()
            .zip(index_of(self, a, lane))
            .for_each(|(to, from)| *to = *from);
        std::mem::swap(&mut self.mask, &mut self.other_mask);
        let distance = first
            .iter()
            .zip(index_of(self, b, lane))
            .map(|(a, b)| (a ^ b).count_ones())
            .sum();
        self.index = first;
        distance
    }

    /// The bits in which the symbols differ, straight after [`distance`](Self::distance).
    #[inline(always)]
    fn symbol_distance(&mut self, a: &[Lanes<u32>], b: &[Lanes<u32>], lane: usize) -> u32 {
        if self.indexer.set().keeps_order() {
            return self.ordered_symbol_distance(a, b, lane);
        }
        let pairs = mask::positions(&self.other_mask).zip(mask::positions(&self.mask));
        pairs
            .map(|(i, j)| (a[i][lane] ^ b[j][lane]).count_ones())
            .sum()
    }

    #[inline(never)]
    fn ordered_symbol_distance(&mut self, a: &[Lanes<u32>], b: &[Lanes<u32>], lane: usize) -> u32 {
        let indices = [self.index[0], self.indexer.rank(&self.mask)[0]];
        for ((index, group), symbols) in indices.into_iter().zip([a, b]).zip(&mut self.symbols) {
            self.indexer
                .set()
                .put_in_symbol_order(index, active_labels(group, lane), symbols);
        }
        let [a, b] = &self.symbols;
        a.iter().zip(b).map(|(a, b)| (a ^ b).count_ones()).sum()
    }
}
