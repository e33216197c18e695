"""Schemes beyond GSIM and GSFIM, against their definitions in NumPy."""

import pickle

import numpy as np
import pytest
from common import FLAT, GSIM, counts, gaussian

import indexmod as im

RNG = np.random.default_rng(1)
BLOCKS = {"subcarriers": 4, "sub_block_subcarriers": 4, "sub_block_active": 2}
INDEPENDENT = im.Fading(2, profile="independent")
MATRICES = gaussian(RNG, 4, 3, 2)
LINKS = {
    "quadrature": (im.System.gsim(4, 1, "4qam", quadrature=True), FLAT),
    "groups": (im.System.gsim(6, 2, "bpsk", groups=2, antenna_patterns=[[2], [0]]), FLAT),
    "dual": (im.System.gsim(4, 2, "bpsk", dual_mode=[2j, -2j]), FLAT),
    "stsk": (im.System.gsim(2, 2, "bpsk", precoder=MATRICES), FLAT),
    "dm-ofdm": (im.System.gsfim(1, 1, "bpsk", **BLOCKS, dual_mode=True), INDEPENDENT),
    "spread": (im.System.gsfim(1, 1, "4qam", **BLOCKS, precoder="dft"), im.Fading(2, taps=2)),
    "stbc-sm": (im.System.from_codebook("stbc-sm", 4, "bpsk"), FLAT),
    "words": (im.System.from_codebook(gaussian(RNG, 8, 3)), FLAT),
    "on subcarriers": (im.System.from_codebook(MATRICES, subcarriers=6), INDEPENDENT),
    "differential": (im.System.from_codebook("permutation", 2, "4qam", differential=True), FLAT),
    "dpsk": (im.System.from_codebook([[1], [1j], [-1j], [-1]], differential=True), FLAT),
}
each_link = pytest.mark.parametrize(("system", "channel"), LINKS.values(), ids=LINKS)


def labels(system):
    bits = system.bits_per_frame
    return np.arange(2**bits)[:, None] >> np.arange(bits)[::-1] & 1


def distances(system, y, h):
    words = system.modulate(labels(system))
    if h.ndim < y.ndim + 1:
        h = h[:, None]
    error = y[:, None] - (h[:, None] @ words[..., None])[..., 0]
    return (np.abs(error) ** 2).reshape(len(y), len(words), -1).sum(axis=-1)


@each_link
def test_a_scheme_has_unit_energy_and_survives_a_round_trip(system, channel):
    words = system.modulate(labels(system))
    assert np.sum(np.abs(words) ** 2) / len(words) == pytest.approx(system.channel_uses)
    assert np.array_equal(system.demodulate(words), labels(system))
    assert pickle.loads(pickle.dumps(system)) == system


@each_link
def test_detection_is_brute_force_with_a_variance_for_each_frame(system, channel):
    data = im.training_set(system, channel, np.linspace(0, 20, 50), seed=1)
    found = distances(system, data.y, data.h)
    decided = im.detect(system, data.y, data.h, data.noise_variance)
    assert np.array_equal(decided, labels(system)[found.argmin(axis=1)])

    least = [np.where(labels(system).T == bit, found[:, None], np.inf).min(-1) for bit in (0, 1)]
    variances = data.noise_variance[:, None] * (2 if system.is_differential else 1)
    llrs = im.detect_soft(system, data.y, data.h, data.noise_variance)
    assert llrs == pytest.approx((least[1] - least[0]) / variances)


@each_link
def test_a_detector_of_your_own_and_a_training_set_see_the_simulated_link(system, channel):
    def nearest(y, h, noise_variance):
        assert noise_variance == pytest.approx(0.25, rel=0.01)
        return labels(system)[distances(system, y, h).argmin(axis=1)]

    curve = im.simulate(system, channel, 6, frames=3000)
    assert counts(im.simulate(system, channel, 6, frames=3000, detector=nearest)) == counts(curve)
    data = im.training_set(system, channel, 6, frames=3000, seed=1)
    wrong = (im.detect(system, data.y, data.h, data.noise_variance) != data.bits).any(axis=1)
    assert abs(wrong.mean() - curve.fer[0]) < 4 * np.sqrt(2 * curve.fer[0] / 3000)


