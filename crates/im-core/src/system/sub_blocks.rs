use crate::Error;
use crate::error::check_size;
use crate::limits::MAX_SUBCARRIERS;

/// How GSFIM divides an OFDM symbol: N subcarriers in sub-blocks of n_f, with k of each
/// sub-block's n_rf·n_f positions active. Position = subcarrier·n_rf + chain.
///
/// ```
/// assert_eq!(im_core::SubBlocks::new(16, 4, 7)?.count(), 4);
/// # Ok::<(), im_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SubBlocks {
    subcarriers: usize,
    width: usize,
    active: usize,
}

impl SubBlocks {
    /// N = `subcarriers`, n_f = `sub_block_subcarriers` and k = `sub_block_active`.
    /// [`System::gsfim`](crate::System::gsfim) checks k.
    ///
    /// # Errors
    /// Unless n_f divides N, and N is from 1 to [`MAX_SUBCARRIERS`].
    pub fn new(
        subcarriers: usize,
        sub_block_subcarriers: usize,
        sub_block_active: usize,
    ) -> Result<Self, Error> {
        let (width, active) = (sub_block_subcarriers, sub_block_active);
        check_size("the number of subcarriers N", subcarriers, MAX_SUBCARRIERS)?;
        if !subcarriers.is_multiple_of(width) {
            return Err(Error::SubBlockWidth { width, subcarriers });
        }
        Ok(Self {
            subcarriers,
            width,
            active,
        })
    }

    pub(super) fn of(count: usize, width: usize, active: usize) -> Self {
        Self {
            subcarriers: count * width,
            width,
            active,
        }
    }

    /// The subcarriers of the whole symbol, N.
    pub fn subcarriers(self) -> usize {
        self.subcarriers
    }

    /// The subcarriers of one sub-block, n_f.
    pub fn sub_block_subcarriers(self) -> usize {
        self.width
    }

    /// The active positions of one sub-block, k.
    pub fn sub_block_active(self) -> usize {
        self.active
    }

    /// The number of sub-blocks, n_b.
    pub fn count(self) -> usize {
        self.subcarriers / self.width
    }
}
