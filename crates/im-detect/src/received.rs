use im_core::kernel::{LANES, Observations};
use im_core::{Cancel, Complex64, System};
use ndarray::{ArrayView, ArrayView1, ArrayView2, ArrayView3, ArrayView4, Axis, RemoveAxis, s};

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
    /// σ² for each frame, if they differ.
    noise_variances: Option<ArrayView1<'a, f64>>,
    /// How much more noise a detector meets than σ².
    noise_factor: f64,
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
        Self::checked(y, h, noise_variance)
    }

    /// Space-time words, each sent over T uses through one channel: `y` is (frames, T, n_r) and `h` is
    /// (frames, n_r, n_t), or (1, n_r, n_t) for all.
    ///
    /// # Errors
    /// As [`flat`](Self::flat).
    pub fn space_time(
        y: ArrayView3<'a, Complex64>,
        h: ArrayView3<'a, Complex64>,
        noise_variance: f64,
    ) -> Result<Self, Error> {
        check_shapes(&[y.shape()[0], y.shape()[2]], h.shape())?;
        Self::checked(y, h.insert_axis(Axis(1)), noise_variance)
    }

    /// The words that a [differential](System::with_differential) system receives in a row, of shape
    /// (frames + 1, n_t, n_r). Each word but the first is a frame, and the word before it takes the
    /// place of the channel. Both are noisy, so [`noise_variance`](Self::noise_variance) gives 2σ².
    ///
    /// # Errors
    /// If there is no word, a value is not finite, or `noise_variance` is not positive.
    pub fn differential(
        words: ArrayView3<'a, Complex64>,
        noise_variance: f64,
    ) -> Result<Self, Error> {
        if words.len_of(Axis(0)) == 0 {
            let wanted = "[frames + 1, n_t, n_r]".into();
            return Err(Error::shape("y", words.shape(), wanted));
        }
        check_finite("y", words)?;
        let before = words.slice_move(s![..-1, .., ..]).permuted_axes([0, 2, 1]);
        let received = Self::space_time(words.slice_move(s![1.., .., ..]), before, noise_variance)?;
        Ok(Self {
            noise_factor: 2.0,
            ..received
        })
    }

    /// Frames of any `system`: `y` is (frames, channel uses, n_r), and `h` is (frames or 1,
    /// subcarriers, n_r, n_t), where a system without subcarriers has one. For a differential system
    /// `h` is the word before, transposed; see [`differential`](Self::differential).
    ///
    /// # Errors
    /// As [`flat`](Self::flat).
    pub fn of(
        system: &System,
        y: ArrayView3<'a, Complex64>,
        h: ArrayView4<'a, Complex64>,
        noise_variance: f64,
    ) -> Result<Self, Error> {
        let received = match system.subcarriers() == system.channel_uses() || h.len_of(Axis(1)) != 1
        {
            true => Self::ofdm(y, h, noise_variance)?,
            false => Self::space_time(y, h.index_axis_move(Axis(1), 0), noise_variance)?,
        };
        Ok(Self {
            noise_factor: if system.is_differential() { 2.0 } else { 1.0 },
            ..received
        })
    }

    fn checked(
        y: ArrayView3<'a, Complex64>,
        h: ArrayView4<'a, Complex64>,
        noise_variance: f64,
    ) -> Result<Self, Error> {
        check_variance(noise_variance)?;
        check_finite("y", y)?;
        check_finite("H", h)?;
        Ok(Self {
            y,
            h,
            noise_variance,
            noise_variances: None,
            noise_factor: 1.0,
            cancel: Cancel::new(),
        })
    }

    /// Gives each frame its own σ², in place of the one for all.
    ///
    /// # Errors
    /// Unless there is one for each frame, positive and finite.
    pub fn with_noise_variances(mut self, variances: ArrayView1<'a, f64>) -> Result<Self, Error> {
        if variances.len() != self.frames() {
            let wanted = format!("[{}], one for each frame", self.frames());
            return Err(Error::shape(
                "the noise variance",
                variances.shape(),
                wanted,
            ));
        }
        variances.iter().copied().try_for_each(check_variance)?;
        self.noise_variance = variances.mean().unwrap_or(self.noise_variance);
        self.noise_variances = Some(variances);
        Ok(self)
    }

    /// Lets another thread stop the detection of these frames.
    pub fn with_cancel(mut self, cancel: Cancel) -> Self {
        self.cancel = cancel;
        self
    }

    /// Some of the frames.
    ///
    /// # Panics
    /// If there are no such frames.
    #[doc(hidden)]
    pub fn part(&self, frames: std::ops::Range<usize>) -> Self {
        let mut part = self.clone();
        part.y.slice_axis_inplace(Axis(0), frames.clone().into());
        if self.h.len_of(Axis(0)) > 1 {
            part.h.slice_axis_inplace(Axis(0), frames.clone().into());
        }
        part.noise_variances = self
            .noise_variances
            .map(|variances| variances.slice_move(s![frames]));
        part
    }

    /// The number of frames.
    pub fn frames(&self) -> usize {
        self.y.len_of(Axis(0))
    }

    /// y, (frames, subcarriers, n_r). GSIM has one subcarrier, and a space-time word its T uses.
    pub fn y(&self) -> ArrayView3<'_, Complex64> {
        self.y.view()
    }

    /// H, (frames, subcarriers, n_r, n_t). A channel given once is repeated without a copy.
    pub fn h(&self) -> ArrayView4<'_, Complex64> {
        let mut shape = self.h.raw_dim();
        (shape[0], shape[1]) = (self.frames(), self.y.len_of(Axis(1)));
        self.h.broadcast(shape).expect("the shapes were checked")
    }

    /// σ², or the mean if frames have [their own](Self::with_noise_variances).
    pub fn noise_variance(&self) -> f64 {
        self.noise_variance * self.noise_factor
    }

    /// σ² of one frame.
    ///
    /// # Panics
    /// May panic if there is no such frame.
    pub fn noise_variance_of(&self, frame: usize) -> f64 {
        self.noise_variances
            .map_or(self.noise_variance, |variances| variances[frame])
            * self.noise_factor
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
        let (uses, subcarriers) = (system.channel_uses(), system.subcarriers());
        let (rows, columns) = (receive_antennas, system.transmit_antennas());
        let (has_uses, is_flat) = (self.y.len_of(Axis(1)) == uses, !system.layout().is_ofdm());
        let found = self.h.shape();
        if !has_uses && is_flat && uses > 1 {
            let wanted = format!("[frames, T = {uses}, n_r = {rows}]");
            Err(Error::shape("y", self.y.shape(), wanted))
        } else if has_uses && found[1..] == [subcarriers, rows, columns] {
            Ok(())
        } else if is_flat && found[1] == 1 {
            let wanted = format!("[frames, n_r = {rows}, n_t = {columns}]");
            Err(Error::shape("H", &[found[0], found[2], found[3]], wanted))
        } else {
            let wanted = format!("[frames, N = {subcarriers}, n_r = {rows}, n_t = {columns}]");
            Err(Error::shape("H", found, wanted))
        }
    }

    /// A power of two that keeps a frame's squares within single precision, and changes no decision.
    pub(crate) fn scale_of(&self, frame: usize) -> f64 {
        let larger = |peak: f64, value: &Complex64| peak.max(value.re.abs()).max(value.im.abs());
        let h = self.h.index_axis(Axis(0), frame % self.h.len_of(Axis(0)));
        let (_, exponent) =
            libm::frexp(h.fold(self.y.index_axis(Axis(0), frame).fold(0.0, larger), larger));
        libm::scalbn(1.0, (1 - exponent).min(1023))
    }

    /// Fills `batch` with the frames from `first` on, each at its [scale](Self::scale_of).
    pub(crate) fn pack(&self, first: usize, batch: &mut Observations) {
        batch.frames = (self.frames() - first).min(LANES);
        batch.cancel = self.cancel.clone();
        let all_h = self.h();
        for lane in 0..LANES {
            let frame = first + lane.min(batch.frames - 1);
            let y = self.y.index_axis(Axis(0), frame);
            let h = all_h.index_axis(Axis(0), frame).permuted_axes([0, 2, 1]);
            let scale = self.scale_of(frame);
            y.iter()
                .enumerate()
                .for_each(|(at, value)| batch.y[at].set_f64(lane, value * scale));
            h.iter()
                .enumerate()
                .for_each(|(at, value)| batch.h[at].set_f64(lane, value * scale));
            batch.noise_variance[lane] =
                (self.noise_variance_of(frame) * scale * scale).clamp(1e-30, 1e20) as f32;
        }
    }
}

fn check_variance(variance: f64) -> Result<(), Error> {
    check(
        "the noise variance",
        variance,
        variance > 0.0 && variance.is_finite(),
        "positive and finite",
    )
}

fn check_shapes(y: &[usize], h: &[usize]) -> Result<(), Error> {
    if (h[0] == y[0] || h[0] == 1) && h[1..y.len()] == y[1..] {
        return Ok(());
    }
    let middle: String = y[1..].iter().map(|size| format!("{size}, ")).collect();
    let wanted = format!("[{} or 1, {middle}n_t] to go with y of shape {y:?}", y[0]);
    Err(Error::shape("H", h, wanted))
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
