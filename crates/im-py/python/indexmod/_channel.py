"""Channel models."""

from __future__ import annotations

import functools
import os
import warnings
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _convert as convert
from . import _keys, _native
from ._names import short_names, with_short_names
from ._signal import frequency_response
from ._system import System, native

Pair: TypeAlias = tuple[convert.Complexes, convert.Complexes]

# Each follows from those after it, unless a subclass has its own.
_SAMPLERS = "sample_response", "sample_with_estimate", "sample"
# The model whose own sampler is running. Its calls of the inherited ones must not lead back to it.
_sampling: ContextVar[object] = ContextVar("sampling", default=None)


def _marked(sampler: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(sampler)
    def marked(model: object, *arguments: Any, **keywords: Any) -> Any:
        # In a function of its own, since Dask pickles this one with the globals that it names.
        return _while_sampling(model, lambda: sampler(model, *arguments, **keywords))

    return marked


def _while_sampling(model: object, call: Callable[[], Any]) -> Any:
    token = _sampling.set(model)
    try:
        return call()
    finally:
        _sampling.reset(token)


class Model:
    """What `Fading`, `Awgn` and `Measured` share.

    A subclass may override `sample`, `sample_with_estimate` or `sample_response`. `simulate` and
    `training_set` then draw from it, and it must take all its randomness from `seed`.
    """

    _matrices: _native.Array | None = None

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        for name in set(cls._own_samplers()) - {"sample_response"}:
            if name in vars(cls) or not hasattr(getattr(cls, name), "__wrapped__"):
                setattr(cls, name, _marked(getattr(cls, name)))

    def _settings(self) -> dict[str, Any]:
        raise NotImplementedError

    def _setup(self, system: System, **others: Any) -> _native.Setup:
        settings = convert.settings_json(self._settings() | others)
        setup = _native.Setup(native(system), settings, self._matrices)
        for note in setup.channel_notes():
            # From this one line, so that Python shows it once however often the channel is used.
            warnings.warn(note, stacklevel=1)
        return setup

    @classmethod
    def _own_samplers(cls) -> list[str]:
        return [name for name in _SAMPLERS if getattr(cls, name) is not vars(Model)[name]]

    def _is_per_subcarrier(self, system: System) -> bool:
        """Whether `sample` gives H on each subcarrier, and not taps."""
        return False

    def prefix_length(self, system: System) -> int:
        """The cyclic prefix in samples with which `system` is simulated. 0 for GSIM."""
        return self._setup(system).prefix()

    def sample(self, system: System, frames: int, *, seed: convert.Seed) -> convert.Complexes:
        """Draws an independent channel for each frame of `system`.

        GSIM gets H, of shape (frames, n_r, n_t). GSFIM gets taps of shape (frames, L, n_r, n_t),
        for `convolve` and `frequency_response`. Each antenna pair has a mean power of 1. A path
        between two samples moves to the nearer; `sample_response` keeps its delay. `Measured`,
        Nakagami fading, surfaces, zero-forcing and a `Link` give H on each subcarrier instead.

        `seed` is an integer, or a NumPy generator from which one is drawn.
        """
        return self._draw(system, frames, seed)[0]

    def sample_with_estimate(self, system: System, frames: int, *, seed: convert.Seed) -> Pair:
        """What `sample` gives, and the receiver's estimate of it, which differs by `csi_error`."""
        if "sample" not in self._own_samplers() or _sampling.get() is self:
            taps, estimate = self._draw(system, frames, seed)
        elif self._settings().get("csi-error"):
            raise ValueError(
                f"{type(self).__name__} has its own `sample`, so `csi_error` cannot apply to it; "
                "override `sample_with_estimate` instead"
            )
        else:
            taps, estimate = self.sample(system, frames, seed=seed), None
        return taps, np.copy(taps) if estimate is None else estimate

    def sample_response(self, system: System, frames: int, *, seed: convert.Seed) -> Pair:
        """H on each subcarrier and the receiver's estimate of it, in the shape that `detect` takes.

        This is the channel that `simulate` uses, with the true delay of every path.
        """
        if not set(self._own_samplers()) - {"sample_response"} or _sampling.get() is self:
            h, estimate = self._draw(system, frames, seed, response=True)
            return h, h.copy() if estimate is None else estimate
        h, estimate = self.sample_with_estimate(system, frames, seed=seed)
        if not system._is_ofdm or self._is_per_subcarrier(system):
            return h, estimate
        subcarriers = system.subcarriers
        return frequency_response(h, subcarriers), frequency_response(estimate, subcarriers)

    def _draw(
        self, system: System, frames: int, seed: convert.Seed, response: bool = False
    ) -> tuple[convert.Complexes, convert.Complexes | None]:
        count = convert.count("frames", frames)
        taps, estimate = _native.sample(self._setup(system), count, convert.seed(seed), response)
        if system._is_ofdm:
            return taps, estimate
        return taps[:, 0], None if estimate is None else estimate[:, 0]


@dataclass(frozen=True, eq=False, repr=False)
class Channel(Model):
    """What `Fading` and `Awgn` share."""

    receive_antennas: int

    @property
    def nr(self) -> int:
        """n_r."""
        return self.receive_antennas

    def __post_init__(self) -> None:
        self._settings()

    def _settings(self) -> dict[str, Any]:
        return {"nr": convert.count("receive_antennas", self.receive_antennas)}

    def __repr__(self) -> str:
        values = ((field.name, getattr(self, field.name)) for field in fields(self))
        given = ", ".join(f"{name}={value!r}" for name, value in values if value is not None)
        return f"{type(self).__name__}({given})"


@with_short_names
@dataclass(frozen=True, eq=False, repr=False)
class Fading(Channel):
    """Block fading on n_r = `receive_antennas`: a new, independent channel for every frame.

    By default it is i.i.d. Rayleigh fading, known to the receiver. One `Fading` can serve several
    systems, so its values are checked against a system when the two are used together.

    rician_k, rician_k_db: the line of sight's power over the scattered power, as a ratio or in dB.
    line_of_sight: its (n_r, n_t) gains at any scale. By default they are all equal.
    los_angles: or else the angles of departure and arrival of a plane wave, in degrees from the
        broadside of linear arrays with antennas half a wavelength apart.
    transmit_correlation, receive_correlation: a matrix, or ρ for the matrix ρ^|i − j|.
    transmit_spacing, receive_spacing: or else the wavelengths d between neighbouring antennas,
        for the matrix J₀(2π·d·|i − j|).
    nakagami_m: makes the gains independent Nakagami-m, for m ≥ 0.5.
    csi_error: ε, the share of the scattered power that the receiver's estimate lacks.

    GSFIM needs one of these delay profiles, and GSIM takes none:

    taps: L taps of equal power, or falling by `decay_db` from tap to tap.
    tap_powers: the linear power of each tap, at any scale.
    profile: "tdl-a", "tdl-b" or "tdl-c" of 3GPP TR 38.901, with `delay_spread` in seconds and
        `subcarrier_spacing` in Hz. Or "independent": subcarriers fade alone, with no prefix.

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
    rician_k_db: float | None = None
    line_of_sight: ArrayLike | None = None
    los_angles: tuple[float, float] | None = None
    transmit_spacing: float | None = None
    receive_spacing: float | None = None
    nakagami_m: float | None = None

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | _keys.of_fields(self, Fading)

    def _is_per_subcarrier(self, system: System) -> bool:
        return self.nakagami_m not in (None, 1) or "channel" in self._settings()


@with_short_names
@dataclass(frozen=True, eq=False, repr=False)
class Ris(Fading):
    """A surface of `ris_elements` that aims at the receive antenna that the index names.

    This is the channel of RIS-SM and RIS-SSK, so n_t = n_r. The options of `Fading` describe G,
    from the elements to the receiver. The gain of the surface is not scaled away.
    """

    ris_elements: int

    def _settings(self) -> dict[str, Any]:
        own = _keys.settings(channel="ris", ris_elements=self.ris_elements)
        return super()._settings() | own


@with_short_names
@dataclass(frozen=True, eq=False, repr=False)
class RisHop(Fading):
    """Two hops through a surface of `ris_elements` that is not aimed: H = G·F.

    One element makes a keyhole. The transmit correlation is that of F, and the receive correlation
    and the delay profile are those of G. `rician_k` and `nakagami_m` apply to both.
    """

    ris_elements: int

    def _settings(self) -> dict[str, Any]:
        own = _keys.settings(channel="ris-hop", ris_elements=self.ris_elements)
        return super()._settings() | own


@with_short_names
@dataclass(frozen=True, eq=False, repr=False)
class ZeroForcing(Fading):
    """Receive spatial modulation: a transmitter with `base_antennas` inverts G, so H = β·I.

    The system has n_t = n_r. The options of `Fading` describe G.
    """

    base_antennas: int

    def _settings(self) -> dict[str, Any]:
        own = _keys.settings(channel="zero-forcing", base_antennas=self.base_antennas)
        return super()._settings() | own


@with_short_names
@dataclass(frozen=True, eq=False, repr=False)
class Awgn(Channel):
    """A channel that does not fade, on n_r = `receive_antennas` ≥ n_t.

    Receive antenna r hears transmit antenna r mod n_t alone, with a gain that makes the mean
    received power 1. `prefix` is GSFIM's cyclic prefix in samples, by default 0.
    """

    _: KW_ONLY
    prefix: int | None = None

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | _keys.of_fields(self, Awgn) | {"channel": "awgn"}


class Measured(Model):
    """Measured or ray-traced `matrices`, of which each frame takes one at random.

    matrices: (count, n_r, n_t) or (count, N, n_r, n_t), or the path of a file that holds them.
        "FILE.mat:NAME" chooses among its variables. Results record their shape and hash.
    scale: whether to multiply them all by one factor, to a mean power of 1.
    prefix: GSFIM's cyclic prefix in samples, by default 0. It changes only the rate.
    receive_antennas: n_r, needed only if the shape can be read in two ways.
    axes: what each axis is, such as "nr,nt,count". The names are count, N, nr, nt, and parts for
        an axis of real and imaginary parts.
    """

    _matrices: _native.Array

    @short_names
    def __init__(
        self,
        matrices: ArrayLike | convert.Path,
        *,
        scale: bool = True,
        prefix: int | None = None,
        receive_antennas: int | None = None,
        axes: str | None = None,
    ) -> None:
        self._options = _keys.settings(
            scale=convert.flag("scale", scale), prefix=prefix, receive_antennas=receive_antennas
        )
        if axes is not None:
            self._options["axes"] = [f"channel-file={convert.text('axes', axes)}"]
        if isinstance(matrices, str | os.PathLike):
            self._matrices = _native.Array.read(matrices)
        else:
            self._matrices = _native.Array(convert.complexes("matrices", matrices))

    def _settings(self) -> dict[str, Any]:
        return self._options

    def _is_per_subcarrier(self, system: System) -> bool:
        return len(self._draw(system, 1, 0)[0][0]) > 1

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_matrices": self._matrices.values()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        matrices = convert.complexes("matrices", state["_matrices"])
        vars(self).update(state, _matrices=_native.Array(matrices))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: matrices of shape {tuple(self._matrices.shape())}>"


def as_model(channel: object) -> Model:
    if isinstance(channel, np.ndarray):
        return Measured(channel)
    if not isinstance(channel, Model):
        wanted = "Fading or Awgn, Measured or an array of matrices; `simulate` takes a function too"
        raise TypeError(f"channel is of type {type(channel).__name__}, but must be {wanted}")
    return channel
