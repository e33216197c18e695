"""Detectors that are planned once and called many times."""

from __future__ import annotations

import warnings
from functools import partial
from typing import Any, Literal, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _convert as convert
from . import _native
from ._convert import Flags
from ._detector_config import DetectorConfig, detector_settings
from ._names import short_names
from ._system import System, frames_of, native

Received: TypeAlias = tuple[convert.Complexes, convert.Complexes, convert.Reals]

_COMPLEX = np.dtype(np.complex128)


class _Planned:
    def __init__(
        self, system: System, receive_antennas: int, detector: str | DetectorConfig, **options: Any
    ) -> None:
        self._system = convert.instance("system", system, System)
        self._rows = convert.count("receive_antennas", receive_antennas)
        self._detector, self._options = detector, options
        # The shapes of one frame of y and of h, and the same as the native module takes them.
        uses = tuple(size for _, size in system._signal_axes)
        channels = tuple(size for _, size in system._channel_axes)
        gains = self._rows, system.transmit_antennas
        self._shapes = (*uses, self._rows), (*channels, *gains)
        self._y = -1, system.channel_uses, self._rows
        self._h = -1, system.subcarriers, *gains

    def _received(self, y: ArrayLike, h: ArrayLike | None, variance: ArrayLike) -> Received:
        # Arrays that are right already skip the conversions, which cost more than a small frame.
        if (
            type(y) is np.ndarray
            and type(h) is np.ndarray
            and isinstance(variance, float)
            and y.dtype is h.dtype is _COMPLEX
            and (y.shape[1:], h.shape[1:]) == self._shapes
            and len(y) == len(h)
            and y.flags.aligned
            and h.flags.aligned
        ):
            return y.reshape(self._y), h.reshape(self._h), np.array([variance])
        return received(self._system, y, h, variance, self._rows)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._options), (self._system, self._rows, self._detector)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._system!r}, {self._rows}, {self._detector!r})"


class PlannedDetector(_Planned):
    """`detect` for one system and n_r, with its set-up done once.

    It gives the same bits, and is many times as quick for a few frames at a time. Threads that
    share one take turns.

    >>> import numpy as np, indexmod as im
    >>> system = im.System.gsim(4, 2, "4qam")
    >>> detector = im.PlannedDetector(system, 4)
    >>> detector(system.modulate([[0, 1, 0, 0, 1, 1]]), np.eye(4), 0.1).tolist()
    [[0, 1, 0, 0, 1, 1]]
    """

    @short_names
    def __init__(
        self, system: System, receive_antennas: int, detector: str | DetectorConfig = "ml"
    ) -> None:
        super().__init__(system, receive_antennas, detector)
        if isinstance(detector, DetectorConfig) and detector.clipping is not None:
            raise ValueError("`clipping` applies only to LLRs; see `detect_soft`")
        self._inner = _native.Detector(native(system), self._rows, detector_json(detector))

    @overload
    def __call__(
        self,
        y: ArrayLike,
        h: ArrayLike | None,
        noise_variance: ArrayLike,
        *,
        seed: convert.Seed | None = None,
        return_inexact: Literal[False] = False,
    ) -> convert.Bits: ...
    @overload
    def __call__(
        self,
        y: ArrayLike,
        h: ArrayLike | None,
        noise_variance: ArrayLike,
        *,
        seed: convert.Seed | None = None,
        return_inexact: Literal[True],
    ) -> tuple[convert.Bits, Flags]: ...
    def __call__(
        self,
        y: ArrayLike,
        h: ArrayLike | None,
        noise_variance: ArrayLike,
        *,
        seed: convert.Seed | None = None,
        return_inexact: bool = False,
    ) -> convert.Bits | tuple[convert.Bits, Flags]:
        """The bits of these frames. The arguments are those of `detect`."""
        frames = self._received(y, h, noise_variance)
        found = self._inner.detect(frames, 0 if seed is None else convert.seed(seed))
        return reported(found, return_inexact)


class PlannedSoftDetector(_Planned):
    """`detect_soft` for one system and n_r, with its set-up done once. See `PlannedDetector`."""

    @short_names
    def __init__(
        self,
        system: System,
        receive_antennas: int,
        detector: str | DetectorConfig = "ml",
        *,
        soft: str = "max-log",
        single_precision: bool = False,
    ) -> None:
        super().__init__(
            system, receive_antennas, detector, soft=soft, single_precision=single_precision
        )
        self._inner = _native.SoftDetector(
            native(system),
            self._rows,
            detector_json(detector),
            convert.text("soft", soft),
            convert.flag("single_precision", single_precision),
        )

    @overload
    def __call__(
        self,
        y: ArrayLike,
        h: ArrayLike | None,
        noise_variance: ArrayLike,
        *,
        priors: ArrayLike | None = None,
        return_inexact: Literal[False] = False,
    ) -> convert.Reals: ...
    @overload
    def __call__(
        self,
        y: ArrayLike,
        h: ArrayLike | None,
        noise_variance: ArrayLike,
        *,
        priors: ArrayLike | None = None,
        return_inexact: Literal[True],
    ) -> tuple[convert.Reals, Flags]: ...
    def __call__(
        self,
        y: ArrayLike,
        h: ArrayLike | None,
        noise_variance: ArrayLike,
        *,
        priors: ArrayLike | None = None,
        return_inexact: bool = False,
    ) -> convert.Reals | tuple[convert.Reals, Flags]:
        """The LLRs of these frames. The arguments are those of `detect_soft`."""
        frames = self._received(y, h, noise_variance)
        found = self._inner.detect(frames, convert.optional(convert.llrs, "priors", priors))
        return reported(found, return_inexact)


def reported(found: tuple[convert.T, Flags], returns: bool) -> convert.T | tuple[convert.T, Flags]:
    """A detector's result, with its inexact frames if it `returns` them, and else a warning."""
    if not returns:
        warn_inexact(int(np.count_nonzero(found[1])), len(found[1]), stacklevel=4)
    return found if returns else found[0]


def detector_json(detector: str | DetectorConfig) -> str:
    return convert.settings_json(detector_settings(detector))


def warn_inexact(inexact: int, frames: int, stacklevel: int = 3) -> None:
    if inexact:
        message = (
            f"{inexact} of {frames} frames ran out of the node budget, so their results may not be "
            "exact; raise DetectorConfig's node_budget"
        )
        warnings.warn(message, RuntimeWarning, stacklevel=stacklevel)


def received(
    system: System, y: ArrayLike, h: ArrayLike | None, variance: ArrayLike, rows: int | None = None
) -> Received:
    """The arguments of a detector as the native module takes them. `rows` is n_r, if known."""
    convert.instance("system", system, System)
    y = frames_of("y", y, system._signal_axes, ("n_r", rows))
    if h is None and system.is_differential:
        if len(y) == 0:
            raise ValueError("y has no block, but must start with the reference block")
        convert.check_finite("y", y)
        y, h = y[1:], y[:-1].swapaxes(1, 2)
    elif h is None:
        raise TypeError("h is None, but only a differential system does without it")
    axes = ("n_r", y.shape[-1]), ("n_t", system.transmit_antennas)
    h = frames_of("h", h, system._channel_axes, *axes, shared=True)
    if len(h) not in (1, len(y)):
        raise ValueError(f"h has {len(h)} frames, but must have 1 or, as y does, {len(y)}")
    return y, h, convert.for_frames("noise_variance", variance, len(y))
