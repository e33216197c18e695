"""Transmitters, and the mapping between bits and signals."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _convert as convert
from . import _native
from ._names import short_names
from ._patterns import PatternSet
from ._rates import Rate
from ._schemes import NamedSchemes

Patterns: TypeAlias = PatternSet | Iterable[Iterable[int]]
# Its name, and any length that it must have.
Axis: TypeAlias = tuple[str, int | None]


class System(NamedSchemes):
    """A transmitter. Make one by its name in the field, as with `System.sm` or `System.ofdm_im`,
    or in general with `System.gsim`, `System.gsfim` or `System.from_codebook`.

    A frame is one channel use (GSIM), a word of T uses, or one MIMO-OFDM symbol (GSFIM). A GSIM
    frame's bits are the index bits, then the symbols in rising position. A GSFIM frame's are the
    antenna bits, then each sub-block's index bits and symbols. The most significant bit is first.

    >>> system = System.gsim(4, 2, "4qam")
    >>> system.modulate([[0, 1, 0, 0, 1, 1]]).round(1).tolist()
    [[(0.5+0.5j), 0j, (-0.5-0.5j), 0j]]
    """

    _inner: _native.System

    def __init__(self, *arguments: object, **keywords: object) -> None:
        raise TypeError("use System.gsim or System.gsfim, or System.from_codebook")

    @classmethod
    def _wrap(cls, inner: _native.System) -> System:
        system = cls.__new__(cls)
        system._inner = inner
        return system

    @classmethod
    @short_names
    def gsim(
        cls,
        transmit_antennas: int,
        rf_chains: int,
        alphabet: str | ArrayLike,
        *,
        antenna_patterns: Patterns | None = None,
        groups: int = 1,
        quadrature: bool = False,
        dual_mode: bool | ArrayLike = False,
        precoder: ArrayLike | None = None,
        axes: str | None = None,
    ) -> System:
        """GSIM with n_rf = `rf_chains` of n_t = `transmit_antennas` on.

        alphabet: a name ("bpsk", "16qam", "32qam-cross", "8psk", "ssk" and so on), or your own
            complex points in label order at any scale.
        antenna_patterns: these replace the lexicographic default. They are those of one group.
        groups: equal runs of antennas, each with its share of n_rf and a pattern of its own.
        quadrature: real and imaginary parts have a pattern each, as in QSM.
        dual_mode: positions outside the pattern send a second alphabet. Give its points, on the
            scale on which `alphabet` has unit energy, or True for the default of BPSK and 4-QAM.
        precoder: matrices A of shape (Q, T, n_t), as in STSK. Then `rf_chains` of Q positions are
            on, and a frame is the sum of x_q·A_q.
        axes: what each axis of `precoder` is, such as "T,nt,count". An axis of real and imaginary
            parts is called parts.
        """
        positions = antennas = convert.count("transmit_antennas", transmit_antennas)
        matrices = None if precoder is None else _stack("precoder", precoder, antennas, axes)
        if matrices is not None:
            positions = len(matrices)
        elif axes is not None:
            raise ValueError("`axes` applies only to a `precoder`")
        chains = convert.count("rf_chains", rf_chains)
        inner = _native.System(positions, chains, _alphabet(alphabet), None, False)
        inner = _patterned(_varied(inner, groups, quadrature, dual_mode), antenna_patterns, None)
        return cls._wrap(inner if matrices is None else inner.with_precoder(matrices))

    @classmethod
    @short_names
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
        groups: int = 1,
        quadrature: bool = False,
        dual_mode: bool | ArrayLike = False,
        precoder: str | ArrayLike | None = None,
    ) -> System:
        """GSFIM on N = `subcarriers`, in sub-blocks of n_f = `sub_block_subcarriers`.

        k = `sub_block_active` of a sub-block's n_rf·n_f positions are on, where position =
        subcarrier·n_rf + chain, and chain r feeds the r-th active antenna. `interleave` spreads
        each sub-block over the band. One antenna gives OFDM-IM.

        `groups` divides the chains and k. `precoder` multiplies each chain's values in a sub-block
        by "hadamard", "dft" or your own n_f × n_f matrix. The rest is as in `gsim`.
        """
        blocks = (
            convert.count("subcarriers", subcarriers),
            convert.count("sub_block_subcarriers", sub_block_subcarriers),
            convert.count("sub_block_active", sub_block_active),
        )
        inner = _native.System(
            convert.count("transmit_antennas", transmit_antennas),
            convert.count("rf_chains", rf_chains),
            _alphabet(alphabet),
            blocks,
            convert.flag("interleave", interleave),
        )
        inner = _varied(inner, groups, quadrature, dual_mode)
        inner = _patterned(inner, antenna_patterns, frequency_patterns)
        if isinstance(precoder, str):
            inner = inner.with_precoder((precoder, blocks[1]))
        elif precoder is not None:
            inner = inner.with_precoder(convert.complexes("precoder", precoder, "n_f", "n_f"))
        return cls._wrap(inner)

    @classmethod
    @short_names
    def from_codebook(
        cls,
        codebook: str | ArrayLike,
        transmit_antennas: int | None = None,
        alphabet: str | ArrayLike | None = None,
        *,
        differential: bool = False,
        subcarriers: int | None = None,
        interleave: bool = False,
        axes: str | None = None,
    ) -> System:
        """A list of words, each sent over T channel uses through one channel.

        codebook: words of shape (2^B, T, n_t) or (2^B, n_t), at any scale; word i has the label i.
            Or "alamouti", "stbc-sm" or "permutation", which need the next two arguments.
        differential: send unitary words as S_t = X_t·S_(t−1), to a receiver that does not know H.
        subcarriers: send each word on a sub-block of T among this many subcarriers instead.
        axes: what each axis of the words is, as in `gsim`.

        >>> System.from_codebook("alamouti", 2, "qpsk").rate().bpcu
        2.0
        """
        antennas = convert.optional(convert.count, "transmit_antennas", transmit_antennas)
        words: tuple[str, int, str | list[complex]] | convert.Complexes
        if isinstance(codebook, str):
            if antennas is None or alphabet is None:
                raise ValueError(f"{codebook!r} needs `transmit_antennas` and `alphabet`")
            if axes is not None:
                raise ValueError("`axes` applies only to an array of words")
            words = codebook, antennas, _alphabet(alphabet)
        elif alphabet is None:
            words = _stack("codebook", codebook, antennas, axes)
        else:
            raise ValueError(
                "`alphabet` applies only to a named codebook: words hold their symbols"
            )
        inner = _native.System.from_codebook(
            words,
            convert.optional(convert.count, "subcarriers", subcarriers),
            convert.flag("interleave", interleave),
        )
        is_differential = convert.flag("differential", differential)
        return cls._wrap(inner.with_differential() if is_differential else inner)

    @property
    def transmit_antennas(self) -> int:
        """n_t."""
        return self._inner.transmit_antennas()

    @property
    def rf_chains(self) -> int:
        """n_rf."""
        return self._inner.rf_chains()

    nt, nrf = transmit_antennas, rf_chains

    @property
    def channel_uses(self) -> int:
        """The length of a frame: 1 for GSIM, T for a word, and N with subcarriers."""
        return self._inner.channel_uses()

    @property
    def groups(self) -> int:
        """The runs of antennas or chains that have a pattern each."""
        return self._inner.groups()

    @property
    def is_quadrature(self) -> bool:
        """Whether real and imaginary parts have a pattern each."""
        return self._inner.is_quadrature()

    @property
    def is_differential(self) -> bool:
        """Whether words are sent differentially."""
        return self._inner.is_differential()

    @property
    def idle_points(self) -> convert.Complexes | None:
        """The second alphabet of dual mode, on the scale of `points`."""
        points = self._inner.idle_points()
        return None if points is None else np.array(points, dtype=np.complex128)

    @property
    def precoder(self) -> convert.Complexes | None:
        """The precoder as it was given: (Q, T, n_t), or (n_f, n_f) with subcarriers."""
        matrices = self._inner.precoder()
        return matrices[0] if matrices is not None and self._is_ofdm else matrices

    @property
    def codebook(self) -> convert.Complexes | None:
        """The listed words, before `symbol_scale`: shape (2^B, T, n_t)."""
        return self._inner.codebook()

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
        """The alphabet's points in label order, with unit mean energy: shape (M,).

        For multi-mode they are the modes, before `symbol_scale`: shape (n_f, M).
        """
        return np.array(self._inner.points(), dtype=np.complex128)

    @property
    def symbol_scale(self) -> float:
        """The factor that gives unit energy: 1/√n_rf for GSIM and √(n_f/k) for GSFIM."""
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
    def _is_ofdm(self) -> bool:
        return self._inner.sub_blocks() is not None

    @property
    def _signal_axes(self) -> tuple[Axis, ...]:
        """What x and y have between the frames and the antennas."""
        if self._is_ofdm:
            return (("N", self.subcarriers),)
        return (("T", self.channel_uses),) if self.channel_uses > 1 else ()

    @property
    def _channel_axes(self) -> tuple[Axis, ...]:
        """The same for H."""
        return self._signal_axes if self._is_ofdm else ()

    def rate(self, prefix: int | None = None) -> Rate:
        """The exact rate. GSFIM needs the cyclic `prefix` in samples, usually L − 1 for L taps."""
        if prefix is None and self._is_ofdm:
            raise ValueError("the rate of GSFIM depends on the cyclic prefix: give `prefix`")
        return Rate(*self._inner.rate(convert.optional(convert.count, "prefix", prefix) or 0))

    def modulate(self, bits: ArrayLike) -> convert.Complexes:
        """Maps zeros and ones of shape (frames, bits per frame) to signals.

        The result has shape (frames, n_t) for GSIM, (frames, T, n_t) for longer words, and
        (frames, N, n_t) for GSFIM, before the IFFT. Its mean energy in a channel use, summed over
        antennas, is 1. A differential system gives its words: see `chain_words`.
        """
        signal = self._inner.modulate(convert.bits("bits", bits))
        return signal if self._signal_axes else signal[:, 0]

    def demodulate(self, signal: ArrayLike) -> convert.Bits:
        """The inverse of `modulate`, for signals without noise. For others use `detect`."""
        return self._inner.demodulate(self._signals("signal", signal))

    def chain_words(self, words: ArrayLike) -> convert.Complexes:
        """What a differential system sends for `words` from `modulate`: one block more than them.

        The first block is the identity, and then S_t = X_t·S_(t−1).
        """
        blocks = self._inner.chain_words(self._signals("words", words))
        return blocks if self._signal_axes else blocks[:, 0]

    def _signals(self, name: str, value: ArrayLike) -> convert.Complexes:
        return frames_of(name, value, self._signal_axes, ("n_t", self.transmit_antennas))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, System) and self._inner.to_json() == other._inner.to_json()

    def __hash__(self) -> int:
        return hash(self._inner.to_json())

    def __reduce__(self) -> tuple[Any, ...]:
        return (
            _from_json,
            (self._inner.to_json(), self._inner.left_out()),
            {"_scheme": self._scheme},
        )

    def __repr__(self) -> str:
        return f"<System: {self._inner.name()}, {self.bits_per_frame} bits a frame>"


def native(system: System) -> _native.System:
    return convert.instance("system", system, System)._inner


def frames_of(
    name: str, value: ArrayLike, uses: tuple[Axis, ...], *antennas: Axis, shared: bool = False
) -> convert.Complexes:
    """An array of frames with these axes. The result always has one of channel uses."""
    axes = (*uses, *antennas)
    names = [axis if size is None else f"{axis} = {size}" for axis, size in axes]
    array = convert.complexes(name, value, "frames", *names, shared=shared)
    sizes = zip(axes, array.shape[1:], strict=True)
    if any(size not in (None, found) for (_, size), found in sizes):
        wanted = ", ".join(names)
        raise ValueError(f"{name} has shape {np.shape(value)}, but must be (frames, {wanted})")
    return array if uses else array[:, np.newaxis]


def _from_json(settings: str, arrays: dict[str, convert.Complexes] | None = None) -> System:
    return System._wrap(_native.System.from_json(settings, convert.unpickled(arrays or {})))


def _stack(
    name: str, value: ArrayLike, antennas: int | None, axes: str | None
) -> convert.Complexes:
    """A precoder or a codebook in the shape (count, T, n_t)."""
    array = convert.complexes(name, value)
    if array.ndim < 2:
        wanted = "(count, T, n_t) or (count, n_t)"
        raise ValueError(f"{name} has shape {array.shape}, but must be {wanted}")
    if antennas is None and axes is None:
        antennas = array.shape[-1]
    names = convert.optional(convert.text, "axes", axes)
    stack, notes = _native.Array(array).stacked(name == "precoder", antennas, names)
    for note in notes:
        warnings.warn(note, stacklevel=4)
    return np.asarray(stack.values())


def _varied(
    inner: _native.System, groups: int, quadrature: bool, dual_mode: bool | ArrayLike
) -> _native.System:
    inner = inner.with_groups(convert.count("groups", groups))
    if convert.flag("quadrature", quadrature):
        inner = inner.with_quadrature()
    if np.ndim(dual_mode) > 0:
        return inner.with_dual_mode(convert.complexes("dual_mode", dual_mode, "points").tolist())
    return inner.with_dual_mode(None) if convert.flag("dual_mode", dual_mode) else inner


def _patterned(
    inner: _native.System, antenna: Patterns | None, frequency: Patterns | None
) -> _native.System:
    if antenna is not None:
        inner = inner.with_antenna_patterns(_pattern_set(antenna, inner.antenna_patterns()))
    if frequency is not None and (default := inner.frequency_patterns()) is not None:
        inner = inner.with_frequency_patterns(_pattern_set(frequency, default))
    return inner


def _alphabet(alphabet: str | ArrayLike) -> str | list[complex]:
    if isinstance(alphabet, str):
        return alphabet
    if np.ndim(alphabet) == 0:
        raise TypeError(f'alphabet is {alphabet!r}, but must be a name such as "4qam", or points')
    points: list[complex] = convert.complexes("alphabet", alphabet, "points").tolist()
    return points


def _pattern_set(patterns: Patterns, default: _native.PatternSet) -> _native.PatternSet:
    if not isinstance(patterns, PatternSet):
        patterns = PatternSet.explicit(PatternSet._wrap(default).positions, patterns)
    return patterns._inner
