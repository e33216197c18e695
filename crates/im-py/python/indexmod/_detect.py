"""The built-in detectors, hard and soft."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, overload

from numpy.typing import ArrayLike

from . import _convert as convert
from . import _native, _planned
from ._code import BuiltIn, Code, OwnCode
from ._convert import Flags
from ._detector_config import DetectorConfig
from ._planned import PlannedDetector, PlannedSoftDetector, received, reported
from ._system import System, native


@overload
def detect(
    system: System,
    y: ArrayLike,
    h: ArrayLike | None,
    noise_variance: ArrayLike,
    detector: str | DetectorConfig = "ml",
    *,
    seed: convert.Seed = 0,
    return_inexact: Literal[False] = False,
) -> convert.Bits: ...
@overload
def detect(
    system: System,
    y: ArrayLike,
    h: ArrayLike | None,
    noise_variance: ArrayLike,
    detector: str | DetectorConfig = "ml",
    *,
    seed: convert.Seed = 0,
    return_inexact: Literal[True],
) -> tuple[convert.Bits, Flags]: ...
def detect(
    system: System,
    y: ArrayLike,
    h: ArrayLike | None,
    noise_variance: ArrayLike,
    detector: str | DetectorConfig = "ml",
    *,
    seed: convert.Seed = 0,
    return_inexact: bool = False,
) -> convert.Bits | tuple[convert.Bits, Flags]:
    """Decides the bits of y = Hx + n, with n ~ CN(0, σ²) and x as `System.modulate` scales it.

    GSIM: `y` is (frames, n_r) and `h` is (frames, n_r, n_t).
    GSFIM, after the FFT: `y` is (frames, N, n_r) and `h` is (frames, N, n_r, n_t).
    Words of T uses: `y` is (frames, T, n_r) and `h` is (frames, n_r, n_t).
    Without its first axis, one `h` serves all frames. `noise_variance` is one number, or one for
    each frame. The result is (frames, bits per frame).

    Differential: `h` is None and `y` is a run of frames + 1 blocks. For frames that do not follow
    each other, `h` holds the block before each, transposed, and never the channel.

    `DetectorConfig` lists the detectors. `seed` is for the Gibbs sampler's own draws. For many
    calls of a few frames, a `PlannedDetector` is quicker.

    A frame on which an exact search runs out of its node budget gets the best codeword found, and
    causes a RuntimeWarning. With `return_inexact`, a mask of shape (frames,) is returned instead.
    """
    y, h, variances = received(system, y, h, noise_variance)
    planned = PlannedDetector(system, y.shape[-1], detector)
    return reported(planned._inner.detect((y, h, variances), convert.seed(seed)), return_inexact)


@overload
def detect_soft(
    system: System,
    y: ArrayLike,
    h: ArrayLike | None,
    noise_variance: ArrayLike,
    detector: str | DetectorConfig = "ml",
    *,
    soft: str = "max-log",
    priors: ArrayLike | None = None,
    single_precision: bool = False,
    return_inexact: Literal[False] = False,
) -> convert.Reals: ...
@overload
def detect_soft(
    system: System,
    y: ArrayLike,
    h: ArrayLike | None,
    noise_variance: ArrayLike,
    detector: str | DetectorConfig = "ml",
    *,
    soft: str = "max-log",
    priors: ArrayLike | None = None,
    single_precision: bool = False,
    return_inexact: Literal[True],
) -> tuple[convert.Reals, Flags]: ...
def detect_soft(
    system: System,
    y: ArrayLike,
    h: ArrayLike | None,
    noise_variance: ArrayLike,
    detector: str | DetectorConfig = "ml",
    *,
    soft: str = "max-log",
    priors: ArrayLike | None = None,
    single_precision: bool = False,
    return_inexact: bool = False,
) -> convert.Reals | tuple[convert.Reals, Flags]:
    """LLRs, log P(bit = 0) − log P(bit = 1), of shape (frames, bits per frame).

    Positive favours 0, and index bits are included. With an exact `detector`, `soft` is "max-log"
    or, for small systems, "log-map". "ep" and "mmse" estimate the true LLRs, whatever `soft` is.

    priors: an LLR for each bit, such as a decoder gives. The result is then extrinsic: each bit's
        LLR uses the priors of the others, and not its own.
    single_precision: lets max-log work to about five digits, which is several times as fast.

    The other arguments are those of `detect`. A frame that runs out of the node budget gets the
    LLRs of "ep".
    """
    y, h, variances = received(system, y, h, noise_variance)
    planned = PlannedSoftDetector(
        system, y.shape[-1], detector, soft=soft, single_precision=single_precision
    )
    priors = convert.optional(convert.llrs, "priors", priors)
    return reported(planned._inner.detect((y, h, variances), priors), return_inexact)


@overload
def decode(
    system: System,
    y: ArrayLike,
    h: ArrayLike,
    noise_variance: ArrayLike,
    code: Code,
    detector: str | DetectorConfig = "ml",
    *,
    outer_iterations: int = 1,
    interleaver: Iterable[int] | None = None,
    return_failed: Literal[False] = False,
) -> convert.Bits: ...
@overload
def decode(
    system: System,
    y: ArrayLike,
    h: ArrayLike,
    noise_variance: ArrayLike,
    code: Code,
    detector: str | DetectorConfig = "ml",
    *,
    outer_iterations: int = 1,
    interleaver: Iterable[int] | None = None,
    return_failed: Literal[True],
) -> tuple[convert.Bits, Flags]: ...
def decode(
    system: System,
    y: ArrayLike,
    h: ArrayLike,
    noise_variance: ArrayLike,
    code: Code,
    detector: str | DetectorConfig = "ml",
    *,
    outer_iterations: int = 1,
    interleaver: Iterable[int] | None = None,
    return_failed: bool = False,
) -> convert.Bits | tuple[convert.Bits, Flags]:
    """Detects and decodes coded frames, and returns the information bits, (blocks, K).

    Each block of `code` starts a new frame, and the rest of its last frame is ignored.

    detector: "ml" (max-log), "log-map", "ep" or "mmse", or a `DetectorConfig` of one.
    outer_iterations: the passes of the detector. Each later one takes priors from the decoder.
    interleaver: the code bit that is sent at each place of a block, as `interleaver` gives it.
    return_failed: adds a mask of the blocks in which an LDPC decoder found no codeword.

    The other arguments are those of `detect`.
    """
    frames = received(system, y, h, noise_variance)
    order = None if interleaver is None else [convert.count("a place", at) for at in interleaver]
    (bits, failed), inexact = _native.decode(
        native(system),
        _planned.detector_json(detector),
        frames,
        OwnCode.of(code) or convert.instance("code", code, BuiltIn)._inner,
        convert.count("outer_iterations", outer_iterations),
        order,
    )
    _planned.warn_inexact(inexact, len(frames[0]))
    return (bits, failed) if return_failed else bits
