import numpy as np
import pytest
from common import FLAT, GSFIM, GSIM, MULTIPATH, gaussian

import indexmod as im

FRAMES = 20_000
# Five standard errors of a mean of FRAMES values whose variance is at most 1.
TOLERANCE = 5 / np.sqrt(FRAMES)
WIDE = im.System.gsfim(1, 1, "4qam", subcarriers=64, sub_block_subcarriers=4, sub_block_active=2)


def power(values):
    return (np.abs(values) ** 2).mean(axis=0)


def test_seeds_repeat_and_generators_move_on():
    first = FLAT.sample(GSIM, 3, seed=1)
    assert first.shape == (3, 2, 4)
    np.testing.assert_array_equal(first, FLAT.sample(GSIM, 3, seed=1))
    rng = np.random.default_rng(0)
    assert not np.array_equal(FLAT.sample(GSIM, 3, seed=rng), FLAT.sample(GSIM, 3, seed=rng))


def test_noise_is_independent_of_a_channel_with_the_same_seed():
    h = FLAT.sample(im.System.gsim(1, 1, "bpsk"), FRAMES, seed=1)
    silence = np.zeros_like(h)
    noise = im.add_noise(silence, 1, seed=1)
    assert not silence.any()
    np.testing.assert_allclose(power(noise), 1, atol=TOLERANCE)
    assert len(np.intersect1d(noise, h)) == 0


def test_rician_mean_and_correlation():
    h = im.Fading(2, rician_k=3).sample(GSIM, FRAMES, seed=1)
    np.testing.assert_allclose(h.mean(axis=0), np.sqrt(3 / 4), atol=TOLERANCE)

    receive = np.array([[1, 0.6j], [-0.6j, 1]])
    channel = im.Fading(2, transmit_correlation=0.5, receive_correlation=receive)
    h = channel.sample(GSIM, FRAMES, seed=1)
    hermitian = h.conj().swapaxes(1, 2)
    transmit = 0.5 ** np.abs(np.subtract.outer(range(4), range(4)))
    np.testing.assert_allclose((h @ hermitian).mean(axis=0) / 4, receive, atol=TOLERANCE)
    np.testing.assert_allclose((hermitian @ h).mean(axis=0) / 2, transmit, atol=TOLERANCE)


def test_csi_error():
    channel = im.Fading(2, csi_error=0.2)
    h, estimate = channel.sample_with_estimate(GSIM, FRAMES, seed=1)
    np.testing.assert_allclose(power(h - estimate), 0.2, rtol=TOLERANCE)
    np.testing.assert_array_equal(h, channel.sample(GSIM, FRAMES, seed=1))
    np.testing.assert_array_equal(*FLAT.sample_with_estimate(GSIM, 3, seed=1))


@pytest.mark.parametrize(
    ("profile", "powers"),
    [
        ({"taps": 2}, [1, 1]),
        ({"taps": 3, "decay_db": 10}, [100, 10, 1]),
        ({"tap_powers": [3, 0, 1]}, [3, 0, 1]),
    ],
)
def test_delay_profiles(profile, powers):
    channel = im.Fading(1, **profile)
    found = power(channel.sample(WIDE, FRAMES, seed=1))[:, 0, 0]
    np.testing.assert_allclose(found, np.divide(powers, sum(powers)), rtol=TOLERANCE)
    assert channel.prefix_length(WIDE) == len(powers) - 1


@pytest.mark.parametrize("profile", ["tdl-a", "tdl-b", "tdl-c"])
def test_tdl_profiles_have_their_delay_spread(profile):
    channel = im.Fading(1, profile=profile, delay_spread=1e-6, subcarrier_spacing=60e3)
    powers = power(channel.sample(WIDE, FRAMES, seed=1))[:, 0, 0]
    sample = 1 / (64 * 60e3)
    delays = sample * np.arange(len(powers))
    # Rounding a delay to a sample moves it by at most half of one.
    spread = np.sqrt(np.cov(delays, aweights=powers, ddof=0))
    assert spread == pytest.approx(1e-6, abs=sample / 2)


def test_awgn_does_not_fade():
    h = im.Awgn(4).sample(GSIM, 2, seed=0)
    np.testing.assert_array_equal(h, [2 * np.eye(4)] * 2)
    assert im.Awgn(1, prefix=5).prefix_length(WIDE) == 5


@pytest.mark.parametrize("middle", [(), (3,)])
def test_apply_is_a_matrix_product(middle):
    rng = np.random.default_rng(0)
    h, x = gaussian(rng, 5, *middle, 2, 4), gaussian(rng, 5, *middle, 4)
    np.testing.assert_allclose(im.apply(h, x), (h @ x[..., None])[..., 0])
    np.testing.assert_allclose(im.apply(h[0], x), (h[0] @ x[..., None])[..., 0])


def test_ofdm_turns_convolution_into_a_gain_on_each_subcarrier():
    x = gaussian(np.random.default_rng(0), 5, 2, 3)
    taps = MULTIPATH.sample(GSFIM, 5, seed=1)
    ofdm = im.Ofdm(2, MULTIPATH.prefix_length(GSFIM))
    sent = ofdm.modulate(x)
    np.testing.assert_allclose(sent[:, 1:], np.fft.ifft(x, axis=1, norm="ortho"))
    h = im.frequency_response(taps, 2)
    np.testing.assert_allclose(h, np.fft.fft(taps, axis=1))
    np.testing.assert_allclose(ofdm.demodulate(im.convolve(taps, sent)), im.apply(h, x))


def test_noise_variance_keeps_the_shape():
    assert isinstance(im.noise_variance(20), float)
    np.testing.assert_allclose(im.noise_variance([[0, 10], [20, -10]]), [[1, 0.1], [0.01, 10]])


def test_a_response_keeps_the_delays_that_taps_round():
    system = im.System.gsfim(
        1, 1, "bpsk", subcarriers=8, sub_block_subcarriers=4, sub_block_active=2
    )
    echo = {"tap_powers": [1], "tap_delays": [0.3 / 8], "subcarrier_spacing": 1}
    h, estimate = im.Fading(1, **echo).sample_response(system, 3, seed=1)
    assert h.shape == (3, 8, 1, 1) and np.array_equal(h, estimate)
    assert np.allclose(h[:, 1:] / h[:, :-1], np.exp(-2j * np.pi * 0.3 / 8), atol=1e-5)
    h, _ = im.Fading(1, **echo, sampled_delays=True).sample_response(system, 3, seed=1)
    assert np.allclose(h[:, 1:], h[:, :-1])