def test_the_definitions():
    qsm = LINKS["quadrature"][0].modulate([[0, 1, 1, 1, 0, 1]])
    assert qsm == pytest.approx(np.array([[0, 1, 0, -1j]]) / np.sqrt(2))
    stsk = LINKS["stsk"][0]
    word = stsk.modulate([[0, 1, 0, 1]])[0]
    assert word == pytest.approx(stsk.symbol_scale * (MATRICES[0] - MATRICES[2]))
    assert np.array_equal(stsk.precoder, MATRICES)
    assert (stsk.transmit_antennas, stsk.rf_chains, stsk.rate().bpcu) == (2, 2, 4 / 3)


@pytest.mark.parametrize("name", ["differential", "dpsk"])
def test_a_run_of_differential_blocks_needs_no_channel(name):
    system = LINKS[name][0]
    sent = system.chain_words(system.modulate(labels(system)))
    y = sent @ gaussian(np.random.default_rng(1), system.transmit_antennas, 3)
    assert np.array_equal(im.detect(system, y, None, 0.1), labels(system))


def test_a_large_codebook_is_stored_by_its_hash(tmp_path):
    words = gaussian(np.random.default_rng(1), 2**13, 4)
    system, out = im.System.from_codebook(words), tmp_path / "run.json"
    assert np.array_equal(pickle.loads(pickle.dumps(system)).codebook[:, 0], words)
    im.simulate(system, FLAT, 20, frames=32, out=out)
    assert out.stat().st_size < 3000
    whole = im.simulate(system, FLAT, 20, frames=64)
    assert counts(im.simulate(system, FLAT, 20, frames=64, out=out)) == counts(whole)
    with pytest.raises(ValueError, match="codebook"):
        im.simulate(im.System.from_codebook(words[::-1]), FLAT, 20, frames=96, out=out)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: im.System.from_codebook([[1], [2], [3]]), "power of two"),
        (lambda: im.System.from_codebook([[1], [1]]), "0 and 1"),
        (lambda: im.System.from_codebook([[1], [np.nan]]), "NaN"),
        (lambda: im.System.from_codebook([1, -1]), r"shape \(2,\)"),
        (lambda: im.System.from_codebook([[1], [2]], differential=True), "unitary"),
        (lambda: im.System.from_codebook("alamouti"), "transmit_antennas"),
        (lambda: im.System.gsim(3, 1, "bpsk", precoder=MATRICES), "n_t = 3"),
        (lambda: im.System.gsim(4, 2, "bpsk", dual_mode=[1, 2]), "alphabet"),
        (lambda: im.detect(GSIM, np.ones((3, 2)), np.ones((2, 4)), [1, 1]), r"\(3,\)"),
        (lambda: im.detect(GSIM, np.ones((2, 2)), np.ones((2, 4)), [1, -1]), "-1"),
        (lambda: im.training_set(GSIM, FLAT, 10, seed=1), "frames"),
    ],
)
def test_faults_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_axes_of_a_precoder_and_a_codebook_can_be_named():
    matrices = np.random.default_rng(1).normal(size=(4, 2, 8)).view(complex)
    pages = np.moveaxis(matrices, 0, -1)
    stsk = im.System.stsk(4, "qpsk", pages, axes="T,nt,count")
    assert stsk == im.System.stsk(4, "qpsk", matrices)
    assert im.System.from_codebook(pages, axes="T,nt,count") == im.System.from_codebook(matrices)
    with pytest.warns(UserWarning, match="could be T,nt,count"):
        im.System.stsk(4, "qpsk", pages)


def test_multi_mode_from_a_name_and_from_points():
    sizes = {"subcarriers": 8, "nf": 4, "interleave": True}
    named = im.System.mm_ofdm_im("bpsk", **sizes)
    points = np.exp(2j * np.pi * np.arange(4) / 8)[:, None] * [1, -1]
    assert named.points == pytest.approx(points)
    assert named.is_index_bit.tolist() == 2 * ([True] * 4 + [False] * 4)

    own = pickle.loads(pickle.dumps(im.System.mm_ofdm_im(3 * points, **sizes)))
    bits = np.random.default_rng(1).integers(2, size=(20, 16))
    x = own.modulate(bits)
    assert x == pytest.approx(named.modulate(bits))
    assert np.array_equal(im.detect(own, x, np.ones((20, 8, 1, 1)), 0.1), bits)

    channel = im.Fading(2, taps=2)
    curves = im.simulate(named, channel, 5, frames=100, sweep={"nf": [2, 8]})
    assert [curve.bits[0] for curve in curves] == [100 * 4 * 3, 100 * 23]
    with pytest.raises(ValueError, match="= 4 equal rows"):
        im.System.mm_ofdm_im(points.T, **sizes)
