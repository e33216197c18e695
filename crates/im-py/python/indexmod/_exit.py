"""EXIT charts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from . import _convert as convert
from . import _keys, _native, _plot, _sweep
from ._code import Code
from ._names import short_names
from ._parts import AnyChannel, AnyDetector, Parts
from ._simulate import own_parts, set_up
from ._snrs import Decibels
from ._sweep import Sweeps
from ._system import System, native

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class ExitChart:
    """How much a soft detector and a decoder tell each other, in bits about each bit.

    prior: the information in the Gaussian priors that each is given, from 0 to 1.
    detector: the information in its extrinsic LLRs, with a row for each of `snr_db`.
    decoder: the same for the decoder, if there is a code.
    """

    snr_db: convert.Reals
    prior: convert.Reals
    detector: convert.Reals
    detector_standard_error: convert.Reals
    decoder: convert.Reals | None
    decoder_standard_error: convert.Reals | None

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draws the curves, the decoder's with its axes swapped. Needs matplotlib."""
        ax = _plot.axes(ax)
        for snr_db, curve in zip(self.snr_db, self.detector, strict=True):
            look: dict[str, Any] = {"label": f"detector, SNR {snr_db:g} dB"}
            ax.plot(self.prior, curve, **look | style)
        if self.decoder is not None:
            ax.plot(self.decoder, self.prior, "k--", label="decoder")
        ax.set(xlim=(0, 1), ylim=(0, 1))
        return _plot.finish(ax, "Information from the decoder", "Information from the detector")


@overload
def exit_chart(
    system: System,
    channel: AnyChannel,
    snr_db: Decibels | None = None,
    *,
    sweep: None = None,
    **options: Any,
) -> ExitChart: ...
@overload
def exit_chart(
    system: System,
    channel: AnyChannel,
    snr_db: Decibels | None = None,
    *,
    sweep: Sweeps,
    **options: Any,
) -> dict[str, ExitChart]: ...
@short_names  # type: ignore[misc]
def exit_chart(
    system: System,
    channel: AnyChannel,
    snr_db: Decibels | None = None,
    *,
    ebn0_db: Decibels | None = None,
    code: Code | None = None,
    detector: AnyDetector = "ml",
    frames: int | None = None,
    seed: convert.Seed = 0,
    sweep: Sweeps | None = None,
) -> ExitChart | dict[str, ExitChart]:
    """Measures the extrinsic information transfer (EXIT) of a detector and of a code's decoder.

    Iterations succeed on long blocks where the detector's curve lies above the decoder's. Each
    point rests on `frames`, by default enough for 200,000 bits. The other arguments are those of
    `simulate`. With a `sweep` there is a chart for each combination, under a name like "nr=2".
    """
    native(system)
    parts, settings = own_parts(system, channel, detector, code)
    settings |= _keys.settings(
        snr_db=snr_db, ebn0_db=ebn0_db, frames=frames, seed=convert.seed(seed)
    )
    setup = set_up(system, channel, parts, settings)
    if sweep is None:
        return _chart(setup, parts)
    setups = _sweep.expand(setup, sweep)
    return {", ".join(own.swept_values()): _chart(own, parts) for own in setups}


def _chart(setup: _native.Setup, parts: Parts) -> ExitChart:
    snrs, curves, decoder = _native.exit_chart(setup, parts)
    prior, *of_detector = np.moveaxis(np.array(curves), 2, 0)
    of_decoder = (None, None) if decoder is None else np.array(decoder).T[1:]
    return ExitChart(
        np.array(snrs), prior[0], of_detector[0], of_detector[1], of_decoder[0], of_decoder[1]
    )
