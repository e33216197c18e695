import itertools
import math
import pickle

import numpy as np
import pytest
from common import GSFIM, GSIM

import indexmod as im


def test_gsim_follows_the_bit_and_energy_conventions():
    # Index 01 is antennas {0, 2}; 00 is 1 + j and 11 is -1 - j.
    signal = GSIM.modulate([[0, 1, 0, 0, 1, 1]])
    np.testing.assert_allclose(signal, [[0.5 + 0.5j, 0, -0.5 - 0.5j, 0]])
    assert GSIM.is_index_bit.tolist() == [True] * 2 + [False] * 4
    assert (GSIM.transmit_antennas, GSIM.rf_chains, GSIM.subcarriers) == (4, 2, 1)
    assert GSIM.symbol_scale == pytest.approx(0.5**0.5)
    assert GSIM.frequency_patterns is GSIM.sub_block_active is None


@pytest.mark.parametrize(("system", "shape"), [(GSIM, (4,)), (GSFIM, (2, 3))])
def test_every_codeword_round_trips_with_unit_mean_energy(system, shape):
    bits = np.array(list(itertools.product([0, 1], repeat=system.bits_per_frame)))
    signal = system.modulate(bits)
    assert signal.shape == (len(bits), *shape)
    assert (np.abs(signal) ** 2).sum(axis=-1).mean() == pytest.approx(1)
    np.testing.assert_array_equal(system.demodulate(signal), bits)
    assert system.modulate(bits[:0]).shape == (0, *shape)


def test_own_points_and_patterns():
    system = im.System.gsim(3, 1, [2j, -2], antenna_patterns=np.array([[2], [0]]))
    np.testing.assert_allclose(system.modulate([[0, 0], [1, 1]]), [[0, 0, 1j], [-1, 0, 0]])
    np.testing.assert_allclose(system.points, [1j, -1])
    assert (system.alphabet, im.System.gsim(2, 1, "QPSK").alphabet) == ("custom", "4qam")


def test_interleaving_and_frequency_patterns():
    sizes = {"subcarriers": 4, "sub_block_subcarriers": 2, "sub_block_active": 1}
    system = im.System.gsfim(1, 1, "ssk", **sizes, frequency_patterns=[[1], [0]], interleave=True)
    assert np.flatnonzero(system.modulate([[0, 1]])).tolist() == [1, 2]
    assert system.is_interleaved
    assert pickle.loads(pickle.dumps(system)) == system != im.System.gsfim(1, 1, "ssk", **sizes)


@pytest.mark.parametrize(
    "value",
    [
        GSIM,
        im.System.gsim(4, 1, [1, 0.3j], antenna_patterns=[[3], [1]]),
        im.PatternSet.lexicographic(256, 128),
        im.PatternSet.lexicographic(8, 4, 4),
        im.PatternSet.explicit(4, [[2, 3], [0, 1]]),
        im.DetectorConfig("gibbs", gibbs_mixing=0.2),
    ],
)
def test_values_pickle_and_hash(value):
    copy = pickle.loads(pickle.dumps(value))
    assert copy == value
    assert hash(copy) == hash(value)


def test_lexicographic_patterns():
    patterns = im.PatternSet.lexicographic(7, 3)
    assert list(patterns) == list(itertools.combinations(range(7), 3))[:32]
    assert patterns[-1] == patterns[31]
    assert (2, 1, 0) in patterns
    assert (4, 5, 6) not in patterns
    with pytest.raises(IndexError):
        patterns[32]
    assert im.PatternSet.lexicographic(256, 128).index_bits == math.comb(256, 128).bit_length() - 1


def test_designed_patterns_report_their_quality():
    patterns = im.PatternSet.optimized(8, 4, 8)
    sets = [set(pattern) for pattern in patterns]
    assert patterns.min_distance == min(len(a ^ b) for a, b in itertools.combinations(sets, 2)) == 4
    assert patterns.imbalance == np.abs(np.bincount(np.ravel(list(patterns))) - 4).sum() == 0
    assert im.System.gsim(8, 4, "ssk", antenna_patterns=patterns).bits_per_frame == 3


def test_pattern_files(tmp_path):
    (tmp_path / "rows.txt").write_text("1 1 0 0\n0 0 1 1\n")
    assert list(im.PatternSet.read(tmp_path / "rows.txt", 4, 2)) == [(0, 1), (2, 3)]
    with pytest.raises(FileNotFoundError):
        im.PatternSet.read(tmp_path / "absent.txt", 4, 2)


def test_a_pattern_file_warns_of_sorted_rows_or_keeps_their_order(tmp_path):
    path = tmp_path / "falling.csv"
    path.write_text(",0,1\n0,1,0\n1,3,2\n")
    with pytest.warns(UserWarning, match="numbers the rows|are sorted") as caught:
        assert list(im.PatternSet.read(path, 4, 2)) == [(0, 1), (2, 3)]
    assert len(caught) == 2
    path.write_text("1 0\n3 2\n")
    assert list(im.PatternSet.read(path, 4, 2, keep_order=True)) == [(1, 0), (3, 2)]


def test_gsim_rates_and_bounds():
    rates = im.GsimRates(32, 4)
    exact = [math.comb(32, k).bit_length() - 1 + 2 * k for k in range(1, 33)]
    assert rates.rates().tolist() == exact
    for chains, rate in enumerate(exact, start=1):
        assert rates.rate(chains).bits_per_frame == rate
        assert rates.rate_bounds(chains)[0] <= rate <= rates.rate_bounds(chains)[1]
        low, high = rates.stirling_bounds(chains)
        assert low <= math.log2(math.comb(32, chains)) + 2 * chains <= high
    assert (rates.optimum.active, rates.optimum.rate.bpcu) == (24, 71)
    assert rates.max_rate_bounds[0] <= 71 <= rates.max_rate_bounds[1]
    assert (rates.multiplexing_rate.bpcu, rates.matching_rf_chains) == (64, 18)
    assert (rates.optimum_saving_percent, rates.matching_saving_percent) == (25, 43.75)
    assert rates.beats_multiplexing
    assert rates.gain_percent == pytest.approx(100 * 7 / 64)


def test_gsfim_rates():
    sizes = {"subcarriers": 16, "sub_block_subcarriers": 4}
    rates = im.GsfimRates(3, 2, "4qam", **sizes, prefix=3)
    expected = im.Rate(69 / 19, 1 / 19, 12 / 19, 56 / 19, 69, 1, 12, 56, 19)
    assert rates.rate(7) == rates.optimum.rate == expected
    assert im.System.gsfim(3, 2, "4qam", **sizes, sub_block_active=7).rate(3) == expected
    assert rates.rates().argmax() + 1 == rates.optimum.active == 7
    assert rates.mimo_ofdm_rate.bpcu == 64 / 19
    assert rates.gain_percent == pytest.approx(100 * 5 / 64)
    assert (rates.matching_rf_chains, rates.matching_saving_percent) == (2, 0)
