"""Python's arguments against the library's table of keys, and sweeps of every kind of key."""

import inspect
import re

import numpy as np
import pytest

import indexmod as im
from indexmod import _native

TAKERS = [
    *(im.System.gsim, im.System.gsfim, im.System.from_codebook, im.PatternSet.explicit),
    *(im.Fading, im.Measured, im.Ris, im.ZeroForcing, im.Link, im.DetectorConfig),
    *(im.Ldpc.nr, im.Ldpc.from_file, im.Convolutional),
    *(im.simulate, im.required_snr, im.design),
]
# The keys that are an object or a part of one in Python, each with what takes it and as what.
ELSEWHERE = {
    "scheme": (im.System.sm, "transmit_antennas"),
    "constellation": (im.System.gsim, "alphabet"),
    "idle-constellation": (im.System.gsim, "dual_mode"),
    "multi-mode": (im.System.mm_ofdm_im, "interleave"),
    "modes": (im.System.mm_ofdm_im, "alphabet"),
    "pattern-count": (im.PatternSet.lexicographic, "count"),
    "frequency-pattern-count": (im.PatternSet.lexicographic, "count"),
    "design": (im.PatternSet.optimized, "count"),
    "frequency-design": (im.PatternSet.optimized, "count"),
    "decoder-iterations": (im.Ldpc.nr, "iterations"),
}
# What the annotation of each simple form must allow. A count may be written 1e6.
TYPES = {"Count": "int|float|Seed", "Switch": "bool", "Boolean": "bool"}
TYPES |= dict.fromkeys(["Number", "Decibels", "Share", "Seconds", "Duration", "Hertz"], "float")
SM = im.System.sm(2, "qpsk")


@pytest.mark.parametrize(("key", "argument", "form"), _native.keys())
def test_every_key_is_an_argument(key, argument, form):
    taker, argument = ELSEWHERE.get(key, (None, argument))
    signatures = [inspect.signature(own).parameters for own in ([taker] if taker else TAKERS)]
    found = [parameters[argument] for parameters in signatures if argument in parameters]
    assert found
    assert all(re.search(TYPES.get(form, "."), own.annotation) for own in found)


@pytest.mark.parametrize("taker", [im.Fading, im.Link, im.DetectorConfig, im.simulate])
def test_the_docstring_has_every_key(taker):
    arguments = {argument for _, argument, _ in _native.keys()}
    words = set(re.findall(r"\w+", taker.__doc__))
    assert arguments & set(inspect.signature(taker).parameters) <= words


def test_lists_switches_and_files_are_swept(tmp_path):
    def errors(system, channel, **options):
        found = im.simulate(system, channel, 3, frames=300, **options)
        return [curve.bit_errors[0] for curve in (found if options else [found])]

    angles = [(0, 0), (30, -10)]
    alone = [errors(SM, im.Fading(2, rician_k=3, los_angles=pair))[0] for pair in angles]
    assert errors(SM, im.Fading(2, rician_k=3), sweep={"los_angles": angles}) == alone

    alone = errors(SM, im.Fading(2)) + errors(im.System.qsm(2, "qpsk"), im.Fading(2))
    assert errors(SM, im.Fading(2), sweep={"quadrature": [False, True]}) == alone

    path = tmp_path / "points.txt"
    path.write_text("1,0\n0,1\n")
    alone = errors(im.System.sm(2, [1, 1j]), im.Fading(2))
    assert errors(SM, im.Fading(2), sweep={"constellation": [path]}) == alone


def test_designs_and_exit_charts_are_swept():
    charts = im.exit_chart(SM, im.Fading(1), 3, frames=200, sweep={"nr": [1, 2]})
    assert list(charts) == ["nr=1", "nr=2"]
    alone = im.exit_chart(SM, im.Fading(2), 3, frames=200)
    assert np.array_equal(charts["nr=2"].detector, alone.detector)

    options = {"max_nt": 2, "margin": 1}
    rankings = im.design(2, im.Fading(1), 0.05, sweep={"nr": [1, 2]}, **options)
    assert list(rankings) == ["nr=1", "nr=2"]
    assert repr(rankings["nr=2"]) == repr(im.design(2, im.Fading(2), 0.05, **options))
