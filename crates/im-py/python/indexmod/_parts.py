"""A user's own parts of a link, as the native module calls them. They pickle if those do."""

from __future__ import annotations

import functools
import hashlib
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _convert as convert
from ._channel import Measured, Model, Pair
from ._code import OwnCode
from ._detector_config import DetectorConfig
from ._link import AnyChannel as AnyChannel
from ._link import ChannelFunction, Link
from ._stage import OwnStages
from ._system import System, frames_of

Detector: TypeAlias = Callable[[convert.Complexes, convert.Complexes, float], ArrayLike]
LoopFunction: TypeAlias = Callable[[int, float, np.random.Generator], ArrayLike]

# The frames of the one call that finds a channel's sizes. No array is likely to have such an axis
# by chance, so a channel that does not put the frames first is noticed.
_PROBE_FRAMES = 19


@dataclass(frozen=True)
class SoftDetector:
    """Marks your `function(y, h, noise_variance)` as one that returns LLRs, as a code needs.

    For `outer_iterations` above 1 it must have a parameter called `priors`. That is None in the
    first pass and later LLRs of shape (frames, bits per frame), and it must then return extrinsic
    LLRs. What it says of a frame must not depend on the other frames.
    """

    function: Callable[..., ArrayLike]

    def __post_init__(self) -> None:
        if not callable(self.function):
            kind = type(self.function).__name__
            raise TypeError(f"function is of type {kind}, but must be callable")


AnyDetector: TypeAlias = str | DetectorConfig | Detector | SoftDetector


class OwnDetector:
    """Takes y and H with an axis of channel uses, and shows them as `detect` takes them."""

    def __init__(self, detector: Detector | SoftDetector, system: System) -> None:
        self.is_soft = isinstance(detector, SoftDetector)
        self.function: Callable[..., ArrayLike] = (
            detector.function if isinstance(detector, SoftDetector) else detector
        )
        self._takes_priors = self.is_soft and _has_priors(self.function)
        self._has_uses, self._is_ofdm = bool(system._signal_axes), system._is_ofdm
        # The native variance counts the noise of both blocks.
        self._share = 0.5 if system.is_differential else 1.0

    def __call__(
        self,
        y: convert.Complexes,
        h: convert.Complexes,
        variance: float,
        priors: convert.Reals | None,
    ) -> convert.Bits | convert.Reals:
        if priors is not None and not self._takes_priors:
            raise ValueError("this detector has no parameter `priors`, so it cannot take feedback")
        y, h = y if self._has_uses else y[:, 0], h if self._is_ofdm else h[:, 0]
        given = {"priors": priors} if self._takes_priors else {}
        name, found = "the detector's result", self.function(y, h, variance * self._share, **given)
        return convert.llrs(name, found) if self.is_soft else convert.bits(name, found)


def _has_priors(function: Callable[..., Any]) -> bool:
    """Only a parameter of that name counts, since `**kwargs` would swallow them unnoticed."""
    try:
        return "priors" in inspect.signature(function).parameters
    except ValueError:
        return False


