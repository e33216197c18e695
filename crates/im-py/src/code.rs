//! The built-in codes, and EXIT charts.

use std::path::PathBuf;
use std::sync::Arc;

use im_code::Interleaver;
use im_core::Cancel;
use im_core::ndarray::{Array2, ArrayView2, Axis, concatenate};
use im_sim::{CheckMatrix, CodeChoice, ExitChart, Transfer};
use numpy::{IntoPyArray, PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::errors::{sim_error, value_error};
use crate::interrupt::cancellable;
use crate::json;
use crate::parts::Parts;
use crate::settings::Setup;

/// The blocks that are decoded between two looks for Ctrl-C.
const RUN: usize = 64;

type Llrs<'py> = Bound<'py, PyArray2<f64>>;

#[pyclass(frozen, module = "indexmod._native")]
pub(crate) struct Code(pub(crate) Arc<dyn im_code::Code>);

#[pymethods]
impl Code {
    /// `json` holds the code's settings.
    #[new]
    fn new(py: Python<'_>, json: &str) -> PyResult<Self> {
        let settings = json::parse(json)?;
        py.detach(|| settings.channel_code())
            .map(Self)
            .map_err(sim_error)
    }

    /// K and N.
    fn sizes(&self) -> (usize, usize) {
        (self.0.info_bits(), self.0.code_bits())
    }

    fn encode<'py>(
        &self,
        py: Python<'py>,
        info: PyReadonlyArray2<'py, u8>,
    ) -> PyResult<Bound<'py, PyArray2<u8>>> {
        let info = info.as_array();
        Ok(py
            .detach(|| self.0.encode(info))
            .map_err(value_error)?
            .into_pyarray(py))
    }

    /// The information bits, and whether each block is known to have failed.
    fn decode<'py>(
        &self,
        py: Python<'py>,
        llrs: PyReadonlyArray2<'py, f64>,
    ) -> PyResult<(Bound<'py, PyArray2<u8>>, Vec<bool>)> {
        let runs = self.in_runs(py, llrs.as_array(), |decoder, llrs| decoder.decode(llrs))?;
        let failed = runs.iter().flat_map(|run| run.failed()).copied().collect();
        Ok((
            joined(runs.iter().map(|run| run.bits()))?.into_pyarray(py),
            failed,
        ))
    }

    /// The LLRs of the information bits, and the extrinsic ones of the code bits.
    fn decode_soft<'py>(
        &self,
        py: Python<'py>,
        llrs: PyReadonlyArray2<'py, f64>,
    ) -> PyResult<(Llrs<'py>, Llrs<'py>)> {
        let runs = self.in_runs(py, llrs.as_array(), |decoder, llrs| {
            decoder.decode_soft(llrs)
        })?;
        Ok((
            joined(runs.iter().map(|run| run.info_llrs()))?.into_pyarray(py),
            joined(runs.iter().map(|run| run.extrinsic()))?.into_pyarray(py),
        ))
    }
}

impl Code {
    /// There is one run even for no blocks.
    fn in_runs<T: Send>(
        &self,
        py: Python<'_>,
        llrs: ArrayView2<'_, f64>,
        decode: fn(&mut dyn im_code::Decoder, ArrayView2<'_, f64>) -> Result<T, im_code::Error>,
    ) -> PyResult<Vec<T>> {
        cancellable(py, |cancel| {
            let mut decoder = self.0.decoder().map_err(value_error)?;
            let firsts = (0..llrs.nrows().max(1))
                .step_by(RUN)
                .take_while(|_| !cancel.is_cancelled());
            let runs = firsts.map(|first| {
                llrs.slice_axis(Axis(0), (first..llrs.nrows().min(first + RUN)).into())
            });
            runs.map(|llrs| decode(&mut *decoder, llrs).map_err(value_error))
                .collect()
        })
    }
}

fn joined<'a, T: Clone + 'a>(runs: impl Iterator<Item = ArrayView2<'a, T>>) -> PyResult<Array2<T>> {
    concatenate(Axis(0), &Vec::from_iter(runs)).map_err(value_error)
}

/// The JSON of the setting `code`, and what should be said of the matrix.
#[pyfunction]
pub(crate) fn read_alist(py: Python<'_>, path: PathBuf) -> PyResult<(String, Option<String>)> {
    let code = CodeChoice::from(py.detach(|| CheckMatrix::read(path)).map_err(sim_error)?);
    Ok((
        serde_json::to_string(&code).map_err(value_error)?,
        code.note(),
    ))
}

#[pyfunction]
pub(crate) fn interleaver(length: usize, seed: u64) -> PyResult<Vec<usize>> {
    Ok(Interleaver::random(length, seed)
        .map_err(value_error)?
        .order()
        .into())
}

/// Each point as the prior information, the extrinsic, and its standard error.
type Curve = Vec<[f64; 3]>;

/// The SNRs, the detector's curve at each, and the decoder's if there is a code.
#[pyfunction]
pub(crate) fn exit_chart(
    py: Python<'_>,
    setup: &Setup,
    parts: Parts,
) -> PyResult<(Vec<f64>, Vec<Curve>, Option<Curve>)> {
    let values = |points: Vec<Transfer>| {
        points
            .iter()
            .map(|point| [point.prior(), point.extrinsic(), point.standard_error()])
            .collect()
    };
    let compute = |cancel: &Cancel| -> Result<_, im_sim::Error> {
        let chart = ExitChart::with_parts(setup.settings.clone(), |link| parts.supply(link))?;
        let snrs = chart.experiment().snr_points();
        let detector = snrs
            .iter()
            .map(|&snr_db| chart.detector(snr_db, cancel).map(values))
            .collect::<Result<_, _>>()?;
        let decoder = setup
            .settings
            .is_coded()
            .then(|| chart.decoder(cancel).map(values))
            .transpose()?;
        Ok((snrs.into(), detector, decoder))
    };
    cancellable(py, |cancel| compute(cancel).map_err(sim_error))
}
