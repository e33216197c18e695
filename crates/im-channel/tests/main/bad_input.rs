use im_channel::{
    Awgn, Channel, Correlation, DelayProfile, Error, Fading, Tdl, add_noise, apply, convolve,
    frequency_response,
};
use im_core::{Complex64, Rng};
use ndarray::{Array2, Array3, Array4, array};

macro_rules! assert_refused {
    ($result:expr, $variant:ident) => {
        assert!(matches!($result, Err(Error::$variant { .. })))
    };
}

#[test]
fn numbers_out_of_range_are_refused() {
    let fading = || Fading::rayleigh(2, 2).unwrap();
    for bad in [f64::NAN, f64::INFINITY, -1.5] {
        assert_refused!(fading().with_rician(bad), RicianFactor);
        assert_refused!(fading().with_csi_error(bad), CsiError);
        assert_refused!(Correlation::exponential(bad), CorrelationCoefficient);
        assert_refused!(DelayProfile::exponential(4, bad), Decay);
        assert_refused!(DelayProfile::custom(&[1.0, bad]), TapPower);
        assert_refused!(DelayProfile::tdl(Tdl::A, bad, 15e3, 64), TdlScale);
        assert_refused!(DelayProfile::tdl(Tdl::A, 1e-7, bad, 64), TdlScale);
        assert_refused!(
            add_noise(&mut Rng::new(0), Array2::zeros((1, 1)).view_mut(), bad),
            NoiseVariance
        );
    }
    assert_refused!(fading().with_csi_error(1.0), CsiError);
    assert_refused!(DelayProfile::custom(&[0.0]), NoPower);
    // Nanoseconds given for seconds.
    assert_refused!(DelayProfile::tdl(Tdl::A, 300.0, 15e3, 64), TdlTooLong);
    assert_refused!(
        DelayProfile::tdl(Tdl::A, f64::MAX, f64::MAX, 64),
        TdlTooLong
    );
}

#[test]
fn sizes_out_of_range_are_refused() {
    for bad in [0, usize::MAX] {
        assert_refused!(Fading::rayleigh(bad, 1), Size);
        assert_refused!(Awgn::new(1, bad), Size);
        assert_refused!(DelayProfile::uniform(bad), Size);
        assert_refused!(DelayProfile::tdl(Tdl::A, 1e-7, 15e3, bad), Size);
        assert_refused!(
            frequency_response(Array4::zeros((1, 1, 1, 1)).view(), bad),
            Size
        );
    }
    assert_refused!(Awgn::new(1, 2), AwgnAntennas);
    assert_refused!(Fading::rayleigh(4096, 4096), ChannelSize);
    let fading = Fading::rayleigh(256, 256).unwrap();
    assert_refused!(fading.sample(&mut Rng::new(0), usize::MAX), TooLarge);
    assert_refused!(
        fading
            .with_profile(DelayProfile::uniform(1000).unwrap())
            .sample(&mut Rng::new(0), 1),
        ChannelSize
    );
}

#[test]
fn matrices_that_are_no_correlation_are_refused() {
    let matrix = |entries: Array2<f64>| Correlation::matrix(entries.mapv(Complex64::from).view());
    assert_refused!(matrix(Array2::ones((2, 3))), Shape);
    assert_refused!(matrix(Array2::ones((0, 0))), Size);
    assert_refused!(matrix(array![[1.0, f64::NAN], [0.0, 1.0]]), NotFinite);
    assert_refused!(matrix(array![[2.0, 0.0], [0.0, 1.0]]), CorrelationDiagonal);
    assert_refused!(matrix(array![[1.0, 0.5], [0.2, 1.0]]), NotHermitian);
    for entry in [1.001, 1e200, f64::MAX] {
        assert_refused!(matrix(array![[1.0, entry], [entry, 1.0]]), NotSemiDefinite);
    }
    assert_refused!(
        matrix(array![[1.0, 1.0, 1.0], [1.0, 1.0, 0.9], [1.0, 0.9, 1.0]]),
        NotSemiDefinite
    );
    assert_refused!(
        Fading::rayleigh(2, 3)
            .unwrap()
            .with_transmit_correlation(matrix(Array2::eye(2)).unwrap()),
        CorrelationSize
    );
}

#[test]
fn shape_errors_give_both_shapes() {
    let message = apply(
        Array3::zeros((2, 3, 4)).view(),
        Array2::zeros((5, 4)).view(),
    )
    .unwrap_err()
    .to_string();
    assert_eq!(
        message,
        "h has shape [2, 3, 4], but must be [5 or 1, n_r, 4] for x of shape [5, 4]"
    );
    assert_refused!(
        convolve(
            Array4::zeros((1, 2, 2, 3)).view(),
            Array3::zeros((5, 8, 4)).view()
        ),
        Shape
    );
    assert_refused!(
        apply(
            Array3::from_elem((1, 1, 1), f64::NAN.into()).view(),
            Array2::zeros((1, 1)).view()
        ),
        NotFinite
    );
    assert_eq!(
        apply(
            Array3::zeros((0, 3, 4)).view(),
            Array2::zeros((0, 4)).view()
        )
        .unwrap()
        .dim(),
        (0, 3)
    );
}
