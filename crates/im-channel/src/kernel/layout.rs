//! Between arrays of shape (frames, L, n_r, n_t) and batches laid out `[tap][transmit][receive]`.

use im_core::kernel::{ComplexLanes, LANES};
use ndarray::{ArrayView4, ArrayViewMut4, Axis};
use num_complex::Complex64;

/// Copies up to [`LANES`] frames into `batch`. Lanes past the last frame keep their values.
pub fn pack(frames: ArrayView4<'_, Complex64>, batch: &mut [ComplexLanes]) {
    assert!(frames.len_of(Axis(0)) <= LANES);
    for (lane, frame) in frames.permuted_axes([0, 1, 3, 2]).outer_iter().enumerate() {
        assert_eq!(frame.len(), batch.len());
        batch
            .iter_mut()
            .zip(frame)
            .for_each(|(lanes, &gain)| lanes.set_f64(lane, gain));
    }
}

/// Copies the first lanes of `batch` into up to [`LANES`] frames.
pub fn unpack(batch: &[ComplexLanes], frames: ArrayViewMut4<'_, Complex64>) {
    assert!(frames.len_of(Axis(0)) <= LANES);
    for (lane, frame) in frames
        .permuted_axes([0, 1, 3, 2])
        .outer_iter_mut()
        .enumerate()
    {
        assert_eq!(frame.len(), batch.len());
        batch
            .iter()
            .zip(frame)
            .for_each(|(lanes, gain)| *gain = lanes.get_f64(lane));
    }
}
