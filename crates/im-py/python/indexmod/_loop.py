"""A user's whole loop in place of a link."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any

from ._parts import LoopFunction, OwnLoop
from ._results import Curve
from ._search import RequiredSnr, required_snr
from ._simulate import simulate
from ._snrs import Decibels
from ._system import System


@dataclass(frozen=True)
class Loop:
    """Your `function(frames, snr_db, rng)`, which returns the bit errors of each of so many frames.

    It gets the stop rules, intervals, resuming, clusters and figures of `simulate`. The frames must
    be independent of each other, and all that is random must come from `rng`.

    bits_per_frame: the bits that the errors are counted among.
    rate_bpcu: the rate for Eb/N0. By default a frame is one channel use.
    name: what results record it as. `out` needs one. Change it when the function changes.

    >>> def bpsk(frames, snr_db, rng):
    ...     return rng.normal(1, (0.5 * 10 ** (-snr_db / 10)) ** 0.5, frames) < 0
    >>> curve = Loop(bpsk, 1).simulate(0, frames=100_000)
    >>> round(float(curve.ber[0]), 2)
    0.08
    """

    function: LoopFunction
    bits_per_frame: int
    _: KW_ONLY
    rate_bpcu: float | None = None
    name: str | None = None

    def simulate(self, snr_db: Decibels | None = None, **options: Any) -> Curve:
        """As `indexmod.simulate`, without the options of a system, a detector or a code."""
        curve: Curve = simulate(*self._as_link(), snr_db, **options)
        return curve

    def required_snr(self, ber: float, **options: Any) -> RequiredSnr:
        """As `indexmod.required_snr`, likewise."""
        found: RequiredSnr = required_snr(*self._as_link(), ber, **options)
        return found

    def _as_link(self) -> tuple[System, Any]:
        """Those functions take the loop for their channel, and then ignore their system."""
        own = OwnLoop(self.function, self.bits_per_frame, self.rate_bpcu, self.name)
        return System.gsim(1, 1, "bpsk"), own
