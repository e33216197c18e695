//! The stages against y = Hx + n on each subcarrier.

use im_channel::{Correlation, DelayProfile, Fading, Tdl};
use im_core::kernel::{LANES, Mapper};
use im_core::{Cancel, Complex64, Rng};
use im_link::stages::{CSI_ERROR, DIFFERENTIAL, FADING, first_unknown};
use im_link::{Drawer, Model, Pilots, Row};
use ndarray::Array2;

use crate::{alamouti, gsfim, gsim, model, rayleigh, unsampled, with};

/// y − Hx for each frame of so many `batches`, with x mapped from the bits in double precision.
fn residuals(model: &Model, noise_variance: f64, batches: usize) -> Vec<Vec<Complex64>> {
    let (mut row, mut draws) = Row::new(model).unwrap();
    let (mut drawer, mut mapper) = (
        Drawer::new(model, 1, LANES).unwrap(),
        Mapper::new(&model.system),
    );
    let (mut rng, mut residuals) = (Rng::new(3), Vec::new());
    let mut bits = Array2::zeros((1, model.system.bits_per_frame()));
    row.start(noise_variance, &Cancel::new());
    for _ in 0..batches {
        drawer
            .draw(&mut rng, noise_variance, &mut draws[0])
            .unwrap();
        row.evaluate(&draws).unwrap();
        let seen = &row.observations[0];
        for lane in 0..LANES {
            mapper.bits(&draws[0].sent, lane, bits.as_slice_mut().unwrap());
            let x = model.system.modulate(bits.view()).unwrap();
            let mut frame = Vec::from_iter(seen.y.iter().map(|y| y.get_f64(lane)));
            for (place, h) in seen.h.iter().enumerate() {
                let (subcarrier, column, row) = (place / 6, place / 2 % 3, place % 2);
                frame[2 * subcarrier + row] -= h.get_f64(lane) * x[[0, subcarrier, column]];
            }
            residuals.push(frame);
        }
    }
    residuals
}

#[test]
fn ofdm_through_the_taps_equals_the_per_subcarrier_model() {
    let link = |subcarriers, fading| model(gsfim("16qam", subcarriers), fading);
    let tdl = DelayProfile::tdl(Tdl::C, 3e-7, 3e4, 128).unwrap();
    let gapped = rayleigh(1).with_profile(DelayProfile::custom(&[1.0, 0.0, 0.0, 0.5]).unwrap());
    let correlation = Correlation::exponential(0.7).unwrap();
    let interleaved = gsfim("16qam", 12).with_interleaving(true).unwrap();
    let models = [
        link(8, rayleigh(1)),
        link(8, rayleigh(4)),
        link(8, rayleigh(9)),
        Model {
            prefix: None,
            ..link(8, rayleigh(4))
        },
        Model {
            prefix: Some(7),
            ..model(interleaved, rayleigh(3).with_rician(2.0).unwrap())
        },
        link(20, gapped.with_transmit_correlation(correlation).unwrap()),
        link(128, rayleigh(1).with_profile(tdl.clone())),
        link(128, rayleigh(1).with_profile(tdl.sampled())),
    ];
    for (number, model) in models.iter().enumerate() {
        let residuals = residuals(model, 1e-20, 3).concat();
        let worst = residuals
            .iter()
            .map(|residual| residual.norm())
            .fold(0.0, f64::max);
        assert!(worst < 1e-5, "link {number}: {worst}");
    }
}

#[test]
fn each_subcarrier_has_the_stated_noise_and_estimation_error() {
    for (fading, csi_error) in [(rayleigh(4), 0.0), (rayleigh(4), 0.05), (unsampled(), 0.05)] {
        let link = model(
            gsfim("16qam", 16),
            fading.with_csi_error(csi_error).unwrap(),
        );
        let power =
            |frame: &Vec<Complex64>| frame.iter().map(Complex64::norm_sqr).sum::<f64>() / 32.0;
        let frames = Vec::from_iter(
            residuals(
                &Model {
                    prefix: Some(6),
                    ..link
                },
                0.1,
                200,
            )
            .iter()
            .map(power),
        );
        let (count, wanted) = (frames.len() as f64, 0.1 + csi_error);
        let mean = frames.iter().sum::<f64>() / count;
        let squares: f64 = frames.iter().map(|power| (power - mean).powi(2)).sum();
        let standard_error = squares.sqrt() / count;
        assert!(
            (mean - wanted).abs() < 4.0 * standard_error,
            "{mean}, not {wanted}"
        );
    }
}

