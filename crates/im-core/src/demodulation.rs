//! Signals without noise back to their bits.

use ndarray::{Array2, Array3, ArrayView2, ArrayView3, Axis};

use crate::kernel::{Fill, Layout, Map, Term};
use crate::limits::{MAX_CODEBOOK_BITS, MAX_CODEBOOK_ENTRIES, MAX_MODES};
use crate::modulation::zeros;
use crate::patterns::mask;
use crate::{Complex64, Error, Modes, PatternSet, System};

/// How far an entry may lie from a point, in units of the symbol scale, and still be that point.
const TOLERANCE: f64 = 1e-4;

impl System {
    /// The inverse of [`modulate`](Self::modulate), for signals without noise.
    ///
    /// # Errors
    /// For another shape, or a frame that is not a codeword. A GSFIM frame that leaves a chain
    /// silent on every subcarrier is refused too if it hides its antenna pattern. So is a precoder
    /// that is not unitary, if a sub-block has more than 20 bits.
    pub fn demodulate(&self, signal: ArrayView3<'_, Complex64>) -> Result<Array2<u8>, Error> {
        let (frames, uses, antennas) = signal.dim();
        if (uses, antennas) != (self.channel_uses(), self.transmit_antennas()) {
            let wanted = format!(
                "[frames, {}, {}]",
                self.channel_uses(),
                self.transmit_antennas()
            );
            return Err(Error::Shape {
                name: "the signal",
                found: signal.shape().to_vec(),
                wanted,
            });
        }
        let (layout, inverse) = (self.layout(), Inverse::new(self)?);
        let mut bits = zeros(frames, self.bits_per_frame())?;
        bits.clear();
        for (frame, signal) in signal.axis_iter(Axis(0)).enumerate() {
            let mut demodulate = || {
                let antennas = read_switch(layout, signal, &mut bits)?;
                (0..layout.sub_blocks).try_for_each(|sub_block| {
                    let entry = |offset, stream: usize| {
                        signal[[layout.row(sub_block, offset), antennas[stream]]]
                    };
                    inverse.sub_block(layout, entry, &mut bits)
                })
            };
            demodulate().map_err(|reason| Error::NotACodeword { frame, reason })?;
        }
        Ok(
            Array2::from_shape_vec((frames, self.bits_per_frame()), bits)
                .expect("the lengths agree"),
        )
    }
}

/// Appends the switch's bits, and returns the antenna of each stream.
fn read_switch(
    layout: &Layout,
    signal: ArrayView2<'_, Complex64>,
    bits: &mut Vec<u8>,
) -> Result<Vec<usize>, &'static str> {
    let mut antennas: Vec<_> = (0..layout.antennas).collect();
    let Some(switch) = layout
        .switch
        .as_ref()
        .filter(|_| layout.streams < layout.antennas)
    else {
        return Ok(antennas);
    };
    let is_silent = |entry: &Complex64| entry.norm() <= TOLERANCE * layout.scale;
    antennas.retain(|&antenna| !signal.column(antenna).iter().all(is_silent));
    if switch.index_bits() == 0 {
        let only = switch.pattern(0).expect("no set is empty");
        if antennas.iter().all(|antenna| only.contains(antenna)) {
            antennas = only;
        }
    }
    if antennas.len() < layout.streams {
        return Err("fewer than n_rf antennas send anything, which hides the antenna pattern");
    }
    write_pattern(switch, &antennas, bits)
}

/// The way from a sub-block back to its bits.
enum Inverse {
    /// The map is unitary but for a scale, so these terms, conjugated, give the positions.
    Adjoint(Vec<Term>),
    /// Every sub-block, by its bits.
    Search(Array3<Complex64>),
}

impl Inverse {
    fn new(system: &System) -> Result<Self, Error> {
        let layout = system.layout();
        let energy = match &layout.map {
            Map::Direct | Map::Permuted(_) => Some(1.0),
            Map::Precoded(precoder) => precoder.orthogonal_energy(),
            Map::Listed(_) => None,
        };
        if let Some(energy) = energy {
            let undo = |term: Term| Term {
                weight: term.weight / (energy * layout.scale),
                ..term
            };
            return Ok(Self::Adjoint(
                layout.terms().into_iter().map(undo).collect(),
            ));
        }
        let bits = layout.sub_block_bits();
        if bits > MAX_CODEBOOK_BITS || (layout.uses * layout.streams) << bits > MAX_CODEBOOK_ENTRIES
        {
            let needs = format!(
                "a sub-block of at most {MAX_CODEBOOK_BITS} bits whose words can be listed, not of {bits}; use a detector"
            );
            return Err(Error::Needs {
                name: "demodulating a precoder that is not unitary",
                needs,
            });
        }
        system.sub_block_words().map(Self::Search)
    }

