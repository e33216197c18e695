//! Merging pairs of codewords whose descriptions all but agree.

use std::collections::HashMap;
use std::hash::BuildHasherDefault;

use im_core::kernel::memory;

use crate::Error;
use crate::listing::WordHasher;

/// Values merge if they share this many bits of mantissa. A class stands at the weighted mean of
/// its members, which cancels the first-order error and leaves about 10⁻⁷ × the diversity squared.
pub(super) const COARSE: u32 = 10;
/// The same for an error of about 10⁻¹³.
pub(super) const FINE: u32 = 20;
/// A power below this is rounding error: it is 30 dB under the noise at the highest SNR.
const NEGLIGIBLE: f64 = 1e-13;

/// Weighted lists of powers, in order of first appearance.
pub(super) struct Tally {
    mantissa_bits: u32,
    places: HashMap<Box<[u32]>, usize, BuildHasherDefault<WordHasher>>,
    /// A total weight, and the weighted sum of each power.
    sums: Vec<(f64, Vec<f64>)>,
    key: Vec<u32>,
}

impl Tally {
    pub(super) fn new(mantissa_bits: u32) -> Self {
        Self {
            mantissa_bits,
            places: HashMap::default(),
            sums: Vec::new(),
            key: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, powers: &[f64], weight: f64) -> Result<(), Error> {
        let significant = |&power: &f64| if power.abs() < NEGLIGIBLE { 0.0 } else { power };
        let dropped = 52 - self.mantissa_bits;
        self.key.clear();
        self.key.extend(powers.iter().map(|power| {
            ((significant(power).to_bits() + (1 << (dropped - 1))) >> dropped) as u32
        }));
        let count = self.sums.len();
        let place = (self.places.get(self.key.as_slice()).copied()).unwrap_or(count);
        if place == count {
            if count.is_power_of_two() {
                // As many classes again, each with its key, its sums and its places in the two tables.
                let bytes = count * (150 + 12 * powers.len());
                memory::claim("the classes of pairs of codewords", bytes as u64)?;
            }
            self.places.insert(self.key.as_slice().into(), place);
            self.sums.push((0.0, vec![0.0; powers.len()]));
        }
        let (total, sums) = &mut self.sums[place];
        *total += weight;
        sums.iter_mut()
            .zip(powers)
            .for_each(|(sum, power)| *sum += weight * significant(power));
        Ok(())
    }

    pub(super) fn len(&self) -> usize {
        self.sums.len()
    }

    /// Each class's total weight and mean powers.
    pub(super) fn into_classes(self) -> impl Iterator<Item = (f64, Vec<f64>)> {
        self.sums
            .into_iter()
            .map(|(total, sums)| (total, sums.into_iter().map(|sum| sum / total).collect()))
    }
}
