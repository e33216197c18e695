"""A program written against release 7e11ceb. Never edit it: if it fails, the product is at fault.

It passes every argument by its keyword, and holds the package to theory and its own consistency. It
pins no simulated count and no wording, which a later release may correct.
"""

import dataclasses
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

import indexmod as im

GSIM = im.System.gsim(transmit_antennas=4, rf_chains=2, alphabet="4qam")
GSFIM = im.System.gsfim(3, 2, "bpsk", subcarriers=4, sub_block_subcarriers=2, sub_block_active=3)
BPSK = im.System.gsim(1, 1, "bpsk")
FLAT = im.Fading(receive_antennas=2)
RAYLEIGH_BPSK_AT_10_DB = (1 - np.sqrt(10 / 11)) / 2
COLUMNS = """snr_db ber ber_low ber_high frames bits bit_errors frame_errors index_bit_errors stop
    ebn0_db fer inexact_frames seconds""".split()


def simulate(**options):
    return im.simulate(GSIM, FLAT, [0, 10], **{"frames": 2000, "progress": False} | options)


def counts(curve):
    return curve.frames.tolist(), curve.bit_errors.tolist(), curve.frame_errors.tolist()


def random_bits(system):
    return np.random.default_rng(1).integers(2, size=(20, system.bits_per_frame))


def test_names():
    names = """Awgn Curve DetectorConfig Fading GsfimRates GsimRates Information Ofdm Optimum
        PaprDistribution PatternSet Progress Rate Results System add_noise apply convolve detect
        detect_soft frequency_response last_curve mutual_information noise_variance papr simulate
        union_bound"""
    assert set(names.split()) <= set(im.__all__) & set(dir(im))
    assert isinstance(im.__version__, str)


def test_patterns(tmp_path):
    default = im.PatternSet.lexicographic(positions=4, active=2)
    assert list(default) == [(0, 1), (0, 2), (0, 3), (1, 2)]
    assert (default.positions, default.active, default.index_bits, default.count) == (4, 2, 2, 4)
    assert (default.min_distance, default.imbalance) == (2, 2.0)
    assert default[-1] == (1, 2) and (2, 0) in default and (2, 3) not in default
    assert im.PatternSet.lexicographic(8, 4, count=8).count == 8
    assert im.PatternSet.optimized(positions=4, active=2, count=2).min_distance == 4

    (tmp_path / "halves.txt").write_text("0 1\n2 3\n")
    read = im.PatternSet.read(path=tmp_path / "halves.txt", positions=4, active=2)
    assert {read} == {im.PatternSet.explicit(positions=4, patterns=[[0, 1], [2, 3]])}


def test_gsim():
    signal = GSIM.modulate(bits=[[0, 1, 0, 0, 1, 1]])
    assert_allclose(signal, [[0.5 + 0.5j, 0, -0.5 - 0.5j, 0]], atol=1e-6)
    assert GSIM.demodulate(signal=signal).tolist() == [[0, 1, 0, 0, 1, 1]]
    assert (GSIM.transmit_antennas, GSIM.rf_chains, GSIM.subcarriers) == (4, 2, 1)
    assert GSIM.sub_block_subcarriers is GSIM.sub_block_active is GSIM.frequency_patterns is None
    assert (GSIM.alphabet, GSIM.symbol_scale) == ("4qam", approx(0.5**0.5))
    assert GSIM.is_index_bit.tolist() == [True, True, False, False, False, False]
    assert GSIM.rate().bpcu == GSIM.bits_per_frame == 6

    own = im.System.gsim(4, 2, [2j, -2j], antenna_patterns=[[0, 1], [2, 3]])
    assert (own.alphabet, own.antenna_patterns[1]) == ("custom", (2, 3))
    assert_allclose(own.points, [1j, -1j])


