"""Pilots, impairments, surfaces and selection, and a user's own stages and loop."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import indexmod as im

SM = im.System.sm(4, "qpsk")
OFDM = im.System.gsfim(2, 1, "qpsk", subcarriers=8, nf=2, k=1)


def errors(system, channel, snr_db=8, **options):
    return int(im.simulate(system, channel, snr_db, **{"frames": 3000} | options).bit_errors[0])


def rayleigh(frames, rng, columns=6):
    return rng.normal(scale=0.5**0.5, size=(frames, 2, 2 * columns)).view(complex)


def same(x):
    return x


def flips(frames, snr_db, rng):
    return rng.binomial(8, min(0.5, 0.5 * 10 ** (-snr_db / 10)), frames)


@pytest.mark.parametrize(
    ("channel", "keys"),
    [
        (im.Fading(4, nakagami_m=2), {"nakagami-m": 2}),
        (im.Fading(4, tx_spacing=0.2, rx_spacing=0.3), {"tx-spacing": 0.2, "rx-spacing": 0.3}),
        (im.Ris(4, 8, rician_k=1), {"channel": "ris", "ris-elements": 8, "rician-k": 1}),
        (im.RisHop(4, 2), {"channel": "ris-hop", "ris-elements": 2}),
        (im.ZeroForcing(4, 5), {"channel": "zero-forcing", "base-antennas": 5}),
        (
            im.Link(im.Fading(4), pilots=2, channel_estimator="ls", select_from=5, tx_evm=0.1),
            {"pilots": 2, "channel-estimator": "ls", "select-from": 5, "tx-evm": 0.1},
        ),
        (im.Link(np.ones((9, 4, 4)), iq_imbalance=(1, 5)), {"iq-imbalance": [1, 5]}),
    ],
)
def test_a_link_has_its_keys_and_pickles(channel, keys):
    curve = im.simulate(SM, channel, -10, frames=500)
    assert keys.items() <= curve.settings.items()
    copy = pickle.loads(pickle.dumps(channel))
    assert errors(SM, copy, -10, frames=500) == curve.bit_errors[0] > 0


def test_channels_are_sampled_as_they_are_simulated():
    h = im.Ris(4, 16).sample(SM, 4000, seed=1)
    aimed = h[:, range(4), range(4)]
    # Each is a sum of 16 Rayleigh amplitudes.
    error = math.sqrt(16 * (1 - math.pi / 4) / aimed.size)
    assert abs(aimed.mean() - 8 * math.sqrt(math.pi)) < 4 * error
    assert im.Fading(3, nakagami_m=2, taps=2).sample(OFDM, 5, seed=1).shape == (5, 8, 3, 2)
    assert im.Link(im.Fading(3), select_from=7).sample(SM, 5, seed=1).shape == (5, 3, 4)
    with pytest.raises(ValueError, match="`pilots`"):
        im.Link(im.Fading(3), pilots=1).sample(SM, 5, seed=1)
    with pytest.raises(TypeError, match="of type str"):
        im.Link("rayleigh")


def test_your_own_channel_takes_pilots_and_selection():
    curves = [
        im.simulate(SM, im.Link(channel, pilots=1, select_from=6), 8, frames=30_000)
        for channel in (rayleigh, im.Fading(2))
    ]
    deviations = [(curve.ber_high[0] - curve.ber_low[0]) / (2 * 1.96) for curve in curves]
    assert abs(curves[0].ber[0] - curves[1].ber[0]) < 4 * math.hypot(*deviations)


def test_rates_by_kind_of_bit_and_by_group():
    system = im.System.gsim(8, 2, "qpsk", groups=2)
    link = im.Link(im.Fading(4), group_gains_db=[0, -10])
    curve = im.simulate(system, link, [5, 10], frames=2000)
    assert curve.group_ber.mean(axis=1) == pytest.approx(curve.ber)
    assert all(curve.group_ber[:, 0] < curve.group_ber[:, 1])
    assert (curve.index_ber + curve.symbol_ber) / 2 == pytest.approx(curve.ber)
    for table in curve.to_pandas(), im.Results([curve]).to_pandas():
        assert list(table["group_1_ber"]) == list(curve.group_ber[:, 1])
    assert "before the channel's gain" in curve.plot().get_xlabel()
    assert im.simulate(im.System.ssk(2), im.Fading(1), 0, frames=16).symbol_ber.mask.all()


@pytest.mark.parametrize(
    ("system", "channel"), [(SM, im.Fading(2)), (OFDM, im.Fading(2, profile="independent"))]
)
def test_stages_that_do_what_is_built_in_change_no_count(system, channel):
    def propagate(x, h, noise):
        return im.apply(h, x) + noise, h

    stages = [im.Stage(place, same) for place in ("channel", "transmitter", "front_end")]
    stages += [im.Stage("propagation", propagate), im.Stage("estimator", lambda _, h: h)]
    link, wanted = im.Link(channel, stages=stages), errors(system, channel)
    assert errors(system, link) == wanted
    with ThreadPoolExecutor(2) as pool:
        assert errors(system, link, executor=pool) == wanted


def test_an_estimator_of_your_own_can_be_lmmse():
    def shrink(z, noise_variance):
        return z / (1 + noise_variance)

    system, stage = im.System.sm(4, "16qam"), im.Stage("estimator", shrink)
    own = im.Link(im.Fading(2), pilots=1, channel_estimator="ls", stages=[stage])
    assert errors(system, own) == errors(system, im.Link(im.Fading(2), pilots=1))


@pytest.mark.parametrize(
    ("fault", "kind", "words"),
    [
        (lambda y: 1 // 0, ZeroDivisionError, "by zero"),
        (lambda y: y * np.nan, ValueError, "front-end: fragile.*finite"),
        (lambda y: y[:, :1], ValueError, r"shape \(4096, 1\), but must have \(4096, 2\)"),
        (lambda y: y * 1e30, ValueError, "below 1e9"),
        (lambda y: None, TypeError, "front-end: fragile"),
    ],
)
def test_a_stage_that_fails_loses_nothing(fault, kind, words, tmp_path):
    calls = []

    def fragile(y):
        calls.append(len(y))
        return fault(y) if len(calls) == 3 else y

    link = im.Link(im.Fading(2), stages=[im.Stage("front-end", fragile, name="fragile")])
    options = {"frames": 20_000, "threads": 1, "out": tmp_path / "run.json"}
    with pytest.raises(kind, match=words):
        errors(SM, link, **options)
    assert im.last_curve().frames[0] == im.Results.read(options["out"])[0].frames[0] == 2 * 4096
    assert errors(SM, link, **options) == errors(SM, im.Fading(2), frames=20_000)


def test_a_stage_is_checked_and_told_from_another(tmp_path):
    for arguments, options, words in [
        (("amplifier", same), {}, "one of channel, transmitter"),
        (("channel", lambda h, snr: h), {}, "`snr`"),
        (("channel", lambda h, noise: h), {}, "no signal or noise"),
        (("channel", lambda h, gaussians: h), {}, "gaussians is 0"),
        (("channel", same), {"own_noise": 2}, "own_noise is 2"),
    ]:
        with pytest.raises(ValueError, match=words):
            im.Stage(*arguments, **options)
    links = [
        im.Link(im.Fading(2), stages=[im.Stage("front-end", same), im.Stage("front-end", own)])
        for own in (lambda y: y, lambda y: -y)
    ]
    first = im.simulate(SM, links[0], 8, frames=100)
    assert errors(SM, links[0], resume=first) == errors(SM, im.Fading(2))
    with pytest.raises(ValueError, match="perhaps not by this one"):
        errors(SM, links[1], resume=first)
    with pytest.raises(ValueError, match=r"Stage\(name\)"):
        errors(SM, links[0], out=tmp_path / "run.json")
    with pytest.raises(ValueError, match="memory"):
        greedy = im.Stage("channel", lambda h, gaussians: h, gaussians=10**15)
        errors(SM, im.Link(im.Fading(2), stages=[greedy]))


@pytest.mark.parametrize(("system", "taps"), [(SM, None), (OFDM, 2)])
def test_a_training_set_goes_through_the_link(system, taps):
    link = im.Link(im.Fading(2, taps=taps), stages=[im.Stage("front-end", np.negative)])
    data = im.training_set(system, link, np.tile([90, 0, 80], 20), seed=1)
    residual = abs(data.y + im.apply(data.h, system.modulate(data.bits))).reshape(60, -1)
    assert list(residual.max(axis=1) < 1e-3) == [True, False, True] * 20


def test_a_loop_gets_the_engine(tmp_path):
    loop = im.Loop(flips, 8, rate_bpcu=2, name="flips")
    loop.simulate([10, 20], frames=3001, out=tmp_path / "run.json")
    curve = loop.simulate([10, 20], frames=50_000, out=tmp_path / "run.json")
    wanted = np.array([0.05, 0.005])
    assert all(abs(curve.ber - wanted) < 4 * np.sqrt(wanted / curve.bits))
    assert (curve.name, curve.ebn0_db[0]) == ("flips", pytest.approx(10 - 10 * math.log10(2)))
    with ThreadPoolExecutor(2) as pool:
        pooled = loop.simulate([10, 20], frames=50_000, executor=pool)
    assert list(pooled.bit_errors) == list(curve.bit_errors)
    assert curve.plot().get_xlabel() == "SNR (dB)"
    needed = loop.required_snr(5e-3, margin_db=0.5)
    assert abs(needed.snr_db - 20) < 2 * needed.margin_db

    for result, words in [(0.5, "counts of errors"), (np.nan, "nan"), (9, "only 8 bits")]:
        with pytest.raises(ValueError, match=words):
            im.Loop(lambda frames, *_, value=result: np.full(frames, value), 8).simulate(0)
    with pytest.raises(ValueError, match="`detector` and `Loop`"):
        loop.simulate(0, detector="zf")
