//! The [linear detectors](super) in double precision, one frame at a time.
//!
//! With LAPACK's H = U·S·Vᴴ, the estimate is V·diag(s/(s² + α))·Uᴴy and its gain on xᵢ is
//! Σₖ |Vᵢₖ|²·sₖ²/(sₖ² + α). Singular values lost in rounding are dropped, so zero forcing is the
//! pseudo-inverse.

#[cfg(test)]
mod oracle;

use im_core::kernel::{Codewords, Lanes, Mapper, SILENT, mask};
use im_core::{Complex64, Rng, System};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ArrayView3, Axis};
use ndarray_linalg::{JobSvd, SVDDCInto};

use crate::shared::selection::Selector;
use crate::{Decisions, Detector, Error, Method, Received};

pub(crate) struct LinearF64 {
    system: System,
    rows: usize,
    zero_forcing: bool,
    antenna_selector: Selector,
    /// For the positions of a sub-block, or of a GSIM frame.
    selector: Selector,
    mapper: Mapper,
    codewords: Codewords,
}

impl LinearF64 {
    pub(crate) fn new(method: Method, system: &System, rows: usize) -> Self {
        Self {
            system: system.clone(),
            rows,
            zero_forcing: method == Method::ZfF64,
            antenna_selector: Selector::new(system.antenna_patterns()),
            selector: Selector::new(
                system
                    .frequency_patterns()
                    .unwrap_or(system.antenna_patterns()),
            ),
            mapper: Mapper::new(system),
            codewords: Codewords::new(system),
        }
    }

    /// Decides one frame into lane 0 of the codewords.
    fn decide(
        &mut self,
        h: ArrayView3<'_, Complex64>,
        y: ArrayView2<'_, Complex64>,
        received: &Received<'_>,
        frame: usize,
    ) -> Result<(), Error> {
        let system = &self.system;
        let noise_variance = (!self.zero_forcing).then_some(received.noise_variance_of(frame));
        let filter = |subcarrier: usize, antennas: &[usize]| {
            if received.cancel().is_cancelled() {
                return Err(Error::Cancelled);
            }
            Estimate::new(
                h.index_axis(Axis(0), subcarrier).select(Axis(1), antennas),
                y.row(subcarrier),
                noise_variance,
            )
        };

        let mut antennas: Vec<_> = (0..system.transmit_antennas()).collect();
        if system.sub_blocks().is_some() {
            let mut energies = Array1::zeros(antennas.len());
            if system.antenna_patterns().index_bits() > 0 {
                for subcarrier in 0..system.subcarriers() {
                    energies += &filter(subcarrier, &antennas)?
                        .biased
                        .map(Complex64::norm_sqr);
                }
            }
            antennas = mask::positions(
                self.antenna_selector
                    .select_one(|antenna| energies[antenna] as f32),
            )
            .collect();
            for (chain, &antenna) in self.codewords.antennas.iter_mut().zip(&antennas) {
                *chain = Lanes::splat(antenna as u32);
            }
        }

        let width = system
            .sub_blocks()
            .map_or(1, |sub_blocks| sub_blocks.sub_block_subcarriers());
        for (sub_block, labels) in self
            .codewords
            .labels
            .chunks_mut(width * antennas.len())
            .enumerate()
        {
            let mut estimates = Vec::with_capacity(labels.len());
            for offset in 0..width {
                estimates.extend(filter(system.subcarrier(sub_block, offset), &antennas)?.unbiased);
            }
            labels.fill(Lanes::splat(SILENT));
            for position in mask::positions(
                self.selector
                    .select_one(|position| estimates[position].norm_sqr() as f32),
            ) {
                labels[position][0] = nearest(
                    system.alphabet().points(),
                    estimates[position] / system.symbol_scale(),
                );
            }
        }
        Ok(())
    }
}

impl Detector for LinearF64 {
    fn detect(&mut self, received: &Received<'_>, _: &mut Rng) -> Result<Decisions, Error> {
        received.check_system(&self.system, self.rows)?;
        let mut bits = Array2::zeros((received.frames(), self.system.bits_per_frame()));
        for (frame, row) in bits.rows_mut().into_iter().enumerate() {
            self.decide(
                received.h().index_axis(Axis(0), frame),
                received.y().index_axis(Axis(0), frame),
                received,
                frame,
            )?;
            self.mapper.bits(
                &self.codewords,
                0,
                row.into_slice().expect("rows are contiguous"),
            );
        }
        Ok(Decisions::new(bits))
    }
}

struct Estimate {
    biased: Array1<Complex64>,
    unbiased: Array1<Complex64>,
}

impl Estimate {
    /// MMSE with a `noise_variance`, and zero forcing without.
    fn new(
        h: Array2<Complex64>,
        y: ArrayView1<'_, Complex64>,
        noise_variance: Option<f64>,
    ) -> Result<Self, Error> {
        let (rows, columns) = h.dim();
        // The gains are scaled to about 1, so that their squares neither overflow nor vanish.
        let peak = h.fold(f64::MIN_POSITIVE, |peak, gain| {
            peak.max(gain.re.abs()).max(gain.im.abs())
        });
        let alpha = noise_variance.map_or(0.0, |variance| {
            (variance / peak / peak * columns as f64).min(1e100)
        });
        let scaled = Array2::from_shape_fn((rows, columns), |at| h[at] / peak);
        let (u, values, v_adjoint) =
            scaled
                .svddc_into(JobSvd::Some)
                .map_err(|error| Error::Lapack {
                    message: error.to_string(),
                })?;
        let (u, v_adjoint) = u
            .zip(v_adjoint)
            .expect("the singular vectors were asked for");

        let negligible = values[0] * f64::EPSILON * rows.max(columns) as f64;
        let (mut biased, mut gains) = (
            Array1::<Complex64>::zeros(columns),
            Array1::<f64>::zeros(columns),
        );
        for (k, &value) in values
            .iter()
            .enumerate()
            .filter(|(_, value)| **value > negligible)
        {
            let along: Complex64 = u
                .column(k)
                .iter()
                .zip(y)
                .map(|(u, y)| u.conj() * (y / peak))
                .sum();
            let weight = value / (value * value + alpha);
            for (i, v) in v_adjoint.row(k).iter().enumerate() {
                biased[i] += v.conj() * along * weight;
                gains[i] += v.norm_sqr() * value * weight;
            }
        }
        let mut unbiased = biased.clone();
        if noise_variance.is_some() {
            unbiased.zip_mut_with(&gains, |estimate, gain| {
                *estimate /= gain.max(f64::MIN_POSITIVE)
            });
        }
        Ok(Self { biased, unbiased })
    }
}

/// The label of the point nearest to `target`.
fn nearest(points: &[Complex64], target: Complex64) -> u32 {
    let cost =
        |label: &usize| points[*label].norm_sqr() - 2.0 * (points[*label].conj() * target).re;
    (0..points.len())
        .min_by(|a, b| cost(a).total_cmp(&cost(b)))
        .unwrap_or(0) as u32
}