def test_gsfim():
    system = im.System.gsfim(
        transmit_antennas=3,
        rf_chains=2,
        alphabet="bpsk",
        subcarriers=4,
        sub_block_subcarriers=2,
        sub_block_active=3,
        antenna_patterns=[[0, 1], [1, 2]],
        frequency_patterns=im.PatternSet.lexicographic(4, 3, 2),
        interleave=True,
    )
    assert (system.subcarriers, system.sub_block_subcarriers, system.sub_block_active) == (4, 2, 3)
    assert system.is_interleaved and system.frequency_patterns.count == 2
    assert system.rate(prefix=1) == im.Rate(
        bpcu=approx(1.8),
        antenna_bpcu=approx(0.2),
        frequency_bpcu=approx(0.4),
        symbol_bpcu=approx(1.2),
        bits_per_frame=9,
        antenna_bits=1,
        frequency_bits=2,
        symbol_bits=6,
        channel_uses=5,
    )
    bits = random_bits(system)
    assert_array_equal(system.demodulate(system.modulate(bits)), bits)


def test_gsim_rates():
    rates = im.GsimRates(transmit_antennas=32, alphabet="4qam")
    assert rates.optimum == im.Optimum(active=24, rate=rates.rate(rf_chains=24))
    assert (rates.rates()[23], rates.multiplexing_rate.bpcu) == (71, 64)
    assert rates.matching_rf_chains == 18 and rates.beats_multiplexing
    assert rates.gain_percent == approx(700 / 64)
    assert (rates.optimum_saving_percent, rates.matching_saving_percent) == approx((25, 43.75))
    for low, high in rates.rate_bounds(rf_chains=24), rates.max_rate_bounds:
        assert low <= 71 <= high
    assert rates.stirling_bounds(rf_chains=24)[1] > 71


def test_gsfim_rates():
    rates = im.GsfimRates(
        transmit_antennas=3,
        rf_chains=2,
        alphabet=4,
        subcarriers=8,
        sub_block_subcarriers=4,
        prefix=3,
    )
    assert rates.optimum.rate == rates.rate(sub_block_active=7)
    assert (rates.rates()[6], rates.mimo_ofdm_rate.bpcu) == approx((35 / 11, 32 / 11))
    assert rates.gain_percent == approx(300 / 32)
    assert (rates.matching_rf_chains, rates.matching_saving_percent) == (2, 0)


def test_channels_and_noise_have_their_power():
    fading = im.Fading(
        2,
        rician_k=1,
        transmit_correlation=0.5,
        receive_correlation=[[1, 0.3j], [-0.3j, 1]],
        csi_error=0.2,
        taps=2,
        decay_db=3,
        prefix=3,
    )
    taps, estimate = fading.sample_with_estimate(system=GSFIM, frames=4000, seed=1)
    assert taps.shape == (4000, 2, 2, 3) and fading.prefix_length(system=GSFIM) == 3
    assert 2 * np.mean(abs(taps) ** 2) == approx(1, abs=0.04)
    assert 2 * np.mean(abs(taps - estimate) ** 2) == approx(0.1, abs=0.005)
    assert dataclasses.replace(fading, rician_k=2).rician_k == 2

    assert not im.Fading(2, tap_powers=[1, 0, 1]).sample(GSFIM, 5, seed=1)[:, 1].any()
    tdl = im.Fading(2, profile="tdl-a", delay_spread=1e-6, subcarrier_spacing=30e3)
    assert tdl.sample(system=GSFIM, frames=5, seed=np.random.default_rng(1)).shape[2:] == (2, 3)
    awgn = im.Awgn(receive_antennas=3, prefix=1)
    assert_allclose(awgn.sample(GSFIM, 1, seed=0)[0, 0], np.sqrt(3) * np.eye(3), atol=1e-6)

    assert_allclose(im.noise_variance(snr_db=[0, 20]), [1, 0.01])
    noise = im.add_noise(signal=np.zeros(20_000), noise_variance=0.5, seed=1)
    assert np.mean(abs(noise) ** 2) == approx(0.5, abs=0.02)


def test_a_frame_crosses_an_ofdm_link():
    bits = random_bits(GSFIM)
    x = GSFIM.modulate(bits)
    taps = im.Fading(4, taps=2).sample(GSFIM, len(bits), seed=2)
    ofdm = im.Ofdm(subcarriers=4, prefix=1)
    assert (ofdm.subcarriers, ofdm.prefix) == (4, 1)
    y = ofdm.demodulate(samples=im.convolve(taps=taps, x=ofdm.modulate(symbols=x)))
    h = im.frequency_response(taps=taps, subcarriers=4)
    assert_allclose(y, im.apply(h=h, x=x), atol=1e-5)
    assert_array_equal(im.detect(GSFIM, y, h, 1e-3), bits)


