import numpy as np
import pytest
from common import GSIM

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
