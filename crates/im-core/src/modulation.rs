//! Bits to signals, one frame at a time in double precision. The batch mapper of
//! [`kernel`](crate::kernel) is tested against this.

use ndarray::{Array2, Array3, ArrayView2, ArrayView3, ArrayViewMut2, Axis};

use crate::kernel::{Fill, Layout, Term, memory};
use crate::patterns::mask;
use crate::{Complex64, Error, PatternSet, System};

impl System {
    /// Maps `bits` of shape (frames, bits per frame) to signals of shape
    /// (frames, [channel uses](Self::channel_uses), n_t). GSIM has one use.
    ///
    /// # Errors
    /// For another shape, or a value other than 0 and 1.
    pub fn modulate(&self, bits: ArrayView2<'_, u8>) -> Result<Array3<Complex64>, Error> {
        if bits.ncols() != self.bits_per_frame() {
            let wanted = format!("[frames, {}]", self.bits_per_frame());
            return Err(Error::Shape {
                name: "bits",
                found: bits.shape().to_vec(),
                wanted,
            });
        }
        let shape = (bits.nrows(), self.channel_uses(), self.transmit_antennas());
        let entries = zeros(shape.0, shape.1 * shape.2)?;
        if let Some(((frame, position), &value)) = bits.indexed_iter().find(|(_, bit)| **bit > 1) {
            return Err(Error::Bit {
                frame,
                position,
                value,
            });
        }
        let mut signal = Array3::from_shape_vec(shape, entries).expect("the lengths agree");
        let (layout, mut modulator) = (self.layout(), SubBlockModulator::new(self.layout())?);
        for (bits, mut signal) in bits.rows().into_iter().zip(signal.axis_iter_mut(Axis(0))) {
            let bits = &mut bits.iter().copied();
            let antennas = match &layout.switch {
                Some(switch) => read_pattern(switch, bits),
                None => (0..layout.antennas).collect(),
            };
            for sub_block in 0..layout.sub_blocks {
                for ((offset, stream), &entry) in modulator.sub_block(bits).indexed_iter() {
                    signal[[layout.row(sub_block, offset), antennas[stream]]] = entry;
                }
            }
        }
        Ok(signal)
    }

    /// What a [differential](Self::with_differential) system sends for `words` from
    /// [`modulate`](Self::modulate): the identity, and then S_t = X_t·S_(t−1). So it sends one
    /// matrix more than there are words.
    ///
    /// # Errors
    /// Unless `words` has the shape (frames, n_t, n_t).
    pub fn chain_words(
        &self,
        words: ArrayView3<'_, Complex64>,
    ) -> Result<Array3<Complex64>, Error> {
        let (frames, size) = (words.len_of(Axis(0)), self.transmit_antennas());
        if words.shape()[1..] != [size, size] {
            let wanted = format!("[frames, {size}, {size}]");
            return Err(Error::Shape {
                name: "the words",
                found: words.shape().to_vec(),
                wanted,
            });
        }
        let entries = zeros(frames + 1, size * size)?;
        let mut chain =
            Array3::from_shape_vec((frames + 1, size, size), entries).expect("the lengths agree");
        let mut sent = Array2::eye(size);
        for (number, mut matrix) in chain.outer_iter_mut().enumerate() {
            matrix.assign(&sent);
            if number < frames {
                let word = words.index_axis(Axis(0), number);
                sent = Array2::from_shape_fn((size, size), |(row, column)| {
                    word.row(row).dot(&sent.column(column))
                });
            }
        }
        Ok(chain)
    }

    /// Every sub-block that it can send, by its bits: (2^bits, uses, streams). The caller checks that
    /// there are not too many.
    ///
    /// # Errors
    /// If they do not fit in memory.
    #[doc(hidden)]
    pub fn sub_block_words(&self) -> Result<Array3<Complex64>, Error> {
        let layout = self.layout();
        let (bits, mut modulator) = (layout.sub_block_bits(), SubBlockModulator::new(layout)?);
        let shape = (1 << bits, layout.uses, layout.streams);
        memory::claim(
            "the list of words",
            (shape.0 * shape.1 * shape.2 * size_of::<Complex64>()) as u64,
        )?;
        let mut words = Array3::zeros(shape);
        for (label, mut word) in words.outer_iter_mut().enumerate() {
            word.assign(
                &modulator.sub_block(&mut (0..bits).rev().map(|place| (label >> place & 1) as u8)),
            );
        }
        Ok(words)
    }
}