@pytest.mark.parametrize(
    "detector",
    [
        *"ml exhaustive enumeration tree-search gibbs mmse zf ep".split(),
        im.DetectorConfig(method="tree-search", node_budget=1000),
        im.DetectorConfig("ep", ep_iterations=10, ep_damping=0.5, ep_local_search=True),
        im.DetectorConfig(
            "gibbs",
            gibbs_mixing=0.25,
            gibbs_min_stall=20,
            gibbs_stall_scale=40,
            gibbs_restart_scale=2,
            gibbs_max_iterations=500,
            gibbs_max_restarts=30,
        ),
    ],
)
def test_detectors_decide_clean_frames(detector):
    bits = random_bits(GSIM)
    h = im.Fading(8).sample(GSIM, len(bits), seed=3)
    frames = {"y": im.apply(h, GSIM.modulate(bits)), "h": h, "noise_variance": 1e-3}
    found, inexact = im.detect(
        system=GSIM, **frames, detector=detector, seed=1, return_inexact=True
    )
    assert_array_equal(found, bits)
    assert inexact.tolist() == [False] * len(bits)


@pytest.mark.parametrize("soft", ["max-log", "log-map"])
def test_llrs_have_their_sign_and_scale(soft):
    frames = {"y": [[0.5], [-1 + 1j]], "h": [[1]], "noise_variance": 0.5}
    llrs, inexact = im.detect_soft(
        system=BPSK, **frames, detector="ml", soft=soft, return_inexact=True
    )
    assert_allclose(llrs, [[4], [-8]], atol=1e-4)
    assert_array_equal(im.detect_soft(BPSK, **frames, soft=soft), llrs)
    assert not inexact.any()


def test_analyses():
    bound = im.union_bound(system=BPSK, channel=im.Fading(1), snr_db=[10])
    assert_allclose(bound, [RAYLEIGH_BPSK_AT_10_DB], rtol=1e-6)

    information = im.mutual_information(
        system=GSIM, channel=im.Fading(4), snr_db=[40], frames=100, seed=1
    )
    assert isinstance(information, im.Information) and information.frames == 100
    assert (information.bpcu[0], information.standard_error[0]) == approx((6, 0), abs=0.01)

    peaks = im.papr(system=GSIM, oversampling=4, frames=100, burst=16, seed=1)
    assert isinstance(peaks, im.PaprDistribution) and peaks.samples == 200
    assert 1 < peaks.mean_db < peaks.max_db
    assert peaks.ccdf(threshold_db=peaks.threshold_db(probability=0.1)) <= 0.1


def test_a_curve_meets_theory_and_describes_itself():
    curve = im.simulate(
        system=BPSK, channel=im.Fading(1), snr_db="10", frames=5e4, seed=1, label="mine", threads=2
    )
    assert isinstance(curve, im.Curve) and len(curve) == 1 and not curve.is_interrupted
    # Five standard errors.
    assert curve.ber[0] == approx(RAYLEIGH_BPSK_AT_10_DB, abs=0.0034)
    assert curve.ber_low[0] < curve.ber[0] == curve.fer[0] < curve.ber_high[0]
    assert (curve.name, curve.rate_bpcu, curve.system) == ("mine", 1, BPSK)
    assert curve.settings.items() >= {"nt": 1, "nr": 1, "seed": 1, "frames": 50_000}.items()
    assert isinstance(curve.description, str)
    table = curve.to_pandas()
    for column in COLUMNS:
        assert table[column].tolist() == getattr(curve, column).tolist()


def test_points_stop_by_their_rules():
    reports = []
    stop = {"min_errors": 50, "max_frames": 2e4, "max_time": 600, "min_ber": 1e-2}
    curve = im.simulate(GSIM, FLAT, ebn0_db=[0, 60, 70], **stop, progress=reports.append)
    assert curve.stop.tolist() == ["min-errors", "max-frames"]
    assert_allclose(curve.snr_db - curve.ebn0_db, 10 * np.log10(6), atol=1e-6)

    first = next(report for report in reports if report.is_finished)
    assert isinstance(first, im.Progress) and (first.index, first.points) == (0, 3)
    assert first.frames_per_second > 0 and first.time_left == 0
    for name in "snr_db frames frame_errors ber ber_low ber_high".split():
        assert getattr(first, name) == getattr(curve, name)[0]


