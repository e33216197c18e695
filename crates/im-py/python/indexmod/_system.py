"""Transmitters, and the mapping between bits and signals."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _convert as convert
from . import _native
from ._patterns import PatternSet
from ._rates import Rate

Patterns: TypeAlias = PatternSet | Iterable[Iterable[int]]


class System:
    """A GSIM or GSFIM transmitter. Make one with `System.gsim` or `System.gsfim`.

    A frame is one channel use (GSIM) or one MIMO-OFDM symbol (GSFIM). A GSIM frame's bits are the
    index bits, then the symbols in rising position. A GSFIM frame's are the antenna bits, then each
    sub-block's index bits and symbols. The most significant bit comes first.

    >>> system = System.gsim(4, 2, "4qam")
    >>> system.modulate([[0, 1, 0, 0, 1, 1]]).round(1).tolist()
    [[(0.5+0.5j), 0j, (-0.5-0.5j), 0j]]
    """

    _inner: _native.System

    def __init__(self, *arguments: object, **keywords: object) -> None:
        raise TypeError("use System.gsim or System.gsfim")

    @classmethod
    def _wrap(cls, inner: _native.System) -> System:
        system = cls.__new__(cls)
        system._inner = inner
        return system

    @classmethod
    def gsim(
        cls,
        transmit_antennas: int,
        rf_chains: int,
        alphabet: str | ArrayLike,
        *,
        antenna_patterns: Patterns | None = None,
    ) -> System:
        """GSIM with n_rf = `rf_chains` of n_t = `transmit_antennas` on.

        `alphabet` is a name ("bpsk", "16qam", "8psk", "ssk" and so on), or your own complex points
        in label order at any scale. `antenna_patterns` replaces the lexicographic default.
        """
        return cls._build(transmit_antennas, rf_chains, alphabet, None, False, antenna_patterns)

    @classmethod
    def gsfim(
        cls,
        transmit_antennas: int,
        rf_chains: int,
        alphabet: str | ArrayLike,
        *,
        subcarriers: int,
        sub_block_subcarriers: int,
        sub_block_active: int,
        antenna_patterns: Patterns | None = None,
        frequency_patterns: Patterns | None = None,
        interleave: bool = False,
    ) -> System:
        """GSFIM on N = `subcarriers`, in sub-blocks of n_f = `sub_block_subcarriers`.

        k = `sub_block_active` of a sub-block's n_rf·n_f positions are on, where position =
        subcarrier·n_rf + chain, and chain r feeds the r-th active antenna. `interleave` spreads
        each sub-block over the band. One antenna gives OFDM-IM. The rest is as in `gsim`.
        """
        blocks = (
            convert.count("subcarriers", subcarriers),
            convert.count("sub_block_subcarriers", sub_block_subcarriers),
            convert.count("sub_block_active", sub_block_active),
        )
        system = cls._build(
            transmit_antennas, rf_chains, alphabet, blocks, interleave, antenna_patterns
        )
        if frequency_patterns is None:
            return system
        patterns = _pattern_set(frequency_patterns, system.rf_chains * blocks[1])
        return cls._wrap(system._inner.with_frequency_patterns(patterns))

    @classmethod
    def _build(
        cls,
        transmit_antennas: int,
        rf_chains: int,
        alphabet: str | ArrayLike,
        blocks: tuple[int, int, int] | None,
        interleave: bool,
        antenna_patterns: Patterns | None,
    ) -> System:
        inner = _native.System(
            convert.count("transmit_antennas", transmit_antennas),
            convert.count("rf_chains", rf_chains),
            _alphabet(alphabet),
            blocks,
            convert.flag("interleave", interleave),
        )
        if antenna_patterns is not None:
            inner = inner.with_antenna_patterns(_pattern_set(antenna_patterns, transmit_antennas))
        return cls._wrap(inner)

    @property
    def transmit_antennas(self) -> int:
        """n_t."""
        return self.antenna_patterns.positions

    @property
    def rf_chains(self) -> int:
        """n_rf."""
        return self.antenna_patterns.active

    @property
    def subcarriers(self) -> int:
        """N, or 1 for GSIM."""
        blocks = self._inner.sub_blocks()
        return 1 if blocks is None else blocks[0]

    @property
    def sub_block_subcarriers(self) -> int | None:
        """n_f. None for GSIM."""
        blocks = self._inner.sub_blocks()
        return None if blocks is None else blocks[1]

    @property
    def sub_block_active(self) -> int | None:
        """k. None for GSIM."""
        blocks = self._inner.sub_blocks()
        return None if blocks is None else blocks[2]

    @property
    def is_interleaved(self) -> bool:
        """Whether subcarrier j of sub-block b is sent on j·N/n_f + b instead of b·n_f + j."""
        return self._inner.is_interleaved()

    @property
    def antenna_patterns(self) -> PatternSet:
        """Which antennas may be on together."""
        return PatternSet._wrap(self._inner.antenna_patterns())

    @property
    def frequency_patterns(self) -> PatternSet | None:
        """Which positions of a sub-block may be on together. None for GSIM."""
        patterns = self._inner.frequency_patterns()
        return None if patterns is None else PatternSet._wrap(patterns)

    @property
    def alphabet(self) -> str:
        """The alphabet's standard name, or "custom"."""
        return self._inner.alphabet()

    @property
    def points(self) -> convert.Complexes:
        """The alphabet's points in label order, with unit mean energy: shape (M,)."""
        return np.array(self._inner.points(), dtype=np.complex128)

    @property
    def symbol_scale(self) -> float:
        """The factor on each point sent: 1/√n_rf for GSIM and √(n_f/k) for GSFIM."""
        return self._inner.symbol_scale()

    @property
    def bits_per_frame(self) -> int:
        """All the bits of a frame."""
        return self._inner.bits_per_frame()

    @property
    def is_index_bit(self) -> NDArray[np.bool_]:
        """Which bits of a frame choose patterns: shape (bits per frame,)."""
        return np.array(self._inner.is_index_bit(), dtype=np.bool_)

    @property
    def _is_gsim(self) -> bool:
        return self._inner.sub_blocks() is None

    def rate(self, prefix: int | None = None) -> Rate:
        """The exact rate. GSFIM needs the cyclic `prefix` in samples, usually L − 1 for L taps."""
        if prefix is None and not self._is_gsim:
            raise ValueError("the rate of GSFIM depends on the cyclic prefix: give `prefix`")
        return Rate(*self._inner.rate(convert.optional(convert.count, "prefix", prefix) or 0))

    def modulate(self, bits: ArrayLike) -> convert.Complexes:
        """Maps zeros and ones of shape (frames, bits per frame) to signals.

        The result has shape (frames, n_t) for GSIM, and (frames, N, n_t) for GSFIM, before the
        IFFT. Its mean energy on a subcarrier, summed over antennas, is 1.
        """
        signal = self._inner.modulate(convert.bits("bits", bits))
        return signal[:, 0] if self._is_gsim else signal

    def demodulate(self, signal: ArrayLike) -> convert.Bits:
        """The inverse of `modulate`, for signals without noise. For others use `detect`."""
        antennas = ("n_t", self.transmit_antennas)
        return self._inner.demodulate(self._frames("signal", signal, antennas))

    def _frames(
        self, name: str, value: ArrayLike, *axes: tuple[str, int | None], shared: bool = False
    ) -> convert.Complexes:
        """An array of frames that ends in `axes`, each a name and any length that it must have.

        The result has the subcarrier axis that GSIM lacks in Python.
        """
        if not self._is_gsim:
            axes = (("N", self.subcarriers), *axes)
        names = [axis if size is None else f"{axis} = {size}" for axis, size in axes]
        array = convert.complexes(name, value, "frames", *names, shared=shared)
        if any(
            size not in (None, found)
            for (_, size), found in zip(axes, array.shape[1:], strict=True)
        ):
            wanted = ", ".join(names)
            raise ValueError(f"{name} has shape {np.shape(value)}, but must be (frames, {wanted})")
        return array[:, np.newaxis] if self._is_gsim else array

    def __eq__(self, other: object) -> bool:
        return isinstance(other, System) and self._inner.to_json() == other._inner.to_json()

    def __hash__(self) -> int:
        return hash(self._inner.to_json())

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_json, (self._inner.to_json(),)

    def __repr__(self) -> str:
        return f"<System: {self._inner.name()}, {self.bits_per_frame} bits a frame>"


def native(system: System) -> _native.System:
    return convert.instance("system", system, System)._inner


def _from_json(settings: str) -> System:
    return System._wrap(_native.System.from_json(settings))


def _alphabet(alphabet: str | ArrayLike) -> str | list[complex]:
    if isinstance(alphabet, str):
        return alphabet
    if np.ndim(alphabet) == 0:
        raise TypeError(f'alphabet is {alphabet!r}, but must be a name such as "4qam", or points')
    points: list[complex] = convert.complexes("alphabet", alphabet, "points").tolist()
    return points


def _pattern_set(patterns: Patterns, positions: int) -> _native.PatternSet:
    if not isinstance(patterns, PatternSet):
        patterns = PatternSet.explicit(positions, patterns)
    return patterns._inner
