"""Sets of activation patterns."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from . import _convert as convert
from . import _native


class PatternSet:
    """The 2^K patterns that K index bits choose from.

    A pattern is a tuple of active positions, counted from 0, and its index is its bits in natural
    binary. A set supports `patterns[index]`, `in` and iteration.

    >>> list(PatternSet.lexicographic(4, 2))
    [(0, 1), (0, 2), (0, 3), (1, 2)]
    """

    _inner: _native.PatternSet

    def __init__(self) -> None:
        raise TypeError("use PatternSet.lexicographic, .optimized, .explicit or .read")

    @classmethod
    def _wrap(cls, inner: _native.PatternSet) -> PatternSet:
        patterns = cls.__new__(cls)
        patterns._inner = inner
        return patterns

    @classmethod
    def lexicographic(cls, positions: int, active: int, count: int | None = None) -> PatternSet:
        """The first `count` combinations of `active` out of `positions`: a system's default.

        `count` is a power of two, by default the largest. Nothing is listed, so any size is quick.
        """
        sizes = convert.count("positions", positions), convert.count("active", active)
        number = convert.optional(convert.count, "count", count)
        return cls._wrap(_native.PatternSet.lexicographic(*sizes, number))

    @classmethod
    def optimized(cls, positions: int, active: int, count: int) -> PatternSet:
        """Designs `count` patterns for minimum Hamming distance, then for even use of positions.

        The result is always the same, and can take a few seconds.
        """
        sizes = convert.count("positions", positions), convert.count("active", active)
        return cls._wrap(_native.PatternSet.optimized(*sizes, convert.count("count", count)))

    @classmethod
    def explicit(
        cls, positions: int, patterns: Iterable[Iterable[int]], keep_order: bool = False
    ) -> PatternSet:
        """Your own patterns in index order: rows of positions, a power of two in number.

        Symbols fill a pattern in rising position, or with `keep_order` in the order listed.
        """
        size, rows = convert.count("positions", positions), list(map(_positions, patterns))
        return cls._wrap(
            _native.PatternSet.explicit(size, rows, convert.flag("keep_order", keep_order))
        )

    @classmethod
    def read(
        cls, path: convert.Path, positions: int, active: int, keep_order: bool = False
    ) -> PatternSet:
        """Reads a pattern file of the command line: position lists or rows of zeros and ones.

        Symbols fill a pattern in rising position, or with `keep_order` in the order listed. Rows
        that are sorted and numbers that are left out give a warning.
        """
        sizes = convert.count("positions", positions), convert.count("active", active)
        inner, notes = _native.PatternSet.read(path, *sizes, convert.flag("keep_order", keep_order))
        for note in (notes or "").splitlines():
            warnings.warn(note, stacklevel=2)
        return cls._wrap(inner)

    @property
    def positions(self) -> int:
        """The number of positions, on or off."""
        return self._inner.sizes()[0]

    @property
    def active(self) -> int:
        """The number of positions that a pattern turns on."""
        return self._inner.sizes()[1]

    @property
    def index_bits(self) -> int:
        """K."""
        return self._inner.sizes()[2]

    @property
    def count(self) -> int:
        """The number of patterns, 2^K."""
        return 1 << self.index_bits

    @property
    def min_distance(self) -> int | None:
        """The fewest positions in which two patterns differ. None for a single pattern."""
        return self._inner.min_distance()

    @property
    def imbalance(self) -> float | None:
        """Σ |uses of a position − mean uses|. None for 2^64 patterns or more."""
        return self._inner.imbalance()

    def __getitem__(self, index: int) -> tuple[int, ...]:
        convert.number("the index", index)
        if not -self.count <= index < self.count:
            raise IndexError(f"there is no pattern {index} in a set of {self.count}")
        index = index + self.count if index < 0 else index
        return tuple(self._inner.pattern(convert.count("the index", index)))

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        return (self[index] for index in range(self.count))

    def __contains__(self, pattern: Iterable[int]) -> bool:
        return self._inner.contains(_positions(pattern))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PatternSet) and self._inner == other._inner

    def __hash__(self) -> int:
        return hash(self._inner.sizes())

    def __reduce__(self) -> tuple[Any, ...]:
        if self._inner.is_explicit():
            return PatternSet.explicit, (self.positions, list(self), True)
        count = self.count if self.index_bits < 64 else None
        return PatternSet.lexicographic, (self.positions, self.active, count)

    def __repr__(self) -> str:
        kind = "listed" if self._inner.is_explicit() else "lexicographic"
        return f"<PatternSet: {self.active} of {self.positions}, 2^{self.index_bits} {kind}>"


def _positions(pattern: Iterable[int]) -> list[int]:
    return [convert.count("a position", position) for position in pattern]
