use im_channel::{
    Awgn, Channel, Correlation, DelayProfile, Error, Fading, Tdl, add_noise, apply, convolve,
    frequency_response,
};
use im_core::ndarray::{Array1, ArrayViewMut4, Axis, array, s};
use im_core::{Complex64, Rng};
use im_ofdm::Ofdm;

use crate::{Checked, assert_near, gsfim, mean_power, random_bits};

/// A user's channel: one antenna at each end, and this gain.
pub struct Fixed(pub Complex64);

impl Channel for Fixed {
    fn receive_antennas(&self) -> usize {
        1
    }

    fn transmit_antennas(&self) -> usize {
        1
    }

    fn taps(&self) -> usize {
        1
    }

    fn draw(&self, _: &mut Rng, mut taps: ArrayViewMut4<'_, Complex64>) {
        taps.fill(self.0);
    }
}

/// A user's channel whose receiver has the sign of the gain wrong.
pub struct Misjudged;

impl Channel for Misjudged {
    fn receive_antennas(&self) -> usize {
        1
    }

    fn transmit_antennas(&self) -> usize {
        1
    }

    fn taps(&self) -> usize {
        1
    }

    fn draw(&self, _: &mut Rng, mut taps: ArrayViewMut4<'_, Complex64>) {
        taps.fill(Complex64::ONE);
    }

    fn draw_with_estimate(
        &self,
        rng: &mut Rng,
        taps: ArrayViewMut4<'_, Complex64>,
        mut estimate: ArrayViewMut4<'_, Complex64>,
    ) {
        self.draw(rng, taps);
        estimate.fill(-Complex64::ONE);
    }
}

#[test]
fn a_users_channel_has_the_provided_methods() -> Checked {
    let channel: &dyn Channel = &Fixed(Complex64::I);
    let (taps, estimate) = channel.sample_with_estimate(&mut Rng::new(0), 3)?;
    assert_eq!(
        (taps.dim(), taps[[2, 0, 0, 0]]),
        ((3, 1, 1, 1), Complex64::I)
    );
    assert_eq!(taps, estimate);
    Ok(())
}

#[test]
fn channels_and_noise_have_their_power() -> Checked {
    let matrix = array![[1.0, 0.3], [0.3, 1.0]].mapv(Complex64::from);
    let fading = Fading::rayleigh(2, 4)?
        .with_profile(DelayProfile::exponential(2, 3.0)?)
        .with_rician(1.0)?
        .with_transmit_correlation(Correlation::exponential(0.5)?)?
        .with_receive_correlation(Correlation::matrix(matrix.view())?)?
        .with_csi_error(0.2)?;
    assert_eq!(
        (
            fading.rician_k(),
            fading.csi_error(),
            fading.profile().taps()
        ),
        (1.0, 0.2, 2)
    );
    let mut rng = Rng::new(1);
    let (taps, estimate) = fading.sample_with_estimate(&mut rng, 4000)?;
    assert_eq!(taps.dim(), (4000, 2, 2, 4));
    assert_near(2.0 * mean_power(&taps), 1.0, 0.04);
    assert_near(2.0 * mean_power(&(taps - estimate)), 0.1, 0.004);
    assert_near(
        mean_power(&Awgn::new(4, 2)?.sample(&mut rng, 1)?),
        1.0,
        1e-6,
    );

    let mut noise = Array1::<Complex64>::zeros(20_000);
    add_noise(&mut rng, noise.view_mut(), 0.5)?;
    assert_near(mean_power(&noise), 0.5, 0.02);
    Ok(())
}

#[test]
fn profiles() -> Checked {
    assert_eq!(DelayProfile::uniform(2)?.powers(), [0.5, 0.5]);
    assert_eq!(
        DelayProfile::custom(&[3.0, 0.0, 1.0])?.powers(),
        [0.75, 0.0, 0.25]
    );
    for model in [Tdl::A, Tdl::B, Tdl::C] {
        assert_eq!(model.to_string().parse::<Tdl>()?, model);
        let profile = DelayProfile::tdl(model, 300e-9, 30e3, 64)?;
        assert_near(profile.powers().iter().sum(), 1.0, 1e-9);
    }
    Ok(())
}

#[test]
fn ofdm_turns_multipath_into_flat_channels() -> Checked {
    let x = gsfim().modulate(random_bits(&gsfim(), 5).view())?;
    let fading = Fading::rayleigh(2, 3)?.with_profile(DelayProfile::uniform(2)?);
    let taps = fading.sample(&mut Rng::new(2), 5)?;
    let ofdm = Ofdm::new(4, 1)?;
    assert_eq!(
        (ofdm.subcarriers(), ofdm.prefix(), ofdm.samples()),
        (4, 1, 5)
    );
    let y = ofdm.demodulate(convolve(taps.view(), ofdm.modulate(x.view())?.view())?.view())?;
    let h = frequency_response(taps.view(), 4)?;
    for subcarrier in 0..4 {
        let flat = apply(
            h.index_axis(Axis(1), subcarrier),
            x.index_axis(Axis(1), subcarrier),
        )?;
        assert_near(
            mean_power(&(flat - y.slice(s![.., subcarrier, ..]))),
            0.0,
            1e-10,
        );
    }
    Ok(())
}

#[test]
fn errors() -> Checked {
    assert!(matches!(
        Fading::rayleigh(0, 1),
        Err(Error::Size { value: 0, .. })
    ));
    assert!(matches!(
        Fading::rayleigh(1, 1)?.with_rician(-1.0),
        Err(Error::RicianFactor { .. })
    ));
    assert!(matches!(Awgn::new(1, 2), Err(Error::AwgnAntennas { .. })));
    assert_eq!(DelayProfile::custom(&[0.0]), Err(Error::NoPower));
    assert!(matches!(
        Ofdm::new(4, 5),
        Err(im_ofdm::Error::Prefix {
            prefix: 5,
            subcarriers: 4,
            ..
        })
    ));
    Ok(())
}
