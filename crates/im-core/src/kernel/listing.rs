//! The metric of every word of a sub-block, in double precision.
//!
//! Given the switch, a frame's metric is a sum over its sub-blocks. That is all that brute-force ML, soft
//! output and mutual information need to know of a scheme.

use ndarray::Array3;

use super::Layout;
use crate::{Complex64, Error, System};

/// Every word of a system's sub-block, and every setting of its switch.
#[derive(Clone, Debug)]
pub struct Listing {
    layout: Layout,
    words: std::sync::Arc<Array3<Complex64>>,
    settings: Vec<Vec<usize>>,
}

impl Listing {
    /// The caller checks that the words and the settings are not too many.
    ///
    /// # Errors
    /// If the words do not fit in memory, or are absent.
    pub fn new(system: &System) -> Result<Self, Error> {
        let layout = system.layout().clone();
        Ok(Self {
            words: system.sub_block_words()?.into(),
            settings: layout.switch_settings()?,
            layout,
        })
    }

    /// The words of a sub-block.
    pub fn count(&self) -> usize {
        self.words.dim().0
    }

    /// The system's layout.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Writes ‖y − Hx‖² over `sub_block` for each word, under the switch's `setting`. `y` takes a use of
    /// the frame, and `column` a use and an antenna.
    pub fn metrics<'a>(
        &self,
        (setting, sub_block): (usize, usize),
        y: impl Fn(usize) -> &'a [Complex64],
        column: impl Fn(usize, usize) -> &'a [Complex64],
        out: &mut [f64],
    ) {
        let Layout { uses, streams, .. } = self.layout;
        let words = self.words.as_slice().expect("the words are contiguous");
        out.fill(0.0);
        for offset in 0..uses {
            let row = self.layout.row(sub_block, offset);
            let columns: Vec<_> = self.settings[setting]
                .iter()
                .map(|&antenna| column(row, antenna))
                .collect();
            let (y, mut residual) = (y(row), y(row).to_vec());
            for (word, out) in words.chunks_exact(uses * streams).zip(&mut *out) {
                residual.copy_from_slice(y);
                let sent = word[offset * streams..].iter().zip(&columns);
                for (entry, column) in sent.filter(|(entry, _)| **entry != Complex64::ZERO) {
                    residual
                        .iter_mut()
                        .zip(*column)
                        .for_each(|(left, gain)| *left -= gain * entry);
                }
                *out += residual.iter().map(Complex64::norm_sqr).sum::<f64>();
            }
        }
    }
}
