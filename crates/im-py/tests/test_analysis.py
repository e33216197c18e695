import math

import numpy as np
import pytest
from common import GSIM
from matplotlib.figure import Figure

import indexmod as im


def test_the_bound_is_exact_for_two_codewords():
    snr_db = np.array([[20.0, 0.0], [10.0, -5.0]])
    snr = 10 ** (snr_db / 10)
    bound = im.union_bound(im.System.gsim(1, 1, "bpsk"), im.Fading(1), snr_db)
    np.testing.assert_allclose(bound, (1 - np.sqrt(snr / (1 + snr))) / 2, rtol=1e-6)


def test_the_bound_follows_the_channel():
    correlated = im.union_bound(GSIM, im.Fading(2, transmit_correlation=0.9), 20)
    assert isinstance(correlated, float)
    assert correlated > 2 * im.union_bound(GSIM, im.Fading(2), 20)


def test_mutual_information_matches_imtoolkit():
    # IMToolkit's values for (2,1), n_r = 1 and QPSK, to three decimals.
    expected = [0.135, 0.374, 0.888, 1.632, 2.321, 2.736, 2.909]
    system = im.System.gsim(2, 1, "qpsk")
    found = im.mutual_information(system, im.Fading(1), range(-10, 21, 5), frames=1e4)
    assert found.frames == 10_000
    assert (np.abs(found.bpcu - expected) < 4 * found.standard_error + 5e-4).all()


def test_mutual_information_counts_the_prefix():
    sizes = {"subcarriers": 4, "sub_block_subcarriers": 2, "sub_block_active": 1}
    system = im.System.gsfim(1, 1, "bpsk", **sizes)
    found = im.mutual_information(system, im.Fading(4, taps=2, prefix=4), 60, frames=100)
    assert found.bpcu == pytest.approx(system.rate(prefix=4).bpcu)


def test_papr_equals_a_numpy_ifft():
    sizes = {"subcarriers": 64, "sub_block_subcarriers": 4, "sub_block_active": 2}
    system, frames = im.System.gsfim(1, 1, "4qam", **sizes), 4000
    bits = np.random.default_rng(0).integers(2, size=(frames, system.bits_per_frame))
    samples = np.fft.ifft(system.modulate(bits)[..., 0], norm="ortho")
    peaks_db = 10 * np.log10((np.abs(samples) ** 2).max(axis=1))

    found = im.papr(system, oversampling=1, frames=frames)
    thresholds = np.array([5.9, 6.9, 7.9])
    expected = (peaks_db[:, None] > thresholds).mean(axis=0)
    np.testing.assert_allclose(found.ccdf(thresholds), expected, atol=4 * np.sqrt(0.5 / frames))
    assert found.samples == frames
    assert found.ccdf(found.threshold_db(0.1)) == pytest.approx(0.1, abs=0.01)
    assert found.mean_db < found.max_db


def test_longer_gsim_bursts_have_higher_peaks():
    assert im.papr(GSIM, burst=4, frames=200).mean_db < im.papr(GSIM, frames=200).mean_db


def rayleigh(frames, rng):
    return rng.normal(size=(frames, 2, 4, 2)).view(complex)[..., 0] / np.sqrt(2)


def test_the_bound_over_a_function_is_that_of_its_model():
    for options in {}, {"pilots": 2, "channel_estimator": "ls"}:
        found = im.sampled_union_bound(GSIM, im.Link(rayleigh, **options), [5, 15], frames=2e4)
        exact = im.union_bound(GSIM, im.Link(im.Fading(2), **options), [5, 15])
        assert (np.abs(found.ber - exact) < 4 * found.standard_error).all()
    with pytest.warns(RuntimeWarning, match="unproven at 60 dB: too few deep fades"):
        assert np.isinf(im.sampled_union_bound(GSIM, rayleigh, 60, frames=1000).standard_error)


def test_a_curve_over_a_function_is_drawn_with_its_bound():
    curve = im.simulate(GSIM, rayleigh, [10, 15], frames=100)
    x, bound = curve.plot(Figure().subplots(), bound=True).lines[-1].get_data()
    assert list(x) == [10, 15]
    assert bound == pytest.approx(im.union_bound(GSIM, im.Fading(2), x), rel=0.04)


def test_the_bound_over_matrices_is_their_plain_mean():
    gains = np.array([0.5, 1.0, 2.0])
    channel = im.Measured(gains.reshape(3, 1, 1), scale=False)
    expected = np.mean([math.erfc(gain) / 2 for gain in gains])
    bound = im.union_bound(im.System.gsim(1, 1, "bpsk"), channel, 0)
    assert bound == pytest.approx(expected, rel=1e-4)


def test_a_channel_that_raises_stops_the_bound():
    def fails(frames, rng):
        if frames > 100:
            raise KeyError("no more rays")
        return rayleigh(frames, rng)

    with pytest.raises(KeyError, match="no more rays"):
        im.union_bound(GSIM, fails, 10)
    with pytest.raises(ValueError, match="does not cover"):
        im.union_bound(GSIM, im.Link(im.Fading(2), transmit_evm=0.1), 10)
