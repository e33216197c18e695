//! Python objects as the detector, the channel and the code of a link.

use std::error::Error;
use std::sync::Arc;

use im_channel::Channel;
use im_code::{Code, Decoded, Decoder, SoftDecoded};
use im_core::ndarray::{Array2, ArrayView2, ArrayViewMut4};
use im_core::rand::RngExt;
use im_core::{Complex64, Rng};
use im_detect::{Decisions, Detector, Received, SoftDecisions, SoftDetector};
use im_sim::{Experiment, Link};
use numpy::{Element, IntoPyArray, PyReadonlyArray2, PyReadonlyArray4, ToPyArray};
use pyo3::prelude::*;

use crate::errors::value_error;
use crate::stage::PythonStage;

/// The user's own detector of bits or of LLRs, channel, code, stages and loop, each if there is one.
#[derive(FromPyObject)]
pub(crate) struct Parts(
    Option<Py<PyAny>>,
    Option<Py<PyAny>>,
    Option<Py<PyAny>>,
    Option<PythonCode>,
    Vec<PythonStage>,
    Option<Py<PyAny>>,
);

impl Parts {
    /// `link` with these parts.
    pub(crate) fn supply(self, mut link: Link) -> Link {
        let Self(detector, soft_detector, channel, code, stages, own_loop) = self;
        for stage in stages {
            link = link.with_stage(stage.into_stage());
        }
        if let Some(call) = own_loop {
            link = link.with_loop(move |frames, snr_db, rng| {
                let arguments = (frames, snr_db, rng.random::<u64>());
                Ok(Python::attach(|py| {
                    call.bind(py).call1(arguments)?.extract()
                })?)
            });
        }
        if let Some(code) = code {
            link = link.with_code(Arc::new(code));
        }
        if let Some(call) = soft_detector.map(Arc::new) {
            link = link.with_soft_detector(move || Ok(Box::new(PythonDetector(call.clone()))));
        }
        if let Some(call) = detector.map(Arc::new) {
            link = link.with_detector(move || Ok(Box::new(PythonDetector(call.clone()))));
        }
        if let Some(call) = channel {
            let experiment = link.experiment().clone();
            link = link.with_channel(Arc::new(PythonChannel { call, experiment }));
        }
        link
    }
}

/// A callable from (y, h, σ², priors or `None`), with an axis of channel uses, to a two-dimensional array of
/// bits or LLRs. It gets copies, which it may keep or change.
struct PythonDetector(Arc<Py<PyAny>>);

impl PythonDetector {
    fn call<T: Element + Clone>(
        &self,
        received: &Received<'_>,
        priors: Option<ArrayView2<'_, f64>>,
    ) -> Result<Array2<T>, im_detect::Error> {
        let (y, h) = (received.y().to_owned(), received.h().to_owned());
        Python::attach(|py| -> PyResult<_> {
            let priors = priors.map(|priors| priors.to_pyarray(py));
            let arguments = (
                y.into_pyarray(py),
                h.into_pyarray(py),
                received.noise_variance(),
                priors,
            );
            owned(self.0.bind(py).call1(arguments)?)
        })
        .map_err(im_detect::Error::custom)
    }
}

impl Detector for PythonDetector {
    fn detect(
        &mut self,
        received: &Received<'_>,
        _: &mut Rng,
    ) -> Result<Decisions, im_detect::Error> {
        self.call(received, None).map(Decisions::new)
    }
}

impl SoftDetector for PythonDetector {
    fn detect_soft(&mut self, received: &Received<'_>) -> Result<SoftDecisions, im_detect::Error> {
        self.call(received, None).map(SoftDecisions::new)
    }

    fn detect_with_priors(
        &mut self,
        received: &Received<'_>,
        priors: ArrayView2<'_, f64>,
    ) -> Result<SoftDecisions, im_detect::Error> {
        self.call(received, Some(priors)).map(SoftDecisions::new)
    }
}

/// An object with a code's sizes and its methods `encode`, `decode` and `decode_soft`, which give
/// two-dimensional arrays.
#[derive(Clone)]
pub(crate) struct PythonCode {
    object: Arc<Py<PyAny>>,
    sizes: (usize, usize),
}

