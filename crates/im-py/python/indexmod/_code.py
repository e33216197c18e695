"""Channel codes."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterable, Sequence
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _convert as convert
from . import _keys, _native


class Code:
    """A binary block code. Arrays have a row for each block, and LLRs are log P(0) − log P(1).

    For a code of your own, subclass it: set `info_bits` (K) and `code_bits` (N), and write `encode`
    and `decode`. Only `outer_iterations` above 1 and `exit_chart` need `decode_soft`. A
    simulation gives each call up to some thousands of blocks.
    """

    info_bits: int
    code_bits: int

    def encode(self, bits: ArrayLike) -> ArrayLike:
        """From information bits (blocks, K) to the bits that are sent, (blocks, N)."""
        raise NotImplementedError(f"{type(self).__name__} has no `encode`")

    def decode(self, llrs: ArrayLike) -> ArrayLike:
        """From LLRs (blocks, N) to information bits (blocks, K)."""
        raise NotImplementedError(f"{type(self).__name__} has no `decode`")

    def decode_soft(self, llrs: ArrayLike) -> tuple[ArrayLike, ArrayLike]:
        """The LLRs of the information bits (blocks, K), and the extrinsic LLRs (blocks, N).

        An extrinsic LLR is what the rest of the block says of a bit, without the bit's own LLR.
        """
        raise NotImplementedError(f"{type(self).__name__} has no `decode_soft`")


class BuiltIn(Code):
    """A code that the native module runs. `settings` are its keys in a results file."""

    def __init__(self, settings: dict[str, Any]) -> None:
        self._settings = settings
        self._inner = _native.Code(convert.settings_json(settings))
        self.info_bits, self.code_bits = self._inner.sizes()

    def encode(self, bits: ArrayLike) -> convert.Bits:
        return self._inner.encode(convert.bits("bits", bits))

    @overload
    def decode(self, llrs: ArrayLike, *, return_failed: Literal[False] = False) -> convert.Bits: ...
    @overload
    def decode(
        self, llrs: ArrayLike, *, return_failed: Literal[True]
    ) -> tuple[convert.Bits, convert.Flags]: ...
    def decode(
        self, llrs: ArrayLike, *, return_failed: bool = False
    ) -> convert.Bits | tuple[convert.Bits, convert.Flags]:
        """From LLRs (blocks, N) to information bits (blocks, K).

        `return_failed` adds a mask of the blocks in which an LDPC decoder found no codeword.
        """
        bits, failed = self._inner.decode(convert.llrs("llrs", llrs))
        return (bits, np.array(failed, dtype=np.bool_)) if return_failed else bits

    def decode_soft(self, llrs: ArrayLike) -> tuple[convert.Reals, convert.Reals]:
        return self._inner.decode_soft(convert.llrs("llrs", llrs))

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_inner"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        BuiltIn.__init__(self, self._settings)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: ({self.code_bits},{self.info_bits})>"


class Ldpc(BuiltIn):
    """An LDPC code, from `nr`, `from_file` (also called `from_alist`) or `from_checks`.

    Its decoder is the layered sum-product algorithm, with at most `iterations` passes.

    >>> code = Ldpc.nr(500, 1000)
    >>> sent = code.encode(np.ones((1, 500)))
    >>> int(code.decode(2.0 - 4.0 * sent).sum())
    500
    """

    @classmethod
    def nr(
        cls, info_bits: int, code_bits: int, *, iterations: int = 20, base_graph: int | None = None
    ) -> Ldpc:
        """The code of 5G NR (TS 38.212) with its rate matching, and without a CRC.

        `base_graph` is 1 or 2. The default is the standard's choice for a payload of `info_bits`.
        The standard counts that without the CRC, so give the graph if your bits include one.
        """
        sizes = convert.count("info_bits", info_bits), convert.count("code_bits", code_bits)
        options = _keys.settings(info_bits=sizes[0], code_bits=sizes[1], base_graph=base_graph)
        return cls._of("ldpc-5g", options, iterations)

    @classmethod
    def from_file(
        cls,
        path: convert.Path,
        *,
        iterations: int = 20,
        message_bits: Literal["first", "last"] | None = None,
        code_bits: int | None = None,
    ) -> Ldpc:
        """The code of a parity-check matrix in a file. See `from_checks`.

        The file is an alist, a .qc file, or zeros and ones as text or an array. A matrix with more
        rows than columns is read as transposed if `code_bits` is its number of rows.
        """
        options = _keys.settings(message_bits=message_bits, code_bits=code_bits)
        return cls._of(json.loads(_native.read_check_matrix(path)), options, iterations)

    from_alist = from_file

    @classmethod
    def from_checks(
        cls,
        code_bits: int,
        checks: Iterable[Iterable[int]],
        *,
        iterations: int = 20,
        message_bits: Literal["first", "last"] | None = None,
    ) -> Ldpc:
        """The code in which the bits of each check, counted from 0, sum to zero.

        K is N less the rank of the checks. `message_bits` says which K bits of a block are the
        information. By default they are the first, as far as the matrix allows it.
        """
        rows = [[convert.count("a bit of a check", bit) for bit in check] for check in checks]
        matrix = {"code_bits": convert.count("code_bits", code_bits), "checks": rows}
        return cls._of(matrix, _keys.settings(message_bits=message_bits), iterations)

    @classmethod
    def _of(cls, choice: object, options: dict[str, Any], iterations: int) -> Ldpc:
        given = {"code": choice} | {
            key: value for key, value in options.items() if value is not None
        }
        code = cls(given | {"decoder-iterations": convert.count("iterations", iterations)})
        for note in code._inner.notes:
            warnings.warn(note.replace("-bits`", "_bits`"), stacklevel=3)
        return code


class Convolutional(BuiltIn):
    """A convolutional code. `decode` is Viterbi's algorithm, and `decode_soft` BCJR.

    Write the polynomials in octal, as 0o133, or in binary, as 0b1011011. The highest place is
    the newest input bit.

    termination: "terminated" by a tail of zeros, "truncated" or "tail-biting". Both decoders are
        exact with each.
    puncturing: 1 for a bit that is sent and 0 for one that is not. It is MATLAB's vector in the
        order of the bits, as [1, 1, 1, 0, 0, 1], or IT++'s matrix with a row for each polynomial,
        as [[1, 1, 0], [1, 0, 1]], or either as text.

    >>> Convolutional(1, (0o7, 0o5)).encode([[1]]).tolist()
    [[1, 1, 1, 0, 1, 1]]
    """

    def __init__(
        self,
        info_bits: int,
        polynomials: Sequence[int] = (0o133, 0o171),
        *,
        termination: str = "terminated",
        puncturing: str | ArrayLike | None = None,
    ) -> None:
        numbers = [convert.count("a polynomial", taps) for taps in polynomials]
        octal = ",".join(f"{taps:o}" for taps in numbers)
        size = convert.count("info_bits", info_bits)
        settings = {"code": "conv", "info-bits": size, "polynomials": octal}
        if convert.text("termination", termination) != "terminated":
            settings["termination"] = termination
        if isinstance(puncturing, str):
            settings["puncturing"] = puncturing
        elif puncturing is not None:
            rows = convert.bits("puncturing", np.atleast_2d(puncturing))
            settings["puncturing"] = ";".join("".join(map(str, row)) for row in rows)
        super().__init__(settings)
        for note in self._inner.notes:
            warnings.warn(f"{note} (in octal, after 0o)", stacklevel=2)
        if set("".join(map(str, numbers))) <= {"0", "1"}:
            note = f"the polynomials {numbers} are decimal; if they are binary, start each with 0b"
            warnings.warn(note, stacklevel=2)


def interleaver(length: int, seed: convert.Seed = 0) -> NDArray[np.intp]:
    """The order in which a simulation with `seed` sends the bits of a block: `block[:, order]`."""
    order = _native.interleaver(convert.count("length", length), convert.seed(seed))
    return np.array(order, dtype=np.intp)


class OwnCode:
    """A user's code as the native module calls it."""

    def __init__(self, code: Code) -> None:
        self.code, self.function = code, code.encode
        self.sizes = (
            convert.count("the code's info_bits", getattr(code, "info_bits", None)),
            convert.count("the code's code_bits", getattr(code, "code_bits", None)),
        )

    @staticmethod
    def of(code: Code) -> OwnCode | None:
        """None for a code that is built in, unless a subclass has changed it."""
        kind = type(convert.instance("code", code, Code))
        methods = "encode", "decode", "decode_soft"
        is_built_in = all(getattr(kind, name) is getattr(BuiltIn, name) for name in methods)
        return None if is_built_in else OwnCode(code)

    def encode(self, bits: convert.Bits) -> convert.Bits:
        return convert.bits("the result of `encode`", self.code.encode(bits))

    def decode(self, llrs: convert.Reals) -> convert.Bits:
        return convert.bits("the result of `decode`", self.code.decode(llrs))

    def decode_soft(self, llrs: convert.Reals) -> tuple[convert.Reals, convert.Reals]:
        name, found = "the result of `decode_soft`", self.code.decode_soft(llrs)
        if not isinstance(found, tuple) or len(found) != 2:
            raise TypeError(f"{name} must be a pair: the information LLRs and the extrinsic ones")
        return convert.llrs(name, found[0]), convert.llrs(name, found[1])
