"""The SNR that a link needs."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, overload

from . import _convert as convert
from . import _keys, _native, _plot, _progress, _sweep
from ._code import Code
from ._names import short_names
from ._parts import AnyChannel, AnyDetector
from ._planned import warn_inexact
from ._progress import Progress
from ._results import Curve, Level
from ._simulate import own_parts, set_up, warn_of_floors
from ._sweep import Sweeps
from ._system import System, native

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class RequiredSnr:
    """The SNR at which a link has a BER, and the half-width of its 95% interval.

    `curve` holds the two points that it was read between. The margin exceeds the one that was asked
    for only if one of them ended on a limit.
    """

    snr_db: float
    ebn0_db: float
    margin_db: float
    curve: Curve = field(repr=False)

    def gap(self, other: RequiredSnr) -> Level:
        """The SNR that this link needs beyond that of `other`."""
        convert.instance("other", other, RequiredSnr)
        return Level(self.snr_db - other.snr_db, math.hypot(self.margin_db, other.margin_db))


class RequiredSnrs(tuple[RequiredSnr, ...]):
    """What `required_snr` found for each point of a sweep."""

    _setups: list[_native.Setup]

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each, with a column for each key that varies. Needs pandas."""
        import pandas

        names = "snr_db", "margin_db", "ebn0_db"
        columns = {name: [getattr(found, name) for found in self] for name in names}
        columns["curve"] = [found.curve.name for found in self]
        return pandas.DataFrame(columns | _sweep.columns(self._setups))

    def plot(
        self,
        ax: Axes | None = None,
        *,
        x_axis: str | None = None,
        maths: bool = False,
        **style: Any,
    ) -> Axes:
        """Draws the SNR against the key `x_axis`, by default the first swept. Needs matplotlib."""
        families = _sweep.families(self._setups, x_axis)
        if not families:
            raise ValueError("no swept key takes numbers, so there is no horizontal axis")
        ax = _plot.axes(ax)
        for name, _, members in families:
            draw_needs(ax, _plot.shown(name, maths), [(x, self[at]) for x, at in members], style)
        return _plot.finish(ax, families[0][1], "SNR needed (dB)")


@overload
def required_snr(
    system: System, channel: AnyChannel, ber: float, *, sweep: None = None, **options: Any
) -> RequiredSnr: ...
@overload
def required_snr(
    system: System, channel: AnyChannel, ber: float, *, sweep: Sweeps, **options: Any
) -> RequiredSnrs: ...
@short_names  # type: ignore[misc]
def required_snr(
    system: System,
    channel: AnyChannel,
    ber: float,
    *,
    sweep: Sweeps | None = None,
    margin_db: float = 0.1,
    detector: AnyDetector = "ml",
    code: Code | None = None,
    outer_iterations: int | None = None,
    coherence: int | None = None,
    estimator: str = "auto",
    max_frames: float | None = None,
    max_time: float | None = None,
    seed: convert.Seed = 0,
    progress: bool | Callable[[Progress], object] = True,
    threads: int | None = None,
) -> RequiredSnr | RequiredSnrs:
    """Searches for the SNR at which `system` has `ber` over `channel`, to within `margin_db`.

    The other arguments are those of `simulate`, and the limits apply to each point. A detector or
    code of your own runs on one worker thread unless `threads` is given. It raises ValueError if
    the link never has that BER, as when it has an error floor. In a `sweep` that is a warning, and
    the point is left out.
    """
    native(system)
    parts, settings = own_parts(system, channel, detector, code)
    settings |= _keys.settings(outer_iterations=outer_iterations, coherence=coherence)
    settings |= search_settings(ber, margin_db, estimator, max_frames, max_time, seed)
    if threads is None and parts.is_callers:
        threads = 1
    setup = set_up(system, channel, parts, settings)
    threads = convert.optional(convert.count, "threads", threads)

    def search(setup: _native.Setup) -> RequiredSnr:
        warn_of_floors([setup], stacklevel=5)
        printer = _progress.Printer()
        try:
            report = _progress.reporter(progress, printer)
            found = required(_native.required_snr(setup, parts, threads, report))
        finally:
            printer.close()
        warn_inexact(int(found.curve.inexact_frames.sum()), int(found.curve.frames.sum()), 5)
        return found

    if sweep is None:
        return search(setup)
    answers, refusals = [], []
    for own in _sweep.expand(setup, sweep):
        try:
            answers.append((own, search(own)))
        except ValueError as error:
            refusals.append((_sweep.columns([own]), error))
    if not answers:
        raise refusals[0][1]
    for keys, why in refusals:
        point = ", ".join(f"{key} = {values[0]}" for key, values in keys.items())
        warnings.warn(f"{point} is left out: {why}", RuntimeWarning, stacklevel=3)
    swept = RequiredSnrs(found for _, found in answers)
    swept._setups = [own for own, _ in answers]
    return swept


def search_settings(
    ber: float,
    margin_db: float,
    estimator: str,
    max_frames: float | None,
    max_time: float | None,
    seed: convert.Seed,
) -> dict[str, Any]:
    return _keys.settings(
        ber=convert.number("ber", ber),
        margin_db=convert.number("margin_db", margin_db),
        estimator=convert.text("estimator", estimator),
        max_frames=max_frames,
        max_time=max_time,
        seed=convert.seed(seed),
    )


def required(answer: tuple[float, float, float, _native.Curve]) -> RequiredSnr:
    return RequiredSnr(*answer[:3], Curve(answer[3]))


def draw_needs(ax: Axes, label: str, needs: list[tuple[float, RequiredSnr]], style: Any) -> None:
    x, snr_db, margin_db = zip(*((x, own.snr_db, own.margin_db) for x, own in needs), strict=True)
    ax.errorbar(x, snr_db, yerr=margin_db, **{"label": label, "marker": "o", "capsize": 2} | style)
