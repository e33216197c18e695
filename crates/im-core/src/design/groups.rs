//! Random permutation groups of the kinds that good constant-weight codes tend to have.
//!
//! The positions are split into equal rows and a few fixed points. Each row is a copy of the
//! module (Z_m)^r, on which the group acts by translations and perhaps by one linear map, which
//! may also rotate the rows.

use super::effort::Effort;

/// A permutation of at most 64 positions, applied to masks a byte at a time.
pub(super) struct Permutation(Vec<[u64; 256]>);

impl Permutation {
    fn new(positions: usize, image: impl Fn(usize) -> usize) -> Self {
        let mut tables = vec![[0; 256]; positions.div_ceil(8)];
        for position in 0..positions {
            let (table, bit) = (&mut tables[position / 8], 1 << (position % 8));
            let target = 1 << image(position);
            for lower in 0..bit {
                table[bit + lower] = table[lower] | target;
            }
        }
        Self(tables)
    }

    pub(super) fn apply(&self, mask: u64) -> u64 {
        self.0
            .iter()
            .zip(mask.to_le_bytes())
            .fold(0, |image, (table, byte)| image | table[usize::from(byte)])
    }
}

/// (Z_modulus)^rank, with an element's coordinates as the digits of a number.
#[derive(Clone, Copy)]
struct Module {
    modulus: usize,
    rank: u32,
}

impl Module {
    fn size(self) -> usize {
        self.modulus.pow(self.rank)
    }

    fn basis(self) -> impl Iterator<Item = usize> {
        (0..self.rank).map(move |digit| self.modulus.pow(digit))
    }

    /// a + factor · b.
    fn add(self, a: usize, factor: usize, b: usize) -> usize {
        self.basis()
            .map(|unit| (a / unit + factor * (b / unit)) % self.modulus * unit)
            .sum()
    }

    /// The images of all elements under a random invertible linear map.
    fn random_automorphism(self, effort: &mut Effort) -> Vec<usize> {
        loop {
            let columns: Vec<usize> = self.basis().map(|_| effort.below(self.size())).collect();
            let image = |x: usize| {
                self.basis().zip(&columns).fold(0, |sum, (unit, &column)| {
                    self.add(sum, x / unit % self.modulus, column)
                })
            };
            let images: Vec<usize> = (0..self.size()).map(image).collect();
            if !images[1..].contains(&0) {
                return images;
            }
        }
    }
}

/// The generators of a random group on `positions` points, from 2 to 64.
pub(super) fn random_group(positions: usize, effort: &mut Effort) -> Vec<Permutation> {
    let (module, rows) = loop {
        let module = match effort.below(3) {
            0 => Module {
                modulus: 2 + effort.below(3),
                rank: 2 + effort.below(5) as u32,
            },
            _ => Module {
                modulus: 2 + effort.below(positions - 1),
                rank: 1,
            },
        };
        // The more points a layout leaves fixed, the less often it is tried.
        if module.size() <= positions && positions % module.size() <= effort.below(5) {
            break (module, positions / module.size());
        }
    };
    let size = module.size();
    let on_rows = |image: &dyn Fn(usize, usize) -> (usize, usize)| {
        Permutation::new(positions, |position| {
            if position >= rows * size {
                return position;
            }
            let (row, element) = image(position / size, position % size);
            row * size + element
        })
    };

    let mut generators: Vec<_> = module
        .basis()
        .map(|unit| on_rows(&|row, x| (row, module.add(x, 1, unit))))
        .collect();
    if effort.below(4) > 0 {
        let linear = module.random_automorphism(effort);
        let rotated = 1 + effort.below(rows);
        let next = |row: usize| {
            if row < rows / rotated * rotated {
                row / rotated * rotated + (row + 1) % rotated
            } else {
                row
            }
        };
        generators.push(on_rows(&|row, x| (next(row), linear[x])));
    }
    effort.spend(2000 * generators.len());
    generators
}
