"""A channel together with pilots, impairments, antenna selection and stages of the user's own."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _convert as convert
from . import _keys
from ._channel import Model, as_model
from ._names import with_short_names
from ._stage import Stage
from ._system import System

ChannelFunction: TypeAlias = Callable[[int, np.random.Generator], ArrayLike]
AnyChannel: TypeAlias = Model | np.ndarray[Any, Any] | ChannelFunction


@with_short_names
@dataclass(frozen=True, eq=False, repr=False)
class Link(Model):
    """Any `channel`, with more of what lies between the mapper and the detector.

    It goes wherever a channel does.

    pilots: the receiver estimates the channel from so many pilots of energy 1, for each antenna,
        subcarrier and fade. `pilot_boost_db` raises their energy.
    channel_estimator: "lmmse" (the default) or "ls".
    transmit_evm: the error vector magnitude of each RF chain, such as 0.1.
    iq_imbalance: the receiver's mismatch between I and Q, in dB and degrees.
    select_from: the n_t antennas are chosen among so many, which the channel then has.
    selection: "norm" (the default) takes the strongest, and "distance" those that keep the
        received words furthest apart.
    group_gains_db: the power gain of each of the system's groups.
    stages: your own, each a `Stage`. Those of one place run in this order.

    >>> from indexmod import Fading, simulate
    >>> link = Link(Fading(2), pilots=1, select_from=8)
    >>> simulate(System.sm(4, "qpsk"), link, 10, frames=1000).bits.tolist()
    [4000]
    """

    channel: AnyChannel
    _: KW_ONLY
    pilots: int | None = None
    pilot_boost_db: float | None = None
    channel_estimator: str | None = None
    transmit_evm: float | None = None
    iq_imbalance: tuple[float, float] | None = None
    select_from: int | None = None
    selection: str | None = None
    group_gains_db: ArrayLike | None = None
    stages: Sequence[Stage] = ()

    def __post_init__(self) -> None:
        if isinstance(self.channel, Link):
            raise TypeError("channel is a Link already; give one Link all the options")
        if isinstance(self.channel, type) or not callable(self.channel):
            object.__setattr__(self, "channel", as_model(self.channel))
        if isinstance(self.channel, Model):
            object.__setattr__(self, "_matrices", self.channel._matrices)
        given = self.stages if isinstance(self.stages, Sequence) else [self.stages]
        stages = tuple(convert.instance("a stage", stage, Stage) for stage in given)
        object.__setattr__(self, "stages", stages)
        self._own_settings()

    def _own_settings(self) -> dict[str, Any]:
        names = [field.name for field in fields(Link) if field.kw_only and field.name != "stages"]
        records = [stage._record() for stage in self.stages]
        own = _keys.settings(**{name: getattr(self, name) for name in names})
        return own | {"custom-stages": records or None}

    def _settings(self) -> dict[str, Any]:
        if not isinstance(self.channel, Model) or self.channel._own_samplers():
            raise ValueError(
                "this Link has a channel of your own, so it can only be simulated or bounded"
            )
        return self.channel._settings() | self._own_settings()

    def _draw(
        self, system: System, frames: int, seed: convert.Seed, response: bool = False
    ) -> tuple[convert.Complexes, convert.Complexes | None]:
        return super()._draw(system, frames, seed, response=True)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, ({field.name: getattr(self, field.name) for field in fields(Link)},)

    def __repr__(self) -> str:
        values = ((field.name, getattr(self, field.name)) for field in fields(Link))
        given = ", ".join(f"{name}={value!r}" for name, value in values if value is not None)
        return f"Link({given})"


def _rebuilt(arguments: dict[str, Any]) -> Link:
    return Link(**arguments)
