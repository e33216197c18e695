"""Arguments as settings. The library's table of keys gives each one's key and form."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _convert as convert
from . import _native, _snrs

_KEYS = {argument: (key, form) for key, argument, form in _native.keys()}


def settings(**arguments: object) -> dict[str, Any]:
    """Each argument under its key, checked for its type. One that is None stays so."""
    found = {}
    for name, value in arguments.items():
        key, form = _KEYS[name]
        found[key] = convert.optional(_CHECKS[form], name, value)
    return found


def of_fields(instance: object, kind: Any) -> dict[str, Any]:
    """The `settings` of the keyword-only fields that `instance` has from the dataclass `kind`."""
    names = [field.name for field in fields(kind) if field.kw_only]
    return settings(**{name: getattr(instance, name) for name in names})


def _correlation(name: str, value: ArrayLike) -> object:
    if np.ndim(value) == 0:
        return convert.number(name, value)
    return convert.pairs(name, value, "antennas", "antennas")


def _pair(name: str, value: ArrayLike) -> object:
    pair = convert.reals(name, value)
    if pair.shape != (2,):
        raise ValueError(f"{name} has shape {pair.shape}, but must be two numbers")
    return pair.tolist()


def _per_tap(name: str, value: ArrayLike) -> object:
    return convert.reals(name, value, "taps").tolist()


def _names(name: str, value: Sequence[str]) -> list[str]:
    items = value.split(",") if isinstance(value, str) else value
    return [convert.text(name, item) for item in items]


def _shard(name: str, value: tuple[int, int]) -> str:
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise TypeError(f"{name} is {value!r}, but must be a pair (index, count)")
    return "/".join(str(convert.count(name, part)) for part in value)


_REAL_FORMS = "Number", "Decibels", "Share", "Seconds", "Duration", "Hertz"
_CHECKS: dict[str, Callable[[str, Any], object]] = {
    **dict.fromkeys(_REAL_FORMS, convert.number),
    "Count": convert.count,
    "Switch": convert.flag,
    "Boolean": convert.flag,
    "Name": convert.text,
    "Names": _names,
    "Levels": _snrs.points,
    "Delays": _per_tap,
    "Powers": _per_tap,
    "Pair": _pair,
    "Numbers": lambda name, value: convert.reals(name, value, "groups").tolist(),
    "Correlation": _correlation,
    "Gains": lambda name, value: convert.pairs(name, value, "n_r", "n_t"),
    "Shard": _shard,
}
