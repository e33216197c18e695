//! Bits to signals and back, one frame at a time in double precision. The batch mapper of
//! [`kernel`](crate::kernel) is tested against this.

use ndarray::{Array2, Array3, ArrayView2, ArrayView3, ArrayViewMut2, Axis};

use crate::patterns::mask;
use crate::{Complex64, Error, PatternSet, System};

/// How far an entry may lie from a point, in units of the symbol scale, and still be that point.
const TOLERANCE: f64 = 1e-4;

impl System {
    /// Maps `bits` of shape (frames, bits per frame) to signals of shape
    /// (frames, subcarriers, n_t). GSIM has one subcarrier.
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
        let frames = bits.nrows();
        let entries = zeros(frames, self.subcarriers() * self.transmit_antennas())?;
        if let Some(((frame, position), &value)) = bits.indexed_iter().find(|(_, bit)| **bit > 1) {
            return Err(Error::Bit {
                frame,
                position,
                value,
            });
        }
        let shape = (frames, self.subcarriers(), self.transmit_antennas());
        let mut signal = Array3::from_shape_vec(shape, entries).expect("the lengths agree");
        for (bits, signal) in bits.rows().into_iter().zip(signal.axis_iter_mut(Axis(0))) {
            self.modulate_frame(&mut bits.iter().copied(), signal);
        }
        Ok(signal)
    }

    /// The inverse of [`modulate`](Self::modulate), for signals without noise.
    ///
    /// # Errors
    /// For another shape, or a frame that is not a codeword. A GSFIM frame that leaves a chain
    /// silent on every subcarrier is refused too if it hides its antenna pattern.
    pub fn demodulate(&self, signal: ArrayView3<'_, Complex64>) -> Result<Array2<u8>, Error> {
        let (frames, subcarriers, antennas) = signal.dim();
        if (subcarriers, antennas) != (self.subcarriers(), self.transmit_antennas()) {
            let wanted = format!(
                "[frames, {}, {}]",
                self.subcarriers(),
                self.transmit_antennas()
            );
            return Err(Error::Shape {
                name: "the signal",
                found: signal.shape().to_vec(),
                wanted,
            });
        }
        let mut bits = zeros(frames, self.bits_per_frame())?;
        bits.clear();
        for (frame, signal) in signal.axis_iter(Axis(0)).enumerate() {
            self.demodulate_frame(signal, &mut bits)
                .map_err(|reason| Error::NotACodeword { frame, reason })?;
        }
        Ok(
            Array2::from_shape_vec((frames, self.bits_per_frame()), bits)
                .expect("the lengths agree"),
        )
    }

    fn modulate_frame(
        &self,
        bits: &mut impl Iterator<Item = u8>,
        mut out: ArrayViewMut2<'_, Complex64>,
    ) {
        let antennas = match self.sub_blocks() {
            Some(_) => read_pattern(self.antenna_patterns(), bits),
            None => (0..self.transmit_antennas()).collect(),
        };
        let (alphabet, scale) = (self.alphabet(), self.symbol_scale());
        for group in 0..self.groups() {
            for position in read_pattern(self.group_patterns(), bits) {
                let label = bits
                    .take(alphabet.bits_per_symbol())
                    .fold(0, |label, bit| label << 1 | usize::from(bit));
                out[self.entry(&antennas, group, position)] = alphabet.points()[label] * scale;
            }
        }
    }

    fn demodulate_frame(
        &self,
        signal: ArrayView2<'_, Complex64>,
        bits: &mut Vec<u8>,
    ) -> Result<(), &'static str> {
        let scale = self.symbol_scale();
        let is_silent = |entry: &Complex64| entry.norm() <= TOLERANCE * scale;
        let mut antennas: Vec<_> = (0..self.transmit_antennas()).collect();
        if self.sub_blocks().is_some() && self.rf_chains() < self.transmit_antennas() {
            let used = |antenna: &usize| !signal.column(*antenna).iter().all(is_silent);
            antennas.retain(used);
            if self.antenna_patterns().index_bits() == 0 {
                let only = self.antenna_patterns().pattern(0).expect("no set is empty");
                if antennas.iter().all(|antenna| only.contains(antenna)) {
                    antennas = only;
                }
            }
            if antennas.len() < self.rf_chains() {
                return Err(
                    "fewer than n_rf antennas send anything, which hides the antenna pattern",
                );
            }
            write_pattern(self.antenna_patterns(), &antennas, bits)?;
        }
        let (patterns, alphabet) = (self.group_patterns(), self.alphabet());
        for group in 0..self.groups() {
            let value = |position: usize| signal[self.entry(&antennas, group, position)];
            let active: Vec<_> = (0..patterns.positions())
                .filter(|&p| !is_silent(&value(p)))
                .collect();
            for position in write_pattern(patterns, &active, bits)? {
                let symbol = value(position) / scale;
                let distances = alphabet
                    .points()
                    .iter()
                    .map(|point| (point - symbol).norm());
                let (label, _) = distances
                    .enumerate()
                    .filter(|&(_, distance)| distance <= TOLERANCE)
                    .min_by(|a, b| a.1.total_cmp(&b.1))
                    .ok_or("an entry is neither zero nor a scaled point of the alphabet")?;
                bits.extend(
                    (0..alphabet.bits_per_symbol())
                        .rev()
                        .map(|bit| (label >> bit & 1) as u8),
                );
            }
        }
        Ok(())
    }

    /// The (subcarrier, antenna) of a group's position, given the antennas that it runs over.
    fn entry(&self, antennas: &[usize], group: usize, position: usize) -> (usize, usize) {
        (
            self.subcarrier(group, position / antennas.len()),
            antennas[position % antennas.len()],
        )
    }
}

fn zeros<T: Clone + Default>(frames: usize, per_frame: usize) -> Result<Vec<T>, Error> {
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

/// Appends the index bits of the `active` positions, and returns the positions by symbol.
fn write_pattern(
    set: &PatternSet,
    active: &[usize],
    bits: &mut Vec<u8>,
) -> Result<Vec<usize>, &'static str> {
    let mut pattern = vec![0; mask::words(set.positions())];
    active
        .iter()
        .for_each(|&position| mask::set(&mut pattern, position));
    if !set.contains_mask(&pattern) {
        return Err("its active positions are not a pattern of the set");
    }
    let mut index = vec![0; mask::index_words(set.index_bits())];
    set.rank(&pattern, &mut index);
    bits.extend(
        (0..set.index_bits())
            .rev()
            .map(|place| (index[place / 32] >> (place % 32) & 1) as u8),
    );
    let mut positions = active.to_vec();
    set.put_in_symbol_order(index[0], active.iter().copied(), &mut positions);
    Ok(positions)
}
