"""Arrays, functions and subclasses as the channel."""

import pickle

import numpy as np
import pytest
from common import BPSK, GSFIM, GSIM, Amplified, Diverged, counts, gaussian, stronger_of_two

import indexmod as im

MATRICES = gaussian(np.random.default_rng(1), 200, 2, 4)


def rayleigh_ber(snr):
    return (1 - np.sqrt(snr / (1 + snr))) / 2


def assert_ber(curve, wanted):
    assert abs(curve.ber[0] - wanted) < 4 * np.sqrt(wanted / curve.frames[0])


def test_antenna_selection_has_its_closed_form():
    curve = im.simulate(BPSK, stronger_of_two, 0, frames=1e5)
    assert_ber(curve, 2 * rayleigh_ber(1) - rayleigh_ber(1 / 2))
    assert counts(im.simulate(BPSK, stronger_of_two, 0, frames=1e5, threads=1)) == counts(curve)


def test_a_subclass_is_honoured(tmp_path):
    channel = Amplified(1)
    assert_ber(im.simulate(BPSK, channel, 0, frames=1e5, out=tmp_path / "a.json"), rayleigh_ber(4))
    plain = im.Fading(2, taps=2).sample_response(GSFIM, 5, seed=1)[0]
    assert Amplified(2, taps=2).sample_response(GSFIM, 5, seed=1)[0] == pytest.approx(2 * plain)
    assert channel.sample(BPSK, 5, seed=1) == pytest.approx(
        2 * im.Fading(1).sample(BPSK, 5, seed=1)
    )
    with pytest.raises(ValueError, match="its own `sample`"):
        im.mutual_information(BPSK, channel, 0)
    assert im.union_bound(BPSK, channel, 0) == pytest.approx(rayleigh_ber(4), rel=0.04)
    with pytest.raises(ValueError, match="Amplified"):
        im.simulate(BPSK, Amplified(1, rician_k=3), 0, frames=2e5, out=tmp_path / "a.json")


@pytest.mark.parametrize("options", [{"taps": 2}, {"profile": "independent"}])
def test_a_subclass_on_subcarriers_keeps_its_rate(options):
    own = im.simulate(GSFIM, Amplified(2, **options), 0, frames=2e4)
    plain = im.simulate(GSFIM, im.Fading(2, **options), 20 * np.log10(2), frames=2e4)
    assert own.rate_bpcu == plain.rate_bpcu
    assert abs(own.fer[0] - plain.fer[0]) < 4 * np.sqrt(2 * plain.fer[0] / 2e4)


def test_the_receiver_gets_the_estimate():
    def misled(frames, rng):
        return np.ones((frames, 1, 1)), -np.ones((frames, 1, 1))

    assert im.simulate(BPSK, misled, 30, frames=100).ber == 1
    assert np.all(im.training_set(BPSK, misled, [0, 10], seed=1).h == -1)


def test_an_array_is_scaled_and_stored_by_its_hash(tmp_path):
    out = tmp_path / "run.json"
    np.save(tmp_path / "h.npy", MATRICES)
    im.simulate(GSIM, MATRICES, 10, frames=1000, out=out)
    curve = im.simulate(GSIM, im.Measured(tmp_path / "h.npy"), 10, frames=2000, out=out)
    assert counts(curve) == counts(im.simulate(GSIM, 2**-20 * MATRICES, 10, frames=2000))
    assert "values" not in curve.settings["channel-file"]
    with pytest.raises(ValueError, match="hash"):
        im.simulate(GSIM, MATRICES[1:], 10, frames=3000, out=out)

    unscaled = pickle.loads(pickle.dumps(im.Measured([[[0.5]]], scale=False)))
    assert unscaled.sample(BPSK, 2, seed=1).tolist() == [[[0.5]], [[0.5]]]
    assert im.mutual_information(GSIM, MATRICES, 50, frames=100).bpcu == pytest.approx(6, abs=0.01)


def test_two_functions_are_never_mixed(tmp_path):
    with pytest.raises(ValueError, match="channel_name"):
        im.simulate(BPSK, stronger_of_two, 0, frames=16, out=tmp_path / "run.json")
    first = im.simulate(BPSK, lambda frames, rng: np.ones((frames, 1, 1)), 0, frames=16)
    with pytest.raises(ValueError, match="perhaps not by this one"):
        im.simulate(BPSK, lambda frames, rng: np.zeros((frames, 1, 1)), 0, frames=32, resume=first)


def test_a_failure_is_raised_as_itself():
    def fails_in_the_run(frames, rng):
        if frames > 100:
            raise Diverged
        return np.ones((frames, 1, 1))

    with pytest.raises(Diverged):
        im.simulate(BPSK, fails_in_the_run, 0, frames=1e5)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda frames, rng: np.ones((2, 4)), "frames, n_r, n_t = 4"),
        (lambda frames, rng: np.ones((frames, 4, 2)), "n_t = 4"),
        (lambda frames, rng: np.ones((16, 2, 4)), "first axis"),
        (lambda frames, rng: np.ones((frames, 1 + frames // 100, 4)), "keep to"),
        (lambda frames, rng: np.full((frames, 2, 4), np.nan), "finite"),
        (lambda frames, rng: np.full((frames, 2, 4), 1e30), "below 1e6"),
    ],
)
def test_a_wrong_result_is_named(function, message):
    with pytest.raises(ValueError, match=message):
        im.simulate(GSIM, function, 0, frames=1e4)


def test_a_line_of_sight_of_your_own():
    wave = im.Fading(1, rician_k_db=120, los_angles=(30, 0)).sample(GSIM, 1, seed=1)
    assert wave[0, 0] == pytest.approx([1, -1j, -1, 1j], abs=1e-4)
    given = im.Fading(1, rician_k=1e12, line_of_sight=[[0, 0, 0, 5]]).sample(GSIM, 1, seed=1)
    assert given[0, 0] == pytest.approx([0, 0, 0, 2], abs=1e-4)


def test_the_axes_of_matrices_can_be_named():
    h = im.Fading(2).sample(GSIM, 30, seed=1)

    def errors(matrices, **options):
        channel = pickle.loads(pickle.dumps(im.Measured(matrices, **options)))
        return counts(im.simulate(GSIM, channel, 8, frames=500))

    parts = np.stack([h.real, h.imag], axis=-1)
    assert errors(parts, axes="count,nr,nt,parts") == errors(h)
    with pytest.warns(UserWarning, match="read as nr,nt,count"):
        assert errors(np.moveaxis(h, 0, -1)) == errors(h)
    h[:3] = 0
    with pytest.warns(UserWarning, match="3 of the 30"):
        errors(h)


def test_unscaled_matrices_keep_any_path_loss():
    h = im.Fading(2).sample(GSIM, 1, seed=1)
    weak = im.Measured(h * 1e-10, scale=False)
    np.testing.assert_allclose(weak.sample(GSIM, 1, seed=1), h * 1e-10, rtol=1e-6)
    near = im.mutual_information(GSIM, im.Measured(h, scale=False), 5, frames=100)
    assert im.mutual_information(GSIM, weak, 205, frames=100).bpcu == pytest.approx(near.bpcu, 1e-5)
