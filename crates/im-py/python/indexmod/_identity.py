"""Whether two callables are the same detector, so that their counts may be added."""

from __future__ import annotations

import functools
import types
from collections.abc import Callable
from typing import Any

_PLAIN = (bool, int, float, complex, str, bytes, type(None))


def snapshot(function: Callable[..., Any]) -> list[object]:
    """What decides the behaviour of `function`, as far as that can be seen from outside."""
    if isinstance(function, functools.partial):
        keywords = [part for item in sorted(function.keywords.items()) for part in item]
        return [*snapshot(function.func), *function.args, *keywords]
    if isinstance(function, types.MethodType):
        return [function.__self__, function.__func__]
    if not isinstance(function, types.FunctionType):
        return [function]
    code = function.__code__
    defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
    captured = [_contents(cell) for cell in function.__closure__ or ()]
    named = [function.__globals__.get(name) for name in code.co_names]
    return [code.co_code, *code.co_names, *code.co_consts, *defaults, *captured, *named]


def is_same(one: list[object], other: list[object]) -> bool:
    """Whether two snapshots hold the same objects."""
    return len(one) == len(other) and all(map(_is_same_part, one, other))


def is_known_by_name(function: Callable[..., Any]) -> bool:
    """Whether `function` is one that a module defines once, under a name of its own."""
    is_function = isinstance(function, types.FunctionType | types.BuiltinFunctionType)
    return is_function and "<" not in function.__qualname__


def _is_same_part(one: object, other: object) -> bool:
    is_plain = type(one) is type(other) and isinstance(one, (*_PLAIN, types.CodeType))
    return one is other or (is_plain and one == other)


def _contents(cell: types.CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:
        return None
