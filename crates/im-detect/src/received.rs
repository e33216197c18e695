use im_core::kernel::{LANES, Observations};
use im_core::{Cancel, Complex64, System};
use ndarray::{ArrayView, ArrayView2, ArrayView3, ArrayView4, Axis, RemoveAxis};

use crate::Error;
use crate::error::check;

/// Frames as the receiver has them: y, the channel H and the noise variance σ². The arrays may
/// have any memory layout and any overall scale.
///
/// ```
/// use im_detect::im_core::ndarray::{Array2, Array3};
///
/// // 100 frames on 2 receive antennas, and one 2 × 4 channel for all.
/// let (y, h) = (Array2::zeros((100, 2)), Array3::ones((1, 2, 4)));
/// let received = im_detect::Received::flat(y.view(), h.view(), 0.1)?;
/// assert_eq!(received.h().dim(), (100, 1, 2, 4));
/// # Ok::<(), im_detect::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Received<'a> {
    y: ArrayView3<'a, Complex64>,
    h: ArrayView4<'a, Complex64>,
    noise_variance: f64,
    cancel: Cancel,
}

impl<'a> Received<'a> {
    /// GSIM frames: `y` is (frames, n_r) and `h` is (frames, n_r, n_t), or (1, n_r, n_t) for all.
    ///
    /// # Errors
    /// If the shapes disagree, a value is not finite, or `noise_variance` is not positive.
    pub fn flat(
        y: ArrayView2<'a, Complex64>,
        h: ArrayView3<'a, Complex64>,
        noise_variance: f64,
    ) -> Result<Self, Error> {
        check_shapes(y.shape(), h.shape())?;
        Self::ofdm(
            y.insert_axis(Axis(1)),
            h.insert_axis(Axis(1)),
            noise_variance,
        )
    }

    /// GSFIM frames after the FFT: `y` is (frames, N, n_r) and `h` is (frames, N, n_r, n_t), or
    /// (1, N, n_r, n_t) for all. Subcarriers are in the order sent.
    ///
    /// # Errors
    /// As [`flat`](Self::flat).
    pub fn ofdm(
        y: ArrayView3<'a, Complex64>,
        h: ArrayView4<'a, Complex64>,
        noise_variance: f64,
    ) -> Result<Self, Error> {
        check_shapes(y.shape(), h.shape())?;
        let usable = noise_variance > 0.0 && noise_variance.is_finite();
        check(
            "the noise variance",
            noise_variance,
            usable,
            "positive and finite",
        )?;
        check_finite("y", y)?;
        check_finite("H", h)?;
        Ok(Self {
            y,
            h,
            noise_variance,
            cancel: Cancel::new(),
        })
    }

    /// Lets another thread stop the detection of these frames.
    pub fn with_cancel(mut self, cancel: Cancel) -> Self {
        self.cancel = cancel;
        self
    }

    /// The number of frames.
    pub fn frames(&self) -> usize {
        self.y.len_of(Axis(0))
    }

    /// y, (frames, subcarriers, n_r). GSIM has one subcarrier.
    pub fn y(&self) -> ArrayView3<'_, Complex64> {
        self.y.view()
    }

    /// H, (frames, subcarriers, n_r, n_t). A channel given once is repeated without a copy.
    pub fn h(&self) -> ArrayView4<'_, Complex64> {
        let mut shape = self.h.raw_dim();
        shape[0] = self.frames();
        self.h.broadcast(shape).expect("the shapes were checked")
    }

    /// σ².
    pub fn noise_variance(&self) -> f64 {
        self.noise_variance
    }

    /// The flag that asks a slow detector to give up with [`Error::Cancelled`].
    pub fn cancel(&self) -> &Cancel {
        &self.cancel
    }

    /// Checks that these are frames of `system` on `receive_antennas`.
    pub(crate) fn check_system(
        &self,
        system: &System,
        receive_antennas: usize,
    ) -> Result<(), Error> {
        let wanted = [
            system.subcarriers(),
            receive_antennas,
            system.transmit_antennas(),
        ];
        if self.h.shape()[1..] == wanted {
            return Ok(());
        }
        let [subcarriers, rows, columns] = wanted;
        let mut found = self.h.shape().to_vec();
        let wanted = if system.sub_blocks().is_none() && found[1] == 1 {
            found.remove(1);
            format!("[frames, n_r = {rows}, n_t = {columns}]")
        } else {
            format!("[frames, N = {subcarriers}, n_r = {rows}, n_t = {columns}]")
        };
        Err(Error::Shape {
            name: "H",
            found,
            wanted,
        })
    }

    /// Fills `batch` with the frames from `first` on. Each is scaled by a power of two, which
    /// changes no decision, to keep its squares within single precision.
    pub(crate) fn pack(&self, first: usize, batch: &mut Observations) {
        batch.frames = (self.frames() - first).min(LANES);
        batch.cancel = self.cancel.clone();
        let all_h = self.h();
        for lane in 0..LANES {
            let frame = first + lane.min(batch.frames - 1);
            let y = self.y.index_axis(Axis(0), frame);
            let h = all_h.index_axis(Axis(0), frame).permuted_axes([0, 2, 1]);
            let larger =
                |peak: f64, value: &Complex64| peak.max(value.re.abs()).max(value.im.abs());
            let (_, exponent) = libm::frexp(h.fold(y.fold(0.0, larger), larger));
            let scale = libm::scalbn(1.0, (1 - exponent).min(1023));
            y.iter()
                .enumerate()
                .for_each(|(at, value)| batch.y[at].set_f64(lane, value * scale));
            h.iter()
                .enumerate()
                .for_each(|(at, value)| batch.h[at].set_f64(lane, value * scale));
            batch.noise_variance[lane] =
                (self.noise_variance * scale * scale).clamp(1e-30, 1e20) as f32;
        }
    }
}

fn check_shapes(y: &[usize], h: &[usize]) -> Result<(), Error> {
    if (h[0] == y[0] || h[0] == 1) && h[1..y.len()] == y[1..] {
        return Ok(());
    }
    let middle: String = y[1..].iter().map(|size| format!("{size}, ")).collect();
    let wanted = format!("[{} or 1, {middle}n_t] to go with y of shape {y:?}", y[0]);
    Err(Error::Shape {
        name: "H",
        found: h.to_vec(),
        wanted,
    })
}

fn check_finite<D: RemoveAxis>(
    name: &'static str,
    values: ArrayView<'_, Complex64, D>,
) -> Result<(), Error> {
    if values.fold(true, |finite, value| finite & value.is_finite()) {
        return Ok(());
    }
    for (frame, values) in values.outer_iter().enumerate() {
        if let Some(&value) = values.iter().find(|value| !value.is_finite()) {
            return Err(Error::NotFinite { name, frame, value });
        }
    }
    Ok(())
}
