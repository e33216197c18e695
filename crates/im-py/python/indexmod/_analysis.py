"""Theory: the union bound, mutual information and PAPR. Sizes out of reach are refused at once."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike, NDArray

from . import _convert as convert
from . import _native, _snrs
from ._channel import Awgn, Fading, Measured, as_model
from ._names import short_names
from ._parts import AnyChannel
from ._simulate import own_parts, set_up
from ._snrs import Decibels
from ._system import System, native


@short_names
def union_bound(
    system: System,
    channel: AnyChannel,
    snr_db: Decibels | None = None,
    *,
    ebn0_db: Decibels | None = None,
) -> convert.Reals:
    """The union bound on the BER of ML detection, in the shape of the SNRs.

    It sums exact pairwise error probabilities, and can exceed 1 at low SNR. `channel` is any that
    `simulate` takes, with or without an estimate, but no stage may act on the signal.

    Beyond about 14 bits a frame, or if the fading is not Gaussian, it is `sampled_union_bound`.
    """
    return _bound(system, channel, snr_db, ebn0_db, None).ber


@dataclass(frozen=True, eq=False)
class SampledBound:
    """A union bound on the BER and its standard error, each in the shape of the SNRs.

    The error is infinite where the sample may have missed a close pair of codewords, or has too few
    deep fades. The bound may then be far too low, and a RuntimeWarning says so.
    """

    ber: convert.Reals
    standard_error: convert.Reals


@short_names
def sampled_union_bound(
    system: System,
    channel: AnyChannel,
    snr_db: Decibels | None = None,
    *,
    ebn0_db: Decibels | None = None,
    frames: int | None = None,
    seed: convert.Seed = 0,
) -> SampledBound:
    """The union bound from `frames` draws at each SNR, by default until the standard error is 1%.

    In Gaussian fading that the receiver knows, pairs of codewords are drawn, for systems of any
    size. Otherwise channels are drawn, for up to about 12 bits a frame or sub-block. n of those
    resolve a bound down to about 5/n, and by default there are at most 4 million.
    """
    sampled = convert.optional(convert.count, "frames", frames), convert.seed(seed)
    return _bound(system, channel, snr_db, ebn0_db, sampled)


def _bound(
    system: System,
    channel: AnyChannel,
    snr_db: Decibels | None,
    ebn0_db: Decibels | None,
    sampled: tuple[int | None, int] | None,
) -> SampledBound:
    native(system)
    parts, settings = own_parts(system, channel, "ml", None)
    setup = set_up(system, channel, parts, settings)
    snrs = _snrs.snrs(snr_db, ebn0_db, lambda: setup)
    estimates = _native.union_bound(setup, snrs.ravel().tolist(), sampled, parts)
    pairs = zip(snrs.ravel(), estimates, strict=True)
    if unproven := ", ".join(f"{snr:g}" for snr, (_, error) in pairs if math.isinf(error)):
        why = "its sample may have missed a close rival, so it may be far too low"
        if _native.bound_is_averaged(setup, sampled, parts):
            why = (
                "too few deep fades were drawn, so it may be far too low; n draws resolve a bound "
                "down to about 5/n, so raise `frames` of `sampled_union_bound`"
            )
        message = f"the union bound is unproven at {unproven} dB: {why}"
        warnings.warn(message, RuntimeWarning, stacklevel=4)
    return SampledBound(
        convert.shaped_like(snrs, [value for value, _ in estimates]),
        convert.shaped_like(snrs, [error for _, error in estimates]),
    )


@dataclass(frozen=True, eq=False)
class Information:
    """Mutual information and its standard error, both in bits per channel use.

    Each has the shape of the SNRs. `frames` is the number of random frames behind each value.

    `bicm_bpcu` is the bit-wise rate, which a code can reach without feedback to the detector. It is
    None for the few systems that are too large for exact LLRs.
    """

    bpcu: convert.Reals
    standard_error: convert.Reals
    frames: int
    bicm_bpcu: convert.Reals | None = None
    bicm_standard_error: convert.Reals | None = None


@short_names
def mutual_information(
    system: System,
    channel: Fading | Awgn | Measured | NDArray[Any],
    snr_db: Decibels | None = None,
    *,
    ebn0_db: Decibels | None = None,
    frames: int | None = None,
    seed: convert.Seed = 0,
) -> Information:
    """The average mutual information between equally likely codewords and y, with H known.

    It is a Monte Carlo mean over `frames`, by default chosen from the system's size. GSFIM's
    cyclic prefix counts as channel uses.
    """
    snrs = _snrs.snrs(snr_db, ebn0_db, lambda: _setup(system, channel))
    estimates, used = _native.mutual_information(
        _setup(system, channel),
        snrs.ravel().tolist(),
        convert.optional(convert.count, "frames", frames),
        convert.seed(seed),
    )
    count = len(estimates[0]) if estimates else 4
    columns = [convert.shaped_like(snrs, [row[at] for row in estimates]) for at in range(count)]
    return Information(columns[0], columns[1], used, *columns[2:])


def _setup(system: System, channel: object) -> _native.Setup:
    model = as_model(channel)
    if samplers := model._own_samplers():
        raise ValueError(
            f"{type(model).__name__} has its own `{samplers[0]}`, which this cannot follow; "
            "`mutual_information` takes an array of matrices drawn from it"
        )
    return model._setup(system)


class PaprDistribution:
    """The peak-to-average power ratios that `papr` measured: one for each RF chain and frame."""

    def __init__(self, inner: _native.PaprDistribution) -> None:
        self._inner = inner

    def ccdf(self, threshold_db: ArrayLike) -> convert.Reals:
        """The share of the ratios above each threshold."""
        return convert.elementwise(self._inner.ccdf, "threshold_db", threshold_db)

    def threshold_db(self, probability: ArrayLike) -> convert.Reals:
        """The least ratio in dB that is exceeded with at most each probability."""
        return convert.elementwise(self._inner.threshold_db, "probability", probability)

    @property
    def mean_db(self) -> float:
        """The mean of the ratios, in dB."""
        return self._inner.mean_db()

    @property
    def max_db(self) -> float:
        """The largest ratio in dB."""
        return self._inner.max_db()

    @property
    def samples(self) -> int:
        """The number of ratios."""
        return self._inner.samples()

    def __repr__(self) -> str:
        return f"<PaprDistribution: {self.samples} samples, mean {self.mean_db:.2f} dB>"


def papr(
    system: System,
    *,
    oversampling: int = 4,
    frames: int | None = None,
    burst: int | None = None,
    seed: convert.Seed = 0,
) -> PaprDistribution:
    """The distribution of an RF chain's peak-to-average power ratio over random frames.

    The average is a chain's long-run mean power, 1/n_rf, and not the frame's own. GSFIM is measured
    over an OFDM symbol, and GSIM over a `burst` of symbols (64 by default) with ideal sinc pulses.
    The default number of `frames` takes about a second.
    """
    return PaprDistribution(
        _native.PaprDistribution(
            native(system),
            convert.count("oversampling", oversampling),
            convert.optional(convert.count, "frames", frames),
            convert.optional(convert.count, "burst", burst),
            convert.seed(seed),
        )
    )
