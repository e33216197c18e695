//! Channels, noise and OFDM on arrays.

use im_core::{Complex64, Rng, Stream};
use numpy::{
    IntoPyArray, PyArray1, PyArray2, PyArray3, PyArray4, PyReadonlyArray1, PyReadonlyArray2,
    PyReadonlyArray3, PyReadonlyArray4,
};
use pyo3::prelude::*;

use crate::errors::{sim_error, value_error};
use crate::parts::Parts;
use crate::settings::Setup;

type Signals<'py> = Bound<'py, PyArray3<Complex64>>;
type Taps<'py> = Bound<'py, PyArray4<Complex64>>;

/// The noise of a seed comes from a block that no simulation reaches. With the stream of
/// [`sample`], a user who gave both one seed would get noise equal to the channel.
const NOISE_BLOCK: u64 = u64::MAX;

#[pyfunction]
pub(crate) fn noise_variance(snr_db: f64) -> PyResult<f64> {
    im_core::noise_variance(snr_db).map_err(value_error)
}

/// Taps of the channel, or its frequency `response`, and the receiver's estimate of them if that may differ.
#[pyfunction]
pub(crate) fn sample<'py>(
    py: Python<'py>,
    setup: &Setup,
    frames: usize,
    seed: u64,
    response: bool,
) -> PyResult<(Taps<'py>, Option<Taps<'py>>)> {
    let channel = setup.settings.channel_model().map_err(sim_error)?;
    let rng = &mut Rng::new(seed);
    if response || setup.settings.csi_error > Some(0.0) {
        let drawn = py.detach(|| match response {
            true => channel.sample_response(rng, frames, setup.system.subcarriers()),
            false => channel.sample_with_estimate(rng, frames),
        });
        let (taps, estimate) = drawn.map_err(value_error)?;
        Ok((taps.into_pyarray(py), Some(estimate.into_pyarray(py))))
    } else {
        let taps = py.detach(|| channel.sample(rng, frames));
        Ok((taps.map_err(value_error)?.into_pyarray(py), None))
    }
}

/// The bits, the known H and y of frames that go through the whole link. Each of `runs` is an SNR and a count.
#[pyfunction]
pub(crate) fn sample_frames<'py>(
    py: Python<'py>,
    setup: &Setup,
    parts: Parts,
    runs: Vec<(f64, usize)>,
    seed: u64,
) -> PyResult<(Bound<'py, PyArray2<u8>>, Taps<'py>, Signals<'py>)> {
    let frames = py.detach(|| {
        setup
            .settings
            .sample_frames(|link| parts.supply(link), &runs, seed)
    });
    let (bits, h, y) = frames.map_err(sim_error)?;
    Ok((
        bits.into_pyarray(py),
        h.into_pyarray(py),
        y.into_pyarray(py),
    ))
}

#[pyfunction]
pub(crate) fn add_noise<'py>(
    py: Python<'py>,
    signal: PyReadonlyArray1<'py, Complex64>,
    noise_variance: f64,
    seed: u64,
) -> PyResult<Bound<'py, PyArray1<Complex64>>> {
    let signal = signal.as_array();
    let noisy = py.detach(|| {
        let mut rng = Rng::for_block(seed, 0.0, NOISE_BLOCK, Stream::Frames);
        let mut noisy = signal.to_owned();
        im_channel::add_noise(&mut rng, noisy.view_mut(), noise_variance).map(|()| noisy)
    });
    Ok(noisy.map_err(value_error)?.into_pyarray(py))
}

#[pyfunction]
pub(crate) fn apply<'py>(
    py: Python<'py>,
    h: PyReadonlyArray3<'py, Complex64>,
    x: PyReadonlyArray2<'py, Complex64>,
) -> PyResult<Bound<'py, PyArray2<Complex64>>> {
    let (h, x) = (h.as_array(), x.as_array());
    let y = py.detach(|| im_channel::apply(h, x));
    Ok(y.map_err(value_error)?.into_pyarray(py))
}

#[pyfunction]
pub(crate) fn convolve<'py>(
    py: Python<'py>,
    taps: PyReadonlyArray4<'py, Complex64>,
    x: PyReadonlyArray3<'py, Complex64>,
) -> PyResult<Signals<'py>> {
    let (taps, x) = (taps.as_array(), x.as_array());
    let y = py.detach(|| im_channel::convolve(taps, x));
    Ok(y.map_err(value_error)?.into_pyarray(py))
}

#[pyfunction]
pub(crate) fn frequency_response<'py>(
    py: Python<'py>,
    taps: PyReadonlyArray4<'py, Complex64>,
    subcarriers: usize,
) -> PyResult<Taps<'py>> {
    let taps = taps.as_array();
    let h = py.detach(|| im_channel::frequency_response(taps, subcarriers));
    Ok(h.map_err(value_error)?.into_pyarray(py))
}

#[pyclass(frozen, module = "indexmod._native")]
pub(crate) struct Ofdm(im_ofdm::Ofdm);

#[pymethods]
impl Ofdm {
    #[new]
    fn new(subcarriers: usize, prefix: usize) -> PyResult<Self> {
        let ofdm = im_ofdm::Ofdm::new(subcarriers, prefix);
        ofdm.map(Self).map_err(value_error)
    }

    fn modulate<'py>(
        &self,
        py: Python<'py>,
        symbols: PyReadonlyArray3<'py, Complex64>,
    ) -> PyResult<Signals<'py>> {
        let symbols = symbols.as_array();
        let samples = py.detach(|| self.0.modulate(symbols));
        Ok(samples.map_err(value_error)?.into_pyarray(py))
    }

    fn demodulate<'py>(
        &self,
        py: Python<'py>,
        samples: PyReadonlyArray3<'py, Complex64>,
    ) -> PyResult<Signals<'py>> {
        let samples = samples.as_array();
        let symbols = py.detach(|| self.0.demodulate(samples));
        Ok(symbols.map_err(value_error)?.into_pyarray(py))
    }
}