#[test]
fn a_stage_is_unknown_until_it_is_listed() {
    let fading = Fading::rayleigh(1, 2).unwrap().with_csi_error(0.1).unwrap();
    let link = model(alamouti().with_differential().unwrap(), fading);
    let stages = [FADING, CSI_ERROR, DIFFERENTIAL];
    for listed in 0..=stages.len() {
        assert_eq!(first_unknown(&link, &stages[..listed]), stages.get(listed));
    }
    assert_eq!(
        first_unknown(&model(gsfim("4qam", 8), rayleigh(4)), &[FADING]),
        None
    );
}

#[test]
fn the_chains_that_are_on_share_the_distortion() {
    let quadrature = gsim().with_quadrature().unwrap();
    for (system, taps) in [(gsim(), 1), (quadrature, 1), (gsfim("4qam", 4), 2)] {
        let values = 2.0 * system.channel_uses() as f64;
        let link = with(system, rayleigh(taps), |effects| effects.evm = Some(0.3));
        let power =
            |frame: &Vec<Complex64>| frame.iter().map(Complex64::norm_sqr).sum::<f64>() / values;
        let frames = Vec::from_iter(residuals(&link, 1e-9, 400).iter().map(power));
        let mean = frames.iter().sum::<f64>() / frames.len() as f64;
        let squares: f64 = frames.iter().map(|power| (power - mean).powi(2)).sum();
        assert!(
            (mean - 0.09).abs() < 4.0 * squares.sqrt() / frames.len() as f64,
            "{mean}"
        );
    }
}

#[test]
fn iq_imbalance_mixes_each_subcarrier_with_its_mirror() {
    let turn = Complex64::from_polar(10_f64.powf(0.1), 10_f64.to_radians());
    let (direct, image) = ((1.0 + turn.conj()) / 2.0, (1.0 - turn) / 2.0);
    for (system, fading) in [
        (gsim(), rayleigh(1)),
        (gsfim("4qam", 16), rayleigh(3)),
        (gsfim("4qam", 16), unsampled()),
    ] {
        let [clean, impaired] = [None, Some([2.0, 10.0])].map(|imbalance| {
            let link = with(system.clone(), fading.clone(), |effects| {
                effects.iq_imbalance = imbalance
            });
            let (mut row, mut draws) = Row::new(&link).unwrap();
            let mut drawer = Drawer::new(&link, 1, LANES).unwrap();
            drawer.draw(&mut Rng::new(3), 0.5, &mut draws[0]).unwrap();
            row.evaluate(&draws).unwrap();
            Vec::from_iter(row.observations[0].y.iter().map(|y| y.get_f64(7)))
        });
        for (place, found) in impaired.iter().enumerate() {
            let mirror = (clean.len() - place / 2 * 2) % clean.len() + place % 2;
            assert!((direct * clean[place] + image * clean[mirror].conj() - found).norm() < 1e-5);
        }
    }
}

#[test]
fn pilots_are_sent_once_a_fade() {
    let pilots = Pilots {
        energy: 1.0,
        is_lmmse: false,
    };
    let link = with(gsim(), rayleigh(1), |effects| effects.pilots = Some(pilots));
    let ((mut row, mut draws), mut rng) = (Row::new(&link).unwrap(), Rng::new(3));
    let mut drawer = Drawer::new(&link, 2, LANES).unwrap();
    let [first, second, third] = [(); 3].map(|()| {
        drawer
            .draw_channel_and_noise(&mut rng, 0.5, &mut draws[0])
            .unwrap();
        row.evaluate(&draws).unwrap();
        row.observations[0].clone()
    });
    assert!(first.h == second.h && first.y != second.y && second.h != third.h);
}