def test_every_way_to_run_counts_alike(tmp_path):
    wanted = counts(simulate())
    assert counts(im.last_curve()) == wanted
    assert counts(simulate(resume=simulate(frames=500))) == wanted
    simulate(frames=500, out=tmp_path / "run.json")
    assert counts(simulate(out=str(tmp_path / "run.json"))) == wanted
    with ThreadPoolExecutor(2) as pool:
        assert counts(simulate(executor=pool, workers=2, task_duration=0.01)) == wanted
    local = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(processes=False, n_workers=1, **local) as client:
        assert counts(simulate(executor=client)) == wanted

    parts = [im.Results([simulate(shard=(index, 2))]) for index in range(2)]
    assert counts(im.Results.merge(parts=parts)[0]) == wanted
    assert len(im.Results.merge(parts[:1]).missing) == 1


def test_a_users_detector(tmp_path):
    def mine(y, h, noise_variance):
        assert (y.shape[1:], h.shape[1:]) == ((2,), (2, 4))
        return im.detect(GSIM, y, h, noise_variance)

    wanted = counts(simulate())
    assert counts(simulate(detector=mine)) == wanted
    named = {"detector": mine, "detector_name": "mine"}
    start = simulate(**named, frames=500, out=tmp_path / "mine.json")
    assert counts(simulate(**named, resume=start)) == wanted

    with pytest.raises(ZeroDivisionError):
        simulate(detector=lambda y, h, variance: mine(y, h, variance) if variance > 0.5 else 1 / 0)
    assert im.last_curve().is_interrupted and im.last_curve().frames.tolist() == [2000]


def test_results(tmp_path):
    curves = [simulate(label="ml"), simulate(label="mmse", detector="mmse")]
    im.Results(curves=curves, title="Two").write(path=tmp_path / "two.json")
    results = im.Results.read(path=tmp_path / "two.json")
    assert (results.title, len(results), len(results[1:]), results.missing) == ("Two", 2, 1, [])
    assert [counts(curve) for curve in results] == [counts(curve) for curve in curves]
    assert results.to_pandas()["curve"].tolist() == ["ml", "ml", "mmse", "mmse"]
    curves[0].write(path=tmp_path / "one.json")
    assert im.Results.read(tmp_path / "one.json")[0].name == "ml"

    ax = results.plot(ax=Figure().subplots(), bound=False, linewidth=2)
    assert (ax.get_title(), ax.get_legend_handles_labels()[1]) == ("Two", ["ml", "mmse"])
    ax = curves[0].plot(ax=Figure().subplots(), bound=True, color="red")
    assert ax.get_yscale() == "log" and ax.lines[-1].get_color() == "red"
    assert_array_equal(ax.containers[0].lines[0].get_ydata(), curves[0].ber)


def test_values_pickle():
    def copy(value):
        return pickle.loads(pickle.dumps(value))

    for value in GSFIM, GSIM.antenna_patterns, GSIM.rate(), im.DetectorConfig("gibbs"):
        assert copy(value) == value
    assert (copy(FLAT).receive_antennas, copy(im.Ofdm(4, 1)).prefix) == (2, 1)
    curve = simulate()
    assert counts(copy(curve)) == counts(copy(im.Results([curve]))[0]) == counts(curve)


def test_exceptions(tmp_path):
    for kind, call in [
        (ValueError, lambda: im.System.gsim(2, 3, "bpsk")),
        (ValueError, lambda: simulate(min_errors=1)),
        (ValueError, lambda: simulate(detector="psychic")),
        (ValueError, lambda: simulate(seed=2, resume=simulate())),
        (ValueError, lambda: GSIM.modulate([[0, 1]])),
        (TypeError, lambda: im.simulate(GSIM, 2, 0)),
        (IndexError, lambda: GSIM.antenna_patterns[4]),
        (FileNotFoundError, lambda: im.Results.read(tmp_path / "absent.json")),
    ]:
        with pytest.raises(kind):
            call()
