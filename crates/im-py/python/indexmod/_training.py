"""Labelled frames, for a detector that learns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _convert as convert
from . import _native, _snrs
from ._channel import Pair, as_model
from ._link import Link
from ._names import short_names
from ._parts import AnyChannel, OwnChannel
from ._signal import add_noise, apply, frequency_response, noise_variance
from ._simulate import own_parts, set_up
from ._snrs import Decibels
from ._system import System, native


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """Frames in the shapes of `detect`, which takes `y`, `h` and `noise_variance` as they are.

    bits: what was sent, of shape (frames, bits per frame).
    h: what the receiver knows: H, or its estimate. A differential receiver has the
        block before instead, transposed.
    snr_db, noise_variance: those of each frame, of shape (frames,).
    """

    bits: convert.Bits
    h: convert.Complexes
    y: convert.Complexes
    snr_db: convert.Reals
    noise_variance: convert.Reals


@short_names
def training_set(
    system: System,
    channel: AnyChannel,
    snr_db: Decibels | None = None,
    *,
    ebn0_db: Decibels | None = None,
    frames: float | None = None,
    seed: convert.Seed,
) -> TrainingSet:
    """Random bits, sent through `channel` as `simulate` sends them.

    `snr_db` or `ebn0_db` has a value for each frame, or is one number for all `frames`. The frames
    are not those of `simulate` with the same seed, so a detector is never tested on what it was
    trained on.

    >>> from indexmod import Fading
    >>> data = training_set(System.gsim(4, 2, "4qam"), Fading(2), np.linspace(0, 20, 50), seed=1)
    >>> data.bits.shape, data.h.shape, data.y.shape
    ((50, 6), (50, 2, 4), (50, 2))
    """
    native(system)
    snr_db = _snrs.snrs(
        snr_db, ebn0_db, lambda: set_up(system, channel, *own_parts(system, channel, "ml", None))
    )
    if frames is not None and snr_db.shape == (1,):
        snr_db = snr_db[0]
    if frames is None and np.ndim(snr_db) == 0:
        raise ValueError("one `snr_db` needs `frames`; or give an SNR for each frame")
    count = np.shape(snr_db)[0] if frames is None else convert.count("frames", frames)
    snrs = convert.for_frames("snr_db", snr_db, count)
    levels, places = np.unique(snrs, return_inverse=True)
    variances = np.broadcast_to(noise_variance(levels)[places], count).copy()
    rng = np.random.default_rng(convert.seed(seed))

    if isinstance(channel, Link):
        bits, known, y = _through_link(system, channel, levels, np.broadcast_to(places, count), rng)
        return TrainingSet(bits, known, y, np.broadcast_to(snrs, count).copy(), variances)

    h, known = _channels(system, channel, count, convert.seed(rng))
    bits = rng.integers(2, size=(count, system.bits_per_frame), dtype=np.uint8)
    is_word = system._signal_axes != system._channel_axes
    y = apply(h[:, np.newaxis] if is_word else h, system.modulate(bits))
    if system.is_differential:
        known = add_noise(h, variances, seed=rng)
    y = add_noise(y, variances, seed=rng)
    return TrainingSet(bits, known, y, np.broadcast_to(snrs, count).copy(), variances)


def _through_link(
    system: System, link: Link, levels: convert.Reals, places: Any, rng: np.random.Generator
) -> tuple[convert.Bits, convert.Complexes, convert.Complexes]:
    """The bits, the known H and y of a frame for each of `places` among the SNR `levels`."""
    parts, settings = own_parts(system, link, "ml", None)
    setup = set_up(system, link, parts, settings | {"detector": None})
    runs = list(
        zip(levels.tolist(), np.bincount(places, minlength=len(levels)).tolist(), strict=True)
    )
    bits, h, y = _native.sample_frames(setup, parts, runs, convert.seed(rng))
    order = np.argsort(np.argsort(places, kind="stable"))
    h, y = h if system._is_ofdm else h[:, 0], y if system._signal_axes else y[:, 0]
    return bits[order], h[order], y[order]


def _channels(system: System, channel: AnyChannel, frames: int, seed: int) -> Pair:
    own = OwnChannel.of(channel, system)
    if own is None:
        return as_model(channel).sample_response(system, frames, seed=seed)

    def response(taps: convert.Complexes) -> convert.Complexes:
        if not system._is_ofdm:
            return taps[:, 0]
        has_taps = own.gives_taps or taps.shape[1] == 1
        return frequency_response(taps, system.subcarriers) if has_taps else taps

    taps, estimate = own(frames, seed)
    h = response(taps)
    return h, h if estimate is taps else response(estimate)