@dataclass(frozen=True)
class OwnChannel:
    """Gives the taps and their estimate, each of shape (frames, L or N or 1, n_r, n_t)."""

    source: Model | ChannelFunction
    system: System
    # n_t, or the antennas to select from.
    columns: int

    @staticmethod
    def of(channel: object, system: System) -> OwnChannel | None:
        """None for a channel that is built in."""
        columns = system.transmit_antennas
        if isinstance(channel, Link):
            columns = channel._own_settings()["select-from"] or columns
            channel = channel.channel
        if isinstance(channel, Model):
            return OwnChannel(channel, system, columns) if channel._own_samplers() else None
        if callable(channel) and not isinstance(channel, type | OwnLoop):
            return OwnChannel(channel, system, columns)
        return None

    @property
    def function(self) -> Callable[..., Any]:
        """The user's code."""
        source = self.source
        function: Callable[..., Any] = (
            getattr(type(source), source._own_samplers()[0])
            if isinstance(source, Model)
            else source
        )
        return function

    @functools.cached_property
    def gives_taps(self) -> bool:
        """Whether it draws impulse responses, and not H on each subcarrier."""
        source = self.source
        if not isinstance(source, Model) or "sample_response" in source._own_samplers():
            return False
        # The N taps that stand for independent subcarriers would need a prefix.
        is_independent = str(source._settings().get("profile")).strip().lower() == "independent"
        return self.system._is_ofdm and not (
            is_independent or source._is_per_subcarrier(self.system)
        )

    def settings(self) -> dict[str, Any]:
        """The sizes of what it draws, and the prefix."""
        _, length, rows, _ = self(_PROBE_FRAMES, 0)[0].shape
        if not self.system._is_ofdm:
            return {"nr": rows}
        taps = length if self.gives_taps or length == 1 else None
        prefix = None
        if isinstance(self.source, Model):
            given = self.source._settings()
            has_profile = any(given.get(key) for key in ("taps", "profile", "tap-powers"))
            prefix = given.get("prefix")
            if prefix is None and has_profile:
                prefix = max(self.source.prefix_length(self.system), (taps or 1) - 1)
        return {"nr": rows, "taps": taps, "prefix": prefix}

    def model_name(self) -> str | None:
        """A subclass with all its values. A function has no name that says so much."""
        if not isinstance(self.source, Model):
            return None
        source = self.source
        values = (source.__getstate__() if isinstance(source, Measured) else vars(source)).items()
        given = ", ".join(f"{key}={_shown(value)}" for key, value in values if value is not None)
        return f"{type(self.source).__name__}({given})"

    def __call__(self, frames: int, seed: int) -> Pair:
        drawn: Any
        if not isinstance(self.source, Model):
            drawn = self.source(frames, np.random.default_rng(seed))
        elif self.gives_taps:
            drawn = self.source.sample_with_estimate(self.system, frames, seed=seed)
        else:
            drawn = self.source.sample_response(self.system, frames, seed=seed)
        if not isinstance(drawn, tuple):
            return (self._checked(drawn, frames),) * 2
        if len(drawn) != 2 or np.shape(drawn[0]) != np.shape(drawn[1]):
            shapes = ", ".join(str(np.shape(part)) for part in drawn[:3])
            wanted = "H, or a pair of H and its estimate in one shape"
            raise ValueError(f"the channel gave a tuple of shapes {shapes}, but must give {wanted}")
        return self._checked(drawn[0], frames), self._checked(drawn[1], frames)

    def _checked(self, value: ArrayLike, frames: int) -> convert.Complexes:
        name, system = "the channel's result", self.system
        uses = () if np.ndim(value) == 3 else system._channel_axes
        if uses and self.gives_taps:
            uses = (("L", None),)
        gains = frames_of(name, value, uses, ("n_r", None), ("n_t", self.columns))
        if len(gains) != frames:
            wanted = f"the {frames} frames asked for on its first axis"
            raise ValueError(f"{name} has shape {np.shape(value)}, but must have {wanted}")
        convert.check_finite(name, gains)
        return gains


@dataclass(frozen=True)
class OwnLoop:
    """Gives the bit errors of each frame."""

    function: LoopFunction
    bits: int
    rate: float | None
    name: str | None

    def settings(self) -> dict[str, Any]:
        if not callable(self.function):
            kind = type(self.function).__name__
            raise TypeError(f"function is of type {kind}, but must be callable")
        rate = convert.optional(convert.number, "rate_bpcu", self.rate)
        return {"loop-bits": convert.count("bits_per_frame", self.bits), "loop-rate": rate}

    def __call__(self, frames: int, snr_db: float, seed: int) -> list[int]:
        name = "the loop's result"
        found = np.asarray(self.function(frames, snr_db, np.random.default_rng(seed)))
        errors = convert.reals(
            name, found.view(np.uint8) if found.dtype == bool else found, "frames"
        )
        if (is_wrong := ~((errors >= 0) & (errors < 2**53) & (errors == np.floor(errors)))).any():
            raise ValueError(f"{name} holds {errors[is_wrong][0]}, but must be counts of errors")
        counts: list[int] = errors.astype(np.int64).tolist()
        return counts


Part: TypeAlias = OwnDetector | OwnChannel | OwnCode | OwnStages | OwnLoop


class Parts(NamedTuple):
    detector: OwnDetector | None
    soft_detector: OwnDetector | None
    channel: OwnChannel | None
    code: OwnCode | None
    stages: OwnStages
    loop: OwnLoop | None

    def by_role(self) -> dict[str, Part | None]:
        detector, stages = self.detector or self.soft_detector, self.stages or None
        roles: dict[str, Part | None] = {"detector": detector, "channel": self.channel}
        return roles | {"code": self.code, "stages": stages, "loop": self.loop}

    def given_names(self) -> dict[str, str | None]:
        """The names that the stages and the loop carry. The stages have one only if each has."""
        names = [own.stage.name for own in self.stages]
        of_stages = str(names) if names and None not in names else None
        return {"stages": of_stages, "loop": self.loop.name if self.loop else None}

    @property
    def is_callers(self) -> bool:
        """Whether a part runs on the calling thread unless threads are asked for."""
        return bool(self.detector or self.soft_detector or self.code or self.loop)


def _shown(value: object) -> str:
    if not isinstance(value, np.ndarray):
        return repr(value)
    return f"array {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()[:16]}"
