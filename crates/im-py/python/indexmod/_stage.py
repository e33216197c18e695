"""A user's function as a stage of the link."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from . import _convert as convert
from ._system import System

# For each place, what its function gets first and returns anew.
_PLACES = {
    "channel": "h",
    "transmitter": "signal",
    "propagation": "signal",
    "front-end": "signal",
    "estimator": "estimate",
}
_INPUTS = "signal", "noise", "h", "estimate", "gaussians", "own_noise", "noise_variance"


@dataclass(frozen=True)
class Stage:
    """Your `function` at a `place` of a `Link`. It gets many frames, on the first axis of arrays.

    Its first parameter, of any name, is what it replaces:

    "channel": H, before any pilots and selection.
    "transmitter": the signal x on the transmit antennas, as an amplifier does.
    "propagation": x, which it turns into y in place of Hx + n, as a relay does. It may return a
        pair of y and the H that the receiver knows.
    "front-end": the received signal y, as a converter does.
    "estimator": the H that the receiver knows so far. With "ls" pilots that is H plus their noise.

    It gets any of these too if it has a parameter of that name:

    signal, noise: the signal so far, and the receiver's noise n. A channel stage has neither.
    h, estimate: the true channel, and what the receiver knows of it.
    noise_variance: σ².
    gaussians: so many CN(0, 1) values a frame as `gaussians` says. Like H, they last for a fade.
    own_noise: so many CN(0, σ²) values as `own_noise` says. They are new for each frame.

    The shapes are those of `detect`. With subcarriers, the transmitter and the front end have the N
    samples of the OFDM symbol in their place. What the function returns for a frame must depend on
    that frame alone, so it must draw no random numbers. It may run on several threads at once.

    name: what results record it as. `out` needs one. Change it when the function changes.
    """

    place: str
    function: Callable[..., Any]
    _: KW_ONLY
    gaussians: int = 0
    own_noise: int = 0
    name: str | None = None

    def __post_init__(self) -> None:
        place = convert.text("place", self.place).strip().lower().replace("_", "-")
        if place not in _PLACES:
            raise ValueError(f"place is {self.place!r}, but must be one of {', '.join(_PLACES)}")
        if not callable(self.function):
            kind = type(self.function).__name__
            raise TypeError(f"function is of type {kind}, but must be callable")
        object.__setattr__(self, "place", place)
        convert.optional(convert.text, "name", self.name)
        named = self._named_inputs()
        for name in "gaussians", "own_noise":
            count = convert.count(name, getattr(self, name))
            if (count > 0) != (name in named):
                rule = "above 0 if the function has a parameter of that name, and only then"
                raise ValueError(f"{name} is {count}, but must be {rule}")
            object.__setattr__(self, name, count)
        if place == "channel" and {"signal", "noise"} & set(named):
            raise ValueError('a channel stage has no signal or noise; use the place "propagation"')

    def _named_inputs(self) -> list[str]:
        try:
            parameters = list(inspect.signature(self.function).parameters.values())[1:]
        except ValueError:
            return []
        for own in parameters:
            is_needed = own.default is own.empty and own.kind < own.VAR_KEYWORD
            if is_needed and own.kind is not own.VAR_POSITIONAL and own.name not in _INPUTS:
                raise ValueError(
                    f"the stage's function has a parameter `{own.name}`, but after its first it "
                    f"can be given only {', '.join(_INPUTS)}"
                )
        return [own.name for own in parameters if own.name in _INPUTS]

    def _record(self) -> str:
        own = getattr(self.function, "__name__", type(self.function).__name__)
        return f"{self.place}: {own if self.name is None else self.name}"


class OwnStage:
    """Takes arrays that have an axis of channel uses, and returns the new signal and the new H."""

    def __init__(self, stage: Stage, system: System) -> None:
        self.stage, self._named = stage, stage._named_inputs()
        self.inputs = list(dict.fromkeys([_PLACES[stage.place], *self._named]))
        has_uses, has_subcarriers = bool(system._signal_axes), system._is_ofdm
        self._has_axis = {"signal": has_uses, "noise": has_uses}
        self._has_axis |= {"h": has_subcarriers, "estimate": has_subcarriers}

    def __call__(self, inputs: dict[str, Any], shapes: Sequence[Sequence[int]]) -> tuple[Any, Any]:
        """`shapes` are those that the signal and H must have."""
        shown = {
            name: value if self._has_axis.get(name, True) else value[:, 0]
            for name, value in inputs.items()
        }
        place, first = self.stage.place, _PLACES[self.stage.place]
        found = self.stage.function(shown[first], **{name: shown[name] for name in self._named})
        if first != "signal":
            return None, self._checked("h", found, shapes[1])
        if place == "propagation" and isinstance(found, tuple) and len(found) == 2:
            y, h = found
            return self._checked("signal", y, shapes[0]), self._checked("h", h, shapes[1])
        return self._checked("signal", found, shapes[0]), None

    def _checked(self, kind: str, value: Any, shape: Sequence[int]) -> convert.Complexes:
        name = f"the {'H' if kind == 'h' else kind} from the stage `{self.stage._record()}`"
        array = convert.complexes(name, value)
        wanted = tuple(shape) if self._has_axis[kind] else (shape[0], *shape[2:])
        if array.shape != wanted:
            raise ValueError(f"{name} has shape {array.shape}, but must have {wanted}")
        convert.check_finite(name, array)
        return np.reshape(array, shape)


class OwnStages(list[OwnStage]):
    """All the stages of a link, as one of its parts."""

    @functools.cached_property
    def function(self) -> Callable[..., Any]:
        """Holds all their functions, to be compared with those of a run that is resumed."""
        first, *others = (own.stage.function for own in self)
        return functools.partial(first, *others) if others else first
