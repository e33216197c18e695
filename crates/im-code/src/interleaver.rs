//! Shuffling the bits of a code block.

use std::sync::Arc;

use im_core::Rng;
use ndarray::{Array2, ArrayView2};

use crate::error::{check_columns, check_size};
use crate::{Error, MAX_CODE_BITS};

/// A permutation of a code block's positions. Clones are cheap.
///
/// ```
/// let interleaver = im_code::Interleaver::random(5, 1)?;
/// let block = im_code::ndarray::array![[10, 11, 12, 13, 14]];
/// let shuffled = interleaver.interleave(block.view())?;
/// assert_ne!(shuffled, block);
/// assert_eq!(interleaver.deinterleave(shuffled.view())?, block);
/// # Ok::<(), im_code::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Interleaver {
    order: Arc<[usize]>,
}

impl Interleaver {
    /// One of all the permutations of `length` positions. A `seed` gives the same one in every release.
    ///
    /// # Errors
    /// Unless `length` is from 1 to [`MAX_CODE_BITS`].
    pub fn random(length: usize, seed: u64) -> Result<Self, Error> {
        check_size("the length of the interleaver", length, MAX_CODE_BITS)?;
        let (mut order, mut rng) = (Vec::from_iter(0..length), Rng::new(seed));
        // Written out, since a library's shuffle may change from version to version.
        for last in (1..length).rev() {
            let word = u128::from(rand::Rng::next_u64(&mut rng));
            order.swap(last, ((word * (last as u128 + 1)) >> 64) as usize);
        }
        Ok(Self {
            order: order.into(),
        })
    }

    /// The one with this [`order`](Self::order).
    ///
    /// # Errors
    /// Unless it has each position from 0 up once, and at most [`MAX_CODE_BITS`].
    pub fn from_order(order: &[usize]) -> Result<Self, Error> {
        check_size("the length of the interleaver", order.len(), MAX_CODE_BITS)?;
        let mut is_seen = vec![false; order.len()];
        for &position in order {
            if is_seen
                .get_mut(position)
                .is_none_or(|is_seen| std::mem::replace(is_seen, true))
            {
                let rule = format!("from 0 to {}, each once", order.len() - 1);
                return Err(Error::parameter(
                    "a position of the interleaver",
                    position,
                    rule,
                ));
            }
        }
        Ok(Self {
            order: order.into(),
        })
    }

    /// For each place of an interleaved code block, the position that it takes its value from.
    pub fn order(&self) -> &[usize] {
        &self.order
    }

    /// Shuffles each row of `blocks`.
    ///
    /// # Errors
    /// If the rows have another length.
    pub fn interleave<T: Clone>(&self, blocks: ArrayView2<'_, T>) -> Result<Array2<T>, Error> {
        check_columns("the code blocks", blocks.ncols(), self.order.len())?;
        Ok(Array2::from_shape_fn(blocks.dim(), |(block, place)| {
            blocks[(block, self.order[place])].clone()
        }))
    }

    /// The inverse of [`interleave`](Self::interleave).
    ///
    /// # Errors
    /// If the rows have another length.
    pub fn deinterleave<T: Clone>(&self, blocks: ArrayView2<'_, T>) -> Result<Array2<T>, Error> {
        let mut order = vec![0; self.order.len()];
        (self.order.iter().enumerate()).for_each(|(place, &position)| order[position] = place);
        Self {
            order: order.into(),
        }
        .interleave(blocks)
    }
}