struct SubBlockModulator<'a> {
    layout: &'a Layout,
    terms: Vec<Term>,
    positions: Vec<Complex64>,
    sub_block: Array2<Complex64>,
}

impl<'a> SubBlockModulator<'a> {
    fn new(layout: &'a Layout) -> Result<Self, Error> {
        layout.check_present()?;
        Ok(Self {
            layout,
            terms: layout.terms(),
            positions: vec![Complex64::ZERO; layout.positions()],
            sub_block: Array2::zeros((layout.uses, layout.streams)),
        })
    }

    /// The sub-block that the next bits choose.
    fn sub_block(&mut self, bits: &mut impl Iterator<Item = u8>) -> ArrayViewMut2<'_, Complex64> {
        let layout = self.layout;
        if let Some(codebook) = layout.codebook() {
            let word = codebook
                .words()
                .index_axis_move(Axis(0), read_label(codebook.bits(), bits));
            self.sub_block
                .zip_mut_with(&word, |to, from| *to = from * layout.scale);
            return self.sub_block.view_mut();
        }
        for group in self.positions.chunks_exact_mut(layout.patterns.positions()) {
            fill_group(layout, bits, group);
        }
        self.sub_block.fill(Complex64::ZERO);
        for term in &self.terms {
            self.sub_block[[term.offset, term.stream]] +=
                term.weight * (self.positions[term.position] * layout.scale);
        }
        self.sub_block.view_mut()
    }
}

fn fill_group(layout: &Layout, bits: &mut impl Iterator<Item = u8>, group: &mut [Complex64]) {
    if let Some(modes) = layout.modes() {
        let index =
            (bits.take(modes.index_bits())).fold(0, |index, bit| index << 1 | u64::from(bit));
        for (position, mode) in group.iter_mut().zip(modes.permutation(index)) {
            *position = modes.points()[[mode.into(), read_label(layout.label_bits(), bits)]];
        }
        return;
    }
    let real = read_pattern(&layout.patterns, bits);
    let imaginary = match layout.fill {
        Fill::Quadrature => read_pattern(&layout.patterns, bits),
        _ => real.clone(),
    };
    group.fill(Complex64::ZERO);
    for (&re, &im) in real.iter().zip(&imaginary) {
        let point = layout.alphabet.points()[read_label(layout.label_bits(), bits)];
        (group[re].re, group[im].im) = (point.re, point.im);
    }
    if let Fill::Dual(points) = &layout.fill {
        for position in (0..group.len()).filter(|position| real.binary_search(position).is_err()) {
            group[position] = points[read_label(layout.idle_bits(), bits)];
        }
    }
}

fn read_label(length: usize, bits: &mut impl Iterator<Item = u8>) -> usize {
    bits.take(length)
        .fold(0, |label, bit| label << 1 | usize::from(bit))
}

pub(crate) fn zeros<T: Clone + Default>(frames: usize, per_frame: usize) -> Result<Vec<T>, Error> {
    let length = frames.saturating_mul(per_frame);
    let mut values = Vec::new();
    values
        .try_reserve_exact(length)
        .map_err(|_| Error::TooManyFrames { frames })?;
    values.resize(length, T::default());
    Ok(values)
}

/// The positions of the pattern that the next bits choose, by symbol.
fn read_pattern(set: &PatternSet, bits: &mut impl Iterator<Item = u8>) -> Vec<usize> {
    let mut index = vec![0; mask::index_words(set.index_bits())];
    for (place, bit) in (0..set.index_bits()).rev().zip(bits) {
        index[place / 32] |= u32::from(bit) << (place % 32);
    }
    let mut pattern = vec![0; mask::words(set.positions())];
    set.unrank(&index, &mut pattern);
    let mut positions = vec![0; set.active()];
    set.put_in_symbol_order(index[0], mask::positions(&pattern), &mut positions);
    positions
}