    fn sub_block(
        &self,
        layout: &Layout,
        entry: impl Fn(usize, usize) -> Complex64,
        bits: &mut Vec<u8>,
    ) -> Result<(), &'static str> {
        match self {
            Self::Adjoint(terms) => {
                let mut positions = vec![Complex64::ZERO; layout.positions()];
                for term in terms {
                    positions[term.position] +=
                        term.weight.conj() * entry(term.offset, term.stream);
                }
                let mut groups = positions.chunks_exact(layout.patterns.positions());
                groups.try_for_each(|group| write_group(layout, group, bits))
            }
            Self::Search(words) => {
                let distance = |word: ArrayView2<'_, Complex64>| {
                    let mut sum = 0.0;
                    for ((offset, stream), value) in word.indexed_iter() {
                        sum += (value - entry(offset, stream)).norm_sqr();
                        if sum > TOLERANCE * TOLERANCE * word.len() as f64 {
                            return f64::INFINITY;
                        }
                    }
                    (sum / word.len() as f64).sqrt()
                };
                let label =
                    nearest(words.outer_iter().map(distance)).ok_or("it is none of the words")?;
                write_label(label, layout.sub_block_bits(), bits);
                Ok(())
            }
        }
    }
}

fn write_group(
    layout: &Layout,
    group: &[Complex64],
    bits: &mut Vec<u8>,
) -> Result<(), &'static str> {
    if let Some(modes) = layout.modes() {
        return write_permuted(layout, modes, group, bits);
    }
    let label_among = |points: &[Complex64], value: Complex64| {
        nearest(points.iter().map(|point| (point - value).norm()))
    };
    let mut write_side = |is_on: &dyn Fn(Complex64) -> bool| {
        let active: Vec<_> = (0..group.len())
            .filter(|&position| is_on(group[position]))
            .collect();
        write_pattern(&layout.patterns, &active, bits)
    };
    let idle = |value| label_among(layout.idle_points(), value);
    let (real, imaginary) = match layout.fill {
        Fill::Quadrature => (
            write_side(&|value| value.re.abs() > TOLERANCE || value.is_nan())?,
            write_side(&|value| value.im.abs() > TOLERANCE)?,
        ),
        _ => write_side(&|value| idle(value).is_none()).map(|active| (active.clone(), active))?,
    };
    for (&re, &im) in real.iter().zip(&imaginary) {
        let label = label_among(
            layout.alphabet.points(),
            Complex64::new(group[re].re, group[im].im),
        )
        .ok_or("an entry is neither zero nor a scaled point of the alphabet")?;
        write_label(label, layout.label_bits(), bits);
    }
    for label in group.iter().filter_map(|&value| idle(value)) {
        write_label(label, layout.idle_bits(), bits);
    }
    Ok(())
}

fn write_permuted(
    layout: &Layout,
    modes: &Modes,
    group: &[Complex64],
    bits: &mut Vec<u8>,
) -> Result<(), &'static str> {
    let (points, mut permutation, mut labels) = (modes.points(), [0; MAX_MODES], Vec::new());
    for (mode, value) in permutation.iter_mut().zip(group) {
        let at = nearest(
            points
                .iter()
                .map(|point| ((point - value) * layout.scale).norm()),
        )
        .ok_or("an entry is not a scaled point of any mode")?;
        *mode = (at / points.ncols()) as u8;
        labels.push(at % points.ncols());
    }
    let (index, length) = (modes.index_of(&permutation), modes.index_bits());
    if index >> length != 0 || modes.permutation(index) != permutation {
        return Err("its modes are not one of the permutations in use");
    }
    bits.extend((0..length).rev().map(|place| (index >> place & 1) as u8));
    (labels.into_iter()).for_each(|label| write_label(label, layout.label_bits(), bits));
    Ok(())
}

/// The place of the least distance, if that is within the tolerance.
fn nearest(distances: impl Iterator<Item = f64>) -> Option<usize> {
    let near = distances
        .enumerate()
        .filter(|&(_, distance)| distance <= TOLERANCE);
    near.min_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(place, _)| place)
}

fn write_label(label: usize, length: usize, bits: &mut Vec<u8>) {
    bits.extend((0..length).rev().map(|place| (label >> place & 1) as u8));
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
