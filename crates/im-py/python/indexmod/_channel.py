"""Channel models."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _convert as convert
from . import _native
from ._system import System, native


@dataclass(frozen=True, eq=False, repr=False)
class Channel:
    """What `Fading` and `Awgn` share."""

    receive_antennas: int

    def __post_init__(self) -> None:
        self._settings()

    def _settings(self) -> dict[str, Any]:
        return {"nr": convert.count("receive_antennas", self.receive_antennas)}

    def prefix_length(self, system: System) -> int:
        """The cyclic prefix in samples with which `system` is simulated. 0 for GSIM."""
        return native(system).prefix(channel_json(self))

    def sample(self, system: System, frames: int, *, seed: convert.Seed) -> convert.Complexes:
        """Draws an independent channel for each frame of `system`.

        GSIM gets H, of shape (frames, n_r, n_t). GSFIM gets taps of shape (frames, L, n_r, n_t),
        for `convolve` and `frequency_response`. Each antenna pair has a mean power of 1. A path
        between two samples moves to the nearer; `sample_response` keeps its delay.

        `seed` is an integer, or a NumPy generator from which one is drawn.
        """
        return self._draw(system, frames, seed)[0]

    def sample_with_estimate(
        self, system: System, frames: int, *, seed: convert.Seed
    ) -> tuple[convert.Complexes, convert.Complexes]:
        """What `sample` gives, and the receiver's estimate of it, which differs by `csi_error`."""
        taps, estimate = self._draw(system, frames, seed)
        return taps, taps.copy() if estimate is None else estimate

    def sample_response(
        self, system: System, frames: int, *, seed: convert.Seed
    ) -> tuple[convert.Complexes, convert.Complexes]:
        """H on each subcarrier and the receiver's estimate of it, in the shape that `detect` takes.

        This is the channel that `simulate` uses, with the true delay of every path.
        """
        h, estimate = self._draw(system, frames, seed, response=True)
        return h, h.copy() if estimate is None else estimate

    def _draw(
        self, system: System, frames: int, seed: convert.Seed, response: bool = False
    ) -> tuple[convert.Complexes, convert.Complexes | None]:
        count = convert.count("frames", frames)
        taps, estimate = _native.sample(
            native(system), channel_json(self), count, convert.seed(seed), response
        )
        if system._is_gsim:
            return taps[:, 0], None if estimate is None else estimate[:, 0]
        return taps, estimate

    def __repr__(self) -> str:
        values = ((field.name, getattr(self, field.name)) for field in fields(self))
        given = ", ".join(f"{name}={value!r}" for name, value in values if value is not None)
        return f"{type(self).__name__}({given})"


@dataclass(frozen=True, eq=False, repr=False)
class Fading(Channel):
    """Block fading on n_r = `receive_antennas`: a new, independent channel for every frame.

    By default it is i.i.d. Rayleigh fading, known to the receiver. One `Fading` can serve several
    systems, so its values are checked against a system when the two are used together.

    rician_k: the power of the line of sight over the scattered power, as a ratio and not in dB.
    transmit_correlation, receive_correlation: a matrix, or ρ for the matrix ρ^|i − j|.
    csi_error: ε, the share of the scattered power that the receiver's estimate lacks.

    GSFIM needs one of these delay profiles, and GSIM takes none:

    taps: L taps of equal power, or falling by `decay_db` from tap to tap.
    tap_powers: the linear power of each tap, at any scale.
    profile: "tdl-a", "tdl-b" or "tdl-c" of 3GPP TR 38.901, with `delay_spread` in seconds and
        `subcarrier_spacing` in Hz.

    `tap_delays` gives each of `tap_powers` a delay in seconds, and needs `subcarrier_spacing` too.
    Such paths and TDL's keep their true delays, unless `sampled_delays` moves them to the nearest
    sample.

    `prefix` is GSFIM's cyclic prefix in samples, by default just enough for the last path.
    """

    _: KW_ONLY
    rician_k: float | None = None
    transmit_correlation: ArrayLike | None = None
    receive_correlation: ArrayLike | None = None
    csi_error: float | None = None
    taps: int | None = None
    decay_db: float | None = None
    tap_powers: ArrayLike | None = None
    profile: str | None = None
    delay_spread: float | None = None
    subcarrier_spacing: float | None = None
    prefix: int | None = None
    tap_delays: ArrayLike | None = None
    sampled_delays: bool | None = None

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | {
            key: convert.optional(check, name, getattr(self, name))
            for key, name, check in _FADING_SETTINGS
        }


@dataclass(frozen=True, eq=False, repr=False)
class Awgn(Channel):
    """A channel that does not fade, on n_r = `receive_antennas` ≥ n_t.

    Receive antenna r hears transmit antenna r mod n_t alone, with a gain that makes the mean
    received power 1. `prefix` is GSFIM's cyclic prefix in samples, by default 0.
    """

    _: KW_ONLY
    prefix: int | None = None

    def _settings(self) -> dict[str, Any]:
        prefix = convert.optional(convert.count, "prefix", self.prefix)
        return super()._settings() | {"channel": "awgn", "prefix": prefix}


def channel_settings(channel: Channel) -> dict[str, Any]:
    if not isinstance(channel, Channel):
        raise TypeError(f"channel is of type {type(channel).__name__}, but must be Fading or Awgn")
    return channel._settings()


def channel_json(channel: Channel) -> str:
    return convert.settings_json(channel_settings(channel))


def _correlation(name: str, value: ArrayLike) -> object:
    if np.ndim(value) == 0:
        return convert.number(name, value)
    matrix = convert.complexes(name, value, "antennas", "antennas")
    convert.check_finite(name, matrix)
    return np.stack([matrix.real, matrix.imag], axis=-1).tolist()


def _powers(name: str, value: ArrayLike) -> object:
    return convert.reals(name, value, "taps").tolist()


_FADING_SETTINGS: list[tuple[str, str, Any]] = [
    ("rician-k", "rician_k", convert.number),
    ("tx-correlation", "transmit_correlation", _correlation),
    ("rx-correlation", "receive_correlation", _correlation),
    ("csi-error", "csi_error", convert.number),
    ("taps", "taps", convert.count),
    ("decay-db", "decay_db", convert.number),
    ("tap-powers", "tap_powers", _powers),
    ("tap-delays", "tap_delays", _powers),
    ("sampled-delays", "sampled_delays", convert.flag),
    ("profile", "profile", convert.text),
    ("delay-spread", "delay_spread", convert.number),
    ("subcarrier-spacing", "subcarrier_spacing", convert.number),
    ("prefix", "prefix", convert.count),
]