impl<'py> FromPyObject<'_, 'py> for PythonCode {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(Self {
            sizes: object.getattr("sizes")?.extract()?,
            object: Arc::new(object.to_owned().unbind()),
        })
    }
}

impl PythonCode {
    fn call<T: Element, U>(
        &self,
        method: &str,
        blocks: ArrayView2<'_, T>,
        take: impl FnOnce(Bound<'_, PyAny>) -> PyResult<U>,
    ) -> Result<U, im_code::Error> {
        Python::attach(|py| {
            take(
                self.object
                    .bind(py)
                    .call_method1(method, (blocks.to_pyarray(py),))?,
            )
        })
        .map_err(im_code::Error::custom)
    }
}

fn owned<T: Element + Clone>(array: Bound<'_, PyAny>) -> PyResult<Array2<T>> {
    Ok(array
        .extract::<PyReadonlyArray2<'_, T>>()?
        .as_array()
        .to_owned())
}

impl Code for PythonCode {
    fn info_bits(&self) -> usize {
        self.sizes.0
    }

    fn code_bits(&self) -> usize {
        self.sizes.1
    }

    fn encode(&self, info: ArrayView2<'_, u8>) -> Result<Array2<u8>, im_code::Error> {
        self.call("encode", info, owned)
    }

    fn decoder(&self) -> Result<Box<dyn Decoder>, im_code::Error> {
        Ok(Box::new(self.clone()))
    }
}

impl Decoder for PythonCode {
    fn decode(&mut self, llrs: ArrayView2<'_, f64>) -> Result<Decoded, im_code::Error> {
        self.call("decode", llrs, owned).map(Decoded::new)
    }

    fn decode_soft(&mut self, llrs: ArrayView2<'_, f64>) -> Result<SoftDecoded, im_code::Error> {
        self.call("decode_soft", llrs, |pair| {
            Ok(SoftDecoded::new(
                owned(pair.get_item(0)?)?,
                owned(pair.get_item(1)?)?,
            ))
        })
    }
}

/// A callable from (frames, seed) to the taps and their estimate, in the experiment's sizes.
struct PythonChannel {
    call: Py<PyAny>,
    experiment: Experiment,
}

impl Channel for PythonChannel {
    fn receive_antennas(&self) -> usize {
        self.experiment.receive_antennas()
    }

    fn transmit_antennas(&self) -> usize {
        let selected = self.experiment.system().transmit_antennas();
        self.experiment.settings().select_from.unwrap_or(selected)
    }

    fn taps(&self) -> usize {
        self.experiment
            .settings()
            .taps
            .unwrap_or(self.experiment.system().subcarriers())
    }

    fn is_per_subcarrier(&self) -> bool {
        self.experiment.system().sub_blocks().is_some() && self.experiment.settings().taps.is_none()
    }

    fn draws_blocks(&self) -> bool {
        true
    }

    fn draw(&self, _: &mut Rng, _: ArrayViewMut4<'_, Complex64>) {
        unreachable!("only a simulation has this channel, and it calls `try_draw`");
    }

    fn try_draw(
        &self,
        rng: &mut Rng,
        taps: ArrayViewMut4<'_, Complex64>,
        estimate: ArrayViewMut4<'_, Complex64>,
    ) -> Result<(), Box<dyn Error + Send + Sync>> {
        let arguments = (taps.dim().0, rng.random::<u64>());
        Ok(Python::attach(|py| -> PyResult<()> {
            let drawn: [PyReadonlyArray4<'_, Complex64>; 2] =
                self.call.bind(py).call1(arguments)?.extract()?;
            for (mut out, drawn) in [taps.reborrow(), estimate.reborrow()]
                .into_iter()
                .zip(&drawn)
            {
                let (drawn, wanted) = (drawn.as_array(), out.dim());
                if drawn.dim() != wanted {
                    return Err(value_error(format!(
                        "the channel gave the shape {:?}, but must keep to {wanted:?}",
                        drawn.dim()
                    )));
                }
                out.assign(&drawn);
            }
            Ok(())
        })?)
    }
}
